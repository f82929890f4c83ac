//! Characters that come in when text is pasted from a word processor.

/// Names the first character of `text` that a word processor puts in place of a plain one.
pub fn pasted_character(text: &str) -> Option<String> {
    text.chars().find_map(|character| {
        let (name, plain) = match character {
            '‘' | '’' | '“' | '”' | '„' => ("a curly quote", "a straight quote"),
            '−' => ("a Unicode minus", "`-`"),
            '–' | '—' | '‐' | '‑' => ("a dash", "`-`"),
            '×' => ("a multiplication sign", "`*`"),
            '≤' => ("a less-than-or-equal sign", "`<=`"),
            '≥' => ("a greater-than-or-equal sign", "`>=`"),
            '≠' => ("a not-equal sign", "`!=`"),
            _ => return None,
        };
        Some(format!("{name} `{character}` (U+{:04X}) in place of {plain}", u32::from(character)))
    })
}

/// What to add to a complaint about `text`, if a pasted character may be the cause.
pub fn pasting_hint(text: &str) -> String {
    pasted_character(text).map(|found| format!("; it has {found}")).unwrap_or_default()
}
