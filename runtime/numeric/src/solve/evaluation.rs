//! The values of measures on one chain.

use super::value::{Parts, Value, weigh};
use super::{Caveat, Measure};
use crate::chain::{Brief, Chain, Sink};
use crate::linear::{
    Accuracy, Components, Demand, Method, Span, Weights, dot, least_probability, sojourn, sum, transient,
};
use raylc_core::schema::{RewardKind, Schema};

pub struct Evaluation<'a> {
    pub schema: &'a Schema,
    pub brief: &'a Brief,
    pub chain: &'a Chain,
    pub measures: &'a [&'a Measure],
    pub demand: Demand<'a>,
    /// Its rates then include the hazards of clocks, which may be as small as any.
    pub has_ages: bool,
}

#[derive(Default)]
pub struct Findings {
    pub values: Vec<Value>,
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
    pub fn run(&self, needs_long_run: bool) -> Findings {
        let values = vec![Value::UNKNOWN; self.measures.len()];
        let mut findings = Findings { values, ..Findings::default() };
        if self.chain.matrix.exits.iter().any(|exit| exit.is_infinite()) {
            findings.values.fill(Value::OUT_OF_RANGE);
            return findings;
        }
        let (untimed, timed): (Vec<_>, Vec<_>) =
            (0..self.measures.len()).partition(|&index| self.measures[index].at.is_empty());
        if self.brief.ending.is_none() && (needs_long_run || !untimed.is_empty()) {
            self.steady(&untimed, &mut findings);
        } else if let [index] = untimed[..] {
            self.until_the_end(index, &mut findings);
        }
        if !timed.is_empty() {
            self.timed(&timed, &mut findings);
        }
        findings
    }

    pub(super) fn column_of(&self, index: usize) -> usize {
        self.brief.column_of(self.schema, self.measures[index].reward, self.measures[index].object)
    }

    /// The measure's column, and that of its counts if it observes.
    pub(super) fn columns_of(&self, index: usize) -> std::ops::RangeInclusive<usize> {
        self.column_of(index)
            ..=self.column_of(index) + usize::from(self.schema.rewards[self.measures[index].reward].observes)
    }

    /// A measure's value from that of each of its columns.
    pub(super) fn combine(&self, index: usize, value_of: impl FnMut(usize) -> Value) -> Value {
        self.columns_of(index).map(value_of).reduce(Value::per).unwrap_or(Value::UNKNOWN)
    }

    pub(super) fn note(&self, accuracy: Accuracy, findings: &mut Findings) -> Accuracy {
        findings.methods.push(accuracy.method);
        Accuracy { error: accuracy.error + self.chain.error, ..accuracy }
    }

    /// For each state, its rate into a sink.
    pub(super) fn rates_into(&self, sink: Sink) -> Vec<f64> {
        let mut rates = vec![0.0; self.chain.matrix.states()];
        self.chain.matrix.for_each_into(self.chain.sink(sink), |source, rate| rates[source] += rate);
        rates
    }

    /// `until`, and `probabilityBefore` without a time.
    fn until_the_end(&self, index: usize, findings: &mut Findings) {
        let chain = self.chain;
        let components = Components::of(&self.chain.matrix);
        let is_until = self.schema.rewards[self.measures[index].reward].kind == RewardKind::Until;
        let into_goal = self.rates_into(Sink::Goal);
        let mut parts = Parts::default();
        let watched = if is_until { &chain.columns[..] } else { std::slice::from_ref(&into_goal) };
        watched.iter().for_each(|column| _ = parts.of(column));
        let Weights { values: times, accuracy } =
            sojourn(&chain.matrix, &components, &chain.initial, &parts.all(), self.demand);
        let accuracy = self.note(accuracy, findings);
        findings.cut = dot(&self.rates_into(Sink::Cut), &times) + chain.initial[chain.sink(Sink::Cut)];
        findings.needs_return = is_until;
        findings.duration = sum(times.iter().copied());
        if !is_until {
            findings.values[index] =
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
                    Value::exact(f64::INFINITY)
                }
                [false, false, _] => value,
                [gains, loses, true] if gains != loses => {
                    Value::exact(if gains { f64::INFINITY } else { f64::NEG_INFINITY })
                }
                _ => Value::UNKNOWN,
            };
            let entries = stuck
                .iter()
                .map(|&state| chain.initial[state] + chain.matrix.inflow(state, |source| times[source]));
            value.caveat = Some(Caveat::MayNeverEnd(sum(entries)));
        }
        findings.values[index] = value;
    }

    /// The most that a column's value over a span may be changed by the floor, or by underflow.
    fn floor_of(&self, column: &[f64], span: Span, fastest: f64) -> f64 {
        let Chain { matrix, initial, .. } = self.chain;
        let [from, to] = span.ends();
        // Every state that is entered at all may be so at any time after 0.
        let is_possible =
            |&state: &usize| initial[state] > 0.0 || to > 0.0 && !matrix.sources_of(state).is_empty();
        let greatest =
            (0..column.len()).filter(is_possible).map(|state| column[state].abs()).fold(0.0, f64::max);
        let duration = match span {
            Span::At(_) => 1.0,
            Span::Over(..) if fastest > 0.0 && to > from => (to - from).max(1.0 / fastest),
            Span::Over(..) => to - from,
        };
        if greatest == 0.0 || duration == 0.0 {
            return 0.0;
        }
        (duration * (greatest * least_probability(fastest, to)).max(f64::MIN_POSITIVE)).max(f64::MIN_POSITIVE)
    }

    fn timed(&self, indices: &[usize], findings: &mut Findings) {
        let chain = self.chain;
        let indicator = |sink| {
            (0..chain.matrix.states()).map(|state| f64::from(state == chain.sink(sink))).collect::<Vec<_>>()
        };
        let at_goal = self.brief.ending.map(|_| indicator(Sink::Goal));
        let at_cut = chain.is_truncated.then(|| indicator(Sink::Cut));
        let span_of = |index: usize| match self.measures[index].at[..] {
            [from, to] => Span::Over(from, to),
            ref times => Span::At(times[0]),
        };
        let mut parts = Parts::default();
        let mut questions = Vec::new();
        let mut signs = Vec::new();
        for &index in indices {
            for column in self.columns_of(index) {
                let (gain, loss) = parts.of(at_goal.as_ref().unwrap_or(&chain.columns[column]));
                signs.push((questions.len(), loss.is_some()));
                questions.extend([gain].into_iter().chain(loss).map(|part| (part, span_of(index))));
            }
        }
        let horizon = indices.iter().map(|&index| span_of(index).ends()[1]).fold(0.0, f64::max);
        questions.extend(at_cut.as_ref().map(|column| (parts.of(column).0, Span::At(horizon))));
        let fastest = chain.matrix.exits.iter().copied().fold(0.0, f64::max);
        if least_probability(fastest, horizon) > 1e-20 {
            indices.iter().for_each(|&index| findings.values[index] = Value::OUT_OF_RANGE);
            return;
        }
        let (answers, accuracy) =
            transient(&chain.matrix, &chain.initial, &parts.all(), &questions, self.demand);
        let accuracy = self.note(accuracy, findings);
        let mut signs = signs.into_iter();
        findings.cut =
            findings.cut.max(if chain.is_truncated { answers[answers.len() - 1].min(1.0) } else { 0.0 });
        for &index in indices {
            let reward = &self.schema.rewards[self.measures[index].reward];
            let value = self.combine(index, |column| {
                let (first, has_loss) = signs.next().unwrap_or_default();
                let floor = self.floor_of(
                    at_goal.as_ref().unwrap_or(&chain.columns[column]),
                    span_of(index),
                    fastest,
                );
                let value = Value::of(
                    [answers[first], if has_loss { answers[first + 1] } else { 0.0 }],
                    accuracy,
                    floor,
                );
                if matches!(span_of(index), Span::Over(0.0, _)) {
                    value.plus(chain.earned_at_start[column], accuracy)
                } else {
                    value
                }
            });
            let [from, to] = span_of(index).ends();
            let is_averaged = reward.kind == RewardKind::AveragedIntervalOfTime;
            findings.values[index] =
                if is_averaged && !reward.observes { value.times(1.0 / (to - from)) } else { value };
        }
    }
}
