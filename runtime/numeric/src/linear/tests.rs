//! The solvers against closed forms and each other.

use super::multilevel::iterate;
use super::sor::by_sor;
use super::*;
use raylc_core::random::{below, stream, uniform};

fn solved<T>(threads: usize, solve: impl FnOnce(Demand) -> T) -> T {
    solve(Demand { tolerance: 1e-8, control: &Control::new(threads) })
}

#[track_caller]
fn assert_within(value: f64, truth: f64, accuracy: Accuracy) {
    let is_honest = (value / truth - 1.0).abs() <= accuracy.error + 1e-13;
    assert!(is_honest && accuracy.error <= 1e-8, "{value:e} is not {truth:e}: {accuracy:?}");
}

/// Independent queues of so many levels, each with its rate up and its rate down.
fn queues(levels: u32, rates: &[[f64; 2]]) -> Matrix {
    let states = levels.pow(rates.len() as u32);
    let mut edges = Vec::new();
    for (&[up, down], stride) in rates.iter().zip((0..).map(|power| levels.pow(power))) {
        for state in (0..states).filter(|state| state / stride % levels + 1 < levels) {
            edges.extend([(state, state + stride, up), (state + stride, state, down)]);
        }
    }
    matrix_of(states as usize, &edges)
}

/// From sources, targets and rates.
fn matrix_of(states: usize, edges: &[(u32, u32, f64)]) -> Matrix {
    Matrix::from_edges(
        states,
        &Vec::from_iter(edges.iter().map(|&(source, target, rate)| Edge::new(source, target, rate))),
    )
}

fn indicator(states: usize, holds: impl Fn(usize) -> bool) -> Vec<f64> {
    (0..states).map(|state| f64::from(holds(state))).collect()
}

fn at_top(load: f64, levels: i32) -> f64 {
    load.powi(levels - 1) * (1.0 - load) / (1.0 - load.powi(levels))
}

#[test]
fn gth_keeps_the_digits_of_tiny_probabilities_at_any_rates() {
    let weights = solved(1, |demand| stationary(&queues(40, &[[1e-9, 4e-9], [1e8, 1e9]]), &[], demand));
    assert!(weights.accuracy.is_bound);
    assert_within(weights.values[1599], at_top(0.25, 40) * at_top(0.1, 40), weights.accuracy);
}

#[test]
fn gth_balances_two_wells_across_a_barrier_that_underflows() {
    let step = |state: u32| if state < 1000 { [1.0, 10.0] } else { [10.0, 1.0] };
    let edges: Vec<_> = (0..2001)
        .flat_map(|state| [(state, state + 1, step(state)[0]), (state + 1, state, step(state)[1])])
        .collect();
    let weights = solved(1, |demand| stationary(&matrix_of(2002, &edges), &[], demand));
    assert_within(weights.values[2001] / weights.values[0], 10.0, weights.accuracy);
}

#[test]
fn iteration_resolves_a_stiff_rare_tail_alike_on_any_threads() {
    let matrix = queues(36, &[[5e8, 1e9], [0.9, 1.0], [1e-9, 4e-9]]);
    let corner = indicator(matrix.states(), |state| state + 1 == matrix.states());
    let [one, two] = [1, 2].map(|threads| solved(threads, |demand| iterate(&matrix, &[&corner], demand)));
    assert_eq!(one.values, two.values);
    assert_within(
        dot(&one.values, &corner),
        at_top(0.5, 36) * at_top(0.9, 36) * at_top(0.25, 36),
        one.accuracy,
    );
}

#[test]
fn iteration_agrees_with_gth_on_clusters_that_seldom_trade() {
    for seed in 0..6 {
        let mut random = stream(seed, 0);
        let mut edges = Vec::new();
        for state in 0..3000 {
            let first = state / 150 * 150;
            let pace = 10_f64.powi(state as i32 / 150 % 4);
            for target in [(state + 1) % 150, below(&mut random, 150) as u32, below(&mut random, 150) as u32]
            {
                edges.push((state, first + target, pace * (0.1 + uniform(&mut random))));
            }
            if state % 50 == 0 {
                edges.push((state, (state + 157) % 3000, 1e-9 * uniform(&mut random)));
            }
        }
        let matrix = matrix_of(3000, &edges);
        let cluster = indicator(3000, |state| state < 150);
        let exact = solved(1, |demand| stationary(&matrix, &[], demand));
        let iterated = solved(1, |demand| iterate(&matrix, &[&cluster], demand));
        assert_eq!(exact.accuracy.method, Method::Gth);
        assert_within(dot(&iterated.values, &cluster), dot(&exact.values, &cluster), iterated.accuracy);
    }
}

#[test]
fn iteration_agrees_with_gth_on_a_periodic_chain_in_any_order() {
    for (seed, period) in (0..).zip([2, 3, 4, 5, 8, 9, 17]) {
        let mut random = stream(seed, 0);
        let mut edges = Vec::new();
        let width = 120;
        let stride = if seed % 2 == 0 { period - 1 } else { 1 };
        for state in 0..period * width {
            let first = (state / width + stride) % period * width;
            for offset in [(state + 1) % width, state % width, below(&mut random, width as usize) as u32] {
                edges.push((state, first + offset, 0.01 + uniform(&mut random).powi(4)));
            }
        }
        let matrix = matrix_of((period * width) as usize, &edges);
        let some = indicator(matrix.states(), |state| state < 7);
        let exact = solved(1, |demand| stationary(&matrix, &[], demand));
        let iterated = solved(1, |demand| iterate(&matrix, &[&some], demand));
        assert_within(dot(&iterated.values, &some), dot(&exact.values, &some), iterated.accuracy);
    }
}

#[test]
fn sor_solves_a_chain_that_mixes_well() {
    let matrix = queues(3, &[[1.0, 2.0]; 8]);
    let corner = indicator(matrix.states(), |state| state + 1 == matrix.states());
    let weights = solved(1, |demand| by_sor(&matrix, &[&corner], demand)).expect("it mixes well");
    assert_within(dot(&weights.values, &corner), at_top(0.5, 3).powi(8), weights.accuracy);
}

#[test]
fn sor_gives_no_answer_where_a_slow_switch_hides_behind_fast_ones() {
    for slow in [1e-5, 1e-9, 1e-13] {
        let mut rates = [[1.0, 2.0]; 8];
        rates[3] = [slow, 3.0 * slow];
        assert!(solved(1, |demand| by_sor(&queues(3, &rates), &[], demand)).is_none(), "at {slow}");
    }
}

#[test]
fn the_long_run_weighs_each_bscc_by_its_chance() {
    let edges = [(0, 1, 1.0), (1, 0, 1.0), (0, 2, 1e-9), (1, 4, 3e-9), (2, 3, 1e9), (3, 2, 3e9)];
    let matrix = matrix_of(5, &edges);
    let start = indicator(5, |state| state == 0);
    let weights = solved(1, |demand| long_run(&matrix, &Components::of(&matrix), &start, &[], demand));
    let chance = 1e-9 * (1.0 + 3e-9) / (4e-9 + 3e-18);
    assert_within(weights.values[3], chance / 4.0, weights.accuracy);
    assert_within(weights.values[4], 1.0 - chance, weights.accuracy);
}

#[test]
fn a_slow_switch_is_followed_beside_a_fast_one_over_any_horizon() {
    let matrix = queues(2, &[[1e-9, 3e-9], [1e9, 1e9]]);
    let on = indicator(4, |state| state % 2 == 1);
    for time in [1e-9, 1e-5, 0.1, 1e3, 1e9] {
        let asked = [Query { column: 0, span: TimeSpan::At(time) }];
        let Expectations { values, accuracy } =
            solved(1, |demand| transient(&matrix, &[1.0, 0.0, 0.0, 0.0], &[&on], &asked, demand));
        assert_within(values[0], -(-4e-9 * time).exp_m1() / 4.0, accuracy);
    }
}

#[test]
fn a_large_chain_that_drains_slowly_is_extrapolated_to_1e8_jumps() {
    let moving = queues(4, &[[1.0, 2.0]; 6]);
    let mut edges: Vec<_> =
        moving.edges().map(|(from, to, index)| (from, to, moving.rates.get(index))).collect();
    edges.extend((0..4096).map(|state| (state, 4096, 1e-7)));
    let matrix = matrix_of(4097, &edges);
    let start = indicator(4097, |state| state == 0);
    let gone = indicator(4097, |state| state == 4096);
    let asked = [
        Query { column: 0, span: TimeSpan::At(2.0) },
        Query { column: 0, span: TimeSpan::At(1e7) },
        Query { column: 0, span: TimeSpan::Over(0.0, 1e7) },
        Query { column: 0, span: TimeSpan::Over(1e7, 2e7) },
    ];
    let Expectations { values, accuracy } =
        solved(1, |demand| transient(&matrix, &start, &[&gone], &asked, demand));
    let left = (-1.0_f64).exp();
    for (value, truth) in values.into_iter().zip([
        -(-2e-7_f64).exp_m1(),
        1.0 - left,
        1e7 * left,
        1e7 * (1.0 - left + left * left),
    ]) {
        assert_within(value, truth, accuracy);
    }
}

#[test]
fn a_limit_on_work_ends_a_solution_alike_every_time_and_keeps_the_early_answers() {
    let matrix = queues(64, &[[1.0, 2.0], [1e-6, 1e-6]]);
    let start = indicator(4096, |state| state == 0);
    let moved = indicator(4096, |state| state >= 64);
    let asked = [Query { column: 0, span: TimeSpan::At(1.0) }, Query { column: 0, span: TimeSpan::At(1e7) }];
    let works = [0, 1].map(|_| {
        let control = Control::new(1).with_work_limit(20_000_000);
        let demand = Demand { tolerance: 1e-8, control: &control };
        let Expectations { values, accuracy } = transient(&matrix, &start, &[&moved], &asked, demand);
        assert_within(values[0], 1e-6 - 1e-12, Accuracy { error: accuracy.error + 1e-11, ..accuracy });
        assert!(values[1].is_nan());
        control.work_done()
    });
    assert!(works[0] == works[1] && works[0] <= 20_000_000, "{works:?}");
}

#[test]
fn an_elimination_that_would_exceed_the_limit_on_work_is_not_begun() {
    let control = Control::new(1).with_work_limit(10_000);
    let weights =
        stationary(&queues(40, &[[1.0, 2.0]; 2]), &[], Demand { tolerance: 1e-8, control: &control });
    assert_eq!((weights.accuracy.error, control.work_done()), (f64::INFINITY, 0));
}

#[test]
fn discrete_steps_keep_a_period_and_drain_geometrically() {
    let advance = |edges: &[(u32, u32, f64)], stays: &[f64], steps| {
        let matrix = matrix_of(stays.len(), edges);
        let mut present = indicator(stays.len(), |state| state == 0);
        let chain = Discrete { matrix: &matrix, stays, most_in_last: 1.0 };
        let visits = solved(1, |demand| chain.advance(&mut present, steps, demand)).unwrap();
        (present, visits)
    };
    // The period divides the first run of steps after which the shape is compared.
    let ring = [(0, 1, 1.0), (1, 2, 1.0), (2, 3, 1.0), (3, 0, 1.0)];
    let (present, visits) = advance(&ring, &[0.0; 4], 4_000_000_001);
    assert_eq!((present, visits), (vec![0.0, 1.0, 0.0, 0.0], vec![1e9 + 1.0, 1e9, 1e9, 1e9]));
    let (present, visits) = advance(&[(0, 1, 1e-3)], &[1.0 - 1e-3, 1.0], 2000);
    let left = (1.0 - 1e-3_f64).powi(2000);
    let truths = [left, 1.0 - left, 1e3 * (1.0 - left), 2000.0 - 1e3 * (1.0 - left)];
    for (value, truth) in present.into_iter().chain(visits).zip(truths) {
        assert!((value / truth - 1.0).abs() < 1e-11, "{value} is not {truth}");
    }
}
