//! What a survey means for one result: a bias to allow for, or more that the streams must cover.

use super::calendars::{Calendar, is_multiple};
use super::clocks::Ageing;
use super::drift::Drift;
use super::effect::{ENOUGH_FIRINGS, Effect, Measured, tolerance};
use super::excursion::Excursion;
use super::slices::Slice;
use super::survey::{CROWD, DormantClock, RENEWALS, RENEWALS_IN_A_CROWD, SlowClock, SlowPhase, Survey};
use super::{MANY_PERIODS, PHASE_SLACK};
use crate::results::{Estimate, Unseen};
use raylc_core::dependence::{Node, Quantity, ReadingKind};

/// The relaxation times of a slow mode that a stream must span, so that a warm-up of a quarter
/// leaves under 1% of the start.
const RELAXATIONS: f64 = 20.0;
/// What was not seen in a time may yet come at three times its inverse, at the level 0.95.
const RULE_OF_THREE: f64 = 3.0;
/// A change must come in the first half of a stream, which is as far as warm-ups go.
const SPANS_TO_A_CHANGE: f64 = 2.5;

#[derive(Default)]
pub struct Finding {
    /// By which the interval must be widened.
    pub bias: f64,
    pub needs: Vec<Need>,
}

#[derive(Clone, Debug)]
pub struct Need {
    pub unseen: Unseen,
    /// The model time of each stream: infinite if none will do, and 0 if it is not known.
    pub span: f64,
    /// That of all streams together.
    pub total_time: f64,
    /// If the span may be as short as [`RENEWALS`] of this period, given that batches end with one.
    pub period: Option<f64>,
}

impl Need {
    fn of_span(unseen: Unseen, span: f64) -> Self {
        Self { unseen, span, total_time: 0.0, period: None }
    }

    /// The span, where batches are whole periods.
    pub fn aligned_span(period: f64) -> f64 {
        RENEWALS * period
    }
}

struct Inquiry<'a> {
    survey: &'a Survey<'a>,
    slice: &'a Slice,
    estimate: &'a Estimate,
    measured: &'a Measured,
    tolerance: f64,
    /// Each bias that would be allowed for, with what would remove it.
    biases: Vec<(f64, Need)>,
    needs: Vec<Need>,
}

impl Survey<'_> {
    pub fn finding(&self, estimate: &Estimate, measured: &Measured) -> Finding {
        let tolerance = tolerance(self.study, estimate);
        let slice = &self.timescales.slices[&estimate.reward];
        let mut inquiry = Inquiry {
            survey: self,
            slice,
            estimate,
            measured,
            tolerance,
            biases: Vec::new(),
            needs: Vec::new(),
        };
        inquiry.ask();
        inquiry.conclude()
    }
}

impl Inquiry<'_> {
    fn ask(&mut self) {
        let survey = self.survey;
        let slice = self.slice;
        let calendars = survey.timescales.calendars.iter().filter(|calendar| match calendar.root {
            Node::Variable(variable) => slice.has_variable(variable),
            Node::Event(event) => slice.has_event(event),
            Node::Reading(reading) => slice.readings.contains(&reading),
            _ => false,
        });
        let calendars: Vec<_> = calendars.collect();
        calendars.iter().for_each(|calendar| self.calendar(calendar));
        let is_in_calendar = |event| calendars.iter().any(|calendar| calendar.slice.has_event(event));
        for clock in survey.clocks.iter().filter(|clock| slice.has_event(clock.event)) {
            if clock.is_outcome || !is_in_calendar(clock.event) {
                self.slow_clock(clock);
            }
        }
        for clock in survey.dormant.iter().filter(|clock| slice.has_event(clock.event)) {
            if !is_in_calendar(clock.event) {
                self.dormant_clock(clock);
            }
        }
        survey
            .phases
            .iter()
            .filter(|phase| slice.has_event(phase.event))
            .for_each(|phase| self.slow_phase(phase));
        for drift in survey.drifts.iter().filter(|drift| slice.has_variable(drift.level.variable)) {
            let comes_round =
                calendars.iter().any(|calendar| calendar.slice.has_variable(drift.level.variable));
            self.drift(drift, comes_round);
        }
        self.time();
    }

    /// The least biases are allowed for, as far as the tolerance goes.
    fn conclude(mut self) -> Finding {
        self.biases.sort_by(|one, other| one.0.total_cmp(&other.0));
        let mut finding = Finding { bias: 0.0, needs: self.needs };
        for (bias, need) in self.biases {
            if finding.bias + bias <= self.tolerance {
                finding.bias += bias;
            } else {
                finding.needs.push(need);
            }
        }
        finding
    }

    fn effect(&self, excursion: &Excursion) -> Effect {
        Effect::of(self.survey.study, self.slice, self.estimate, self.measured, excursion)
    }

    fn calendar(&mut self, calendar: &Calendar) {
        let schema = self.survey.study.schema;
        let name = match calendar.root {
            Node::Variable(variable) => schema.whole_name(variable),
            Node::Event(event) => schema.event_name(event, 0),
            Node::Reading(reading) => schema.text_of(schema.dependence.readings[reading].site).to_owned(),
            _ => return,
        };
        let Some(need) = self.cycle_need(name, calendar.period) else { return };
        let is_main = |clock: &&SlowClock| Some(clock.event) == calendar.main_clock && !clock.is_outcome;
        let main = self.survey.clocks.iter().find(is_main).and_then(|clock| clock.excursion.as_ref());
        match main.map(|excursion| self.effect(excursion).at_rate(1.0 / calendar.period)) {
            // A stream is at most one occurrence off.
            Some(effect) => {
                self.biases.push((effect * (calendar.period / self.survey.extent.span).min(1.0), need))
            }
            None => self.needs.push(need),
        }
    }

    /// None if the streams cover the cycle well enough.
    fn cycle_need(&self, name: String, period: f64) -> Option<Need> {
        let extent = self.survey.extent;
        let is_whole = extent.period.is_some_and(|batch| is_multiple(batch, period, PHASE_SLACK));
        let unseen = Unseen::Cycle { name, period, span: extent.span };
        (!is_whole && extent.span < MANY_PERIODS * period)
            .then(|| Need { period: Some(period), ..Need::of_span(unseen, MANY_PERIODS * period) })
    }

    fn slow_clock(&mut self, clock: &SlowClock) {
        let extent = self.survey.extent;
        let name = self.survey.study.schema.event_name(clock.event, clock.instance);
        let effect = clock.excursion.as_ref().map(|excursion| self.effect(excursion));
        if let Some(excursion) = clock.excursion.as_ref().filter(|excursion| excursion.is_time_out) {
            return self.never_begun(Unseen::TimeOut { name }, excursion);
        }
        let has_renewed = extent.span >= RENEWALS * clock.mean;
        let span = match clock.ageing {
            Ageing::Memoryless => {
                let duration = effect.as_ref().map_or(0.0, Effect::duration);
                RELAXATIONS / (1.0 / clock.mean + 1.0 / duration)
            }
            _ if clock.rate * clock.mean * RENEWALS_IN_A_CROWD >= CROWD => RENEWALS_IN_A_CROWD * clock.mean,
            Ageing::Regular if has_renewed => MANY_PERIODS * clock.mean,
            _ => RENEWALS * clock.mean,
        };
        let total_time = ENOUGH_FIRINGS / clock.rate;
        if extent.span >= span && extent.total_time() >= total_time {
            return;
        }
        let unseen =
            Unseen::Clock { name, is_outcome: clock.is_outcome, mean: clock.mean, span: extent.span };
        let need = Need { unseen, span, total_time, period: None };
        match effect.map(|effect| effect.at_rate(clock.rate)) {
            // The streams are still in step, so each may be one occurrence off in the same way.
            Some(effect) if clock.ageing == Ageing::Regular && has_renewed => {
                self.biases.push((effect * clock.mean / extent.span / 2.0, need));
            }
            Some(effect) => self.biases.push((effect, need)),
            None if has_renewed => {}
            None => self.needs.push(need),
        }
    }

    fn slow_phase(&mut self, phase: &SlowPhase) {
        let extent = self.survey.extent;
        let total_time = ENOUGH_FIRINGS / phase.rate;
        if phase.share > 0.0 && extent.total_time() < total_time {
            let name = self.survey.study.schema.event_name(phase.event, 0);
            let unseen = Unseen::Clock { name, is_outcome: true, mean: 1.0 / phase.rate, span: extent.span };
            let bias = self.estimate.interval.value.abs() * phase.share / (1.0 - phase.share);
            self.biases.push((bias, Need { unseen, span: 0.0, total_time, period: None }));
        }
    }

    fn dormant_clock(&mut self, clock: &DormantClock) {
        let name = self.survey.study.schema.event_name(clock.event, 0);
        self.never_begun(Unseen::Dormant { name, mean: clock.mean }, &clock.excursion);
    }

    fn never_begun(&mut self, unseen: Unseen, excursion: &Excursion) {
        let effect = self.effect(excursion);
        let total_time = RULE_OF_THREE * (effect.seen + effect.rest * effect.level) / self.tolerance;
        let total_time = if total_time.is_nan() { 0.0 } else { total_time };
        let bias = effect.at_rate(RULE_OF_THREE / self.survey.extent.total_time());
        let total_time = total_time.max(2.0 * self.survey.extent.total_time());
        self.biases.push((bias, Need { unseen, span: 0.0, total_time, period: None }));
    }

    fn drift(&mut self, drift: &Drift, comes_round: bool) {
        let survey = self.survey;
        let schema = survey.study.schema;
        let variable = drift.level.variable;
        let name = match drift.level.element {
            Some(element) => schema.variable_name(variable, element),
            None => schema.whole_name(variable),
        };
        let is_among = |variables: &[usize]| variables.binary_search(&variable).is_ok();
        let is_rising = is_among(schema.dependence.rising);
        if comes_round && !is_rising {
            return;
        }
        let mut must_settle = !is_among(schema.dependence.counters);
        for (id, reading) in self.slice.readings_of(schema, Quantity::Counter(variable)) {
            let speed = drift.speed.filter(|_| !is_among(schema.dependence.wrapping));
            let landmark = &survey.landmarks[id];
            match (reading.kind, speed, landmark.constant().or(landmark.awaited())) {
                (ReadingKind::Period, _, _) if comes_round => {}
                (ReadingKind::Period, Some(speed), Some(period)) => {
                    self.needs.extend(self.cycle_need(name.clone(), (period / speed).abs()));
                }
                (ReadingKind::Threshold, Some(speed), Some(threshold)) => {
                    if (threshold - drift.value) / speed > 0.0 {
                        self.change(name.clone(), threshold, drift.time + (threshold - drift.value) / speed);
                    }
                }
                (ReadingKind::Threshold, Some(_), None) => {
                    if let Some((threshold, time)) = landmark.meeting() {
                        self.change(name.clone(), threshold, time);
                    }
                }
                // Sequence numbers are compared with each other, wherever they wrap.
                (ReadingKind::Threshold, None, None)
                    if !reading.is_fixed && is_among(schema.dependence.wrapping) => {}
                _ => must_settle = true,
            }
        }
        if must_settle && !self.measured.is_unsettled {
            self.needs.push(Need::of_span(Unseen::Drift { name }, 0.0));
        }
    }

    fn time(&mut self) {
        let schema = self.survey.study.schema;
        for (id, reading) in self.slice.readings_of(schema, Quantity::Time) {
            let landmark = &self.survey.landmarks[id];
            match (reading.kind, landmark.constant().or(landmark.awaited())) {
                (ReadingKind::Threshold, Some(time)) => self.change("now".into(), time, time),
                (ReadingKind::Magnitude, _) if !self.measured.is_unsettled => {
                    let unseen = Unseen::Time { place: schema.location_of(reading.site) };
                    self.needs.push(Need::of_span(unseen, f64::INFINITY));
                }
                _ => {}
            }
        }
    }

    /// The model may change at this time, when something reaches a threshold.
    fn change(&mut self, name: String, threshold: f64, time: f64) {
        let extent = self.survey.extent;
        if time > extent.warmup && SPANS_TO_A_CHANGE * time > extent.span {
            let unseen = Unseen::Threshold { name, threshold, time, span: extent.span };
            self.needs.push(Need::of_span(unseen, 2.0 * SPANS_TO_A_CHANGE * time));
        }
    }
}
