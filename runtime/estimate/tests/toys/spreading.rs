use crate::estimators::queue;
use crate::toy::Toy;
use raylc_core::schema::RewardKind;
use raylc_estimate::shard::{Evidence, merge, simulate_share};
use raylc_estimate::{Inconsistent, Monitor, Note, Options, Results, Share, Study, resumption, simulate};
use std::time::Duration;

fn evidence(study: &Study, of: u64) -> Vec<Evidence> {
    let run = |number| simulate_share(study, &Monitor::default(), Share { number, of }).evidence.unwrap();
    (1..=of).map(run).collect()
}

fn numbers(results: &Results) -> String {
    let estimates = results.estimates.iter().map(|each| (each.interval, each.converged, &each.remark));
    format!("{:?} {} {}", Vec::from_iter(estimates), results.events, results.fell_short)
}

fn at_five() -> Toy {
    Toy::new(queue(0.5), RewardKind::InstanceOfTime, &[5.0], |[x, _]| x)
}

#[test]
fn any_number_of_shards_gives_the_numbers_of_one_process() {
    let long_run = Toy { quantiles: &[0.9], ..Toy::steady(queue(0.5), |[x, _]| x) };
    for (toy, options) in [
        (long_run, Options { events: Some(50_000), ..Options::default() }),
        (at_five(), Options { replications: Some(1000), ..Options::default() }),
    ] {
        let study = toy.study(options.clone());
        let whole = numbers(&toy.run(options).unwrap());
        for count in [1, 3, 7] {
            assert_eq!(numbers(&merge(&study.options, evidence(&study, count)).unwrap()), whole);
        }
    }
}

#[test]
fn a_merge_neither_tops_up_nor_passes_over_what_is_missing() {
    let study = at_five().study(Options { events: Some(20_000), ..Options::default() });
    let merged = merge(&study.options, evidence(&study, 2)).unwrap();
    assert!((20_000..20_400).contains(&merged.events) && !merged.fell_short);

    let mut shards = evidence(&study, 2);
    for shard in &mut shards {
        shard.transient.as_mut().unwrap().wanted_events = Some(1_000_000);
    }
    let merged = merge(&study.options, shards).unwrap();
    assert!(merged.fell_short && matches!(merged.notes[..], [Note::ShardsLackEvents { .. }]));

    let mut shards = evidence(&study, 2);
    shards[1].transient.as_mut().unwrap().jobs.done.remove(0);
    assert_eq!(merge(&study.options, shards).err(), Some(Inconsistent));
}

#[test]
fn a_result_that_no_shard_checked_is_not_trusted() {
    let options = Options { events: Some(50_000), precision: Some(0.5), ..Options::default() };
    let study = Toy::steady(queue(0.5), |[x, _]| x).study(options);
    assert!(merge(&study.options, evidence(&study, 2)).unwrap().estimates[0].converged);
    let mut shards = evidence(&study, 2);
    for shard in &mut shards {
        shard.steady.as_mut().unwrap().checks = None;
    }
    let merged = merge(&study.options, shards).unwrap();
    assert!(merged.fell_short && !merged.estimates[0].converged);
}

#[test]
fn a_run_that_goes_on_from_finished_jobs_gives_the_same_numbers() {
    for toy in [Toy::steady(queue(0.5), |[x, _]| x), at_five()] {
        let study = toy.study(crate::loose());
        let mut first = Monitor::default();
        resumption::keep_jobs(&mut first, Duration::ZERO);
        let whole = numbers(&simulate(&study, &first).unwrap());
        let mut rounds = resumption::take_jobs(&first);
        let jobs: usize = rounds.iter().map(|round| round.done.len()).sum();
        for round in &mut rounds {
            round.done.retain(|job| job.number % 3 != 1);
        }
        let recalled: usize = rounds.iter().map(|round| round.done.len()).sum();

        let mut second = Monitor::default();
        resumption::keep_jobs(&mut second, Duration::ZERO);
        resumption::recall_jobs(&second, rounds);
        assert_eq!(numbers(&simulate(&study, &second).unwrap()), whole);
        let run_again: usize = resumption::take_jobs(&second).iter().map(|round| round.done.len()).sum();
        assert!(recalled > 0 && run_again == jobs - recalled, "{run_again} of {jobs}");
    }
}
