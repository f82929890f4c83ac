//! From syntax to terms: what each name stands for, and what type each part has.
//!
//! The rules are the checker's, but for two. Every field may be read, as in a reward. And where the language
//! would refuse an operand, a `bool`, a variant or a reference counts as its number, and a number as a
//! condition that holds unless it is 0.

mod calls;
mod names;
mod operators;
mod records;
mod statements;
mod sums;
mod types;

use crate::error::{Error, Result};
use crate::evaluate::Evaluator;
use crate::sources::Sources;
use crate::stack::Stack;
use crate::term::{FunctionId, LocalId, Program, Root, Term};
use raylc_core::schema::{Schema, Type};
use raylc_grammar::Span;
use raylc_grammar::ast::Expr;

struct Resolver<'a> {
    schema: &'static Schema,
    sources: &'a Sources,
    program: &'a mut Program,
    stack: Stack,
    /// What was typed.
    text: &'a str,
    scope: Scope<'a>,

    functions: Vec<KnownFunction>,
    /// The terms of the longest `sum` of doubles that has been met; 0 if all sums were of integers.
    summed: Option<usize>,
}

/// Where the syntax that is being resolved stands.
#[derive(Default)]
struct Scope<'a> {
    /// None for what was typed.
    file: Option<usize>,
    /// In a member function, the object is the first local.
    class: Option<usize>,
    /// Those that are in sight, innermost last. Each one's position is its [`LocalId`].
    locals: Vec<Local<'a>>,
}

struct Local<'a> {
    name: &'a str,
    of_type: Type,
}

struct KnownFunction {
    file: usize,
    name: Span,
    id: FunctionId,
    summed: Option<usize>,
}

pub fn root(
    syntax: &Expr,
    text: &str,
    sources: &Sources,
    program: &mut Program,
    stack: Stack,
) -> Result<Root> {
    let mut resolver = Resolver {
        schema: sources.schema(),
        sources,
        program,
        stack,
        text,
        scope: Scope::default(),
        functions: Vec::new(),
        summed: None,
    };
    match resolver.whole(syntax) {
        Some(element) => Ok(Root::Whole(element)),
        None => resolver.value(syntax).map(Root::Value),
    }
}

impl<'a> Resolver<'a> {
    fn text_of(&self, span: Span) -> &'a str {
        &self.scope.file.map_or(self.text, |file| self.schema.files[file].text)[span.start..span.end]
    }

    /// A refusal that begins with the text at `span`.
    fn refusal(&self, span: Span, complaint: &str) -> Error {
        Error::Refused(format!("`{}` {complaint}", self.text_of(span)))
    }

    fn declare(&mut self, name: &'a str, of_type: Type) -> LocalId {
        self.scope.locals.push(Local { name, of_type });
        LocalId(self.scope.locals.len() - 1)
    }

    /// The locals that `resolve` declares go out of sight after it.
    fn in_block<T>(&mut self, resolve: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.locals.len();
        let resolved = resolve(self);
        self.scope.locals.truncate(outer);
        resolved
    }

    fn in_scope<T>(&mut self, scope: Scope<'a>, resolve: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.scope, scope);
        let resolved = resolve(self);
        self.scope = outer;
        resolved
    }

    /// The word of a term that reads no state, no parameter and no local.
    fn constant(&self, term: &Term) -> Result<i64> {
        Evaluator::run(self.program, None, self.stack, |evaluator| evaluator.value(term))
    }
}
