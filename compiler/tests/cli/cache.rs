use crate::project::{Finished, PRODUCT, Project, finish, shared_cache};
use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

const RUN: &str = "run m.ray --format json";

fn entries(cache: &Path, kind: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(cache.join("raylc-1")).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.file_name().unwrap().to_string_lossy().starts_with(kind)).collect()
}

/// A project whose own cache, at `cache`, has the runtime already but no model.
fn with_own_cache(cache: &str) -> Project {
    let project = Project::new(PRODUCT);
    project.raylc(RUN).value();
    let last_used = |runtime: &PathBuf| fs::metadata(runtime.join("seal")).unwrap().modified().unwrap();
    let runtime = entries(&shared_cache(), "runtime-").into_iter().max_by_key(last_used).unwrap();
    let folder = project.path(cache).join("raylc-1");
    fs::create_dir_all(&folder).unwrap();
    finish(Command::new("cp").arg("-R").arg(runtime).arg(folder)).ends(0, "");
    project
}

fn run_with_own_cache(project: &Project) -> Command {
    let mut command = project.command(RUN);
    command.env("RAYLC_CACHE", "cache").stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

/// A `rustc` that runs `script` before the real one.
fn wrapped_rustc(project: &Project, script: &str) -> PathBuf {
    project.write("script", format!("#!/bin/sh\n{script}\nexec rustc \"$@\"\n"));
    // Were this process to write the executable, a fork in another test could hold it open as it is run.
    finish(Command::new("cp").arg(project.path("script")).arg(project.path("rustc"))).ends(0, "");
    fs::set_permissions(project.path("rustc"), fs::Permissions::from_mode(0o755)).unwrap();
    project.path("rustc")
}

/// Stays in place as the compiler, by naming a folder that has no other as its system root.
const LOGGING: &str = r#"case "$1" in --print=sysroot) echo /nowhere; exit;; esac; echo "$1" >> "$0.log""#;

#[test]
fn builds_at_once_compile_once_and_an_unchanged_model_not_at_all() {
    let project = with_own_cache("cache");
    let rustc = wrapped_rustc(&project, LOGGING);
    let start = || run_with_own_cache(&project).env("RUSTC", &rustc).spawn().unwrap();
    for child in [start(), start(), start()] {
        assert_eq!(Finished::from(child.wait_with_output().unwrap()).value(), 2.0);
    }
    let calls = project.read("rustc.log");
    assert_eq!(calls.matches("simulator.rs").count(), 1);
    assert_eq!(Finished::from(start().wait_with_output().unwrap()).value(), 2.0);
    assert_eq!(project.read("rustc.log"), calls);
}

#[test]
fn a_killed_build_and_a_damaged_simulator_are_built_again() {
    let project = with_own_cache("cache");
    let kill = "case \"$1\" in simulator.rs) echo half > simulator; kill -9 0;; esac";
    let rustc = wrapped_rustc(&project, &format!("{LOGGING}\n{kill}"));
    finish(run_with_own_cache(&project).env("RUSTC", rustc).process_group(0)).ends(-1, "");
    assert_eq!(finish(&mut run_with_own_cache(&project)).value(), 2.0);
    fs::write(entries(&project.path("cache"), "model-")[0].join("simulator"), "damaged").unwrap();
    assert_eq!(finish(&mut run_with_own_cache(&project)).value(), 2.0);
}

#[test]
fn a_cache_that_cannot_be_written_gives_way_to_a_temporary_one() {
    use std::os::unix::fs::MetadataExt;
    let spare = format!("raylc-cache-{}", tempfile::tempfile().unwrap().metadata().unwrap().uid());
    let project = with_own_cache(&spare);
    fs::set_permissions(project.path(&spare), fs::Permissions::from_mode(0o700)).unwrap();
    project.write("cache", "a file, which not even root can write into");
    let said = finish(run_with_own_cache(&project).env("TMPDIR", project.path("")));
    assert_eq!(said.ends(0, "warning: cannot write").value(), 2.0);
}

#[test]
fn a_toolchain_that_cannot_serve_is_explained() {
    for (script, explanation) in [
        ("echo 'release: 1.70.0'; exit".into(), "1.70.0, which is too old"),
        ("echo 'no default toolchain' >&2; exit 1".into(), "does not work: no default toolchain"),
        (format!("{LOGGING}\n[ $1 = -vV ] || {{ echo 'No space left' >&2; exit 1; }}"), "the disk is full"),
    ] {
        let project = with_own_cache("cache");
        finish(run_with_own_cache(&project).env("RUSTC", wrapped_rustc(&project, &script)))
            .ends(1, explanation);
    }
}

#[test]
fn with_a_bare_path_rust_is_found_where_rustup_puts_it() {
    let sysroot = finish(Command::new("rustc").arg("--print=sysroot")).ends(0, "").stdout;
    let short_name = format!("rustup/toolchains/beta-{}-any", std::env::consts::ARCH);
    for (place, variable) in [
        ("home/.cargo", None),
        ("cargo", Some(("CARGO_HOME", "cargo"))),
        ("home/.rustup/toolchains/mine", None),
        (short_name.as_str(), Some(("RUSTUP_HOME", "rustup"))),
    ] {
        let project = with_own_cache("cache");
        project.write("home/.rustup/settings.toml", "version = \"12\"\ndefault_toolchain = \"mine\"\n");
        project.write("rustup/settings.toml", "default_toolchain = \"beta\"\n");
        let mut build = project.command("build m.ray");
        build.env_clear().env("PATH", "").env("RAYLC_CACHE", "cache").env("HOME", project.path("home"));
        build.envs(variable.map(|(name, folder)| (name, project.path(folder))));
        finish(&mut build).ends(1, "`rustc` was not found");
        fs::create_dir_all(project.path(place)).unwrap();
        let programs = Path::new(sysroot.trim_end()).join("bin");
        std::os::unix::fs::symlink(programs, project.path(place).join("bin")).unwrap();
        finish(&mut build).ends(0, "Built");
        finish(build.env("RUSTC", "no-rustc")).ends(1, "`no-rustc` was not found");
    }
}

#[test]
fn a_changed_toolchain_gets_no_simulator_of_the_old_one() {
    let project = with_own_cache("cache");
    let run =
        |script: &str| finish(run_with_own_cache(&project).env("RUSTC", wrapped_rustc(&project, script)));
    assert_eq!(run(LOGGING).value(), 2.0);
    let newer = "[ \"$1\" = -vV ] && { rustc -vV | sed 's/^release: .*/release: 1.999.0/'; exit; }; exit 1";
    run(&format!("{LOGGING}\n{newer}")).ends(1, "cannot build the simulation runtime");
    assert_eq!(run(LOGGING).value(), 2.0);
}

#[test]
fn damaged_records_and_a_file_in_place_of_an_entry_are_made_again() {
    let project = with_own_cache("cache");
    assert_eq!(finish(&mut run_with_own_cache(&project)).value(), 2.0);
    let [model, record] =
        ["model-", "toolchain-"].map(|kind| entries(&project.path("cache"), kind).remove(0));
    fs::remove_dir_all(&model).unwrap();
    for path in [model, record] {
        fs::write(path, b"\xFF\0").unwrap();
    }
    assert_eq!(finish(&mut run_with_own_cache(&project)).value(), 2.0);
}
