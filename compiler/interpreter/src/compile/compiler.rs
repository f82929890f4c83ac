//! The state of a compilation: the functions so far, and where the registers in scope are kept.

use crate::frame::Functions;
use crate::placement::{Extent, Placement};
use crate::variables::Variables;
use raylc_core::model::Setting;
use raylc_middle::engine::{FunctionId, Layout, Primitive, Program, RegisterId, Registers, SiteId, TiVec};
use std::sync::Arc;

#[derive(Clone, Copy)]
pub struct Inputs<'a> {
    pub program: &'static Program,
    pub placement: &'a Placement,
    pub settings: &'a [Setting],
    /// None for the code that makes the initial state, in which fixed variables still change.
    pub initial: Option<&'a Arc<Variables>>,
}

#[derive(Clone, Copy)]
pub enum Binding {
    Constant(i64),
    /// Its first word or list among the frame's registers.
    Kept(usize),
}

/// Of one function of the IR, which may be inlined in another.
#[derive(Default)]
pub struct Locals {
    pub layouts: TiVec<RegisterId, Layout>,
    pub is_mutable: TiVec<RegisterId, bool>,
    pub bindings: TiVec<RegisterId, Option<Binding>>,
    /// Holds the count that the loops in scope share.
    pub rounds: Option<usize>,
}

impl Locals {
    pub fn new(registers: &Registers) -> Self {
        Self {
            layouts: registers.iter().map(|register| register.layout).collect(),
            is_mutable: registers.iter().map(|register| register.is_mutable).collect(),
            bindings: vec![None; registers.len()].into(),
            rounds: None,
        }
    }

    pub fn binding(&self, register: RegisterId) -> Binding {
        self.bindings[register].expect("a register is bound before its use")
    }
}

pub struct Compiler<'a> {
    pub inputs: Inputs<'a>,
    pub functions: Functions,
    /// Those that are called and may not have been compiled yet.
    pub recursive_callees: Vec<FunctionId>,
    pub locals: Locals,
    /// The frame's registers that are in use here, and the most that it needs anywhere.
    pub in_use: Extent,
    pub extent: Extent,
    /// Expressions and statements compiled so far.
    pub nodes: usize,
}

pub fn site(site: SiteId) -> raylc_core::schema::SiteId {
    site.index() as u32
}

impl<'a> Compiler<'a> {
    pub fn new(inputs: Inputs<'a>) -> Self {
        Self {
            inputs,
            functions: inputs.program.functions.iter().map(|_| None).collect(),
            recursive_callees: Vec::new(),
            locals: Locals::default(),
            in_use: Extent::default(),
            extent: Extent::default(),
            nodes: 0,
        }
    }

    /// The registers that `compile` takes are free again after it.
    pub fn scoped<T>(&mut self, compile: impl FnOnce(&mut Self) -> T) -> T {
        let before = self.in_use;
        let compiled = compile(self);
        self.in_use = before;
        compiled
    }

    pub fn allocate(&mut self, layout: Layout) -> usize {
        let first = self.in_use.take(layout);
        self.extent = self.extent.max(self.in_use);
        first
    }

    pub fn allocate_word(&mut self) -> usize {
        self.allocate(Layout::scalar(Primitive::I64))
    }

    pub fn bind(&mut self, register: RegisterId) -> usize {
        let first = self.allocate(self.locals.layouts[register]);
        self.locals.bindings[register] = Some(Binding::Kept(first));
        first
    }
}
