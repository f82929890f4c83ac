use crate::random_text::{Dice, words};
use crate::{TOUR, shape};
use raylc_grammar::ast::{ExprKind, ItemKind, StatementKind};
use raylc_grammar::{Diagnostic, parse};
use std::fmt::Write;

/// The text after the first fix of each diagnostic.
fn fixed(text: &str, diagnostics: &[Diagnostic]) -> String {
    let mut edits: Vec<_> =
        diagnostics.iter().flat_map(|error| error.fixes.first()).flat_map(|fix| &fix.edits).collect();
    edits.sort_by_key(|edit| edit.span);
    let mut text = text.to_owned();
    edits.iter().rev().for_each(|edit| text.replace_range(edit.span.start..edit.span.end, &edit.replacement));
    text
}

/// `slips.txt` holds faulty models between blank lines. `INSTA_UPDATE=always cargo test` records what is said.
#[test]
fn slips_get_plain_messages_and_fixes_that_work() {
    let mut report = String::new();
    for text in include_str!("slips.txt").trim_end().split("\n\n") {
        let diagnostics = parse(text, 0).diagnostics;
        assert!(!diagnostics.is_empty(), "{text}");
        writeln!(report, "{text}").unwrap();
        for error in &diagnostics {
            let line = text[..error.primary.span.start].matches('\n').count() + 1;
            writeln!(report, "  ! line {line}: {} {}", error.code, error.message).unwrap();
            error.notes.iter().for_each(|note| writeln!(report, "    note: {note}").unwrap());
        }
        if diagnostics.iter().all(|error| !error.fixes.is_empty()) {
            let fixed = fixed(text, &diagnostics);
            shape(&fixed);
            writeln!(report, "  > {}", fixed.replace('\n', "\n  > ")).unwrap();
        }
        report.push('\n');
    }
    insta::assert_snapshot!(report);
}

#[test]
fn a_half_written_line_keeps_its_neighbours() {
    for half in ["a.", "f(x,", "a = b +", "a[", "if (a", "if (a) {", "int", "a.b(c.", "x = = ? 3;", "while"] {
        let text =
            format!("int before;\nevent e {{\n    first();\n    {half}\n    return;\n}}\nint after;\n");
        let parsed = parse(&text, 0);
        assert_eq!(parsed.diagnostics.len(), 1, "{half}: {:?}", parsed.diagnostics);
        let [_, event, _] = &parsed.file.items[..] else { panic!("{half}: {:?}", parsed.file) };
        let ItemKind::Event(event) = &event.kind else { panic!("{half}") };
        let statements = &event.body.statements;
        assert_eq!(statements.len(), 3, "{half}: {statements:?}");
        assert_eq!(statements[2].kind, StatementKind::Return(None), "{half}");
        if half == "a." {
            let StatementKind::Expr(member) = &statements[1].kind else { panic!("{statements:?}") };
            assert!(matches!(&member.kind, ExprKind::Member { name, .. } if name.text.is_empty()));
        }
    }
}

#[test]
fn every_prefix_keeps_its_whole_items() {
    let items = parse(TOUR, 0).file.items;
    for (end, _) in TOUR.char_indices() {
        let whole = items.partition_point(|item| item.span.end <= end);
        assert_eq!(parse(&TOUR[..end], 0).file.items.get(..whole), Some(&items[..whole]), "{}", &TOUR[..end]);
    }
}

#[test]
fn damaged_text_is_reported_in_place_and_never_lost_in_silence() {
    let vocabulary = [words(TOUR), vec!["\"", "/*", "“", "−", "void", "let", "\n", "5.", "$"]].concat();
    let tokens = parse(TOUR, 0).tokens;
    for seed in 0..500 {
        let mut dice = Dice::new(seed);
        let mut text = TOUR.to_owned();
        let mut places: Vec<_> =
            (0..=seed % 5 * seed % 40).map(|_| tokens[dice.below(tokens.len())].span).collect();
        places.sort();
        places.dedup();
        for span in places.iter().rev() {
            let word = if dice.below(2) == 0 { "" } else { dice.pick(&vocabulary) };
            text.replace_range(span.start..span.end, word);
        }
        let parsed = parse(&text, 0);
        let is_mended = parsed.tokens.iter().any(|token| token.span.start == token.span.end);
        assert!(!is_mended || !parsed.diagnostics.is_empty(), "seed {seed}");
        assert!(!parsed.file.items.is_empty(), "seed {seed}");
        for error in &parsed.diagnostics {
            assert!(text.get(error.primary.span.start..error.primary.span.end).is_some(), "seed {seed}");
            assert_ne!(error.code, "E0114", "seed {seed}\n{text}");
        }
    }
}

#[test]
fn a_flood_of_errors_is_cut_short() {
    let diagnostics = parse(&"int a\n".repeat(5000), 0).diagnostics;
    assert_eq!((diagnostics.len(), diagnostics[100].code), (101, "E0114"));
}
