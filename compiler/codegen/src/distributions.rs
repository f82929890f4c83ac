//! Distributions, as the run time's values.

use super::names::ident;
use super::{Code, variant};
use proc_macro2::TokenStream;
use quote::quote;
use raylc_front::model::{Expr, Family, Op};

/// What a distribution is made for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Sample,
    /// A delay that is drawn on the spot.
    Draw,
    /// A delay that is handed to an engine or a solver.
    Delay,
}

impl Code<'_> {
    /// The choices of a `?:` between distributions, with `each` arm and its number at the leaves.
    pub(super) fn by_arm(
        self,
        distribution: &Expr,
        each: &impl Fn(usize, &Expr) -> TokenStream,
    ) -> TokenStream {
        self.arms_from(distribution, 0, each)
    }

    fn arms_from(
        self,
        distribution: &Expr,
        first: usize,
        each: &impl Fn(usize, &Expr) -> TokenStream,
    ) -> TokenStream {
        let (Op::Conditional, [condition, then, otherwise]) = (distribution.op, &distribution.operands[..])
        else {
            return each(first, distribution);
        };
        let (condition, otherwise, then) = (
            self.expr(condition),
            self.arms_from(otherwise, first + then.arms().len(), each),
            self.arms_from(then, first, each),
        );
        quote!(if #condition { #then } else { #otherwise })
    }

    /// One arm, with its arguments checked.
    pub(super) fn distribution(self, arm: &Expr, purpose: Purpose) -> TokenStream {
        let Op::Distribution(family) = arm.op else { unreachable!("an arm is a distribution") };
        let (arguments, as_delay): (Vec<_>, _) =
            (arm.operands.iter().map(|argument| self.expr(argument)).collect(), purpose != Purpose::Sample);
        let value = match family {
            Family::Empirical(sample) => {
                let values = ident(&format!("SAMPLE_{sample}"));
                quote!(Empirical(&#values))
            }
            Family::HyperExp => {
                let phases = arguments.chunks(2).map(|phase| quote!((#(#phase),*)));
                if purpose == Purpose::Delay {
                    quote!(HyperExp(Cow::Owned(Vec::from([#(#phases),*]))))
                } else {
                    quote!(HyperExp(Cow::Borrowed(&[#(#phases),*])))
                }
            }
            _ => {
                let name = if family == Family::Normal && as_delay {
                    quote!(PositiveNormal)
                } else {
                    variant(family)
                };
                let parameters = family.parameters().iter().map(|parameter| ident(parameter));
                quote!(#name { #(#parameters: #arguments),* })
            }
        };
        let site = self.emitter.site(arm.span);
        quote!((Distribution::#value).checked(#as_delay, #site))
    }

    pub(super) fn sample(self, expr: &Expr) -> TokenStream {
        let (cx, site) = (self.cx(), self.emitter.site(expr.span));
        self.by_arm(&expr.operands[0], &|_, arm| {
            let distribution = self.distribution(arm, Purpose::Sample);
            quote!(match #distribution { distribution_ => #cx.sample(&distribution_, #site) })
        })
    }

    /// The rate of an `Exp`, checked. `whole` is the distribution that it is the rate of.
    pub(super) fn rate(self, rate: &Expr, whole: &Expr) -> TokenStream {
        let (rate, site) = (self.expr(rate), self.emitter.site(whole.span));
        quote!(ops::not_negative(#rate, "rate", #site))
    }
}
