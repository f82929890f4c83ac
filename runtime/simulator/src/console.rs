//! Standard output and standard error.

use crate::error::Error;
use std::io::{self, ErrorKind, Write, stderr, stdout};

pub fn print(text: &str) -> Result<(), Error> {
    let mut output = stdout().lock();
    output.write_all(text.as_bytes()).and_then(|()| output.flush()).map_err(lost_output)
}

pub fn lost_output(error: io::Error) -> Error {
    match error.kind() {
        ErrorKind::BrokenPipe => Error::ClosedPipe,
        _ => Error::Input(format!("cannot write the output: {error}")),
    }
}

pub fn note(message: &str) {
    let _ = writeln!(stderr(), "{message}");
}

pub fn warn(message: &str) {
    note(&format!("warning: {message}"));
}

pub fn complain(message: &str) {
    note(&format!("error: {message}"));
}
