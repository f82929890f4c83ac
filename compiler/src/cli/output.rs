//! Printing. A closed pipe means that the reader has had enough, so it is never an error.

use codespan_reporting::term::termcolor::{BufferedStandardStream, ColorChoice};
use raylc::diagnostics;
use raylc::source::Sources;
use raylc_grammar::Diagnostic;
use std::io::{self, IsTerminal, Write};

/// Prints a line of progress or complaint on standard error.
pub fn say(line: &str) {
    let _ = writeln!(io::stderr(), "{line}");
}

/// Prints a line of a command's result on standard output.
pub fn print(line: &str) {
    let _ = writeln!(io::stdout(), "{line}");
}

pub fn show_diagnostics(list: &[Diagnostic], sources: &Sources, as_json: bool) {
    if as_json {
        return list
            .iter()
            .for_each(|diagnostic| print(&diagnostics::to_json(diagnostic, sources).to_string()));
    }
    // `Auto` heeds NO_COLOR and TERM, but does not ask whether it writes to a terminal.
    let colour = if io::stderr().is_terminal() { ColorChoice::Auto } else { ColorChoice::Never };
    let mut stream = BufferedStandardStream::stderr(colour);
    let _ = list.iter().try_for_each(|diagnostic| diagnostics::render(diagnostic, sources, &mut stream));
    let errors = list.iter().filter(|diagnostic| diagnostic.is_error()).count();
    if errors > 1 {
        let _ = writeln!(stream, "{errors} errors");
    }
    if let Some(first) = list.iter().find(|diagnostic| diagnostic.is_error()).or(list.first()) {
        let _ = writeln!(stream, "For an example, run `raylc explain {}`", first.code);
    }
    let _ = stream.flush();
}
