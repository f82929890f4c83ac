//! Which words are keywords: a few always, the others only where a name could not stand.

use super::{Token, TokenKind, TokenKind::*};

/// The words that cannot name a variable, class, event or service. Any word may name a reward.
pub const RESERVED_WORDS: &[&str] = &[
    "and", "bool", "break", "byte", "case", "continue", "double", "else", "false", "float", "for", "if",
    "int", "long", "not", "null", "or", "return", "short", "this", "true", "while",
];

/// These are keywords before another word, which is where a type stands.
pub const NOT_TYPE_NAMES: &[&str] = &[
    "class",
    "condition",
    "const",
    "enum",
    "event",
    "function",
    "immediate",
    "implements",
    "import",
    "in",
    "interface",
    "param",
    "service",
    "shared",
];

pub(super) fn kind_of_word(word: &str) -> TokenKind {
    match word {
        "bool" | "byte" | "double" | "float" | "int" | "long" | "short" => BuiltInType,
        "false" | "null" | "this" | "true" => Constant,
        "and" => And,
        "break" => Break,
        "case" => Case,
        "continue" => Continue,
        "else" => Else,
        "for" => For,
        "if" => If,
        "not" => Not,
        "or" => Or,
        "return" => Return,
        "while" => While,
        _ => Name,
    }
}

pub(crate) fn starts_name(character: char) -> bool {
    character == '_' || unicode_ident::is_xid_start(character)
}

pub(super) fn continues_name(character: char) -> bool {
    // Subscript digits, as in λ₁, are common in models though Unicode keeps them out of names.
    unicode_ident::is_xid_continue(character) || ('₀'..='₉').contains(&character)
}

/// Whether `word` can name a variable.
pub fn is_name(word: &str) -> bool {
    word.starts_with(starts_name) && word.chars().all(continues_name) && kind_of_word(word) == Name
}

/// Two words stand side by side only in a declaration, so a word like `event` or `param` is a keyword
/// when another word follows it, and otherwise a name.
pub(crate) fn mark_contextual_keywords(tokens: &mut [Token], text: &str) {
    for at in 0..tokens.len() {
        if tokens[at].kind == Name
            && let Some(keyword) = contextual_keyword(tokens, at, text)
        {
            tokens[at].kind = keyword;
        }
    }
}

fn contextual_keyword(tokens: &[Token], at: usize, text: &str) -> Option<TokenKind> {
    let ahead = |by: usize| tokens.get(at + by).map(|token| token.kind);
    let behind = |by: usize| at.checked_sub(by).map(|earlier| tokens[earlier].kind);
    let at_start =
        || behind(1).is_none_or(|kind| kind.is_boundary() || tokens[at].starts_line && kind.ends_value());
    let declares = || {
        tokens.get(at + 1).is_some_and(|next| match next.kind {
            Name => at_start() || !matches!(next.text(text), "in" | "implements"),
            BuiltInType => true,
            _ => at_start() && next.text(text).starts_with(starts_name) && ahead(2) == Some(Colon),
        }) && !matches!(behind(1), Some(Dot | In | Range))
    };
    let (keyword, holds) = match tokens[at].text(text) {
        "class" => (Class, declares() || at_start() && ahead(1) == Some(OpenBrace)),
        "enum" => (Enum, declares()),
        "event" => (Event, declares()),
        "function" => (Function, declares()),
        "immediate" => (Immediate, declares()),
        "interface" => (Interface, declares()),
        "service" => (Service, declares() || behind(1) == Some(Immediate)),
        "struct" => (Struct, at_start() && ahead(1) == Some(Name) && ahead(2) == Some(OpenBrace)),
        // A class may have either name, but what declares its objects has no block.
        "process" => (Process, at_start() && declares() && heads_a_block(&tokens[at..])),
        "resource" => (Resource, at_start() && declares() && heads_a_block(&tokens[at..])),
        "with" | "within" | "unless" => {
            let starts_statement = behind(1).is_some_and(|kind| kind.is_boundary() || kind == Colon);
            (Guard, starts_statement && ahead(1) == Some(OpenParen) && heads_a_block(&tokens[at..]))
        }
        "const" | "param" | "shared" => (Modifier, declares()),
        "implements" => (Implements, behind(2) == Some(Class)),
        "import" => (Import, ahead(1) == Some(Text) || at_start() && declares()),
        "main" => {
            (Main, at_start() && ahead(if ahead(1) == Some(OpenParen) { 3 } else { 1 }) == Some(OpenBrace))
        }
        "parts" => (Parts, at_start() && ahead(1) == Some(OpenBrace)),
        "rewards" => (Rewards, at_start() && ahead(1) == Some(OpenBrace)),
        "in" => {
            let names_a_parameter = matches!(ahead(1), Some(CloseParen | Comma | OpenBracket | Assign));
            let in_brackets = matches!(behind(2), Some(OpenParen | OpenBracket | Comma | BuiltInType));
            (In, behind(1) == Some(Name) && in_brackets && !names_a_parameter)
        }
        "list" => {
            let closes = matches!(ahead(3), Some(Greater | ShiftRight | Less));
            let holds_a_type = ahead(2) == Some(BuiltInType) || ahead(2) == Some(Name) && closes;
            let shifts =
                ahead(3) == Some(ShiftRight) && !(behind(1) == Some(Less) && behind(2) == Some(List));
            (List, ahead(1) == Some(Less) && holds_a_type && !shifts)
        }
        _ => return None,
    };
    holds.then_some(keyword)
}

/// Whether a brace follows a heading that is made of words and brackets.
fn heads_a_block(tokens: &[Token]) -> bool {
    const LONGEST_HEADING: usize = 1000;
    let mut depth = 0_usize;
    for token in tokens.iter().take(LONGEST_HEADING) {
        match token.kind {
            OpenBrace if depth == 0 => return true,
            OpenParen | OpenBracket | OpenBrace => depth += 1,
            CloseParen | CloseBracket | CloseBrace if depth > 0 => depth -= 1,
            Semicolon => return false,
            Name | BuiltInType | Less | Greater => {}
            _ if depth == 0 => return false,
            _ => {}
        }
    }
    false
}

/// Makes a name of whatever word names a reward, and one token of `else:` elsewhere. Braces must be balanced.
pub(crate) fn mark_labels(tokens: &mut Vec<Token>, text: &str) {
    let mut holds_rewards = Vec::new();
    let mut kept = 0_usize;
    for at in 0..tokens.len() {
        let token = tokens[at];
        let previous = kept.checked_sub(1).map(|last| &mut tokens[last]);
        match (token.kind, previous) {
            (OpenBrace, previous) => holds_rewards.push(previous.is_some_and(|word| word.kind == Rewards)),
            (CloseBrace, _) => drop(holds_rewards.pop()),
            (Colon, Some(word)) if holds_rewards.last() == Some(&true) => {
                let is_word = word.text(text).starts_with(starts_name);
                if is_word && kept >= 2 && tokens[kept - 2].kind.is_boundary() {
                    tokens[kept - 1].kind = Name;
                }
            }
            (Colon, Some(word)) if word.kind == Else => {
                *word = Token { kind: ElseLabel, span: word.span.to(token.span), ..*word };
                continue;
            }
            _ => {}
        }
        tokens[kept] = token;
        kept += 1;
    }
    tokens.truncate(kept);
}
