//! The calls by which an event earns impulses and makes observations.

use crate::flat::Flat;
use raylc_front::model::{
    Action, ActionId, BinaryOp, Block, ClassId, Expr, Op, Selection, Statement, Trigger, TriggerKind,
    element_count,
};

/// Something that happens to an instance of an action, whose locals are in scope.
#[derive(Clone)]
pub(super) struct Occurrence {
    pub kinds: &'static [TriggerKind],
    /// Which of the family it is.
    pub member: Expr,
    /// For a service.
    pub times: Option<RequestTimes>,
}

#[derive(Clone)]
pub(super) struct RequestTimes {
    pub arrived: Expr,
    pub started: Expr,
}

impl Occurrence {
    pub fn completion(member: Expr, times: Option<RequestTimes>) -> Self {
        Self { kinds: &[TriggerKind::Execute, TriggerKind::Observe], member, times }
    }
}

fn is_among(value: Expr, Selection { first, count }: Selection) -> Expr {
    if count == 1 {
        return value.binary(BinaryOp::Equal, first);
    }
    let end = first.clone().with_int(BinaryOp::Add, count as i64);
    let is_from_first = value.clone().binary(BinaryOp::GreaterOrEqual, first);
    is_from_first.binary(BinaryOp::And, value.binary(BinaryOp::Less, end))
}

impl Flat {
    pub(super) fn trigger_calls(&mut self, id: ActionId, action: &Action, occurrence: &Occurrence) -> Block {
        let set_off = self.triggers_of(id, occurrence).into_iter();
        set_off.map(|(class, trigger)| self.trigger_call(class, trigger, action, occurrence)).collect()
    }

    /// Each with the class of its reward.
    pub(super) fn triggers_of(
        &self,
        id: ActionId,
        occurrence: &Occurrence,
    ) -> Vec<(Option<ClassId>, Trigger)> {
        let mut set_off = Vec::new();
        for &reward in self.triggered_rewards.get(&id).into_iter().flatten() {
            let reward = &self.model.rewards[reward];
            let own = reward
                .triggers
                .iter()
                .filter(|trigger| trigger.action == id && occurrence.kinds.contains(&trigger.kind));
            set_off.extend(own.map(|trigger| (reward.class, trigger.clone())));
        }
        set_off
    }

    /// `class` is that of the reward.
    pub(super) fn trigger_call(
        &mut self,
        class: Option<ClassId>,
        trigger: Trigger,
        action: &Action,
        occurrence: &Occurrence,
    ) -> Statement {
        let span = action.span;
        let fired = self.model.this(action.class, span);
        // A reference that is null names no event, which is no fault.
        let objects = trigger.objects.map(|objects| match objects.first.op {
            Op::NotNull(first) => Selection { first: *first, count: objects.count },
            _ => objects,
        });
        let owner = class.map(|class| self.add_index("owner", self.model.classes[class].count));
        let this = class.map(|class| self.model.classes[class].this);
        let as_owner = Vec::from_iter(this.zip(owner.map(|owner| self.model.read_local(owner, span))));
        let locals = owner.iter().chain(&action.indices).chain(&action.parameters);
        let mut arguments: Vec<Expr> = locals.map(|&local| self.model.read_local(local, span)).collect();
        if let Some(RequestTimes { arrived, started }) = occurrence.times.clone() {
            arguments.extend([arrived, started]);
        }
        let mut statement = Statement::evaluate(self.model.call(trigger.routine, arguments, span));
        for (value, wanted) in [(&occurrence.member, &trigger.members), (&fired, &objects)] {
            if let Some(Selection { first, count }) = wanted.clone() {
                let wanted = Selection { first: first.substituted(&as_owner), count };
                statement = Statement::when(is_among(value.clone(), wanted), vec![statement], Vec::new());
            }
        }
        let Some((class, owner)) = class.zip(owner) else { return statement };
        let objects_of_class = self.model.classes[class].count;
        match objects.as_ref().map(|objects| &objects.first.op) {
            Some(&Op::Local(local)) if Some(local) == this => {
                Statement::scope(vec![Statement::declare(owner, fired), statement], span)
            }
            // Only the object that owns a part can be the one that counts it.
            Some(Op::Object { objects: parts, offset })
                if self.model.objects[*parts].owner == Some(class) && self.is_in_own_row(offset, class) =>
            {
                let parts = &self.model.objects[*parts];
                let each = element_count(&parts.shape);
                let all =
                    Selection { first: Expr::int(parts.first as i64, span), count: each * objects_of_class };
                let is_part = is_among(fired.clone(), all);
                let whose = fired
                    .with_int(BinaryOp::Subtract, parts.first as i64)
                    .with_int(BinaryOp::Divide, each.max(1) as i64);
                Statement::when(is_part, vec![Statement::declare(owner, whose), statement], Vec::new())
            }
            _ => Statement::repeat(owner, objects_of_class, vec![statement], span),
        }
    }

    fn is_in_own_row(&self, mut offset: &Expr, class: ClassId) -> bool {
        while let Op::Offset { row, .. } = &offset.op {
            offset = row;
        }
        offset.is_local(self.model.classes[class].this)
    }
}
