//! Finds the user's Rust toolchain, and runs it untouched by their settings for other projects.

use super::Error;
use super::cache::{Cache, key};
use super::files::update;
use super::places;
use std::env::{self, consts::EXE_SUFFIX};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

const OLDEST: &str = env!("CARGO_PKG_RUST_VERSION");

pub(super) struct Rust {
    /// The compiler itself, not rustup's proxy, whose choice depends on the working folder.
    rustc: PathBuf,
    /// What `rustc -vV` printed.
    pub version: String,
}

fn missing(what: &str) -> Error {
    Error::Other(format!(
        "{what}\n\
         help: building a simulator needs Rust {OLDEST} or later: install it from https://rustup.rs, \
         or run `rustup update stable`\n\
         note: every command but `raylc build` works without it, unless `--backend native` is asked for"
    ))
}

/// Changes whenever the file is replaced.
pub(super) fn stamp(path: &Path) -> String {
    format!("{path:?} {:?}", fs::metadata(path).map(|file| (file.len(), file.modified().ok())).ok())
}

/// Runs from the root folder, where no project's `rust-toolchain.toml` or `.cargo/config.toml` applies.
fn command(program: &Path) -> Command {
    let mut command = Command::new(program);
    command.current_dir(program.ancestors().last().unwrap_or(program)).stdin(Stdio::null());
    command.envs(places::path_with_linker().map(|path| ("PATH", path)));
    command
}

impl Rust {
    /// Asks the compiler about itself only if it, or rustup's choice of it, has changed since last time.
    pub fn find(cache: &Cache) -> Result<Self, Error> {
        let named = places::variable("RUSTC");
        let found = match &named {
            Some(name) => places::on_path(name),
            None => places::tool("rustc"),
        };
        let name = named.unwrap_or("rustc".into());
        let found = found.ok_or_else(|| missing(&format!("`{}` was not found", name.display())))?;
        let settings = stamp(&places::rustup_settings().unwrap_or_default());
        let choice = key([stamp(&found), settings, env::var("RUSTUP_TOOLCHAIN").unwrap_or_default()]);
        let record = cache.folder().join(format!("toolchain-{choice}"));
        if let Some(rust) = fs::read_to_string(&record).ok().and_then(|text| Self::recall(&text)) {
            return Ok(rust);
        }
        let rust = Self::ask(found)?;
        // Without the record, the next run merely asks again.
        let _ = update(
            &record,
            format!("{}\n{}\n{}", rust.check(), rust.rustc.display(), rust.version).as_bytes(),
        );
        Ok(rust)
    }

    fn check(&self) -> String {
        key([&stamp(&self.rustc), &self.version, OLDEST])
    }

    fn recall(record: &str) -> Option<Self> {
        let mut lines = record.splitn(3, '\n');
        let check = lines.next()?;
        let rust = Self { rustc: lines.next()?.into(), version: lines.next()?.into() };
        (rust.check() == check).then_some(rust)
    }

    fn ask(found: PathBuf) -> Result<Self, Error> {
        let ask = |question| {
            let broken =
                |Failure(output)| missing(&format!("{} does not work: {}", found.display(), output.trim()));
            run(command(&found).arg(question)).map_err(broken)
        };
        let version = ask("-vV")?;
        let numbers =
            |release: &str| release.split('.').map_while(|part| part.parse().ok()).collect::<Vec<u32>>();
        let release = field(&version, "release: ");
        if numbers(release) < numbers(OLDEST) {
            return Err(missing(&format!("{} is version {release}, which is too old", found.display())));
        }
        let real = Path::new(ask("--print=sysroot")?.trim_end()).join(format!("bin/rustc{EXE_SUFFIX}"));
        Ok(Self { rustc: if real.is_file() { real } else { found }, version })
    }

    pub fn rustc(&self) -> Command {
        let mut rustc = command(&self.rustc);
        // Its usual stack does not hold the deepest expression that a model may have.
        rustc.env("RUST_MIN_STACK", (128 << 20).to_string());
        rustc
    }

    /// `cargo build --release` for this machine, with `folder` as its workspace.
    pub fn cargo_build(&self, folder: &Path) -> Result<Command, Error> {
        let beside =
            Some(self.rustc.with_file_name(format!("cargo{EXE_SUFFIX}"))).filter(|cargo| cargo.is_file());
        let found = beside.or_else(|| places::tool("cargo"));
        let mut cargo = command(&found.ok_or_else(|| missing("`cargo` was not found"))?);
        let steers_build = |name: &str| name.starts_with("CARGO_PROFILE_") || name == "CARGO_INCREMENTAL";
        for (name, _) in env::vars_os().filter(|(name, _)| steers_build(&name.to_string_lossy())) {
            cargo.env_remove(name);
        }
        // Set but empty, these override every other source of flags and wrappers.
        cargo.envs(
            ["CARGO_ENCODED_RUSTFLAGS", "RUSTC_WRAPPER", "RUSTC_WORKSPACE_WRAPPER"].map(|name| (name, "")),
        );
        cargo.envs(["CARGO_TARGET_DIR", "CARGO_BUILD_BUILD_DIR"].map(|name| (name, folder.join("target"))));
        cargo.env("RUSTC", &self.rustc).args([
            "build",
            "--release",
            "--target",
            field(&self.version, "host: "),
        ]);
        for setting in ["opt-level=3", "panic='unwind'", "lto=false", "debug=false", "incremental=false"] {
            cargo.arg(format!("--config=profile.release.{setting}"));
        }
        // None of these is on a hot path, and optimising them would be most of the first build.
        for package in [
            "clap_builder",
            "serde_json",
            "serde_core",
            "indexmap",
            "memchr",
            "libc",
            "lalrpop-util",
            "raylc-expression",
            "raylc-grammar",
            "raylc-simulator",
        ] {
            cargo.arg(format!("--config=profile.release.package.{package}.opt-level=0"));
        }
        cargo.args(["--color=never", "--manifest-path"]).arg(folder.join("Cargo.toml"));
        Ok(cargo)
    }
}

/// Whether the linker is known to have no static C library, which some systems put in a package of its own.
pub(super) fn lacks_static_c_library() -> bool {
    let mut linker = Command::new("cc");
    linker.envs(places::path_with_linker().map(|path| ("PATH", path))).stdin(Stdio::null());
    // It gives the name back as it is if it has no such file.
    run(linker.arg("-print-file-name=libc.a")).is_ok_and(|answer| answer.trim() == "libc.a")
}

fn field<'a>(version: &'a str, name: &str) -> &'a str {
    version.lines().find_map(|line| line.strip_prefix(name)).unwrap_or("unknown")
}

/// What a tool said as it failed.
pub(super) struct Failure(pub String);

/// Gives the command's standard output.
pub(super) fn run(command: &mut Command) -> Result<String, Failure> {
    let output = command.output().map_err(|error| Failure(error.to_string()))?;
    if output.status.success() {
        return Ok(String::from_utf8_lossy(&output.stdout).into_owned());
    }
    Err(Failure(format!("{}({})", String::from_utf8_lossy(&output.stderr), output.status)))
}

impl Failure {
    pub fn is_about_downloads(&self) -> bool {
        ["--offline", "offline mode", "failed to download", "failed to get `"]
            .iter()
            .any(|it| self.0.contains(it))
    }

    /// Names the cause where it is a known one. The tool's own words go to a log, not to the user.
    pub fn explain(&self, product: &str, cache: &Cache) -> Error {
        let says = |phrase| self.0.contains(phrase);
        let cause = if says("No space left") || says("quota exceeded") || says("not enough space") {
            "the disk is full (RAYLC_CACHE chooses another folder for builds)"
        } else if says("signal: 25") || says("File too large") || says("File size limit") {
            "a file would pass the limit on its size (see `ulimit -f`)"
        } else if says("linker `") && says("not found") {
            "Rust needs a C linker, and there is none: install gcc or clang, or the build tools of Xcode or Visual Studio"
        } else if self.is_about_downloads() {
            "the first build downloads a few crates, and cargo could not reach its registry: build once with a network"
        } else if says("signal: 9") || says("memory allocation") || says("out of memory") {
            "the Rust compiler was killed, perhaps for lack of memory"
        } else {
            "this is a fault in raylc or in the Rust installation, not in the model"
        };
        let log = cache.folder().join("last-failure.log");
        let details =
            update(&log, self.0.as_bytes()).map(|()| format!("\nnote: the details are in {}", log.display()));
        Error::Other(format!("cannot build {product}: {cause}{}", details.unwrap_or_default()))
    }
}
