//! The typed model: what the checker understood, with every name resolved to an index.

mod cancellation;
mod evaluate;
mod expr;
mod family;
mod ids;
mod process;
mod record;
mod statement;
mod value;
mod walk;

pub use cancellation::term_count;
pub use evaluate::Unknown;
pub use expr::{
    Aggregate, Aspect, Binding, Expr, IndexRange, Math, Op, Position, RequestPart, is_comparison,
};
pub use family::{FAMILIES, Family};
pub use ids::*;
pub use process::{Form, Process, resources_of};
pub use raylc_core::distribution::DrawnAs;
pub use raylc_core::processes::{Command, Query};
pub use raylc_core::schema::{Confidence, Memory, Range, RewardKind, element_count};
pub use raylc_grammar::ast::{BinaryOp, UnaryOp};
pub use record::{Field, Record};
pub use statement::{Block, Failure, Statement, StatementKind};
pub use value::{Type, Value};
pub use walk::{any_statement, visit_block, visit_block_mut};

use raylc_grammar::Span;

#[derive(Clone, Debug, Default)]
pub struct Model {
    pub name: String,
    pub constants: Vec<Constant>,
    pub enums: TiVec<EnumId, Enum>,
    pub records: TiVec<RecordId, Record>,
    pub classes: TiVec<ClassId, Class>,
    pub interfaces: TiVec<InterfaceId, Interface>,
    pub objects: TiVec<ObjectsId, Objects>,
    pub variables: TiVec<VariableId, Variable>,
    /// Of all bodies, so that an expression can move from one to another.
    pub locals: TiVec<LocalId, Local>,
    pub routines: TiVec<RoutineId, Routine>,
    pub actions: TiVec<ActionId, Action>,
    pub invariants: TiVec<InvariantId, Invariant>,
    pub rewards: TiVec<RewardId, Reward>,
    /// The values of each `Empirical`.
    pub samples: TiVec<SampleId, Vec<f64>>,
    /// Gives the parameters and then the global variables their initial values.
    pub initialisers: Block,
    pub main: Block,
    /// Whether any expression is an [`Op::Let`].
    pub has_lets: bool,
    /// Whether processes can wait for each other in a circle, as far as the text shows.
    pub may_deadlock: bool,
}

#[derive(Clone, Debug)]
pub struct Constant {
    pub name: String,
    pub ty: Type,
    pub value: Value,
}

#[derive(Clone, Debug)]
pub struct Enum {
    pub name: String,
    pub variants: Vec<String>,
}

#[derive(Clone, Debug)]
pub struct Class {
    pub name: String,
    pub span: Span,
    /// How many objects the model has of it.
    pub count: usize,
    /// Where its objects start among those of all classes, as an interface numbers them.
    pub first: usize,
    pub this: LocalId,
    pub implements: Vec<InterfaceId>,
    pub initialisers: Block,
    pub constructor: Option<RoutineId>,
}

#[derive(Clone, Debug)]
pub struct Interface {
    pub name: String,
    pub members: Vec<InterfaceMember>,
}

#[derive(Clone, Debug)]
pub struct InterfaceMember {
    /// Has no body until the model is lowered.
    pub routine: RoutineId,
    pub implementations: Vec<(ClassId, RoutineId)>,
}

/// One declaration of objects in `main` or `parts`.
#[derive(Clone, Debug)]
pub struct Objects {
    pub name: String,
    pub span: Span,
    pub class: ClassId,
    pub owner: Option<ClassId>,
    /// The index in `class` of the first object of the first owner.
    pub first: usize,
    pub shape: Vec<Range>,
    /// One for each dimension.
    pub indices: Vec<LocalId>,
    pub arguments: Vec<Expr>,
}

/// What a variable, local or parameter holds: scalars or lists of one type, perhaps in an array.
#[derive(Clone, Debug, PartialEq)]
pub struct Storage {
    pub ty: Type,
    pub is_list: bool,
    pub dimensions: Vec<usize>,
}

impl Storage {
    pub fn scalar(ty: Type) -> Self {
        Self { ty, is_list: false, dimensions: Vec::new() }
    }

    /// One value, which before lowering may be a record.
    pub fn is_scalar(&self) -> bool {
        !self.is_list && self.dimensions.is_empty()
    }

    pub fn elements(&self) -> usize {
        self.dimensions.iter().product()
    }
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub span: Span,
    pub class: Option<ClassId>,
    pub storage: Storage,
    pub kind: VariableKind,
}

#[derive(Clone, Debug, PartialEq)]
pub enum VariableKind {
    Plain,
    Param,
    /// A `const` array or record, and its scalars.
    Table(Vec<Value>),
    /// Holds an address; `storage` is that of the variable at the address.
    Shared,
    /// Whether each object's constructor has been reached. This and the rest are made by lowering.
    Made,
    QueueLength(EventId),
    QueuedArgument(EventId),
    Requests(EventId),
    /// The processes of one declaration that are under way.
    Population,
    /// Follows what the scheduler says of each resource of a declaration with this shape.
    Gauge(Vec<Range>),
    Scheduler,
    /// The scheduler's level of this number.
    Level(usize),
    /// Stands for one of the scheduler's sets of clocks, as the station of this event.
    Clocks(EventId),
}

#[derive(Clone, Debug)]
pub struct Local {
    pub name: String,
    /// For a `shared` parameter, that of the variable at the address that it holds.
    pub storage: Storage,
    pub kind: LocalKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LocalKind {
    /// Never assigned after its declaration.
    Constant,
    Assigned,
    Shared,
    /// Bound by a loop or an aggregate, or made by the compiler. Constant, and free to move to
    /// another body, so its name must clash with no other.
    Bound,
}

/// A function, an immediate service, or a procedure that the compiler made.
#[derive(Clone, Debug)]
pub struct Routine {
    pub name: String,
    pub span: Span,
    pub class: Option<ClassId>,
    /// `this` comes first, where there is one.
    pub parameters: Vec<LocalId>,
    pub result: Option<Type>,
    pub body: Block,
}

/// An event, a family of events, a service, a process or a resource.
#[derive(Clone, Debug, Default)]
pub struct Action {
    pub name: String,
    pub span: Span,
    pub class: Option<ClassId>,
    pub is_service: bool,
    pub form: Form,
    /// Whether anything reads its `busy` or its `waiting`.
    pub is_gauged: bool,
    pub shape: Vec<Range>,
    /// One for each dimension of a family.
    pub indices: Vec<LocalId>,
    pub parameters: Vec<LocalId>,
    pub delay: Option<Expr>,
    pub clauses: Clauses,
    pub body: Block,
}

impl Action {
    pub fn process(&self) -> Option<&Process> {
        if let Form::Process(process) = &self.form { Some(process) } else { None }
    }

    pub fn is_resource(&self) -> bool {
        matches!(self.form, Form::Resource)
    }

    /// Whether it is a resource or an ordinary service.
    pub fn has_servers(&self) -> bool {
        self.is_resource() || self.is_service && self.process().is_none()
    }

    /// Those of a resource, or the servers of a service; none if they are infinite.
    pub fn units(&self) -> Option<Expr> {
        match &self.clauses.servers {
            Servers::One => Some(Expr::int(1, self.span)),
            Servers::Count(count) => Some(count.clone()),
            Servers::Infinite => None,
        }
    }

    /// Its delay, and the expressions of its clauses.
    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        let clauses = &self.clauses;
        let timing = [&self.delay, &clauses.reactivation, &clauses.patience, &clauses.biased_delay];
        let choice = [&clauses.precondition, &clauses.priority, &clauses.weight, &clauses.capacity];
        timing.into_iter().chain(choice).flatten().chain(clauses.servers.count()).chain(clauses.order.key())
    }

    pub fn expressions_mut(&mut self) -> impl Iterator<Item = &mut Expr> {
        let Clauses {
            precondition,
            priority,
            weight,
            reactivation,
            servers,
            order,
            patience,
            capacity,
            biased_delay,
            ..
        } = &mut self.clauses;
        let optional =
            [&mut self.delay, reactivation, patience, biased_delay, precondition, priority, weight, capacity];
        let count = if let Servers::Count(count) = servers { Some(count) } else { None };
        let key = if let Order::By(key) = order { Some(key) } else { None };
        optional.into_iter().flatten().chain(count).chain(key)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Clauses {
    pub precondition: Option<Expr>,
    pub priority: Option<Expr>,
    pub weight: Option<Expr>,
    pub reactivation: Option<Expr>,
    pub memory: Option<Memory>,
    pub servers: Servers,
    pub order: Order,
    pub preemptive: bool,
    pub overtaking: bool,
    pub urgent: bool,
    pub patience: Option<Expr>,
    pub capacity: Option<Expr>,
    pub biased_delay: Option<Expr>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Servers {
    #[default]
    One,
    Count(Expr),
    Infinite,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Order {
    #[default]
    Fifo,
    Lifo,
    Random,
    Sharing,
    By(Expr),
}

impl Servers {
    pub fn count(&self) -> Option<&Expr> {
        if let Servers::Count(count) = self { Some(count) } else { None }
    }
}

impl Order {
    pub fn key(&self) -> Option<&Expr> {
        if let Order::By(key) = self { Some(key) } else { None }
    }
}

#[derive(Clone, Debug)]
pub struct Invariant {
    pub class: Option<ClassId>,
    pub condition: Expr,
}

#[derive(Clone, Debug)]
pub struct Reward {
    pub name: String,
    pub span: Span,
    pub class: Option<ClassId>,
    pub kind: RewardKind,
    pub times: Vec<Expr>,
    pub goal: Option<Expr>,
    pub stop: Option<Expr>,
    pub rate: Option<Expr>,
    pub triggers: Vec<Trigger>,
    pub importance: Option<Expr>,
    pub is_infinite_if_missed: bool,
    pub quantiles: Vec<f64>,
    pub confidence: Option<Confidence>,
}

impl Reward {
    /// Whether it is a mean over completions.
    pub fn observes(&self) -> bool {
        self.triggers.iter().any(|trigger| trigger.kind == TriggerKind::Observe)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TriggerKind {
    Execute,
    Observe,
    Abandon,
    Reject,
}

/// An impulse or an observation.
#[derive(Clone, Debug)]
pub struct Trigger {
    pub kind: TriggerKind,
    pub action: ActionId,
    /// The objects whose action counts; none for all of the class.
    pub objects: Option<Selection>,
    /// Likewise, the members of the family that count.
    pub members: Option<Selection>,
    /// Takes the reward's object, if it is in a class, then the action's indices and parameters,
    /// and for a service or a resource the times `arrived` and `started`. A process gives all that is visible of it.
    pub routine: RoutineId,
    /// Whether the routine reads either of those times.
    pub reads_times: bool,
}

/// Consecutive objects, or members of a family.
#[derive(Clone, Debug)]
pub struct Selection {
    pub first: Expr,
    pub count: usize,
}

impl Model {
    /// The objects of a class; 1 for what is global.
    pub fn count_of(&self, class: Option<ClassId>) -> usize {
        class.map_or(1, |class| self.classes[class].count)
    }

    /// Whether a service serves as many as it has servers for, whatever has gone before.
    pub fn is_work_conserving(&self, service: &Action) -> bool {
        let varies = |node: &Expr| match node.op {
            Op::Element { variable, .. } => {
                !matches!(self.variables[variable].kind, VariableKind::Param | VariableKind::Table(_))
            }
            _ => matches!(
                node.op,
                Op::Call { .. } | Op::SharedElement { .. } | Op::QueueLength { .. } | Op::Resource { .. }
            ),
        };
        let clauses = &service.clauses;
        clauses.precondition.is_none()
            && (clauses.order == Order::Sharing
                || !clauses.servers.count().is_some_and(|count| count.any(&varies)))
    }

    /// The elements of a variable, over all objects.
    pub fn length_of(&self, variable: VariableId) -> usize {
        let variable = &self.variables[variable];
        let each = if variable.kind == VariableKind::Shared { 1 } else { variable.storage.elements() };
        self.count_of(variable.class) * each
    }

    /// That of what a `shared` field or parameter stands for.
    pub fn storage_at(&self, binding: Binding) -> &Storage {
        match binding {
            Binding::Field(field) => &self.variables[field].storage,
            Binding::Parameter(local) => &self.locals[local].storage,
        }
    }

    /// `Class.name`, or the bare name of what is global.
    pub fn qualified(&self, class: Option<ClassId>, name: &str) -> String {
        class.map_or_else(|| name.to_owned(), |class| format!("{}.{name}", self.classes[class].name))
    }

    pub fn constant_names(&self) -> Vec<String> {
        self.constants.iter().map(|constant| constant.name.clone()).collect()
    }

    pub fn has_constant_array(&self, name: &str) -> bool {
        self.variables
            .iter()
            .any(|variable| variable.name == name && matches!(variable.kind, VariableKind::Table(_)))
    }

    pub fn parameter_names(&self) -> Vec<String> {
        let parameters = self.variables.iter().filter(|variable| variable.kind == VariableKind::Param);
        parameters.map(|parameter| parameter.name.clone()).collect()
    }

    pub fn add_variable(&mut self, variable: Variable) -> VariableId {
        self.variables.push_and_get_key(variable)
    }

    pub fn add_local(&mut self, name: &str, storage: Storage, kind: LocalKind) -> LocalId {
        self.locals.push_and_get_key(Local { name: name.to_owned(), storage, kind })
    }

    /// A scalar local of the compiler's own.
    pub fn temporary(&mut self, name: &str, ty: Type) -> LocalId {
        self.add_local(name, Storage::scalar(ty), LocalKind::Bound)
    }

    pub fn read_local(&self, local: LocalId, span: Span) -> Expr {
        let declared = &self.locals[local];
        if declared.storage.is_scalar() || declared.kind == LocalKind::Shared {
            let ty = if declared.kind == LocalKind::Shared { Type::LONG } else { declared.storage.ty };
            Expr::new(Op::Local(local), ty, span)
        } else {
            Expr::new(Op::WholeLocal(local), declared.storage.ty, span)
        }
    }

    /// The current object of a class; 0 for what is global.
    pub fn this(&self, class: Option<ClassId>, span: Span) -> Expr {
        class.map_or(Expr::int(0, span), |class| self.read_local(self.classes[class].this, span))
    }

    pub fn element(&self, variable: VariableId, offset: Expr, span: Span) -> Expr {
        let declared = &self.variables[variable];
        let ty = if declared.kind == VariableKind::Shared { Type::INT } else { declared.storage.ty };
        Expr::new(Op::Element { variable, offset: offset.into() }, ty, span)
    }

    pub fn add_routine(&mut self, routine: Routine) -> RoutineId {
        self.routines.push_and_get_key(routine)
    }

    pub fn call(&self, routine: RoutineId, arguments: Vec<Expr>, span: Span) -> Expr {
        let ty = self.routines[routine].result.unwrap_or(Type::Nothing);
        Expr::new(Op::Call { routine, arguments }, ty, span)
    }

    pub fn type_name(&self, ty: Type) -> &str {
        match ty {
            Type::Int(8) => "byte",
            Type::Int(16) => "short",
            Type::Int(32) => "int",
            Type::Int(_) => "long",
            Type::Double => "double",
            Type::Bool => "bool",
            Type::Enum(id) => &self.enums[id].name,
            Type::Record(id) => &self.records[id].name,
            Type::Object(id) => &self.classes[id].name,
            Type::Interface(id) => &self.interfaces[id].name,
            Type::Null => "null",
            Type::Distribution => "distribution",
            Type::Nothing => "nothing",
            Type::Error => "?",
        }
    }

    pub fn storage_name(&self, storage: &Storage) -> String {
        let element = self.type_name(storage.ty);
        let element = if storage.is_list { format!("list<{element}>") } else { element.to_owned() };
        storage.dimensions.iter().fold(element, |name, size| format!("{name}[{size}]"))
    }
}
