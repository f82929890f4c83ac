//! Functions from a schema's sources, without a compiled model. `raylc`'s own tests compare values with one.

use raylc_core::dependence::Dependence;
use raylc_core::fault::Cause;
use raylc_core::schema::{Constant, Schema, SourceFile, Type};
use raylc_expression::{Error, Expression, Outcome, Sources, Stack, State};

const TEXT: &str = "
const int N = 4;
function int depth(int n) { return n == 0 ? 0 : 1 + depth(n - 1); }
function int abs(int n) { return N; }
function int listed(int n) { list<int> items; return n; }
function int either(int n) { return n > 0 ? n : listed(n); }
";

static SCHEMA: Schema = Schema {
    name: "m",
    files: &[SourceFile { path: "m.ray", text: TEXT }],
    sites: &[],
    constants: &[Constant { name: "N", of_type: Type::Int(32), word: 7 }],
    enums: &[],
    classes: &[],
    objects: &[],
    variables: &[],
    events: &[],
    rewards: &[],
    dependence: Dependence::NONE,
    engine: "",
    is_recursive: true,
};

fn word_of(text: &str, stack_bytes: usize) -> Result<i64, Error> {
    let stack = Stack::of(stack_bytes);
    let state = State { words: &[], fixed_words: &[], now: 0.0 };
    match Expression::parse(text, &Sources::new(&SCHEMA), stack)?.evaluate(state, stack)? {
        Outcome::Scalar { word, .. } => Ok(word),
        Outcome::Whole(_) => panic!("{text} is no list"),
    }
}

const MEBIBYTE: usize = 1 << 20;

#[test]
fn a_function_hides_a_built_in_one_and_sees_constants_as_they_were_built() {
    assert_eq!(word_of("abs(-1)", MEBIBYTE), Ok(7));
}

#[test]
fn a_refused_function_matters_only_if_it_is_reached() {
    assert_eq!(word_of("either(2)", MEBIBYTE), Ok(2));
    assert!(
        matches!(word_of("either(0)", MEBIBYTE), Err(Error::Refused(reason)) if reason.contains("`listed`"))
    );
}

#[test]
fn recursion_ends_within_the_stack_that_is_given() {
    assert_eq!(word_of("depth(20)", MEBIBYTE), Ok(20));
    assert_eq!(word_of("depth(9000)", MEBIBYTE / 8), Err(Error::TooDeep));
    assert_eq!(word_of(&format!("{}true", "!".repeat(1900)), MEBIBYTE / 32), Err(Error::TooDeep));
    let on_large_stack = std::thread::Builder::new().stack_size(256 * MEBIBYTE);
    let endless = on_large_stack.spawn(|| word_of("depth(-1)", 255 * MEBIBYTE)).unwrap().join().unwrap();
    assert_eq!(endless, Err(Error::Fault(Cause::DepthLimit)));
}
