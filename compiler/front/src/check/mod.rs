//! From syntax trees to the typed model, with every mistake found on the way. Does no I/O.

mod actions;
mod arguments;
mod built_ins;
mod calls;
mod carets;
mod clauses;
mod constants;
mod conversions;
mod declare;
mod delays;
mod effects;
mod expressions;
mod imports;
mod initialisers;
mod interfaces;
mod limits;
mod lints;
mod means;
mod names;
mod objects;
mod operands;
mod processes;
mod record_results;
mod records;
mod requests;
mod resources;
mod reward_families;
mod rewards;
mod routines;
mod statements;
pub mod symbols;
mod triggers;
pub mod vocabulary;

pub use imports::beside;

use crate::model::{ClassId, EnumId, InterfaceId, Model, SampleId, TiVec, Type, Value, VariableId};
use crate::source::{Loader, Sources};
use constants::PendingConstant;
use declare::Declared;
use names::{Body, Namespace};
use raylc_grammar::{Diagnostic, Span, ast};
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use symbols::{SymbolId, Symbols};

/// What the front end understood of a model, and everything that it found wrong.
#[derive(Debug)]
pub struct Checked {
    pub sources: Sources,
    /// In the order of their places.
    pub diagnostics: Vec<Diagnostic>,
    /// Present if there was no error.
    pub model: Option<Model>,
    /// Values given for constants that do not fit their types.
    pub setting_errors: Vec<String>,
    pub symbols: Symbols,
}

/// Checks the model `text`, found at `path`. Those `settings` that name a constant replace its value.
pub fn check(path: &Path, text: String, loader: &dyn Loader, settings: &[(String, String)]) -> Checked {
    let imports::Loaded { sources, trees, diagnostics } = imports::load(path, text, loader);
    let name =
        path.file_stem().map_or_else(|| "model".to_owned(), |stem| stem.to_string_lossy().into_owned());
    let mut checker = Checker {
        sources: &sources,
        loader,
        settings,
        is_incomplete: diagnostics.iter().any(Diagnostic::is_error),
        diagnostics,
        setting_errors: Vec::new(),
        model: Model { name, ..Model::default() },
        symbols: Symbols::default(),
        globals: Default::default(),
        members: TiVec::new(),
        interface_members: TiVec::new(),
        variants: TiVec::new(),
        constants: Vec::new(),
        declared: Declared::default(),
        conditions: HashSet::new(),
        read: HashSet::new(),
        defaults: HashMap::new(),
        waiting_constants: 0,
        copied_elements: 0,
        columns: HashMap::new(),
        carets: Default::default(),
        body: Body::default(),
    };
    checker.declare(&trees);
    checker.check_definitions();
    let Checker { mut diagnostics, model, setting_errors, symbols, .. } = checker;
    diagnostics.sort_by_key(|diagnostic| diagnostic.primary.span.start);
    diagnostics.dedup();
    let is_sound = setting_errors.is_empty() && !diagnostics.iter().any(Diagnostic::is_error);
    Checked { sources, diagnostics, model: is_sound.then_some(model), setting_errors, symbols }
}

struct Checker<'a> {
    sources: &'a Sources,
    loader: &'a dyn Loader,
    settings: &'a [(String, String)],
    diagnostics: Vec<Diagnostic>,
    setting_errors: Vec<String>,
    /// Some text did not parse or load, so what seems to be missing may only have been lost.
    is_incomplete: bool,
    model: Model,
    symbols: Symbols,
    /// The user's names, then those of the built-in libraries, which the user's hide.
    globals: [Namespace; 2],
    members: TiVec<ClassId, Namespace>,
    interface_members: TiVec<InterfaceId, Namespace>,
    variants: TiVec<EnumId, Vec<SymbolId>>,
    constants: Vec<PendingConstant<'a>>,
    declared: Declared<'a>,
    /// The fields that other objects may read.
    conditions: HashSet<VariableId>,
    read: HashSet<SymbolId>,
    /// Of each scalar `param`.
    defaults: HashMap<VariableId, Value>,
    waiting_constants: usize,
    copied_elements: usize,
    /// What `Empirical` has made of each file and heading: a sample, or a complaint.
    columns: HashMap<(PathBuf, String), Result<SampleId, String>>,
    carets: carets::Carets,
    body: Body,
}

impl<'a> Checker<'a> {
    fn check_definitions(&mut self) {
        for constant in 0..self.constants.len() {
            self.resolve_constant(constant, self.constants[constant].name_span());
        }
        for record in self.model.records.keys() {
            self.resolve_record(Type::Record(record), self.model.records[record].span);
        }
        self.size_arrays();
        self.lay_out_objects();
        self.size_resources();
        self.match_interfaces();
        self.check_initialisers();
        self.note_defaults();
        self.check_constructions();
        self.check_routines();
        self.check_actions();
        self.check_resources();
        self.check_processes();
        self.check_main_and_invariants();
        self.check_rewards();
        self.limit_declarations();
        self.check_record_results();
        self.check_effects();
        self.warn_of_carets();
        self.lint();
    }

    fn report(&mut self, code: &'static str, span: Span, message: impl Into<String>) -> &mut Diagnostic {
        self.diagnostics.push(Diagnostic::new(code, span, message));
        self.diagnostics.last_mut().expect("one was just added")
    }

    /// Checks something to see what it is, and takes back what that reported. Says whether there was no error.
    fn tentatively<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> (T, bool) {
        let reported = self.diagnostics.len();
        let symbols = self.symbols.extent();
        let result = check(self);
        self.forget_symbols(symbols);
        (result, !self.diagnostics.drain(reported..).any(|diagnostic| diagnostic.is_error()))
    }

    fn forget_symbols(&mut self, since: [usize; 3]) {
        for dropped in self.symbols.truncate(since) {
            self.read.remove(&dropped);
        }
    }

    fn text(&self, span: Span) -> &'a str {
        self.sources.text_of(span)
    }

    fn is_built_in(&self, span: Span) -> bool {
        self.sources.file_of(span).built_in
    }

    fn class_name(&self, class: ClassId) -> String {
        self.model.classes[class].name.clone()
    }
}

fn without_parentheses(expr: &ast::Expr) -> &ast::Expr {
    match &expr.kind {
        ast::ExprKind::Parenthesised(inner) => without_parentheses(inner),
        _ => expr,
    }
}

/// The name that an expression consists of, if it is no more than that.
fn bare_name(expr: &ast::Expr) -> Option<ast::Name> {
    match &expr.kind {
        ast::ExprKind::Name(text) => Some(ast::Name { text: text.clone(), span: expr.span }),
        _ => None,
    }
}

fn plural(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
