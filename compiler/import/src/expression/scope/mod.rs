//! What the names of a source mean, and the translation of expressions that use them.

mod definitions;

use super::parser::MOST_LEVELS;
use super::{Dialect, Expr, Kind, Term, Type};
use crate::draft::within_size;
use crate::names::Names;
use crate::problems::{Result, invalid, past_limit, unsupported};
use raylc_grammar::{Diagnostic, Span};
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

#[derive(Clone)]
pub enum Meaning {
    Value(Term),
    /// With its sizes.
    Array(Term, Vec<Term>),
    /// The term's text is the function's name.
    Function(Term),
    Definition(Rc<Definition>),
}

/// A constant, a formula or a label. It is translated when it is first needed.
pub struct Definition {
    pub name: String,
    pub span: Span,
    /// A formula has none.
    pub ty: Option<Type>,
    pub value: Option<Expr>,
    pub openness: Openness,
    pub comment: String,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Openness {
    /// The source leaves it to be set from outside.
    Open,
    Fixed,
}

impl Definition {
    pub fn constant(name: &str, span: Span, ty: Type, value: Option<Expr>, openness: Openness) -> Self {
        Self { name: name.to_owned(), span, ty: Some(ty), value, openness, comment: String::new() }
    }
}

pub struct Scope<'a> {
    pub dialect: Dialect,
    pub values: Names,
    pub callables: Names,
    pub rewards: Names,
    pub warnings: Vec<Diagnostic>,
    pub usage_errors: Vec<String>,
    /// The innermost comes last.
    pub locals: Vec<(String, Meaning)>,
    settings: &'a [(String, String)],
    unread: &'a HashSet<String>,
    pub(super) globals: HashMap<String, Meaning>,
    definitions: definitions::Definitions,
    /// Whether `/` between integers drops the remainder.
    pub(super) truncates: bool,
    local_names: Names,
    depth: usize,
}

impl<'a> Scope<'a> {
    pub fn new(settings: &'a [(String, String)], unread: &'a HashSet<String>) -> Self {
        Self {
            dialect: Dialect::Prism,
            values: Names::for_values(),
            callables: Names::for_events_and_functions(),
            rewards: Names::default(),
            warnings: Vec::new(),
            usage_errors: Vec::new(),
            locals: Vec::new(),
            settings,
            unread,
            globals: HashMap::new(),
            definitions: Default::default(),
            truncates: false,
            local_names: Names::default(),
            depth: 0,
        }
    }

    pub fn warn(&mut self, code: &'static str, span: Span, message: impl Into<String>) -> &mut Diagnostic {
        self.warnings.push(Diagnostic::new(code, span, message));
        self.warnings.last_mut().expect("one was just added")
    }

    /// Keeps a name of the source from those that are made up.
    pub fn reserve(&mut self, name: &str) {
        for names in [&mut self.values, &mut self.callables, &mut self.rewards] {
            names.reserve(name);
        }
    }

    pub fn declare(&mut self, name: &str, span: Span, meaning: Meaning) -> Result {
        match self.globals.insert(name.to_owned(), meaning) {
            Some(_) => Err(invalid(span, format!("`{name}` is declared twice"))),
            None => Ok(()),
        }
    }

    pub fn redeclare(&mut self, name: &str, meaning: Meaning) {
        self.globals.insert(name.to_owned(), meaning);
    }

    /// A leading `_` tells the checker that nothing is meant to read it.
    pub fn variable_name(&mut self, wanted: &str) -> String {
        let name = self.values.claim(wanted);
        if self.unread.contains(&name) { self.values.invent(&format!("_{name}")) } else { name }
    }

    pub fn start_body(&mut self) {
        self.locals.clear();
        self.local_names = Names::default();
    }

    /// A name that hides no other in this body.
    pub fn local_name(&mut self, wanted: &str) -> String {
        loop {
            let name = self.local_names.invent(wanted);
            let name =
                if self.unread.contains(&name) { self.local_names.invent(&format!("_{name}")) } else { name };
            if self.values.is_free(&name) {
                return name;
            }
        }
    }

    pub fn meaning(&self, name: &str) -> Option<&Meaning> {
        self.locals.iter().rfind(|local| local.0 == name).map(|local| &local.1).or(self.globals.get(name))
    }

    /// Translates a value that must fit `wanted`.
    pub fn expect(&mut self, expr: &Expr, wanted: Type) -> Result<Term> {
        let truncates = self.dialect == Dialect::GreatSpn && wanted != Type::Double;
        let outer = std::mem::replace(&mut self.truncates, truncates);
        let term = self.term(expr);
        self.truncates = outer;
        fitting(term?, wanted, expr.span)
    }

    pub fn term(&mut self, expr: &Expr) -> Result<Term> {
        if self.depth > MOST_LEVELS {
            return Err(past_limit(expr.span, MOST_LEVELS, "levels of an expression"));
        }
        self.depth += 1;
        let term = match &expr.kind {
            Kind::Literal(text, ty) => Ok(Term::atom(text, *ty, &[])),
            Kind::Name(name) => self.value_of(name, expr.span),
            Kind::Operator(symbol) => self.operation(symbol, expr),
            Kind::Call(name) => self.call(name, expr),
            Kind::Cast(ty) => self.term(&expr.operands[0]).map(|operand| operand.converted(*ty)),
            Kind::Index => self.element(expr),
        };
        self.depth -= 1;
        term.and_then(|term| within_size(&term.text, expr.span).map(|()| term))
    }

    pub fn terms(&mut self, exprs: &[Expr]) -> Result<Vec<Term>> {
        exprs.iter().map(|expr| self.term(expr)).collect()
    }

    fn value_of(&mut self, written: &str, span: Span) -> Result<Term> {
        let name = self.renamed(written);
        match self.meaning(&name).cloned() {
            Some(Meaning::Value(term)) => Ok(term),
            Some(Meaning::Definition(definition)) => self.use_of(&name, &definition),
            Some(Meaning::Array(..)) => Err(unsupported(span, "using a whole array as a value")),
            Some(Meaning::Function(_)) => Err(invalid(span, format!("`{name}` is a function, not a value"))),
            None if name.contains('.') && self.dialect == Dialect::CSharp => self.member(&name, span),
            None => Err(invalid(span, format!("`{name}` is not declared"))),
        }
    }

    fn element(&mut self, expr: &Expr) -> Result<Term> {
        let array = &expr.operands[0];
        let indices = self.terms(&expr.operands[1..])?;
        let meaning = if let Kind::Name(name) = &array.kind { self.meaning(name) } else { None };
        match meaning {
            Some(Meaning::Array(array, sizes)) if sizes.len() == indices.len() => {
                let text = indices.iter().fold(array.text.clone(), |text, index| format!("{text}[{index}]"));
                Ok(Term::atom(text, array.ty, &indices.iter().chain([array]).collect::<Vec<_>>()))
            }
            _ => Err(invalid(array.span, "this is not an array with so many dimensions")),
        }
    }

    /// Whether GreatSPN's grammar takes them all for integers, which it tries before real numbers.
    fn are_integers(&mut self, exprs: &[Expr]) -> Result<bool> {
        for expr in exprs {
            let is_integer = match &expr.kind {
                Kind::Call(name) => match name.to_lowercase().as_str() {
                    "floor" | "ceil" | "round" => true,
                    "sqrt" | "exp" | "log" => false,
                    "if" => self.are_integers(expr.operands.get(1..).unwrap_or_default())?,
                    _ => self.are_integers(&expr.operands)?,
                },
                Kind::Operator(symbol) => self.are_integers(&expr.operands[usize::from(symbol == "?")..])?,
                _ => self.term(expr)?.ty == Type::Int,
            };
            if !is_integer {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn operation(&mut self, symbol: &str, expr: &Expr) -> Result<Term> {
        let outer = self.truncates;
        if self.dialect == Dialect::GreatSpn && matches!(symbol, "==" | "!=" | "<" | "<=" | ">" | ">=") {
            self.truncates = self.are_integers(&expr.operands)?;
        }
        let operands = self.terms(&expr.operands);
        self.truncates = outer;
        let mut operands = operands?;
        for (position, (operand, source)) in operands.iter_mut().zip(&expr.operands).enumerate() {
            let wanted = match symbol {
                "!" | "&&" | "||" | "=>" | "<=>" => Type::Bool,
                "?" if position == 0 => Type::Bool,
                "?" | "==" | "!=" | "&" | "|" | "^" => continue,
                _ => Type::Double,
            };
            *operand = fitting(std::mem::replace(operand, Term::int(0)), wanted, source.span)?;
        }
        Ok(match (symbol, &operands[..]) {
            ("!", [operand]) => operand.negated(),
            (_, [operand]) => operand.prefixed("-", operand.ty),
            (_, [condition, then, otherwise]) => condition.choose(then, otherwise),
            ("=>", [left, right]) => left.negated().binary("||", right),
            ("<=>", [left, right]) => left.binary("==", right),
            ("&" | "|", [left, right]) if left.ty == Type::Bool => left.binary(&symbol.repeat(2), right),
            ("^", [left, right]) if left.ty == Type::Bool => left.binary("!=", right),
            ("/", [left, right]) if self.truncates || self.dialect == Dialect::CSharp => {
                left.truncated_quotient(right)
            }
            ("/", [left, right]) => left.real_quotient(right),
            _ => operands[0].binary(symbol, &operands[1]),
        })
    }
}

fn fitting(term: Term, wanted: Type, span: Span) -> Result<Term> {
    if term.ty == wanted || (term.ty, wanted) == (Type::Int, Type::Double) {
        return Ok(term);
    }
    let described = |ty| ["a truth value", "an integer", "a real number"][ty as usize];
    Err(invalid(span, format!("expected {}, but this is {}", described(wanted), described(term.ty))))
}
