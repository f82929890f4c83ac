//! Outputs that cannot be written, or that must not be.

use crate::project::{Finished, Project, finish};
use std::os::unix::fs::symlink;
use std::process::Stdio;

const MODEL: &str = "import \"part.ray\";
event go: Exp(1) { precondition: n < 2; n++; }
event other: Empirical(\"states.csv\", \"t\") { precondition: n > 5; }
rewards { r: instanceOfTime(1) = n; }";
const PRISM: &str = "ctmc module m x : [0..1]; [] x=0 -> 1 : (x'=1); endmodule";

fn project() -> Project {
    let project = Project::new(MODEL);
    for (name, text) in
        [("part.ray", "int n;"), ("states.csv", "t\n1\n"), ("m.prism", PRISM), ("m.props", "S=? [x=1]")]
    {
        project.write(name, text);
    }
    project
}

#[test]
fn no_command_writes_over_a_source_by_any_name() {
    let project = project();
    let own = ["m.ray", "part.ray", "states.csv"];
    let foreign = ["m.prism", "m.props"];
    let before = || own.iter().chain(&foreign).map(|name| project.read(name)).collect::<Vec<_>>();
    let texts = before();
    symlink(".", project.path("here")).unwrap();
    let writers = [
        "build -o",
        "graph -o",
        "run --trace",
        "run --report",
        "run --output",
        "step --trace",
        "solve --save-steps",
        "verify --save-steps",
    ];
    for (model, sources, more) in
        [("m.ray", &own[..], None), ("m.prism --properties m.props", &foreign, Some("import -o"))]
    {
        for source in sources {
            let link = format!("link-{}", source.replace('.', "-"));
            symlink(source, project.path(&link)).unwrap();
            for writer in writers.into_iter().chain(more) {
                for name in [source.to_string(), link.clone(), format!("here/{source}")] {
                    project.raylc(&format!("{writer} {name} {model}")).ends(2, "would be overwritten");
                }
            }
        }
    }
    project.raylc("solve m.ray --export .").ends(2, "states.csv is a source");
    project.raylc("new here/m").ends(1, "exists already");
    // A hard link is replaced, not written through.
    std::fs::hard_link(project.path("m.ray"), project.path("hard")).unwrap();
    project.raylc("build m.ray -o hard").ends(0, "Built");
    finish(&mut project.in_shell("./hard --trace link-m-ray")).ends(2, "would replace the model");
    assert_eq!(before(), texts);
}

const PRINTERS: [&str; 9] = [
    "graph m.ray",
    "import m.prism",
    "build m.ray --explain",
    "check bad.ray --message-format json",
    "fmt --check m.ray",
    "run m.ray --replications 9",
    "solve m.ray",
    "verify m.ray --allow-deadlock",
    "step m.ray",
];

#[test]
fn a_closed_pipe_is_no_error_and_a_full_disk_is_one() {
    let project = project();
    project.write("bad.ray", "int unread;");
    for arguments in PRINTERS.into_iter().chain(["--help", "new other", "explain E0101", "completions bash"])
    {
        let expected = i32::from(arguments.starts_with("fmt"));
        let writer = std::io::pipe().unwrap().1;
        let mut command = project.command(arguments);
        command.stdin(Stdio::null()).stdout(writer.try_clone().unwrap()).stderr(writer);
        assert_eq!(command.status().unwrap().code(), Some(expected), "{arguments}");
    }
    let full = || std::fs::File::options().write(true).open("/dev/full");
    for arguments in
        PRINTERS.into_iter().chain(["--help", "--version", "run --help"]).filter(|_| full().is_ok())
    {
        let output = project.command(arguments).stdin(Stdio::null()).stdout(full().unwrap()).output();
        Finished::from(output.unwrap()).ends(1, "cannot write the output");
    }
}

#[test]
fn a_file_that_does_not_fit_leaves_the_old_one() {
    let project = project();
    project.raylc("build m.ray -o simulator").ends(0, "");
    project.write("old", "old");
    project.write("imported.ray", "// Imported from a file.");
    let files = || std::fs::read_dir(project.path("")).unwrap().count();
    let count = files();
    for arguments in [
        "build m.ray -o old",
        "graph m.ray -o old",
        "import m.prism -o imported.ray",
        "fmt m.ray",
        "new other",
        "run m.ray --trace old",
        "verify m.ray --save-steps old",
    ] {
        let script = format!("trap '' XFSZ; ulimit -f 0; exec \"$RAYLC\" {arguments}");
        finish(&mut project.in_shell(&script)).ends(1, "cannot write");
        assert_eq!(
            (project.read("old").as_str(), project.read("m.ray").as_str(), files()),
            ("old", MODEL, count)
        );
    }
}
