//! The kernel and the structures of a fast engine, with their kinds and sizes chosen at run time.

use raylc_core::kernel::{
    self, CalendarQueue, FewMembers, ManyRates, Members, Pool, Rates, ReaderTable, RunningCount, RunningSum,
    ScannedClocks, ScannedRates, VariateBuffer,
};
use raylc_core::random::Random;
use raylc_middle::engine::{self as ir, FastEngine, LogEntries, LogId, MOST_EAGER_SLOTS, StructureId, TiVec};
use smallvec::SmallVec;

pub type Kernel = kernel::Kernel<Logs, RateTable, EventList, MOST_EAGER_SLOTS>;
pub type CohortKey = SmallVec<[i64; 4]>;
pub type Cohorts = kernel::Cohorts<CohortKey>;

/// What a fast engine keeps beside the state.
#[derive(Clone)]
pub struct Structures {
    pub kernel: Kernel,
    pub parts: TiVec<StructureId, Structure>,
}

#[derive(Clone)]
pub enum Structure {
    Members(Members),
    FewMembers(Box<FewMembers<255>>),
    Rates(RateTable),
    Cohorts(Box<Cohorts>),
    VariateBuffer(Box<VariateBuffer>),
    RunningCount(RunningCount<i64>),
    RunningSum(RunningSum),
    ReaderTable(ReaderTable),
}

/// The IR never asks a structure for what it cannot do.
#[cold]
pub fn wrong_kind() -> ! {
    unreachable!("a structure of another kind was expected")
}

impl Structure {
    pub fn clear(&mut self) {
        match self {
            Self::Members(members) => members.clear(),
            Self::FewMembers(members) => members.clear(),
            Self::Rates(rates) => rates.clear(),
            Self::Cohorts(cohorts) => cohorts.clear(),
            Self::VariateBuffer(buffer) => buffer.clear(),
            Self::RunningCount(count) => count.clear(),
            Self::RunningSum(sum) => sum.clear(),
            Self::ReaderTable(_) => wrong_kind(),
        }
    }

    #[inline(always)]
    pub fn size(&self) -> usize {
        match self {
            Self::Members(members) => members.len(),
            Self::FewMembers(members) => members.len(),
            Self::Cohorts(cohorts) => cohorts.len(),
            _ => wrong_kind(),
        }
    }

    #[inline(always)]
    pub fn pool(&self) -> &dyn Pool {
        match self {
            Self::Members(members) => members,
            Self::FewMembers(members) => &**members,
            Self::Cohorts(cohorts) => &**cohorts,
            _ => wrong_kind(),
        }
    }

    /// An enabled instance, drawn by its rate.
    #[inline(always)]
    pub fn pick(&self, random: &mut Random) -> i64 {
        match self {
            Self::Members(members) => members.pick(random),
            Self::FewMembers(members) => members.pick(random),
            Self::Rates(rates) => rates.pick(rates.total(), random) as i64,
            Self::Cohorts(cohorts) => cohorts.pick(random),
            _ => wrong_kind(),
        }
    }

    #[inline(always)]
    pub fn cohorts(&mut self) -> &mut Cohorts {
        if let Self::Cohorts(cohorts) = self { cohorts } else { wrong_kind() }
    }

    #[inline(always)]
    pub fn reader_table(&self) -> &ReaderTable {
        if let Self::ReaderTable(table) = self { table } else { wrong_kind() }
    }
}

#[derive(Clone)]
pub enum RateTable {
    Scanned(ScannedRates<Box<[f64]>>),
    CompositionRejection(ManyRates),
}

impl RateTable {
    pub fn new(kind: ir::RateTable) -> Self {
        match kind {
            ir::RateTable::Scanned(count) => Self::Scanned(ScannedRates::new(count)),
            ir::RateTable::CompositionRejection => Self::CompositionRejection(ManyRates::default()),
        }
    }
}

impl Rates for RateTable {
    #[inline(always)]
    fn set(&mut self, index: usize, rate: f64) {
        match self {
            Self::Scanned(rates) => rates.set(index, rate),
            Self::CompositionRejection(rates) => rates.set(index, rate),
        }
    }

    #[inline(always)]
    fn total(&self) -> f64 {
        match self {
            Self::Scanned(rates) => rates.total(),
            Self::CompositionRejection(rates) => rates.total(),
        }
    }

    #[inline(always)]
    fn pick(&self, total: f64, random: &mut Random) -> usize {
        match self {
            Self::Scanned(rates) => rates.pick(total, random),
            Self::CompositionRejection(rates) => rates.pick(total, random),
        }
    }

    fn clear(&mut self) {
        match self {
            Self::Scanned(rates) => rates.clear(),
            Self::CompositionRejection(rates) => rates.clear(),
        }
    }
}

#[derive(Clone)]
#[expect(clippy::large_enum_variant, reason = "an engine has one, which every event uses")]
pub enum EventList {
    Scanned(ScannedClocks<Box<[f64]>>),
    CalendarQueue(CalendarQueue),
}

impl EventList {
    pub fn new(kind: ir::EventList) -> Self {
        match kind {
            ir::EventList::Scanned(count) => Self::Scanned(ScannedClocks::new(count)),
            ir::EventList::CalendarQueue => Self::CalendarQueue(CalendarQueue::default()),
        }
    }
}

impl kernel::EventList for EventList {
    #[inline(always)]
    fn set(&mut self, clock: usize, time: f64) {
        match self {
            Self::Scanned(clocks) => clocks.set(clock, time),
            Self::CalendarQueue(clocks) => clocks.set(clock, time),
        }
    }

    #[inline(always)]
    fn cancel(&mut self, clock: usize) {
        match self {
            Self::Scanned(clocks) => clocks.cancel(clock),
            Self::CalendarQueue(clocks) => clocks.cancel(clock),
        }
    }

    #[inline(always)]
    fn due(&self, clock: usize) -> f64 {
        match self {
            Self::Scanned(clocks) => clocks.due(clock),
            Self::CalendarQueue(clocks) => clocks.due(clock),
        }
    }

    #[inline(always)]
    fn first(&mut self) -> (f64, usize) {
        match self {
            Self::Scanned(clocks) => clocks.first(),
            Self::CalendarQueue(clocks) => clocks.first(),
        }
    }

    fn clear(&mut self) {
        match self {
            Self::Scanned(clocks) => clocks.clear(),
            Self::CalendarQueue(clocks) => clocks.clear(),
        }
    }
}

#[derive(Clone)]
pub struct Logs {
    pub entries: TiVec<LogId, Vec<u32>>,
    /// For each variable, the log of its writes, and that of the moves of its requests.
    of_writes: Vec<Option<LogId>>,
    of_moves: Vec<Option<LogId>>,
}

impl Logs {
    pub fn new(fast: &FastEngine, variables: usize) -> Self {
        let mut of_writes = vec![None; variables];
        let mut of_moves = vec![None; variables];
        for (id, log) in fast.logs.iter_enumerated() {
            match log.entries {
                LogEntries::Writes(variable) => of_writes[variable.index()] = Some(id),
                LogEntries::Moves(station) => of_moves[station.index()] = Some(id),
                LogEntries::Explicit => {}
            }
        }
        Self { entries: vec![Vec::new(); fast.logs.len()].into(), of_writes, of_moves }
    }
}

impl kernel::Log for Logs {
    #[inline(always)]
    fn wrote(&mut self, variable: usize, element: usize) {
        if let Some(log) = self.of_writes[variable] {
            self.entries[log].push(element as u32);
        }
    }

    #[inline(always)]
    fn moved(&mut self, variable: usize, slot: usize) {
        if let Some(log) = self.of_moves[variable] {
            self.entries[log].push(slot as u32);
        }
    }
}
