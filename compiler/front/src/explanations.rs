//! The entry of each diagnostic code.
//!
//! They are Markdown, in `explanations/`. An entry starts at `## CODE`, and its last two blocks of code are
//! a wrong example and the corrected one, which a test checks.

const PAGES: [&str; 7] = [
    include_str!("../explanations/syntax.md"),
    include_str!("../explanations/names.md"),
    include_str!("../explanations/types.md"),
    include_str!("../explanations/events.md"),
    include_str!("../explanations/rewards.md"),
    include_str!("../explanations/importing.md"),
    include_str!("../explanations/processes.md"),
];

#[derive(Clone, Copy, Debug)]
pub struct Explanation {
    pub code: &'static str,
    pub markdown: &'static str,
}

pub fn explanations() -> impl Iterator<Item = Explanation> {
    let entries = PAGES.into_iter().flat_map(|page| page.split("\n## ").skip(1));
    let parts = entries.filter_map(|entry| entry.split_once('\n'));
    parts.map(|(code, markdown)| Explanation { code: code.trim(), markdown: markdown.trim() })
}

impl Explanation {
    /// The first sentence, on one line.
    pub fn summary(&self) -> String {
        let lines: Vec<_> = self.markdown.lines().take_while(|line| !line.is_empty()).collect();
        lines.join(" ").split_inclusive(". ").next().unwrap_or_default().trim().into()
    }

    /// For a terminal: blocks of code are indented, not fenced.
    pub fn to_text(&self) -> String {
        let mut text = String::new();
        let mut is_code = false;
        for line in self.markdown.lines() {
            if line.starts_with("```") {
                is_code = !is_code;
            } else {
                text.extend([if is_code { "    " } else { "" }, line, "\n"]);
            }
        }
        text
    }
}
