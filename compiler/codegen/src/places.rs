//! Reading and writing elements of variables, of local arrays and of lists.

use super::state::narrow_type;
use super::{Code, Setting, grouped, number};
use proc_macro2::TokenStream;
use quote::quote;
use raylc_front::model::{Expr, Op, Root, Storage, Taken, Type};

/// An element, as Rust.
pub(super) struct Located {
    /// What must run before `path` is used.
    pub prelude: TokenStream,
    pub path: TokenStream,
    /// Tells the engine that it was written, if the engine wants to know.
    pub notice: TokenStream,
    pub storage: Storage,
}

/// A kept value, as it is computed with.
pub(super) fn widened(value: TokenStream, ty: Type) -> TokenStream {
    if narrow_type(ty).is_some() { quote!(i64::from(#value)) } else { value }
}

fn after(prelude: TokenStream, value: TokenStream) -> TokenStream {
    if prelude.is_empty() { value } else { quote!({ #prelude #value }) }
}

impl Code<'_> {
    pub(super) fn state(self) -> TokenStream {
        if self.setting == Setting::Engine { quote!(self.state) } else { quote!(state) }
    }

    pub(super) fn fixed(self) -> TokenStream {
        if self.setting == Setting::Engine { quote!(self.start.fixed) } else { quote!(fixed) }
    }

    pub(super) fn cx(self) -> TokenStream {
        if self.setting == Setting::Engine { quote!(self.kernel.run) } else { quote!(cx) }
    }

    pub(super) fn variable(self, variable: usize) -> TokenStream {
        let name = &self.emitter.names.variables[variable];
        let holder = if self.emitter.flat.is_fixed[variable] { self.fixed() } else { self.state() };
        if self.emitter.is_table(variable) { quote!(#name) } else { quote!(#holder.#name) }
    }

    /// With `is_changed`, the offset is worked out ahead, and only once.
    pub(super) fn locate(self, place: &Expr, is_changed: bool) -> Located {
        let (emitter, model) = (self.emitter, &self.emitter.flat.model);
        let (whole, storage, is_array, logged) = match place.op {
            Op::Place(Root::Variable(variable)) => {
                let is_array = model.length_of(variable) != 1 || emitter.is_table(variable);
                (
                    self.variable(variable),
                    emitter.storage_of(variable),
                    is_array,
                    emitter.is_logged(variable).then(|| number(variable)),
                )
            }
            Op::Place(Root::Local(local)) => {
                let (name, storage) = (&emitter.names.locals[local], &model.locals[local].storage);
                (quote!(#name), storage.clone(), !storage.dimensions.is_empty(), None)
            }
            _ => unreachable!("lowering leaves only variables and locals as places"),
        };
        let offset = self.expr(&place.operands[0]);
        let notice =
            |element| logged.map(|variable| quote!(cx.wrote(#variable, #element);)).unwrap_or_default();
        let (prelude, path, notice) = if !is_array {
            let check = (!emitter.flat.is_total(&place.operands[0])).then(|| quote!(let _: i64 = #offset;));
            (check.unwrap_or_default(), whole, notice(quote!(0)))
        } else if is_changed && place.operands[0].as_int().is_none() || takes(&place.operands[0]) {
            (quote!(let at_ = #offset as usize;), quote!(#whole[at_]), notice(quote!(at_)))
        } else {
            let index = if place.operands[0].as_int().is_some_and(|index| index >= 0) {
                offset
            } else {
                quote!(#offset as usize)
            };
            (quote!(), quote!(#whole[#index]), notice(index))
        };
        Located { prelude, path, notice, storage }
    }

    pub(super) fn load(self, place: &Expr) -> TokenStream {
        let Located { prelude, path, storage, .. } = self.locate(place, false);
        after(prelude, if storage.is_list { quote!(#path.clone()) } else { widened(path, storage.ty) })
    }

    /// A value as `storage` keeps its elements.
    pub(super) fn kept(self, value: &Expr, storage: &Storage) -> TokenStream {
        let computed = self.expr(value);
        match narrow_type(storage.ty) {
            Some(narrow) if !storage.is_list => grouped(quote!(#computed as #narrow)),
            _ => computed,
        }
    }

    pub(super) fn list_operation(self, expr: &Expr) -> TokenStream {
        let Located { mut prelude, path, notice, storage } =
            self.locate(&expr.operands[0], matches!(expr.op, Op::Take(_)));
        let (site, mut index) =
            (self.emitter.site(expr.span), expr.operands.get(1).map(|index| self.expr(index)));
        if expr.op == Op::Take(Taken::At) || expr.operands.get(1).is_some_and(takes) {
            prelude.extend(quote!(let index_ = #index;));
            index = Some(quote!(index_));
        }
        let item = match expr.op {
            Op::Length => return after(prelude, quote!(#path.size())),
            Op::Item => return after(prelude, widened(quote!(#path.get(#index, #site)), storage.ty)),
            Op::Take(Taken::Front) => quote!(#path.pop_front(#site)),
            Op::Take(Taken::Back) => quote!(#path.pop_back(#site)),
            _ => quote!(#path.remove(#index, #site)),
        };
        after(quote!(#prelude #notice), widened(item, storage.ty))
    }

    pub(super) fn assignment(self, target: &Expr, value: &Expr) -> TokenStream {
        if let Op::Local(local) = target.op {
            let (name, value) = (&self.emitter.names.locals[local], self.expr(value));
            return quote!(#name = #value;);
        }
        if target.op == Op::Item {
            return self.list_change(
                &target.operands[0],
                quote!(set),
                Some(&target.operands[1]),
                value,
                target.span,
            );
        }
        let Located { prelude, path, notice, storage } = self.locate(target, true);
        let value = self.kept(value, &storage);
        quote!(#prelude #path = #value; #notice)
    }

    pub(super) fn list_change(
        self,
        list: &Expr,
        method: TokenStream,
        index: Option<&Expr>,
        item: &Expr,
        span: raylc_grammar::Span,
    ) -> TokenStream {
        let Located { prelude, path, notice, storage } = self.locate(list, true);
        let (site, item) = (self.emitter.site(span), self.kept(item, &Storage::scalar(storage.ty)));
        let (work_out, index) = index
            .map(|index| self.expr(index))
            .map(|index| (quote!(let index_ = #index;), quote!(index_,)))
            .unzip();
        quote!(#prelude #work_out let item_ = #item; #path.#method(#index item_, #site); #notice)
    }
}

/// Whether it changes a list, and so cannot run while one is borrowed.
fn takes(expr: &Expr) -> bool {
    expr.any(&|node| matches!(node.op, Op::Take(_)))
}
