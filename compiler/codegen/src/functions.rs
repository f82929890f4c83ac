//! Functions of the model, and methods of its fast engine.

use crate::code::Generator;
use crate::tokens::{primitive_type, printable};
use proc_macro2::TokenStream;
use quote::quote;
use raylc_middle::engine::{Environment, FunctionId, Inlining, Output, Statement};

impl Generator<'_> {
    /// Those that come from the model's text stand first.
    fn functions(&self, is_wanted: impl Fn(Environment) -> bool) -> TokenStream {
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

    fn function(&self, id: FunctionId) -> TokenStream {
        let function = &self.program.functions[id];
        let mut code = self.code(&function.registers, function.environment, function.inlining);
        // The model's own come first, so that their arguments are worked out before the state is lent.
        let mut parameters: Vec<_> =
            function.parameters.iter().map(|&parameter| code.typed_binding(parameter)).collect();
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
            Some((Statement::Return(Some(value)), before)) => code.block_giving(before, value),
            _ => code.block(&function.body),
        };
        let origin = function.origin.iter().map(|origin| printable(&format!(" {origin}")));
        let attribute = match function.inlining {
            Inlining::Always => quote!(#[inline(always)]),
            Inlining::Preferred => quote!(#[inline]),
            Inlining::Free => quote!(),
            Inlining::Never => quote!(#[inline(never)]),
            Inlining::Cold => quote!(#[cold]),
        };
        let name = &self.names.functions[id];
        quote!(#(#[doc = #origin])* #attribute fn #name(#(#parameters),*) #result { #body })
    }
}
