//! A diagnostic as text, with the lines that it points at.

use super::locate;
use codespan_reporting::diagnostic as shown;
use codespan_reporting::files::{Error, Files};
use codespan_reporting::term::termcolor::{NoColor, WriteColor};
use codespan_reporting::term::{self, Config, DisplayStyle};
use raylc_front::source::{SourceFile, Sources};
use raylc_grammar::{Diagnostic, Fix, Label};
use std::ops::Range;

/// A longer line is generated text, and quoting it would bury the message.
const LONGEST_QUOTED_LINE: usize = 500;
const MOST_CORRECTED_LINES: usize = 4;

pub fn render(diagnostic: &Diagnostic, sources: &Sources, output: &mut dyn WriteColor) -> Result<(), Error> {
    let label = |style, label: &Label| {
        let bytes = locate(sources, label.span).1;
        shown::Label::new(style, sources.index_of(label.span), bytes).with_message(&label.text)
    };
    let mut labels = vec![label(shown::LabelStyle::Primary, &diagnostic.primary)];
    labels
        .extend(diagnostic.secondary.iter().map(|secondary| label(shown::LabelStyle::Secondary, secondary)));
    let is_quotable = labels.iter().all(|label| {
        let file = &sources.files()[label.file_id];
        file.text[whole_lines(file, &label.range)].lines().all(|line| line.len() <= LONGEST_QUOTED_LINE)
    });
    let notes = diagnostic.notes.iter().map(|note| format!("note: {note}"));
    let helps = diagnostic.fixes.iter().map(|fix| help(fix, sources));
    let severity = if diagnostic.is_error() { shown::Severity::Error } else { shown::Severity::Warning };
    let report = shown::Diagnostic::new(severity)
        .with_code(diagnostic.code)
        .with_message(shortened(&diagnostic.message))
        .with_labels(labels)
        .with_notes(notes.chain(helps).map(|note| shortened(&note)).collect());
    let display_style = if is_quotable { DisplayStyle::Rich } else { DisplayStyle::Medium };
    let config = Config { display_style, ..Config::default() };
    term::emit_to_write_style(&mut { output }, &config, &Quotable(sources), &report)
}

/// Without the middle, if it quotes a long stretch of the model.
fn shortened(text: &str) -> String {
    if text.len() <= 2 * LONGEST_QUOTED_LINE {
        return text.to_owned();
    }
    format!(
        "{} ... {}",
        &text[..text.floor_char_boundary(200)],
        &text[text.ceil_char_boundary(text.len() - 200)..]
    )
}

/// Without colour.
pub fn to_text(diagnostic: &Diagnostic, sources: &Sources) -> String {
    let mut output = NoColor::new(Vec::new());
    match render(diagnostic, sources, &mut output) {
        Ok(()) => String::from_utf8_lossy(output.get_ref()).into_owned(),
        Err(_) => diagnostic.message.clone(),
    }
}

fn whole_lines(file: &SourceFile, bytes: &Range<usize>) -> Range<usize> {
    let end = file.text[bytes.end..].find('\n').map_or(file.text.len(), |length| bytes.end + length);
    file.line_starts()[file.line_of(bytes.start)]..end
}

fn help(fix: &Fix, sources: &Sources) -> String {
    let corrected = corrected_lines(fix, sources).unwrap_or_default();
    let lines: Vec<_> = corrected.lines().filter(|line| !line.trim().is_empty()).collect();
    let indent = lines.iter().map(|line| line.len() - line.trim_start_matches([' ', '\t']).len()).min();
    let mut help = format!("help: {}", fix.title);
    if lines.len() <= MOST_CORRECTED_LINES && corrected.len() <= LONGEST_QUOTED_LINE {
        help.extend(lines.iter().map(|line| format!("\n    {}", line[indent.unwrap_or(0)..].trim_end())));
    }
    help
}

/// The lines that a fix touches, as it leaves them. `None` if its edits lie in several files.
fn corrected_lines(fix: &Fix, sources: &Sources) -> Option<String> {
    let mut edits: Vec<_> = fix.edits.iter().collect();
    edits.sort_by_key(|edit| edit.span);
    let whole = edits.first()?.span.to(edits.last()?.span);
    let (file, bytes) = locate(sources, whole);
    let lines = whole_lines(file, &bytes);
    let mut corrected = String::new();
    let mut copied = lines.start;
    for edit in edits {
        corrected += file.text.get(copied..edit.span.start - file.base)?;
        corrected += &edit.replacement;
        copied = edit.span.end - file.base;
    }
    Some(corrected + file.text.get(copied..lines.end)?)
}

/// A model's files, as the library that quotes them asks for them.
struct Quotable<'s>(&'s Sources);

impl<'a> Files<'a> for Quotable<'_> {
    type FileId = usize;
    type Name = std::path::Display<'a>;
    type Source = &'a str;

    fn name(&'a self, file: usize) -> Result<Self::Name, Error> {
        Ok(self.0.files()[file].path.display())
    }

    fn source(&'a self, file: usize) -> Result<&'a str, Error> {
        Ok(&self.0.files()[file].text)
    }

    fn line_index(&'a self, file: usize, offset: usize) -> Result<usize, Error> {
        Ok(self.0.files()[file].line_of(offset))
    }

    fn line_range(&'a self, file: usize, line: usize) -> Result<Range<usize>, Error> {
        let file = &self.0.files()[file];
        let start_of = |line: usize| file.line_starts().get(line).copied().unwrap_or(file.text.len());
        Ok(start_of(line)..start_of(line + 1))
    }
}
