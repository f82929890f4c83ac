//! Writing files so that a failure or a kill leaves either the old contents or the new.

use super::Error;
use std::fs::{self, Permissions};
use std::path::Path;

/// Follows a symbolic link. Without `permissions`, a file that exists keeps its own.
pub fn write_atomically(path: &Path, contents: &[u8], permissions: Option<Permissions>) -> Result<(), Error> {
    raylc_files::write_atomically(path, contents, permissions).map_err(Error::writing(path))
}

/// Leaves alone a file that is right already, so that cargo does not rebuild it.
pub(super) fn update(path: &Path, contents: &[u8]) -> Result<(), Error> {
    if fs::read(path).is_ok_and(|old| old == contents) {
        return Ok(());
    }
    if let Some(folder) = path.parent() {
        fs::create_dir_all(folder).map_err(Error::writing(folder))?;
    }
    write_atomically(path, contents, None)
}

/// Removes a file or a folder if it can. For the cache only, where what stays is merely wasted space.
pub(super) fn discard(path: &Path) {
    let _ = fs::remove_dir_all(path).or_else(|_| fs::remove_file(path));
}
