//! The kernel's structures against plain arrays, under seeded random use.

use super::{CalendarQueue, EventList, FewMembers, ManyRates, Members, Pool, Rates, RunningSum};
use crate::distribution::exponential;
use crate::random::{below, stream};

#[test]
fn the_calendar_gives_clocks_in_order_at_any_spread_of_times() {
    for (seed, clocks) in [(1, 5), (2, 300), (3, 2000), (4, 2000), (5, 2000)] {
        let random = &mut stream(seed, 0);
        let mut calendar = CalendarQueue::default();
        let mut due = vec![f64::INFINITY; clocks];
        let mut now = 0.0;
        calendar.clear();
        for step in 0..30_000 {
            let clock = below(random, clocks);
            let delay = exponential(random);
            due[clock] = match (below(random, 8), seed) {
                (0, _) => f64::INFINITY,
                (_, 4) => now + delay.ceil(),
                (_, 5) => now + delay.powi(12) * if step < 15_000 { 1e6 } else { 1e-3 },
                _ => now + delay,
            };
            if due[clock].is_finite() {
                calendar.set(clock, due[clock])
            } else {
                calendar.cancel(clock)
            }
            if step > clocks && below(random, 3) > 0 {
                let (time, first) = calendar.first();
                assert_eq!(time, due.iter().copied().fold(f64::INFINITY, f64::min));
                if time.is_finite() {
                    assert_eq!(std::mem::replace(&mut due[first], f64::INFINITY), time);
                    calendar.cancel(first);
                    now = time;
                }
            }
        }
    }
}

#[test]
fn many_rates_do_not_drift_and_are_drawn_in_proportion() {
    let random = &mut stream(1, 0);
    let mut rates = ManyRates::default();
    (0..100_000).for_each(|_| rates.set(below(random, 100), exponential(random).powi(20)));
    (0..100).for_each(|index| rates.set(index, 0.0));
    assert_eq!(rates.total(), 0.0);
    let wanted = [0.3, 0.0, 0.45, 1.0, 1.9, 6.35];
    wanted.iter().enumerate().for_each(|(index, &rate)| rates.set(index, rate));
    assert!((rates.total() - 10.0).abs() < 1e-9);
    let mut counts = [0.0; 6];
    (0..200_000).for_each(|_| counts[rates.pick(rates.total(), random)] += 1.0);
    for (count, rate) in counts.into_iter().zip(wanted) {
        assert!((count - 20_000.0 * rate).abs() <= 4.0 * (20_000.0 * rate).sqrt(), "{counts:?}");
    }
}

#[test]
fn both_sets_hold_what_they_were_given() {
    let random = &mut stream(1, 0);
    let mut many = Members::default();
    let mut few = FewMembers::<255>::default();
    let mut is_member = [false; 255];
    for step in 0..6000 {
        let instance = below(random, 255);
        is_member[instance] = step < 3000 || below(random, 2) == 0;
        many.set(instance as i64, is_member[instance]);
        few.set(instance as i64, is_member[instance]);
        for pool in [&many as &dyn Pool, &few] {
            let mut members: Vec<i64> = (0..pool.count()).map(|position| pool.member(position)).collect();
            members.sort_unstable();
            assert!(members.into_iter().eq((0..255).filter(|&instance| is_member[instance as usize])));
        }
    }
}

#[test]
fn a_running_sum_neither_drifts_nor_misses_zero() {
    let random = &mut stream(1, 0);
    let mut sum = RunningSum::new(1, 4);
    for _ in 0..100_000 {
        for term in 0..4 {
            sum.set(0, term, exponential(random) * 10.0_f64.powi(below(random, 60) as i32 - 30));
        }
        for (term, value) in (0..).zip([0.1, 0.2, -0.3, 0.0]) {
            sum.set(0, term, value);
        }
        assert_eq!(sum.total(0, 0), 0.0);
        (0..3).for_each(|term| _ = sum.set(0, term, 1e-25));
        assert!((sum.total(0, 0) / 3e-25 - 1.0).abs() < 1e-14);
    }
}
