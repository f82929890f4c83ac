//! The entries of `raylc explain`.

use crate::diagnostics::codes;
use crate::markdown::{Block, blocks};
use crate::report::in_repository;
use raylc::diagnostics::to_text;
use raylc_front::explanations::explanations;
use raylc_front::source::InMemory;
use raylc_import::{Request, import};
use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

fn codes_within(path: &Path) -> BTreeSet<String> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| codes_within(&entry.unwrap().path())).collect(),
        Err(_) => fs::read_to_string(path)
            .unwrap()
            .split('"')
            .filter(|text| text.len() == 5)
            .flat_map(codes)
            .collect(),
    }
}

#[test]
fn each_code_in_the_sources_has_one_entry() {
    let raised = ["grammar/src", "compiler/front/src", "compiler/import/src"]
        .map(|folder| codes_within(&in_repository(folder)));
    let mut explained: Vec<_> = explanations().map(|entry| entry.code).collect();
    explained.sort();
    assert_eq!(
        explained,
        Vec::from_iter(&(&raised[0] | &raised[1]) | &raised[2]),
        "see compiler/front/explanations"
    );
}

/// With each `«3 times: x»` written out.
fn expanded(text: &str) -> String {
    let Some((before, rest)) = text.split_once('«') else { return text.into() };
    let (repetition, after) = rest.split_once('»').unwrap();
    let (count, piece) = repetition.split_once(" times: ").unwrap();
    format!("{before}{}{}", piece.repeat(count.parse().unwrap()), expanded(after))
}

/// `data` are the blocks before the examples, any of which is `calls.csv`.
fn messages(example: &Block, data: &[Block]) -> String {
    let path = Path::new("example");
    let text = expanded(example.text);
    let (diagnostics, sources) = if example.language == "ray" {
        let files: Vec<_> = data.iter().map(|table| ("calls.csv", table.text)).collect();
        let checked = raylc_front::check(path, text, &InMemory(&files), &[]);
        (checked.diagnostics, checked.sources)
    } else {
        let imported = import(&Request { path: path.into(), text, ..Request::default() });
        (imported.diagnostics, imported.sources)
    };
    diagnostics.iter().map(|diagnostic| to_text(diagnostic, &sources)).collect()
}

#[test]
fn each_wrong_example_raises_its_code_and_each_corrected_one_nothing() {
    let problems = || {
        let mut problems = String::new();
        for entry in explanations() {
            let blocks = blocks(entry.markdown);
            let code = entry.code;
            let [data @ .., wrong, corrected] = &blocks[..] else { panic!("{code} lacks an example") };
            let [wrong, corrected] = [wrong, corrected].map(|example| messages(example, data));
            if !wrong.contains(&format!("[{code}]")) {
                problems += &format!("the wrong example of {code} does not raise it:\n{wrong}\n");
            }
            if !corrected.is_empty() {
                problems += &format!("the corrected example of {code} is not clean:\n{corrected}\n");
            }
        }
        problems
    };
    let problems =
        std::thread::Builder::new().stack_size(raylc::STACK_BYTES).spawn(problems).unwrap().join().unwrap();
    assert!(problems.is_empty(), "{problems}");
}
