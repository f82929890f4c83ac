//! Parses a file of PRISM properties. A property that cannot be read is kept with the reason.

use super::{comment_on, model, tokens_of};
use crate::expression::{Expr, Kind, Scope, TokenKind, Tokens, Type};
use crate::problems::{Result, malformed, unsupported};
use raylc_front::source::SourceFile;
use raylc_grammar::Span;

pub struct Property {
    pub name: String,
    pub span: Span,
    pub comment: String,
    pub query: Result<Query>,
}

pub struct Query {
    pub measure: Measure,
    /// Where the value is compared, as in `P>=0.5`.
    pub threshold: Option<Span>,
}

pub enum Measure {
    LongRun(Earning),
    AtTime(Earning, Expr),
    UpToTime(Earning, Expr),
    Until(Earning, Expr),
    Reaches { goal: Expr, through: Option<Expr>, by: Option<Expr> },
}

pub enum Earning {
    Rate(Expr),
    /// By its name or its position from 1.
    Structure(String, Span),
    /// The structure whose position is the value of this constant expression.
    Chosen(Expr),
}

enum Window {
    Always,
    UpTo(Expr),
    At(Expr),
}

/// Constants, formulas and labels go into the scope.
pub fn parse(file: &SourceFile, scope: &mut Scope) -> Result<Vec<Property>> {
    let tokens = &mut tokens_of(file)?;
    let mut properties = Vec::new();
    while !tokens.is_done() {
        if tokens.eat(";") || model::definition(tokens, file, scope)? {
            continue;
        }
        let start = tokens.span();
        let name = (tokens.ahead(1).text == ":").then(|| tokens.quoted()).flatten();
        if let Some(name) = &name {
            scope.rewards.reserve(name);
            tokens.take();
        }
        let end = end_of_property(tokens)?;
        let query = query(tokens).and_then(|query| match tokens.position == end {
            true => Ok(query),
            false => Err(unsupported(tokens.span(), "an expression over properties")),
        });
        tokens.position = end;
        let span = tokens.since(start);
        let name = name.unwrap_or(format!("property{}", properties.len() + 1));
        properties.push(Property { name, span, comment: comment_on(file, span), query });
    }
    Ok(properties)
}

/// The `;` is optional, so a property also ends with a line on which it is complete.
fn end_of_property(tokens: &Tokens) -> Result<usize> {
    let mut length = 0;
    let mut depth = 0_usize;
    let mut is_complete = false;
    loop {
        let token = tokens.ahead(length);
        let starts_another = token.starts_line
            && is_complete
            && (token.kind != TokenKind::Symbol || matches!(token.text.as_str(), "(" | "!"));
        match token.text.as_str() {
            ";" | "" if depth > 0 => {
                return Err(malformed(token.span, "a bracket of this property is not closed"));
            }
            ";" | "" => return Ok(tokens.position + length),
            _ if depth == 0 && starts_another => return Ok(tokens.position + length),
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" => depth = depth.saturating_sub(1),
            _ => {}
        }
        is_complete = token.kind != TokenKind::Symbol || matches!(token.text.as_str(), ")" | "]");
        length += 1;
    }
}

fn query(tokens: &mut Tokens) -> Result<Query> {
    let start = tokens.span();
    if tokens.eat("filter") {
        return filter(tokens, start);
    }
    // In a Markov chain the least and the greatest value are the same.
    let written = tokens.take();
    let operator = written.trim_end_matches("min").trim_end_matches("max");
    if !matches!(operator, "P" | "S" | "R" | "T" | "LRA") {
        return Err(unsupported(start, "a property that is not one `P`, `S` or `R` operator"));
    }
    let mut structure = Earning::Structure("1".into(), start);
    if tokens.eat("{") {
        let span = tokens.span();
        structure = match tokens.quoted() {
            Some(name) => Earning::Structure(name, span),
            None => Earning::Chosen(tokens.expression()?),
        };
        tokens.expect("}")?;
        let _ = tokens.eat("min") || tokens.eat("max");
    }
    let threshold = if ["<", "<=", ">", ">="].into_iter().any(|symbol| tokens.eat(symbol)) {
        Some(tokens.arithmetic().map(|_| tokens.since(start))?)
    } else {
        tokens.expect("=").and_then(|()| tokens.expect("?")).map(|()| None)?
    };
    tokens.expect("[")?;
    let measure = match operator {
        "P" => path(tokens)?,
        "R" => accumulation(tokens, structure)?,
        "T" => accumulation(tokens, Earning::Rate(Expr::leaf(Kind::Literal("1".into(), Type::Int), start)))?,
        _ => Measure::LongRun(Earning::Rate(state_formula(tokens)?)),
    };
    if tokens.text() == "{" {
        return Err(unsupported(tokens.span(), "a filter"));
    }
    tokens.expect("]").map(|()| Query { measure, threshold })
}

/// A filter that picks the value in the initial state changes nothing.
fn filter(tokens: &mut Tokens, start: Span) -> Result<Query> {
    tokens.expect("(")?;
    let keeps_value =
        ["state", "first", "min", "max", "avg", "sum"].contains(&tokens.take().as_str()) && tokens.eat(",");
    let inner = keeps_value.then(|| tokens.nested(query)).transpose()?;
    let is_initial = [",", "\"init\"", ")"].into_iter().all(|token| tokens.eat(token));
    inner.filter(|_| is_initial).ok_or_else(|| unsupported(start, "a filter over states other than \"init\""))
}

fn state_formula(tokens: &mut Tokens) -> Result<Expr> {
    let formula = tokens.expression();
    // Parsing stops at the `?` of a nested `P=?`, or at the `[` after a nested `P>0`.
    if matches!(tokens.text(), "[" | "?") {
        return Err(unsupported(tokens.span(), "an operator nested in another"));
    }
    formula
}

fn accumulation(tokens: &mut Tokens, earning: Earning) -> Result<Measure> {
    let start = tokens.span();
    match (tokens.take().as_str(), window(tokens)?) {
        ("S" | "LRA", Window::Always) => Ok(Measure::LongRun(earning)),
        ("I", Window::At(time)) => Ok(Measure::AtTime(earning, time)),
        ("C", Window::UpTo(time)) => Ok(Measure::UpToTime(earning, time)),
        ("C", Window::Always) => Err(unsupported(start, "a total reward over all time")),
        ("F", Window::Always) => Ok(Measure::Until(earning, state_formula(tokens)?)),
        _ => Err(unsupported(start, "a reward other than `S`, `I=t`, `C<=t` or `F`")),
    }
}

fn path(tokens: &mut Tokens) -> Result<Measure> {
    let through = (!matches!(tokens.text(), "F" | "G" | "X")).then(|| state_formula(tokens)).transpose()?;
    let start = tokens.span();
    let operator = tokens.take();
    let window = window(tokens)?;
    if matches!(tokens.text(), "F" | "G" | "X") {
        return Err(unsupported(tokens.span(), "an operator nested in another"));
    }
    let goal = state_formula(tokens)?;
    let is_true = |formula: &Expr| formula.kind == Kind::Literal("true".into(), Type::Bool);
    match (operator.as_str(), window) {
        ("U", Window::At(time)) if through.as_ref().is_some_and(is_true) => {
            Ok(Measure::AtTime(Earning::Rate(goal), time))
        }
        ("F" | "G", Window::At(time)) => Ok(Measure::AtTime(Earning::Rate(goal), time)),
        ("F" | "U", Window::Always) => Ok(Measure::Reaches { goal, through, by: None }),
        ("F" | "U", Window::UpTo(time)) => Ok(Measure::Reaches { goal, through, by: Some(time) }),
        ("U", _) => Err(unsupported(start, "a time bound that does not start at 0")),
        ("G", _) => {
            let mut error = unsupported(start, "the operator `G`");
            error.note("`G a` has 1 minus the probability of `F !a`, which can be imported");
            Err(error)
        }
        _ => Err(unsupported(start, format!("the operator `{operator}`"))),
    }
}

fn window(tokens: &mut Tokens) -> Result<Window> {
    let start = tokens.span();
    let is_zero = |time: &Expr| matches!(&time.kind, Kind::Literal(text, _) if text.parse() == Ok(0.0));
    let window = if tokens.eat("<=") || tokens.eat("<") {
        Some(Window::UpTo(tokens.arithmetic()?))
    } else if tokens.eat("=") {
        Some(Window::At(tokens.arithmetic()?))
    } else if tokens.eat(">=") {
        is_zero(&tokens.arithmetic()?).then_some(Window::Always)
    } else if tokens.eat(">") {
        tokens.arithmetic().map(|_| None)?
    } else if tokens.eat("[") {
        let from = tokens.expression()?;
        tokens.expect(",")?;
        let to = tokens.expression()?;
        tokens.expect("]")?;
        if is_zero(&from) { Some(Window::UpTo(to)) } else { are_alike(&from, &to).then_some(Window::At(to)) }
    } else {
        Some(Window::Always)
    };
    window.ok_or_else(|| unsupported(tokens.since(start), "a time bound that does not start at 0"))
}

fn are_alike(left: &Expr, right: &Expr) -> bool {
    left.kind == right.kind
        && left.operands.len() == right.operands.len()
        && left.operands.iter().zip(&right.operands).all(|(left, right)| are_alike(left, right))
}
