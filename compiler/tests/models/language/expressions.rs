//! Expressions of a given type, whose values stay small.

use super::Writer;
use super::scope::{Callable, Kind, Scope, Type, Variable};

impl Writer {
    /// A value that a variable of this type may hold.
    pub(super) fn stored(&self, ty: &Type, scope: &Scope, depth: usize) -> String {
        match ty {
            Type::Integer(_) => self.under(3, scope, depth),
            Type::Double => format!("0.5 * ({})", self.under(3, scope, depth)),
            Type::Bool => self.truth(scope, depth),
            _ if depth > 0 && self.one_in(3) => self.choice(scope, depth, || self.stored(ty, scope, 0)),
            Type::Enum => self
                .named(ty, scope, depth)
                .unwrap_or_else(|| format!("{}.{}", self.enumeration.0, self.of(&self.enumeration.1))),
            Type::Reference(_, objects) => self.indexed(&self.of(objects), scope, depth),
        }
    }

    pub(super) fn under(&self, bound: usize, scope: &Scope, depth: usize) -> String {
        format!("abs({}) % {bound}", self.integer(scope, depth))
    }

    /// The path with its indices filled in. At depth 0 they are the same whenever they are evaluated.
    pub(super) fn indexed(&self, path: &str, scope: &Scope, depth: usize) -> String {
        let Some((before, rest)) = path.split_once("[@") else { return path.to_owned() };
        let (size, after) = rest.split_once(']').unwrap();
        let size = size.parse().unwrap();
        let index = if depth == 0 || self.one_in(3) {
            self.below(size).to_string()
        } else {
            self.under(size, scope, depth - 1)
        };
        format!("{before}[{index}]{}", self.indexed(after, scope, depth))
    }

    pub(super) fn call(&self, callable: &Callable, path: &str, scope: &Scope, depth: usize) -> String {
        let arguments = callable.parameters.iter().map(|parameter| self.whole(parameter, scope, depth));
        format!("{path}({})", arguments.collect::<Vec<_>>().join(", "))
    }

    /// A value for all of a variable, be it a scalar, an array or a list.
    pub(super) fn whole(&self, wanted: &Variable, scope: &Scope, depth: usize) -> String {
        let shape = |variable: &Variable| variable.path.find("[@").map(|at| variable.path[at..].to_owned());
        if !wanted.is_list && shape(wanted).is_none() {
            return self.stored(&wanted.ty, scope, depth);
        }
        let fits = |other: &&Variable| {
            (shape(other), &other.ty, other.is_list) == (shape(wanted), &wanted.ty, wanted.is_list)
        };
        if let Some(other) = self.any(scope.variables.iter().filter(fits)).filter(|_| self.one_in(2)) {
            return other.path.split("[@").next().unwrap().to_owned();
        }
        let (count, inner) = match wanted.path.split_once("[@").and_then(|path| path.1.split_once(']')) {
            Some((size, rest)) => (size.parse().unwrap(), Variable { path: rest.into(), ..wanted.clone() }),
            None => (self.below(3), Variable { is_list: false, ..wanted.clone() }),
        };
        format!("{{{}}}", (0..count).map(|_| self.whole(&inner, scope, 0)).collect::<Vec<_>>().join(", "))
    }

    /// A variable, an item of a list or the result of a function.
    fn named(&self, ty: &Type, scope: &Scope, depth: usize) -> Option<String> {
        let gives =
            |callable: &&Callable| matches!(&callable.kind, Kind::Function(result) if result.is_like(ty));
        if depth > 0
            && self.one_in(2)
            && let Some(function) = self.any(scope.callables.iter().filter(gives))
        {
            return Some(self.call(function, &self.indexed(&function.path, scope, depth), scope, depth - 1));
        }
        let like = || scope.variables.iter().filter(|variable| variable.ty.is_like(ty));
        let changing = self.any(like().filter(|variable| variable.is_writable)).filter(|_| self.one_in(2));
        let variable = changing.or_else(|| self.any(like()))?;
        if !variable.is_list {
            return Some(self.indexed(&variable.path, scope, depth));
        }
        let list = self.indexed(&variable.path, &scope.read_only(), depth);
        let index = format!("abs({}) % {list}.size()", self.integer(&scope.read_only(), 0));
        let item = match self.below(if scope.may_change && variable.is_writable { 5 } else { 1 }) {
            2 => ".popFront()".to_owned(),
            3 => ".popBack()".to_owned(),
            4 => format!(".remove({index})"),
            _ => format!("[{index}]"),
        };
        Some(format!("({list}.size() > 0 ? {list}{item} : {})", self.stored(ty, &Scope::default(), 0)))
    }

    fn choice(&self, scope: &Scope, depth: usize, each: impl Fn() -> String) -> String {
        format!("({} ? {} : {})", self.truth(scope, depth - 1), each(), each())
    }

    fn aggregate(&self, kind: &str, scope: &Scope, term: impl Fn(&Scope) -> String) -> String {
        let index = self.value_name();
        if let Some((size, members)) = self.any(&scope.groups).filter(|_| !self.one_in(3)) {
            let members = members.renamed(&|path| path.replacen("@@", &index, 1));
            return format!("{kind}({index} in 0..{size}, {})", term(&members));
        }
        let is_array = |variable: &&Variable| variable.path.contains("[@");
        if let Some(array) = self.any(scope.variables.iter().filter(is_array)).filter(|_| self.one_in(2)) {
            let (name, rest) = array.path.split_once("[@").unwrap();
            let (size, rest) = rest.split_once(']').unwrap();
            let element = Variable { path: format!("{name}[{index}]{rest}"), ..array.clone() };
            return format!("{kind}({index} in 0..{size}, {})", term(&Scope::default().with([element])));
        }
        let range = self.of(&["0..3".to_owned(), "-1..1".into(), format!("0..{}", self.under(3, scope, 0))]);
        format!("{kind}({index} in {range}, {})", term(&scope.with_index(&index)))
    }

    /// The length of a queue or of a list.
    fn length(&self, scope: &Scope, depth: usize) -> Option<String> {
        let services =
            scope.callables.iter().filter(|callable| matches!(callable.kind, Kind::Service { .. }));
        let lists = scope.variables.iter().filter(|variable| variable.is_list);
        let lengths: Vec<_> = (services.map(|service| format!("{}#", service.path)))
            .chain(lists.map(|list| format!("{}.size()", list.path)))
            .collect();
        self.any(&lengths).map(|length| self.indexed(length, scope, depth))
    }

    pub(super) fn integer(&self, scope: &Scope, depth: usize) -> String {
        let x = || self.integer(scope, depth - 1);
        let leaf = || self.named(&Type::LONG, scope, depth).unwrap_or_else(|| self.below(3).to_string());
        match self.below(if depth == 0 { 6 } else { 18 }) {
            0 => self.of(&["1", "2", "(-1)", "3"]).to_owned(),
            1 => self.length(scope, depth).unwrap_or_else(leaf),
            2..6 => leaf(),
            6..9 => format!("({} {} {})", x(), self.of(&["+", "+", "-", "&", "|", "^"]), x()),
            9 => format!("({} * {} % 5)", x(), x()),
            10 => format!("floor({} {} (1 + abs({})))", x(), self.of(&["/", "%"]), x()),
            11 => format!("({} {} {})", x(), self.of(&["<<", ">>"]), self.under(2, scope, 0)),
            12 => format!("({} {})", self.of(&["-", "~", "+", "(int)", "(short)", "(long)"]), x()),
            13 => self.choice(scope, depth, x),
            14 => format!("{}({}, {}, {})", self.of(&["min", "max"]), x(), x(), x()),
            // The offset keeps a sum that was rounded differently from crossing a whole number.
            15 => format!(
                "{}({} + 0.013)",
                self.of(&["floor", "ceil", "round", "(int) "]),
                self.real(scope, depth - 1)
            ),
            16 => self.aggregate("sum", scope, |inner| self.truth(inner, depth - 1)),
            _ => format!("({} % 7)", self.aggregate("sum", scope, |inner| self.integer(inner, depth - 1))),
        }
    }

    pub(super) fn real(&self, scope: &Scope, depth: usize) -> String {
        let x = || self.real(scope, depth - 1);
        match self.below(if depth == 0 { 4 } else { 12 }) {
            0 => format!("({} * {})", self.of(&["0.25", "1e-1", "(-1.5)"]), self.integer(scope, depth)),
            1 => format!("((double) {})", self.integer(scope, depth)),
            2..4 => self.named(&Type::Double, scope, depth).unwrap_or_else(|| "0.75".into()),
            4..6 => format!("({} {} {})", x(), self.of(&["+", "-"]), x()),
            6 => format!("({} / (1 + abs({})))", x(), x()),
            7 => self
                .of(&["sqrt(abs(X))", "exp(-abs(X))", "log(1 + abs(X))", "pow(0.5, abs(X))"])
                .replace('X', &x()),
            8 => format!("(min({}, 2) * max(-1, min(1, {})))", x(), x()),
            9 => self.choice(scope, depth, x),
            10 => format!("(-{} % 1.913)", x()),
            _ => format!("(0.3 * {})", self.aggregate("sum", scope, |inner| self.real(inner, depth - 1))),
        }
    }

    pub(super) fn truth(&self, scope: &Scope, depth: usize) -> String {
        let p = || self.truth(scope, depth - 1);
        let comparison = self.of(&["<", "<=", "==", "!=", ">", ">="]);
        let compare = || format!("({} {comparison} 1)", self.integer(scope, depth));
        let equality = self.of(&["==", "!="]);
        match self.below(if depth == 0 { 6 } else { 13 }) {
            0..2 => self.named(&Type::Bool, scope, depth).unwrap_or_else(compare),
            2..4 => compare(),
            4 => format!("({} {comparison} 0.513)", self.real(scope, depth)),
            5 => {
                let is_named = |variable: &&Variable| matches!(variable.ty, Type::Enum | Type::Reference(..));
                let Some(Variable { ty, .. }) = self.any(scope.variables.iter().filter(is_named)) else {
                    return compare();
                };
                let other = if *ty != Type::Enum && self.one_in(4) {
                    "null".into()
                } else {
                    self.stored(ty, scope, 0)
                };
                format!("({} {equality} {other})", self.named(ty, scope, depth).unwrap())
            }
            6..8 => {
                format!("({} {} {})", p(), self.of(&["&&", "||", "and", "or", "&", "|", "^", equality]), p())
            }
            8 => format!("({} {})", self.of(&["!", "not"]), p()),
            9 => format!(
                "({} {comparison} {})",
                self.integer(scope, depth - 1),
                self.integer(scope, depth - 1)
            ),
            10 => self.choice(scope, depth, p),
            _ => self.aggregate(self.of(&["any", "all"]), scope, |inner| self.truth(inner, depth - 1)),
        }
    }
}
