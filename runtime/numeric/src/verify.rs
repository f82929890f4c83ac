//! Searches every behaviour of a model, breadth first, for a deadlock, a fault or a timeless trap.

use crate::control::{Control, Progress};
use crate::linear::{Components, Edge, Matrix};
use crate::states::{
    Extent, Extents, Growth, Interner, Limits, Obstacle, Outgrown, Retraced, Rules, Successor,
    SuccessorGenerator, Trace, attempt, pack, path_to, retrace,
};

pub struct Verification {
    pub verdict: Verdict,
    /// Tangible and vanishing.
    pub states: usize,
    pub transitions: u64,
    /// For each event and instance, whether it fired.
    pub fired: Vec<Vec<bool>>,
    /// For each element of the state, in the schema's order, its least and greatest value or length.
    pub ranges: Vec<Extent>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Deadlocks {
    Allowed,
    Reported,
}

pub enum Verdict {
    Sound,
    Deadlock(Trace),
    Obstacle(Obstacle, Trace),
    Outgrown(Outgrown),
}

struct Search<'a> {
    generator: SuccessorGenerator<'a>,
    found: Found,
    /// The states without their clocks, where there are clocks.
    plain_states: Interner,
    /// Those that leave vanishing states.
    vanishing_edges: Vec<Edge>,
    extents: Extents,
    ranges: Vec<Extent>,
}

struct Found {
    states: Interner,
    parents: Vec<u32>,
    fired: Vec<Vec<bool>>,
}

impl Found {
    fn note(&mut self, parent: Option<u32>, successor: &Successor) -> u32 {
        let state = self.states.number_of(successor.key);
        if state as usize == self.parents.len() {
            self.parents.push(parent.unwrap_or(state));
        }
        if let Some(activity) = successor.fired {
            self.fired[activity.event as usize][activity.instance as usize] = true;
        }
        state
    }
}

pub fn verify(rules: &Rules, limits: Limits, deadlocks: Deadlocks, control: &Control) -> Verification {
    let schema = rules.schema;
    let fired = (0..schema.events.len()).map(|event| vec![false; schema.instance_count(event)]).collect();
    let mut search = Search {
        generator: SuccessorGenerator::new(rules),
        found: Found { states: Interner::default(), parents: Vec::new(), fired },
        plain_states: Interner::default(),
        vanishing_edges: Vec::new(),
        extents: Extents::new(rules),
        ranges: Vec::new(),
    };
    let verdict = search.run(limits, deadlocks, control);
    let states = match search.plain_states.count() {
        0 => search.found.states.count(),
        plain => plain,
    };
    let transitions = search.generator.firings;
    let fired = search.found.fired;
    let ranges = search.ranges;
    Verification { verdict, states, transitions, fired, ranges }
}

impl Search<'_> {
    /// Processes may wait for each other while the rest of the model goes on.
    fn is_deadlock(&self) -> bool {
        let schema = self.generator.rules.schema;
        self.generator.is_dead()
            || schema.may_deadlock()
                && !schema.deadlocked_processes(self.generator.machine_words()).is_empty()
    }

    fn run(&mut self, limits: Limits, deadlocks: Deadlocks, control: &Control) -> Verdict {
        let rules = self.generator.rules;
        if let Err(obstacle) =
            attempt(|| self.generator.start(&mut |successor| _ = self.found.note(None, successor)))
        {
            return Verdict::Obstacle(obstacle, retrace(rules, &[]).trace);
        }
        let mut growth = Growth::new(rules);
        let mut state = 0;
        while let found = self.found.states.count()
            && state < found
        {
            let bytes = self.found.states.bytes()
                + self.plain_states.bytes()
                + 4 * found
                + 32 * self.vanishing_edges.len();
            if let Err(outgrown) = growth.check(rules, limits, found, 2 * bytes) {
                return Verdict::Outgrown(outgrown);
            }
            control.show(Progress::Exploring { found, expanded: state });
            let batch = state..found.min(state + 4096);
            state = batch.end;
            for state in batch {
                match attempt(|| self.expand(state)) {
                    _ if control.must_stop() => {
                        return Verdict::Obstacle(Obstacle::Stopped, Trace::default());
                    }
                    Ok(()) if deadlocks == Deadlocks::Allowed || !self.is_deadlock() => {}
                    Ok(()) => return Verdict::Deadlock(self.trace_to(state).trace),
                    Err(obstacle) => {
                        let Retraced { trace, obstacle: again } = self.trace_to(state);
                        return Verdict::Obstacle(again.unwrap_or(obstacle), trace);
                    }
                }
            }
            growth.note(&[&self.extents], state);
        }
        match self.first_trapped() {
            Some(state) => Verdict::Obstacle(Obstacle::TimelessTrap, self.trace_to(state).trace),
            None => Verdict::Sound,
        }
    }

    fn trace_to(&self, state: usize) -> Retraced {
        retrace(self.generator.rules, &path_to(&self.found.states, &self.found.parents, state))
    }

    fn expand(&mut self, state: usize) -> Result<(), Obstacle> {
        let rules = self.generator.rules;
        let state = state as u32;
        let is_tangible = self.generator.enter(self.found.states.keys.get(state as usize))?;
        self.note_values();
        for (index, reward) in
            rules.schema.rewards.iter().enumerate().filter(|(_, each)| is_tangible && each.has_rate)
        {
            for object in 0..rules.schema.count_of(reward.class) {
                self.generator.machine().rate(index, object);
            }
        }
        self.generator.successors(&mut |successor| {
            let target = self.found.note(Some(state), successor);
            if !is_tangible {
                self.vanishing_edges.push(Edge::new(state, target, 1.0));
            }
        })
    }

    fn note_values(&mut self) {
        let rules = self.generator.rules;
        let words = self.generator.machine_words();
        self.extents.include(rules, words);
        for (index, element) in rules.schema.state_elements(words).enumerate() {
            let value = element.number();
            match self.ranges.get_mut(index) {
                Some(extent) => *extent = extent.joined(Extent::at(value)),
                None => self.ranges.push(Extent::at(value)),
            }
        }
        if !rules.lumps()
            && rules.schema.events.iter().any(|event| event.timing == raylc_core::schema::Timing::General)
        {
            let mut key = Vec::new();
            pack(words, &mut key);
            self.plain_states.number_of(&key);
        }
    }

    /// The first state in a BSCC of vanishing states.
    fn first_trapped(&self) -> Option<usize> {
        if self.vanishing_edges.is_empty() {
            return None;
        }
        let components =
            Components::of(&Matrix::from_edges(self.found.states.count(), &self.vanishing_edges));
        self.vanishing_edges
            .iter()
            .map(|edge| edge.source as usize)
            .find(|&state| components.is_in_bscc(state))
    }
}
