//! Words that people bring from other languages.

use crate::lexer::Lexed;
use crate::limits::MAX_ERRORS;
use crate::{Diagnostic, Span, Token, TokenKind::*, codes};

const FOREIGN: &[&str] =
    &["boolean", "final", "let", "new", "private", "protected", "public", "static", "var", "void", "yield"];

/// Reports each such word where it leads another word, and reads on as if it were right.
pub(super) fn translate(lexed: &mut Lexed, text: &str) {
    let mut foreign = FOREIGN.to_vec();
    for pair in
        lexed.tokens.windows(2).filter(|pair| matches!(pair[0].kind, Class | Enum | Interface | Struct))
    {
        foreign.retain(|&word| word != pair[1].text(text));
    }
    let mut at = 0;
    while at + 1 < lexed.tokens.len() && lexed.diagnostics.len() <= MAX_ERRORS {
        let token = lexed.tokens[at];
        let next = lexed.tokens[at + 1];
        let leads = matches!(next.kind, Name | BuiltInType | Modifier) || next.kind.starts_item();
        if token.kind == Name && leads && !next.starts_line && foreign.contains(&token.text(text)) {
            let error = translate_word(&mut lexed.tokens, at, text);
            lexed.diagnostics.push(error);
        } else if let Some(error) = respell(&mut lexed.tokens, at, text) {
            lexed.diagnostics.push(error);
        } else {
            at += 1;
        }
    }
}

/// A near miss of a keyword, where no name could stand.
fn respell(tokens: &mut Vec<Token>, at: usize, text: &str) -> Option<Diagnostic> {
    let token = tokens[at];
    let before = at.checked_sub(1).map(|earlier| tokens[earlier].kind);
    let word = (token.kind == Name).then(|| token.text(text))?;
    let opens_block =
        || tokens[at..].iter().find(|later| later.kind.is_boundary()).map(|end| end.kind) == Some(OpenBrace);
    let (meant, keywords) = match (before, word, tokens[at + 1].kind) {
        (Some(CloseBrace), "elif" | "elsif" | "elseif", OpenParen) if opens_block() => {
            ("else if", vec![Token { kind: Else, ..token }, token.followed_by(If)])
        }
        (None | Some(CloseBrace | Semicolon), "reward", OpenBrace) => {
            ("rewards", vec![Token { kind: Rewards, ..token }])
        }
        _ => return None,
    };
    let mut error =
        Diagnostic::new(codes::OTHER_LANGUAGE, token.span, format!("this language has no `{word}`"));
    error.fix(format!("write `{meant}`"), token.span, meant);
    tokens.splice(at..=at, keywords);
    Some(error)
}

fn translate_word(tokens: &mut Vec<Token>, at: usize, text: &str) -> Diagnostic {
    let token = tokens[at];
    let word = token.text(text);
    let mut error =
        Diagnostic::new(codes::OTHER_LANGUAGE, token.span, format!("this language has no `{word}`"));
    let with_space = Span::new(token.span.start, tokens[at + 1].span.start);
    match word {
        "boolean" => {
            error.fix("the type is called `bool`", token.span, "bool");
            tokens[at] =
                Token { kind: BuiltInType, span: Span::new(token.span.start, token.span.start + 4), ..token };
        }
        "void" => {
            let first = if at > 0 && tokens[at - 1].kind == Function { at - 1 } else { at };
            let title = "what acts at once and returns nothing is an immediate service";
            error.fix(title, tokens[first].span.to(token.span), "immediate service");
            tokens
                .splice(first..=at, [Token { kind: Immediate, ..tokens[first] }, token.followed_by(Service)]);
        }
        "let" | "var" => {
            let value = tokens[at..].iter().take_while(|token| !token.kind.is_boundary());
            let guess = value.fold("int", |guess, token| match token.kind {
                Decimal if guess == "int" => "double",
                Equality(_) | OrEqual(_) | Less | Greater | And | Or | Not | Constant => "bool",
                Question => "int",
                _ => guess,
            });
            error.fix("a declaration starts with its type", token.span, guess);
            // Its type is unknown, so the declaration stands as an assignment that cannot be checked.
            tokens.splice(
                at..at + 2,
                [Token { kind: BrokenValue, span: token.span.to(tokens[at + 1].span), ..token }],
            );
        }
        _ => {
            match word {
                "new" => error.note("an object is made by declaring it in `main` or `parts`: `Server s();`"),
                "yield" => {
                    error.fix("`delay`, `await` and `with` wait by themselves: remove it", with_space, "")
                }
                "final" => error.fix("a fixed value is `const`", token.span, "const"),
                _ => error.fix("remove it", with_space, ""),
            };
            tokens[at + 1].starts_line = token.starts_line;
            tokens.remove(at);
        }
    }
    error
}
