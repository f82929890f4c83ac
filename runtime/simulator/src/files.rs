//! Files that a simulator writes. `what` names one in messages, as in "the trace".

use crate::error::Error;
use raylc_atomic::{Fill, is_stream};
use std::path::{Path, PathBuf};
use std::{fs, io};

fn cannot_write(path: &Path, what: &str, reason: &str) -> Error {
    Error::Input(format!("cannot write {what} `{}`: {reason}", path.display()))
}

/// Finds what can be known before any work is done. The files that are `taken` must not be replaced.
pub fn check_destination(path: &Path, what: &str, taken: &[PathBuf]) -> Result<(), Error> {
    let real = |path: &Path| fs::canonicalize(path).or_else(|_| std::path::absolute(path)).ok();
    let is_model =
        |path: &Path| path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("ray"));
    let refuse = |victim: &str| {
        Err(Error::Usage(format!("{what} would replace {victim} `{}`; name another file", path.display())))
    };
    if is_model(path) || real(path).is_some_and(|real| is_model(&real)) {
        return refuse("the model");
    }
    if !is_stream(path) && taken.iter().any(|other| real(other) == real(path)) {
        return refuse("a file that this command needs,");
    }
    if path.is_dir() {
        return Err(cannot_write(path, what, "it is a folder"));
    }
    match path.parent().filter(|folder| !folder.as_os_str().is_empty()) {
        Some(folder) if !folder.is_dir() => Err(cannot_write(path, what, "its folder does not exist")),
        _ => Ok(()),
    }
}

pub fn make_folder(path: &Path, what: &str) -> Result<(), Error> {
    fs::create_dir_all(path).map_err(|error| cannot_write(path, what, &error.to_string()))
}

/// Text that a simulator wrote. A shell on Windows may have given it a byte-order mark, or made it UTF-16.
pub fn read(path: &Path) -> io::Result<String> {
    raylc_text::decode(&fs::read(path)?).map_err(io::Error::other)
}

/// Replaces a file in one step, or the file that a link leads to. A stream is written through.
pub fn write(path: &Path, what: &str, fill: Fill) -> Result<(), Error> {
    raylc_atomic::replace(path, None, fill).map_err(|error| cannot_write(path, what, &error.to_string()))
}

pub fn write_text(path: &Path, what: &str, text: &str) -> Result<(), Error> {
    write(path, what, &mut |file| file.write_all(text.as_bytes()))
}
