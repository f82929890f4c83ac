//! The raylc compiler as a library: it builds a checked model's simulator with the [`toolchain`].
//!
//! Only [`build_script`] is stable. All else serves the `raylc` program, and may change in any release.

#[warn(missing_docs)]
pub mod build_script;
pub mod diagnostics;
pub mod graph;
pub mod toolchain;

use raylc_front::Checked;
use raylc_middle::Compiled;

pub struct Generated {
    /// A Rust library that exports the model as `MODEL`.
    pub source: String,
    /// The forms that it was made from.
    pub compiled: Compiled,
}

/// None if the model has errors.
pub fn generate(checked: &Checked) -> Option<Generated> {
    let compiled = raylc_middle::compile(checked)?;
    Some(Generated { source: raylc_codegen::to_rust(&compiled.program), compiled })
}

/// The compiler recurses over syntax trees as deep as the grammar allows.
pub const STACK_BYTES: usize = 256 << 20;
