//! Rewrites events, aggregates and invariants in terms of the number of objects in each state.

use super::LocalState;
use super::local_states::{LocalStates, Moves};
use crate::flat::{CallGraph, CountedClass, Flat, is_total, may_cancel};
use raylc_front::model::{
    Aggregate, BinaryOp, Block, ClassId, Expr, IndexRange, LocalId, Op, Routine, RoutineId, Statement,
    StatementKind, Storage, Type, Value, Variable, VariableId, VariableKind, any_statement, visit_block_mut,
};
use raylc_grammar::Span;

struct Rewriter<'s> {
    flat: Flat,
    class: ClassId,
    span: Span,
    this: LocalId,
    fields: Vec<VariableId>,
    scratch: Vec<VariableId>,
    counts: VariableId,
    states: &'s [LocalState],
}

/// None if some code reads the objects' fields in a way that counts cannot answer.
pub(super) fn count(
    flat: Flat,
    class: ClassId,
    fields: Vec<VariableId>,
    states: &LocalStates,
) -> Option<Flat> {
    let span = flat.model.classes[class].span;
    let this = flat.model.classes[class].this;
    let counts = flat.model.variables.next_key();
    let mut rewriter =
        Rewriter { flat, class, span, this, fields, scratch: Vec::new(), counts, states: &states.all };
    rewriter.add_variable(
        "counts",
        Storage { dimensions: vec![states.all.len()], ..Storage::scalar(Type::INT) },
        VariableKind::Plain,
    );
    for field in rewriter.fields.clone() {
        let Variable { name, storage, .. } = rewriter.flat.model.variables[field].clone();
        let scratch = rewriter.add_variable(&format!("firing_{name}"), storage, VariableKind::Plain);
        rewriter.scratch.push(scratch);
    }
    rewriter.rewrite_aggregates_and_invariants();
    for moves in &states.moves {
        rewriter.rewrite_event(moves)?;
    }
    rewriter.finish()
}

fn joined(op: BinaryOp, parts: impl Iterator<Item = Expr>, empty: Expr) -> Expr {
    parts.reduce(|so_far, part| so_far.binary(op, part)).unwrap_or(empty)
}

impl Rewriter<'_> {
    fn add_variable(&mut self, name: &str, storage: Storage, kind: VariableKind) -> VariableId {
        self.flat.is_fixed.push(kind != VariableKind::Plain);
        let name = format!("{}_{name}", self.flat.model.classes[self.class].name);
        self.flat.model.add_variable(Variable { name, span: self.span, class: None, storage, kind })
    }

    fn int(&self, value: usize) -> Expr {
        Expr::int(value as i64, self.span)
    }

    fn count_in(&self, state: Expr) -> Expr {
        self.flat.model.element(self.counts, state, self.span)
    }

    fn add_to_count(&self, state: Expr, change: i64) -> Statement {
        Statement::assign(self.count_in(state.clone()), self.count_in(state).with_int(BinaryOp::Add, change))
    }

    fn touches_fields(&self, node: &Expr) -> bool {
        node.as_variable().is_some_and(|variable| self.fields.contains(&variable))
    }

    /// Which of the fields this is, of the object that `object` numbers.
    fn field_of(&self, node: &Expr, object: LocalId) -> Option<usize> {
        let (variable, offset) = node.as_element()?;
        self.fields.iter().position(|&field| field == variable).filter(|_| offset.mentions(object))
    }

    /// An expression about the object that `object` numbers, whose fields have these values.
    fn with_fields(&self, expr: &Expr, object: LocalId, first: &Expr, values: &[Expr]) -> Expr {
        let mut expr = expr.clone();
        expr.rewrite(&mut |node| {
            if let Some(field) = self.field_of(node, object) {
                *node = Expr { span: node.span, ..values[field].clone() };
            }
        });
        let mut expr = expr.substituted(&[(object, first.clone())]);
        self.flat.fold(&mut expr);
        expr
    }

    fn values_in(&self, state: usize) -> Vec<Expr> {
        self.fields
            .iter()
            .zip(&self.states[state])
            .map(|(&field, &value)| {
                Expr::literal(value, self.flat.model.variables[field].storage.ty, self.span)
            })
            .collect()
    }

    /// A term over all objects, as one for each state that has any.
    fn over_states(&self, kind: Aggregate, object: LocalId, first: &Expr, term: &Expr) -> Expr {
        let neutral = if kind == Aggregate::All { Value::Bool(true) } else { term.ty.zero() };
        let neutral_term = Expr::literal(neutral, term.ty, term.span);
        let terms: Vec<_> = (0..self.states.len())
            .map(|state| (state, self.with_fields(term, object, first, &self.values_in(state))))
            .filter(|(_, term)| term.as_literal() != Some(neutral))
            .collect();
        let cancels = terms.len() > 1 && terms.iter().any(|(_, term)| may_cancel(term));
        let parts = terms.into_iter().map(|(state, term)| {
            let count = self.count_in(self.int(state));
            let has_any = count.clone().with_int(BinaryOp::Greater, 0);
            let times = if term.ty == Type::Double { count.into_double() } else { count };
            match kind {
                Aggregate::Any => has_any.binary(BinaryOp::And, term),
                Aggregate::All => has_any.negated().binary(BinaryOp::Or, term),
                Aggregate::Sum if is_total(&term) => term.binary(BinaryOp::Multiply, times),
                Aggregate::Sum => {
                    has_any.choose(term.binary(BinaryOp::Multiply, times), neutral_term.clone())
                }
            }
        });
        let op = match kind {
            Aggregate::Sum if cancels => {
                let additions = self.flat.model.classes[self.class].count;
                return Expr::new(
                    Op::CancellingSum { terms: parts.collect(), additions },
                    Type::Double,
                    term.span,
                );
            }
            Aggregate::Sum => BinaryOp::Add,
            Aggregate::Any => BinaryOp::Or,
            Aggregate::All => BinaryOp::And,
        };
        joined(op, parts, neutral_term.clone())
    }

    fn rewrite_aggregates_and_invariants(&mut self) {
        let mut flat = self.flat.clone();
        for clause in flat.clauses_mut() {
            clause.rewrite(&mut |node| {
                if let Op::Aggregate { kind, range, term } = &node.op
                    && term.any(&|read| self.field_of(read, range.index).is_some())
                {
                    *node = self.over_states(*kind, range.index, &range.from, term).at(node.span);
                }
            });
        }
        for invariant in
            flat.model.invariants.iter_mut().filter(|invariant| invariant.class == Some(self.class))
        {
            let condition = self.over_states(Aggregate::All, self.this, &self.int(0), &invariant.condition);
            invariant.class = None;
            invariant.condition = condition.at(invariant.condition.span);
        }
        self.flat = flat;
    }

    /// A value for each instance of an event.
    fn by_instance(&mut self, values: Vec<Value>, ty: Type, instance: LocalId) -> Expr {
        if values.iter().all(|value| *value == values[0]) {
            return Expr::literal(values.first().copied().unwrap_or(ty.zero()), ty, self.span);
        }
        let table = self.add_variable(
            "by_instance",
            Storage { dimensions: vec![values.len()], ..Storage::scalar(ty) },
            VariableKind::Table(values),
        );
        self.flat.model.element(table, self.flat.model.read_local(instance, self.span), self.span)
    }

    /// The event gets an instance for each state in which it may be enabled.
    fn rewrite_event(&mut self, moves: &Moves) -> Option<()> {
        let mut event = self.flat.events[moves.event].clone();
        let instances = moves.from.len().max(1);
        let instance = self.flat.add_index("instance", instances);
        let state = self.by_instance(
            moves.from.iter().map(|&state| Value::Int(state as i64)).collect(),
            Type::INT,
            instance,
        );
        let mut values = Vec::new();
        for (position, field) in self.fields.clone().into_iter().enumerate() {
            let by_state = moves.from.iter().map(|&state| self.states[state][position]).collect();
            values.push(self.by_instance(by_state, self.flat.model.variables[field].storage.ty, instance));
        }
        for clause in event.expressions_mut() {
            *clause = self.with_fields(clause, self.this, &self.int(0), &values);
        }
        let count = self.count_in(state.clone());
        event.guard.retain(|part| part.as_literal() != Some(Value::Bool(true)));
        event.guard.insert(
            0,
            if moves.from.is_empty() {
                Expr::bool(false, self.span)
            } else {
                count.clone().with_int(BinaryOp::Greater, 0)
            },
        );
        let times = |each: Expr| each.binary(BinaryOp::Multiply, count.into_double());
        let delay_span = event.delay.as_ref().map_or(self.span, |delay| delay.span);
        match event.delay.as_mut().and_then(Expr::exponential_rate_mut) {
            Some(rate) => {
                let checked = rate
                    .clone()
                    .at(delay_span)
                    .wrap(|value| Op::NotNegative { value, what: "rate" }, Type::Double);
                *rate = times(checked);
            }
            None => event.weight = Some(times(event.weight.take().unwrap_or(Expr::double(1.0, self.span)))),
        }
        let scratch: Vec<Expr> = self
            .scratch
            .iter()
            .map(|&field| self.flat.model.element(field, self.int(0), self.span))
            .collect();
        let mut body: Block = scratch
            .iter()
            .cloned()
            .zip(values)
            .map(|(field, value)| Statement::assign(field, value))
            .collect();
        let action = self.on_scratch(event.action)?;
        body.extend([
            self.add_to_count(state, -1),
            Statement::evaluate(self.flat.model.call(action, vec![self.int(0)], self.span)),
        ]);
        body.extend(self.count_one(&scratch, &moves.to));
        event.action = self.add_routine(format!("counted_{}", event.name), vec![instance], body);
        event.instance = instance;
        event.count = instances;
        self.flat.events[moves.event] = event;
        Some(())
    }

    /// Adds one to the count of the state that `fields` hold, which is one of `states`.
    fn count_one(&self, fields: &[Expr], states: &[usize]) -> Block {
        states.iter().fold(Vec::new(), |others, &state| {
            let add = vec![self.add_to_count(self.int(state), 1)];
            let tests = fields
                .iter()
                .cloned()
                .zip(self.values_in(state))
                .map(|(field, value)| field.binary(BinaryOp::Equal, value));
            if others.is_empty() {
                add
            } else {
                vec![Statement::when(joined(BinaryOp::And, tests, Expr::bool(true, self.span)), add, others)]
            }
        })
    }

    /// A copy of an action, and of all that it calls, that works on the scratch fields.
    fn on_scratch(&mut self, action: RoutineId) -> Option<RoutineId> {
        let originals = self.flat.calls.reachable([action]);
        let first = self.flat.model.routines.len();
        let copy_of = |routine| {
            originals.binary_search(&routine).map_or(routine, |position| RoutineId::from(first + position))
        };
        for &original in &originals {
            let mut copy = self.flat.model.routines[original].clone();
            let reads_others = |node: &Expr| {
                matches!(node.op, Op::Aggregate { .. })
                    && self.flat.reaches(node, &|read| self.touches_fields(read))
            };
            if any_statement(&copy.body, &|statement| statement.any_operand(&reads_others)) {
                return None;
            }
            let mut redirect = |node: &mut Expr| match &mut node.op {
                Op::Call { routine, .. } => *routine = copy_of(*routine),
                Op::Element { variable, offset } => {
                    if let Some(field) = self.fields.iter().position(|field| field == variable) {
                        *variable = self.scratch[field];
                        **offset = self.int(0);
                    }
                }
                _ => {}
            };
            visit_block_mut(&mut copy.body, &mut |statement| {
                for operand in statement.operands_mut() {
                    operand.rewrite(&mut redirect);
                }
            });
            self.flat.model.add_routine(copy);
        }
        Some(copy_of(action))
    }

    fn add_routine(&mut self, name: String, parameters: Vec<LocalId>, body: Block) -> RoutineId {
        self.flat.model.add_routine(Routine {
            name,
            span: self.span,
            class: Some(self.class),
            parameters,
            result: None,
            body,
        })
    }

    fn finish(mut self) -> Option<Flat> {
        let objects = self.flat.model.classes[self.class].count;
        let span = self.span;
        let object = self.flat.add_index("object", objects);
        let fields: Vec<Expr> = self
            .fields
            .iter()
            .map(|&field| self.flat.model.element(field, self.flat.model.read_local(object, span), span))
            .collect();
        let count = vec![Statement::repeat(
            object,
            objects,
            self.count_one(&fields, &Vec::from_iter(0..self.states.len())),
            span,
        )];
        let mut restore = Vec::new();
        let mut from = self.int(0);
        for state in 0..self.states.len() {
            let to = self.flat.model.temporary("end", Type::LONG);
            let assignments = fields
                .iter()
                .cloned()
                .zip(self.values_in(state))
                .map(|(field, value)| Statement::assign(field, value))
                .collect();
            restore.push(Statement::declare(
                to,
                from.clone().binary(BinaryOp::Add, self.count_in(self.int(state))),
            ));
            let end = self.flat.model.read_local(to, span);
            let range = IndexRange { index: object, from, to: end.clone() };
            restore.push(Statement::new(StatementKind::For { range, body: assignments }, span));
            from = end;
        }
        let abstraction = self.add_routine("count_objects".to_owned(), Vec::new(), count);
        let concretisation = self.add_routine("restore_objects".to_owned(), Vec::new(), restore);
        self.flat.calls = CallGraph::of(&self.flat.model);
        let actions =
            self.flat.events.iter().map(|event| self.flat.model.call(event.action, Vec::new(), span));
        if actions
            .chain(self.flat.clauses().cloned())
            .any(|code| self.flat.reaches(&code, &|node| self.touches_fields(node)))
        {
            return None;
        }
        self.flat.counted.push(CountedClass {
            class: self.class,
            fields: self.fields,
            scratch: self.scratch,
            states: self.states.len(),
            abstraction,
            concretisation,
        });
        Some(self.flat)
    }
}
