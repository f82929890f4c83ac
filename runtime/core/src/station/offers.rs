//! A request whose delay is zero starts by firing. Until then its server is only offered to it, so
//! that it can compete within the instant: its patience runs, and the next event may recall the offer.

use super::{Discipline, NONE, Station, Status};
use crate::effects::Effects;

impl<const FIELDS: usize> Station<FIELDS> {
    /// Turns the start that a request has just made, which was its first, into an offer.
    #[inline]
    pub fn hold_as_offer(&mut self, slot: i64) {
        self.requests[slot as usize].has_started = false;
        self.has_made_offers = true;
    }

    /// Puts those that were offered a server back at their places in the line.
    #[inline]
    pub fn recall_offers<C: Effects + ?Sized>(&mut self, owner: i64, cx: &mut C) {
        let owner = owner as usize;
        let mut slot = if self.has_made_offers { self.queues[owner].serving.last } else { NONE };
        while slot != NONE {
            let earlier = self.requests[slot as usize].previous;
            if !self.requests[slot as usize].has_started {
                self.queues[owner].serving.remove(slot, &mut self.requests);
                self.head_line(owner, slot);
                cx.moved(self.variable, slot as usize);
            }
            slot = earlier;
        }
    }

    fn head_line(&mut self, owner: usize, slot: u32) {
        if self.discipline == Discipline::Fifo {
            self.requests[slot as usize].status = Status::Waiting;
            self.queues[owner].fifo.insert_after(NONE, slot, &mut self.requests);
        } else {
            self.join_line(slot);
        }
    }
}
