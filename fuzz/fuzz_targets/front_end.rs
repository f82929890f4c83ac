//! Any text gives diagnostics or a model, and any model gives well-formed Rust.
#![no_main]

use raylc_front::source::{Loader, decode};
use std::path::Path;

struct OneTable;

impl Loader for OneTable {
    fn text(&self, path: &Path) -> Result<String, String> {
        let is_table = path.extension().is_some_and(|extension| extension == "csv");
        if is_table { Ok("Minutes\n0.5\n2\n".into()) } else { Err("no such file".into()) }
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = decode(bytes) else { return };
    let checked = raylc_front::check(Path::new("m.ray"), text, &OneTable, &[]);
    raylc_fuzz::show(&checked.diagnostics, &checked.sources);
    let has_errors = checked.diagnostics.iter().any(|diagnostic| diagnostic.is_error());
    assert_eq!(raylc::generate(&checked).is_none(), has_errors);
});
