//! The cells of a table of results.

use super::rounded;
use crate::results::Estimate;

pub fn headings(is_solved: bool) -> Vec<String> {
    let rest: &[_] = if is_solved { &["relative error"] } else { &["interval", "half-width", "level"] };
    ["reward", "value"].iter().chain(rest).map(|heading| heading.to_string()).collect()
}

pub fn cells(label: String, estimate: &Estimate, is_solved: bool) -> Vec<String> {
    let samples = estimate.effective_samples.map(|count| format!("{count:.0} effective samples"));
    let notes =
        Vec::from_iter(samples.into_iter().chain((!estimate.converged).then(|| "not converged".into())));
    let figures = if is_solved { computed(estimate) } else { simulated(estimate) };
    [vec![label], figures, vec![notes.join(", ")]].concat()
}

pub fn kind_of_error(estimate: &Estimate) -> &'static str {
    if estimate.is_bound { "bound" } else { "estimate" }
}

fn simulated(estimate: &Estimate) -> Vec<String> {
    let interval = estimate.interval;
    let share = interval.half_width() / interval.value.abs();
    // Two digits of the half-width show, and never fewer than four of the value.
    let digits = if share > 0.0 { (2.5 - share.log10()).clamp(4.0, 12.0) as usize } else { 10 };
    let [value, low, high] = [interval.value, interval.low, interval.high].map(|end| rounded(end, digits));
    let width = if share.is_finite() { format!("±{}%", rounded(100.0 * share, 2)) } else { String::new() };
    vec![value, format!("[{low}, {high}]"), width, format!("{}%", rounded(100.0 * estimate.level, 8))]
}

fn computed(estimate: &Estimate) -> Vec<String> {
    let (interval, kind) = (estimate.interval, kind_of_error(estimate));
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
