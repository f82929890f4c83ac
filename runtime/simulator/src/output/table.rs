//! The cells of a table of results.

use super::remarks::label_of;
use super::summary::{Computed, Meaning, ResultRow};
use super::text::rounded;
use raylc_estimate::Interval;

/// Whether results are simulated or computed.
#[derive(Clone, Copy, PartialEq)]
pub enum ResultKind {
    Simulated,
    Solved,
}

pub fn headings(kind: ResultKind) -> Vec<String> {
    let rest: &[_] =
        if kind == ResultKind::Solved { &["relative error"] } else { &["interval", "half-width", "level"] };
    ["reward", "value"].iter().chain(rest).map(|heading| heading.to_string()).collect()
}

pub fn cells(row: &ResultRow) -> Vec<String> {
    let samples = row.effective_samples.map(|count| format!("{count:.0} effective samples"));
    let notes = Vec::from_iter(samples.into_iter().chain((!row.converged).then(|| "not converged".into())));
    let figures = match row.meaning {
        Meaning::Confidence { level } => simulated(row.interval, level),
        meaning => computed(row.interval, meaning.kind_of_error()),
    };
    [vec![label_of(&row.name, &row.at, row.quantile)], figures, vec![notes.join(", ")]].concat()
}

/// The lines under the table of a solution.
pub fn footer_of_solution(computed: &Computed, seconds: &str) -> String {
    let solvers = Some(computed.solvers.join(" and ")).filter(|names| !names.is_empty());
    let proxels = computed.resolution.and_then(|resolution| {
        let [step, cutoff, pruned] =
            [resolution.step?, resolution.cutoff?, resolution.pruned].map(|each| rounded(each, 3));
        Some(format!("proxels: finest step {step}, cut-off {cutoff}, pruned mass {pruned}\n"))
    });
    format!(
        "{} states{}, {} transitions, in {seconds} s{}\n{}",
        computed.states,
        if computed.is_truncated { " (truncated)" } else { "" },
        computed.transitions,
        solvers.map(|names| format!(" by {names}")).unwrap_or_default(),
        proxels.unwrap_or_default(),
    )
}

fn simulated(interval: Interval, level: f64) -> Vec<String> {
    let share = interval.half_width() / interval.value.abs();
    // Two digits of the half-width show, and never fewer than four of the value.
    let digits = if share > 0.0 { (2.5 - share.log10()).clamp(4.0, 12.0) as usize } else { 10 };
    let [value, low, high] = [interval.value, interval.low, interval.high].map(|end| rounded(end, digits));
    let width = if share.is_finite() { format!("±{}%", rounded(100.0 * share, 2)) } else { String::new() };
    vec![value, format!("[{low}, {high}]"), width, format!("{}%", rounded(100.0 * level, 8))]
}

fn computed(interval: Interval, kind: &str) -> Vec<String> {
    let share =
        if interval.low == interval.high { 0.0 } else { interval.half_width() / interval.value.abs() };
    let error = match share {
        _ if !interval.value.is_finite() => String::new(),
        0.0 => format!("0 ({kind})"),
        ..1.0 => format!("{share:.0e} ({kind})"),
        _ => format!("±{:.0e} absolute ({kind})", interval.half_width()),
    };
    vec![rounded(interval.value, ((1.0 - share.log10()) as usize).clamp(3, 12)), error]
}
