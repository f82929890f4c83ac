//! The model's variables, routines, actions and all else that has code.

use super::places::within;
use super::splitter::Splitter;
use raylc_front::model::{
    Action, BinaryOp, Block, Expr, Form, LocalId, LocalKind, Op, Routine, Statement, Storage, Type, Variable,
    VariableKind,
};
use raylc_grammar::Span;
use std::collections::HashSet;

impl Splitter<'_> {
    pub fn split_variables(&mut self) {
        let mut defaults = Block::new();
        for (id, variable) in self.old.variables.iter_enumerated() {
            let layout = self.layout(variable.storage.ty);
            let mut tables = match &variable.kind {
                VariableKind::Table(values) => layout.by_leaf(values.iter().copied()),
                _ => Vec::new(),
            }
            .into_iter();
            let leaves = Vec::from_iter(layout.leaves.iter().map(|leaf| {
                self.new.add_variable(Variable {
                    name: leaf.name(&variable.name, variable.storage.dimensions.len()),
                    storage: leaf.storage(&variable.storage),
                    kind: tables.next().map_or_else(|| variable.kind.clone(), VariableKind::Table),
                    ..*variable
                })
            }));
            if variable.kind == VariableKind::Plain && !variable.storage.is_list {
                let rows = |splitter: &Self, row: Expr| {
                    leaves
                        .iter()
                        .map(|&leaf| splitter.new.element(leaf, row.clone(), variable.span))
                        .collect()
                };
                defaults.extend(self.set_defaults(
                    variable.storage.ty,
                    self.old.length_of(id),
                    variable.span,
                    rows,
                ));
            }
            self.variables.push(leaves);
        }
        defaults.extend(self.block(&self.old.initialisers));
        self.new.initialisers = defaults;
    }

    /// Gives so many records those of their defaults that are not zero. `rows` has the leaves of one.
    fn set_defaults(
        &mut self,
        ty: Type,
        count: usize,
        span: Span,
        rows: impl FnOnce(&Self, Expr) -> Vec<Expr>,
    ) -> Option<Statement> {
        let layout = self.layout(ty);
        let mut cells =
            layout.cells.iter().filter(|cell| cell.default != layout.leaves[cell.leaf].ty.zero()).peekable();
        cells.peek()?;
        let index = self.new.temporary("record", Type::LONG);
        let leaves = rows(self, self.new.read_local(index, span));
        let assignments = cells.map(|cell| {
            let leaf = &layout.leaves[cell.leaf];
            let target =
                within(leaves[cell.leaf].clone(), leaf.elements(), Expr::int(cell.element as i64, span));
            Statement::assign(target, Expr::literal(cell.default, leaf.ty, span))
        });
        Some(Statement::repeat(index, count, assignments.collect(), span))
    }

    pub fn set_local_defaults(
        &mut self,
        leaves: &[LocalId],
        storage: &Storage,
        span: Span,
    ) -> Option<Statement> {
        let statement = self.set_defaults(storage.ty, storage.elements(), span, |splitter, row| {
            splitter.in_locals(leaves, row, span)
        })?;
        for &leaf in leaves {
            self.new.locals[leaf].kind = LocalKind::Assigned;
        }
        Some(statement)
    }

    /// A request carries only scalars. Gives those, and declares from them the leaves that are arrays.
    fn as_cells(&mut self, parameters: &[LocalId], span: Span, prologue: &mut Block) -> Vec<LocalId> {
        let mut scalars = Vec::new();
        for &parameter in parameters {
            let declared = &self.old.locals[parameter];
            let layout = self.layout(declared.storage.ty);
            let leaves = self.leaves_of(parameter);
            let cells = Vec::from_iter(layout.cells.iter().map(|cell| match &layout.leaves[cell.leaf] {
                leaf if leaf.dimensions.is_empty() => leaves[cell.leaf],
                leaf => self.new.add_local(
                    &format!("{}{}", declared.name, cell.path),
                    Storage::scalar(leaf.ty),
                    LocalKind::Constant,
                ),
            }));
            let by_leaf = layout.by_leaf(cells.iter().map(|&cell| self.new.read_local(cell, span)));
            for ((&local, leaf), elements) in leaves.iter().zip(&layout.leaves).zip(by_leaf) {
                if !leaf.dimensions.is_empty() {
                    prologue.push(Statement::declare(local, Expr::new(Op::Array(elements), leaf.ty, span)));
                }
            }
            scalars.extend(cells);
        }
        scalars
    }

    pub fn split_routines(&mut self) {
        let old = self.old;
        let triggers = old.rewards.iter().flat_map(|reward| &reward.triggers);
        let triggers = triggers.filter(|trigger| old.actions[trigger.action].process().is_none());
        let triggers: HashSet<_> = triggers.map(|trigger| trigger.routine).collect();
        for (id, routine) in old.routines.iter_enumerated() {
            self.class = routine.class;
            let mut body = Block::new();
            self.new.routines[id] = if let Some(Type::Record(_)) = routine.result {
                Routine { parameters: Vec::new(), result: None, class: None, body, ..routine.clone() }
            } else {
                let parameters = if triggers.contains(&id) {
                    self.as_cells(&routine.parameters, routine.span, &mut body)
                } else {
                    routine.parameters.iter().flat_map(|&parameter| self.leaves_of(parameter)).collect()
                };
                body.extend(self.block(&routine.body));
                Routine { parameters, body, ..routine.clone() }
            };
        }
    }

    pub fn split_actions(&mut self) {
        for (id, old) in self.old.actions.iter_enumerated() {
            self.class = old.class;
            let mut body = Block::new();
            let mut action =
                Action { parameters: self.as_cells(&old.parameters, old.span, &mut body), ..old.clone() };
            self.prologue = body;
            for clause in action.expressions_mut() {
                *clause = self.clause(clause);
            }
            action.body = std::mem::take(&mut self.prologue);
            action.body.extend(self.block(&old.body));
            if let Form::Process(process) = &mut action.form {
                process.visible = process.visible.iter().flat_map(|&local| self.leaves_of(local)).collect();
            }
            self.new.actions[id] = action;
        }
    }

    /// The parts of a precondition stay apart, since each is tested and explained by itself.
    fn clause(&mut self, expr: &Expr) -> Expr {
        match expr.as_binary(BinaryOp::And) {
            Some((left, right)) => self.clause(left).binary(BinaryOp::And, self.clause(right)).at(expr.span),
            None => self.alone(expr),
        }
    }

    pub fn split_the_rest(&mut self) {
        let old = self.old;
        self.class = None;
        self.new.main = self.block(&old.main);
        for (id, class) in old.classes.iter_enumerated() {
            self.class = Some(id);
            self.new.classes[id].initialisers = self.block(&class.initialisers);
        }
        for (id, invariant) in old.invariants.iter_enumerated() {
            self.class = invariant.class;
            self.new.invariants[id].condition = self.clause(&invariant.condition);
        }
        for (id, reward) in old.rewards.iter_enumerated() {
            self.class = reward.class;
            let mut reward = reward.clone();
            let others = [&mut reward.goal, &mut reward.stop, &mut reward.rate, &mut reward.importance];
            let selections =
                reward.triggers.iter_mut().flat_map(|trigger| [&mut trigger.objects, &mut trigger.members]);
            let firsts = selections.flatten().map(|selection| &mut selection.first);
            for expr in reward.times.iter_mut().chain(others.into_iter().flatten()).chain(firsts) {
                *expr = self.clause(expr);
            }
            self.new.rewards[id] = reward;
        }
        for (id, objects) in old.objects.iter_enumerated() {
            self.class = objects.owner;
            let constructor = old.classes[objects.class].constructor;
            let parameters =
                constructor.into_iter().flat_map(|constructor| &old.routines[constructor].parameters[1..]);
            let arguments = parameters.zip(&objects.arguments).flat_map(|(&parameter, argument)| {
                let storage = &old.locals[parameter].storage;
                if let Op::Address { place } = &argument.op {
                    return self.addresses(place);
                }
                let cells = self.cells_alone(argument, storage.is_list);
                self.leaf_values(cells, storage, argument.span)
            });
            self.new.objects[id].arguments = arguments.collect();
        }
    }
}
