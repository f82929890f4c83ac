//! Which modules of a crate use which, read from its source alone: `cargo test -p layers`.
//!
//! It follows paths, so a method that one module adds to another's type makes no edge where it is called.

mod graph;
mod modules;
mod resolution;
mod workspace;

pub use graph::Crate;
pub use workspace::members;
