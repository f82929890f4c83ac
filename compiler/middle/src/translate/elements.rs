//! Reading and writing elements of variables, of local arrays and of lists.

use super::builder::Builder;
use super::layouts::{computed, local_layout};
use crate::engine::{Array, Block, Element, Expr, ListEnd, Primitive, Statement};
use crate::flat::is_total;
use raylc_front::model::{self, Op, Position};
use raylc_grammar::Span;

#[derive(Clone, Copy, PartialEq)]
enum Intent {
    Read,
    Write,
}

/// Whether it changes a list.
fn takes(expr: &model::Expr) -> bool {
    expr.any(&|node| matches!(node.op, Op::Take { .. }))
}

impl Builder<'_, '_> {
    /// Adds to `before` what must run before the element is used.
    fn locate(&mut self, element: &model::Expr, intent: Intent, before: &mut Block) -> Element {
        let (array, layout, offset) = match &element.op {
            Op::Element { variable, offset } => {
                (Array::Variable(*variable), self.translator.variables[*variable].layout, offset)
            }
            Op::LocalElement { local, offset } if let Expr::Register(register) = self.local(*local) => {
                (Array::Register(register), local_layout(&self.flat.model.locals[*local]), offset)
            }
            _ => unreachable!("lowering leaves only variables and locals as places"),
        };
        if layout.length.is_none() {
            if !is_total(offset) {
                before.push(Statement::Evaluate(self.expr(offset)));
            }
            return Element { array, offset: None };
        }
        let mut position = self.expr(offset);
        if intent == Intent::Write || takes(offset) {
            position = self.atom("offset", Primitive::I64, position, before);
        }
        Element { array, offset: Some(position.into()) }
    }

    /// Tells the engine that an element is written, if the engine wants to know.
    fn note_write(&self, element: &Element) -> Option<Statement> {
        let Array::Variable(variable) = element.array else { return None };
        let element = element.offset.as_deref().cloned().unwrap_or(Expr::int(0));
        self.translator.is_logged(variable).then_some(Statement::NoteWrite { variable, element })
    }

    fn evaluated(&mut self, name: &str, value: &model::Expr, before: &mut Block) -> Expr {
        let translated = self.expr(value);
        self.atom(name, computed(value.ty), translated, before)
    }

    pub fn load(&mut self, element: &model::Expr) -> Expr {
        let mut before = Block::new();
        Expr::Load(self.locate(element, Intent::Read, &mut before)).after(before)
    }

    pub fn length(&mut self, list: &model::Expr) -> Expr {
        let mut before = Block::new();
        Expr::ListLength(self.locate(list, Intent::Read, &mut before)).after(before)
    }

    pub fn item(&mut self, list: &model::Expr, index: &model::Expr, span: Span) -> Expr {
        let mut before = Block::new();
        let list = self.locate(list, Intent::Read, &mut before);
        let index = if takes(index) { self.evaluated("index", index, &mut before) } else { self.expr(index) };
        Expr::ListItem { list, index: index.into(), site: self.site(span) }.after(before)
    }

    pub fn take(&mut self, list: &model::Expr, position: &Position, span: Span) -> Expr {
        let mut before = Block::new();
        let list = self.locate(list, Intent::Write, &mut before);
        let note = self.note_write(&list);
        let site = self.site(span);
        let item = match position {
            Position::Front => Expr::ListTake { list, position: ListEnd::Front, site },
            Position::Back => Expr::ListTake { list, position: ListEnd::Back, site },
            Position::At(index) => {
                Expr::ListRemove { list, index: self.evaluated("index", index, &mut before).into(), site }
            }
        };
        before.extend(note);
        item.after(before)
    }

    pub fn assignment(&mut self, target: &model::Expr, value: &model::Expr) -> Statement {
        if let Op::Local(local) = target.op
            && let Expr::Register(register) = self.local(local)
        {
            return Statement::Set { register, value: self.expr(value) };
        }
        let mut block = Block::new();
        let element = self.locate(target.holder(), Intent::Write, &mut block);
        let note = self.note_write(&element);
        let change = if let Op::Item { index, .. } = &target.op {
            let index = self.evaluated("index", index, &mut block);
            let item = self.evaluated("item", value, &mut block);
            Statement::ListSet { list: element, index, item, site: self.site(target.span) }
        } else {
            Statement::Store { element, value: self.expr(value) }
        };
        block.push(change);
        block.extend(note);
        Statement::scope(block)
    }

    pub fn insertion(
        &mut self,
        list: &model::Expr,
        index: Option<&model::Expr>,
        item: &model::Expr,
        span: Span,
    ) -> Statement {
        let mut block = Block::new();
        let list = self.locate(list, Intent::Write, &mut block);
        let note = self.note_write(&list);
        let index = index.map(|index| self.evaluated("index", index, &mut block));
        let item = self.evaluated("item", item, &mut block);
        block.push(Statement::ListInsert { list, index, item, site: self.site(span) });
        block.extend(note);
        Statement::scope(block)
    }
}
