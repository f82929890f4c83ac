//! Finds and parses a model's files. Each is read once, so imports may form cycles.

use super::limits::{MOST_FILES, MOST_TEXT_BYTES};
use crate::library::LIBRARIES;
use crate::source::{Loader, Provenance, Sources};
use raylc_grammar::{Diagnostic, MAX_TOKENS, ast};
use raylc_text::closest;
use std::collections::HashSet;
use std::path::{Component, Path, PathBuf};

pub(super) struct Loaded {
    pub sources: Sources,
    /// A file comes after those that it imports.
    pub trees: Vec<ast::File>,
    pub diagnostics: Vec<Diagnostic>,
}

pub(super) fn load(path: &Path, text: String, loader: &dyn Loader) -> Loaded {
    let loaded = Loaded { sources: Sources::default(), trees: Vec::new(), diagnostics: Vec::new() };
    let mut importer = Importer {
        loader,
        loaded,
        seen: HashSet::from([(without_dots(path), false)]),
        tokens: 0,
        is_full: false,
    };
    if let Err(limit) = importer.add(path.to_owned(), text, Provenance::User) {
        importer.loaded.diagnostics.push(Diagnostic::new("E0207", raylc_grammar::Span::at(0), limit));
    }
    importer.loaded
}

/// The file that `relative` names when it is written in the file `origin`.
pub fn beside(origin: &Path, relative: &str) -> PathBuf {
    without_dots(&origin.parent().unwrap_or(Path::new("")).join(relative))
}

fn without_dots(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if plain.file_name().is_some() => drop(plain.pop()),
            other => plain.push(other),
        }
    }
    plain
}

struct Importer<'a> {
    loader: &'a dyn Loader,
    loaded: Loaded,
    seen: HashSet<(PathBuf, bool)>,
    tokens: usize,
    /// A limit has been passed and reported, so no more is read.
    is_full: bool,
}

impl Importer<'_> {
    fn add(&mut self, path: PathBuf, text: String, provenance: Provenance) -> Result<(), String> {
        let file = self.loaded.sources.add(path.clone(), text, provenance);
        let parsed = raylc_grammar::parse(&file.text, file.base);
        self.tokens += parsed.tokens.len();
        let limit = match file.base + file.text.len() {
            bytes if bytes > MOST_TEXT_BYTES => Some(format!("{} MiB of text", MOST_TEXT_BYTES >> 20)),
            _ if self.tokens > MAX_TOKENS => Some(format!("{MAX_TOKENS} words, numbers and signs")),
            _ => (self.seen.len() > MOST_FILES).then(|| format!("{MOST_FILES} files")),
        };
        if let Some(limit) = limit {
            self.is_full = true;
            return Err(format!("a model may have at most {limit}"));
        }
        self.loaded.diagnostics.extend(parsed.diagnostics);
        for item in &parsed.file.items {
            if let ast::ItemKind::Import(name) = &item.kind
                && let Err(diagnostic) = self.import(&path, name)
            {
                self.loaded.diagnostics.push(*diagnostic);
            }
        }
        self.loaded.trees.push(parsed.file);
        Ok(())
    }

    fn import(&mut self, origin: &Path, name: &ast::Name) -> Result<(), Box<Diagnostic>> {
        let refusal = |reason: &str| {
            Box::new(Diagnostic::new(
                "E0207",
                name.span,
                format!("cannot import \"{}\": {reason}", name.text),
            ))
        };
        let built_in = name.text.starts_with("std/");
        let path = if built_in {
            PathBuf::from(name.text.trim_end_matches(".ray"))
        } else {
            beside(origin, &name.text)
        };
        if self.is_full || !self.seen.insert((path.clone(), built_in)) {
            return Ok(());
        }
        let library = LIBRARIES.iter().find(|(name, _)| Path::new(name) == path);
        let text = match library {
            Some((_, text)) if built_in => Ok((*text).to_owned()),
            None if built_in => Err("there is no such built-in library".to_owned()),
            _ => self.loader.text(&path),
        };
        let text = text.map_err(|reason| {
            let mut diagnostic = refusal(&reason);
            let libraries = || LIBRARIES.iter().map(|&(name, _)| name);
            let as_library = if built_in { name.text.clone() } else { format!("std/{}", name.text) };
            if let Some(meant) = closest(&as_library, libraries()) {
                diagnostic.fix(format!("did you mean \"{meant}\"?"), name.span, format!("\"{meant}\""));
            } else if built_in {
                diagnostic.note(format!("the libraries are {}", libraries().collect::<Vec<_>>().join(", ")));
            } else if path.extension().is_none() {
                diagnostic.fix("name the file in full", name.span, format!("\"{}.ray\"", name.text));
            } else {
                diagnostic.note(format!("looked for {}, beside the importing file", path.display()));
            }
            diagnostic
        })?;
        self.add(path, text, if built_in { Provenance::BuiltIn } else { Provenance::User })
            .map_err(|limit| refusal(&limit))
    }
}
