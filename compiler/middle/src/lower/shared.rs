//! `shared` fields. Each holds an address, and a points-to analysis finds the variables that it can
//! point into. Where there is just one, a use of the field is a plain use of that variable.

use crate::flat::{CallGraph, Flat};
use raylc_front::model::{
    BinaryOp, Binding, Expr, Op, Statement, StatementKind, Type, VariableId, VariableKind, visit_block,
    visit_block_mut,
};
use std::collections::{BTreeMap, BTreeSet};

struct PointsTo {
    targets: BTreeMap<Binding, BTreeSet<VariableId>>,
    /// The addresses of each variable that is pointed into.
    addresses: BTreeMap<VariableId, std::ops::Range<i64>>,
}

/// An address is passed from a variable or a binding to another binding.
struct Flow {
    from: Origin,
    to: Binding,
}

#[derive(Clone, Copy, PartialEq)]
enum Origin {
    Variable(VariableId),
    Binding(Binding),
}

/// A field can be unbound only while the objects are being made.
#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Construction,
    Running,
}

/// One variable that a shared element may be in.
struct Choice {
    /// Holds if it is in this one, given that it is in no earlier one.
    test: Expr,
    element: Expr,
}

impl Flat {
    pub(super) fn resolve_shared(&mut self) {
        let points_to = self.points_to();
        self.calls = CallGraph::of(&self.model);
        let starting = self.calls.reachable([self.start]);
        for (id, routine) in self.model.routines.iter_mut_enumerated() {
            let phase =
                if starting.binary_search(&id).is_ok() { Phase::Construction } else { Phase::Running };
            visit_block_mut(&mut routine.body, &mut |statement| {
                points_to.resolve_statement(statement, phase)
            });
        }
        for clause in self.clauses_mut() {
            points_to.resolve(clause, Phase::Running);
        }
    }

    fn flows(&self) -> Vec<Flow> {
        let mut flows = Vec::new();
        for routine in &self.model.routines {
            visit_block(&routine.body, &mut |statement| {
                if let StatementKind::Assign { target, value } = &statement.kind
                    && let Some(field) = target.as_variable()
                    && let Op::Local(parameter) = value.op
                    && self.model.variables[field].kind == VariableKind::Shared
                {
                    flows.push(Flow {
                        from: Origin::Binding(Binding::Parameter(parameter)),
                        to: Binding::Field(field),
                    });
                }
                for call in statement.operands() {
                    let Op::Call { routine, arguments } = &call.op else { continue };
                    for (argument, &parameter) in
                        arguments.iter().zip(&self.model.routines[*routine].parameters)
                    {
                        let Op::Address { place } = &argument.op else { continue };
                        let from = match place.op {
                            Op::Element { variable, .. } => Origin::Variable(variable),
                            Op::SharedElement { binding, .. } => Origin::Binding(binding),
                            _ => continue,
                        };
                        flows.push(Flow { from, to: Binding::Parameter(parameter) });
                    }
                }
            });
        }
        flows
    }

    fn points_to(&self) -> PointsTo {
        let flows = self.flows();
        let mut points_to = PointsTo { targets: BTreeMap::new(), addresses: BTreeMap::new() };
        let as_variable =
            |flow: &Flow| if let Origin::Variable(variable) = flow.from { Some(variable) } else { None };
        let mut next = 0;
        for variable in BTreeSet::from_iter(flows.iter().filter_map(as_variable)) {
            let end = next + self.model.length_of(variable) as i64;
            points_to.addresses.insert(variable, next..end);
            next = end;
            let mut open = vec![Origin::Variable(variable)];
            while let Some(from) = open.pop() {
                for flow in flows.iter().filter(|flow| flow.from == from) {
                    if points_to.targets.entry(flow.to).or_default().insert(variable) {
                        open.push(Origin::Binding(flow.to));
                    }
                }
            }
        }
        points_to
    }
}

fn checked_address(address: Expr) -> Expr {
    address.wrap(|address| Op::Bound { address }, Type::LONG)
}

/// The element that an expression is, or whose list it works on.
fn element_of(expr: &mut Expr) -> &mut Expr {
    match expr {
        Expr { op: Op::Length { list } | Op::Item { list, .. } | Op::Take { list, .. }, .. } => list,
        _ => expr,
    }
}

impl PointsTo {
    /// None unless the element is shared. The last choice comes first, and needs no test.
    fn choices(&self, element: &Expr, phase: Phase) -> Option<Vec<Choice>> {
        let Op::SharedElement { binding, offset, address } = &element.op else { return None };
        let span = element.span;
        let address = address.clone().at(span);
        let address = if phase == Phase::Construction { checked_address(address) } else { address };
        let choice = |&variable: &VariableId| {
            let range = &self.addresses[&variable];
            let is_alone = range.end - range.start == 1 && phase == Phase::Running;
            let start = if is_alone {
                Expr::int(0, span)
            } else {
                address.clone().with_int(BinaryOp::Subtract, range.start)
            };
            let offset = start.offset(1, (**offset).clone()).into();
            Choice {
                test: address.clone().with_int(BinaryOp::Less, range.end),
                element: Expr::new(Op::Element { variable, offset }, element.ty, span),
            }
        };
        Some(self.targets.get(binding).into_iter().flatten().rev().map(choice).collect())
    }

    /// Operations on a list need the element itself, so the choice is made around them.
    fn resolve(&self, expr: &mut Expr, phase: Phase) {
        if let Op::Address { place } = &expr.op {
            *expr = match &place.op {
                Op::Element { variable, offset } => {
                    offset.clone().with_int(BinaryOp::Add, self.addresses[variable].start)
                }
                Op::SharedElement { offset, address, .. } => {
                    checked_address((**address).clone()).offset(1, (**offset).clone())
                }
                _ => unreachable!("the checker takes addresses of variables alone"),
            };
        } else if let Some(choices) = self.choices(element_of(expr), phase) {
            let mut chosen: Option<Expr> = None;
            for Choice { test, element } in choices {
                let mut then = expr.clone();
                *element_of(&mut then) = element;
                chosen = Some(match chosen {
                    Some(later) => test.choose(then, later),
                    None => then,
                });
            }
            *expr = chosen.unwrap_or(Expr::zero(expr.ty, expr.span));
        }
        for operand in expr.operands_mut() {
            self.resolve(operand, phase);
        }
    }

    fn resolve_statement(&self, statement: &mut Statement, phase: Phase) {
        let Some(choices) = statement.target().and_then(|target| self.choices(target.holder(), phase)) else {
            for operand in statement.operands_mut() {
                self.resolve(operand, phase);
            }
            return;
        };
        let mut chosen: Option<Statement> = None;
        for Choice { mut test, element } in choices {
            let mut then = statement.clone();
            if let Some(target) = then.target_mut() {
                *target.holder_mut() = element;
            }
            self.resolve_statement(&mut then, phase);
            self.resolve(&mut test, phase);
            chosen = Some(match chosen {
                Some(later) => Statement::when(test, vec![then], vec![later]),
                None => then,
            });
        }
        *statement = chosen.unwrap_or(Statement::scope(Vec::new(), statement.span));
    }
}
