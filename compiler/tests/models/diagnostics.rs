//! The mistakes in `tests/diagnostics`, each file beside the reviewed text of its messages.
//! `UPDATE=1` writes that text anew.

use crate::report::files;
use std::collections::BTreeSet;
use std::fs;
use std::process::Command;

#[test]
fn messages_are_as_reviewed() {
    for path in files("tests/diagnostics", "ray") {
        let mut command = Command::new(env!("CARGO_BIN_EXE_raylc"));
        let output = command
            .arg("check")
            .arg(path.file_name().unwrap())
            .current_dir(path.parent().unwrap())
            .output()
            .unwrap();
        let said = String::from_utf8(output.stderr).unwrap();
        let reviewed = path.with_extension("txt");
        if std::env::var_os("UPDATE").is_some() {
            fs::write(&reviewed, &said).unwrap();
        }
        assert_eq!(said, fs::read_to_string(&reviewed).unwrap(), "{}", path.display());
    }
}

pub fn codes(text: &str) -> BTreeSet<String> {
    let is_code = |word: &&str| {
        word.len() == 5 && word.starts_with(['E', 'W']) && word[1..].bytes().all(|byte| byte.is_ascii_digit())
    };
    text.split(|letter: char| !letter.is_ascii_alphanumeric()).filter(is_code).map(str::to_owned).collect()
}

#[test]
fn every_code_of_the_checker_has_a_case() {
    let read = |folder, extension| {
        codes(
            &files(folder, extension)
                .iter()
                .map(|path| fs::read_to_string(path).unwrap())
                .collect::<String>(),
        )
    };
    assert_eq!(
        read("compiler/front/src/check", "rs").difference(&read("tests/diagnostics", "txt")).next(),
        None
    );
}
