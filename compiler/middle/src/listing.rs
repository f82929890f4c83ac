//! What the printers of the flat model and of the engine IR share.

use raylc_front::model::{BinaryOp, Value};
use std::fmt::Display;

/// Lines of text, indented by their depth.
#[derive(Default)]
pub struct Listing {
    text: String,
    depth: usize,
}

impl Listing {
    pub fn line(&mut self, line: impl Display) {
        self.text += &format!("{:indent$}{line}\n", "", indent = 4 * self.depth);
    }

    pub fn blank_line(&mut self) {
        self.text.push('\n');
    }

    /// A heading, and indented under it whatever `body` writes.
    pub fn section(&mut self, heading: impl Display, body: impl FnOnce(&mut Self)) {
        self.line(format_args!("{heading}:"));
        self.depth += 1;
        body(self);
        self.depth -= 1;
    }

    pub fn into_text(self) -> String {
        self.text
    }
}

pub fn commas(items: impl IntoIterator<Item = impl Display>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

pub fn literal(value: Value) -> String {
    match value {
        Value::Int(value) => value.to_string(),
        Value::Double(value) => format!("{value:?}"),
        Value::Bool(value) => value.to_string(),
    }
}

/// As the language spells it.
pub fn symbol(operator: BinaryOp) -> &'static str {
    use BinaryOp::*;
    match operator {
        Add => "+",
        Subtract => "-",
        Multiply => "*",
        Divide => "/",
        Remainder => "%",
        ShiftLeft => "<<",
        ShiftRight => ">>",
        Equal => "==",
        NotEqual => "!=",
        Less => "<",
        LessOrEqual => "<=",
        Greater => ">",
        GreaterOrEqual => ">=",
        And => "&&",
        Or => "||",
        BitAnd => "&",
        BitOr => "|",
        BitXor => "^",
    }
}

/// `NotYetMade` as `not_yet_made`.
pub fn snake_case(variant: impl std::fmt::Debug) -> String {
    let mut name = String::new();
    for letter in format!("{variant:?}").chars() {
        if letter.is_ascii_uppercase() && !name.is_empty() {
            name.push('_');
        }
        name.push(letter.to_ascii_lowercase());
    }
    name
}
