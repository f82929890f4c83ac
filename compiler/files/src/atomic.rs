//! Writing a file so that a failure or a kill leaves either the old contents or the new.

use std::fs::{self, Permissions};
use std::io::{self, Write};
use std::path::Path;

/// Follows a symbolic link. Without `permissions`, a file that exists keeps its own.
pub fn write_atomically(path: &Path, contents: &[u8], permissions: Option<Permissions>) -> io::Result<()> {
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let old = fs::metadata(&path).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        // A device or a pipe is written to, never replaced; a folder gives its own error.
        return fs::write(path, contents);
    }
    let create = |temporary: &Path| fs::File::create_new(temporary);
    let mut file =
        tempfile::Builder::new().prefix(".raylc-").make_in(path.parent().unwrap_or(&path), create)?;
    file.as_file_mut().write_all(contents)?;
    if let Some(permissions) = permissions.or(old.map(|old| old.permissions())) {
        file.as_file().set_permissions(permissions)?;
    }
    file.as_file().sync_data()?;
    Ok(file.into_temp_path().persist(path)?)
}
