//! Turns generated Rust into a simulator.
//!
//! The runtime is built once, by cargo, for the baseline processor. Each model is then one call of `rustc`.

mod cache;
mod emitted_crate;
mod files;
mod places;
mod program;
mod runtime;
mod rust;

pub use emitted_crate::emit_crate;
pub use files::write_atomically;
pub use program::Program;

use cache::{Cache, key};
use raylc_files::describe_io_error;
use rust::Rust;
use std::path::{Path, PathBuf};
use std::{fmt, fs, io};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Cpu {
    /// Tuned for this machine's processor.
    #[default]
    Native,
    /// For any processor of this machine's architecture. On Linux it is linked statically.
    Portable,
}

#[derive(Debug)]
pub enum Error {
    Write(PathBuf, io::Error),
    /// A full message.
    Other(String),
}

impl Error {
    fn writing(path: &Path) -> impl FnOnce(io::Error) -> Self {
        |error| Self::Write(path.to_owned(), error)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Write(path, error) => {
                write!(formatter, "cannot write {}: {}", path.display(), describe_io_error(error))
            }
            Self::Other(message) => formatter.write_str(message),
        }
    }
}

impl std::error::Error for Error {}

/// The path of the program's simulator in the cache, built if it is not there.
/// `report` is told what is taking time, and of any trouble that was worked around.
pub fn build(program: Program, cpu: Cpu, report: &dyn Fn(&str)) -> Result<PathBuf, Error> {
    let cache = Cache::of_user(report);
    build_in(&cache, program, cpu).or_else(|error| {
        let Error::Write(..) = error else { return Err(error) };
        let Some(spare) = Cache::temporary(report) else { return Err(error) };
        report(&format!(
            "warning: {error}; using {} (RAYLC_CACHE chooses another folder)",
            spare.folder().display()
        ));
        build_in(&spare, program, cpu)
    })
}

/// The option that frees a simulator from this machine's libraries, which may be newer than a cluster's.
fn static_linking(report: &dyn Fn(&str)) -> Option<&'static str> {
    if !cfg!(target_os = "linux") {
        return None;
    }
    if rust::lacks_static_c_library() {
        report(
            "warning: there is no static C library here, so the simulator will need libgcc_s and a C library \
             as new as this machine's\n\
             help: install the package glibc-static (Fedora, RHEL), glibc-devel-static (SUSE) or libc6-dev \
             (Debian, Ubuntu), and build again",
        );
        return None;
    }
    Some("target-feature=+crt-static")
}

fn build_in(cache: &Cache, program: Program, cpu: Cpu) -> Result<PathBuf, Error> {
    let rust = Rust::find(cache)?;
    let mut options = vec!["opt-level=3", "codegen-units=1", "panic=unwind", "strip=symbols"];
    options.extend(match cpu {
        Cpu::Native => Some("target-cpu=native"),
        Cpu::Portable => static_linking(cache.report),
    });
    let runtime_key = runtime::cache_key(&rust);
    let name = format!("model-{}", key([&runtime_key, &options.join(" "), &program.cache_key(cpu)]));
    let binary = binary_name();
    let entry = cache.entry(&name, |folder| {
        let libraries = runtime::libraries(cache, &rust, &runtime_key)?;
        let main = folder.join("simulator.rs");
        fs::write(&main, program.binary_source(cpu)).map_err(Error::writing(&main))?;
        let mut rustc = rust.rustc();
        rustc.current_dir(folder).args([
            "simulator.rs",
            "--edition=2024",
            "--cap-lints=allow",
            "-o",
            &binary,
        ]);
        rustc.args(options.iter().map(|option| format!("-C{option}")));
        rustc.arg("-L").arg(&libraries);
        rustc.args(runtime::LINKED.iter().map(|name| format!("--extern={}", name.replace('-', "_"))));
        rust::run(&mut rustc).map_err(|failure| failure.explain("the simulator", cache))?;
        fs::remove_file(&main).map_err(Error::writing(&main))
    })?;
    // Without the record, the simulator is merely found later.
    let _ = files::update(
        &record_of(cache, [program.files, program.constants, program.defaults], cpu),
        name.as_bytes(),
    );
    Ok(entry.join(binary))
}

fn binary_name() -> String {
    format!("simulator{}", std::env::consts::EXE_SUFFIX)
}

/// The file that names the entry which this very compiler built from these texts.
fn record_of(cache: &Cache, lists: [&[(String, String)]; 3], cpu: Cpu) -> PathBuf {
    let compiler = rust::stamp(&std::env::current_exe().unwrap_or_default());
    cache.folder().join(format!("built-{}", key([compiler, program::texts_key(lists, cpu)])))
}

/// The simulator that [`build`] has made of these files and constants, if the cache still has it.
/// Finding it takes neither Rust nor the generation of code.
pub fn cached(files: &[(String, String)], constants: &[(String, String)], cpu: Cpu) -> Option<PathBuf> {
    let cache = Cache::of_user(&|_| {});
    let name = fs::read_to_string(record_of(&cache, [files, constants, &[]], cpu)).ok()?;
    Some(cache.intact(&name)?.join(binary_name()))
}

/// What a build must do before it compiles a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Preparation {
    Nothing,
    BuildRuntime,
}

/// An error if there is no toolchain that will do.
pub fn preparation() -> Result<Preparation, Error> {
    let cache = Cache::of_user(&|_| {});
    let runtime = runtime::entry_name(&runtime::cache_key(&Rust::find(&cache)?));
    Ok(if cache.seems_to_have(&runtime) { Preparation::Nothing } else { Preparation::BuildRuntime })
}
