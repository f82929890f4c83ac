//! Processes, and the statements with which they wait.

use super::calls::Callee;
use super::names::{Entry, Named, Role, Space};
use super::routines::may_complete;
use super::symbols::{Symbol, SymbolKind};
use super::vocabulary::PROCESS_STATEMENTS;
use super::{Checker, bare_name, without_parentheses};
use crate::model::{
    Action, ActionId, Block, ClassId, DrawnAs, Expr, Family, Form, IndexRange, Op, Process, Query, Statement,
    StatementKind, Type,
};
use raylc_grammar::Span;
use raylc_grammar::ast::{self, ExprKind};

/// The arguments of a call of this bare name.
pub(super) fn call_of<'s>(expr: &'s ast::Expr, word: &str) -> Option<(ast::Name, &'s [ast::Argument])> {
    let ExprKind::Call { callee, arguments } = &without_parentheses(expr).kind else { return None };
    Some((bare_name(callee).filter(|name| name.text == word)?, arguments))
}

/// The part of an expression that is evaluated first, and always.
fn leading(expr: &ast::Expr) -> &ast::Expr {
    match &expr.kind {
        ExprKind::Parenthesised(first)
        | ExprKind::Unary { operand: first, .. }
        | ExprKind::Cast { operand: first, .. }
        | ExprKind::Binary { left: first, .. }
        | ExprKind::Conditional { condition: first, .. } => leading(first),
        _ => expr,
    }
}

impl<'a> Checker<'a> {
    pub(super) fn declare_process(
        &mut self,
        class: Option<ClassId>,
        item: &ast::Item,
        syntax: &'a ast::Process,
    ) {
        let name = &syntax.name;
        self.refuse_shared(&syntax.parameters);
        self.refuse_array_parameters(&syntax.parameters, "a process is given");
        let parameters = self.declare_parameters(class, &syntax.parameters, item.span);
        let result = syntax.result.as_ref().map(|ty| {
            let storage = self.resolve_type(ty);
            if storage.is_list || matches!(storage.ty, Type::Record(_)) {
                self.report("E0301", ty.span, "a process gives a single value, not a list or a record");
                return Type::Error;
            }
            storage.ty
        });
        let symbol = Symbol {
            doc: item.doc.clone(),
            parameters: self.parameter_details(&parameters),
            ..Symbol::new(
                name,
                SymbolKind::Process,
                item.span,
                self.heading(item.span, Some(syntax.body.span)),
            )
        };
        let slot = self.model.temporary("process", Type::LONG);
        let action = self.model.actions.push_and_get_key(Action {
            name: name.text.clone(),
            span: name.span,
            class,
            is_service: true,
            form: Form::Process(Process { slot, result, visible: parameters.clone() }),
            parameters,
            ..Action::default()
        });
        self.define(class, Space::Callables, Named::Action(action), symbol);
        self.declared.processes.push((action, syntax));
    }

    pub(super) fn check_processes(&mut self) {
        for (action, syntax) in self.declared.processes.clone() {
            let Action { class, ref parameters, .. } = self.model.actions[action];
            let parameters = parameters.clone();
            let block = &syntax.body;
            let body = self.within(class, Role::Process(action), |checker| {
                checker.scoped(block.span, |checker| {
                    checker.admit_parameters(&parameters);
                    checker.statements(&block.statements)
                })
            });
            if syntax.result.is_some() && may_complete(&body) && !self.is_incomplete {
                self.report_missing_return(&syntax.name, block);
            }
            let outermost = body.iter().filter_map(|statement| match statement.kind {
                StatementKind::Declare { local, .. } => Some(local),
                _ => None,
            });
            let named =
                Vec::from_iter(outermost.filter(|local| self.declared.local_symbols.contains_key(local)));
            let action = &mut self.model.actions[action];
            action.body = body;
            if let Form::Process(process) = &mut action.form {
                process.visible.extend(named);
            }
        }
        self.check_requests();
    }

    pub(super) fn process(&self) -> Option<&Process> {
        let Role::Process(action) = self.body.role else { return None };
        self.model.actions[action].process()
    }

    /// Reports a word of processes that is used elsewhere. Gives whether this is a process.
    pub(super) fn require_process(&mut self, word: &ast::Name) -> bool {
        let note = match self.body.role {
            Role::Process(_) => return true,
            Role::Function(_) => {
                "a function takes no time and changes nothing: declare this one as a `process`, and `await` it"
            }
            _ => {
                "an event happens at one instant: move these steps to a `process`, and start that here by its name"
            }
        };
        self.report("E0701", word.span, format!("only a process can use `{}`", word.text)).note(note);
        false
    }

    /// Takes a statement that calls a word of processes, unless the model has that name for itself.
    pub(super) fn process_statement(&mut self, expr: &ast::Expr, block: &mut Block) -> bool {
        let Some((word, given)) = PROCESS_STATEMENTS.iter().find_map(|word| call_of(expr, word)) else {
            return false;
        };
        if self.peek(Space::Callables, &word).is_some() {
            return false;
        }
        if self.require_process(&word) {
            match word.text.as_str() {
                "delay" => self.delay(&word, given, expr.span, block),
                "await" => self.awaiting(&word, given, expr.span, block),
                "seize" => self.seize(given, expr.span, block),
                _ => self.release(given, expr.span, block),
            }
        }
        true
    }

    fn delay(&mut self, word: &ast::Name, given: &[ast::Argument], span: Span, block: &mut Block) {
        let Some([time, precondition, memory]) =
            self.optional_arguments(word, ["time", "precondition", "memory"], given, span)
        else {
            return;
        };
        let Some(time) = time else { return };
        let mut delay = self.duration(time);
        if delay.any(&|node| matches!(node.op, Op::Take { .. })) {
            self.fix_arguments(&mut delay, true, Expr::bool(true, span), block);
        }
        let precondition =
            precondition.map_or(Expr::bool(true, span), |holds| self.followed_condition(holds));
        let memory = memory.and_then(|memory| self.memory(memory));
        block.push(Statement::new(StatementKind::Delay { delay, precondition, memory }, span));
    }

    /// The first is needed, and the others go by name.
    fn optional_arguments<'s, const COUNT: usize>(
        &mut self,
        word: &ast::Name,
        names: [&str; COUNT],
        given: &'s [ast::Argument],
        span: Span,
    ) -> Option<[Option<&'s ast::Expr>; COUNT]> {
        if given.is_empty() || given[1..].iter().any(|argument| argument.name.is_none()) {
            let others = names[1..].iter().map(|name| format!("`{name} =`")).collect::<Vec<_>>();
            let diagnostic = self.report("E0303", span, format!("`{}` takes one {}", word.text, names[0]));
            if !others.is_empty() {
                diagnostic.note(format!("it may be followed by {}", others.join(" and ")));
            }
            return None;
        }
        let found = self.by_position(word, &names, given)?;
        if found[0].is_none() {
            self.report("E0303", span, format!("`{}` needs a {}", word.text, names[0]));
        }
        found.try_into().ok()
    }

    /// A distribution, or a number.
    fn duration(&mut self, expr: &ast::Expr) -> Expr {
        let (name, is_call) = match &without_parentheses(expr).kind {
            ExprKind::Conditional { condition, then, otherwise } => {
                let condition = self.expect(condition, Type::Bool);
                let choice = condition.choose(self.duration(then), self.duration(otherwise));
                return Expr { ty: Type::Distribution, span: expr.span, ..choice };
            }
            ExprKind::Call { callee, .. } => (bare_name(callee), true),
            _ => (bare_name(expr), false),
        };
        let space = if is_call { Space::Callables } else { Space::Values };
        let is_distribution = |name: &ast::Name| {
            let looks_so =
                if is_call { name.text.starts_with(char::is_uppercase) } else { name.text == "Immediate" };
            looks_so && self.peek(space, name).is_none()
        };
        if name.as_ref().is_some_and(is_distribution) {
            return self.distribution(expr, DrawnAs::Delay);
        }
        let time = self.expect(expr, Type::Double);
        if self.model.evaluate(&time).is_ok_and(|time| time.as_double() < 0.0) {
            self.report("E0404", expr.span, "a time cannot be negative");
        }
        Expr::distribution(Family::Deterministic, vec![time], expr.span)
    }

    /// A duration whose arguments are those of this moment, whatever the process does before it waits.
    pub(super) fn time_limit(&mut self, expr: &ast::Expr, block: &mut Block) -> Expr {
        let mut limit = self.duration(expr);
        let takes = limit.any(&|node| matches!(node.op, Op::Take { .. }));
        self.fix_arguments(&mut limit, takes, Expr::bool(true, expr.span), block);
        limit
    }

    /// Works them out into locals, where `is_drawn` holds. The rate of an `Exp` goes on following the state
    /// unless `fixes_rates`, and then only the locals in it are copied.
    fn fix_arguments(&mut self, delay: &mut Expr, fixes_rates: bool, is_drawn: Expr, block: &mut Block) {
        let is_exponential = delay.arms().iter().all(|arm| arm.family() == Some(Family::Exp));
        if is_exponential && !fixes_rates {
            return self.copy_locals(delay, block);
        }
        let mut fix = |checker: &mut Self, value: &mut Expr| {
            if !checker.is_of_parameters(value) {
                let local = checker.model.temporary("argument", value.ty);
                let read = checker.model.read_local(local, value.span);
                let zero = Expr::zero(value.ty, value.span);
                let value = std::mem::replace(value, read);
                let value = if is_drawn.as_bool() == Some(true) {
                    value
                } else {
                    is_drawn.clone().choose(value, zero)
                };
                block.push(Statement::declare(local, value));
            }
        };
        if let Op::Conditional { condition, then, otherwise } = &mut delay.op {
            fix(self, condition);
            for (arm, holds) in [(then, (**condition).clone()), (otherwise, condition.clone().negated())] {
                self.fix_arguments(
                    arm,
                    fixes_rates,
                    is_drawn.clone().binary(ast::BinaryOp::And, holds),
                    block,
                );
            }
        } else {
            delay.operands_mut().for_each(|argument| fix(self, argument));
        }
    }

    fn copy_locals(&mut self, expr: &mut Expr, block: &mut Block) {
        let mut bound = Vec::from_iter(self.body.class.map(|class| self.model.classes[class].this));
        bound.extend(self.process().map(|process| process.slot));
        expr.visit(&mut |node| {
            if let Op::Aggregate { range, .. } = &node.op {
                bound.push(range.index);
            }
        });
        expr.rewrite(&mut |node| {
            let (Op::Local(local) | Op::WholeLocal(local) | Op::LocalElement { local, .. }) = &mut node.op
            else {
                return;
            };
            if !bound.contains(local) {
                let declared = self.model.locals[*local].clone();
                let value = self.model.read_local(*local, node.span);
                *local =
                    self.model.add_local(&declared.name, declared.storage, crate::model::LocalKind::Bound);
                block.push(Statement::declare(*local, value));
            }
        });
    }

    /// One that is tested again and again.
    fn followed_condition(&mut self, expr: &ast::Expr) -> Expr {
        let condition = self.expect(expr, Type::Bool);
        if condition.any(&|node| matches!(node.op, Op::Take { .. })) {
            self.report(
                "E0309",
                expr.span,
                "this condition is tested many times, so it cannot take an item from a list",
            );
        }
        condition
    }

    fn awaiting(&mut self, word: &ast::Name, given: &[ast::Argument], span: Span, block: &mut Block) {
        let Some([Some(awaited)]) = self.optional_arguments(word, ["condition or process"], given, span)
        else {
            return;
        };
        block.push(if self.is_join(awaited) {
            let body = vec![self.joined(awaited)];
            Statement::new(StatementKind::Join { is_any: false, body }, span)
        } else {
            Statement::new(StatementKind::Await(self.followed_condition(awaited)), span)
        });
    }

    /// The process that a call would start. It leaves no trace in the diagnostics.
    fn process_called(&mut self, expr: &ast::Expr) -> Option<ActionId> {
        let ExprKind::Call { callee, .. } = &without_parentheses(expr).kind else { return None };
        match self.tentatively(|checker| checker.callee(callee)).0 {
            Callee::Member(_, Entry { named: Named::Action(action), .. }, _) => {
                self.model.actions[action].process().map(|_| action)
            }
            _ => None,
        }
    }

    fn combinator<'s>(&self, expr: &'s ast::Expr) -> Option<(bool, &'s [ast::Argument])> {
        let (word, given) = call_of(expr, "all").or_else(|| call_of(expr, "any"))?;
        self.peek(Space::Callables, &word).is_none().then_some((word.text == "any", given))
    }

    fn is_join(&mut self, expr: &ast::Expr) -> bool {
        match &without_parentheses(expr).kind {
            ExprKind::Aggregate { function, binder, term }
                if ["all", "any"].contains(&function.text.as_str()) =>
            {
                let test = |checker: &mut Self| {
                    checker.define_index(&binder.name);
                    checker.is_join(term)
                };
                self.tentatively(|checker| checker.scoped(expr.span, test)).0
            }
            _ => self.combinator(expr).is_some() || self.process_called(expr).is_some(),
        }
    }

    /// The statement that starts what is awaited.
    fn joined(&mut self, expr: &ast::Expr) -> Statement {
        let span = expr.span;
        let join = |is_any, body| Statement::new(StatementKind::Join { is_any, body }, span);
        if let Some((is_any, given)) = self.combinator(expr) {
            if given.is_empty() {
                self.report("E0303", span, "name the processes to wait for");
            }
            return join(is_any, given.iter().map(|argument| self.joined(&argument.value)).collect());
        }
        match &without_parentheses(expr).kind {
            ExprKind::Aggregate { function, binder, term } if self.is_join(expr) => {
                let from = self.expect(&binder.from, Type::LONG);
                let to = self.expect(&binder.to, Type::LONG);
                let (index, each) =
                    self.scoped(span, |checker| (checker.define_index(&binder.name), checker.joined(term)));
                let range = IndexRange { index, from, to };
                join(
                    function.text == "any",
                    vec![Statement::new(StatementKind::For { range, body: vec![each] }, span)],
                )
            }
            _ if self.process_called(expr).is_some() => {
                // A broadcast starts several, and is over when all of them are.
                let start = self.call_statement(expr).unwrap_or(Statement::scope(Block::new(), span));
                if matches!(start.kind, StatementKind::Request { .. }) {
                    start
                } else {
                    join(false, vec![start])
                }
            }
            _ => {
                if !self.is_incomplete {
                    self.report("E0702", span, "`all` and `any` wait for processes, and this does not start one")
                        .note("conditions are joined with `&&` and `||`; to stop waiting after a time, use `within`");
                }
                Statement::scope(Block::new(), span)
            }
        }
    }

    /// Where a statement's value begins with `await(process())`, the wait comes before the statement.
    pub(super) fn await_first(&mut self, value: &ast::Expr, block: &mut Block) {
        let call = leading(value);
        let Some((word, given @ [awaited])) = call_of(call, "await") else { return };
        if self.peek(Space::Callables, &word).is_some() {
            return;
        }
        let Some(slot) = self.process().map(|process| process.slot) else { return };
        let result = self
            .process_called(&awaited.value)
            .and_then(|action| self.model.actions[action].process()?.result);
        let Some(ty) = result else { return };
        self.awaiting(&word, given, call.span, block);
        let is_single = |start: &Statement| matches!(start.kind, StatementKind::Request { .. });
        if !block.last().into_iter().flat_map(Statement::blocks).flatten().all(is_single) {
            self.report(
                "E0702",
                call.span,
                "this starts a process at several objects, so it has no one result",
            );
        }
        let local = self.model.temporary("result", ty);
        let result = Expr::ask(Query::Result, [self.model.read_local(slot, call.span)], ty, call.span);
        block.push(Statement::declare(local, result));
        self.body.awaited = Some(self.model.read_local(local, call.span));
    }

    /// A word of processes that is called for its value. None if it is no such word.
    pub(super) fn process_value(
        &mut self,
        word: &ast::Name,
        given: &[ast::Argument],
        span: Span,
    ) -> Option<Expr> {
        let text = word.text.as_str();
        if text != "holds" && !PROCESS_STATEMENTS.contains(&text) {
            return None;
        } else if let Some(result) = self.body.awaited.take_if(|result| result.span == span) {
            return Some(result);
        } else if !self.require_process(word) {
            return Some(Expr::error(span));
        }
        Some(match text {
            "holds" => self.holds(given, span),
            "await" => {
                self.report("E0702", span, "this `await` gives no value here").note(
                    "only a process with a result gives one, at the start of an assignment, a `return` or an `if`: `bool ok = await(other());`",
                );
                Expr::error(span)
            }
            _ => self.refuse("E0301", span, format!("`{text}` gives no value")),
        })
    }

    /// `with`, `within` and `unless`.
    pub(super) fn guarded(&mut self, syntax: &ast::Guarded, span: Span, block: &mut Block) {
        let ast::Guarded { word, arguments, body, otherwise } = syntax;
        let heading = arguments.last().map_or(word.span, |last| word.span.to(last.value.span));
        let heading = Span::new(heading.start, (heading.end + 1).min(span.end));
        let is_allowed = self.require_process(word);
        let mut kind = match word.text.as_str() {
            _ if !is_allowed => None,
            "with" => Some(self.with(arguments, otherwise.as_ref(), heading, block)),
            "within" => self.optional_arguments(word, ["time"], arguments, heading).and_then(|[time]| {
                let limit = self.time_limit(time?, block);
                Some(StatementKind::Within { limit, body: Block::new(), otherwise: Block::new() })
            }),
            _ => self.optional_arguments(word, ["condition"], arguments, heading).and_then(|[condition]| {
                let condition = self.followed_condition(condition?);
                Some(StatementKind::Unless { condition, body: Block::new(), otherwise: Block::new() })
            }),
        };
        if !is_allowed {
            return;
        }
        let blocks =
            (self.block(body), otherwise.as_ref().map(|otherwise| self.block(otherwise)).unwrap_or_default());
        if let Some(
            StatementKind::With { body, otherwise, .. }
            | StatementKind::Within { body, otherwise, .. }
            | StatementKind::Unless { body, otherwise, .. },
        ) = &mut kind
        {
            (*body, *otherwise) = blocks;
        }
        block.extend(kind.map(|kind| Statement::new(kind, heading)));
    }
}
