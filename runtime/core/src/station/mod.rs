//! The requests of one service, at every object of its class: who waits and who holds a server.
//! A station is part of the state, and knows nothing of clocks.

mod line;
mod offers;
mod words;

use crate::effects::Effects;
use crate::fault::{Cause, LENGTH_LIMIT};
use crate::ops;
use crate::schema::SiteId;
use line::LinkedList;

const NONE: u32 = u32::MAX;

/// Who is next among those that wait.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Discipline {
    Fifo,
    Lifo,
    /// A newcomer takes a uniformly random place, which keeps the whole order uniformly random.
    Random,
    /// The smallest first field, a double; first come among equals.
    ByKey,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Status {
    Gone,
    Waiting,
    Serving,
}

#[derive(Clone, Copy, Debug)]
pub struct Request<const FIELDS: usize> {
    pub fields: [i64; FIELDS],
    pub arrived: f64,
    /// When it first held a server; with a delay of zero, when it fired.
    pub started: f64,
    /// Counts the station's arrivals, from 1.
    number: u64,
    pub owner: u32,
    /// Its neighbours in a linked list. In a line that is an array, `previous` is its position.
    previous: u32,
    next: u32,
    status: Status,
    has_started: bool,
}

impl<const FIELDS: usize> Request<FIELDS> {
    #[inline(always)]
    pub fn is_served(&self) -> bool {
        self.status == Status::Serving
    }

    /// Whether its patience runs.
    #[inline(always)]
    pub fn awaits_start(&self) -> bool {
        self.status != Status::Gone && !self.has_started
    }

    /// Tells it from the others that had its slot lately; never 0.
    #[inline(always)]
    pub fn serial(&self) -> u32 {
        (self.number as u32) << 1 | 1
    }
}

/// One object's share of a station.
#[derive(Clone, Debug, Default)]
struct Queues {
    /// In the order of starting; under preemption, of the discipline.
    serving: LinkedList,
    /// Those that wait first come, first served.
    fifo: LinkedList,
    /// Those that wait under another discipline: a heap, or a random order with the next one last.
    line: Vec<u32>,
}

#[derive(Debug)]
pub struct Station<const FIELDS: usize> {
    variable: usize,
    discipline: Discipline,
    is_preemptive: bool,
    requests: Vec<Request<FIELDS>>,
    free: Vec<u32>,
    queues: Vec<Queues>,
    arrivals: u64,
    /// Whether any request has been offered a server, without which none need be recalled.
    has_made_offers: bool,
}

impl<const FIELDS: usize> Clone for Station<FIELDS> {
    fn clone(&self) -> Self {
        Self {
            requests: self.requests.clone(),
            free: self.free.clone(),
            queues: self.queues.clone(),
            ..*self
        }
    }

    fn clone_from(&mut self, source: &Self) {
        self.requests.clone_from(&source.requests);
        self.free.clone_from(&source.free);
        self.queues.clone_from(&source.queues);
        self.arrivals = source.arrivals;
        self.has_made_offers = source.has_made_offers;
    }
}

impl<const FIELDS: usize> Station<FIELDS> {
    pub fn new(variable: usize, owners: usize, discipline: Discipline, is_preemptive: bool) -> Self {
        let queues = vec![Queues::default(); owners];
        Self {
            variable,
            discipline,
            is_preemptive,
            requests: Vec::new(),
            free: Vec::new(),
            queues,
            arrivals: 0,
            has_made_offers: false,
        }
    }

    #[inline(always)]
    pub fn request(&self, slot: i64) -> &Request<FIELDS> {
        &self.requests[slot as usize]
    }

    /// One more than the greatest slot that has been used.
    pub fn slots(&self) -> i64 {
        self.requests.len() as i64
    }

    #[inline(always)]
    pub fn served_count(&self, owner: i64) -> i64 {
        self.queues[owner as usize].serving.len.into()
    }

    /// The slots of those that hold a server, in the order of the station's words.
    #[inline]
    pub fn served(&self, owner: i64) -> impl Iterator<Item = i64> {
        self.queues[owner as usize].serving.slots(&self.requests).map(i64::from)
    }

    #[inline]
    fn admit(&mut self, owner: i64, fields: [i64; FIELDS], arrived: f64) -> u32 {
        self.arrivals += 1;
        let number = self.arrivals;
        let owner = owner as u32;
        let request = Request {
            fields,
            arrived,
            started: arrived,
            number,
            owner,
            previous: NONE,
            next: NONE,
            status: Status::Gone,
            has_started: false,
        };
        match self.free.pop() {
            Some(slot) => {
                self.requests[slot as usize] = request;
                slot
            }
            None => {
                self.requests.push(request);
                self.requests.len() as u32 - 1
            }
        }
    }

    /// Gives the slot of the new request.
    #[inline]
    pub fn arrive<C: Effects + ?Sized>(
        &mut self,
        owner: i64,
        fields: [i64; FIELDS],
        site: SiteId,
        cx: &mut C,
    ) -> i64 {
        ops::require(self.requests.len() - self.free.len() < LENGTH_LIMIT, site, Cause::LengthLimit);
        let slot = self.admit(owner, fields, cx.timestamp());
        self.join_line(slot);
        if self.discipline == Discipline::Random {
            self.swap_with_earlier(owner as usize, self.queues[owner as usize].line.len() - 1, cx);
        }
        cx.moved(self.variable, slot as usize);
        slot.into()
    }

    pub fn shuffle<C: Effects + ?Sized>(&mut self, owner: i64, cx: &mut C) {
        for position in 1..self.queues[owner as usize].line.len() {
            self.swap_with_earlier(owner as usize, position, cx);
        }
    }

    /// Removes a request that is done or has given up. Its record stays until the slot is reused.
    #[inline]
    pub fn leave<C: Effects + ?Sized>(&mut self, slot: i64, cx: &mut C) {
        let request = self.requests[slot as usize];
        match request.status {
            Status::Serving => {
                self.queues[request.owner as usize].serving.remove(slot as u32, &mut self.requests)
            }
            _ => self.leave_line(slot as u32),
        }
        self.requests[slot as usize].status = Status::Gone;
        self.free.push(slot as u32);
        cx.moved(self.variable, slot as usize);
    }

    /// The first that is served, or else that waits; -1 if the object has no request.
    pub fn first_request(&self, owner: i64) -> i64 {
        self.served(owner).next().or(self.first_in_line(owner)).unwrap_or(-1)
    }

    /// Whether a request goes before the last of those in service at its object, of which there is one.
    #[inline(always)]
    pub fn outranks_service(&self, slot: i64) -> bool {
        self.goes_before(slot as u32, self.queues[self.request(slot).owner as usize].serving.last)
    }

    /// Gives a free server to a request that waits.
    #[inline]
    pub fn start<C: Effects + ?Sized>(&mut self, slot: i64, cx: &mut C) {
        self.leave_line(slot as u32);
        self.serve(slot as u32, cx.timestamp());
        cx.moved(self.variable, slot as usize);
    }

    /// Gives it the server of the last of those in service, which goes back to wait.
    #[inline]
    pub fn preempt<C: Effects + ?Sized>(&mut self, slot: i64, cx: &mut C) {
        self.leave_line(slot as u32);
        let serving = &mut self.queues[self.requests[slot as usize].owner as usize].serving;
        let last = serving.last;
        serving.remove(last, &mut self.requests);
        self.join_line(last);
        cx.moved(self.variable, last as usize);
        self.serve(slot as u32, cx.timestamp());
        cx.moved(self.variable, slot as usize);
    }

    #[inline]
    fn serve(&mut self, slot: u32, now: f64) {
        let request = &mut self.requests[slot as usize];
        request.started = if request.has_started { request.started } else { now };
        request.status = Status::Serving;
        request.has_started = true;
        let owner = request.owner as usize;
        let mut after = self.queues[owner].serving.last;
        while self.is_preemptive && after != NONE && self.goes_before(slot, after) {
            after = self.requests[after as usize].previous;
        }
        self.queues[owner].serving.insert_after(after, slot, &mut self.requests);
    }

    /// Gives an event this many clocks, dropping the newest. A negative number changes nothing.
    pub fn set_clocks<C: Effects + ?Sized>(&mut self, owner: i64, wanted: i64, site: SiteId, cx: &mut C) {
        ops::require(wanted <= LENGTH_LIMIT as i64, site, Cause::LengthLimit);
        while wanted >= 0 && self.served_count(owner) > wanted {
            self.leave(self.queues[owner as usize].serving.last.into(), cx);
        }
        while self.served_count(owner) < wanted {
            let slot = self.admit(owner, [0; FIELDS], cx.timestamp());
            self.serve(slot, cx.timestamp());
            cx.moved(self.variable, slot as usize);
        }
    }
}

#[cfg(test)]
mod tests;
