//! What the printing of one function keeps track of.

use crate::names::{Namer, Names};
use crate::tokens::layout_type;
use proc_macro2::{Ident, TokenStream};
use quote::quote;
use raylc_middle::engine::{
    Environment, FunctionId, Inlining, Output, Program, RegisterId, Registers, SiteId, TiVec, VariableId,
    VariableKind,
};

pub struct Generator<'p> {
    pub program: &'p Program,
    pub names: Names,
}

pub struct Code<'g> {
    pub program: &'g Program,
    pub names: &'g Names,
    pub registers: &'g Registers,
    /// A function of the model has `state`, `fixed` and `cx` as locals, and one of the engine has `self`.
    pub environment: Environment,
    pub inlining: Inlining,
    /// The number in the labels of the innermost loop, if it has any.
    pub labels: Option<usize>,
    pub loops: usize,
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
            program: self.program,
            names: &self.names,
            registers,
            environment,
            inlining,
            labels: None,
            loops: 0,
            locals: self.names.locals(),
            register_names: vec![None; registers.len()].into(),
        }
    }

    pub fn site(&self, site: impl Into<SiteId>) -> TokenStream {
        let name = &self.names.sites[site.into()];
        quote!(at::#name)
    }

    /// A call of a function of the model, from where `state` and `fixed` are references, as is `cx` if it is needed.
    pub fn entry_call(&self, id: FunctionId, arguments: TokenStream) -> TokenStream {
        let function = &self.program.functions[id];
        let name = &self.names.functions[id];
        let cx = matches!(function.environment, Environment::Model { has_context: true, .. })
            .then(|| quote!(, cx));
        let output = matches!(function.output, Output::Activities | Output::Reads | Output::Times)
            .then(|| quote!(, output));
        let comma = (!arguments.is_empty()).then(|| quote!(,));
        quote!(#name(#arguments #comma state, fixed #cx #output))
    }
}

impl Code<'_> {
    pub fn is_in_engine(&self) -> bool {
        self.environment == Environment::FastEngine
    }

    pub fn fixed(&self) -> TokenStream {
        if self.is_in_engine() { quote!(self.start.fixed) } else { quote!(fixed) }
    }

    pub fn context(&self) -> TokenStream {
        if self.is_in_engine() { quote!(self.kernel.run) } else { quote!(cx) }
    }

    pub fn variable(&self, variable: VariableId) -> TokenStream {
        let name = &self.names.variables[variable];
        let holder = match self.program.variables[variable].kind {
            VariableKind::Table(_) => return quote!(#name),
            VariableKind::Fixed => self.fixed(),
            _ if self.is_in_engine() => quote!(self.state),
            _ => quote!(state),
        };
        quote!(#holder.#name)
    }

    pub fn site(&self, site: SiteId) -> TokenStream {
        let name = &self.names.sites[site];
        quote!(at::#name)
    }

    /// A name that hides no local in scope. So a scope needs no braces.
    pub fn temporary(&mut self, name: &str) -> Ident {
        self.locals.fresh(name)
    }

    pub fn bind(&mut self, register: RegisterId) -> Ident {
        let name = self.locals.fresh(&self.registers[register].name);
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
