//! Mends a text's tokens until they parse, and says what was wrong.
//!
//! Brackets are balanced first, by indentation. Then, wherever the parser stops, each of a list of small
//! repairs is tried, and the one that lets it go furthest wins (Burke and Fisher's method).

mod brackets;
mod depth;
mod expression;
mod habits;
mod outline;
mod repairs;
mod stop;
mod unexpected;

pub(crate) use expression::{describe_in_expression, prepare_expression};

use crate::lexer::{Lexed, words};
use crate::limits::{MAX_ERRORS, too_many_errors};
use crate::parser::{self, Rejection};
use crate::{Diagnostic, Span, Token, TokenKind};
use stop::{Repair, Stop};

/// How many tokens past an error a repair is followed.
const HORIZON: usize = 24;

/// The passes that every text goes through before the parser sees it.
pub(crate) fn prepare(lexed: &mut Lexed, text: &str) {
    habits::translate(lexed, text);
    brackets::balance(lexed, text);
    depth::limit(lexed);
    words::mark_labels(&mut lexed.tokens, text);
}

#[derive(PartialEq)]
pub(crate) enum Mending {
    OneError,
    /// Leaves tokens that parse.
    Everything,
}

/// Starts from where the parser refused the tokens.
pub(crate) fn mend(lexed: &mut Lexed, text: &str, mut rejection: Rejection, mending: Mending) {
    let mut at = rejection.accepted;
    for round in 0.. {
        let tokens = &lexed.tokens;
        let stop = Stop { tokens, at, text, expected: &rejection.expected };
        if round > 3 * MAX_ERRORS {
            lexed.diagnostics.push(too_many_errors(stop.found_span()));
            let item = outline::enclosing_starts(tokens, at)[0];
            lexed.tokens.truncate(item);
            return;
        }
        let repair = best_repair(&stop);
        if !follows_from_another(&stop, &repair.diagnostic, &lexed.diagnostics) {
            lexed.diagnostics.push(repair.diagnostic);
        }
        let sound = repair.replaced.start;
        lexed.tokens.splice(repair.replaced, repair.tokens);
        if mending == Mending::OneError {
            return;
        }
        let context = outline::condensed(&lexed.tokens[..sound]);
        let Some(next) = parser::rejection(&mut context.iter().chain(&lexed.tokens[sound..]).copied(), text)
        else {
            return;
        };
        at = (sound + next.accepted).saturating_sub(context.len());
        rejection = next;
    }
}

fn best_repair(stop: &Stop) -> Repair {
    let start = stop.element_start();
    let context = outline::condensed(&stop.tokens[..start]);
    // The index of the first token that is refused after a repair.
    let reach = |context: &[Token], start: usize, repair: &Repair| {
        let end = stop.tokens.len().min(repair.replaced.end.max(stop.at) + HORIZON);
        let before = [context, &stop.tokens[start..repair.replaced.start], &repair.tokens].concat();
        let mut trial = before.iter().chain(&stop.tokens[repair.replaced.end..end]).copied();
        match parser::rejection(&mut trial, stop.text) {
            None => Some(usize::MAX),
            Some(rejection) => {
                rejection.accepted.checked_sub(before.len()).map(|more| repair.replaced.end + more)
            }
        }
    };
    // A repair is believed if it gets the parser to the end of a statement.
    let completes = |repair: &Repair, reached: usize| {
        let rest = &stop.tokens[repair.replaced.end.max(stop.at)..reached.min(stop.tokens.len())];
        let ends_line = stop.found().is_none_or(|found| found.starts_line) || stop.follows_supplied();
        let inserted_end = repair.tokens.last().is_some_and(|last| last.kind.is_boundary()) && ends_line;
        let wraps_statement =
            repair.replaced.len() > 1 && repair.tokens.iter().any(|token| token.kind == TokenKind::Semicolon);
        reached >= stop.at + HORIZON
            || inserted_end
            || wraps_statement
            || rest.iter().any(|token| token.kind.is_boundary())
    };
    let mut best: Option<(usize, Repair)> = None;
    for repair in repairs::candidates(stop) {
        let Some(reached) = reach(&context, start, &repair).filter(|&reached| reached >= stop.at) else {
            continue;
        };
        let score = reached.min(stop.at + HORIZON).min(stop.tokens.len());
        if completes(&repair, reached) && best.as_ref().is_none_or(|(best, _)| score > *best) {
            best = Some((score, repair));
        }
    }
    if let Some((_, repair)) = best {
        return repair;
    }
    let mut excisions = unexpected::excisions(stop);
    let whole_item = excisions.pop().expect("an error lies within some item");
    let works = |repair: &Repair| {
        let start = repair.replaced.start;
        let reached = reach(&outline::condensed(&stop.tokens[..start]), start, repair);
        let is_whole = repair.tokens[0].kind == TokenKind::Broken && repair.replaced.end > stop.at;
        reached.is_some_and(|reached| is_whole || reached > stop.at && completes(repair, reached))
    };
    excisions.into_iter().find(works).unwrap_or(whole_item)
}

/// A second error on a line, or one that an earlier repair led to, is more often noise than news.
fn follows_from_another(stop: &Stop, new: &Diagnostic, earlier: &[Diagnostic]) -> bool {
    let near = |other: Span| {
        let here = new.primary.span;
        let between = &stop.text[other.start.min(here.start)..other.start.max(here.start)];
        !between.contains(['\n', ';'])
    };
    let after_repair = stop.follows_supplied() || stop.found().is_some_and(Token::is_supplied);
    !earlier.is_empty() && after_repair || earlier.iter().any(|other| near(other.primary.span))
}
