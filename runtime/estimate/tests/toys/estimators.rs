use crate::toy::{Event, Toy, after, exp, fixed};
use crate::{assert_gives, loose};
use raylc_core::schema::RewardKind;
use raylc_estimate::{Options, Remark};

pub fn queue(load: f64) -> [Event; 2] {
    [after(exp(load), |[x, y]| Some([x + 1, y])), after(exp(1.0), |[x, y]| (x > 0).then_some([x - 1, y]))]
}

/// Sets `y` once.
fn fate(rate: f64, value: i64) -> Event {
    after(exp(rate), move |[x, y]| (y == 0).then_some([x, value]))
}

fn flip() -> Event {
    after(exp(1.0), |[x, y]| Some([1 - x, y]))
}

#[test]
fn a_queue_has_its_mean_and_its_discrete_quantiles() {
    assert_gives(&Toy { quantiles: &[0.4, 0.9], ..Toy::steady(queue(0.5), |[x, _]| x) }, &[1.0, 0.0, 3.0]);
}

#[test]
fn closed_classes_count_by_their_probabilities() {
    assert_gives(&Toy::steady([fate(0.3, 2), fate(0.7, 3), flip()], |[x, y]| x * y), &[1.35]);
}

#[test]
fn runs_that_die_keep_their_last_rate() {
    assert_gives(&Toy::steady([fate(0.3, 2), fate(0.7, 3)], |[_, y]| y), &[2.7]);
}

#[test]
fn a_long_warm_up_is_found() {
    let climb = after(exp(1.0), |[x, y]| (y < 10_000).then_some([x, y + 1]));
    assert_gives(&Toy::steady([climb, flip()], |[x, y]| x + y / 10_000), &[1.5]);
}

#[test]
fn a_periodic_model_is_covered() {
    assert_gives(&Toy::steady([after(fixed(1.0), |[x, y]| Some([(x + 1) % 7, y]))], |[x, _]| x), &[3.0]);
}

#[test]
fn what_is_provably_constant_is_exact() {
    let drain = after(fixed(0.0), |[x, y]| (x == 1).then_some([0, y]));
    let only_in_zero_time = Toy::steady([flip(), drain], |[x, _]| x);
    let slowly_absorbed = Toy::steady([flip(), fate(1e-12, 4)], |[_, y]| y);
    let at_the_start = Toy::new(queue(0.5), RewardKind::InstanceOfTime, &[0.0], |[x, _]| x);
    for (toy, value) in [(only_in_zero_time, 0.0), (slowly_absorbed, 4.0), (at_the_start, 0.0)] {
        let results = toy.run(loose()).unwrap();
        let interval = results.estimates[0].interval;
        assert_eq!((interval.low, interval.high, results.fell_short), (value, value, false));
        assert!(results.notes.is_empty() && results.estimates[0].remark.is_none());
    }
}

#[test]
fn transient_kinds_match_their_closed_forms() {
    let toy = |kind, times: &[f64]| Toy::new([fate(1.0, 1)], kind, times, |[_, y]| y);
    let left = |time: f64| (-time).exp();
    assert_gives(&toy(RewardKind::InstanceOfTime, &[2.0, 1.0]), &[1.0 - left(2.0), 1.0 - left(1.0)]);
    assert_gives(&toy(RewardKind::Probability, &[1.0]), &[1.0 - left(1.0)]);
    assert_gives(
        &toy(RewardKind::IntervalOfTime, &[0.0, 1.0, 1.0, 2.0]),
        &[left(1.0), 1.0 - left(1.0) + left(2.0)],
    );
    assert_gives(&toy(RewardKind::AveragedIntervalOfTime, &[0.0, 2.0]), &[(1.0 + left(2.0)) / 2.0]);
    assert_gives(&toy(RewardKind::Until, &[]), &[1.0]);
}

#[test]
fn what_cannot_be_estimated_is_named() {
    let rare = Toy::new([fate(1e-12, 1)], RewardKind::Probability, &[1.0], |[_, y]| y);
    let may_die = Toy::new([fate(1.0, 1), fate(1.0, 2)], RewardKind::Until, &[], |[_, y]| y / 2);
    let unstable = Toy::steady(queue(1.2), |[x, _]| x);
    let growth = Remark::Unstable { growing: vec!["x".into()] };
    for (toy, remark) in [(rare, Remark::NeverHit), (may_die, Remark::DiedFirst), (unstable, growth)] {
        let results = toy.run(loose()).unwrap();
        let estimate = &results.estimates[0];
        assert_eq!(estimate.remark, Some(remark));
        assert!(results.fell_short && !estimate.converged);
        assert!(estimate.interval.high > estimate.interval.value);
    }
}

#[test]
fn the_thread_count_changes_nothing() {
    for toy in [
        Toy::steady(queue(0.5), |[x, _]| x),
        Toy::new(queue(0.5), RewardKind::InstanceOfTime, &[5.0], |[x, _]| x),
    ] {
        let [one, five] = [1, 5].map(|threads| format!("{:?}", toy.run(Options { threads, ..loose() })));
        assert_eq!(one, five);
    }
}

#[test]
fn fixed_work_is_done_to_the_event() {
    for events in [1, 7, 1001, 123_457] {
        let results =
            Toy::steady(queue(0.5), |[x, _]| x).run(Options { events: Some(events), ..loose() }).unwrap();
        assert_eq!((results.events, results.fell_short), (events, false));
    }
}
