//! Rewards of every kind, with every part.

use super::scope::{Callable, Kind, Scope};
use super::{Reach, Writer};

const KINDS: [&str; 8] = [
    "steadyState",
    "instanceOfTime(0, 1.5, 4)",
    "intervalOfTime(0, 3, 1, 4)",
    "averagedIntervalOfTime(0.5, 3)",
    "until(GOAL || OPEN)",
    "probability(GOAL, 1, 4)",
    "probabilityBefore(GOAL, OPEN)",
    "probabilityBefore(GOAL, OPEN, 2)",
];

impl Writer {
    /// The block, and the names of the rewards that the rare-event methods take.
    pub(super) fn rewards(&self, scope: &Scope) -> (String, Vec<String>) {
        let mut text = String::new();
        let mut sampled = Vec::new();
        for kind in (0..KINDS.len()).chain([0, 0, 2]) {
            let (name, reward) = self.reward(scope, kind);
            text += &format!("{reward}\n");
            if !KINDS[kind].starts_with("until")
                && !reward.contains("observe(")
                && !reward.contains("quantiles: ")
            {
                sampled.push(name);
            }
        }
        (format!("rewards {{\n{text}}}\n"), sampled)
    }

    /// Its name and its text.
    pub(super) fn reward(&self, scope: &Scope, kind: usize) -> (String, String) {
        let scope = &scope.read_only();
        let name = self.value_name();
        let goal = format!("{} && {}", self.truth(scope, 1), self.truth(scope, 1));
        let heading = KINDS[kind].replace("OPEN", "@").replace("GOAL", &goal).replace('@', &self.open);
        let rate = || {
            format!(
                "{}if ({}) {{ return {}; }} ",
                self.of(&["", "-"]),
                self.truth(scope, 1),
                self.amount(scope)
            )
        };
        let body = match self.below(5) {
            _ if heading.starts_with("probability") => {
                self.of(&[";".into(), format!(" {{ importance: {}; }}", self.under(3, scope, 1))])
            }
            0 => format!(" = {};", self.amount(scope)),
            1 => format!(" {{ {}{}confidence: 0.95, 0.05; }}", rate(), rate()),
            _ if heading.starts_with("instance") => format!(" = {};", self.amount(scope)),
            2 => format!(" {{ {}}}", self.trigger(scope, true).unwrap_or_else(rate)),
            3 if kind == 0 && self.reach != Reach::Proxels => {
                format!(" {{ return {}; quantiles: 0.513; }}", self.under(3, scope, 1))
            }
            _ => format!(" {{ {}{}}}", rate(), self.trigger(scope, false).unwrap_or_default()),
        };
        (name.clone(), format!("{name}: {heading}{body}"))
    }

    fn amount(&self, scope: &Scope) -> String {
        match self.below(3) {
            0 => self.truth(scope, 2),
            1 => format!("{} % 4", self.integer(scope, 2)),
            _ => format!("max(-3, min(3, {}))", self.real(scope, 2)),
        }
    }

    fn trigger(&self, scope: &Scope, observes: bool) -> Option<String> {
        let is_service = |callable: &&Callable| matches!(callable.kind, Kind::Service { .. });
        let service = self.any(scope.callables.iter().filter(is_service)).filter(|_| self.one_in(2));
        let action =
            service.or_else(|| self.any(scope.callables.iter().filter(|it| it.kind == Kind::Event)))?;
        let word = match (&action.kind, self.below(3)) {
            _ if observes => "observe",
            (Kind::Service { has_patience: true, .. }, 0 | 1) => "abandon",
            (Kind::Service { has_capacity: true, .. }, 0) => "reject",
            _ => "execute",
        };
        let amount =
            if service.is_some() && word != "reject" && self.reach == Reach::Simulation && self.one_in(2) {
                self.of(&["now - arrived", if word == "abandon" { "1" } else { "started - arrived" }])
                    .to_owned()
            } else {
                self.amount(&scope.with(action.parameters.clone()).read_only())
            };
        Some(format!("{word}({}) {{ return {amount}; }} ", self.indexed(&action.path, scope, 0)))
    }
}
