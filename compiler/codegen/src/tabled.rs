//! Long runs of statements, matches and constant lists, which in a large model walk a table.

use crate::code::Code;
use crate::pieces::{MOST_TOGETHER, in_turn};
use crate::shapes::Shapes;
use crate::tokens::number;
use proc_macro2::TokenStream;
use quote::quote;
use raylc_middle::engine::Arm;

impl Code<'_> {
    pub fn is_tabled(&self, count: usize) -> bool {
        self.generator.sharing.is_some() && count > MOST_TOGETHER
    }

    /// The statements declare nothing for those after them, and never leave by `return` or `break`.
    pub fn in_turn<T>(&mut self, items: &[T], print: impl Fn(&mut Self, &T) -> TokenStream) -> TokenStream {
        let Some(sharing) = self.generator.sharing.as_ref().filter(|_| self.is_tabled(items.len())) else {
            return in_turn(items.iter().map(|item| print(self, item)));
        };
        let mut shapes = Shapes::default();
        let steps =
            Vec::from_iter(items.iter().map(|item| shapes.add(self.fragment(|code| print(code, item)))));
        sharing.borrow_mut().rows.sequence(&shapes.finish(), &steps)
    }

    /// A constant slice of the type `ty`.
    pub fn list<T>(
        &mut self,
        ty: TokenStream,
        items: &[T],
        print: impl Fn(&mut Self, &T) -> TokenStream,
    ) -> TokenStream {
        let Some(sharing) = self.generator.sharing.as_ref().filter(|_| self.is_tabled(items.len())) else {
            let items = Vec::from_iter(items.iter().map(|item| print(self, item)));
            return quote!(&[#(#items),*]);
        };
        let filler = print(self, &items[0]);
        let mut shapes = Shapes::default();
        for (position, item) in items.iter().enumerate() {
            shapes.add(self.fragment(|code| {
                let position = code.index(position);
                let item = print(code, item);
                quote!(value[#position] = #item;)
            }));
        }
        let filling = sharing.borrow_mut().rows.at_compile_time(&shapes.finish());
        let count = number(items.len());
        quote!({
            #[allow(long_running_const_eval)]
            static ITEMS: [#ty; #count] = { let mut value = [const { #filler }; #count]; #filling value };
            &ITEMS
        })
    }

    /// A name in which like items of a [`Self::list`] may differ.
    pub fn name(&mut self, name: &'static str) -> TokenStream {
        let Some(sharing) = self.generator.sharing.as_ref().filter(|_| self.holes.is_some()) else {
            return quote!(#name);
        };
        let names = &mut sharing.borrow_mut().rows.names;
        names.push(name);
        let position = self.index(names.len() - 1);
        quote!(rows::NAMES[#position])
    }

    /// A `match`, whose subject is evaluated once.
    pub fn choice<T>(
        &mut self,
        subject: &TokenStream,
        arms: &[Arm<T>],
        print: impl Fn(&mut Self, &T) -> TokenStream,
        otherwise: &TokenStream,
    ) -> TokenStream {
        let Some(sharing) = self.generator.sharing.as_ref().filter(|_| self.is_tabled(arms.len())) else {
            let numbers = arms.iter().map(|arm| number(arm.number));
            let bodies = Vec::from_iter(arms.iter().map(|arm| print(self, &arm.body)));
            return quote!(match #subject { #(#numbers => #bodies,)* _ => #otherwise });
        };
        let mut shapes = Shapes::default();
        let arms = Vec::from_iter(arms.iter().map(|arm| Arm {
            number: arm.number,
            body: shapes.add(self.fragment(|code| print(code, &arm.body))),
        }));
        sharing.borrow_mut().rows.choice(subject, &shapes.finish(), &arms, otherwise)
    }
}
