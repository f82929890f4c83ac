//! The file system, as `raylc` and its language server use it.

mod disk;

pub use disk::{Disk, describe_io_error, read_bytes, read_to_limit};

use std::fs::Permissions;
use std::path::{Path, PathBuf};
use std::{env, io};

/// Without `permissions`, a file that exists keeps its own.
pub fn write_atomically(path: &Path, contents: &[u8], permissions: Option<Permissions>) -> io::Result<()> {
    raylc_atomic::replace(path, permissions, &mut |file| file.write_all(contents))
}

pub fn user_cache_folder() -> PathBuf {
    let chosen = env::var_os("RAYLC_CACHE").and_then(|folder| std::path::absolute(folder).ok());
    chosen.or_else(|| Some(dirs::cache_dir()?.join("raylc"))).unwrap_or_else(|| "/.raylc".into())
}
