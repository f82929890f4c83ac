//! The kernel's `Rules`, each of which calls its function of the model.

use crate::clock_owners::ClockOwners;
use crate::code::{Code, Runner};
use crate::concretisation::Concretisation;
use crate::frame::Host;
use crate::start::Start;
use crate::structures::{Cohorts, EventList, Kernel, Logs, RateTable, Structure, Structures};
use crate::word::Scalar;

use raylc_core::effects::Setup;
use raylc_core::engine::Engine;
use raylc_core::kernel::{
    ClockOwner, EventInstance, Fast, Features, Pool, ReaderTable, Rules, RunningCount, RunningSum,
};
use raylc_middle::engine::{
    FastEngine, FunctionId, MOST_EAGER_SLOTS, Primitive, Readers, StructureId, StructureKind, TiVec,
};
use std::cell::RefCell;
use std::sync::Arc;

/// What the engines of one instance share.
pub struct Compiled {
    code: Arc<Code>,
    tables: Arc<Tables>,
}

struct Tables {
    fast: &'static FastEngine,
    concretisation: Concretisation,
    /// For each event.
    pools: Vec<Option<StructureId>>,
    is_uniform: Vec<bool>,
}

impl Compiled {
    pub fn new(start: &Start, fast: &'static FastEngine) -> Self {
        let entries = &fast.entries;
        let rules = [
            entries.fire,
            entries.update_rate,
            entries.priority,
            entries.weight,
            entries.check_conditions,
            entries.begin,
        ];
        let listers = fast.structures.iter().filter_map(|structure| match structure.kind {
            StructureKind::Cohorts { shared_reads: reads, .. } | StructureKind::ReaderTable { reads, .. } => {
                Some(reads)
            }
            _ => None,
        });
        let events = start.loaded.program.schema.events.len();
        let mut pools = vec![None; events];
        for &(event, pool) in &fast.pools {
            pools[event.index()] = Some(pool);
        }
        let mut is_uniform = vec![true; events];
        for event in &fast.varied {
            is_uniform[event.index()] = false;
        }
        let tables = Tables { fast, concretisation: Concretisation::new(start, fast), pools, is_uniform };
        Self { code: start.compile(rules.into_iter().chain(listers)), tables: Arc::new(tables) }
    }

    pub fn engine(&self, start: &Start) -> Box<dyn Engine> {
        let program = &start.loaded.program;
        let fast = self.tables.fast;
        let runner = RefCell::new(start.runner(&self.code));
        let parts = structures(fast, &runner);
        let kernel = Kernel::of_parts(
            program.schema,
            fast.plain_clocks,
            &fast.eager_slots,
            Logs::new(fast, program.variables.len()),
            RateTable::new(fast.race),
            EventList::new(fast.event_list),
        );
        Box::new(Fast(Simulation {
            fast,
            tables: self.tables.clone(),
            clock_owners: &start.loaded.clock_owners,
            runner: runner.into_inner(),
            structures: Structures { kernel, parts },
        }))
    }
}

fn structures(fast: &FastEngine, runner: &RefCell<Runner>) -> TiVec<StructureId, Structure> {
    let list_reads = |lister: FunctionId, instance: i64, output: &mut dyn FnMut(usize, i64, usize)| {
        let mut runner = runner.borrow_mut();
        let () = runner.call(lister, [instance], Host::Context(&mut Setup));
        for (source, first, extent) in runner.output.reads.drain(..) {
            output(source, first, extent);
        }
    };
    let mut made: TiVec<StructureId, Structure> = TiVec::new();
    for structure in &fast.structures {
        let structure = match structure.kind {
            StructureKind::Members => Structure::Members(Default::default()),
            StructureKind::FewMembers(_) => Structure::FewMembers(Box::default()),
            StructureKind::Rates(table) => Structure::Rates(RateTable::new(table)),
            StructureKind::VariateBuffer => Structure::VariateBuffer(Box::default()),
            StructureKind::RunningTotal { term: Primitive::F64, owners, width } => {
                Structure::RunningSum(RunningSum::new(owners, width))
            }
            StructureKind::RunningTotal { owners, width, .. } => {
                Structure::RunningCount(RunningCount::new(owners, width))
            }
            StructureKind::Cohorts { instances, shared_reads, .. } => {
                let cohorts =
                    Cohorts::new(instances, |instance, output| list_reads(shared_reads, instance, output));
                Structure::Cohorts(Box::new(cohorts))
            }
            StructureKind::ReaderTable { elements, readers: Readers::Instances(count), reads } => {
                Structure::ReaderTable(ReaderTable::new(elements, count, |reader, output| {
                    list_reads(reads, reader, output);
                }))
            }
            StructureKind::ReaderTable { elements, readers: Readers::Groups(cohorts), reads } => {
                let cohorts = &*made[cohorts].cohorts();
                Structure::ReaderTable(ReaderTable::new(
                    elements,
                    cohorts.groups() as usize,
                    |group, output| {
                        list_reads(reads, cohorts.first_of_group(group), output);
                    },
                ))
            }
        };
        made.push(structure);
    }
    made
}

#[derive(Clone)]
struct Simulation {
    fast: &'static FastEngine,
    tables: Arc<Tables>,
    clock_owners: &'static ClockOwners,
    runner: Runner,
    structures: Structures,
}

impl Simulation {
    #[inline(always)]
    fn call<T: Scalar, const N: usize>(&mut self, entry: FunctionId, arguments: [i64; N]) -> T {
        self.runner.call(entry, arguments, Host::Engine(&mut self.structures))
    }
}

impl Rules<MOST_EAGER_SLOTS> for Simulation {
    type Log = Logs;
    type Race = RateTable;
    type EventList = EventList;

    #[inline(always)]
    fn features(&self) -> Features {
        let FastEngine { has_ties, has_conditions, reads_time, defers_rates, .. } = *self.fast;
        Features {
            has_clocks: !self.fast.clocks.is_empty(),
            has_ties,
            has_conditions,
            reads_time,
            defers_rates,
        }
    }

    #[inline(always)]
    fn kernel(&mut self) -> &mut Kernel {
        &mut self.structures.kernel
    }

    #[inline(always)]
    fn kernel_ref(&self) -> &Kernel {
        &self.structures.kernel
    }

    fn begin(&mut self) {
        self.call(self.fast.entries.begin, [])
    }

    fn store(&self, words: &mut Vec<i64>) {
        self.tables.concretisation.store(&self.runner.state, words);
    }

    #[inline(always)]
    fn race_winner(&mut self, racer: usize) -> EventInstance {
        let racer = &self.fast.racers[racer];
        let Structures { kernel, parts } = &mut self.structures;
        let instance = racer.instances.map_or(0, |instances| parts[instances].pick(&mut kernel.run.random));
        EventInstance { event: racer.event.index(), instance }
    }

    #[inline(always)]
    fn clock_owners(&self) -> impl Fn(usize) -> ClockOwner + Copy + use<> {
        let owners = self.clock_owners;
        move |clock| owners.of(clock)
    }

    #[inline(always)]
    fn fire(&mut self, firing: EventInstance) {
        self.call(self.fast.entries.fire, [firing.event as i64, firing.instance])
    }

    #[inline(always)]
    fn pool(&self, event: usize) -> Option<&dyn Pool> {
        self.tables.pools[event].map(|pool| self.structures.parts[pool].pool())
    }

    fn is_uniform(&self, event: usize) -> bool {
        self.tables.is_uniform[event]
    }

    fn priority(&mut self, firing: EventInstance) -> f64 {
        self.call(self.fast.entries.priority, [firing.event as i64, firing.instance])
    }

    fn weight(&mut self, firing: EventInstance) -> f64 {
        self.call(self.fast.entries.weight, [firing.event as i64, firing.instance])
    }

    fn update_rate(&mut self, reward: usize, object: i64) {
        self.call(self.fast.entries.update_rate, [reward as i64, object])
    }

    fn check_conditions(&mut self, reward: usize, object: i64) {
        self.call(self.fast.entries.check_conditions, [reward as i64, object])
    }
}
