//! Judges whether a part of a chain is large enough for some measures.

use super::evaluation::Findings;
use super::rays::Rays;
use super::scouting::{FarMode, Scout};
use super::truncation::{ROUGH, Study};
use super::value::Value;
use super::{Caveat, Measure, Options, Solution};
use crate::chain::{Builder, Chain, has_conditions};
use crate::linear::SMALLEST;
use crate::states::{Growing, hash};
use raylc_core::schema::RewardKind;

/// Rays take this share of the work that has been done so far, but no more units than the second.
const WORK_OF_RAYS: [f64; 2] = [0.25, 1e8];

/// The first states of a chain that is being built.
pub struct Part<'a> {
    pub builder: &'a Builder<'a>,
    pub chain: &'a Chain,
    pub growing: &'a [Growing],
    /// Whether a reward that is 0 in all of it is taken to be 0.
    pub is_large: bool,
    /// Units of work since the search began.
    pub work: f64,
}

/// Measures that are solved together, until a part is large enough for them. Those with times and
/// those without need very different parts.
pub struct Track<'a> {
    pub positions: Vec<usize>,
    measures: Vec<&'a Measure>,
    pub keeps_chain: bool,
    pub last: Option<Findings>,
    best: Vec<Value>,
    /// The values that were still precise after a look beyond the part.
    confirmed: Vec<Option<Value>>,
    pub is_settled: bool,
    /// No part will do that leaves this out.
    far_mode: Option<FarMode>,
    /// Whether the drift was still outward at the end of a ray, after a part had taken in such an end. Only
    /// the whole chain will then do.
    runs_away: bool,
}

impl<'a> Track<'a> {
    pub fn all_of(study: &Study<'a>) -> Vec<Self> {
        let (untimed, timed): (Vec<_>, Vec<_>) =
            (0..study.measures.len()).partition(|&position| study.measures[position].at.is_empty());
        let groups = if untimed.is_empty() || timed.is_empty() {
            vec![[untimed, timed].concat()]
        } else {
            vec![untimed, timed]
        };
        let track = |(number, positions): (usize, Vec<usize>)| Track {
            measures: positions.iter().map(|&position| study.measures[position]).collect(),
            keeps_chain: study.options.keeps_chain && number == 0,
            last: None,
            best: vec![Value::UNKNOWN; positions.len()],
            confirmed: vec![None; positions.len()],
            is_settled: false,
            far_mode: None,
            runs_away: false,
            positions,
        };
        groups.into_iter().enumerate().map(track).collect()
    }

    pub fn is_rough(&self) -> bool {
        !self.is_settled && self.last.as_ref().is_none_or(|last| last.cut > ROUGH)
    }

    /// Whether it has found a mode that is not among the first so many states.
    pub fn looks_beyond(&self, builder: &Builder, states: usize) -> bool {
        let is_among = |key| builder.states.find(key, hash(key)).is_ok_and(|state| (state as usize) < states);
        self.runs_away || self.far_mode.as_ref().is_some_and(|mode| !is_among(&mode.key))
    }

    pub fn values(&self) -> Vec<Value> {
        // Values that still move so much may have no limit at all, as in an unstable queue.
        let has_limit = !self.best.iter().any(|value| value.error > 0.1 * value.size);
        let caveat = self.far_mode.as_ref().map(|mode| Caveat::FarMode(mode.variable));
        // How little a value has moved says nothing of what lies further out.
        let unconfirmed = |best: &Value| match caveat {
            None if has_limit => Value { error: f64::INFINITY, ..*best },
            _ => Value { caveat, ..Value::UNKNOWN },
        };
        self.best
            .iter()
            .zip(&self.confirmed)
            .map(|(best, known)| known.unwrap_or_else(|| unconfirmed(best)))
            .collect()
    }

    pub fn try_part(&mut self, study: &Study, part: &Part, solution: &mut Solution) {
        let measures = self.measures.clone();
        let options = Options { keeps_chain: self.keeps_chain, ..study.options };
        let study = Study { measures: &measures, options, ..*study };
        let is_rough = self.is_rough();
        let fine = options.precision / 4.0;
        let mut findings = study.evaluate(part.chain, if is_rough { ROUGH } else { fine }, solution);
        if is_rough && findings.cut <= ROUGH && !study.is_precise(&findings.values) {
            findings = study.evaluate(part.chain, fine, solution);
        }
        if let Some(earlier) = self.last.take().filter(|_| !study.is_cut_short()) {
            self.judge(&study, part, [&earlier, &findings], solution);
        }
        self.last = Some(findings);
    }

    fn judge(
        &mut self,
        study: &Study,
        part: &Part,
        [earlier, later]: [&Findings; 2],
        solution: &mut Solution,
    ) {
        let size = |column: &Vec<f64>| column.iter().fold(0.0, |most, amount| amount.abs().max(most));
        let mut greatest: Vec<f64> = part.chain.columns.iter().map(size).collect();
        let compare =
            |cut: f64, greatest: &[f64]| study.compare([earlier, later], cut, greatest, part.is_large);
        let mut values = compare(later.cut, &greatest);
        let is_precise = |value: &Value| study.is_precise(&[*value]);
        let count_news = |values: &[Value]| {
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
        let work = (WORK_OF_RAYS[0] * part.work).min(WORK_OF_RAYS[1]);
        let rays = Rays::cast(study, part.builder, part.chain.states, part.growing, work);
        greatest.iter_mut().zip(&rays.greatest).for_each(|(own, far)| *own = own.max(*far));
        values = compare(later.cut, &greatest);
        let lattice = study.rules.lattice.as_ref();
        let scout =
            Scout { study, expects_ends: part.chain.matrix.exits[..part.chain.states].contains(&0.0) };
        let is_scouted = later.needs_return && lattice.is_none_or(|lattice| lattice.is_scouted);
        let mut far_mode = None;
        let mut cut = later.cut;
        for ray in rays.rays.iter().filter(|_| is_scouted) {
            let news = count_news(&values);
            if news == 0 || far_mode.is_some() {
                break;
            } else if let Some(mode) = scout.far_mode(ray) {
                cut = cut.max(mode.gain * later.cut.max(f64::MIN_POSITIVE));
                values = compare(cut, &greatest);
                far_mode = (count_news(&values) < news).then_some(mode);
            }
        }
        if study.is_cut_short() {
            return;
        }
        if let Some(lattice) = lattice.filter(|_| far_mode.is_some()) {
            lattice.record().survey.has_far_mode = true;
        }
        // After a far mode, the other rays have not been walked.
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
            solution.bounded.extend(variables.filter(|_| rays.are_bounded()));
        }
    }
}

impl Study<'_> {
    pub(super) fn is_cut_short(&self) -> bool {
        self.control.must_stop() || self.control.was_short()
    }

    /// Whether no larger chain would give better values.
    fn is_precise(&self, values: &[Value]) -> bool {
        values
            .iter()
            .all(|value| value.error <= value.allowance(self.options.precision) || value.caveat.is_some())
    }

    /// The later values, with the change from the earlier ones and the worth of what is cut in their errors.
    fn compare(
        &self,
        [earlier, later]: [&Findings; 2],
        cut: f64,
        greatest: &[f64],
        is_large: bool,
    ) -> Vec<Value> {
        let gives_up_zeros = is_large || cut < SMALLEST;
        let compare = |((old, new), measure): ((&Value, &Value), &&Measure)| match new.size {
            _ if cut > ROUGH && !new.value.is_infinite() => Value::UNKNOWN,
            0.0 if gives_up_zeros && cut <= self.options.precision => Value {
                caveat: new.caveat.or((cut >= SMALLEST).then_some(Caveat::NeverEarned)),
                is_bound: false,
                ..*new
            },
            0.0 => Value::UNKNOWN,
            _ if !new.value.is_finite() => *new,
            _ if new.caveat == Some(Caveat::Underflow) && old.caveat == new.caveat && gives_up_zeros => *new,
            _ if !old.value.is_finite() => Value::UNKNOWN,
            _ => {
                let worth = self.worth_of_cut(measure, new, later, greatest).max(new.size);
                let error = new.error + (new.value - old.value).abs() + cut * worth;
                let is_settled = error <= new.allowance(self.options.precision);
                let caveat = new.caveat.filter(|&caveat| is_settled || caveat == Caveat::OutOfRange);
                Value { error, is_bound: false, caveat, ..*new }
            }
        };
        earlier.values.iter().zip(&later.values).zip(self.measures).map(compare).collect()
    }

    /// The most that a run which is cut off may add to a measure: it may earn the greatest amount throughout.
    fn worth_of_cut(&self, measure: &Measure, value: &Value, findings: &Findings, greatest: &[f64]) -> f64 {
        let reward = &self.rules.schema.rewards[measure.reward];
        let column = self.brief.column_of(self.rules.schema, measure.reward, measure.object);
        let duration = match measure.at[..] {
            _ if measure.quantile.is_some() => return 0.0,
            _ if reward.kind == RewardKind::Until => findings.duration,
            _ if has_conditions(reward.kind) => return 1.0,
            [from, to] => to - from,
            _ => 1.0,
        };
        let of_count = if reward.observes { value.size * greatest[column + 1] } else { 0.0 };
        value.scale * duration * (greatest[column] + of_count)
    }
}
