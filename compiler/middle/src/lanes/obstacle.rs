//! Why a model does not run in lanes.

use raylc_grammar::Span;

#[derive(Clone, Debug)]
pub struct Obstacle {
    pub span: Option<Span>,
    pub reason: String,
}

pub(super) fn obstacle<T>(span: Span, reason: &str) -> Result<T, Obstacle> {
    Err(Obstacle { span: Some(span), reason: reason.to_owned() })
}

pub(super) fn at_most(count: usize, most: usize, things: &str) -> Result<(), Obstacle> {
    if count <= most {
        return Ok(());
    }
    Err(Obstacle { span: None, reason: format!("it has {count} {things}, and lanes take up to {most}") })
}
