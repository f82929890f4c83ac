//! Long code, cut into functions of bounded size. The optimiser's time grows as the square of a function's.

use crate::tokens::number;
use proc_macro2::TokenStream;
use quote::quote;
use raylc_middle::engine::Arm;

/// Up to so many statements or arms stay in one function.
pub const MOST_TOGETHER: usize = 128;
const IN_A_PIECE: usize = 32;

/// Statements that declare nothing for those after them, and that never leave by `return` or `break`.
pub fn in_turn(statements: impl IntoIterator<Item = TokenStream>) -> TokenStream {
    let mut statements = Vec::from_iter(statements);
    while statements.len() > MOST_TOGETHER {
        statements =
            statements.chunks(IN_A_PIECE).map(|piece| quote!(ops::apart(|| { #(#piece)* });)).collect();
    }
    quote!(#(#statements)*)
}

pub fn whole_match(subject: &TokenStream, arms: &[Arm<TokenStream>], otherwise: &TokenStream) -> TokenStream {
    if arms.is_empty() {
        return otherwise.clone();
    }
    let numbers = arms.iter().map(|arm| number(arm.number));
    let bodies = arms.iter().map(|arm| &arm.body);
    quote!(match #subject { #(#numbers => #bodies,)* _ => #otherwise })
}

/// The subject may be evaluated twice.
pub fn match_in_pieces(
    subject: &TokenStream,
    arms: &[Arm<TokenStream>],
    otherwise: &TokenStream,
) -> TokenStream {
    if arms.len() <= MOST_TOGETHER {
        return whole_match(subject, arms, otherwise);
    }
    let pieces = arms.chunks(IN_A_PIECE).map(|piece| {
        let first = number(piece[0].number);
        let last = number(piece[piece.len() - 1].number);
        let piece = whole_match(subject, piece, otherwise);
        quote!(#first..=#last => ops::apart(|| #piece),)
    });
    quote!(match #subject { #(#pieces)* _ => #otherwise })
}

/// `name` is free for a temporary.
pub fn array(name: &proc_macro2::Ident, elements: Vec<TokenStream>) -> TokenStream {
    if elements.len() <= MOST_TOGETHER {
        return quote!([#(#elements),*]);
    }
    let count = number(elements.len());
    let fill = in_turn(elements.iter().enumerate().map(|(position, element)| {
        let position = number(position);
        quote!(#name[#position] = #element;)
    }));
    quote!({ let mut #name: [_; #count] = std::array::from_fn(|_| Default::default()); #fill #name })
}
