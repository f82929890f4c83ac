//! Names, members and indices: the expressions that may stand for more than a value.

use super::names::{Entry, Named, Space, suggest};
use super::symbols::{SymbolId, SymbolKind};
use super::{Checker, bare_name, plural};
use crate::model::{
    Binding, ClassId, EnumId, Expr, Family, LocalId, LocalKind, ObjectsId, Op, Range, Storage, Type, Value,
    VariableId, VariableKind,
};
use raylc_grammar::Span;
use raylc_grammar::ast::{self, ExprKind};
use raylc_text::closest;

pub(super) enum Operand {
    Value(Expr),
    Place(Place),
    /// Objects of one declaration, after `indexed` of its indices.
    Objects {
        id: ObjectsId,
        offset: Expr,
        indexed: usize,
    },
    Type(Type),
}

/// Somewhere that holds values: a variable, a row of an array, a list or an item.
#[derive(Clone)]
pub(super) struct Place {
    pub expr: Expr,
    /// What is left after the indices so far.
    pub storage: Storage,
    /// The variable or local that it is part of.
    pub symbol: SymbolId,
    /// Why it cannot be assigned, if it cannot.
    pub fixed_because: Option<&'static str>,
}

impl Place {
    /// The `element`th of those that are left, row by row.
    pub fn element(&self, element: usize) -> Expr {
        let mut expr = self.expr.clone();
        let column = Expr::int(element as i64, expr.span);
        index_further(&mut expr, self.storage.elements(), column);
        expr
    }
}

/// Takes the offset of an element as a row of `stride` elements, and picks one of them.
fn index_further(element: &mut Expr, stride: usize, column: Expr) {
    if let Some(offset) = element.element_offset_mut() {
        *offset = offset.clone().offset(stride, column);
    }
}

impl Checker<'_> {
    pub(super) fn operand(&mut self, expr: &ast::Expr) -> Operand {
        match &expr.kind {
            ExprKind::Name(text) => self.name(&ast::Name { text: text.clone(), span: expr.span }),
            ExprKind::Member { object, name } => self.member(object, name, expr.span),
            ExprKind::Index { array, index } => self.index(array, index, expr.span),
            ExprKind::Parenthesised(inner) => self.operand(inner),
            _ => Operand::Value(self.value(expr)),
        }
    }

    fn name(&mut self, name: &ast::Name) -> Operand {
        if let Some(entry) = self.find(Space::Values, name).or_else(|| self.find(Space::Types, name)) {
            let this = self.model.this(self.body.class, name.span);
            return self.named_operand(entry, this, name.span);
        }
        if name.text == "now" {
            return Operand::Value(Expr::new(Op::Now, Type::Double, name.span));
        }
        self.unknown_value(name);
        Operand::Value(Expr::error(name.span))
    }

    fn unknown_value(&mut self, name: &ast::Name) {
        let text = name.text.as_str();
        let span = name.span;
        if let Some(entry) = self.peek(Space::Callables, name) {
            self.callable_as_value(name, entry, "a value");
            return;
        }
        let has_variant =
            |declared: &&crate::model::Enum| declared.variants.iter().any(|variant| variant == text);
        let variant =
            self.model.enums.iter().find(has_variant).map(|declared| format!("{}.{text}", declared.name));
        let meant = variant.or_else(|| {
            self.closest_visible(Space::Values, name, ["now", "true", "false", "null"].into_iter())
        });
        let owner = self
            .members
            .position(|members| members.get(Space::Values, text).is_some())
            .map(|class| self.class_name(class));
        let diagnostic = self.report("E0201", span, format!("`{text}` is not declared"));
        match (text, owner) {
            ("arrived" | "started", _) => diagnostic
                .note("a request's times are known in `observe`, `execute` and `abandon` of a service"),
            ("env", _) => diagnostic.note("there is no environment: `now` is the time, `delay(t);` waits, and `name();` starts a process"),
(_, Some(class)) if meant.is_none() => diagnostic
                .note(format!("`{class}` has a member of that name: say whose, as in `object.{text}`")),
            _ if text == "Immediate" || Family::named(text).is_some() => {
                diagnostic.note("a distribution is a delay, or the argument of `sample(...)`")
            }
            _ => suggest(diagnostic, span, meant),
        };
    }

    /// Reports a name of the wrong kind, with what would make a value or a statement of it.
    fn callable_as_value(&mut self, name: &ast::Name, entry: Entry, wanted: &str) {
        let ends_statement = self.body.statement.is_some_and(|statement| statement.end == name.span.end);
        let fix = match self.symbols.all[entry.symbol].kind {
            SymbolKind::Service if ends_statement => Some(("to request it, add `()`", "()")),
            SymbolKind::Service => Some(("for the length of its queue, add `#`", "#")),
            SymbolKind::Process if ends_statement => Some(("to start it, add `()`", "()")),
            SymbolKind::Process => Some(("for the number that are under way, add `#`", "#")),
            SymbolKind::Resource if !ends_statement => Some(("for its units in use, add `.busy`", ".busy")),
            SymbolKind::Function => Some(("call it", "()")),
            _ => None,
        };
        let diagnostic = self.wrong_kind(name, entry, wanted);
        if let Some((title, addition)) = fix {
            diagnostic.fix(title, Span::at(name.span.end), addition);
        }
    }

    /// What a declared name stands for. `object` is used if it is a member of a class.
    fn named_operand(&mut self, entry: Entry, object: Expr, span: Span) -> Operand {
        let zero = Expr::int(0, span);
        match entry.named {
            Named::Type(ty) => Operand::Type(ty),
            Named::Constant(constant) => {
                let named = self.resolve_constant(constant, span);
                self.named_operand(Entry { named, ..entry }, object, span)
            }
            Named::Literal(value, ty) => Operand::Value(Expr::literal(value, ty, span)),
            Named::Variable(variable) => {
                Operand::Place(self.variable_place(variable, entry.symbol, object, span))
            }
            Named::Objects(id) => {
                let offset = if self.model.objects[id].owner.is_some() { object } else { zero };
                Operand::Objects { id, offset, indexed: 0 }
            }
            Named::Local(local) => {
                let declared = &self.model.locals[local];
                let storage = declared.storage.clone();
                let expr = match declared.kind {
                    LocalKind::Shared => {
                        let address = self.model.read_local(local, span).into();
                        let binding = Binding::Parameter(local);
                        Expr::new(
                            Op::SharedElement { binding, offset: zero.into(), address },
                            storage.ty,
                            span,
                        )
                    }
                    _ if storage.is_scalar() => self.model.read_local(local, span),
                    _ => Expr::new(Op::LocalElement { local, offset: zero.into() }, storage.ty, span),
                };
                let fixed_because =
                    (declared.kind == LocalKind::Bound).then_some("its value is given by the language");
                Operand::Place(Place { expr, storage, symbol: entry.symbol, fixed_because })
            }
            Named::Routine(_) | Named::Action(_) => Operand::Value(Expr::error(span)),
        }
    }

    fn variable_place(&self, variable: VariableId, symbol: SymbolId, object: Expr, span: Span) -> Place {
        let declared = &self.model.variables[variable];
        let storage = declared.storage.clone();
        let row = if declared.class.is_some() { object } else { Expr::int(0, span) };
        let mut expr = self.model.element(variable, row, span);
        if declared.kind == VariableKind::Shared {
            let binding = Binding::Field(variable);
            let offset = Expr::int(0, span).into();
            expr = expr.wrap(|address| Op::SharedElement { binding, offset, address }, storage.ty);
        }
        let fixed_because = match declared.kind {
            VariableKind::Param => Some("it is a `param`"),
            VariableKind::Table(_) => Some("it is a `const`"),
            _ if declared.class.is_some() && declared.class != self.body.class => {
                Some("only its own class may change it")
            }
            _ => None,
        };
        Place { expr, storage, symbol, fixed_because }
    }

    fn member(&mut self, object: &ast::Expr, name: &ast::Name, span: Span) -> Operand {
        if let Some(aspect) = self.aspect(object, name, span) {
            return Operand::Value(aspect);
        }
        let failed = Operand::Value(Expr::error(span));
        let (class, object) = match self.operand(object) {
            _ if name.text.is_empty() => return failed,
            Operand::Type(Type::Enum(id)) => return Operand::Value(self.variant(id, name, span)),
            Operand::Type(Type::Object(class)) => (class, None),
            Operand::Place(place) if !place.storage.is_scalar() => {
                let diagnostic = self.report(
                    "E0204",
                    name.span,
                    format!("an array or a list has no field `{}`", name.text),
                );
                if place.storage.is_list && place.storage.dimensions.is_empty() {
                    diagnostic.fix("for the number of its items, call `size`", name.span, "size()");
                }
                return failed;
            }
            whole @ (Operand::Place(Place { storage: Storage { ty: Type::Record(record), .. }, .. })
            | Operand::Value(Expr { ty: Type::Record(record), .. })) => {
                return self.record_field(record, whole, name, span);
            }
            other => {
                let object = self.operand_value(other, object.span);
                match object.ty {
                    Type::Object(class) => (class, Some(self.not_null(object))),
                    Type::Error => return failed,
                    ty => {
                        let message = format!(
                            "a value of type `{}` has no field `{}`",
                            self.model.type_name(ty),
                            name.text
                        );
                        self.report("E0204", name.span, message);
                        return failed;
                    }
                }
            }
        };
        let Some(entry) = self.class_member(class, Space::Values, name) else { return failed };
        if let Named::Variable(variable) = entry.named {
            self.check_privacy(class, variable, name);
        }
        if object.is_none() && !matches!(entry.named, Named::Constant(_)) {
            let message =
                format!("each `{}` has its own `{}`: say which object's", self.class_name(class), name.text);
            self.report("E0210", span, message);
            return failed;
        }
        self.named_operand(entry, object.unwrap_or(Expr::int(0, span)), span)
    }

    pub(super) fn class_member(&mut self, class: ClassId, space: Space, name: &ast::Name) -> Option<Entry> {
        let members = &self.members[class];
        if let Some(entry) = members.get(space, &name.text) {
            self.refer(name.span, entry.symbol);
            return Some(entry);
        }
        let (other, wanted) = if space == Space::Values {
            (Space::Callables, "a field")
        } else {
            (Space::Values, "a service, an event or a function")
        };
        if let Some(entry) = members.get(other, &name.text) {
            self.callable_as_value(name, entry, wanted);
        } else if !name.text.is_empty() {
            let meant = closest(&name.text, members.names(space)).map(str::to_owned);
            let message = format!("`{}` has no member `{}`", self.class_name(class), name.text);
            suggest(self.report("E0204", name.span, message), name.span, meant);
        }
        None
    }

    fn check_privacy(&mut self, class: ClassId, variable: VariableId, name: &ast::Name) {
        if self.body.class != Some(class)
            && !self.body.sees_everything
            && !self.conditions.contains(&variable)
        {
            let declared = self.model.variables[variable].span;
            let message = format!("`{}` is private to `{}`", name.text, self.class_name(class));
            self.report("E0205", name.span, message)
                .also(declared, "declared here")
                .note("other objects may read only `condition` fields; declare one, or give the class a `function` that returns the value");
        }
    }

    fn variant(&mut self, id: EnumId, name: &ast::Name, span: Span) -> Expr {
        let declared = &self.model.enums[id];
        if let Some(position) = declared.variants.iter().position(|variant| *variant == name.text) {
            self.refer(name.span, self.variants[id][position]);
            return Expr::literal(Value::Int(position as i64), Type::Enum(id), span);
        }
        let meant = closest(&name.text, declared.variants.iter().map(String::as_str)).map(str::to_owned);
        let message = format!("`{}` has no value `{}`", declared.name, name.text);
        let note = format!("its values are {}", declared.variants.join(", "));
        suggest(self.report("E0204", name.span, message).note(note), name.span, meant);
        Expr::error(span)
    }

    fn index(&mut self, array: &ast::Expr, index: &ast::Expr, span: Span) -> Operand {
        let operand = self.operand(array);
        let index = self.expect(index, Type::LONG);
        self.carets.note_index(&index);
        let within = |len| Range { from: 0, len };
        match operand {
            Operand::Objects { id, offset, indexed } if indexed < self.model.objects[id].shape.len() => {
                let range = self.model.objects[id].shape[indexed];
                Operand::Objects {
                    id,
                    offset: offset.offset(range.len, index.index_in(range)),
                    indexed: indexed + 1,
                }
            }
            Operand::Place(mut place) if !place.storage.dimensions.is_empty() => {
                let len = place.storage.dimensions.remove(0);
                index_further(&mut place.expr, len, index.index_in(within(len)));
                place.expr.span = span;
                Operand::Place(place)
            }
            Operand::Place(place) if place.storage.is_list => {
                let expr = Expr::new(
                    Op::Item { list: place.expr.into(), index: index.into() },
                    place.storage.ty,
                    span,
                );
                Operand::Place(Place { storage: Storage::scalar(expr.ty), expr, ..place })
            }
            other => {
                if self.operand_value(other, array.span).ty != Type::Error {
                    let what = if bare_name(array).is_some() {
                        "is not an array or a list"
                    } else {
                        "takes no further index"
                    };
                    self.report("E0301", array.span, format!("`{}` {what}", self.text(array.span)));
                }
                Operand::Value(Expr::error(span))
            }
        }
    }

    pub(super) fn operand_value(&mut self, operand: Operand, span: Span) -> Expr {
        let missing = match operand {
            Operand::Value(value) => return value,
            Operand::Place(place) => {
                self.read.insert(place.symbol);
                if place.storage.is_scalar() {
                    return place.expr;
                }
                place.storage.dimensions.len() + usize::from(place.storage.is_list)
            }
            Operand::Objects { id, offset, indexed } if indexed == self.model.objects[id].shape.len() => {
                return Expr::new(
                    Op::Object { objects: id, offset: offset.into() },
                    Type::Object(self.model.objects[id].class),
                    span,
                );
            }
            Operand::Objects { id, indexed, .. } => self.model.objects[id].shape.len() - indexed,
            Operand::Type(_) => {
                self.report("E0210", span, format!("`{}` is a type, not a value", self.text(span)));
                return Expr::error(span);
            }
        };
        self.report(
            "E0301",
            span,
            format!("`{}` holds many values, and one is needed here", self.text(span)),
        )
        .fix(
            format!("pick one with {}", plural(missing, "subscript")),
            Span::at(span.end),
            "[0]".repeat(missing),
        );
        Expr::error(span)
    }

    /// Puts locals for those parts of a place that might differ if they were evaluated again, and gives
    /// those locals with their values. `changes` says of a node that its statement may change what it reads.
    pub(super) fn set_volatile_parts_aside(
        &mut self,
        place: &mut Expr,
        changes: &dyn Fn(&Expr) -> bool,
    ) -> Vec<(LocalId, Expr)> {
        let is_volatile = |part: &Expr| {
            part.any(&|node| {
                matches!(node.op, Op::Call { .. } | Op::Sample(_) | Op::Take { .. }) || changes(node)
            })
        };
        let has_whole = matches!(place.op, Op::Item { .. } | Op::Field { .. });
        let mut locals = Vec::new();
        for (position, operand) in place.operands_mut().enumerate() {
            let is_whole = has_whole && position == 0;
            if is_whole && (operand.element_offset().is_some() || matches!(operand.op, Op::Item { .. })) {
                locals.extend(self.set_volatile_parts_aside(operand, changes));
            } else if is_volatile(operand) {
                let local = if is_whole {
                    self.model.temporary("record", operand.ty)
                } else {
                    self.model.temporary("index", Type::LONG)
                };
                let read = self.model.read_local(local, operand.span);
                locals.push((local, std::mem::replace(operand, read)));
            }
        }
        locals
    }

    pub(super) fn not_null(&self, object: Expr) -> Expr {
        let is_this = self.body.class.is_some_and(|class| object.is_local(self.model.classes[class].this));
        let ty = object.ty;
        if is_this || matches!(object.op, Op::Object { .. }) { object } else { object.wrap(Op::NotNull, ty) }
    }
}
