//! Long code, cut into functions of bounded size. The optimiser's time grows as the square of a function's.

use super::number;
use proc_macro2::TokenStream;
use quote::quote;

/// Up to so many statements or arms stay in one function.
pub(super) const MOST_TOGETHER: usize = 128;
const IN_A_PIECE: usize = 32;

/// Statements that declare nothing, and that never leave by `return` or `break`.
pub(super) fn in_turn(statements: impl IntoIterator<Item = TokenStream>) -> TokenStream {
    let mut statements = Vec::from_iter(statements);
    while statements.len() > MOST_TOGETHER {
        statements =
            statements.chunks(IN_A_PIECE).map(|piece| quote!(ops::apart(|| { #(#piece)* });)).collect();
    }
    quote!(#(#statements)*)
}

/// A match on a number. The arms rise, and one that returns gives the value of the whole.
pub(super) fn by_number(
    subject: TokenStream,
    arms: impl IntoIterator<Item = (usize, TokenStream)>,
    otherwise: TokenStream,
) -> TokenStream {
    let arms: Vec<_> = arms.into_iter().map(|(id, value)| (number(id), value)).collect();
    let whole = |arms: &[(_, TokenStream)]| {
        let (ids, values): (Vec<_>, Vec<_>) = arms.iter().cloned().unzip();
        quote!(match #subject { #(#ids => #values,)* _ => #otherwise })
    };
    if arms.len() <= MOST_TOGETHER {
        return whole(&arms);
    }
    let pieces = arms.chunks(IN_A_PIECE).map(|piece| {
        let (first, last, piece) = (&piece[0].0, &piece[piece.len() - 1].0, whole(piece));
        quote!(#first..=#last => ops::apart(|| #piece),)
    });
    quote!(match #subject { #(#pieces)* _ => #otherwise })
}

pub(super) fn array(elements: impl IntoIterator<Item = TokenStream>) -> TokenStream {
    let elements = Vec::from_iter(elements);
    if elements.len() <= MOST_TOGETHER {
        return quote!([#(#elements),*]);
    }
    let count = number(elements.len());
    let fill = in_turn(elements.iter().enumerate().map(|(position, element)| {
        let position = number(position);
        quote!(elements_[#position] = #element;)
    }));
    quote!({ let mut elements_: [_; #count] = std::array::from_fn(|_| Default::default()); #fill elements_ })
}
