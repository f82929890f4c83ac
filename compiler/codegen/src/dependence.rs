//! The model's dependence graph, and the periods and thresholds that it reads.

use super::pieces::by_number;
use super::{Emitter, number, variant};
use proc_macro2::TokenStream;
use quote::quote;

impl Emitter<'_> {
    pub(super) fn describe_dependence(&self) -> TokenStream {
        let edges = variant(&self.dependence.edges);
        let gates = variant(Vec::from_iter(self.dependence.gates.iter().map(|gate| gate.node)));
        let counters = variant(&self.dependence.counters);
        let rising = variant(&self.dependence.rising);
        let wrapping = variant(&self.dependence.wrapping);
        let copies = variant(&self.dependence.copies);
        let stores_times = self.dependence.stores_times;
        let derived = variant(&self.dependence.derived);
        let readings = self.dependence.readings.iter().map(|reading| {
            let quantity = variant(reading.quantity);
            let kind = variant(reading.kind);
            let is_fixed = reading.landmark.as_ref().is_some_and(|landmark| self.flat.is_fixed_expr(landmark));
            let site = self.site(reading.span);
            quote!(dependence::Reading { quantity: dependence::Quantity::#quantity, kind: dependence::ReadingKind::#kind, is_fixed: #is_fixed, site: #site })
        });
        quote! {
            dependence::Dependence {
                edges: &#edges, gates: &#gates, readings: &[#(#readings),*], counters: &#counters, rising: &#rising,
                wrapping: &#wrapping, derived: &#derived, copies: &#copies, stores_times: #stores_times,
            }
        }
    }

    /// A match on `reading_`. Literal thresholds are most of them, and go into a table.
    pub(super) fn landmarks(&self) -> TokenStream {
        let readings = &self.dependence.readings;
        let literals = readings.iter().map(|reading| {
            let literal = reading.landmark.as_ref().and_then(|landmark| landmark.as_literal());
            literal.map_or(quote!(f64::NAN), super::state::literal)
        });
        let count = number(readings.len());
        let computed = readings.iter().enumerate().filter_map(|(id, reading)| {
            let landmark = reading.landmark.as_ref().filter(|landmark| landmark.as_literal().is_none())?;
            Some((id, self.function().expr(landmark)))
        });
        let gates = self.dependence.gates.iter().zip(readings.len()..);
        let computed = computed.chain(gates.map(|(gate, id)| (id, self.function().expr(&gate.opening))));
        let value = by_number(quote!(reading_), computed, quote!(LITERALS[reading_]));
        quote! {
            static LITERALS: [f64; #count] = [#(#literals),*];
            #value
        }
    }
}
