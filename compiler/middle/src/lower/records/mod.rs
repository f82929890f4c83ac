//! Scalar replacement of aggregates: what holds records becomes a variable or a local for each field.
//!
//! An array or a list of records becomes an array or a list of each field, so every later pass sees what
//! a model without records would have. The temporaries that this needs become statements, and so do those
//! of `Op::Let`. A clause that needs any becomes a call of a function that has them.

mod calls;
mod declarations;
mod expressions;
mod layout;
mod places;
mod splitter;
mod statements;
mod values;

use raylc_front::model::Model;
use splitter::Splitter;

pub(super) fn split(model: Model) -> Model {
    if model.records.is_empty() && !model.has_lets {
        return model;
    }
    let mut splitter = Splitter::new(&model);
    splitter.split_variables();
    splitter.split_routines();
    splitter.split_actions();
    splitter.split_the_rest();
    splitter.new
}
