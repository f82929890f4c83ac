//! The fast engine as a whole, and the functions through which the kernel runs it.

use super::builder::Heading;
use super::stations::AllStationFunctions;
use super::structures::{Parts, rate_table};
use super::translator::Translator;
use crate::engine::{
    Arm, Block, Environment, EventList, Expr, FastEngine, FastEntries, FunctionId, Inlining, KernelCommand,
    LogEntries, Output, Primitive, Racer, Statement, StructureKind,
};
use crate::flat::{Event, Flat};
use crate::plan::{Plan, Scheduling, Subject};
use raylc_front::model::{self, Op, RewardId, RoutineId, any_statement};

/// Whether the model's code sees the time.
fn reads_time(flat: &Flat) -> bool {
    let is_now = |node: &model::Expr| node.op == Op::Now;
    let body_reads = |routine: RoutineId| {
        any_statement(&flat.model.routines[routine].body, &|statement| statement.any_operand(&is_now))
    };
    flat.clauses().any(|clause| clause.any(&is_now))
        || flat.running_routines().into_iter().any(body_reads)
        || flat.model.rewards.iter().flat_map(|reward| &reward.triggers).any(|trigger| trigger.reads_times)
}

impl<'a> Translator<'a> {
    pub fn fast_engine(&mut self, plan: &'a Plan, stations: AllStationFunctions) -> FastEngine {
        let flat = &plan.flat;
        let parts = self.parts(plan, stations);
        self.define_updates(&parts);
        self.define_clock_runs(&parts);
        let entries = self.fast_entries(&parts);
        let mut racers = Vec::new();
        let mut pools = Vec::new();
        for (event, schedule) in plan.schedules.iter_enumerated() {
            let instances = parts.events[event].enabled;
            match schedule.scheduling {
                Scheduling::Race(_) => racers.push(Racer { event, instances }),
                Scheduling::Immediate => pools.extend(instances.map(|instances| (event, instances))),
                Scheduling::Clock { .. } => {}
            }
        }
        let varies = |event: &Event| {
            event
                .priority
                .iter()
                .chain(&event.weight)
                .any(|expr| expr.mentions(event.instance) || flat.draws(expr))
        };
        FastEngine {
            state: flat.state_variables(),
            concretisations: flat
                .counted
                .iter()
                .map(|counted| self.function_of(counted.concretisation))
                .collect(),
            race: rate_table(Some(plan.racers)),
            racers,
            event_list: if plan.has_few_clocks() {
                EventList::Scanned(plan.static_clocks)
            } else {
                EventList::CalendarQueue
            },
            clocks: parts.clocks,
            plain_clocks: plan.plain_clocks,
            structures: parts.structures,
            logs: parts.logs,
            eager_slots: plan.eager.iter().map(|&reward| flat.first_slot(reward)).collect(),
            pools,
            varied: flat.events.keys().filter(|&event| varies(&flat.events[event])).collect(),
            has_ties: flat.events.iter().any(Event::may_tie),
            has_conditions: flat.model.rewards.iter().any(|reward| reward.goal.is_some()),
            reads_time: reads_time(flat),
            defers_rates: !parts.deferred.is_empty(),
            entries,
            lanes: plan.lane_step.as_ref().ok().map(|step| self.lanes(step)),
        }
    }

    fn fast_entries(&mut self, parts: &Parts) -> FastEntries {
        let plan = parts.plan;
        let of_events = self.event_functions(parts);
        let conditions = |reward| {
            [Subject::Goal(reward), Subject::Stop(reward)]
                .into_iter()
                .filter_map(|subject| plan.update_of(subject))
        };
        FastEntries {
            begin: self.beginning(parts),
            fire: self.dispatcher(
                "dispatch_firing",
                Inlining::Always,
                ["event", "instance"],
                of_events.into_iter().map(|function| vec![function]),
            ),
            priority: self.by_firing("dispatch_priority", |event| event.priority.as_ref()),
            weight: self.by_firing("dispatch_weight", |event| event.weight.as_ref()),
            update_rate: self.by_reward_object("dispatch_deferred_rate", |reward| {
                Vec::from_iter(parts.deferred.get(&reward).copied())
            }),
            check_conditions: self.by_reward_object("dispatch_conditions", |reward| {
                conditions(reward).map(|update| parts.updates[update]).collect()
            }),
        }
    }

    /// Returns to the initial state, and updates everything.
    fn beginning(&mut self, parts: &Parts) -> FunctionId {
        self.add(Heading::new("reset", Environment::FastEngine, Inlining::Preferred), |builder| {
            let plan = parts.plan;
            let mut block: Block = plan
                .flat
                .state_variables()
                .into_iter()
                .map(|variable| KernelCommand::Reset(variable).into())
                .collect();
            for (id, structure) in parts.structures.iter_enumerated() {
                if !matches!(structure.kind, StructureKind::ReaderTable { .. }) {
                    block.push(KernelCommand::Clear(id).into());
                }
            }
            // An event empties the logs of its writes itself.
            for (id, log) in parts.logs.iter_enumerated() {
                if !matches!(log.entries, LogEntries::Writes(_)) {
                    block.push(KernelCommand::ClearLog(id).into());
                }
            }
            // The initial state has started its requests and is checked, and a cohort is tested as it is founded.
            for (id, update) in plan.updates.iter_enumerated() {
                if matches!(
                    update.subject,
                    Subject::Term(_) | Subject::Instance(_) | Subject::WholeEvent(_) | Subject::Rate(_)
                ) {
                    block.push(builder.update_all(parts, id));
                }
            }
            block
        })
    }

    fn by_reward_object(
        &mut self,
        name: &str,
        functions: impl Fn(RewardId) -> Vec<FunctionId>,
    ) -> FunctionId {
        self.dispatcher(
            name,
            Inlining::Preferred,
            ["reward", "object"],
            self.flat.model.rewards.keys().map(functions),
        )
    }

    /// Calls the `functions` that the first parameter picks, with the second.
    fn dispatcher(
        &mut self,
        name: &str,
        inlining: Inlining,
        parameters: [&str; 2],
        functions: impl Iterator<Item = Vec<FunctionId>>,
    ) -> FunctionId {
        self.add(Heading::new(name, Environment::FastEngine, inlining), |builder| {
            let [subject, argument] = builder.integer_parameters(parameters);
            let calls = |functions: Vec<FunctionId>| {
                functions.into_iter().map(|function| Statement::call(function, [argument.clone()])).collect()
            };
            let mut arms: Vec<Arm<Block>> = functions
                .enumerate()
                .map(|(number, functions)| Arm { number, body: calls(functions) })
                .collect();
            let may_miss = arms.iter().any(|arm| arm.body.is_empty());
            arms.retain(|arm| !arm.body.is_empty());
            vec![Statement::Switch { subject, arms, may_miss }]
        })
    }

    /// A priority or a weight, which is 1 for an event that has no such `clause`.
    fn by_firing(&mut self, name: &str, clause: fn(&Event) -> Option<&model::Expr>) -> FunctionId {
        let heading = Heading::new(name, Environment::FastEngine, Inlining::Preferred)
            .giving(Output::Scalar(Primitive::F64));
        self.add_value(heading, |builder| {
            let [subject, instance] = builder.integer_parameters(["event", "instance"]);
            let arms = builder.flat.events.iter().enumerate().filter_map(|(number, event)| {
                let value = clause(event)?;
                Some(Arm {
                    number,
                    body: builder.with(event.instance, &instance, |builder| builder.expr(value)),
                })
            });
            subject.switch(arms.collect(), Some(Expr::double(1.0)))
        })
    }
}
