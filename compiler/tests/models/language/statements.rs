//! Statements, which end, and leave every variable within its few values.

use super::scope::{Callable, Kind, Scope, Type, Variable};
use super::{Reach, Writer};

impl Writer {
    pub(super) fn in_action(&self, scope: &Scope) -> Scope {
        Scope { may_change: true, may_choose: true, ..scope.clone() }
    }

    pub(super) fn block(&self, scope: &Scope, depth: usize) -> String {
        let mut inner = scope.clone();
        (0..1 + self.below(2 + depth / 2)).map(|_| self.statement(&mut inner, depth) + " ").collect()
    }

    pub(super) fn statement(&self, scope: &mut Scope, depth: usize) -> String {
        let block = || self.block(scope, depth - 1);
        match self.below(if depth == 0 { 8 } else { 15 }) {
            4..6 if scope.may_change => self.request(scope).unwrap_or_else(|| self.change(scope)),
            6 => {
                let local = self.fresh_variable(true).0;
                let text = self.declaration(&local, scope);
                scope.variables.push(local);
                text
            }
            7 if scope.is_in_loop => {
                format!("if ({}) {{ {}; }}", self.truth(scope, 0), self.of(&["break", "continue"]))
            }
            8 => format!("if ({}) {{ {}}}", self.truth(scope, 2), block()),
            9 => {
                let [first, second] =
                    [0, 1].map(|_| format!("if ({}) {{ {}}}", self.truth(scope, 1), block()));
                format!("{first} else {second} else {{ {}}}", block())
            }
            10 => self.repetition(scope, depth),
            11..13 if scope.may_choose => {
                let share = format!("0.2 * (1 + {})", self.under(2, &scope.read_only(), 1));
                let rest = self.of(&["else".to_owned(), format!("0.75 - {share}")]);
                format!("case {{ 0.25: {}{share}: {}{rest}: {}}}", block(), block(), block())
            }
            13 => format!("{{ {}}}", block()),
            _ => self.change(scope),
        }
    }

    fn repetition(&self, scope: &Scope, depth: usize) -> String {
        let index = self.value_name();
        let end = self.of(&["2".into(), self.under(3, &scope.read_only(), 1)]);
        let body = self.block(&Scope { is_in_loop: true, ..scope.with_index(&index) }, depth - 1);
        match self.below(3) {
            0 => format!("for ({index} in 0..{end}) {{ {body}}}"),
            1 => format!("for (int {index} = 0; {index} < {end}; {index}++) {{ {body}}}"),
            _ => format!("int {index} = {end}; while ({index} > 0) {{ {index}--; {body}}}"),
        }
    }

    /// A call of an immediate service, or a request that cannot make its queue grow without bound.
    pub(super) fn request(&self, scope: &Scope) -> Option<String> {
        let acts = |callable: &&Callable| matches!(callable.kind, Kind::Procedure | Kind::Service { .. });
        let callable = self.any(scope.callables.iter().filter(acts))?;
        let path = self.indexed(&callable.path, &scope.read_only(), 1);
        let call = self.call(callable, &path, scope, 1);
        let is_unbounded = matches!(callable.kind, Kind::Service { has_capacity: false, .. });
        Some(if is_unbounded { format!("if ({path}# < 2) {{ {call}; }}") } else { format!("{call};") })
    }

    pub(super) fn change(&self, scope: &Scope) -> String {
        let Some(variable) = self.any(scope.variables.iter().filter(|variable| variable.is_writable)) else {
            return String::new();
        };
        let Variable { path, ty, .. } = variable;
        if (path.contains('@') || variable.is_list) && self.one_in(5) {
            return format!("{} = {};", path.split('[').next().unwrap(), self.whole(variable, scope, 1));
        } else if variable.is_list {
            return self.list_change(variable, &scope.read_only());
        }
        let is_integer = ty.is_like(&Type::LONG);
        match self.below(6) {
            0..2 if is_integer => {
                let target = self.indexed(path, scope, 0);
                let change = self.of(&["++", " += 2", " *= 2", " ^= 1", " |= 1", " <<= 1"]);
                format!("{target}{change}; {target} %= 3;")
            }
            2 if is_integer => {
                format!(
                    "{} {} 1 + {};",
                    self.indexed(path, scope, 1),
                    self.of(&["/=", "&=", ">>="]),
                    self.under(2, scope, 0)
                )
            }
            3 if is_integer && scope.may_choose && self.reach == Reach::Simulation => {
                let draw = format!("sample({})", self.general_delay(&scope.read_only()));
                format!("{} = now > 1.013 ? floor(abs({draw})) % 3 : 1;", self.indexed(path, scope, 1))
            }
            _ => format!("{} = {};", self.indexed(path, scope, 2), self.stored(ty, scope, 2)),
        }
    }

    fn list_change(&self, variable: &Variable, scope: &Scope) -> String {
        let list = self.indexed(&variable.path, scope, 1);
        let item = self.stored(&variable.ty, scope, 1);
        match self.below(5) {
            0..2 => format!("if ({list}.size() < 2) {{ {list}.push({item}); }}"),
            2 => format!("if ({list}.size() < 2) {{ {list}.insert(0, {item}); }}"),
            3 => format!("if ({list}.size() > 0) {{ {list}[{list}.size() - 1] = {item}; }}"),
            _ => format!(
                "if ({list}.size() > 0) {{ {list}.{}; }}",
                self.of(&["popFront()", "popBack()", "remove(0)"])
            ),
        }
    }
}
