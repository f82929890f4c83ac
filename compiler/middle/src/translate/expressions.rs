//! Expressions, with each check of the language made explicit.

use super::builder::Builder;
use super::layouts::{computed, stored};
use crate::engine::{
    Check, Checked, Depth, Distribution, Expr, Fold, Intrinsic, KernelQuery, Layout, Primitive, Range,
    RequestPart, StationQuery,
};
use crate::flat::{Flat, is_evidently_finite, may_cancel};
use raylc_core::fault::LOOP_LIMIT;
use raylc_front::model::{
    self, Aggregate, BinaryOp, DrawnAs, IndexRange, LocalKind, Math, Op, RoutineId, StatementKind, Type,
    UnaryOp, term_count, visit_block,
};

/// A call takes one more level of the limit on recursion for each so many elements of its locals.
const ELEMENTS_IN_A_LEVEL: usize = 64;

impl Builder<'_, '_> {
    pub fn exprs<'e>(&mut self, exprs: impl IntoIterator<Item = &'e model::Expr>) -> Vec<Expr> {
        exprs.into_iter().map(|expr| self.expr(expr)).collect()
    }

    /// All of these conditions, in order.
    pub fn all<'e>(&mut self, conditions: impl IntoIterator<Item = &'e model::Expr>) -> Expr {
        self.exprs(conditions).into_iter().fold(Expr::bool(true), Expr::and)
    }

    /// A value as a word of the state.
    pub fn word(&mut self, value: &model::Expr) -> Expr {
        match computed(value.ty) {
            Primitive::I64 => self.expr(value),
            from => Expr::ToWord { value: self.expr(value).into(), from },
        }
    }

    pub fn expr(&mut self, expr: &model::Expr) -> Expr {
        let span = expr.span;
        match &expr.op {
            Op::Literal(value) => Expr::Literal(*value),
            Op::Local(local) | Op::WholeLocal(local) => self.local(*local),
            &Op::Element { variable, .. }
                if let model::VariableKind::Level(level) = self.flat.model.variables[variable].kind =>
            {
                let level = model::Expr::int(level as i64, span);
                self.expr(&model::Expr::ask(model::Query::Level, [level], expr.ty, span))
            }
            Op::Element { .. } | Op::LocalElement { .. } => self.load(expr),
            Op::Length { list } => self.length(list),
            Op::Item { list, index } => self.item(list, index, span),
            Op::Take { list, position } => self.take(list, position, span),
            Op::Unary { operator: UnaryOp::Negate, operand } if expr.ty == Type::Double => {
                Expr::Negate(self.expr(operand).into())
            }
            Op::Unary { operator: UnaryOp::Negate, operand } => Checked::Integer {
                operator: BinaryOp::Subtract,
                left: Expr::int(0),
                right: self.expr(operand),
            }
            .at(self.site(span)),
            Op::Unary { operand, .. } => self.expr(operand).negated(),
            Op::Binary { operator, left, right } => self.binary(*operator, left, right, expr),
            Op::Conditional { condition, then, otherwise } => {
                self.expr(condition).choose(self.expr(then), self.expr(otherwise))
            }
            Op::Math { function, arguments } => self.math(*function, arguments, expr),
            Op::ToDouble(value) | Op::ToInteger(value) if value.ty == Type::Bool => {
                Expr::FromBool { value: self.expr(value).into(), to: computed(expr.ty) }
            }
            Op::ToDouble(value) => self.expr(value).into_double(),
            Op::ToInteger(value) => self.expr(value).checked(Check::Truncate, self.site(span)),
            Op::Narrow(value) => {
                let bits = if let Type::Int(bits) = expr.ty { bits } else { 64 };
                Checked::Narrow { value: self.expr(value), bits }.at(self.site(span))
            }
            &Op::Upcast { ref object, first } => Expr::Upcast { object: self.expr(object).into(), first },
            &Op::Index { ref index, from, len } => {
                Checked::Index { index: self.expr(index), from, len }.at(self.site(span))
            }
            Op::NotNull(object) => self.expr(object).checked(Check::NotNull, self.site(span)),
            Op::Bound { address } => self.expr(address).checked(Check::Bound, self.site(span)),
            Op::NotNegative { value, what } if expr.ty == Type::Double => {
                Checked::NotNegative { value: self.expr(value), what }.at(self.site(span))
            }
            Op::NotNegative { value, what } => {
                Checked::Count { value: self.expr(value), what }.at(self.site(span))
            }
            Op::Offset { row, stride, column } => self
                .expr(row)
                .binary(BinaryOp::Multiply, Expr::int(*stride))
                .binary(BinaryOp::Add, self.expr(column)),
            Op::Call { routine, arguments } => self.call(*routine, arguments, expr),
            Op::Aggregate { kind, range, term } => self.aggregate(*kind, range, term, expr),
            &Op::CancellingSum { ref terms, additions } => {
                Expr::CancellingSum { terms: self.exprs(terms), additions }
                    .checked(Check::Finite, self.site(span))
            }
            Op::Now => Expr::Now(self.site(span)),
            Op::Timestamp => Expr::Timestamp,
            Op::Sample(distribution) => {
                let site = self.site(span);
                self.by_arm(distribution, &Expr::choose, &mut |builder, _, arm| Expr::Sample {
                    distribution: builder.distribution(arm, DrawnAs::Sample),
                    site,
                })
            }
            Op::Array(elements) => {
                let is_list = elements.iter().any(|element| self.flat.is_list(element));
                let layout = Layout { primitive: stored(expr.ty), is_list, length: Some(elements.len()) };
                Expr::Array { layout, elements: self.exprs(elements) }
            }
            Op::List(items) => Expr::List { primitive: stored(expr.ty), items: self.exprs(items) },
            &Op::Setting { variable, element, ref default } => Expr::Setting {
                variable,
                element,
                primitive: computed(expr.ty),
                default: self.expr(default).into(),
            },
            &Op::Request { station, ref slot, part } => {
                let part = match part {
                    model::RequestPart::Owner => RequestPart::Owner,
                    model::RequestPart::Field(field) => {
                        RequestPart::Field { field, primitive: computed(expr.ty) }
                    }
                    model::RequestPart::Arrived => RequestPart::Arrived,
                    model::RequestPart::Started => RequestPart::Started,
                };
                Expr::request(station, &self.expr(slot), part)
            }
            Op::Scheduler { query, .. } => self.ask_scheduler(*query, expr),
            Op::Served { station, owner } => {
                StationQuery::ServedCount { owner: self.expr(owner) }.of(*station)
            }
            Op::Saved { .. } => self.ask_scheduler(model::Query::Frame, expr),
            Op::RunningTotal { total, owner } => {
                let total = self.translator.totals[*total];
                KernelQuery::RunningTotal { total, owner: self.expr(owner), site: self.site(span) }.into()
            }
            Op::Distribution { .. }
            | Op::Record(_)
            | Op::Field { .. }
            | Op::Let { .. }
            | Op::SharedElement { .. }
            | Op::Address { .. }
            | Op::Object { .. }
            | Op::Resource { .. }
            | Op::QueueLength { .. } => {
                unreachable!("{:?} is not a value in a flat model", expr.op)
            }
        }
    }

    fn binary(
        &mut self,
        operator: BinaryOp,
        left: &model::Expr,
        right: &model::Expr,
        whole: &model::Expr,
    ) -> Expr {
        use BinaryOp::*;
        let is_of_doubles = left.ty == Type::Double;
        let left = self.expr(left);
        let right = self.expr(right);
        let may_fault =
            matches!(operator, Add | Subtract | Multiply | Divide | Remainder | ShiftLeft | ShiftRight);
        if !may_fault || is_of_doubles && is_evidently_finite(whole) {
            return left.binary(operator, right);
        }
        let site = self.site(whole.span);
        match operator {
            _ if !is_of_doubles => Checked::Integer { operator, left, right }.at(site),
            Divide | Remainder => {
                left.binary(operator, right.checked(Check::Divisor, site)).checked(Check::Finite, site)
            }
            _ => left.binary(operator, right).checked(Check::Finite, site),
        }
    }

    fn math(&mut self, function: Math, arguments: &[model::Expr], whole: &model::Expr) -> Expr {
        let is_of_doubles = whole.ty == Type::Double;
        let (intrinsic, check) = match function {
            Math::Min if is_of_doubles => (Some(Intrinsic::Min), None),
            Math::Max if is_of_doubles => (Some(Intrinsic::Max), None),
            Math::Abs if is_of_doubles => (Some(Intrinsic::Abs), None),
            Math::Min => (Some(Intrinsic::MinOfIntegers), None),
            Math::Max => (Some(Intrinsic::MaxOfIntegers), None),
            Math::Abs => (None, Some(Check::Abs)),
            Math::Round => (None, Some(Check::Round)),
            Math::Log => (None, Some(Check::Log)),
            Math::Floor => (Some(Intrinsic::Floor), Some(Check::Truncate)),
            Math::Ceil => (Some(Intrinsic::Ceil), Some(Check::Truncate)),
            Math::Sqrt => (Some(Intrinsic::Sqrt), Some(Check::Finite)),
            Math::Exp => (Some(Intrinsic::Exp), Some(Check::Finite)),
            Math::Pow => (Some(Intrinsic::Pow), Some(Check::Finite)),
        };
        let value = match intrinsic {
            Some(function) => Expr::Intrinsic { function, arguments: self.exprs(arguments) },
            None => self.expr(&arguments[0]),
        };
        match check {
            Some(check) => value.checked(check, self.site(whole.span)),
            None => value,
        }
    }

    /// Binds the index, so this belongs in a scope of its own.
    pub fn range(&mut self, range: &IndexRange) -> Range {
        let from = self.expr(&range.from);
        let to = self.expr(&range.to);
        Range { index: self.bind(range.index), from, to, counted_at: None }
    }

    fn aggregate(
        &mut self,
        kind: Aggregate,
        range: &IndexRange,
        term: &model::Expr,
        whole: &model::Expr,
    ) -> Expr {
        let kind = match kind {
            Aggregate::Any => Fold::Any,
            Aggregate::All => Fold::All,
            Aggregate::Sum if may_cancel(term) => Fold::CancellingSum { additions: term_count(range) },
            Aggregate::Sum if term.ty == Type::Double => Fold::DoubleSum,
            Aggregate::Sum => Fold::IntegerSum { site: self.site(whole.span) },
        };
        let may_be_too_long = range.known_length().is_none_or(|length| length > LOOP_LIMIT);
        let counted_at = may_be_too_long.then(|| self.site(whole.span));
        let fold = self.scoped(|builder| {
            let range = Range { counted_at, ..builder.range(range) };
            Expr::Fold { kind, range: range.into(), term: builder.expr(term).into() }
        });
        if term.ty == Type::Double { fold.checked(Check::Finite, self.site(whole.span)) } else { fold }
    }

    fn call(&mut self, routine: RoutineId, arguments: &[model::Expr], whole: &model::Expr) -> Expr {
        let depth = self.flat.calls.is_recursive[routine].then(|| match self.is_recursive {
            true => Depth::Deeper { levels: levels(self.flat, routine), site: self.site(whole.span) },
            false => Depth::Zero,
        });
        Expr::Call { function: self.translator.function_of(routine), arguments: self.exprs(arguments), depth }
    }

    /// The choices of a `?:` between distributions. `leaf` gets each arm, with its number.
    pub fn by_arm<T>(
        &mut self,
        distribution: &model::Expr,
        choose: &impl Fn(Expr, T, T) -> T,
        leaf: &mut impl FnMut(&mut Self, usize, &model::Expr) -> T,
    ) -> T {
        self.arms_from(0, distribution, choose, leaf)
    }

    fn arms_from<T>(
        &mut self,
        first: usize,
        distribution: &model::Expr,
        choose: &impl Fn(Expr, T, T) -> T,
        leaf: &mut impl FnMut(&mut Self, usize, &model::Expr) -> T,
    ) -> T {
        let Op::Conditional { condition, then, otherwise } = &distribution.op else {
            return leaf(self, first, distribution);
        };
        let later = first + then.arms().len();
        choose(
            self.expr(condition),
            self.arms_from(first, then, choose, leaf),
            self.arms_from(later, otherwise, choose, leaf),
        )
    }

    pub fn distribution(&mut self, arm: &model::Expr, drawn_as: DrawnAs) -> Distribution {
        let Op::Distribution { family, ref arguments } = arm.op else {
            unreachable!("an arm is a distribution")
        };
        Distribution { family, arguments: self.exprs(arguments), drawn_as, site: self.site(arm.span) }
    }

    /// The rate of an `Exp`, checked. `arm` is the distribution that it is the rate of.
    pub fn rate(&mut self, rate: &model::Expr, arm: &model::Expr) -> Expr {
        match self.expr(rate) {
            Expr::Literal(value) if value.as_double() >= 0.0 => Expr::Literal(value),
            value => Checked::NotNegative { value, what: "rate" }.at(self.site(arm.span)),
        }
    }

    /// An event's `reactivation` while it is disabled. Its precondition may be what keeps that from
    /// faulting, so a fault counts as false.
    pub fn reactivation_while_disabled(&mut self, reactivation: &model::Expr) -> Expr {
        let holds = self.expr(reactivation);
        if self.flat.is_total_over_states(reactivation) { holds } else { Expr::FalseOnFault(holds.into()) }
    }
}

/// How many levels of the limit on recursion a call of this routine takes.
fn levels(flat: &Flat, routine: RoutineId) -> usize {
    let routine = &flat.model.routines[routine];
    let mut locals = routine.parameters.clone();
    visit_block(&routine.body, &mut |statement| {
        if let StatementKind::Declare { local, .. } = statement.kind {
            locals.push(local);
        }
    });
    let own =
        locals.iter().map(|&local| &flat.model.locals[local]).filter(|local| local.kind != LocalKind::Shared);
    1 + own.map(|local| local.storage.elements()).sum::<usize>() / ELEMENTS_IN_A_LEVEL
}
