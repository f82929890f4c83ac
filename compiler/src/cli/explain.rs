//! `raylc explain`.

use super::{Failure, Outcome, output};
use clap::{Arg, ArgMatches, Command};
use raylc_front::explanations::{Explanation, explanations};

pub fn command() -> Command {
    let code = Arg::new("code").value_name("CODE").help("Such as E0201; without it, all are listed");
    Command::new("explain").about("Explain an error or a warning, with an example").arg(code)
}

pub fn run(matches: &ArgMatches) -> Outcome {
    let Some(written) = matches.get_one::<String>("code") else {
        for entry in explanations() {
            output::print(&format!("{}  {}", entry.code, entry.summary()));
        }
        return Ok(());
    };
    let entry = find(written).ok_or_else(|| {
        Failure::Usage(format!("no diagnostic has the code `{written}`; `raylc explain` lists them"))
    })?;
    output::print(&format!("{}\n\n{}", entry.code, entry.to_text().trim_end()));
    Ok(())
}

/// Also takes `e201`, `201` for an error, and `error[E0201]:` as it was printed.
fn find(written: &str) -> Option<Explanation> {
    let code = written.rsplit('[').next()?.trim_end_matches([']', ':']).to_ascii_uppercase();
    let (letter, digits) =
        code.strip_prefix('W').map_or(('E', code.trim_start_matches('E')), |rest| ('W', rest));
    let code = format!("{letter}{digits:0>4}");
    explanations().find(|entry| entry.code == code)
}
