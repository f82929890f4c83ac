//! Arithmetic without branches, done one instruction at a time for all lanes. A bool is 0 or 1.

use raylc_core::lanes::{Column, LANES};
use raylc_core::ops;
use raylc_middle::engine::{BinaryOp, Expr, Intrinsic, RegisterId, TiVec};
use std::ops::{Index, IndexMut};

#[derive(Clone, Copy)]
enum Operation {
    Not,
    Negate,
    Select,
    Binary(BinaryOp),
    Intrinsic(Intrinsic),
}

struct Instruction {
    operation: Operation,
    /// Those that the operation does not take are 0.
    operands: [usize; 3],
    target: usize,
}

#[repr(align(64))]
struct Aligned(Column);

/// Every value has a column, which one instruction fills from those before it.
pub struct Columns {
    values: Vec<Aligned>,
    instructions: Vec<Instruction>,
    of_registers: TiVec<RegisterId, Option<usize>>,
}

impl Columns {
    pub fn new(registers: usize) -> Self {
        Self { values: Vec::new(), instructions: Vec::new(), of_registers: vec![None; registers].into() }
    }

    pub fn instruction_count(&self) -> usize {
        self.instructions.len()
    }

    fn add(&mut self, value: f64) -> usize {
        self.values.push(Aligned([value; LANES]));
        self.values.len() - 1
    }

    /// Gives a register a column that no instruction fills.
    pub fn bind(&mut self, register: RegisterId, value: f64) -> usize {
        let column = self.add(value);
        self.of_registers[register] = Some(column);
        column
    }

    pub fn define(&mut self, register: RegisterId, value: &Expr) {
        self.of_registers[register] = Some(self.column(value));
    }

    /// Adds the instructions that work this out.
    pub fn column(&mut self, expr: &Expr) -> usize {
        let (operation, arguments): (_, Vec<&Expr>) = match expr {
            Expr::Literal(value) => return self.add(value.as_double()),
            Expr::Register(register) => {
                return self.of_registers[*register].expect("a register is bound before its use");
            }
            Expr::Not(value) => (Operation::Not, vec![value]),
            Expr::Negate(value) => (Operation::Negate, vec![value]),
            Expr::Binary { operator, left, right } => (Operation::Binary(*operator), vec![left, right]),
            Expr::Select { condition, then, otherwise } => {
                (Operation::Select, vec![condition, then, otherwise])
            }
            Expr::Intrinsic { function, arguments } => {
                (Operation::Intrinsic(*function), arguments.iter().collect())
            }
            _ => unreachable!("lanes have no {expr:?}"),
        };
        let mut operands = [0; 3];
        for (operand, argument) in operands.iter_mut().zip(arguments) {
            *operand = self.column(argument);
        }
        let target = self.add(0.0);
        self.instructions.push(Instruction { operation, operands, target });
        target
    }

    /// The first so many instructions. It is inlined to get its caller's vectors.
    #[inline(always)]
    pub fn run(&mut self, count: usize) {
        for &Instruction { operation, operands: [first, second, third], target } in
            &self.instructions[..count]
        {
            let (earlier, later) = self.values.split_at_mut(target);
            apply(operation, &mut later[0].0, &earlier[first].0, &earlier[second].0, &earlier[third].0);
        }
    }
}

#[inline(always)]
fn apply(operation: Operation, target: &mut Column, first: &Column, second: &Column, third: &Column) {
    let truth = |holds: bool| if holds { 1.0 } else { 0.0 };
    match operation {
        Operation::Not => fill(target, first, second, |holds, _| 1.0 - holds),
        Operation::Negate => fill(target, first, second, |value, _| -value),
        Operation::Select => {
            for lane in 0..LANES {
                target[lane] = std::hint::select_unpredictable(first[lane] != 0.0, second[lane], third[lane]);
            }
        }
        Operation::Binary(operator) => match operator {
            BinaryOp::Add => fill(target, first, second, |left, right| left + right),
            BinaryOp::Subtract => fill(target, first, second, |left, right| left - right),
            BinaryOp::Multiply | BinaryOp::And | BinaryOp::BitAnd => {
                fill(target, first, second, |left, right| left * right)
            }
            BinaryOp::Divide => fill(target, first, second, |left, right| left / right),
            BinaryOp::Remainder => fill(target, first, second, |left, right| left % right),
            BinaryOp::Or | BinaryOp::BitOr => {
                fill(target, first, second, |left, right| truth(left + right != 0.0))
            }
            BinaryOp::Equal => fill(target, first, second, |left, right| truth(left == right)),
            BinaryOp::NotEqual | BinaryOp::BitXor => {
                fill(target, first, second, |left, right| truth(left != right))
            }
            BinaryOp::Less => fill(target, first, second, |left, right| truth(left < right)),
            BinaryOp::LessOrEqual => fill(target, first, second, |left, right| truth(left <= right)),
            BinaryOp::Greater => fill(target, first, second, |left, right| truth(left > right)),
            BinaryOp::GreaterOrEqual => fill(target, first, second, |left, right| truth(left >= right)),
            BinaryOp::ShiftLeft | BinaryOp::ShiftRight => unreachable!("lanes hold no integers"),
        },
        Operation::Intrinsic(function) => match function {
            Intrinsic::Abs => fill(target, first, second, |value, _| value.abs()),
            Intrinsic::Floor => fill(target, first, second, |value, _| value.floor()),
            Intrinsic::Ceil => fill(target, first, second, |value, _| value.ceil()),
            Intrinsic::Trunc => fill(target, first, second, |value, _| value.trunc()),
            Intrinsic::Sqrt => fill(target, first, second, |value, _| value.sqrt()),
            Intrinsic::Exp => fill(target, first, second, |value, _| value.exp()),
            Intrinsic::Ln => fill(target, first, second, |value, _| value.ln()),
            Intrinsic::Pow => fill(target, first, second, ops::pow),
            Intrinsic::Min => fill(target, first, second, ops::min),
            Intrinsic::Max => fill(target, first, second, ops::max),
            Intrinsic::MinOfIntegers | Intrinsic::MaxOfIntegers => unreachable!("lanes hold no integers"),
        },
    }
}

#[inline(always)]
fn fill(target: &mut Column, first: &Column, second: &Column, operation: impl Fn(f64, f64) -> f64) {
    for lane in 0..LANES {
        target[lane] = operation(first[lane], second[lane]);
    }
}

impl Index<usize> for Columns {
    type Output = Column;

    #[inline(always)]
    fn index(&self, column: usize) -> &Column {
        &self.values[column].0
    }
}

impl IndexMut<usize> for Columns {
    #[inline(always)]
    fn index_mut(&mut self, column: usize) -> &mut Column {
        &mut self.values[column].0
    }
}
