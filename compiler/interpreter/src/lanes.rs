//! The step for vector lanes, run one operation at a time over whole columns. A bool is 0 or 1.

use crate::concretisation::Concretisation;
use crate::frame::Host;
use crate::start::{Loaded, Start};
use crate::variables::{Segment, Variables};
use raylc_core::effects::Setup;
use raylc_core::lanes::{self, Block, Column, LANES, LaneSum, Lockstep};
use raylc_core::ops;
use raylc_core::schema::Type;
use raylc_middle::engine::{
    BinaryOp, Environment, Expr, FastEngine, Function, Inlining, Intrinsic, Lanes, Output, Primitive,
    RegisterId, Statement, SumKind, TiVec, Yield,
};

/// None if the parameters rule lanes out.
pub fn new(start: &Start, fast: &'static FastEngine, lanes: &'static Lanes) -> Option<Box<dyn lanes::Lanes>> {
    let Loaded { program, placement, .. } = start.loaded;
    let inputs = inputs(start, lanes)?;
    let mut columns =
        Columns { of_registers: vec![None; lanes.registers.len()].into(), ..Columns::default() };
    for (&register, input) in lanes.inputs.iter().zip(inputs) {
        columns.bind(register, input);
    }
    let cells = lanes.cells.iter().enumerate();
    let reads =
        cells.clone().filter_map(|(index, cell)| Some((index, columns.bind(cell.register?, 0.0)))).collect();
    let uniforms = lanes.uniforms.iter().map(|&register| columns.bind(register, 0.0)).collect();
    for statement in &lanes.step {
        let Statement::Let { register, value } = statement else {
            unreachable!("a step only binds registers")
        };
        columns.of_registers[*register] = Some(columns.column(value));
    }
    let writes =
        cells.filter_map(|(index, cell)| Some((index, columns.column(cell.next.as_ref()?)))).collect();
    let amounts = [&lanes.holding_time].into_iter().chain(lanes.sums.iter().map(|(_, amount)| amount));
    let amounts = amounts.map(|amount| columns.column(amount)).collect();
    let fault_mask = (lanes.fault_mask.as_bool() != Some(false)).then(|| columns.column(&lanes.fault_mask));
    let untraced = columns.operations.len();
    let chosen = columns.column(&lanes.chosen);
    let sums = lanes.sums.iter().map(|(sum, _)| match sum.kind {
        SumKind::Earned => LaneSum::Earned { slot: sum.slot },
        SumKind::Observations => LaneSum::Observations { slot: sum.slot },
    });
    let activities =
        lanes.activities.iter().map(|activity| (activity.event.index() as u32, activity.instance as u32));
    let step = Step {
        columns,
        reads,
        uniforms,
        writes,
        amounts,
        fault_mask,
        untraced,
        chosen,
        types: lanes.cells.iter().map(|cell| cell.ty).collect(),
        sums: sums.collect(),
        activities: activities.collect(),
        initial: placement.state_of(&start.initial),
        cell_segments: placement.segments(program, &fast.state),
        concretisation: Concretisation::new(start, fast),
    };
    let mut words = Vec::new();
    step.initial.store(&step.cell_segments, &mut words);
    Some(Box::new(Lockstep::new(step, &words)))
}

/// Runs the set-up, as a function that yields whether lanes are possible, and then each input.
fn inputs(start: &Start, lanes: &Lanes) -> Option<Vec<f64>> {
    let of_bool = |value: Expr| Expr::FromBool { value: value.into(), to: Primitive::F64 };
    let inputs = lanes.inputs.iter().map(|&input| match lanes.registers[input].layout.primitive {
        Primitive::Bool => of_bool(Expr::Register(input)),
        _ => Expr::Register(input),
    });
    let results = [of_bool(lanes.is_possible.clone())].into_iter().chain(inputs);
    let function = Function {
        name: String::new(),
        origin: None,
        parameters: Vec::new(),
        registers: lanes.registers.clone(),
        output: Output::Times,
        environment: Environment::READS,
        is_recursive: false,
        inlining: Inlining::Free,
        body: lanes
            .setup
            .iter()
            .cloned()
            .chain(results.map(|value| Statement::Yield(Yield::Time(value))))
            .collect(),
    };
    // It calls nothing, so it can take the place of any function.
    let entry = start.loaded.program.machine.reward_times;
    let mut runner = start.runner(&start.compile_as(&[(entry, &function)]));
    let () = runner.call(entry, [], Host::Context(&mut Setup));
    let (&is_possible, inputs) = runner.output.times.split_first()?;
    (is_possible != 0.0).then(|| inputs.to_vec())
}

type Operation = Box<dyn Fn(&mut [Column]) + Send>;

/// Every value of the step has a column, which one operation fills from those before it.
#[derive(Default)]
struct Columns {
    values: Vec<Column>,
    operations: Vec<Operation>,
    of_registers: TiVec<RegisterId, Option<usize>>,
}

impl Columns {
    fn add(&mut self, value: f64) -> usize {
        self.values.push([value; LANES]);
        self.values.len() - 1
    }

    fn bind(&mut self, register: RegisterId, value: f64) -> usize {
        let column = self.add(value);
        self.of_registers[register] = Some(column);
        column
    }

    fn apply<const N: usize>(
        &mut self,
        operands: [&Expr; N],
        operation: impl Fn([f64; N]) -> f64 + Send + 'static,
    ) -> usize {
        let operands = operands.map(|operand| self.column(operand));
        let target = self.add(0.0);
        self.operations.push(Box::new(move |values| {
            let (earlier, rest) = values.split_at_mut(target);
            fill(&mut rest[0], operands.map(|operand| &earlier[operand]), &operation);
        }));
        target
    }

    fn column(&mut self, expr: &Expr) -> usize {
        match expr {
            Expr::Literal(value) => self.add(value.as_double()),
            Expr::Register(register) => {
                self.of_registers[*register].expect("a register is bound before its use")
            }
            Expr::Not(value) => self.apply([value], |[holds]| 1.0 - holds),
            Expr::Negate(value) => self.apply([value], |[value]| -value),
            Expr::Binary { operator, left, right } => self.binary(*operator, [left, right]),
            Expr::Select { condition, then, otherwise } => self.apply(
                [condition, then, otherwise],
                |[holds, then, otherwise]| {
                    if holds != 0.0 { then } else { otherwise }
                },
            ),
            Expr::Intrinsic { function, arguments } => self.intrinsic(*function, arguments),
            _ => unreachable!("lanes have no {expr:?}"),
        }
    }

    fn binary(&mut self, operator: BinaryOp, operands: [&Expr; 2]) -> usize {
        let truth = |holds: bool| if holds { 1.0 } else { 0.0 };
        match operator {
            BinaryOp::Add => self.apply(operands, |[left, right]| left + right),
            BinaryOp::Subtract => self.apply(operands, |[left, right]| left - right),
            BinaryOp::Multiply | BinaryOp::And | BinaryOp::BitAnd => {
                self.apply(operands, |[left, right]| left * right)
            }
            BinaryOp::Divide => self.apply(operands, |[left, right]| left / right),
            BinaryOp::Remainder => self.apply(operands, |[left, right]| left % right),
            BinaryOp::Or | BinaryOp::BitOr => {
                self.apply(operands, move |[left, right]| truth(left + right != 0.0))
            }
            BinaryOp::Equal => self.apply(operands, move |[left, right]| truth(left == right)),
            BinaryOp::NotEqual | BinaryOp::BitXor => {
                self.apply(operands, move |[left, right]| truth(left != right))
            }
            BinaryOp::Less => self.apply(operands, move |[left, right]| truth(left < right)),
            BinaryOp::LessOrEqual => self.apply(operands, move |[left, right]| truth(left <= right)),
            BinaryOp::Greater => self.apply(operands, move |[left, right]| truth(left > right)),
            BinaryOp::GreaterOrEqual => self.apply(operands, move |[left, right]| truth(left >= right)),
            BinaryOp::ShiftLeft | BinaryOp::ShiftRight => unreachable!("lanes hold no integers"),
        }
    }

    fn intrinsic(&mut self, function: Intrinsic, arguments: &[Expr]) -> usize {
        match (function, arguments) {
            (Intrinsic::Abs, [value]) => self.apply([value], |[value]| value.abs()),
            (Intrinsic::Floor, [value]) => self.apply([value], |[value]| value.floor()),
            (Intrinsic::Ceil, [value]) => self.apply([value], |[value]| value.ceil()),
            (Intrinsic::Trunc, [value]) => self.apply([value], |[value]| value.trunc()),
            (Intrinsic::Sqrt, [value]) => self.apply([value], |[value]| value.sqrt()),
            (Intrinsic::Exp, [value]) => self.apply([value], |[value]| value.exp()),
            (Intrinsic::Ln, [value]) => self.apply([value], |[value]| value.ln()),
            (Intrinsic::Pow, [base, power]) => {
                self.apply([base, power], |[base, power]| ops::pow(base, power))
            }
            _ => unreachable!("lanes have no {function:?}"),
        }
    }
}

/// A function of its own, so that the optimiser knows the target to be apart from the operands.
#[inline(never)]
fn fill<const N: usize>(target: &mut Column, operands: [&Column; N], operation: &impl Fn([f64; N]) -> f64) {
    for (lane, value) in target.iter_mut().enumerate() {
        *value = operation(operands.map(|operand| operand[lane]));
    }
}

struct Step {
    columns: Columns,
    /// Pairs of a cell and a column.
    reads: Vec<(usize, usize)>,
    writes: Vec<(usize, usize)>,
    uniforms: Vec<usize>,
    /// For each total.
    amounts: Vec<usize>,
    fault_mask: Option<usize>,
    /// The operations after so many serve only `chosen`.
    untraced: usize,
    chosen: usize,
    types: Vec<Type>,
    sums: Vec<LaneSum>,
    activities: Vec<(u32, u32)>,
    initial: Variables,
    cell_segments: Vec<Segment>,
    concretisation: Concretisation,
}

impl lanes::Program for Step {
    type Cells = Vec<Column>;
    type Totals = Vec<Column>;

    fn types(&self) -> &[Type] {
        &self.types
    }

    fn sums(&self) -> &[LaneSum] {
        &self.sums
    }

    fn activities(&self) -> &[(u32, u32)] {
        &self.activities
    }

    fn store(&self, cells: &[i64], words: &mut Vec<i64>) {
        let mut state = self.initial.clone();
        state.load(&self.cell_segments, cells);
        self.concretisation.store(&state, words);
    }

    fn step<const TRACES: bool>(&mut self, block: &mut Block<Self::Cells, Self::Totals>) {
        let Columns { values, operations, .. } = &mut self.columns;
        for &(cell, column) in &self.reads {
            values[column] = block.cells[cell];
        }
        for &column in &self.uniforms {
            values[column] = std::array::from_fn(|lane| block.uniform(lane));
        }
        for operation in if TRACES { &operations[..] } else { &operations[..self.untraced] } {
            operation(values);
        }
        for &(cell, column) in &self.writes {
            block.cells[cell] = values[column];
        }
        for (total, &column) in block.totals.iter_mut().zip(&self.amounts) {
            *total = std::array::from_fn(|lane| total[lane] + values[column][lane]);
        }
        if let Some(column) = self.fault_mask {
            for (flag, faults) in block.fault_mask.iter_mut().zip(values[column]) {
                *flag |= u64::from(faults != 0.0);
            }
        }
        if TRACES {
            block.chosen = values[self.chosen];
        }
    }
}
