//! The words that have a meaning without being reserved.

use crate::model::{Aggregate, Aspect, RewardKind, TriggerKind};
pub use raylc_grammar::built_ins::FUNCTIONS;

pub const CLAUSES: &[&str] = &[
    "precondition",
    "priority",
    "weight",
    "urgent",
    "reactivation",
    "memory",
    "servers",
    "order",
    "preemptive",
    "patience",
    "capacity",
    "isdelay",
];

pub const RESOURCE_CLAUSES: &[&str] = &["units", "order", "preemptive", "memory", "overtaking"];

pub const PROCESS_STATEMENTS: &[&str] = &["delay", "await", "seize", "release"];

pub const ASPECTS: &[(&str, Aspect)] =
    &[("busy", Aspect::Busy), ("waiting", Aspect::Waiting), ("units", Aspect::Units)];

pub const REWARD_CLAUSES: &[&str] = &["confidence", "importance", "missed", "quantiles"];

pub const REWARD_KINDS: &[(&str, RewardKind)] = &[
    ("steadyState", RewardKind::SteadyState),
    ("instanceOfTime", RewardKind::InstanceOfTime),
    ("intervalOfTime", RewardKind::IntervalOfTime),
    ("averagedIntervalOfTime", RewardKind::AveragedIntervalOfTime),
    ("until", RewardKind::Until),
    ("probability", RewardKind::Probability),
    ("probabilityBefore", RewardKind::ProbabilityBefore),
];

pub const TRIGGERS: &[(&str, TriggerKind)] = &[
    ("execute", TriggerKind::Execute),
    ("observe", TriggerKind::Observe),
    ("abandon", TriggerKind::Abandon),
    ("reject", TriggerKind::Reject),
];

pub const AGGREGATES: &[(&str, Aggregate)] =
    &[("sum", Aggregate::Sum), ("any", Aggregate::Any), ("all", Aggregate::All)];

pub const LIST_METHODS: &[&str] = &["size", "push", "popFront", "popBack", "insert", "remove"];

pub(super) fn meaning<T: Copy>(table: &[(&str, T)], word: &str) -> Option<T> {
    table.iter().find(|(known, _)| *known == word).map(|&(_, meaning)| meaning)
}

pub fn words<T>(table: &'static [(&'static str, T)]) -> impl Iterator<Item = &'static str> {
    table.iter().map(|&(word, _)| word)
}
