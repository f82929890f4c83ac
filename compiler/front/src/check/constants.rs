//! Values that are known at build time: constants, sizes and ranges.

use super::Checker;
use super::limits::{MOST_DIMENSIONS, MOST_WAITING};
use super::names::{Named, Role};
use super::symbols::SymbolId;
use crate::model::{ClassId, Constant, Expr, Range, Storage, Type, Unknown, Value, Variable, VariableKind};
use raylc_core::fault::Cause;
use raylc_grammar::{Span, ast};
use raylc_text::pasting_hint;

pub(super) struct PendingConstant<'a> {
    class: Option<ClassId>,
    ty: Type,
    declarator: &'a ast::Declarator,
    symbol: SymbolId,
    progress: Progress,
}

#[derive(Clone, Copy)]
enum Progress {
    Waiting,
    UnderWay,
    Done(Named),
}

impl<'a> PendingConstant<'a> {
    pub fn new(class: Option<ClassId>, ty: Type, declarator: &'a ast::Declarator, symbol: SymbolId) -> Self {
        Self { class, ty, declarator, symbol, progress: Progress::Waiting }
    }

    pub fn name_span(&self) -> Span {
        self.declarator.name.span
    }
}

const UNKNOWN: Named = Named::Literal(Value::Int(0), Type::Error);

impl Checker<'_> {
    /// A constant is evaluated when it is first needed, so it may be declared after its use.
    pub(super) fn resolve_constant(&mut self, constant: usize, used_at: Span) -> Named {
        let PendingConstant { class, ty, declarator, symbol, progress } = self.constants[constant];
        let name = &declarator.name;
        match progress {
            Progress::Done(named) => return named,
            Progress::UnderWay => {
                self.report("E0208", used_at, format!("the value of `{}` depends on itself", name.text))
                    .also(name.span, "declared here");
                return UNKNOWN;
            }
            Progress::Waiting if self.waiting_constants == MOST_WAITING => {
                self.past_limit(used_at, MOST_WAITING, "constants that each wait for a later one");
                self.constants[constant].progress = Progress::Done(UNKNOWN);
                return UNKNOWN;
            }
            Progress::Waiting => self.constants[constant].progress = Progress::UnderWay,
        }
        self.waiting_constants += 1;
        let mut named = self.within(class, Role::Expression, |checker| checker.constant(ty, declarator));
        self.waiting_constants -= 1;
        if let (Named::Literal(default, _), None) = (named, class) {
            let value = self.setting_for(&name.text, ty).unwrap_or(default);
            self.model.constants.push(Constant { name: name.text.clone(), ty, value });
            named = if named == UNKNOWN { named } else { Named::Literal(value, ty) };
        }
        if let Named::Literal(value @ (Value::Int(_) | Value::Double(_)), Type::Int(_) | Type::Double) = named
        {
            let detail = &mut self.symbols.all[symbol].detail;
            let value = value.as_double().to_string();
            if !detail.ends_with(&format!("= {value}")) {
                *detail = format!("{detail}  // {value}");
            }
        }
        self.constants[constant].progress = Progress::Done(named);
        named
    }

    pub(super) fn constant(&mut self, ty: Type, declarator: &ast::Declarator) -> Named {
        let name = &declarator.name;
        let storage = Storage { ty, is_list: false, dimensions: self.dimensions(&declarator.dimensions) };
        let ast::Initial::Value(initial) = &declarator.initial else {
            let example = self.example_value(ty);
            self.report("E0305", name.span, format!("the constant `{}` needs a value", name.text)).fix(
                "give it one",
                Span::at(declarator.span.end),
                example,
            );
            return UNKNOWN;
        };
        if !self.resolve_record(ty, name.span) {
            return UNKNOWN;
        }
        let initial = self.stored_value(initial, &storage);
        if storage.is_scalar() && !matches!(ty, Type::Record(_)) {
            return self.known(&initial, "a constant").map_or(UNKNOWN, |value| Named::Literal(value, ty));
        }
        let Some(values) = self.known_scalars(&initial, "a constant") else { return UNKNOWN };
        let kind = VariableKind::Table(values);
        Named::Variable(self.model.add_variable(Variable {
            name: name.text.clone(),
            span: name.span,
            class: None,
            storage,
            kind,
        }))
    }

    fn setting_for(&mut self, name: &str, ty: Type) -> Option<Value> {
        let (_, text) = self.settings.iter().rfind(|(given, _)| given == name)?;
        let text = text.trim();
        let number = text.parse::<f64>().ok().filter(|number| number.is_finite());
        let (value, wanted) = match ty {
            Type::Int(bits) => {
                let whole = number
                    .filter(|number| number.fract() == 0.0 && number.abs() < 1e15)
                    .map(|number| number as i64);
                let fits = |value: &i64| value << (64 - bits) >> (64 - bits) == *value;
                let wanted = format!("a whole number that fits `{}`", self.model.type_name(ty));
                (text.parse().ok().or(whole).filter(fits).map(Value::Int), wanted)
            }
            Type::Double => {
                (number.map(Value::Double), "a number, with a dot before any decimals".to_owned())
            }
            Type::Bool => (text.parse().ok().map(Value::Bool), "`true` or `false`".to_owned()),
            Type::Enum(id) => {
                let declared = &self.model.enums[id];
                let variant = text.strip_prefix(&format!("{}.", declared.name)).unwrap_or(text);
                let position = declared.variants.iter().position(|known| known == variant);
                (
                    position.map(|position| Value::Int(position as i64)),
                    format!("one of {}", declared.variants.join(", ")),
                )
            }
            _ => return None,
        };
        if value.is_none() {
            self.setting_errors.push(format!("`{name}` takes {wanted}, not `{text}`{}", pasting_hint(text)));
        }
        value
    }

    /// The value of an expression that `purpose` needs at build time.
    pub(super) fn known(&mut self, expr: &Expr, purpose: &str) -> Option<Value> {
        self.known_scalars(expr, purpose)?.pop()
    }

    /// The same for an array or a record.
    pub(super) fn known_scalars(&mut self, expr: &Expr, purpose: &str) -> Option<Vec<Value>> {
        if expr.any(&|node| node.ty == Type::Error) {
            return None;
        }
        match self.model.evaluate_scalars(expr) {
            Ok(values) => return Some(values),
            Err(Unknown::Faults(span, cause)) => self.report_fault(span, &cause),
            Err(Unknown::Varies(span)) => {
                let is_param = |node: &Expr| {
                    node.span == span
                        && node.as_variable().is_some_and(|variable| {
                            self.model.variables[variable].kind == VariableKind::Param
                        })
                };
                let reads_param = expr.any(&is_param);
                let diagnostic = self.report("E0305", span, format!("{purpose} must be known at build time"));
                diagnostic.label("this is not a `const`");
                if reads_param {
                    diagnostic.note(
                        "a `param` can change after the build; declare it `const`, which `-p` can still set",
                    );
                }
            }
        }
        None
    }

    /// Reports a fault that every run would meet.
    pub(super) fn report_fault(&mut self, span: Span, cause: &Cause) {
        let message = match *cause {
            Cause::OutOfRange { value, bits } => {
                format!("{value} does not fit `{}`", self.model.type_name(Type::Int(bits)))
            }
            Cause::DivisionByZero => "this divides by zero".to_owned(),
            Cause::NotANumber => "the result of this is not a number".to_owned(),
            Cause::Index { index, from, len } => {
                format!("the index {index} is outside {from}..{}", from + len as i64)
            }
            Cause::Argument { name, value, expected } => {
                format!("the {name} must be {expected}, but it is {value}")
            }
            Cause::Probabilities { sum } => {
                format!("the probabilities add up to {}, not to 1", (sum * 1e12).round() / 1e12)
            }
            _ => "the result of this is too large".to_owned(),
        };
        self.report("E0306", span, message);
    }

    pub(super) fn known_integer(&mut self, expr: &ast::Expr, purpose: &str) -> Option<i64> {
        let expr = self.expect(expr, Type::LONG);
        self.known(&expr, purpose).map(Value::word)
    }

    pub(super) fn size(&mut self, expr: &ast::Expr) -> usize {
        let Some(size) = self.known_integer(expr, "the size of an array") else { return self.lost_size() };
        if size < 0 {
            self.report(
                "E0307",
                expr.span,
                format!("the size of an array cannot be negative, but this is {size}"),
            );
            return self.lost_size();
        }
        size as usize
    }

    /// Stands in for a size that was wrong, against which nothing more is checked.
    fn lost_size(&mut self) -> usize {
        self.is_incomplete = true;
        1
    }

    pub(super) fn range(&mut self, binder: &ast::Binder) -> Range {
        match [&binder.from, &binder.to].map(|end| self.known_integer(end, "the range of an index")) {
            [Some(from), Some(to)] => Range { from, len: to.saturating_sub(from).max(0) as usize },
            _ => Range { from: 0, len: self.lost_size() },
        }
    }

    pub(super) fn dimensions(&mut self, dimensions: &[ast::Dimension]) -> Vec<usize> {
        let mut sizes = Vec::new();
        for dimension in dimensions {
            let (size, span) = match dimension {
                ast::Dimension::Size(size) => (self.size(size), size.span),
                ast::Dimension::Range(binder) => {
                    let span = binder.name.span.to(binder.to.span);
                    let size = self.text(binder.to.span);
                    self.report("E0206", span, "only objects, events and rewards are declared with an index")
                        .fix("give the size alone", span, size);
                    (self.lost_size(), span)
                }
            };
            if sizes.len() == MOST_DIMENSIONS {
                self.past_limit(span, MOST_DIMENSIONS, "dimensions");
                break;
            }
            sizes.push(size);
            if !self.is_within_limit(sizes.iter().copied(), span, "elements") {
                sizes.fill(1);
            }
        }
        sizes
    }

    pub(super) fn size_arrays(&mut self) {
        for (variable, declarator, _) in self.declared.variables.clone() {
            let class = self.model.variables[variable].class;
            let sizes =
                self.within(class, Role::Expression, |checker| checker.dimensions(&declarator.dimensions));
            self.model.variables[variable].storage.dimensions = sizes;
        }
        for (local, class, sizes) in std::mem::take(&mut self.declared.array_parameters) {
            let dimensions: Vec<_> = sizes.iter().cloned().map(ast::Dimension::Size).collect();
            let sizes = self.within(class, Role::Expression, |checker| checker.dimensions(&dimensions));
            self.model.locals[local].storage.dimensions = sizes;
        }
    }
}
