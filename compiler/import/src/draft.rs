//! The text of a translation, which remembers where each declaration came from.

use super::NoFiles;
use super::problems::{Result, invalid, past_limit};
use super::term::{Term, Type};
use raylc_front::source::MAX_FILE_BYTES;
use raylc_grammar::{Diagnostic, Span};
use std::collections::HashSet;
use std::path::Path;

#[derive(Default)]
pub struct Draft {
    text: String,
    origins: Vec<Origin>,
}

/// Where a declaration starts in the translation, and where it is in the source.
struct Origin {
    start: usize,
    source: Span,
}

impl Draft {
    pub fn add(&mut self, origin: Span, declaration: &str) -> Result {
        self.origins.push(Origin { start: self.text.len(), source: origin });
        self.text.extend([declaration, "\n"]);
        within_size(&self.text, origin)
    }

    pub fn append(&mut self, other: Self) {
        let shifted =
            other.origins.iter().map(|origin| Origin { start: origin.start + self.text.len(), ..*origin });
        self.origins.extend(shifted);
        self.text += &other.text;
    }

    pub fn comment(&mut self, comment: &str) {
        for line in comment.lines() {
            let is_plain = |character: char| character.is_alphanumeric() || character.is_ascii_graphic();
            let line = line.replace(|character| !is_plain(character), " ");
            self.text.extend(["// ", line.trim(), "\n"]);
        }
    }

    pub fn gap(&mut self) {
        self.text.push('\n');
    }

    pub fn append_rewards(&mut self, rewards: Self) {
        if !rewards.origins.is_empty() {
            self.text += "\nrewards {\n";
            self.append(rewards);
            self.text += "}\n";
        }
    }

    /// Gives the names that nothing reads, or the first error at the place that it came from.
    pub fn check(&self) -> Result<HashSet<String>> {
        let checked = raylc_front::check(Path::new("imported.ray"), self.text.clone(), &NoFiles, &[]);
        if let Some(error) = checked.diagnostics.iter().find(|diagnostic| diagnostic.is_error()) {
            return Err(self.traced(error));
        }
        let unread = checked.diagnostics.iter().filter(|warning| warning.code == "W0201");
        Ok(unread.map(|warning| checked.sources.text_of(warning.primary.span).to_owned()).collect())
    }

    pub fn formatted(&self) -> Result<String> {
        let text = raylc_grammar::format(&self.text).map_err(|errors| self.traced(&errors[0]))?;
        within_size(&text, Span::at(0))?;
        Ok(text)
    }

    fn traced(&self, error: &Diagnostic) -> Box<Diagnostic> {
        let Span { start, end } = error.primary.span;
        let origin = self.origins.iter().rfind(|origin| origin.start <= start).map(|origin| origin.source);
        let mut traced = invalid(origin.unwrap_or_default(), &error.message);
        let excerpt: String = self.text.get(start..end).unwrap_or("").chars().take(100).collect();
        traced.note(format!("this is {}, at `{excerpt}` in the translation", error.code));
        traced
    }
}

pub fn within_size(text: &str, origin: Span) -> Result {
    if text.len() as u64 > MAX_FILE_BYTES {
        return Err(past_limit(origin, (MAX_FILE_BYTES >> 20) as usize, "MiB for a translation"));
    }
    Ok(())
}

/// An event with these clauses and statements.
pub fn event(name: &str, delay: Option<&str>, precondition: &Term, body: &str) -> String {
    let delay = delay.map(|delay| format!(": {delay}")).unwrap_or_default();
    format!("event {name}{delay} {{ {}{body} }}", clause("precondition", precondition, "true"))
}

/// Nothing, if the value is the default.
pub fn clause(name: &str, value: &Term, default: &str) -> String {
    let is_default =
        value.text == default || value.ty == Type::Double && value.text == format!("{default}.0");
    if is_default { String::new() } else { format!("{name}: {value}; ") }
}

pub struct Earnings {
    pub rate: Option<Term>,
    /// Their `execute` blocks.
    pub impulses: String,
}

/// A reward with a rate, impulses, or both. `rest` holds its impulses and clauses.
pub fn reward(name: &str, kind: &str, rate: Option<&Term>, rest: &str) -> String {
    match rate {
        Some(rate) if !rest.is_empty() => {
            format!("{name}: {kind} {{ return {rate}; {rest} }}")
        }
        Some(rate) => format!("{name}: {kind} = {rate};"),
        None if rest.is_empty() => format!("{name}: {kind} = 0;"),
        None => format!("{name}: {kind} {{ {rest} }}"),
    }
}

pub fn impulse(event: &str, amount: &Term) -> String {
    format!("execute({event}) {{ return {amount}; }} ")
}
