//! Any bytes give a complaint or finite values, and the same in UTF-16 with CRLF.
#![no_main]

use raylc_front::source::decode;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = decode(bytes) else { return };
    assert!(!text.contains(['\r', '\0']));
    let saved = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    assert_eq!(decode(&Vec::from_iter(saved.encode_utf16().flat_map(u16::to_be_bytes))).as_ref(), Ok(&text));
    if let Ok(raylc_front::data::Measurements { values, .. }) = raylc_front::data::column(&text, "Minutes") {
        assert!(!values.is_empty() && values.len() <= text.lines().count());
        assert!(values.iter().all(|value| value.is_finite()));
    }
});
