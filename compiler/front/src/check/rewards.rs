//! Rewards: their kinds, rates and clauses.

use super::clauses::Written;
use super::names::{Role, suggest};
use super::symbols::{Symbol, SymbolKind};
use super::vocabulary::{REWARD_CLAUSES, REWARD_KINDS, meaning, words};
use super::{Checker, bare_name};
use crate::model::{
    BinaryOp, ClassId, Confidence, Expr, Reward, RewardKind, Routine, Statement, TriggerKind, Type,
};
use raylc_grammar::{Span, ast};
use raylc_text::closest;
use std::collections::HashMap;

impl Checker<'_> {
    pub(super) fn check_rewards(&mut self) {
        let mut seen = HashMap::new();
        for (class, syntax) in self.declared.rewards.clone() {
            let detail = self.heading(Span::new(syntax.name.span.start, syntax.span.end), None);
            let symbol = Symbol::new(&syntax.name, SymbolKind::Reward, syntax.span, detail);
            let parent = class.and_then(|class| self.members[class].owner);
            let symbol = self.symbols.add(Symbol { doc: syntax.doc.clone(), parent, ..symbol });
            let earlier = seen.insert((class, &syntax.name.text), symbol);
            self.refuse_repeat(earlier, symbol);
            self.check_reward_family(class, syntax);
        }
    }

    pub(super) fn reward(&mut self, class: Option<ClassId>, name: String, syntax: &ast::Reward) -> Reward {
        let reported = self.diagnostics.len();
        let kind = meaning(REWARD_KINDS, &syntax.kind.text);
        let mut reward = Reward {
            name,
            span: syntax.name.span,
            class,
            kind: kind.unwrap_or(RewardKind::SteadyState),
            times: Vec::new(),
            goal: None,
            stop: None,
            rate: None,
            triggers: Vec::new(),
            importance: None,
            is_infinite_if_missed: false,
            quantiles: Vec::new(),
            confidence: None,
        };
        match kind {
            Some(_) => self.reward_arguments(&mut reward, syntax),
            None if syntax.kind.text.is_empty() => {}
            None => {
                let name = &syntax.kind;
                let kinds = words(REWARD_KINDS).collect::<Vec<_>>();
                let diagnostic =
                    self.report("E0501", name.span, format!("there is no kind of reward `{}`", name.text));
                suggest(
                    diagnostic.note(format!("the kinds are {}", kinds.join(", "))),
                    name.span,
                    closest(&name.text, kinds),
                );
            }
        }
        let mut written = Written::new();
        for part in &syntax.parts {
            let rate = match part {
                ast::RewardPart::Value(value) => Some(self.amount(value)),
                ast::RewardPart::Rate(statement) => Some(self.rate_clause(&reward, statement)),
                ast::RewardPart::Trigger { kind, target, body } => {
                    reward.triggers.extend(self.trigger(&reward.name, kind, target, body));
                    None
                }
                ast::RewardPart::Clause(clause)
                    if self.admit_clause(clause, REWARD_CLAUSES, &mut written) =>
                {
                    self.reward_clause(&mut reward, clause);
                    None
                }
                _ => None,
            };
            reward.rate = reward
                .rate
                .take()
                .into_iter()
                .chain(rate)
                .reduce(|sum, rate| sum.binary(BinaryOp::Add, rate));
        }
        if !self.is_incomplete && !self.diagnostics[reported..].iter().any(|diagnostic| diagnostic.is_error())
        {
            self.check_parts(&reward, &syntax.kind, &written);
        }
        reward
    }

    fn reward_arguments(&mut self, reward: &mut Reward, syntax: &ast::Reward) {
        let count = syntax.arguments.len();
        let (conditions, fits, form) = match reward.kind {
            RewardKind::SteadyState => (0, count == 0, "no arguments"),
            RewardKind::InstanceOfTime => (0, count > 0, "one or more times: `(10, 20)`"),
            RewardKind::IntervalOfTime | RewardKind::AveragedIntervalOfTime => {
                (0, count > 0 && count.is_multiple_of(2), "pairs of times: `(from, to)`")
            }
            RewardKind::Until => (1, count == 1, "one condition"),
            RewardKind::Probability => (1, count > 1, "a condition and one or more times"),
            RewardKind::ProbabilityBefore => {
                (2, count == 2 || count == 3, "two conditions, and perhaps a time")
            }
        };
        if !fits || syntax.arguments.iter().any(|argument| argument.name.is_some()) {
            self.report("E0501", syntax.kind.span, format!("`{}` takes {form}", syntax.kind.text));
            return self.visit_arguments(&syntax.arguments);
        }
        let mut conditions_given =
            syntax.arguments[..conditions].iter().map(|argument| self.expect(&argument.value, Type::Bool));
        reward.goal = conditions_given.next();
        reward.stop = conditions_given.next();
        let are_pairs =
            matches!(reward.kind, RewardKind::IntervalOfTime | RewardKind::AveragedIntervalOfTime);
        let mut previous = None;
        for (position, argument) in syntax.arguments[conditions..].iter().enumerate() {
            let time = self.expect(&argument.value, Type::Double);
            self.require_parameters_only(&time, "the time of a reward");
            let known = self.model.evaluate(&time).ok().map(|time| time.as_double());
            let is_empty = |(from, to): (f64, f64)| {
                to < from || to == from && reward.kind == RewardKind::AveragedIntervalOfTime
            };
            if known.is_some_and(|time| time < 0.0) {
                self.report("E0501", time.span, "a time cannot be negative");
            } else if are_pairs && position % 2 == 1 && previous.zip(known).is_some_and(is_empty) {
                self.report("E0501", time.span, "an interval must end after it starts");
            }
            previous = known;
            reward.times.push(time);
        }
    }

    /// A rate clause becomes a function that gives 0 where it returns nothing.
    fn rate_clause(&mut self, reward: &Reward, statement: &ast::Statement) -> Expr {
        let span = statement.span;
        let mut body = self
            .as_role(Role::Rate, |checker| checker.scoped(span, |checker| checker.statements([statement])));
        body.push(Statement::returning(Expr::double(0.0, span)));
        let parameters: Vec<_> =
            reward.class.map(|class| self.model.classes[class].this).into_iter().collect();
        let arguments = parameters.iter().map(|&this| self.model.read_local(this, span)).collect();
        let name = format!("rate_of_{}", reward.name);
        let routine = self.model.add_routine(Routine {
            name,
            span,
            class: reward.class,
            parameters,
            result: Some(Type::Double),
            body,
        });
        self.model.call(routine, arguments, span)
    }

    fn reward_clause(&mut self, reward: &mut Reward, clause: &ast::Clause) {
        if clause.name.text == "importance" {
            let value = self.single_value(clause);
            reward.importance = Some(self.amount(value));
            return;
        }
        if clause.name.text == "missed" {
            return self.missed_clause(reward, clause);
        }
        let mut shares = Vec::new();
        for value in &clause.values {
            let value = self.expect(value, Type::Double);
            match self.known(&value, &format!("`{}`", clause.name.text)).map(|share| share.as_double()) {
                Some(share) if share > 0.0 && share < 1.0 => shares.push(share),
                Some(share) => {
                    self.report(
                        "E0402",
                        value.span,
                        format!("expected a share between 0 and 1, but this is {share}"),
                    )
                    .note("write 95% as 0.95");
                }
                None => {}
            }
        }
        match (clause.name.text.as_str(), &shares[..]) {
            ("quantiles", _) => reward.quantiles = shares,
            (_, &[level, half_width]) => {
                reward.confidence = Some(Confidence { level, precision: half_width })
            }
            _ if clause.values.len() == 2 => {}
            _ => {
                self.report(
                    "E0402",
                    clause.name.span,
                    "`confidence` takes a level and a relative half-width",
                )
                .note("`confidence: 0.95, 0.01;`");
            }
        }
    }

    fn missed_clause(&mut self, reward: &mut Reward, clause: &ast::Clause) {
        let value = self.single_value(clause);
        if reward.kind != RewardKind::Until {
            self.report("E0502", clause.name.span, "`missed` is about the goal of an `until` reward");
        } else if bare_name(value).is_some_and(|name| name.text == "infinite") {
            reward.is_infinite_if_missed = true;
        } else if value.kind != ast::ExprKind::Error {
            self.report("E0402", value.span, "`missed` can only be `infinite`");
        }
    }

    fn check_parts(&mut self, reward: &Reward, kind: &ast::Name, written: &Written) {
        let observations =
            reward.triggers.iter().filter(|trigger| trigger.kind == TriggerKind::Observe).count();
        let has_rate = reward.rate.is_some();
        let impulses = reward.triggers.len() - observations;
        let earns = has_rate || !reward.triggers.is_empty();
        let (message, note) = match reward.kind {
            RewardKind::Probability | RewardKind::ProbabilityBefore if earns => (
                format!("`{}` is the probability of its condition, and earns nothing", kind.text),
                "remove the rate and the impulses",
            ),
            RewardKind::Probability | RewardKind::ProbabilityBefore if reward.quantiles.is_empty() => return,
            RewardKind::InstanceOfTime if !reward.triggers.is_empty() => (
                "`instanceOfTime` reads a rate at one instant, so events earn it nothing".to_owned(),
                "to count events up to a time, use `intervalOfTime(0, t)`",
            ),
            _ if !reward.quantiles.is_empty() && (reward.kind != RewardKind::SteadyState || impulses > 0) => {
                self.report(
                    "E0502",
                    written["quantiles"],
                    "`quantiles` are those of the observations or the rate of a `steadyState` reward",
                );
                return;
            }
            _ if !earns => (
                format!("`{}` earns nothing", reward.name),
                "give it a rate, as in `= queue;`, or a body with `if`, `execute` or `observe`",
            ),
            _ if observations > 0 && (has_rate || impulses > 0) => (
                "`observe` averages over completions, so it cannot be added to a rate or an impulse"
                    .to_owned(),
                "make two rewards",
            ),
            _ => return,
        };
        self.report("E0502", reward.span, message).note(note);
    }
}
