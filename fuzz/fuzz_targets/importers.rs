//! Any file gives an error, or a translation that checks. A form feed starts PRISM's properties.
#![no_main]

use raylc_files::Disk;
use raylc_import::{Request, decode, import};
use std::path::Path;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = decode(bytes) else { return };
    let (text, properties) =
        text.split_once('\u{c}').map_or((&text[..], None), |parts| (parts.0, Some(parts.1)));
    let imported = import(&Request {
        path: "model".into(),
        text: text.into(),
        properties: properties.map(|text| ("properties".into(), text.into())),
        net: None,
        settings: ["K", "load", "T"].map(|name| (name.into(), "2".into())).into(),
    });
    raylc_fuzz::show(&imported.diagnostics, &imported.sources);
    let has_errors = imported.diagnostics.iter().any(|diagnostic| diagnostic.is_error());
    assert_eq!(imported.text.is_none(), has_errors || !imported.usage_errors.is_empty());
    if let Some(text) = imported.text {
        assert!(raylc_front::check(Path::new("m.ray"), text, &Disk::default(), &[]).model.is_some());
    }
});
