//! What importing makes of good, odd and bad input.

use crate::report::in_repository;
use raylc_files::Disk;
use raylc_import::{Imported, Request, decode, import};
use std::path::Path;

const SAMPLES: [&str; 6] =
    ["workshop.prism", "chorus.prism", "queue.xml", "plant.PNPRO", "ring.pnml", "servers.xml"];

fn sample(name: &str) -> String {
    std::fs::read_to_string(in_repository(&format!("tests/import/{name}"))).unwrap()
}

fn imported(text: &str, properties: Option<&str>) -> Imported {
    let settings =
        [("K", "2"), ("load", "1"), ("T", "1")].map(|(name, value)| (name.into(), value.into())).into();
    let properties = properties.map(|text| ("properties".into(), text.to_owned()));
    let request = Request { path: "model".into(), text: text.to_owned(), properties, net: None, settings };
    // The program gives the compiler a large stack too.
    std::thread::Builder::new().stack_size(256 << 20).spawn(move || import(&request)).unwrap().join().unwrap()
}

#[track_caller]
fn assert_refused(text: &str, code: &str, place: &str, says: &str) {
    let Imported { text, diagnostics, sources, .. } = imported(text, None);
    let [error] = &diagnostics[..] else { panic!("{diagnostics:?}") };
    assert!(text.is_none() && error.code == code && error.message.contains(says), "{error:?}");
    assert!(sources.files()[0].text[error.primary.span.start..].starts_with(place), "{error:?}");
}

#[test]
fn translations_are_formatted_and_check_without_a_warning() {
    for name in SAMPLES {
        let text = imported(&sample(name), None).text.unwrap();
        assert_eq!(raylc_grammar::format(&text).unwrap(), text);
        assert_eq!(raylc_front::check(Path::new(name), text, &Disk::default(), &[]).diagnostics, []);
    }
}

#[test]
fn a_file_that_is_cut_short_or_has_a_gap_gives_a_model_or_an_error() {
    let model = sample(SAMPLES[0]);
    for name in SAMPLES.into_iter().chain(["workshop.props"]) {
        let text = sample(name);
        let cuts: Vec<_> = text.char_indices().map(|character| character.0).step_by(23).collect();
        for pair in cuts.windows(2) {
            let start = &text[..pair[0]];
            let rest = &text[text.ceil_char_boundary(pair[0] + 2)..];
            for damaged in [start.to_owned(), format!("{start}{rest}")] {
                let result = if name.ends_with("props") {
                    imported(&model, Some(&damaged))
                } else {
                    imported(&damaged, None)
                };
                assert_ne!(
                    result.text.is_some(),
                    result.diagnostics.iter().any(|each| each.is_error()),
                    "{damaged}"
                );
            }
        }
    }
}

#[test]
fn encodings_are_honoured() {
    let text = sample("ring.pnml").replace("Größe", "Łódź");
    let declared = text.replace("version=\"1.0\"", "version=\"1.0\" encoding='ISO-8859-2'");
    let utf16: Vec<_> =
        format!("\u{feff}{text}").replace('\n', "\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [encoding_rs::ISO_8859_2.encode(&declared).0.into_owned(), utf16] {
        assert!(imported(&decode(&bytes).unwrap(), None).text.unwrap().contains("int Łódź_1 = 4;"));
    }
    assert!(decode(b"<?xml encoding=\"runes\"?><pnml/>").unwrap_err().contains("runes"));
    assert!(decode(b"<?xml encoding='UTF-8'?>\xC3\xA9\n\xE9").unwrap_err().contains("line 2"));
}

#[test]
fn prism_is_refused_by_name_and_place() {
    let with = |from: &str, to: &str| sample("workshop.prism").replacen(from, to, 1);
    assert_refused(&with("stochastic", "mdp"), "E0602", "mdp", "MDP");
    assert_refused(&with("stochastic", ""), "E0602", "//", "MDP");
    assert_refused(&with("line || gate", "line ||| gate"), "E0602", "|||", "`system`");
    assert_refused(&with("queue>0 ->", "queu>0 ->"), "E0603", "queu>", "not declared");
    assert_refused(&with("queue+1", "queue/1"), "E0603", "queue/1", "expected an integer");
    assert_refused(&with("queue-1", "queue−1"), "E0601", "−", "Unicode minus");
    assert_refused(&with("queue=K;", "!full;"), "E0603", "formula full", "depends on itself");
    assert_refused(&with("SPARE = mod(-1, 4)", "SPARE"), "E0604", "const SPARE", "`SPARE` has no value");
    assert_refused(&with("-> 1/4", "-> -1/4"), "E0603", "[] queue>0", "rate");
    assert_refused(
        &sample("chorus.prism").replace("& w endinit", "endinit"),
        "E0602",
        "!x",
        "leaves `w` open",
    );
}

#[test]
fn xml_is_refused_by_name_and_place() {
    let with = |name: &str, from: &str, to: &str| sample(name).replacen(from, to, 1);
    assert_refused(&with("queue.xml", "Red,0", "Red,1"), "E0602", "Default,1", "coloured");
    assert_refused(&with("ring.pnml", "grammar/ptnet", "grammar/symmetricnet"), "E0602", "<net", "coloured");
    assert_refused(
        &with("ring.pnml", "\"forth\"/>", "\"forth\"><delay/></transition>"),
        "E0602",
        "<delay",
        "<delay>",
    );
    assert_refused(
        &with("ring.pnml", "ref=\"p1\"", "ref=\"far\""),
        "E0603",
        "<referencePlace",
        "leads to no place",
    );
    assert_refused(
        &with("plant.PNPRO", "name=\"Down\"", "domain=\"C\" name=\"Down\""),
        "E0602",
        "<place domain",
        "coloured",
    );
    assert_refused(&with("plant.PNPRO", "&gt; 1, 1.0", "&gt; 1, nu"), "E0603", "nu,", "`nu` is not declared");
    assert_refused(&with("servers.xml", "int n = 0", "Stack n"), "E0602", "Stack", "C# class");
    assert_refused(
        &with("servers.xml", "<AUX>", "<AUX><Using><Lib>a.cs</Lib></Using>"),
        "E0602",
        "<Using>",
        "C# classes",
    );
    assert_refused("<html></html>", "E0601", "<html>", "format");
    let entity = "<!DOCTYPE pnml [<!ENTITY other SYSTEM \"ring.pnml\">]><pnml>&other;</pnml>";
    assert_refused(entity, "E0602", "<!ENTITY", "entity");
}

#[test]
fn nesting_and_growth_are_limited() {
    let guarded =
        |start: &str, guard: &str| format!("ctmc {start} module m x : int; [] {guard} -> true; endmodule");
    assert_refused(&"<pnml>".repeat(100_000), "E0605", "<pnml>", "nesting");
    assert_refused(&guarded("", &"(".repeat(100_000)), "E0605", "(", "nesting");
    assert_refused(&guarded("", &"x+".repeat(100_000)), "E0605", "x", "levels");
    let doubling: String =
        (0..60).map(|level| format!("formula f{} = f{level} + f{level};", level + 1)).collect();
    let renamed =
        guarded(&format!("formula f0 = x; {doubling}"), "f60 > 0") + " module n = m [x=y] endmodule";
    assert_refused(&renamed, "E0605", "f", "MiB");
}

#[test]
fn a_bound_is_checked_unless_the_guards_keep_it() {
    for (command, invariant) in [
        ("x<K & true -> (x'=x+1)", "1 <= K"),
        ("x>1 -> (x'=x-1) + (x'=K)", "1 <= K"),
        ("x<K | true -> (x'=x+1)", "x <= K"),
        ("x<K -> (x'=x+2)", "x <= K"),
        ("x>0 -> (x'=x-1)", "1 <= x && 1 <= K"),
        ("true -> (x'=K-x)", "1 <= x && x <= K"),
    ] {
        let text = imported(&format!("ctmc const K; module m x : [1..K]; [] {command}; endmodule"), None)
            .text
            .unwrap();
        assert!(text.contains(&format!("invariant: {invariant};")), "{text}");
    }
}

#[test]
fn code_of_simgine_is_never_dropped_or_read_as_something_else() {
    let model = |section: &str| format!("<model>{section}</model>");
    let event = model(r#"<events><event id="e"><delay>return Exp(1);</delay></event></events>"#);
    assert_refused(&event, "E0603", "Exp(1)", "no function `Exp`");
    let reward = model(r#"<rewards><reward id="r">return 1;<time type="steadystate"/></reward></rewards>"#);
    assert_refused(&reward, "E0601", "return 1;", "directly in `<reward>`");
    let variable = model(r#"<variables><variable id="n" type="int" value="5"/></variables>"#);
    assert_refused(&variable, "E0602", "5", "`value`");
}
