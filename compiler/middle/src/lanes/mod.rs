//! One step of a small Markov model as straight-line arithmetic, for vector lanes.
//!
//! The model's code is run at build time on symbols. Whatever the constructors fix folds away, loops
//! unroll, and each branch becomes a choice between two values.

mod arithmetic;
mod graph;
mod memory;
mod runner;
mod statements;

pub use graph::{Graph, Node, NodeId, Operator};

use crate::lower::Flat;
use memory::Cell;
use raylc_core::schema::Timing;
use raylc_front::model::{BinaryOp, Expr, Math, RewardKind, TriggerKind, Type, VariableId};
use raylc_grammar::Span;
use runner::Runner;
use std::collections::BTreeMap;

const MOST_ACTIVITIES: usize = 64;
const MOST_CELLS: usize = 64;
/// Of all variables, fixed ones too.
const MOST_ELEMENTS: usize = 4096;
/// With more operations in a step than this, the scalar engine is as quick.
const MOST_OPERATIONS: usize = 700;

/// Why a model does not run in lanes.
#[derive(Clone, Debug)]
pub struct Obstacle {
    pub span: Option<Span>,
    pub reason: String,
}

fn obstacle<T>(span: Span, reason: &str) -> Result<T, Obstacle> {
    Err(Obstacle { span: Some(span), reason: reason.to_owned() })
}

fn at_most(count: usize, most: usize, things: &str) -> Result<(), Obstacle> {
    if count <= most {
        Ok(())
    } else {
        Err(Obstacle { span: None, reason: format!("it has {count} {things}, and lanes take up to {most}") })
    }
}

pub struct Step {
    pub graph: Graph,
    /// The type of each element of the state, and its value after the step.
    pub cells: Vec<(Type, NodeId)>,
    pub hold: NodeId,
    /// What is added to each slot's total, and to its count of observations.
    pub totals: BTreeMap<(usize, bool), NodeId>,
    pub activities: Vec<(usize, usize)>,
    pub chosen: NodeId,
    pub is_troubled: NodeId,
    /// Of the parameters alone. Where it does not hold, lanes are not used.
    pub is_possible: NodeId,
}

impl Step {
    pub fn of(flat: &Flat) -> Result<Step, Obstacle> {
        let state = screen(flat)?;
        let mut runner = Runner::start(flat, &state)?;
        let activities: Vec<(usize, usize)> = flat
            .events
            .iter()
            .enumerate()
            .flat_map(|(id, event)| (0..event.count).map(move |instance| (id, instance)))
            .collect();
        let (shares, is_instant) = runner.shares(&activities)?;
        let (fires, chosen, total) = runner.race(&shares, is_instant);
        let [zero, one] = [0.0, 1.0].map(|value| runner.graph.number(value));
        let mean = runner.graph.apply(Operator::Binary(BinaryOp::Divide), &[one, total]);
        let hold = runner.graph.select(is_instant, zero, mean);
        runner.earn_rates(hold, is_instant)?;
        let cells = runner.fire_all(&activities, &fires, &state)?;
        let Runner { graph, totals, is_troubled, is_possible, .. } = runner;
        let step = Step { graph, cells, hold, totals, activities, chosen, is_troubled, is_possible };
        at_most(
            step.needed(false).iter().filter(|&&node| step.graph.varies(node)).count(),
            MOST_OPERATIONS,
            "operations in a step",
        )?;
        Ok(step)
    }

    /// The nodes that the step's results depend on, each after its operands.
    pub fn needed(&self, traces: bool) -> Vec<NodeId> {
        let results =
            [self.hold, self.is_troubled, self.is_possible].into_iter().chain(traces.then_some(self.chosen));
        self.graph.needed_by(
            results.chain(self.cells.iter().map(|cell| cell.1)).chain(self.totals.values().copied()),
        )
    }
}

/// Refuses what is evidently not a small Markov model. Returns the variables of the state.
fn screen(flat: &Flat) -> Result<Vec<VariableId>, Obstacle> {
    let model = &flat.model;
    for event in &flat.events {
        match (&event.delay, event.timing) {
            _ if event.station.is_some() => return obstacle(event.span, "keeps each request apart"),
            (Some(delay), Timing::General) => return obstacle(delay.span, "is neither exponential nor zero"),
            _ => {}
        }
    }
    let steady = || model.rewards.iter().filter(|reward| reward.kind == RewardKind::SteadyState);
    if let Some(reward) = steady().find(|reward| !reward.quantiles.is_empty()) {
        return obstacle(reward.span, "asks for quantiles");
    }
    if steady().next().is_none() || !flat.events.iter().any(|event| event.timing == Timing::Exponential) {
        return Err(Obstacle {
            span: None,
            reason: "they serve the long-run rewards of timed events, and it has none".to_owned(),
        });
    }
    at_most(flat.events.iter().map(|event| event.count).sum(), MOST_ACTIVITIES, "instances of events")?;
    for class in flat.censuses.iter().map(|census| census.class) {
        let mut written = flat
            .calls
            .reachable(model.classes[class].constructor)
            .into_iter()
            .flat_map(|routine| flat.written_by(routine));
        if written.any(|variable| model.variables[variable].class != Some(class)) {
            return obstacle(
                model.classes[class].span,
                "has many objects, whose constructors change more than their own fields",
            );
        }
    }
    let is_counted = |variable: &VariableId| {
        flat.censuses.iter().any(|census| model.variables[*variable].class == Some(census.class))
    };
    let kept = (0..model.variables.len()).filter(|variable| !is_counted(variable));
    at_most(kept.map(|variable| model.length_of(variable)).sum(), MOST_ELEMENTS, "values")?;
    let state = flat.state_variables();
    if let Some(&list) = state.iter().find(|&&variable| model.variables[variable].storage.is_list) {
        return obstacle(model.variables[list].span, "is a list, or the queue of a service with parameters");
    }
    at_most(
        state.iter().map(|&variable| model.length_of(variable)).sum(),
        MOST_CELLS,
        "values in its state",
    )?;
    Ok(state)
}

impl Runner<'_> {
    /// Each activity's share of the next step, and whether that step takes no time.
    fn shares(&mut self, activities: &[(usize, usize)]) -> Result<(Vec<NodeId>, NodeId), Obstacle> {
        let (flat, zero) = (self.flat, self.graph.number(0.0));
        let mut entries = Vec::new();
        for &(event, instance) in activities {
            let event = &flat.events[event];
            self.enter(event.instance, instance);
            for part in &event.guard {
                let holds = self.value(part)?;
                self.live = self.graph.and(self.live, holds);
            }
            let one = Expr::double(1.0, event.span);
            let share = self.value(event.rate().or(event.weight.as_ref()).unwrap_or(&one))?;
            self.require_not_negative(share);
            let priority = match event.priority.as_ref().unwrap_or(&one) {
                _ if event.timing == Timing::Exponential => f64::NEG_INFINITY,
                priority => {
                    let value = self.value(priority)?;
                    self.graph.as_number(value).map_or_else(
                        || obstacle(priority.span, "is a priority that is not known at build time"),
                        Ok,
                    )?
                }
            };
            entries.push((priority, self.live, share));
        }
        let mut shares = Vec::new();
        for &(priority, enabled, share) in &entries {
            let outranked =
                self.graph.any(entries.iter().filter(|entry| entry.0 > priority).map(|entry| entry.1));
            let may_fire = self.graph.and_not(enabled, outranked);
            shares.push(self.graph.select(may_fire, share, zero));
        }
        Ok((shares, self.graph.any(entries.iter().filter(|entry| entry.0.is_finite()).map(|entry| entry.1))))
    }

    /// Draws one activity by its share: whether each fires, the number of the one, and the total.
    fn race(&mut self, shares: &[NodeId], is_instant: NodeId) -> (Vec<NodeId>, NodeId, NodeId) {
        let (graph, add) = (&mut self.graph, Operator::Binary(BinaryOp::Add));
        let (zero, mut sums) = (graph.number(0.0), Vec::new());
        let total = shares.iter().fold(zero, |sum, &share| {
            sums.push(graph.apply(add, &[sum, share]));
            sums[sums.len() - 1]
        });
        let uniform = graph.add(Node::Random(0));
        let point = graph.apply(Operator::Binary(BinaryOp::Multiply), &[uniform, total]);
        let (mut fires, mut earlier, mut chosen) = (Vec::new(), graph.truth(false), zero);
        for (position, &sum) in sums.iter().enumerate() {
            let reached = if position + 1 == sums.len() {
                graph.truth(true)
            } else {
                graph.apply(Operator::Binary(BinaryOp::Less), &[point, sum])
            };
            let (fire, number) = (graph.and_not(reached, earlier), graph.number(position as f64));
            (chosen, earlier) = (graph.select(fire, number, chosen), reached);
            fires.push(fire);
        }
        // A dead state shows in an infinite time; weights that are all zero would not.
        let has_share = graph.apply(Operator::Binary(BinaryOp::Greater), &[total, zero]);
        self.live = is_instant;
        self.require(has_share);
        (fires, chosen, total)
    }

    fn earn_rates(&mut self, hold: NodeId, is_instant: NodeId) -> Result<(), Obstacle> {
        let model = &self.flat.model;
        for (id, reward) in
            model.rewards.iter().enumerate().filter(|(_, reward)| reward.kind == RewardKind::SteadyState)
        {
            for (object, rate) in (0..model.count_of(reward.class)).zip(reward.rate.iter().cycle()) {
                self.enter_object(reward.class, object);
                self.live = self.graph.not(is_instant);
                let rate = self.value(rate)?;
                let area = self.graph.apply(Operator::Binary(BinaryOp::Multiply), &[rate, hold]);
                self.add_to((self.flat.first_slot(id) + object, false), self.live, area);
            }
        }
        Ok(())
    }

    fn earn(&mut self, reward: usize, object: NodeId, amount: NodeId) {
        let declared = &self.flat.model.rewards[reward];
        let observes = declared.triggers.iter().any(|trigger| trigger.kind == TriggerKind::Observe);
        for candidate in
            (0..self.flat.model.count_of(declared.class)).filter(|_| declared.kind == RewardKind::SteadyState)
        {
            let (slot, one, is_it) = (
                self.flat.first_slot(reward) + candidate,
                self.graph.number(1.0),
                self.graph.is(object, candidate),
            );
            let earns = self.graph.all([self.fires, self.live, is_it]);
            self.add_to((slot, false), earns, amount);
            if observes {
                self.add_to((slot, true), earns, one);
            }
        }
    }

    fn add_to(&mut self, total: (usize, bool), earns: NodeId, amount: NodeId) {
        let so_far = self.totals.get(&total).copied().unwrap_or_else(|| self.graph.number(0.0));
        let more = self.graph.apply(Operator::Binary(BinaryOp::Add), &[so_far, amount]);
        self.totals.insert(total, self.graph.select(earns, more, so_far));
    }

    /// Runs every activity from the same state, and keeps the result of the one that fires.
    fn fire_all(
        &mut self,
        activities: &[(usize, usize)],
        fires: &[NodeId],
        state: &[VariableId],
    ) -> Result<Vec<(Type, NodeId)>, Obstacle> {
        let (flat, before) = (self.flat, self.variables.clone());
        let mut after = before.clone();
        for (&(event, instance), &fire) in activities.iter().zip(fires) {
            (self.variables, self.fires, self.live, self.draws) =
                (before.clone(), fire, self.graph.truth(true), 1);
            let instance = Cell::Scalar(self.graph.number(instance as f64));
            self.call(flat.events[event].action, vec![vec![instance]])?;
            for &variable in state {
                for (element, new) in self.variables[variable]
                    .iter()
                    .enumerate()
                    .filter(|(element, new)| **new != before[variable][*element])
                {
                    after[variable][element] = Cell::Scalar(self.graph.select(
                        fire,
                        new.scalar(),
                        after[variable][element].scalar(),
                    ));
                }
            }
        }
        (self.variables, self.fires) = (after, self.graph.truth(true));
        for invariant in &flat.model.invariants {
            for object in 0..flat.model.count_of(invariant.class) {
                self.enter_object(invariant.class, object);
                let holds = self.value(&invariant.condition)?;
                self.require(holds);
            }
        }
        self.live = self.graph.truth(true);
        let elements: Vec<_> = state
            .iter()
            .flat_map(|&variable| {
                self.variables[variable]
                    .iter()
                    .map(move |cell| (flat.model.variables[variable].storage.ty, cell.scalar()))
            })
            .collect();
        Ok(elements.into_iter().map(|(ty, value)| (ty, self.kept(value, ty))).collect())
    }

    fn absolute(&mut self, value: NodeId) -> NodeId {
        self.graph.apply(Operator::Math(Math::Abs), &[value])
    }
}
