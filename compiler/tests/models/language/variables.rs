//! Declarations of constants, parameters, variables and locals.

use super::Writer;
use super::scope::{Scope, Type, Variable};

impl Writer {
    pub(super) fn integer_type(&self) -> Type {
        Type::Integer(self.of(&["byte", "short", "int", "int", "long"]))
    }

    pub(super) fn value_type(&self) -> Type {
        self.of(&[self.integer_type(), self.integer_type(), Type::Double, Type::Bool, Type::Enum])
    }

    pub(super) fn spelling(&self, ty: &Type) -> String {
        match ty {
            Type::Integer(name) => (*name).into(),
            Type::Double => self.of(&["double", "float"]).into(),
            Type::Bool => "bool".into(),
            Type::Enum => self.enumeration.0.clone(),
            Type::Reference(name, _) => name.clone(),
        }
    }

    /// A new variable of any type and shape, and how many elements it has.
    pub(super) fn fresh_variable(&self, may_be_list: bool) -> (Variable, usize) {
        let sizes = self.of(&[vec![], vec![], vec![], vec![self.size()], vec![2, self.size().min(3)]]);
        let path = sizes.iter().fold(self.value_name(), |path, size| format!("{path}[@{size}]"));
        let is_list = may_be_list && self.one_in(4);
        (Variable { is_list, ..Variable::scalar(&path, self.value_type(), true) }, sizes.iter().product())
    }

    /// As in `list<int> jobs[2]`.
    pub(super) fn heading(&self, variable: &Variable) -> String {
        let ty = self.spelling(&variable.ty);
        let name = variable.path.replace('@', "");
        match (variable.is_list, variable.is_condition) {
            (true, _) => format!("list<{ty}> {name}"),
            (_, true) => format!("condition {name}"),
            _ => format!("{ty} {name}"),
        }
    }

    pub(super) fn declaration(&self, variable: &Variable, scope: &Scope) -> String {
        let value = self.sometimes(2, || format!(" = {}", self.whole(variable, scope, 1)));
        format!("{}{value};", self.heading(variable))
    }

    /// A `const` or a `param`.
    pub(super) fn setting(&self, modifier: &str, scope: &mut Scope) -> String {
        let variable = Variable { is_writable: false, ..self.fresh_variable(false).0 };
        let mut scalars = scope.clone();
        scalars.variables.retain(|earlier| earlier.path.contains('@') != variable.path.contains('@'));
        let text =
            format!("{modifier} {} = {};\n", self.heading(&variable), self.whole(&variable, &scalars, 1));
        scope.variables.push(variable);
        text
    }

    /// A global, or a field of a class with `copies` objects. Events change it if the budget allows.
    pub(super) fn variable(
        &self,
        scope: &mut Scope,
        settings: &Scope,
        copies: usize,
        resets: &mut String,
    ) -> String {
        let (mut variable, elements) = self.fresh_variable(true);
        let values: f64 = if variable.ty == Type::Bool { 2.0 } else { 3.0 };
        let values = if variable.is_list { 1.0 + values + values * values } else { values };
        variable.is_writable = !self.one_in(6) && self.affords(values, elements * copies);
        if variable.is_writable {
            let name = variable.path.split('[').next().unwrap();
            *resets += &format!("{name} = {}; ", self.whole(&variable, &Scope::default(), 0));
        }
        let text = self.declaration(&variable, settings);
        scope.variables.push(variable);
        text + "\n"
    }
}
