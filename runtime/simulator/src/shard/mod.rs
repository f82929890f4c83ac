//! Shard files: `run --shard` writes them, and `merge` reads them. `docs/cluster.md` has the formats.
//!
//! Users keep these files, so what `format2` and `packed` write must stay readable for good.

mod file;
mod format1;
mod format2;
mod make;
mod merge;
mod packed;

pub use format1::{DeclaredReward, Outline, Outliner, Params};
pub use make::make;
pub use merge::{Merger, merge};
