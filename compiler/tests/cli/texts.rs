//! Files as people save them, and text that must stay text.

use crate::project::{PRODUCT, Project, finish};

fn saved_in_many_ways(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let crlf = text.replace('\n', "\r\n");
    vec![
        format!("\u{feff}{text}").into(),
        utf16(&format!("\u{feff}{crlf}")),
        encoding_rs::WINDOWS_1252.encode(&crlf.replace(' ', "\u{a0}")).0.into(),
        text.replace('\n', "\r").into(),
        text.trim_end().replace(' ', "\t").into(),
    ]
}

const PRISM: &str =
    "ctmc // é\nmodule m\nx : [0..1];\n[] x=0 -> 1 : (x'=1);\nendmodule\nlabel \"up\" = x=1;\n";
const NET: &str = "<pnml>\n<net id=\"n\" type=\"ptnet\"><place id=\"é\">
<initialMarking><text> 2 </text></initialMarking></place></net>\n</pnml>\n";

/// Each with a command that reads it.
const FILES: [(&str, &str, &str); 6] = [
    ("e.ray", "int é = 1;\nevent e: Exp(2) { é = 1 - é; }\n", "graph e.ray"),
    ("m.prism", PRISM, "import m.prism"),
    ("m.props", "// é\n\"a\": S=? [ \"up\" ]\nP=? [ F<=2 x-1=0 ]\n", "import m.prism --properties m.props"),
    ("n.pnml", NET, "import n.pnml"),
    ("t.csv", "id,é t\na, 25e-1\n", "check t.ray"),
    ("steps", "# é\nfire finish\nprint 3 - 1\n", "step m.ray --replay steps"),
];

fn project() -> Project {
    let project = Project::new(PRODUCT);
    project.write("t.ray", "event e: Empirical(\"t.csv\", \"é t\") {}");
    FILES.iter().for_each(|(name, text, _)| project.write(name, text));
    project
}

#[test]
fn a_file_gives_the_same_however_it_was_saved() {
    let project = project();
    for (name, text, command) in FILES {
        let result = || project.raylc(command).ends(0, "").stdout.split_whitespace().collect::<String>();
        let clean = result();
        // In a table, a tab is no space.
        for bytes in
            saved_in_many_ways(text).into_iter().filter(|bytes| name != "t.csv" || !bytes.contains(&b'\t'))
        {
            project.write(name, &bytes);
            assert_eq!(result(), clean, "{name}: {bytes:?}");
        }
    }
}

#[test]
fn a_pasted_character_is_named() {
    let quotes = [
        ("Exp(2)", "Empirical(“t.csv”, \"t\")"),
        ("\"up\"", "“up”"),
        ("\"up\"", "“up”"),
        ("\"n\"", "“n”"),
        ("25e-1", "“2”"),
        ("finish", "“finish”"),
    ];
    let minuses =
        [("1 - ", "1 − "), ("->", "−>"), ("x-1", "x−1"), (" 2 ", "−2"), ("e-1", "e−1"), (" - ", " − ")];
    for (changes, says) in [(quotes, "curly quote"), (minuses, "Unicode minus")] {
        for ((name, text, command), (plain, pasted)) in FILES.into_iter().zip(changes) {
            let project = project();
            project.write(name, text.replace(plain, pasted));
            project.raylc(command).ends(if name == "steps" { 2 } else { 1 }, says);
        }
    }
    project().raylc("check m.ray -p N=−1").ends(2, "Unicode minus");
}

/// Ends every kind of Rust string and comment, and would then stop the build. Rust also refuses a
/// character that reorders text, wherever it stands unescaped.
const BREAKOUT: &str =
    "\"#\"## '\\ {0} {x} \u{202e}\u{2066}\u{2028}\u{85}\u{c} ]; compile_error!(); /* //! #![x]";

#[test]
fn text_from_a_model_never_becomes_code() {
    let odd = BREAKOUT.replace('/', "");
    let quoted = format!("\"{}\"", odd.replace('\\', "\\\\").replace('"', "\\\""));
    let project = Project::new("");
    let model = format!(
        "import {quoted}; // */ {BREAKOUT}
/// */ {BREAKOUT}
enum r {{ compile_error, a\u{200d}, ℘ }} /* {BREAKOUT} */ param r r₁ = r.℘;
/* {BREAKOUT} */ event include: Empirical(\"t.csv\", {quoted}) {{ n = f(); }} // */ {BREAKOUT}\\
rewards {{ unsafe: instanceOfTime(8) = r₁ == r.compile_error ? n : 0; }}"
    );
    let name = format!("{odd}\n*.ray");
    project.write(&name, model);
    project.write(&odd, format!("int n; function int f() {{ return n + 1; }} // */ {BREAKOUT}"));
    project.write(
        "t.csv",
        format!("id,\"{}\"\n\"*/ {}\",2\n", odd.replace('"', "\"\""), BREAKOUT.replace('"', "\"\"")),
    );
    let raylc = |arguments: &str| finish(project.command(arguments).arg(&name));
    raylc("build -o simulator -p r₁=compile_error --emit-crate crate").ends(0, "Built");
    assert_eq!(finish(&mut project.in_shell("./simulator --format json")).value(), 4.0);
    for file in ["lib", "main"] {
        let tokens: proc_macro2::TokenStream = project.read(&format!("crate/src/{file}.rs")).parse().unwrap();
        assert!(!names(tokens, "compile_error"));
    }
    finish(project.command("build -o other -p").arg(format!("r₁={BREAKOUT}")).arg(&name)).ends(2, "r₁");
}

/// Whether the word is an identifier, and not just within a literal or a comment.
fn names(tokens: proc_macro2::TokenStream, word: &str) -> bool {
    tokens.into_iter().any(|token| match token {
        proc_macro2::TokenTree::Group(group) => names(group.stream(), word),
        proc_macro2::TokenTree::Ident(name) => name == word,
        _ => false,
    })
}
