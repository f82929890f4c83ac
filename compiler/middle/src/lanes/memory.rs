//! Variables and locals that hold symbols. An index that varies chooses among all elements.

use super::runner::Runner;
use super::{Node, NodeId, Obstacle, obstacle};
use raylc_front::model::{Expr, Op, Root, Storage, Taken, Type, Value, VariableId, VariableKind};

/// The longest array that is indexed by a value that varies.
const MOST_CHOICES: usize = 32;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Cell {
    Scalar(NodeId),
    List(Vec<NodeId>),
}

impl Cell {
    pub fn scalar(&self) -> NodeId {
        match self {
            Cell::Scalar(value) => *value,
            Cell::List(_) => unreachable!("the checker tells lists from scalars"),
        }
    }
}

impl Runner<'_> {
    pub(super) fn constant(&mut self, value: Value) -> NodeId {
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

    /// Only the first object of such a class is made, since the rest are like it.
    pub(super) fn is_counted(&self, class: usize) -> bool {
        self.flat.censuses.iter().any(|census| census.class == class)
    }

    pub(super) fn first_cells(&mut self, variable: VariableId) -> Vec<Cell> {
        let (declared, count) = (&self.flat.model.variables[variable], self.flat.model.length_of(variable));
        let count = declared
            .class
            .filter(|&class| self.is_counted(class))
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
            let mut forget = |value: &mut NodeId, item| {
                if !matches!(self.graph.node(*value), Node::Number(_) | Node::Truth(_)) {
                    *value = self.input(Node::Fixed(variable, element, item), ty);
                }
            };
            match &mut cell {
                Cell::Scalar(value) => forget(value, None),
                Cell::List(items) => {
                    items.iter_mut().enumerate().for_each(|(item, value)| forget(value, Some(item)))
                }
            }
            self.variables[variable].push(cell);
        }
    }

    fn cells(&mut self, place: &Expr) -> &mut Vec<Cell> {
        match place.op {
            Op::Place(Root::Variable(variable)) => &mut self.variables[variable],
            Op::Place(Root::Local(local)) | Op::Local(local) | Op::Whole(local) => {
                self.locals.entry(local).or_default()
            }
            _ => unreachable!("lowering leaves only variables and locals as places"),
        }
    }

    /// The positions below `len` that an index may be, each with the test that it is.
    fn positions(&mut self, index: NodeId, len: usize, at: &Expr) -> Result<Vec<(usize, NodeId)>, Obstacle> {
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

    fn elements(&mut self, place: &Expr) -> Result<Vec<(usize, NodeId)>, Obstacle> {
        let offset = match place.operands.first() {
            Some(offset) => self.value(offset)?,
            None => self.graph.number(0.0),
        };
        let (len, class) = (
            self.cells(place).len(),
            place.as_variable().and_then(|variable| self.flat.model.variables[variable].class),
        );
        if class.is_some_and(|class| self.is_counted(class))
            && self.graph.as_number(offset).is_some_and(|offset| offset >= len as f64)
        {
            return obstacle(place.span, "looks at each of many objects");
        }
        self.positions(offset, len, place)
    }

    fn choice(&mut self, choices: Vec<(NodeId, NodeId)>, ty: Type) -> NodeId {
        let chosen = choices
            .into_iter()
            .reduce(|(_, so_far), (is_it, value)| (is_it, self.graph.select(is_it, value, so_far)));
        chosen.map_or_else(|| self.constant(ty.zero()), |chosen| chosen.1)
    }

    pub(super) fn load(&mut self, place: &Expr) -> Result<NodeId, Obstacle> {
        let choices = self
            .elements(place)?
            .into_iter()
            .map(|(element, is_it)| (is_it, self.cells(place)[element].scalar()))
            .collect();
        Ok(self.choice(choices, place.ty))
    }

    /// A list, which must be the same one in every lane.
    fn list(&mut self, place: &Expr, is_changed: bool) -> Result<&mut Vec<NodeId>, Obstacle> {
        let (elements, is_certain) = (self.elements(place)?, self.graph.as_truth(self.live) == Some(true));
        match (&elements[..], self.cells(place)) {
            (&[(element, _)], cells) if is_certain || !is_changed => match &mut cells[element] {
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

    pub(super) fn list_operation(&mut self, expr: &Expr) -> Result<NodeId, Obstacle> {
        let items = self.list(&expr.operands[0], false)?.clone();
        let position = match expr.op {
            Op::Length => return Ok(self.graph.number(items.len() as f64)),
            Op::Item => {
                let index = self.value(&expr.operands[1])?;
                self.require_index(index, items.len());
                let choices = self
                    .positions(index, items.len(), expr)?
                    .into_iter()
                    .map(|(item, is_it)| (is_it, items[item]))
                    .collect();
                return Ok(self.choice(choices, expr.ty));
            }
            Op::Take(Taken::At) => self.known_position(&expr.operands[1], items.len())?,
            op => self.known_position(
                &Expr::int(if op == Op::Take(Taken::Front) { 0 } else { items.len() as i64 - 1 }, expr.span),
                items.len(),
            )?,
        };
        Ok(self.list(&expr.operands[0], true)?.remove(position))
    }

    pub(super) fn insert(&mut self, list: &Expr, item: &Expr, index: Option<&Expr>) -> Result<(), Obstacle> {
        let (item, len) = (self.value(item)?, self.list(list, true)?.len());
        let position = index.map_or(Ok(len), |index| self.known_position(index, len + 1))?;
        self.list(list, true)?.insert(position, item);
        Ok(())
    }

    /// Any value: a scalar, a list, or an array of either.
    pub(super) fn whole(&mut self, value: &Expr) -> Result<Vec<Cell>, Obstacle> {
        Ok(match value.op {
            Op::Whole(_) => self.cells(value).clone(),
            Op::Array => value
                .operands
                .iter()
                .map(|element| self.whole(element))
                .collect::<Result<Vec<_>, _>>()?
                .concat(),
            Op::List => vec![Cell::List(
                value.operands.iter().map(|item| self.value(item)).collect::<Result<_, _>>()?,
            )],
            Op::Place(_) if matches!(self.cells(value).first(), Some(Cell::List(_))) => {
                vec![Cell::List(self.list(value, false)?.clone())]
            }
            Op::Conditional if self.flat.is_list(value) => {
                return obstacle(value.span, "is a list whose shape is not known at build time");
            }
            _ => vec![Cell::Scalar(self.value(value)?)],
        })
    }

    pub(super) fn assign(&mut self, target: &Expr, value: &Expr) -> Result<(), Obstacle> {
        match (self.whole(value)?.swap_remove(0), target.op) {
            (Cell::List(items), _) => *self.list(target, true)? = items,
            (Cell::Scalar(item), Op::Item) => {
                let len = self.list(&target.operands[0], true)?.len();
                let position = self.known_position(&target.operands[1], len)?;
                self.list(&target.operands[0], true)?[position] = item;
            }
            (Cell::Scalar(value), _) => {
                for (element, is_it) in self.elements(target)? {
                    let (is_written, old) =
                        (self.graph.and(self.live, is_it), self.cells(target)[element].scalar());
                    self.cells(target)[element] = Cell::Scalar(self.graph.select(is_written, value, old));
                }
            }
        }
        Ok(())
    }
}
