//! Statements.

use super::calls::Called;
use super::limits::MOST_COPIED;
use super::names::{Named, Role};
use super::operands::{Operand, Place};
use super::symbols::SymbolKind;
use super::{Checker, without_parentheses};
use crate::model::{
    BinaryOp, Block, Expr, Failure, LocalId, LocalKind, Op, Root, Statement, StatementKind, Storage, Type,
};
use raylc_core::{fault, ops};
use raylc_grammar::{Span, ast};

impl Checker<'_> {
    pub(super) fn statements<'s>(
        &mut self,
        statements: impl IntoIterator<Item = &'s ast::Statement>,
    ) -> Block {
        let mut block = Vec::new();
        statements.into_iter().for_each(|statement| self.statement(statement, &mut block));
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
        let looping = |condition, body, step| {
            Statement::new(StatementKind::Loop, vec![condition], span).with_blocks(vec![body, step])
        };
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
            Syntax::Expr(expr) => block.extend(self.call_statement(expr)),
            Syntax::If { condition, then, otherwise } => {
                let (condition, then) = (self.expect(condition, Type::Bool), self.block(then));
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
                let bounds = vec![self.expect(&binder.from, Type::LONG), self.expect(&binder.to, Type::LONG)];
                let (index, body) = self
                    .scoped(span, |checker| (checker.define_index(&binder.name), checker.loop_body(body)));
                block.push(Statement::new(StatementKind::Range(index), bounds, span).with_blocks(vec![body]));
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
            Syntax::Break => block.push(Statement::new(StatementKind::Break, Vec::new(), span)),
            Syntax::Continue => block.push(Statement::new(StatementKind::Continue, Vec::new(), span)),
            Syntax::Return(value) => self.returning(value.as_ref(), span, block),
            Syntax::Clause(clause) => {
                self.report("E0402", clause.name.span, format!("`{}:` cannot stand here", clause.name.text))
                    .note("a clause belongs directly in the body of an event or an ordinary service");
            }
            Syntax::Error => {}
        }
    }

    fn call_statement(&mut self, expr: &ast::Expr) -> Option<Statement> {
        self.body.statement = Some(without_parentheses(expr).span);
        let value = match &without_parentheses(expr).kind {
            ast::ExprKind::Call(callee, arguments) => match self.call(callee, arguments, expr.span) {
                Called::Effect(statement) => return Some(statement),
                Called::Value(value) => value,
            },
            _ => self.value(expr),
        };
        if matches!(value.op, Op::Take(_) | Op::Call(_)) {
            return Some(Statement::evaluate(value));
        }
        if !value.any(&|node| node.ty == Type::Error) && !self.is_incomplete {
            let diagnostic =
                self.report("E0311", expr.span, "this computes a value and does nothing with it");
            if value.op == Op::Binary(BinaryOp::Equal) {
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
                ast::Initial::Value(value) => Some(self.stored_value(value, &storage)),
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
            block.push(Statement::new(StatementKind::Declare(local), value.into_iter().collect(), span));
        }
    }

    pub(super) fn limit_local_array(&mut self, local: LocalId, span: Span) {
        let local = &self.model.locals[local];
        if local.storage.elements() > MOST_COPIED && local.kind != LocalKind::Shared {
            self.report("E0307", span, format!("a local array may have at most {MOST_COPIED} elements"))
                .note("use a `list`, or a global array");
        }
    }

    fn target(&mut self, target: &ast::Expr) -> Option<Place> {
        let reason = match self.operand(target) {
            Operand::Place(place) => return Some(place),
            Operand::Value(value) if value.ty == Type::Error => return None,
            Operand::Value(value) if value.as_literal().is_some() => "it is a constant",
            Operand::Value(Expr { op: Op::QueueLength(_), .. }) => "a queue changes only by requests",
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
        let holder = if place.expr.op == Op::Item { &place.expr.operands[0] } else { &place.expr };
        match (place.fixed_because, holder.op) {
            (Some(reason), _) => {
                self.report("E0304", span, format!("`{}` cannot be changed: {reason}", self.text(span)));
            }
            (_, Op::Local(local) | Op::Place(Root::Local(local))) => {
                self.model.locals[local].kind = LocalKind::Assigned
            }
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
        if place.storage.dimensions.is_empty() {
            return block.push(Statement::assign(
                place.expr,
                Expr { span: if value.op == Op::Narrow { target.span } else { value.span }, ..value },
            ));
        }
        self.evaluate_operands_once(&mut place.expr, block);
        let is_aliased =
            |node: &Expr| matches!(node.op, Op::Place(Root::SharedField(_) | Root::SharedParameter(_)));
        let may_read_target = |node: &Expr| match node.op {
            Op::Place(_) => node.op == place.expr.op || is_aliased(node) || is_aliased(&place.expr),
            op => matches!(op, Op::Call(_) | Op::Take(_)),
        };
        let may_move = place.expr.operands.iter().any(|operand| operand.any(&may_read_target));
        if !may_move && !value.operands.iter().any(|element| element.any(&may_read_target)) {
            let elements = value.operands.into_iter().enumerate();
            return block
                .extend(elements.map(|(element, value)| Statement::assign(place.element(element), value)));
        }
        // Through locals, so that `a = {a[1], a[0]}` swaps.
        let mut assignments = Vec::new();
        for (element, value) in value.operands.into_iter().enumerate() {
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
        let Op::Place(Root::SharedField(field)) = place.expr.op else { return None };
        let name = super::bare_name(without_parentheses(value))?;
        let entry = self.peek(super::names::Space::Values, &name)?;
        let Named::Local(parameter) = entry.named else { return None };
        let (address, wanted) = (&place.expr.operands[1], &self.model.variables[field].storage);
        let is_own = address.operands[0] == self.model.this(self.body.class, name.span);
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
        self.evaluate_operands_once(&mut place.expr, block);
        if matches!(place.storage.ty, Type::Int(_)) && value.ty == Type::Double {
            self.convert(value, place.storage.ty);
            return;
        }
        let result = Expr { span: target.span, ..self.binary(operator, place.expr.clone(), value, span) };
        block.push(Statement::assign(place.expr, self.convert(result, place.storage.ty)));
    }

    /// Moves into locals those indices of a place that might differ if they were evaluated again.
    fn evaluate_operands_once(&mut self, place: &mut Expr, block: &mut Block) {
        let is_item = place.op == Op::Item;
        for (position, operand) in place.operands.iter_mut().enumerate() {
            if is_item && position == 0 {
                self.evaluate_operands_once(operand, block);
            } else if operand.any(&|node| matches!(node.op, Op::Call(_) | Op::Sample | Op::Take(_))) {
                let local = self.model.temporary("index", Type::LONG);
                let read = self.model.read_local(local, operand.span);
                block.push(Statement::declare(local, std::mem::replace(operand, read)));
            }
        }
    }

    fn case(&mut self, arms: &[ast::CaseArm], span: Span) -> Statement {
        let (mut labels, mut blocks) = (Vec::new(), Vec::new());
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
            let (sum, least) =
                (known.iter().sum::<f64>(), known.iter().fold(0.0, |least, label| label.min(least)));
            if let Err(fault) = fault::catch(|| {
                ops::probabilities([least, sum - least.max(0.0), 0.0], labels.len() < arms.len(), 0)
            }) {
                self.report_fault(keyword, &fault.cause);
            }
        }
        Statement::new(StatementKind::Case, labels, keyword).with_blocks(blocks)
    }

    fn returning(&mut self, value: Option<&ast::Expr>, span: Span, block: &mut Block) {
        let operands = match (self.body.role, value) {
            (Role::Function(ty), Some(value)) => vec![self.stored_value(value, &Storage::scalar(ty))],
            (Role::Rate, Some(value)) => vec![self.amount(value)],
            (Role::Trigger(reward), Some(value)) => {
                let operands = vec![self.model.this(self.body.class, span), self.amount(value)];
                block.push(Statement::new(StatementKind::Earn(reward), operands, span));
                Vec::new()
            }
            (Role::Function(_) | Role::Rate, None) => {
                vec![self.refuse("E0308", span, "this `return` needs a value")]
            }
            (_, Some(value)) => {
                self.report("E0308", value.span, "events and services return no value")
                    .note("a `function` does");
                Vec::new()
            }
            (_, None) => Vec::new(),
        };
        block.push(Statement::new(StatementKind::Return, operands, span));
    }
}
