//! The calls by which an event earns impulses and makes observations.

use super::Flat;
use raylc_front::model::{
    Action, ActionId, BinaryOp, Block, ClassId, Expr, Op, Statement, Trigger, TriggerKind, element_count,
};

/// Something that happens to an instance of an action, whose locals are in scope.
#[derive(Clone)]
pub(super) struct Occasion {
    pub kinds: &'static [TriggerKind],
    /// Which of the family it is.
    pub member: Expr,
    /// For a service: `arrived` and `started`.
    pub times: Option<[Expr; 2]>,
}

impl Occasion {
    pub fn completion(member: Expr, times: Option<[Expr; 2]>) -> Self {
        Self { kinds: &[TriggerKind::Execute, TriggerKind::Observe], member, times }
    }
}

fn is_among(value: Expr, (first, count): (Expr, usize)) -> Expr {
    if count == 1 {
        return value.binary(BinaryOp::Equal, first);
    }
    let end = first.clone().with_int(BinaryOp::Add, count as i64);
    value
        .clone()
        .binary(BinaryOp::GreaterOrEqual, first)
        .binary(BinaryOp::And, value.binary(BinaryOp::Less, end))
}

impl Flat {
    pub(super) fn hooks(&mut self, id: ActionId, action: &Action, occasion: &Occasion) -> Block {
        let triggers = self
            .model
            .rewards
            .iter()
            .flat_map(|reward| reward.triggers.iter().map(|trigger| (reward.class, trigger)));
        let set_off =
            triggers.filter(|(_, trigger)| trigger.action == id && occasion.kinds.contains(&trigger.kind));
        let set_off: Vec<_> = set_off.map(|(class, trigger)| (class, trigger.clone())).collect();
        set_off.into_iter().map(|(class, trigger)| self.hook(class, trigger, action, occasion)).collect()
    }

    fn hook(
        &mut self,
        class: Option<ClassId>,
        trigger: Trigger,
        action: &Action,
        occasion: &Occasion,
    ) -> Statement {
        let span = action.span;
        let fired = self.model.this(action.class, span);
        // A reference that is null names no event, which is no fault.
        let objects = trigger.objects.map(|(first, count)| {
            (if first.op == Op::NotNull { first.operands[0].clone() } else { first }, count)
        });
        let owner = class.map(|class| (class, self.counter("owner", self.model.classes[class].count)));
        let as_owner: Vec<_> = owner
            .iter()
            .map(|&(class, local)| (self.model.classes[class].this, self.model.read_local(local, span)))
            .collect();
        let locals = owner.iter().map(|owner| &owner.1).chain(&action.indices).chain(&action.parameters);
        let arguments = locals
            .map(|&local| self.model.read_local(local, span))
            .chain(occasion.times.clone().into_iter().flatten())
            .collect();
        let mut statement = Statement::evaluate(self.model.call(trigger.routine, arguments, span));
        for (value, wanted) in [(&occasion.member, &trigger.members), (&fired, &objects)] {
            if let Some((first, count)) = wanted.clone() {
                statement = Statement::when(
                    is_among(value.clone(), (first.substituted(&as_owner), count)),
                    vec![statement],
                    Vec::new(),
                );
            }
        }
        let Some((class, owner)) = owner else { return statement };
        let first = objects.map(|objects| objects.0);
        match first.as_ref().map(|first| first.op) {
            Some(Op::Local(local)) if local == self.model.classes[class].this => {
                Statement::scope(vec![Statement::declare(owner, fired), statement], span)
            }
            // Only the object that owns a part can be the one that counts it.
            Some(Op::Object(parts))
                if self.model.objects[parts].owner == Some(class)
                    && first.is_some_and(|first| self.is_own_part(&first, class)) =>
            {
                let parts = &self.model.objects[parts];
                let (first, each) = (parts.first, element_count(&parts.shape));
                let is_part = is_among(
                    fired.clone(),
                    (Expr::int(first as i64, span), each * self.model.classes[class].count),
                );
                let whose = fired
                    .with_int(BinaryOp::Subtract, first as i64)
                    .with_int(BinaryOp::Divide, each.max(1) as i64);
                Statement::when(is_part, vec![Statement::declare(owner, whose), statement], Vec::new())
            }
            _ => Statement::repeat(owner, self.model.classes[class].count, vec![statement], span),
        }
    }

    fn is_own_part(&self, part: &Expr, class: ClassId) -> bool {
        let mut row = &part.operands[0];
        while let Op::Offset(_) = row.op {
            row = &row.operands[0];
        }
        row.op == Op::Local(self.model.classes[class].this)
    }
}
