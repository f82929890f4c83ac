//! A shortest way to a state, as events of the model itself, whatever was lumped.

use super::choices::ChoiceRecorder;
use super::{Interner, Lumping, Obstacle, Rules, Successor, SuccessorGenerator, attempt};
use raylc_core::fault::catch;
use raylc_core::model::{Activity, Machine};
use raylc_core::schema::Schema;

#[derive(Clone, Debug, Default)]
pub struct Trace {
    /// The words of the initial state.
    pub start: Vec<i64>,
    pub steps: Vec<TraceStep>,
    /// The events and instances that may fire at its end.
    pub onward: Vec<(usize, usize)>,
}

#[derive(Clone, Debug)]
pub struct TraceStep {
    pub event: usize,
    pub instance: usize,
    /// Which of the instance's activities, in the machine's order, if it has several.
    pub request: Option<usize>,
    /// The arm of each choice in the event's code.
    pub choices: Vec<usize>,
    /// The state that it led to; none if it failed.
    pub words: Option<Vec<i64>>,
}

/// The keys on the way to a state. An initial state is its own parent.
pub fn path_to(states: &Interner, parents: &[u32], state: usize) -> Vec<Vec<u64>> {
    let parent = |&state: &usize| Some(parents[state] as usize).filter(|&parent| parent != state);
    let mut path: Vec<_> =
        std::iter::successors(Some(state), parent).map(|each| states.keys.get(each).to_vec()).collect();
    path.reverse();
    path
}

/// Searches breadth first for a state that is known to be there. States with obstacles are passed by.
pub fn shortest_path(rules: &Rules, goal: &[u64]) -> Vec<Vec<u64>> {
    let mut generator = SuccessorGenerator::new(rules);
    let mut states = Interner::default();
    let mut parents = Vec::new();
    let mut note = |states: &mut Interner, parent: Option<usize>, successor: &Successor| {
        if states.number_of(successor.key) as usize == parents.len() {
            parents.push(parent.unwrap_or(parents.len()) as u32);
        }
    };
    let mut outcome = attempt(|| generator.start(&mut |successor| note(&mut states, None, successor)));
    for state in 0.. {
        if state == states.count() {
            break;
        } else if states.keys.get(state) == goal {
            return path_to(&states, &parents, state);
        } else if outcome.is_err() {
            generator = SuccessorGenerator::new(rules);
        }
        outcome = attempt(|| {
            generator.enter(states.keys.get(state))?;
            generator.successors(&mut |successor| note(&mut states, Some(state), successor))
        });
    }
    Vec::new()
}

pub struct Retraced {
    pub trace: Trace,
    /// That of a step from the last state, with which the trace then ends. It is in the names of this very run.
    pub obstacle: Option<Obstacle>,
}

/// Follows a path without lumping.
pub fn retrace(rules: &Rules, path: &[Vec<u64>]) -> Retraced {
    let mut plain = Rules::new(rules.schema, rules.instance.clone(), rules.delays, Lumping::Off);
    plain.discretisation.clone_from(&rules.discretisation);
    let mut generator = SuccessorGenerator::new(&plain);
    let mut lumped = SuccessorGenerator::new(rules);
    let mut trace = Trace::default();
    let mut key = None::<Vec<u64>>;
    let mut live = rules.instance.machine();
    live.store(&mut trace.start);
    for goal in path.iter().map(Some).chain([None]) {
        let mut found = None;
        trace.onward.clear();
        let mut look = |successor: &Successor| {
            trace.onward.extend(successor.fired.map(|each| (each.event as usize, each.instance as usize)));
            if found.is_none() && goal.is_some_and(|goal| goal == lumped.key_of(successor.words)) {
                found = Some((
                    successor.key.to_vec(),
                    successor.fired,
                    successor.choices.to_vec(),
                    successor.words.to_vec(),
                ));
            }
        };
        let outcome = attempt(|| match &key {
            None => generator.start(&mut look),
            Some(key) => generator.enter(key).and_then(|_| generator.successors(&mut look)),
        });
        if let Err(obstacle) = outcome {
            let choices = generator.recorder.choices.clone();
            trace
                .steps
                .extend(generator.firing.map(|activity| describe(&generator, activity, choices, None)));
            return Retraced { trace, obstacle: Some(obstacle) };
        }
        let Some((next, fired, choices, words)) = found else { break };
        if let Some(activity) = fired {
            let mut step = describe(&generator, activity, choices, Some(words));
            if rules.schema.process_tables().is_some() {
                follow_live(rules.schema, &mut live, &mut step);
            }
            trace.steps.push(step);
        }
        key = Some(next);
    }
    trace.onward.dedup();
    Retraced { trace, obstacle: None }
}

/// A state's words sort its processes, and a machine that has only ever fired does not. So this finds
/// the activity of such a machine that takes the step, and fires it.
fn follow_live(schema: &'static Schema, live: &mut Box<dyn Machine>, step: &mut TraceStep) {
    let mut enabled = Vec::new();
    live.activities(&mut enabled);
    enabled.retain(|(activity, _)| {
        (activity.event as usize, activity.instance as usize) == (step.event, step.instance)
    });
    let mut words = Vec::new();
    let candidates = step.request.into_iter().chain(0..enabled.len());
    for (request, &(activity, speed)) in
        candidates.filter_map(|request| Some((request, enabled.get(request)?)))
    {
        let mut recorder = ChoiceRecorder::new(schema);
        let mut has_path = speed > 0.0;
        while has_path {
            let mut next = live.fork();
            let has_fired = catch(|| next.fire(activity, &mut recorder)).is_ok();
            words.clear();
            next.store(&mut words);
            if has_fired && step.words.as_ref().is_some_and(|wanted| wanted.starts_with(&words)) {
                step.request = step.request.map(|_| request);
                *live = next;
                return;
            }
            has_path = has_fired && recorder.next_path();
        }
    }
}

fn describe(
    generator: &SuccessorGenerator,
    fired: Activity,
    choices: Vec<usize>,
    words: Option<Vec<i64>>,
) -> TraceStep {
    let own = || {
        generator
            .enabled
            .iter()
            .filter(|(each, _)| (each.event, each.instance) == (fired.event, fired.instance))
    };
    let request = own().position(|each| each.0 == fired).filter(|_| own().count() > 1);
    TraceStep { event: fired.event as usize, instance: fired.instance as usize, request, choices, words }
}
