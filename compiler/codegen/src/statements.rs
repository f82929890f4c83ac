//! Statements.

use super::loops::stands_alone;
use super::pieces::{MOST_TOGETHER, in_turn};
use super::state::{element_type, literal, value_type, zero};
use super::{Code, number, variant};
use proc_macro2::TokenStream;
use quote::quote;
use raylc_front::model::{Expr, LocalId, LocalKind, Statement, StatementKind, StationStep, TriggerKind};

impl Code<'_> {
    pub(super) fn block(self, block: &[Statement]) -> TokenStream {
        let each = |statement| self.statement(statement);
        if block.len() <= MOST_TOGETHER {
            return block.iter().map(each).collect();
        }
        let runs = block.chunk_by(|one, next| stands_alone(one) && stands_alone(next));
        runs.map(|run| in_turn(run.iter().map(each))).collect()
    }

    /// `name: Type`, for a declaration or a parameter.
    pub(super) fn binding(self, local: LocalId) -> TokenStream {
        let (declared, name) = (&self.emitter.flat.model.locals[local], &self.emitter.names.locals[local]);
        let (storage, mutable) =
            (&declared.storage, (declared.kind == LocalKind::Assigned).then(|| quote!(mut)));
        let (element, count) = (element_type(storage), number(storage.elements()));
        let ty = match declared.kind {
            LocalKind::Shared => quote!(i64),
            _ if storage.is_scalar() => value_type(storage.ty),
            _ if storage.dimensions.is_empty() => element,
            _ => quote!([#element; #count]),
        };
        quote!(#mutable #name: #ty)
    }

    fn declaration(self, local: LocalId, value: Option<&Expr>) -> TokenStream {
        let (binding, storage) = (self.binding(local), &self.emitter.flat.model.locals[local].storage);
        let zero = if storage.is_scalar() { literal(storage.ty.zero()) } else { zero(storage) };
        let value = match value {
            Some(value) => self.expr(value),
            None if storage.dimensions.is_empty() => zero,
            None => quote!(std::array::from_fn(|_| #zero)),
        };
        quote!(let #binding = #value;)
    }

    fn statement(self, statement: &Statement) -> TokenStream {
        let (emitter, Statement { operands, blocks, .. }) = (self.emitter, statement);
        let (operand, site) =
            (|position: usize| self.expr(&operands[position]), || emitter.site(statement.span));
        match statement.kind {
            StatementKind::Declare(local) => self.declaration(local, operands.first()),
            StatementKind::Assign => self.assignment(&operands[0], &operands[1]),
            StatementKind::Evaluate => {
                let call = operand(0);
                quote!(#call;)
            }
            StatementKind::Insert => {
                let method = if operands.len() > 2 { quote!(insert) } else { quote!(push) };
                self.list_change(&operands[0], method, operands.get(2), &operands[1], statement.span)
            }
            StatementKind::If => {
                let (condition, then, otherwise) =
                    (operand(0), self.block(&blocks[0]), self.block(&blocks[1]));
                if blocks[1].is_empty() {
                    quote!(if #condition { #then })
                } else {
                    quote!(if #condition { #then } else { #otherwise })
                }
            }
            StatementKind::Loop => self.repetition(statement, None),
            StatementKind::Range(index) => self.repetition(statement, Some(index)),
            StatementKind::Case => self.case(statement),
            StatementKind::Scope => {
                let body = self.block(&blocks[0]);
                quote!({ #body })
            }
            StatementKind::Break | StatementKind::Continue => {
                let label = self.label(if statement.kind == StatementKind::Break { "loop" } else { "body" });
                quote!(break #label;)
            }
            StatementKind::Return => {
                let value = operands.first().map(|value| self.expr(value));
                quote!(return #value;)
            }
            StatementKind::Earn(reward) => {
                let observes = emitter.flat.model.rewards[reward]
                    .triggers
                    .iter()
                    .any(|trigger| trigger.kind == TriggerKind::Observe);
                let (method, first, object, amount) = (
                    if observes { quote!(observe) } else { quote!(earn) },
                    number(emitter.flat.first_slot(reward)),
                    operand(0),
                    operand(1),
                );
                quote!(let amount_ = #amount; cx.#method(#first + #object as usize, amount_);)
            }
            StatementKind::Require(failure) => {
                let (condition, site, cause) = (operand(0), site(), variant(failure));
                quote!(ops::require(#condition, #site, Cause::#cause);)
            }
            StatementKind::Station(variable, step) => self.station_step(variable, step, statement),
            StatementKind::Request(_) => unreachable!("lowering makes a request a call"),
        }
    }

    fn case(self, statement: &Statement) -> TokenStream {
        let has_else = statement.blocks.len() > statement.operands.len();
        let labels =
            statement.operands.iter().map(|label| self.expr(label)).chain(has_else.then(|| quote!(0.0)));
        let arms = statement.blocks.iter().enumerate().map(|(arm, body)| {
            let (pattern, body) =
                (if arm + 1 == statement.blocks.len() { quote!(_) } else { variant(arm) }, self.block(body));
            quote!(#pattern => { #body })
        });
        let site = self.emitter.site(statement.span);
        quote!(let probabilities_ = ops::probabilities([#(#labels),*], #has_else, #site); match cx.choose(&probabilities_) { #(#arms)* })
    }

    fn station_step(self, variable: usize, step: StationStep, statement: &Statement) -> TokenStream {
        let (station, first, site) =
            (self.variable(variable), self.expr(&statement.operands[0]), self.emitter.site(statement.span));
        let fields = statement.operands[1..].iter().map(|field| self.word(field));
        let (owner, change) = match step {
            StationStep::Arrive => (
                quote!(#first as usize),
                quote!(let fields_ = [#(#fields),*]; #station.arrive(#first, fields_, #site, cx);),
            ),
            StationStep::Leave => {
                (quote!(#station.request(#first).owner as usize), quote!(#station.leave(#first, cx);))
            }
            StationStep::Shuffle => (quote!(#first as usize), quote!(#station.shuffle(#first, cx);)),
        };
        let notice = self.emitter.is_logged(variable).then(|| number(variable)).into_iter();
        quote!(#(cx.wrote(#notice, #owner);)* #change)
    }
}
