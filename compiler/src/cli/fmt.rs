//! `raylc fmt`.

use super::{Failure, Outcome, options, output};
use clap::{Arg, ArgAction, ArgMatches, Command};
use raylc::toolchain::write_atomically;
use raylc_files::read_bytes;
use raylc_front::source::{Provenance, Sources, decode};
use std::fs;
use std::path::{Path, PathBuf};

pub fn command() -> Command {
    let check = Arg::new("check").long("check").action(ArgAction::SetTrue);
    Command::new("fmt").about("Lay models out in the standard way").args([
        options::model().num_args(1..).help("The files to rewrite"),
        check.help("Change nothing: list the files that need it, and fail if there are any"),
        options::message_format(),
    ])
}

/// A file that fails does not stop the others.
pub fn run(matches: &ArgMatches) -> Outcome {
    let paths = matches.get_many::<PathBuf>("model").into_iter().flatten();
    let failures = paths.filter_map(|path| format_file(path, matches).err()).map(Failure::report).count();
    if failures == 0 { Ok(()) } else { Err(Failure::Reported) }
}

fn format_file(path: &Path, matches: &ArgMatches) -> Outcome {
    let unreadable = |cause| Failure::Fault(format!("cannot read {}: {cause}", path.display()));
    let bytes = read_bytes(path).map_err(unreadable)?;
    let text = decode(&bytes).map_err(unreadable)?;
    let formatted = raylc_grammar::format(&text).map_err(|errors| {
        let mut sources = Sources::default();
        sources.add(path.to_owned(), text.clone(), Provenance::User);
        output::show_diagnostics(&errors, &sources, options::message_format_of(matches));
        Failure::Reported
    })?;
    if formatted == text {
        return Ok(());
    }
    if matches.get_flag("check") {
        output::print(&format!("{} is not formatted", path.display()));
        return Err(Failure::Reported);
    }
    if fs::metadata(path).is_ok_and(|file| file.permissions().readonly()) {
        return Err(Failure::Fault(format!("cannot write {}: it is read-only", path.display())));
    }
    let has_crlf = bytes.windows(2).any(|pair| pair == b"\r\n");
    let formatted = if has_crlf { formatted.replace('\n', "\r\n") } else { formatted };
    Ok(write_atomically(path, formatted.as_bytes(), None)?)
}
