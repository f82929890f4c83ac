//! Pieces of code that differ only in their numbers have one shape, and are printed once.

use proc_macro2::{Punct, Spacing, TokenStream};
use quote::quote;
use std::collections::HashMap;
use std::fmt::Write;

/// The type that Rust must see a number as.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NumberType {
    I8,
    I16,
    I32,
    I64,
    U32,
    Usize,
    /// Its value is its bits.
    F64,
}

/// The numbers that have been left out of a piece of code.
#[derive(Default)]
pub struct Holes {
    types: Vec<NumberType>,
    values: Vec<i64>,
}

impl Holes {
    /// Gives what stands in the code in its place. No other generated code has a dollar sign.
    pub fn add(&mut self, value: i64, ty: NumberType) -> TokenStream {
        let sign = Punct::new('$', Spacing::Joint);
        let hole = proc_macro2::Literal::usize_unsuffixed(self.values.len());
        self.types.push(ty);
        self.values.push(value);
        quote!(#sign #hole)
    }
}

pub struct Fragment {
    pub text: String,
    pub holes: Holes,
}

/// One fragment among those of its shape.
#[derive(Clone, Copy)]
pub struct Member {
    pub shape: usize,
    pub position: usize,
}

#[derive(Default)]
pub struct Shapes {
    numbers: HashMap<(String, Vec<NumberType>), usize>,
    /// For each shape, the values of each member.
    members: Vec<Vec<Vec<i64>>>,
}

/// Code that reads from the local `row` those numbers in which its members differ.
pub struct Shape {
    pub text: String,
    /// The cells in a row.
    pub width: usize,
    pub members: usize,
    /// The rows, one after another.
    pub cells: Vec<u32>,
}

impl Shapes {
    pub fn add(&mut self, Fragment { text, holes }: Fragment) -> Member {
        let shape = *self.numbers.entry((text, holes.types)).or_insert(self.members.len());
        if shape == self.members.len() {
            self.members.push(Vec::new());
        }
        self.members[shape].push(holes.values);
        Member { shape, position: self.members[shape].len() - 1 }
    }

    pub fn finish(self) -> Vec<Shape> {
        let mut texts = Vec::from_iter(self.numbers);
        texts.sort_by_key(|&(_, shape)| shape);
        let shapes = texts.into_iter().zip(self.members);
        shapes.map(|(((text, types), _), members)| Shape::new(&text, &types, &members)).collect()
    }
}

impl Shape {
    fn new(text: &str, types: &[NumberType], members: &[Vec<i64>]) -> Self {
        let mut columns: Vec<Vec<u32>> = Vec::new();
        // Holes that agree in every member share their cells, so the optimiser knows that they are equal.
        let mut readers = HashMap::new();
        let fillings = types.iter().enumerate().map(|(hole, &ty)| {
            let values = Vec::from_iter(members.iter().map(|member| member[hole]));
            if values.iter().all(|&value| value == values[0]) {
                return constant(values[0], ty);
            }
            let reader = readers.entry(values).or_insert_with_key(|values| {
                let first = columns.len();
                columns.push(values.iter().map(|&value| value as u32).collect());
                if values.iter().all(|&value| u32::try_from(value).is_ok()) {
                    return format!("rows::short(row[{first}])");
                }
                columns.push(values.iter().map(|&value| (value >> 32) as u32).collect());
                format!("rows::long(row[{first}], row[{}])", first + 1)
            });
            match ty {
                NumberType::F64 => format!("f64::from_bits({reader} as u64)"),
                _ => format!("({reader} as {})", name_of(ty)),
            }
        });
        let text = filled(text, &Vec::from_iter(fillings));
        let cells = (0..members.len()).flat_map(|member| columns.iter().map(move |column| column[member]));
        Self { text, width: columns.len(), members: members.len(), cells: cells.collect() }
    }

    pub fn row(&self, position: usize) -> &[u32] {
        &self.cells[position * self.width..][..self.width]
    }
}

fn name_of(ty: NumberType) -> String {
    format!("{ty:?}").to_lowercase()
}

fn constant(value: i64, ty: NumberType) -> String {
    let double = f64::from_bits(value as u64);
    match ty {
        NumberType::F64 if double.is_finite() => format!("({double:?}f64)"),
        NumberType::F64 => format!("f64::from_bits({})", value as u64),
        _ => format!("({value}{})", name_of(ty)),
    }
}

fn filled(text: &str, fillings: &[String]) -> String {
    let mut parts = text.split('$');
    let mut filled = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let digits = part.bytes().take_while(u8::is_ascii_digit).count();
        let hole: usize = part[..digits].parse().expect("a hole has its number");
        write!(filled, "{}{}", fillings[hole], &part[digits..]).expect("a string takes any text");
    }
    filled
}

#[test]
fn only_the_numbers_that_differ_go_into_rows() {
    let mut shapes = Shapes::default();
    for (name, values) in [("f", [7, 1, 7, -1]), ("g", [0, 0, 0, 0]), ("f", [8, 1, 8, 2])] {
        let mut holes = Holes::default();
        let arguments = values.map(|value| holes.add(value, NumberType::I64));
        shapes.add(Fragment { text: format!("{name}{}", quote!((#(#arguments),*))), holes });
    }
    let [shared, single] = &shapes.finish()[..] else { panic!("there are two shapes") };
    assert_eq!(
        shared.text.replace(' ', ""),
        "f((rows::short(row[0])asi64),(1i64),(rows::short(row[0])asi64),(rows::long(row[1],row[2])asi64))"
    );
    assert_eq!([shared.row(0), shared.row(1)], [[7, u32::MAX, u32::MAX], [8, 2, 0]]);
    assert_eq!((single.width, single.members), (0, 1));
}
