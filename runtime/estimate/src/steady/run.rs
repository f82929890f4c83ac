//! The loop of a long-run estimation: run a generation, assess it, and plan the next.

use super::assessment::{Analysis, Assessment, MANY_STREAMS, Need, bins_to_split};
use super::design::{BATCHES, StreamDesign};
use super::evidence::{SteadyEvidence, TimescaleChecks};
use super::generation::Generation;
use super::plan::Plan;
use super::planner::{Next, Planner};
use super::runner::StreamRunner;
use super::shortfall::Shortfall;
use super::stream::Stream;
use super::{lanes, whole_periods};
use crate::executor::{Division, Executor, Worker};
use crate::jobs::Jobs;
use crate::monitor::RewardGroup;
use crate::reachability::Reachability;
use crate::results::{Estimate, Failure, Remark};
use crate::study::Study;
use crate::timescales::{Survey, Timescales, allow_for, tolerance};
use raylc_core::lanes::LANES;
use std::ops::{ControlFlow, Range};

struct Estimation<'a> {
    study: &'a Study,
    reachability: &'a mut Reachability,
    timescales: Timescales,
    design: StreamDesign,
    plan: Plan,
    planner: Planner,
    is_single_generation: bool,
    /// For each estimate, its value if that is proved.
    proofs: Vec<Option<f64>>,
}

/// In the order in which they are reported.
pub fn blank_estimates(study: &Study) -> Vec<Estimate> {
    let mut estimates = Vec::new();
    for &id in study.rewards.iter().filter(|id| study.is_steady(id.reward)) {
        estimates.extend(study.blank_estimate(id).with_quantiles());
    }
    estimates
}

/// Publishes its estimates on the executor's monitor, as they improve.
pub fn estimate(
    executor: &mut Executor,
    reachability: &mut Reachability,
    blanks: &[Estimate],
    fixed_events: Option<u64>,
) -> Result<(), Failure> {
    let monitor = executor.monitor;
    let mut run = Estimation::new(executor.study, reachability, blanks, fixed_events);
    let mut generation = Generation::new(&run.design);
    let mut events_behind_estimates = 0;
    loop {
        run.run_streams(executor, Division::Repeated, &mut generation, &mut Jobs::default())?;
        let was_stopped = monitor.must_stop();
        let says_less =
            generation.events <= events_behind_estimates || generation.streams < 4 && !run.plan.is_pilot();
        if was_stopped && says_less {
            return Ok(());
        }
        events_behind_estimates = generation.events;
        let (estimates, next) = run.conclude(&generation, executor);
        monitor.publish(RewardGroup::Steady, estimates);
        match next {
            Next::Stop => return Ok(()),
            Next::Widen(streams) => run.plan.streams = streams,
            Next::Lengthen(longer) => {
                run.plan = longer;
                generation = Generation::new(&run.design);
            }
        }
    }
}

/// A shard's part. Without fixed events, it repeats the pilot and divides the generation after that.
pub fn gather(
    executor: &mut Executor,
    reachability: &mut Reachability,
    blanks: &[Estimate],
    fixed_events: Option<u64>,
) -> Result<SteadyEvidence, Failure> {
    let mut run = Estimation::new(executor.study, reachability, blanks, fixed_events);
    let mut pilot_events = 0;
    loop {
        let mut generation = Generation::new(&run.design);
        let mut jobs = Jobs::default();
        run.run_streams(executor, run.division(), &mut generation, &mut jobs)?;
        if run.division() == Division::Repeated
            && let (_, Next::Lengthen(longer)) = run.conclude(&generation, executor)
        {
            pilot_events += generation.events;
            run.plan = longer;
            continue;
        }
        let checks = if executor.monitor.must_stop() { None } else { run.checks(&generation, executor) };
        for stream in jobs.done.iter_mut().flat_map(|job| &mut job.output) {
            for snapshot in &mut stream.snapshots {
                snapshot.state = None;
            }
        }
        return Ok(SteadyEvidence { design: run.design, jobs, pilot_events, exact: run.proofs, checks });
    }
}

impl<'a> Estimation<'a> {
    fn new(
        study: &'a Study,
        reachability: &'a mut Reachability,
        blanks: &[Estimate],
        fixed_events: Option<u64>,
    ) -> Self {
        let means: Vec<_> = blanks.iter().filter(|blank| blank.quantile.is_none()).cloned().collect();
        let timescales = Timescales::of(study, means.iter().map(|mean| mean.reward));
        let plan = match fixed_events {
            Some(events) => Plan::fixed(study, events, &timescales),
            None => Plan::pilot(study),
        };
        let design = StreamDesign {
            batches: BATCHES,
            cuts: if study.options.warmup.is_some() { vec![0] } else { vec![1, 2, 4, 8] },
            split_bins: vec![Vec::new(); means.len()],
            means,
            closed_classes: 0,
            is_absorbed: false,
        };
        let proofs = timescales.exact_values(study, blanks);
        let is_single_generation = fixed_events.is_some();
        let planner = Planner::default();
        let mut run =
            Self { study, reachability, timescales, design, plan, planner, is_single_generation, proofs };
        run.learn_from_state_graph(blanks);
        run
    }

    fn learn_from_state_graph(&mut self, estimates: &[Estimate]) {
        self.design.closed_classes = self.reachability.closed_classes;
        self.design.is_absorbed = self.reachability.is_markov();
        for (proof, other) in self.proofs.iter_mut().zip(self.reachability.prove(self.study, estimates)) {
            *proof = proof.or(other);
        }
    }

    fn is_proved(&self) -> bool {
        self.proofs.iter().all(Option::is_some)
    }

    fn division(&self) -> Division {
        if self.is_single_generation || !self.plan.is_pilot() {
            Division::Divided
        } else {
            Division::Repeated
        }
    }

    /// Runs the streams of the plan that the generation does not have yet.
    fn run_streams(
        &self,
        executor: &mut Executor,
        division: Division,
        generation: &mut Generation,
        kept: &mut Jobs<Vec<Stream>>,
    ) -> Result<(), Failure> {
        let first = self.plan.first_stream + generation.streams;
        let end = self.plan.first_stream + self.plan.streams;
        // Lanes need a whole bundle. Without them, a small one saves memory and a large one locking.
        let is_light = self.design.means.len() < 100 && end - first >= 2048;
        let bundle = if is_light || self.study.lanes().is_some() { LANES as u64 } else { 1 };
        let monitor = executor.monitor;
        let tracked = &self.timescales.tracked;
        let runner = StreamRunner::new(self.study, self.reachability, &self.design, &self.plan, tracked);
        let job = |worker: &mut Worker, job: u64| {
            let start = first + job * bundle;
            run_bundle(worker, &runner, start..end.min(start + bundle))
        };
        executor.run((end - first).div_ceil(bundle), division, kept, job, |streams| {
            for stream in streams {
                monitor.count_events(stream.events);
                // A stream that was cut short has another spread than whole ones, so it is a last resort.
                if !stream.was_stopped || generation.streams < 2 {
                    generation.add(&self.design, stream);
                }
            }
            ControlFlow::Continue(())
        })
    }

    /// The generation's estimates, and what must follow it.
    fn conclude(&mut self, generation: &Generation, executor: &Executor) -> (Vec<Estimate>, Next) {
        let study = self.study;
        let was_stopped = executor.monitor.must_stop();
        let is_last = was_stopped || self.is_single_generation;
        let mut assessments = self.assess(generation);
        let is_short = assessments.iter().any(|each| each.shortfall.is_some());
        if is_short && !is_last && self.timescales.deepen(study) {
            assessments = self.assess(generation);
        }
        for (assessment, proof) in assessments.iter_mut().zip(&self.proofs) {
            if let Some(value) = *proof {
                assessment.estimate.settle_exactly(value);
                assessment.need = Need::Nothing;
                assessment.drifts = false;
                assessment.shortfall = None;
            }
        }
        let next = if is_last || self.is_proved() {
            Next::Stop
        } else {
            self.planner.next(study, &self.design, &self.plan, generation, &self.timescales, &mut assessments)
        };
        let lengthens = matches!(next, Next::Lengthen(_));
        if lengthens {
            self.design.split_bins = bins_to_split(&self.design, &assessments);
        }
        let mut estimates: Vec<_> = assessments.into_iter().map(|each| each.estimate).collect();
        if self.plan.is_pilot() && (was_stopped || !matches!(next, Next::Stop)) {
            for (estimate, proof) in estimates.iter_mut().zip(&self.proofs) {
                estimate.converged &= proof.is_some();
            }
        }
        let is_flat = |estimate: &Estimate| matches!(estimate.remark, Some(Remark::NeverHit));
        if !self.plan.is_pilot() && lengthens && estimates.iter().any(is_flat) {
            self.reachability.deepen(study);
            self.learn_from_state_graph(&estimates);
        }
        (estimates, next)
    }

    fn assess(&mut self, generation: &Generation) -> Vec<Assessment> {
        let study = self.study;
        let is_surveyed = self.plan.can_converge(study) && !self.is_proved();
        let exposure = generation.exposure(study, &self.plan).filter(|_| is_surveyed);
        let analysis = Analysis {
            design: &self.design,
            generation,
            options: &study.options,
            total_time: exposure.map(|exposure| exposure.total_time()),
            may_add_streams: generation.streams < MANY_STREAMS
                && generation.work(study) < study.event_budget() / 4
                && !study.options.fixes_work(),
        };
        let mut assessments = analysis.intervals();
        if let Some(exposure) = exposure {
            let survey = Survey::new(study, &mut self.timescales, &generation.snapshots, exposure);
            for assessment in assessments.iter_mut().filter(|each| each.estimate.interval.value.is_finite()) {
                let estimate = &mut assessment.estimate;
                let gaps = survey.gaps(estimate, &assessment.measured).gaps;
                let allowance = allow_for(gaps, tolerance(&study.options, estimate));
                estimate.interval = estimate.interval.widened(allowance.bias);
                (assessment.shortfall, assessment.unseen) =
                    Shortfall::of(study, &exposure, &allowance.uncovered).unzip();
            }
        }
        analysis.decide(&mut assessments);
        assessments
    }

    /// From a shard's own streams. One whose streams kept no state leaves it to the others.
    fn checks(&mut self, own: &Generation, executor: &Executor) -> Option<TimescaleChecks> {
        let has_states = own.snapshots.iter().flatten().any(|snapshot| snapshot.state.is_some());
        if self.is_proved() || !has_states && !executor.is_first_shard() {
            return None;
        }
        let study = self.study;
        let exposure = own.exposure(study, &self.plan)?;
        let analysis = Analysis {
            design: &self.design,
            generation: own,
            options: &study.options,
            total_time: Some(exposure.total_time()),
            may_add_streams: false,
        };
        let of_all_shards = exposure.times(self.plan.streams as f64 / own.streams as f64);
        let survey = Survey::new(study, &mut self.timescales, &own.snapshots, of_all_shards);
        Some(TimescaleChecks::of(study, &survey, &analysis.intervals()))
    }
}

/// Runs consecutive streams, in vector lanes where the model allows.
fn run_bundle(worker: &mut Worker, runner: &StreamRunner, numbers: Range<u64>) -> Vec<Stream> {
    if let Some(streams) = lanes::run(worker, runner, numbers.clone()) {
        return streams;
    }
    let run_batches = |worker: &mut Worker, running: &mut _| match runner.plan.period {
        Some(period) => whole_periods::run_batches(worker, runner, running, period),
        None => runner.run_batches(worker, running),
    };
    numbers.map(|number| runner.run_stream(worker, number, run_batches)).collect()
}
