//! Where the toolchain's programs are. Notebooks and editors often start with a `PATH` that lacks them.

use std::env::{self, consts::EXE_SUFFIX};
use std::ffi::{OsStr, OsString};
use std::fs;
use std::path::{self, PathBuf};

/// An empty variable counts as unset.
pub(super) fn variable(name: &str) -> Option<OsString> {
    env::var_os(name).filter(|value| !value.is_empty())
}

pub(super) fn on_path(program: &OsStr) -> Option<PathBuf> {
    path::absolute(which::which(program).ok()?).ok()
}

/// `rustc` or `cargo`: on the `PATH`, among rustup's proxies, or in the toolchain that they would choose.
pub(super) fn tool(name: &str) -> Option<PathBuf> {
    on_path(name.as_ref()).or_else(|| {
        let homes = [variable("CARGO_HOME").map(PathBuf::from), in_home(".cargo"), chosen_toolchain()];
        let mut programs = homes.into_iter().flatten().map(|home| home.join("bin"));
        programs.find_map(|folder| on_path(folder.join(format!("{name}{EXE_SUFFIX}")).as_os_str()))
    })
}

/// The file that names rustup's default toolchain.
pub(super) fn rustup_settings() -> Option<PathBuf> {
    Some(rustup_home()?.join("settings.toml"))
}

/// The `PATH`, and after it the system's own folders, where `cc` and `ld` are.
/// On Windows, `rustc` finds the linker without one.
pub(super) fn path_with_linker() -> Option<OsString> {
    if !cfg!(unix) {
        return None;
    }
    let given = variable("PATH");
    let system = ["/usr/local/bin", "/usr/bin", "/bin"].map(PathBuf::from);
    env::join_paths(given.iter().flat_map(env::split_paths).chain(system)).ok()
}

fn in_home(name: &str) -> Option<PathBuf> {
    Some(env::home_dir()?.join(name))
}

fn rustup_home() -> Option<PathBuf> {
    variable("RUSTUP_HOME").map(PathBuf::from).or_else(|| in_home(".rustup"))
}

fn chosen_toolchain() -> Option<PathBuf> {
    let name =
        env::var("RUSTUP_TOOLCHAIN").ok().filter(|name| !name.is_empty()).or_else(default_toolchain)?;
    let toolchains = rustup_home()?.join("toolchains");
    // A name such as `stable` may leave out the host, which its folder has.
    let with_host = format!("{name}-{}-", env::consts::ARCH);
    Some(toolchains.join(&name)).filter(|folder| folder.is_dir()).or_else(|| {
        let folders = fs::read_dir(&toolchains).ok()?.flatten();
        let matching = folders.filter(|folder| folder.file_name().to_string_lossy().starts_with(&with_host));
        matching.map(|folder| folder.path()).min()
    })
}

fn default_toolchain() -> Option<String> {
    let settings = fs::read_to_string(rustup_settings()?).ok()?;
    let value = settings.lines().find_map(|line| line.strip_prefix("default_toolchain"))?;
    Some(value.trim_matches([' ', '=', '"', '\'']).to_owned())
}
