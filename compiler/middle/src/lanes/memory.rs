//! Variables and locals that hold symbols. An index that varies chooses among all elements.

use super::executor::{Cell, Executor};
use super::graph::{LaneValue, LaneValueId};
use super::obstacle::{Obstacle, obstacle};
use raylc_front::model::{Expr, Op, Position, Storage, Type, Value, VariableId, VariableKind};
use raylc_grammar::Span;

/// The longest array that is indexed by a value that varies.
const MOST_CHOICES: usize = 32;

#[derive(Clone, Copy, PartialEq)]
enum Intent {
    Read,
    Change,
}

impl Executor<'_> {
    pub(super) fn constant(&mut self, value: Value) -> LaneValueId {
        if let Value::Bool(holds) = value {
            self.graph.truth(holds)
        } else {
            self.graph.number(value.as_double())
        }
    }

    pub(super) fn zeros(&mut self, storage: &Storage, count: usize) -> Vec<Cell> {
        vec![
            if storage.is_list {
                Cell::List(Vec::new())
            } else {
                Cell::Scalar(self.constant(storage.ty.zero()))
            };
            count
        ]
    }

    /// Only the first object of a counted class is made, since the rest are like it.
    pub(super) fn first_cells(&mut self, variable: VariableId) -> Vec<Cell> {
        let declared = &self.flat.model.variables[variable];
        let count = self.flat.model.length_of(variable);
        let count = declared
            .class
            .filter(|&class| self.flat.is_counted(Some(class)))
            .map_or(count, |class| count / self.flat.model.classes[class].count);
        match &declared.kind {
            VariableKind::Table(values) => {
                values.iter().map(|&value| Cell::Scalar(self.constant(value))).collect()
            }
            VariableKind::Shared => self.zeros(&Storage::scalar(Type::Null), count),
            _ => self.zeros(&declared.storage, count),
        }
    }

    /// Makes what the parameters decide an input, to be read from the model once it is started.
    pub(super) fn forget_how_fixed(&mut self, variable: VariableId) {
        let ty = self.flat.model.variables[variable].storage.ty;
        for (element, mut cell) in std::mem::take(&mut self.variables[variable]).into_iter().enumerate() {
            let mut forget = |value: &mut LaneValueId, item| {
                if !matches!(self.graph.node(*value), LaneValue::Number(_) | LaneValue::Truth(_)) {
                    *value = self.input(LaneValue::Fixed { variable, element, item }, ty);
                }
            };
            match &mut cell {
                Cell::Scalar(value) => forget(value, None),
                Cell::List(items) => {
                    for (item, value) in items.iter_mut().enumerate() {
                        forget(value, Some(item));
                    }
                }
            }
            self.variables[variable].push(cell);
        }
    }

    fn cells(&mut self, place: &Expr) -> &mut Vec<Cell> {
        match place.op {
            Op::Element { variable, .. } => &mut self.variables[variable],
            Op::LocalElement { local, .. } | Op::Local(local) | Op::WholeLocal(local) => {
                self.locals.entry(local).or_default()
            }
            _ => unreachable!("lowering leaves only variables and locals as places"),
        }
    }

    /// The positions below `len` that an index may be, each with the test that it is.
    fn positions(
        &mut self,
        index: LaneValueId,
        len: usize,
        at: &Expr,
    ) -> Result<Vec<(usize, LaneValueId)>, Obstacle> {
        match self.graph.as_number(index) {
            Some(index) if (0.0..len as f64).contains(&index) => {
                Ok(vec![(index as usize, self.graph.truth(true))])
            }
            Some(_) => Ok(Vec::new()),
            None if len <= MOST_CHOICES => {
                Ok((0..len).map(|position| (position, self.graph.is(index, position))).collect())
            }
            None => obstacle(at.span, "indexes a long array by a value that varies"),
        }
    }

    fn elements(&mut self, place: &Expr) -> Result<Vec<(usize, LaneValueId)>, Obstacle> {
        let offset = match place.element_offset() {
            Some(offset) => self.value(offset)?,
            None => self.graph.number(0.0),
        };
        let len = self.cells(place).len();
        let class = place.as_variable().and_then(|variable| self.flat.model.variables[variable].class);
        if self.flat.is_counted(class)
            && self.graph.as_number(offset).is_some_and(|offset| offset >= len as f64)
        {
            return obstacle(place.span, "looks at each of many objects");
        }
        self.positions(offset, len, place)
    }

    fn choice(&mut self, choices: Vec<(LaneValueId, LaneValueId)>, ty: Type) -> LaneValueId {
        let chosen = choices
            .into_iter()
            .reduce(|(_, so_far), (is_it, value)| (is_it, self.graph.select(is_it, value, so_far)));
        chosen.map_or_else(|| self.constant(ty.zero()), |(_, value)| value)
    }

    pub(super) fn load(&mut self, place: &Expr) -> Result<LaneValueId, Obstacle> {
        let choices = self
            .elements(place)?
            .into_iter()
            .map(|(element, is_it)| (is_it, self.cells(place)[element].scalar()))
            .collect();
        Ok(self.choice(choices, place.ty))
    }

    /// A list, which must be the same one in every lane.
    fn list(&mut self, place: &Expr, intent: Intent) -> Result<&mut Vec<LaneValueId>, Obstacle> {
        let elements = self.elements(place)?;
        let is_certain = self.graph.as_truth(self.live) == Some(true);
        match (&elements[..], self.cells(place)) {
            (&[(element, _)], cells) if is_certain || intent == Intent::Read => match &mut cells[element] {
                Cell::List(items) => Ok(items),
                Cell::Scalar(_) => unreachable!("the checker tells lists from scalars"),
            },
            _ => obstacle(place.span, "is a list whose shape is not known at build time"),
        }
    }

    fn known_position(&mut self, index: &Expr, len: usize) -> Result<usize, Obstacle> {
        let value = self.value(index)?;
        let position = self.graph.as_number(value).filter(|position| (0.0..len as f64).contains(position));
        position.map_or_else(
            || obstacle(index.span, "changes a list at a place that is not known at build time"),
            |position| Ok(position as usize),
        )
    }

    pub(super) fn items(&mut self, list: &Expr) -> Result<Vec<LaneValueId>, Obstacle> {
        Ok(self.list(list, Intent::Read)?.clone())
    }

    pub(super) fn item(&mut self, list: &Expr, index: &Expr, whole: &Expr) -> Result<LaneValueId, Obstacle> {
        let items = self.items(list)?;
        let index = self.value(index)?;
        self.require_index(index, items.len());
        let choices = self
            .positions(index, items.len(), whole)?
            .into_iter()
            .map(|(item, is_it)| (is_it, items[item]))
            .collect();
        Ok(self.choice(choices, whole.ty))
    }

    pub(super) fn take(
        &mut self,
        list: &Expr,
        position: &Position,
        span: Span,
    ) -> Result<LaneValueId, Obstacle> {
        let len = self.items(list)?.len();
        let index = match position {
            Position::Front => &Expr::int(0, span),
            Position::Back => &Expr::int(len as i64 - 1, span),
            Position::At(index) => index,
        };
        let position = self.known_position(index, len)?;
        Ok(self.list(list, Intent::Change)?.remove(position))
    }

    pub(super) fn insert(&mut self, list: &Expr, item: &Expr, index: Option<&Expr>) -> Result<(), Obstacle> {
        let item = self.value(item)?;
        let len = self.list(list, Intent::Change)?.len();
        let position = index.map_or(Ok(len), |index| self.known_position(index, len + 1))?;
        self.list(list, Intent::Change)?.insert(position, item);
        Ok(())
    }

    /// Any value: a scalar, a list, or an array of either.
    pub(super) fn whole(&mut self, value: &Expr) -> Result<Vec<Cell>, Obstacle> {
        Ok(match &value.op {
            Op::WholeLocal(_) => self.cells(value).clone(),
            Op::Array(elements) => {
                elements.iter().map(|element| self.whole(element)).collect::<Result<Vec<_>, _>>()?.concat()
            }
            Op::List(items) => {
                vec![Cell::List(items.iter().map(|item| self.value(item)).collect::<Result<_, _>>()?)]
            }
            Op::Element { .. } | Op::LocalElement { .. }
                if matches!(self.cells(value).first(), Some(Cell::List(_))) =>
            {
                vec![Cell::List(self.items(value)?)]
            }
            Op::Conditional { .. } if self.flat.is_list(value) => {
                return obstacle(value.span, "is a list whose shape is not known at build time");
            }
            _ => vec![Cell::Scalar(self.value(value)?)],
        })
    }

    pub(super) fn assign(&mut self, target: &Expr, value: &Expr) -> Result<(), Obstacle> {
        match (self.whole(value)?.swap_remove(0), &target.op) {
            (Cell::List(items), _) => *self.list(target, Intent::Change)? = items,
            (Cell::Scalar(item), Op::Item { list, index }) => {
                let len = self.list(list, Intent::Change)?.len();
                let position = self.known_position(index, len)?;
                self.list(list, Intent::Change)?[position] = item;
            }
            (Cell::Scalar(value), _) => {
                for (element, is_it) in self.elements(target)? {
                    let is_written = self.graph.and(self.live, is_it);
                    let old = self.cells(target)[element].scalar();
                    self.cells(target)[element] = Cell::Scalar(self.graph.select(is_written, value, old));
                }
            }
        }
        Ok(())
    }
}
