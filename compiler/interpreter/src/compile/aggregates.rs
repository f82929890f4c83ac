//! Values that are put in registers: scalars, and the lists and arrays that are copied whole.

use super::compiler::{Binding, Compiler};
use super::expressions::JumpTable;
use crate::frame::{Closure, Frame, Operand, Steps};
use crate::placement::length;
use crate::variables::List;
use raylc_middle::engine::{Array, Element, Expr, Layout, RegisterId};
use std::ops::Range;

impl Compiler<'_> {
    /// For a new register with this value. One that cannot change needs no copy of another such.
    pub fn binding_of(
        &mut self,
        layout: Layout,
        is_mutable: bool,
        value: &Expr,
        steps: &mut Steps,
    ) -> Binding {
        if let Expr::Register(source) = *value
            && !is_mutable
            && !self.locals.is_mutable[source]
        {
            return self.locals.binding(source);
        }
        let position = self.allocate(layout);
        if !layout.is_scalar() {
            self.assign_register(position, layout, value, steps);
            return Binding::Kept(position);
        }
        match self.operand(value) {
            Operand::Constant(word) if !is_mutable => Binding::Constant(word),
            value => {
                steps.action(move |frame| frame.registers[position] = value.word(frame));
                Binding::Kept(position)
            }
        }
    }

    pub fn assign_register(&mut self, first: usize, layout: Layout, value: &Expr, steps: &mut Steps) {
        let range = first..first + length(layout);
        match (layout.is_list, layout.length, value) {
            (false, None, _) => {
                let value = self.operand(value);
                steps.action(move |frame| frame.registers[first] = value.word(frame));
            }
            (false, Some(_), Expr::Filled { value, .. }) => {
                let word = value.word();
                steps.action(move |frame| frame.registers[range.clone()].fill(word));
            }
            (true, _, Expr::Filled { .. }) => {
                steps.action(move |frame| frame.list_registers[range.clone()].fill_with(List::default));
            }
            (false, Some(_), _) => {
                let words = self.array_of_words(value);
                steps.action(move |frame| {
                    let words = words(frame);
                    frame.registers[range.clone()].copy_from_slice(&words);
                });
            }
            (true, None, _) => {
                let list = self.list(value);
                steps.action(move |frame| frame.list_registers[first] = list(frame));
            }
            (true, Some(_), _) => {
                let lists = self.array_of_lists(value);
                steps.action(move |frame| {
                    let mut lists = lists(frame);
                    frame.list_registers[range.clone()].swap_with_slice(&mut lists);
                });
            }
        }
    }

    pub fn list(&mut self, expr: &Expr) -> Closure<List> {
        match expr {
            Expr::Filled { .. } => Box::new(|_| List::default()),
            Expr::List { items, .. } => {
                let items = self.words(items);
                Box::new(move |frame| List::of(&items(frame)))
            }
            Expr::Register(register) => {
                self.list(&Expr::Load(Element { array: Array::Register(*register), offset: None }))
            }
            Expr::Load(element) => {
                let address = self.address(element);
                Box::new(move |frame| {
                    let position = address.position(frame);
                    address.region.lists(frame)[position].clone()
                })
            }
            _ => self.compound(expr, Self::list),
        }
    }

    fn words(&mut self, scalars: &[Expr]) -> Closure<Vec<i64>> {
        let scalars = self.operands(scalars);
        Box::new(move |frame| scalars.iter().map(|scalar| scalar.word(frame)).collect())
    }

    fn array_of_words(&mut self, expr: &Expr) -> Closure<Vec<i64>> {
        match *expr {
            Expr::Filled { layout, value } => Box::new(move |_| vec![value.word(); length(layout)]),
            Expr::Array { ref elements, .. } => self.words(elements),
            Expr::Register(register) => {
                let range = self.whole_register(register);
                Box::new(move |frame| frame.registers[range.clone()].to_vec())
            }
            _ => self.compound(expr, Self::array_of_words),
        }
    }

    fn array_of_lists(&mut self, expr: &Expr) -> Closure<Vec<List>> {
        match *expr {
            Expr::Filled { layout, .. } => Box::new(move |_| vec![List::default(); length(layout)]),
            Expr::Array { ref elements, .. } => {
                let lists = Vec::from_iter(elements.iter().map(|element| self.list(element)));
                Box::new(move |frame| lists.iter().map(|list| list(frame)).collect())
            }
            Expr::Register(register) => {
                let range = self.whole_register(register);
                Box::new(move |frame| frame.list_registers[range.clone()].to_vec())
            }
            _ => self.compound(expr, Self::array_of_lists),
        }
    }

    fn whole_register(&self, register: RegisterId) -> Range<usize> {
        let Binding::Kept(first) = self.locals.binding(register) else {
            unreachable!("an array is no constant")
        };
        first..first + length(self.locals.layouts[register])
    }

    /// The expressions that give a value of any type, which `part` compiles.
    fn compound<T: 'static>(&mut self, expr: &Expr, part: fn(&mut Self, &Expr) -> Closure<T>) -> Closure<T> {
        match expr {
            Expr::Conditional { condition, then, otherwise } => {
                let condition = self.operand(condition);
                let then = part(self, then);
                let otherwise = part(self, otherwise);
                Box::new(move |frame| if condition.holds(frame) { then(frame) } else { otherwise(frame) })
            }
            Expr::Switch { subject, arms, otherwise } => {
                let subject = self.operand(subject);
                let table = JumpTable::new(arms, |body| part(self, body));
                let otherwise = otherwise.as_ref().map(|otherwise| part(self, otherwise));
                Box::new(move |frame| {
                    table.get(subject.index(frame)).or(otherwise.as_ref()).expect("a switch has its arm")(
                        frame,
                    )
                })
            }
            Expr::Sequence { statements, value } => self.scoped(|compiler| {
                let mut steps = Steps::default();
                compiler.statements(statements, &mut steps);
                let value = part(compiler, value);
                Box::new(move |frame: &mut Frame| {
                    steps.run(frame);
                    value(frame)
                })
            }),
            _ => unreachable!("{expr:?} is a scalar"),
        }
    }
}
