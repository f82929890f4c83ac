//! One step of a small Markov model as straight-line arithmetic, for vector (SIMD) lanes.
//!
//! The model's code is executed symbolically at build time, and if-converted. Whatever the constructors fix folds away, loops
//! unroll, and each branch becomes a choice between two values.

mod arithmetic;
mod executor;
mod expressions;
mod graph;
mod memory;
mod obstacle;
mod statements;

pub use executor::{Sum, SumKind};
pub use graph::{LaneValue, LaneValueId, Operator, ValueGraph};
pub use obstacle::Obstacle;

use crate::flat::Flat;
use executor::{Cell, Executor};
use obstacle::{at_most, obstacle};
use raylc_core::schema::Timing;
use raylc_front::model::{BinaryOp, EventId, Expr, RewardKind, Type, VariableId};
use std::collections::BTreeMap;

const MOST_ACTIVITIES: usize = 64;
const MOST_CELLS: usize = 64;
/// Of all variables, fixed ones too.
const MOST_ELEMENTS: usize = 4096;
/// With more operations in a step than this, the scalar engine is as quick.
const MOST_OPERATIONS: usize = 700;

pub struct LaneStep {
    pub graph: ValueGraph,
    pub cells: Vec<StateCell>,
    pub holding_time: LaneValueId,
    /// What is added to each.
    pub sums: BTreeMap<Sum, LaneValueId>,
    pub activities: Vec<EventInstance>,
    /// The index in `activities` of the one that fires.
    pub chosen: LaneValueId,
    /// Holds in the lanes that cannot take the step.
    pub fault_mask: LaneValueId,
    /// Of the parameters alone. Where it does not hold, lanes are not used.
    pub is_possible: LaneValueId,
}

/// An element of the state.
pub struct StateCell {
    pub ty: Type,
    /// Its value after the step.
    pub next: LaneValueId,
}

#[derive(Clone, Copy)]
pub struct EventInstance {
    pub event: EventId,
    pub instance: usize,
}

/// An activity's part in the choice of the next one.
struct Contender {
    priority: f64,
    is_enabled: LaneValueId,
    share: LaneValueId,
}

struct Race {
    /// Whether each activity fires.
    fires: Vec<LaneValueId>,
    chosen: LaneValueId,
    total: LaneValueId,
}

impl LaneStep {
    pub fn of(flat: &Flat) -> Result<LaneStep, Obstacle> {
        let state = screen(flat)?;
        let mut executor = Executor::start(flat, &state)?;
        let mut activities = Vec::new();
        for (event, declared) in flat.events.iter_enumerated() {
            activities.extend((0..declared.count).map(|instance| EventInstance { event, instance }));
        }
        let (shares, is_vanishing) = executor.shares(&activities)?;
        let Race { fires, chosen, total } = executor.race(&shares, is_vanishing);
        let zero = executor.graph.number(0.0);
        let one = executor.graph.number(1.0);
        let mean = executor.graph.apply(Operator::Binary(BinaryOp::Divide), &[one, total]);
        let holding_time = executor.graph.select(is_vanishing, zero, mean);
        executor.earn_rates(holding_time, is_vanishing)?;
        let cells = executor.fire_all(&activities, &fires, &state)?;
        let Executor { mut graph, sums, fault_mask, is_possible, .. } = executor;
        graph.label(is_vanishing, "is_vanishing");
        graph.label(total, "total_rate");
        graph.label(holding_time, "holding_time");
        let step = LaneStep { graph, cells, holding_time, sums, activities, chosen, fault_mask, is_possible };
        let operations =
            step.graph.needed_by(step.results()).into_iter().filter(|&node| step.graph.varies(node));
        at_most(operations.count(), MOST_OPERATIONS, "operations in a step")?;
        Ok(step)
    }

    /// All that a step gives when it is not traced.
    pub fn results(&self) -> impl Iterator<Item = LaneValueId> {
        let next = self.cells.iter().map(|cell| cell.next);
        [self.holding_time, self.fault_mask].into_iter().chain(next).chain(self.sums.values().copied())
    }
}

/// Refuses what is evidently not a small Markov model. Returns the variables of the state.
fn screen(flat: &Flat) -> Result<Vec<VariableId>, Obstacle> {
    let model = &flat.model;
    if let Some(processes) = &flat.processes {
        return obstacle(model.variables[processes.scheduler].span, "needs the scheduler of processes");
    }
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
    for class in flat.counted.iter().map(|counted| counted.class) {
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
    let kept = model.variables.keys().filter(|&variable| !flat.is_counted(model.variables[variable].class));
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

impl Executor<'_> {
    /// Each activity's share of the next step, and whether that step takes no time.
    fn shares(&mut self, activities: &[EventInstance]) -> Result<(Vec<LaneValueId>, LaneValueId), Obstacle> {
        let flat = self.flat;
        let zero = self.graph.number(0.0);
        let mut contenders = Vec::new();
        for &EventInstance { event, instance } in activities {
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
            self.graph.label(self.live, format!("enables_{}", event.name));
            contenders.push(Contender { priority, is_enabled: self.live, share });
        }
        let above = |priority: f64| {
            contenders.iter().filter(move |other| other.priority > priority).map(|other| other.is_enabled)
        };
        let mut shares = Vec::new();
        for contender in &contenders {
            let outranked = self.graph.any(above(contender.priority));
            let may_fire = self.graph.and_not(contender.is_enabled, outranked);
            shares.push(self.graph.select(may_fire, contender.share, zero));
        }
        Ok((shares, self.graph.any(above(f64::NEG_INFINITY))))
    }

    /// Draws one activity by its share: whether each fires, the number of the one, and the total.
    fn race(&mut self, shares: &[LaneValueId], is_vanishing: LaneValueId) -> Race {
        let graph = &mut self.graph;
        let add = Operator::Binary(BinaryOp::Add);
        let zero = graph.number(0.0);
        let mut sums = Vec::new();
        let total = shares.iter().fold(zero, |sum, &share| {
            sums.push(graph.apply(add, &[sum, share]));
            sums[sums.len() - 1]
        });
        for &sum in &sums[..sums.len() - 1] {
            graph.label(sum, "cumulative");
        }
        let uniform = graph.add(LaneValue::Random(0));
        let point = graph.apply(Operator::Binary(BinaryOp::Multiply), &[uniform, total]);
        graph.label(point, "point");
        let mut fires = Vec::new();
        let mut earlier = graph.truth(false);
        let mut chosen = zero;
        for (position, &sum) in sums.iter().enumerate() {
            let reached = if position + 1 == sums.len() {
                graph.truth(true)
            } else {
                graph.apply(Operator::Binary(BinaryOp::Less), &[point, sum])
            };
            let fire = graph.and_not(reached, earlier);
            let number = graph.number(position as f64);
            chosen = graph.select(fire, number, chosen);
            earlier = reached;
            fires.push(fire);
        }
        // A dead state shows in an infinite time; weights that are all zero would not.
        let has_share = graph.apply(Operator::Binary(BinaryOp::Greater), &[total, zero]);
        self.live = is_vanishing;
        self.require(has_share);
        Race { fires, chosen, total }
    }

    fn earn_rates(&mut self, holding_time: LaneValueId, is_vanishing: LaneValueId) -> Result<(), Obstacle> {
        let model = &self.flat.model;
        for (id, reward) in
            model.rewards.iter_enumerated().filter(|(_, reward)| reward.kind == RewardKind::SteadyState)
        {
            for (object, rate) in (0..model.count_of(reward.class)).zip(reward.rate.iter().cycle()) {
                self.enter_object(reward.class, object);
                self.live = self.graph.not(is_vanishing);
                let rate = self.value(rate)?;
                let area = self.graph.apply(Operator::Binary(BinaryOp::Multiply), &[rate, holding_time]);
                self.add_to(
                    Sum { slot: self.flat.first_slot(id) + object, kind: SumKind::Earned },
                    self.live,
                    area,
                );
            }
        }
        Ok(())
    }

    /// Runs every activity from the same state, and keeps the result of the one that fires.
    fn fire_all(
        &mut self,
        activities: &[EventInstance],
        fires: &[LaneValueId],
        state: &[VariableId],
    ) -> Result<Vec<StateCell>, Obstacle> {
        let flat = self.flat;
        let before = self.variables.clone();
        let mut after = before.clone();
        for (&EventInstance { event, instance }, &fire) in activities.iter().zip(fires) {
            self.variables = before.clone();
            self.fires = fire;
            self.live = self.graph.truth(true);
            self.draws = 1;
            self.graph.label(fire, format!("fires_{}", flat.events[event].name));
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
        self.variables = after;
        self.fires = self.graph.truth(true);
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
        Ok(elements.into_iter().map(|(ty, value)| StateCell { ty, next: self.kept(value, ty) }).collect())
    }
}
