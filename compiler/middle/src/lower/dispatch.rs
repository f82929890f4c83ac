//! Calls through an interface. The objects of a class are consecutive, so the number of an object
//! tells its class.

use super::empty_body;

use raylc_front::model::{BinaryOp, Block, Expr, InterfaceMember, Model, Statement};

pub(super) fn with_bodies(mut model: Model) -> Model {
    for member in model.interfaces.iter().flat_map(|interface| &interface.members) {
        model.routines[member.routine].body = dispatch(&model, member);
    }
    model
}

fn dispatch(model: &Model, member: &InterfaceMember) -> Block {
    let routine = &model.routines[member.routine];
    let arguments: Vec<Expr> =
        routine.parameters.iter().map(|&local| model.read_local(local, routine.span)).collect();
    let mut body = None;
    for &(class, implementation) in
        member.implementations.iter().rev().filter(|(class, _)| model.classes[*class].count > 0)
    {
        let class = &model.classes[class];
        let mut arguments = arguments.clone();
        let is_of_class = arguments[0].clone().with_int(BinaryOp::Less, (class.first + class.count) as i64);
        arguments[0] = arguments[0].clone().with_int(BinaryOp::Subtract, class.first as i64);
        let call = model.call(implementation, arguments, routine.span);
        let call = vec![if routine.result.is_some() {
            Statement::returning(call)
        } else {
            Statement::evaluate(call)
        }];
        body = Some(body.map_or(call.clone(), |later| vec![Statement::when(is_of_class, call, later)]));
    }
    body.unwrap_or_else(|| empty_body(routine))
}
