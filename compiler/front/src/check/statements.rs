//! Statements.

use super::calls::Called;
use super::limits::MOST_COPIED;
use super::names::{Named, Role};
use super::operands::{Operand, Place};
use super::symbols::SymbolKind;
use super::{Checker, without_parentheses};
use crate::model::{
    BinaryOp, Binding, Block, Expr, Failure, IndexRange, LocalId, LocalKind, Op, Statement, StatementKind,
    Storage, Type,
};
use raylc_core::{fault, ops};
use raylc_grammar::{Span, ast};

impl Checker<'_> {
    pub(super) fn statements<'s>(
        &mut self,
        statements: impl IntoIterator<Item = &'s ast::Statement>,
    ) -> Block {
        let mut block = Vec::new();
        for statement in statements {
            self.statement(statement, &mut block);
        }
        block
    }

    pub(super) fn block(&mut self, block: &ast::Block) -> Block {
        self.scoped(block.span, |checker| checker.statements(&block.statements))
    }

    fn loop_body(&mut self, block: &ast::Block) -> Block {
        self.body.loops += 1;
        let body = self.block(block);
        self.body.loops -= 1;
        body
    }

    fn statement(&mut self, statement: &ast::Statement, block: &mut Block) {
        use ast::StatementKind as Syntax;
        let span = statement.span;
        let looping =
            |condition, body, step| Statement::new(StatementKind::While { condition, body, step }, span);
        if let Syntax::Assign { value, .. }
        | Syntax::Return(Some(value))
        | Syntax::If { condition: value, .. } = &statement.kind
        {
            self.await_first(value, block);
        }
        match &statement.kind {
            Syntax::Declare(declaration) => self.declaration(declaration, span, block),
            Syntax::Assign { target, operator: None, value } => self.assignment(target, value, block),
            Syntax::Assign { target, operator: Some(operator), value } => {
                let value = self.value(value);
                self.update(target, *operator, value, span, block);
            }
            Syntax::Step { target, by } => {
                self.update(target, BinaryOp::Add, Expr::int(*by, span), span, block)
            }
            Syntax::Expr(expr) if self.process_statement(expr, block) => {}
            Syntax::Guarded(guarded) => self.guarded(guarded, span, block),
            Syntax::Expr(expr) => block.extend(self.call_statement(expr)),
            Syntax::If { condition, then, otherwise } => {
                let condition = self.expect(condition, Type::Bool);
                let then = self.block(then);
                let otherwise = match otherwise.as_deref() {
                    Some(ast::Statement { kind: Syntax::Block(otherwise), .. }) => self.block(otherwise),
                    other => self.statements(other),
                };
                block.push(Statement::when(condition, then, otherwise));
            }
            Syntax::While { condition, body } => {
                block.push(looping(self.expect(condition, Type::Bool), self.loop_body(body), Vec::new()))
            }
            Syntax::ForRange { binder, body } => {
                let from = self.expect(&binder.from, Type::LONG);
                let to = self.expect(&binder.to, Type::LONG);
                let (index, body) = self
                    .scoped(span, |checker| (checker.define_index(&binder.name), checker.loop_body(body)));
                block.push(Statement::new(
                    StatementKind::For { range: IndexRange { index, from, to }, body },
                    span,
                ));
            }
            Syntax::For { start, condition, step, body } => block.push(self.scoped(span, |checker| {
                let mut whole = checker.statements(start);
                let condition = condition
                    .as_ref()
                    .map_or(Expr::bool(true, span), |condition| checker.expect(condition, Type::Bool));
                whole.push(looping(
                    condition,
                    checker.loop_body(body),
                    checker.scoped(span, |checker| checker.statements(step)),
                ));
                Statement::scope(whole, span)
            })),
            Syntax::Case(arms) => block.push(self.case(arms, span)),
            Syntax::Block(inner) => block.push(Statement::scope(self.block(inner), span)),
            Syntax::Break | Syntax::Continue if self.body.loops == 0 => {
                self.report("E0308", span, "this is not inside a loop")
                    .note("the arms of a `case` need no `break`; `return;` leaves a body");
            }
            Syntax::Break => block.push(Statement::new(StatementKind::Break, span)),
            Syntax::Continue => block.push(Statement::new(StatementKind::Continue, span)),
            Syntax::Return(value) => self.returning(value.as_ref(), span, block),
            Syntax::Clause(clause) => {
                self.report("E0402", clause.name.span, format!("`{}:` cannot stand here", clause.name.text))
                    .note("a clause belongs directly in the body of an event or an ordinary service");
            }
            Syntax::Error => {}
        }
    }

    pub(super) fn call_statement(&mut self, expr: &ast::Expr) -> Option<Statement> {
        self.body.statement = Some(without_parentheses(expr).span);
        let value = match &without_parentheses(expr).kind {
            ast::ExprKind::Call { callee, arguments } => match self.call(callee, arguments, expr.span) {
                Called::Effect(statement) => return Some(statement),
                Called::Value(value) => value,
            },
            _ => self.value(expr),
        };
        if matches!(value.op, Op::Take { .. } | Op::Call { .. }) {
            return Some(Statement::evaluate(value));
        }
        if !value.any(&|node| node.ty == Type::Error) && !self.is_incomplete {
            let diagnostic =
                self.report("E0311", expr.span, "this computes a value and does nothing with it");
            if value.as_binary(BinaryOp::Equal).is_some() {
                diagnostic.note("`==` compares; `=` assigns");
            }
        }
        None
    }

    fn declaration(&mut self, declaration: &ast::Declaration, span: Span, block: &mut Block) {
        let element = self.resolve_type(&declaration.ty);
        match declaration.modifier {
            Some(ast::Modifier::Param) => {
                self.report("E0206", span, "a `param` belongs at the top level of the file");
            }
            modifier => self.check_modifier(None, span, modifier, &element),
        }
        for declarator in &declaration.declarators {
            if declaration.modifier == Some(ast::Modifier::Const) {
                let named: Named = self.constant(element.ty, declarator);
                let symbol =
                    self.stored_symbol(&declarator.name, SymbolKind::Constant, span, "const ", &element);
                self.define_in_scope(named, symbol);
                continue;
            }
            let storage = Storage { dimensions: self.dimensions(&declarator.dimensions), ..element };
            let value = match &declarator.initial {
                ast::Initial::None => None,
                ast::Initial::Value(value) => {
                    self.await_first(value, block);
                    Some(self.stored_value(value, &storage))
                }
                ast::Initial::Construct(_) if self.refuse_constructed_record(element.ty, declarator) => None,
                ast::Initial::Construct(_) => {
                    self.report(
                        "E0206",
                        declarator.span,
                        "objects are made only directly in `main` or in `parts`",
                    )
                    .note("for many, declare an array: `Station s[i in 0..N](i);`");
                    None
                }
            };
            let local = self.define_local(&declarator.name, storage);
            self.limit_local_array(local, declarator.span);
            block.push(Statement::new(StatementKind::Declare { local, value }, span));
        }
    }

    pub(super) fn limit_local_array(&mut self, local: LocalId, span: Span) {
        let local = &self.model.locals[local];
        if local.storage.elements() * self.model.width_of(local.storage.ty) > MOST_COPIED
            && local.kind != LocalKind::Shared
        {
            self.report("E0307", span, format!("a local array may have at most {MOST_COPIED} elements"))
                .note("use a `list`, or a global array");
        }
    }

    fn target(&mut self, target: &ast::Expr) -> Option<Place> {
        let reason = match self.operand(target) {
            Operand::Place(place) => return Some(place),
            Operand::Value(value) if value.ty == Type::Error => return None,
            Operand::Value(value) if value.as_literal().is_some() => "it is a constant",
            Operand::Value(Expr { op: Op::QueueLength { .. }, .. }) => "a queue changes only by requests",
            Operand::Value(Expr { op: Op::Resource { .. }, .. }) => {
                "a resource follows its requests and its `units` clause"
            }
            _ => "it is not a variable",
        };
        self.report(
            "E0304",
            target.span,
            format!("`{}` cannot be assigned: {reason}", self.text(target.span)),
        );
        None
    }

    pub(super) fn require_assignable(&mut self, place: &Place) {
        let span = place.expr.span;
        match (place.fixed_because, place.expr.holder().as_local()) {
            (Some(reason), _) => {
                self.report("E0304", span, format!("`{}` cannot be changed: {reason}", self.text(span)));
            }
            (_, Some(local)) => self.model.locals[local].kind = LocalKind::Assigned,
            _ => self.require_effects_allowed(span, "changes a variable"),
        }
    }

    fn assignment(&mut self, target: &ast::Expr, value: &ast::Expr, block: &mut Block) {
        let Some(mut place) = self.target(target) else {
            return self.visit_arguments(&[ast::Argument { name: None, value: value.clone() }]);
        };
        self.require_assignable(&place);
        if let Some(binding) = self.binding(&place, value) {
            return block.extend(binding);
        }
        let value = self.stored_value(value, &place.storage);
        let takes = takes_an_item(&value);
        if place.storage.dimensions.is_empty() {
            if takes {
                self.evaluate_operands_once(&mut place.expr, &reads_a_list, block);
            }
            let span = if matches!(value.op, Op::Narrow(_)) { target.span } else { value.span };
            return block.push(Statement::assign(place.expr, value.at(span)));
        }
        let is_aliased = |node: &Expr| matches!(node.op, Op::SharedElement { .. });
        let holder = |node: &Expr| (node.holder().as_variable(), node.holder().as_local());
        let target = place.expr.clone();
        let may_read_target = |node: &Expr| match node.op {
            Op::Element { .. } | Op::LocalElement { .. } | Op::SharedElement { .. } => {
                holder(node) == holder(&target) || is_aliased(node) || is_aliased(target.holder())
            }
            _ => matches!(node.op, Op::Call { .. } | Op::Take { .. }),
        };
        let changes = |node: &Expr| may_read_target(node) || takes && reads_a_list(node);
        self.evaluate_operands_once(&mut place.expr, &changes, block);
        let elements = value.into_elements(&mut |local, value| block.push(Statement::declare(local, value)));
        let is_entangled = elements.iter().any(|part| part.any(&may_read_target));
        let elements = elements.into_iter().enumerate();
        if !is_entangled {
            return block
                .extend(elements.map(|(element, value)| Statement::assign(place.element(element), value)));
        }
        // Through locals, so that `a = {a[1], a[0]}` swaps.
        let mut assignments = Vec::new();
        for (element, value) in elements {
            let storage = Storage { dimensions: Vec::new(), ..place.storage };
            let local = self.model.add_local("element", storage, LocalKind::Bound);
            assignments
                .push(Statement::assign(place.element(element), self.model.read_local(local, value.span)));
            block.push(Statement::declare(local, value));
        }
        block.extend(assignments);
    }

    /// In a constructor, `field = parameter` binds the one to the other if both are `shared`.
    fn binding(&mut self, place: &Place, value: &ast::Expr) -> Option<[Statement; 2]> {
        let Op::SharedElement { binding: Binding::Field(field), ref address, .. } = place.expr.op else {
            return None;
        };
        let name = super::bare_name(without_parentheses(value))?;
        let entry = self.peek(super::names::Space::Values, &name)?;
        let Named::Local(parameter) = entry.named else { return None };
        let address = &**address;
        let wanted = &self.model.variables[field].storage;
        let is_own = address.element_offset() == Some(&self.model.this(self.body.class, name.span));
        if self.model.locals[parameter].kind != LocalKind::Shared || place.storage != *wanted || !is_own {
            return None;
        }
        let [wanted, found] =
            [wanted, &self.model.locals[parameter].storage].map(|storage| self.model.storage_name(storage));
        if wanted != found {
            self.report(
                "E0310",
                name.span,
                format!("a `shared {wanted}` cannot be bound to a `shared {found}`"),
            );
        }
        self.refer(name.span, entry.symbol);
        let is_free = address.clone().with_int(BinaryOp::Less, 0);
        let bind = Statement::assign(address.clone(), self.model.read_local(parameter, name.span));
        Some([Statement::require(is_free, Failure::Rebound, address.span), bind])
    }

    fn update(&mut self, target: &ast::Expr, operator: BinaryOp, value: Expr, span: Span, block: &mut Block) {
        let Some(mut place) = self.target(target) else { return };
        if !place.storage.is_scalar() {
            self.operand_value(Operand::Place(place), target.span);
            return;
        }
        self.require_assignable(&place);
        let takes = takes_an_item(&value);
        self.evaluate_operands_once(&mut place.expr, &|node| takes && reads_a_list(node), block);
        if matches!(place.storage.ty, Type::Int(_)) && value.ty == Type::Double {
            self.convert(value, place.storage.ty);
            return;
        }
        let result = Expr { span: target.span, ..self.binary(operator, place.expr.clone(), value, span) };
        block.push(Statement::assign(place.expr, self.convert(result, place.storage.ty)));
    }

    fn evaluate_operands_once(
        &mut self,
        place: &mut Expr,
        changes: &dyn Fn(&Expr) -> bool,
        block: &mut Block,
    ) {
        block.extend(
            self.set_volatile_parts_aside(place, changes)
                .into_iter()
                .map(|(local, value)| Statement::declare(local, value)),
        );
    }

    fn case(&mut self, arms: &[ast::CaseArm], span: Span) -> Statement {
        let mut labels = Vec::new();
        let mut blocks = Vec::new();
        for (position, arm) in arms.iter().enumerate() {
            match &arm.probability {
                Some(label) => labels.push(self.expect(label, Type::Double)),
                None if position + 1 < arms.len() => {
                    self.report("E0312", arm.span, "`else:` must be the last arm of its `case`");
                }
                None => {}
            }
            blocks.push(self.scoped(arm.span, |checker| checker.statements(&arm.body)));
        }
        let keyword = Span::new(span.start, span.start + "case".len());
        let known: Option<Vec<f64>> = labels
            .iter()
            .map(|label| self.model.evaluate(label).ok().map(|value| value.as_double()))
            .collect();
        if let Some(known) = known.filter(|_| !self.is_incomplete) {
            let sum = known.iter().sum::<f64>();
            let least = known.iter().fold(0.0, |least, label| label.min(least));
            if let Err(fault) = fault::catch(|| {
                let last =
                    if labels.len() < arms.len() { ops::LastArm::Else } else { ops::LastArm::Labelled };
                ops::probabilities([least, sum - least.max(0.0), 0.0], last, 0)
            }) {
                self.report_fault(keyword, &fault.cause);
            }
        }
        Statement::new(StatementKind::Case { probabilities: labels, arms: blocks }, keyword)
    }

    fn returning(&mut self, value: Option<&ast::Expr>, span: Span, block: &mut Block) {
        let role = self.process().and_then(|process| process.result).map_or(self.body.role, Role::Function);
        let result = match (role, value) {
            (Role::Function(ty), Some(value)) => Some(self.stored_value(value, &Storage::scalar(ty))),
            (Role::Rate, Some(value)) => Some(self.amount(value)),
            (Role::Trigger(reward), Some(value)) => {
                let object = self.model.this(self.body.class, span);
                let amount = self.amount(value);
                block.push(Statement::new(StatementKind::Earn { reward, object, amount }, span));
                None
            }
            (Role::Function(_) | Role::Rate, None) => {
                Some(self.refuse("E0308", span, "this `return` needs a value"))
            }
            (Role::Process(_), Some(value)) => {
                self.report("E0308", value.span, "this process has no result")
                    .note("give its type before its name: `process bool lookUp()`");
                None
            }
            (_, Some(value)) => {
                self.report("E0308", value.span, "events and services return no value")
                    .note("a `function` does");
                None
            }
            (_, None) => None,
        };
        block.push(Statement::new(StatementKind::Return(result), span));
    }
}

fn takes_an_item(value: &Expr) -> bool {
    value.any(&|node| matches!(node.op, Op::Take { .. }))
}

fn reads_a_list(node: &Expr) -> bool {
    matches!(node.op, Op::Length { .. } | Op::Item { .. })
}
