//! The functions that the dialects have built in.

use super::{Dialect, Expr, Meaning, Scope, Term, Type};
use crate::problems::{Result, invalid, unsupported};
use raylc_grammar::Span;
use std::slice;

impl Scope<'_> {
    pub(super) fn call(&mut self, name: &str, expr: &Expr) -> Result<Term> {
        if let Some(Meaning::Function(function)) = self.globals.get(name).cloned() {
            let call = Term::call(&function.text, &self.terms(&expr.operands)?, function.ty);
            return Ok(Term::atom(&call.text, call.ty, &[&call, &function]));
        }
        if let Some(distribution) = self.csharp_distribution(expr)? {
            return Ok(Term::call("sample", &[distribution], Type::Double));
        }
        if self.dialect == Dialect::CSharp && !name.contains('.') {
            let mut error = invalid(expr.span, format!("there is no function `{name}`"));
            error.note(
                "write `Distribution.Exponential(rate)` for a delay, and `Math.Exp(x)` for a function of C#",
            );
            return Err(error);
        }
        let plain = name.trim_start_matches("System.").trim_start_matches("Math.").to_lowercase();
        let outer = self.truncates;
        self.truncates &= !matches!(plain.as_str(), "floor" | "ceil" | "round");
        let arguments = self.terms(&expr.operands);
        self.truncates = outer;
        let arguments = arguments?;
        if let (Dialect::Prism, "pow", [base, exponent]) = (self.dialect, plain.as_str(), &arguments[..])
            && base.ty.max(exponent.ty) == Type::Int
            && exponent
                .text
                .strip_prefix('-')
                .is_some_and(|size| size.parse().is_ok_and(|size: u64| size > 0))
        {
            let mut error = invalid(expr.span, "a power of integers cannot have a negative exponent");
            error.note("for a fraction, make the base a real number, as in `10.0^-3`");
            return Err(error);
        }
        let count =
            if arguments.len() == 1 { "1 argument".into() } else { format!("{} arguments", arguments.len()) };
        self.built_in(&plain, &arguments)
            .ok_or_else(|| unsupported(expr.span, format!("the function `{name}` with {count}")))
    }

    fn built_in(&self, name: &str, arguments: &[Term]) -> Option<Term> {
        let is_csharp = self.dialect == Dialect::CSharp;
        let widest = arguments.iter().map(|argument| argument.ty).max()?;
        let of = |function: &str, argument: &Term, ty| Term::call(function, slice::from_ref(argument), ty);
        let log = |argument: &Term| of("log", argument, Type::Double);
        // C# rounds to a real number, which matters to a later `/`.
        let rounded = |whole: Term| if is_csharp { whole.converted(Type::Double) } else { whole };
        let keeps_integers = !is_csharp && (self.dialect != Dialect::GreatSpn || self.truncates);
        Some(match (name, arguments) {
            ("min" | "max", [only]) => only.clone(),
            ("min" | "max", _) | ("abs", [_]) => Term::call(name, arguments, widest),
            ("floor" | "ceil" | "ceiling", [x]) => rounded(of(name.trim_end_matches("ing"), x, Type::Int)),
            ("round", [x]) if is_csharp => rounded(half_to_even(x)),
            ("convert.toint32" | "convert.toint64", [x]) if x.ty == Type::Bool => {
                x.choose(&Term::int(1), &Term::int(0))
            }
            ("convert.toint32" | "convert.toint64", [x]) => half_to_even(x),
            ("convert.todouble" | "convert.tosingle", [x]) => x.converted(Type::Double),
            ("truncate", [x]) => rounded(x.converted(Type::Int)),
            ("round", [x]) => of(name, x, Type::Int),
            ("sqrt" | "exp" | "log", [x]) => of(name, x, Type::Double),
            ("log", [x, base]) => log(x).binary("/", &log(base)),
            ("log10", [x]) => log(x).binary("/", &log(&Term::int(10))),
            ("pow", [_, _]) if widest == Type::Int && keeps_integers => {
                of("round", &Term::call(name, arguments, Type::Double), Type::Int)
            }
            ("pow", [_, _]) => Term::call(name, arguments, Type::Double),
            // PRISM's result is never negative.
            ("mod", [x, n]) if self.dialect == Dialect::Prism => {
                x.binary("%", n).binary("+", n).binary("%", n)
            }
            ("mod", [x, n]) => x.binary("%", n),
            ("fract", [x, y]) if self.truncates => x.truncated_quotient(y),
            ("fract", [x, y]) => x.real_quotient(y),
            ("if", [condition, then, otherwise]) => condition.choose(then, otherwise),
            _ => return None,
        })
    }

    /// A C# name with a dot.
    pub(super) fn member(&self, name: &str, span: Span) -> Result<Term> {
        let real = |value: f64| Ok(Term::atom(value.to_string(), Type::Double, &[]));
        match name.trim_start_matches("System.").rsplit_once('.') {
            Some(("Math", "PI")) => real(std::f64::consts::PI),
            Some(("Math", "E")) => real(std::f64::consts::E),
            Some(("int" | "Int32", "MaxValue")) => Ok(Term::int(i32::MAX.into())),
            Some((array, "Length")) if let Some(Meaning::Array(_, sizes)) = self.meaning(array) => {
                Ok(Term::join("*", sizes.clone()))
            }
            _ => Err(unsupported(span, format!("`{name}`, a member of a C# class,"))),
        }
    }
}

fn half_to_even(x: &Term) -> Term {
    let up = Term::call("round", slice::from_ref(x), Type::Int);
    let is_half = up.binary("-", x).binary("==", &Term::atom("0.5", Type::Double, &[]));
    let is_odd = up.binary("%", &Term::int(2)).binary("!=", &Term::int(0));
    if x.ty == Type::Int {
        x.clone()
    } else {
        is_half.binary("&&", &is_odd).choose(&up.binary("-", &Term::int(1)), &up)
    }
}
