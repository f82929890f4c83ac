//! The dependency graph: after an event, only what reads something that it can have written is updated.

use super::schedule::Scheduling;
use super::{Instances, Plan, ReaderTableId, Subject, UpdateId};
use crate::access::{Access, Region, Source, write_set};
use raylc_front::model::{EventId, Op, TiVec};
use std::collections::{BTreeMap, BTreeSet};

/// Up to this many instances are all updated, in place of looking up which.
const FEW_INSTANCES: usize = 3;
/// Beyond this many instances it pays to ask whether a write that may happen did.
const MANY_INSTANCES: usize = 8;
const SHORT_LOG: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Dependent {
    pub update: UpdateId,
    pub affected: Affected,
}

/// What is updated after one event. Where thousands of events read one variable there are millions of
/// these, so the usual kind is kept as a number alone.
pub struct Dependents {
    /// Those of which all instances are affected, in rising order.
    in_full: Vec<UpdateId>,
    in_part: BTreeSet<Dependent>,
}

impl Dependents {
    pub fn count(&self) -> usize {
        self.in_full.len() + self.in_part.len()
    }

    pub fn unordered(&self) -> impl Iterator<Item = Dependent> {
        let in_full = self.in_full.iter().map(|&update| Dependent { update, affected: Affected::All });
        in_full.chain(self.in_part.iter().copied())
    }

    pub fn in_order(&self) -> Vec<Dependent> {
        let mut all = Vec::from_iter(self.unordered());
        all.sort_by_key(|dependent| dependent.update);
        all
    }

    fn add(&mut self, dependent: Dependent) {
        if dependent.affected == Affected::All {
            self.in_full.push(dependent.update);
        } else {
            self.in_part.insert(dependent);
        }
    }
}

/// Which instances of an update.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Affected {
    All,
    AllIfWritten(Source),
    /// The readers of the element that has the number of the instance that fired.
    ReadersOfFired(Mapping),
    /// The readers of each element in a source's log.
    ReadersOfLogged(Source, Mapping),
}

/// From an element to the instances that read it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mapping {
    /// The one whose row holds it.
    Row {
        stride: usize,
    },
    Table(ReaderTableId),
}

/// A table of the instances of an update that read each element of a source.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ReaderTable {
    pub update: UpdateId,
    pub source: Source,
}

struct Reader {
    update: UpdateId,
    pattern: ReadPattern,
}

/// How an update reads one source.
enum ReadPattern {
    /// Any instance may read any element; or, if these are given, only these elements.
    Everyone(Option<BTreeSet<i64>>),
    Mapped(Mapping),
}

type BySource<T> = BTreeMap<Source, Vec<T>>;

impl Plan {
    pub(super) fn find_dependents(&mut self) {
        let mut readers = BySource::new();
        for update in self.updates.keys() {
            for source in BTreeSet::from_iter(self.updates[update].reads.iter().map(|read| read.source)) {
                readers
                    .entry(source)
                    .or_default()
                    .push(Reader { update, pattern: self.pattern(update, source) });
            }
        }
        let writes: TiVec<EventId, _> =
            self.flat.events.iter().map(|event| by_source(write_set(&self.flat, event))).collect();
        let consequences =
            self.updates.iter().map(|update| self.consequences(update.subject).collect()).collect();
        self.dependents = writes
            .iter_enumerated()
            .map(|(event, writes)| self.dependents_of(event, writes, &readers, &consequences))
            .collect();
        for dependent in self.dependents.iter().flat_map(|dependents| &dependents.in_part) {
            if let Affected::AllIfWritten(source) | Affected::ReadersOfLogged(source, _) = dependent.affected
            {
                self.logs.entry(source).or_insert_with(|| {
                    let bounded = |writes: &Vec<Access>| {
                        (!writes.iter().any(|write| write.repeats)).then_some(writes.len())
                    };
                    let counts: Option<Vec<usize>> =
                        writes.iter().filter_map(|writes| writes.get(&source)).map(bounded).collect();
                    counts?.into_iter().max().filter(|&most| most <= SHORT_LOG)
                });
            }
        }
    }

    /// The logged sources that an event can write to, whose logs it must empty first.
    pub fn logs_of(&self, event: EventId) -> BTreeSet<Source> {
        let written = write_set(&self.flat, &self.flat.events[event]).into_iter().map(|write| write.source);
        let totals = self.dependents[event].unordered().filter_map(|dependent| {
            match self.updates[dependent.update].subject {
                Subject::Term(total) => Some(Source::Total(total)),
                _ => None,
            }
        });
        written.chain(totals).filter(|source| self.logs.contains_key(source)).collect()
    }

    fn pattern(&mut self, id: UpdateId, source: Source) -> ReadPattern {
        let update = &self.updates[id];
        let Instances { local: instance, count } = update.instances;
        let reads: Vec<&Access> = update.reads.iter().filter(|read| read.source == source).collect();
        let is_known = reads.iter().all(|read| read.region.is_some());
        if count == 1
            || self.length_of(source) == 1
            || !is_known
            || !reads.iter().any(|read| read.depends_on(instance))
        {
            return ReadPattern::Everyone(reads.iter().map(|read| read.constant_element()).collect());
        }
        let stride_of = |Region { first, extent }: &Region| match &first.op {
            _ if first.is_local(instance) && *extent == 1 => Some(1),
            Op::Offset { row, stride, .. } if *stride > 1 && row.is_local(instance) => Some(*stride),
            _ => None,
        };
        let strides: BTreeSet<Option<usize>> =
            reads.iter().map(|read| stride_of(read.region.as_ref()?)).collect();
        match Vec::from_iter(strides)[..] {
            [Some(stride)] if !matches!(update.subject, Subject::Cohorts(_)) => {
                ReadPattern::Mapped(Mapping::Row { stride })
            }
            _ if count <= FEW_INSTANCES => ReadPattern::Everyone(None),
            _ => ReadPattern::Mapped(Mapping::Table(
                self.reader_tables.push_and_get_key(ReaderTable { update: id, source }),
            )),
        }
    }

    fn dependents_of(
        &self,
        id: EventId,
        writes: &BySource<Access>,
        readers: &BySource<Reader>,
        consequences: &TiVec<UpdateId, Vec<UpdateId>>,
    ) -> Dependents {
        let event = &self.flat.events[id];
        let anywhere = |source| (source, vec![Access::whole(source)]);
        let mut dependents = Dependents { in_full: Vec::new(), in_part: BTreeSet::new() };
        let mut open = Vec::from_iter(writes.clone());
        open.push(anywhere(Source::Volatile));
        let mut changed_totals = BTreeSet::new();
        while let Some((source, writes)) = open.pop() {
            for reader in readers.get(&source).into_iter().flatten() {
                let Some(affected) = self.affected(id, reader, source, &writes) else { continue };
                dependents.add(Dependent { update: reader.update, affected });
                if let Subject::Term(total) = self.updates[reader.update].subject
                    && changed_totals.insert(total)
                {
                    open.push(anywhere(Source::Total(total)));
                }
            }
        }
        // An event that has fired draws again, even if nothing that it reads has changed.
        if matches!(self.schedules[id].scheduling, Scheduling::Clock { .. }) && event.station.is_none() {
            let affected = if event.count == 1 {
                Affected::All
            } else {
                Affected::ReadersOfFired(Mapping::Row { stride: 1 })
            };
            if let Some(update) = self.update_of(Subject::Instance(id)) {
                dependents.add(Dependent { update, affected });
            }
        }
        let following =
            Vec::from_iter(dependents.unordered().flat_map(|dependent| &consequences[dependent.update]));
        let Dependents { in_full, in_part } = &mut dependents;
        in_full.extend(following);
        in_full.sort();
        in_full.dedup();
        in_part.retain(|dependent| in_full.binary_search(&dependent.update).is_err());
        dependents
    }

    /// The updates that must follow this one.
    fn consequences(&self, subject: Subject) -> impl Iterator<Item = UpdateId> {
        let subjects = match subject {
            Subject::Instance(event) | Subject::Cohorts(event) => vec![Subject::WholeEvent(event)],
            Subject::FreeServers(station) => {
                let events = self.flat.stations[station].events().map(Subject::WholeEvent);
                events.chain([Subject::MovedRequests(station)]).collect()
            }
            _ => Vec::new(),
        };
        subjects.into_iter().filter_map(|subject| self.update_of(subject))
    }

    fn affected(
        &self,
        event: EventId,
        reader: &Reader,
        source: Source,
        writes: &[Access],
    ) -> Option<Affected> {
        let event = &self.flat.events[event];
        let is_own = |write: &Access| {
            write.element().is_some_and(|element| element.is_local(self.flat.owner_of(event)))
        };
        let touches = |elements: &BTreeSet<i64>| {
            writes
                .iter()
                .any(|write| write.constant_element().is_none_or(|element| elements.contains(&element)))
        };
        let has_many = self.updates[reader.update].instances.count > MANY_INSTANCES;
        match reader.pattern {
            ReadPattern::Everyone(Some(ref elements)) if !touches(elements) => None,
            ReadPattern::Everyone(_) if has_many && source != Source::Volatile => {
                Some(Affected::AllIfWritten(source))
            }
            ReadPattern::Everyone(_) => Some(Affected::All),
            // The write may be under a condition that keeps it within the variable.
            ReadPattern::Mapped(mapping)
                if writes.iter().all(is_own) && event.count <= self.length_of(source) =>
            {
                Some(Affected::ReadersOfFired(mapping))
            }
            ReadPattern::Mapped(mapping) => Some(Affected::ReadersOfLogged(source, mapping)),
        }
    }
}

fn by_source(accesses: Vec<Access>) -> BySource<Access> {
    let mut grouped = BySource::new();
    for access in accesses {
        grouped.entry(access.source).or_default().push(access);
    }
    grouped
}
