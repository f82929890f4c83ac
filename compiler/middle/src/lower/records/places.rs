//! Places, as one place for each leaf.

use super::splitter::Splitter;
use raylc_front::model::{
    Binding, Block, Expr, LocalId, LocalKind, Op, Statement, Storage, Type, VariableKind,
};
use raylc_grammar::Span;

/// Takes the offset of a leaf's place as a row of `stride` elements, and picks one of them.
pub fn within(mut place: Expr, stride: usize, column: Expr) -> Expr {
    if let Some(offset) = place.holder_mut().element_offset_mut() {
        *offset = offset.clone().offset(stride, column);
    }
    place
}

pub fn is_place(expr: &Expr) -> bool {
    matches!(
        expr.op,
        Op::Local(_)
            | Op::WholeLocal(_)
            | Op::Element { .. }
            | Op::LocalElement { .. }
            | Op::SharedElement { .. }
            | Op::Item { .. }
            | Op::Field { .. }
    )
}

/// Whether a place's subscripts are used once, or for each of several cells.
#[derive(Clone, Copy, PartialEq)]
pub enum Uses {
    One,
    Several,
    /// Where no statement can stand, and nothing is drawn or changed.
    Alone,
}

impl Splitter<'_> {
    /// Of a record, a list or a scalar. Each offset is that of a row, which has the leaf's own elements.
    pub fn place(&mut self, expr: &Expr, uses: Uses, block: &mut Block) -> Vec<Expr> {
        // A subscript that needs statements must not be passed by one before it that does not.
        let subscripts = || expr.operands().skip(1).any(|operand| self.needs_statements(operand));
        let uses = if uses == Uses::One && subscripts() { Uses::Several } else { uses };
        let span = expr.span;
        match &expr.op {
            &Op::Local(local) | &Op::WholeLocal(local) => {
                let leaves = self.leaves_of(local);
                self.in_locals(&leaves, Expr::int(0, span), span)
            }
            Op::LocalElement { local, offset } => {
                let offset = self.subscript(offset, uses, block);
                let leaves = self.leaves_of(*local);
                self.in_locals(&leaves, offset, span)
            }
            Op::Element { variable, offset } => {
                let offset = self.subscript(offset, uses, block);
                self.variables[*variable]
                    .iter()
                    .map(|&leaf| self.new.element(leaf, offset.clone(), span))
                    .collect()
            }
            Op::SharedElement { binding, offset, address } => {
                self.shared(*binding, offset, address, uses, span, block)
            }
            Op::Item { list, index } => {
                let lists = self.place(list, uses, block);
                let index = self.subscript(index, uses, block);
                let item = |list: Expr| {
                    let ty = list.ty;
                    Expr::new(Op::Item { list: list.into(), index: index.clone().into() }, ty, span)
                };
                lists.into_iter().map(item).collect()
            }
            Op::Field { record, field, offset } => {
                let mut leaves = self.place(record, uses, block);
                let offset = self.subscript(offset, uses, block);
                let stride = self.old.field_of(record.ty, *field).map_or(1, |field| field.storage.elements());
                let own = leaves.drain(self.layout(record.ty).fields[*field].clone());
                own.map(|leaf| within(leaf, stride, offset.clone()).at(span)).collect()
            }
            _ => {
                let cells = self.cells(expr, block);
                let storage = Storage::scalar(expr.ty);
                let leaves = self.new_leaves("record", &storage, LocalKind::Bound);
                let values = self.leaf_values(cells, &storage, span);
                block.extend(leaves.iter().zip(values).map(|(&leaf, value)| Statement::declare(leaf, value)));
                self.in_locals(&leaves, Expr::int(0, span), span)
            }
        }
    }

    fn subscript(&mut self, subscript: &Expr, uses: Uses, block: &mut Block) -> Expr {
        if uses == Uses::Alone {
            return self.alone(subscript);
        }
        let mut subscript = self.value(subscript, block);
        if uses == Uses::Several {
            self.keep_indices(&mut subscript, block);
        }
        subscript
    }

    /// An offset keeps its form, from which the analyses learn whose element it is.
    fn keep_indices(&mut self, offset: &mut Expr, block: &mut Block) {
        if matches!(offset.op, Op::Offset { .. } | Op::Index { .. } | Op::Object { .. } | Op::NotNull(_)) {
            for operand in offset.operands_mut() {
                self.keep_indices(operand, block);
            }
        } else {
            *offset = self.kept(offset.clone(), block);
        }
    }

    pub fn in_locals(&self, leaves: &[LocalId], offset: Expr, span: Span) -> Vec<Expr> {
        let place = |&local: &LocalId| match &self.new.locals[local] {
            declared if declared.storage.is_scalar() || declared.kind == LocalKind::Shared => {
                self.new.read_local(local, span)
            }
            declared => Expr::new(
                Op::LocalElement { local, offset: offset.clone().into() },
                declared.storage.ty,
                span,
            ),
        };
        leaves.iter().map(place).collect()
    }

    /// Each leaf has an address of its own.
    fn shared(
        &mut self,
        binding: Binding,
        offset: &Expr,
        address: &Expr,
        uses: Uses,
        span: Span,
        block: &mut Block,
    ) -> Vec<Expr> {
        let addresses = self.place(address, uses, block);
        let offset = self.subscript(offset, uses, block);
        let bindings = match binding {
            Binding::Field(field) => {
                Vec::from_iter(self.variables[field].iter().copied().map(Binding::Field))
            }
            Binding::Parameter(local) => self.leaves_of(local).into_iter().map(Binding::Parameter).collect(),
        };
        let element = |(binding, address): (Binding, Expr)| {
            let op = Op::SharedElement { binding, offset: offset.clone().into(), address: address.into() };
            Expr::new(op, self.new.storage_at(binding).ty, span)
        };
        bindings.into_iter().zip(addresses).map(element).collect()
    }

    /// The scalars of a place of this type, or the lists of one that holds a list.
    pub fn cells_at(&mut self, leaves: &[Expr], ty: Type) -> Vec<Expr> {
        let layout = self.layout(ty);
        let cells = layout.cells.iter().map(|cell| {
            let leaf = &leaves[cell.leaf];
            within(
                leaf.clone(),
                layout.leaves[cell.leaf].elements(),
                Expr::int(cell.element as i64, leaf.span),
            )
        });
        cells.collect()
    }

    /// Whether this is the address that a `shared` field holds.
    pub fn is_binding(&self, target: &Expr) -> bool {
        target.as_variable().is_some_and(|variable| self.old.variables[variable].kind == VariableKind::Shared)
    }
}
