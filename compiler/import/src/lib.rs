//! Translates the models of other tools into `.ray` text. Does no I/O.

mod draft;
mod expression;
mod format;
mod names;
mod petri;
mod prism;
mod problems;
mod simgine;
mod term;
mod xml;

pub use format::{decode, is_foreign};

use draft::Draft;
use expression::Scope;
use problems::{Result, malformed, unsupported};
use raylc_front::source::{Loader, Provenance, SourceFile, Sources};
use raylc_grammar::{Diagnostic, Span};
use std::collections::HashSet;
use std::path::{Path, PathBuf};

/// How the comment on the first line of every translation starts.
pub const HEADING: &str = "Imported from";

/// A model to translate.
#[derive(Clone, Debug, Default)]
pub struct Request {
    pub path: PathBuf,
    pub text: String,
    /// The path and text of a PRISM properties file.
    pub properties: Option<(PathBuf, String)>,
    /// Which net to take from a file that holds several.
    pub net: Option<String>,
    /// Values for constants, by their names in the source.
    pub settings: Vec<(String, String)>,
}

#[derive(Debug)]
pub struct Imported {
    /// The model's file, then that of its properties.
    pub sources: Sources,
    pub diagnostics: Vec<Diagnostic>,
    /// The formatted model, which checks without a warning. Present if there was no error.
    pub text: Option<String>,
    /// What is wrong with the request rather than with the files.
    pub usage_errors: Vec<String>,
    /// The name of each constant in the source, and in `text`.
    pub constants: Vec<(String, String)>,
}

pub fn import(request: &Request) -> Imported {
    let mut sources = Sources::default();
    for (path, text) in
        [(request.path.clone(), request.text.clone())].into_iter().chain(request.properties.clone())
    {
        sources.add(path, text, Provenance::User);
    }
    // Only the checker knows what nothing reads. A second translation marks those names.
    let mut unread = HashSet::new();
    loop {
        let mut scope = Scope::new(&request.settings, &unread);
        let outcome = translate(request, sources.files(), &mut scope).and_then(|draft| {
            let found = draft.check()?;
            let is_final = found.is_empty() || !unread.is_empty();
            Ok(if is_final { Ok(draft.formatted()?) } else { Err(found) })
        });
        let text = match outcome {
            Ok(Err(found)) => {
                unread = found;
                continue;
            }
            Ok(Ok(text)) => Some(text),
            Err(error) => {
                scope.warnings = vec![*error];
                None
            }
        };
        let constants = scope.constant_names();
        let text = text.filter(|_| scope.usage_errors.is_empty());
        return Imported {
            sources,
            diagnostics: scope.warnings,
            text,
            usage_errors: scope.usage_errors,
            constants,
        };
    }
}

fn translate(request: &Request, files: &[SourceFile], scope: &mut Scope) -> Result<Draft> {
    let file = &files[0];
    let mut draft = Draft::default();
    let name = file.path.file_name().unwrap_or_default().to_string_lossy();
    draft.comment(&format!("{HEADING} {name}."));
    draft.gap();
    let root = format::is_xml(&file.text).then(|| xml::parse(&file.text)).transpose()?;
    let kind = root.as_ref().map(|root| root.name.as_str());
    if root.is_some() && request.properties.is_some() {
        scope.usage_errors.push("`--properties` is for PRISM models, and this is not one".into());
    }
    if request.net.is_some() && !matches!(kind, Some("pnml" | "project")) {
        scope.usage_errors.push("`--net` is for Petri nets, and this is not one".into());
    }
    let net = request.net.as_deref();
    match &root {
        Some(root) if kind == Some("pnml") => petri::from_pnml(root, net, scope, &mut draft)?,
        Some(root) if kind == Some("project") => petri::from_greatspn(root, net, scope, &mut draft)?,
        Some(root) if kind == Some("model") => simgine::translate(root, scope, &mut draft)?,
        Some(root) if kind == Some("workspaceelements") => {
            return Err(unsupported(root.span, "a coloured net of CPN Tools"));
        }
        None if format::is_prism(&file.text) => prism::translate(file, files.get(1), scope, &mut draft)?,
        None if file.text.contains("\"jani-version\"") => return Err(unsupported(Span::at(0), "JANI")),
        _ => {
            let span = root.map_or(Span::at(0), |root| root.span);
            let mut error = malformed(span, "this is not a model in a format that can be imported");
            error
                .note("the formats are PRISM, PIPE's XML, GreatSPN's PNPRO, PNML and SimGine's XML")
                .note("the root of such XML is `<pnml>`, `<project>` or `<model>`");
            return Err(error);
        }
    }
    Ok(draft)
}

/// A translation names no other file.
struct NoFiles;

impl Loader for NoFiles {
    fn text(&self, _: &Path) -> std::result::Result<String, String> {
        Err("an imported model reads no other file".into())
    }
}
