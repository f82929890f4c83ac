//! The model's functions, immediate services and actions.

use super::builder::Heading;
use super::layouts::{computed, member_name};
use super::translator::Translator;
use super::{inlining, sites};
use crate::engine::{Environment, Inlining, Output, Statement};
use raylc_front::model::{self, Expr, Op, RoutineId, any_statement};

impl Translator<'_> {
    /// Also those that they call in turn.
    pub fn translate_called_routines(&mut self) {
        let flat = self.flat;
        let uses_context = |statement: &model::Statement| {
            statement.is_case()
                || statement.any_operand(&|node: &Expr| matches!(node.op, Op::Now | Op::Sample(_)))
        };
        let has_context = flat.calls.inherit(|id: RoutineId| {
            let routine = &flat.model.routines[id];
            routine.result.is_none() || any_statement(&routine.body, &uses_context)
        });
        let changes_fixed =
            flat.calls.inherit(|id| flat.written_by(id).into_iter().any(|variable| flat.is_fixed[variable]));
        let running = flat.running_routines();
        while let Some((id, function)) = self.called.pop() {
            let routine = &flat.model.routines[id];
            let heading = Heading {
                name: if id == flat.start {
                    "run_main".to_owned()
                } else {
                    member_name(flat, routine.class, &routine.name)
                },
                origin: (id != flat.start).then(|| sites::origin(self.sources, routine.span)),
                output: routine.result.map_or(Output::Nothing, |ty| Output::Scalar(computed(ty))),
                environment: Environment::Model {
                    changes_state: routine.result.is_none(),
                    changes_fixed: changes_fixed[id],
                    has_context: has_context[id],
                },
                is_recursive: flat.calls.is_recursive[id],
                inlining: match running.binary_search(&id) {
                    Ok(_) => inlining::of_routine(flat, id, self.event_path),
                    Err(_) => Inlining::Free,
                },
            };
            self.define(function, heading, |builder| {
                for &parameter in &routine.parameters {
                    builder.local_parameter(parameter);
                }
                let mut body = builder.block(&routine.body);
                if routine.result.is_some() && !matches!(body.last(), Some(Statement::Return(_))) {
                    body.push(Statement::Unreachable);
                }
                body
            });
        }
    }
}
