//! Formatting keeps every word and comment, and a second formatting changes nothing.
#![no_main]

use raylc_grammar::{format, tokenise};

/// The words of the code, and those of the comments. Only signs and spaces may change.
fn words(text: &str) -> [String; 2] {
    let raylc_grammar::Tokenised { tokens, comments } = tokenise(text, 0);
    [tokens.iter().map(|token| token.span).collect(), comments].map(|spans| {
        let letters = spans.iter().flat_map(|span| text[span.start..span.end].chars());
        letters.filter(|letter| letter.is_alphanumeric()).collect()
    })
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = raylc_front::source::decode(bytes) else { return };
    let Ok(formatted) = format(&text) else { return };
    assert_eq!(words(&formatted), words(&text));
    assert_eq!(format(&formatted).as_ref(), Ok(&formatted));
});
