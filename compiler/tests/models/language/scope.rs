//! What the code in one place can name. In a path, `[@3]` stands for an index below 3.

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Integer(&'static str),
    Double,
    Bool,
    Enum,
    /// A class or an interface, and the paths of the objects that it can refer to.
    Reference(String, Vec<String>),
}

impl Type {
    pub const LONG: Self = Self::Integer("long");

    pub fn is_like(&self, other: &Self) -> bool {
        matches!((self, other), (Self::Integer(_), Self::Integer(_))) || self == other
    }
}

#[derive(Clone)]
pub struct Variable {
    pub path: String,
    pub ty: Type,
    pub is_list: bool,
    pub is_writable: bool,
    /// Other objects may read it.
    pub is_condition: bool,
}

impl Variable {
    pub fn scalar(path: &str, ty: Type, is_writable: bool) -> Self {
        Self { path: path.to_owned(), ty, is_list: false, is_writable, is_condition: false }
    }
}

/// A function, a service or an event.
#[derive(Clone)]
pub struct Callable {
    pub path: String,
    pub parameters: Vec<Variable>,
    pub kind: Kind,
}

#[derive(Clone, PartialEq)]
pub enum Kind {
    Function(Type),
    /// An immediate service, or a broadcast.
    Procedure,
    Service {
        has_capacity: bool,
        has_patience: bool,
    },
    Event,
}

#[derive(Clone, Default)]
pub struct Scope {
    pub variables: Vec<Variable>,
    pub callables: Vec<Callable>,
    /// Arrays of objects to aggregate over: the length, and the members of the element `[@@]`.
    pub groups: Vec<(usize, Scope)>,
    pub may_change: bool,
    pub may_choose: bool,
    pub is_in_loop: bool,
}

impl Scope {
    pub fn include(&mut self, other: Self) {
        self.variables.extend(other.variables);
        self.callables.extend(other.callables);
        self.groups.extend(other.groups);
    }

    pub fn with(&self, variables: impl IntoIterator<Item = Variable>) -> Self {
        let mut inner = self.clone();
        inner.variables.extend(variables);
        inner
    }

    pub fn with_index(&self, name: &str) -> Self {
        self.with([Variable::scalar(name, Type::LONG, false)])
    }

    pub fn read_only(&self) -> Self {
        let mut inner = Self { may_change: false, may_choose: false, ..self.clone() };
        inner.variables.iter_mut().for_each(|variable| variable.is_writable = false);
        inner
    }

    pub fn renamed(&self, rename: &dyn Fn(&str) -> String) -> Self {
        let mut renamed = self.read_only();
        renamed.variables.iter_mut().for_each(|variable| variable.path = rename(&variable.path));
        renamed.callables.iter_mut().for_each(|callable| callable.path = rename(&callable.path));
        renamed.groups.iter_mut().for_each(|group| group.1 = group.1.renamed(rename));
        renamed
    }

    /// These members, as those of `object`.
    pub fn of(&self, object: &str) -> Self {
        self.renamed(&|path| format!("{object}.{path}"))
    }

    /// The members that other objects can reach.
    pub fn public(&self) -> Self {
        let variables = self.variables.iter().filter(|variable| variable.is_condition).cloned().collect();
        Self { variables, callables: self.callables.clone(), ..Self::default() }
    }
}
