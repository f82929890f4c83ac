//! The structs that hold a model's variables.

use super::names::ident;
use super::pieces::in_turn;
use super::{Emitter, grouped, number, variant};
use proc_macro2::{Literal, TokenStream};
use quote::quote;
use raylc_front::model::{Storage, Type, Value, VariableId, VariableKind};

/// A longer array lives on the heap.
const MOST_INLINE: usize = 64;

/// The type that a value is computed in.
pub(super) fn value_type(ty: Type) -> TokenStream {
    match ty {
        Type::Double => quote!(f64),
        Type::Bool => quote!(bool),
        _ => quote!(i64),
    }
}

/// The type that a value is kept in, where that is narrower.
pub(super) fn narrow_type(ty: Type) -> Option<TokenStream> {
    match ty {
        Type::Double | Type::Bool | Type::LONG => None,
        Type::Int(8) => Some(quote!(i8)),
        Type::Int(16) => Some(quote!(i16)),
        _ => Some(quote!(i32)),
    }
}

pub(super) fn element_type(storage: &Storage) -> TokenStream {
    let item = narrow_type(storage.ty).unwrap_or_else(|| value_type(storage.ty));
    if storage.is_list { quote!(List<#item>) } else { item }
}

pub(super) fn literal(value: Value) -> TokenStream {
    let literal = match value {
        Value::Bool(value) => return quote!(#value),
        Value::Double(value) => format!("{value:?}").parse().expect("a finite double prints as Rust"),
        Value::Int(value @ 0..=0x7fff_ffff) => Literal::i64_unsuffixed(value),
        Value::Int(value) => Literal::i64_suffixed(value),
    };
    grouped(quote!(#literal))
}

/// What an element starts as.
pub(super) fn zero(storage: &Storage) -> TokenStream {
    match storage.ty {
        _ if storage.is_list => quote!(List::default()),
        ty if ty.is_reference() => quote!(-1),
        ty => literal(ty.zero()),
    }
}

impl Emitter<'_> {
    /// What a variable's own elements hold: for a `shared` field, an address.
    pub(super) fn storage_of(&self, variable: VariableId) -> Storage {
        let variable = &self.flat.model.variables[variable];
        if variable.kind == VariableKind::Shared {
            Storage::scalar(Type::Null)
        } else {
            variable.storage.clone()
        }
    }

    /// A field's type and its first value.
    fn field(&self, variable: VariableId) -> (TokenStream, TokenStream) {
        let (storage, length) = (self.storage_of(variable), self.flat.model.length_of(variable));
        let (element, zero, count) = (element_type(&storage), zero(&storage), number(length));
        if let Some(station) = self.flat.stations.iter().find(|station| station.variable == variable) {
            let (fields, id, discipline, is_preemptive) = (
                number(station.fields.len()),
                number(variable),
                variant(station.discipline),
                station.is_preemptive,
            );
            return (
                quote!(Station<#fields>),
                quote!(Station::new(#id, #count, Discipline::#discipline, #is_preemptive)),
            );
        }
        match length {
            1 => (element, zero),
            0..=MOST_INLINE => (quote!([#element; #count]), quote!(std::array::from_fn(|_| #zero))),
            _ => (quote!(Cells<#element, #count>), quote!(Cells::filled(#zero))),
        }
    }

    pub(super) fn is_table(&self, variable: VariableId) -> bool {
        matches!(self.flat.model.variables[variable].kind, VariableKind::Table(_))
    }

    pub(super) fn state(&self) -> TokenStream {
        let all = || 0..self.flat.model.variables.len();
        let columns = |is_fixed: bool| {
            let variables: Vec<_> = all()
                .filter(|&variable| self.flat.is_fixed[variable] == is_fixed && !self.is_table(variable))
                .collect();
            let names: Vec<_> = variables.iter().map(|&variable| &self.names.variables[variable]).collect();
            let (types, zeros): (Vec<_>, Vec<_>) =
                variables.iter().map(|&variable| self.field(variable)).unzip();
            (names, types, zeros)
        };
        let ((fixed, fixed_types, fixed_zeros), (state, types, zeros)) = (columns(true), columns(false));
        let own: Vec<_> = (0..self.own_variables)
            .filter(|&variable| !self.flat.is_fixed[variable])
            .map(|variable| &self.names.variables[variable])
            .collect();
        let stored =
            (0..self.own_variables).filter(|&variable| self.flat.is_fixed[variable]).map(|variable| {
                let name = &self.names.variables[variable];
                if self.is_table(variable) { quote!(#name) } else { quote!(self.#name) }
            });
        let store_fixed = in_turn(stored.map(|variable| quote!(#variable.store(words);)));
        let [store, load] = [quote!(store), quote!(load)]
            .map(|method| in_turn(own.iter().map(|name| quote!(self.#name.#method(words);))));
        let copy = in_turn(state.iter().map(|name| quote!(self.#name.clone_from(&source.#name);)));
        let (tables, spread) =
            (self.tables(), self.flat.censuses.iter().map(|census| &self.names.routines[census.spread]));
        let store_for_engine = if self.flat.censuses.is_empty() {
            quote!(self.store(words);)
        } else {
            quote!(let mut state = self.clone(); #(#spread(&mut state, fixed, &mut Setup as &mut dyn Context);)* state.store(words);)
        };
        quote! {
            /// The parameters, and the variables that no event changes.
            pub struct Fixed { settings: Vec<Setting>, #(pub #fixed: #fixed_types),* }
            /// The variables that events change. A field of a class is an array over its objects.
            pub struct State { #(pub #state: #types),* }
            #tables
            impl Fixed {
                fn new(settings: &[Setting]) -> Self { Self { settings: settings.to_vec(), #(#fixed: #fixed_zeros),* } }
                fn store(&self, words: &mut Vec<i64>) { #store_fixed }
            }
            impl State {
                fn new() -> Self { Self { #(#state: #zeros),* } }
                /// The words of a fast engine's state, with objects to match what it counts.
                fn store_for_engine(&self, fixed: &Fixed, words: &mut Vec<i64>) { #store_for_engine }
            }
            impl Clone for State {
                fn clone(&self) -> Self { Self { #(#state: self.#state.clone()),* } }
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
            self.flat.model.variables.iter().zip(&self.names.variables).filter_map(|(variable, name)| {
                let VariableKind::Table(values) = &variable.kind else { return None };
                let (element, count) = (element_type(&variable.storage), number(values.len()));
                let values = values.iter().map(|&value| {
                    if let Value::Int(value) = value { variant(value) } else { literal(value) }
                });
                Some(quote!(static #name: [#element; #count] = [#(#values),*];))
            });
        // As bytes, since the Rust compiler is slow on a long array of literals.
        let samples = self.flat.model.samples.iter().enumerate().map(|(sample, values)| {
            let name = ident(&format!("SAMPLE_{sample}"));
            let bytes = Literal::byte_string(&values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<_>>());
            quote!(static #name: std::sync::LazyLock<Vec<f64>> = std::sync::LazyLock::new(|| raylc_core::storage::doubles(#bytes));)
        });
        constants.chain(samples).collect()
    }
}
