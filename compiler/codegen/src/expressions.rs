//! Expressions.

use crate::code::Code;
use crate::pieces;
use crate::shapes::NumberType;
use crate::tokens::{
    debug_form, filled, grouped, ident, literal, number, optional, primitive_type, stored_literal,
};
use proc_macro2::TokenStream;
use quote::quote;
use raylc_middle::engine::{
    Arm, Array, BinaryOp, Blocker, Check, Checked, Depth, Distribution, DrawnAs, Element, Environment, Expr,
    Family, Fold, FunctionId, Inlining, Intrinsic, Layout, ListEnd, Primitive, Range, SiteId, Value,
};

/// How long a distribution must hold the values that it is made from.
#[derive(Clone, Copy, PartialEq)]
pub enum Lifetime {
    Statement,
    Static,
}

/// A kept value, as it is computed with.
fn widened(value: TokenStream, primitive: Primitive) -> TokenStream {
    if primitive == primitive.widened() { value } else { quote!(i64::from(#value)) }
}

impl Code<'_> {
    /// None outside a fragment, and for a truth value, which is part of a shape.
    fn hole_for(&mut self, value: Value, primitive: Primitive) -> Option<TokenStream> {
        let ty = match primitive {
            Primitive::I8 => NumberType::I8,
            Primitive::I16 => NumberType::I16,
            Primitive::I32 => NumberType::I32,
            _ => NumberType::I64,
        };
        match value {
            Value::Bool(_) => None,
            Value::Int(value) => self.hole(value, ty),
            Value::Double(value) => self.hole(value.to_bits() as i64, NumberType::F64),
        }
    }

    pub fn expr(&mut self, expr: &Expr) -> TokenStream {
        grouped(self.ungrouped(expr))
    }

    pub fn exprs<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) -> Vec<TokenStream> {
        exprs.into_iter().map(|expr| self.expr(expr)).collect()
    }

    /// An integer as another type of integer.
    pub fn cast(&mut self, value: &Expr, ty: &str) -> TokenStream {
        if let Expr::Literal(value @ Value::Int(0..=0x7f)) = value
            && self.holes.is_none()
        {
            return stored_literal(*value);
        }
        let value = self.expr(value);
        let ty = ident(ty);
        quote!((#value as #ty))
    }

    /// A scalar as it is stored.
    pub fn narrowed(&mut self, value: &Expr, primitive: Primitive) -> TokenStream {
        match value {
            Expr::Literal(value) => {
                self.hole_for(*value, primitive).unwrap_or_else(|| stored_literal(*value))
            }
            _ if primitive == primitive.widened() => self.expr(value),
            _ => self.cast(value, &primitive_type(primitive).to_string()),
        }
    }

    /// A scalar or a list, as an element of this layout.
    pub fn stored(&mut self, value: &Expr, layout: Layout) -> TokenStream {
        if layout.is_list { self.expr(value) } else { self.narrowed(value, layout.primitive) }
    }

    pub fn layout_of(&self, element: &Element) -> Layout {
        match element.array {
            Array::Variable(variable) => self.program.variables[variable].layout,
            Array::Register(register) => self.registers[register].layout,
        }
    }

    pub fn element(&mut self, element: &Element) -> TokenStream {
        let array = match element.array {
            Array::Variable(variable) => self.variable(variable),
            Array::Register(register) => quote::ToTokens::into_token_stream(self.register(register)),
        };
        let offset = match element.offset.as_deref() {
            None => return array,
            Some(Expr::Literal(offset @ Value::Int(0..))) if self.holes.is_none() => stored_literal(*offset),
            Some(offset) => self.cast(offset, "usize"),
        };
        quote!(#array[#offset])
    }

    /// `list.method(arguments, site)`, which gives an item.
    fn list_item(&mut self, list: &Element, method: &str, index: Option<&Expr>, site: SiteId) -> TokenStream {
        let primitive = self.layout_of(list).primitive;
        let list = self.element(list);
        let method = ident(method);
        let index = self.exprs(index);
        let site = self.site(site);
        widened(quote!(#list.#method(#(#index,)* #site)), primitive)
    }

    fn ungrouped(&mut self, expr: &Expr) -> TokenStream {
        match expr {
            Expr::Literal(value) => self.hole_for(*value, Primitive::I64).unwrap_or_else(|| literal(*value)),
            Expr::Register(register) => {
                let name = self.register(*register);
                if self.registers[*register].layout.is_scalar() {
                    quote!(#name)
                } else {
                    quote!(#name.clone())
                }
            }
            Expr::Load(element) => {
                let layout = self.layout_of(element);
                let element = self.element(element);
                if layout.is_list { quote!(#element.clone()) } else { widened(element, layout.primitive) }
            }
            Expr::Filled { layout, value } => filled(*layout, *value),
            Expr::Array { layout, elements } => self.array(*layout, elements),
            Expr::List { primitive, items } => {
                let items = self.array(Layout::scalar(*primitive), items);
                quote!(List::of(&#items))
            }
            Expr::Not(operand) => {
                let operand = self.expr(operand);
                quote!(!#operand)
            }
            Expr::Negate(operand) => {
                let operand = self.expr(operand);
                quote!(-#operand)
            }
            Expr::Binary { operator, left, right } => {
                let left = self.expr(left);
                let right = self.expr(right);
                let symbol: TokenStream =
                    raylc_middle::symbol(*operator).parse().expect("Rust has the language's operators");
                quote!(#left #symbol #right)
            }
            Expr::Conditional { condition, then, otherwise } => {
                let condition = self.expr(condition);
                let then = self.block_giving(&[], then);
                let continues = matches!(**otherwise, Expr::Conditional { .. });
                let otherwise = self.ungrouped(otherwise);
                if continues {
                    quote!(if #condition { #then } else #otherwise)
                } else {
                    quote!(if #condition { #then } else { #otherwise })
                }
            }
            Expr::Select { condition, then, otherwise } => {
                let operands = self.exprs([&**condition, then, otherwise]);
                quote!(select(#(#operands),*))
            }
            Expr::Switch { subject, arms, otherwise } => {
                let otherwise =
                    otherwise.as_ref().map_or(quote!(unreachable!()), |otherwise| self.expr(otherwise));
                self.switch(subject, arms, Self::expr, &otherwise)
            }
            Expr::IntegerToDouble(value) => {
                let value = self.expr(value);
                quote!(#value as f64)
            }
            Expr::FromBool { value, to } => {
                let value = self.expr(value);
                let to = primitive_type(*to);
                quote!(#to::from(#value))
            }
            Expr::ToWord { value, from } => {
                let value = self.expr(value);
                let from = primitive_type(*from);
                quote!(#from::to_word(#value))
            }
            Expr::Upcast { object, first } => {
                let object = self.expr(object);
                let first = self.number(*first, NumberType::I64);
                quote!(ops::upcast(#object, #first))
            }
            Expr::Intrinsic { function, arguments } => {
                let function = match function {
                    Intrinsic::MinOfIntegers => quote!(i64::min),
                    Intrinsic::MaxOfIntegers => quote!(i64::max),
                    Intrinsic::Min => quote!(ops::min),
                    Intrinsic::Max => quote!(ops::max),
                    Intrinsic::Pow => quote!(ops::pow),
                    other => {
                        let name = ident(&format!("{other:?}").to_lowercase());
                        quote!(f64::#name)
                    }
                };
                let arguments = self.exprs(arguments);
                quote!(#function(#(#arguments),*))
            }
            Expr::Checked { operation, site } => self.checked(operation, *site),
            Expr::Call { function, arguments, depth } => self.call(*function, arguments, *depth),
            Expr::Fold { kind, range, term } => self.scoped(|code| code.fold(*kind, range, term)),
            Expr::CancellingSum { terms, additions } => {
                let terms = self.exprs(terms);
                cancelling_sum(quote!([#(#terms),*]), *additions)
            }
            Expr::Sequence { statements, value } => {
                let block = self.block_giving(statements, value);
                quote!({ #block })
            }
            Expr::FalseOnFault(condition) => {
                let condition = self.expr(condition);
                quote!(fault::catch(|| #condition).unwrap_or(false))
            }
            Expr::Setting { variable, element, primitive, default } => {
                let fixed = self.fixed();
                let variable = self.index(*variable);
                let element = self.index(*element);
                let ty = primitive_type(*primitive);
                let default = self.expr(default);
                quote!(effects::setting::<#ty>(&#fixed.settings, #variable, #element).unwrap_or_else(|| #default))
            }
            Expr::ListLength(list) => {
                let list = self.element(list);
                quote!(#list.size())
            }
            Expr::ListItem { list, index, site } => self.list_item(list, "get", Some(index), *site),
            Expr::ListTake { list, position: ListEnd::Front, site } => {
                self.list_item(list, "pop_front", None, *site)
            }
            Expr::ListTake { list, position: ListEnd::Back, site } => {
                self.list_item(list, "pop_back", None, *site)
            }
            Expr::ListRemove { list, index, site } => self.list_item(list, "remove", Some(index), *site),
            Expr::Now(site) => {
                let context = self.context();
                let site = self.site(*site);
                quote!(#context.now(#site))
            }
            Expr::Timestamp => {
                let context = self.context();
                quote!(#context.timestamp())
            }
            Expr::Sample { distribution, site } => {
                let distribution = self.distribution(distribution, Lifetime::Statement);
                let context = self.context();
                let site = self.site(*site);
                let name = self.scoped(|code| code.temporary("distribution"));
                // Its arguments may use the context too, and a `let` would drop what it borrows.
                quote!(match #distribution { #name => #context.sample(&#name, #site) })
            }
            Expr::Delay { distribution, arm } => {
                let distribution = self.distribution(distribution, Lifetime::Static);
                let arm = number(*arm);
                quote!(Delay { distribution: #distribution, arm: #arm })
            }
            Expr::Blocker(blocker) => optional(blocker.as_ref().map(|blocker| self.blocker(blocker))),
            Expr::Scheduler { scheduler, query, arguments, primitive } => {
                self.ask_scheduler(*scheduler, *query, arguments, *primitive)
            }
            Expr::Station { station, query } => self.station_query(*station, query),
            Expr::Kernel(query) => self.kernel_query(query),
        }
    }

    fn array(&mut self, layout: Layout, elements: &[Expr]) -> TokenStream {
        self.scoped(|code| {
            let name = code.temporary("elements");
            pieces::array(&name, elements.iter().map(|element| code.stored(element, layout)).collect())
        })
    }

    pub fn switch<Body>(
        &mut self,
        subject: &Expr,
        arms: &[Arm<Body>],
        print: impl Fn(&mut Self, &Body) -> TokenStream,
        otherwise: &TokenStream,
    ) -> TokenStream {
        let may_be_cut = subject.is_atom() && self.inlining != Inlining::Always;
        let subject = self.expr(subject);
        if self.is_tabled(arms.len()) {
            return self.choice(&subject, arms, print, otherwise);
        }
        let arms =
            &Vec::from_iter(arms.iter().map(|arm| Arm { number: arm.number, body: print(self, &arm.body) }));
        if may_be_cut {
            pieces::match_in_pieces(&subject, arms, otherwise)
        } else {
            pieces::whole_match(&subject, arms, otherwise)
        }
    }

    fn checked(&mut self, operation: &Checked, site: SiteId) -> TokenStream {
        let (function, mut arguments) = match operation {
            Checked::Integer { operator, left, right } => {
                (integer_function(*operator), self.exprs([left, right]))
            }
            Checked::Unary { check, value } => (check_function(*check), self.exprs([value])),
            Checked::Narrow { value, bits } => ("narrow", vec![self.expr(value), debug_form(bits)]),
            Checked::Index { index, from, len } => {
                let from = self.hole(*from, NumberType::I64).unwrap_or_else(|| debug_form(from));
                ("index", vec![self.expr(index), from, self.index(*len)])
            }
            Checked::NotNegative { value, what } => ("not_negative", vec![self.expr(value), quote!(#what)]),
            Checked::Count { value, what } => ("count", vec![self.expr(value), quote!(#what)]),
        };
        arguments.push(self.site(site));
        let function = ident(function);
        quote!(ops::#function(#(#arguments),*))
    }

    fn call(&mut self, function: FunctionId, arguments: &[Expr], depth: Option<Depth>) -> TokenStream {
        let (name, member) = self.callee(function);
        let mut arguments = Vec::from_iter(member.into_iter().chain(self.exprs(arguments)));
        let Environment::Model { changes_state, has_context, .. } =
            self.program.functions[function].environment
        else {
            return quote!(self.#name(#(#arguments),*));
        };
        if self.is_in_engine() {
            arguments.push(if changes_state { quote!(&mut self.state) } else { quote!(&self.state) });
            arguments.push(quote!(&self.start.fixed));
            arguments.extend(has_context.then(|| quote!(&mut self.kernel.run)));
        } else {
            arguments.extend([quote!(state), quote!(fixed)]);
            arguments.extend(has_context.then(|| quote!(cx)));
        }
        arguments.extend(depth.map(|depth| match depth {
            Depth::Zero => quote!(0),
            Depth::Deeper { levels, site } => {
                let levels = number(levels);
                let site = self.site(site);
                quote!(ops::deeper(depth, #levels, #site))
            }
        }));
        quote!(#name(#(#arguments),*))
    }

    /// `rounds` is the count that the range adds to, if it is counted.
    pub fn range(&mut self, range: &Range, rounds: TokenStream) -> TokenStream {
        let from = self.expr(&range.from);
        let to = self.expr(&range.to);
        match (range.counted_at.map(|site| self.site(site)), &range.to) {
            (Some(site), _) => quote!(ops::counted_range(#from, #to, &mut #rounds, #site)),
            (None, Expr::Literal(to)) if self.holes.is_none() => {
                let to = proc_macro2::Literal::i64_suffixed(to.word());
                quote!((#from..#to))
            }
            (None, _) => quote!(ops::range(#from, #to)),
        }
    }

    fn fold(&mut self, kind: Fold, range: &Range, term: &Expr) -> TokenStream {
        let indices = self.range(range, quote!(0));
        let index = self.bind(range.index);
        let sum = self.temporary("sum");
        let term = self.expr(term);
        match kind {
            Fold::Any => quote!(#indices.any(|#index| #term)),
            Fold::All => quote!(#indices.all(|#index| #term)),
            Fold::CancellingSum { additions } => {
                cancelling_sum(quote!(#indices.map(|#index| #term)), additions)
            }
            Fold::DoubleSum => quote!(#indices.fold(0.0, |#sum: f64, #index| #sum + #term)),
            Fold::IntegerSum { site } => {
                let site = self.site(site);
                quote!(#indices.fold(0, |#sum, #index| ops::add(#sum, #term, #site)))
            }
        }
    }

    pub fn distribution(&mut self, distribution: &Distribution, lifetime: Lifetime) -> TokenStream {
        let arguments = self.exprs(&distribution.arguments);
        let is_delay = distribution.drawn_as == DrawnAs::Delay;
        let value = match distribution.family {
            Family::Empirical(sample) => {
                let values = sample.map(|sample| &self.names.samples[sample]);
                quote!(Empirical(&#values))
            }
            Family::HyperExp => {
                let phases = arguments.chunks(2).map(|phase| quote!((#(#phase),*)));
                match lifetime {
                    Lifetime::Static => quote!(HyperExp(Cow::Owned(Vec::from([#(#phases),*])))),
                    Lifetime::Statement => quote!(HyperExp(Cow::Borrowed(&[#(#phases),*]))),
                }
            }
            family => {
                let name = if family == Family::Normal && is_delay {
                    quote!(PositiveNormal)
                } else {
                    debug_form(family)
                };
                let parameters = family.parameters().iter().map(|parameter| ident(parameter));
                quote!(#name { #(#parameters: #arguments),* })
            }
        };
        let site = self.site(distribution.site);
        let drawn_as = debug_form(distribution.drawn_as);
        quote!((Distribution::#value).checked(DrawnAs::#drawn_as, #site))
    }

    fn blocker(&mut self, blocker: &Blocker) -> TokenStream {
        let site = self.site(blocker.site);
        let reads = blocker.reads.iter().map(|(variable, element)| {
            let variable = self.index(*variable);
            let element = optional(element.as_ref().map(|element| self.cast(element, "usize")));
            quote!((#variable, #element))
        });
        let reads = Vec::from_iter(reads);
        quote!(Blocker { site: #site, reads: Vec::from([#(#reads),*]) })
    }
}

fn cancelling_sum(terms: TokenStream, additions: usize) -> TokenStream {
    let additions = number(additions);
    quote!(ops::cancelling_sum(#terms, ops::rounding(#additions)))
}

fn integer_function(operator: BinaryOp) -> &'static str {
    match operator {
        BinaryOp::Add => "add",
        BinaryOp::Subtract => "subtract",
        BinaryOp::Multiply => "multiply",
        BinaryOp::Divide => "divide",
        BinaryOp::Remainder => "remainder",
        BinaryOp::ShiftLeft => "shift_left",
        BinaryOp::ShiftRight => "shift_right",
        _ => unreachable!("{operator:?} cannot fault"),
    }
}

fn check_function(check: Check) -> &'static str {
    match check {
        Check::Abs => "abs",
        Check::Round => "round",
        Check::Truncate => "truncate",
        Check::Log => "log",
        Check::Finite => "finite",
        Check::Divisor => "divisor",
        Check::NotNull => "not_null",
        Check::Bound => "bound",
    }
}
