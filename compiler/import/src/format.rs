//! Tells a file's format and encoding from its content.

use encoding_rs::{Encoding, UTF_8};
use raylc_front::source;

pub(super) const PRISM_MODEL_TYPES: &[&str] = &[
    "ctmc",
    "stochastic",
    "dtmc",
    "probabilistic",
    "mdp",
    "nondeterministic",
    "pta",
    "pomdp",
    "popta",
    "ctmdp",
    "smg",
    "csg",
    "lts",
    "ma",
];

/// Whether this is another tool's model rather than a `.ray` one.
pub fn is_foreign(text: &str) -> bool {
    is_xml(text) || is_prism(text) || text.trim_start().starts_with('{')
}

pub(super) fn is_xml(text: &str) -> bool {
    text.trim_start().starts_with('<')
}

pub(super) fn is_prism(text: &str) -> bool {
    text.lines().any(|line| {
        let words: Vec<_> = line.split("//").next().unwrap_or("").split_whitespace().collect();
        matches!(words[..], [only] if PRISM_MODEL_TYPES.contains(&only))
            || matches!(words[..], ["module", _])
            || words.contains(&"endmodule")
    })
}

/// As [`source::decode`], but it honours the encoding that an XML declaration names.
pub fn decode(bytes: &[u8]) -> Result<String, String> {
    let Some(label) = declared_encoding(bytes) else { return source::decode(bytes) };
    let encoding = Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or_else(|| format!("it declares the unknown encoding `{label}`"))?;
    // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
    if encoding.output_encoding() == UTF_8 {
        // A file saved wholly in Windows-1252 is still read, but a mixture would garble its names.
        if bytes.utf8_chunks().any(|chunk| !chunk.valid().is_ascii()) {
            raylc_text::from_utf8(bytes)?;
        }
        return source::decode(bytes);
    }
    let text = encoding.decode_without_bom_handling_and_without_replacement(bytes);
    source::decode(text.ok_or_else(|| format!("it is not valid {label}, which it declares"))?.as_bytes())
}

fn declared_encoding(bytes: &[u8]) -> Option<String> {
    let declaration = bytes.trim_ascii_start().strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let declaration = String::from_utf8_lossy(declaration);
    Some(declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)?.to_owned())
}
