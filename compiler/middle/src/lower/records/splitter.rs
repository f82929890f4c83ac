//! The state of the pass: what the old model's variables and locals have become.

use super::layout::Layout;
use raylc_front::model::{
    Block, ClassId, Expr, LocalId, LocalKind, Model, Op, Statement, Storage, TiVec, Type, VariableId,
    VariableKind,
};
use std::collections::HashMap;
use std::rc::Rc;

pub struct Splitter<'m> {
    pub old: &'m Model,
    pub new: Model,
    layouts: HashMap<Type, Rc<Layout>>,
    /// The leaves of each.
    pub variables: TiVec<VariableId, Vec<VariableId>>,
    pub locals: HashMap<LocalId, Vec<LocalId>>,

    /// Of the code in hand.
    pub class: Option<ClassId>,
    /// Declares those arrays of the action in hand that its request carries element by element.
    pub prologue: Block,
    /// The expression in hand changes nothing and has no statements before it, so a value may be worked out again.
    pub may_repeat: bool,
    /// Set while a function is written out at a call.
    pub exit: Option<Exit>,
}

/// How a function that is written out returns.
#[derive(Clone)]
pub struct Exit {
    /// The leaves of its result.
    pub result: Vec<LocalId>,
    /// Set by a `return` within a loop. None if every `return` is the last thing that it does.
    pub has_returned: Option<LocalId>,
}

/// Whether evaluating it twice could give two values, or do something twice.
pub fn is_volatile(expr: &Expr) -> bool {
    expr.any(&|node| matches!(node.op, Op::Call { .. } | Op::Sample(_) | Op::Take { .. }))
}

pub fn takes(expr: &Expr) -> bool {
    expr.any(&|node| matches!(node.op, Op::Take { .. }))
}

impl<'m> Splitter<'m> {
    pub fn new(old: &'m Model) -> Self {
        Self {
            old,
            new: Model { variables: TiVec::new(), has_lets: false, ..old.clone() },
            layouts: HashMap::new(),
            variables: TiVec::new(),
            locals: HashMap::new(),

            class: None,
            prologue: Block::new(),
            may_repeat: false,
            exit: None,
        }
    }

    pub fn layout(&mut self, ty: Type) -> Rc<Layout> {
        self.layouts.entry(ty).or_insert_with(|| Rc::new(Layout::of(self.old, ty))).clone()
    }

    pub fn new_leaves(&mut self, name: &str, storage: &Storage, kind: LocalKind) -> Vec<LocalId> {
        let layout = self.layout(storage.ty);
        let leaves = layout.leaves.iter();
        leaves.map(|leaf| self.new.add_local(&leaf.name(name, 0), leaf.storage(storage), kind)).collect()
    }

    /// A local that is no record stays itself, but in a function that is written out.
    pub fn leaves_of(&mut self, local: LocalId) -> Vec<LocalId> {
        let declared = &self.old.locals[local];
        if let Some(leaves) = self.locals.get(&local) {
            return leaves.clone();
        }
        if !matches!(declared.storage.ty, Type::Record(_)) && self.exit.is_none() {
            return vec![local];
        }
        let leaves = self.new_leaves(&declared.name, &declared.storage, declared.kind);
        self.locals.insert(local, leaves.clone());
        leaves
    }

    fn is_constant(&self, expr: &Expr) -> bool {
        match expr.op {
            Op::Literal(_) => true,
            Op::Local(local) | Op::WholeLocal(local) => self.new.locals[local].kind != LocalKind::Assigned,
            _ => false,
        }
    }

    /// A scalar as an expression that keeps its value, whatever comes after and however often it is used.
    pub fn kept(&mut self, value: Expr, block: &mut Block) -> Expr {
        self.kept_as(Storage::scalar(value.ty), value, block)
    }

    fn kept_as(&mut self, storage: Storage, value: Expr, block: &mut Block) -> Expr {
        if self.is_constant(&value) || self.may_repeat && !is_volatile(&value) {
            return value;
        }
        let local = self.new.add_local("value", storage, LocalKind::Bound);
        let read = self.new.read_local(local, value.span);
        block.push(Statement::declare(local, value));
        read
    }

    /// For a value of the new model, which may be a list, an array or a distribution.
    fn keep_any(&mut self, value: &mut Expr, block: &mut Block) {
        let is_list = match &value.op {
            Op::Element { variable, .. } => {
                self.new.variables[*variable].storage.is_list && !self.is_address(*variable)
            }
            Op::LocalElement { local, .. } | Op::WholeLocal(local) => self.new.locals[*local].storage.is_list,
            Op::SharedElement { binding, .. } => self.new.storage_at(*binding).is_list,
            op => matches!(op, Op::List(_)),
        };
        if matches!(value.op, Op::Array(_)) || value.ty == Type::Distribution {
            for operand in value.operands_mut() {
                self.keep_any(operand, block);
            }
        } else {
            *value = self.kept_as(Storage { is_list, ..Storage::scalar(value.ty) }, value.clone(), block);
        }
    }

    fn is_address(&self, variable: VariableId) -> bool {
        self.new.variables[variable].kind == VariableKind::Shared
    }

    /// Adds what `next` gives to `values`. If it needs statements, the earlier values are worked out before those.
    pub fn then(
        &mut self,
        values: &mut Vec<Expr>,
        block: &mut Block,
        next: impl FnOnce(&mut Self, &mut Block) -> Vec<Expr>,
    ) {
        let mut own = Block::new();
        let more = next(self, &mut own);
        if !own.is_empty() {
            for value in values.iter_mut() {
                self.keep_any(value, block);
            }
            block.append(&mut own);
        }
        values.extend(more);
    }

    pub fn keep_all(&mut self, mut values: Vec<Expr>, block: &mut Block) -> Vec<Expr> {
        for value in &mut values {
            self.keep_any(value, block);
        }
        values
    }
}
