//! The raylc compiler as a library: it builds a checked model's simulator with the [`toolchain`].
//!
//! Only [`build_script`] is stable. All else serves the `raylc` program, and may change in any release.

#[warn(missing_docs)]
pub mod build_script;
pub mod diagnostics;
pub mod graph;
pub mod toolchain;

pub use raylc_codegen::{Generated, generate};

/// The compiler recurses over syntax trees as deep as the grammar allows.
pub const STACK_BYTES: usize = 256 << 20;
