//! The sizes past which a model is refused. `docs/limits.md` lists them.

use super::Checker;
use super::symbols::SymbolKind;
use raylc_grammar::Span;

/// Of all arrays together, and likewise of objects or instances of events.
const MOST_ELEMENTS: usize = 50_000_000;
const MOST_RESOURCES: usize = 100_000;
/// The elements of a local array, or of one that is copied whole.
pub(super) const MOST_COPIED: usize = 10_000;
/// Each element of a copy is code.
pub(super) const MOST_COPIED_IN_ALL: usize = 200_000;
/// Each is code wherever the record is copied.
pub(super) const MOST_IN_A_RECORD: usize = 1000;
/// The operations of a function that gives a record.
pub(super) const MOST_WRITTEN_OUT: usize = 100_000;
pub(super) const MOST_DIMENSIONS: usize = 32;
/// Constants that wait for the value of one that is declared later.
pub(super) const MOST_WAITING: usize = 200;
pub(super) const MOST_FILES: usize = 1000;
pub(super) const MOST_TEXT_BYTES: usize = 32 << 20;
/// In all the columns that `Empirical` reads.
pub(super) const MOST_MEASUREMENTS: usize = 5_000_000;
/// Of each kind that becomes code.
pub(super) const MOST_DECLARATIONS: usize = 10_000;

impl Checker<'_> {
    pub(super) fn past_limit(&mut self, span: Span, limit: usize, things: &str) {
        self.report("E0307", span, format!("this makes more than {limit} {things}, which is the limit"));
        self.is_incomplete = true;
    }

    /// Whether the product of `sizes` is allowed.
    pub(super) fn is_within_limit(
        &mut self,
        sizes: impl Iterator<Item = usize>,
        span: Span,
        things: &str,
    ) -> bool {
        let total = sizes.fold(1usize, |total, size| total.saturating_mul(size.max(1)));
        if total > MOST_ELEMENTS {
            self.past_limit(span, MOST_ELEMENTS, things);
        }
        total <= MOST_ELEMENTS
    }

    pub(super) fn is_within_resource_limit(
        &mut self,
        sizes: impl Iterator<Item = usize>,
        span: Span,
    ) -> bool {
        let total = sizes.fold(1usize, usize::saturating_mul);
        if total > MOST_RESOURCES {
            self.past_limit(span, MOST_RESOURCES, "resources in one declaration");
        }
        total <= MOST_RESOURCES
    }

    pub(super) fn limit_declarations(&mut self) {
        use SymbolKind::*;
        for (kinds, things) in [
            (&[Event, Service, Process, Resource][..], "events, services, processes and resources"),
            (&[Function, ImmediateService], "functions and immediate services"),
            (&[Class, Interface, Enum, Record], "types"),
            (&[Variable, Condition, Param, Objects], "declared variables and objects"),
            (&[Reward], "rewards"),
        ] {
            let most = MOST_DECLARATIONS * if kinds.contains(&Variable) { 5 } else { 1 };
            if let Some(symbol) =
                self.symbols.all.iter().filter(|symbol| kinds.contains(&symbol.kind)).nth(most)
            {
                self.past_limit(symbol.span, most, things);
            }
        }
    }
}
