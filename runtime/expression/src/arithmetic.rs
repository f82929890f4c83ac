//! Which of the run time's operations each operator is, on words. Faults unwind, as in generated code.

use raylc_core::ops;
use raylc_core::schema::{Schema, SiteId, Type};
use raylc_core::words::number;
use raylc_grammar::ast::{BinaryOp, UnaryOp};
use raylc_grammar::built_ins::Math;

/// A fault is told of the whole expression, so its site is never read.
pub const SITE: SiteId = 0;

pub fn double(word: i64) -> f64 {
    f64::from_bits(word as u64)
}

pub fn finite(value: f64) -> i64 {
    ops::finite(value, SITE).to_bits() as i64
}

/// The number of a class's first object among those of all classes.
fn first_object(schema: &Schema, class: usize) -> i64 {
    schema.classes[..class].iter().map(|earlier| earlier.count as i64).sum()
}

pub fn convert(schema: &Schema, word: i64, from: Type, to: Type) -> i64 {
    match (from, to) {
        (Type::Double, Type::Int(bits)) => ops::narrow(ops::truncate(double(word), SITE), bits, SITE),
        (_, Type::Int(bits)) => ops::narrow(word, bits, SITE),
        (_, Type::Double) => finite(number(from, word)),
        (_, Type::Bool) => (number(from, word) != 0.0).into(),
        (Type::Object(class), Type::AnyObject) => ops::upcast(word, first_object(schema, class)),
        _ => word,
    }
}

pub fn unary(operator: UnaryOp, of_type: Type, word: i64) -> i64 {
    match operator {
        UnaryOp::Plus => word,
        UnaryOp::Negate if of_type == Type::Double => finite(-double(word)),
        UnaryOp::Negate => ops::subtract(0, word, SITE),
        UnaryOp::Not => (word == 0).into(),
        UnaryOp::Complement => !word,
    }
}

/// `of_type` is that of both operands.
pub fn binary(operator: BinaryOp, of_type: Type, left: i64, right: i64) -> i64 {
    if of_type == Type::Double {
        return on_doubles(operator, double(left), double(right));
    }
    match operator {
        BinaryOp::Add => ops::add(left, right, SITE),
        BinaryOp::Subtract => ops::subtract(left, right, SITE),
        BinaryOp::Multiply => ops::multiply(left, right, SITE),
        BinaryOp::Divide => ops::divide(left, right, SITE),
        BinaryOp::Remainder => ops::remainder(left, right, SITE),
        BinaryOp::ShiftLeft => ops::shift_left(left, right, SITE),
        BinaryOp::ShiftRight => ops::shift_right(left, right, SITE),
        BinaryOp::BitAnd | BinaryOp::And => left & right,
        BinaryOp::BitOr | BinaryOp::Or => left | right,
        BinaryOp::BitXor => left ^ right,
        _ => compare(operator, left, right),
    }
}

fn on_doubles(operator: BinaryOp, left: f64, right: f64) -> i64 {
    match operator {
        BinaryOp::Add => finite(left + right),
        BinaryOp::Subtract => finite(left - right),
        BinaryOp::Multiply => finite(left * right),
        BinaryOp::Divide => finite(left / ops::divisor(right, SITE)),
        BinaryOp::Remainder => finite(left % ops::divisor(right, SITE)),
        _ => compare(operator, left, right),
    }
}

fn compare<T: PartialOrd>(operator: BinaryOp, left: T, right: T) -> i64 {
    i64::from(match operator {
        BinaryOp::Equal => left == right,
        BinaryOp::NotEqual => left != right,
        BinaryOp::Less => left < right,
        BinaryOp::LessOrEqual => left <= right,
        BinaryOp::Greater => left > right,
        BinaryOp::GreaterOrEqual => left >= right,
        _ => unreachable!("bits of doubles are refused when they are resolved"),
    })
}

/// `of_type` is that of all the arguments.
pub fn math(function: Math, of_type: Type, words: &[i64]) -> i64 {
    let doubles = || words.iter().copied().map(double);
    let first = double(words[0]);
    match function {
        Math::Min if of_type != Type::Double => words.iter().copied().fold(i64::MAX, i64::min),
        Math::Max if of_type != Type::Double => words.iter().copied().fold(i64::MIN, i64::max),
        Math::Abs if of_type != Type::Double => ops::abs(words[0], SITE),
        Math::Floor | Math::Ceil | Math::Round if of_type != Type::Double => words[0],
        Math::Min => finite(doubles().fold(first, f64::min)),
        Math::Max => finite(doubles().fold(first, f64::max)),
        Math::Abs => finite(first.abs()),
        Math::Floor => ops::truncate(first.floor(), SITE),
        Math::Ceil => ops::truncate(first.ceil(), SITE),
        Math::Round => ops::round(first, SITE),
        Math::Sqrt => finite(first.sqrt()),
        Math::Exp => finite(first.exp()),
        Math::Log => finite(ops::log(first, SITE)),
        Math::Pow => finite(ops::pow(first, double(words[1]))),
    }
}

pub fn cancelling_sum(words: &[i64], count: usize) -> i64 {
    finite(ops::cancelling_sum(words.iter().copied().map(double), ops::rounding(count)))
}
