//! Parses an expression by precedence climbing.

use super::{Dialect, TokenKind, Tokens, Type};
use crate::problems::{Result, past_limit, unsupported};
use crate::term::{self, level_of};
use crate::xml::Text;
use raylc_grammar::Span;

pub const MOST_LEVELS: usize = 1500;
const PRISM_FUNCTIONS: &[&str] = &["min", "max", "floor", "ceil", "round", "pow", "mod", "log", "func"];

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: Kind,
    pub operands: Vec<Expr>,
    pub span: Span,
    depth: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Kind {
    Literal(String, Type),
    /// A PRISM label keeps its quotes, and a C# member its dots.
    Name(String),
    /// As the language spells it, or `=>`, `<=>` or `?`. The count of operands tells the two `-` apart.
    Operator(String),
    Call(String),
    Cast(Type),
    /// An array, then its indices.
    Index,
}

impl Expr {
    pub fn new(kind: Kind, operands: Vec<Self>, span: Span) -> Result<Self> {
        let depth = 1 + operands.iter().map(|operand| operand.depth).max().unwrap_or(0);
        if depth > MOST_LEVELS {
            return Err(past_limit(span, MOST_LEVELS, "levels of an expression"));
        }
        Ok(Self { kind, operands, span, depth })
    }

    pub fn leaf(kind: Kind, span: Span) -> Self {
        Self { kind, operands: Vec::new(), span, depth: 1 }
    }

    /// A text that is one expression.
    pub fn parse(source: &Text, dialect: Dialect) -> Result<Self> {
        Tokens::new(source, dialect)?.only_expression()
    }

    pub fn is_operator(&self, symbol: &str) -> bool {
        matches!(&self.kind, Kind::Operator(own) if own == symbol)
    }
}

/// As the language spells it, with how tightly it binds.
struct Operator<'a> {
    symbol: &'a str,
    level: u8,
}

impl Tokens {
    pub fn only_expression(&mut self) -> Result<Expr> {
        let expr = self.expression()?;
        self.expect_end().map(|()| expr)
    }

    pub fn expression(&mut self) -> Result<Expr> {
        let condition = self.binary(0)?;
        if !self.eat("?") {
            return Ok(condition);
        }
        let start = condition.span;
        let then = self.nested(Self::expression)?;
        self.expect(":")?;
        let operands = vec![condition, then, self.nested(Self::expression)?];
        Expr::new(Kind::Operator("?".into()), operands, self.since(start))
    }

    /// An expression that stops before any comparison.
    pub fn arithmetic(&mut self) -> Result<Expr> {
        self.binary(term::SUM)
    }

    fn binary_operator(&self) -> Option<Operator<'_>> {
        let symbol = match (self.dialect, self.text()) {
            (Dialect::Prism, "=") => "==",
            (Dialect::Prism, "&") => "&&",
            (Dialect::Prism, "|") => "||",
            (Dialect::Prism, "^") => return Some(Operator { symbol: "pow", level: term::UNARY }),
            (Dialect::Prism, "=>") => return Some(Operator { symbol: "=>", level: 0 }),
            (Dialect::GreatSpn, "->") => return Some(Operator { symbol: "=>", level: 1 }),
            (Dialect::GreatSpn, "<->") => return Some(Operator { symbol: "<=>", level: 0 }),
            (_, "<=>" | "<->") => return Some(Operator { symbol: "<=>", level: 1 }),
            (_, symbol) => symbol,
        };
        Some(Operator { symbol, level: level_of(symbol)? })
    }

    fn binary(&mut self, least_level: u8) -> Result<Expr> {
        let start = self.span();
        let mut left = self.nested(Self::unary)?;
        while let Some(Operator { symbol, level }) =
            self.binary_operator().filter(|operator| operator.level >= least_level)
        {
            let kind =
                if symbol == "pow" { Kind::Call(symbol.into()) } else { Kind::Operator(symbol.into()) };
            let groups_right = self.dialect == Dialect::Prism && matches!(symbol, "pow" | "=>");
            self.take();
            let right = if groups_right {
                self.nested(|tokens| tokens.binary(level))
            } else {
                self.binary(level + 1)
            };
            let operands = vec![left, right?];
            left = Expr::new(kind, operands, self.since(start))?;
        }
        Ok(left)
    }

    fn unary(&mut self) -> Result<Expr> {
        let start = self.span();
        let is_csharp = self.dialect == Dialect::CSharp;
        let cast = Type::of_csharp(&self.ahead(1).text)
            .filter(|_| is_csharp && self.text() == "(" && self.ahead(2).text == ")");
        let (kind, operand) = if self.eat("+") {
            return self.nested(Self::unary);
        } else if self.eat("-") {
            (Kind::Operator("-".into()), self.nested(Self::unary)?)
        } else if self.eat("!") {
            // Outside C#, `!x = 1` negates the comparison.
            let operand = if is_csharp { self.nested(Self::unary) } else { self.binary(term::EQUALITY) };
            (Kind::Operator("!".into()), operand?)
        } else if let Some(cast) = cast {
            self.position += 3;
            (Kind::Cast(cast.ty), self.nested(Self::unary)?)
        } else {
            let mut operands = vec![self.primary()?];
            while is_csharp && self.eat("[") {
                operands.extend(self.list("]", Self::expression)?);
            }
            return if operands.len() == 1 {
                Ok(operands.remove(0))
            } else {
                Expr::new(Kind::Index, operands, self.since(start))
            };
        };
        Expr::new(kind, vec![operand], self.since(start))
    }

    fn primary(&mut self) -> Result<Expr> {
        let start = self.span();
        let kind = match (self.kind(), self.dialect) {
            (TokenKind::Number(ty), _) => Kind::Literal(self.take(), ty),
            (TokenKind::Quoted, Dialect::Prism) => Kind::Name(self.take()),
            (TokenKind::Quoted, _) => return Err(unsupported(start, "a string")),
            (TokenKind::Name, _) => return self.named(),
            _ if self.eat("(") => {
                let inner = self.expression()?;
                return self.expect(")").map(|()| inner);
            }
            _ if matches!(self.text(), "++" | "--") => {
                return Err(unsupported(start, "`++` or `--` within an expression"));
            }
            _ => return Err(self.expected("a value")),
        };
        Ok(Expr::leaf(kind, start))
    }

    fn named(&mut self) -> Result<Expr> {
        let start = self.span();
        let mut name = self.take();
        while self.dialect == Dialect::CSharp && self.eat(".") {
            name = format!("{name}.{}", self.name()?);
        }
        let (kind, operands) = match (self.dialect, name.as_str()) {
            (_, "true" | "false") | (Dialect::GreatSpn, "True" | "False") => {
                (Kind::Literal(name.to_lowercase(), Type::Bool), Vec::new())
            }
            (Dialect::CSharp, "new") => return Err(unsupported(start, "making an object of a C# class")),
            (Dialect::GreatSpn, "when") => {
                let condition = self.expression()?;
                self.expect(":")?;
                let then = self.expression()?;
                self.expect(";")?;
                self.eat("ever");
                let otherwise = self.expression()?;
                self.eat(";");
                (Kind::Operator("?".into()), vec![condition, then, otherwise])
            }
            (Dialect::GreatSpn, _) if self.eat("[") => (Kind::Call(name), self.list("]", Self::expression)?),
            // In `F<=T (a | b)` the bound is not called.
            (Dialect::Prism, word) if !PRISM_FUNCTIONS.contains(&word) => (Kind::Name(name), Vec::new()),
            _ if self.eat("(") => {
                if self.dialect == Dialect::Prism && name == "func" {
                    name = self.name()?;
                    self.expect(",")?;
                }
                (Kind::Call(name), self.list(")", Self::expression)?)
            }
            _ => (Kind::Name(name), Vec::new()),
        };
        Expr::new(kind, operands, self.since(start))
    }
}
