//! Says in words what the runs have not seen, and what it would take to see it.

use super::text::rounded;
use raylc_estimate::Unseen;
use raylc_text::some_of;

pub fn explain_unseen(what: &Unseen, events: Option<f64>) -> String {
    let remedy = match (what, events) {
        (Unseen::Time { .. }, _) => "Ask for a reward up to a time, such as `averagedIntervalOfTime`".into(),
        (Unseen::Way { .. }, None) => "Use `raylc solve`, or ask for that way in a reward of its own".into(),
        (Unseen::States { .. }, _) => "Use `raylc solve`, or `--method restart` with an `importance:`".into(),
        (Unseen::Way { .. }, Some(events)) => format!(
            "That would take about {} events. Ask for that much with --events, or use `raylc solve`",
            rounded(events, 2)
        ),
        (Unseen::Shock { .. }, Some(events)) => format!(
            "That would take about {} events. Allow the work with --max-seconds, or use `raylc solve`",
            rounded(events, 2)
        ),
        (_, Some(events)) if events.is_finite() => format!(
            "That would take about {} events. Allow the work with --max-seconds or --events, use `raylc solve`, or \
             ask for a reward up to a time",
            rounded(events, 2)
        ),
        _ => "Allow plain simulation more work with --max-seconds or --events, use `raylc solve`, or ask for a reward up to a time".into(),
    };
    format!("{}, so the value may be far off. {remedy}", cause(what))
}

fn cause(what: &Unseen) -> String {
    let time = |time: &f64| rounded(*time, 3);
    match what {
        Unseen::Clock { name, is_outcome, mean, span } => format!(
            "{}`{name}` has not {} often enough: it takes about {} units of time, and a run covered {}",
            if *is_outcome { "a rare outcome of " } else { "" },
            if *is_outcome { "come" } else { "fired" },
            time(mean),
            time(span)
        ),
        Unseen::Dormant { name, mean } => format!(
            "`{name}` was never seen under way, and would take about {} units of time; the runs are too short to \
             rule out the mode that it ends",
            time(mean)
        ),
        Unseen::TimeOut { name } => format!(
            "the clock of `{name}` is cancelled nearly every time, but its effect would last; the runs are too short \
             to tell how often it fires"
        ),
        Unseen::Cycle { name, period, span } => format!(
            "`{name}` has not come round often enough: its period is {}, and a run covered {}",
            rounded(*period, 6),
            time(span)
        ),
        Unseen::Drift { name } => {
            format!("`{name}` has not come round or settled: its course still depends on how the runs began")
        }
        Unseen::Threshold { name, threshold, time: when, span } => format!(
            "the model changes when `{name}` reaches {}, at about the time {}, and a run covered {}",
            rounded(*threshold, 6),
            time(when),
            time(span)
        ),
        Unseen::Time { place } => {
            format!("it depends on how much time has passed ({place}), and may have no steady state")
        }
        Unseen::Shock { name, chance } if *chance >= 0.95 => format!(
            "`{name}` has not been seen often enough: it has a large effect, and its firings in a run are about {}",
            rounded(*chance, 1)
        ),
        Unseen::Shock { name, chance } => format!(
            "`{name}` has not been seen often enough: it has a large effect, with a chance of about {} in a run",
            rounded(*chance, 1)
        ),
        Unseen::Way { names, worth } => format!(
            "the runs have missed the way by {}, which would add roughly {}",
            some_of(names),
            rounded(*worth, 1)
        ),
        Unseen::States { listed } => format!(
            "the guide could list only {listed} states, and cannot steer along the ways that lead through others"
        ),
    }
}
