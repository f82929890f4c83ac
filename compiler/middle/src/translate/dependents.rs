//! A function for each event: its action, and then the updates of what depends on it.

use super::builder::{Builder, Heading};
use super::clocks::to_clock;
use super::sites::origin;
use super::structures::Parts;
use super::translator::Translator;
use crate::engine::{
    Block, ClockCommand, Collection, Environment, Expr, FunctionId, Inlining, KernelCommand, KernelQuery,
    Primitive, Range, RequestPart, Statement,
};
use crate::plan::{Affected, Dependent, Mapping, Plan, Subject, UpdateId};
use raylc_front::model::{BinaryOp, EventId, TiVec};
use std::collections::BTreeMap;

/// Where an event affects many single events, neighbours are updated together through one function,
/// so that the code does not grow as the square of the model.
const BATCH: usize = 32;
const FEWEST_FOR_BATCH: usize = 12;

/// The number of its batch, if the update is all that one single event needs.
fn batch_of(plan: &Plan, id: UpdateId) -> Option<usize> {
    let update = &plan.updates[id];
    let Subject::Instance(event) = update.subject else { return None };
    (update.instances.count == 1 && plan.update_of(Subject::WholeEvent(event)).is_none())
        .then_some(id.index() / BATCH)
}

struct Batches {
    of_update: TiVec<UpdateId, Option<usize>>,
    /// Of those that are used.
    functions: BTreeMap<usize, FunctionId>,
}

impl Translator<'_> {
    /// Each takes the instance or the slot that fires.
    pub fn event_functions(&mut self, parts: &Parts) -> TiVec<EventId, FunctionId> {
        let plan = parts.plan;
        let of_update = plan.updates.keys().map(|update| batch_of(plan, update)).collect();
        let mut batches = Batches { of_update, functions: BTreeMap::new() };
        let functions = plan.flat.events.iter_enumerated().map(|(id, event)| {
            let heading =
                Heading::new(self.name_for("fire", event), Environment::FastEngine, self.event_path);
            let heading = Heading { origin: Some(origin(self.sources, event.span)), ..heading };
            self.add(heading, |builder| builder.fire(parts, id, &mut batches))
        });
        let functions = functions.collect();
        for (batch, function) in batches.functions {
            let heading =
                Heading::new(format!("update_batch_{batch}"), Environment::FastEngine, Inlining::Never);
            self.define(function, heading, |builder| {
                let neighbours = plan.updates.keys().skip(batch * BATCH).take(BATCH);
                neighbours
                    .filter(|&update| batches.of_update[update].is_some())
                    .map(|update| builder.update_all(parts, update))
                    .collect()
            });
        }
        functions
    }
}

impl Builder<'_, '_> {
    fn fire(&mut self, parts: &Parts, id: EventId, batches: &mut Batches) -> Block {
        let plan = parts.plan;
        let event = &plan.flat.events[id];
        let instance = self.local_parameter(event.instance);
        let mut block = Block::new();
        let owner = plan
            .flat
            .station_of(event)
            .map(|station| Expr::request(station.variable, &instance, RequestPart::Owner));
        let fired = self.atom("owner", Primitive::I64, owner.unwrap_or(instance.clone()), &mut block);
        block.push(KernelCommand::Record { event: id, instance: fired.clone() }.into());
        block.extend(
            parts.events[id].clocks.map(|clocks| to_clock(clocks.set, &instance, ClockCommand::Forget)),
        );
        for source in plan.logs_of(id) {
            block.push(KernelCommand::ClearLog(parts.write_logs[&source]).into());
        }
        block.push(Statement::call(self.translator.function_of(event.action), [instance]));
        let dependents = plan.dependents[id].in_order();
        for run in
            dependents.chunk_by(|one, next| batches.of_update[one.update] == batches.of_update[next.update])
        {
            match batches.of_update[run[0].update].filter(|_| run.len() >= FEWEST_FOR_BATCH) {
                Some(batch) => block.push(Statement::call(
                    *batches.functions.entry(batch).or_insert_with(|| self.translator.reserve()),
                    [],
                )),
                None => block.extend(
                    run.iter().map(|&dependent| self.update_dependent(parts, dependent, &fired, event.count)),
                ),
            }
        }
        block
    }

    pub fn update_all(&mut self, parts: &Parts, id: UpdateId) -> Statement {
        let update = &parts.plan.updates[id];
        let call = |instance| vec![Statement::call(parts.updates[id], [instance])];
        let Subject::Cohorts(event) = update.subject else {
            return self.repeat("each", update.instances.count, |_, instance| call(instance));
        };
        let index = self.integer("group");
        let range = Range {
            index,
            from: Expr::int(0),
            to: KernelQuery::GroupCount(parts.enabled(event)).into(),
            counted_at: None,
        };
        Statement::For { range, body: call(Expr::Register(index)) }
    }

    /// `fired` is one of `instances`.
    fn update_dependent(
        &mut self,
        parts: &Parts,
        dependent: Dependent,
        fired: &Expr,
        instances: usize,
    ) -> Statement {
        let update = dependent.update;
        match dependent.affected {
            Affected::All => self.update_all(parts, update),
            Affected::AllIfWritten(source) => {
                let is_unwritten = Expr::from(KernelQuery::IsLogEmpty(parts.write_logs[&source]));
                Statement::when(is_unwritten.negated(), [self.update_all(parts, update)])
            }
            Affected::ReadersOfFired(mapping) => {
                self.update_readers(parts, update, mapping, fired.clone(), instances)
            }
            Affected::ReadersOfLogged(source, mapping) => {
                self.for_each("element", Collection::Logged(parts.write_logs[&source]), |builder, element| {
                    vec![builder.update_readers(
                        parts,
                        update,
                        mapping,
                        element,
                        parts.plan.length_of(source),
                    )]
                })
            }
        }
    }

    /// Updates the instances that read `element`, which is below `elements`.
    fn update_readers(
        &mut self,
        parts: &Parts,
        update: UpdateId,
        mapping: Mapping,
        element: Expr,
        elements: usize,
    ) -> Statement {
        let call = |reader| vec![Statement::call(parts.updates[update], [reader])];
        match mapping {
            Mapping::Row { stride } => {
                let count = parts.plan.updates[update].instances.count;
                let reader = element.binary(BinaryOp::Divide, Expr::int(stride));
                let exists = match elements > stride * count {
                    true => reader.clone().binary(BinaryOp::Less, Expr::int(count)),
                    false => Expr::bool(true),
                };
                Statement::when(exists, call(reader))
            }
            Mapping::Table(table) => {
                let readers = Collection::Readers { table: parts.reader_tables[table], element };
                self.for_each("reader", readers, |_, reader| call(reader))
            }
        }
    }
}
