//! How the scalars of a record are shared out among its leaves: the fields, at any depth, that are no records.

use raylc_front::model::{Model, Storage, Type, Value};
use std::ops::Range;

pub struct Leaf {
    /// From the record on, such as `.stops[].town`. The subscripts at its end are left out.
    pub path: String,
    pub ty: Type,
    /// Those of every array on the path.
    pub dimensions: Vec<usize>,
}

/// One scalar of a record.
#[derive(Clone)]
pub struct Cell {
    pub leaf: usize,
    pub element: usize,
    /// Such as `.stops[2].town`.
    pub path: String,
    pub default: Value,
}

/// That of a type which is no record has one leaf and one cell, with empty paths.
pub struct Layout {
    pub leaves: Vec<Leaf>,
    /// Field by field, and row by row.
    pub cells: Vec<Cell>,
    /// The leaves of each field.
    pub fields: Vec<Range<usize>>,
}

impl Leaf {
    pub fn elements(&self) -> usize {
        self.dimensions.iter().product()
    }

    /// Its part of what holds records in this way.
    pub fn storage(&self, whole: &Storage) -> Storage {
        Storage {
            ty: self.ty,
            is_list: whole.is_list,
            dimensions: [&whole.dimensions[..], &self.dimensions].concat(),
        }
    }

    /// Within something of this name that has so many dimensions.
    pub fn name(&self, whole: &str, dimensions: usize) -> String {
        let subscripts = if self.path.is_empty() { 0 } else { dimensions };
        format!("{whole}{}{}", "[]".repeat(subscripts), self.path)
    }
}

fn subscripts(dimensions: &[usize], element: usize) -> String {
    let subscript = |(position, len): (usize, &usize)| {
        format!("[{}]", element / dimensions[position + 1..].iter().product::<usize>() % len)
    };
    dimensions.iter().enumerate().map(subscript).collect()
}

impl Layout {
    pub fn of(model: &Model, ty: Type) -> Self {
        let Type::Record(record) = ty else {
            let leaf = Leaf { path: String::new(), ty, dimensions: Vec::new() };
            let cell = Cell { leaf: 0, element: 0, path: String::new(), default: ty.zero() };
            return Self { leaves: vec![leaf], cells: vec![cell], fields: Vec::new() };
        };
        let record = &model.records[record];
        let mut layout = Self { leaves: Vec::new(), cells: Vec::new(), fields: Vec::new() };
        for field in &record.fields {
            let inner = Self::of(model, field.storage.ty);
            let dimensions = &field.storage.dimensions;
            let first = layout.leaves.len();
            for row in 0..field.storage.elements() {
                for cell in &inner.cells {
                    layout.cells.push(Cell {
                        leaf: first + cell.leaf,
                        element: row * inner.leaves[cell.leaf].elements() + cell.element,
                        path: format!(".{}{}{}", field.name, subscripts(dimensions, row), cell.path),
                        default: record.defaults[layout.cells.len()],
                    });
                }
            }
            layout.leaves.extend(inner.leaves.iter().map(|leaf| Leaf {
                path: leaf.name(&format!(".{}", field.name), dimensions.len()),
                ty: leaf.ty,
                dimensions: leaf.storage(&field.storage).dimensions,
            }));
            layout.fields.push(first..layout.leaves.len());
        }
        layout
    }

    /// Takes the cells of some records in turn, and gives the elements of each leaf.
    pub fn by_leaf<T>(&self, cells: impl IntoIterator<Item = T>) -> Vec<Vec<T>> {
        let mut leaves = Vec::from_iter(self.leaves.iter().map(|_| Vec::new()));
        // A leaf's elements come in their own order, though those of others lie between.
        for (value, cell) in cells.into_iter().zip(self.cells.iter().cycle()) {
            leaves[cell.leaf].push(value);
        }
        leaves
    }
}
