//! The values of measures on one chain.

mod steady;

use super::approximation::{Approximation, SignedParts, Split, weigh};
use super::{Caveat, Measure};
use crate::chain::{Chain, ChainSpec, Sink};
use crate::linear::{
    Accuracy, Components, Demand, Expectations, Method, Query, TimeSpan, Weights, dot, least_probability,
    sojourn, sum, transient,
};
use raylc_core::schema::{RewardKind, Schema};

/// While more probability than this is cut off, it is enough to know that. Chosen: it also is how much rarer
/// than the slowest usual event the cuts of a long run must be.
pub const ROUGH: f64 = 1e-3;
/// A transient solution is not tried if underflow may hide probabilities above this. Chosen to be below the
/// last digit of any probability near 1.
const MOST_HIDDEN: f64 = 1e-20;

pub struct Evaluation<'a> {
    pub schema: &'a Schema,
    pub spec: &'a ChainSpec,
    pub chain: &'a Chain,
    pub measures: &'a [&'a Measure],
    pub demand: Demand<'a>,
    /// Its rates then include the hazards of clocks, which may be as small as any.
    pub has_ages: bool,
    /// Whether the long-run distribution is wanted even if no measure needs it.
    pub needs_long_run: bool,
}

#[derive(Default)]
pub struct ChainValues {
    pub values: Vec<Approximation>,
    /// How likely the chain is to meet its truncation, in the ways that matter to the measures.
    pub cut: f64,
    /// Whether a run that is cut off goes on earning for as long as it stays away.
    pub needs_return: bool,
    /// The mean time until the chain ends, if that was asked for.
    pub duration: f64,
    pub methods: Vec<Method>,
    pub long_run: Vec<f64>,
}

impl Evaluation<'_> {
    pub fn run(&self) -> ChainValues {
        let values = vec![Approximation::UNKNOWN; self.measures.len()];
        let mut found = ChainValues { values, ..ChainValues::default() };
        if self.chain.matrix.exits.iter().any(|exit| exit.is_infinite()) {
            found.values.fill(Approximation::OUT_OF_RANGE);
            return found;
        }
        let (untimed, timed): (Vec<_>, Vec<_>) =
            (0..self.measures.len()).partition(|&index| self.measures[index].at.is_empty());
        if self.spec.ending.is_none() && (self.needs_long_run || !untimed.is_empty()) {
            self.steady(&untimed, &mut found);
        } else if let [index] = untimed[..] {
            self.until_the_end(index, &mut found);
        }
        if !timed.is_empty() {
            self.timed(&timed, &mut found);
        }
        found
    }

    fn column_of(&self, index: usize) -> usize {
        self.spec.column_of(self.schema, self.measures[index].reward, self.measures[index].object)
    }

    /// The measure's column, and that of its counts if it observes.
    fn columns_of(&self, index: usize) -> std::ops::RangeInclusive<usize> {
        self.column_of(index)
            ..=self.column_of(index) + usize::from(self.schema.rewards[self.measures[index].reward].observes)
    }

    /// A measure's value from that of each of its columns.
    fn combine(&self, index: usize, value_of: impl FnMut(usize) -> Approximation) -> Approximation {
        self.columns_of(index).map(value_of).reduce(Approximation::per).unwrap_or(Approximation::UNKNOWN)
    }

    fn note(&self, accuracy: Accuracy, found: &mut ChainValues) -> Accuracy {
        found.methods.push(accuracy.method);
        Accuracy { error: accuracy.error + self.chain.error, ..accuracy }
    }

    /// For each state, its rate into a sink.
    fn rates_into(&self, sink: Sink) -> Vec<f64> {
        let mut rates = vec![0.0; self.chain.matrix.states()];
        self.chain.matrix.for_each_into(self.chain.sink(sink), |source, rate| rates[source] += rate);
        rates
    }

    /// `until`, and `probabilityBefore` without a time.
    fn until_the_end(&self, index: usize, found: &mut ChainValues) {
        let chain = self.chain;
        let components = Components::of(&self.chain.matrix);
        let is_until = self.schema.rewards[self.measures[index].reward].kind == RewardKind::Until;
        let into_goal = self.rates_into(Sink::Goal);
        let mut parts = SignedParts::default();
        let watched = if is_until { &chain.columns[..] } else { std::slice::from_ref(&into_goal) };
        for column in watched.iter() {
            parts.of(column);
        }
        let Weights { values: times, accuracy } =
            sojourn(&chain.matrix, &components, &chain.initial, &parts.all(), self.demand);
        let accuracy = self.note(accuracy, found);
        found.cut = dot(&self.rates_into(Sink::Cut), &times) + chain.initial[chain.sink(Sink::Cut)];
        found.needs_return = is_until;
        found.duration = sum(times.iter().copied());
        if !is_until {
            found.values[index] =
                weigh(&into_goal, &times, accuracy).plus(chain.initial[chain.sink(Sink::Goal)], accuracy);
            return;
        }
        let mut value = self.combine(index, |column| {
            weigh(&chain.columns[column], &times, accuracy).plus(chain.earned_at_start[column], accuracy)
        });
        let stuck: Vec<_> = (0..chain.states).filter(|&state| components.is_in_bscc(state)).collect();
        if !stuck.is_empty() {
            let earns = |sign: f64| {
                stuck.iter().any(|&state| chain.columns.iter().any(|column| sign * column[state] > 0.0))
            };
            value = match [earns(1.0), earns(-1.0), chain.columns.len() == 1] {
                _ if self.schema.rewards[self.measures[index].reward].is_infinite_if_missed => {
                    Approximation::exact(f64::INFINITY)
                }
                [false, false, _] => value,
                [gains, loses, true] if gains != loses => {
                    Approximation::exact(if gains { f64::INFINITY } else { f64::NEG_INFINITY })
                }
                _ => Approximation::UNKNOWN,
            };
            let entries = stuck
                .iter()
                .map(|&state| chain.initial[state] + chain.matrix.inflow(state, |source| times[source]));
            value.caveat = Some(Caveat::MayNeverEnd(sum(entries)));
        }
        found.values[index] = value;
    }

    /// The most that a column's value over a span may be changed by the floor, or by underflow.
    fn floor_of(&self, column: &[f64], span: TimeSpan, fastest: f64) -> f64 {
        let Chain { matrix, initial, .. } = self.chain;
        let [from, to] = span.ends();
        // Every state that is entered at all may be so at any time after 0.
        let is_possible =
            |&state: &usize| initial[state] > 0.0 || to > 0.0 && !matrix.sources_of(state).is_empty();
        let greatest =
            (0..column.len()).filter(is_possible).map(|state| column[state].abs()).fold(0.0, f64::max);
        let duration = match span {
            TimeSpan::At(_) => 1.0,
            TimeSpan::Over(..) if fastest > 0.0 && to > from => (to - from).max(1.0 / fastest),
            TimeSpan::Over(..) => to - from,
        };
        if greatest == 0.0 || duration == 0.0 {
            return 0.0;
        }
        (duration * (greatest * least_probability(fastest, to)).max(f64::MIN_POSITIVE)).max(f64::MIN_POSITIVE)
    }

    fn timed(&self, indices: &[usize], found: &mut ChainValues) {
        let chain = self.chain;
        let indicator = |sink| {
            (0..chain.matrix.states()).map(|state| f64::from(state == chain.sink(sink))).collect::<Vec<_>>()
        };
        let at_goal = self.spec.ending.map(|_| indicator(Sink::Goal));
        let at_cut = chain.is_truncated.then(|| indicator(Sink::Cut));
        let span_of = |index: usize| match self.measures[index].at[..] {
            [from, to] => TimeSpan::Over(from, to),
            ref times => TimeSpan::At(times[0]),
        };
        let mut parts = SignedParts::default();
        let mut queries = Vec::new();
        let mut signs = Vec::new();
        for &index in indices {
            for column in self.columns_of(index) {
                let Split { gain, loss } = parts.of(at_goal.as_ref().unwrap_or(&chain.columns[column]));
                signs.push((queries.len(), loss.is_some()));
                queries.extend(
                    [gain].into_iter().chain(loss).map(|part| Query { column: part, span: span_of(index) }),
                );
            }
        }
        let horizon = indices.iter().map(|&index| span_of(index).ends()[1]).fold(0.0, f64::max);
        if let Some(column) = &at_cut {
            queries.push(Query { column: parts.of(column).gain, span: TimeSpan::At(horizon) });
        }
        let fastest = chain.matrix.exits.iter().copied().fold(0.0, f64::max);
        if least_probability(fastest, horizon) > MOST_HIDDEN {
            for &index in indices.iter() {
                found.values[index] = Approximation::OUT_OF_RANGE;
            }
            return;
        }
        let Expectations { values: answers, accuracy } =
            transient(&chain.matrix, &chain.initial, &parts.all(), &queries, self.demand);
        let accuracy = self.note(accuracy, found);
        let mut signs = signs.into_iter();
        found.cut = found.cut.max(if chain.is_truncated { answers[answers.len() - 1].min(1.0) } else { 0.0 });
        for &index in indices {
            let reward = &self.schema.rewards[self.measures[index].reward];
            let value = self.combine(index, |column| {
                let (first, has_loss) = signs.next().unwrap_or_default();
                let floor = self.floor_of(
                    at_goal.as_ref().unwrap_or(&chain.columns[column]),
                    span_of(index),
                    fastest,
                );
                let value = Approximation::of(
                    answers[first],
                    if has_loss { answers[first + 1] } else { 0.0 },
                    accuracy,
                    floor,
                );
                if matches!(span_of(index), TimeSpan::Over(0.0, _)) {
                    value.plus(chain.earned_at_start[column], accuracy)
                } else {
                    value
                }
            });
            let [from, to] = span_of(index).ends();
            let is_averaged = reward.kind == RewardKind::AveragedIntervalOfTime;
            found.values[index] =
                if is_averaged && !reward.observes { value.times(1.0 / (to - from)) } else { value };
        }
    }
}
