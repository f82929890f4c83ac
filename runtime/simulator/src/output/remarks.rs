//! Says in words why an estimate fell short.

use super::refusals::explain_refusal;
use super::text::rounded;
use super::unseen::explain_unseen;
use raylc_estimate::{Estimate, Remark, Results};
use raylc_text::some_of;
use std::mem::discriminant;

/// A reward's name with its times or its quantile.
pub fn label(estimate: &Estimate) -> String {
    label_of(&estimate.spec.name, &estimate.at, estimate.quantile)
}

pub fn label_of(name: &str, at: &[f64], quantile: Option<f64>) -> String {
    match (at, quantile) {
        (&[time], _) => format!("{name} at {}", rounded(time, 12)),
        (&[from, to], _) => format!("{name} from {} to {}", rounded(from, 12), rounded(to, 12)),
        (_, Some(share)) => format!("{name} quantile {share}"),
        _ => name.into(),
    }
}

struct Group<'a> {
    first: &'a Remark,
    labels: Vec<String>,
}

/// One warning for each kind of remark, with the estimates that have it.
pub fn explain_remarks(results: &Results) -> Vec<String> {
    let Results { ref estimates, was_stopped, .. } = *results;
    let mut groups: Vec<Group> = Vec::new();
    for (estimate, remark) in
        estimates.iter().filter_map(|estimate| Some((estimate, estimate.remark.as_ref()?)))
    {
        match groups.iter_mut().find(|group| is_alike(group.first, remark)) {
            Some(group) => group.labels.push(label(estimate)),
            None => groups.push(Group { first: remark, labels: vec![label(estimate)] }),
        }
    }
    let mut warnings: Vec<_> =
        groups.iter().map(|group| format!("{}: {}", some_of(&group.labels), explain(group.first))).collect();
    let imprecise = estimates.iter().filter(|estimate| !estimate.converged && estimate.remark.is_none());
    let imprecise: Vec<_> = imprecise.map(label).collect();
    if was_stopped && imprecise.is_empty() {
        warnings.push("the run was stopped before its end".into());
    } else if was_stopped {
        warnings
            .push(format!("the run was stopped before it reached the precision of {}", some_of(&imprecise)));
    }
    warnings
}

fn is_alike(one: &Remark, other: &Remark) -> bool {
    if let (Remark::Unseen { what: one, .. }, Remark::Unseen { what: other, .. }) = (one, other) {
        return one == other;
    }
    let has_own_words = matches!(
        one,
        Remark::MayNeverEnd(_)
            | Remark::ReadsTime(_)
            | Remark::Contradicted(_)
            | Remark::Refused(_)
            | Remark::FarMode(_)
    );
    if has_own_words { one == other } else { discriminant(one) == discriminant(other) }
}

fn explain(remark: &Remark) -> String {
    match remark {
        Remark::NeverHit => {
            "never hit: it was 0 in every run, apart from any warm-up. It is either impossible or too rare for plain \
            simulation; the upper end assumes that a hit is worth 1"
                .into()
        }
        Remark::FewWeights(effective) => format!(
            "a few trials hold most of the weight ({effective:.0} effective samples), so the interval cannot be trusted. Try a milder `isdelay`, another `importance`, or the other method"
        ),
        Remark::Refused(refusal) => explain_refusal(*refusal).into(),
        Remark::OutOfRange => "it rests on rates, times or probabilities that are too large or too small for a double. Choose other units".into(),
        Remark::FarMode(variable) => format!(
            "the model changes its nature at far values of `{variable}`, and was not seen to come back from there, so the states near the start do not give its value. A larger --max-states may reach them, if there is a bound"
        ),
        Remark::NearTie => "it hangs on a near tie, which is decided within less than the finest step. Try a smaller --step, or simulate with `raylc run`".into(),
        Remark::NoQuantilesByProxels => "proxels give no quantiles; estimate them with `raylc run`".into(),
        Remark::UncheckedByShards => "is unchecked: no shard had the samples to check it against the model. Use fewer shards, or more work".into(),
        Remark::NeverObserved => "never observed: the event that it averages over did not complete".into(),
        Remark::NeverVaried => {
            "never varied; the interval allows for a rare exception of the value's own size".into()
        }
        Remark::AlwaysDied { streams } => format!(
            "all {streams} runs died out with this value, so it is given as exact; a rarer fate has not been ruled out"
        ),
        Remark::Unstable { growing } => {
            let cause =
                if growing.is_empty() { String::new() } else { format!(", with {}", some_of(growing)) };
            format!(
                "keeps growing as runs get longer{cause}. The model looks unstable (does work arrive faster than it \
                 is served?), and then there is no steady state"
            )
        }
        Remark::Unsettled => {
            "has not settled: runs still depend on how they began, so the interval may be wrong. \
            Allow more with --events or --max-seconds"
                .into()
        }
        Remark::NotAbsorbed => {
            "runs are still in states that the model will leave for good, so this is not yet \
            the long-run value. A reward up to a time may be what you want"
                .into()
        }
        Remark::BesideGrowingQueues(queues) => {
            format!(
                "estimated while {} kept growing in every run, as an unstable queue does",
                some_of(queues)
            )
        }
        Remark::OutOfReach { events } if events.is_infinite() => {
            "the interval does not narrow with more work".into()
        }
        Remark::OnAStep => {
            "lies on a step: the share of values up to the lower end of its interval cannot be told from the \
            quantile's own, so either end may be right. Ask for a slightly different quantile".into()
        }
        Remark::Contradicted(value) => format!(
            "is wrong: solving the model gives {}. The runs have missed something rare that matters; use `raylc solve`",
            rounded(*value, 6)
        ),
        Remark::InfiniteVariance(event) => format!(
            "`{event}` has a delay of infinite variance (Pareto, with a shape of 2 or less), so the interval cannot be \
            trusted and the value is likely to be too low. Ask for a quantile, or for a reward up to a time"
        ),
        Remark::OneReplication => "one replication shows no spread, and so gives no interval".into(),
        Remark::Unchecked => "the run was stopped before this was checked against the model".into(),
        Remark::Unseen { what, events } => explain_unseen(what, *events),
        Remark::TooFine => "the precision is finer than a quantile's bins can be made; loosen --precision".into(),
        Remark::NearZero => "cannot be told from 0, so no relative precision can be reached".into(),
        Remark::OutOfReach { events } => format!(
            "the precision would take about {} events. Loosen --precision, or allow the work with --max-seconds \
             or --events",
            rounded(*events, 2)
        ),
        Remark::DiedFirst => {
            "may never end: a run came to a halt before the condition held, so the expectation \
            may be infinite. The value counts such runs up to their last event"
                .into()
        }
        Remark::Missed => {
            "may never end: a run came to a halt before the condition held, so with `missed: infinite` \
            the value is infinite"
                .into()
        }
        Remark::MayNeverEnd(chance) => format!(
            "may never end: with probability {} the condition never holds. The value counts all that such runs earn",
            rounded(*chance, 6)
        ),
        Remark::ReadsTime(place) => format!(
            "not solved: it reads a time or draws a number ({place}), and a Markov chain keeps neither. `run` estimates it"
        ),
        Remark::Underflow => "is not 0, but below 1e-250, where its digits cannot be kept".into(),
        Remark::NeverEarned => "is 0 in all the states that were explored; others may differ".into(),
        Remark::Endless { events } => {
            format!(
                "may never end: a run was still undecided after {events} events. Give the reward a nearer time limit"
            )
        }
    }
}
