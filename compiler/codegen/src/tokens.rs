//! Literals, types and other small pieces of Rust.

use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::{ToTokens, quote};
use raylc_middle::engine::{Layout, Primitive, Value};

pub fn ident(name: &str) -> Ident {
    Ident::new(name, Span::call_site())
}

pub fn number(value: impl Into<usize>) -> Literal {
    Literal::usize_unsuffixed(value.into())
}

/// An expression as one operand.
pub fn grouped(expr: TokenStream) -> TokenStream {
    quote!((#expr))
}

pub fn optional(value: Option<impl ToTokens>) -> TokenStream {
    value.map_or(quote!(None), |value| quote!(Some(#value)))
}

/// Numbers and the run time's enums, whose debug form is their Rust, less the path.
pub fn debug_form(value: impl std::fmt::Debug) -> TokenStream {
    format!("{value:?}").parse().expect("a value without text prints as Rust")
}

/// The tokens that this text was printed from.
pub fn parsed(text: &str) -> TokenStream {
    text.parse().expect("the generator writes well-formed Rust")
}

/// An integer has a suffix unless it is one that any type of integer would compute alike.
pub fn literal(value: Value) -> TokenStream {
    grouped(match value {
        Value::Bool(value) => quote!(#value),
        Value::Double(value) if value.is_nan() => quote!(f64::NAN),
        Value::Double(f64::INFINITY) => quote!(f64::INFINITY),
        Value::Double(f64::NEG_INFINITY) => quote!(f64::NEG_INFINITY),
        Value::Double(value) => debug_form(value),
        Value::Int(i64::MAX) => quote!(i64::MAX),
        Value::Int(value @ 0..=0x7fff_ffff) => debug_form(value),
        Value::Int(value) => Literal::i64_suffixed(value).to_token_stream(),
    })
}

/// For a place whose type is known.
pub fn stored_literal(value: Value) -> TokenStream {
    if let Value::Int(value) = value { debug_form(value) } else { literal(value) }
}

pub fn primitive_type(primitive: Primitive) -> Ident {
    ident(&format!("{primitive:?}").to_lowercase())
}

pub fn element_type(layout: Layout) -> TokenStream {
    let primitive = primitive_type(layout.primitive);
    if layout.is_list { quote!(List<#primitive>) } else { quote!(#primitive) }
}

pub fn layout_type(layout: Layout) -> TokenStream {
    let element = element_type(layout);
    layout.length.map(number).map_or(element.clone(), |length| quote!([#element; #length]))
}

/// One element of [`filled`].
pub fn first_element(layout: Layout, value: Value) -> TokenStream {
    if layout.is_list { quote!(List::default()) } else { stored_literal(value) }
}

/// With this value in every element, or an empty list.
pub fn filled(layout: Layout, value: Value) -> TokenStream {
    let element = first_element(layout, value);
    match layout.length.map(number) {
        None => element,
        Some(_) if layout.is_list => quote!(std::array::from_fn(|_| #element)),
        Some(length) => quote!([#element; #length]),
    }
}

/// Without anything that could end a comment or reorder its text.
pub fn printable(text: &str) -> String {
    text.chars()
        .map(|letter| if letter.is_ascii_graphic() || letter.is_alphanumeric() { letter } else { ' ' })
        .collect()
}
