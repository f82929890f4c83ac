//! Elements of variables and of registers: reading and writing scalars, and the methods of lists.

use super::compiler::{Binding, Compiler};
use super::value::Value;
use crate::frame::{Frame, Operand, Steps};
use crate::placement::{is_fixed, length};
use crate::variables::List;
use crate::word::Scalar;
use raylc_core::schema::SiteId;
use raylc_middle::engine::{Array, Element, Expr, Layout, ListEnd};

#[derive(Clone, Copy, PartialEq)]
pub enum Region {
    State,
    /// Read from the initial state, and never written.
    Fixed,
    Registers,
}

impl Region {
    #[inline(always)]
    pub fn lists<'f>(self, frame: &'f Frame) -> &'f [List] {
        match self {
            Self::State => frame.lists,
            Self::Fixed => &frame.initial.lists,
            Self::Registers => frame.list_registers,
        }
    }

    #[inline(always)]
    pub fn lists_mut<'f>(self, frame: &'f mut Frame) -> &'f mut [List] {
        match self {
            Self::State => frame.lists,
            Self::Fixed => unreachable!("no event changes a fixed variable"),
            Self::Registers => frame.list_registers,
        }
    }
}

/// A word or a list of a region.
pub struct Address {
    pub region: Region,
    pub layout: Layout,
    first: usize,
    length: usize,
    offset: Operand,
}

impl Address {
    #[inline(always)]
    pub fn position(&self, frame: &mut Frame) -> usize {
        let offset = self.offset.index(frame);
        assert!(offset < self.length, "the engine IR keeps an offset within its array");
        self.first + offset
    }

    /// A constant offset may be out of range in code that is never reached.
    fn known_position(&self) -> Option<usize> {
        let offset = self.offset.constant::<i64>()? as usize;
        (offset < self.length).then(|| self.first + offset)
    }
}

impl Compiler<'_> {
    pub fn address(&mut self, element: &Element) -> Address {
        let (region, first, layout) = match element.array {
            Array::Variable(id) => {
                let variable = &self.inputs.program.variables[id];
                let is_fixed = is_fixed(variable) && self.inputs.initial.is_some();
                (
                    if is_fixed { Region::Fixed } else { Region::State },
                    self.inputs.placement.first[id],
                    variable.layout,
                )
            }
            Array::Register(register) => match self.locals.binding(register) {
                Binding::Kept(first) => (Region::Registers, first, self.locals.layouts[register]),
                Binding::Constant(_) => unreachable!("a constant is neither an array nor changed"),
            },
        };
        let offset = element.offset.as_ref().map_or(Operand::Constant(0), |offset| self.operand(offset));
        Address { region, layout, first, length: length(layout), offset }
    }

    pub fn load(&mut self, element: &Element) -> Value {
        if let (Array::Register(register), None) = (element.array, &element.offset) {
            return self.expr(&Expr::Register(register));
        }
        let address = self.address(element);
        let primitive = address.layout.primitive;
        let operand = match (address.region, address.known_position(), self.inputs.initial) {
            (Region::State, Some(position), _) => Operand::Word(position),
            (Region::Registers, Some(position), _) => Operand::Register(position),
            (Region::Fixed, Some(position), Some(initial)) => Operand::Constant(initial.words[position]),
            (Region::State, ..) => Operand::computed(move |frame| frame.words[address.position(frame)]),
            (Region::Registers, ..) => {
                Operand::computed(move |frame| frame.registers[address.position(frame)])
            }
            (Region::Fixed, ..) => {
                Operand::computed(move |frame| frame.initial.words[address.position(frame)])
            }
        };
        Value::new(operand, primitive)
    }

    pub fn store(&mut self, element: &Element, value: &Expr, steps: &mut Steps) {
        let address = self.address(element);
        if address.layout.is_list {
            let list = self.list(value);
            return steps.action(move |frame| {
                let list = list(frame);
                let position = address.position(frame);
                address.region.lists_mut(frame)[position] = list;
            });
        }
        let value = self.operand(value);
        match (address.region, address.known_position()) {
            (Region::State, Some(position)) => {
                steps.action(move |frame| frame.words[position] = value.word(frame))
            }
            (Region::State, None) => steps.action(move |frame| {
                let word = value.word(frame);
                frame.words[address.position(frame)] = word;
            }),
            (Region::Registers, _) => steps.action(move |frame| {
                let word = value.word(frame);
                frame.registers[address.position(frame)] = word;
            }),
            (Region::Fixed, _) => steps.action(|_| unreachable!("no event changes a fixed variable")),
        }
    }

    pub fn list_length(&mut self, list: &Element) -> Value {
        let address = self.address(list);
        Value::computed(move |frame| {
            let position = address.position(frame);
            address.region.lists(frame)[position].size()
        })
    }

    pub fn list_item(&mut self, list: &Element, index: &Expr, site: SiteId) -> Value {
        let address = self.address(list);
        let primitive = address.layout.primitive;
        let index = self.operand(index);
        Value::computed(move |frame| {
            let position = address.position(frame);
            let index = index.word(frame);
            address.region.lists(frame)[position].get(index, site)
        })
        .typed(primitive)
    }

    pub fn list_take(&mut self, list: &Element, end: ListEnd, site: SiteId) -> Value {
        match end {
            ListEnd::Front => self.list_change(list, [], move |list, []| list.pop_front(site)),
            ListEnd::Back => self.list_change(list, [], move |list, []| list.pop_back(site)),
        }
    }

    pub fn list_remove(&mut self, list: &Element, index: &Expr, site: SiteId) -> Value {
        self.list_change(list, [index], move |list, [index]| list.remove(index, site))
    }

    /// Its result, if any, is an item.
    pub fn list_change<T: Scalar, const N: usize>(
        &mut self,
        list: &Element,
        arguments: [&Expr; N],
        change: impl Fn(&mut List, [i64; N]) -> T + Send + Sync + 'static,
    ) -> Value {
        let address = self.address(list);
        let primitive = address.layout.primitive;
        let arguments = arguments.map(|argument| self.operand(argument));
        Value::computed(move |frame| {
            let position = address.position(frame);
            let arguments = frame.words_of(&arguments);
            change(&mut address.region.lists_mut(frame)[position], arguments)
        })
        .typed(primitive)
    }
}
