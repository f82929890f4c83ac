//! What is checked after each event: only what reads something that the event can have written.

use super::{Access, Check, Footprint, Method, Plan, Source, Subject};
use raylc_front::model::Op;
use std::collections::{BTreeMap, BTreeSet};

/// Up to this many instances are all checked, in place of looking up which.
const FEW_INSTANCES: usize = 3;
/// Beyond this many instances it pays to ask whether a write that may happen did.
const MANY_INSTANCES: usize = 8;
const SHORT_LOG: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Step {
    pub check: usize,
    pub reach: Reach,
}

/// Which instances of a check.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    All,
    AllIfWritten(Source),
    /// The readers of the element that has the number of the instance that fired.
    Fired(Mapping),
    /// The readers of each element in a source's log.
    Logged(Source, Mapping),
}

/// From an element to the instances that read it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mapping {
    /// The one whose row of this many elements holds it.
    Row(usize),
    /// Those in this table.
    Table(usize),
}

/// A table of the instances of a check that read each element of a source.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fanout {
    pub check: usize,
    pub source: Source,
}

/// How a check reads one source.
#[derive(Clone, PartialEq)]
enum Pattern {
    /// Any instance may read any element; or, if these are given, only these elements.
    Everyone(Option<BTreeSet<i64>>),
    Mapped(Mapping),
}

impl Plan {
    pub(super) fn plan_reactions(&mut self) {
        let mut readers: BTreeMap<Source, Vec<(usize, Pattern)>> = BTreeMap::new();
        for check in 0..self.checks.len() {
            for source in self.checks[check].reads.iter().map(|read| read.source).collect::<BTreeSet<_>>() {
                readers.entry(source).or_default().push((check, self.pattern(check, source)));
            }
        }
        let writes: Vec<_> = (0..self.flat.events.len())
            .map(|event| by_source(Footprint::of_action(&self.flat, event).writes))
            .collect();
        self.reactions =
            writes.iter().enumerate().map(|(event, writes)| self.reaction(event, writes, &readers)).collect();
        for step in self.reactions.iter().flatten() {
            if let Reach::AllIfWritten(source) | Reach::Logged(source, _) = step.reach {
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
    pub fn logs_of(&self, event: usize) -> BTreeSet<Source> {
        let written = Footprint::of_action(&self.flat, event).writes.into_iter().map(|write| write.source);
        let terms = self.reactions[event].iter().filter_map(|step| match self.checks[step.check].subject {
            Subject::Term(running) => Some(Source::Running(running)),
            _ => None,
        });
        written.chain(terms).filter(|source| self.logs.contains_key(source)).collect()
    }

    fn pattern(&mut self, check: usize, source: Source) -> Pattern {
        let Check { subject, instance, count, ref reads, .. } = self.checks[check];
        let reads: Vec<&Access> = reads.iter().filter(|read| read.source == source).collect();
        let is_known = reads.iter().all(|read| read.region.is_some());
        if count == 1
            || self.length_of(source) == 1
            || !is_known
            || !reads.iter().any(|read| read.depends_on(instance))
        {
            return Pattern::Everyone(reads.iter().map(|read| read.constant_element()).collect());
        }
        let row = |read: &&Access| match read.region.as_ref()? {
            (first, 1) if first.op == Op::Local(instance) => Some(1),
            (first, _) => match first.op {
                Op::Offset(stride) if stride > 1 && first.operands[0].op == Op::Local(instance) => {
                    Some(stride)
                }
                _ => None,
            },
        };
        let rows: BTreeSet<Option<usize>> = reads.iter().map(row).collect();
        match Vec::from_iter(rows)[..] {
            [Some(stride)] if !matches!(subject, Subject::Cohorts(_)) => {
                Pattern::Mapped(Mapping::Row(stride))
            }
            _ if count <= FEW_INSTANCES => Pattern::Everyone(None),
            _ => {
                self.fanouts.push(Fanout { check, source });
                Pattern::Mapped(Mapping::Table(self.fanouts.len() - 1))
            }
        }
    }

    fn reaction(
        &self,
        event: usize,
        writes: &BTreeMap<Source, Vec<Access>>,
        readers: &BTreeMap<Source, Vec<(usize, Pattern)>>,
    ) -> Vec<Step> {
        let mut steps = BTreeSet::new();
        let mut open: Vec<(Source, Vec<Access>)> = writes
            .clone()
            .into_iter()
            .chain([(Source::Volatile, vec![Access::whole(Source::Volatile)])])
            .collect();
        let mut changed_totals = BTreeSet::new();
        while let Some((source, writes)) = open.pop() {
            for (check, pattern) in readers.get(&source).into_iter().flatten() {
                let Some(reach) = self.reach(event, *check, pattern, source, &writes) else { continue };
                steps.insert(Step { check: *check, reach });
                if let Subject::Term(running) = self.checks[*check].subject
                    && changed_totals.insert(running)
                {
                    open.push((Source::Running(running), vec![Access::whole(Source::Running(running))]));
                }
            }
        }
        // An event that has fired draws again, even if nothing that it reads has changed.
        if let (Method::Clock { .. }, None) = (self.schedules[event].method, self.flat.events[event].station)
        {
            let reach =
                if self.flat.events[event].count == 1 { Reach::All } else { Reach::Fired(Mapping::Row(1)) };
            steps.extend(self.check_of(Subject::Event(event)).map(|check| Step { check, reach }));
        }
        for step in steps.clone() {
            steps.extend(
                self.consequences(self.checks[step.check].subject)
                    .map(|check| Step { check, reach: Reach::All }),
            );
        }
        let is_covered =
            |step: &Step| step.reach != Reach::All && steps.contains(&Step { reach: Reach::All, ..*step });
        steps.iter().filter(|step| !is_covered(step)).copied().collect()
    }

    /// The checks that must follow this one.
    fn consequences(&self, subject: Subject) -> impl Iterator<Item = usize> {
        let subjects = match subject {
            Subject::Event(event) | Subject::Cohorts(event) => vec![Subject::Total(event)],
            Subject::Settle(id) => {
                let station = &self.flat.stations[id];
                [station.service]
                    .into_iter()
                    .chain(station.abandonment)
                    .map(Subject::Total)
                    .chain([Subject::Moved(id)])
                    .collect()
            }
            _ => Vec::new(),
        };
        subjects.into_iter().filter_map(|subject| self.check_of(subject))
    }

    fn reach(
        &self,
        event: usize,
        check: usize,
        pattern: &Pattern,
        source: Source,
        writes: &[Access],
    ) -> Option<Reach> {
        let fired = Op::Local(self.flat.owner_of(event));
        let is_own = |write: &Access| {
            write.region.as_ref().is_some_and(|(first, extent)| first.op == fired && *extent == 1)
        };
        let touches = |elements: &BTreeSet<i64>| {
            writes
                .iter()
                .any(|write| write.constant_element().is_none_or(|element| elements.contains(&element)))
        };
        match pattern {
            Pattern::Everyone(Some(elements)) if !touches(elements) => None,
            Pattern::Everyone(_)
                if self.checks[check].count > MANY_INSTANCES && source != Source::Volatile =>
            {
                Some(Reach::AllIfWritten(source))
            }
            Pattern::Everyone(_) => Some(Reach::All),
            // The write may be under a condition that keeps it within the variable.
            Pattern::Mapped(mapping)
                if writes.iter().all(is_own) && self.flat.events[event].count <= self.length_of(source) =>
            {
                Some(Reach::Fired(*mapping))
            }
            Pattern::Mapped(mapping) => Some(Reach::Logged(source, *mapping)),
        }
    }
}

fn by_source(accesses: Vec<Access>) -> BTreeMap<Source, Vec<Access>> {
    let mut grouped: BTreeMap<Source, Vec<Access>> = BTreeMap::new();
    accesses.into_iter().for_each(|access| grouped.entry(access.source).or_default().push(access));
    grouped
}
