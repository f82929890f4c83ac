//! The processes that are under way, and the resources that they hold and wait for.
//!
//! A process is compiled to a state machine. The scheduler keeps what that machine saves when it must wait:
//! its point, and a frame of its live locals. It runs no code of the model, and knows no delay's length.
//!
//! Each `with`, `within` and `unless`, and each wait, is a scope whose *depth* is one more than that of
//! the scope around it. Holds, clocks and conditions have the depth at which they began, so leaving or
//! cancelling a scope needs only its depth.

mod deadlock;
mod describe;
mod dispatch;
mod interface;
mod levels;
mod notices;
mod resources;
mod waits;
mod words;

pub use interface::{Command, Query};
pub use notices::Notice;

use crate::fault::{AWAIT_DEPTH_LIMIT, Cause, LENGTH_LIMIT, raise};
use crate::ops;
use crate::schema::{Layout, ProcessTables, Schema, SiteId};
use resources::{Hold, Request, Resource};
use std::collections::VecDeque;
use waits::{Clock, Watch, Watchers};

const NONE: u32 = u32::MAX;
/// The point of an `all` or an `any` inside another, which is kept as a process with no code.
const JOIN: u32 = u32::MAX - 1;

#[derive(Clone, Debug, Default)]
struct Process {
    /// `NONE` in a slot that is free.
    point: u32,
    object: u32,
    frame: Vec<i64>,
    arrived: f64,
    /// That of the process that it awaited.
    result: i64,

    parent: u32,
    /// Its place among its parent's children.
    position: u32,
    ancestors: u32,
    children: Vec<u32>,
    awaits_any: bool,

    /// That of its entry in the ready queue; 0 if it has none.
    ticket: u64,
    /// The holds that it and its ancestors have lost to others. While there are any, it stands still.
    displacements: u32,
    /// It would be ready if it did not stand still.
    is_due: bool,

    clocks: Vec<Clock>,
    watches: Vec<Watch>,
    request: Request,
    holds: Vec<Hold>,
}

#[derive(Clone, Debug)]
pub struct Scheduler {
    tables: &'static ProcessTables,
    processes: Vec<Process>,
    free: Vec<u32>,
    /// With tickets. An entry is void if its process no longer has that ticket; the first never is.
    ready: VecDeque<(u32, u64)>,
    /// Numbers whatever has an order of arrival, from 1.
    tickets: u64,
    /// For each set, the processes that have one of its clocks.
    clock_sets: Vec<Vec<u32>>,
    /// For each condition.
    watchers: Vec<Watchers>,
    resources: Vec<Resource>,

    // The rest means nothing between events.
    running: u32,
    /// The process that was started last.
    latest: u32,
    /// The process or the join that awaits those that are started now.
    joining: u32,
    /// The variable and the slot of each clock that has started, stopped or ended.
    moved: Vec<(usize, u32)>,
    notices: VecDeque<Notice>,
    dispatcher: dispatch::Dispatcher,
}

impl Scheduler {
    pub fn of(schema: &Schema, variable: usize) -> Self {
        let Layout::Scheduler(tables) = schema.variables[variable].layout else {
            unreachable!("the compiler names the scheduler's own variable")
        };
        Self::new(tables)
    }

    pub fn new(tables: &'static ProcessTables) -> Self {
        let kinds = tables.resources.iter().enumerate();
        Self {
            tables,
            processes: Vec::new(),
            free: Vec::new(),
            ready: VecDeque::new(),
            tickets: 0,
            clock_sets: vec![Vec::new(); tables.clocks.len()],
            watchers: vec![Watchers::default(); tables.conditions.len()],
            resources: kinds.flat_map(|(id, kind)| vec![Resource::new(id, kind); kind.count]).collect(),
            running: NONE,
            latest: NONE,
            joining: NONE,
            moved: Vec::new(),
            notices: VecDeque::new(),
            dispatcher: dispatch::Dispatcher::default(),
        }
    }

    #[inline(always)]
    fn process(&self, id: u32) -> &Process {
        &self.processes[id as usize]
    }

    #[inline(always)]
    fn process_mut(&mut self, id: u32) -> &mut Process {
        &mut self.processes[id as usize]
    }

    fn live(&self) -> impl Iterator<Item = (u32, &Process)> {
        (0..).zip(&self.processes).filter(|(_, process)| process.point != NONE)
    }

    #[inline(always)]
    fn next_ticket(&mut self) -> u64 {
        self.tickets += 1;
        self.tickets
    }

    /// A slot keeps its vectors, so a run soon allocates nothing more.
    fn admit(&mut self, point: u32, object: u32, parent: u32, now: f64) -> u32 {
        let id = self.free.pop().unwrap_or_else(|| {
            self.processes.push(Process::default());
            self.processes.len() as u32 - 1
        });
        let (position, ancestors, displacements) = match self.processes.get_mut(parent as usize) {
            Some(parent) => {
                parent.children.push(id);
                (parent.children.len() as u32 - 1, parent.ancestors + 1, parent.displacements)
            }
            None => (0, 0, 0),
        };
        let process = self.process_mut(id);
        process.point = point;
        process.object = object;
        process.frame.clear();
        process.arrived = now;
        process.result = 0;
        process.parent = parent;
        process.position = position;
        process.ancestors = ancestors;
        process.awaits_any = false;
        process.displacements = displacements;
        process.is_due = false;
        id
    }

    fn start(&mut self, point: u32, object: u32, now: f64, site: SiteId) {
        ops::require(self.processes.len() - self.free.len() < LENGTH_LIMIT, site, Cause::LengthLimit);
        self.latest = self.admit(point, object, self.joining, now);
        ops::require(self.process(self.latest).ancestors <= AWAIT_DEPTH_LIMIT, site, Cause::AwaitDepthLimit);
        self.wake(self.latest);
    }

    fn wake(&mut self, id: u32) {
        if self.process(id).displacements > 0 {
            self.process_mut(id).is_due = true;
        } else {
            let ticket = self.next_ticket();
            self.process_mut(id).ticket = ticket;
            self.ready.push_back((id, ticket));
        }
    }

    /// Gives whether it was ready.
    #[inline]
    fn leave_ready_queue(&mut self, id: u32) -> bool {
        let was_ready = std::mem::take(&mut self.process_mut(id).ticket) != 0;
        while was_ready && self.ready.front().is_some_and(|&(id, ticket)| self.process(id).ticket != ticket) {
            self.ready.pop_front();
        }
        was_ready
    }

    /// Takes the first that is ready. It runs, unless it is a join of no processes.
    fn resume(&mut self) {
        let Some(&(id, _)) = self.ready.front() else { return };
        self.leave_ready_queue(id);
        if self.process(id).point == JOIN { self.finish(id) } else { self.running = id }
    }

    /// A clock has run out, or a condition holds: the process leaves a scope, and goes on at `point`.
    /// One that stands still does so too, until it must wait again.
    fn interrupt(&mut self, id: u32, depth: u32, point: u32) {
        self.cancel(id, depth);
        self.process_mut(id).point = point;
        self.running = id;
    }

    #[inline]
    fn suspend(&mut self, point: u32) {
        let id = std::mem::replace(&mut self.running, NONE);
        let process = self.process_mut(id);
        process.point = point;
        process.frame.clear();
        process.result = 0;
        self.retest_watches(id, |condition| condition.is_unless);
    }

    fn end(&mut self, result: i64, site: SiteId) {
        let id = std::mem::replace(&mut self.running, NONE);
        let process = self.process(id);
        if let Some(hold) = process.holds.first() {
            raise(site, Cause::StillHolding { resource: hold.resource as usize });
        }
        let parent = process.parent;
        if let Some(parent) = self.processes.get_mut(parent as usize) {
            parent.result = result;
        }
        self.finish(id);
    }

    /// Frees a slot, and lets those that awaited it go on.
    fn finish(&mut self, mut id: u32) {
        loop {
            let Process { parent, position, .. } = *self.process(id);
            self.vacate(id);
            if parent == NONE {
                return;
            }
            let siblings = &mut self.process_mut(parent).children;
            siblings.swap_remove(position as usize);
            if let Some(&moved) = siblings.get(position as usize) {
                self.process_mut(moved).position = position;
            }
            if self.process(parent).awaits_any {
                self.cancel_children(parent);
            }
            if !self.process(parent).children.is_empty() {
                return;
            } else if self.process(parent).point != JOIN {
                return self.wake(parent);
            }
            id = parent;
        }
    }

    #[inline]
    fn vacate(&mut self, id: u32) {
        self.process_mut(id).point = NONE;
        self.free.push(id);
    }

    fn open_join(&mut self, awaits_any: bool) {
        self.joining =
            if self.joining == NONE { self.running } else { self.admit(JOIN, 0, self.joining, 0.0) };
        self.process_mut(self.joining).awaits_any = awaits_any;
    }

    fn close_join(&mut self, site: SiteId) {
        let id = self.joining;
        let process = self.process(id);
        let is_empty = process.children.is_empty();
        ops::require(!(is_empty && process.awaits_any), site, Cause::EmptyAny);
        self.joining = if id == self.running { NONE } else { process.parent };
        if is_empty {
            self.wake(id);
        }
    }

    /// Ends whatever the process waits for, and takes back all that it got at this depth or deeper.
    #[inline]
    fn cancel(&mut self, id: u32, depth: u32) {
        self.cancel_children(id);
        self.withdraw_request(id);
        self.end_waits(id, depth);
        self.release_where(id, |hold| hold.depth >= depth);
        self.leave_ready_queue(id);
        self.process_mut(id).is_due = false;
    }

    #[inline]
    fn cancel_children(&mut self, id: u32) {
        self.process_mut(id).awaits_any = false;
        while let Some(child) = self.process_mut(id).children.pop() {
            self.cancel_wholly(child);
        }
    }

    #[inline(never)]
    fn cancel_wholly(&mut self, id: u32) {
        self.cancel(id, 0);
        let Process { point, object, .. } = *self.process(id);
        if point != JOIN {
            self.notices.push_back(Notice::cancelled(self.tables.points[point as usize].process, object));
        }
        self.vacate(id);
    }

    /// The running process comes to the end of a scope. What it seized there, it keeps.
    #[inline]
    fn leave(&mut self, depth: u32) {
        let id = self.running;
        self.end_waits(id, depth);
        self.release_where(id, |hold| hold.depth >= depth && !hold.is_seized);
        for hold in &mut self.process_mut(id).holds {
            hold.depth = hold.depth.min(depth - 1);
        }
    }

    /// A process stands still with those that it awaits.
    fn count_displacement(&mut self, id: u32, by: i32) {
        let before = self.process(id).displacements;
        let after = before.saturating_add_signed(by);
        self.process_mut(id).displacements = after;
        if before == 0 || after == 0 {
            self.note_clocks_moved(id);
            self.retest_watches(id, |_| true);
        }
        if before == 0 && self.leave_ready_queue(id) {
            self.process_mut(id).is_due = true;
        } else if after == 0 && std::mem::take(&mut self.process_mut(id).is_due) {
            self.wake(id);
        }
        for child in 0..self.process(id).children.len() {
            self.count_displacement(self.process(id).children[child], by);
        }
    }
}
