use crate::{TOUR, shape};
use raylc_grammar::ast::{Expr, ExprKind, ItemKind};
use raylc_grammar::{MAX_BRACKET_DEPTH, MAX_TREE_DEPTH, RESERVED_WORDS, Span, is_name, parse};

fn bracketed(expr: &Expr, text: &str) -> String {
    let show = |inner: &Expr| bracketed(inner, text);
    match &expr.kind {
        ExprKind::Binary { left, right, .. } => {
            format!("({}{}{})", show(left), &text[left.span.end..right.span.start], show(right))
        }
        ExprKind::Unary { operand, .. } | ExprKind::Cast { operand, .. } => {
            format!("({}{})", &text[expr.span.start..operand.span.start], show(operand))
        }
        ExprKind::Conditional { condition: test, then, otherwise } => {
            format!("({} ? {} : {})", show(test), show(then), show(otherwise))
        }
        _ => text[expr.span.start..expr.span.end].into(),
    }
}

#[test]
fn precedence_is_javas() {
    for (written, meaning) in [
        (
            "a || b && c | d ^ e & f == g < h << i + j * k",
            "(a || (b && (c | (d ^ (e & (f == (g < (h << (i + (j * k))))))))))",
        ),
        ("a - b - c / d % e", "((a - b) - ((c / d) % e))"),
        ("not a == b or c", "(((not a) == b) or c)"),
        ("(int) -a.b[0]# * 2", "(((int) (-a.b[0]#)) * 2)"),
        ("a ? b ? c : d : e ? f : g", "(a ? (b ? c : d) : (e ? f : g))"),
    ] {
        let text = format!("invariant: {written};");
        let ItemKind::Invariant(expr) = &parse(&text, 0).file.items[0].kind else { panic!("{text}") };
        assert_eq!(bracketed(expr, &text), meaning);
    }
}

#[test]
fn only_reserved_words_are_refused_as_names() {
    let uses =
        "int @; event @: Exp(@) { @ = @ < @ ? @ : @.@; for (@ in @..@) { @(@); } } function int @(T @) { }";
    let contextual = "class condition const enum event function immediate implements import in interface invariant \
                      list main param parts rewards service shared weight void new";
    for word in contextual.split(' ') {
        assert!(is_name(word));
        assert_eq!(shape(&uses.replace('@', word)), shape(&uses.replace('@', "ξ")).replace('ξ', word));
    }
    for word in RESERVED_WORDS {
        assert!(!is_name(word));
        assert_eq!(parse(&format!("int {word};"), 0).diagnostics[0].code, "E0111", "{word}");
    }
    for word in contextual.split(' ').chain(RESERVED_WORDS.iter().copied()) {
        assert!(
            shape(&format!("rewards {{ {word}: steadyState = 1; }}")).contains(&format!("text: \"{word}\""))
        );
    }
}

#[test]
fn spans_start_from_the_base_and_docs_attach() {
    let parsed = parse("/// One.\n///   Two.\nint a;\nint b", 1000);
    assert_eq!(parsed.file.items[0].span, Span::new(1020, 1026));
    assert_eq!(parsed.file.items[0].doc.as_deref(), Some("One.\n  Two."));
    assert_eq!(parsed.file.items[1].doc, None);
    assert_eq!(parsed.diagnostics[0].fixes[0].edits[0].span, Span::at(1032));
}

#[test]
fn pasted_blanks_are_white_space() {
    assert_eq!(shape(&format!("\u{feff}{}", TOUR.replace(" = ", "\u{a0}=\u{202f}"))), shape(TOUR));
}

#[test]
fn nesting_is_limited() {
    let nestings = [
        ("int a = ", "(", "1", ")", ";", MAX_BRACKET_DEPTH),
        ("main() ", "{", "", "}", "", MAX_BRACKET_DEPTH),
        ("int a = ", "1 + ", "1", "", ";", MAX_TREE_DEPTH - 1),
        ("int a = ", "- ", "1", "", ";", MAX_TREE_DEPTH - 1),
        ("int a = ", "", "b", ".c", ";", MAX_TREE_DEPTH - 1),
        ("main() {", "if (a) { } else ", "{ }", "", "}", MAX_TREE_DEPTH - 1),
        ("", "list<", "int", "> ", "a;", MAX_TREE_DEPTH),
    ];
    for (start, opening, middle, closing, end, limit) in nestings {
        let codes = |depth: usize| {
            let text = [start, &opening.repeat(depth), middle, &closing.repeat(depth), end].concat();
            parse(&text, 0).diagnostics.iter().map(|error| error.code).collect::<Vec<_>>()
        };
        assert!(codes(limit).is_empty(), "{opening}");
        assert_eq!([codes(limit + 1), codes(50_000)], [["E0113"]; 2], "{opening}");
    }
}
