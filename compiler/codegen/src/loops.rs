//! Loops, and the count of their rounds. A loop shares one count with the loops inside it.

use super::Code;
use proc_macro2::{Span, TokenStream};
use quote::quote;
use raylc_core::fault::LOOP_LIMIT;
use raylc_front::model::{Expr, LocalId, Statement, StatementKind, visit_block};

/// The length of a range whose ends are literals.
pub(super) fn known_length(ends: &[Expr]) -> Option<u64> {
    Some(ends[1].as_int()?.saturating_sub(ends[0].as_int()?).max(0) as u64)
}

/// The most rounds that the loops in a statement can take, if the text says.
fn most_rounds(statement: &Statement) -> Option<u64> {
    let mut inner = statement.blocks.iter().flatten();
    let inner = inner.try_fold(0u64, |rounds, statement| rounds.checked_add(most_rounds(statement)?))?;
    match statement.kind {
        StatementKind::Loop => None,
        StatementKind::Range(_) => known_length(&statement.operands)?.checked_mul(inner.checked_add(1)?),
        _ => Some(inner),
    }
}

fn holds_any(block: &[Statement], kinds: &[StatementKind]) -> bool {
    let mut holds = false;
    visit_block(block, &mut |statement| holds |= kinds.contains(&statement.kind));
    holds
}

/// Whether the statement can move into a closure.
pub(super) fn stands_alone(statement: &Statement) -> bool {
    use StatementKind::{Break, Continue, Declare, Return};
    !matches!(statement.kind, Declare(_))
        && !holds_any(std::slice::from_ref(statement), &[Break, Continue, Return])
}

impl Code<'_> {
    /// The label of the innermost loop, or of its body, which `continue` leaves.
    pub(super) fn label(self, of: &str) -> syn::Lifetime {
        syn::Lifetime::new(&format!("'{of}_{}", self.loops), Span::call_site())
    }

    /// `index` is that of a loop over a range.
    pub(super) fn repetition(self, statement: &Statement, index: Option<LocalId>) -> TokenStream {
        let is_counted =
            self.counts_rounds || most_rounds(statement).is_none_or(|rounds| rounds > LOOP_LIMIT);
        let inner = Code { loops: self.loops + 1, counts_rounds: is_counted, ..self };
        let (label, block) = (inner.label("loop"), &statement.blocks[0]);
        let (operands, mut body): (Vec<_>, _) =
            (statement.operands.iter().map(|operand| self.expr(operand)).collect(), inner.block(block));
        if holds_any(block, &[StatementKind::Continue]) {
            let label = inner.label("body");
            body = quote!(#label: { #body });
        }
        let site = || self.emitter.site(statement.span);
        let count = || {
            let site = site();
            quote!(ops::count_round(&mut rounds_, #site);)
        };
        let repetition = match index.map(|index| &self.emitter.names.locals[index]) {
            None => {
                let (count, step) = (count(), inner.block(&statement.blocks[1]));
                quote!(#label: while #(#operands)* { #count { #body } #step })
            }
            Some(index)
                if is_counted && !holds_any(block, &[StatementKind::Break, StatementKind::Return]) =>
            {
                let site = site();
                quote!(#label: for #index in ops::counted_range(#(#operands),*, &mut rounds_, #site) { #body })
            }
            Some(index) => {
                let count = is_counted.then(count);
                quote!(#label: for #index in ops::range(#(#operands),*) { #count #body })
            }
        };
        if is_counted && !self.counts_rounds { quote!(let mut rounds_ = 0; #repetition) } else { repetition }
    }
}
