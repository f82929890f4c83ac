//! A station as words, which hold all that its future depends on and no more.

use super::{Discipline, Queues, Station, Status};
use crate::storage::{Stored, next_word};

impl<const FIELDS: usize> Stored for Station<FIELDS> {
    fn store(&self, words: &mut Vec<i64>) {
        self.store_with(words, |slot, words| words.extend(self.request(slot).fields));
    }

    fn load(&mut self, words: &mut &[i64]) {
        self.load_with(words, |words| std::array::from_fn(|_| next_word(words)));
    }
}

impl<const FIELDS: usize> Station<FIELDS> {
    /// `store_fields` appends the fields of the request in a slot.
    pub fn store_with(&self, words: &mut Vec<i64>, store_fields: impl Fn(i64, &mut Vec<i64>)) {
        for (owner, queues) in (0..).zip(&self.queues) {
            words.extend([self.served_count(owner), i64::from(queues.fifo.len) + queues.line.len() as i64]);
            for slot in self.served(owner).chain(self.waiting(owner)) {
                let request = self.request(slot);
                // Above the lowest bit: how many of those in service a waiting one could interrupt.
                let may_interrupt = self.is_preemptive && request.status == Status::Waiting;
                let behind = self
                    .served(owner)
                    .take_while(|_| may_interrupt)
                    .filter(|&other| self.goes_before(slot as u32, other as u32));
                words.push(i64::from(request.has_started) | (behind.count() as i64) << 1);
                store_fields(slot, words);
            }
        }
    }

    /// `load_fields` takes the fields of one request, for each slot in turn from 0.
    pub fn load_with(
        &mut self,
        words: &mut &[i64],
        mut load_fields: impl FnMut(&mut &[i64]) -> [i64; FIELDS],
    ) {
        self.requests.clear();
        self.free.clear();
        self.arrivals = 0;
        for owner in 0..self.queues.len() {
            self.queues[owner] = Queues::default();
            let [served, waiting] = [0, 1].map(|_| next_word(words) as u64);
            let first = self.requests.len();
            let base = self.arrivals;
            let ranks = (served + 1) * (waiting + 1);
            for position in 0..served + waiting {
                let flags = next_word(words);
                let slot = self.admit(owner as i64, load_fields(words), 0.0);
                // Numbers that put each waiting request in its place among those in service.
                let rank = match position.checked_sub(served) {
                    None => position * (waiting + 1) + waiting,
                    Some(position) => (served - (flags >> 1) as u64) * (waiting + 1) + position,
                };
                let request = &mut self.requests[slot as usize];
                request.number =
                    base + 1 + if self.discipline == Discipline::Lifo { ranks - 1 - rank } else { rank };
                request.has_started = flags & 1 == 1;
            }
            self.arrivals = base + ranks;
            let first = first as u32;
            let end = self.requests.len() as u32;
            for slot in first..first + served as u32 {
                let is_offer = !self.requests[slot as usize].has_started;
                self.serve(slot, 0.0);
                if is_offer {
                    self.hold_as_offer(slot.into());
                }
            }
            let waiting = first + served as u32..end;
            match self.discipline {
                Discipline::Random => waiting.rev().for_each(|slot| self.join_line(slot)),
                _ => waiting.for_each(|slot| self.join_line(slot)),
            }
        }
    }
}
