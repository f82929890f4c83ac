//! Functions of the model, and methods of its fast engine.

use crate::code::{Code, Generator};
use crate::tokens::{primitive_type, printable};
use proc_macro2::TokenStream;
use quote::quote;
use raylc_middle::engine::{Environment, Function, FunctionId, Inlining, Output, Statement};

impl Generator<'_> {
    /// Those that come from the model's text stand first. Shared functions are printed elsewhere.
    fn functions(&self, is_wanted: impl Fn(Environment) -> bool) -> TokenStream {
        if self.sharing.is_some() {
            return quote!();
        }
        let functions = &self.program.functions;
        let mut wanted: Vec<FunctionId> =
            functions.keys().filter(|&id| is_wanted(functions[id].environment)).collect();
        wanted.sort_by_key(|&id| functions[id].origin.is_none());
        wanted.into_iter().map(|id| self.function(id)).collect()
    }

    pub fn model_functions(&self) -> TokenStream {
        self.functions(|environment| environment != Environment::FastEngine)
    }

    pub fn engine_methods(&self) -> TokenStream {
        self.functions(|environment| environment == Environment::FastEngine)
    }

    pub fn function(&self, id: FunctionId) -> TokenStream {
        let function = &self.program.functions[id];
        let mut code = self.code(&function.registers, function.environment, function.inlining);
        let definition = code.definition(function, None);
        let origin = function.origin.iter().map(|origin| printable(&format!(" {origin}")));
        let attribute = inlining_attribute(function.inlining);
        let name = &self.names.functions[id];
        quote!(#(#[doc = #origin])* #attribute fn #name #definition)
    }
}

impl Code<'_> {
    /// All that follows the function's name.
    pub fn definition(&mut self, function: &Function, first_parameter: Option<TokenStream>) -> TokenStream {
        // The model's own come first, so that their arguments are worked out before the state is lent.
        let own = function.parameters.iter().map(|&parameter| self.typed_binding(parameter));
        let mut parameters = Vec::from_iter(first_parameter.into_iter().chain(own));
        match function.environment {
            Environment::FastEngine => parameters.insert(0, quote!(&mut self)),
            Environment::Model { changes_state, changes_fixed, has_context } => {
                parameters.push(if changes_state {
                    quote!(state: &mut State)
                } else {
                    quote!(state: &State)
                });
                parameters.push(if changes_fixed {
                    quote!(fixed: &mut Fixed)
                } else {
                    quote!(fixed: &Fixed)
                });
                parameters.extend(has_context.then(|| quote!(cx: &mut (impl Effects + ?Sized))));
            }
        }
        parameters.extend(function.is_recursive.then(|| quote!(depth: u32)));
        parameters.extend(match function.output {
            Output::Activities => Some(quote!(output: &mut Vec<(Activity, f64)>)),
            Output::Reads => Some(quote!(output: &mut dyn FnMut(usize, i64, usize))),
            Output::Times => Some(quote!(output: &mut Vec<f64>)),
            _ => None,
        });
        let result = match function.output {
            Output::Scalar(primitive) => {
                let ty = primitive_type(primitive);
                quote!(-> #ty)
            }
            Output::Delay => quote!(-> Delay),
            Output::Blocker => quote!(-> Option<Blocker>),
            _ => quote!(),
        };
        let body = match function.body.split_last() {
            Some((Statement::Return(Some(value)), before)) => self.block_giving(before, value),
            _ => self.block(&function.body),
        };
        quote!((#(#parameters),*) #result { #body })
    }
}

pub fn inlining_attribute(inlining: Inlining) -> TokenStream {
    match inlining {
        Inlining::Always => quote!(#[inline(always)]),
        Inlining::Preferred => quote!(#[inline]),
        Inlining::Free => quote!(),
        Inlining::Never => quote!(#[inline(never)]),
        Inlining::Cold => quote!(#[cold]),
    }
}
