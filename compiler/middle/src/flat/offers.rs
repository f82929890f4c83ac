//! Which requests have a delay of zero, and so have not started until they fire.

use super::{Flat, Station};
use raylc_core::schema::EventKind;
use raylc_core::station::Discipline;
use raylc_front::model::{BinaryOp, Expr, Family, Op};

impl Flat {
    /// The test that the request in the service's slot has zero delay. None if no request has, or
    /// if nothing can come between its getting a server and its firing.
    pub fn offer_test(&self, station: &Station) -> Option<Expr> {
        if self.is_of_processes(station) {
            return None;
        }
        let service = &self.events[station.service];
        let may_be_recalled = !service.guard.is_empty()
            || station.discipline != Discipline::Fifo
            || station.servers.as_ref().is_some_and(|servers| !self.is_fixed_expr(servers));
        if service.kind != EventKind::Service || !may_be_recalled {
            return None;
        }
        let mut test = self.is_zero(service.delay.as_ref()?);
        self.fold(&mut test);
        (test.as_bool() != Some(false)).then_some(test)
    }

    /// False where chance decides, since only the engine's own draw could tell.
    fn is_zero(&self, delay: &Expr) -> Expr {
        let span = delay.span;
        match &delay.op {
            Op::Distribution { family: Family::Deterministic, arguments } if !self.draws(delay) => {
                arguments[0].clone().binary(BinaryOp::Equal, Expr::double(0.0, span))
            }
            &Op::Distribution { family: Family::Empirical(Some(sample)), .. } => {
                Expr::bool(self.model.samples[sample].iter().all(|&value| value == 0.0), span)
            }
            Op::Conditional { condition, then, otherwise } if !self.draws(condition) => {
                let mut then = self.is_zero(then);
                let mut otherwise = self.is_zero(otherwise);
                self.fold(&mut then);
                self.fold(&mut otherwise);
                if then == otherwise { then } else { condition.clone().choose(then, otherwise) }
            }
            _ => Expr::bool(false, span),
        }
    }
}
