//! Reads models and data from the file system.

use raylc_front::source::{Loader, MAX_FILE_BYTES, decode};
use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

/// A [`Loader`] that reads each file once, and keeps it.
#[derive(Debug, Default)]
pub struct Disk {
    files: Mutex<Vec<(PathBuf, String)>>,
}

impl Disk {
    /// What was read, in order.
    pub fn into_files(self) -> Vec<(PathBuf, String)> {
        self.files.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Loader for Disk {
    fn text(&self, path: &Path) -> Result<String, String> {
        let mut files = self.files.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, text)) = files.iter().find(|(known, _)| known == path) {
            return Ok(text.clone());
        }
        let text = decode(&read_bytes(path)?)?;
        files.push((path.to_owned(), text.clone()));
        Ok(text)
    }
}

/// An error is a phrase such as "no such file".
pub fn read_bytes(path: &Path) -> Result<Vec<u8>, String> {
    read_to_limit(File::open(path).map_err(|error| describe_io_error(&error))?)
}

/// As [`read_bytes`], from what is already open.
pub fn read_to_limit(source: impl Read) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    // A pipe or a device has no length to ask for, so the limit is applied while reading.
    let read = source.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes);
    if read.map_err(|error| describe_io_error(&error))? as u64 > MAX_FILE_BYTES {
        return Err(format!("it is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20));
    }
    Ok(bytes)
}

/// A phrase to follow "cannot read x: " or "cannot write x: ".
pub fn describe_io_error(error: &io::Error) -> String {
    match error.kind() {
        ErrorKind::NotFound => "no such file or folder".into(),
        ErrorKind::IsADirectory => "it is a folder".into(),
        ErrorKind::PermissionDenied => "permission denied".into(),
        ErrorKind::StorageFull => "the disk is full".into(),
        _ => error.to_string(),
    }
}
