//! What the grammar's actions need: the text behind a token, doc comments, and the limit on depth.

use crate::ast::*;
use crate::lexer::literals;
use crate::limits::MAX_TREE_DEPTH;
use crate::{Diagnostic, Span, TokenKind, codes};

pub(crate) struct Builder<'text> {
    text: &'text str,
    base: usize,
    /// Relative to the text, unlike every other span here.
    comments: &'text [Span],
    /// The start and height of each node that has no parent yet, in the order of the text.
    heights: Vec<(usize, usize)>,
    pub diagnostics: Vec<Diagnostic>,
}

/// A binary operator that waits for its right operand.
pub(crate) struct Link {
    left: Expr,
    operator: BinaryOp,
    precedence: u8,
}

pub(super) fn appended<T>(mut list: Vec<T>, last: T) -> Vec<T> {
    list.push(last);
    list
}

impl<'text> Builder<'text> {
    pub fn new(text: &'text str, base: usize, comments: &'text [Span]) -> Self {
        Self { text, base, comments, heights: Vec::new(), diagnostics: Vec::new() }
    }

    fn written(&self, start: usize, end: usize) -> &'text str {
        &self.text[start - self.base..end - self.base]
    }

    pub fn name(&self, start: usize, end: usize) -> Name {
        Name { text: self.written(start, end).to_owned(), span: Span::new(start, end) }
    }

    pub fn path(&self, start: usize, end: usize) -> Name {
        Name { text: literals::text_value(self.written(start, end)), span: Span::new(start, end) }
    }

    pub fn integer(&self, start: usize, end: usize) -> ExprKind {
        literals::integer_value(self.written(start, end)).map_or(ExprKind::Error, ExprKind::Int)
    }

    pub fn decimal(&self, start: usize, end: usize) -> ExprKind {
        literals::decimal_value(self.written(start, end)).map_or(ExprKind::Error, ExprKind::Double)
    }

    pub fn constant(&self, start: usize, end: usize) -> ExprKind {
        match self.written(start, end) {
            "null" => ExprKind::Null,
            "this" => ExprKind::This,
            word => ExprKind::Bool(word == "true"),
        }
    }

    pub fn modifier(&self, start: usize, end: usize) -> Modifier {
        match self.written(start, end) {
            "const" => Modifier::Const,
            "param" => Modifier::Param,
            _ => Modifier::Shared,
        }
    }

    /// Whether a parameter's modifier is `shared`, the only one that it may have.
    pub fn shares(&mut self, start: usize, end: usize) -> bool {
        let shares = self.modifier(start, end) == Modifier::Shared;
        if !shares {
            let span = Span::new(start, end);
            let message = format!("a parameter in brackets cannot be `{}`", self.written(start, end));
            self.error(codes::UNEXPECTED, span, message).fix("remove it", span, "");
        }
        shares
    }

    pub fn named_type(&self, start: usize, end: usize) -> Type {
        let kind = match self.written(start, end) {
            "byte" => TypeKind::Byte,
            "short" => TypeKind::Short,
            "int" => TypeKind::Int,
            "long" => TypeKind::Long,
            "double" | "float" => TypeKind::Double,
            "bool" => TypeKind::Bool,
            "condition" => TypeKind::Condition,
            name => TypeKind::Named(name.to_owned()),
        };
        Type { kind, span: Span::new(start, end) }
    }

    pub fn list_type(&mut self, start: usize, element: Type, end: usize) -> Type {
        let kind = if self.fits(start) { TypeKind::List(Box::new(element)) } else { TypeKind::Int };
        Type { kind, span: Span::new(start, end) }
    }

    /// The `///` lines that lead up to `start`, each without its slashes and one space.
    pub fn doc(&self, start: usize) -> Option<String> {
        let mut next = start - self.base;
        let mut lines = Vec::new();
        for comment in self.comments[..self.comments.partition_point(|span| span.end <= next)].iter().rev() {
            if !self.text[comment.end..next].trim_start().is_empty() {
                break;
            }
            next = comment.start;
            let line = self.text[comment.start..comment.end].strip_prefix("///");
            if let Some(line) = line.filter(|line| !line.starts_with('/')) {
                lines.push(line.strip_prefix(' ').unwrap_or(line).trim_end());
            }
        }
        lines.reverse();
        (!lines.is_empty()).then(|| lines.join("\n"))
    }

    /// Among items, the only thing written like a clause is an invariant.
    pub fn invariant(&mut self, name: Name, value: Expr) -> ItemKind {
        if name.text == "invariant" {
            return ItemKind::Invariant(value);
        }
        self.error(codes::UNEXPECTED, name.span, format!("`{}:` cannot stand here", name.text))
            .note("a clause belongs inside an event or a service, and a reward inside `rewards { }`")
            .note("a rule that must always hold is written `invariant: ...;`");
        ItemKind::Error
    }

    pub fn aggregate(&mut self, function: Expr, binder: Box<Binder>, term: Expr) -> ExprKind {
        let ExprKind::Name(text) = function.kind else {
            self.error(codes::UNEXPECTED, function.span, "only `sum`, `any` and `all` take a range".into());
            return ExprKind::Error;
        };
        ExprKind::Aggregate { function: Name { text, span: function.span }, binder, term: Box::new(term) }
    }

    pub fn extend_chain(&mut self, mut chain: Vec<Link>, operand: Expr, operator: TokenKind) -> Vec<Link> {
        let (operator, precedence) = operator.as_binary().expect("the grammar lists only binary operators");
        let left = self.fold_chain(&mut chain, operand, precedence);
        appended(chain, Link { left, operator, precedence })
    }

    /// Gives `right` to the waiting operators that bind at least as tightly as `precedence`.
    pub fn fold_chain(&mut self, chain: &mut Vec<Link>, mut right: Expr, precedence: u8) -> Expr {
        while let Some(Link { left, operator, .. }) = chain.pop_if(|link| link.precedence >= precedence) {
            let span = left.span.to(right.span);
            right = self.expr(
                span.start,
                ExprKind::Binary { operator, left: Box::new(left), right: Box::new(right) },
                span.end,
            );
        }
        right
    }

    pub fn expr(&mut self, start: usize, kind: ExprKind, end: usize) -> Expr {
        Expr { kind: if self.fits(start) { kind } else { ExprKind::Error }, span: Span::new(start, end) }
    }

    pub fn statement(&mut self, start: usize, kind: StatementKind, end: usize) -> Statement {
        // Only a chain of `else if` nests without brackets, whose depth is limited already.
        let fits = !matches!(kind, StatementKind::If { .. }) || self.fits(start);
        Statement { kind: if fits { kind } else { StatementKind::Error }, span: Span::new(start, end) }
    }

    /// Records a node whose children are the parentless nodes from `start` on. Measuring as the tree
    /// grows means that one too deep to drop is never built.
    fn fits(&mut self, start: usize) -> bool {
        let mut height = 1;
        while let Some((_, child)) = self.heights.pop_if(|(child_start, _)| *child_start >= start) {
            height = height.max(child + 1);
        }
        self.heights.push((start, height));
        if height == MAX_TREE_DEPTH + 1 {
            self.error(
                codes::TOO_DEEP,
                Span::at(start),
                format!("this nests more than {MAX_TREE_DEPTH} deep"),
            )
            .note("each operator of a chain, and each `else if`, adds a level")
            .note("use `sum`, `any` or `all` over an array, or group the terms in parentheses");
        }
        height <= MAX_TREE_DEPTH
    }

    fn error(&mut self, code: &'static str, span: Span, message: String) -> &mut Diagnostic {
        self.diagnostics.push_mut(Diagnostic::new(code, span, message))
    }
}
