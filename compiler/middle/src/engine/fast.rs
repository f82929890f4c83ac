//! What a model's fast engine keeps beside the state, and the functions behind the kernel's `Rules`.

use super::code::Primitive;
use super::ids::{ClocksId, FunctionId, LogId, StructureId};
use super::lanes::Lanes;
use raylc_front::model::{EventId, Memory, TiVec, VariableId};

/// Beyond this, crediting every rate reward at every event costs more than crediting each when it changes.
pub const MOST_EAGER_SLOTS: usize = 8;

pub struct FastEngine {
    /// The variables that it carries from one event to the next.
    pub state: Vec<VariableId>,
    /// These set the fields of counted objects, in a copy of the state that is to be written as words.
    pub concretisations: Vec<FunctionId>,
    pub race: RateTable,
    pub racers: Vec<Racer>,
    pub event_list: EventList,
    pub clocks: TiVec<ClocksId, ClockSet>,
    /// The clocks below this need no details.
    pub plain_clocks: usize,
    pub structures: TiVec<StructureId, Structure>,
    pub logs: TiVec<LogId, Log>,
    /// The slots of the rewards that are credited at every event.
    pub eager_slots: Vec<usize>,
    /// Each event of zero delay that has several instances, and the set of the enabled ones.
    pub pools: Vec<(EventId, StructureId)>,
    /// The events whose instances may differ in priority or in weight.
    pub varied: Vec<EventId>,
    pub has_ties: bool,
    pub has_conditions: bool,
    pub reads_time: bool,
    pub defers_rates: bool,
    pub entries: FastEntries,
    pub lanes: Option<Lanes>,
}

/// A firing is two parameters: its event, and its instance or slot. So is a reward, with its object.
pub struct FastEntries {
    pub begin: FunctionId,
    pub fire: FunctionId,
    pub priority: FunctionId,
    pub weight: FunctionId,
    pub update_rate: FunctionId,
    pub check_conditions: FunctionId,
}

/// Draws one of several things in proportion to its rate.
#[derive(Clone, Copy, Debug)]
pub enum RateTable {
    Scanned(usize),
    CompositionRejection,
}

#[derive(Clone, Copy, Debug)]
pub enum EventList {
    Scanned(usize),
    CalendarQueue,
}

/// An exponential event.
pub struct Racer {
    pub event: EventId,
    /// What its instance is drawn from; none if it has just one.
    pub instances: Option<StructureId>,
}

/// The clock of an instance is `first + instance * stride`.
pub struct ClockSet {
    pub name: String,
    pub event: EventId,
    pub first: usize,
    pub stride: usize,
    /// None at a station, where slots have no limit.
    pub count: Option<usize>,
    pub memory: Memory,
    pub is_detailed: bool,
    pub may_tie: bool,
}

pub struct Structure {
    pub name: String,
    pub kind: StructureKind,
}

#[derive(Debug)]
pub enum StructureKind {
    Members,
    FewMembers(usize),
    Rates(RateTable),
    /// `shared_reads` gives what an instance reads that others may too, which decides its group.
    Cohorts {
        key_length: usize,
        instances: usize,
        shared_reads: FunctionId,
    },
    VariateBuffer,
    RunningTotal {
        term: Primitive,
        owners: usize,
        width: usize,
    },
    /// For each of `elements`, the `readers` whose `reads` include it.
    ReaderTable {
        elements: usize,
        readers: Readers,
        reads: FunctionId,
    },
}

#[derive(Clone, Copy, Debug)]
pub enum Readers {
    Instances(usize),
    /// The groups of these cohorts, each of which reads what its first instance does.
    Groups(StructureId),
}

/// A list of what has changed during the present event.
pub struct Log {
    pub name: String,
    pub entries: LogEntries,
    /// The most that one event adds, if that is known and small.
    pub capacity: Option<usize>,
}

#[derive(Clone, Copy, Debug)]
pub enum LogEntries {
    /// The elements of which the context is told by [`super::Statement::NoteWrite`].
    Writes(VariableId),
    /// The slots of the requests that have moved at a station.
    Moves(VariableId),
    /// Those of [`super::KernelCommand::Log`].
    Explicit,
}
