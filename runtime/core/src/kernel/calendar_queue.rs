//! Many clocks, at a cost for each that does not grow with their number.
//!
//! As in a ladder queue (Tang, Goh and Thng, 2005), a time is first only dropped into the bucket of
//! its day, and a day is sorted when it comes. What falls into the present day goes to a heap, so a
//! poor choice of days costs a logarithm and no more. A cancelled entry stays until it is met.

use super::EventList;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The entries that a day is planned to hold.
const PER_DAY: usize = 48;
/// Up to this many clocks the heap alone is quickest.
const FEW: usize = 64;
const CHUNK: usize = 16;
const NO_CHUNK: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    /// Of a time. They order as the time does.
    bits: u64,
    clock: u32,
}

/// A list of chunks, of which only the newest is partly filled.
#[derive(Clone, Copy, Debug)]
struct Bucket {
    newest: u32,
    filled: u32,
}

const EMPTY: Bucket = Bucket { newest: NO_CHUNK, filled: CHUNK as u32 };

#[derive(Clone, Debug, Default)]
pub struct CalendarQueue {
    due: Vec<f64>,
    /// The present day's entries, the earliest last; and those that came after it was sorted.
    today: Vec<Entry>,
    late: BinaryHeap<Reverse<Entry>>,
    /// One for each day, and a last one for all that lies beyond. Empty while the heap serves alone.
    buckets: Vec<Bucket>,
    next_day: usize,
    origin: f64,
    days_per_time: f64,
    chunks: Vec<[Entry; CHUNK]>,
    older: Vec<u32>,
    free: Vec<u32>,
    scratch: Vec<Entry>,
    /// Entries that may be added before it is asked whether to plan the days again.
    credit: usize,
}

impl CalendarQueue {
    #[inline(always)]
    fn is_live(&self, Entry { bits, clock }: Entry) -> bool {
        self.due[clock as usize].to_bits() == bits
    }

    #[inline(always)]
    fn day_of(&self, bits: u64) -> f64 {
        (f64::from_bits(bits) - self.origin) * self.days_per_time
    }

    #[inline(always)]
    fn file(&mut self, entry: Entry) {
        let day = (self.day_of(entry.bits) as usize).min(self.buckets.len().saturating_sub(1));
        if day < self.next_day || self.buckets.is_empty() {
            return self.late.push(Reverse(entry));
        }
        if self.buckets[day].filled == CHUNK as u32 {
            self.add_chunk(day);
        }
        let bucket = &mut self.buckets[day];
        self.chunks[bucket.newest as usize][bucket.filled as usize % CHUNK] = entry;
        bucket.filled += 1;
    }

    fn add_chunk(&mut self, day: usize) {
        let newest = self.free.pop().unwrap_or_else(|| {
            self.chunks.push([Entry::default(); CHUNK]);
            self.older.push(NO_CHUNK);
            self.chunks.len() as u32 - 1
        });
        self.older[newest as usize] = self.buckets[day].newest;
        self.buckets[day] = Bucket { newest, filled: 0 };
    }

    /// Moves a day's live entries to `scratch`.
    fn drain(&mut self, day: usize) {
        let Bucket { mut newest, mut filled } = std::mem::replace(&mut self.buckets[day], EMPTY);
        while newest != NO_CHUNK {
            for &entry in &self.chunks[newest as usize][..filled as usize] {
                if self.is_live(entry) {
                    self.scratch.push(entry);
                }
            }
            self.free.push(newest);
            newest = self.older[newest as usize];
            filled = CHUNK as u32;
        }
    }

    /// Moves on to the next day; false if no clock is set.
    #[inline(never)]
    fn advance_day(&mut self) -> bool {
        if self.buckets.is_empty() {
            return false;
        }
        if self.next_day + 1 == self.buckets.len() {
            self.plan();
            return true;
        }
        self.scratch.clear();
        self.drain(self.next_day);
        self.sort_into_today();
        self.next_day += 1;
        true
    }

    /// Spreads the entries by their time of day, which leaves little for comparisons to do.
    fn sort_into_today(&mut self) {
        const PARTS: usize = 128;
        self.today.clone_from(&self.scratch);
        if self.scratch.len() > 4 * PARTS || self.scratch.len() < 8 {
            return self.today.sort_unstable_by_key(|&entry| Reverse(entry));
        }
        let end = (self.next_day + 1) as f64;
        let origin = self.origin;
        let days_per_time = self.days_per_time;
        let part = |bits| {
            (((end - (f64::from_bits(bits) - origin) * days_per_time) * PARTS as f64) as usize).min(PARTS - 1)
        };
        let mut starts = [0u16; PARTS];
        for entry in &self.scratch {
            starts[part(entry.bits)] += 1;
        }
        starts.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
        for &entry in &self.scratch {
            let start = &mut starts[part(entry.bits)];
            self.today[usize::from(*start)] = entry;
            *start += 1;
        }
        for sorted in 1..self.today.len() {
            let entry = self.today[sorted];
            let mut place = sorted;
            while place > 0 && self.today[place - 1].bits < entry.bits {
                self.today[place] = self.today[place - 1];
                place -= 1;
            }
            self.today[place] = entry;
        }
    }

    /// Plans again if the heap has grown large, or dead entries have piled up.
    #[cold]
    fn review(&mut self) {
        let filed = (self.chunks.len() - self.free.len()) * CHUNK;
        if self.late.len() > FEW || filed > 2 * self.due.len() + self.buckets.len() * CHUNK {
            self.plan();
        } else {
            self.credit = FEW.max(filed / 4);
        }
    }

    /// Chooses the length of a day from the clocks that are set, and files them all again.
    #[cold]
    fn plan(&mut self) {
        self.scratch.clear();
        for day in 0..self.buckets.len() {
            self.drain(day);
        }
        let mut live = std::mem::take(&mut self.scratch);
        live.extend(self.today.drain(..).chain(self.late.drain().map(|Reverse(entry)| entry)));
        // A clock that was set to one time twice has two entries. Unsetting it keeps only the first.
        live.retain(|&entry| {
            self.is_live(entry)
                && std::mem::replace(&mut self.due[entry.clock as usize], f64::INFINITY).is_finite()
        });
        self.buckets.clear();
        self.next_day = 0;
        self.credit = FEW.max(2 * live.len());
        self.origin = f64::from_bits(live.iter().min().map_or(0, |first| first.bits));
        self.days_per_time = 0.0;
        if live.len() > FEW {
            let ranks =
                [live.len() / 2, live.len() / 8, live.len() / 64].into_iter().filter(|&rank| rank >= FEW / 4);
            let rates = ranks.map(|rank| {
                let (_, entry, _) = live.select_nth_unstable(rank);
                rank as f64 / (f64::from_bits(entry.bits) - self.origin)
            });
            self.days_per_time = rates.filter(|rate| rate.is_finite()).fold(0.0, f64::max) / PER_DAY as f64;
            self.buckets.resize(2 + 4 * live.len() / PER_DAY, EMPTY);
        }
        for &entry in &live {
            self.due[entry.clock as usize] = f64::from_bits(entry.bits);
            self.file(entry);
        }
        self.scratch = live;
    }
}

impl EventList for CalendarQueue {
    #[inline]
    fn set(&mut self, clock: usize, time: f64) {
        if clock >= self.due.len() {
            self.due.resize(clock + 1, f64::INFINITY);
        }
        self.due[clock] = time;
        self.file(Entry { bits: time.to_bits(), clock: clock as u32 });
        self.credit = self.credit.saturating_sub(1);
    }

    #[inline(always)]
    fn cancel(&mut self, clock: usize) {
        if let Some(due) = self.due.get_mut(clock) {
            *due = f64::INFINITY;
        }
    }

    #[inline(always)]
    fn due(&self, clock: usize) -> f64 {
        self.due.get(clock).copied().unwrap_or(f64::INFINITY)
    }

    #[inline]
    fn first(&mut self) -> (f64, usize) {
        if self.credit == 0 {
            self.review();
        }
        loop {
            let sorted = self.today.last().copied();
            let late = self.late.peek().map(|&Reverse(entry)| entry);
            let is_late = late.is_some_and(|late| sorted.is_none_or(|sorted| late.bits < sorted.bits));
            match if is_late { late } else { sorted } {
                Some(entry) if self.is_live(entry) => {
                    return (f64::from_bits(entry.bits), entry.clock as usize);
                }
                Some(_) if is_late => drop(self.late.pop()),
                Some(_) => drop(self.today.pop()),
                None if self.advance_day() => {}
                None => return (f64::INFINITY, 0),
            }
        }
    }

    fn clear(&mut self) {
        self.due.clear();
        self.today.clear();
        self.late.clear();
        self.chunks.clear();
        self.older.clear();
        self.free.clear();
        // Until the first plan, all lies beyond the last day.
        self.buckets.clear();
        self.buckets.push(EMPTY);
        self.next_day = 0;
        self.credit = usize::MAX;
    }
}
