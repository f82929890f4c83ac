//! Judges whether a part of a chain is large enough for some measures.

use super::approximation::Approximation;
use super::evaluation::{ChainValues, ROUGH};
use super::outward_paths::OutwardPaths;
use super::problem::Problem;
use super::recurrence::{FarMode, RecurrenceCheck};
use super::{Caveat, Measure, Options, Solution};
use crate::chain::{Builder, Chain, has_conditions};
use crate::linear::SMALLEST;
use crate::states::Growing;
use raylc_core::schema::RewardKind;

/// Outward paths take this share of the work that has been done so far, up to so many units.
const SHARE_OF_PATHS: f64 = 0.25;
const MOST_WORK_OF_PATHS: f64 = 1e8;
/// Each part is solved to this share of the precision. Chosen: the errors of two parts enter their
/// difference, which must leave room for what is cut off.
const SHARE_OF_PRECISION: f64 = 0.25;
/// Values that still move by this share may have no limit at all, as in an unstable queue. Chosen; it only
/// decides whether a value with an infinite error is shown.
const WILD_CHANGE: f64 = 0.1;

/// Whether a reward that is 0 in all of a part is taken to be 0.
#[derive(Clone, Copy, PartialEq)]
pub enum Zeros {
    Accepted,
    Doubted,
}

/// The first states of a chain that is being built.
pub struct Part<'a> {
    pub builder: &'a Builder<'a>,
    pub chain: &'a Chain,
    pub growing: &'a [Growing],
    pub zeros: Zeros,
    /// Units of work since the search began.
    pub work: f64,
}

/// Measures that are solved together, until a part is large enough for them. Those with times and
/// those without need very different parts.
pub struct MeasureGroup<'a> {
    pub positions: Vec<usize>,
    measures: Vec<&'a Measure>,
    pub keeps_chain: bool,
    pub last: Option<ChainValues>,
    best: Vec<Approximation>,
    /// The values that were still precise after a look beyond the part.
    confirmed: Vec<Option<Approximation>>,
    pub is_settled: bool,
    /// No part will do that leaves this out.
    far_mode: Option<FarMode>,
    /// Whether the drift was still outward at the end of an outward path, after a part had taken in such an end. Only
    /// the whole chain will then do.
    runs_away: bool,
}

impl<'a> MeasureGroup<'a> {
    pub fn all_of(problem: &Problem<'a>) -> Vec<Self> {
        let (untimed, timed): (Vec<_>, Vec<_>) =
            (0..problem.measures.len()).partition(|&position| problem.measures[position].at.is_empty());
        let groups = if untimed.is_empty() || timed.is_empty() {
            vec![[untimed, timed].concat()]
        } else {
            vec![untimed, timed]
        };
        let group = |(number, positions): (usize, Vec<usize>)| MeasureGroup {
            measures: positions.iter().map(|&position| problem.measures[position]).collect(),
            keeps_chain: problem.options.keeps_chain && number == 0,
            last: None,
            best: vec![Approximation::UNKNOWN; positions.len()],
            confirmed: vec![None; positions.len()],
            is_settled: false,
            far_mode: None,
            runs_away: false,
            positions,
        };
        groups.into_iter().enumerate().map(group).collect()
    }

    pub fn is_rough(&self) -> bool {
        !self.is_settled && self.last.as_ref().is_none_or(|last| last.cut > ROUGH)
    }

    /// Whether it has found a mode that is not among the first so many states.
    pub fn looks_beyond(&self, builder: &Builder, states: usize) -> bool {
        let is_among = |key| builder.states.get(key).is_some_and(|state| state < states);
        self.runs_away || self.far_mode.as_ref().is_some_and(|mode| !is_among(&mode.key))
    }

    pub fn values(&self) -> Vec<Approximation> {
        let has_limit = !self.best.iter().any(|value| value.error > WILD_CHANGE * value.size);
        let caveat = self.far_mode.as_ref().map(|mode| Caveat::FarMode(mode.variable));
        // How little a value has moved says nothing of what lies further out.
        let unconfirmed = |best: &Approximation| match caveat {
            None if has_limit => Approximation { error: f64::INFINITY, ..*best },
            _ => Approximation { caveat, ..Approximation::UNKNOWN },
        };
        self.best
            .iter()
            .zip(&self.confirmed)
            .map(|(best, known)| known.unwrap_or_else(|| unconfirmed(best)))
            .collect()
    }

    pub fn try_part(&mut self, problem: &Problem, part: &Part, solution: &mut Solution) {
        let measures = self.measures.clone();
        let options = Options { keeps_chain: self.keeps_chain, ..problem.options };
        let problem = Problem { measures: &measures, options, ..*problem };
        let is_rough = self.is_rough();
        let fine = options.precision * SHARE_OF_PRECISION;
        let mut found = problem.evaluate(part.chain, if is_rough { ROUGH } else { fine }, solution);
        if is_rough && found.cut <= ROUGH && !problem.is_precise(&found.values) {
            found = problem.evaluate(part.chain, fine, solution);
        }
        if let Some(earlier) = self.last.take().filter(|_| !problem.is_cut_short()) {
            self.compare_parts(&problem, part, &earlier, &found, solution);
        }
        self.last = Some(found);
    }

    fn compare_parts(
        &mut self,
        problem: &Problem,
        part: &Part,
        earlier: &ChainValues,
        later: &ChainValues,
        solution: &mut Solution,
    ) {
        let size = |column: &Vec<f64>| column.iter().fold(0.0, |most, amount| amount.abs().max(most));
        let mut greatest: Vec<f64> = part.chain.columns.iter().map(size).collect();
        let compare = |cut: f64, greatest: &[f64]| problem.compare(earlier, later, cut, greatest, part.zeros);
        let mut values = compare(later.cut, &greatest);
        let is_precise = |value: &Approximation| problem.is_precise(&[*value]);
        let count_news = |values: &[Approximation]| {
            values
                .iter()
                .zip(&self.confirmed)
                .filter(|(value, known)| known.is_none() && is_precise(value))
                .count()
        };
        // With no measure at all, the chain itself is wanted.
        if count_news(&values) == 0 && !values.is_empty() {
            self.best = values;
            return;
        }
        let work = (SHARE_OF_PATHS * part.work).min(MOST_WORK_OF_PATHS);
        let paths = OutwardPaths::explore(problem, part.builder, part.chain.states, part.growing, work);
        for (own, far) in greatest.iter_mut().zip(&paths.greatest) {
            *own = own.max(*far);
        }
        values = compare(later.cut, &greatest);
        let discretisation = problem.rules.discretisation.as_ref();
        let check = RecurrenceCheck {
            problem,
            expects_ends: part.chain.matrix.exits[..part.chain.states].contains(&0.0),
        };
        let checks_recurrence = later.needs_return
            && discretisation.is_none_or(|discretisation| discretisation.checks_recurrence);
        let mut far_mode = None;
        let mut cut = later.cut;
        for path in paths.paths.iter().filter(|_| checks_recurrence) {
            let news = count_news(&values);
            if news == 0 || far_mode.is_some() {
                break;
            } else if let Some(mode) = check.far_mode(path) {
                cut = cut.max(mode.gain * later.cut.max(f64::MIN_POSITIVE));
                values = compare(cut, &greatest);
                far_mode = (count_news(&values) < news).then_some(mode);
            }
        }
        if problem.is_cut_short() {
            return;
        }
        if let Some(discretisation) = discretisation.filter(|_| far_mode.is_some()) {
            discretisation.record().survey.has_far_mode = true;
        }
        // After a far mode, the other paths have not been checked.
        for (value, known) in values.iter().zip(&mut self.confirmed).filter(|_| far_mode.is_none()) {
            *known = Some(*value).filter(is_precise).or(*known);
        }
        self.is_settled = self.confirmed.iter().all(Option::is_some) && far_mode.is_none();
        self.best = values;
        self.runs_away = [&self.far_mode, &far_mode]
            .iter()
            .all(|mode| mode.as_ref().is_some_and(|mode| mode.is_open_ended));
        self.far_mode = far_mode;
        if self.is_settled || self.confirmed.iter().any(Option::is_some) {
            solution.cut = solution.cut.max(if self.is_settled { cut } else { 0.0 });
            let variables = part.growing.iter().map(|each| each.variable);
            solution.truncated.get_or_insert_default().extend(variables.clone());
            solution.bounded.extend(variables.filter(|_| paths.are_bounded()));
        }
    }
}

impl Problem<'_> {
    /// Whether no larger chain would give better values.
    fn is_precise(&self, values: &[Approximation]) -> bool {
        values
            .iter()
            .all(|value| value.error <= value.allowance(self.options.precision) || value.caveat.is_some())
    }

    /// The later values, with the change from the earlier ones and the worth of what is cut in their errors.
    fn compare(
        &self,
        earlier: &ChainValues,
        later: &ChainValues,
        cut: f64,
        greatest: &[f64],
        zeros: Zeros,
    ) -> Vec<Approximation> {
        let gives_up_zeros = zeros == Zeros::Accepted || cut < SMALLEST;
        let compare = |((old, new), measure): ((&Approximation, &Approximation), &&Measure)| match new.size {
            _ if cut > ROUGH && !new.value.is_infinite() => Approximation::UNKNOWN,
            0.0 if gives_up_zeros && cut <= self.options.precision => Approximation {
                caveat: new.caveat.or((cut >= SMALLEST).then_some(Caveat::NeverEarned)),
                is_bound: false,
                ..*new
            },
            0.0 => Approximation::UNKNOWN,
            _ if !new.value.is_finite() => *new,
            _ if new.caveat == Some(Caveat::Underflow) && old.caveat == new.caveat && gives_up_zeros => *new,
            _ if !old.value.is_finite() => Approximation::UNKNOWN,
            _ => {
                let worth = self.worth_of_cut(measure, new, later, greatest).max(new.size);
                let error = new.error + (new.value - old.value).abs() + cut * worth;
                let is_settled = error <= new.allowance(self.options.precision);
                let caveat = new.caveat.filter(|&caveat| is_settled || caveat == Caveat::OutOfRange);
                Approximation { error, is_bound: false, caveat, ..*new }
            }
        };
        earlier.values.iter().zip(&later.values).zip(self.measures).map(compare).collect()
    }

    /// The most that a run which is cut off may add to a measure: it may earn the greatest amount throughout.
    fn worth_of_cut(
        &self,
        measure: &Measure,
        value: &Approximation,
        found: &ChainValues,
        greatest: &[f64],
    ) -> f64 {
        let reward = &self.rules.schema.rewards[measure.reward];
        let column = self.spec.column_of(self.rules.schema, measure.reward, measure.object);
        let duration = match measure.at[..] {
            _ if measure.quantile.is_some() => return 0.0,
            _ if reward.kind == RewardKind::Until => found.duration,
            _ if has_conditions(reward.kind) => return 1.0,
            [from, to] => to - from,
            _ => 1.0,
        };
        let of_count = if reward.observes { value.size * greatest[column + 1] } else { 0.0 };
        value.scale * duration * (greatest[column] + of_count)
    }
}
