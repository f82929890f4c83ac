//! What the compiler and its simulators both need to read what users write. Knows no files and no syntax.

mod decoding;
mod pasting;
mod spelling;

pub use decoding::{decode, from_utf8};
pub use pasting::{pasted_character, pasting_hint};
pub use spelling::{closest, did_you_mean, first_closest, some_of};
