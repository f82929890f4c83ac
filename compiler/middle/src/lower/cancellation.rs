//! The engines add up a `sum` of doubles in different ways: in order, term by term as the state
//! changes, or as a count times a value. Their last digits differ, which would show where the sum is
//! taken from its like or compared with it. There, what cancels to within rounding is made 0.

use crate::flat::Flat;
use raylc_front::model::{Expr, Type};
use std::cell::Cell;

impl Flat {
    pub(super) fn make_sums_cancel(&mut self) {
        let original = self.clone();
        let mut has_constant_sum = false;
        self.for_each_expr(|expr| {
            // Most expressions have no sum, and are passed over in one walk.
            if original.longest_sum(expr).is_some() {
                expr.rewrite(&mut |node| node.make_cancel(|whole| original.longest_sum(whole)));
                has_constant_sum |= expr.any(&|node| original.is_constant_sum(node));
            }
        });
        self.may_fold_sums = true;
        if has_constant_sum {
            self.simplify();
        }
    }

    fn is_constant_sum(&self, node: &Expr) -> bool {
        node.ty == Type::Double && node.rounded_additions().is_some() && self.model.evaluate(node).is_ok()
    }

    /// The terms of the longest `sum` of doubles that an expression reaches; 0 if its sums are of integers.
    fn longest_sum(&self, expr: &Expr) -> Option<usize> {
        let most = Cell::new(None);
        self.reaches(expr, &|node| {
            most.set(most.get().max(node.rounded_additions()));
            false
        });
        most.get()
    }
}
