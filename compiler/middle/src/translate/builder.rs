//! The making of one function: its registers, and what each local of the flat model stands for.

use super::layouts::local_layout;
use super::translator::Translator;
use crate::engine::{
    Block, Collection, Environment, Expr, Function, FunctionId, Inlining, Layout, Output, Primitive, Range,
    Register, RegisterId, Registers, SiteId, Statement,
};
use crate::flat::Flat;
use raylc_front::model::{LocalId, LocalKind};
use raylc_grammar::Span;
use std::collections::HashMap;

/// All of a function but its code.
pub(super) struct Heading {
    pub name: String,
    pub origin: Option<String>,
    pub output: Output,
    pub environment: Environment,
    pub is_recursive: bool,
    pub inlining: Inlining,
}

impl Heading {
    pub fn new(name: impl Into<String>, environment: Environment, inlining: Inlining) -> Self {
        Self {
            name: name.into(),
            origin: None,
            output: Output::Nothing,
            environment,
            is_recursive: false,
            inlining,
        }
    }

    pub fn giving(self, output: Output) -> Self {
        Self { output, ..self }
    }
}

pub(super) struct Builder<'t, 'a> {
    pub translator: &'t mut Translator<'a>,
    pub flat: &'a Flat,
    pub is_recursive: bool,
    /// The code is inside a `CountingRounds`.
    pub counts_rounds: bool,
    parameters: Vec<RegisterId>,
    registers: Registers,
    /// A register or a literal for each local in scope.
    values: HashMap<LocalId, Expr>,
    /// What each binding has hidden, latest last.
    hidden: Vec<(LocalId, Option<Expr>)>,
}

impl<'a> Translator<'a> {
    pub fn define(
        &mut self,
        id: FunctionId,
        heading: Heading,
        code: impl FnOnce(&mut Builder<'_, 'a>) -> Block,
    ) {
        let Heading { name, origin, output, environment, is_recursive, inlining } = heading;
        let mut builder = Builder {
            flat: self.flat,
            translator: self,
            is_recursive,
            counts_rounds: false,
            parameters: Vec::new(),
            registers: Registers::new(),
            values: HashMap::new(),
            hidden: Vec::new(),
        };
        let body = code(&mut builder);
        let Builder { parameters, registers, .. } = builder;
        self.functions[id] = Some(Function {
            name,
            origin,
            parameters,
            registers,
            output,
            environment,
            is_recursive,
            inlining,
            body,
        });
    }

    pub fn add(&mut self, heading: Heading, code: impl FnOnce(&mut Builder<'_, 'a>) -> Block) -> FunctionId {
        let id = self.reserve();
        self.define(id, heading, code);
        id
    }

    /// A function that is one expression.
    pub fn add_value(
        &mut self,
        heading: Heading,
        value: impl FnOnce(&mut Builder<'_, 'a>) -> Expr,
    ) -> FunctionId {
        self.add(heading, |builder| vec![Statement::Return(Some(value(builder)))])
    }
}

impl Builder<'_, '_> {
    pub fn site(&mut self, span: Span) -> SiteId {
        self.translator.sites.of(span)
    }

    pub fn register(&mut self, name: &str, layout: Layout) -> RegisterId {
        self.registers.push_and_get_key(Register { name: name.to_owned(), layout, is_mutable: false })
    }

    pub fn integer(&mut self, name: &str) -> RegisterId {
        self.register(name, Layout::scalar(Primitive::I64))
    }

    pub fn counter(&mut self, name: &str) -> RegisterId {
        let register = self.integer(name);
        self.registers[register].is_mutable = true;
        register
    }

    pub fn parameter(&mut self, name: &str, primitive: Primitive) -> Expr {
        let register = self.register(name, Layout::scalar(primitive));
        self.parameters.push(register);
        Expr::Register(register)
    }

    pub fn integer_parameters<const N: usize>(&mut self, names: [&str; N]) -> [Expr; N] {
        names.map(|name| self.parameter(name, Primitive::I64))
    }

    pub fn local_parameter(&mut self, local: LocalId) -> Expr {
        let register = self.bind(local);
        self.parameters.push(register);
        Expr::Register(register)
    }

    /// A new register for a local, until the end of the scope.
    pub fn bind(&mut self, local: LocalId) -> RegisterId {
        let declared = &self.flat.model.locals[local];
        let register = self.register(&declared.name, local_layout(declared));
        self.registers[register].is_mutable = declared.kind == LocalKind::Assigned;
        self.alias(local, &Expr::Register(register));
        register
    }

    /// Lets a local stand for a register or a literal, until the end of the scope.
    pub fn alias(&mut self, local: LocalId, value: &Expr) {
        self.hidden.push((local, self.values.insert(local, value.clone())));
    }

    pub fn local(&self, local: LocalId) -> Expr {
        self.values.get(&local).cloned().expect("lowering leaves no local unbound")
    }

    pub fn scoped<T>(&mut self, code: impl FnOnce(&mut Self) -> T) -> T {
        let depth = self.hidden.len();
        let result = code(self);
        for (local, outer) in self.hidden.drain(depth..).rev() {
            match outer {
                Some(outer) => self.values.insert(local, outer),
                None => self.values.remove(&local),
            };
        }
        result
    }

    /// Makes code in which `local` stands for `value`.
    pub fn with<T>(&mut self, local: LocalId, value: &Expr, code: impl FnOnce(&mut Self) -> T) -> T {
        self.scoped(|builder| {
            builder.alias(local, value);
            code(builder)
        })
    }

    /// The value as an atom, put in a register by a statement of `block` if it is not one.
    pub fn atom(&mut self, name: &str, primitive: Primitive, value: Expr, block: &mut Block) -> Expr {
        if value.is_atom() {
            return value;
        }
        let register = self.register(name, Layout::scalar(primitive));
        block.push(Statement::Let { register, value });
        Expr::Register(register)
    }

    /// Runs `body` for each number below `count`.
    pub fn repeat(
        &mut self,
        name: &str,
        count: usize,
        body: impl FnOnce(&mut Self, Expr) -> Block,
    ) -> Statement {
        if count == 1 {
            return Statement::scope(body(self, Expr::int(0)));
        }
        let index = self.integer(name);
        let range = Range { index, from: Expr::int(0), to: Expr::int(count), counted_at: None };
        Statement::For { range, body: body(self, Expr::Register(index)) }
    }

    pub fn for_each(
        &mut self,
        name: &str,
        over: Collection,
        body: impl FnOnce(&mut Self, Expr) -> Block,
    ) -> Statement {
        let item = self.integer(name);
        Statement::ForEach { item, over, body: body(self, Expr::Register(item)) }
    }
}
