//! The functions of a large model, one for each shape.

use crate::code::{Code, Generator};
use crate::format::formatted;
use crate::functions::inlining_attribute;
use crate::rows::walk;
use crate::shapes::{Fragment, Holes, Member, NumberType};
use crate::sharing::Sharing;
use crate::tokens::parsed;
use proc_macro2::TokenStream;
use quote::quote;
use raylc_middle::engine::{Environment, Expr, FunctionId, Inlining, Statement};
use std::cell::RefCell;
use std::mem::take;

/// A callee is printed before its caller, on the stack. One that is deeper than this is not shared.
const MOST_NESTING: usize = 12;

/// Whether it only calls functions, with numbers that it has itself.
pub fn is_update(statement: &Statement) -> bool {
    let calls_with = |statement: &Statement, is_own: &dyn Fn(&Expr) -> bool| matches!(statement, Statement::Evaluate(Expr::Call { arguments, depth: None, .. }) if arguments.iter().all(is_own));
    let is_literal = |expr: &Expr| expr.as_literal().is_some();
    match statement {
        Statement::Scope(body) => body.iter().all(is_update),
        Statement::For { range, body } => {
            let is_index = |expr: &Expr| matches!(expr, Expr::Register(index) if *index == range.index);
            is_literal(&range.from)
                && is_literal(&range.to)
                && range.counted_at.is_none()
                && body.iter().all(|inner| calls_with(inner, &is_index))
        }
        _ => calls_with(statement, &is_literal),
    }
}

impl Code<'_> {
    /// The function to call, and its first argument if it serves several.
    pub fn callee(&mut self, id: FunctionId) -> (proc_macro2::Ident, Option<TokenStream>) {
        let generator = self.generator;
        let shared = generator.sharing.as_ref().and_then(|sharing| {
            let member = generator.member(sharing, id)?;
            Some((sharing.borrow().first_functions[member.shape], member.position))
        });
        let name = self.names.functions[shared.map_or(id, |(first, _)| first)].clone();
        (name, shared.map(|(_, position)| self.index(position)))
    }

    /// The statements become a list in the table, so that events with different dependents have one shape.
    pub fn update_list(&mut self, sharing: &RefCell<Sharing>, updates: &[Statement]) -> TokenStream {
        let members = updates.iter().map(|update| {
            let fragment = self.fragment(|code| code.statement(update));
            sharing.borrow_mut().updates.add(fragment)
        });
        let members = members.collect();
        sharing.borrow_mut().update_lists.push(members);
        let list = sharing.borrow().update_lists.len() - 1;
        let list = self.number(list, NumberType::Usize);
        quote!(self.run_updates(#list);)
    }
}

impl Generator<'_> {
    /// Prints the function if that has not been done. None for one that is not shared.
    fn member(&self, sharing: &RefCell<Sharing>, id: FunctionId) -> Option<Member> {
        if let Some(&member) = sharing.borrow().members.get(&id) {
            return Some(member);
        }
        if sharing.borrow().nesting == MOST_NESTING {
            sharing.borrow_mut().unshared.insert(id);
        }
        if sharing.borrow().unshared.contains(&id) {
            return None;
        }
        sharing.borrow_mut().nesting += 1;
        let function = &self.program.functions[id];
        let mut code = self.code(&function.registers, function.environment, function.inlining);
        code.holes = Some(Holes::default());
        let text = code.definition(function, Some(quote!(member: usize))).to_string();
        let mut sharing = sharing.borrow_mut();
        sharing.nesting -= 1;
        let member = sharing.functions.add(Fragment { text, holes: code.holes.unwrap_or_default() });
        if member.position == 0 {
            sharing.first_functions.push(id);
        }
        sharing.members.insert(id, member);
        Some(member)
    }

    /// Each is formatted alone, since the syntax tree of them all would take gigabytes.
    pub fn shared_functions(&self, sharing: &RefCell<Sharing>) -> String {
        let functions = &self.program.functions;
        let item = |id: FunctionId, function: TokenStream| match functions[id].environment {
            Environment::FastEngine => formatted(quote!(impl Simulation { #function })),
            Environment::Model { .. } => formatted(function),
        };
        let unshared = functions.keys().filter(|&id| self.member(sharing, id).is_none());
        let mut source = String::from_iter(unshared.map(|id| item(id, self.function(id))));
        let sharing = &mut *sharing.borrow_mut();
        for (shape, &id) in take(&mut sharing.functions).finish().iter().zip(&sharing.first_functions) {
            let is_kept_apart = functions[id].inlining == Inlining::Never;
            let inlining =
                if is_kept_apart && shape.members > 1 { Inlining::Free } else { functions[id].inlining };
            let attribute = inlining_attribute(inlining);
            let name = &self.names.functions[id];
            let (signature, body) = shape.text.split_at(shape.text.find('{').expect("a function has a body"));
            let [signature, body] = [signature, body].map(parsed);
            let row = sharing.rows.member_binding(shape);
            source += &item(id, quote!(#attribute fn #name #signature { #row #body }));
        }
        if self.program.fast.is_some() {
            source += &formatted(update_runner(sharing));
        }
        source
    }
}

fn update_runner(sharing: &mut Sharing) -> TokenStream {
    let shapes = take(&mut sharing.updates).finish();
    let mut bounds = vec![sharing.rows.end()];
    for list in &sharing.update_lists {
        sharing.rows.add_steps(&shapes, list);
        bounds.push(sharing.rows.end());
    }
    let first = sharing.rows.add(&bounds);
    let updates = walk(&shapes, quote!(rows::cell(#first + list)), quote!(end));
    quote! {
        impl Simulation {
            fn run_updates(&mut self, list: usize) { let end = rows::cell(#first + list + 1); #updates }
        }
    }
}
