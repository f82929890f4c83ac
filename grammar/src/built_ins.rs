//! The names of the built-in functions, which the compiler and the debugger must agree on.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Math {
    Min,
    Max,
    Abs,
    Floor,
    Ceil,
    Round,
    Sqrt,
    Exp,
    Log,
    Pow,
}

pub const FUNCTIONS: &[(&str, Math)] = &[
    ("min", Math::Min),
    ("max", Math::Max),
    ("abs", Math::Abs),
    ("floor", Math::Floor),
    ("ceil", Math::Ceil),
    ("round", Math::Round),
    ("sqrt", Math::Sqrt),
    ("exp", Math::Exp),
    ("log", Math::Log),
    ("pow", Math::Pow),
];
