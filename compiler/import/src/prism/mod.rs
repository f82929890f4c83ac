//! PRISM's continuous-time Markov chains, and their properties.

mod events;
mod model;
mod properties;
mod ranges;
mod rewards;
mod variables;

use super::draft::Draft;
use super::expression::{Dialect, Scope, Tokens};
use super::problems::Result;
use super::xml::Text;
use raylc_front::source::SourceFile;
use raylc_grammar::Span;

pub fn translate(
    file: &SourceFile,
    properties: Option<&SourceFile>,
    scope: &mut Scope,
    draft: &mut Draft,
) -> Result {
    let model = model::parse(file, scope)?;
    let properties = properties.map(|file| properties::parse(file, scope)).transpose()?;
    let mut state = Draft::default();
    let mut behaviour = Draft::default();
    let mut measures = Draft::default();
    let mut ranges = ranges::Ranges::default();
    let at_start = variables::translate(&model, &mut ranges, scope, &mut state)?;
    let events = events::translate(&model, &mut ranges, scope, &mut behaviour)?;
    ranges.write(&mut state)?;
    let rewards = rewards::Rewards::new(&model, &events, at_start);
    match properties {
        Some(properties) => rewards.write_properties(properties, scope, &mut state, &mut measures)?,
        None => rewards.write_defaults(scope, &mut measures)?,
    }
    scope.write_definitions(draft)?;
    draft.append(state);
    draft.append(behaviour);
    draft.append_rewards(measures);
    Ok(())
}

fn tokens_of(file: &SourceFile) -> Result<Tokens> {
    Tokens::new(&Text::new(&file.text, file.base), Dialect::Prism)
}

/// The comments on the lines just above a declaration and at its end, if it has its lines to itself.
fn comment_on(file: &SourceFile, span: Span) -> String {
    let before = &file.text[..span.start - file.base];
    let after = &file.text[span.end - file.base..];
    let before = before.trim_end_matches([' ', '\t']);
    let above = before.strip_suffix('\n').into_iter().flat_map(|above| above.rsplit('\n'));
    let mut lines: Vec<_> = above.map_while(|line| line.trim().strip_prefix("//")).collect();
    lines.reverse();
    lines.extend(
        after.trim_start_matches([' ', '\t']).strip_prefix("//").and_then(|rest| rest.lines().next()),
    );
    lines.iter().map(|line| line.trim_start_matches('/')).collect::<Vec<_>>().join("\n")
}
