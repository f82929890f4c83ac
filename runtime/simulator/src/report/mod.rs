//! Results as one HTML page that needs nothing else.
//!
//! The page draws itself from embedded JSON, with the scripts in `page/`. They set text only as text, so
//! the one place where a user's words meet markup is [`page`].

mod path;
mod rows;

pub use path::sample_path;

use crate::origin::ModelText;
use serde_json::{Value, json};

/// One scope, in which the last file starts the work.
const SCRIPT: &str = concat!(
    include_str!("page/elements.js"),
    include_str!("page/wording.js"),
    include_str!("page/scales.js"),
    include_str!("page/frame.js"),
    include_str!("page/lines.js"),
    include_str!("page/summary.js"),
    include_str!("page/table.js"),
    include_str!("page/sweep.js"),
    include_str!("page/curves.js"),
    include_str!("page/histogram.js"),
    include_str!("page/graph.js"),
    include_str!("page/path.js"),
    include_str!("page/source.js"),
    include_str!("page/main.js"),
);

/// The browser fetches nothing, and runs no script but that one.
const POLICY: &str = "default-src 'none'; script-src 'nonce-report'; style-src 'unsafe-inline'; \
    img-src data:; base-uri 'none'; form-action 'none'";

/// Of all the model's files together.
const MOST_SOURCE_BYTES: usize = 2 << 20;

/// `rows` are the objects of `--format json`: one for a single run, or one for each point of a sweep.
/// `path` comes from [`sample_path`].
pub fn page(model: &ModelText, rows: &[&Value], path: Option<&Value>, command: &str) -> String {
    let about = json!({
        "version": env!("CARGO_PKG_VERSION"), "command": command, "files": files(model),
        "constants": model.constants, "graph": model.graph, "path": path,
    });
    // Outside its strings JSON has no `<`, and without one nothing can end a script element.
    let escaped = |json: String| json.replace('<', "\\u003c");
    let about = escaped(about.to_string());
    let rows = escaped(rows::thinned(rows));
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>raylc report</title>
<style>
{style}</style>
</head>
<body>
<noscript>This report draws itself with JavaScript. Its numbers are in the page's source, as JSON.</noscript>
<script type="application/json" id="report-data">{{"about":{about},"rows":{rows}}}</script>
<script type="module" nonce="report">
{SCRIPT}</script>
</body>
</html>
"#,
        style = include_str!("page/style.css")
    )
}

fn files(model: &ModelText) -> Vec<Value> {
    let mut room = MOST_SOURCE_BYTES;
    let file = |(path, text): &(String, String)| {
        // Half of what is left, so that a large table does not crowd out the files after it.
        let shown = &text[..text.floor_char_boundary(room / 2)];
        room -= shown.len();
        json!({"path": path, "text": shown, "omittedBytes": text.len() - shown.len()})
    };
    model.files.iter().map(file).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_text_can_end_the_data() {
        const HOSTILE: &str = "</script><!--<script>";
        let files = vec![(HOSTILE.into(), HOSTILE.into())];
        let model = ModelText { files, graph: HOSTILE.into(), ..ModelText::default() };
        let html = page(&model, &[&json!({"model": HOSTILE})], Some(&json!(HOSTILE)), HOSTILE);
        assert_eq!(html.matches("</script").count(), 2);
        let data = html.split("id=\"report-data\">").nth(1).unwrap().split('<').next().unwrap();
        let data: Value = serde_json::from_str(data).unwrap();
        assert_eq!([&data["rows"][0]["model"], &data["about"]["files"][0]["text"]], [HOSTILE; 2]);
    }
}
