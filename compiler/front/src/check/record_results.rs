//! A function that gives a record is written out at each call, so it may neither recurse nor grow without bound.

use super::Checker;
use super::limits::MOST_WRITTEN_OUT;
use crate::model::{Model, Op, RoutineId, TiVec, Type, visit_block};

#[derive(Clone, Copy)]
enum Size {
    Unknown,
    UnderWay,
    Nodes(usize),
}

enum Obstacle {
    Recursion(RoutineId),
    TooLarge(RoutineId),
}

fn gives_record(model: &Model, routine: RoutineId) -> bool {
    matches!(model.routines[routine].result, Some(Type::Record(_)))
}

fn written_out_size(
    model: &Model,
    routine: RoutineId,
    sizes: &mut TiVec<RoutineId, Size>,
) -> Result<usize, Obstacle> {
    match std::mem::replace(&mut sizes[routine], Size::UnderWay) {
        Size::UnderWay => return Err(Obstacle::Recursion(routine)),
        known @ Size::Nodes(nodes) => {
            sizes[routine] = known;
            return Ok(nodes);
        }
        Size::Unknown => {}
    }
    let members = model.interfaces.iter().flat_map(|interface| &interface.members);
    let implementations =
        members.filter(|member| member.routine == routine).flat_map(|member| &member.implementations);
    let mut callees = Vec::from_iter(implementations.map(|&(_, implementation)| implementation));
    let mut nodes = 0;
    visit_block(&model.routines[routine].body, &mut |statement| {
        for operand in statement.operands() {
            operand.visit(&mut |node| {
                nodes += model.width_of(node.ty);
                if let Op::Call { routine, .. } = node.op {
                    callees.push(routine);
                }
            });
        }
    });
    for callee in callees.into_iter().filter(|&callee| gives_record(model, callee)) {
        nodes += written_out_size(model, callee, sizes)?;
    }
    sizes[routine] = Size::Nodes(nodes);
    if nodes > MOST_WRITTEN_OUT { Err(Obstacle::TooLarge(routine)) } else { Ok(nodes) }
}

impl Checker<'_> {
    pub(super) fn check_record_results(&mut self) {
        let model = &self.model;
        let mut sizes = TiVec::from(vec![Size::Unknown; model.routines.len()]);
        let mut routines = model.routines.keys().filter(|&routine| gives_record(model, routine));
        match routines.find_map(|routine| written_out_size(model, routine, &mut sizes).err()) {
            None => {}
            Some(Obstacle::Recursion(routine)) => {
                let span = model.routines[routine].span;
                let message = format!("`{}` gives a record, so it cannot call itself", self.text(span));
                self.report("E0308", span, message)
                    .note("use a loop; or let the recursion give an index or a number");
            }
            Some(Obstacle::TooLarge(routine)) => {
                let span = model.routines[routine].span;
                self.past_limit(
                    span,
                    MOST_WRITTEN_OUT,
                    "operations in a function that gives a record, with those that it calls",
                );
            }
        }
    }
}
