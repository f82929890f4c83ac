//! Characters that are not part of the language, most of them pasted from a paper or a word processor.

use super::TokenKind;
use super::scanner::{Scanner, sign_at};
use crate::limits::MAX_ERRORS;
use crate::{Diagnostic, codes};

/// Each character with its name and what to write in its place.
const LOOK_ALIKES: &[(char, &str, &str)] = &[
    ('−', "a Unicode minus sign", "-"),
    ('–', "an en dash", "-"),
    ('—', "an em dash", "-"),
    ('‐', "a Unicode hyphen", "-"),
    ('‑', "a non-breaking hyphen", "-"),
    ('×', "a multiplication sign", "*"),
    ('·', "a middle dot", "*"),
    ('⋅', "a dot operator", "*"),
    ('∗', "an asterisk operator", "*"),
    ('÷', "a division sign", "/"),
    ('∕', "a division slash", "/"),
    ('⁄', "a fraction slash", "/"),
    ('≤', "a less-than-or-equal sign", "<="),
    ('≥', "a greater-than-or-equal sign", ">="),
    ('≠', "a not-equal sign", "!="),
    ('∧', "a logical-and sign", "&&"),
    ('∨', "a logical-or sign", "||"),
    ('¬', "a not sign", "!"),
    ('…', "an ellipsis", ".."),
    ('\u{37e}', "a Greek question mark", ";"),
    ('；', "a full-width semicolon", ";"),
    ('：', "a full-width colon", ":"),
    ('，', "a full-width comma", ","),
    ('＝', "a full-width equals sign", "="),
    ('（', "a full-width parenthesis", "("),
    ('）', "a full-width parenthesis", ")"),
    ('｛', "a full-width brace", "{"),
    ('｝', "a full-width brace", "}"),
];

fn is_blank(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{feff}' | '\u{200b}' | '\u{2060}')
}

/// Reports the character that the lexer stopped at, and gives the token that it probably stands for.
pub(super) fn read_foreign(scanner: &mut Scanner, diagnostics: &mut Vec<Diagnostic>) -> Option<TokenKind> {
    let character = scanner.slice().chars().next().filter(|&character| !is_blank(character))?;
    if diagnostics.len() > MAX_ERRORS {
        return None;
    }
    let code = format!("U+{:04X}", u32::from(character));
    let mut error = Diagnostic::new(codes::BAD_CHARACTER, scanner.span, "");
    let mut kind = None;
    if let Some((_, name, plain)) = LOOK_ALIKES.iter().find(|entry| entry.0 == character) {
        error.message = format!("`{character}` is {name} ({code}), not `{plain}`");
        error.fix(format!("write `{plain}`"), scanner.span, *plain);
        kind = sign_at(plain.as_bytes()).map(|sign| sign.kind);
    } else if "“”„‘’'`".contains(character) {
        let name = match character {
            '\'' => "a single quote",
            '`' => "a backquote",
            _ => "a curly quote",
        };
        error.message = format!("{character} is {name} ({code}): a string takes straight double quotes");
        let rest = scanner.remainder();
        let closing = rest.char_indices().find(|&(_, next)| "“”‘’'`\"\n".contains(next));
        if let Some((length, quote)) = closing.filter(|&(_, quote)| quote != '\n') {
            scanner.bump(length + quote.len_utf8());
            error.fix("use straight double quotes", scanner.span, format!("\"{}\"", &rest[..length]));
            kind = Some(TokenKind::Text);
        }
    } else {
        scanner.take_while(|next| next == character);
        let shown = character.escape_debug();
        error.message = format!("the character `{shown}` ({code}) has no meaning in a model");
        if "²³".contains(character) {
            error.note("a power is written `pow(x, 2)`");
        }
    }
    diagnostics.push(error);
    kind
}
