//! Calls of the scheduler.

use super::compiler::{Compiler, site};
use super::value::Value;
use crate::frame::Steps;
use raylc_core::processes::{Command, Query};
use raylc_middle::engine::{Expr, Primitive, RequestPart, SiteId, StationQuery};

/// The argument at a position, or else 0.
fn or_zero(arguments: &[Expr], position: usize) -> Expr {
    arguments.get(position).cloned().unwrap_or(Expr::Literal(raylc_middle::engine::Value::Int(0)))
}

impl Compiler<'_> {
    pub fn ask_scheduler(&mut self, query: Query, arguments: &[Expr], primitive: Primitive) -> Value {
        let arguments = [0, 1].map(|position| self.operand(&or_zero(arguments, position)));
        Value::computed(move |frame| {
            let words = frame.words_of(&arguments);
            frame.scheduler[0].ask(query, words)
        })
        .typed(primitive)
    }

    pub fn command_scheduler(&mut self, command: Command, arguments: &[Expr], at: SiteId, steps: &mut Steps) {
        let arguments = [0, 1, 2].map(|position| self.operand(&or_zero(arguments, position)));
        steps.action(move |frame| {
            let words = frame.words_of(&arguments);
            frame.scheduler[0].run(command, words, site(at), &mut frame.host);
        });
    }

    /// What a station would say, of one of the scheduler's sets of clocks.
    pub fn ask_clocks(&mut self, set: usize, query: &StationQuery) -> Value {
        match query {
            StationQuery::Request { part: RequestPart::Owner, .. } => self.expr(&or_zero(&[], 0)),
            StationQuery::FirstRequest { .. } => {
                Value::computed(move |frame| frame.scheduler[0].first_clock_slot(set))
            }
            StationQuery::Request { part: RequestPart::IsServed, slot } => {
                let slot = self.operand(slot);
                Value::computed(move |frame| {
                    let slot = slot.word(frame);
                    frame.scheduler[0].clock_runs(set, slot)
                })
            }
            StationQuery::Request { part: RequestPart::Serial, slot } => {
                let slot = self.operand(slot);
                Value::computed(move |frame| {
                    let slot = slot.word(frame);
                    frame.scheduler[0].clock_serial(set, slot)
                })
            }
            other => unreachable!("a process's clock has no {other:?}"),
        }
    }
}
