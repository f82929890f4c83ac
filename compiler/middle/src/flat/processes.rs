//! What the scheduler must be told of a model's processes and resources.

use raylc_core::schema::{ClockPurpose, WatchedCondition};
use raylc_front::model::{
    Action, ClassId, Command, EventId, LocalId, RoutineId, Statement, StatementKind, VariableId,
};
use raylc_grammar::Span;

/// Each list is in the order of the numbers by which commands name its entries.
#[derive(Clone, Debug)]
pub struct Processes {
    pub scheduler: VariableId,
    pub kinds: Vec<ProcessKind>,
    pub points: Vec<Point>,
    pub resources: Vec<ResourceKind>,
    pub clocks: Vec<ProcessClocks>,
    pub conditions: Vec<WatchedCondition>,
    pub levels: Vec<Level>,
}

#[derive(Clone, Debug)]
pub struct ProcessKind {
    pub name: String,
    pub class: Option<ClassId>,
    pub start: RoutineId,
    /// The declarations that it runs first, and only once.
    pub first_declarations: Vec<Span>,
}

#[derive(Clone, Debug)]
pub struct Point {
    pub process: usize,
    pub span: Span,
    /// Those that are saved there, with their offsets in the frame.
    pub locals: Vec<(LocalId, usize)>,
}

#[derive(Clone, Debug)]
pub struct ResourceKind {
    pub declaration: Action,
    pub first: usize,
    pub count: usize,
    pub has_fixed_units: bool,
    pub is_observed: bool,
    pub group: Option<usize>,
}

/// How many processes are at some points, or else what one of their locals has come to.
#[derive(Clone, Debug)]
pub struct Level {
    pub variable: VariableId,
    pub points: std::ops::Range<usize>,
    pub local: Option<LocalId>,
    pub offset: usize,
}

/// The scheduler keeps these clocks. To every other pass they are a station whose requests are all served.
#[derive(Clone, Copy, Debug)]
pub struct ProcessClocks {
    pub variable: VariableId,
    pub event: EventId,
    pub purpose: ClockPurpose,
}

impl Default for Processes {
    fn default() -> Self {
        Self {
            scheduler: VariableId::from(0),
            kinds: Vec::new(),
            points: Vec::new(),
            resources: Vec::new(),
            clocks: Vec::new(),
            conditions: Vec::new(),
            levels: Vec::new(),
        }
    }
}

impl Processes {
    pub fn clock_set(&self, variable: VariableId) -> Option<usize> {
        self.clocks.iter().position(|clocks| clocks.variable == variable)
    }

    /// The variables that a statement itself may change, if it is a command.
    pub fn written_by(&self, statement: &Statement) -> Vec<VariableId> {
        let StatementKind::Schedule { command, arguments } = &statement.kind else { return Vec::new() };
        let clocks = match command {
            Command::StartClock if let Some(set) = arguments[0].as_int() => {
                &self.clocks[set as usize..=set as usize]
            }
            _ if command.may_move_clocks() => &self.clocks,
            _ => &[],
        };
        clocks.iter().map(|clocks| clocks.variable).chain([self.scheduler]).collect()
    }
}
