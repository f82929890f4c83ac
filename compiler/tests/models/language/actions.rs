//! Events and services, with their delays and clauses.

use super::scope::{Callable, Kind, Scope, Type, Variable};
use super::{Reach, TIMES, Writer};
use crate::generator::queue_clauses;

impl Writer {
    /// From 0.5 to 2.5.
    fn rate(&self, scope: &Scope) -> String {
        match self.below(3) {
            0 => self.of(&["1", "0.7", "2"]).into(),
            1 => format!("0.5 + {}", self.under(3, scope, 1)),
            _ => format!("0.5 + min(2, abs({}))", self.real(scope, 1)),
        }
    }

    pub(super) fn general_delay(&self, scope: &Scope) -> String {
        let empirical = format!("Empirical(\"{}\", \"time\")", TIMES.0);
        let delay = self.of(&[
            "Deterministic(0.5)",
            "Deterministic(0.25 * (1 + @))",
            "Uniform(0.25, 1 + @)",
            "Triangular(0, 0.5, max = 1 + @)",
            "Normal(0.5, 0.5 + 0.25 * @)",
            "LogNormal(sigma = 0.5, mu = -0.5 * (@))",
            "Weibull(shape = 2, scale = 1 + @)",
            "Pareto(scale = 0.5, shape = 5 + @)",
            "Gamma(2.5, 3 + @)",
            &empirical,
        ]);
        delay.replace('@', &self.under(2, scope, 0))
    }

    /// For an action with `copies` clocks.
    fn delay(&self, scope: &Scope, copies: usize) -> String {
        let exponential = || format!("{}({})", self.of(&["Exp", "Exponential"]), self.rate(scope));
        let is_general = self.general_clocks.get() >= copies && self.one_in(2);
        let delay = match self.below(6) {
            _ if is_general => {
                self.general_clocks.update(|left| left - copies);
                self.general_delay(scope)
            }
            0 if self.affords(3.0, copies) => {
                let rate = self.of(&["3".into(), format!("2 + {}", self.under(2, scope, 0))]);
                self.of(&["Erlang(2, @)", "HyperExp(0.25, 0.7, 0.75, @)", "Gamma(2, @)"]).replace('@', &rate)
            }
            _ => exponential(),
        };
        if self.one_in(5) { format!("{} ? {delay} : {}", self.truth(scope, 1), exponential()) } else { delay }
    }

    fn tie_clauses(&self, scope: &Scope) -> String {
        self.sometimes(3, || format!("priority: {}; ", self.under(2, scope, 1)))
            + &self.sometimes(3, || format!("weight: {}; ", self.rate(scope)))
    }

    /// Some timed events, and perhaps one of no delay, which fires once for each time that they raise a flag.
    pub(super) fn events(&self, scope: &mut Scope, copies: usize) -> String {
        let mut text = String::new();
        let mut raise = String::new();
        if self.one_in(2) && self.affords(1.5, copies) {
            let flag = self.value_name();
            let (heading, inner, event) = self.family(scope);
            let pure = inner.read_only();
            let body = self.block(&self.in_action(&inner), 1);
            text += &format!(
                "bool {flag};\n{heading}: {} {{ precondition: {flag} && ({} || {}); {}{flag} = false; {body}}}\n",
                self.of(&["Immediate", "Deterministic(0)"]),
                self.open,
                self.truth(&pure, 1),
                self.tie_clauses(&pure)
            );
            raise = format!("{flag} = true; ");
            scope.callables.push(event);
        }
        for _ in 0..1 + self.below(2) + usize::from(scope.groups.is_empty()) {
            let (heading, inner, event) = self.family(scope);
            let pure = inner.read_only();
            let members = heading.matches(" in ").count();
            let servers = self.sometimes(6, || format!("servers: {}; ", self.under(3, &pure, 1)));
            let clocks = copies * 3usize.pow(members as u32) * if servers.is_empty() { 1 } else { 2 };
            let delay = self.delay(&pure, clocks);
            let may_repeat = ["Uniform", "Determ", "Triang"].iter().any(|start| delay.starts_with(start));
            let clauses = [
                if self.one_in(4) {
                    String::new()
                } else {
                    format!("precondition: {}; ", self.truth(&pure, 2))
                },
                self.sometimes(4, || format!("memory: {}; ", self.of(&["restart", "resume"]))),
                self.sometimes(6, || format!("reactivation: {}; ", self.truth(&pure, 1))),
                self.sometimes(6, || {
                    if delay.starts_with("Exp") { "isdelay: Exp(1.2); ".into() } else { String::new() }
                }),
                self.tie_clauses(&pure),
                servers,
            ];
            let clauses =
                clauses.concat().replace("restart;", if may_repeat { "repeat;" } else { "restart;" });
            let acting = self.in_action(&inner);
            let request =
                self.request(&acting).filter(|_| self.one_in(2)).unwrap_or_else(|| self.change(&acting));
            let body = format!(
                "{request} {}{}",
                self.block(&acting, self.of(&[0, 1, 1, 2])),
                self.sometimes(2, || raise.clone())
            );
            text += &format!("{heading}: {delay} {{ {clauses}{body}}}\n");
            scope.callables.push(event);
        }
        text
    }

    /// An event's heading, with up to two indices, and the scope of its body.
    fn family(&self, scope: &Scope) -> (String, Scope, Callable) {
        let name = self.callable_name();
        let indices: Vec<_> = (0..self.of(&[0, 0, 0, 1, 1, 2])).map(|_| self.value_name()).collect();
        let ranges: String = indices
            .iter()
            .map(|index| format!("[{index} in {}]", self.of(&["0..2", "0..3", "-1..1"])))
            .collect();
        let parameters: Vec<_> =
            indices.iter().map(|index| Variable::scalar(index, Type::LONG, false)).collect();
        let heading = format!("event {name}{ranges}");
        let inner = scope.with(parameters.clone());
        let member = self.sometimes(2, || "[0]".repeat(indices.len()));
        (heading, inner, Callable { path: name + &member, parameters, kind: Kind::Event })
    }

    /// None if the budget has no room for it. One that is `promised` has a capacity, as no caller sees its queue.
    pub(super) fn service(
        &self,
        scope: &mut Scope,
        copies: usize,
        promised: Option<&Callable>,
    ) -> Option<String> {
        let fresh = |_| Variable::scalar(&self.value_name(), self.value_type(), false);
        let count = self.below(if self.reach == Reach::Simulation { 3 } else { 2 });
        let parameters = promised.map_or_else(|| (0..count).map(fresh).collect(), |it| it.parameters.clone());
        if !self.affords(if parameters.is_empty() { 3.0 } else { 10.0 }, copies) {
            return None;
        }
        let path = promised.map_or_else(|| self.callable_name(), |promised| promised.path.clone());
        let inner = scope.with(parameters.clone());
        let pure = inner.read_only();
        let delay = if self.one_in(8) { "Immediate".into() } else { self.delay(&pure, 2 * copies) };
        let precondition = format!("{} || {}", self.open, self.truth(&pure, 1));
        let mut clauses = self.tie_clauses(&pure);
        if promised.is_some() || !self.one_in(3) {
            // Told of an `Exp`, it leaves out `repeat`, under which a long draw might never be served.
            let is_bounded = self.reach == Reach::Simulation && delay.starts_with("Determ");
            let like = if is_bounded { &delay } else { "Exp" };
            let servers = self.under(2, &scope.read_only(), 1);
            let key = self.under(3, &pure, 1);
            let queue = queue_clauses(&mut self.dice.borrow_mut(), like, "SERVERS", "PRECONDITION");
            let queue = queue.replace("capacity: 4; ", "").replace("capacity: 2 + k; ", "") + "capacity: 2; ";
            let queue =
                queue.replace("k)", "(KEY))").replace("SERVERS", "1 + @S").replace("PRECONDITION", "@P");
            clauses += &queue.replace("KEY", &key).replace("@S", &servers).replace("@P", &precondition);
        } else if self.one_in(2) {
            clauses += &format!("precondition: {precondition}; ");
        }
        let list = self.parameter_list(&parameters);
        let body = self.block(&self.in_action(&inner), 1);
        let text = format!("service {path}({list}): {delay} {{ {clauses}{body}}}\n");
        let kind = Kind::Service {
            has_capacity: clauses.contains("capacity: 2"),
            has_patience: clauses.contains("patience: "),
        };
        scope.callables.push(Callable { path, parameters, kind });
        Some(text)
    }
}
