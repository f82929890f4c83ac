//! Functions and immediate services. Each calls only earlier ones, or itself on a smaller number.

use super::Writer;
use super::scope::{Callable, Kind, Scope, Type, Variable};

impl Writer {
    pub(super) fn parameter_list(&self, parameters: &[Variable]) -> String {
        parameters.iter().map(|parameter| self.heading(parameter)).collect::<Vec<_>>().join(", ")
    }

    pub(super) fn signature(&self, kind: Kind) -> Callable {
        let parameters = (0..self.below(3)).map(|_| self.fresh_variable(true).0).collect();
        Callable { path: self.callable_name(), parameters, kind }
    }

    /// One that fits `promised`, if that is given.
    pub(super) fn function(&self, scope: &mut Scope, promised: Option<&Callable>) -> String {
        let is_recursive = promised.is_none() && self.one_in(4);
        let mut function =
            promised.cloned().unwrap_or_else(|| self.signature(Kind::Function(self.value_type())));
        if is_recursive {
            function.parameters = vec![Variable::scalar(&self.value_name(), Type::LONG, false)];
        }
        let Callable { path, parameters, kind: Kind::Function(result) } = &function else { unreachable!() };
        let mut inner = scope.read_only().with(parameters.clone());
        let mut body: String = (0..self.below(3)).map(|_| self.statement(&mut inner, 1) + " ").collect();
        let early = match parameters.first().filter(|_| is_recursive) {
            Some(left) => format!("{0} > 0) {{ return {path}({0} - 1)", left.path),
            None => format!("{}) {{ return {}", self.truth(&inner, 1), self.stored(result, &inner, 1)),
        };
        if is_recursive || self.one_in(2) {
            body += &format!("if ({early}; }} ");
        }
        let ty = self.spelling(result);
        let parameters = self.parameter_list(parameters);
        let text = format!(
            "function {ty} {path}({parameters}) {{ {body}return {}; }}\n",
            self.stored(result, &inner, 2)
        );
        scope.callables.push(function);
        text
    }

    /// It makes no random choice, since `main` may call it.
    pub(super) fn procedure(&self, scope: &mut Scope, promised: Option<&Callable>) -> String {
        let procedure = promised.cloned().unwrap_or_else(|| self.signature(Kind::Procedure));
        let inner = Scope { may_choose: false, ..self.in_action(&scope.with(procedure.parameters.clone())) };
        let text = format!(
            "immediate service {}({}) {{ {}{}}}\n",
            procedure.path,
            self.parameter_list(&procedure.parameters),
            self.sometimes(3, || format!("if ({}) {{ return; }} ", self.truth(&inner, 0))),
            self.block(&inner, 1)
        );
        scope.callables.push(procedure);
        text
    }
}
