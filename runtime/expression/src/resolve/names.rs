//! Names, members and subscripts: the expressions that may stand for more than a value.

use super::records::{FieldPath, field_paths};
use super::{Resolver, Scope};
use crate::error::{Error, Result};
use crate::sources::Constant;
use crate::term::{ElementOf, Function, FunctionId, IfMissing, LONG, LocalId, Statement, Term, TermKind};
use raylc_core::schema::{self, EventKind, Layout, Range, Role, Type, Variable, element_count};
use raylc_grammar::Span;
use raylc_grammar::ast::{BinaryOp, Expr, ExprKind, Initial};
use raylc_text::did_you_mean;

enum Operand {
    Value(Term),
    Type(Type),
    /// Elements of an array, with the dimensions that have no subscript yet.
    Row {
        array: Array,
        row: Term,
        dimensions: &'static [Range],
    },
    Unknown,
}

/// An index into one of the schema's tables.
#[derive(Clone, Copy)]
enum Array {
    Variable(usize),
    Objects(usize),
    /// The instances of an event or a service.
    Event(usize),
}

/// Variables and events may share a name.
#[derive(Clone, Copy, PartialEq)]
enum Space {
    Values,
    Events,
}

/// What a function is called on.
pub(super) enum Receiver {
    List(ElementOf),
    Value(Term),
}

/// What a name is looked up in.
#[derive(Clone)]
struct Owner {
    class: Option<usize>,
    object: Term,
}

impl Owner {
    fn global() -> Self {
        Self { class: None, object: Term::integer(0) }
    }
}

fn last_name(syntax: &Expr) -> Option<&str> {
    match &syntax.kind {
        ExprKind::Name(name) => Some(name),
        ExprKind::Member { name, .. } => Some(&name.text),
        _ => None,
    }
}

impl<'a> Resolver<'a> {
    pub(super) fn this(&self) -> Option<Term> {
        self.scope.class.map(|class| Term::new(TermKind::Local(LocalId(0)), Type::Object(class)))
    }

    pub(super) fn local(&self, name: &str) -> Option<LocalId> {
        self.scope.locals.iter().rposition(|local| local.name == name).map(LocalId)
    }

    /// The list or the station that `syntax` names, if it names one.
    pub(super) fn whole(&mut self, syntax: &'a Expr) -> Option<ElementOf> {
        if !matches!(syntax.kind, ExprKind::Name(_) | ExprKind::Member { .. } | ExprKind::Index { .. }) {
            return None;
        }
        let Ok(Operand::Row { array, row, dimensions: [] }) = self.operand(syntax, Space::Values) else {
            return None;
        };
        let variable = match array {
            Array::Variable(variable) => variable,
            Array::Event(event) => self.variable_with(Role::Requests(event))?,
            Array::Objects(_) => return None,
        };
        let is_scalar = matches!(self.schema.variables[variable].layout, Layout::Scalar(_));
        (!is_scalar).then_some(ElementOf { variable, element: row })
    }

    pub(super) fn named_value(&mut self, syntax: &'a Expr) -> Result<Term> {
        let operand = self.operand(syntax, Space::Values)?;
        self.value_of(operand, syntax.span)?.ok_or_else(|| self.unknown(syntax.span))
    }

    /// `service#`, whose whole text is at `span`.
    pub(super) fn queue_length(&mut self, service: &'a Expr, span: Span) -> Result<Term> {
        if let Some(population) = self.population(service)? {
            return Ok(population);
        }
        if let Operand::Row { array: Array::Event(event), row, dimensions: [] } =
            self.operand(service, Space::Events)?
            && let Some(variable) =
                self.variable_with(Role::QueueLength(event)).or(self.variable_with(Role::Requests(event)))
        {
            return Ok(Term::new(TermKind::Read(ElementOf { variable, element: row }), LONG));
        }
        Err(self.unknown(span))
    }

    /// `patient#` or `ward.patient#`, if that is a process.
    fn population(&mut self, process: &'a Expr) -> Result<Option<Term>> {
        let (object, name) = match &process.kind {
            ExprKind::Name(name) => (None, name),
            ExprKind::Member { object, name } => (Some(object), &name.text),
            _ => return Ok(None),
        };
        let variables = self.schema.variables;
        let is_named = |variable: &Variable| {
            variable.role == Role::Population && variable.name.strip_suffix('#') == Some(name)
        };
        if !variables.iter().any(is_named) {
            return Ok(None);
        }
        let element = object.map_or(Ok(Term::integer(0)), |object| self.value(object))?;
        let class = if let Type::Object(class) = element.of_type { Some(class) } else { None };
        let variable = variables.iter().position(|variable| is_named(variable) && variable.class == class);
        Ok(variable.map(|variable| Term::new(TermKind::Read(ElementOf { variable, element }), LONG)))
    }

    /// What stands before the dot of a call, whose whole text is at `span`.
    pub(super) fn receiver(&mut self, syntax: &'a Expr, span: Span) -> Result<Receiver> {
        match self.operand(syntax, Space::Values)? {
            Operand::Row { array: Array::Variable(variable), row, dimensions: [] }
                if matches!(self.schema.variables[variable].layout, Layout::List(_)) =>
            {
                Ok(Receiver::List(ElementOf { variable, element: row }))
            }
            other => {
                self.value_of(other, syntax.span)?.map(Receiver::Value).ok_or_else(|| self.unknown(span))
            }
        }
    }

    fn unknown(&self, span: Span) -> Error {
        let schema = self.schema;
        let mut variables = Vec::from_iter(0..schema.variables.len());
        variables.sort_by_key(|&variable| schema.variables[variable].is_fixed());
        let mut known = Vec::new();
        for variable in variables {
            let Variable { class, shape, layout, .. } = schema.variables[variable];
            let suffix = match layout {
                Layout::Scalar(Type::Binding) | Layout::Scheduler(_) => continue,
                Layout::Scalar(_) => "",
                Layout::List(_) => ".size()",
                Layout::Station(_) => "#",
            };
            let elements = 0..schema.count_of(class) * element_count(shape);
            known.extend(elements.map(|element| schema.variable_name(variable, element) + suffix));
        }
        known.dedup();
        let name = self.text_of(span);
        Error::Refused(format!("there is no variable `{name}`; {}", did_you_mean(name, &known)))
    }

    /// None if its name is unknown.
    fn value_of(&self, operand: Operand, span: Span) -> Result<Option<Term>> {
        match operand {
            Operand::Value(term) => Ok(Some(term)),
            Operand::Unknown | Operand::Row { array: Array::Event(_), .. } => Ok(None),
            Operand::Type(_) => Err(self.refusal(span, "is a type, not a value")),
            Operand::Row { dimensions: [_, ..], .. } => {
                Err(self.refusal(span, "holds many values; pick one with a subscript"))
            }
            Operand::Row { array: Array::Objects(index), row, .. } => {
                let objects = &self.schema.objects[index];
                let object = TermKind::Binary {
                    operator: BinaryOp::Add,
                    left: row,
                    right: Term::integer(objects.first),
                };
                Ok(Some(Term::new(object, Type::Object(objects.class))))
            }
            Operand::Row { array: Array::Variable(variable), row, .. } => {
                match self.schema.variables[variable].layout {
                    Layout::Scalar(of_type) => {
                        Ok(Some(Term::new(TermKind::Read(ElementOf { variable, element: row }), of_type)))
                    }
                    _ => Err(self.refusal(span, "is a list; take its `size()`, or an item by a subscript")),
                }
            }
        }
    }

    fn operand(&mut self, syntax: &'a Expr, space: Space) -> Result<Operand> {
        self.stack.check()?;
        for path in field_paths(self.schema, syntax).into_iter().filter(|_| space == Space::Values) {
            if let Some(row) = self.owner_of(&path) {
                return self.field(row, &path, syntax.span);
            }
        }
        match &syntax.kind {
            ExprKind::Name(name) => self.bare_name(name, space, syntax.span),
            ExprKind::Member { object, name } => self.member(object, &name.text, space, syntax.span),
            ExprKind::Index { array, index } => self.subscripted(array, index, space),
            ExprKind::Parenthesised(inner) => self.operand(inner, space),
            _ => self.value(syntax).map(Operand::Value),
        }
    }

    /// The object whose variable the path names, or 0 for a global one; none if it names something else here.
    fn owner_of(&mut self, path: &FieldPath<'a>) -> Option<Term> {
        match (self.schema.variables[path.variable].class, path.owner) {
            (_, None) if self.local(path.root).is_some() => None,
            (None, None) => Some(Term::integer(0)),
            (class, None) => self.this().filter(|_| class == self.scope.class),
            (None, Some(_)) => None,
            (Some(class), Some(owner)) => {
                let object =
                    self.operand(owner, Space::Values).and_then(|operand| self.value_of(operand, owner.span));
                let object = object.ok().flatten().filter(|object| object.of_type == Type::Object(class));
                object.map(|object| Term::new(TermKind::NotNull(object), LONG))
            }
        }
    }

    fn field(&mut self, row: Term, path: &FieldPath<'a>, span: Span) -> Result<Operand> {
        let Variable { shape: dimensions, layout, .. } = self.schema.variables[path.variable];
        if matches!(layout, Layout::Scalar(Type::Binding)) {
            return Err(self.refusal(span, "is in a `shared` field; name the variable that it stands for"));
        }
        let mut operand = Operand::Row { array: Array::Variable(path.variable), row, dimensions };
        for index in &path.subscripts {
            operand = self.with_subscript(operand, index, span)?;
        }
        match (operand, path.item) {
            (Operand::Row { array, mut row, dimensions }, None) if path.is_whole_list => {
                for &range in dimensions {
                    row = Term::new(TermKind::Subscript { row, range, index: Term::integer(0) }, LONG);
                }
                Ok(Operand::Row { array, row, dimensions: &[] })
            }
            (operand @ Operand::Row { dimensions: [], .. }, Some(item)) => {
                self.with_subscript(operand, item, span)
            }
            (_, Some(_)) => Err(self.refusal(span, "holds many values; pick one with a subscript")),
            (operand, None) => Ok(operand),
        }
    }

    fn bare_name(&mut self, name: &str, space: Space, span: Span) -> Result<Operand> {
        if let Some(local) = self.local(name).filter(|_| space == Space::Values) {
            return Ok(Operand::Value(Term::new(TermKind::Local(local), self.scope.locals[local.0].of_type)));
        }
        let own = self.this().map(|object| Owner { class: self.scope.class, object });
        let owners = Vec::from_iter(own.into_iter().chain([Owner::global()]));
        // A library's code sees nothing of the model's, and declares no global values.
        let is_in_library = self.scope.file.is_some_and(|file| self.sources.is_library(file));
        let owners = &owners[..owners.len() - usize::from(is_in_library)];
        if space == Space::Values {
            for owner in owners {
                if let Some(operand) = self.value_in(owner, name, span)? {
                    return Ok(operand);
                }
            }
            if name == "now" {
                return Ok(Operand::Value(Term::new(TermKind::Now, Type::Double)));
            } else if let Some(of_type) = self.type_named(name) {
                return Ok(Operand::Type(of_type));
            }
        }
        Ok(owners.iter().find_map(|owner| self.event_in(owner, name)).unwrap_or(Operand::Unknown))
    }

    fn member(&mut self, object: &'a Expr, name: &str, space: Space, span: Span) -> Result<Operand> {
        if let Some(arguments) = self.queued_arguments(object, name)? {
            return Ok(arguments);
        }
        let object = match self.operand(object, Space::Values)? {
            Operand::Type(Type::Enum(index)) => return self.variant(index, name),
            Operand::Type(Type::Object(class)) => {
                let constant = self.class_constant(class, name)?;
                return constant
                    .ok_or_else(|| self.refusal(span, "is no constant of that class; name an object"));
            }
            other => self.value_of(other, object.span)?,
        };
        let Some(object @ Term { of_type: Type::Object(class), .. }) = object else {
            return Ok(Operand::Unknown);
        };
        let owner = Owner { class: Some(class), object: Term::new(TermKind::NotNull(object), LONG) };
        let value = if space == Space::Values { self.value_in(&owner, name, span)? } else { None };
        Ok(value.or_else(|| self.event_in(&owner, name)).unwrap_or(Operand::Unknown))
    }

    fn variant(&self, index: usize, name: &str) -> Result<Operand> {
        let declared = &self.schema.enums[index];
        let Some(position) = declared.variants.iter().position(|variant| *variant == name) else {
            let hint = did_you_mean(name, declared.variants);
            return Err(Error::Refused(format!("`{}` has no value `{name}`; {hint}", declared.name)));
        };
        Ok(Operand::Value(Term::literal(position as i64, Type::Enum(index))))
    }

    /// `object.service.parameter`, which the language lacks and the state shows: a list over the requests.
    fn queued_arguments(&mut self, service: &'a Expr, name: &str) -> Result<Option<Operand>> {
        let schema = self.schema;
        let is_named = |variable: &Variable| match variable.role {
            Role::QueuedArgument(event) => {
                variable.name == name && last_name(service) == Some(schema.events[event].name)
            }
            _ => false,
        };
        if self.scope.file.is_some() || !schema.variables.iter().any(is_named) {
            return Ok(None);
        }
        let Operand::Row { array: Array::Event(event), row, dimensions } =
            self.operand(service, Space::Events)?
        else {
            return Ok(None);
        };
        let found = schema
            .variables
            .iter()
            .position(|each| each.role == Role::QueuedArgument(event) && is_named(each));
        Ok(found.map(|variable| Operand::Row { array: Array::Variable(variable), row, dimensions }))
    }

    fn subscripted(&mut self, array: &'a Expr, index: &'a Expr, space: Space) -> Result<Operand> {
        let operand = self.operand(array, space)?;
        self.with_subscript(operand, index, array.span)
    }

    /// The operand's text is at `span`.
    fn with_subscript(&mut self, operand: Operand, index: &'a Expr, span: Span) -> Result<Operand> {
        let index = self.stored(index, LONG)?;
        let is_typed = self.scope.file.is_none();
        match operand {
            Operand::Unknown => Ok(Operand::Unknown),
            Operand::Row { array, row, dimensions: &[range, ref dimensions @ ..] } => {
                // A subscript that is plainly wrong is refused before `until` has fired anything.
                if is_typed && let Ok(known) = self.constant(&index) {
                    let index = Term::literal(known, LONG);
                    self.constant(&Term::new(
                        TermKind::Subscript { row: Term::integer(0), range, index },
                        LONG,
                    ))?;
                }
                let row = Term::new(TermKind::Subscript { row, range, index }, LONG);
                Ok(Operand::Row { array, row, dimensions })
            }
            Operand::Row { array: Array::Variable(variable), row, .. }
                if let Layout::List(of_type) = self.schema.variables[variable].layout =>
            {
                let if_missing = if is_typed { IfMissing::NoValue } else { IfMissing::Fault };
                let list = ElementOf { variable, element: row };
                Ok(Operand::Value(Term::new(TermKind::Item { list, index, if_missing }, of_type)))
            }
            _ => Err(self.refusal(span, "is not an array or a list")),
        }
    }

    fn variable_with(&self, role: Role) -> Option<usize> {
        self.schema.variables.iter().position(|variable| variable.role == role)
    }

    fn event_in(&self, owner: &Owner, name: &str) -> Option<Operand> {
        let event = self.schema.events.iter().position(|event| {
            event.class == owner.class
                && event.name == name
                && !matches!(event.kind, EventKind::Abandonment(_))
        })?;
        let dimensions = self.schema.events[event].shape;
        Some(Operand::Row { array: Array::Event(event), row: owner.object.clone(), dimensions })
    }

    fn value_in(&mut self, owner: &Owner, name: &str, span: Span) -> Result<Option<Operand>> {
        let schema = self.schema;
        let row = |array, dimensions| Some(Operand::Row { array, row: owner.object.clone(), dimensions });
        if let Some(index) =
            schema.objects.iter().position(|each| each.owner == owner.class && each.name == name)
        {
            return Ok(row(Array::Objects(index), schema.objects[index].shape));
        }
        if owner.class.is_none()
            && let Some(&schema::Constant { of_type, word, .. }) =
                schema.constants.iter().find(|constant| constant.name == name)
        {
            return Ok(Some(Operand::Value(Term::literal(word, of_type))));
        }
        let is_named = |&index: &usize| {
            let variable = &schema.variables[index];
            let is_declared = matches!(variable.role, Role::Param | Role::Fixed | Role::State);
            is_declared && variable.class == owner.class && variable.name == name
        };
        let mut named = Vec::from_iter((0..schema.variables.len()).filter(is_named));
        // The schema lists the constant arrays of classes and of functions among the globals.
        if named.len() > 1 {
            named.retain(|&index| self.sources.is_global(schema.variables[index].site));
        }
        match (named.first(), owner.class) {
            (Some(&index), _) if matches!(schema.variables[index].layout, Layout::Scalar(Type::Binding)) => {
                Err(self.refusal(span, "is a `shared` field; name the variable that it stands for"))
            }
            (Some(&index), _) => Ok(row(Array::Variable(index), schema.variables[index].shape)),
            (None, Some(class)) => self.class_constant(class, name),
            (None, None) => Ok(None),
        }
    }

    fn class_constant(&mut self, class: usize, name: &str) -> Result<Option<Operand>> {
        let Some(Constant { file, declaration, declarator }) = self.sources.member_constant(class, name)
        else {
            return Ok(None);
        };
        let variables = self.schema.variables;
        if let Some(index) =
            variables.iter().position(|each| self.sources.lies_in(each.site, file, declarator.name.span))
        {
            let dimensions = variables[index].shape;
            return Ok(Some(Operand::Row {
                array: Array::Variable(index),
                row: Term::integer(0),
                dimensions,
            }));
        }
        let Initial::Value(initial) = &declarator.initial else { return Ok(None) };
        let scope = Scope { file: Some(file), class: Some(class), locals: Vec::new() };
        // The compiler has a constant's value before it looks for sums.
        let summed = self.summed;
        let term = self.in_scope(scope, |resolver| {
            let of_type = resolver.scalar_type(&declaration.ty)?;
            resolver.stored(initial, of_type)
        })?;
        self.summed = summed;
        let of_type = term.of_type;
        if let Ok(word) = self.constant(&term) {
            return Ok(Some(Operand::Value(Term::literal(word, of_type))));
        }
        // It reads a constant array. As a function, it has locals of its own for its aggregates.
        let function = FunctionId(self.program.functions.len());
        self.program.functions.push(Function { body: Ok(vec![Statement::Return(term)]) });
        Ok(Some(Operand::Value(Term::new(TermKind::Call { function, arguments: Vec::new() }, of_type))))
    }
}
