//! The order in which requests wait. Any of them can leave in constant or logarithmic time.

use super::{Discipline, NONE, Request, Station, Status};
use crate::effects::Effects;

/// A doubly linked list of slots.
#[derive(Clone, Copy, Debug)]
pub(super) struct LinkedList {
    first: u32,
    pub last: u32,
    pub len: u32,
}

impl Default for LinkedList {
    fn default() -> Self {
        Self { first: NONE, last: NONE, len: 0 }
    }
}

impl LinkedList {
    #[inline]
    pub fn slots<const FIELDS: usize>(&self, requests: &[Request<FIELDS>]) -> impl Iterator<Item = u32> {
        let present = |slot: u32| (slot != NONE).then_some(slot);
        std::iter::successors(present(self.first), move |&slot| present(requests[slot as usize].next))
    }

    /// Makes two slots neighbours; `NONE` stands for an end of the chain.
    #[inline(always)]
    fn link<const FIELDS: usize>(&mut self, left: u32, right: u32, requests: &mut [Request<FIELDS>]) {
        *requests.get_mut(left as usize).map_or(&mut self.first, |left| &mut left.next) = right;
        *requests.get_mut(right as usize).map_or(&mut self.last, |right| &mut right.previous) = left;
    }

    #[inline(always)]
    pub fn insert_after<const FIELDS: usize>(
        &mut self,
        after: u32,
        slot: u32,
        requests: &mut [Request<FIELDS>],
    ) {
        let before = requests.get(after as usize).map_or(self.first, |after| after.next);
        self.link(after, slot, requests);
        self.link(slot, before, requests);
        self.len += 1;
    }

    #[inline(always)]
    pub fn remove<const FIELDS: usize>(&mut self, slot: u32, requests: &mut [Request<FIELDS>]) {
        let Request { previous, next, .. } = requests[slot as usize];
        self.link(previous, next, requests);
        self.len -= 1;
    }
}

impl<const FIELDS: usize> Station<FIELDS> {
    #[inline]
    pub(super) fn goes_before(&self, one: u32, other: u32) -> bool {
        let one = &self.requests[one as usize];
        let other = &self.requests[other as usize];
        let key = |request: &Request<FIELDS>| request.fields.first().map(|&bits| f64::from_bits(bits as u64));
        match self.discipline {
            Discipline::Lifo => one.number > other.number,
            Discipline::ByKey => (key(one), one.number) < (key(other), other.number),
            Discipline::Fifo | Discipline::Random => one.number < other.number,
        }
    }

    #[inline(always)]
    pub fn first_in_line(&self, owner: i64) -> Option<i64> {
        let queues = &self.queues[owner as usize];
        let first = match self.discipline {
            Discipline::Fifo => (queues.fifo.len > 0).then_some(queues.fifo.first),
            Discipline::Random => queues.line.last().copied(),
            Discipline::Lifo | Discipline::ByKey => queues.line.first().copied(),
        };
        first.map(i64::from)
    }

    /// The slots of those that wait, the next one first.
    pub fn waiting(&self, owner: i64) -> impl Iterator<Item = i64> {
        let queues = &self.queues[owner as usize];
        let mut line = queues.line.clone();
        match self.discipline {
            Discipline::Random => line.reverse(),
            _ => line.sort_by(|&one, &other| self.goes_before(other, one).cmp(&self.goes_before(one, other))),
        }
        queues.fifo.slots(&self.requests).chain(line).map(i64::from)
    }

    /// The slots of those that have lost their server to another, the next one first.
    pub fn interrupted(&self, owner: i64) -> impl Iterator<Item = i64> {
        let waiting = self.is_preemptive.then(|| self.waiting(owner));
        waiting.into_iter().flatten().filter(|&slot| self.request(slot).has_started)
    }

    #[inline]
    pub(super) fn join_line(&mut self, slot: u32) {
        self.requests[slot as usize].status = Status::Waiting;
        let owner = self.requests[slot as usize].owner as usize;
        let queues = &mut self.queues[owner];
        if self.discipline == Discipline::Fifo {
            return queues.fifo.insert_after(queues.fifo.last, slot, &mut self.requests);
        }
        queues.line.push(slot);
        let position = queues.line.len() - 1;
        self.put(owner, position, slot);
    }

    #[inline]
    pub(super) fn leave_line(&mut self, slot: u32) {
        let Request { owner, previous: position, .. } = self.requests[slot as usize];
        let queues = &mut self.queues[owner as usize];
        if self.discipline == Discipline::Fifo {
            return queues.fifo.remove(slot, &mut self.requests);
        }
        if self.discipline == Discipline::Random && position as usize + 2 < queues.line.len() {
            // The next to start may be held up by its precondition, and must stay the next.
            let before_last = queues.line.swap_remove(queues.line.len() - 2);
            let last = queues.line[queues.line.len() - 1];
            let position_of_last = queues.line.len() - 1;
            self.place(owner as usize, position_of_last, last);
            self.place(owner as usize, position as usize, before_last);
        } else if let Some(last) = queues.line.pop().filter(|&last| last != slot) {
            self.put(owner as usize, position as usize, last);
        }
    }

    #[inline]
    fn place(&mut self, owner: usize, position: usize, slot: u32) {
        self.queues[owner].line[position] = slot;
        self.requests[slot as usize].previous = position as u32;
    }

    /// Fills a gap in the line with `slot`, and restores the heap if the line is one.
    fn put(&mut self, owner: usize, mut gap: usize, slot: u32) {
        while self.discipline != Discipline::Random {
            let line = &self.queues[owner].line;
            let left = 2 * gap + 1;
            let right = 2 * gap + 2;
            let child =
                if right < line.len() && self.goes_before(line[right], line[left]) { right } else { left };
            let next = if gap > 0 && self.goes_before(slot, line[(gap - 1) / 2]) {
                (gap - 1) / 2
            } else if child < line.len() && self.goes_before(line[child], slot) {
                child
            } else {
                break;
            };
            self.place(owner, gap, line[next]);
            gap = next;
        }
        self.place(owner, gap, slot);
    }

    /// One step of the Fisher-Yates shuffle.
    pub(super) fn swap_with_earlier<C: Effects + ?Sized>(
        &mut self,
        owner: usize,
        position: usize,
        cx: &mut C,
    ) {
        let other = if position == 0 { 0 } else { cx.pick(position + 1) };
        let one = self.queues[owner].line[position];
        let two = self.queues[owner].line[other];
        self.place(owner, position, two);
        self.place(owner, other, one);
    }
}
