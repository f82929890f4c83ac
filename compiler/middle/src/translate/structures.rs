//! The structures, logs and clocks of a fast engine, and the tables that say whose each is.

use super::builder::{Builder, Heading};
use super::layouts::{computed, member_name};
use super::stations::AllStationFunctions;
use super::translator::Translator;
use crate::access::{Access, Enclosure, Source};
use crate::engine::{
    ClockSet, ClocksId, Environment, FunctionId, Inlining, Log, LogEntries, LogId, Output, RateTable,
    Readers, Statement, Structure, StructureId, StructureKind, Yield,
};
use crate::flat::{StationId, is_total};
use crate::plan::{EnabledSet, Plan, ReaderTable, ReaderTableId, Scheduling, Subject, Update, UpdateId};
use raylc_front::model::{EventId, RewardId, TiVec};
use std::collections::BTreeMap;

/// Up to this many rates are scanned, and not kept in bands.
const FEW_RATES: usize = 24;
/// The most instances of an event that `FewMembers` holds.
const FEW_MEMBERS: usize = 255;

/// What the functions of a fast engine refer to.
pub(super) struct Parts<'a> {
    pub plan: &'a Plan,
    pub structures: TiVec<StructureId, Structure>,
    pub logs: TiVec<LogId, Log>,
    pub clocks: TiVec<ClocksId, ClockSet>,
    pub events: TiVec<EventId, EventParts>,
    pub stations: AllStationFunctions,
    pub reader_tables: TiVec<ReaderTableId, StructureId>,
    pub write_logs: BTreeMap<Source, LogId>,
    pub move_logs: TiVec<StationId, LogId>,
    pub updates: TiVec<UpdateId, FunctionId>,
    /// For each reward whose rate waits for a tangible state, the function that then works it out.
    pub deferred: BTreeMap<RewardId, FunctionId>,
}

pub(super) struct EventParts {
    pub enabled: Option<StructureId>,
    pub buffer: Option<StructureId>,
    /// The enabled instances whose `reactivation` holds.
    pub reactivated: Option<StructureId>,
    pub clocks: Option<EventClocks>,
    /// At a station, the function that updates one request.
    pub update_request: Option<FunctionId>,
}

#[derive(Clone, Copy)]
pub(super) struct EventClocks {
    pub set: ClocksId,
    /// Takes an enabled instance and its speed, and draws its delay if it has none.
    pub run: FunctionId,
}

/// `count` is none where it has no limit.
pub(super) fn rate_table(count: Option<usize>) -> RateTable {
    count.filter(|&count| count <= FEW_RATES).map_or(RateTable::CompositionRejection, RateTable::Scanned)
}

impl Parts<'_> {
    fn add(&mut self, name: String, kind: StructureKind) -> StructureId {
        self.structures.push_and_get_key(Structure { name, kind })
    }

    pub fn enabled(&self, event: EventId) -> StructureId {
        self.events[event].enabled.expect("its schedule keeps its enabled instances")
    }
}

impl<'a> Translator<'a> {
    pub fn parts(&mut self, plan: &'a Plan, stations: AllStationFunctions) -> Parts<'a> {
        let deferred = plan.flat.model.rewards.keys().filter(|&reward| plan.defers(reward));
        let mut parts = Parts {
            plan,
            structures: TiVec::new(),
            logs: TiVec::new(),
            clocks: TiVec::new(),
            events: TiVec::new(),
            stations,
            reader_tables: TiVec::new(),
            write_logs: BTreeMap::new(),
            move_logs: TiVec::new(),
            updates: plan.updates.iter().map(|_| self.reserve()).collect(),
            deferred: deferred.map(|reward| (reward, self.reserve())).collect(),
        };
        for (id, total) in plan.totals.iter_enumerated() {
            let kind = StructureKind::RunningTotal {
                term: computed(total.ty),
                owners: total.owners,
                width: total.width,
            };
            self.totals.push(parts.add(self.source_name(Source::Total(id)), kind));
        }
        for event in plan.flat.events.keys() {
            let of_event = self.event_parts(event, &mut parts);
            parts.events.push(of_event);
        }
        for &table in &plan.reader_tables {
            let structure = self.reader_table(table, &mut parts);
            parts.reader_tables.push(structure);
        }
        for (&source, &capacity) in &plan.logs {
            let entries = if let Source::Variable(variable) = source {
                LogEntries::Writes(variable)
            } else {
                LogEntries::Explicit
            };
            let log = Log { name: format!("wrote_{}", self.source_name(source)), entries, capacity };
            parts.write_logs.insert(source, parts.logs.push_and_get_key(log));
        }
        for station in &plan.flat.stations {
            let name = self.name_for("moved", &plan.flat.events[station.service]);
            parts.move_logs.push(parts.logs.push_and_get_key(Log {
                name,
                entries: LogEntries::Moves(station.variable),
                capacity: None,
            }));
        }
        parts
    }

    pub fn source_name(&self, source: Source) -> String {
        match source {
            Source::Variable(variable) => self.variables[variable].name.clone(),
            Source::Total(total) => format!("total_{}", total.index()),
            Source::Volatile => unreachable!("time and chance have no elements"),
        }
    }

    pub fn reward_name(&self, verb: &str, reward: RewardId) -> String {
        let reward = &self.flat.model.rewards[reward];
        format!("{verb}_{}", member_name(self.flat, reward.class, &reward.name))
    }

    fn event_parts(&mut self, id: EventId, parts: &mut Parts) -> EventParts {
        let plan = parts.plan;
        let event = &plan.flat.events[id];
        let schedule = &plan.schedules[id];
        let count = event.station.is_none().then_some(event.count);
        let enabled = match &schedule.enabled {
            EnabledSet::None => None,
            EnabledSet::Members => Some(
                count
                    .filter(|&count| count <= FEW_MEMBERS)
                    .map_or(StructureKind::Members, StructureKind::FewMembers),
            ),
            EnabledSet::Rates => Some(StructureKind::Rates(rate_table(count))),
            EnabledSet::Cohorts { key } => plan.update_of(Subject::Cohorts(id)).map(|update| {
                let update = &plan.updates[update];
                let is_own = |read: &Access| read.depends_on(event.instance) || !read.enclosures.is_empty();
                let shared_reads = self.read_lister(self.name_for("shared_reads_of", event), update, is_own);
                StructureKind::Cohorts { key_length: key.len(), instances: event.count, shared_reads }
            }),
        };
        let mut clocks = None;
        if let Scheduling::Clock { first, stride, is_detailed } = schedule.scheduling {
            let name = self.name_for("clocks", event);
            let set = ClockSet {
                name,
                event: id,
                first,
                stride,
                count,
                memory: event.memory,
                is_detailed,
                may_tie: event.may_tie(),
            };
            clocks = Some(EventClocks { set: parts.clocks.push_and_get_key(set), run: self.reserve() });
        }
        EventParts {
            enabled: enabled.map(|kind| parts.add(self.name_for("enabled", event), kind)),
            buffer: plan
                .draws_ahead(event)
                .then(|| parts.add(self.name_for("variates", event), StructureKind::VariateBuffer)),
            reactivated: event
                .reactivation
                .is_some()
                .then(|| parts.add(self.name_for("reactivated", event), StructureKind::Members)),
            clocks,
            update_request: event.station.map(|_| self.reserve()),
        }
    }

    fn reader_table(
        &mut self,
        ReaderTable { update, source }: ReaderTable,
        parts: &mut Parts,
    ) -> StructureId {
        let update = &parts.plan.updates[update];
        let readers = match update.subject {
            Subject::Cohorts(event) => Readers::Groups(parts.enabled(event)),
            _ => Readers::Instances(update.instances.count),
        };
        let name = self.source_name(source);
        let reads = self.read_lister(format!("reads_of_{name}"), update, |read| read.source == source);
        parts.add(
            format!("readers_of_{name}"),
            StructureKind::ReaderTable { elements: parts.plan.length_of(source), readers, reads },
        )
    }

    /// A function that lists where an instance of an update may read.
    fn read_lister(
        &mut self,
        name: String,
        update: &Update,
        is_wanted: impl Fn(&Access) -> bool,
    ) -> FunctionId {
        self.add(Heading::new(name, Environment::READS, Inlining::Free).giving(Output::Reads), |builder| {
            builder.local_parameter(update.instances.local);
            let known = update.reads.iter().filter(|read| read.region.is_some() && is_wanted(read));
            known.map(|read| builder.listing(read, &read.enclosures)).collect()
        })
    }
}

impl Builder<'_, '_> {
    /// Working out where an instance reads may fault where its own guard would never have gone, and
    /// then it reads nothing there.
    fn listing(&mut self, read: &Access, enclosures: &[Enclosure]) -> Statement {
        let (listing, cannot_fault) = match (enclosures.split_first(), &read.region) {
            (Some((Enclosure::When(holds), inner)), _) => {
                (Statement::when(self.expr(holds), [self.listing(read, inner)]), is_total(holds))
            }
            (Some((Enclosure::Each(range), inner)), _) => {
                let each = self.scoped(|builder| Statement::For {
                    range: builder.range(range),
                    body: vec![builder.listing(read, inner)],
                });
                (each, is_total(&range.from) && is_total(&range.to))
            }
            (None, Some(region)) => {
                let source = match read.source {
                    Source::Variable(variable) => variable.index(),
                    Source::Total(total) => self.flat.model.variables.len() + total.index(),
                    Source::Volatile => unreachable!("time and chance have no elements"),
                };
                (
                    Statement::Yield(Yield::Read {
                        source,
                        first: self.expr(&region.first),
                        extent: region.extent,
                    }),
                    is_total(&region.first),
                )
            }
            (None, None) => unreachable!("only known regions are listed"),
        };
        if cannot_fault { listing } else { Statement::IgnoreFault(vec![listing]) }
    }
}
