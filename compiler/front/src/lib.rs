//! The front end: [`check`] turns a model's text into the typed [`model`], and finds its mistakes.
//! It does no I/O, and knows no engine.

pub mod check;
pub mod data;
pub mod explanations;
pub mod library;
pub mod model;
pub mod source;

pub use check::{Checked, check};
