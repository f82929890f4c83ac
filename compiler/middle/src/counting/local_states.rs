//! The local states that an object can reach, whatever the rest of the model does.

use super::LocalState;
use crate::flat::{Flat, callees};
use raylc_front::model::{
    ClassId, EventId, Expr, LocalId, LocalKind, Op, RoutineId, Statement, StatementKind, TiVec, Value,
    VariableId, visit_block,
};

const MOST_STATES: usize = 48;
const MOST_PATHS: usize = 256;

pub(super) struct LocalStates {
    pub all: Vec<LocalState>,
    /// Each event of the class, the states in which it may be enabled, and those that it may lead to.
    pub moves: Vec<Moves>,
}

pub(super) struct Moves {
    pub event: EventId,
    pub from: Vec<usize>,
    pub to: Vec<usize>,
}

/// One way through some statements.
#[derive(Clone, PartialEq)]
struct Path {
    fields: LocalState,
    known: Vec<(LocalId, Expr)>,
    has_returned: bool,
}

struct Explorer<'f> {
    flat: &'f Flat,
    this: LocalId,
    fields: &'f [VariableId],
    writes_fields: TiVec<RoutineId, bool>,
}

/// None if they are many, or if a field takes a value that is not known at build time.
pub(super) fn find(flat: &Flat, class: ClassId, fields: &[VariableId]) -> Option<LocalStates> {
    let writes_fields =
        flat.calls.inherit(|routine| flat.written_by(routine).iter().any(|written| fields.contains(written)));
    let explorer = Explorer { flat, this: flat.model.classes[class].this, fields, writes_fields };
    let events = flat.events.iter_enumerated().filter(|(_, event)| event.class == Some(class));
    let mut moves: Vec<Moves> =
        events.map(|(event, _)| Moves { event, from: Vec::new(), to: Vec::new() }).collect();
    let mut all = explorer.first_states(class)?;
    let mut next = 0;
    while let Some(state) = all.get(next).cloned() {
        let start = Path { fields: state, known: Vec::new(), has_returned: false };
        for moves in &mut moves {
            let event = &flat.events[moves.event];
            if event.guard.iter().any(|part| explorer.value(part, &start) == Some(Value::Bool(false))) {
                continue;
            }
            moves.from.push(next);
            for end in explorer.block(&flat.model.routines[event.action].body, vec![start.clone()])? {
                let target = position_of(&mut all, end.fields);
                position_of(&mut moves.to, target);
            }
        }
        next += 1;
        if all.len() > MOST_STATES {
            return None;
        }
    }
    Some(LocalStates { all, moves })
}

/// Adds the item if it is new.
fn position_of<T: PartialEq>(items: &mut Vec<T>, item: T) -> usize {
    items.iter().position(|known| *known == item).unwrap_or_else(|| {
        items.push(item);
        items.len() - 1
    })
}

impl Explorer<'_> {
    fn first_states(&self, class: ClassId) -> Option<Vec<LocalState>> {
        let flat = self.flat;
        let model = &self.flat.model;
        let own: Vec<RoutineId> =
            flat.preparers.get(&class).copied().into_iter().chain(model.classes[class].constructor).collect();
        let mut is_set_elsewhere = false;
        for routine in flat
            .calls
            .reachable([flat.start])
            .into_iter()
            .filter(|routine| !flat.calls.reachable(own.clone()).contains(routine))
        {
            visit_block(&model.routines[routine].body, &mut |statement| {
                let called = statement.operands().flat_map(callees);
                is_set_elsewhere |= called
                    .filter(|callee| !own.contains(callee))
                    .any(|callee| self.writes_fields[callee] && model.routines[callee].class == Some(class));
            });
            is_set_elsewhere |= flat.written_by(routine).iter().any(|written| self.fields.contains(written));
        }
        let arguments = model
            .objects
            .iter()
            .find(|objects| objects.class == class)
            .map(|objects| objects.arguments.as_slice())?;
        let fields = self.fields.iter().map(|&field| model.variables[field].storage.ty.zero()).collect();
        let mut paths = vec![Path { fields, known: Vec::new(), has_returned: false }];
        for routine in own {
            let arguments = [&[model.this(Some(class), model.classes[class].span)], arguments].concat();
            paths = paths
                .iter()
                .map(|path| self.call(routine, &arguments, path))
                .collect::<Option<Vec<_>>>()?
                .concat();
        }
        let mut states = Vec::new();
        for path in paths {
            position_of(&mut states, path.fields);
        }
        (!is_set_elsewhere).then_some(states)
    }

    fn own_field(&self, place: &Expr) -> Option<usize> {
        let (variable, offset) = place.as_element()?;
        self.fields.iter().position(|&field| field == variable).filter(|_| offset.is_local(self.this))
    }

    fn value(&self, expr: &Expr, path: &Path) -> Option<Value> {
        let mut expr = expr.clone().substituted(&path.known);
        expr.rewrite(&mut |node| {
            if let Some(field) = self.own_field(node) {
                *node = Expr::literal(path.fields[field], node.ty, node.span);
            }
        });
        self.flat.fold(&mut expr);
        expr.as_literal()
    }

    fn binding(&self, local: LocalId, value: &Expr, path: &Path) -> Option<(LocalId, Expr)> {
        let known =
            self.value(value, path).filter(|_| self.flat.model.locals[local].kind != LocalKind::Assigned);
        known.map(|known| (local, Expr::literal(known, value.ty, value.span)))
    }

    fn call(&self, routine: RoutineId, arguments: &[Expr], path: &Path) -> Option<Vec<Path>> {
        let declared =
            Some(&self.flat.model.routines[routine]).filter(|_| !self.flat.calls.is_recursive[routine])?;
        let known = declared
            .parameters
            .iter()
            .zip(arguments)
            .filter(|(parameter, _)| **parameter != self.this)
            .filter_map(|(&parameter, argument)| self.binding(parameter, argument, path));
        let ends = self.block(&declared.body, vec![Path { known: known.collect(), ..path.clone() }])?;
        Some(ends.into_iter().map(|end| Path { fields: end.fields, ..path.clone() }).collect())
    }

    fn block(&self, block: &[Statement], mut paths: Vec<Path>) -> Option<Vec<Path>> {
        for statement in block {
            for path in std::mem::take(&mut paths) {
                let ends = if path.has_returned { vec![path] } else { self.statement(statement, path)? };
                for end in ends {
                    position_of(&mut paths, end);
                }
            }
            if paths.len() > MOST_PATHS {
                return None;
            }
        }
        Some(paths)
    }

    fn statement(&self, statement: &Statement, mut path: Path) -> Option<Vec<Path>> {
        let through_any_block = |path: &Path| {
            let ends = statement.blocks().map(|block| self.block(block, vec![path.clone()]));
            Some(ends.collect::<Option<Vec<_>>>()?.concat())
        };
        match &statement.kind {
            StatementKind::Declare { local, value: Some(value) } => {
                path.known.extend(self.binding(*local, value, &path))
            }
            StatementKind::Assign { target, value }
                if target.as_variable().is_some_and(|written| self.fields.contains(&written)) =>
            {
                path.fields[self.own_field(target)?] = self.value(value, &path)?;
            }
            StatementKind::Evaluate(Expr { op: Op::Call { routine, arguments }, .. })
                if self.writes_fields[*routine] =>
            {
                return self.call(*routine, arguments, &path);
            }
            StatementKind::If { condition, then, otherwise } => {
                return match self.value(condition, &path) {
                    Some(Value::Bool(false)) => self.block(otherwise, vec![path]),
                    Some(_) => self.block(then, vec![path]),
                    None => through_any_block(&path),
                };
            }
            StatementKind::Case { .. } | StatementKind::Scope(_) => return through_any_block(&path),
            // A loop may run any number of times, so it must leave the fields as they are.
            StatementKind::While { .. } | StatementKind::For { .. } => {
                let ends = through_any_block(&path)
                    .filter(|ends| ends.iter().all(|end| end.fields == path.fields))?;
                return Some(
                    ends.into_iter()
                        .map(|end| Path { known: path.known.clone(), ..end })
                        .chain([path.clone()])
                        .collect(),
                );
            }
            StatementKind::Break | StatementKind::Continue => return None,
            StatementKind::Return(_) => path.has_returned = true,
            _ => {}
        }
        Some(vec![path])
    }
}
