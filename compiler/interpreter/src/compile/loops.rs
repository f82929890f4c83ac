//! Loops, and folds over ranges.

use super::compiler::{Compiler, site};
use super::value::Value;
use crate::frame::{Flow, Frame, Operand, Steps};
use raylc_core::ops;
use raylc_core::schema::SiteId;
use raylc_middle::engine::{
    Block, Collection, Expr, Fold, Range, RegisterId, Requests, VariableId, VariableKind,
};

/// Runs `body` with each item that `next` gives in the register `item`.
#[inline(always)]
fn repeat(
    frame: &mut Frame,
    item: usize,
    body: &Steps,
    mut next: impl FnMut(&mut Frame) -> Option<i64>,
) -> Flow {
    while let Some(word) = next(frame) {
        frame.registers[item] = word;
        match body.run(frame) {
            Flow::Next | Flow::Continue => {}
            Flow::Break => break,
            Flow::Return => return Flow::Return,
        }
    }
    Flow::Next
}

struct Indices {
    from: Operand,
    to: Operand,
    counted_at: Option<SiteId>,
    /// The register of the count that it adds to, unless it has the limit to itself.
    rounds: Option<usize>,
}

impl Indices {
    #[inline(always)]
    fn get(&self, frame: &mut Frame) -> std::ops::Range<i64> {
        let from = self.from.word(frame);
        let to = self.to.word(frame);
        match (self.counted_at, self.rounds) {
            (None, _) => from..to,
            (Some(site), None) => ops::counted_range(from, to, &mut 0, site),
            (Some(site), Some(register)) => {
                with_rounds(frame, register, |rounds| ops::counted_range(from, to, rounds, site))
            }
        }
    }
}

#[inline(always)]
fn with_rounds<T>(frame: &mut Frame, register: usize, count: impl FnOnce(&mut u64) -> T) -> T {
    let mut rounds = frame.registers[register] as u64;
    let result = count(&mut rounds);
    frame.registers[register] = rounds as i64;
    result
}

impl Compiler<'_> {
    fn indices(&mut self, range: &Range, rounds: Option<usize>) -> Indices {
        let from = self.operand(&range.from);
        let to = self.operand(&range.to);
        Indices { from, to, counted_at: range.counted_at.map(site), rounds }
    }

    pub fn counting_rounds(&mut self, body: &Block, steps: &mut Steps) {
        let register = self.allocate_word();
        steps.action(move |frame| frame.registers[register] = 0);
        let outer = self.locals.rounds.replace(register);
        self.statements(body, steps);
        self.locals.rounds = outer;
    }

    pub fn count_round(&mut self, site: SiteId, steps: &mut Steps) {
        let register = self.locals.rounds.expect("a count is begun before its rounds");
        steps.action(move |frame| with_rounds(frame, register, |rounds| ops::count_round(rounds, site)));
    }

    pub fn while_loop(&mut self, condition: &Expr, body: &Block, step: &Block, steps: &mut Steps) {
        let condition = self.operand(condition);
        let body = self.block(body);
        let step = self.block(step);
        steps.push(move |frame| {
            while condition.holds(frame) {
                match body.run(frame) {
                    Flow::Next | Flow::Continue => _ = step.run(frame),
                    Flow::Break => break,
                    Flow::Return => return Flow::Return,
                }
            }
            Flow::Next
        });
    }

    pub fn for_loop(&mut self, range: &Range, body: &Block, steps: &mut Steps) {
        let indices = self.indices(range, self.locals.rounds);
        let index = self.bind(range.index);
        let body = self.block(body);
        steps.push(move |frame| {
            let mut indices = indices.get(frame);
            repeat(frame, index, &body, |_| indices.next())
        });
    }

    pub fn fold(&mut self, kind: Fold, range: &Range, term: &Expr) -> Value {
        let indices = self.indices(range, None);
        let index = self.bind(range.index);
        let term = self.operand(term);
        let at = move |frame: &mut Frame, value: i64| {
            frame.registers[index] = value;
            term.word(frame)
        };
        let double = |word: i64| f64::from_bits(word as u64);
        match kind {
            Fold::Any => Value::computed(move |frame| indices.get(frame).any(|index| at(frame, index) != 0)),
            Fold::All => Value::computed(move |frame| indices.get(frame).all(|index| at(frame, index) != 0)),
            Fold::IntegerSum { site: of_sum } => Value::computed(move |frame| {
                indices.get(frame).fold(0, |sum, index| ops::add(sum, at(frame, index), site(of_sum)))
            }),
            Fold::DoubleSum => Value::computed(move |frame| {
                indices.get(frame).fold(0.0, |sum, index| sum + double(at(frame, index)))
            }),
            Fold::CancellingSum { additions } => Value::computed(move |frame| {
                let terms = indices.get(frame).map(|index| double(at(frame, index)));
                ops::cancelling_sum(terms, ops::rounding(additions))
            }),
        }
    }

    pub fn for_each(&mut self, item: RegisterId, over: &Collection, body: &Block, steps: &mut Steps) {
        let item = self.bind(item);
        match *over {
            Collection::Requests { station, ref owner, which } => {
                let owner = self.operand(owner);
                self.for_requests(item, station, owner, which, body, steps);
            }
            Collection::FirstInLine { station, ref owner } => {
                let station = self.inputs.placement.first[station];
                let owner = self.operand(owner);
                let body = self.block(body);
                steps.push(move |frame| {
                    repeat(frame, item, &body, |frame| {
                        let owner = owner.word(frame);
                        frame.stations[station].requests.first_in_line(owner)
                    })
                });
            }
            Collection::Logged(log) => self.by_position(item, body, steps, move |frame, position| {
                frame.engine().kernel.run.log.entries[log].get(position).map(|&element| element.into())
            }),
            Collection::Drained(log) => self.by_position(item, body, steps, move |frame, _| {
                frame.engine().kernel.run.log.entries[log].pop().map(i64::from)
            }),
            Collection::Readers { table, ref element } => {
                let element = self.operand(element);
                let body = self.block(body);
                steps.push(move |frame| {
                    let element = element.word(frame);
                    let mut positions = frame.engine().parts[table].reader_table().of(element);
                    repeat(frame, item, &body, |frame| {
                        Some(frame.engine().parts[table].reader_table().reader(positions.next()?))
                    })
                });
            }
            Collection::Members(members) => {
                let body = self.block(body);
                steps.push(move |frame| {
                    let mut positions = 0..frame.engine().parts[members].size();
                    repeat(frame, item, &body, |frame| {
                        Some(frame.engine().parts[members].pool().member(positions.next()?))
                    })
                });
            }
            Collection::Cohorts { cohorts, ref group, representative } => {
                let representative = self.bind(representative);
                let group = self.operand(group);
                self.by_position(item, body, steps, move |frame, position| {
                    let group = group.word(frame);
                    let (cohort, member) =
                        frame.engine().parts[cohorts].cohorts().in_group(group, position)?;
                    frame.registers[representative] = member;
                    Some(cohort)
                });
            }
            Collection::CohortMembers { cohorts, ref cohort } => {
                let cohort = self.operand(cohort);
                self.by_position(item, body, steps, move |frame, position| {
                    let cohort = cohort.word(frame);
                    frame.engine().parts[cohorts].cohorts().member_of(cohort, position)
                });
            }
        }
    }

    /// A loop that goes on until a position has no item.
    fn by_position(
        &mut self,
        item: usize,
        body: &Block,
        steps: &mut Steps,
        item_at: impl Fn(&mut Frame, usize) -> Option<i64> + Send + Sync + 'static,
    ) {
        let body = self.block(body);
        steps.push(move |frame| {
            let mut positions = 0..;
            repeat(frame, item, &body, |frame| item_at(frame, positions.next()?))
        });
    }

    fn for_requests(
        &mut self,
        item: usize,
        station: VariableId,
        owner: Operand,
        which: Requests,
        body: &Block,
        steps: &mut Steps,
    ) {
        let body = self.block(body);
        if let VariableKind::Clocks { set, .. } = self.inputs.program.variables[station].kind {
            return steps.push(move |frame| {
                let mut slots = frame.scheduler[0].clock_slots(set).into_iter();
                repeat(frame, item, &body, |_| slots.next())
            });
        }
        let station = self.inputs.placement.first[station];
        steps.push(move |frame| {
            let owner = owner.word(frame);
            let requests = &frame.stations[station].requests;
            let mut slots = frame.output.spare_slots.pop().unwrap_or_default();
            if which != Requests::Waiting {
                slots.extend(requests.served(owner));
            }
            match which {
                Requests::Served => {}
                Requests::Waiting | Requests::ServedThenWaiting => slots.extend(requests.waiting(owner)),
                Requests::ServedThenInterrupted => slots.extend(requests.interrupted(owner)),
            }
            let mut rest = slots.iter();
            let flow = repeat(frame, item, &body, |_| rest.next().copied());
            slots.clear();
            frame.output.spare_slots.push(slots);
            flow
        });
    }
}
