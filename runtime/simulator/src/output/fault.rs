//! The report of a run-time fault: what, where, when, and after which events.

use super::text::{columns, rounded};
use raylc_core::engine::Firing;
use raylc_core::fault::{AWAIT_DEPTH_LIMIT, Cause, DEPTH_LIMIT, LENGTH_LIMIT, LOOP_LIMIT};
use raylc_core::schema::{Schema, SiteId};
use raylc_estimate::{Failure, Moment};
use raylc_text::some_of;

const EVENTS_SHOWN: usize = 8;
/// Characters shown on either side of a site.
const CONTEXT: usize = 100;

pub fn describe_failure(schema: &Schema, failure: &Failure) -> String {
    let mut text = explain(schema, failure) + "\n";
    let last = failure.moment.as_ref().and_then(|moment| moment.recent.last());
    if let Some(site) = failure.fault.site.or(last.map(|firing| schema.events[firing.event as usize].site)) {
        text += &source_excerpt(schema, site);
    }
    text + &match &failure.moment {
        None => "while the model was being set up".into(),
        Some(moment) => history(schema, moment),
    }
}

/// The warning for a list or queue that reached its limit.
pub fn queue_overflow(schema: &Schema, failure: &Failure) -> String {
    let place = failure.fault.site.map(|site| format!(" ({})", schema.location_of(site)));
    explain(schema, failure) + &place.unwrap_or_default()
}

/// The place, and the source line with the site marked.
pub fn source_excerpt(schema: &Schema, id: SiteId) -> String {
    let site = &schema.sites[id as usize];
    let (before, rest) = schema.files[site.file].text.split_at(site.start);
    let number = (before.matches('\n').count() + 1).to_string();
    let printable = |character: char| if character.is_control() { ' ' } else { character };
    let lead: Vec<_> =
        before.chars().rev().take_while(|&each| each != '\n').take(CONTEXT).map(printable).collect();
    let tail = rest.lines().next().unwrap_or("");
    let marked = tail[..tail.len().min(site.end - site.start)].chars().count().clamp(1, CONTEXT);
    let line: String =
        lead.iter().rev().copied().chain(tail.chars().take(marked + CONTEXT).map(printable)).collect();
    let gutter = " ".repeat(number.len());
    let indent = " ".repeat(lead.len());
    format!(
        "{gutter}--> {}\n{number} | {line}\n{gutter} | {indent}{}\n",
        schema.location_of(id),
        "^".repeat(marked)
    )
}

fn name_of(schema: &Schema, firing: &Firing) -> String {
    schema.event_name(firing.event as usize, firing.instance as usize)
}

fn history(schema: &Schema, moment: &Moment) -> String {
    let time = rounded(moment.time, 9);
    if moment.recent.is_empty() {
        return format!("at model time {time}, before any event");
    }
    let shown = &moment.recent[moment.recent.len().saturating_sub(EVENTS_SHOWN)..];
    let row = |firing: &Firing| vec![String::new(), rounded(firing.time, 9), name_of(schema, firing)];
    let rows = columns(&shown.iter().map(row).collect::<Vec<_>>());
    format!(
        "at model time {time}, in or after event {} of the run. The last events:\n{}",
        moment.events,
        rows.trim_end()
    )
}

pub(super) fn explain(schema: &Schema, failure: &Failure) -> String {
    let source = failure.fault.site.and_then(|site| schema.text_of(site).lines().next());
    let subject = source.filter(|text| text.len() <= 60).map_or("this".into(), |text| format!("`{text}`"));
    let recent = failure.moment.as_ref().map_or(&[][..], |moment| &moment.recent);
    explain_cause(schema, &failure.fault.cause, &subject, recent)
}

/// `subject` names what is at fault.
pub fn explain_cause(schema: &Schema, cause: &Cause, subject: &str, recent: &[Firing]) -> String {
    match *cause {
        Cause::OutOfRange { value, bits } => {
            let name = match bits {
                8 => "a `byte`",
                16 => "a `short`",
                32 => "an `int`",
                _ => "a `long`",
            };
            let value = rounded(value, 17);
            let limit = 1_i128 << (bits - 1);
            format!(
                "overflow in {subject}: {value} does not fit {name}, which holds {} to {}",
                -limit,
                limit - 1
            )
        }
        Cause::Overflow => format!("overflow: the result of {subject} is too large to be represented"),
        Cause::NotANumber => format!("the result of {subject} is not a number (NaN)"),
        Cause::DivisionByZero => format!("division by zero in {subject}"),
        Cause::Index { index, len: 0, .. } => {
            format!("index {index} is out of range in {subject}: it is empty")
        }
        Cause::Index { index, from, len } => {
            format!(
                "index {index} is out of range in {subject}: it must be from {from} to {}",
                from + len as i64 - 1
            )
        }
        Cause::EmptyList => format!("{subject} takes an item from an empty list"),
        Cause::NullReference => format!("{subject} uses a null reference"),
        Cause::Unbound => format!("{subject} uses a `shared` field that its constructor has not bound"),
        Cause::Rebound => format!("{subject} binds a `shared` field a second time"),
        Cause::NotYetMade => {
            format!("{subject} calls an object whose constructor has not run yet; declare that one first")
        }
        Cause::Argument { name, value, expected } => {
            format!("the {name} in {subject} is {}, but must be {expected}", rounded(value, 12))
        }
        Cause::Probabilities { sum } => format!("the probabilities add up to {}, not to 1", rounded(sum, 12)),
        Cause::NoWeight => "several events are due at the same instant, and all have weight 0".into(),
        Cause::Invariant { class, object } => {
            let owner = class.map(|class| format!(" of `{}`", schema.object_name(class, object)));
            format!("an invariant{} does not hold", owner.unwrap_or_default())
        }
        Cause::StillHolding { resource } => {
            let name = schema.resource_name(resource);
            format!(
                "the process {subject} has ended while it holds `{name}`; add `release({name});`, or use `with`"
            )
        }
        Cause::NotHeld { resource, wanted, held } => {
            format!(
                "{subject} releases {wanted} of `{}`, but the process holds {held}",
                schema.resource_name(resource)
            )
        }
        Cause::EmptyAny => format!("{subject} waits for the first of no processes"),
        Cause::AwaitDepthLimit => {
            format!(
                "more than {AWAIT_DEPTH_LIMIT} processes each await the next; does a recursion never end?"
            )
        }
        Cause::LoopLimit => format!("this loop, with those around it, takes more than {LOOP_LIMIT} rounds"),
        Cause::DepthLimit => {
            format!("calls are nested more than {DEPTH_LIMIT} deep; does a recursion never end?")
        }
        Cause::LengthLimit => {
            format!(
                "{subject} grew past {LENGTH_LIMIT} items. The model looks unstable: it fills faster than it is emptied"
            )
        }
        Cause::ZeroTimeLoop => {
            let mut names = Vec::new();
            for name in recent.iter().map(|firing| name_of(schema, firing)) {
                if !names.contains(&name) {
                    names.push(name);
                }
            }
            format!("time stands still in a loop of zero-time events: {}", some_of(&names))
        }
    }
}
