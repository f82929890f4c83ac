//! The text that users write and read, for the compiler and its simulators. Knows no files and no syntax.

mod csv;
mod decoding;
mod pasting;
mod spelling;

pub use csv::csv_row;
pub use decoding::{decode, from_utf8};
pub use pasting::{pasted_character, pasting_hint};
pub use spelling::{closest, did_you_mean, first_closest, some_of};
