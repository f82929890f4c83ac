use crate::project::{PRODUCT, Project, finish};
use object::elf::{DT_NEEDED, PT_INTERP};
use object::read::elf::{Dyn, ElfFile64, ProgramHeader};
use serde_json::Value;
use std::process::{Command, Stdio};
use std::time::Duration;
use std::{env, fs, thread};

const QUEUE: &str = "param int limit = 1000;
int n; int share;
event arrive: Weibull(shape = 1.5, scale = 1.3) { n++; }
event serve: LogNormal(-0.5, 0.6) { precondition: n > 0; n--; }
event audit: Exp(0.1) { share = n / limit; }
rewards { length: steadyState = n + share; }
";

/// Whether the program asks for a loader or a shared library.
fn is_dynamic(project: &Project, program: &str) -> bool {
    let bytes = fs::read(project.path(program)).unwrap();
    let file: ElfFile64 = ElfFile64::parse(&*bytes).unwrap();
    let endian = file.endian();
    file.elf_program_headers().iter().any(|segment| {
        let entries = segment.dynamic(endian, &*bytes).unwrap().unwrap_or_default();
        segment.p_type(endian) == PT_INTERP || entries.iter().any(|it| it.tag32(endian) == Some(DT_NEEDED))
    })
}

fn catches_termination(process: u32) -> bool {
    const SIGTERM: u32 = 15;
    let status = fs::read_to_string(format!("/proc/{process}/status")).unwrap();
    let caught = status.lines().find_map(|line| line.strip_prefix("SigCgt:")).unwrap();
    u64::from_str_radix(caught.trim(), 16).unwrap() & (1 << (SIGTERM - 1)) != 0
}

#[test]
fn a_portable_simulator_needs_no_library_and_behaves_as_a_native_one() {
    let project = Project::new(QUEUE);
    project.raylc("build m.ray -o native").ends(0, "Built");
    project.raylc("build m.ray -o portable --cpu portable").ends(0, "Built");
    assert!(is_dynamic(&project, "native"));
    assert!(!is_dynamic(&project, "portable"));
    let simulator = |program: &str, options: &str| {
        let mut command = Command::new(project.path(program));
        command.env_clear().args(["--threads=2", "--seed=7", "--format=json"]).args(options.split(' '));
        command
    };
    let [native, portable] = ["native", "portable"].map(|program| {
        let report = finish(&mut simulator(program, "--events=1e6")).ends(0, "length").stdout;
        serde_json::from_str::<Value>(&report).unwrap()["results"].take()
    });
    assert_eq!(native, portable);
    let [native, portable] =
        ["native", "portable"].map(|program| finish(&mut simulator(program, "-p limit=0")));
    assert_ne!(native.status, 0);
    portable.ends(native.status, "m.ray:5");

    let mut endless = simulator("portable", "--events=1e15");
    let mut child = endless.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    while !catches_termination(child.id()) && child.try_wait().unwrap().is_none() {
        thread::sleep(Duration::from_millis(10));
    }
    finish(Command::new("kill").arg(child.id().to_string())).ends(0, "");
    let stopped = child.wait_with_output().unwrap();
    assert!(stopped.status.code().is_some(), "{stopped:?}");
}

#[test]
fn without_a_static_c_library_every_portable_build_warns() {
    let project = Project::new(PRODUCT);
    let path = env::var("PATH").unwrap();
    let linker = format!(
        "#!/bin/sh\n[ \"$1\" = -print-file-name=libc.a ] && exec echo libc.a\nPATH='{path}' exec cc \"$@\"\n"
    );
    project.write("script", linker);
    finish(&mut project.in_shell("mkdir bin && cp script bin/cc && chmod +x bin/cc")).ends(0, "");
    for _ in 0..2 {
        let mut build = project.command("build m.ray --cpu portable");
        finish(build.env("PATH", format!("{}:{path}", project.path("bin").display())))
            .ends(0, "glibc-static");
    }
    assert!(is_dynamic(&project, "m"));
    assert_eq!(finish(Command::new(project.path("m")).arg("--format=json")).value(), 2.0);
}
