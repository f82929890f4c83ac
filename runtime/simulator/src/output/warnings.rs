//! All the warnings of a run, in order.

use super::fault::queue_overflow;
use super::obstacle::describe_outgrown;
use super::remarks::explain_remarks;
use super::summary::method_name;
use raylc_core::schema::Schema;
use raylc_estimate::{Note, Numerics, Results};
use raylc_text::some_of;

pub fn warnings(schema: &Schema, results: &Results) -> Vec<String> {
    let mut warnings =
        Vec::from_iter(results.overflow.as_ref().map(|failure| queue_overflow(schema, failure)));
    warnings.extend(warnings_without_model(results));
    if let Some(numerics) = &results.numerics {
        warnings.extend(solver_shortfall(schema, results, numerics));
        warnings.extend(truncation(numerics));
    }
    warnings
}

/// Those that a merge can have.
pub fn warnings_without_model(results: &Results) -> Vec<String> {
    let mut warnings = explain_remarks(results);
    warnings.extend(results.notes.iter().map(explain_note));
    warnings
}

fn explain_note(note: &Note) -> String {
    match note {
        Note::MayBeRare { name, methods } => {
            let methods: String =
                methods.iter().map(|&method| format!("`run --method {}`, or ", method_name(method))).collect();
            format!("if `{name}` is a rare event, try {methods}`solve`")
        }
        Note::LostRace { name } => {
            format!("`{name}` is 0 because its second condition already holds in the initial state")
        }
        Note::Deadlock { processes } => format!(
            "{}\nThe results include the time that they stand still. `raylc verify` finds a shortest way to a deadlock",
            super::obstacle::describe_deadlock(processes)
        ),
        Note::ShardsLackEvents { name, held, wanted } => format!(
            "the shards hold only {held} of the {wanted} events that `{name}` was to have, and a merge adds none. Fix the work with --replications"
        ),
        Note::ShardsBrokeOff { replications } => format!(
            "the shards broke off at a run that did not end, so the other results rest on only {replications} replications. Name those with --reward, and run the shards again"
        ),
        Note::ShardsTooShort => "a run without shards would have gone on to longer streams, and a merge adds none. Ask for more work with --events".into(),
        Note::ShardsWithoutChecks => "the results are unchecked: shards of format 1 hold no checks against the model, so nothing shows whether the runs have missed something slow or rare. Shards that are made now hold them".into(),
    }
}

fn solver_shortfall(schema: &Schema, results: &Results, numerics: &Numerics) -> Option<String> {
    if let Some(outgrown) = numerics.outgrown.as_ref().filter(|_| results.fell_short) {
        return Some(format!(
            "{}. If the model is stable, simulate it with `raylc run`, which keeps no states",
            describe_outgrown(schema, outgrown)
        ));
    }
    let unexplained =
        results.estimates.iter().filter(|estimate| !estimate.converged && estimate.remark.is_none());
    let mut names: Vec<_> = unexplained.map(|estimate| &estimate.spec.name).collect();
    names.dedup();
    (!results.was_stopped && !names.is_empty()).then(|| {
        format!(
            "{}: the solver could not reach the precision. Loosen --precision, or simulate with `raylc run`",
            some_of(&names)
        )
    })
}

fn truncation(numerics: &Numerics) -> Option<String> {
    let truncation = numerics.truncation.as_ref()?;
    let names = some_of(&truncation.variables);
    let reason = if truncation.is_bounded {
        format!("the bounds of {names} are far away")
    } else {
        format!("no bound was found for {names}")
    };
    Some(format!(
        "{reason}, so the chain was truncated where the rewards had settled; the states further out were only sampled"
    ))
}
