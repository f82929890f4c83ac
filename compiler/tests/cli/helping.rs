//! `raylc explain` and `raylc completions`.

use crate::project::{Project, finish};
use std::process::Command;

#[test]
fn a_diagnostic_leads_to_its_entry() {
    let project = Project::new("event arrive: Exp(1) { queue++; }");
    project.raylc("check m.ray").ends(1, "`raylc explain E0201`");
    for code in ["E0201", "e201", "201", "error[E0201]:"] {
        project.raylc(&format!("explain {code}")).ends(0, "Corrected:\n\n    int queue;");
    }
    project.raylc("explain w0201").ends(0, "Nothing reads");
    project.raylc("explain").ends(0, "\nE0104  A `)`, `]` or `}` has no opening bracket.\n");
    project.raylc("explain E9999").ends(2, "`raylc explain` lists them");
}

#[test]
fn every_shell_learns_the_simulators_options() {
    let project = Project::new("");
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        project.raylc(&format!("completions {shell}")).ends(0, "max-seconds");
    }
    project.write("raylc.bash", project.raylc("completions bash").stdout);
    let tab = "source raylc.bash; COMP_WORDS=(raylc run --prec); COMP_CWORD=2; _raylc raylc --prec run; echo $COMPREPLY";
    assert_eq!(
        finish(Command::new("bash").current_dir(project.path("")).args(["-c", tab])).stdout,
        "--precision\n"
    );
}
