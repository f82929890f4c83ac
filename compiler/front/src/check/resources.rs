//! Resources: their clauses, requests for them, and what can be read of them.

use super::calls::{Callee, Receiver};
use super::clauses::Written;
use super::names::{Entry, Named, Role, Space};
use super::symbols::{Symbol, SymbolKind};
use super::vocabulary::{ASPECTS, RESOURCE_CLAUSES, meaning};
use super::{Checker, bare_name, without_parentheses};
use crate::model::{
    Action, ActionId, Aspect, BinaryOp, Block, ClassId, Clauses, Command, Expr, Form, LocalKind, Op, Order,
    Query, Range, Servers, Statement, StatementKind, Storage, Type,
};
use raylc_grammar::Span;
use raylc_grammar::ast::{self, ExprKind};

impl<'a> Checker<'a> {
    pub(super) fn declare_resource(
        &mut self,
        class: Option<ClassId>,
        item: &ast::Item,
        syntax: &'a ast::Resource,
    ) {
        let name = &syntax.name;
        let index = |dimension: &ast::Dimension| match dimension {
            ast::Dimension::Range(binder) => self.declare_parameter(
                &binder.name,
                Storage::scalar(Type::LONG),
                LocalKind::Bound,
                "",
                item.span,
            ),
            ast::Dimension::Size(_) => self.model.temporary("index", Type::LONG),
        };
        let indices = syntax.dimensions.iter().map(index).collect();
        let symbol = Symbol {
            doc: item.doc.clone(),
            dimensions: syntax.dimensions.len(),
            ..Symbol::new(
                name,
                SymbolKind::Resource,
                item.span,
                self.heading(item.span, Some(syntax.body.span)),
            )
        };
        let action = self.model.actions.push_and_get_key(Action {
            name: name.text.clone(),
            span: name.span,
            class,
            form: Form::Resource,
            indices,
            ..Action::default()
        });
        self.define(class, Space::Callables, Named::Action(action), symbol);
        self.declared.resources.push((action, syntax));
    }

    /// Before any code, which may index them.
    pub(super) fn size_resources(&mut self) {
        for (action, syntax) in self.declared.resources.clone() {
            let class = self.model.actions[action].class;
            let range = |checker: &mut Self, dimension: &ast::Dimension| match dimension {
                ast::Dimension::Range(binder) => checker.range(binder),
                ast::Dimension::Size(size) => Range { from: 0, len: checker.size(size) },
            };
            let mut shape: Vec<Range> = self.within(class, Role::Expression, |checker| {
                syntax.dimensions.iter().map(|dimension| range(checker, dimension)).collect()
            });
            let sizes = shape.iter().map(|range| range.len).chain([self.model.count_of(class)]);
            if !self.is_within_resource_limit(sizes, syntax.name.span) {
                shape.fill(Range { from: 0, len: 1 });
            }
            self.model.actions[action].shape = shape;
        }
    }

    pub(super) fn check_resources(&mut self) {
        for (action, syntax) in self.declared.resources.clone() {
            let Action { class, ref indices, .. } = self.model.actions[action];
            let indices = indices.clone();
            self.model.actions[action].clauses = self.within(class, Role::Expression, |checker| {
                checker.scoped(syntax.body.span, |checker| {
                    checker.admit_parameters(&indices);
                    checker.resource_clauses(&syntax.body)
                })
            });
        }
    }

    fn resource_clauses(&mut self, body: &ast::Block) -> Clauses {
        let mut clauses = Clauses::default();
        let mut written = Written::new();
        for statement in &body.statements {
            let clause = match &statement.kind {
                ast::StatementKind::Clause(clause) => clause,
                ast::StatementKind::Error => continue,
                _ => {
                    self.report("E0206", statement.span, "a resource has only clauses, such as `units: 3;`");
                    continue;
                }
            };
            if !self.admit_clause(clause, RESOURCE_CLAUSES, &mut written) {
                continue;
            }
            let value = self.single_value(clause);
            match clause.name.text.as_str() {
                "units" if self.is_infinite(value) => clauses.servers = Servers::Infinite,
                "units" => clauses.servers = Servers::Count(self.count(value, Type::LONG, "number of units")),
                "order" => clauses.order = self.resource_order(value),
                "memory" => clauses.memory = self.memory(value),
                "preemptive" => clauses.preemptive = self.flag(value, "`preemptive`"),
                _ => clauses.overtaking = self.flag(value, "`overtaking`"),
            }
        }
        if clauses.preemptive && clauses.order != Order::Fifo {
            self.report(
                "E0403",
                written["preemptive"],
                "a preemptive resource serves equal keys in order of arrival",
            )
            .note("remove `order`; a request's key, `by = e`, says whom it displaces");
        }
        if clauses.memory.is_some() && !written.contains_key("preemptive") {
            self.report(
                "E0403",
                written["memory"],
                "`memory` is about a displaced holder, and this resource displaces none",
            )
            .note("add `preemptive: true;`");
        }
        clauses
    }

    fn resource_order(&mut self, value: &ast::Expr) -> Order {
        match bare_name(value).map(|name| name.text).as_deref() {
            Some("fifo") => Order::Fifo,
            Some("lifo") => Order::Lifo,
            Some("random") => Order::Random,
            _ => {
                self.report("E0402", value.span, "the `order` of a resource is `fifo`, `lifo` or `random`")
                    .note("a request gives its own key: `with (doctors, by = urgency)`");
                Order::Fifo
            }
        }
    }

    /// One resource or service, and its number among those of its declaration.
    fn instance_named(&mut self, expr: &ast::Expr, wanted: &str) -> Option<(ActionId, Expr)> {
        let mut named = without_parentheses(expr);
        let mut indices = Vec::new();
        while let ExprKind::Index { array, index } = &named.kind {
            indices.insert(0, index.as_ref());
            named = array;
        }
        let (action, object) = match self.callee(named) {
            Callee::Member(receiver, entry @ Entry { named: Named::Action(action), .. }, name) => {
                match receiver {
                    _ if !self.model.actions[action].has_servers() => {
                        self.wrong_kind(&name, entry, wanted);
                        return None;
                    }
                    Receiver::Global => (action, Expr::int(0, expr.span)),
                    Receiver::Object(object) => (action, Expr { ty: Type::LONG, ..object }),
                    Receiver::Class | Receiver::Array(_) => {
                        self.report(
                            "E0210",
                            expr.span,
                            format!("each object has its own `{}`: say which object's", name.text),
                        );
                        return None;
                    }
                }
            }
            Callee::Member(_, entry, name) => {
                self.wrong_kind(&name, entry, wanted);
                return None;
            }
            Callee::Undeclared(name) => return self.unknown_resource(&name),
            Callee::ListMethod(..) => {
                self.report("E0210", expr.span, format!("expected {wanted}"));
                return None;
            }
            Callee::Failed => return None,
        };
        let Action { name, shape, .. } = self.model.actions[action].clone();
        if indices.len() != shape.len() {
            let message = match shape.len() {
                0 => format!("`{name}` is not an array"),
                count => {
                    format!("`{name}` takes {}, to name one resource", super::plural(count, "subscript"))
                }
            };
            self.report("E0301", expr.span, message);
            return None;
        }
        let instance = indices.iter().zip(&shape).fold(object, |row, (index, &range)| {
            row.offset(range.len, self.expect(index, Type::LONG).index_in(range))
        });
        Some((action, instance))
    }

    fn unknown_resource<T>(&mut self, name: &ast::Name) -> Option<T> {
        if let Some(entry) = self.peek(Space::Values, name) {
            self.wrong_kind(name, entry, "a resource")
                .note("to wait for an amount in a variable, use `await(stock >= n);`");
        } else {
            let meant = self.closest_visible(Space::Callables, name, std::iter::empty());
            let diagnostic = self.report("E0201", name.span, format!("there is no resource `{}`", name.text));
            super::names::suggest(diagnostic, name.span, meant);
        }
        None
    }

    fn resource_number(&mut self, expr: &ast::Expr) -> Option<Expr> {
        let (action, instance) = self.instance_named(expr, "a resource")?;
        if !self.model.actions[action].is_resource() {
            self.report("E0210", expr.span, format!("`{}` is a service, not a resource", self.text(expr.span)))
                .note("a service is requested, and the caller goes on; declare a `resource` for what a process holds");
            return None;
        }
        let op = Op::Resource { action, instance: instance.into(), aspect: Aspect::Number };
        Some(Expr::new(op, Type::LONG, expr.span))
    }

    /// `nurses`, or `2 * nurses`: the resource's number, and the units.
    fn amount_of_resource(&mut self, expr: &ast::Expr) -> Option<[Expr; 2]> {
        let ExprKind::Binary { operator: BinaryOp::Multiply, left, right } = &without_parentheses(expr).kind
        else {
            return Some([self.resource_number(expr)?, Expr::int(1, expr.span)]);
        };
        let is_first = self.tentatively(|checker| checker.resource_number(left)).0.is_some()
            && self.tentatively(|checker| checker.resource_number(right)).0.is_none();
        let (units, resource) = if is_first { (right, left) } else { (left, right) };
        let units = self.count(units, Type::LONG, "number of units");
        Some([self.resource_number(resource)?, units])
    }

    /// The statements that name what is wanted, and the key.
    fn request_for<'s>(&mut self, given: &'s [ast::Argument], span: Span) -> (Block, Option<&'s ast::Expr>) {
        let mut wants = Block::new();
        let mut key = None;
        let mut patience = None;
        for (item, argument) in given.iter().enumerate() {
            match argument.name.as_ref() {
                None => self.want(&argument.value, item, &mut wants),
                Some(name) if name.text == "by" && key.is_none() => key = Some(self.key(&argument.value)),
                Some(name) if name.text == "patience" && patience.is_none() => {
                    patience = Some(&argument.value)
                }
                Some(name) => {
                    self.report("E0303", name.span, format!("a request cannot have `{}` here", name.text))
                        .note("it may have one key, `by = e`, and one `patience = time`; several units are `2 * nurses`");
                }
            }
        }
        if given.iter().all(|argument| argument.name.is_some()) {
            self.report("E0303", span, "name a resource to request");
        }
        // Lowering adds the depth, and whether it is a `seize`.
        wants.push(Statement::schedule(Command::Request, [key.unwrap_or(Expr::double(0.0, span))], span));
        (wants, patience)
    }

    fn want(&mut self, expr: &ast::Expr, item: usize, wants: &mut Block) {
        match &without_parentheses(expr).kind {
            ExprKind::Aggregate { function, binder, term } if function.text == "any" => {
                let range = self.range(binder);
                if range.len == 0 {
                    self.report("E0702", expr.span, "this offers no resource to choose from");
                }
                let mut body = Block::new();
                let index = self.scoped(expr.span, |checker| {
                    let index = checker.define_index(&binder.name);
                    checker.want(term, item, &mut body);
                    index
                });
                let [from, to] =
                    [range.from, range.from + range.len as i64].map(|end| Expr::int(end, expr.span));
                let range = crate::model::IndexRange { index, from, to };
                wants.push(Statement::new(StatementKind::For { range, body }, expr.span));
            }
            _ if let Some((_, alternatives @ [_, ..])) = super::processes::call_of(expr, "any") => {
                alternatives.iter().for_each(|alternative| self.want(&alternative.value, item, wants));
            }
            _ => wants.extend(self.amount_of_resource(expr).map(|[resource, units]| {
                Statement::schedule(
                    Command::Want,
                    [resource, units, Expr::int(item as i64, expr.span)],
                    expr.span,
                )
            })),
        }
    }

    /// Its blocks are yet to be filled.
    pub(super) fn with(
        &mut self,
        given: &[ast::Argument],
        otherwise: Option<&ast::Block>,
        span: Span,
        block: &mut Block,
    ) -> StatementKind {
        let (wants, patience) = self.request_for(given, span);
        if let (None, Some(otherwise)) = (patience, otherwise) {
            self.report(
                "E0702",
                Span::new(otherwise.span.start, otherwise.span.start + 1),
                "this request never gives up, so its `else` would never run",
            )
            .note("say how long it waits: `with (desk, patience = 5)`");
        }
        let patience = patience.map(|patience| self.time_limit(patience, block));
        StatementKind::With { wants, patience, body: Block::new(), otherwise: Block::new() }
    }

    pub(super) fn seize(&mut self, given: &[ast::Argument], span: Span, block: &mut Block) {
        let (wants, patience) = self.request_for(given, span);
        if let Some(patience) = patience {
            self.report(
                "E0702",
                patience.span,
                "`seize` cannot give up, since the process would go on without the resource",
            )
            .note("put it in `within (time) { seize(...); } else { ... }`, or use `with`");
        }
        block.push(Statement::new(StatementKind::Seize(wants), span));
    }

    pub(super) fn release(&mut self, given: &[ast::Argument], span: Span, block: &mut Block) {
        if given.is_empty() || given.iter().any(|argument| argument.name.is_some()) {
            self.report("E0303", span, "`release` takes resources, as in `release(bed, 2 * nurses);`");
            return;
        }
        let amounts = given.iter().filter_map(|argument| self.amount_of_resource(&argument.value));
        let releases = amounts.map(|amount| Statement::schedule(Command::Release, amount, span)).collect();
        block.push(Statement::new(StatementKind::Release(releases), span));
    }

    pub(super) fn holds(&mut self, given: &[ast::Argument], span: Span) -> Expr {
        let [ast::Argument { name: None, value }] = given else {
            return self.refuse("E0303", span, "`holds` takes one resource");
        };
        let slot = self.process().map(|process| self.model.read_local(process.slot, span));
        let arguments = slot.zip(self.resource_number(value));
        arguments.map_or(Expr::error(span), |(slot, resource)| {
            Expr::ask(Query::Holds, [slot, resource], Type::Bool, span)
        })
    }

    /// `beds.busy` and the like. None if this is a field of a value, or no such thing.
    pub(super) fn aspect(&mut self, object: &ast::Expr, name: &ast::Name, span: Span) -> Option<Expr> {
        const WANTED: &str = "a resource or a service";
        let aspect = meaning(ASPECTS, &name.text)?;
        let (named, is_sound) = self.tentatively(|checker| checker.instance_named(object, WANTED));
        let is_near_miss = named.is_none() && self.names_resource(object);
        if !(named.is_some() && is_sound || is_near_miss)
            || self.tentatively(|checker| checker.operand(object)).1
        {
            return None;
        }
        let Some((action, instance)) = self.instance_named(object, WANTED) else {
            return Some(Expr::error(span));
        };
        let declared = &mut self.model.actions[action];
        declared.is_gauged = true;
        Some(match aspect {
            Aspect::Units if !declared.is_resource() => {
                self.refuse("E0204", name.span, "a service has `busy` and `waiting`, but no `units`")
            }
            _ => Expr::new(Op::Resource { action, instance: instance.into(), aspect }, Type::LONG, span),
        })
    }

    /// Whether it is the bare name of a resource, with any indices.
    fn names_resource(&self, mut expr: &ast::Expr) -> bool {
        while let ExprKind::Index { array, .. } = &expr.kind {
            expr = array;
        }
        let entry = bare_name(expr).and_then(|name| self.peek(Space::Callables, &name));
        entry.is_some_and(
            |entry| matches!(entry.named, Named::Action(action) if self.model.actions[action].is_resource()),
        )
    }
}
