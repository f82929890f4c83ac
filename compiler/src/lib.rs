//! The raylc compiler: [`check`] a model's text, [`generate`] Rust from it, and build that with the
//! [`toolchain`].
//!
//! Only [`build_script`] is stable. All else serves the `raylc` program, and may change in any release.

pub mod analyse;
#[warn(missing_docs)]
pub mod build_script;
pub mod census;
pub mod check;
pub mod data;
pub mod diagnostics;
pub mod emit;
pub mod graph;
pub mod import;
pub mod lanes;
pub mod library;
pub mod lower;
#[cfg(feature = "program")]
pub mod lsp;
pub mod model;
pub mod source;
pub mod toolchain;

pub use check::{Checked, check};
pub use emit::{Generated, generate};

/// The compiler recurses over syntax trees as deep as the grammar allows.
pub const STACK_BYTES: usize = 256 << 20;
