//! Where a process that waits keeps its locals. Each has its own words, which are 0 while it is dead.
//! The lists follow those, one after another, each as its length and its items.

use super::liveness::{Locals, locals_in};
use super::number;
use raylc_front::model::{
    BinaryOp, Block, ClassId, Command, Expr, IndexRange, LocalId, LocalKind, Model, Op, Query, Routine,
    Statement, StatementKind, Storage, Type,
};
use raylc_grammar::Span;
use std::collections::BTreeMap;

pub struct FrameLayout {
    offsets: BTreeMap<LocalId, usize>,
    lists: Vec<LocalId>,
    first_list: usize,
    /// The process's own, which its expressions name.
    slot: LocalId,
    class: Option<ClassId>,
    span: Span,
}

fn saved(local: LocalId, process: &Expr, offset: Expr, ty: Type) -> Expr {
    offset.wrap(|offset| Op::Saved { local, process: process.clone().into(), offset }, ty)
}

fn element(model: &Model, local: LocalId, offset: Expr) -> Expr {
    match &model.locals[local].storage {
        storage if storage.is_scalar() => model.read_local(local, offset.span),
        storage => offset.wrap(|offset| Op::LocalElement { local, offset }, storage.ty),
    }
}

/// Runs `body` for each element of a local, given that element's offset.
fn each_element(
    model: &mut Model,
    local: LocalId,
    span: Span,
    body: impl FnOnce(&mut Model, Expr) -> Block,
) -> Statement {
    let count = model.locals[local].storage.elements();
    if count == 1 {
        return Statement::scope(body(model, number(0, span)), span);
    }
    let index = model.temporary("element", Type::LONG);
    let offset = model.read_local(index, span);
    Statement::repeat(index, count, body(model, offset), span)
}

/// What gives a local that is already declared its value, or else zero.
pub fn assignment(model: &mut Model, local: LocalId, value: Option<Expr>, span: Span) -> Statement {
    let storage = model.locals[local].storage.clone();
    let value = value.or(storage.is_scalar().then(|| Expr::zero(storage.ty, span)));
    if let Some(value) = value.clone().filter(|_| storage.dimensions.is_empty()) {
        return Statement::assign(element(model, local, number(0, span)), value);
    }
    let copy = model.add_local("value", storage, LocalKind::Constant);
    let copying = each_element(model, local, span, |model, offset| {
        vec![Statement::assign(element(model, local, offset.clone()), element(model, copy, offset))]
    });
    Statement::scope(vec![Statement::new(StatementKind::Declare { local: copy, value }, span), copying], span)
}

impl FrameLayout {
    pub fn new(model: &Model, locals: &Locals, slot: LocalId, class: Option<ClassId>, span: Span) -> Self {
        let mut layout =
            Self { offsets: BTreeMap::new(), lists: Vec::new(), first_list: 0, slot, class, span };
        for &local in locals {
            match &model.locals[local].storage {
                storage if storage.is_list => layout.lists.push(local),
                storage => {
                    layout.offsets.insert(local, layout.first_list);
                    layout.first_list += storage.elements();
                }
            }
        }
        layout
    }

    /// Of those that are no lists.
    pub fn offsets_of(&self, locals: &Locals) -> Vec<(LocalId, usize)> {
        locals.iter().filter_map(|&local| Some((local, *self.offsets.get(&local)?))).collect()
    }

    fn place(&self, local: LocalId, offset: Expr) -> Option<Expr> {
        Some(offset.with_int(BinaryOp::Add, *self.offsets.get(&local)? as i64))
    }

    /// Into a frame that is empty.
    pub fn save(&self, model: &mut Model, process: &Expr, locals: &Locals) -> Block {
        let span = self.span;
        let save = |offset: Expr, value: Expr| {
            Statement::schedule(Command::Save, [process.clone(), offset, value], span)
        };
        let mut block = Block::new();
        for &local in locals.iter().filter(|local| self.offsets.contains_key(local)) {
            block.push(each_element(model, local, span, |model, offset| {
                Vec::from_iter(
                    self.place(local, offset.clone()).map(|place| save(place, element(model, local, offset))),
                )
            }));
        }
        block.extend(self.through_lists(model, process, locals, |model, _, list, cursor| {
            let length = list.clone().wrap(|list| Op::Length { list }, Type::INT);
            let index = model.temporary("item", Type::LONG);
            let position = model.read_local(index, span);
            let item = list.clone().wrap(|list| Op::Item { list, index: position.clone().into() }, list.ty);
            let place = cursor.clone().with_int(BinaryOp::Add, 1).binary(BinaryOp::Add, position);
            let range = IndexRange { index, from: number(0, span), to: length.clone() };
            vec![
                save(cursor.clone(), length),
                Statement::new(StatementKind::For { range, body: vec![save(place, item)] }, span),
            ]
        }));
        block
    }

    /// Into locals that are declared, and whose lists are empty.
    pub fn restore(&self, model: &mut Model, process: &Expr, locals: &Locals) -> Block {
        let span = self.span;
        let mut block = Block::new();
        for &local in locals.iter().filter(|local| self.offsets.contains_key(local)) {
            block.push(each_element(model, local, span, |model, offset| {
                let target = element(model, local, offset.clone());
                let value = self.place(local, offset).map(|place| saved(local, process, place, target.ty));
                Vec::from_iter(value.map(|value| Statement::assign(target, value)))
            }));
        }
        block.extend(self.through_lists(model, process, locals, |model, local, list, cursor| {
            let index = model.temporary("item", Type::LONG);
            let place = cursor
                .clone()
                .with_int(BinaryOp::Add, 1)
                .binary(BinaryOp::Add, model.read_local(index, span));
            let item = saved(local, process, place, list.ty);
            let length = Expr::ask(Query::Frame, [process.clone(), cursor.clone()], Type::LONG, span);
            let range = IndexRange { index, from: number(0, span), to: length };
            let body = vec![Statement::new(StatementKind::Insert { list, item, index: None }, span)];
            vec![Statement::new(StatementKind::For { range, body }, span)]
        }));
        block
    }

    /// Runs `visit` for each list of these locals, with the offset of its length.
    fn through_lists(
        &self,
        model: &mut Model,
        process: &Expr,
        locals: &Locals,
        mut visit: impl FnMut(&mut Model, LocalId, Expr, &Expr) -> Block,
    ) -> Option<Statement> {
        let span = self.span;
        let last = self.lists.iter().rposition(|list| locals.contains(list))?;
        let local = model.add_local("offset", Storage::scalar(Type::LONG), LocalKind::Assigned);
        let cursor = model.read_local(local, span);
        let length = Expr::ask(Query::Frame, [process.clone(), cursor.clone()], Type::LONG, span);
        let advance = Statement::assign(
            cursor.clone(),
            cursor.clone().with_int(BinaryOp::Add, 1).binary(BinaryOp::Add, length),
        );
        let mut block = vec![Statement::declare(local, number(self.first_list, span))];
        for &list in &self.lists[..=last] {
            block.push(each_element(model, list, span, |model, offset| {
                let place = element(model, list, offset);
                let own =
                    if locals.contains(&list) { visit(model, list, place, &cursor) } else { Block::new() };
                [own, vec![advance.clone()]].concat()
            }));
        }
        Some(Statement::scope(block, span))
    }

    /// An expression of a process's locals, for the one that waits in a slot.
    pub fn while_waiting(&self, model: &mut Model, mut expr: Expr, process: &Expr) -> Expr {
        if expr.ty == Type::Distribution {
            for operand in expr.operands_mut() {
                *operand = self.while_waiting(model, operand.clone(), process);
            }
            return expr;
        }
        let span = expr.span;
        let mut lists = locals_in([&expr]);
        lists.retain(|local| self.lists.contains(local));
        if lists.is_empty() {
            self.read_from_frame(model, &mut expr, process);
            return expr;
        }
        let slot = model.read_local(self.slot, span);
        self.read_from_frame(model, &mut expr, &slot);
        let mut body = Vec::from_iter(
            lists.iter().map(|&local| Statement::new(StatementKind::Declare { local, value: None }, span)),
        );
        body.extend(self.restore(model, &slot, &lists));
        let result = Some(expr.ty);
        body.push(Statement::returning(expr));
        let routine = Routine {
            name: "with_lists".to_owned(),
            span,
            class: None,
            parameters: vec![self.slot],
            result,
            body,
        };
        let routine = model.add_routine(routine);
        model.call(routine, vec![process.clone()], span)
    }

    fn read_from_frame(&self, model: &Model, expr: &mut Expr, process: &Expr) {
        let this = self.class.map(|class| model.classes[class].this);
        expr.rewrite(&mut |node| {
            let Some(local) = node.as_local() else { return };
            let Expr { ty, span, .. } = *node;
            let word = |offset: Expr| {
                self.place(local, offset).map(|place| saved(local, process, place, ty).at(span))
            };
            let replacement = match &node.op {
                _ if local == self.slot => Some(process.clone()),
                _ if Some(local) == this => Some(Expr::ask(Query::Object, [process.clone()], ty, span)),
                Op::LocalElement { offset, .. } => word((**offset).clone()),
                Op::WholeLocal(_) => {
                    let words =
                        (0..model.locals[local].storage.elements()).map(|offset| word(number(offset, span)));
                    words.collect::<Option<_>>().map(|words| Expr::new(Op::Array(words), ty, span))
                }
                _ => word(number(0, span)),
            };
            if let Some(replacement) = replacement {
                *node = replacement;
            }
        });
    }
}
