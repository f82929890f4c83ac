//! Which objects each reference may point at, and so what each event reads, writes and requests.
//!
//! The flat model knows only classes, so this walks the typed one, once for each declaration of objects,
//! until nothing new is found. The elements of an array are taken as one.

use super::EdgeKind;
use raylc_front::model::{
    Action, ActionId, Aspect, ClassId, Expr, LocalId, Model, ObjectsId, Op, RoutineId, Statement,
    StatementKind, Type, VariableId, VariableKind, visit_block,
};

use std::collections::{BTreeMap, BTreeSet};

/// An index into [`Flow::instances`]; none for what is global.
pub type Owner = Option<usize>;

/// A declaration of objects, within one of its owners.
pub struct Instance {
    pub objects: ObjectsId,
    pub owner: Owner,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Thing {
    Object(usize),
    Action(Owner, ActionId),
    Variable(Owner, VariableId),
}

/// The objects that a reference may name, or the variables that a `shared` name may stand for.
type Targets = BTreeSet<Thing>;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Slot {
    Variable(VariableId),
    Local(LocalId),
    Result(RoutineId),
}

pub struct Flow<'m> {
    model: &'m Model,
    pub instances: Vec<Instance>,
    pub links: BTreeSet<(EdgeKind, Thing, Thing)>,
    held: BTreeMap<(Owner, Slot), Targets>,
    has_grown: bool,
    /// The event being walked; none during the start.
    actor: Option<Thing>,
    this: Owner,
    entered: BTreeSet<(Owner, RoutineId)>,
}

impl<'m> Flow<'m> {
    pub fn of(model: &'m Model) -> Self {
        let mut flow = Self {
            model,
            instances: Vec::new(),
            links: BTreeSet::new(),
            held: BTreeMap::new(),
            has_grown: true,
            actor: None,
            this: None,
            entered: BTreeSet::new(),
        };
        flow.instantiate(None);
        while std::mem::take(&mut flow.has_grown) {
            for owner in flow.owners() {
                flow.start(owner);
                for action in flow.actions_of(owner) {
                    flow.action(owner, action);
                }
            }
        }
        flow
    }

    fn instantiate(&mut self, owner: Owner) {
        for (id, objects) in self.model.objects.iter_enumerated() {
            if objects.owner == self.class_of(owner) {
                let instance = self.instances.len();
                self.instances.push(Instance { objects: id, owner });
                let this = Slot::Local(self.model.classes[objects.class].this);
                self.store(Some(instance), this, &[Thing::Object(instance)].into());
                self.instantiate(Some(instance));
            }
        }
    }

    pub fn owners(&self) -> impl Iterator<Item = Owner> + use<> {
        std::iter::once(None).chain((0..self.instances.len()).map(Some))
    }

    pub fn class_of(&self, owner: Owner) -> Option<ClassId> {
        owner.map(|instance| self.model.objects[self.instances[instance].objects].class)
    }

    pub fn actions_of(&self, owner: Owner) -> impl Iterator<Item = ActionId> + use<'m> {
        let actions = &self.model.actions;
        let class = self.class_of(owner);
        actions.keys().filter(move |&action| actions[action].class == class)
    }

    /// Each variable that may hold an object, and that object.
    pub fn references(&self) -> impl Iterator<Item = (Owner, VariableId, Thing)> {
        let held =
            self.held.iter().flat_map(|(&place, targets)| targets.iter().map(move |&target| (place, target)));
        held.filter_map(|found| match found {
            ((owner, Slot::Variable(variable)), target @ Thing::Object(_)) => Some((owner, variable, target)),
            _ => None,
        })
    }

    fn start(&mut self, owner: Owner) {
        self.actor = None;
        self.this = owner;
        self.entered.clear();
        let model = self.model;
        let Some(instance) = owner else {
            self.block(&model.initialisers, None);
            return self.block(&model.main, None);
        };
        let objects = &model.objects[self.instances[instance].objects];
        self.block(&model.classes[objects.class].initialisers, None);
        self.this = self.instances[instance].owner;
        let mut arguments = vec![[Thing::Object(instance)].into()];
        arguments.extend(self.values(&objects.arguments));
        if let Some(constructor) = model.classes[objects.class].constructor {
            self.enter(owner, constructor, &arguments);
        }
    }

    fn action(&mut self, owner: Owner, action: ActionId) {
        self.actor = Some(Thing::Action(owner, action));
        self.this = owner;
        self.entered.clear();
        let action = &self.model.actions[action];
        self.values(action.expressions());
        self.block(&action.body, None);
    }

    fn block(&mut self, block: &[Statement], routine: Option<RoutineId>) {
        visit_block(block, &mut |statement| {
            let values = self.values(statement.operands().skip(usize::from(statement.target().is_some())));
            match (&statement.kind, values.first(), routine) {
                (
                    StatementKind::Assign { target, .. } | StatementKind::Insert { list: target, .. },
                    Some(value),
                    _,
                ) => self.write(target, value),
                (StatementKind::Declare { local, .. }, Some(value), _) => {
                    self.store(self.this, Slot::Local(*local), value)
                }
                (StatementKind::Return(_), Some(value), Some(routine)) => {
                    self.store(self.this, Slot::Result(routine), value)
                }
                (StatementKind::Request { service, object, .. }, ..) => {
                    self.request(*service, object, &values)
                }
                _ => {}
            }
        });
    }

    fn request(&mut self, service: ActionId, receiver: &Expr, values: &[Targets]) {
        let Action { class, parameters, .. } = &self.model.actions[service];
        let is_to_whole_class = !receiver.any(&|node| node.ty.is_reference());
        let everyone = || (0..self.instances.len()).map(Thing::Object).collect();
        for owner in self.among(&if is_to_whole_class { everyone() } else { values[0].clone() }, *class) {
            self.link(EdgeKind::Requests, Thing::Action(owner, service));
            self.bind(owner, parameters, &values[1..]);
        }
    }

    fn link(&mut self, kind: EdgeKind, other: Thing) {
        let ends = |actor| if kind == EdgeKind::Reads { (kind, other, actor) } else { (kind, actor, other) };
        self.links.extend(self.actor.map(ends));
    }

    fn load(&self, owner: Owner, slot: Slot) -> Targets {
        self.held.get(&(owner, slot)).cloned().unwrap_or_default()
    }

    fn store(&mut self, owner: Owner, slot: Slot, targets: &Targets) {
        for &target in targets {
            self.has_grown |= self.held.entry((owner, slot)).or_default().insert(target);
        }
    }

    fn bind(&mut self, owner: Owner, parameters: &[LocalId], values: &[Targets]) {
        for (&local, value) in parameters.iter().zip(values) {
            self.store(owner, Slot::Local(local), value);
        }
    }

    /// Those of the targets that are objects of a class.
    fn among(&self, targets: &Targets, class: Option<ClassId>) -> Vec<Owner> {
        let of_class = targets.iter().filter_map(|target| match *target {
            Thing::Object(instance) if self.class_of(Some(instance)) == class => Some(Some(instance)),
            _ => None,
        });
        if class.is_none() { vec![None] } else { of_class.collect() }
    }

    /// The variables that a place may lie in.
    fn variables(&mut self, place: &Expr) -> Vec<(Owner, VariableId)> {
        let operands = self.values(place.operands());
        let shared = |target: &Thing| match *target {
            Thing::Variable(owner, variable) => Some((owner, variable)),
            _ => None,
        };
        match (&place.op, &operands[..]) {
            (&Op::Element { variable, .. }, [row]) => {
                let owners = self.among(row, self.model.variables[variable].class);
                owners.into_iter().map(|owner| (owner, variable)).collect()
            }
            (Op::SharedElement { .. }, [_, address]) => address.iter().filter_map(shared).collect(),
            _ => Vec::new(),
        }
    }

    fn write(&mut self, target: &Expr, value: &Targets) {
        if matches!(target.op, Op::Item { .. } | Op::Field { .. }) {
            self.values(target.subscripts());
        }
        if let Some(local) = target.holder().as_local() {
            self.store(self.this, Slot::Local(local), value);
        }
        for (owner, variable) in self.variables(target.holder()) {
            self.link(EdgeKind::Writes, Thing::Variable(owner, variable));
            self.store(owner, Slot::Variable(variable), value);
        }
    }

    fn values<'e>(&mut self, operands: impl IntoIterator<Item = &'e Expr>) -> Vec<Targets> {
        operands.into_iter().map(|operand| self.value(operand)).collect()
    }

    fn value(&mut self, expr: &Expr) -> Targets {
        match &expr.op {
            Op::Address { place } => {
                let variables = self.variables(place.holder()).into_iter();
                return variables.map(|(owner, variable)| Thing::Variable(owner, variable)).collect();
            }
            Op::Element { .. } | Op::SharedElement { .. } => return self.read(expr),
            Op::Take { list, .. } => self.write(list, &Targets::new()),
            _ => {}
        }
        let operands = self.values(expr.operands());
        match expr.op {
            Op::Local(local) | Op::WholeLocal(local) | Op::LocalElement { local, .. } => {
                self.load(self.this, Slot::Local(local))
            }
            Op::Object { objects, .. } => {
                let owners = self.among(&operands[0], self.model.objects[objects].owner);
                let is_meant = |&id: &usize| {
                    self.instances[id].objects == objects && owners.contains(&self.instances[id].owner)
                };
                (0..self.instances.len()).filter(is_meant).map(Thing::Object).collect()
            }
            Op::Call { routine, .. } => self.call(routine, operands),
            Op::Let { local, .. } => {
                self.store(self.this, Slot::Local(local), &operands[0]);
                operands[1].clone()
            }
            Op::Resource { action, aspect, .. } => {
                let kind = if aspect == Aspect::Number { EdgeKind::Requests } else { EdgeKind::Reads };
                for owner in self.among(&operands[0], self.model.actions[action].class) {
                    self.link(kind, Thing::Action(owner, action));
                }
                Targets::new()
            }
            Op::QueueLength { service, .. } => {
                for owner in self.among(&operands[0], self.model.actions[service].class) {
                    self.link(EdgeKind::Reads, Thing::Action(owner, service));
                }
                Targets::new()
            }
            _ if expr.ty == Type::Bool => Targets::new(),
            _ => operands.into_iter().flatten().collect(),
        }
    }

    fn read(&mut self, place: &Expr) -> Targets {
        let mut targets = Targets::new();
        for (owner, variable) in self.variables(place) {
            if self.model.variables[variable].kind == VariableKind::Plain {
                self.link(EdgeKind::Reads, Thing::Variable(owner, variable));
            }
            targets.extend(self.load(owner, Slot::Variable(variable)));
        }
        targets
    }

    fn call(&mut self, routine: RoutineId, mut arguments: Vec<Targets>) -> Targets {
        let mut members = self.model.interfaces.iter().flat_map(|interface| &interface.members);
        let bodies = match members.find(|member| member.routine == routine) {
            Some(member) => member.implementations.iter().map(|&(_, body)| body).collect(),
            None => vec![routine],
        };
        let receivers = arguments.first().cloned().unwrap_or_default();
        let mut result = Targets::new();
        for body in bodies {
            for owner in self.among(&receivers, self.model.routines[body].class) {
                if let Some(instance) = owner {
                    arguments[0] = [Thing::Object(instance)].into();
                }
                self.enter(owner, body, &arguments);
                result.extend(self.load(owner, Slot::Result(body)));
            }
        }
        result
    }

    fn enter(&mut self, owner: Owner, routine: RoutineId, arguments: &[Targets]) {
        let declared = &self.model.routines[routine];
        self.bind(owner, &declared.parameters, arguments);
        if self.entered.insert((owner, routine)) {
            let caller = std::mem::replace(&mut self.this, owner);
            self.block(&declared.body, Some(routine));
            self.this = caller;
        }
    }
}
