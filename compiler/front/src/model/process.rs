//! What processes and resources have beyond other actions.

use super::expr::{Expr, Op};
use super::ids::{ActionId, LocalId};
use super::statement::{Statement, StatementKind};
use super::value::Type;
use super::walk::visit_block;
use raylc_core::processes::{Command, Query};
use raylc_grammar::Span;
use std::collections::BTreeSet;

#[derive(Clone, Debug, Default)]
pub enum Form {
    /// An event or a service.
    #[default]
    Plain,
    /// It is started as a service is requested.
    Process(Process),
    /// Its `servers` are its units.
    Resource,
}

#[derive(Clone, Debug)]
pub struct Process {
    /// The slot that the scheduler has given to the one that runs.
    pub slot: LocalId,
    pub result: Option<Type>,
    /// Its parameters and outermost locals, which a reward sees at its end.
    pub visible: Vec<LocalId>,
}

impl Expr {
    pub fn ask(query: Query, arguments: impl Into<Vec<Expr>>, ty: Type, span: Span) -> Self {
        Self::new(Op::Scheduler { query, arguments: arguments.into() }, ty, span)
    }
}

impl Statement {
    pub fn schedule(command: Command, arguments: impl Into<Vec<Expr>>, span: Span) -> Self {
        Self::new(StatementKind::Schedule { command, arguments: arguments.into() }, span)
    }

    /// Whether only a process can have this statement itself.
    pub fn is_of_process(&self) -> bool {
        use StatementKind::*;
        matches!(
            self.kind,
            Delay { .. }
                | Await(_)
                | Join { .. }
                | Seize(_)
                | Release(_)
                | With { .. }
                | Within { .. }
                | Unless { .. }
        )
    }
}

/// The resources that a request or a release names.
pub fn resources_of(block: &[Statement]) -> BTreeSet<ActionId> {
    let mut resources = BTreeSet::new();
    visit_block(block, &mut |statement| {
        if let StatementKind::Schedule { command: Command::Want | Command::Release, arguments } =
            &statement.kind
            && let Op::Resource { action, .. } = arguments[0].op
        {
            resources.insert(action);
        }
    });
    resources
}
