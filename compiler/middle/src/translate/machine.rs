//! The model's rules without clocks, for every method but the fast engine.

use super::builder::{Builder, Heading};
use super::stations::{AllStationFunctions, impatient};
use super::translator::Translator;
use crate::access::{Source, read_set};
use crate::dependence::Dependence;
use crate::engine::{
    Arm, Array, Block, Blocker, Collection, Element, Environment, Expr, FunctionId, Inlining, Layout,
    MachineEntries, Output, Primitive, RequestPart, Requests, Statement, StationQuery, Variable,
    VariableKind, Yield,
};
use crate::flat::{Event, Flat, is_total};
use raylc_core::schema::EventKind;
use raylc_front::model::{self, BinaryOp, DrawnAs, EventId, Memory, Reward, Value};

const DOUBLE: Output = Output::Scalar(Primitive::F64);
const BOOL: Output = Output::Scalar(Primitive::Bool);

fn reading(name: &str, output: Output) -> Heading {
    Heading::new(name, Environment::READS, Inlining::Preferred).giving(output)
}

fn drawing(name: &str, output: Output) -> Heading {
    Heading { environment: Environment::DRAWS, ..reading(name, output) }
}

impl<'a> Translator<'a> {
    /// `own` is the flat model in which no objects are counted.
    pub fn machine(
        &mut self,
        own: &Flat,
        stations: &AllStationFunctions,
        dependence: &Dependence,
    ) -> MachineEntries {
        let complete = self.completion(own, stations);
        let one = Some(Expr::double(1.0));
        let stored = own.is_fixed.keys().filter(|&variable| own.has_storage(variable));
        let (fixed_words, state_words) = stored.partition(|&variable| own.is_fixed[variable]);
        MachineEntries {
            initialise: self.initialisation(complete),
            fixed_words,
            state_words,
            reward_times: self.reward_times(own),
            activities: self.add(reading("enabled_activities", Output::Activities), |builder| {
                own.events.keys().map(|event| builder.activities(own, event, stations)).collect()
            }),
            delay: self.by_activity(own, drawing("delay_of", Output::Delay), None, |builder, event| {
                Some(builder.delay(event.delay.as_ref()?))
            }),
            followed_rate: self.add_value(reading("followed_rate_of", DOUBLE), |builder| {
                let activity = builder.integer_parameters(["event", "instance", "slot"]);
                let drawn_arm = builder.parameter("arm", Primitive::I64);
                builder.switch_on_activity(own, activity, None, |builder, event| {
                    builder.followed_rate(event, &drawn_arm)
                })
            }),
            biased_delay: self.by_activity(
                own,
                drawing("biased_delay_of", Output::Delay),
                None,
                |builder, event| Some(builder.delay(event.biased_delay.as_ref()?)),
            ),
            priority: self.by_activity(own, drawing("priority_of", DOUBLE), one.clone(), |builder, event| {
                Some(builder.expr(event.priority.as_ref()?))
            }),
            weight: self.by_activity(own, drawing("weight_of", DOUBLE), one, |builder, event| {
                Some(builder.expr(event.weight.as_ref()?))
            }),
            reactivates: self.by_activity(
                own,
                drawing("is_reactivated", BOOL),
                Some(Expr::bool(false)),
                |builder, event| builder.reactivates(own, event),
            ),
            fire: self.firing(own, complete),
            blocker: self.blockers(own),
            rate: self.by_reward(own, "reward_rate", Value::Double(0.0), |reward| reward.rate.clone()),
            goal: self.by_reward(own, "reward_goal", Value::Bool(false), |reward| reward.goal.clone()),
            stop: self.by_reward(own, "reward_stop", Value::Bool(false), |reward| reward.stop.clone()),
            importance: self
                .by_reward(own, "reward_importance", Value::Double(0.0), |reward| own.importance_of(reward)),
            critical_value: self.critical_values(dependence),
        }
    }

    /// What follows every event: free servers get their requests, and the invariants are checked.
    fn completion(&mut self, own: &Flat, stations: &AllStationFunctions) -> Option<FunctionId> {
        if own.stations.is_empty() && own.model.invariants.is_empty() {
            return None;
        }
        Some(self.add(Heading::new("complete_event", Environment::CHANGES, Inlining::Free), |builder| {
            let mut block = Block::new();
            for (station, functions) in own.stations.iter().zip(stations) {
                let owners = own.events[station.service].count;
                block.push(
                    builder
                        .repeat("owner", owners, |_, owner| vec![Statement::call(functions.start, [owner])]),
                );
            }
            for invariant in &own.model.invariants {
                block.push(builder.repeat(
                    "object",
                    own.model.count_of(invariant.class),
                    |builder, object| {
                        if let Some(class) = invariant.class {
                            builder.alias(own.model.classes[class].this, &object);
                        }
                        vec![builder.invariant(invariant, &invariant.condition, object)]
                    },
                ));
            }
            block
        }))
    }

    fn initialisation(&mut self, complete: Option<FunctionId>) -> FunctionId {
        let flat = self.flat;
        let mut steps = vec![self.function_of(flat.start)];
        steps.extend(complete);
        steps.extend(flat.counted.iter().map(|counted| self.function_of(counted.abstraction)));
        self.add(Heading::new("initialise", Environment::INITIALISES, Inlining::Free), |_| {
            steps.into_iter().map(|step| Statement::call(step, [])).collect()
        })
    }

    fn firing(&mut self, own: &Flat, complete: Option<FunctionId>) -> FunctionId {
        self.add(Heading::new("fire_activity", Environment::CHANGES, Inlining::Preferred), |builder| {
            let [subject, instance, slot] = builder.integer_parameters(["event", "instance", "slot"]);
            let arms = own.events.iter().enumerate().map(|(number, event)| {
                let argument = if event.station.is_some() { &slot } else { &instance };
                Arm {
                    number,
                    body: vec![Statement::call(
                        builder.translator.function_of(event.action),
                        [argument.clone()],
                    )],
                }
            });
            let mut block = vec![Statement::Switch { subject, arms: arms.collect(), may_miss: false }];
            block.extend(complete.map(|complete| Statement::call(complete, [])));
            block
        })
    }

    fn reward_times(&mut self, own: &Flat) -> FunctionId {
        self.add(reading("times_of", Output::Times), |builder| {
            let subject = builder.parameter("reward", Primitive::I64);
            let timed = own.model.rewards.iter().enumerate().filter(|(_, reward)| !reward.times.is_empty());
            let arms = timed.map(|(number, reward)| {
                let times = builder.exprs(&reward.times).into_iter();
                Arm { number, body: times.map(|time| Statement::Yield(Yield::Time(time))).collect() }
            });
            vec![Statement::Switch { subject, arms: arms.collect(), may_miss: true }]
        })
    }

    fn by_activity(
        &mut self,
        own: &Flat,
        heading: Heading,
        otherwise: Option<Expr>,
        value: impl Fn(&mut Builder<'_, 'a>, &Event) -> Option<Expr>,
    ) -> FunctionId {
        self.add_value(heading, |builder| {
            let activity = builder.integer_parameters(["event", "instance", "slot"]);
            builder.switch_on_activity(own, activity, otherwise, value)
        })
    }

    fn by_reward(
        &mut self,
        own: &Flat,
        name: &str,
        otherwise: Value,
        part: impl Fn(&Reward) -> Option<model::Expr>,
    ) -> FunctionId {
        let output = if let Value::Bool(_) = otherwise { BOOL } else { DOUBLE };
        self.add_value(reading(name, output), |builder| {
            let [subject, object] = builder.integer_parameters(["reward", "object"]);
            for class in &own.model.classes {
                builder.alias(class.this, &object);
            }
            let arms = own.model.rewards.iter().enumerate();
            let arms =
                arms.filter_map(|(number, reward)| Some(Arm { number, body: builder.expr(&part(reward)?) }));
            subject.switch(arms.collect(), Some(Expr::Literal(otherwise)))
        })
    }

    fn blockers(&mut self, own: &Flat) -> FunctionId {
        self.add_value(
            Heading { inlining: Inlining::Cold, ..reading("blocker_of", Output::Blocker) },
            |builder| {
                let [subject, instance] = builder.integer_parameters(["event", "instance"]);
                let guarded = own.events.iter().enumerate().filter(|(_, event)| !event.guard.is_empty());
                let arms = guarded.map(|(number, event)| Arm {
                    number,
                    body: builder.with(own.owner_of(event), &instance, |builder| builder.blocker(own, event)),
                });
                subject.switch(arms.collect(), Some(Expr::Blocker(None)))
            },
        )
    }

    /// Those of the readings, and then of the gates. Most are literals, which go into a table.
    fn critical_values(&mut self, dependence: &Dependence) -> FunctionId {
        let of_readings = dependence.readings.iter().map(|reading| reading.critical_value.as_ref());
        let values: Vec<_> =
            of_readings.chain(dependence.gates.iter().map(|gate| Some(&gate.opening))).collect();
        let unknown = Value::Double(f64::NAN);
        let literals: Vec<Value> =
            values.iter().map(|value| value.and_then(model::Expr::as_literal).unwrap_or(unknown)).collect();
        let layout = Layout { length: Some(literals.len()), ..Layout::scalar(Primitive::F64) };
        let table = (!literals.is_empty()).then(|| {
            let kind = VariableKind::Table(literals);
            self.variables.push_and_get_key(Variable {
                name: "critical_values".to_owned(),
                layout,
                initial: unknown,
                kind,
            })
        });
        self.add_value(
            Heading { inlining: Inlining::Cold, ..reading("critical_value_of", DOUBLE) },
            |builder| {
                let subject = builder.parameter("reading", Primitive::I64);
                let computed = values.iter().enumerate().filter_map(|(number, value)| {
                    Some(Arm {
                        number,
                        body: builder.expr(value.filter(|value| value.as_literal().is_none())?),
                    })
                });
                let offset = Some(subject.clone().into());
                let literal =
                    table.map(|table| Expr::Load(Element { array: Array::Variable(table), offset }));
                subject.switch(computed.collect(), literal)
            },
        )
    }
}

impl Builder<'_, '_> {
    /// An arm for each event for which `value` has one.
    fn switch_on_activity(
        &mut self,
        own: &Flat,
        [subject, instance, slot]: [Expr; 3],
        otherwise: Option<Expr>,
        value: impl Fn(&mut Self, &Event) -> Option<Expr>,
    ) -> Expr {
        let arms = own.events.iter().enumerate().filter_map(|(number, event)| {
            let numbered_by = if event.station.is_some() { &slot } else { &instance };
            Some(Arm {
                number,
                body: self.with(event.instance, numbered_by, |builder| value(builder, event))?,
            })
        });
        subject.switch(arms.collect(), otherwise)
    }

    fn activities(&mut self, own: &Flat, id: EventId, stations: &AllStationFunctions) -> Statement {
        let event = &own.events[id];
        let Some(station_id) = event.station else {
            return self.repeat("instance", event.count, |builder, instance| {
                let is_enabled = builder.with(event.instance, &instance, |builder| builder.all(&event.guard));
                let activity = Yield::Activity {
                    event: id,
                    instance,
                    slot: Expr::int(0),
                    serial: Expr::int(0),
                    speed: Expr::double(1.0),
                };
                vec![Statement::when(is_enabled, [Statement::Yield(activity)])]
            });
        };
        let station = &own.stations[station_id];
        let which =
            if event.is_abandonment() { impatient(own, station) } else { Requests::ServedThenInterrupted };
        self.repeat("owner", event.count, |builder, owner| {
            let requests = Collection::Requests { station: station.variable, owner: owner.clone(), which };
            vec![builder.for_each("slot", requests, |builder, slot| {
                let part = |part| Expr::request(station.variable, &slot, part);
                let mut is_listed = Expr::bool(true);
                let mut speed = Expr::double(1.0);
                if event.is_abandonment() {
                    is_listed = part(RequestPart::AwaitsStart);
                } else {
                    let is_enabled = builder.with(event.instance, &slot, |builder| builder.all(&event.guard));
                    let running =
                        stations[station_id].speed.map_or(speed, |speed| Expr::call(speed, [owner.clone()]));
                    speed = part(RequestPart::IsServed).and(is_enabled).choose(running, Expr::double(0.0));
                }
                let serial = part(RequestPart::Serial);
                vec![Statement::when(
                    is_listed,
                    [Statement::Yield(Yield::Activity { event: id, instance: owner, slot, serial, speed })],
                )]
            })]
        })
    }

    fn delay(&mut self, delay: &model::Expr) -> Expr {
        self.by_arm(delay, &Expr::choose, &mut |builder, arm, distribution| Expr::Delay {
            distribution: builder.distribution(distribution, DrawnAs::Delay),
            arm,
        })
    }

    /// The rate of the `Exp` arm that has this number.
    fn followed_rate(&mut self, event: &Event, drawn_arm: &Expr) -> Option<Expr> {
        let arms = event.delay.as_ref()?.arms().into_iter().enumerate();
        let mut rates: Vec<_> = arms
            .filter_map(|(number, arm)| Some(Arm { number, body: self.rate(arm.exponential_rate()?, arm) }))
            .collect();
        let last = rates.pop()?;
        Some(drawn_arm.clone().switch(rates, Some(last.body)))
    }

    fn reactivates(&mut self, own: &Flat, event: &Event) -> Option<Expr> {
        let reactivation = event.reactivation.as_ref()?;
        let holds = self.expr(reactivation);
        if event.memory == Memory::Restart || own.is_total_over_states(reactivation) {
            return Some(holds);
        }
        let slot = self.local(event.instance);
        let is_served = own.station_of(event).map_or(Expr::bool(true), |station| {
            Expr::request(station.variable, &slot, RequestPart::IsServed)
        });
        Some(
            is_served
                .and(self.all(&event.guard))
                .choose(holds, self.reactivation_while_disabled(reactivation)),
        )
    }

    /// The first part of the guard that does not hold; at a station, for the first request.
    fn blocker(&mut self, own: &Flat, event: &Event) -> Expr {
        let owner = own.owner_of(event);
        let mut before = Block::new();
        let mut guard = &event.guard[..];
        let mut has_request = Expr::bool(true);
        if let Some(station) = own.station_of(event) {
            let first = StationQuery::FirstRequest { owner: self.local(owner) }.of(station.variable);
            let slot = self.atom("slot", Primitive::I64, first, &mut before);
            self.alias(event.instance, &slot);
            has_request = slot.binary(BinaryOp::GreaterOrEqual, Expr::int(0));
        } else if event.kind == EventKind::Service {
            has_request = self.expr(&guard[0]);
            guard = &guard[1..];
        }
        let mut found = Expr::Blocker(None);
        for part in guard.iter().rev() {
            let mut reads = Vec::new();
            for read in read_set(own, owner, [part]) {
                if let Source::Variable(variable) = read.source {
                    let element =
                        read.element().filter(|element| read.enclosures.is_empty() && is_total(element));
                    reads.push((variable, element.map(|element| self.expr(element))));
                }
            }
            let blocker = Expr::Blocker(Some(Blocker { site: self.site(part.span), reads }));
            found = self.expr(part).negated().choose(blocker, found);
        }
        has_request.choose(found, Expr::Blocker(None)).after(before)
    }
}
