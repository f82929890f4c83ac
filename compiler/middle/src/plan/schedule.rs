//! How each event is scheduled, and where its enabled instances are kept.

use super::totals::Rounding;
use super::{Instances, Plan, Subject};
use crate::access::{Access, Region, Source, read_set};
use crate::flat::{Event, StationId, is_total};
use raylc_core::schema::Timing;
use raylc_front::model::{BinaryOp, EventId, Expr, Family, LocalId, Memory, Op, TiVec, Type};

/// Up to this many instances are all updated when something that they share changes.
const FEW_INSTANCES: usize = 8;
/// An element is shared if at least this many instances read it.
const MANY_READERS: usize = 8;
/// Up to this many clocks are scanned at each event, and not kept in a calendar queue.
const FEW_CLOCKS: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheduling {
    /// It is exponential, and has this number in the race.
    Race(usize),
    Immediate,
    /// The clock of an instance is `first + instance * stride`.
    Clock {
        first: usize,
        stride: usize,
        is_detailed: bool,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub enum EnabledSet {
    /// There is one instance, or each has a clock.
    None,
    /// The instances that pass `own`, all of one rate.
    Members,
    /// The rate of each instance that passes `own`.
    Rates,
    /// The instances that pass `own`, grouped by the values of `key`.
    Cohorts { key: Vec<Expr> },
}

pub struct Schedule {
    pub scheduling: Scheduling,
    pub enabled: EnabledSet,
    /// The part of the guard that is tested for each instance.
    pub own: Vec<Expr>,
    /// The part that is tested once for all of them, or for each cohort.
    pub shared: Vec<Expr>,
    pub rate: Option<Expr>,
}

impl Schedule {
    pub fn has_clocks(&self) -> bool {
        matches!(self.scheduling, Scheduling::Clock { .. })
    }

    pub fn has_cohorts(&self) -> bool {
        matches!(self.enabled, EnabledSet::Cohorts { .. })
    }
}

/// Gives out consecutive numbers.
fn take(next: &mut usize, count: usize) -> usize {
    *next += count;
    *next - count
}

impl Plan {
    pub(super) fn schedule_events(&mut self) {
        for (id, scheduling) in self.choose_scheduling().into_iter_enumerated() {
            let event = self.flat.events[id].clone();
            let schedule = match event.station {
                Some(station) => self.schedule_requests(id, &event, scheduling, station),
                None => self.schedule_instances(id, &event, scheduling),
            };
            if event.reactivation.is_some() {
                let once = Instances { local: event.instance, count: 1 };
                self.add_update(Subject::Reactivation(id), once, vec![Access::whole(Source::Volatile)]);
            }
            self.schedules.push(schedule);
        }
    }

    pub fn has_clocks(&self) -> bool {
        self.schedules.iter().any(Schedule::has_clocks)
    }

    /// Whether the clocks are few enough to be scanned at each event.
    pub fn has_few_clocks(&self) -> bool {
        let mut events = self.schedules.iter().zip(&self.flat.events);
        self.static_clocks <= FEW_CLOCKS
            && !events.any(|(schedule, event)| event.station.is_some() && schedule.has_clocks())
    }

    /// The rate of this arm of a general delay, if it is an `Exp` whose rate can change while a clock runs.
    pub fn followed_rate<'e>(&self, event: &Event, arm: &'e Expr) -> Option<&'e Expr> {
        arm.exponential_rate()
            .filter(|rate| event.timing == Timing::General && !self.flat.is_fixed_expr(rate))
    }

    fn followed_rates<'e>(&self, event: &'e Event) -> Vec<&'e Expr> {
        event.delay.iter().flat_map(Expr::arms).filter_map(|arm| self.followed_rate(event, arm)).collect()
    }

    /// Whether all of an event's clocks come from one distribution, which is worth drawing from ahead.
    pub fn draws_ahead(&self, event: &Event) -> bool {
        let is_one = |delay: &Expr| {
            delay.family().is_some_and(|family| family != Family::Deterministic)
                && !delay.mentions(event.instance)
                && self.flat.is_fixed_expr(delay)
        };
        event.timing == Timing::General && event.delay.as_ref().is_some_and(is_one)
    }

    /// Plain clocks are numbered first, then the other static ones, and then those of requests in turn.
    fn choose_scheduling(&mut self) -> TiVec<EventId, Scheduling> {
        let events = &self.flat.events;
        let has_clock = |event: &Event| {
            event.timing == Timing::General || event.timing == Timing::Immediate && event.station.is_some()
        };
        let is_static = |event: &&Event| has_clock(event) && event.station.is_none();
        let is_plain = |event: &&Event| {
            event.memory == Memory::Restart && !event.may_tie() && self.followed_rates(event).is_empty()
        };
        let plain_clocks = events.iter().filter(is_static).filter(is_plain).map(|event| event.count).sum();
        let static_clocks = events.iter().filter(is_static).map(|event| event.count).sum();
        let at_stations = events.iter().filter(|event| has_clock(event) && event.station.is_some()).count();
        let mut next_plain = 0;
        let mut next_detailed = plain_clocks;
        let mut next_at_station = static_clocks;
        let mut racers = 0;
        let choose = |event: &Event| match event.timing {
            _ if is_static(&event) && is_plain(&event) => {
                Scheduling::Clock { first: take(&mut next_plain, event.count), stride: 1, is_detailed: false }
            }
            _ if is_static(&event) => Scheduling::Clock {
                first: take(&mut next_detailed, event.count),
                stride: 1,
                is_detailed: true,
            },
            _ if has_clock(event) => Scheduling::Clock {
                first: take(&mut next_at_station, 1),
                stride: at_stations,
                is_detailed: true,
            },
            Timing::Immediate => Scheduling::Immediate,
            _ => Scheduling::Race(take(&mut racers, 1)),
        };
        let chosen = events.iter().map(choose).collect();
        self.plain_clocks = plain_clocks;
        self.static_clocks = static_clocks;
        self.racers = racers;
        chosen
    }

    /// What an enabled activity's clock depends on, beside the guard.
    fn clock_inputs<'e>(&self, event: &'e Event) -> Vec<&'e Expr> {
        self.followed_rates(event).into_iter().chain(&event.reactivation).collect()
    }

    fn schedule_requests(
        &mut self,
        id: EventId,
        event: &Event,
        scheduling: Scheduling,
        station_id: StationId,
    ) -> Schedule {
        let station = self.flat.stations[station_id].clone();
        let owners = Instances { local: station.owner, count: event.count };
        let once = Instances { count: 1, ..owners };
        let offer_test = self.flat.offer_test(&station);
        let tests = event.guard.iter().chain(&station.servers).chain(&offer_test);
        let mut to_start = read_set(&self.flat, station.owner, tests);
        to_start.push(Access {
            region: Some(Region::single(self.flat.model.read_local(station.owner, event.span))),
            repeats: false,
            ..Access::whole(Source::Variable(station.variable))
        });
        let shares_processor = station.is_processor_sharing && station.service == id;
        let enabled = match (scheduling, event.rate()) {
            (Scheduling::Race(_), Some(rate)) if shares_processor || rate.mentions(event.instance) => {
                EnabledSet::Rates
            }
            (Scheduling::Race(_), _) => EnabledSet::Members,
            _ => EnabledSet::None,
        };
        let own_rate = event.rate().filter(|_| enabled == EnabledSet::Rates);
        let inputs = event.guard.iter().chain(own_rate).chain(self.clock_inputs(event));
        let mut reads = read_set(&self.flat, station.owner, inputs);
        if shares_processor {
            reads.extend(to_start.clone());
        }
        self.add_update(Subject::Instance(id), owners, reads);
        if station.service == id {
            self.add_update(Subject::FreeServers(station_id), owners, to_start);
            self.add_update(Subject::MovedRequests(station_id), once, Vec::new());
        }
        if enabled != EnabledSet::None {
            let common_rate = event.rate().filter(|_| enabled == EnabledSet::Members);
            self.add_update(Subject::WholeEvent(id), once, read_set(&self.flat, station.owner, common_rate));
        }
        Schedule {
            scheduling,
            enabled,
            own: event.guard.clone(),
            shared: Vec::new(),
            rate: event.rate().cloned(),
        }
    }

    fn schedule_instances(&mut self, id: EventId, event: &Event, scheduling: Scheduling) -> Schedule {
        let instances = Instances { local: event.instance, count: event.count };
        let guard =
            event.guard.iter().map(|part| self.with_totals(part, instances, Rounding::Forbidden)).collect();
        let rate = event.rate().map(|rate| self.with_totals(rate, instances, Rounding::Allowed));
        let enabled = match (scheduling, &rate) {
            (Scheduling::Clock { .. }, _) => EnabledSet::None,
            _ if event.count == 1 => EnabledSet::None,
            (_, Some(rate)) if rate.mentions(event.instance) => EnabledSet::Rates,
            _ => EnabledSet::Members,
        };
        let mut schedule = Schedule { scheduling, enabled, own: guard, shared: Vec::new(), rate };
        if event.count > FEW_INSTANCES && self.clock_inputs(event).is_empty() {
            self.set_shared_apart(event, &mut schedule);
        }
        let Schedule { enabled, own, shared, rate, .. } = &schedule;
        let of_instance: Vec<&Expr> = match enabled {
            EnabledSet::Cohorts { key } => own.iter().chain(key).collect(),
            EnabledSet::Members => own.iter().collect(),
            _ => own.iter().chain(rate).chain(self.clock_inputs(event)).collect(),
        };
        let of_whole: Vec<&Expr> = match enabled {
            EnabledSet::Cohorts { .. } => Vec::new(),
            EnabledSet::Members => shared.iter().chain(rate).collect(),
            _ => shared.iter().collect(),
        };
        if schedule.has_cohorts() {
            let mut reads = read_set(&self.flat, event.instance, shared.iter().chain(rate));
            reads.retain(|read| self.is_shared(read, event));
            self.add_update(Subject::Cohorts(id), instances, reads);
        }
        self.add_update(Subject::Instance(id), instances, read_set(&self.flat, event.instance, of_instance));
        if *enabled != EnabledSet::None && !schedule.has_clocks() {
            let reads = read_set(&self.flat, event.instance, of_whole);
            self.add_update(Subject::WholeEvent(id), Instances { count: 1, ..instances }, reads);
        }
        schedule
    }

    fn is_shared(&self, read: &Access, event: &Event) -> bool {
        !read.depends_on(event.instance) || event.count >= MANY_READERS * self.length_of(read.source)
    }

    fn reads_shared(&self, expr: &Expr, event: &Event) -> bool {
        read_set(&self.flat, event.instance, [expr]).iter().any(|read| self.is_shared(read, event))
    }

    /// Sets apart what many instances read alike, so that a change to it does not touch them all.
    fn set_shared_apart(&self, event: &Event, schedule: &mut Schedule) {
        let mut own = Vec::new();
        let mut shared = Vec::new();
        for part in &schedule.own {
            // A part that is tested out of its turn must not be one that the parts before it protect.
            if !self.reads_shared(part, event) && (shared.is_empty() || self.flat.is_total_over_states(part))
            {
                own.push(part.clone());
            } else {
                shared.push(part.clone());
            }
        }
        let own_rate = schedule.rate.as_ref().filter(|rate| rate.mentions(event.instance));
        if shared.is_empty() && !own_rate.is_some_and(|rate| self.reads_shared(rate, event)) {
            return;
        }
        let is_one_test = !shared.iter().any(|part| part.mentions(event.instance))
            && own_rate.is_none_or(|rate| self.flat.is_fixed_expr(rate));
        if !is_one_test || schedule.enabled == EnabledSet::None {
            let Some(key) = self.cohort_key(shared.iter().chain(&schedule.rate).collect(), event) else {
                return;
            };
            schedule.enabled = EnabledSet::Cohorts { key };
        }
        schedule.own = own;
        schedule.shared = shared;
    }

    /// The values on which two instances must agree for `tests` to be the same for both.
    fn cohort_key(&self, tests: Vec<&Expr>, event: &Event) -> Option<Vec<Expr>> {
        let mut key = Vec::new();
        if !tests.iter().all(|test| self.collect_key(test, event, &mut Vec::new(), &mut key)) {
            return None;
        }
        let covered = read_set(&self.flat, event.instance, &key);
        let is_covered = |read: &Access| {
            covered.iter().any(|own| {
                own.source == read.source && own.region == read.region && own.enclosures.is_empty()
            })
        };
        let reads = read_set(&self.flat, event.instance, tests);
        reads.iter().all(|read| self.is_shared(read, event) || is_covered(read)).then_some(key)
    }

    /// False if the expression tells every instance apart.
    fn collect_key(&self, expr: &Expr, event: &Event, bound: &mut Vec<LocalId>, key: &mut Vec<Expr>) -> bool {
        if !expr.mentions(event.instance) {
            return true;
        }
        let is_list =
            expr.as_variable().is_some_and(|variable| self.flat.model.variables[variable].storage.is_list);
        let is_scalar = !is_list && !matches!(expr.op, Op::Array(_) | Op::List(_));
        if is_scalar
            && is_total(expr)
            && !self.reads_shared(expr, event)
            && !bound.iter().any(|&index| expr.mentions(index))
        {
            if !key.contains(expr) {
                key.push(expr.clone());
            }
            let may_be_alike = |node: &Expr| {
                node.ty == Type::Bool
                    || node.element_offset().is_some()
                    || matches!(
                        node.op,
                        Op::RunningTotal { .. }
                            | Op::Binary { operator: BinaryOp::Divide | BinaryOp::Remainder, .. }
                    )
            };
            return expr.any(&may_be_alike);
        }
        if let Op::Aggregate { range, .. } = &expr.op {
            bound.push(range.index);
        }
        expr.operands().all(|operand| self.collect_key(operand, event, bound, key))
    }
}
