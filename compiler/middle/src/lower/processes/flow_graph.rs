//! A process's body as a flow graph. A statement that neither waits nor jumps out of itself stays whole.

use super::{joins, number};
use raylc_core::schema::ClockPurpose;
use raylc_front::model::{
    BinaryOp, Block, Command, Expr, IndexRange, LocalId, LocalKind, Memory, Model, Query, Statement,
    StatementKind, Type,
};
use raylc_grammar::Span;

pub type NodeId = usize;
pub type WaitId = usize;

pub struct Node {
    pub statements: Block,
    pub exit: Exit,
}

#[derive(Clone)]
pub enum Exit {
    Jump(NodeId),
    If {
        condition: Expr,
        then: NodeId,
        otherwise: NodeId,
    },
    Case {
        probabilities: Vec<Expr>,
        arms: Vec<NodeId>,
        span: Span,
    },
    /// The process waits. It goes on at `next`, unless one of `waits` takes it elsewhere.
    Suspend {
        next: NodeId,
        waits: Vec<WaitId>,
        span: Span,
    },
    End,
}

/// A clock or a condition, which takes the process out of the scope at `depth` and on to `target`.
pub struct Wait {
    pub cause: Cause,
    pub depth: usize,
    pub target: NodeId,
    pub span: Span,
}

pub enum Cause {
    Clock { delay: Expr, precondition: Expr, memory: Option<Memory>, purpose: ClockPurpose },
    Condition { holds: Expr, is_unless: bool },
}

pub struct FlowGraph {
    pub nodes: Vec<Node>,
    /// In the order of the text, so that only loops jump back.
    pub order: Vec<NodeId>,
    pub waits: Vec<Wait>,
    /// Those that are declared outside whole statements.
    pub locals: Vec<LocalId>,
}

struct Loop {
    next_round: NodeId,
    after: NodeId,
    depth: usize,
}

pub struct Surroundings {
    pub slot: LocalId,
    /// Where the process keeps its result until its end.
    pub result: Option<LocalId>,
    pub settle: Statement,
    /// The numbers that the first clock and the first condition will have.
    pub first_clock: usize,
    pub first_condition: usize,
}

struct Builder<'m> {
    model: &'m mut Model,
    surroundings: &'m Surroundings,
    graph: FlowGraph,
    current: NodeId,
    end: NodeId,
    loops: Vec<Loop>,
    /// For each scope, the `within` or `unless` that may cancel it.
    scopes: Vec<Option<WaitId>>,
}

impl Wait {
    pub fn expressions(&self) -> Vec<&Expr> {
        match &self.cause {
            Cause::Clock { delay, precondition, .. } => vec![delay, precondition],
            Cause::Condition { holds, .. } => vec![holds],
        }
    }
}

/// Whether it waits, returns, or leaves a loop that is outside it.
fn must_be_split(statement: &Statement, is_in_own_loop: bool) -> bool {
    let is_loop = matches!(statement.kind, StatementKind::While { .. } | StatementKind::For { .. });
    match statement.kind {
        StatementKind::Return(_) => true,
        StatementKind::Break | StatementKind::Continue => !is_in_own_loop,
        _ => {
            statement.is_of_process()
                || statement.blocks().flatten().any(|inner| must_be_split(inner, is_in_own_loop || is_loop))
        }
    }
}

impl FlowGraph {
    /// The process starts at node 0, and runs `last` at its end.
    pub fn of(model: &mut Model, surroundings: &Surroundings, body: &Block, last: Block) -> Self {
        let graph = Self { nodes: Vec::new(), order: Vec::new(), waits: Vec::new(), locals: Vec::new() };
        let mut builder =
            Builder { model, surroundings, graph, current: 0, end: 0, loops: Vec::new(), scopes: Vec::new() };
        let first = builder.new_node();
        builder.end = builder.new_node();
        builder.enter(first);
        builder.block(body);
        builder.go_on_at(builder.end);
        builder.graph.nodes[builder.end].statements = last;
        builder.graph
    }

    /// The nodes that can follow one, also after a wait.
    pub fn successors(&self, node: NodeId) -> Vec<NodeId> {
        match &self.nodes[node].exit {
            &Exit::Jump(next) => vec![next],
            &Exit::If { then, otherwise, .. } => vec![then, otherwise],
            Exit::Case { arms, .. } => arms.clone(),
            Exit::Suspend { next, waits, .. } => {
                waits.iter().map(|&wait| self.waits[wait].target).chain([*next]).collect()
            }
            Exit::End => Vec::new(),
        }
    }
}

impl Builder<'_> {
    fn new_node(&mut self) -> NodeId {
        self.graph.nodes.push(Node { statements: Block::new(), exit: Exit::End });
        self.graph.nodes.len() - 1
    }

    fn enter(&mut self, node: NodeId) {
        self.current = node;
        self.graph.order.push(node);
    }

    fn emit(&mut self, statement: Statement) {
        self.graph.nodes[self.current].statements.push(statement);
    }

    fn exit(&mut self, exit: Exit, then_enter: NodeId) {
        self.graph.nodes[self.current].exit = exit;
        self.enter(then_enter);
    }

    fn go_on_at(&mut self, node: NodeId) {
        self.exit(Exit::Jump(node), node);
    }

    fn branch(&mut self, condition: Expr, then: NodeId, otherwise: NodeId) {
        let exit = match condition.as_bool() {
            Some(holds) => Exit::Jump(if holds { then } else { otherwise }),
            None => Exit::If { condition, then, otherwise },
        };
        self.exit(exit, then);
    }

    fn settle(&mut self) {
        self.emit(self.surroundings.settle.clone());
    }

    fn declare(&mut self, local: LocalId, value: Expr) {
        self.block(&[Statement::declare(local, value)]);
    }

    fn block(&mut self, block: &[Statement]) {
        for statement in block {
            if must_be_split(statement, false) {
                self.split(statement);
                continue;
            }
            if let StatementKind::Declare { local, .. } = statement.kind {
                self.model.locals[local].kind = LocalKind::Assigned;
                self.graph.locals.push(local);
            }
            self.emit(statement.clone());
        }
    }

    fn split(&mut self, statement: &Statement) {
        let span = statement.span;
        match &statement.kind {
            StatementKind::Scope(body) => self.block(body),
            StatementKind::If { condition, then, otherwise } => {
                let [first, second, after] = [(); 3].map(|()| self.new_node());
                self.branch(condition.clone(), first, second);
                self.block(then);
                self.exit(Exit::Jump(after), second);
                self.block(otherwise);
                self.go_on_at(after);
            }
            StatementKind::Case { probabilities, arms } => {
                let starts = Vec::from_iter(arms.iter().map(|_| self.new_node()));
                let after = self.new_node();
                let mut exit =
                    Exit::Case { probabilities: probabilities.clone(), arms: starts.clone(), span };
                for (start, arm) in starts.into_iter().zip(arms) {
                    self.exit(std::mem::replace(&mut exit, Exit::Jump(after)), start);
                    self.block(arm);
                }
                self.go_on_at(after);
            }
            StatementKind::While { condition, body, step } => self.repeat(condition, body, step),
            StatementKind::For { range, body } => self.count_through(range, body, span),
            StatementKind::Break | StatementKind::Continue => {
                let &Loop { next_round, after, depth } =
                    self.loops.last().expect("the checker has found its loop");
                self.jump_out(
                    if matches!(statement.kind, StatementKind::Break) { after } else { next_round },
                    depth,
                    span,
                );
            }
            StatementKind::Return(value) => {
                if let Some((result, value)) = self.surroundings.result.zip(value.clone()) {
                    self.emit(Statement::assign(self.model.read_local(result, span), value));
                }
                self.jump_out(self.end, 0, span);
            }
            _ => self.wait(statement),
        }
    }

    fn repeat(&mut self, condition: &Expr, body: &[Statement], step: &[Statement]) {
        let [test, round, next_round, after] = [(); 4].map(|()| self.new_node());
        self.go_on_at(test);
        self.branch(condition.clone(), round, after);
        self.loops.push(Loop { next_round, after, depth: self.scopes.len() });
        self.block(body);
        self.loops.pop();
        self.go_on_at(next_round);
        self.block(step);
        self.exit(Exit::Jump(test), after);
    }

    fn count_through(&mut self, range: &IndexRange, body: &[Statement], span: Span) {
        self.declare(range.index, range.from.clone());
        let mut end = range.to.clone();
        if end.as_literal().is_none() {
            let local = self.model.temporary("end", Type::LONG);
            self.declare(local, std::mem::replace(&mut end, self.model.read_local(local, span)));
        }
        let index = self.model.read_local(range.index, span);
        let step = Statement::assign(index.clone(), index.clone().with_int(BinaryOp::Add, 1));
        self.repeat(&index.binary(BinaryOp::Less, end), body, &[step]);
    }

    /// Keeps only so many scopes.
    fn leave_scopes(&mut self, kept: usize, span: Span) {
        if self.scopes.len() > kept {
            self.emit(Statement::schedule(Command::Leave, [number(kept + 1, span)], span));
            self.settle();
        }
    }

    fn jump_out(&mut self, target: NodeId, depth: usize, span: Span) {
        self.leave_scopes(depth, span);
        let unreachable = self.new_node();
        self.exit(Exit::Jump(target), unreachable);
    }

    /// Starts a clock or watches a condition, in a scope of its own.
    fn begin(&mut self, cause: Cause, target: NodeId, span: Span) -> WaitId {
        let is_clock = |cause: &Cause| matches!(cause, Cause::Clock { .. });
        let (command, first) = match is_clock(&cause) {
            true => (Command::StartClock, self.surroundings.first_clock),
            false => (Command::Watch, self.surroundings.first_condition),
        };
        let earlier =
            self.graph.waits.iter().filter(|wait| is_clock(&wait.cause) == is_clock(&cause)).count();
        let depth = self.scopes.len() + 1;
        self.emit(Statement::schedule(command, [number(first + earlier, span), number(depth, span)], span));
        self.graph.waits.push(Wait { cause, depth, target, span });
        self.graph.waits.len() - 1
    }

    fn suspend(&mut self, own: Option<WaitId>, next: NodeId, span: Span) {
        let waits = self.scopes.iter().copied().chain([own]).flatten().collect();
        self.exit(Exit::Suspend { next, waits, span }, next);
    }

    fn wait(&mut self, statement: &Statement) {
        let span = statement.span;
        let after = self.new_node();
        let time_limit = |delay: &Expr, purpose| Cause::Clock {
            delay: delay.clone(),
            precondition: Expr::bool(true, span),
            memory: None,
            purpose,
        };
        match &statement.kind {
            StatementKind::Delay { delay, precondition, memory } => {
                let [delay, precondition] = [delay, precondition].map(Expr::clone);
                let clock =
                    Cause::Clock { delay, precondition, memory: *memory, purpose: ClockPurpose::Delay };
                let wait = self.begin(clock, after, span);
                self.suspend(Some(wait), after, span);
            }
            StatementKind::Await(condition) => {
                let waiting = self.new_node();
                self.branch(condition.clone().negated(), waiting, after);
                let wait =
                    self.begin(Cause::Condition { holds: condition.clone(), is_unless: false }, after, span);
                self.suspend(Some(wait), after, span);
            }
            StatementKind::Join { .. } => {
                self.emit(joins::commands(statement));
                self.suspend(None, after, span);
            }
            StatementKind::Seize(wants) => self.request(wants, true, None, after, span),
            StatementKind::Release(releases) => {
                self.emit(Statement::scope(releases.clone(), span));
                self.settle();
                self.go_on_at(after);
            }
            StatementKind::With { wants, patience, body, otherwise } => {
                let [granted, given_up] = [(); 2].map(|()| self.new_node());
                let patience = patience
                    .as_ref()
                    .map(|patience| (time_limit(patience, ClockPurpose::Patience), given_up));
                self.request(wants, false, patience, granted, span);
                self.scope(None, body, (given_up, otherwise), after, span);
            }
            StatementKind::Within { limit, body, otherwise } => {
                let cancelled = self.new_node();
                let wait = self.begin(time_limit(limit, ClockPurpose::TimeLimit), cancelled, span);
                self.scope(Some(wait), body, (cancelled, otherwise), after, span);
            }
            StatementKind::Unless { condition, body, otherwise } => {
                let [entered, cancelled] = [(); 2].map(|()| self.new_node());
                self.branch(condition.clone().negated(), entered, cancelled);
                let wait = self.begin(
                    Cause::Condition { holds: condition.clone(), is_unless: true },
                    cancelled,
                    span,
                );
                self.scope(Some(wait), body, (cancelled, otherwise), after, span);
            }
            other => unreachable!("{other:?} neither waits nor jumps"),
        }
    }

    fn request(
        &mut self,
        wants: &Block,
        is_seize: bool,
        patience: Option<(Cause, NodeId)>,
        granted: NodeId,
        span: Span,
    ) {
        // Units that follow the state may have changed since the process began to run.
        self.settle();
        let mut wants = wants.clone();
        if let Some(Statement { kind: StatementKind::Schedule { arguments, .. }, .. }) = wants.last_mut() {
            arguments.extend([
                number(self.scopes.len() + usize::from(!is_seize), span),
                number(is_seize.into(), span),
            ]);
        }
        self.emit(Statement::scope(wants, span));
        self.settle();
        let waiting = self.new_node();
        let slot = self.model.read_local(self.surroundings.slot, span);
        self.branch(Expr::ask(Query::IsWaiting, [slot], Type::Bool, span), waiting, granted);
        let wait = patience.map(|(clock, given_up)| self.begin(clock, given_up, span));
        self.suspend(wait, granted, span);
    }

    fn scope(
        &mut self,
        wait: Option<WaitId>,
        body: &Block,
        (start, otherwise): (NodeId, &Block),
        after: NodeId,
        span: Span,
    ) {
        self.scopes.push(wait);
        self.block(body);
        self.leave_scopes(self.scopes.len() - 1, span);
        self.scopes.pop();
        self.exit(Exit::Jump(after), start);
        self.block(otherwise);
        self.go_on_at(after);
    }
}
