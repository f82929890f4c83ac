//! Printing. A closed pipe means that the reader has had enough, so it is never an error.

use super::options::MessageFormat;
use codespan_reporting::term::termcolor::{BufferedStandardStream, ColorChoice, NoColor, WriteColor};
use raylc::diagnostics;
use raylc_files::describe_io_error;
use raylc_front::Checked;
use raylc_front::source::Sources;
use raylc_grammar::Diagnostic;
use std::collections::HashMap;
use std::io::{self, IsTerminal, Write};

/// Of the diagnostics with one code.
const MOST_SHOWN: usize = 100;

/// Prints a line of progress or complaint on standard error.
pub fn say(line: &str) {
    let _ = writeln!(io::stderr(), "{line}");
}

/// Prints a line of a command's result on standard output. If the result is lost, so is the command.
pub fn print(line: &str) {
    if let Err(error) = writeln!(io::stdout(), "{line}")
        && error.kind() != io::ErrorKind::BrokenPipe
    {
        say(&format!("error: cannot write the output: {}", describe_io_error(&error)));
        std::process::exit(1);
    }
}

fn shown(list: &[Diagnostic]) -> Vec<&Diagnostic> {
    let mut counts = HashMap::new();
    let is_shown = |diagnostic: &&Diagnostic| {
        *counts.entry(diagnostic.code).and_modify(|count| *count += 1).or_insert(1) <= MOST_SHOWN
    };
    list.iter().filter(is_shown).collect()
}

pub fn show_diagnostics(list: &[Diagnostic], sources: &Sources, format: MessageFormat) {
    if format == MessageFormat::Json {
        for diagnostic in shown(list) {
            print(&diagnostics::to_json(diagnostic, sources).to_string());
        }
        return;
    }
    // `Auto` heeds NO_COLOR and TERM, but does not ask whether it writes to a terminal.
    let colour = if io::stderr().is_terminal() { ColorChoice::Auto } else { ColorChoice::Never };
    write_diagnostics(list, sources, &mut BufferedStandardStream::stderr(colour));
}

/// Why a model does not compile, as the text of one error.
pub fn errors_as_text(checked: &Checked) -> String {
    if !checked.setting_errors.is_empty() {
        return checked.setting_errors.join("\nerror: ");
    }
    let errors: Vec<_> = checked.diagnostics.iter().filter(|each| each.is_error()).cloned().collect();
    let mut text = NoColor::new(Vec::new());
    write_diagnostics(&errors, &checked.sources, &mut text);
    String::from_utf8_lossy(text.get_ref()).trim_end().into()
}

fn write_diagnostics(list: &[Diagnostic], sources: &Sources, stream: &mut impl WriteColor) {
    let shown = shown(list);
    let _ = shown.iter().try_for_each(|diagnostic| diagnostics::render(diagnostic, sources, stream));
    if shown.len() < list.len() {
        let _ = writeln!(stream, "{} more of these kinds are not shown", list.len() - shown.len());
    }
    let errors = list.iter().filter(|diagnostic| diagnostic.is_error()).count();
    if errors > 1 {
        let _ = writeln!(stream, "{errors} errors");
    }
    if let Some(first) = list.iter().find(|diagnostic| diagnostic.is_error()).or(list.first()) {
        let _ = writeln!(stream, "For an example, run `raylc explain {}`", first.code);
    }
    let _ = stream.flush();
}
