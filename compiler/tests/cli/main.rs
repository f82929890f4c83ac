//! The `raylc` program, run as a user would run it.

mod backends;
mod building;
#[cfg(unix)]
mod cache;
mod checking;
mod drawing;
mod formatting;
#[cfg(unix)]
mod handover;
mod helping;
mod importing;
#[cfg(target_os = "linux")]
mod limits;
#[cfg(target_os = "linux")]
mod portable;
mod project;
mod searching;
mod sharding;
mod simulating;
mod stepping;
mod stepping_values;
mod sweeping;
#[cfg(unix)]
mod texts;
#[cfg(unix)]
mod writing;
