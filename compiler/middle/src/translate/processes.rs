//! Calls of the scheduler, and its tables.

use super::builder::Builder;
use super::layouts::{computed, word_type};
use super::schema::{list, text};
use super::translator::Translator;
use crate::engine::{Block, Expr, Primitive, Statement, VariableId};
use crate::flat::{Flat, Point, Processes, ResourceKind};
use raylc_core::schema::{self, ProcessTables, ResourceOrder, SavedLocal, Timing};
use raylc_front::model::{self, Command, LocalId, Order, Query};
use raylc_grammar::Span;

impl Builder<'_, '_> {
    fn scheduler(&self) -> VariableId {
        self.flat.processes.as_ref().expect("only a model with processes calls the scheduler").scheduler
    }

    pub fn ask_scheduler(&mut self, query: Query, whole: &model::Expr) -> Expr {
        let arguments = whole.operands().map(|argument| self.word(argument)).collect();
        Expr::Scheduler { scheduler: self.scheduler(), query, arguments, primitive: computed(whole.ty) }
    }

    pub fn command_scheduler(
        &mut self,
        command: Command,
        arguments: &[model::Expr],
        span: Span,
    ) -> Statement {
        let mut block = Block::new();
        let word = |argument| {
            let word = self.word(argument);
            self.atom("word", Primitive::I64, word, &mut block)
        };
        let arguments = arguments.iter().map(word).collect();
        block.push(Statement::Schedule {
            scheduler: self.scheduler(),
            command,
            arguments,
            site: self.site(span),
        });
        Statement::scope(block)
    }
}

fn describe_resource(kind: &ResourceKind) -> schema::ResourceKind {
    let ResourceKind { ref declaration, first, count, has_fixed_units, is_observed, group } = *kind;
    schema::ResourceKind {
        name: text(&declaration.name),
        class: declaration.class.map(usize::from),
        shape: list(declaration.shape.clone()),
        first,
        count,
        order: match declaration.clauses.order {
            Order::Lifo => ResourceOrder::Lifo,
            Order::Random => ResourceOrder::Random,
            _ => ResourceOrder::Fifo,
        },
        is_preemptive: declaration.clauses.preemptive,
        allows_overtaking: declaration.clauses.overtaking,
        has_fixed_units,
        is_observed,
        group,
    }
}

impl Translator<'_> {
    pub fn describe_processes(&mut self, own: &Flat, processes: &Processes) -> &'static ProcessTables {
        let describe_local = |&(local, offset): &(LocalId, usize)| {
            let model::Local { name, storage, .. } = &own.model.locals[local];
            let length = (!storage.dimensions.is_empty()).then(|| storage.elements());
            SavedLocal { name: text(&name.replace("[]", "")), of_type: word_type(storage.ty), offset, length }
        };
        let describe_point = |point: &Point| schema::Point {
            process: point.process,
            site: self.site_number(point.span),
            locals: list(point.locals.iter().map(describe_local)),
        };
        Box::leak(Box::new(ProcessTables {
            processes: list(processes.kinds.iter().map(|kind| schema::ProcessKind {
                name: text(&kind.name),
                class: kind.class.map(usize::from),
            })),
            points: list(processes.points.iter().map(describe_point)),
            resources: list(processes.resources.iter().map(describe_resource)),
            clocks: list(processes.clocks.iter().map(|clocks| schema::ClockSet {
                variable: clocks.variable.index(),
                purpose: clocks.purpose,
                is_exponential: own.events[clocks.event].timing == Timing::Exponential,
            })),
            conditions: list(processes.conditions.clone()),
            levels: list(processes.levels.iter().map(|level| schema::Level {
                points: level.points.clone(),
                local: level.local.map(|local| (level.offset, word_type(own.model.locals[local].storage.ty))),
            })),
            may_deadlock: own.model.may_deadlock,
        }))
    }
}
