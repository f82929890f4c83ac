//! How a command ends.

use crate::output::{Summary, describe_failure};
use raylc_core::schema::Schema;
use raylc_estimate::Failure;

#[derive(Clone, Copy, PartialEq)]
pub enum Status {
    Done = 0,
    Fault = 1,
    Usage = 2,
    Imprecise = 3,
}

impl Status {
    pub fn of(summary: &Summary) -> Self {
        if summary.fell_short { Self::Imprecise } else { Self::Done }
    }
}

pub enum Error {
    Usage(String),
    Input(String),
    Fault(Failure),
    /// Nobody reads the output any more, which is theirs to decide.
    ClosedPipe,
    /// A thread has panicked, and has said why.
    Internal,
}

impl Error {
    pub fn status(&self) -> Status {
        match self {
            Self::Usage(_) => Status::Usage,
            Self::ClosedPipe => Status::Done,
            Self::Input(_) | Self::Fault(_) | Self::Internal => Status::Fault,
        }
    }

    /// Empty if there is nothing to say. A process without a model meets no fault.
    pub fn message(self, schema: Option<&Schema>) -> String {
        match (self, schema) {
            (Self::Usage(message) | Self::Input(message), _) => message,
            (Self::Fault(failure), Some(schema)) => describe_failure(schema, &failure),
            (Self::ClosedPipe, _) => String::new(),
            (Self::Fault(_) | Self::Internal, _) => {
                "this is a bug in raylc; please report it with the model".into()
            }
        }
    }

    pub fn no_thread(error: std::io::Error) -> Self {
        Self::Input(format!("cannot start a thread: {error}"))
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        Self::Fault(failure)
    }
}
