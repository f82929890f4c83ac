//! Expressions that stand alone, as the debugger's do.

use raylc_grammar::parse_expression;

#[test]
fn a_lone_expression_gets_its_first_mistake_in_its_own_terms() {
    for (text, message) in [
        ("", "expected a value"),
        ("a +", "expected a value after `+`"),
        ("* a", "expected a value, found `*`"),
        ("a b", "expected an operator, found `b`"),
        ("a ? b", "expected `:`, found the end of the expression"),
        ("(a > 1", "missing `)`"),
        ("a > 1)", "this `)` closes nothing"),
        ("a; b", "an expression takes no `;`"),
        ("a = 1", "`=` assigns, and an assignment is not a value"),
        ("a++", "`++` makes a statement, and cannot be part of an expression"),
        ("sum(int i in 0..2, i)", "the index of a range takes no type"),
        ("1.", "a number needs digits on both sides of its dot"),
    ] {
        assert_eq!(parse_expression(text).unwrap_err().message, message, "{text}");
    }
}

#[test]
fn any_few_tokens_give_an_expression_that_spans_them_or_a_mistake() {
    let words =
        Vec::from_iter("a 1 ( ) { } [ ] , . .. in ? : = - # return else class service int".split(' '));
    let mut parsed = 0;
    for number in 0..words.len().pow(4) {
        let text = [0, 1, 2, 3].map(|place| words[number / words.len().pow(place) % words.len()]).join(" ");
        if let Ok(expression) = parse_expression(&text) {
            assert_eq!((expression.span.start, expression.span.end), (0, text.len()), "{text}");
            parsed += 1;
        }
    }
    assert!(parsed > 100, "{parsed}");
}
