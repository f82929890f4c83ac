//! Statements.

use super::places::Uses;
use super::splitter::Splitter;
use raylc_front::model::{Block, Expr, LocalId, Op, Statement, StatementKind, Type};
use raylc_grammar::Span;

impl Splitter<'_> {
    pub fn block(&mut self, old: &[Statement]) -> Block {
        let mut block = Block::new();
        for statement in old {
            self.statement(statement, &mut block);
            self.pass_on_return(statement, &mut block);
        }
        block
    }

    fn statement(&mut self, old: &Statement, block: &mut Block) {
        let span = old.span;
        let kind = match &old.kind {
            StatementKind::Declare { local, value } => {
                return self.declare(*local, value.as_ref(), span, block);
            }
            StatementKind::Assign { target, value } => return self.assign(target, value, block),
            StatementKind::Insert { list, item, index } => {
                return self.insert(list, item, index.as_ref(), span, block);
            }
            StatementKind::Evaluate(value) if matches!(value.ty, Type::Record(_)) => {
                return drop(self.cells(value, block));
            }
            StatementKind::Return(Some(value)) if let Some(exit) = self.exit.clone() => {
                return self.leave(&exit, value, block);
            }
            StatementKind::While { condition, body, step } => {
                let mut test = Block::new();
                let mut condition = self.value(condition, &mut test);
                if !test.is_empty() {
                    let holds = std::mem::replace(&mut condition, Expr::bool(true, span));
                    test.push(Statement::when(
                        holds,
                        Block::new(),
                        vec![Statement::new(StatementKind::Break, span)],
                    ));
                }
                test.extend(self.block(body));
                StatementKind::While { condition, body: test, step: self.block(step) }
            }
            StatementKind::For { range, body } => {
                StatementKind::For { range: self.range(range, block), body: self.block(body) }
            }
            StatementKind::Request { service, object, arguments } => {
                let mut values = vec![self.value(object, block)];
                for argument in arguments {
                    self.then(&mut values, block, |splitter, block| splitter.cells(argument, block));
                }
                StatementKind::Request { service: *service, object: values.remove(0), arguments: values }
            }
            _ if old.is_of_process() => {
                let mut new = old.clone();
                // What it waits for is worked out again and again, and not by the statements before it.
                for operand in new.operands_mut() {
                    *operand = self.alone(operand);
                }
                for inner in new.blocks_mut() {
                    *inner = self.block(inner);
                }
                new.kind
            }
            _ => {
                let mut new = old.clone();
                for (operand, value) in new.operands_mut().zip(self.values(old.operands(), block)) {
                    *operand = value;
                }
                for inner in new.blocks_mut() {
                    *inner = self.block(inner);
                }
                new.kind
            }
        };
        block.push(Statement::new(kind, span));
    }

    pub fn declare(&mut self, local: LocalId, value: Option<&Expr>, span: Span, block: &mut Block) {
        let storage = &self.old.locals[local].storage;
        let values = value.map(|value| self.stored(value, storage, block));
        let leaves = self.leaves_of(local);
        let mut values = values.into_iter().flatten();
        for &leaf in &leaves {
            block.push(Statement::new(StatementKind::Declare { local: leaf, value: values.next() }, span));
        }
        if value.is_none() && !storage.is_list {
            block.extend(self.set_local_defaults(&leaves, storage, span));
        }
    }

    fn assign(&mut self, target: &Expr, value: &Expr, block: &mut Block) {
        if self.is_binding(target) {
            let fields = self.place(target, Uses::Several, block);
            let addresses = self.place(value, Uses::Several, block);
            return block.extend(
                fields.into_iter().zip(addresses).map(|(field, address)| Statement::assign(field, address)),
            );
        }
        if !matches!(target.ty, Type::Record(_)) {
            let uses = if self.needs_statements(value) { Uses::Several } else { Uses::One };
            let target = self.place(target, uses, block).remove(0).at(target.span);
            let value = self.value(value, block);
            return block.push(Statement::assign(target, value));
        }
        let leaves = self.place(target, Uses::Several, block);
        let mut cells = self.cells(value, block);
        // All are read before any is written, so that `pair = Pair(pair.second, pair.first)` swaps. A
        // parameter's default reads no part of it.
        if !matches!(value.op, Op::Setting { .. }) {
            cells = self.keep_all(cells, block);
        }
        let targets = self.cells_at(&leaves, target.ty);
        block.extend(targets.into_iter().zip(cells).map(|(target, cell)| Statement::assign(target, cell)));
    }

    fn insert(&mut self, list: &Expr, item: &Expr, index: Option<&Expr>, span: Span, block: &mut Block) {
        let leaves = self.place(list, Uses::Several, block);
        let index = index.map(|index| {
            let index = self.value(index, block);
            self.kept(index, block)
        });
        let cells = self.cells(item, block);
        let cells = self.keep_all(cells, block);
        for (list, item) in self.cells_at(&leaves, list.ty).into_iter().zip(cells) {
            block.push(Statement::new(StatementKind::Insert { list, item, index: index.clone() }, span));
        }
    }
}
