//! Arguments, and functions that give a record. A routine has one scalar for a result, so those are
//! written out at each call.

use super::places::Uses;
use super::splitter::{Exit, Splitter};
use raylc_front::model::{
    Block, Expr, LocalKind, Op, RoutineId, Statement, StatementKind, Storage, Type, any_statement,
};
use std::mem::{replace, take};

fn returns(block: &[Statement]) -> bool {
    any_statement(block, &|statement| matches!(statement.kind, StatementKind::Return(_)))
}

fn is_loop(statement: &Statement) -> bool {
    matches!(statement.kind, StatementKind::While { .. } | StatementKind::For { .. })
}

/// Whether nothing would follow any of its `return`s.
fn returns_only_at_end(block: &[Statement]) -> bool {
    let Some((last, before)) = block.split_last() else { return true };
    !returns(before)
        && last.blocks().all(|inner| if is_loop(last) { !returns(inner) } else { returns_only_at_end(inner) })
}

impl Splitter<'_> {
    pub fn arguments(&mut self, routine: RoutineId, arguments: &[Expr], block: &mut Block) -> Vec<Expr> {
        let old = self.old;
        let mut values = Vec::new();
        for (&parameter, argument) in old.routines[routine].parameters.iter().zip(arguments) {
            self.then(&mut values, block, |splitter, block| {
                splitter.stored(argument, &old.locals[parameter].storage, block)
            });
        }
        values
    }

    /// Gives the cells of the result.
    pub fn write_out(
        &mut self,
        routine: RoutineId,
        arguments: &[Expr],
        call: &Expr,
        block: &mut Block,
    ) -> Vec<Expr> {
        let span = call.span;
        let callee = &self.old.routines[routine];
        let mut arguments = self.arguments(routine, arguments, block).into_iter();
        let result = self.new_leaves(&callee.name, &Storage::scalar(call.ty), LocalKind::Assigned);
        let has_returned = (!returns_only_at_end(&callee.body))
            .then(|| self.new.add_local("has_returned", Storage::scalar(Type::Bool), LocalKind::Assigned));
        let declare = |&local| Statement::new(StatementKind::Declare { local, value: None }, span);
        block.extend(result.iter().chain(&has_returned).map(declare));

        let locals = take(&mut self.locals);
        let exit = self.exit.replace(Exit { result: result.clone(), has_returned });
        let may_repeat = replace(&mut self.may_repeat, false);
        let prologue = take(&mut self.prologue);
        let mut whole = Block::new();
        for &parameter in &callee.parameters {
            let is_this = self.old.classes.iter().any(|class| class.this == parameter);
            // The analyses know an object's own fields by this very local.
            if is_this && let Some(&Expr { op: Op::Local(own), .. }) = arguments.as_slice().first() {
                self.locals.insert(parameter, vec![own]);
                arguments.next();
                continue;
            }
            let leaves = self.leaves_of(parameter);
            whole.extend(
                leaves.into_iter().zip(&mut arguments).map(|(leaf, value)| Statement::declare(leaf, value)),
            );
        }
        let mut body = self.block(&callee.body);
        if has_returned.is_some() {
            body.push(Statement::new(StatementKind::Break, span));
            // A loop of one round, which a `return` can leave.
            body = vec![Statement::repeat(self.new.temporary("once", Type::LONG), 1, body, span)];
        }
        whole.append(&mut body);
        block.push(Statement::scope(whole, span));
        self.locals = locals;
        self.exit = exit;
        self.may_repeat = may_repeat;
        self.prologue = prologue;

        let leaves = self.in_locals(&result, Expr::int(0, span), span);
        self.cells_at(&leaves, call.ty)
    }

    pub fn leave(&mut self, exit: &Exit, value: &Expr, block: &mut Block) {
        let span = value.span;
        let cells = self.cells(value, block);
        let leaves = self.in_locals(&exit.result, Expr::int(0, span), span);
        let targets = self.cells_at(&leaves, value.ty);
        block.extend(targets.into_iter().zip(cells).map(|(target, cell)| Statement::assign(target, cell)));
        if let Some(flag) = exit.has_returned {
            block.push(Statement::assign(self.new.read_local(flag, span), Expr::bool(true, span)));
            block.push(Statement::new(StatementKind::Break, span));
        }
    }

    /// After a loop that a `return` may have left, leaves the one around it.
    pub fn pass_on_return(&self, old: &Statement, block: &mut Block) {
        if let Some(Exit { has_returned: Some(flag), .. }) = self.exit
            && is_loop(old)
            && returns(std::slice::from_ref(old))
        {
            let leave = Statement::new(StatementKind::Break, old.span);
            block.push(Statement::when(self.new.read_local(flag, old.span), vec![leave], Block::new()));
        }
    }

    /// The arguments of a constructor, before which nothing can stand. They draw nothing and change nothing,
    /// so each scalar may be worked out by itself.
    pub fn cells_alone(&mut self, expr: &Expr, is_list: bool) -> Vec<Expr> {
        let width = self.old.width_of(expr.ty);
        match &expr.op {
            Op::Array(elements) => {
                elements.iter().flat_map(|element| self.cells_alone(element, is_list)).collect()
            }
            Op::Let { local, value, body } => {
                self.cells_alone(&(**body).clone().substituted(&[(*local, (**value).clone())]), is_list)
            }
            Op::List(items) => {
                let scalars = Vec::from_iter(items.iter().flat_map(|item| self.cells_alone(item, false)));
                let blank = self.defaults(expr.ty, expr.span);
                let list = |(position, blank): (usize, Expr)| {
                    let items = scalars.iter().skip(position).step_by(width).cloned().collect();
                    Expr::new(Op::List(items), blank.ty, expr.span)
                };
                blank.into_iter().enumerate().map(list).collect()
            }
            _ if is_list => {
                let leaves = self.place(expr, Uses::Alone, &mut Block::new());
                self.cells_at(&leaves, expr.ty)
            }
            _ if !matches!(expr.ty, Type::Record(_)) => vec![self.alone(expr)],
            _ => {
                let cell = |cell| {
                    self.as_call_if_needed(|splitter, block| splitter.cells(expr, block).swap_remove(cell))
                };
                (0..width).map(cell).collect()
            }
        }
    }
}
