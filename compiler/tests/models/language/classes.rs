//! Classes, the interface that some of them implement, and their objects.

use super::scope::{Callable, Kind, Scope, Type, Variable};
use super::{Reach, Writer};

#[derive(Default)]
pub struct Objects {
    pub text: String,
    /// What `main` starts with.
    pub main: String,
    /// What only rewards and invariants may name.
    pub private: Scope,
}

struct Class {
    name: String,
    members: Scope,
    text: String,
}

/// What a class is written from.
struct Plan<'a> {
    copies: usize,
    /// The type of its `shared` field, which all classes have.
    pool: &'a Type,
    settings: &'a Scope,
    /// An interface's name and its members.
    interface: Option<&'a (String, [Callable; 2])>,
    parts: Option<(&'a Class, usize)>,
    is_in_ring: bool,
}

/// The members of an array of objects, as a group to aggregate over and as broadcasts.
fn as_array(members: &Scope, array: &str, size: usize) -> Scope {
    let is_bounded = |callable: &&Callable| matches!(callable.kind, Kind::Service { has_capacity: true, .. });
    let broadcast = |service: &Callable| Callable {
        path: format!("{array}.{}", service.path),
        kind: Kind::Procedure,
        ..service.clone()
    };
    let own = members.callables.iter().filter(|callable| !callable.path.contains('.'));
    let callables = own.filter(is_bounded).map(broadcast).collect();
    Scope { groups: vec![(size, members.of(&format!("{array}[@@]")))], callables, ..Scope::default() }
}

impl Writer {
    /// Puts the objects of `count` classes into `scope`.
    pub(super) fn objects(
        &self,
        count: usize,
        pool: &Variable,
        settings: &Scope,
        scope: &mut Scope,
        resets: &mut String,
    ) -> Objects {
        let mut objects = Objects::default();
        let mut implementers = Vec::new();
        let parameters = vec![Variable::scalar(&self.value_name(), self.value_type(), false)];
        let procedure = Callable { path: self.callable_name(), parameters, kind: Kind::Procedure };
        let interface = (self.type_name(), [self.signature(Kind::Function(self.value_type())), procedure]);
        let globals = scope.clone();
        for _ in 0..count {
            let size = if self.reach == Reach::Proxels { 1 + self.below(2) } else { self.size() };
            let plan = |copies| Plan {
                copies,
                pool: &pool.ty,
                settings,
                interface: None,
                parts: None,
                is_in_ring: false,
            };
            let part = self.one_in(4).then(|| self.class(&plan(2 * size), &globals));
            // Replicas are reached only all together, so that they can be lumped.
            let are_replicas = self.one_in(3);
            let array = self.value_name();
            let plan = Plan {
                interface: (!are_replicas && !self.one_in(3)).then_some(&interface),
                parts: part.as_ref().map(|part| (part, 2)),
                is_in_ring: !are_replicas && self.one_in(2),
                ..plan(size)
            };
            let class = self.class(&plan, if self.one_in(2) { scope } else { &globals });
            let index = self.value_name();
            let element = format!("{array}[@{size}]");
            let next =
                if plan.is_in_ring { format!(", {array}[({index} + 1) % {size}]") } else { String::new() };
            let number = if are_replicas { "1".into() } else { format!("{index} % 3") };
            objects.main +=
                &format!("{} {array}[{index} in 0..{size}]({}, {number}{next});\n", class.name, pool.path);
            objects.text.extend(part.iter().chain([&class]).map(|class| class.text.as_str()));
            scope.include(as_array(&class.members.public(), &array, size));
            objects.private.groups.extend(as_array(&class.members, &array, size).groups);
            for member in class.members.callables.iter().filter(|member| !member.path.contains('.')) {
                let path = format!("{}.{}", self.of(&[&class.name, &array]), member.path);
                match member.kind {
                    Kind::Event if !path.ends_with(']') => {
                        objects.private.callables.push(Callable { path, ..member.clone() })
                    }
                    Kind::Service { has_capacity: true, .. } => {
                        scope.callables.push(Callable { path, kind: Kind::Procedure, ..member.clone() })
                    }
                    _ => {}
                }
            }
            if !are_replicas {
                scope.include(class.members.public().of(&element));
                objects.private.include(class.members.of(&element));
                implementers.extend(plan.interface.map(|_| element.clone()));
                if self.one_in(3) {
                    let ty = Type::Reference(class.name.clone(), vec![element]);
                    self.reference(ty, &class.members.public(), scope, &mut objects, resets);
                }
            }
        }
        if !implementers.is_empty() {
            let (name, [function, procedure]) = &interface;
            let Kind::Function(result) = &function.kind else { unreachable!() };
            objects.text += &format!(
                "interface {name} {{ function {} {}({}); immediate service {}({}); }}\n",
                self.spelling(result),
                function.path,
                self.parameter_list(&function.parameters),
                procedure.path,
                self.parameter_list(&procedure.parameters)
            );
            let members = Scope { callables: interface.1.to_vec(), ..Scope::default() };
            self.reference(
                Type::Reference(name.clone(), implementers),
                &members,
                scope,
                &mut objects,
                resets,
            );
        }
        objects
    }

    /// A global that always refers to an object.
    fn reference(
        &self,
        ty: Type,
        members: &Scope,
        scope: &mut Scope,
        objects: &mut Objects,
        resets: &mut String,
    ) {
        let variable = Variable::scalar(&self.value_name(), ty, self.affords(3.0, 1));
        let first = format!("{} = {};", variable.path, self.stored(&variable.ty, &Scope::default(), 0));
        objects.text += &format!("{};\n", self.heading(&variable));
        objects.main += &first;
        resets.extend(variable.is_writable.then_some(first));
        let mut members = members.of(&variable.path);
        members.callables.retain(|member| member.kind != Kind::Event);
        scope.include(members);
        scope.variables.push(variable);
    }

    fn class(&self, plan: &Plan, outside: &Scope) -> Class {
        let name = self.type_name();
        let pool = self.value_name();
        let number = self.value_name();
        let next = self.value_name();
        let mut scope = outside.clone();
        let mut resets = String::new();
        let ty = self.spelling(plan.pool);
        let mut text = format!("shared {ty} {pool};\nint {number};\n");
        scope.variables.push(Variable::scalar(&pool, plan.pool.clone(), true));
        scope.variables.push(Variable::scalar(&number, Type::Integer("int"), false));
        let mut parameters = format!("shared {ty} {pool}, int {number}");
        let mut bindings = format!("this.{pool} = {pool}; this.{number} = {number}; ");
        let condition = Variable::scalar(&self.value_name(), Type::Bool, self.affords(2.0, plan.copies));
        resets.extend(condition.is_writable.then(|| format!("{} = false; ", condition.path)));
        scope.variables.push(Variable { is_condition: true, ..condition });
        text += &(self.declaration(scope.variables.last().unwrap(), plan.settings) + "\n");
        let implemented = plan.interface.map(|(_, [function, procedure])| {
            let mut text = self.function(&mut scope, Some(function));
            let queued = self.one_in(2).then(|| self.service(&mut scope, plan.copies, Some(procedure)));
            text += &queued.flatten().unwrap_or_else(|| self.procedure(&mut scope, Some(procedure)));
            text
        });
        text.extend(implemented);
        for _ in 0..3 + self.below(4) {
            text += &match self.below(6) {
                0..2 => self.variable(&mut scope, plan.settings, plan.copies, &mut resets),
                2 => self.function(&mut scope, None),
                3 => self.procedure(&mut scope, None),
                _ => self.service(&mut scope, plan.copies, None).unwrap_or_default(),
            };
        }
        let own = |scope: &Scope| Scope {
            variables: scope.variables[outside.variables.len()..].to_vec(),
            callables: scope.callables[outside.callables.len()..].to_vec(),
            ..Scope::default()
        };
        let mut members = own(&scope);
        if plan.is_in_ring {
            text += &format!("{name} {next};\n");
            parameters += &format!(", {name} {next}");
            bindings += &format!("this.{next} = {next}; ");
            scope.include(members.public().of(&next));
        }
        if let Some((part, size)) = plan.parts {
            let array = self.value_name();
            text += &format!("parts {{ {} {array}[{size}]({pool}, {number}); }}\n", part.name);
            scope.include(as_array(&part.members.public(), &array, size));
            members.groups.extend(as_array(&part.members, &array, size).groups);
        }
        let known = scope.callables.len();
        text += &self.events(&mut scope, plan.copies);
        members.callables.extend_from_slice(&scope.callables[known..]);
        text += &format!("immediate service {name}({parameters}) {{ {bindings}}}\n");
        text += &format!("event {}: Exp(0.6) {{ {resets}}}\n", self.callable_name());
        text += &self.sometimes(3, || format!("invariant: {pool} >= 0;\n"));
        text += &self.sometimes(4, || format!("rewards {{ {} }}\n", self.reward(&members, self.below(4)).1));
        let implements =
            plan.interface.map(|interface| format!(" implements {}", interface.0)).unwrap_or_default();
        Class { text: format!("/// A class.\nclass {name}{implements} {{\n{text}}}\n"), name, members }
    }
}
