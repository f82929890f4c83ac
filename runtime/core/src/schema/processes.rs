//! What is fixed about a model's processes and resources.

use super::{Range, SiteId, Type};

#[derive(Debug)]
pub struct ProcessTables {
    pub processes: &'static [ProcessKind],
    pub points: &'static [Point],
    pub resources: &'static [ResourceKind],
    pub clocks: &'static [ClockSet],
    pub conditions: &'static [WatchedCondition],
    /// Their words follow the scheduler's, as those of variables of their own.
    pub levels: &'static [Level],
    /// Whether resources are requested, while others are held, in an order that allows a circular wait.
    pub may_deadlock: bool,
}

#[derive(Debug)]
pub struct ProcessKind {
    pub name: &'static str,
    pub class: Option<usize>,
}

/// A place from which a process can go on.
#[derive(Debug)]
pub struct Point {
    pub process: usize,
    pub site: SiteId,
    /// Those that it keeps while it is there, but for lists.
    pub locals: &'static [SavedLocal],
}

#[derive(Clone, Copy, Debug)]
pub struct SavedLocal {
    pub name: &'static str,
    pub of_type: Type,
    /// Its first word in the frame.
    pub offset: usize,
    /// None for a scalar.
    pub length: Option<usize>,
}

/// One declaration. Its resources are numbered from `first`, object by object and then row by row.
#[derive(Debug)]
pub struct ResourceKind {
    pub name: &'static str,
    pub class: Option<usize>,
    pub shape: &'static [Range],
    pub first: usize,
    pub count: usize,
    pub order: ResourceOrder,
    pub is_preemptive: bool,
    pub allows_overtaking: bool,
    pub has_fixed_units: bool,
    /// Whether a reward wants to hear of its grants, or of those who give up.
    pub is_observed: bool,
    /// Resources that can be requested together have a group, whose requests are gone through as one line.
    pub group: Option<usize>,
}

/// Among equal keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ResourceOrder {
    Fifo,
    Lifo,
    Random,
}

/// The clocks of one `delay`, `within` or `patience`. Each is an activity, whose slot is its process.
#[derive(Clone, Copy, Debug)]
pub struct ClockSet {
    /// The variable that stands for them as a station.
    pub variable: usize,
    pub purpose: ClockPurpose,
    /// If so, the order in which they were started is no part of the state.
    pub is_exponential: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClockPurpose {
    /// It stops while its process stands still.
    Delay,
    TimeLimit,
    /// It ends when the request is granted.
    Patience,
}

/// The number of processes at some points, or the value of greatest size that a local has among them.
#[derive(Clone, Debug)]
pub struct Level {
    pub points: std::ops::Range<usize>,
    /// Its offset in the frame, and its type.
    pub local: Option<(usize, Type)>,
}

/// That of an `await` or an `unless`.
#[derive(Clone, Copy, Debug)]
pub struct WatchedCondition {
    pub is_unless: bool,
    /// Once it has failed for all who watch it, it is not tested until the model says that it may have changed.
    pub is_remembered: bool,
}

impl ProcessTables {
    pub fn kind_of(&self, resource: usize) -> &ResourceKind {
        &self.resources[self.resources.partition_point(|kind| kind.first + kind.count <= resource)]
    }
}
