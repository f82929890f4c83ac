//! What to say about an expression that stands alone. Only its first mistake is reported, so none is mended.

use super::stop::Stop;
use super::{brackets, depth, repairs, unexpected};
use crate::lexer::Lexed;
use crate::parser::Rejection;
use crate::{Diagnostic, Token, codes};

pub(crate) fn prepare_expression(lexed: &mut Lexed, text: &str) {
    brackets::balance(lexed, text);
    depth::limit(lexed);
}

pub(crate) fn describe_in_expression(tokens: &[Token], text: &str, rejection: &Rejection) -> Diagnostic {
    let stop = Stop { tokens, at: rejection.accepted, text, expected: &rejection.expected };
    let repair = repairs::statement_as_value(&stop)
        .or_else(|| repairs::typed_index(&stop))
        .or_else(|| repairs::missing_operand(&stop).pop());
    if let Some(repair) = repair {
        return repair.diagnostic;
    }
    if stop.expects(";") && stop.expects("==") {
        let found = unexpected::found(&stop, "expression");
        let message = format!("expected an operator, found {found}");
        return Diagnostic::new(codes::UNEXPECTED, stop.found_span(), message);
    }
    unexpected::describe_within(&stop, "expression")
}
