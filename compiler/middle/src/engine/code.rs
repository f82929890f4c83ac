//! The expressions and statements of the engine IR.
//!
//! Integers, enums and references are computed as `I64`. A scalar is widened when it is loaded, and
//! narrowed when it is stored, which a check before has made safe.

use super::ids::{ClocksId, FunctionId, LogId, RegisterId, SiteId, StructureId};
use raylc_core::model::Condition;
use raylc_front::model::{
    BinaryOp, Command, DrawnAs, EventId, Failure, Family, Query, TiVec, Value, VariableId,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Primitive {
    Bool,
    I8,
    I16,
    I32,
    I64,
    F64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Layout {
    pub primitive: Primitive,
    /// Whether each element is a list of those.
    pub is_list: bool,
    /// None for one element that is no array.
    pub length: Option<usize>,
}

#[derive(Clone, Debug)]
pub struct Register {
    /// A hint, which need not be unique.
    pub name: String,
    pub layout: Layout,
    pub is_mutable: bool,
}

pub type Registers = TiVec<RegisterId, Register>;

/// One element of a variable or of a register.
#[derive(Clone, Debug)]
pub struct Element {
    pub array: Array,
    /// None if its layout has no length. It is within that length.
    pub offset: Option<Box<Expr>>,
}

#[derive(Clone, Copy, Debug)]
pub enum Array {
    Variable(VariableId),
    Register(RegisterId),
}

#[derive(Clone, Debug)]
pub enum Expr {
    Literal(Value),
    /// An array or a list is copied.
    Register(RegisterId),
    /// A list is copied.
    Load(Element),
    /// Every element is this scalar, or an empty list.
    Filled {
        layout: Layout,
        value: Value,
    },
    Array {
        layout: Layout,
        elements: Vec<Expr>,
    },
    List {
        primitive: Primitive,
        items: Vec<Expr>,
    },
    /// Of a bool, or of the bits of an integer.
    Not(Box<Expr>),
    /// Of a double.
    Negate(Box<Expr>),
    /// Cannot fault. `&&` and `||` evaluate `right` only if they must.
    Binary {
        operator: BinaryOp,
        left: Box<Expr>,
        right: Box<Expr>,
    },
    /// Evaluates one of the two.
    Conditional {
        condition: Box<Expr>,
        then: Box<Expr>,
        otherwise: Box<Expr>,
    },
    /// Evaluates both, and takes no branch.
    Select {
        condition: Box<Expr>,
        then: Box<Expr>,
        otherwise: Box<Expr>,
    },
    /// Evaluates the arm of that number. Without `otherwise`, there always is one.
    Switch {
        subject: Box<Expr>,
        arms: Vec<Arm<Expr>>,
        otherwise: Option<Box<Expr>>,
    },
    IntegerToDouble(Box<Expr>),
    FromBool {
        value: Box<Expr>,
        to: Primitive,
    },
    /// A value as a word of the state.
    ToWord {
        value: Box<Expr>,
        from: Primitive,
    },
    Upcast {
        object: Box<Expr>,
        first: usize,
    },
    Intrinsic {
        function: Intrinsic,
        arguments: Vec<Expr>,
    },
    Checked {
        operation: Box<Checked>,
        site: SiteId,
    },
    Call {
        function: FunctionId,
        arguments: Vec<Expr>,
        depth: Option<Depth>,
    },
    /// `term` is evaluated for each index, until the result is known.
    Fold {
        kind: Fold,
        range: Box<Range>,
        term: Box<Expr>,
    },
    CancellingSum {
        terms: Vec<Expr>,
        additions: usize,
    },
    /// The statements neither return nor leave a loop around this.
    Sequence {
        statements: Block,
        value: Box<Expr>,
    },
    FalseOnFault(Box<Expr>),
    /// `default` is evaluated only if the element of the parameter was given no value.
    Setting {
        variable: VariableId,
        element: usize,
        primitive: Primitive,
        default: Box<Expr>,
    },
    ListLength(Element),
    ListItem {
        list: Element,
        index: Box<Expr>,
        site: SiteId,
    },
    ListTake {
        list: Element,
        position: ListEnd,
        site: SiteId,
    },
    ListRemove {
        list: Element,
        index: Box<Expr>,
        site: SiteId,
    },
    Now(SiteId),
    Timestamp,
    Sample {
        distribution: Distribution,
        site: SiteId,
    },
    /// The result of a function that gives [`super::Output::Delay`].
    Delay {
        distribution: Distribution,
        arm: usize,
    },
    /// The result of one that gives [`super::Output::Blocker`].
    Blocker(Option<Blocker>),
    /// The arguments are words, and the answer is read as `primitive`.
    Scheduler {
        scheduler: VariableId,
        query: Query,
        arguments: Vec<Expr>,
        primitive: Primitive,
    },
    Station {
        station: VariableId,
        query: Box<StationQuery>,
    },
    Kernel(Box<KernelQuery>),
}

#[derive(Clone, Debug)]
pub struct Arm<Body> {
    /// They rise.
    pub number: usize,
    pub body: Body,
}

/// Functions that cannot fault. All but the first two are of doubles.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Intrinsic {
    MinOfIntegers,
    MaxOfIntegers,
    Min,
    Max,
    Abs,
    Floor,
    Ceil,
    Trunc,
    Sqrt,
    Exp,
    Ln,
    Pow,
}

/// The operations of [`raylc_core::ops`] that may fault, by their names there.
#[derive(Clone, Debug)]
pub enum Checked {
    /// Arithmetic or a shift.
    Integer {
        operator: BinaryOp,
        left: Expr,
        right: Expr,
    },
    Unary {
        check: Check,
        value: Expr,
    },
    Narrow {
        value: Expr,
        bits: u8,
    },
    Index {
        index: Expr,
        from: i64,
        len: usize,
    },
    NotNegative {
        value: Expr,
        what: &'static str,
    },
    Count {
        value: Expr,
        what: &'static str,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Check {
    Abs,
    Round,
    Truncate,
    Log,
    Finite,
    Divisor,
    NotNull,
    Bound,
}

/// The depth that a recursive function is called with.
#[derive(Clone, Copy, Debug)]
pub enum Depth {
    Zero,
    /// That of the caller and `levels` more, checked against the limit.
    Deeper {
        levels: usize,
        site: SiteId,
    },
}

#[derive(Clone, Copy, Debug)]
pub enum Fold {
    Any,
    All,
    IntegerSum { site: SiteId },
    DoubleSum,
    CancellingSum { additions: usize },
}

/// `index` goes from `from` up to `to`.
#[derive(Clone, Debug)]
pub struct Range {
    pub index: RegisterId,
    pub from: Expr,
    pub to: Expr,
    /// If it has one, its length is checked against the limit on rounds before the first. A fold has
    /// the limit to itself, and a loop adds to the count of the [`Statement::CountingRounds`] around it.
    pub counted_at: Option<SiteId>,
}

#[derive(Clone, Copy, Debug)]
pub enum ListEnd {
    Front,
    Back,
}

/// Its arguments are checked when it is made.
#[derive(Clone, Debug)]
pub struct Distribution {
    pub family: Family,
    pub arguments: Vec<Expr>,
    pub drawn_as: DrawnAs,
    pub site: SiteId,
}

#[derive(Clone, Debug)]
pub struct Blocker {
    pub site: SiteId,
    /// Each variable that it reads, and the element where that is known.
    pub reads: Vec<(VariableId, Option<Expr>)>,
}

#[derive(Clone, Debug)]
pub enum StationQuery {
    Request {
        slot: Expr,
        part: RequestPart,
    },
    ServedCount {
        owner: Expr,
    },
    /// Whether this request goes before the last of those in service at its object, of which there is one.
    OutranksService {
        slot: Expr,
    },
    /// The slot of the first that is served, or else that waits; negative if there is none.
    FirstRequest {
        owner: Expr,
    },
}

#[derive(Clone, Copy, Debug)]
pub enum RequestPart {
    Owner,
    Field { field: usize, primitive: Primitive },
    Arrived,
    Started,
    Serial,
    IsServed,
    AwaitsStart,
}

/// Only in a function of the fast engine.
#[derive(Clone, Debug)]
pub enum KernelQuery {
    /// The enabled instances in a set of members or of cohorts.
    Size(StructureId),
    TotalRate(StructureId),
    /// Of cohorts.
    GroupCount(StructureId),
    RunningTotal {
        total: StructureId,
        owner: Expr,
        site: SiteId,
    },
    /// Gives whether the term has changed.
    SetTerm {
        total: StructureId,
        owner: Expr,
        term: Expr,
        value: Expr,
    },
    /// Gives whether the rate has changed.
    SetCohortRate {
        cohorts: StructureId,
        cohort: Expr,
        rate: Expr,
    },
    IsLogEmpty(LogId),
    IsWatched {
        slot: Expr,
        condition: Condition,
    },
    NeedsDraw {
        clocks: ClocksId,
        instance: Expr,
    },
    /// The arm of a `?:` that a clock was drawn from.
    DrawnArm {
        clocks: ClocksId,
        instance: Expr,
    },
    /// A draw from `Exp(1)`.
    UnitExponential,
    /// With a buffer, the distribution is the same at every draw, and is made only to refill it.
    Draw {
        distribution: Distribution,
        buffer: Option<StructureId>,
    },
}

pub type Block = Vec<Statement>;

/// The operands of a statement that changes a list, a station, the context or the kernel change none of
/// those themselves: what might has been put in a register.
#[derive(Clone, Debug)]
pub enum Statement {
    /// The register is in scope for the rest of the block.
    Let {
        register: RegisterId,
        value: Expr,
    },
    Set {
        register: RegisterId,
        value: Expr,
    },
    /// The offset is a literal or a register.
    Store {
        element: Element,
        value: Expr,
    },
    /// Without an index, at the end.
    ListInsert {
        list: Element,
        index: Option<Expr>,
        item: Expr,
        site: SiteId,
    },
    ListSet {
        list: Element,
        index: Expr,
        item: Expr,
        site: SiteId,
    },
    Evaluate(Expr),
    Scope(Block),
    If {
        condition: Expr,
        then: Block,
        otherwise: Block,
    },
    /// There always is an arm of that number, unless it `may_miss`. No arm returns or leaves a loop around this.
    Switch {
        subject: Expr,
        arms: Vec<Arm<Block>>,
        may_miss: bool,
    },
    /// Draws an arm. If there is one more than probabilities, it has the rest.
    Case {
        probabilities: Vec<Expr>,
        arms: Vec<Block>,
        site: SiteId,
    },
    /// `step` follows each round of the body, even one that `Continue` ends.
    While {
        condition: Expr,
        body: Block,
        step: Block,
    },
    For {
        range: Range,
        body: Block,
    },
    ForEach {
        item: RegisterId,
        over: Collection,
        body: Block,
    },
    Break,
    Continue,
    Return(Option<Expr>),
    Unreachable,
    /// The loops within share one count of their rounds.
    CountingRounds(Block),
    CountRound(SiteId),
    Require {
        condition: Expr,
        failure: Failure,
        site: SiteId,
    },
    RequireInvariant {
        condition: Expr,
        class: Option<usize>,
        object: Expr,
        site: SiteId,
    },
    IgnoreFault(Block),
    Earn {
        slot: Expr,
        amount: Expr,
    },
    Observe {
        slot: Expr,
        value: Expr,
    },
    /// Tells the context, so that a fast engine can log it.
    NoteWrite {
        variable: VariableId,
        element: Expr,
    },
    Yield(Yield),
    Schedule {
        scheduler: VariableId,
        command: Command,
        arguments: Vec<Expr>,
        site: SiteId,
    },
    Station {
        station: VariableId,
        command: StationCommand,
    },
    Kernel(KernelCommand),
}

/// Integers, which a loop takes in turn.
#[derive(Clone, Debug)]
pub enum Collection {
    /// The slots of an object's requests. The body does not change the station.
    Requests {
        station: VariableId,
        owner: Expr,
        which: Requests,
    },
    /// The slot of whichever request is first in line, for as long as one waits.
    FirstInLine {
        station: VariableId,
        owner: Expr,
    },
    /// The elements in a log, oldest first, with any that the body adds.
    Logged(LogId),
    /// The slots in a log, which it empties from the newest.
    Drained(LogId),
    Readers {
        table: StructureId,
        element: Expr,
    },
    Members(StructureId),
    /// The cohorts of a group. `representative` is bound to a member of each.
    Cohorts {
        cohorts: StructureId,
        group: Expr,
        representative: RegisterId,
    },
    CohortMembers {
        cohorts: StructureId,
        cohort: Expr,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Requests {
    Served,
    Waiting,
    ServedThenWaiting,
    ServedThenInterrupted,
}

#[derive(Clone, Debug)]
pub enum Yield {
    Activity {
        event: EventId,
        instance: Expr,
        slot: Expr,
        serial: Expr,
        speed: Expr,
    },
    /// `source` is a number that tells apart what is read.
    Read {
        source: usize,
        first: Expr,
        extent: usize,
    },
    Time(Expr),
}

/// The methods of [`raylc_core::station::Station`], by their names there.
#[derive(Clone, Debug)]
pub enum StationCommand {
    Arrive { owner: Expr, fields: Vec<Expr>, site: SiteId },
    Leave { slot: Expr },
    Shuffle { owner: Expr },
    SetClocks { owner: Expr, wanted: Expr, site: SiteId },
    Start { slot: Expr },
    Preempt { slot: Expr },
    HoldAsOffer { slot: Expr },
    RecallOffers { owner: Expr },
}

/// Only in a function of the fast engine.
#[derive(Clone, Debug)]
pub enum KernelCommand {
    /// Gives a variable the value that it has in the initial state.
    Reset(VariableId),
    Clear(StructureId),
    ClearLog(LogId),
    Log {
        log: LogId,
        element: Expr,
    },
    /// Adds to the list of recent events.
    Record {
        event: EventId,
        instance: Expr,
    },
    SetMember {
        members: StructureId,
        instance: Expr,
        is_member: Expr,
    },
    SetRate {
        rates: StructureId,
        instance: Expr,
        rate: Expr,
    },
    /// `key` is evaluated only if the instance `belongs` to any, and `rate` only for a new cohort.
    PlaceInCohort {
        cohorts: StructureId,
        instance: Expr,
        belongs: Expr,
        key: Vec<Expr>,
        rate: Expr,
    },
    SetRacer {
        racer: usize,
        rate: Expr,
    },
    SetImmediate {
        event: EventId,
        is_enabled: Expr,
    },
    Clock {
        clocks: ClocksId,
        instance: Expr,
        command: ClockCommand,
    },
    SetEagerRate {
        position: usize,
        rate: Expr,
    },
    SetLazyRate {
        slot: Expr,
        rate: Expr,
    },
    MarkStale {
        slot: Expr,
    },
    Meet {
        reward: usize,
        object: Expr,
        condition: Condition,
    },
}

/// The methods of [`raylc_core::kernel::Clocks`], by their names there.
#[derive(Clone, Debug)]
pub enum ClockCommand {
    Schedule { work: Expr, is_discrete: bool, arm: usize },
    Run { speed: Expr },
    Stop,
    Forget,
    Claim { serial: Expr },
}
