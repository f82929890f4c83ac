//! What the printing of one function keeps track of.

use crate::names::{Namer, Names};
use crate::shapes::{Fragment, Holes, NumberType};
use crate::sharing::{Field, Sharing};
use crate::tokens::{layout_type, number};
use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use raylc_middle::engine::{
    Environment, FunctionId, Inlining, Output, Program, RegisterId, Registers, SiteId, TiVec, VariableId,
    VariableKind,
};
use std::cell::RefCell;

pub struct Generator<'p> {
    pub program: &'p Program,
    pub names: Names,
    /// None in the direct form.
    pub sharing: Option<RefCell<Sharing>>,
    pub no_registers: Registers,
}

pub struct Code<'g> {
    pub generator: &'g Generator<'g>,
    pub program: &'g Program,
    pub names: &'g Names,
    pub registers: &'g Registers,
    /// A function of the model has `state`, `fixed` and `cx` as locals, and one of the engine has `self`.
    pub environment: Environment,
    pub inlining: Inlining,
    /// The number in the labels of the innermost loop, if it has any.
    pub labels: Option<usize>,
    pub loops: usize,
    /// In a fragment, the numbers that have been left out of it.
    pub holes: Option<Holes>,
    locals: Namer<'g>,
    register_names: TiVec<RegisterId, Option<Ident>>,
}

impl Generator<'_> {
    pub fn code<'g>(
        &'g self,
        registers: &'g Registers,
        environment: Environment,
        inlining: Inlining,
    ) -> Code<'g> {
        Code {
            generator: self,
            program: self.program,
            names: &self.names,
            registers,
            environment,
            inlining,
            labels: None,
            loops: 0,
            holes: None,
            locals: self.names.locals(),
            register_names: vec![None; registers.len()].into(),
        }
    }

    /// For code that is in no function of the program.
    pub fn bare_code(&self) -> Code<'_> {
        self.code(&self.no_registers, Environment::READS, Inlining::Free)
    }

    pub fn site(&self, site: impl Into<SiteId>) -> TokenStream {
        let site = site.into();
        if self.sharing.is_some() {
            return number(site).into_token_stream();
        }
        let name = &self.names.sites[site];
        quote!(at::#name)
    }

    pub fn entry_call(&self, id: FunctionId, arguments: TokenStream) -> TokenStream {
        self.bare_code().entry_call(id, arguments)
    }
}

impl Code<'_> {
    /// A call of a function of the model, from where `state` and `fixed` are references, as is `cx` if it is needed.
    pub fn entry_call(&mut self, id: FunctionId, arguments: TokenStream) -> TokenStream {
        let function = &self.program.functions[id];
        let (name, member) = self.callee(id);
        let member = member.into_iter();
        let cx = matches!(function.environment, Environment::Model { has_context: true, .. })
            .then(|| quote!(, cx));
        let output = matches!(function.output, Output::Activities | Output::Reads | Output::Times)
            .then(|| quote!(, output));
        let comma = (!arguments.is_empty()).then(|| quote!(,));
        quote!(#name(#(#member,)* #arguments #comma state, fixed #cx #output))
    }

    /// Code whose numbers are left out, so that it can be compared with other code.
    pub fn fragment(&mut self, print: impl FnOnce(&mut Self) -> TokenStream) -> Fragment {
        let outer = self.holes.replace(Holes::default());
        let text = self.scoped(print).to_string();
        Fragment { text, holes: std::mem::replace(&mut self.holes, outer).unwrap_or_default() }
    }

    /// None outside a fragment.
    pub fn hole(&mut self, value: i64, ty: NumberType) -> Option<TokenStream> {
        self.holes.as_mut().map(|holes| holes.add(value, ty))
    }

    /// A number in which like events may differ.
    pub fn number(&mut self, value: impl Into<usize>, ty: NumberType) -> TokenStream {
        let value = value.into();
        self.hole(value as i64, ty).unwrap_or_else(|| number(value).into_token_stream())
    }

    pub fn index(&mut self, value: impl Into<usize>) -> TokenStream {
        self.number(value, NumberType::Usize)
    }

    pub fn is_in_engine(&self) -> bool {
        self.environment == Environment::FastEngine
    }

    pub fn fixed(&self) -> TokenStream {
        if self.is_in_engine() { quote!(self.start.fixed) } else { quote!(fixed) }
    }

    pub fn context(&self) -> TokenStream {
        if self.is_in_engine() { quote!(self.kernel.run) } else { quote!(cx) }
    }

    pub fn variable(&mut self, variable: VariableId) -> TokenStream {
        let holder = match self.program.variables[variable].kind {
            VariableKind::Table(_) => return self.names.variables[variable].to_token_stream(),
            VariableKind::Fixed => self.fixed(),
            _ if self.is_in_engine() => quote!(self.state),
            _ => quote!(state),
        };
        let field = self.field(Field::Variable(variable));
        quote!(#holder.#field)
    }

    pub fn site(&mut self, site: SiteId) -> TokenStream {
        self.hole(site.index() as i64, NumberType::U32).unwrap_or_else(|| self.generator.site(site))
    }

    /// A name that hides no local in scope. So a scope needs no braces.
    pub fn temporary(&mut self, name: &str) -> Ident {
        self.locals.fresh(name)
    }

    pub fn bind(&mut self, register: RegisterId) -> Ident {
        // The model's own names would tell like events apart.
        let hint = if self.generator.sharing.is_some() { "local" } else { &self.registers[register].name };
        let name = self.locals.fresh(hint);
        let earlier = self.register_names[register].replace(name.clone());
        assert!(earlier.is_none(), "a register is bound in one place");
        name
    }

    /// `name: Type`, for a `let` or a parameter.
    pub fn typed_binding(&mut self, register: RegisterId) -> TokenStream {
        let name = self.bind(register);
        let mutable = self.registers[register].is_mutable.then(|| quote!(mut));
        let ty = layout_type(self.registers[register].layout);
        quote!(#mutable #name: #ty)
    }

    pub fn register(&self, register: RegisterId) -> Ident {
        self.register_names[register].clone().expect("a register is bound before it is used")
    }

    pub fn scoped<T>(&mut self, print: impl FnOnce(&mut Self) -> T) -> T {
        let depth = self.locals.depth();
        let printed = print(self);
        self.locals.release(depth);
        printed
    }
}
