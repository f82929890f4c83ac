//! A model's description of itself, as static tables that refer to each other by index.

mod processes;

pub use processes::*;

use crate::dependence::Dependence;
pub use crate::site::{Site, SiteId};

#[derive(Debug)]
pub struct Schema {
    /// The model file's stem.
    pub name: &'static str,
    pub files: &'static [SourceFile],
    pub sites: &'static [Site],
    /// Each `const` that is not an array, with the value that it was built with.
    pub constants: &'static [Constant],
    pub enums: &'static [Enum],
    pub classes: &'static [Class],
    pub objects: &'static [Objects],
    pub variables: &'static [Variable],
    pub events: &'static [Event],
    pub rewards: &'static [Reward],
    pub dependence: Dependence,
    /// The engine that the compiler chose, in a line.
    pub engine: &'static str,
    /// Some function or service can call itself, so the model's code needs a large stack.
    pub is_recursive: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Constant {
    pub name: &'static str,
    pub of_type: Type,
    pub word: i64,
}

#[derive(Debug)]
pub struct SourceFile {
    pub path: &'static str,
    pub text: &'static str,
}

/// How to read a word of the state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Type {
    /// A signed integer of this many bits.
    Int(u8),
    /// The word holds the bits of an `f64`.
    Double,
    Bool,
    Enum(usize),
    /// An index among the objects of this class, or -1 for null.
    Object(usize),
    /// An index among all objects, class after class, or -1 for null.
    AnyObject,
    /// Where a `shared` field's value lives. Of no interest to users.
    Binding,
}

#[derive(Debug)]
pub struct Enum {
    pub name: &'static str,
    pub variants: &'static [&'static str],
}

#[derive(Debug)]
pub struct Class {
    pub name: &'static str,
    pub count: usize,
}

/// One declaration in `main` or `parts`. Its objects have consecutive indices in their class: from
/// `first`, as many as `shape` holds for each object of the `owner` class in turn.
#[derive(Debug)]
pub struct Objects {
    pub name: &'static str,
    pub class: usize,
    pub owner: Option<usize>,
    pub first: usize,
    pub shape: &'static [Range],
    /// The model treats the elements of this array alike: permuting those of one owner, each with
    /// its parts, changes neither behaviour nor rewards, provided their fixed variables are equal.
    /// Bindings need no comparing, and a fixed reference into the array stays within its element.
    pub interchangeable: bool,
}

/// The indices of one dimension.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Range {
    pub from: i64,
    pub len: usize,
}

/// A global variable, or a field of every object of a class. Its elements are numbered object by
/// object and then row by row.
#[derive(Debug)]
pub struct Variable {
    pub name: &'static str,
    pub class: Option<usize>,
    pub shape: &'static [Range],
    pub layout: Layout,
    pub role: Role,
    pub site: SiteId,
}

/// The words of one element of a variable.
#[derive(Clone, Copy, Debug)]
pub enum Layout {
    /// One word.
    Scalar(Type),
    /// The length, then a word for each item.
    List(Type),
    /// The requests of a service with queueing clauses, or the clocks of an event with `servers`:
    /// the number that hold a server, the number that wait, and then each of them in that order
    /// (the next to be served first), as a word whose lowest bit says that it has started and a word
    /// for each field. A station whose order is `by` has the key as its first field.
    Station(&'static [RequestField]),
    /// The number of words that follow, which [`crate::processes::Scheduler`] reads.
    Scheduler(&'static ProcessTables),
}

#[derive(Clone, Copy, Debug)]
pub struct RequestField {
    pub name: &'static str,
    pub of_type: Type,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// A `param`. Its words are among the fixed ones.
    Param,
    /// No event changes it, so its words are among the fixed ones and not in the state.
    Fixed,
    State,
    /// The `#` of this event's service; the variable has the service's name.
    QueueLength(usize),
    /// For each request that waits for this event's service, next first, the parameter of this name.
    QueuedArgument(usize),
    /// The [`Layout::Station`] of this event.
    Requests(usize),
    /// The processes of one declaration that are under way. Its name ends in `#`.
    Population,
    /// What a resource shows of itself, such as `beds.busy`. Only the scheduler's notices change it.
    Gauge,
    Scheduler,
    /// A [`Level`] of the processes. It follows from the scheduler's words, and users do not see it.
    Level,
}

/// An event, a family of them, or a service, for every object of its class. Its instances are
/// numbered object by object and then row by row.
#[derive(Debug)]
pub struct Event {
    pub name: &'static str,
    pub class: Option<usize>,
    pub shape: &'static [Range],
    pub kind: EventKind,
    pub timing: Timing,
    pub memory: Memory,
    pub has_reactivation: bool,
    pub has_biased_delay: bool,
    pub is_preemptive: bool,
    /// When its delay runs out, it competes with the events of zero delay and does not follow them.
    pub is_urgent: bool,
    /// The event's name in the source.
    pub site: SiteId,
    /// Its distribution in the source.
    pub delay_site: SiteId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EventKind {
    Event,
    Service,
    /// The `patience` of this event's service running out. It goes after every other event that is
    /// due at the same instant, whatever its delay was.
    Abandonment(usize),
    /// A process's `within` or `patience` running out, which goes as late.
    TimeLimit,
}

impl EventKind {
    /// Whether it limits how long something else may take.
    pub fn is_time_out(self) -> bool {
        matches!(self, Self::Abandonment(_) | Self::TimeLimit)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Timing {
    Untimed,
    /// Always zero delay.
    Immediate,
    /// Always exponential, at a rate that follows the state.
    Exponential,
    /// Anything else. It may still turn out zero or exponential at a given draw.
    General,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Memory {
    Restart,
    Resume,
    Repeat,
}

/// A reward. In a class it has one slot for each object, from `first_slot`; otherwise just one.
#[derive(Debug)]
pub struct Reward {
    pub name: &'static str,
    pub class: Option<usize>,
    pub first_slot: usize,
    pub kind: RewardKind,
    pub has_rate: bool,
    pub has_impulse: bool,
    /// It is a mean over completions, and has neither rate nor impulse.
    pub observes: bool,
    pub has_importance: bool,
    /// Only on `until`: it is infinite if its goal may be missed, whatever such runs earn.
    pub is_infinite_if_missed: bool,
    /// The bodies of those impulses and observations that read a time or draw a number.
    pub timed_hooks: &'static [SiteId],
    /// Only on `steadyState`: of the observed values, or else of the rate, weighted by time.
    pub quantiles: &'static [f64],
    pub confidence: Option<Confidence>,
    pub site: SiteId,
}

/// What a reward's `confidence` clause asks for.
#[derive(Clone, Copy, Debug)]
pub struct Confidence {
    pub level: f64,
    /// The relative half-width.
    pub precision: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RewardKind {
    SteadyState,
    InstanceOfTime,
    IntervalOfTime,
    AveragedIntervalOfTime,
    Until,
    Probability,
    ProbabilityBefore,
}

/// One of a reward's conditions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Condition {
    /// The first argument of `until`, `probability` or `probabilityBefore`.
    Goal,
    /// The second argument of `probabilityBefore`.
    Stop,
}

pub fn element_count(shape: &[Range]) -> usize {
    shape.iter().map(|range| range.len).product()
}

impl Variable {
    pub fn is_fixed(&self) -> bool {
        matches!(self.role, Role::Param | Role::Fixed)
    }
}

impl Schema {
    /// None if the model has no process or resource.
    pub fn process_tables(&self) -> Option<&'static ProcessTables> {
        self.variables.iter().find_map(|variable| match variable.layout {
            Layout::Scheduler(tables) => Some(tables),
            _ => None,
        })
    }

    /// Whether an event is a `delay` or a time limit of a process.
    pub fn has_process_clocks(&self, event: usize) -> bool {
        let mut sets = self.process_tables().into_iter().flat_map(|tables| tables.clocks);
        sets.any(|set| self.variables[set.variable].role == Role::Requests(event))
    }

    pub fn may_deadlock(&self) -> bool {
        self.process_tables().is_some_and(|tables| tables.may_deadlock)
    }

    pub fn is_in_timed_hook(&self, site: SiteId) -> bool {
        let site = &self.sites[site as usize];
        self.rewards.iter().flat_map(|reward| reward.timed_hooks).any(|&hook| {
            let hook = &self.sites[hook as usize];
            hook.file == site.file && (hook.start..hook.end).contains(&site.start)
        })
    }

    /// The objects of a class; 1 for what is global.
    pub fn count_of(&self, class: Option<usize>) -> usize {
        class.map_or(1, |class| self.classes[class].count)
    }

    pub fn slot_count(&self) -> usize {
        self.rewards.iter().map(|reward| self.count_of(reward.class)).sum()
    }

    pub fn text_of(&self, site: SiteId) -> &'static str {
        let site = &self.sites[site as usize];
        &self.files[site.file].text[site.start..site.end]
    }
}
