//! From the flat model and its plan to the engine IR.

mod builder;
mod clocks;
mod dependents;
mod elements;
mod expressions;
mod fast;
mod inlining;
mod lanes;
mod layouts;
mod machine;
mod processes;
mod routines;
mod schema;
mod sites;
mod statements;
mod stations;
mod structures;
mod translator;
mod updates;

use crate::dependence::Dependence;
use crate::engine::Program;
use crate::flat::Flat;
use crate::plan::Plan;
use raylc_front::source::Sources;
use translator::Translator;

/// The program's schema is never freed, since the run time takes one that lasts as long as the process.
pub fn translate(flat: &Flat, plan: Option<&Plan>, sources: &Sources) -> Program {
    let mut translator = Translator::new(flat, plan, sources);
    let dependence = Dependence::of(flat);
    let stations = translator.station_functions(flat, None);
    let machine = translator.machine(flat, &stations, &dependence);
    let fast = plan.map(|plan| {
        let stations = translator.station_functions(&plan.flat, Some((flat, &stations)));
        translator.fast_engine(plan, stations)
    });
    translator.translate_called_routines();
    let (schema, sites) = translator.schema(flat, &dependence);
    Program {
        schema,
        sites,
        samples: flat.model.samples.clone(),
        functions: translator
            .functions
            .into_iter()
            .map(|function| function.expect("each is defined"))
            .collect(),
        variables: translator.variables,
        machine,
        fast,
    }
}
