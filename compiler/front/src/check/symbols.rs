//! What each name in the text stands for, for editors.

use raylc_grammar::Span;

pub type SymbolId = usize;

#[derive(Clone, Debug, Default)]
pub struct Symbols {
    pub all: Vec<Symbol>,
    /// Every use of a symbol other than its declaration, in no order. A constructor's name is a use
    /// of its class.
    pub references: Vec<(Span, SymbolId)>,
    pub distributions: Vec<KnownDistribution>,
}

/// A distribution whose arguments are known.
#[derive(Clone, Copy, Debug)]
pub struct KnownDistribution {
    /// Its name.
    pub span: Span,
    pub mean: f64,
    /// It depends on a `param`, which is taken at its default.
    pub uses_defaults: bool,
}

#[derive(Clone, Debug)]
pub struct Symbol {
    pub name: String,
    pub kind: SymbolKind,
    /// Its name in the declaration.
    pub span: Span,
    /// The whole declaration.
    pub extent: Span,
    /// The class, interface, record or enum of a member.
    pub parent: Option<SymbolId>,
    /// For a local, the text in which it can be named.
    pub scope: Option<Span>,
    /// Its declaration in a line, such as `const int N = 4` or `service serve(double size): Exp(1)`.
    pub detail: String,
    pub doc: Option<String>,
    /// The class, interface, record or enum of its values, of its elements or of its result.
    pub type_symbol: Option<SymbolId>,
    /// Its values are lists, after any indices.
    pub is_list: bool,
    /// How many indices it takes.
    pub dimensions: usize,
    /// Each parameter as written; for a class, those of its constructor, and for a record its fields.
    pub parameters: Vec<String>,
    /// The members of interfaces that it implements, and whose name it must keep.
    pub implements: Vec<SymbolId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SymbolKind {
    Class,
    Interface,
    Enum,
    Variant,
    Record,
    /// Of a record.
    Field,
    Constant,
    Param,
    Variable,
    Condition,
    Objects,
    Function,
    ImmediateService,
    Service,
    Event,
    Process,
    Resource,
    Reward,
    Local,
    /// A parameter, or the index of a family, a loop or an aggregate.
    Parameter,
}

impl SymbolKind {
    pub fn noun(self) -> &'static str {
        match self {
            Self::Class => "a class",
            Self::Interface => "an interface",
            Self::Enum => "an enum",
            Self::Variant => "a value of an enum",
            Self::Record => "a record",
            Self::Field => "a field",
            Self::Constant => "a constant",
            Self::Param | Self::Parameter => "a parameter",
            Self::Variable | Self::Local => "a variable",
            Self::Condition => "a condition",
            Self::Objects => "an object",
            Self::Function => "a function",
            Self::ImmediateService => "an immediate service",
            Self::Service => "a service",
            Self::Event => "an event",
            Self::Process => "a process",
            Self::Resource => "a resource",
            Self::Reward => "a reward",
        }
    }
}

impl Symbol {
    pub(super) fn new(
        name: &raylc_grammar::ast::Name,
        kind: SymbolKind,
        extent: Span,
        detail: String,
    ) -> Self {
        Self {
            name: name.text.clone(),
            kind,
            span: name.span,
            extent,
            parent: None,
            scope: None,
            detail,
            doc: None,
            type_symbol: None,
            is_list: false,
            dimensions: 0,
            parameters: Vec::new(),
            implements: Vec::new(),
        }
    }
}

impl Symbols {
    /// How long each list is, for `truncate`.
    pub(super) fn extent(&self) -> [usize; 3] {
        [self.all.len(), self.references.len(), self.distributions.len()]
    }

    /// Gives the symbols that are gone.
    pub(super) fn truncate(
        &mut self,
        [all, references, distributions]: [usize; 3],
    ) -> std::ops::Range<SymbolId> {
        let dropped = all..self.all.len();
        self.all.truncate(all);
        self.references.truncate(references);
        self.distributions.truncate(distributions);
        dropped
    }

    pub(super) fn add(&mut self, symbol: Symbol) -> SymbolId {
        self.all.push(symbol);
        self.all.len() - 1
    }

    /// The symbol that is declared or used at an offset, and the span of the name there.
    pub fn at(&self, offset: usize) -> Option<(Span, SymbolId)> {
        let declarations = self.all.iter().enumerate().map(|(id, symbol)| (symbol.span, id));
        declarations.chain(self.references.iter().copied()).find(|(span, _)| span.contains(offset))
    }
}
