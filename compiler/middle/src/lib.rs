//! From the typed model to the flat model, and from that to the engine IR.

pub mod analyse;
pub mod census;
pub mod lanes;
pub mod lower;
