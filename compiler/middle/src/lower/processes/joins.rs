//! `await` of processes: those that are started between the opening and the closing of a join are its children.

use super::number;
use raylc_front::model::{Command, Statement, StatementKind, visit_block_mut};

/// The statements that start what an `await` waits for.
pub fn commands(join: &Statement) -> Statement {
    // The checker puts a join around what is awaited, which is not needed if that is one itself.
    let join = match &join.kind {
        StatementKind::Join { body, .. }
            if let [inner @ Statement { kind: StatementKind::Join { .. }, .. }] = &body[..] =>
        {
            inner
        }
        _ => join,
    };
    let mut whole = [join.clone()];
    visit_block_mut(&mut whole, &mut |statement| {
        let span = statement.span;
        if let StatementKind::Join { is_any, ref mut body } = statement.kind {
            let mut body = std::mem::take(body);
            body.insert(0, Statement::schedule(Command::OpenJoin, [number(is_any.into(), span)], span));
            body.push(Statement::schedule(Command::CloseJoin, [], span));
            statement.kind = StatementKind::Scope(body);
        }
    });
    let [commands] = whole;
    commands
}
