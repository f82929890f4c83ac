use crate::toy::{Event, State, Toy, after, exp, fixed};
use crate::{assert_gives, loose};
use raylc_core::fault::Cause;
use raylc_core::schema::{Memory, RewardKind};
use std::sync::Arc;

/// A job that sets `y`, while `x` goes to 1 at time 1 and on to 2 at time 3.
fn time_of(job: Event) -> Toy {
    let first = after(fixed(1.0), |[x, y]| (x == 0).then_some([1, y]));
    let second = after(fixed(2.0), |[x, y]| (x == 1).then_some([2, y]));
    Toy::new([first, second, job], RewardKind::Until, &[], |[_, y]| y)
}

fn finish([x, _]: State) -> Option<State> {
    Some([x, 1])
}

#[test]
fn memory_decides_what_an_interrupted_clock_keeps() {
    for (memory, end) in [(Memory::Restart, 5.0), (Memory::Resume, 3.5), (Memory::Repeat, 4.5)] {
        let delay = Arc::new(|[x, _]: State| fixed(if x == 0 { 1.5 } else { 2.0 }));
        let job = Event { memory, delay, ..after(fixed(1.5), finish) };
        let successor = Arc::new(|[x, _]: State| (x != 1).then_some([x, 1]));
        assert_gives(&time_of(Event { successor, ..job.clone() }), &[end]);
        assert_gives(&time_of(Event { speed: |[x, _]| f64::from(x != 1), ..job }), &[end]);
    }
}

#[test]
fn a_shared_server_slows_a_clock() {
    let speed = |[x, _]: State| if x == 1 { 0.25 } else { 1.0 };
    assert_gives(&time_of(Event { speed, ..after(fixed(2.0), finish) }), &[3.5]);
}

#[test]
fn reactivation_draws_afresh() {
    assert_gives(&time_of(Event { reactivation: |[x, _]| x == 1, ..after(fixed(2.5), finish) }), &[3.5]);
}

#[test]
fn an_exponential_rate_follows_the_state() {
    let delay = Arc::new(|[x, _]: State| exp(if x == 2 { 0.5 } else { 0.0 }));
    assert_gives(&time_of(Event { delay, ..after(exp(1.0), finish) }), &[5.0]);
}

fn rival(prize: i64, priority: f64, weight: f64) -> Event {
    Event { priority, weight, ..after(fixed(1.0), move |[x, y]| (x == 0).then_some([prize, y])) }
}

#[test]
fn ties_go_by_priority_and_then_by_weight() {
    let rivals = [rival(100, 1.0, 50.0), rival(1, 2.0, 1.0), rival(5, 2.0, 3.0)];
    assert_gives(&Toy::new(rivals, RewardKind::InstanceOfTime, &[0.5, 1.0], |[x, _]| x), &[0.0, 4.0]);
}

#[test]
fn zero_delays_go_before_higher_priorities() {
    let first = Event { priority: 9.0, ..after(fixed(1.0), |[x, y]| (y == 0).then_some([x, 1])) };
    let at_once = after(fixed(0.0), |[x, y]| (y == 1 && x == 0).then_some([7, y]));
    let events = [first, at_once, rival(100, 5.0, 1.0)];
    assert_gives(&Toy::new(events, RewardKind::InstanceOfTime, &[1.0], |[x, _]| x), &[7.0]);
}

#[test]
fn only_a_lone_event_may_have_no_weight() {
    let toy = |events: &[Event]| Toy::new(events, RewardKind::InstanceOfTime, &[2.0], |[x, _]| x);
    assert_gives(&toy(&[rival(3, 1.0, 0.0)]), &[3.0]);
    let failure = toy(&[rival(3, 1.0, 0.0), rival(4, 1.0, 0.0)]).run(loose()).unwrap_err();
    assert_eq!((failure.fault.cause, failure.moment.unwrap().time), (Cause::NoWeight, 1.0));
}

#[test]
fn rounding_does_not_break_a_tie_late_in_a_run() {
    let tick = Event { priority: 5.0, ..after(fixed(0.1), |[x, y]| Some([x + 1, y])) };
    let tock = after(fixed(0.3), |[x, y]| Some([0, y + i64::from(x == 3)]));
    assert_gives(&Toy::new([tick, tock], RewardKind::InstanceOfTime, &[300.0], |[_, y]| y), &[1000.0]);
}
