//! A study at every point of a grid of parameters.
//!
//! A simulator leads a sweep of `param`s itself. Each value of a `const` needs a simulator of its own, so
//! `raylc` leads such a sweep, by the same code.

mod grid;
mod journal;
mod local;
mod plan;
mod points;
mod remote;
mod row;
mod sheet;

pub use grid::{Axis, Grid};
pub use journal::spare_its_file;
pub use local::in_process;
pub use plan::take_axes;
pub use remote::{Builder, SweepOutlook, across_simulators, reply};
