//! Mistakes that show only when a model runs. They unwind, so a check costs one untaken branch.

use crate::schema::SiteId;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

/// The most rounds of a loop, with those of the loops inside it.
pub const LOOP_LIMIT: u64 = 1_000_000_000;
/// The deepest recursion.
pub const DEPTH_LIMIT: u32 = 10_000;
/// The longest chain of processes that each await the next.
pub const AWAIT_DEPTH_LIMIT: u32 = 1000;
/// The longest list, or queue whose requests are told apart.
pub const LENGTH_LIMIT: usize = 10_000_000;

#[derive(Clone, Debug, PartialEq)]
pub struct Fault {
    /// The expression, target or clause at fault; none for what no one place causes.
    pub site: Option<SiteId>,
    pub cause: Cause,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Cause {
    /// The value does not fit the integer of this many bits that it was stored in or cast to.
    OutOfRange {
        value: f64,
        bits: u8,
    },
    /// A result left the range of 64-bit integers, or of doubles.
    Overflow,
    NotANumber,
    DivisionByZero,
    Index {
        index: i64,
        from: i64,
        len: usize,
    },
    EmptyList,
    NullReference,
    /// A `shared` field was used before its constructor bound it, or was bound twice.
    Unbound,
    Rebound,
    /// A constructor called an immediate service of an object whose own has not run yet.
    NotYetMade,
    /// An argument of a distribution or a clause's value: "rate", -0.5, "zero or more".
    Argument {
        name: &'static str,
        value: f64,
        expected: &'static str,
    },
    /// The labels of a `case`, or the probabilities of a `HyperExp`, add up to this and not to 1.
    Probabilities {
        sum: f64,
    },
    /// Several events compete, and all have weight 0.
    NoWeight,
    /// The site is the invariant; `object` is one of `class`, if it is in a class.
    Invariant {
        class: Option<usize>,
        object: usize,
    },
    /// A process has ended while it held this resource.
    StillHolding {
        resource: usize,
    },
    /// It would release more units than it has.
    NotHeld {
        resource: usize,
        wanted: i64,
        held: i64,
    },
    /// It awaits the first of no processes.
    EmptyAny,
    AwaitDepthLimit,
    LoopLimit,
    DepthLimit,
    /// The site is the list or the service, which is most likely unstable.
    LengthLimit,
    ZeroTimeLoop,
}

#[cold]
#[inline(never)]
pub fn raise(site: SiteId, cause: Cause) -> ! {
    Fault { site: Some(site), cause }.raise()
}

impl Fault {
    #[cold]
    #[inline(never)]
    pub fn raise(self) -> ! {
        resume_unwind(Box::new(self))
    }
}

/// Runs a model's code, and returns the fault that it raises.
pub fn catch<T>(code: impl FnOnce() -> T) -> Result<T, Fault> {
    catch_unwind(AssertUnwindSafe(code)).map_err(|payload| match payload.downcast() {
        Ok(fault) => *fault,
        Err(other) => resume_unwind(other),
    })
}
