//! The structs that hold a model's variables, and its tables.

use crate::code::Generator;
use crate::pieces::in_turn;
use crate::tokens::{debug_form, element_type, filled, first_element, layout_type, number, stored_literal};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::quote;
use raylc_middle::engine::{VariableId, VariableKind};

/// A longer array lives on the heap.
const MOST_INLINE: usize = 64;

/// The fields of a struct, column by column.
#[derive(Default)]
pub struct Fields<'n> {
    pub names: Vec<&'n Ident>,
    pub types: Vec<TokenStream>,
    pub values: Vec<TokenStream>,
}

impl<'n> Fields<'n> {
    pub fn add(&mut self, name: &'n Ident, ty: TokenStream, value: TokenStream) {
        self.names.push(name);
        self.types.push(ty);
        self.values.push(value);
    }
}

impl Generator<'_> {
    fn fields(&self, is_wanted: impl Fn(&VariableKind) -> bool) -> Fields<'_> {
        let mut fields = Fields::default();
        for (id, variable) in
            self.program.variables.iter_enumerated().filter(|(_, variable)| is_wanted(&variable.kind))
        {
            let name = &self.names.variables[id];
            let layout = variable.layout;
            if let VariableKind::Station { owners, fields: words, discipline, is_preemptive } = variable.kind
            {
                let [words, id, owners] = [words, id.index(), owners].map(number);
                let discipline = debug_form(discipline);
                fields.add(
                    name,
                    quote!(Station<#words>),
                    quote!(Station::new(#id, #owners, Discipline::#discipline, #is_preemptive)),
                );
            } else if let Some(length) = layout.length.filter(|&length| length > MOST_INLINE).map(number) {
                let element = element_type(layout);
                let first = first_element(layout, variable.initial);
                fields.add(name, quote!(Cells<#element, #length>), quote!(Cells::filled(#first)));
            } else {
                fields.add(name, layout_type(layout), filled(layout, variable.initial));
            }
        }
        fields
    }

    /// Calls `store` or `load` on each of these variables of `self`.
    fn each_word(&self, variables: &[VariableId], method: TokenStream) -> TokenStream {
        in_turn(variables.iter().map(|&variable| {
            let name = &self.names.variables[variable];
            match self.program.variables[variable].kind {
                VariableKind::Table(_) => quote!(#name.#method(words);),
                _ => quote!(self.#name.#method(words);),
            }
        }))
    }

    pub fn state(&self) -> TokenStream {
        let machine = &self.program.machine;
        let Fields { names: fixed, types: fixed_types, values: fixed_values } =
            self.fields(|kind| matches!(kind, VariableKind::Fixed));
        let Fields { names, types, values } =
            self.fields(|kind| matches!(kind, VariableKind::State | VariableKind::Station { .. }));
        let store_fixed = self.each_word(&machine.fixed_words, quote!(store));
        let store = self.each_word(&machine.state_words, quote!(store));
        let load = self.each_word(&machine.state_words, quote!(load));
        let copy = in_turn(names.iter().map(|name| quote!(self.#name.clone_from(&source.#name);)));
        let tables = self.tables();
        quote! {
            /// The parameters, and the variables that no event changes.
            pub struct Fixed { settings: Vec<Setting>, #(pub #fixed: #fixed_types),* }
            /// The variables that events change. A field of a class is an array over its objects.
            pub struct State { #(pub #names: #types),* }
            #tables
            impl Fixed {
                fn new(settings: &[Setting]) -> Self { Self { settings: settings.to_vec(), #(#fixed: #fixed_values),* } }
                fn store(&self, words: &mut Vec<i64>) { #store_fixed }
            }
            impl State {
                fn new() -> Self { Self { #(#names: #values),* } }
            }
            impl Clone for State {
                fn clone(&self) -> Self { Self { #(#names: self.#names.clone()),* } }
                fn clone_from(&mut self, source: &Self) { #copy }
            }
            impl Stored for State {
                fn store(&self, words: &mut Vec<i64>) { #store }
                fn load(&mut self, words: &mut &[i64]) { #load }
            }
        }
    }

    fn tables(&self) -> TokenStream {
        let constants =
            self.program.variables.iter().zip(&self.names.variables).filter_map(|(variable, name)| {
                let VariableKind::Table(values) = &variable.kind else { return None };
                let ty = layout_type(variable.layout);
                let values = values.iter().copied().map(stored_literal);
                Some(quote!(static #name: #ty = [#(#values),*];))
            });
        // As bytes, since the Rust compiler is slow on a long array of literals.
        let samples = self.program.samples.iter().zip(&self.names.samples).map(|(values, name)| {
            let bytes = Literal::byte_string(&values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<_>>());
            quote!(static #name: std::sync::LazyLock<Vec<f64>> = std::sync::LazyLock::new(|| raylc_core::storage::doubles(#bytes));)
        });
        constants.chain(samples).collect()
    }
}
