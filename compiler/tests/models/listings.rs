//! Every example in the README and in `docs/` is executed. A page's blocks are taken in order, in a folder of
//! its own that holds a copy of `examples/`.
//!
//! | block | test |
//! |---|---|
//! | `ray` | it has no warning, and runs if it has rewards |
//! | `sh`; the `$ ` lines of `console` | each command ends with status 0, or as its comment `# ends with status N` says |
//! | `xml` | it imports |
//! | `rust`, `toml` | its lines stand in `examples/embedded`, which is built and tested |
//! | one with a file's name after its language | it is saved under that name, for the commands |
//! | `python` | it belongs to the tests in `python/` |
//! | `text`, `json`, `csv` | none: it shows output |
//!
//! A `NAME.ray` that a command reads, and that does not exist, is the page's latest `ray` block.
//!
//! The only commands that are not run are installs, benchmarks and Slurm: those that start as in [`NOT_RUN`],
//! and scripts with an `#SBATCH` line. Their syntax is still checked.

use crate::markdown::{Block, blocks};
use crate::report::{files, in_repository, raylc};
use std::path::Path;
use std::process::{Command, Stdio};
use std::{env, fs};

const NOT_RUN: &[&str] = &[
    // Installs, and this suite itself.
    "cargo install",
    "cargo build",
    "cargo test",
    "pip ",
    "python3 -m pip ",
    "python3 -m venv ",
    "maturin ",
    "npm ",
    // Benchmarks.
    "bench/",
    "python3 bench/",
    "cargo bench",
    "cargo fuzz",
    // Slurm.
    "sbatch ",
    "srun ",
];

#[test]
fn every_example_of_the_manual_works() {
    for page in files("docs", "md").into_iter().chain([in_repository("README.md")]) {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("manual").join(page.file_stem().unwrap());
        let _ = fs::remove_dir_all(&folder);
        fs::create_dir_all(folder.join("examples")).unwrap();
        for example in files("examples", "ray") {
            fs::copy(&example, folder.join("examples").join(example.file_name().unwrap())).unwrap();
        }
        let text = fs::read_to_string(&page).unwrap();
        let mut latest_model = None;
        for Block { language, file_name, text } in blocks(&text) {
            if let Some(name) = file_name {
                fs::write(folder.join(name), text).unwrap();
            }
            match language {
                "ray" => run_listing(latest_model.insert(text), &folder),
                "sh" | "console" => {
                    let prompt = if language == "console" { "$ " } else { "" };
                    let joined = text.replace("\\\n", " ");
                    let lines: Vec<_> = joined.lines().filter_map(|line| line.strip_prefix(prompt)).collect();
                    run_commands(&lines, latest_model, &folder);
                }
                "xml" => {
                    fs::write(folder.join("listing.xml"), text).unwrap();
                    shell("raylc import listing.xml", &folder);
                }
                "rust" | "toml" => require_in_the_example(text),
                "python" | "text" | "json" | "csv" => {}
                other => assert!(file_name.is_some(), "{}: no test takes a `{other}` block", page.display()),
            }
        }
    }
}

fn run_listing(listing: &str, folder: &Path) {
    let path = folder.join("listing.ray");
    fs::write(&path, listing).unwrap();
    if !listing.contains("rewards") && !listing.contains("main()") {
        return assert_eq!(shell("raylc check listing.ray", folder), "");
    }
    let report = raylc(&path, "run --precision 0.1");
    // The page on debugging is about a model that is unstable by mistake.
    let status = if folder.ends_with("debugging") { 3 } else { 0 };
    assert!(report.status == status && !report.text.contains("warning["), "{}", report.text);
}

fn run_commands(lines: &[&str], latest_model: Option<&str>, folder: &Path) {
    fs::write(folder.join("block.sh"), lines.join("\n")).unwrap();
    shell("bash -n block.sh", folder);
    if lines.iter().any(|line| line.starts_with("#SBATCH")) {
        return;
    }
    let mut script = String::new();
    for line in lines.iter().filter(|line| !NOT_RUN.iter().any(|start| line.trim_start().starts_with(start)))
    {
        let words: Vec<_> = line.split_whitespace().collect();
        for pair in
            words.windows(2).filter(|pair| pair[1].ends_with(".ray") && !["-o", "new"].contains(&pair[0]))
        {
            let is_made = folder.join(pair[1]).exists() || script.contains(pair[1]);
            if let Some(model) = latest_model.filter(|_| !is_made) {
                fs::write(folder.join(pair[1]), model).unwrap();
            }
        }
        let line = line.replace("cargo run --release --", "raylc");
        script += &match line.split_once("# ends with status ") {
            Some((command, status)) => {
                format!("status=0; {command} || status=$?; [ $status = {} ]\n", &status[..1])
            }
            None => line + "\n",
        };
    }
    shell(&script, folder);
}

/// Gives what the script wrote to standard error.
fn shell(script: &str, folder: &Path) -> String {
    let programs = Path::new(env!("CARGO_BIN_EXE_raylc")).parent().unwrap().to_owned();
    let path = env::join_paths([programs].into_iter().chain(env::split_paths(&env::var_os("PATH").unwrap())));
    let mut bash = Command::new("bash");
    bash.args(["-e", "-c", script]).current_dir(folder).stdin(Stdio::null()).env("PATH", path.unwrap());
    let output =
        bash.env("RAYLC_CACHE", Path::new(env!("CARGO_TARGET_TMPDIR")).join("cache")).output().unwrap();
    let said = String::from_utf8_lossy(&output.stderr).into_owned();
    assert!(output.status.success(), "in {}:\n{script}\n{said}", folder.display());
    said
}

fn require_in_the_example(excerpt: &str) {
    let read = |name| fs::read_to_string(in_repository("examples/embedded").join(name)).unwrap();
    let example = ["Cargo.toml", "build.rs", "src/main.rs"].map(read).concat();
    for line in excerpt.lines() {
        assert!(example.contains(line.trim()), "examples/embedded does not have `{line}`");
    }
}
