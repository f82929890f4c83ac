//! The scheduler as words, which hold all that its future depends on and no more.
//!
//! They are their own count, the units of each resource, and then the processes that nobody awaits, each
//! with its children. No slot appears in them, tickets become ranks, and siblings are sorted. So states that
//! differ only in which of some like processes is which have the same words.

use super::resources::{Entry, Hold, Request, Turn, Want};
use super::{NONE, Process, Scheduler};
use crate::storage::{Stored, next_word};

/// What has an order of arrival that matters, each list in rising order.
struct Ranks {
    ready: Vec<u64>,
    watches: Vec<u64>,
    clocks: Vec<(u32, u64)>,
    /// With the number of the line, which a group shares.
    turns: Vec<(usize, Turn)>,
}

const IS_DUE: i64 = -1;

fn sorted<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    items.sort_unstable();
    items.dedup();
    items
}

/// From 1; 0 for what is not among them.
fn rank<T: Ord>(ranked: &[T], item: T) -> i64 {
    ranked.binary_search(&item).map_or(0, |position| position as i64 + 1)
}

fn next_words<const COUNT: usize>(words: &mut &[i64]) -> [i64; COUNT] {
    std::array::from_fn(|_| next_word(words))
}

impl Stored for Scheduler {
    fn store(&self, words: &mut Vec<i64>) {
        let start = words.len();
        words.push(0);
        words.extend(self.resources.iter().map(|resource| resource.units));
        let roots = self.live().filter(|(_, process)| process.parent == NONE).map(|(id, _)| id);
        self.store_siblings(roots, &self.ranks(), words);
        words[start] = (words.len() - start - 1) as i64;
        words.extend(self.tables.levels.iter().map(|level| self.level(level)));
    }

    fn load(&mut self, words: &mut &[i64]) {
        self.load_without_levels(words);
        *words = &words[self.tables.levels.len()..];
    }
}

impl Scheduler {
    pub(super) fn load_without_levels(&mut self, words: &mut &[i64]) {
        let count = next_word(words);
        self.forget_all();
        // Above every rank.
        self.tickets = count as u64;
        for resource in &mut self.resources {
            resource.units = next_word(words);
        }
        self.load_siblings(NONE, words);
        self.ready.make_contiguous().sort_unstable_by_key(|&(_, ticket)| ticket);
        self.moved.clear();
        self.notices.clear();
        for resource in &mut self.resources {
            resource.is_noticed = false;
        }
    }

    fn line_of(&self, resource: u32) -> usize {
        self.resource(resource).kind.group.map_or(resource as usize, |group| self.resources.len() + group)
    }

    fn ranks(&self) -> Ranks {
        let processes = || self.live().map(|(_, process)| process);
        let clocks = processes().flat_map(|process| &process.clocks);
        let clocks = clocks.filter(|clock| !self.tables.clocks[clock.set as usize].is_exponential);
        let turns = (0..).zip(&self.resources).flat_map(|(id, resource)| {
            resource.line.iter().chain(&resource.holders).map(move |entry| (self.line_of(id), entry.turn))
        });
        Ranks {
            ready: sorted(processes().map(|process| process.ticket).filter(|&ticket| ticket != 0)),
            watches: sorted(self.watchers.iter().flat_map(|watchers| watchers.by_ticket.keys().copied())),
            clocks: sorted(clocks.map(|clock| (clock.set, clock.ticket))),
            turns: sorted(turns),
        }
    }

    fn store_siblings(&self, siblings: impl Iterator<Item = u32>, ranks: &Ranks, words: &mut Vec<i64>) {
        let start = words.len();
        let mut extents = Vec::from_iter(siblings.map(|id| {
            let first = words.len() - start;
            self.store_process(self.process(id), ranks, words);
            first..words.len() - start
        }));
        let unsorted = words.split_off(start);
        extents.sort_unstable_by_key(|extent| &unsorted[extent.clone()]);
        words.push(extents.len() as i64);
        for extent in extents {
            words.extend_from_slice(&unsorted[extent]);
        }
    }

    fn store_process(&self, process: &Process, ranks: &Ranks, words: &mut Vec<i64>) {
        let readiness = if process.is_due { IS_DUE } else { rank(&ranks.ready, process.ticket) };
        let point = (process.point as i32).into();
        words.extend([point, process.object.into(), process.result, readiness, process.awaits_any.into()]);
        let used = process.frame.iter().rposition(|&word| word != 0).map_or(0, |last| last + 1);
        words.push(used as i64);
        words.extend_from_slice(&process.frame[..used]);
        words.push(process.clocks.len() as i64);
        for clock in &process.clocks {
            words.extend([
                clock.set.into(),
                clock.depth.into(),
                rank(&ranks.clocks, (clock.set, clock.ticket)),
            ]);
        }
        words.push(process.watches.len() as i64);
        for watch in &process.watches {
            words.extend([watch.condition.into(), watch.depth.into(), rank(&ranks.watches, watch.ticket)]);
        }
        let turn_words =
            |resource, turn: Turn| [turn.key, rank(&ranks.turns, (self.line_of(resource), turn))];
        words.push(process.holds.len() as i64);
        for hold in &process.holds {
            let flags = i64::from(hold.is_seized) | i64::from(hold.is_displaced) << 1;
            words.extend([hold.resource.into(), hold.units, hold.depth.into(), flags]);
            if self.resource(hold.resource).kind.is_preemptive {
                words.extend(turn_words(hold.resource, hold.turn));
            }
        }
        let request = &process.request;
        words.push(request.wants.len() as i64);
        for want in &request.wants {
            words.extend([want.resource.into(), want.units, want.item.into()]);
        }
        if let Some(first) = request.wants.first() {
            words.extend([request.depth.into(), i64::from(request.is_seize)]);
            words.extend(turn_words(first.resource, request.turn));
        }
        self.store_siblings(process.children.iter().copied(), ranks, words);
    }

    fn forget_all(&mut self) {
        for process in &mut self.processes {
            process.point = NONE;
            process.ticket = 0;
            process.children.clear();
            process.clocks.clear();
            process.watches.clear();
            process.request.wants.clear();
            process.holds.clear();
        }
        self.free.clear();
        self.free.extend((0..self.processes.len() as u32).rev());
        self.ready.clear();
        self.clock_sets.iter_mut().for_each(Vec::clear);
        self.watchers.fill_with(Default::default);
        for resource in &mut self.resources {
            resource.busy = 0;
            resource.line.clear();
            resource.holders.clear();
            resource.is_unsettled = false;
        }
        // A fault may have cut an event short.
        self.running = NONE;
        self.joining = NONE;
        self.dispatcher.forget();
    }

    fn load_siblings(&mut self, parent: u32, words: &mut &[i64]) {
        for _ in 0..next_word(words) {
            let [point, object, result, readiness, awaits_any] = next_words(words);
            let id = self.admit(point as u32, object as u32, parent, 0.0);
            let process = self.process_mut(id);
            process.result = result;
            process.is_due = readiness == IS_DUE;
            process.ticket = readiness.max(0) as u64;
            process.awaits_any = awaits_any != 0;
            for _ in 0..next_word(words) {
                process.frame.push(next_word(words));
            }
            if readiness > 0 {
                self.ready.push_back((id, readiness as u64));
            }
            self.load_waits(id, words);
            self.load_holds(id, words);
            self.load_request(id, words);
            self.load_siblings(id, words);
        }
    }

    fn load_waits(&mut self, id: u32, words: &mut &[i64]) {
        for _ in 0..next_word(words) {
            let [set, depth, rank] = next_words(words);
            let ticket = if rank == 0 { self.next_ticket() } else { rank as u64 };
            self.start_clock(id, set as u32, depth as u32, ticket);
        }
        for _ in 0..next_word(words) {
            let [condition, depth, rank] = next_words(words);
            self.watch(id, condition as u32, depth as u32, rank as u64);
        }
    }

    fn load_holds(&mut self, process: u32, words: &mut &[i64]) {
        for _ in 0..next_word(words) {
            let [resource, units, depth, flags] = next_words(words);
            let resource = resource as u32;
            let [key, number] =
                if self.resource(resource).kind.is_preemptive { next_words(words) } else { [0; 2] };
            let turn = Turn { key, number };
            let is_displaced = flags & 2 != 0;
            let hold =
                Hold { resource, units, turn, depth: depth as u32, is_seized: flags & 1 != 0, is_displaced };
            self.process_mut(process).holds.push(hold);
            if is_displaced {
                self.changing(resource).line.insert(Entry { turn, process });
                self.process_mut(process).displacements += 1;
            } else {
                self.occupy(resource, units, Entry { turn, process });
            }
        }
    }

    fn load_request(&mut self, id: u32, words: &mut &[i64]) {
        let mut wants = std::mem::take(&mut self.process_mut(id).request.wants);
        for _ in 0..next_word(words) {
            let [resource, units, item] = next_words(words);
            wants.push(Want { resource: resource as u32, units, item: item as u32 });
        }
        let [depth, is_seize, key, number] = if wants.is_empty() { [0; 4] } else { next_words(words) };
        let turn = Turn { key, number };
        self.process_mut(id).request =
            Request { wants, turn, depth: depth as u32, is_seize: is_seize != 0, arrived: 0.0 };
        self.join_lines(id);
    }
}
