//! How each event is scheduled, and where its enabled instances are kept.

use super::{Access, Footprint, Plan, Source, Subject};
use crate::lower::Event;
use raylc_core::schema::Timing;
use raylc_front::model::{BinaryOp, Expr, Family, LocalId, Memory, Op};

/// Up to this many instances are all checked when something that they share changes.
const FEW_INSTANCES: usize = 8;
/// An element is shared if at least this many instances read it.
const MANY_READERS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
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
pub enum Store {
    /// There is one instance, or each has a clock.
    None,
    /// The instances that pass `own`, all of one rate.
    Members,
    /// The rate of each instance that passes `own`.
    Rates,
    /// The instances that pass `own`, grouped by these values.
    Cohorts(Vec<Expr>),
}

pub struct Schedule {
    pub method: Method,
    pub store: Store,
    /// The part of the guard that is tested for each instance, and the part that is tested once for
    /// all of them or for each cohort.
    pub own: Vec<Expr>,
    pub shared: Vec<Expr>,
    pub rate: Option<Expr>,
}

impl Plan {
    pub(super) fn schedule_events(&mut self) {
        let methods = self.assign_methods();
        for (id, method) in methods.into_iter().enumerate() {
            let event = self.flat.events[id].clone();
            let schedule = match event.station {
                Some(station) => self.schedule_requests(id, &event, method, station),
                None => self.schedule_instances(id, &event, method),
            };
            if event.reactivation.is_some() {
                self.add_check(
                    Subject::Reactivation(id),
                    event.instance,
                    1,
                    vec![Access::whole(Source::Volatile)],
                );
            }
            self.schedules.push(schedule);
        }
    }

    /// The `Exp` arms of a general delay whose rates can change while a clock runs.
    pub fn followed_arms<'e>(&self, event: &'e Event) -> Vec<(usize, &'e Expr)> {
        let arms =
            event.delay.iter().filter(|_| event.timing == Timing::General).flat_map(Expr::arms).enumerate();
        let rates = arms
            .filter(|(_, arm)| arm.op == Op::Distribution(Family::Exp))
            .map(|(number, arm)| (number, &arm.operands[0]));
        rates.filter(|(_, rate)| !self.flat.is_fixed_expr(rate)).collect()
    }

    /// Whether all of an event's clocks come from one distribution, which is worth drawing from ahead.
    pub fn draws_ahead(&self, event: &Event) -> bool {
        let is_one = |delay: &Expr| {
            matches!(delay.op, Op::Distribution(family) if family != Family::Deterministic)
                && !delay.mentions(event.instance)
        };
        event.timing == Timing::General
            && event.delay.as_ref().is_some_and(|delay| is_one(delay) && self.flat.is_fixed_expr(delay))
    }

    fn assign_methods(&mut self) -> Vec<Method> {
        let events = &self.flat.events;
        let has_clock = |event: &Event| {
            event.timing == Timing::General || event.timing == Timing::Immediate && event.station.is_some()
        };
        let is_plain = |event: &Event| {
            event.station.is_none()
                && event.memory == Memory::Restart
                && !event.may_tie()
                && self.followed_arms(event).is_empty()
        };
        let plain: Vec<bool> = events.iter().map(is_plain).collect();
        let fixed =
            || events.iter().zip(&plain).filter(|(event, _)| has_clock(event) && event.station.is_none());
        self.plain_clocks = fixed().filter(|(_, is_plain)| **is_plain).map(|(event, _)| event.count).sum();
        self.static_clocks = fixed().map(|(event, _)| event.count).sum();
        let at_stations = events.iter().filter(|event| has_clock(event) && event.station.is_some()).count();
        let mut next = [0, self.plain_clocks, self.static_clocks];
        let mut take = |region: usize, count: usize| {
            next[region] += count;
            next[region] - count
        };
        let mut racers = 0..;
        let method = |(event, is_plain): (&Event, bool)| match (has_clock(event), event.station) {
            (true, None) => Method::Clock {
                first: take(usize::from(!is_plain), event.count),
                stride: 1,
                is_detailed: !is_plain,
            },
            (true, Some(_)) => Method::Clock { first: take(2, 1), stride: at_stations, is_detailed: true },
            _ if event.timing == Timing::Immediate => Method::Immediate,
            _ => Method::Race(racers.next().unwrap_or(0)),
        };
        let methods = events.iter().zip(plain.iter().copied()).map(method).collect();
        self.racers = racers.start;
        methods
    }

    /// What an enabled activity's clock depends on, beside the guard.
    fn clock_reads<'e>(&self, event: &'e Event) -> Vec<&'e Expr> {
        self.followed_arms(event).into_iter().map(|(_, rate)| rate).chain(&event.reactivation).collect()
    }

    fn schedule_requests(&mut self, id: usize, event: &Event, method: Method, station_id: usize) -> Schedule {
        let station = self.flat.stations[station_id].clone();
        let number = self.flat.model.read_local(station.owner, event.span);
        let own_requests = Access {
            region: Some((number, 1)),
            repeats: false,
            ..Access::whole(Source::Variable(station.variable))
        };
        let offer_test = self.flat.offer_test(&station);
        let tests = event.guard.iter().chain(&station.servers).chain(&offer_test);
        let mut settle = Footprint::reads(&self.flat, station.owner, tests);
        settle.push(own_requests);
        let is_shared = station.is_shared && station.service == id;
        let store = match (method, event.rate()) {
            (Method::Race(_), Some(rate)) if is_shared || rate.mentions(event.instance) => Store::Rates,
            (Method::Race(_), _) => Store::Members,
            _ => Store::None,
        };
        let own_rate = event.rate().filter(|_| store == Store::Rates);
        let mut reads = Footprint::reads(
            &self.flat,
            station.owner,
            event.guard.iter().chain(own_rate).chain(self.clock_reads(event)),
        );
        if is_shared {
            reads.extend(settle.clone());
        }
        self.add_check(Subject::Event(id), station.owner, event.count, reads);
        if station.service == id {
            self.add_check(Subject::Settle(station_id), station.owner, event.count, settle);
            self.add_check(Subject::Moved(station_id), station.owner, 1, Vec::new());
        }
        if store != Store::None {
            let reads =
                Footprint::reads(&self.flat, station.owner, event.rate().filter(|_| store == Store::Members));
            self.add_check(Subject::Total(id), station.owner, 1, reads);
        }
        Schedule { method, store, own: event.guard.clone(), shared: Vec::new(), rate: event.rate().cloned() }
    }

    fn schedule_instances(&mut self, id: usize, event: &Event, method: Method) -> Schedule {
        let (instance, count) = (event.instance, event.count);
        let guard: Vec<Expr> =
            event.guard.iter().map(|part| self.with_running(part, instance, count, false)).collect();
        let rate = event.rate().map(|rate| self.with_running(rate, instance, count, true));
        let store = match (method, &rate) {
            (Method::Clock { .. }, _) => Store::None,
            _ if count == 1 => Store::None,
            (_, Some(rate)) if rate.mentions(instance) => Store::Rates,
            _ => Store::Members,
        };
        let mut schedule = Schedule { method, store, own: guard, shared: Vec::new(), rate };
        if count > FEW_INSTANCES && self.clock_reads(event).is_empty() {
            self.group(event, &mut schedule);
        }
        let Schedule { store, own, shared, rate, .. } = &schedule;
        let reads = |expressions: Vec<&Expr>| Footprint::reads(&self.flat, instance, expressions);
        let (each, total) = match store {
            Store::Cohorts(key) => (reads(own.iter().chain(key).collect()), Vec::new()),
            Store::Members => (reads(own.iter().collect()), reads(shared.iter().chain(rate).collect())),
            _ => (
                reads(own.iter().chain(rate).chain(self.clock_reads(event)).collect()),
                reads(shared.iter().collect()),
            ),
        };
        if let Store::Cohorts(_) = store {
            let mut reads = reads(shared.iter().chain(rate).collect());
            reads.retain(|read| self.is_shared(read, instance, count));
            self.add_check(Subject::Cohorts(id), instance, count, reads);
        }
        self.add_check(Subject::Event(id), instance, count, each);
        if *store != Store::None && !matches!(method, Method::Clock { .. }) {
            self.add_check(Subject::Total(id), instance, 1, total);
        }
        schedule
    }

    pub fn length_of(&self, source: Source) -> usize {
        match source {
            Source::Variable(variable) => self.flat.model.length_of(variable),
            Source::Running(running) => self.running[running].owners,
            Source::Volatile => 1,
        }
    }

    fn is_shared(&self, read: &Access, instance: LocalId, count: usize) -> bool {
        !read.depends_on(instance) || count >= MANY_READERS * self.length_of(read.source)
    }

    fn reads_shared(&self, expr: &Expr, event: &Event) -> bool {
        Footprint::reads(&self.flat, event.instance, [expr])
            .iter()
            .any(|read| self.is_shared(read, event.instance, event.count))
    }

    /// Sets apart what many instances read alike, so that a change to it does not touch them all.
    fn group(&self, event: &Event, schedule: &mut Schedule) {
        let (mut own, mut shared) = (Vec::new(), Vec::new());
        for part in &schedule.own {
            // A part that is tested out of its turn must not be one that the parts before it protect.
            let is_own = !self.reads_shared(part, event)
                && (shared.is_empty() || self.flat.is_total_over_states(part));
            if is_own { &mut own } else { &mut shared }.push(part.clone());
        }
        let own_rate = schedule.rate.as_ref().filter(|rate| rate.mentions(event.instance));
        if shared.is_empty() && !own_rate.is_some_and(|rate| self.reads_shared(rate, event)) {
            return;
        }
        let is_one_test = !shared.iter().any(|part| part.mentions(event.instance))
            && own_rate.is_none_or(|rate| self.flat.is_fixed_expr(rate));
        if !is_one_test || schedule.store == Store::None {
            let Some(key) = self.cohort_key(shared.iter().chain(&schedule.rate).collect(), event) else {
                return;
            };
            schedule.store = Store::Cohorts(key);
        }
        (schedule.own, schedule.shared) = (own, shared);
    }

    /// The values on which two instances must agree for `tests` to be the same for both.
    fn cohort_key(&self, tests: Vec<&Expr>, event: &Event) -> Option<Vec<Expr>> {
        let mut key = Vec::new();
        if !tests.iter().all(|test| self.collect_key(test, event, &mut Vec::new(), &mut key)) {
            return None;
        }
        let covered = Footprint::reads(&self.flat, event.instance, &key);
        let is_covered = |read: &Access| {
            covered
                .iter()
                .any(|own| (own.source, &own.region, own.frames.len()) == (read.source, &read.region, 0))
        };
        let reads = Footprint::reads(&self.flat, event.instance, tests);
        reads
            .iter()
            .all(|read| self.is_shared(read, event.instance, event.count) || is_covered(read))
            .then_some(key)
    }

    /// False if the expression tells every instance apart.
    fn collect_key(&self, expr: &Expr, event: &Event, bound: &mut Vec<LocalId>, key: &mut Vec<Expr>) -> bool {
        if !expr.mentions(event.instance) {
            return true;
        }
        let is_list =
            expr.as_variable().is_some_and(|variable| self.flat.model.variables[variable].storage.is_list);
        let is_scalar = !is_list && !matches!(expr.op, Op::Array | Op::List);
        if is_scalar
            && self.flat.is_total(expr)
            && !self.reads_shared(expr, event)
            && !bound.iter().any(|&index| expr.mentions(index))
        {
            if !key.contains(expr) {
                key.push(expr.clone());
            }
            let merges = |node: &Expr| {
                node.ty == raylc_front::model::Type::Bool
                    || matches!(
                        node.op,
                        Op::Place(_) | Op::Running(_) | Op::Binary(BinaryOp::Divide | BinaryOp::Remainder)
                    )
            };
            return expr.any(&merges);
        }
        if let Op::Aggregate(_, index) = expr.op {
            bound.push(index);
        }
        expr.operands.iter().all(|operand| self.collect_key(operand, event, bound, key))
    }
}
