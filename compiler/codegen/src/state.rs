//! The structs that hold a model's variables, and its tables.

use crate::code::{Code, Generator};
use crate::fields::{Declaration, Fields};
use crate::pieces::in_turn;
use crate::sharing::{Field, Place};
use crate::tokens::{debug_form, element_type, filled, first_element, layout_type, number, stored_literal};
use proc_macro2::{Literal, TokenStream};
use quote::quote;
use raylc_middle::engine::{VariableId, VariableKind};

/// A longer array lives on the heap.
const MOST_INLINE: usize = 64;

impl Code<'_> {
    fn variable_declaration(&mut self, id: VariableId) -> Declaration {
        let variable = &self.program.variables[id];
        let layout = variable.layout;
        if let VariableKind::Station { owners, fields: words, discipline, is_preemptive } = variable.kind {
            let words = number(words);
            let [id, owners] = [id.index(), owners].map(|it| self.index(it));
            let discipline = debug_form(discipline);
            let value = quote!(Station::new(#id, #owners, Discipline::#discipline, #is_preemptive));
            Declaration { ty: quote!(Station<#words>), value }
        } else if let VariableKind::Scheduler = variable.kind {
            let id = self.index(id.index());
            let ty = quote!(raylc_core::processes::Scheduler);
            Declaration { value: quote!(#ty::of(&SCHEMA, #id)), ty }
        } else if let Some(length) = layout.length.filter(|&length| length > MOST_INLINE).map(number) {
            let element = element_type(layout);
            let first = first_element(layout, variable.initial);
            Declaration { ty: quote!(Cells<#element, #length>), value: quote!(Cells::filled(#first)) }
        } else {
            Declaration { ty: layout_type(layout), value: filled(layout, variable.initial) }
        }
    }
}

impl Generator<'_> {
    fn variable_fields(&self, is_wanted: impl Fn(&VariableKind) -> bool) -> Fields {
        let variables = &self.program.variables;
        let wanted = variables.keys().filter(|&id| is_wanted(&variables[id].kind));
        self.fields(wanted, Field::Variable, |code, id| code.variable_declaration(id))
    }

    /// Calls `store` or `load` on each of these variables of `self`.
    fn each_word(&self, variables: &[VariableId], method: TokenStream) -> TokenStream {
        let is_table =
            |variable: VariableId| matches!(self.program.variables[variable].kind, VariableKind::Table(_));
        let place_of =
            |variable| if is_table(variable) { None } else { self.place_of(Field::Variable(variable)) };
        let are_neighbours = |&one: &VariableId, &next: &VariableId| {
            let places = place_of(one).zip(place_of(next));
            places.is_some_and(|(one, next)| one.bank == next.bank && one.position + 1 == next.position)
        };
        self.bare_code().in_turn(&Vec::from_iter(variables.chunk_by(are_neighbours)), |code, run| {
            let name = &self.names.variables[run[0]];
            match place_of(run[0]) {
                Some(Place { bank, position }) if run.len() > 1 => {
                    let [first, end] = [position, position + run.len()].map(|it| code.index(it));
                    quote!(for position in #first..#end { self.#bank[position].#method(words); })
                }
                _ if is_table(run[0]) => quote!(#name.#method(words);),
                _ => {
                    let field = code.field(Field::Variable(run[0]));
                    quote!(self.#field.#method(words);)
                }
            }
        })
    }

    pub fn state(&self) -> TokenStream {
        let machine = &self.program.machine;
        let Fields { names: fixed, types: fixed_types, values: fixed_values, .. } =
            self.variable_fields(|kind| matches!(kind, VariableKind::Fixed));
        let Fields { names, types, values, .. } = self.variable_fields(|kind| {
            matches!(kind, VariableKind::State | VariableKind::Station { .. } | VariableKind::Scheduler)
        });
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
