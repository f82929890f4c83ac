//! `shared` fields. Each holds an address, and the variables that it can point into are known at
//! build time. Where there is just one, a use of the field is a plain use of that variable.

use super::{CallGraph, Flat};
use raylc_front::model::{
    BinaryOp, Expr, Op, Root, Statement, StatementKind, Type, VariableId, VariableKind, visit_block,
    visit_block_mut,
};
use std::collections::{BTreeMap, BTreeSet};

/// Where each `shared` field or parameter may point.
struct Targets {
    of: BTreeMap<Root, BTreeSet<VariableId>>,
    /// The addresses of each variable that is pointed into.
    addresses: BTreeMap<VariableId, std::ops::Range<i64>>,
}

impl Flat {
    pub(super) fn resolve_shared(&mut self) {
        let targets = self.find_targets();
        self.calls = CallGraph::of(&self.model);
        let starting = self.calls.reachable([self.start]);
        for (id, routine) in self.model.routines.iter_mut().enumerate() {
            let may_be_unbound = starting.binary_search(&id).is_ok();
            visit_block_mut(&mut routine.body, &mut |statement| {
                targets.resolve_statement(statement, may_be_unbound)
            });
        }
        self.for_each_loose_expr(|expr| targets.resolve(expr, false));
    }

    fn find_targets(&self) -> Targets {
        let mut flows: Vec<(Root, Root)> = Vec::new();
        for routine in &self.model.routines {
            visit_block(&routine.body, &mut |statement| {
                if let (StatementKind::Assign, [target, value]) = (statement.kind, &statement.operands[..])
                    && let (Some(field), Op::Local(parameter)) = (target.as_variable(), value.op)
                    && self.model.variables[field].kind == VariableKind::Shared
                {
                    flows.push((Root::SharedParameter(parameter), Root::SharedField(field)));
                }
                for call in statement.operands.iter() {
                    let Op::Call(callee) = call.op else { continue };
                    for (argument, &parameter) in
                        call.operands.iter().zip(&self.model.routines[callee].parameters)
                    {
                        if let (Op::Address, Some(Op::Place(root))) =
                            (argument.op, argument.operands.first().map(|place| place.op))
                        {
                            flows.push((root, Root::SharedParameter(parameter)));
                        }
                    }
                }
            });
        }
        let mut targets = Targets { of: BTreeMap::new(), addresses: BTreeMap::new() };
        let variables: BTreeSet<VariableId> = flows
            .iter()
            .filter_map(|flow| if let Root::Variable(variable) = flow.0 { Some(variable) } else { None })
            .collect();
        let mut next = 0;
        for variable in variables {
            let end = next + self.model.length_of(variable) as i64;
            targets.addresses.insert(variable, std::mem::replace(&mut next, end)..end);
            let mut open = vec![Root::Variable(variable)];
            while let Some(from) = open.pop() {
                open.extend(
                    flows
                        .iter()
                        .filter(|flow| {
                            flow.0 == from && targets.of.entry(flow.1).or_default().insert(variable)
                        })
                        .map(|flow| flow.1),
                );
            }
        }
        targets
    }
}

fn shared_root(place: &Expr) -> Option<Root> {
    match place.op {
        Op::Place(root @ (Root::SharedField(_) | Root::SharedParameter(_))) => Some(root),
        _ => None,
    }
}

impl Targets {
    /// For each variable that a shared place may be in, the test that it is and the plain place.
    /// The last needs no test.
    fn choices(&self, place: &Expr, may_be_unbound: bool) -> Vec<(Expr, Expr)> {
        let [offset, address] = [0, 1].map(|operand| place.operands[operand].clone());
        let address = Expr { span: place.span, ..address };
        let address = if may_be_unbound { address.wrap(Op::Bound, Type::LONG) } else { address };
        let choice = |variable: &VariableId| {
            let range = &self.addresses[variable];
            let is_alone = range.end - range.start == 1 && !may_be_unbound;
            let start = if is_alone {
                Expr::int(0, place.span)
            } else {
                address.clone().with_int(BinaryOp::Subtract, range.start)
            };
            let plain = Expr::new(
                Op::Place(Root::Variable(*variable)),
                vec![start.offset(1, offset.clone())],
                place.ty,
                place.span,
            );
            (address.clone().with_int(BinaryOp::Less, range.end), plain)
        };
        shared_root(place).and_then(|root| self.of.get(&root)).into_iter().flatten().map(choice).collect()
    }

    /// Operations on a list need the place itself, so the choice is made around them.
    fn resolve(&self, expr: &mut Expr, may_be_unbound: bool) {
        let takes_place = matches!(expr.op, Op::Length | Op::Item | Op::Take(_) | Op::Address);
        let place = if takes_place { &expr.operands[0] } else { &*expr };
        match (expr.op, place.op) {
            (Op::Address, Op::Place(Root::Variable(variable))) => {
                *expr = place.operands[0].clone().with_int(BinaryOp::Add, self.addresses[&variable].start)
            }
            (Op::Address, _) => {
                *expr =
                    place.operands[1].clone().wrap(Op::Bound, Type::LONG).offset(1, place.operands[0].clone())
            }
            _ if shared_root(place).is_some() => {
                let with_place = |plain| {
                    if takes_place {
                        Expr { operands: [&[plain], &expr.operands[1..]].concat(), ..expr.clone() }
                    } else {
                        plain
                    }
                };
                let choices = self
                    .choices(place, may_be_unbound)
                    .into_iter()
                    .rev()
                    .map(|(test, plain)| (test, with_place(plain)));
                let chosen = choices.reduce(|later, (test, then)| (test.clone(), test.choose(then, later.1)));
                *expr = chosen.map_or(Expr::literal(expr.ty.zero(), expr.ty, expr.span), |chosen| chosen.1);
            }
            _ => {}
        }
        expr.operands.iter_mut().for_each(|operand| self.resolve(operand, may_be_unbound));
    }

    fn resolve_statement(&self, statement: &mut Statement, may_be_unbound: bool) {
        let Some(place) = statement.target().map(super::holder).filter(|place| shared_root(place).is_some())
        else {
            return statement.operands.iter_mut().for_each(|operand| self.resolve(operand, may_be_unbound));
        };
        let mut chosen: Option<Statement> = None;
        for (mut test, plain) in self.choices(place, may_be_unbound).into_iter().rev() {
            let mut then = statement.clone();
            let target = &mut then.operands[0];
            *(if target.op == Op::Item { &mut target.operands[0] } else { target }) = plain;
            self.resolve_statement(&mut then, may_be_unbound);
            self.resolve(&mut test, may_be_unbound);
            chosen =
                Some(chosen.map_or(then.clone(), |later| Statement::when(test, vec![then], vec![later])));
        }
        *statement = chosen.unwrap_or(Statement::scope(Vec::new(), statement.span));
    }
}
