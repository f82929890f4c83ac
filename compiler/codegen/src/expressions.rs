//! Expressions. Integers, enums and references are computed as `i64`.

use super::loops::known_length;
use super::names::ident;
use super::state::{literal, value_type};
use super::{Code, Setting, grouped, number, pieces};
use proc_macro2::TokenStream;
use quote::quote;
use raylc_core::fault::LOOP_LIMIT;
use raylc_front::model::{Aggregate, BinaryOp, Expr, LocalId, Math, Op, Storage, Type, UnaryOp, Value};
use raylc_middle::lower::Summation;

impl Code<'_> {
    pub(super) fn expr(self, expr: &Expr) -> TokenStream {
        grouped(self.ungrouped(expr))
    }

    /// All of these conditions, in order.
    pub(super) fn all<'x>(self, conditions: impl IntoIterator<Item = &'x Expr>) -> TokenStream {
        let conditions: Vec<_> = conditions.into_iter().map(|condition| self.expr(condition)).collect();
        if conditions.is_empty() { quote!(true) } else { grouped(quote!(#(#conditions)&&*)) }
    }

    fn ungrouped(self, expr: &Expr) -> TokenStream {
        let emitter = self.emitter;
        let (operand, site) =
            (|position: usize| self.expr(&expr.operands[position]), || emitter.site(expr.span));
        let checked = |function: &str, more: TokenStream| {
            let (function, value, site) = (ident(function), operand(0), site());
            quote!(ops::#function(#value, #more #site))
        };
        let request = |variable: usize| {
            let (station, slot) = (self.variable(variable), operand(0));
            quote!(#station.request(#slot))
        };
        match expr.op {
            Op::Literal(value) => literal(value),
            Op::Local(local) => quote::ToTokens::to_token_stream(&emitter.names.locals[local]),
            Op::Whole(local) => suffixed(&emitter.names.locals[local], quote!(.clone())),
            Op::Place(_) => self.load(expr),
            Op::Length | Op::Item | Op::Take(_) => self.list_operation(expr),
            Op::Unary(UnaryOp::Negate) if expr.ty != Type::Double => {
                let (value, site) = (operand(0), site());
                quote!(ops::subtract(0, #value, #site))
            }
            Op::Unary(op) => {
                let value = operand(0);
                if op == UnaryOp::Negate { quote!(-#value) } else { quote!(!#value) }
            }
            Op::Binary(op) => self.binary(op, expr),
            Op::Conditional => {
                let (condition, then, otherwise) = (operand(0), operand(1), operand(2));
                quote!(if #condition { #then } else { #otherwise })
            }
            Op::Math(function) => self.math(function, expr),
            Op::ToDouble | Op::ToInteger if expr.operands[0].ty == Type::Bool => {
                let (ty, value) = (value_type(expr.ty), operand(0));
                quote!(#ty::from(#value))
            }
            Op::ToDouble => suffixed(operand(0), quote!(as f64)),
            Op::ToInteger => checked("truncate", quote!()),
            Op::Narrow => checked(
                "narrow",
                suffixed(number(if let Type::Int(bits) = expr.ty { bits.into() } else { 64 }), quote!(,)),
            ),
            Op::Upcast(first) => {
                let (object, first) = (operand(0), number(first));
                quote!(ops::upcast(#object, #first))
            }
            Op::Index { from, len } => {
                let (from, len) = (literal(Value::Int(from)), number(len));
                checked("index", quote!(#from, #len,))
            }
            Op::NotNull => checked("not_null", quote!()),
            Op::Bound => checked("bound", quote!()),
            Op::NotNegative(name) if expr.ty == Type::Double => checked("not_negative", quote!(#name,)),
            Op::NotNegative(name) => checked("count", quote!(#name,)),
            Op::Offset(stride) => {
                let (row, column, stride) =
                    (operand(0), operand(1), (stride != 1).then(|| number(stride)).into_iter());
                quote!(#row #(* #stride)* + #column)
            }
            Op::Call(routine) => self.call(routine, expr),
            Op::Aggregate(kind, index) => self.aggregate(kind, index, expr),
            Op::Balance(count) => {
                let terms = expr.operands.iter().map(|term| self.expr(term));
                self.balance(quote!([#(#terms),*]), count, expr)
            }
            Op::Now => {
                let (cx, site) = (self.cx(), site());
                quote!(#cx.now(#site))
            }
            Op::Timestamp => suffixed(self.cx(), quote!(.timestamp())),
            Op::Sample => self.sample(expr),
            Op::Array | Op::List => {
                let elements = expr.operands.iter().map(|element| {
                    self.kept(
                        element,
                        &Storage { is_list: emitter.flat.is_list(element), ..Storage::scalar(expr.ty) },
                    )
                });
                let elements = pieces::array(elements);
                if expr.op == Op::List { quote!(List::of(&#elements)) } else { elements }
            }
            Op::Setting(variable, element) => {
                let (variable, element, ty, default) =
                    (number(variable), number(element), value_type(expr.ty), operand(0));
                quote!(effects::setting::<#ty>(&fixed.settings, #variable, #element).unwrap_or_else(|| #default))
            }
            Op::Owner(variable) => {
                super::places::widened(suffixed(request(variable), quote!(.owner)), Type::INT)
            }
            Op::Field(variable, field) => {
                let (ty, request, field) = (value_type(expr.ty), request(variable), number(field));
                quote!(#ty::from_word(#request.fields[#field]))
            }
            Op::Arrived(variable) => suffixed(request(variable), quote!(.arrived)),
            Op::Started(variable) => suffixed(request(variable), quote!(.started)),
            Op::Running(running) => {
                let (total, owner, site) = (ident(&format!("total_{running}")), operand(0), site());
                quote!(self.#total.total(#owner, #site))
            }
            Op::Distribution(_) | Op::Object(_) | Op::QueueLength(_) | Op::Address => {
                unreachable!("{:?} is not a value in a flat model", expr.op)
            }
        }
    }

    /// A value as a word of the state.
    pub(super) fn word(self, value: &Expr) -> TokenStream {
        let (ty, value) = (value_type(value.ty), self.expr(value));
        quote!(#ty::to_word(#value))
    }

    fn binary(self, op: BinaryOp, expr: &Expr) -> TokenStream {
        use BinaryOp::*;
        let (left, right, site) =
            (self.expr(&expr.operands[0]), self.expr(&expr.operands[1]), || self.emitter.site(expr.span));
        let (symbol, function) = spelling(op);
        let Some(function) = function.map(ident) else { return quote!(#left #symbol #right) };
        let site = site();
        match op {
            _ if expr.operands[0].ty != Type::Double => quote!(ops::#function(#left, #right, #site)),
            _ if raylc_middle::lower::Flat::is_evidently_finite(expr) => quote!(#left #symbol #right),
            Divide | Remainder => quote!(ops::finite(#left #symbol ops::divisor(#right, #site), #site)),
            _ => quote!(ops::finite(#left #symbol #right, #site)),
        }
    }

    fn math(self, function: Math, expr: &Expr) -> TokenStream {
        let (site, ty) = (self.emitter.site(expr.span), value_type(expr.ty));
        let (operands, name) = (expr.operands.iter().map(|operand| self.expr(operand)), method(function));
        match function {
            Math::Abs if expr.ty == Type::Double => quote!(f64::abs(#(#operands),*)),
            Math::Min | Math::Max => quote!(#ty::#name(#(#operands),*)),
            Math::Abs | Math::Round | Math::Log => quote!(ops::#name(#(#operands),*, #site)),
            Math::Floor | Math::Ceil => quote!(ops::truncate(f64::#name(#(#operands),*), #site)),
            Math::Sqrt | Math::Exp | Math::Pow => quote!(ops::finite(f64::#name(#(#operands),*), #site)),
        }
    }

    fn aggregate(self, kind: Aggregate, index: LocalId, expr: &Expr) -> TokenStream {
        let [from, to, term] = [0, 1, 2].map(|operand| self.expr(&expr.operands[operand]));
        let (index, site) = (&self.emitter.names.locals[index], self.emitter.site(expr.span));
        let range = if known_length(&expr.operands).is_some_and(|length| length <= LOOP_LIMIT) {
            quote!(ops::range(#from, #to))
        } else {
            quote!(ops::counted_range(#from, #to, &mut 0, #site))
        };
        match kind {
            Aggregate::Any => quote!(#range.any(|#index| #term)),
            Aggregate::All => quote!(#range.all(|#index| #term)),
            Aggregate::Sum if expr.operands[2].may_cancel() => {
                self.balance(quote!(#range.map(|#index| #term)), expr.term_count(), expr)
            }
            Aggregate::Sum if expr.operands[2].ty == Type::Double => {
                quote!(ops::finite(#range.fold(0.0, |sum_: f64, #index| sum_ + #term), #site))
            }
            Aggregate::Sum => quote!(#range.fold(0, |sum_, #index| ops::add(sum_, #term, #site))),
        }
    }

    fn balance(self, terms: TokenStream, count: usize, whole: &Expr) -> TokenStream {
        let count = number(count);
        let site = self.emitter.site(whole.span);
        quote!(ops::finite(ops::balance(#terms, ops::rounding(#count)), #site))
    }

    /// The model's arguments come first, so that they are worked out before the state is lent.
    fn call(self, routine: usize, expr: &Expr) -> TokenStream {
        let emitter = self.emitter;
        let (name, arguments) =
            (&emitter.names.routines[routine], expr.operands.iter().map(|argument| self.expr(argument)));
        let mut given = match self.setting {
            Setting::Engine => {
                vec![quote!(&self.state), quote!(&self.start.fixed), quote!(&mut self.kernel.run)]
            }
            Setting::Function { .. } => vec![quote!(state), quote!(fixed), quote!(cx)],
        };
        if !emitter.needs.context[routine] {
            given.pop();
        }
        if emitter.flat.calls.is_recursive[routine] {
            let (site, levels) = (emitter.site(expr.span), number(emitter.levels(routine)));
            given.push(if self.setting == (Setting::Function { is_recursive: true }) {
                quote!(ops::deeper(depth, #levels, #site))
            } else {
                quote!(0)
            });
        }
        quote!(#name(#(#arguments,)* #(#given),*))
    }
}

fn suffixed(value: impl quote::ToTokens, suffix: TokenStream) -> TokenStream {
    quote!(#value #suffix)
}

/// An operator's symbol, and the checked function that does its work on integers.
pub(super) fn spelling(op: BinaryOp) -> (TokenStream, Option<&'static str>) {
    use BinaryOp::*;
    match op {
        Add => (quote!(+), Some("add")),
        Subtract => (quote!(-), Some("subtract")),
        Multiply => (quote!(*), Some("multiply")),
        Divide => (quote!(/), Some("divide")),
        Remainder => (quote!(%), Some("remainder")),
        ShiftLeft => (quote!(<<), Some("shift_left")),
        ShiftRight => (quote!(>>), Some("shift_right")),
        Equal => (quote!(==), None),
        NotEqual => (quote!(!=), None),
        Less => (quote!(<), None),
        LessOrEqual => (quote!(<=), None),
        Greater => (quote!(>), None),
        GreaterOrEqual => (quote!(>=), None),
        And => (quote!(&&), None),
        Or => (quote!(||), None),
        BitAnd => (quote!(&), None),
        BitOr => (quote!(|), None),
        BitXor => (quote!(^), None),
    }
}

pub(super) fn method(function: Math) -> proc_macro2::Ident {
    ident(&if function == Math::Pow { "powf".to_owned() } else { format!("{function:?}").to_lowercase() })
}
