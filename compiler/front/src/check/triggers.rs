//! The parts of a reward that an event sets off: `execute`, `observe`, `abandon` and `reject`.

use super::Checker;
use super::calls::{Callee, Receiver};
use super::names::{Entry, Named, Role, suggest};
use super::vocabulary::{TRIGGERS, meaning, words};
use crate::model::{
    ActionId, Expr, LocalId, LocalKind, Routine, RoutineId, Selection, Statement, StatementKind, Trigger,
    TriggerKind, Type, any_statement, element_count, resources_of,
};
use raylc_grammar::ast;
use raylc_text::closest;

impl Checker<'_> {
    pub(super) fn trigger(
        &mut self,
        reward: &str,
        word: &ast::Name,
        target: &ast::Expr,
        body: &ast::Block,
    ) -> Option<Trigger> {
        let Some(kind) = meaning(TRIGGERS, &word.text) else {
            let diagnostic = self.report("E0502", word.span, format!("a reward has no part `{}`", word.text));
            suggest(
                diagnostic.note("it has `if`, `execute`, `observe`, `abandon` and `reject`"),
                word.span,
                closest(&word.text, words(TRIGGERS)),
            );
            return None;
        };
        let mut named = target;
        let mut indices = Vec::new();
        while let ast::ExprKind::Index { array: family, index } = &named.kind {
            indices.insert(0, index.as_ref());
            named = family;
        }
        let (action, objects) = self.trigger_target(kind, word, named)?;
        let members = self.family_members(action, &indices);
        let (routine, reads_times) =
            self.trigger_routine(format!("{}_{reward}", word.text), kind, action, body);
        Some(Trigger { kind, action, objects, members, routine, reads_times })
    }

    fn trigger_target(
        &mut self,
        kind: TriggerKind,
        word: &ast::Name,
        target: &ast::Expr,
    ) -> Option<(ActionId, Option<Selection>)> {
        let (action, receiver) = match self.callee(target) {
            Callee::Member(receiver, Entry { named: Named::Action(action), .. }, _) => (action, receiver),
            other => {
                match other {
                    Callee::Member(_, entry, name) => {
                        self.wrong_kind(&name, entry, "an event or an ordinary service");
                    }
                    Callee::Undeclared(name) => self.unknown_callable(&name, target.span),
                    Callee::ListMethod(..) => {
                        self.report("E0503", target.span, "expected an event or an ordinary service");
                    }
                    Callee::Failed => {}
                }
                return None;
            }
        };
        let declared = &self.model.actions[action];
        let missing = match kind {
            TriggerKind::Abandon if declared.is_resource() => {
                (!self.has_impatient_request(action)).then_some("patience")
            }
            TriggerKind::Abandon if declared.clauses.patience.is_none() => Some("patience"),
            TriggerKind::Reject if declared.clauses.capacity.is_none() => Some("capacity"),
            _ => None,
        };
        if let Some(clause) = missing {
            let message =
                format!("`{}` has no `{clause}`, so `{}` would never happen", declared.name, word.text);
            let span = declared.span;
            self.report("E0503", target.span, message).also(span, "declared here");
        }
        let objects = match receiver {
            Receiver::Global | Receiver::Class => None,
            Receiver::Object(object) => Some(Selection { first: object, count: 1 }),
            Receiver::Array(objects) => Some(objects),
        };
        Some((action, objects))
    }

    fn has_impatient_request(&self, resource: ActionId) -> bool {
        let is_such = |statement: &Statement| matches!(&statement.kind, StatementKind::With { wants, patience: Some(_), .. } if resources_of(wants).contains(&resource));
        self.model.actions.iter().any(|action| any_statement(&action.body, &is_such))
    }

    fn family_members(&mut self, action: ActionId, indices: &[&ast::Expr]) -> Option<Selection> {
        let shape = self.model.actions[action].shape.clone();
        if let Some(extra) = indices.get(shape.len()) {
            let name = self.model.actions[action].name.clone();
            self.report("E0503", extra.span, format!("`{name}` is not a family with this many indices"));
            return None;
        }
        let zero = Expr::int(0, indices.first()?.span);
        let row = indices.iter().zip(&shape).fold(zero.clone(), |row, (index, range)| {
            row.offset(range.len, self.expect(index, Type::LONG).index_in(*range))
        });
        let count = element_count(&shape[indices.len()..]);
        Some(Selection { first: row.offset(count, zero), count })
    }

    /// Also says whether the body reads `arrived` or `started`.
    fn trigger_routine(
        &mut self,
        name: String,
        kind: TriggerKind,
        action: ActionId,
        block: &ast::Block,
    ) -> (RoutineId, bool) {
        let class = self.body.class;
        let declared = &self.model.actions[action];
        let is_service = declared.is_service || declared.is_resource();
        let has_start = declared.has_servers();
        let parameters = declared.process().map_or(&declared.parameters, |process| &process.visible);
        let originals = [declared.indices.as_slice(), parameters].concat();
        let mut parameters: Vec<LocalId> =
            class.map(|class| self.model.classes[class].this).into_iter().collect();
        let times = ["arrived", "started"].map(|name| self.model.temporary(name, Type::Double));
        let body = self.scoped(block.span, |checker| {
            if is_service {
                checker.supply("arrived", Named::Local(times[0]));
            }
            if has_start && matches!(kind, TriggerKind::Execute | TriggerKind::Observe) {
                checker.supply("started", Named::Local(times[1]));
            }
            checker.scoped(block.span, |checker| {
                for original in originals {
                    let local = checker.model.locals[original].clone();
                    let copy = checker.model.add_local(&local.name, local.storage, LocalKind::Bound);
                    if let Some(&symbol) = checker.declared.local_symbols.get(&original) {
                        checker.bring_into_scope(Named::Local(copy), symbol);
                    }
                    parameters.push(copy);
                }
                checker
                    .as_role(Role::Trigger(checker.model.rewards.next_key()), |checker| checker.block(block))
            })
        });
        let is_time = |node: &Expr| times.iter().any(|&time| node.is_local(time));
        let reads_times = any_statement(&body, &|statement| statement.any_operand(&is_time));
        parameters.extend(times.into_iter().filter(|_| is_service));
        let routine = Routine { name, span: block.span, class, parameters, result: None, body };
        (self.model.add_routine(routine), reads_times)
    }
}
