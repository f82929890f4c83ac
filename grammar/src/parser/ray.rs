// The parser that `build.rs` generates from `ray.lalrpop`. In the copy of this crate that simulators are
// built from, that text takes the place of this file.
include!(concat!(env!("OUT_DIR"), "/parser/ray.rs"));
