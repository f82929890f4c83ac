//! The file system, as `raylc` and its language server use it.

mod atomic;
mod disk;

pub use atomic::write_atomically;
pub use disk::{Disk, describe_io_error, read_bytes};

use std::env;
use std::path::PathBuf;

pub fn user_cache_folder() -> PathBuf {
    let chosen = env::var_os("RAYLC_CACHE").and_then(|folder| std::path::absolute(folder).ok());
    chosen.or_else(|| Some(dirs::cache_dir()?.join("raylc"))).unwrap_or_else(|| "/.raylc".into())
}
