//! Statements.

use super::compiler::{Binding, Compiler, site};
use super::expressions::{JumpTable, arm_of};
use super::value::Value;
use crate::frame::{Flow, Operand, Steps};
use raylc_core::effects::Effects;
use raylc_core::fault::{Cause, catch};
use raylc_core::model::{Activity, Context};
use raylc_core::ops::{self, LastArm};
use raylc_core::schema::SiteId;
use raylc_middle::engine::{Arm, Block, Expr, Failure, Statement, Yield};
use smallvec::SmallVec;

fn evaluate(value: Value, steps: &mut Steps) {
    if let Operand::Computed(code) = value.operand {
        steps.action(move |frame| _ = code(frame));
    }
}

impl Compiler<'_> {
    /// Their registers stay in scope.
    pub fn statements(&mut self, block: &[Statement], steps: &mut Steps) {
        for statement in block {
            self.statement(statement, steps);
        }
    }

    pub fn block(&mut self, block: &[Statement]) -> Steps {
        let mut steps = Steps::default();
        self.scoped(|compiler| compiler.statements(block, &mut steps));
        steps
    }

    fn statement(&mut self, statement: &Statement, steps: &mut Steps) {
        self.nodes += 1;
        match statement {
            &Statement::Let { register, ref value } => {
                let binding = self.binding_of(
                    self.locals.layouts[register],
                    self.locals.is_mutable[register],
                    value,
                    steps,
                );
                self.locals.bindings[register] = Some(binding);
            }
            &Statement::Set { register, ref value } => {
                let Binding::Kept(first) = self.locals.binding(register) else {
                    unreachable!("a mutable register is no constant")
                };
                self.assign_register(first, self.locals.layouts[register], value, steps);
            }
            Statement::Store { element, value } => self.store(element, value, steps),
            &Statement::ListInsert { ref list, index: None, ref item, site: at } => {
                evaluate(
                    self.list_change(list, [item], move |list, [item]| list.push(item, site(at))),
                    steps,
                );
            }
            &Statement::ListInsert { ref list, index: Some(ref index), ref item, site: at } => {
                let change = self.list_change(list, [index, item], move |list, [index, item]| {
                    list.insert(index, item, site(at));
                });
                evaluate(change, steps);
            }
            &Statement::ListSet { ref list, ref index, ref item, site: at } => {
                let change = self.list_change(list, [index, item], move |list, [index, item]| {
                    list.set(index, item, site(at));
                });
                evaluate(change, steps);
            }
            Statement::Evaluate(Expr::Call { function, arguments, depth }) => {
                let result = self.call(*function, arguments, *depth, steps);
                evaluate(result, steps);
            }
            Statement::Evaluate(value) => evaluate(self.expr(value), steps),
            Statement::Scope(body) => steps.append(self.block(body)),
            Statement::If { condition, then, otherwise } => self.branch(condition, then, otherwise, steps),
            Statement::Switch { subject, arms, may_miss } => {
                self.switch_statement(subject, arms, *may_miss, steps)
            }
            Statement::Case { probabilities, arms, site: at } => {
                self.case(probabilities, arms, site(*at), steps)
            }
            Statement::While { condition, body, step } => self.while_loop(condition, body, step, steps),
            Statement::For { range, body } => self.scoped(|compiler| compiler.for_loop(range, body, steps)),
            Statement::ForEach { item, over, body } => {
                self.scoped(|compiler| compiler.for_each(*item, over, body, steps));
            }
            Statement::Break => steps.push(|_| Flow::Break),
            Statement::Continue => steps.push(|_| Flow::Continue),
            Statement::Return(None) => steps.push(|_| Flow::Return),
            Statement::Return(Some(value)) => {
                let value = self.operand(value);
                steps.push(move |frame| {
                    frame.result = value.word(frame);
                    Flow::Return
                });
            }
            Statement::Unreachable => evaluate(Value::unreachable(), steps),
            Statement::CountingRounds(body) => self.scoped(|compiler| compiler.counting_rounds(body, steps)),
            Statement::CountRound(at) => self.count_round(site(*at), steps),
            &Statement::Require { ref condition, failure, site: at } => {
                let cause = match failure {
                    Failure::NotYetMade => Cause::NotYetMade,
                    Failure::Unbound => Cause::Unbound,
                    Failure::Rebound => Cause::Rebound,
                };
                let check =
                    self.expr(condition).map(move |holds| ops::require(holds, site(at), cause.clone()));
                evaluate(check, steps);
            }
            &Statement::RequireInvariant { ref condition, class, ref object, site: at } => {
                let condition = self.operand(condition);
                let object = self.operand(object);
                steps.action(move |frame| {
                    let holds = condition.holds(frame);
                    ops::require(holds, site(at), Cause::Invariant { class, object: object.index(frame) });
                });
            }
            Statement::IgnoreFault(body) => {
                let body = self.block(body);
                steps.action(move |frame| _ = catch(|| body.run(frame)));
            }
            Statement::Earn { slot, amount } => {
                let slot = self.operand(slot);
                let amount = self.operand(amount);
                steps.action(move |frame| {
                    let slot = slot.index(frame);
                    let amount = amount.double(frame);
                    frame.host.earn(slot, amount);
                });
            }
            Statement::Observe { slot, value } => {
                let slot = self.operand(slot);
                let value = self.operand(value);
                steps.action(move |frame| {
                    let slot = slot.index(frame);
                    let value = value.double(frame);
                    frame.host.observe(slot, value);
                });
            }
            &Statement::NoteWrite { variable, ref element } => {
                let element = self.operand(element);
                steps.action(move |frame| {
                    let element = element.index(frame);
                    frame.host.wrote(variable.index(), element);
                });
            }
            Statement::Yield(item) => self.yielded(item, steps),
            Statement::Schedule { command, arguments, site, .. } => {
                self.command_scheduler(*command, arguments, *site, steps)
            }
            Statement::Station { station, command } => self.station_command(*station, command, steps),
            Statement::Kernel(command) => self.kernel_command(command, steps),
        }
    }

    fn branch(&mut self, condition: &Expr, then: &Block, otherwise: &Block, steps: &mut Steps) {
        if let Expr::Not(opposite) = condition {
            return self.branch(opposite, otherwise, then, steps);
        }
        let condition = self.operand(condition);
        if let Some(holds) = condition.constant() {
            return steps.append(self.block(if holds { then } else { otherwise }));
        }
        let then = self.block(then);
        let otherwise = self.block(otherwise);
        steps.push(move |frame| if condition.holds(frame) { &then } else { &otherwise }.run(frame));
    }

    fn switch_statement(&mut self, subject: &Expr, arms: &[Arm<Block>], may_miss: bool, steps: &mut Steps) {
        if arms.is_empty() {
            return;
        }
        let subject = self.operand(subject);
        if let Some(chosen) = subject.constant().and_then(|number| arm_of(arms, number)) {
            return steps.append(self.block(chosen));
        }
        let table = JumpTable::new(arms, |body| self.block(body));
        steps.push(move |frame| match table.get(subject.index(frame)) {
            Some(body) => body.run(frame),
            None if may_miss => Flow::Next,
            None => unreachable!("a switch has its arm"),
        });
    }

    fn case(&mut self, probabilities: &[Expr], arms: &[Block], site: SiteId, steps: &mut Steps) {
        let has_else = arms.len() > probabilities.len();
        let last = if has_else { LastArm::Else } else { LastArm::Labelled };
        let mut labels = self.operands(probabilities);
        labels.extend(has_else.then_some(Operand::Constant(0)));
        let arms = Vec::from_iter(arms.iter().map(|arm| self.block(arm)));
        let constants: Option<Vec<f64>> = labels.iter().map(Operand::constant).collect();
        match constants.map(|labels| catch(|| ops::probabilities(labels, last, site))) {
            Some(Ok(probabilities)) => {
                steps.push(move |frame| arms[frame.host.choose(&probabilities)].run(frame))
            }
            _ => steps.push(move |frame| {
                let labels: SmallVec<[f64; 8]> = labels.iter().map(|label| label.double(frame)).collect();
                arms[frame.host.choose(&ops::probabilities(labels, last, site))].run(frame)
            }),
        }
    }

    fn yielded(&mut self, item: &Yield, steps: &mut Steps) {
        match *item {
            Yield::Activity { event, ref instance, ref slot, ref serial, ref speed } => {
                let numbers = [instance, slot, serial].map(|number| self.operand(number));
                let speed = self.operand(speed);
                steps.action(move |frame| {
                    let [instance, slot, serial] = frame.words_of(&numbers).map(|number| number as u32);
                    let speed = speed.double(frame);
                    let activity = Activity { event: event.index() as u32, instance, slot, serial };
                    frame.output.activities.push((activity, speed));
                });
            }
            Yield::Read { source, ref first, extent } => {
                let first = self.operand(first);
                steps.action(move |frame| {
                    let first = first.word(frame);
                    frame.output.reads.push((source, first, extent));
                });
            }
            Yield::Time(ref time) => {
                let time = self.operand(time);
                steps.action(move |frame| {
                    let time = time.double(frame);
                    frame.output.times.push(time);
                });
            }
        }
    }
}
