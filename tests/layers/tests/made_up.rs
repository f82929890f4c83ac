//! The check itself, on small crates.

use layers::Crate;
use std::path::Path;

/// From paths and texts, of which the first is the root.
fn crate_of(files: &[(&str, &str)]) -> Crate {
    let read = |path: &Path| files.iter().find(|file| Path::new(file.0) == path).map(|file| file.1.into());
    Crate::read(Path::new(files[0].0), &read)
}

/// Where `b` uses `a`, and `a` holds this text.
fn cycles_with(text: &str) -> Vec<String> {
    let root = "mod a; mod b; pub use b::B as Shown; pub use b::inner::*; pub struct Own;";
    let b = "use crate::a; pub struct B; pub fn f() {} pub mod inner { pub struct Deep; }";
    crate_of(&[("lib.rs", root), ("a.rs", text), ("b/mod.rs", b)]).cycles()
}

#[test]
fn a_cycle_is_found_however_it_is_written() {
    for text in [
        "use crate::b::B;",
        "use crate::{Own, b::{self as other}};",
        "use super::b::*;",
        "fn g() { crate::b::f() }",
        "fn g() { use crate::b::f; }",
        "type T = Vec<super::b::B>;",
        "fn g() { assert!(matches!(1, x if crate::b::f() == ())); }",
        "macro_rules! m { () => { $crate::b::f() } }",
        "use crate::Shown;",
        "use crate::Deep;",
        "use super::*; struct S(Shown);",
        "mod within { use super::super::b::B; }",
    ] {
        assert_eq!(cycles_with(text), ["a uses b in a.rs\nb uses a in b/mod.rs\n"], "{text}");
    }
}

#[test]
fn tests_parents_and_namesakes_make_no_cycle() {
    for text in [
        "use crate::Own;",
        "use super::*; fn g(b: Own) -> Own { b }",
        "#[cfg(test)] mod tests { use crate::b::B; }",
        "#[cfg(test)] mod tests;",
        "#[test] fn t() { crate::b::f() }",
        "struct S; impl S { #[cfg(test)] fn t() { crate::b::f() } }",
        "use other::b::B;",
        "/// See [`crate::b`].\nfn g() { quote!(crate::b::f()); }",
    ] {
        assert_eq!(cycles_with(text), [""; 0], "{text}");
    }
}

#[test]
fn siblings_in_a_folder_are_checked_through_their_parent() {
    let found = crate_of(&[
        ("lib.rs", "mod f;"),
        ("f/mod.rs", "mod x; mod y; mod z; use x::X; pub struct Shared;"),
        ("f/x.rs", "use super::{Shared, y::Y}; pub struct X;"),
        ("f/y.rs", "use crate::f::z::Z; pub struct Y;"),
        ("f/z.rs", "use super::X; pub struct Z;"),
    ]);
    let way = "f::x uses f::y in f/x.rs\nf::y uses f::z in f/y.rs\n";
    assert_eq!(found.cycles(), [format!("{way}f::z uses f::x in f/z.rs\n")]);
    assert_eq!(found.way("f::x", "f::z").as_deref(), Some(way));
}

#[test]
fn foreign_paths_are_found_under_any_name() {
    let uses = |text: &str, foreign: &str| !crate_of(&[("lib.rs", text)]).users_of(foreign).is_empty();
    assert!(uses("use std::{fmt, fs::read};", "std::fs"));
    assert!(uses("use std as base; fn f() { base::fs::read(1); }", "std::fs"));
    assert!(uses("fn f() { vec![serde_json::json!(1)]; }", "serde_json"));
    assert!(uses("fn f() { eprintln!(); }", "std::io"));
    assert!(!uses("mod fs { pub fn read() {} } fn f(clap: u8) { fs::read(); }", "std::fs"));
    assert!(!uses("fn f(clap: u8) -> u8 { clap }", "clap"));
}
