use crate::project::{PRODUCT, Project, finish};
use serde_json::{Value, json};

#[test]
fn an_error_shows_its_place_and_the_corrected_line() {
    let said = Project::new("int a;\nint größe = 2\n").raylc("check m.ray").ends(1, "m.ray:2:14");
    let said = said.ends(1, "error[E0102]: missing `;` after `2`").ends(1, "int größe = 2;");
    assert!(said.stdout.is_empty() && !said.stderr.contains('\x1b'));
}

#[test]
fn json_has_an_object_a_line() {
    let said =
        Project::new("int größe = 2\nint b\n").raylc("check m.ray --message-format json").ends(1, "E0102");
    let objects = said.stdout.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let errors: Vec<_> = objects.filter(|object| object["severity"] == "error").collect();
    assert_eq!((errors.len(), said.stderr.as_str()), (2, ""));
    let edit = json!({"file": "m.ray", "line": 1, "column": 14, "end_line": 1, "end_column": 14, "replacement": ";"});
    assert_eq!(errors[0]["fixes"][0]["edits"][0], edit);
}

#[test]
fn a_model_saved_on_windows_is_read() {
    let text = format!("\u{feff}{}", PRODUCT.replace('\n', "\r\n"));
    Project::new(text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>())
        .raylc("check m.ray")
        .ends(0, "");
}

#[test]
fn an_unreadable_model_is_named_with_the_cause() {
    let project = Project::new(vec![b' '; (8 << 20) + 1]);
    project.raylc("check m.ray").ends(1, "cannot read m.ray: it is larger than the limit of 8 MiB");
    project.raylc("check m").ends(1, "no such file or folder; did you mean m.ray?");
}

/// Node gives its children sockets, which cannot be opened by a name.
#[cfg(unix)]
#[test]
fn a_model_on_the_standard_input_may_come_through_a_socket() {
    use std::io::Write;
    let (mut ours, theirs) = std::os::unix::net::UnixStream::pair().unwrap();
    ours.write_all(b"int n = misspelt;").unwrap();
    drop(ours);
    let project = Project::new(PRODUCT);
    finish(project.command("check --stdin m.ray").stdin(std::os::fd::OwnedFd::from(theirs)))
        .ends(1, "`misspelt`");
}

#[test]
fn only_a_build_needs_rust() {
    let project = Project::new(PRODUCT);
    let without_rust = |arguments| finish(project.command(arguments).env("RUSTC", "no-rustc"));
    without_rust("check m.ray").ends(0, "");
    without_rust("run --help").ends(0, "--precision");
    without_rust("run m.ray --precision 7").ends(2, "--precision");
    without_rust("run m.ray -p scael=2").ends(2, "did you mean `scale`?");
    without_rust("run m.ray -p scale").ends(2, "needs a value");
    without_rust("run m.ray -p N=many").ends(2, "many");
    without_rust("run m.ray").ends(1, "https://rustup.rs");
}
