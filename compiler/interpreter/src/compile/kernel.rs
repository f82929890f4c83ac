//! Calls of the kernel and the structures of a fast engine.

use super::compiler::{Compiler, site};
use super::value::Value;
use crate::frame::Steps;
use crate::placement::length;
use crate::structures::{CohortKey, Structure, Structures, wrong_kind};
use crate::word::Scalar;
use raylc_core::distribution::exponential;
use raylc_core::kernel::{ClockKind, Draw, Rates};
use raylc_middle::engine::{
    ClockCommand, ClockSet, ClocksId, Distribution, Expr, FastEngine, KernelCommand, KernelQuery, Primitive,
    StructureId, StructureKind, VariableId, VariableKind,
};

impl Compiler<'_> {
    fn ask_engine<T: Scalar, const N: usize>(
        &mut self,
        arguments: [&Expr; N],
        ask: impl Fn(&mut Structures, [i64; N]) -> T + Send + Sync + 'static,
    ) -> Value {
        let arguments = arguments.map(|argument| self.operand(argument));
        Value::computed(move |frame| {
            let arguments = frame.words_of(&arguments);
            ask(frame.engine(), arguments)
        })
    }

    fn tell_engine<const N: usize>(
        &mut self,
        arguments: [&Expr; N],
        steps: &mut Steps,
        tell: impl Fn(&mut Structures, [i64; N]) + Send + Sync + 'static,
    ) {
        let arguments = arguments.map(|argument| self.operand(argument));
        steps.action(move |frame| {
            let arguments = frame.words_of(&arguments);
            tell(frame.engine(), arguments);
        });
    }

    fn fast(&self) -> &'static FastEngine {
        self.inputs.program.fast.as_ref().expect("only a fast engine's functions use its kernel")
    }

    fn clock_kind(&self, clocks: ClocksId) -> ClockKind {
        let ClockSet { event, first, stride, memory, is_detailed, .. } = self.fast().clocks[clocks];
        ClockKind { event: event.index(), first, stride, memory, is_detailed }
    }

    pub fn kernel_query(&mut self, query: &KernelQuery) -> Value {
        match *query {
            KernelQuery::Size(set) => self.ask_engine([], move |engine, []| engine.parts[set].size() as i64),
            KernelQuery::TotalRate(rates) => {
                self.ask_engine([], move |engine, []| match &engine.parts[rates] {
                    Structure::Rates(rates) => rates.total(),
                    Structure::Cohorts(cohorts) => cohorts.total(),
                    _ => wrong_kind(),
                })
            }
            KernelQuery::GroupCount(cohorts) => {
                self.ask_engine([], move |engine, []| engine.parts[cohorts].cohorts().groups())
            }
            KernelQuery::RunningTotal { total, ref owner, site: at } => {
                let value = self.ask_engine([owner], move |engine, [owner]| match &engine.parts[total] {
                    Structure::RunningCount(count) => count.total(owner, site(at)),
                    Structure::RunningSum(sum) => sum.total(owner, site(at)).word(),
                    _ => wrong_kind(),
                });
                match self.fast().structures[total].kind {
                    StructureKind::RunningTotal { term: Primitive::F64, .. } => value.typed(Primitive::F64),
                    _ => value,
                }
            }
            KernelQuery::SetTerm { total, ref owner, ref term, ref value } => {
                self.ask_engine([owner, term, value], move |engine, [owner, term, value]| {
                    match &mut engine.parts[total] {
                        Structure::RunningCount(count) => count.set(owner, term, value),
                        Structure::RunningSum(sum) => sum.set(owner, term, f64::of(value)),
                        _ => wrong_kind(),
                    }
                })
            }
            KernelQuery::SetCohortRate { cohorts, ref cohort, ref rate } => self
                .ask_engine([cohort, rate], move |engine, [cohort, rate]| {
                    engine.parts[cohorts].cohorts().set_rate(cohort, f64::of(rate))
                }),
            KernelQuery::IsLogEmpty(log) => {
                self.ask_engine([], move |engine, []| engine.kernel.run.log.entries[log].is_empty())
            }
            KernelQuery::IsWatched { ref slot, condition } => self
                .ask_engine([slot], move |engine, [slot]| {
                    engine.kernel.watches.is_watched(slot as usize, condition)
                }),
            KernelQuery::NeedsDraw { clocks, ref instance } => {
                let kind = self.clock_kind(clocks);
                self.ask_engine([instance], move |engine, [instance]| {
                    engine.kernel.clocks.needs_draw(kind, instance)
                })
            }
            KernelQuery::DrawnArm { clocks, ref instance } => {
                let kind = self.clock_kind(clocks);
                self.ask_engine([instance], move |engine, [instance]| {
                    i64::from(engine.kernel.clocks.arm(kind, instance))
                })
            }
            KernelQuery::UnitExponential => {
                self.ask_engine([], |engine, []| exponential(&mut engine.kernel.run.random))
            }
            KernelQuery::Draw { ref distribution, buffer } => self.draw(distribution, buffer),
        }
    }

    fn draw(&mut self, distribution: &Distribution, buffer: Option<StructureId>) -> Value {
        let distribution = self.distribution(distribution);
        Value::computed(move |frame| {
            let distribution = distribution.get(frame);
            let Structures { kernel, parts } = frame.engine();
            match buffer.map(|buffer| &mut parts[buffer]) {
                None => distribution.sample(&mut kernel.run.random),
                Some(Structure::VariateBuffer(buffer)) => {
                    buffer.take(|| distribution.sample(&mut kernel.run.random))
                }
                Some(_) => wrong_kind(),
            }
        })
    }

    pub fn kernel_command(&mut self, command: &KernelCommand, steps: &mut Steps) {
        match *command {
            KernelCommand::Reset(variable) => self.reset(variable, steps),
            KernelCommand::Clear(part) => {
                self.tell_engine([], steps, move |engine, []| engine.parts[part].clear())
            }
            KernelCommand::ClearLog(log) => {
                self.tell_engine([], steps, move |engine, []| engine.kernel.run.log.entries[log].clear());
            }
            KernelCommand::Log { log, ref element } => {
                self.tell_engine([element], steps, move |engine, [element]| {
                    engine.kernel.run.log.entries[log].push(element as u32);
                })
            }
            KernelCommand::Record { event, ref instance } => {
                self.tell_engine([instance], steps, move |Structures { kernel, .. }, [instance]| {
                    kernel.recent.record(kernel.run.now.time, event.index() as u32, instance as u32);
                });
            }
            KernelCommand::SetMember { members, ref instance, ref is_member } => {
                self.tell_engine([instance, is_member], steps, move |engine, [instance, is_member]| {
                    match &mut engine.parts[members] {
                        Structure::Members(members) => members.set(instance, bool::of(is_member)),
                        Structure::FewMembers(members) => members.set(instance, bool::of(is_member)),
                        _ => wrong_kind(),
                    }
                });
            }
            KernelCommand::SetRate { rates, ref instance, ref rate } => {
                self.tell_engine([instance, rate], steps, move |engine, [instance, rate]| {
                    let Structure::Rates(rates) = &mut engine.parts[rates] else { wrong_kind() };
                    rates.set(instance as usize, f64::of(rate));
                });
            }
            KernelCommand::PlaceInCohort { cohorts, ref instance, ref belongs, ref key, ref rate } => {
                let belongs = self.operand(belongs);
                let key = self.operands(key);
                let instance = self.operand(instance);
                let rate = self.operand(rate);
                steps.action(move |frame| {
                    let key: Option<CohortKey> =
                        belongs.holds(frame).then(|| key.iter().map(|word| word.word(frame)).collect());
                    let instance = instance.word(frame);
                    let is_new = key
                        .as_ref()
                        .is_some_and(|key| frame.engine().parts[cohorts].cohorts().lacks(instance, key));
                    let rate = if is_new { rate.double(frame) } else { 0.0 };
                    frame.engine().parts[cohorts].cohorts().place(instance, key, || rate);
                });
            }
            KernelCommand::SetRacer { racer, ref rate } => {
                self.tell_engine([rate], steps, move |engine, [rate]| {
                    engine.kernel.race.set(racer, f64::of(rate))
                });
            }
            KernelCommand::SetImmediate { event, ref is_enabled } => {
                self.tell_engine([is_enabled], steps, move |engine, [is_enabled]| {
                    engine.kernel.ready.set_immediate(event.index(), bool::of(is_enabled));
                });
            }
            KernelCommand::Clock { clocks, ref instance, ref command } => {
                self.clock_command(self.clock_kind(clocks), instance, command, steps);
            }
            KernelCommand::SetEagerRate { position, ref rate } => {
                self.tell_engine([rate], steps, move |engine, [rate]| {
                    engine.kernel.rewards.set_eager(position, f64::of(rate));
                })
            }
            KernelCommand::SetLazyRate { ref slot, ref rate } => {
                self.tell_engine([slot, rate], steps, |Structures { kernel, .. }, [slot, rate]| {
                    kernel.rewards.set_lazy(slot as usize, f64::of(rate), &mut kernel.run.tally);
                });
            }
            KernelCommand::MarkStale { ref slot } => {
                self.tell_engine([slot], steps, |engine, [slot]| {
                    engine.kernel.rewards.mark_stale(slot as usize)
                });
            }
            KernelCommand::Meet { reward, ref object, condition } => {
                self.tell_engine([object], steps, move |engine, [object]| {
                    engine.kernel.watches.meet(reward, object, condition);
                });
            }
        }
    }

    fn reset(&mut self, id: VariableId, steps: &mut Steps) {
        let variable = &self.inputs.program.variables[id];
        let first = self.inputs.placement.first[id];
        let range = first..first + length(variable.layout);
        if let VariableKind::Station { .. } = variable.kind {
            steps.action(move |frame| frame.stations[first].clone_from(&frame.initial.stations[first]));
        } else if let VariableKind::Scheduler = variable.kind {
            steps.action(|frame| frame.scheduler.clone_from_slice(&frame.initial.scheduler));
        } else if variable.layout.is_list {
            steps.action(move |frame| {
                frame.lists[range.clone()].clone_from_slice(&frame.initial.lists[range.clone()])
            });
        } else {
            steps.action(move |frame| {
                frame.words[range.clone()].copy_from_slice(&frame.initial.words[range.clone()])
            });
        }
    }

    fn clock_command(&mut self, kind: ClockKind, instance: &Expr, command: &ClockCommand, steps: &mut Steps) {
        match *command {
            ClockCommand::Schedule { ref work, is_discrete, arm } => {
                self.tell_engine(
                    [instance, work],
                    steps,
                    move |Structures { kernel, .. }, [instance, work]| {
                        let draw = Draw { work: f64::of(work), is_discrete, arm: arm as u16 };
                        kernel.clocks.schedule(kind, instance, draw, kernel.run.now);
                    },
                );
            }
            ClockCommand::Run { ref speed } => {
                self.tell_engine(
                    [instance, speed],
                    steps,
                    move |Structures { kernel, .. }, [instance, speed]| {
                        kernel.clocks.run(kind, instance, f64::of(speed), kernel.run.now, &mut kernel.ready);
                    },
                );
            }
            ClockCommand::Stop => {
                self.tell_engine([instance], steps, move |Structures { kernel, .. }, [instance]| {
                    kernel.clocks.stop(kind, instance, kernel.run.now, &mut kernel.ready);
                })
            }
            ClockCommand::Forget => {
                self.tell_engine([instance], steps, move |Structures { kernel, .. }, [instance]| {
                    kernel.clocks.forget(kind, instance, &mut kernel.ready);
                })
            }
            ClockCommand::Claim { ref serial } => {
                self.tell_engine(
                    [instance, serial],
                    steps,
                    move |Structures { kernel, .. }, [slot, serial]| {
                        kernel.clocks.claim(kind, slot, serial as u32, &mut kernel.ready);
                    },
                );
            }
        }
    }
}
