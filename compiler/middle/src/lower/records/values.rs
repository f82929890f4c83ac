//! Values of any storage, as their cells.

use super::layout::Cell;
use super::places::{Uses, is_place, within};
use super::splitter::{Splitter, is_volatile};
use raylc_front::model::{Block, Expr, LocalKind, Op, Position, Statement, StatementKind, Storage, Type};
use raylc_grammar::Span;

impl Splitter<'_> {
    /// The scalars of a record or of an array of them; for a list of records, a list for each scalar of one.
    /// None is volatile, so they may be evaluated in any order, but before any other statement.
    pub fn cells(&mut self, expr: &Expr, block: &mut Block) -> Vec<Expr> {
        match &expr.op {
            Op::Record(parts) | Op::Array(parts) => self.cells_of_all(parts, block),
            Op::Let { local, value, body } => {
                self.declare(*local, Some(value), expr.span, block);
                self.cells(body, block)
            }
            _ if !matches!(expr.ty, Type::Record(_)) => {
                let value = self.value(expr, block);
                if is_volatile(&value) { self.keep_all(vec![value], block) } else { vec![value] }
            }
            Op::List(items) => self.lists(items, expr, block),
            _ if is_place(expr) => {
                let leaves = self.place(expr, Uses::Several, block);
                self.cells_at(&leaves, expr.ty)
            }
            Op::Take { list, position } => self.take(list, position, expr.span, block),
            Op::Conditional { condition, then, otherwise } => self.choice(condition, then, otherwise, block),
            Op::Call { routine, arguments } => self.write_out(*routine, arguments, expr, block),
            Op::Setting { variable, element, default } => {
                let layout = self.layout(expr.ty);
                let defaults = self.cells(default, block);
                let settings = layout.cells.iter().zip(defaults).map(|(cell, default)| {
                    let leaf = &layout.leaves[cell.leaf];
                    let variable = self.variables[*variable][cell.leaf];
                    let element = element * leaf.elements() + cell.element;
                    default.wrap(|default| Op::Setting { variable, element, default }, leaf.ty)
                });
                settings.collect()
            }
            // The result of an interface that nothing implements.
            _ => self.defaults(expr.ty, expr.span),
        }
    }

    pub fn defaults(&mut self, ty: Type, span: Span) -> Vec<Expr> {
        let layout = self.layout(ty);
        layout
            .cells
            .iter()
            .map(|cell| Expr::literal(cell.default, layout.leaves[cell.leaf].ty, span))
            .collect()
    }

    pub fn cells_of_all<'e>(
        &mut self,
        parts: impl IntoIterator<Item = &'e Expr>,
        block: &mut Block,
    ) -> Vec<Expr> {
        let mut cells = Vec::new();
        for part in parts {
            self.then(&mut cells, block, |splitter, block| splitter.cells(part, block));
        }
        cells
    }

    fn lists(&mut self, items: &[Expr], whole: &Expr, block: &mut Block) -> Vec<Expr> {
        let layout = self.layout(whole.ty);
        let scalars = self.cells_of_all(items, block);
        let list = |(position, cell): (usize, &Cell)| {
            let items = scalars.iter().skip(position).step_by(layout.cells.len()).cloned().collect();
            Expr::new(Op::List(items), layout.leaves[cell.leaf].ty, whole.span)
        };
        layout.cells.iter().enumerate().map(list).collect()
    }

    fn take(&mut self, list: &Expr, position: &Position, span: Span, block: &mut Block) -> Vec<Expr> {
        let leaves = self.place(list, Uses::Several, block);
        let mut position = position.clone();
        if let Position::At(index) = &mut position {
            let value = self.value(index, block);
            **index = self.kept(value, block);
        }
        let take = |list: Expr| {
            let ty = list.ty;
            Expr::new(Op::Take { list: list.into(), position: position.clone() }, ty, span)
        };
        let taken = self.cells_at(&leaves, list.ty).into_iter().map(take).collect();
        self.keep_all(taken, block)
    }

    /// A `?:` of records or of scalars. Only the arm that is chosen is evaluated.
    pub fn choice(
        &mut self,
        condition: &Expr,
        then: &Expr,
        otherwise: &Expr,
        block: &mut Block,
    ) -> Vec<Expr> {
        let span = condition.span;
        let condition = self.value(condition, block);
        let layout = self.layout(if then.ty.is_integer() { Type::LONG } else { then.ty });
        let [(mut first_block, first), (mut second_block, second)] = [then, otherwise].map(|arm| {
            let mut own = Block::new();
            let cells = self.cells(arm, &mut own);
            (own, cells)
        });
        if first_block.is_empty() && second_block.is_empty() {
            let condition = self.kept(condition, block);
            let chosen =
                layout.cells.iter().zip(first.into_iter().zip(second)).map(|(cell, (first, second))| Expr {
                    ty: layout.leaves[cell.leaf].ty,
                    ..condition.clone().choose(first, second)
                });
            return chosen.collect();
        }
        let mut chosen = Vec::new();
        for (cell, (first, second)) in layout.cells.iter().zip(first.into_iter().zip(second)) {
            let local = self.new.add_local(
                "choice",
                Storage::scalar(layout.leaves[cell.leaf].ty),
                LocalKind::Assigned,
            );
            let read = self.new.read_local(local, span);
            block.push(Statement::new(StatementKind::Declare { local, value: None }, span));
            first_block.push(Statement::assign(read.clone(), first));
            second_block.push(Statement::assign(read.clone(), second));
            chosen.push(read);
        }
        block.push(Statement::when(condition, first_block, second_block));
        chosen
    }

    /// The value of each leaf of what holds these cells.
    pub fn leaf_values(&mut self, cells: Vec<Expr>, storage: &Storage, span: Span) -> Vec<Expr> {
        let layout = self.layout(storage.ty);
        let values = layout.leaves.iter().zip(layout.by_leaf(cells)).map(|(leaf, mut elements)| {
            if leaf.storage(storage).dimensions.is_empty() {
                elements.remove(0)
            } else {
                Expr::new(Op::Array(elements), leaf.ty, span)
            }
        });
        values.collect()
    }

    /// The address of each leaf of a place.
    pub fn addresses(&mut self, place: &Expr) -> Vec<Expr> {
        let leaves = self.place(place, Uses::Alone, &mut Block::new());
        let layout = self.layout(place.ty);
        let firsts = leaves.into_iter().zip(&layout.leaves).map(|(row, leaf)| {
            within(row, leaf.elements(), Expr::int(0, place.span))
                .wrap(|place| Op::Address { place }, Type::LONG)
        });
        firsts.collect()
    }

    /// A value for a local or a parameter, as one for each of its leaves.
    pub fn stored(&mut self, value: &Expr, storage: &Storage, block: &mut Block) -> Vec<Expr> {
        if !matches!(storage.ty, Type::Record(_)) {
            return vec![self.value(value, block)];
        }
        let cells = self.cells(value, block);
        self.leaf_values(cells, storage, value.span)
    }
}
