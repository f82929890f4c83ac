//! The models in `tests/models`. Their comments say what to expect:
//!
//! ```text
//! // > run -p rate=2      a command, which for plain `run` is tried on both engines, unless it names one
//! // = length 1.5         a result of it
//! // ! 1 some text        or its exit status, and something that it says
//! ```

use crate::report::{Report, files, raylc};

fn check_files(parity: usize) {
    for path in files("tests/models", "ray").into_iter().skip(parity).step_by(2) {
        let mut reports: Vec<Report> = Vec::new();
        let mut expectations = 0;
        for line in std::fs::read_to_string(&path).unwrap().lines() {
            let Some((sign @ ("// >" | "// =" | "// !"), rest)) = line.split_at_checked(4) else { continue };
            let (first, second) = rest.trim().split_once(' ').unwrap_or((rest.trim(), ""));
            if sign == "// >" {
                let on_reference =
                    (first == "run" && !rest.contains("--method") && !rest.contains("--engine"))
                        .then(|| format!("{rest} --engine reference --precision 0.05"));
                reports = [rest.to_owned()]
                    .into_iter()
                    .chain(on_reference)
                    .map(|words| raylc(&path, &words))
                    .collect();
                continue;
            }
            for report in &reports {
                expectations += 1;
                if sign == "// =" {
                    report.gives(first, second.parse().unwrap());
                } else {
                    assert!(
                        report.status.to_string() == first && report.text.contains(second),
                        "expected {rest}: {}",
                        report.text
                    );
                }
            }
        }
        assert!(expectations > 0, "{} expects nothing", path.display());
    }
}

#[test]
fn odd_files_give_what_their_comments_say() {
    check_files(0);
}

#[test]
fn even_files_give_what_their_comments_say() {
    check_files(1);
}
