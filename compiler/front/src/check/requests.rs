//! What goes together in the requests of processes, and which `memory` each delay follows.

use super::Checker;
use crate::model::{
    ActionId, Block, Command, Expr, Family, Memory, Model, Op, Order, Statement, StatementKind,
    any_statement, resources_of, visit_block,
};
use raylc_grammar::{Diagnostic, Span};
use std::collections::{BTreeMap, BTreeSet};

/// For each process, the resources that one that awaits it may hold.
type Inherited = BTreeMap<ActionId, BTreeSet<ActionId>>;

fn named_by(body: &Block, is_wanted: impl Fn(&Statement) -> bool) -> BTreeSet<ActionId> {
    let mut resources = BTreeSet::new();
    visit_block(body, &mut |statement| {
        if is_wanted(statement) {
            resources.extend(statement.blocks().flat_map(|block| resources_of(block)));
        }
    });
    resources
}

/// Visits each statement with the resources that may be held there.
fn visit_held(
    block: &mut Block,
    held: &BTreeSet<ActionId>,
    visitor: &mut impl FnMut(&mut Statement, &BTreeSet<ActionId>),
) {
    for statement in block {
        visitor(statement, held);
        if let StatementKind::With { wants, body, otherwise, .. } = &mut statement.kind {
            visit_held(body, &(&resources_of(wants) | held), visitor);
            visit_held(otherwise, held, visitor);
        } else {
            statement.blocks_mut().for_each(|inner| visit_held(inner, held, visitor));
        }
    }
}

/// Drops each edge that leads to no other, until none does.
fn has_cycle(mut edges: BTreeSet<(ActionId, ActionId)>) -> bool {
    loop {
        let sources: BTreeSet<_> = edges.iter().map(|&(from, _)| from).collect();
        if edges.extract_if(.., |(_, to)| !sources.contains(to)).count() == 0 {
            return !edges.is_empty();
        }
    }
}

fn name_of(memory: Memory) -> String {
    format!("{memory:?}").to_lowercase()
}

impl Checker<'_> {
    pub(super) fn check_requests(&mut self) {
        let processes = Vec::from_iter(self.declared.processes.iter().map(|&(process, _)| process));
        for &process in &processes {
            let body = std::mem::take(&mut self.model.actions[process].body);
            visit_block(&body, &mut |statement| {
                if let StatementKind::With { wants, .. } | StatementKind::Seize(wants) = &statement.kind {
                    self.check_request(wants, statement.span);
                }
            });
            self.warn_of_missing_release(&body);
            self.model.actions[process].body = body;
        }
        let mut inherited = Inherited::new();
        while processes.iter().filter(|&&process| self.pass_on_holds(process, &mut inherited)).count() > 0 {}
        let mut orders = BTreeSet::new();
        for process in processes {
            let mut diagnostics = Vec::new();
            self.with_holds(process, &inherited, |model, statement, held| {
                diagnostics.extend(settle_memory(model, statement, held));
                if let StatementKind::With { wants, .. } | StatementKind::Seize(wants) = &statement.kind {
                    let wanted = resources_of(wants);
                    // A displaced holder waits again, with all that it has got since.
                    let lost =
                        held.union(&wanted).filter(|&&resource| model.actions[resource].clauses.preemptive);
                    orders.extend(
                        lost.flat_map(|&lost| wanted.iter().map(move |&kept| (kept, lost)))
                            .filter(|(kept, lost)| kept != lost),
                    );
                    orders.extend(
                        held.iter().flat_map(|&held| wanted.iter().map(move |&wanted| (held, wanted))),
                    );
                }
            });
            self.diagnostics.append(&mut diagnostics);
        }
        self.model.may_deadlock = has_cycle(orders);
    }

    fn check_request(&mut self, wants: &Block, span: Span) {
        let is_want = |statement: &&Statement| {
            !matches!(statement.kind, StatementKind::Schedule { command: Command::Request, .. })
        };
        let is_loop = |statement: &Statement| matches!(statement.kind, StatementKind::For { .. });
        let orders = Vec::from_iter(
            resources_of(wants).into_iter().map(|resource| &self.model.actions[resource].clauses.order),
        );
        let is_joint = wants.iter().filter(is_want).count() > 1 || wants.iter().any(is_loop);
        if is_joint && orders.iter().any(|&order| *order == Order::Random || order != orders[0]) {
            self.report(
                "E0403",
                span,
                "resources that are requested together share one line, so they need one `order`",
            )
            .note("it can be `fifo` or `lifo`");
        }
        for statement in wants {
            let StatementKind::Schedule { command: Command::Want, arguments } = &statement.kind else {
                continue;
            };
            let Op::Resource { action, .. } = arguments[0].op else { continue };
            let resource = &self.model.actions[action];
            let known = |count: &Expr| self.model.evaluate(count).ok().map(|count| count.word());
            if let Some((wanted, units)) = known(&arguments[1]).zip(resource.units().as_ref().and_then(known))
                && wanted > units.max(1)
            {
                let message =
                    format!("this waits for {wanted} units of `{}`, which has only {units}", resource.name);
                let declared = resource.span;
                self.report("W0702", statement.span, message).also(declared, "declared here");
            }
        }
    }

    fn warn_of_missing_release(&mut self, body: &Block) {
        let released = named_by(body, |statement| matches!(statement.kind, StatementKind::Release(_)));
        let may_cancel = |statement: &Statement| {
            matches!(statement.kind, StatementKind::Within { .. } | StatementKind::Unless { .. })
        };
        if !super::routines::may_complete(body)
            && !any_statement(body, &|statement| matches!(statement.kind, StatementKind::Return(_)))
        {
            return;
        }
        for statement in body.iter().filter(|statement| !may_cancel(statement)) {
            visit_block(std::slice::from_ref(statement), &mut |statement| {
                let StatementKind::Seize(wants) = &statement.kind else { return };
                for resource in resources_of(wants).difference(&released) {
                    let name = self.model.actions[*resource].name.clone();
                    self.report("W0701", statement.span, format!("this process seizes `{name}` and never releases it"))
                        .note(format!("to end while holding it is a fault: add `release({name});`, or hold it for a block with `with ({name}) {{ ... }}`"));
                }
            });
        }
    }

    fn with_holds(
        &mut self,
        process: ActionId,
        inherited: &Inherited,
        mut visitor: impl FnMut(&Model, &mut Statement, &BTreeSet<ActionId>),
    ) {
        let mut body = std::mem::take(&mut self.model.actions[process].body);
        let model = &self.model;
        // What is seized may be held anywhere.
        let mut held = named_by(&body, |statement| matches!(statement.kind, StatementKind::Seize(_)));
        held.extend(inherited.get(&process).into_iter().flatten());
        visit_held(&mut body, &held, &mut |statement, held| visitor(model, statement, held));
        self.model.actions[process].body = body;
    }

    /// Gives whether any process has inherited more.
    fn pass_on_holds(&mut self, process: ActionId, inherited: &mut Inherited) -> bool {
        let mut has_grown = false;
        self.with_holds(process, &inherited.clone(), |_, statement, held| {
            let StatementKind::Join { body, .. } = &statement.kind else { return };
            visit_block(body, &mut |start| {
                if let StatementKind::Request { service, .. } = start.kind {
                    held.iter().for_each(|&resource| {
                        has_grown |= inherited.entry(service).or_default().insert(resource)
                    });
                }
            });
        });
        has_grown
    }
}

/// A clock has one `memory`, for whatever stops it.
fn settle_memory(model: &Model, statement: &mut Statement, held: &BTreeSet<ActionId>) -> Option<Diagnostic> {
    let span = statement.span;
    let StatementKind::Delay { delay, precondition, memory } = &mut statement.kind else { return None };
    let families = Vec::from_iter(delay.arms().into_iter().map(Expr::family));
    let own = memory.or((precondition.as_bool() != Some(true)).then_some(Memory::Resume));
    let of_resource = |&resource: &ActionId| {
        let resource = &model.actions[resource];
        (resource.clauses.memory.unwrap_or(Memory::Resume), resource.span)
    };
    let preemptive = held.iter().filter(|&&resource| model.actions[resource].clauses.preemptive);
    let causes = Vec::from_iter(own.map(|own| (own, span)).into_iter().chain(preemptive.map(of_resource)));
    *memory = causes.first().map(|&(memory, _)| memory);
    if causes.iter().any(|cause| cause.0 == Memory::Repeat) && families.contains(&Some(Family::Exp)) {
        let mut error = Diagnostic::new(
            "E0403",
            span,
            "`repeat` needs a draw to keep, but the rate of an `Exp` follows the state",
        );
        error.note("to keep one draw, write `delay(sample(Exp(rate)))`");
        return Some(error);
    }
    let is_memoryless = families.iter().all(|&family| family == Some(Family::Exp));
    let &(other, place) = causes.iter().find(|cause| Some(cause.0) != *memory && !is_memoryless)?;
    let message =
        format!("this delay would have to follow both `{}` and `{}`", name_of(causes[0].0), name_of(other));
    let mut error = Diagnostic::new("E0403", span, message);
    error
        .also(place, "a holder of this can be displaced")
        .note("give the delay and its preemptive resources one `memory`");
    Some(error)
}
