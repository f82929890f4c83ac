//! The engine IR as text, for `raylc build --emit engine`. `@12:5` is the line and column of a site.

mod expressions;
mod statements;

use super::code::{Layout, Registers};
use super::fast::{FastEngine, LogEntries, Readers, StructureKind};
use super::ids::{FunctionId, RegisterId};
use super::lanes::Lanes;
use super::{Environment, Function, Output, Program, TiVec, VariableKind};
use crate::listing::{Listing, commas, literal, snake_case};
use std::collections::HashMap;

struct Printer<'p> {
    program: &'p Program,
    functions: &'p TiVec<FunctionId, String>,
    registers: TiVec<RegisterId, String>,
}

/// With a number after each name that has been used before.
fn distinct<'n, Id>(names: impl Iterator<Item = &'n String>) -> TiVec<Id, String> {
    let mut uses: HashMap<&str, usize> = HashMap::new();
    let numbered = names.map(|name| match *uses.entry(name).and_modify(|count| *count += 1).or_insert(1) {
        1 => name.clone(),
        count => format!("{name}'{count}"),
    });
    numbered.collect()
}

fn layout_text(layout: Layout) -> String {
    let primitive = snake_case(layout.primitive);
    let element = if layout.is_list { format!("list<{primitive}>") } else { primitive };
    layout.length.map_or(element.clone(), |length| format!("{element}[{length}]"))
}

impl Program {
    pub fn to_text(&self) -> String {
        let functions = distinct(self.functions.iter().map(|function| &function.name));
        let with = |registers: &Registers| Printer {
            program: self,
            functions: &functions,
            registers: distinct(registers.iter().map(|register| &register.name)),
        };
        let mut listing = Listing::default();
        listing.line(format_args!("program {}", self.schema.name));
        listing.blank_line();
        self.print_variables(&mut listing);
        if let Some(fast) = &self.fast {
            listing.blank_line();
            listing.section("fast engine", |listing| with(&Registers::new()).fast_engine(fast, listing));
        }
        for (function, name) in self.functions.iter().zip(&functions) {
            listing.blank_line();
            with(&function.registers).function(function, name, &mut listing);
        }
        if let Some(lanes) = self.fast.as_ref().and_then(|fast| fast.lanes.as_ref()) {
            listing.blank_line();
            with(&lanes.registers).lanes(lanes, &mut listing);
        }
        listing.into_text()
    }

    fn print_variables(&self, listing: &mut Listing) {
        for variable in &self.variables {
            let declared = format!("{}: {}", variable.name, layout_text(variable.layout));
            listing.line(match &variable.kind {
                VariableKind::Fixed => format!("fixed {declared}"),
                VariableKind::State => format!("state {declared}"),
                VariableKind::Table(values) => {
                    format!("table {declared} = [{}]", commas(values.iter().copied().map(literal)))
                }
                VariableKind::Level => format!("level {}", variable.name),
                VariableKind::Scheduler => format!("scheduler {}", variable.name),
                VariableKind::Clocks { set, .. } => {
                    format!("clocks {}: set {set} of the scheduler", variable.name)
                }
                VariableKind::Station { owners, fields, discipline, is_preemptive } => format!(
                    "station {}: {owners} owners, {fields} fields, {}{}",
                    variable.name,
                    snake_case(discipline),
                    if *is_preemptive { ", preemptive" } else { "" }
                ),
            });
        }
    }
}

impl Printer<'_> {
    fn fast(&self) -> &FastEngine {
        self.program.fast.as_ref().expect("only a fast engine calls the kernel")
    }

    fn fast_engine(&self, fast: &FastEngine, listing: &mut Listing) {
        let flags = [
            ("has ties", fast.has_ties),
            ("has conditions", fast.has_conditions),
            ("reads the time", fast.reads_time),
            ("defers rates", fast.defers_rates),
        ];
        for (flag, _) in flags.into_iter().filter(|&(_, holds)| holds) {
            listing.line(flag);
        }
        listing.line(format_args!(
            "race {:?} of [{}]",
            fast.race,
            commas(fast.racers.iter().map(|racer| self.event(racer.event)))
        ));
        listing.line(format_args!("event list {:?}", fast.event_list));
        listing.line(format_args!("eager slots {:?}", fast.eager_slots));
        for clocks in &fast.clocks {
            let details = if clocks.is_detailed { ", detailed" } else { "" };
            listing.line(format_args!(
                "{}: from {} by {}, {}{details}",
                clocks.name,
                clocks.first,
                clocks.stride,
                snake_case(clocks.memory)
            ));
        }
        for structure in &fast.structures {
            let kind = match structure.kind {
                StructureKind::Cohorts { key_length, instances, shared_reads } => {
                    format!(
                        "Cohorts of {instances} by {key_length} words, grouped by {}",
                        self.functions[shared_reads]
                    )
                }
                StructureKind::ReaderTable { elements, readers, reads } => {
                    let readers = match readers {
                        Readers::Instances(count) => format!("{count} instances"),
                        Readers::Groups(cohorts) => {
                            format!("the groups of {}", fast.structures[cohorts].name)
                        }
                    };
                    format!("ReaderTable from {elements} elements to {readers}, by {}", self.functions[reads])
                }
                ref kind => format!("{kind:?}"),
            };
            listing.line(format_args!("{}: {kind}", structure.name));
        }
        for log in &fast.logs {
            let entries = match log.entries {
                LogEntries::Writes(variable) => {
                    format!(" of writes to {}", self.program.variables[variable].name)
                }
                LogEntries::Moves(station) => {
                    format!(" of moves at {}", self.program.variables[station].name)
                }
                LogEntries::Explicit => String::new(),
            };
            let capacity = log.capacity.map(|most| format!(", at most {most}")).unwrap_or_default();
            listing.line(format_args!("{}: log{entries}{capacity}", log.name));
        }
    }

    fn function(&self, function: &Function, name: &str, listing: &mut Listing) {
        let typed = |&register: &RegisterId| {
            format!("{}: {}", self.registers[register], layout_text(function.registers[register].layout))
        };
        let output = match function.output {
            Output::Nothing => String::new(),
            Output::Scalar(primitive) => format!(" -> {}", snake_case(primitive)),
            other => format!(" -> {}", snake_case(other)),
        };
        let kind = match function.environment {
            Environment::FastEngine => "engine",
            Environment::Model { changes_state: true, .. } => "procedure",
            Environment::Model { .. } => "function",
        };
        let recursive = if function.is_recursive { "recursive " } else { "" };
        let heading =
            format!("{recursive}{kind} {name}({}){output}", commas(function.parameters.iter().map(typed)));
        self.block(heading, &function.body, listing);
    }

    fn lanes(&self, lanes: &Lanes, listing: &mut Listing) {
        listing.section("lanes", |listing| {
            self.block("setup", &lanes.setup, listing);
            listing.line(format_args!("possible if {}", self.expr(&lanes.is_possible)));
            for (number, cell) in lanes.cells.iter().enumerate() {
                if let Some(register) = cell.register {
                    listing.line(format_args!("let {} = cell {number}", self.registers[register]));
                }
            }
            for &register in &lanes.uniforms {
                listing.line(format_args!("let {} = uniform", self.registers[register]));
            }
            self.statements(&lanes.step, listing);
            for (number, cell) in lanes.cells.iter().enumerate() {
                if let Some(next) = &cell.next {
                    listing.line(format_args!("cell {number} = {}", self.expr(next)));
                }
            }
            listing.line(format_args!("time += {}", self.expr(&lanes.holding_time)));
            for (sum, amount) in &lanes.sums {
                listing.line(format_args!(
                    "{} of slot {} += {}",
                    snake_case(sum.kind),
                    sum.slot,
                    self.expr(amount)
                ));
            }
            listing.line(format_args!("fault mask |= {}", self.expr(&lanes.fault_mask)));
            listing.line(format_args!("chosen = {}", self.expr(&lanes.chosen)));
        });
    }
}
