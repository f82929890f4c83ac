//! A condition that reads locals is tested for each process that waits on it. The scheduler remembers that
//! all have failed it, so every statement that changes what it reads must say so.

use super::number;
use crate::flat::Flat;
use raylc_front::model::{
    Block, Command, Op, Query, RoutineId, Statement, VariableId, visit_block, visit_block_mut,
};
use std::collections::{BTreeMap, BTreeSet};

impl Flat {
    /// `searches` has the routine that tests each such condition, by its number.
    pub(super) fn announce_changes(&mut self, searches: &BTreeMap<usize, RoutineId>) {
        let mut readers: BTreeMap<VariableId, Vec<usize>> = BTreeMap::new();
        for (&condition, &search) in searches {
            let Some(variables) = self.variables_read(search) else { continue };
            self.tables().conditions[condition].is_remembered = true;
            variables.into_iter().for_each(|variable| readers.entry(variable).or_default().push(condition));
        }
        for routine in self.running_routines().into_iter().filter(|_| !readers.is_empty()) {
            let mut body = std::mem::take(&mut self.model.routines[routine].body);
            announce_in(&mut body, &readers);
            visit_block_mut(&mut body, &mut |statement| {
                statement.blocks_mut().for_each(|inner| announce_in(inner, &readers))
            });
            self.model.routines[routine].body = body;
        }
    }

    /// None if it reads something that changes with no statement.
    pub(super) fn variables_read(&self, search: RoutineId) -> Option<BTreeSet<VariableId>> {
        let mut variables = Some(BTreeSet::new());
        for routine in self.calls.reachable([search]) {
            visit_block(&self.model.routines[routine].body, &mut |statement| {
                for operand in statement.operands() {
                    operand.visit(&mut |node| match node.op {
                        Op::Served { .. } | Op::Scheduler { query: Query::Holds, .. } => variables = None,
                        _ => variables.iter_mut().for_each(|variables| variables.extend(node.as_variable())),
                    });
                }
            });
        }
        variables
    }
}

fn announce_in(block: &mut Block, readers: &BTreeMap<VariableId, Vec<usize>>) {
    for statement in std::mem::take(block) {
        let changed = statement.changed_variables();
        let conditions: BTreeSet<_> =
            changed.iter().filter_map(|variable| readers.get(variable)).flatten().collect();
        let span = statement.span;
        block.extend(
            conditions
                .into_iter()
                .map(|&condition| Statement::schedule(Command::Retest, [number(condition, span)], span)),
        );
        block.push(statement);
    }
}
