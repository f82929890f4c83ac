//! The step for vector lanes. A value that is used once is written where it is used.

use super::layouts::word_type;
use super::translator::Translator;
use crate::engine::{
    Array, Block, Element, Expr, Intrinsic, LaneCell, Lanes, Layout, Primitive, Register, RegisterId,
    Registers, Statement,
};
use crate::lanes::{LaneStep, LaneValue, LaneValueId, Operator, ValueGraph};
use raylc_front::model::{BinaryOp, Math, VariableId};
use std::collections::{BTreeSet, HashMap};

/// An expression of more operations than this gets a name, so that lines stay short.
const MOST_IN_A_LINE: usize = 3;

/// What is known of the values so far: an expression, and the number of operations in it.
type Known = HashMap<LaneValueId, (Expr, usize)>;

impl Translator<'_> {
    pub fn lanes(&mut self, step: &LaneStep) -> Lanes {
        let graph = &step.graph;
        let results: Vec<LaneValueId> = step.results().chain([step.chosen]).collect();
        let needed = graph.needed_by(results.iter().copied().chain([step.is_possible]));
        let mut uses: HashMap<LaneValueId, usize> = HashMap::new();
        let mut read_by_step = BTreeSet::from_iter(results.iter().copied());
        for &id in &needed {
            // Each operand of `min` and `max` is compared and then chosen.
            let times = if let LaneValue::Apply(Operator::Math(Math::Min | Math::Max), _) = graph.node(id) {
                2
            } else {
                1
            };
            for &operand in graph.node(id).operands() {
                *uses.entry(operand).or_default() += times;
                if graph.varies(id) {
                    read_by_step.insert(operand);
                }
            }
        }
        for &result in results.iter().chain([&step.is_possible]) {
            *uses.entry(result).or_default() += 1;
        }

        let cell_names = self.cell_names();
        let mut registers = Registers::new();
        let mut known = Known::new();
        let mut setup = Block::new();
        let mut lines = Block::new();
        let mut inputs = Vec::new();
        let mut uniforms = Vec::new();
        let mut cell_registers: Vec<Option<RegisterId>> = vec![None; step.cells.len()];
        for id in needed {
            let mut add_register = |name: &str| {
                let primitive = if graph.is_truth(id) { Primitive::Bool } else { Primitive::F64 };
                registers.push_and_get_key(Register {
                    name: name.to_owned(),
                    layout: Layout::scalar(primitive),
                    is_mutable: false,
                })
            };
            let (value, size, name) = match *graph.node(id) {
                LaneValue::Number(bits) => (Expr::double(f64::from_bits(bits)), 0, None),
                LaneValue::Truth(holds) => (Expr::bool(holds), 0, None),
                LaneValue::Cell(cell) => {
                    (Expr::Register(*cell_registers[cell].insert(add_register(&cell_names[cell]))), 0, None)
                }
                LaneValue::Random(_) => {
                    (Expr::Register(*uniforms.push_mut(add_register("uniform"))), 0, None)
                }
                LaneValue::Fixed { variable, element, item } => (
                    self.fixed_number(variable, element, item),
                    0,
                    Some(self.variables[variable].name.clone()),
                ),
                LaneValue::Apply(operator, ref operands) => {
                    let size = 1 + operands.iter().map(|operand| known[operand].1).sum::<usize>();
                    let is_input = !graph.varies(id) && read_by_step.contains(&id);
                    let needs_name =
                        uses[&id] > 1 || size > MOST_IN_A_LINE || is_input || graph.label_of(id).is_some();
                    let operands = operands.iter().map(|operand| known[operand].0.clone()).collect();
                    (
                        operation(operator, operands),
                        size,
                        needs_name.then(|| name_of(graph, id, operator).to_owned()),
                    )
                }
            };
            let Some(name) = name else {
                known.insert(id, (value, size));
                continue;
            };
            let register = add_register(&name);
            known.insert(id, (Expr::Register(register), 0));
            if graph.varies(id) {
                lines.push(Statement::Let { register, value });
            } else {
                setup.push(Statement::Let { register, value });
                inputs.extend(read_by_step.contains(&id).then_some(register));
            }
        }

        let value = |id: LaneValueId| known[&id].0.clone();
        let cells =
            step.cells.iter().zip(cell_registers).enumerate().map(|(number, (cell, register))| LaneCell {
                ty: word_type(cell.ty),
                register,
                next: (*graph.node(cell.next) != LaneValue::Cell(number)).then(|| value(cell.next)),
            });
        Lanes {
            registers,
            setup,
            is_possible: value(step.is_possible),
            inputs,
            cells: cells.collect(),
            uniforms,
            step: lines,
            holding_time: value(step.holding_time),
            sums: step.sums.iter().map(|(&sum, &amount)| (sum, value(amount))).collect(),
            fault_mask: value(step.fault_mask),
            activities: step.activities.clone(),
            chosen: value(step.chosen),
        }
    }

    fn cell_names(&self) -> Vec<String> {
        let mut names = Vec::new();
        for variable in self.flat.state_variables() {
            let variable = &self.variables[variable];
            match variable.layout.length {
                None => names.push(variable.name.clone()),
                Some(length) => {
                    names.extend((0..length).map(|element| format!("{}_{element}", variable.name)))
                }
            }
        }
        names
    }

    /// An element of a fixed variable, or an item of that list, as a double.
    fn fixed_number(&mut self, variable: VariableId, element: usize, item: Option<usize>) -> Expr {
        let layout = self.variables[variable].layout;
        let element = Element {
            array: Array::Variable(variable),
            offset: layout.length.map(|_| Expr::int(element).into()),
        };
        let value = match item {
            Some(item) => {
                let site = self.sites.of(self.flat.model.variables[variable].span);
                Expr::ListItem { list: element, index: Expr::int(item).into(), site }
            }
            None => Expr::Load(element),
        };
        match layout.primitive {
            Primitive::F64 => value,
            Primitive::Bool => Expr::FromBool { value: value.into(), to: Primitive::F64 },
            _ => value.into_double(),
        }
    }
}

fn name_of(graph: &ValueGraph, id: LaneValueId, operator: Operator) -> &str {
    graph.label_of(id).unwrap_or(match operator {
        _ if graph.is_truth(id) => "holds",
        Operator::Binary(BinaryOp::Add) => "sum",
        Operator::Binary(BinaryOp::Subtract) => "difference",
        Operator::Binary(BinaryOp::Multiply) => "product",
        Operator::Binary(_) => "quotient",
        Operator::Select => "choice",
        Operator::Math(_) | Operator::Not => "value",
    })
}

fn operation(operator: Operator, operands: Vec<Expr>) -> Expr {
    let select = |condition: Expr, then: &Expr, otherwise: &Expr| Expr::Select {
        condition: condition.into(),
        then: then.clone().into(),
        otherwise: otherwise.clone().into(),
    };
    let function = match (operator, &operands[..]) {
        (Operator::Binary(operator), [left, right]) => return left.clone().binary(operator, right.clone()),
        (Operator::Not, [value]) => return value.clone().negated(),
        (Operator::Select, [condition, then, otherwise]) => {
            return select(condition.clone(), then, otherwise);
        }
        (Operator::Math(function @ (Math::Min | Math::Max)), [first, second]) => {
            let order = if function == Math::Min { BinaryOp::Less } else { BinaryOp::Greater };
            return select(first.clone().binary(order, second.clone()), first, second);
        }
        (Operator::Math(Math::Abs), _) => Intrinsic::Abs,
        (Operator::Math(Math::Floor), _) => Intrinsic::Floor,
        (Operator::Math(Math::Ceil), _) => Intrinsic::Ceil,
        (Operator::Math(Math::Round), _) => Intrinsic::Trunc,
        (Operator::Math(Math::Sqrt), _) => Intrinsic::Sqrt,
        (Operator::Math(Math::Exp), _) => Intrinsic::Exp,
        (Operator::Math(Math::Log), _) => Intrinsic::Ln,
        (Operator::Math(Math::Pow), _) => Intrinsic::Pow,
        _ => unreachable!("{operator:?} has another number of operands"),
    };
    Expr::Intrinsic { function, arguments: operands }
}
