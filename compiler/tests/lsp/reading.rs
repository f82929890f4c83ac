//! Diagnostics, hover, navigation, signatures and the outline.

use crate::{Client, strings};
use serde_json::json;

#[test]
fn diagnostics_follow_edits_in_utf16_columns_and_crlf() {
    let mut client = Client::start();
    client.open("m.ray", "int _λ;\r\n/* 🚀 */ int _λ;\r\n");
    let problems = client.problems("m.ray");
    assert_eq!(problems[0]["code"], "E0202");
    assert_eq!(problems[0]["range"]["start"], json!({ "line": 1, "character": 13 }));
    assert_eq!(problems[0]["relatedInformation"][0]["location"]["range"]["start"]["line"], 0);
    client.edit("m.ray", (1, 14, 15), "μ");
    assert!(client.problems("m.ray").is_empty());
}

#[test]
fn an_unsaved_import_wins_over_the_disk_until_it_is_closed() {
    let mut client = Client::start();
    client.write("rates.ray", "const double fast = 2;");
    client.open("m.ray", "import \"rates.ray\";\nevent e: Exp(fast) { }");
    assert!(client.problems("m.ray").is_empty());
    client.open("rates.ray", "const double slow = 2;");
    assert_eq!(client.problems("m.ray")[0]["code"], "E0201");
    client.notify("textDocument/didClose", json!({ "textDocument": { "uri": client.uri("rates.ray") } }));
    assert!(client.problems("m.ray").is_empty());
    client.write("rates.ray", "const double fast = 2");
    client.notify("workspace/didChangeWatchedFiles", json!({ "changes": [] }));
    assert_eq!(client.problems("rates.ray").len(), 1);
}

#[test]
fn hover_explains_names_and_the_words_of_the_language() {
    let mut client = Client::start();
    for (marked, expected) in [
        ("/// Jobs.\nint q[2];\nevent e: Exp(1) { ‸q[0] = ", "int q[2]\n```\n\nJobs."),
        ("event e: Gam‸ma(2, 8) { }", "Gamma(shape, rate)"),
        ("event e: Gam‸ma(2, 8) { }", "Mean: **0.25**."),
        ("param double a = 2; param double b = 2 * a; event e: ‸Exp(b) {", "**0.25**, with each `param`"),
        ("event e: ‸Normal(0, 1) { }", "**0.797885**"),
        ("event e: ‸Weibull(scale = 1, shape = 2) { }", "**0.886227**"),
        ("event e: ‸Pareto(shape = 1, scale = 2) { }", "**infinite**"),
        ("event e: Exp(1) { wei‸ght: 2; }", "share of the chance"),
        ("int weight; event e: Exp(1) { weight: wei‸ght; }", "int weight"),
        ("rewards { r: unt‸il(true) = 1; }", "first holds"),
        ("event e: Exp(1) { } rewards { r: steadyState { exec‸ute(e) {", "each time"),
    ] {
        let hover = client.ask("hover", marked);
        assert!(
            hover["contents"]["value"].as_str().is_some_and(|text| text.contains(expected)),
            "{marked}: {hover}"
        );
    }
}

#[test]
fn definitions_and_references_cross_files() {
    let mut client = Client::start();
    client.write("lib.ray", "\nint q;");
    client.write("other.ray", "import \"lib.ray\"; event f: Exp(1) { q--; }");
    let marked = "import \"lib.ray\"; event e: Exp(1) { ‸q++; ";
    let definition = client.ask("definition", marked);
    assert_eq!(definition["uri"], client.uri("lib.ray"));
    assert_eq!(definition["range"]["start"], json!({ "line": 1, "character": 4 }));
    let files = ["lib.ray", "m.ray", "other.ray"].map(|name| client.uri(name));
    assert_eq!(strings(&client.ask("references", marked), "uri"), files);
    assert_eq!(client.ask("definition", "import \"li‸b.ray\";")["uri"], files[0]);
}

#[test]
fn a_built_in_library_opens_read_only_and_keeps_its_names() {
    let mut client = Client::start();
    let &(library, text) = raylc_front::library::LIBRARIES.last().unwrap();
    let class = text.lines().find_map(|line| line.strip_prefix("class ")?.split(' ').next()).unwrap();
    let marked = format!("import \"{library}\"; ‸{class} x;");
    let uri = client.ask("definition", &marked)["uri"].as_str().unwrap().to_owned();
    let copy = client.folder.path().join(uri.strip_prefix(&client.uri("")).unwrap());
    assert_eq!(std::fs::read_to_string(&copy).unwrap(), text);
    assert!(copy.metadata().unwrap().permissions().readonly());
    assert!(
        client.ask_in("m.ray", "prepareRename", &marked, json!({})).unwrap_err().message.contains("built-in")
    );
    assert!(strings(&client.ask("completion", "import \"std/‸"), "label").contains(&library));
}

#[test]
fn signature_help_tracks_the_argument() {
    let mut client = Client::start();
    let class = "class A { immediate service A(int n, double r) { } service s(int a, bool b): Exp(1) { } }";
    for (marked, label, active) in [
        ("event e: Uniform(max(1, 2), ‸".to_owned(), "Uniform(min, max)", 1),
        ("event e: Weibull(scale = ‸) { }".to_owned(), "Weibull(shape, scale)", 1),
        (format!("{class} main() {{ A a({{1, 2}}, ‸"), "A(int n, double r)", 1),
        (format!("{class} main() {{ A a[3](‸"), "A(int n, double r)", 0),
        (format!("{class} main() {{ A a[3](1, 2); a[0].s((1 + 2), ‸ }}"), "s(int a, bool b)", 1),
    ] {
        let help = client.ask("signatureHelp", &marked);
        assert_eq!(
            (&help["signatures"][0]["label"], &help["activeParameter"]),
            (&json!(label), &json!(active)),
            "{marked}"
        );
    }
}

#[test]
fn the_outline_nests_members_in_a_half_written_file() {
    let outline = Client::start()
        .ask("documentSymbol", "int q;\nclass A {\n  int n;\n  service s(int p): Exp(1) { int x = ");
    assert_eq!(strings(&outline, "name"), ["q", "A"]);
    assert_eq!(strings(&outline[1]["children"], "name"), ["n", "s"]);
}
