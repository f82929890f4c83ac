//! The engine IR: a model as typed functions over its variables, with calls of the run time's kernel.
//!
//! Nothing is left to decide. A back end prints it or runs it, and needs no other form of the model:
//!
//! - Operands are evaluated from left to right, and always, unless their field says otherwise.
//! - Whatever can fault names its [`SiteId`], and a fault ends every function up to the entry point.
//!   Only [`Expr::FalseOnFault`] and [`Statement::IgnoreFault`] stop one. So a back end may unwind, or
//!   return the fault as a value.
//! - A register belongs to one function, and is bound in one place. So it can be a slot in a frame.

mod build;
mod code;
mod fast;
mod ids;
mod lanes;
mod print;

pub use code::*;
pub use fast::*;
pub use ids::*;
pub use lanes::*;
pub use raylc_front::model::{
    BinaryOp, DrawnAs, EventId, Failure, Family, SampleId, TiVec, Value, VariableId,
};

use raylc_core::schema::Schema;
use raylc_core::station::Discipline;

pub struct Program {
    pub schema: &'static Schema,
    /// Where each of the schema's sites starts.
    pub sites: TiVec<SiteId, SourcePosition>,
    pub variables: TiVec<VariableId, Variable>,
    /// The values of each `Empirical`.
    pub samples: TiVec<SampleId, Vec<f64>>,
    pub functions: TiVec<FunctionId, Function>,
    pub machine: MachineEntries,
    /// None for a model with an untimed event.
    pub fast: Option<FastEngine>,
}

/// Lines and columns count from 1.
#[derive(Clone, Debug)]
pub struct SourcePosition {
    /// The stem of its name; none for the model's own file.
    pub file: Option<String>,
    pub line: usize,
    pub column: usize,
}

pub struct Variable {
    pub name: String,
    pub layout: Layout,
    /// What each element starts as. A list starts empty.
    pub initial: Value,
    pub kind: VariableKind,
}

pub enum VariableKind {
    /// No event changes it.
    Fixed,
    State,
    Table(Vec<Value>),
    /// Part of the state. It holds the requests of `owners` objects, and its layout does not apply.
    Station {
        owners: usize,
        fields: usize,
        discipline: Discipline,
        is_preemptive: bool,
    },
    /// Part of the state. The schema has its tables, and its layout does not apply.
    Scheduler,
    /// The scheduler stores its word, and it has no storage.
    Level,
    /// It is asked what a station is, and the scheduler answers. It has no storage.
    Clocks {
        scheduler: VariableId,
        set: usize,
    },
}

pub struct Function {
    /// A hint, which need not be unique.
    pub name: String,
    /// The line of the model that it comes from, with its place.
    pub origin: Option<String>,
    pub parameters: Vec<RegisterId>,
    pub registers: Registers,
    pub output: Output,
    pub environment: Environment,
    /// It takes the depth of recursion, beside its parameters.
    pub is_recursive: bool,
    pub inlining: Inlining,
    pub body: Block,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Output {
    Nothing,
    Scalar(Primitive),
    Delay,
    Blocker,
    /// This and the next two are given one by one, by [`Statement::Yield`].
    Activities,
    Reads,
    Times,
}

/// What a function may use, beside its parameters.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Environment {
    /// The model's variables, and perhaps the context that gives time and chance.
    Model { changes_state: bool, changes_fixed: bool, has_context: bool },
    /// Those, and the kernel and structures of the fast engine.
    FastEngine,
}

/// A hint for a back end that inlines.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Inlining {
    Always,
    Preferred,
    Free,
    Never,
    /// It is seldom called.
    Cold,
}

/// The functions behind the run time's `Instance` and `Machine`, whose methods have the same names.
///
/// An activity is three parameters: its event, its instance and its slot. A reward is two: its number
/// and its object.
pub struct MachineEntries {
    /// Makes the initial state.
    pub initialise: FunctionId,
    /// The variables whose words are the fixed ones, in order.
    pub fixed_words: Vec<VariableId>,
    pub state_words: Vec<VariableId>,
    pub reward_times: FunctionId,
    pub activities: FunctionId,
    pub delay: FunctionId,
    pub followed_rate: FunctionId,
    pub biased_delay: FunctionId,
    pub priority: FunctionId,
    pub weight: FunctionId,
    pub reactivates: FunctionId,
    pub fire: FunctionId,
    pub blocker: FunctionId,
    pub rate: FunctionId,
    pub goal: FunctionId,
    pub stop: FunctionId,
    pub importance: FunctionId,
    pub critical_value: FunctionId,
}

impl Environment {
    pub const READS: Self = Self::Model { changes_state: false, changes_fixed: false, has_context: false };
    pub const DRAWS: Self = Self::Model { changes_state: false, changes_fixed: false, has_context: true };
    pub const CHANGES: Self = Self::Model { changes_state: true, changes_fixed: false, has_context: true };
    pub const INITIALISES: Self = Self::Model { changes_state: true, changes_fixed: true, has_context: true };
}
