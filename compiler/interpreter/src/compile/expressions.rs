//! Scalar expressions.

use super::compiler::{Binding, Compiler, site};
use super::value::Value;
use crate::frame::{Operand, Steps};
use raylc_core::effects::setting;
use raylc_core::fault::catch;
use raylc_core::model::{self, Context, Delay};
use raylc_core::ops;
use raylc_core::storage::Word;
use raylc_middle::engine::{self as ir, Arm, Blocker, Expr, Primitive};

/// The bodies of a switch by their numbers.
pub struct JumpTable<Body>(Vec<Option<Body>>);

impl<Body> JumpTable<Body> {
    pub fn new<Source>(arms: &[Arm<Source>], mut compile: impl FnMut(&Source) -> Body) -> Self {
        let mut bodies = Vec::new();
        for arm in arms {
            bodies.resize_with(arm.number, || None);
            bodies.push(Some(compile(&arm.body)));
        }
        Self(bodies)
    }

    #[inline(always)]
    pub fn get(&self, number: usize) -> Option<&Body> {
        self.0.get(number)?.as_ref()
    }
}

pub fn arm_of<Body>(arms: &[Arm<Body>], number: i64) -> Option<&Body> {
    let position = arms.binary_search_by_key(&(number as usize), |arm| arm.number).ok()?;
    Some(&arms[position].body)
}

impl Compiler<'_> {
    pub fn operand(&mut self, expr: &Expr) -> Operand {
        self.expr(expr).operand
    }

    pub fn operands(&mut self, exprs: &[Expr]) -> Vec<Operand> {
        exprs.iter().map(|expr| self.operand(expr)).collect()
    }

    pub fn expr(&mut self, expr: &Expr) -> Value {
        self.nodes += 1;
        match expr {
            Expr::Literal(ir::Value::Int(value)) => Value::constant(*value),
            Expr::Literal(ir::Value::Double(value)) => Value::constant(*value),
            Expr::Literal(ir::Value::Bool(value)) => Value::constant(*value),
            Expr::Register(register) => {
                let operand = match self.locals.binding(*register) {
                    Binding::Constant(word) => Operand::Constant(word),
                    Binding::Kept(position) => Operand::Register(position),
                };
                Value::new(operand, self.locals.layouts[*register].primitive)
            }
            Expr::Load(element) => self.load(element),
            Expr::Filled { .. } | Expr::Array { .. } | Expr::List { .. } => {
                unreachable!("{expr:?} is no scalar")
            }
            Expr::Not(value) => match self.expr(value) {
                truth @ Value { primitive: Primitive::Bool, .. } => truth.map(|holds: bool| !holds),
                integer => integer.map(|bits: i64| !bits),
            },
            Expr::Negate(value) => self.expr(value).map(|value: f64| -value),
            Expr::Binary { operator, left, right } => self.binary(*operator, left, right),
            Expr::Conditional { condition, then, otherwise } => self.conditional(condition, then, otherwise),
            Expr::Select { condition, then, otherwise } => self.select(condition, then, otherwise),
            Expr::Switch { subject, arms, otherwise } => self.switch(subject, arms, otherwise.as_deref()),
            Expr::IntegerToDouble(value) | Expr::FromBool { value, to: Primitive::F64 } => {
                self.expr(value).map(|value: i64| value as f64)
            }
            Expr::ToWord { value, from: Primitive::F64 } => self.expr(value).map(f64::to_word),
            Expr::FromBool { value, .. } | Expr::ToWord { value, .. } => {
                self.expr(value).typed(Primitive::I64)
            }
            &Expr::Upcast { ref object, first } => {
                self.expr(object).map(move |object| ops::upcast(object, first as i64))
            }
            Expr::Intrinsic { function, arguments } => self.intrinsic(*function, arguments),
            Expr::Checked { operation, site: at } => self.checked(operation, site(*at)),
            Expr::Call { function, arguments, depth } => {
                let mut steps = Steps::default();
                self.call(*function, arguments, *depth, &mut steps).after(steps)
            }
            Expr::Fold { kind, range, term } => self.scoped(|compiler| compiler.fold(*kind, range, term)),
            Expr::CancellingSum { terms, additions } => self.cancelling_sum(terms, ops::rounding(*additions)),
            Expr::Sequence { statements, value } => self.scoped(|compiler| {
                let mut steps = Steps::default();
                compiler.statements(statements, &mut steps);
                compiler.expr(value).after(steps)
            }),
            Expr::FalseOnFault(condition) => {
                let condition = self.operand(condition);
                Value::computed(move |frame| catch(|| condition.holds(frame)).unwrap_or(false))
            }
            Expr::Setting { variable, element, primitive, default } => {
                match setting::<i64>(self.inputs.settings, variable.index(), *element) {
                    Some(word) => Value::constant(word).typed(*primitive),
                    None => self.expr(default),
                }
            }
            Expr::ListLength(list) => self.list_length(list),
            Expr::ListItem { list, index, site: at } => self.list_item(list, index, site(*at)),
            Expr::ListTake { list, position, site: at } => self.list_take(list, *position, site(*at)),
            Expr::ListRemove { list, index, site: at } => self.list_remove(list, index, site(*at)),
            &Expr::Now(at) => Value::computed(move |frame| frame.host.now(site(at))),
            Expr::Timestamp => Value::computed(|frame| frame.host.timestamp()),
            &Expr::Sample { ref distribution, site: at } => {
                let distribution = self.distribution(distribution);
                Value::computed(move |frame| {
                    let distribution = distribution.get(frame);
                    frame.host.sample(&distribution, site(at))
                })
            }
            &Expr::Delay { ref distribution, arm } => {
                let distribution = self.distribution(distribution);
                Value::computed(move |frame| {
                    let distribution = distribution.get(frame).into_owned();
                    frame.output.delay = Some(Delay { distribution, arm: arm as u32 });
                })
            }
            Expr::Blocker(None) => Value::computed(|frame| frame.output.blocker = None),
            Expr::Blocker(Some(blocker)) => self.blocker(blocker),
            Expr::Scheduler { query, arguments, primitive, .. } => {
                self.ask_scheduler(*query, arguments, *primitive)
            }
            Expr::Station { station, query } => self.station_query(*station, query),
            Expr::Kernel(query) => self.kernel_query(query),
        }
    }

    fn conditional(&mut self, condition: &Expr, then: &Expr, otherwise: &Expr) -> Value {
        let condition = self.operand(condition);
        if let Some(holds) = condition.constant() {
            return self.expr(if holds { then } else { otherwise });
        }
        let Value { operand: then, primitive } = self.expr(then);
        let otherwise = self.operand(otherwise);
        Value::computed(
            move |frame| if condition.holds(frame) { then.word(frame) } else { otherwise.word(frame) },
        )
        .typed(primitive)
    }

    fn select(&mut self, condition: &Expr, then: &Expr, otherwise: &Expr) -> Value {
        let condition = self.operand(condition);
        let Value { operand: then, primitive } = self.expr(then);
        let otherwise = self.operand(otherwise);
        Value::computed(move |frame| {
            std::hint::select_unpredictable(condition.holds(frame), then.word(frame), otherwise.word(frame))
        })
        .typed(primitive)
    }

    fn switch(&mut self, subject: &Expr, arms: &[Arm<Expr>], otherwise: Option<&Expr>) -> Value {
        let subject = self.operand(subject);
        if let Some(chosen) = subject.constant().and_then(|number| arm_of(arms, number).or(otherwise)) {
            return self.expr(chosen);
        }
        let Value { operand: otherwise, mut primitive } =
            otherwise.map_or_else(Value::unreachable, |otherwise| self.expr(otherwise));
        let table = JumpTable::new(arms, |body| {
            let value = self.expr(body);
            primitive = value.primitive;
            value.operand
        });
        Value::computed(move |frame| table.get(subject.index(frame)).unwrap_or(&otherwise).word(frame))
            .typed(primitive)
    }

    fn cancelling_sum(&mut self, terms: &[Expr], rounding: f64) -> Value {
        let terms = self.operands(terms);
        match terms.iter().map(Operand::constant).collect::<Option<Vec<f64>>>() {
            Some(terms) => Value::constant(ops::cancelling_sum(terms, rounding)),
            None => Value::computed(move |frame| {
                ops::cancelling_sum(terms.iter().map(|term| term.double(frame)), rounding)
            }),
        }
    }

    fn blocker(&mut self, blocker: &Blocker) -> Value {
        let site = site(blocker.site);
        let reads = Vec::from_iter(blocker.reads.iter().map(|(variable, element)| {
            (variable.index(), element.as_ref().map(|element| self.operand(element)))
        }));
        Value::computed(move |frame| {
            let reads = reads
                .iter()
                .map(|(variable, element)| (*variable, element.as_ref().map(|element| element.index(frame))));
            let blocker = model::Blocker { site, reads: reads.collect() };
            frame.output.blocker = Some(blocker);
        })
    }
}
