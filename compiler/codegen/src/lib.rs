//! From the flat model to Rust. The model's text reaches the output only as string literals, as
//! comments and as identifiers that [`names`] has made safe.

mod dependence;
mod distributions;
mod engine;
mod expressions;
mod lanes;
mod loops;
mod machine;
mod names;
mod pieces;
mod places;
mod routines;
mod schema;
mod state;
mod statements;
mod stations;

use names::Names;
use proc_macro2::{Literal, TokenStream};
use quote::quote;
use raylc_front::check::Checked;
use raylc_front::source::Sources;
use raylc_grammar::Span;
use raylc_middle::analyse::{Dependence, Plan, Source, explain};
use raylc_middle::lower::{Flat, lower};
use routines::Needs;
use std::cell::RefCell;
use std::collections::HashMap;
use syn::visit_mut::VisitMut;

/// Up to this size, a model's whole event loop is made one function.
const SMALL_MODEL_STEPS: usize = 120;

/// Beyond this, the event loop is too large a function for the optimiser if each event joins it.
const MOST_INLINED_EVENTS: usize = 256;

pub struct Generated {
    /// A Rust library that exports the model as `MODEL`.
    pub source: String,
    /// Which engine was chosen, and what prevented a faster one.
    pub explanation: String,
}

/// None if the model has errors.
pub fn generate(checked: &Checked) -> Option<Generated> {
    let flat = lower(checked.model.as_ref()?);
    let plan = Plan::of(&flat);
    let dependence = Dependence::of(&flat);
    // The machine keeps the model's own events and rewards, among the plan's variables and routines.
    let mut merged = plan.as_ref().map_or(&flat, |plan| &plan.flat).clone();
    (merged.events, merged.model.rewards, merged.model.invariants) =
        (flat.events, flat.model.rewards, flat.model.invariants);
    merged.stations = flat.stations;
    let emitter = Emitter {
        flat: &merged,
        plan: plan.as_ref(),
        dependence: &dependence,
        own_variables: flat.model.variables.len(),
        sources: &checked.sources,
        names: &Names::of(&merged),
        needs: &Needs::of(&merged),
        sites: &RefCell::default(),
    };
    let mut file = syn::parse2(emitter.library()).expect("the emitter writes well-formed Rust");
    Unparenthesise.visit_file_mut(&mut file);
    Some(Generated {
        source: spaced(&prettyplease::unparse(&file)),
        explanation: explain(plan.as_ref(), &checked.sources),
    })
}

/// With a blank line after each item and each method, which a token stream cannot hold.
fn spaced(source: &str) -> String {
    let (mut spaced, mut previous) = (String::with_capacity(source.len()), "");
    for line in source.lines() {
        let starts_method = previous == "    }"
            && ["    fn ", "    #[", "    ///"].iter().any(|start| line.starts_with(start));
        if starts_method
            || matches!(previous, "}" | "};")
            || line.starts_with("///") && !previous.starts_with("///")
        {
            spaced.push('\n');
        }
        spaced.extend([line, "\n"]);
        previous = line;
    }
    spaced
}

#[derive(Clone, Copy)]
struct Emitter<'a> {
    flat: &'a Flat,
    plan: Option<&'a Plan>,
    dependence: &'a Dependence,
    sources: &'a Sources,
    /// Those after this many are the fast engine's, and no part of the model's state.
    own_variables: usize,
    names: &'a Names,
    needs: &'a Needs,
    /// The places that a fault can name, each with its number.
    sites: &'a RefCell<HashMap<Span, usize>>,
}

/// Where a piece of code stands, which decides how it names the state.
#[derive(Clone, Copy, PartialEq)]
enum Setting {
    /// A function that has `state`, `fixed` and `cx`; and `depth`, if it is recursive.
    Function { is_recursive: bool },
    /// A method of the engine.
    Engine,
}

/// An emitter for code in one setting.
#[derive(Clone, Copy)]
struct Code<'e> {
    emitter: &'e Emitter<'e>,
    setting: Setting,
    loops: usize,
    /// It is inside a loop that has declared `rounds_`.
    counts_rounds: bool,
}

impl<'a> Emitter<'a> {
    fn library(&self) -> TokenStream {
        let about = format!(" The model `{}`, compiled by raylc.", printable(&self.flat.model.name));
        let code = [
            self.state(),
            self.routines(),
            self.stations(),
            self.machine(),
            self.plan.map(|plan| Emitter { flat: &plan.flat, ..*self }.engine(plan)).unwrap_or_default(),
            self.lane_step().map(|step| self.lanes(step)).unwrap_or_default(),
        ];
        let schema = self.schema();
        quote! {
            #![doc = #about]
            #![allow(warnings, unconditional_panic, arithmetic_overflow, clippy::all)]
            use raylc_core::distribution::{Distribution, exponential};
            use raylc_core::effects::{self, Effects, Setup};
            use raylc_core::engine::Engine;
            use raylc_core::fault::Cause;
            use raylc_core::kernel::*;
            use raylc_core::lanes::{Block, LANES, Lanes, Lockstep, Program};
            use raylc_core::model::{Activity, Blocker, Condition, Context, Delay, Instance, Machine, Model, Setting};
            use raylc_core::station::{Discipline, Station};
            use raylc_core::storage::{Cells, List, Stored, Word};
            use raylc_core::{dependence, ops, schema};
            use std::borrow::Cow;
            use std::sync::Arc;

            /// What the simulator and the solvers take.
            pub const MODEL: Model = Model { schema: &SCHEMA, instantiate: Start::instantiate };
            #(#code)*
            #schema
        }
    }

    fn function(&'a self) -> Code<'a> {
        Code {
            emitter: self,
            setting: Setting::Function { is_recursive: false },
            loops: 0,
            counts_rounds: false,
        }
    }

    fn site(&self, span: Span) -> Literal {
        let mut sites = self.sites.borrow_mut();
        let next = sites.len();
        number(*sites.entry(span).or_insert(next))
    }

    /// A comment that gives the line of the model on which `span` starts.
    fn origin(&self, span: Span) -> TokenStream {
        let file = self.sources.file_of(span);
        let line = file.line_of(span.start - file.base);
        let text: String = file.text[file.line_starts()[line]..]
            .chars()
            .take_while(|&letter| letter != '\n')
            .take(120)
            .collect();
        let name = file.path.file_name().unwrap_or_default().to_string_lossy();
        let comment = printable(&format!(" {name}:{}: {}", line + 1, text.trim()));
        quote!(#[doc = #comment])
    }

    fn lane_step(&self) -> Option<&'a raylc_middle::lanes::Step> {
        self.plan?.lane_step.as_ref().ok()
    }

    fn is_logged(&self, variable: usize) -> bool {
        self.plan.is_some_and(|plan| plan.logs.contains_key(&Source::Variable(variable)))
    }

    /// The attribute for the functions that every event goes through.
    fn hot(&self) -> TokenStream {
        let steps = |plan: &Plan| plan.reactions.iter().map(|steps| 2 + steps.len()).sum::<usize>();
        if self.plan.is_some_and(|plan| steps(plan) <= SMALL_MODEL_STEPS) {
            quote!(#[inline(always)])
        } else if self.flat.events.len() > MOST_INLINED_EVENTS {
            quote!(#[inline(never)])
        } else {
            quote!()
        }
    }
}

/// Without anything that could end a comment or reorder its text.
fn printable(text: &str) -> String {
    text.chars()
        .map(|letter| if letter.is_ascii_graphic() || letter.is_alphanumeric() { letter } else { ' ' })
        .collect()
}

fn number(value: usize) -> Literal {
    Literal::usize_unsuffixed(value)
}

/// An expression as one operand.
fn grouped(expr: TokenStream) -> TokenStream {
    quote!((#expr))
}

/// Drops all parentheses from the parsed code. The printer puts back those that its structure needs.
struct Unparenthesise;

impl VisitMut for Unparenthesise {
    fn visit_expr_mut(&mut self, expr: &mut syn::Expr) {
        while let syn::Expr::Paren(outer) = expr {
            *expr = std::mem::replace(&mut *outer.expr, syn::Expr::PLACEHOLDER);
        }
        syn::visit_mut::visit_expr_mut(self, expr);
    }
}

fn optional(value: Option<impl quote::ToTokens>) -> TokenStream {
    value.map_or(quote!(None), |value| quote!(Some(#value)))
}

/// The variant of one of the run time's enums that has the same name as this value.
fn variant(value: impl std::fmt::Debug) -> TokenStream {
    format!("{value:?}").parse().expect("an enum without text prints as Rust")
}
