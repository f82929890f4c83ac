//! A family of rewards is checked once for each member, in which its indices are constants.

use super::Checker;
use super::limits::MOST_DECLARATIONS;
use super::names::{Named, Role};
use super::symbols::SymbolKind;
use crate::model::{ClassId, Range, Storage, Type, Value, element_count};
use raylc_grammar::ast;
use std::collections::HashSet;

impl Checker<'_> {
    /// A reward with no index is a family of one.
    pub(super) fn check_reward_family(&mut self, class: Option<ClassId>, syntax: &ast::Reward) {
        let shape: Vec<Range> = self.within(class, Role::Expression, |checker| {
            syntax.family.iter().map(|binder| checker.range(binder)).collect()
        });
        let count = shape.iter().fold(1usize, |count, range| count.saturating_mul(range.len));
        if count == 0 {
            return self.check_without_members(class, syntax, &shape);
        }
        if !shape.is_empty() && self.model.rewards.len().saturating_add(count) > MOST_DECLARATIONS {
            return self.past_limit(syntax.name.span, MOST_DECLARATIONS, "rewards");
        }
        let earlier = self.diagnostics.len();
        self.check_member(class, syntax, &indices_of(0, &shape));
        let symbols = self.symbols.extent();
        for member in 1..count {
            if self.diagnostics[earlier..].iter().any(|diagnostic| diagnostic.is_error()) {
                break;
            }
            let indices = indices_of(member, &shape);
            let before = self.diagnostics.len();
            self.check_member(class, syntax, &indices);
            // The text is the same, so it has no new symbols, and each place is complained of once.
            self.forget_symbols(symbols);
            let new = self.diagnostics.split_off(before);
            let said: HashSet<_> =
                self.diagnostics[earlier..].iter().map(|said| (said.code, said.primary.span)).collect();
            for mut diagnostic in new {
                if !said.contains(&(diagnostic.code, diagnostic.primary.span)) {
                    diagnostic.note(format!("this is in `{}`", member_name(syntax, &indices)));
                    self.diagnostics.push(diagnostic);
                }
            }
        }
    }

    /// The editor still needs its symbols. What its first index would cause is no mistake.
    fn check_without_members(&mut self, class: Option<ClassId>, syntax: &ast::Reward, shape: &[Range]) {
        let before = self.diagnostics.len();
        self.check_member(class, syntax, &Vec::from_iter(shape.iter().map(|range| range.from)));
        self.model.rewards.pop();
        self.diagnostics.truncate(before);
    }

    fn check_member(&mut self, class: Option<ClassId>, syntax: &ast::Reward, indices: &[i64]) {
        let reward = self.within(class, Role::Expression, |checker| {
            checker.body.sees_everything = true;
            checker.scoped(syntax.span, |checker| {
                for (ast::Binder { name, .. }, &index) in syntax.family.iter().zip(indices) {
                    let storage = Storage::scalar(Type::INT);
                    let symbol = checker.stored_symbol(name, SymbolKind::Parameter, name.span, "", &storage);
                    checker.define_in_scope(Named::Literal(Value::Int(index), Type::LONG), symbol);
                }
                checker.reward(class, member_name(syntax, indices), syntax)
            })
        });
        self.model.rewards.push(reward);
    }
}

/// The last index varies fastest.
fn indices_of(member: usize, shape: &[Range]) -> Vec<i64> {
    let index = |(axis, range): (usize, &Range)| {
        range.from + (member / element_count(&shape[axis + 1..]) % range.len) as i64
    };
    shape.iter().enumerate().map(index).collect()
}

fn member_name(syntax: &ast::Reward, indices: &[i64]) -> String {
    indices.iter().fold(syntax.name.text.clone(), |name, index| format!("{name}[{index}]"))
}
