//! Expressions that are no records, though their parts may be.

use super::places::{Uses, is_place};
use super::splitter::{Splitter, takes};
use raylc_front::model::{
    Aggregate, BinaryOp, Block, Expr, IndexRange, LocalId, LocalKind, Op, Position, Routine, Statement,
    StatementKind, Storage, Type, any_statement, visit_block,
};
use std::collections::BTreeSet;
use std::mem::replace;

impl Splitter<'_> {
    /// It may say so of one that turns out to need none.
    pub fn needs_statements(&self, expr: &Expr) -> bool {
        match &expr.op {
            Op::Let { .. } => true,
            _ if is_place(expr) && !matches!(expr.ty, Type::Record(_)) => self.place_needs_statements(expr),
            _ => {
                matches!(expr.ty, Type::Record(_))
                    || expr.operands().any(|operand| self.needs_statements(operand))
            }
        }
    }

    fn place_needs_statements(&self, place: &Expr) -> bool {
        match &place.op {
            Op::Field { record: whole, offset: subscript, .. }
            | Op::Item { list: whole, index: subscript } => {
                !is_place(whole) || self.place_needs_statements(whole) || self.needs_statements(subscript)
            }
            _ => place.operands().any(|operand| self.needs_statements(operand)),
        }
    }

    /// Adds to `block` what must run before it.
    pub fn value(&mut self, expr: &Expr, block: &mut Block) -> Expr {
        let span = expr.span;
        let op = match &expr.op {
            &Op::WholeLocal(local) => Op::WholeLocal(self.leaves_of(local)[0]),
            _ if is_place(expr) => self.place(expr, Uses::One, block).remove(0).op,
            Op::Let { local, value, body } => {
                self.declare(*local, Some(value), span, block);
                return self.value(body, block);
            }
            Op::Length { list } => {
                let leaves = self.place(list, Uses::One, block);
                Op::Length { list: self.cells_at(&leaves, list.ty).remove(0).into() }
            }
            Op::Take { list, position } => {
                let needs_statements = position.index().is_some_and(|index| self.needs_statements(index));
                let list = self
                    .place(list, if needs_statements { Uses::Several } else { Uses::One }, block)
                    .remove(0);
                let position = match position {
                    Position::At(index) => Position::At(self.value(index, block).into()),
                    end => end.clone(),
                };
                Op::Take { list: list.into(), position }
            }
            Op::Setting { variable, element, default } => Op::Setting {
                variable: self.variables[*variable][0],
                element: *element,
                default: self.value(default, block).into(),
            },
            Op::Binary { operator, left, right } if matches!(left.ty, Type::Record(_)) => {
                let equal = self.are_equal(left, right, block);
                return if *operator == BinaryOp::Equal { equal } else { equal.negated() }.at(span);
            }
            Op::Binary { operator: BinaryOp::And, left, right } if self.is_branch(right) => {
                return self.choice(left, right, &Expr::bool(false, span), block).remove(0);
            }
            Op::Binary { operator: BinaryOp::Or, left, right } if self.is_branch(right) => {
                return self.choice(left, &Expr::bool(true, span), right, block).remove(0);
            }
            Op::Conditional { condition, then, otherwise }
                if expr.ty != Type::Distribution && (self.is_branch(then) || self.is_branch(otherwise)) =>
            {
                return self.choice(condition, then, otherwise, block).remove(0);
            }
            Op::Binary { operator: operator @ (BinaryOp::And | BinaryOp::Or), left, right } => Op::Binary {
                operator: *operator,
                left: self.value(left, block).into(),
                right: self.alone(right).into(),
            },
            Op::Conditional { condition, then, otherwise } => Op::Conditional {
                condition: self.value(condition, block).into(),
                then: self.alone(then).into(),
                otherwise: self.alone(otherwise).into(),
            },
            Op::Aggregate { kind, range, term } => self.aggregate(*kind, range, term, block),
            Op::Call { routine, arguments } => {
                Op::Call { routine: *routine, arguments: self.arguments(*routine, arguments, block) }
            }
            _ => {
                let mut new = expr.clone();
                for (operand, value) in new.operands_mut().zip(self.values(expr.operands(), block)) {
                    *operand = value;
                }
                return new;
            }
        };
        Expr::new(op, expr.ty, span)
    }

    pub fn values<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>, block: &mut Block) -> Vec<Expr> {
        let mut values = Vec::new();
        for expr in exprs {
            self.then(&mut values, block, |splitter, block| vec![splitter.value(expr, block)]);
        }
        values
    }

    /// Whether an operand that is not always evaluated must become a branch of an `if`.
    fn is_branch(&self, operand: &Expr) -> bool {
        self.needs_statements(operand) && (!self.may_repeat || takes(operand))
    }

    fn are_equal(&mut self, left: &Expr, right: &Expr, block: &mut Block) -> Expr {
        let mut first = self.cells_of_all([left, right], block);
        let second = first.split_off(first.len() / 2);
        let mut tests = Vec::from_iter(
            first.into_iter().zip(second).map(|(first, second)| first.binary(BinaryOp::Equal, second)),
        );
        // In pairs, so that the tree stays shallow however large the record is.
        while tests.len() > 1 {
            let both = |pair: &[Expr]| {
                pair.iter().cloned().reduce(|first, second| first.binary(BinaryOp::And, second))
            };
            tests = tests.chunks(2).filter_map(both).collect();
        }
        tests.remove(0)
    }

    pub fn range(&mut self, range: &IndexRange, block: &mut Block) -> IndexRange {
        let mut ends = self.values([&range.from, &range.to], block);
        IndexRange { index: self.leaves_of(range.index)[0], from: ends.remove(0), to: ends.remove(0) }
    }

    fn aggregate(&mut self, kind: Aggregate, range: &IndexRange, term: &Expr, block: &mut Block) -> Op {
        let range = self.range(range, block);
        if !takes(term) || !self.needs_statements(term) {
            return Op::Aggregate { kind, range: range.into(), term: self.alone(term).into() };
        }
        // A function could not change the list. So a loop gathers the terms, as far as they are evaluated.
        let span = term.span;
        let ty = if term.ty.is_integer() { Type::LONG } else { term.ty };
        let terms = self.new.add_local(
            "terms",
            Storage { is_list: true, ..Storage::scalar(ty) },
            LocalKind::Assigned,
        );
        let list = self.in_locals(&[terms], Expr::int(0, span), span).remove(0);
        let mut body = Block::new();
        let item = self.value(term, &mut body);
        let item = self.kept(item, &mut body);
        body.push(Statement::new(
            StatementKind::Insert { list: list.clone(), item: item.clone(), index: None },
            span,
        ));
        if kind != Aggregate::Sum {
            let decides = if kind == Aggregate::Any { item } else { item.negated() };
            body.push(Statement::when(
                decides,
                vec![Statement::new(StatementKind::Break, span)],
                Block::new(),
            ));
        }
        block.push(Statement::new(StatementKind::Declare { local: terms, value: None }, span));
        block.push(Statement::new(StatementKind::For { range, body }, span));
        let index = self.new.temporary("term", Type::LONG);
        let to = list.clone().wrap(|list| Op::Length { list }, Type::INT);
        let term = Expr::new(
            Op::Item { list: list.into(), index: self.new.read_local(index, span).into() },
            ty,
            span,
        );
        Op::Aggregate {
            kind,
            range: IndexRange { index, from: Expr::int(0, span), to }.into(),
            term: term.into(),
        }
    }

    /// For a place where no statement can stand before it.
    pub fn alone(&mut self, expr: &Expr) -> Expr {
        if expr.ty != Type::Distribution {
            return self.as_call_if_needed(|splitter, block| splitter.value(expr, block));
        }
        let mut new = expr.clone();
        for operand in new.operands_mut() {
            *operand = self.alone(operand);
        }
        new
    }

    /// If `make` adds statements, they and its value become a function of the locals that they use.
    pub fn as_call_if_needed(&mut self, make: impl FnOnce(&mut Self, &mut Block) -> Expr) -> Expr {
        let mut body = Block::new();
        let outer = replace(&mut self.may_repeat, true);
        let value = make(self, &mut body);
        self.may_repeat = outer;
        let span = value.span;
        let is_needed = |statement: &&Statement| {
            let StatementKind::Declare { local, .. } = statement.kind else { return false };
            value.mentions(local)
                || any_statement(&body, &|other| other.any_operand(&|node| node.as_local() == Some(local)))
        };
        let mut body = Vec::from_iter(self.prologue.iter().filter(is_needed).chain(&body).cloned());
        if body.is_empty() {
            return value;
        }
        let result = Some(if value.ty.is_integer() { Type::LONG } else { value.ty });
        let ty = value.ty;
        body.push(Statement::returning(value));
        let parameters = self.free_locals(&body);
        let arguments = parameters.iter().map(|&local| self.new.read_local(local, span)).collect();
        let name = "with_records".to_owned();
        let routine =
            self.new.add_routine(Routine { name, span, class: self.class, parameters, result, body });
        Expr::new(Op::Call { routine, arguments }, ty, span)
    }

    /// With `this` first, as in any routine of a class.
    fn free_locals(&self, body: &Block) -> Vec<LocalId> {
        let mut used = BTreeSet::new();
        let mut bound = BTreeSet::new();
        visit_block(body, &mut |statement| {
            match &statement.kind {
                StatementKind::Declare { local, .. } => bound.insert(*local),
                StatementKind::For { range, .. } => bound.insert(range.index),
                _ => false,
            };
            for operand in statement.operands() {
                operand.visit(&mut |node| {
                    used.extend(node.as_local());
                    if let Op::Aggregate { range, .. } = &node.op {
                        bound.insert(range.index);
                    }
                });
            }
        });
        let this = self.class.map(|class| self.new.classes[class].this);
        this.into_iter()
            .chain(used.difference(&bound).copied().filter(|&local| Some(local) != this))
            .collect()
    }
}
