//! The syntax tree. It is wider than the language: a misplaced item or clause parses, so that the
//! checker can say where it belongs.

use crate::Span;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct File {
    pub items: Vec<Item>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

/// A declaration at the top level, or a member of a class or interface.
#[derive(Clone, Debug, PartialEq)]
pub struct Item {
    /// The `///` lines above it, without their slashes.
    pub doc: Option<String>,
    pub kind: ItemKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ItemKind {
    /// The path, without its quotes; its span includes them.
    Import(Name),
    Variables(Declaration),
    Enum(Enum),
    Class(Class),
    Interface(Class),
    /// `struct`. It implements nothing.
    Record(Class),
    Function(Routine),
    ImmediateService(Routine),
    Service(Action),
    Event(Action),
    Process(Process),
    Resource(Resource),
    Invariant(Expr),
    Parts(Block),
    Main(Block),
    Rewards(Vec<Reward>),
    /// Text that did not parse.
    Error,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Enum {
    pub name: Name,
    pub variants: Vec<Name>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Class {
    pub name: Name,
    pub implements: Vec<Name>,
    pub members: Vec<Item>,
}

/// A function or an immediate service.
#[derive(Clone, Debug, PartialEq)]
pub struct Routine {
    /// Present for a function.
    pub result: Option<Type>,
    pub name: Name,
    pub parameters: Vec<Parameter>,
    /// `immediate service s(): Exp(1)`, which the checker refuses.
    pub delay: Option<Expr>,
    /// Absent where `;` ends the signature, as in an interface.
    pub body: Option<Block>,
}

/// An event or an ordinary service. Its clauses are among the body's statements.
#[derive(Clone, Debug, PartialEq)]
pub struct Action {
    pub name: Name,
    /// One binder for each `[i in a..b]` of an event family.
    pub family: Vec<Binder>,
    pub parameters: Vec<Parameter>,
    /// A distribution, which is written as an expression. Absent in an untimed model.
    pub delay: Option<Expr>,
    pub body: Block,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Process {
    pub result: Option<Type>,
    pub name: Name,
    pub parameters: Vec<Parameter>,
    pub body: Block,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Resource {
    pub name: Name,
    pub dimensions: Vec<Dimension>,
    /// Only clauses have a meaning here.
    pub body: Block,
}

/// `with`, `within` or `unless`.
#[derive(Clone, Debug, PartialEq)]
pub struct Guarded {
    pub word: Name,
    pub arguments: Vec<Argument>,
    pub body: Block,
    pub otherwise: Option<Block>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Parameter {
    pub shared: bool,
    pub ty: Type,
    pub name: Name,
    /// `double p[2]`.
    pub dimensions: Vec<Expr>,
}

/// `i in from..to`.
#[derive(Clone, Debug, PartialEq)]
pub struct Binder {
    pub name: Name,
    pub from: Expr,
    pub to: Expr,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Type {
    pub kind: TypeKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum TypeKind {
    Byte,
    Short,
    Int,
    Long,
    /// `double` or `float`.
    Double,
    Bool,
    Condition,
    Named(String),
    List(Box<Type>),
}

/// Variables, constants, parameters or objects of one type: `int a, b = 2;`, `Disk d[8](failed);`.
#[derive(Clone, Debug, PartialEq)]
pub struct Declaration {
    pub modifier: Option<Modifier>,
    pub ty: Type,
    pub declarators: Vec<Declarator>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Modifier {
    Const,
    Param,
    Shared,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Declarator {
    pub name: Name,
    pub dimensions: Vec<Dimension>,
    pub initial: Initial,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Dimension {
    /// `[N]`
    Size(Expr),
    /// `[i in 0..N]`
    Range(Box<Binder>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Initial {
    None,
    /// `= e`, where `e` may be an [`ExprKind::Array`].
    Value(Expr),
    /// `(a, b)`: makes an object.
    Construct(Vec<Argument>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Block {
    pub statements: Vec<Statement>,
    /// Includes the braces.
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum StatementKind {
    Clause(Clause),
    Declare(Declaration),
    /// `a = e`, or with an operator `a += e`, `-=`, `*=`, `/=`, `%=` ...
    Assign {
        target: Expr,
        operator: Option<BinaryOp>,
        value: Expr,
    },
    /// `a++` or `++a` (by 1), `a--` or `--a` (by -1).
    Step {
        target: Expr,
        by: i64,
    },
    /// Only a call has a meaning here.
    Expr(Expr),
    /// `otherwise` is a [`StatementKind::Block`] or another `If`.
    If {
        condition: Expr,
        then: Block,
        otherwise: Option<Box<Statement>>,
    },
    Guarded(Box<Guarded>),
    While {
        condition: Expr,
        body: Block,
    },
    ForRange {
        binder: Box<Binder>,
        body: Block,
    },
    For {
        start: Vec<Statement>,
        condition: Option<Expr>,
        step: Vec<Statement>,
        body: Block,
    },
    Case(Vec<CaseArm>),
    Block(Block),
    Break,
    Continue,
    Return(Option<Expr>),
    /// Text that did not parse.
    Error,
}

/// `name: value, value;`, such as `precondition: q > 0;`, `order: by(size);`, `quantiles: 0.5, 0.9;`.
#[derive(Clone, Debug, PartialEq)]
pub struct Clause {
    pub name: Name,
    pub values: Vec<Expr>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct CaseArm {
    /// Absent for `else:`.
    pub probability: Option<Expr>,
    pub body: Vec<Statement>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Reward {
    pub doc: Option<String>,
    pub name: Name,
    pub family: Vec<Binder>,
    pub kind: Name,
    pub arguments: Vec<Argument>,
    pub parts: Vec<RewardPart>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum RewardPart {
    /// The short form, `= e;`.
    Value(Expr),
    /// An `if` (or `-if`) statement, or a bare `return`.
    Rate(Statement),
    /// `execute(target) { ... }`, `observe`, `abandon` or `reject`. `obj:service` parses as `obj.service`.
    Trigger {
        kind: Name,
        target: Expr,
        body: Block,
    },
    Clause(Clause),
    /// Text that did not parse.
    Error,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ExprKind {
    Int(i64),
    Double(f64),
    Bool(bool),
    Text(String),
    Null,
    This,
    /// Also `now`, `Immediate`, `infinite` and the like: the checker knows them.
    Name(String),
    Member {
        object: Box<Expr>,
        name: Name,
    },
    Index {
        array: Box<Expr>,
        index: Box<Expr>,
    },
    Call {
        callee: Box<Expr>,
        arguments: Vec<Argument>,
    },
    /// `sum(i in 0..N, e)`, `any(...)`, `all(...)`.
    Aggregate {
        function: Name,
        binder: Box<Binder>,
        term: Box<Expr>,
    },
    /// `obj.name#`.
    QueueLength(Box<Expr>),
    Unary {
        operator: UnaryOp,
        operand: Box<Expr>,
    },
    Binary {
        operator: BinaryOp,
        left: Box<Expr>,
        right: Box<Expr>,
    },
    Conditional {
        condition: Box<Expr>,
        then: Box<Expr>,
        otherwise: Box<Expr>,
    },
    Cast {
        ty: Type,
        operand: Box<Expr>,
    },
    Parenthesised(Box<Expr>),
    /// `{a, b}`, as an initial value or an argument.
    Array(Vec<Expr>),
    /// Text that did not parse.
    Error,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Argument {
    /// `shape` in `Gamma(shape = 2, ...)`.
    pub name: Option<Name>,
    pub value: Expr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum UnaryOp {
    Negate,
    Plus,
    /// `!` or `not`.
    Not,
    /// `~`
    Complement,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    /// `&&` or `and`.
    And,
    /// `||` or `or`.
    Or,
    /// `&`, `|` and `^`: on two integers or two bools, as in Java.
    BitAnd,
    BitOr,
    BitXor,
    ShiftLeft,
    ShiftRight,
}
