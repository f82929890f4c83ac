//! A limit on recursion. It counts bytes, since frames differ tenfold with the level of optimisation.

use crate::error::{Error, Result};

/// The part of this thread's stack that may be used.
#[derive(Clone, Copy)]
pub struct Stack {
    start: usize,
    bytes: usize,
}

fn address_of_frame() -> usize {
    let marker = 0_u8;
    (&raw const marker).addr()
}

impl Stack {
    /// So many bytes beyond the caller's frame.
    pub fn of(bytes: usize) -> Self {
        Self { start: address_of_frame(), bytes }
    }

    pub(crate) fn check(self) -> Result<()> {
        if address_of_frame().abs_diff(self.start) > self.bytes { Err(Error::TooDeep) } else { Ok(()) }
    }
}
