//! What a survey means for one result: a bias to allow for, or more that the streams must cover.

use super::MANY_PERIODS;
use super::calendars::{Calendar, is_multiple};
use super::clocks::Ageing;
use super::drift::{Course, Trend};
use super::effect::{ENOUGH_FIRINGS, Effect, Gap, Measured, Response, tolerance};
use super::excursion::Excursion;
use super::slices::Slice;
use super::snapshots::Tracked;
use super::survey::{
    CROWD, DormantClock, RENEWALS, RENEWALS_IN_A_CROWD, SlowClock, SlowPhase, Survey, course_of,
};
use crate::results::{Estimate, Unseen};
use raylc_core::dependence::{Node, Quantity, ReadingKind};

/// The relaxation times of a slow mode that a stream must span, so that a warm-up of a quarter
/// leaves under 1% of the start.
const RELAXATIONS: f64 = 20.0;
/// What was not seen in a time may yet come at three times its inverse, at the level 0.95.
const RULE_OF_THREE: f64 = 3.0;
/// A change must come in the first half of a stream, which is as far as warm-ups go.
const SPANS_TO_A_CHANGE: f64 = 2.5;

/// By which streams are lengthened where nothing says how long they must be.
pub const SEARCH_GROWTH: f64 = 8.0;

/// One of the levels in a snapshot.
#[derive(PartialEq)]
pub struct WatchedVariable {
    pub index: usize,
    pub name: String,
    pub course: Course,
}

/// What streams must be like to cover something.
#[derive(Clone, Debug)]
pub struct Requirement {
    pub unseen: Unseen,
    /// The model time of each stream: infinite if none will do, and 0 if it is not known.
    pub span: f64,
    /// That of all streams together.
    pub total_time: f64,
    /// If the span may be as short as [`RENEWALS`] of this period, given that batches end with one.
    pub period: Option<f64>,
}

impl Requirement {
    fn of_span(unseen: Unseen, span: f64) -> Self {
        Self { unseen, span, total_time: 0.0, period: None }
    }

    /// Whether nothing says how long the streams must be.
    pub fn is_search(&self) -> bool {
        self.span == 0.0 && self.total_time == 0.0
    }

    /// The span, where batches are whole periods.
    pub fn aligned_span(period: f64) -> f64 {
        RENEWALS * period
    }
}

pub struct GapSearch<'a> {
    survey: &'a Survey<'a>,
    slice: &'a Slice,
    estimate: &'a Estimate,
    measured: &'a Measured,
    /// Those that can affect the reward.
    calendars: Vec<&'a Calendar>,
    pub gaps: Vec<Gap<Requirement>>,
}

impl Survey<'_> {
    pub fn gaps<'a>(&'a self, estimate: &'a Estimate, measured: &'a Measured) -> GapSearch<'a> {
        let slice = &self.timescales.slices.by_reward[&estimate.reward];
        let calendars = self.timescales.calendars.iter().filter(|calendar| match calendar.root {
            Node::Variable(variable) => slice.has_variable(variable),
            Node::Event(event) => slice.has_event(event),
            Node::Reading(reading) => slice.readings.contains(&reading),
            _ => false,
        });
        let calendars = calendars.collect();
        let mut search = GapSearch { survey: self, slice, estimate, measured, calendars, gaps: Vec::new() };
        search.run();
        search
    }
}

impl GapSearch<'_> {
    fn run(&mut self) {
        let Self { survey, slice, .. } = *self;
        let calendars = self.calendars.clone();
        for calendar in &calendars {
            self.calendar(calendar);
        }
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
        for phase in survey.phases.iter().filter(|phase| slice.has_event(phase.event)) {
            self.slow_phase(phase);
        }
        for (&level, trend) in survey.timescales.tracked.followed.iter().zip(&survey.trends) {
            if let Some(trend) = trend
                && slice.has_variable(level.variable)
            {
                self.drift(level, trend);
            }
        }
        self.time();
    }

    /// Those that do not drift in these streams, and would leave a gap if they did in others.
    pub fn variables_to_watch(&mut self) -> Vec<WatchedVariable> {
        let survey = self.survey;
        let mut watched = Vec::new();
        for (index, &level) in survey.timescales.tracked.followed.iter().enumerate() {
            if survey.trends[index].is_some() || !self.slice.has_variable(level.variable) {
                continue;
            }
            let known = self.gaps.len();
            self.drift(level, &Trend { value: 0.0, time: 0.0, speed: None });
            if self.gaps.drain(known..).count() > 0 {
                let course = course_of(survey.study, level.variable);
                watched.push(WatchedVariable { index, name: self.name_of(level), course });
            }
        }
        watched
    }

    fn name_of(&self, level: Tracked) -> String {
        let schema = self.survey.study.schema;
        match level.element {
            Some(element) => schema.variable_name(level.variable, element),
            None => schema.whole_name(level.variable),
        }
    }

    fn require(&mut self, cover: Requirement) {
        self.gaps.push(Gap { bias: None, cover });
    }

    fn allow_or_require(&mut self, bias: f64, cover: Requirement) {
        self.gaps.push(Gap { bias: Some(bias), cover });
    }

    fn effect(&self, excursion: &Excursion) -> Effect {
        let response = Response::of(self.survey.study, self.slice, self.estimate, excursion);
        Effect::of(self.estimate, self.measured, &response)
    }

    fn calendar(&mut self, calendar: &Calendar) {
        let schema = self.survey.study.schema;
        let name = match calendar.root {
            Node::Variable(variable) => schema.whole_name(variable),
            Node::Event(event) => schema.event_name(event, 0),
            Node::Reading(reading) => schema.text_of(schema.dependence.readings[reading].site).to_owned(),
            _ => return,
        };
        let Some(requirement) = self.cycle_requirement(name, calendar.period) else { return };
        let is_main = |clock: &&SlowClock| Some(clock.event) == calendar.main_clock && !clock.is_outcome;
        let main = self.survey.clocks.iter().find(is_main).and_then(|clock| clock.excursion.as_ref());
        match main.map(|excursion| self.effect(excursion).at_rate(1.0 / calendar.period)) {
            // A stream is at most one occurrence off.
            Some(effect) => self.allow_or_require(
                effect * (calendar.period / self.survey.exposure.span).min(1.0),
                requirement,
            ),
            None => self.require(requirement),
        }
    }

    /// None if the streams cover the cycle well enough.
    fn cycle_requirement(&self, name: String, period: f64) -> Option<Requirement> {
        let exposure = self.survey.exposure;
        let is_whole = exposure.period.is_some_and(|batch| is_multiple(batch, period));
        let unseen = Unseen::Cycle { name, period, span: exposure.span };
        (!is_whole && exposure.span < MANY_PERIODS * period).then(|| Requirement {
            period: Some(period),
            ..Requirement::of_span(unseen, MANY_PERIODS * period)
        })
    }

    fn slow_clock(&mut self, clock: &SlowClock) {
        let exposure = self.survey.exposure;
        let name = self.survey.study.schema.event_name(clock.event, clock.instance);
        let effect = clock.excursion.as_ref().map(|excursion| self.effect(excursion));
        if let Some(excursion) = clock.excursion.as_ref().filter(|excursion| excursion.is_time_out) {
            return self.never_begun(Unseen::TimeOut { name }, excursion);
        }
        let has_renewed = exposure.span >= RENEWALS * clock.mean;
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
        if exposure.span >= span && exposure.total_time() >= total_time {
            return;
        }
        let unseen =
            Unseen::Clock { name, is_outcome: clock.is_outcome, mean: clock.mean, span: exposure.span };
        let requirement = Requirement { unseen, span, total_time, period: None };
        // A process's next wait may matter where this one does not, and no calendar foresees its course.
        let leads_on = self.survey.study.schema.has_process_clocks(clock.event)
            && clock.excursion.as_ref().is_some_and(|excursion| excursion.rest.is_some());
        match effect.map(|effect| effect.at_rate(clock.rate)) {
            _ if leads_on && !has_renewed && clock.ageing != Ageing::Memoryless => self.require(requirement),
            // The streams are still in step, so each may be one occurrence off in the same way.
            Some(effect) if clock.ageing == Ageing::Regular && has_renewed => {
                self.allow_or_require(effect * clock.mean / exposure.span / 2.0, requirement);
            }
            Some(effect) => self.allow_or_require(effect, requirement),
            None if has_renewed => {}
            None => self.require(requirement),
        }
    }

    fn slow_phase(&mut self, phase: &SlowPhase) {
        let exposure = self.survey.exposure;
        let total_time = ENOUGH_FIRINGS / phase.rate;
        if phase.share > 0.0 && exposure.total_time() < total_time {
            let name = self.survey.study.schema.event_name(phase.event, 0);
            let unseen =
                Unseen::Clock { name, is_outcome: true, mean: 1.0 / phase.rate, span: exposure.span };
            let bias = self.estimate.interval.value.abs() * phase.share / (1.0 - phase.share);
            self.allow_or_require(bias, Requirement { unseen, span: 0.0, total_time, period: None });
        }
    }

    fn dormant_clock(&mut self, clock: &DormantClock) {
        let name = self.survey.study.schema.event_name(clock.event, 0);
        self.never_begun(Unseen::Dormant { name, mean: clock.mean }, &clock.excursion);
    }

    fn never_begun(&mut self, unseen: Unseen, excursion: &Excursion) {
        let effect = self.effect(excursion);
        let total_time = RULE_OF_THREE * (effect.seen + effect.rest * effect.level)
            / tolerance(&self.survey.study.options, self.estimate);
        let total_time = if total_time.is_nan() { 0.0 } else { total_time };
        let bias = effect.at_rate(RULE_OF_THREE / self.survey.exposure.total_time());
        let total_time = total_time.max(2.0 * self.survey.exposure.total_time());
        self.allow_or_require(bias, Requirement { unseen, span: 0.0, total_time, period: None });
    }

    fn drift(&mut self, level: Tracked, trend: &Trend) {
        let survey = self.survey;
        let schema = survey.study.schema;
        let variable = level.variable;
        let name = self.name_of(level);
        let comes_round = self.calendars.iter().any(|calendar| calendar.slice.has_variable(variable));
        let is_among = |variables: &[usize]| variables.binary_search(&variable).is_ok();
        let is_rising = is_among(schema.dependence.rising);
        if comes_round && !is_rising {
            return;
        }
        let mut must_settle = !is_among(schema.dependence.counters);
        for (id, reading) in self.slice.readings_of(schema, Quantity::Counter(variable)) {
            let speed = trend.speed.filter(|_| !is_among(schema.dependence.wrapping));
            let critical_value = &survey.critical_values[id];
            match (reading.kind, speed, critical_value.constant().or(critical_value.awaited())) {
                (ReadingKind::Period, _, _) if comes_round => {}
                (ReadingKind::Period, Some(speed), Some(period)) => {
                    if let Some(requirement) = self.cycle_requirement(name.clone(), (period / speed).abs()) {
                        self.require(requirement);
                    }
                }
                (ReadingKind::Threshold, Some(speed), Some(threshold)) => {
                    if (threshold - trend.value) / speed > 0.0 {
                        self.change(name.clone(), threshold, trend.time + (threshold - trend.value) / speed);
                    }
                }
                (ReadingKind::Threshold, Some(_), None) => {
                    if let Some(meeting) = critical_value.meeting() {
                        self.change(name.clone(), meeting.value, meeting.time);
                    }
                }
                // Sequence numbers are compared with each other, wherever they wrap.
                (ReadingKind::Threshold, None, None)
                    if !reading.is_fixed && is_among(schema.dependence.wrapping) => {}
                _ => must_settle = true,
            }
        }
        if must_settle && !self.measured.is_unsettled {
            self.require(Requirement::of_span(Unseen::Drift { name }, 0.0));
        }
    }

    fn time(&mut self) {
        let schema = self.survey.study.schema;
        for (id, reading) in self.slice.readings_of(schema, Quantity::Time) {
            let critical_value = &self.survey.critical_values[id];
            match (reading.kind, critical_value.constant().or(critical_value.awaited())) {
                (ReadingKind::Threshold, Some(time)) => self.change("now".into(), time, time),
                (ReadingKind::Magnitude, _) if !self.measured.is_unsettled => {
                    let unseen = Unseen::Time { place: schema.location_of(reading.site) };
                    self.require(Requirement::of_span(unseen, f64::INFINITY));
                }
                _ => {}
            }
        }
    }

    /// The model may change at this time, when something reaches a threshold.
    fn change(&mut self, name: String, threshold: f64, time: f64) {
        let exposure = self.survey.exposure;
        if time > exposure.warmup && SPANS_TO_A_CHANGE * time > exposure.span {
            let unseen = Unseen::Threshold { name, threshold, time, span: exposure.span };
            self.require(Requirement::of_span(unseen, 2.0 * SPANS_TO_A_CHANGE * time));
        }
    }
}
