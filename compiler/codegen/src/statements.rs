//! Statements.

use crate::code::Code;
use crate::pieces::MOST_TOGETHER;
use crate::shapes::NumberType;
use crate::shared_functions::is_update;
use crate::tokens::{debug_form, ident, optional};
use proc_macro2::{Span, TokenStream};
use quote::quote;
use raylc_middle::engine::{Block, Element, Expr, SiteId, Statement, Yield};

/// Whether the statement can move into a closure.
fn stands_alone(statement: &Statement) -> bool {
    !matches!(statement, Statement::Let { .. })
        && !statement
            .any(&|inner| matches!(inner, Statement::Break | Statement::Continue | Statement::Return(_)))
}

fn label(of: &str, number: usize) -> syn::Lifetime {
    syn::Lifetime::new(&format!("'{of}_{number}"), Span::call_site())
}

impl Code<'_> {
    /// Its registers stay in scope.
    pub fn statements(&mut self, block: &[Statement]) -> TokenStream {
        let Some(sharing) = self.generator.sharing.as_ref().filter(|_| self.is_in_engine()) else {
            return self.each_statement(block);
        };
        let mut printed = TokenStream::new();
        for run in block.chunk_by(|one, next| is_update(one) == is_update(next)) {
            let is_list = run.len() > 1 && is_update(&run[0]);
            printed.extend(if is_list { self.update_list(sharing, run) } else { self.each_statement(run) });
        }
        printed
    }

    fn each_statement(&mut self, block: &[Statement]) -> TokenStream {
        if block.len() <= MOST_TOGETHER {
            return block.iter().map(|statement| self.statement(statement)).collect();
        }
        let runs = block.chunk_by(|one, next| stands_alone(one) && stands_alone(next));
        runs.map(|run| self.in_turn(run, Self::statement)).collect()
    }

    pub fn block(&mut self, block: &[Statement]) -> TokenStream {
        self.scoped(|code| code.statements(block))
    }

    pub fn block_giving(&mut self, block: &[Statement], value: &Expr) -> TokenStream {
        self.scoped(|code| {
            let statements = code.statements(block);
            let value = code.expr(value);
            quote!(#statements #value)
        })
    }

    /// The body of a loop whose `break` and `continue` need no label.
    pub fn loop_body(&mut self, body: &[Statement]) -> TokenStream {
        let outer = self.labels.take();
        let body = self.block(body);
        self.labels = outer;
        body
    }

    pub fn statement(&mut self, statement: &Statement) -> TokenStream {
        match statement {
            Statement::Let { register, value } => {
                let value = self.expr(value);
                let binding = self.typed_binding(*register);
                quote!(let #binding = #value;)
            }
            Statement::Set { register, value } => {
                let name = self.register(*register);
                let value = self.expr(value);
                quote!(#name = #value;)
            }
            Statement::Store { element, value } => {
                let value = self.stored(value, self.layout_of(element));
                let element = self.element(element);
                quote!(#element = #value;)
            }
            Statement::ListInsert { list, index: None, item, site } => {
                self.list_change(list, "push", None, item, *site)
            }
            Statement::ListInsert { list, index, item, site } => {
                self.list_change(list, "insert", index.as_ref(), item, *site)
            }
            Statement::ListSet { list, index, item, site } => {
                self.list_change(list, "set", Some(index), item, *site)
            }
            Statement::Evaluate(value) => {
                let value = self.expr(value);
                quote!(#value;)
            }
            Statement::Scope(body) => self.block(body),
            Statement::If { condition, then, otherwise } => self.branch(condition, then, otherwise),
            Statement::Switch { subject, arms, may_miss } => {
                if arms.is_empty() {
                    return quote!();
                }
                let otherwise = if *may_miss { quote!({}) } else { quote!(unreachable!()) };
                self.switch(subject, arms, |code, body| code.braced(body), &otherwise)
            }
            Statement::Case { probabilities, arms, site } => {
                self.scoped(|code| code.case(probabilities, arms, *site))
            }
            Statement::While { condition, body, step } => self.while_loop(condition, body, step),
            Statement::For { range, body } => self.scoped(|code| {
                let indices = code.range(range, quote!(rounds));
                let index = code.bind(range.index);
                let body = code.loop_body(body);
                quote!(for #index in #indices { #body })
            }),
            Statement::ForEach { item, over, body } => self.scoped(|code| code.for_each(*item, over, body)),
            Statement::Break => {
                let label = self.labels.map(|number| label("loop", number));
                quote!(break #label;)
            }
            Statement::Continue => match self.labels.map(|number| label("body", number)) {
                Some(label) => quote!(break #label;),
                None => quote!(continue;),
            },
            Statement::Return(value) => {
                let value = self.exprs(value);
                quote!(return #(#value)*;)
            }
            Statement::Unreachable => quote!(unreachable!()),
            Statement::CountingRounds(body) => {
                let body = self.block(body);
                quote!(let mut rounds = 0; #body)
            }
            Statement::CountRound(site) => {
                let site = self.site(*site);
                quote!(ops::count_round(&mut rounds, #site);)
            }
            Statement::Require { condition, failure, site } => {
                self.require(condition, debug_form(failure), *site)
            }
            Statement::RequireInvariant { condition, class, object, site } => {
                let class = optional(class.map(|class| self.index(class)));
                let object = self.cast(object, "usize");
                self.require(condition, quote!(Invariant { class: #class, object: #object }), *site)
            }
            Statement::IgnoreFault(body) => {
                let body = self.block(body);
                quote!(let _ = fault::catch(|| { #body });)
            }
            Statement::Earn { slot, amount } => self.call_on_context("earn", slot, amount),
            Statement::Observe { slot, value } => self.call_on_context("observe", slot, value),
            Statement::NoteWrite { variable, element } => {
                let context = self.context();
                let variable = self.index(*variable);
                let element = self.cast(element, "usize");
                quote!(#context.wrote(#variable, #element);)
            }
            Statement::Yield(item) => self.yielded(item),
            Statement::Schedule { scheduler, command, arguments, site } => {
                self.command_scheduler(*scheduler, *command, arguments, *site)
            }
            Statement::Station { station, command } => {
                self.scoped(|code| code.station_command(*station, command))
            }
            Statement::Kernel(command) => self.scoped(|code| code.kernel_command(command)),
        }
    }

    fn braced(&mut self, block: &[Statement]) -> TokenStream {
        let block = self.block(block);
        quote!({ #block })
    }

    fn branch(&mut self, condition: &Expr, then: &[Statement], otherwise: &[Statement]) -> TokenStream {
        let condition = self.expr(condition);
        let then = self.braced(then);
        let otherwise = match otherwise {
            [] => None,
            [Statement::If { condition, then, otherwise }] => Some(self.branch(condition, then, otherwise)),
            _ => Some(self.braced(otherwise)),
        };
        let otherwise = otherwise.into_iter();
        quote!(if #condition #then #(else #otherwise)*)
    }

    fn while_loop(&mut self, condition: &Expr, body: &[Statement], step: &[Statement]) -> TokenStream {
        let heading = if condition.as_bool() == Some(true) {
            quote!(loop)
        } else {
            let condition = self.expr(condition);
            quote!(while #condition)
        };
        let continues =
            body.iter().any(|statement| statement.any(&|inner| matches!(inner, Statement::Continue)));
        if step.is_empty() || !continues {
            let body = self.loop_body(body);
            let step = self.block(step);
            return quote!(#heading { #body #step });
        }
        // Rust's own `continue` would pass over the step.
        self.loops += 1;
        let whole = label("loop", self.loops);
        let round = label("body", self.loops);
        let outer = self.labels.replace(self.loops);
        let body = self.block(body);
        self.labels = outer;
        let step = self.block(step);
        quote!(#whole: #heading { #round: { #body } #step })
    }

    fn case(&mut self, probabilities: &[Expr], arms: &[Block], site: SiteId) -> TokenStream {
        let has_else = arms.len() > probabilities.len();
        let mut labels = self.exprs(probabilities);
        labels.extend(has_else.then(|| quote!(0.0)));
        let last = if has_else { quote!(Else) } else { quote!(Labelled) };
        let name = self.temporary("probabilities");
        let patterns =
            (0..arms.len()).map(|arm| if arm + 1 == arms.len() { quote!(_) } else { debug_form(arm) });
        let bodies: Vec<_> = arms.iter().map(|arm| self.braced(arm)).collect();
        let context = self.context();
        let site = self.site(site);
        quote! {
            let #name = ops::probabilities([#(#labels),*], ops::LastArm::#last, #site);
            match #context.choose(&#name) { #(#patterns => #bodies)* }
        }
    }

    fn list_change(
        &mut self,
        list: &Element,
        method: &str,
        index: Option<&Expr>,
        item: &Expr,
        site: SiteId,
    ) -> TokenStream {
        let index = self.exprs(index);
        let item = self.narrowed(item, self.layout_of(list).primitive);
        let list = self.element(list);
        let method = ident(method);
        let site = self.site(site);
        quote!(#list.#method(#(#index,)* #item, #site);)
    }

    fn require(&mut self, condition: &Expr, cause: TokenStream, site: SiteId) -> TokenStream {
        let condition = self.expr(condition);
        let site = self.site(site);
        quote!(ops::require(#condition, #site, Cause::#cause);)
    }

    fn call_on_context(&mut self, method: &str, slot: &Expr, amount: &Expr) -> TokenStream {
        let context = self.context();
        let method = ident(method);
        let slot = self.cast(slot, "usize");
        let amount = self.expr(amount);
        quote!(#context.#method(#slot, #amount);)
    }

    fn yielded(&mut self, item: &Yield) -> TokenStream {
        match item {
            Yield::Activity { event, instance, slot, serial, speed } => {
                let event = self.number(*event, NumberType::U32);
                let instance = self.cast(instance, "u32");
                let slot = self.cast(slot, "u32");
                let serial = self.cast(serial, "u32");
                let speed = self.expr(speed);
                quote!(output.push((Activity { event: #event, instance: #instance, slot: #slot, serial: #serial }, #speed));)
            }
            Yield::Read { source, first, extent } => {
                let source = self.index(*source);
                let first = self.expr(first);
                let extent = self.index(*extent);
                quote!(output(#source, #first, #extent);)
            }
            Yield::Time(time) => {
                let time = self.expr(time);
                quote!(output.push(#time);)
            }
        }
    }
}
