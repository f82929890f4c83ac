//! What a generated model links: the interface that every method works from, and the parts that
//! are inlined into a model's hot loop. Knows no syntax and no particular model.

pub mod density;
pub mod dependence;
pub mod distribution;
pub mod effects;
pub mod engine;
pub mod fault;
pub mod histogram;
mod inline_exp;
pub mod kernel;
pub mod lanes;
pub mod memory;
pub mod model;
pub mod names;
pub mod ops;
pub mod outcomes;
pub mod processes;
pub mod random;
pub mod schema;
mod site;
pub mod station;
pub mod storage;
pub mod time;
pub mod words;
