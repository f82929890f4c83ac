//! The `raylc` program, run as a user would run it.

mod building;
#[cfg(unix)]
mod cache;
mod checking;
mod drawing;
mod formatting;
mod helping;
mod importing;
mod project;
mod searching;
mod sharding;
mod simulating;
mod stepping;
mod sweeping;
