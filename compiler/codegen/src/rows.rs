//! The one table that holds the numbers of a large model's shared code, and the code that walks it.

use crate::pieces::match_in_pieces;
use crate::shapes::{Member, Shape};
use crate::tokens::{number, parsed};
use proc_macro2::{Literal, TokenStream};
use quote::quote;
use raylc_middle::engine::Arm;

/// Where a number that has no arm leads. That cell holds the number of no shape.
const NO_ARM: u32 = 0;

pub struct Rows {
    cells: Vec<u32>,
    pub names: Vec<&'static str>,
}

impl Default for Rows {
    fn default() -> Self {
        Self { cells: vec![u32::MAX], names: Vec::new() }
    }
}

/// Binds the local that a shape's code reads.
fn row_binding(shape: &Shape, first: TokenStream) -> Option<TokenStream> {
    let width = number(shape.width);
    (shape.width > 0).then(|| quote!(let row = rows::row::<#width>(#first);))
}

/// Runs the steps that lie between two cells.
pub fn walk(shapes: &[Shape], first: TokenStream, end: TokenStream) -> TokenStream {
    let arms = shapes.iter().enumerate().map(|(kind, shape)| {
        let row = row_binding(shape, quote!(step + 1));
        let code = parsed(&shape.text);
        let length = number(1 + shape.width);
        Arm { number: kind, body: quote!({ #row { #code } #length }) }
    });
    let step = match_in_pieces(&quote!(rows::cell(step)), &Vec::from_iter(arms), &quote!(unreachable!()));
    quote!({
        let mut step = #first;
        while step < #end { let length: usize = #step; step += length; }
    })
}

impl Rows {
    /// The cell that is added next.
    pub fn end(&self) -> u32 {
        u32::try_from(self.cells.len()).expect("the limits on a model's text bound its code")
    }

    /// Gives the first of them.
    pub fn add(&mut self, cells: &[u32]) -> Literal {
        let first = self.end();
        self.cells.extend(cells);
        number(first as usize)
    }

    /// A step is the number of its shape, and then its row.
    pub fn add_steps(&mut self, shapes: &[Shape], steps: &[Member]) {
        for step in steps {
            self.cells.push(step.shape as u32);
            self.cells.extend(shapes[step.shape].row(step.position));
        }
    }

    /// Binds the row of the member that the local `member` numbers.
    pub fn member_binding(&mut self, shape: &Shape) -> Option<TokenStream> {
        let first = self.add(&shape.cells);
        let width = number(shape.width);
        row_binding(shape, quote!(#first + member * #width))
    }

    /// Runs each member's code as the program is compiled, one shape after another.
    pub fn at_compile_time(&mut self, shapes: &[Shape]) -> TokenStream {
        let loops = shapes.iter().map(|shape| {
            let code = parsed(&shape.text);
            if shape.width == 0 {
                return code;
            }
            let first = self.add(&shape.cells);
            let [width, members] = [shape.width, shape.members].map(number);
            quote!({
                let list = rows::from::<#width>(#first);
                let mut member = 0;
                while member < #members { let row = &list[member]; #code member += 1; }
            })
        });
        loops.collect()
    }

    pub fn sequence(&mut self, shapes: &[Shape], steps: &[Member]) -> TokenStream {
        let first = number(self.end() as usize);
        self.add_steps(shapes, steps);
        let end = number(self.end() as usize);
        walk(shapes, quote!(#first), quote!(#end))
    }

    pub fn choice(
        &mut self,
        subject: &TokenStream,
        shapes: &[Shape],
        arms: &[Arm<Member>],
        otherwise: &TokenStream,
    ) -> TokenStream {
        let mut starts = vec![NO_ARM; arms.iter().map(|arm| arm.number + 1).max().unwrap_or(0)];
        for arm in arms {
            starts[arm.number] = self.end();
            self.add_steps(shapes, &[arm.body]);
        }
        let first = self.add(&starts);
        let count = number(starts.len());
        let arms = shapes.iter().enumerate().map(|(kind, shape)| {
            let row = row_binding(shape, quote!(step + 1));
            let code = parsed(&shape.text);
            Arm { number: kind, body: quote!({ #row #code }) }
        });
        let chosen = match_in_pieces(&quote!(rows::cell(step)), &Vec::from_iter(arms), otherwise);
        quote!({ let step = rows::arm(#first, #count, (#subject) as usize); #chosen })
    }

    /// As bytes, since the Rust compiler is slow on a long array of literals.
    pub fn module(&self) -> TokenStream {
        let bytes =
            Literal::byte_string(&Vec::from_iter(self.cells.iter().flat_map(|cell| cell.to_le_bytes())));
        let names = &self.names;
        let name_count = number(names.len());
        let no_arm = number(NO_ARM as usize);
        quote! {
            /// The numbers in which like events differ.
            mod rows {
                pub static NAMES: [&str; #name_count] = [#(#names),*];
                type Cell = [u8; 4];
                static CELLS: &[Cell] = #bytes.as_chunks().0;
                #[inline(always)]
                pub fn row<const WIDTH: usize>(first: usize) -> &'static [Cell; WIDTH] {
                    CELLS[first..].first_chunk().unwrap()
                }
                pub const fn from<const WIDTH: usize>(first: usize) -> &'static [[Cell; WIDTH]] {
                    CELLS.split_at(first).1.as_chunks().0
                }
                #[inline(always)]
                pub const fn short(cell: Cell) -> u32 { u32::from_le_bytes(cell) }
                #[inline(always)]
                pub const fn long(low: Cell, high: Cell) -> i64 { short(low) as i64 | (short(high) as i64) << 32 }
                #[inline(always)]
                pub fn cell(position: usize) -> usize { short(CELLS[position]) as usize }
                #[inline(always)]
                pub fn arm(first: usize, count: usize, number: usize) -> usize {
                    if number < count { cell(first + number) } else { #no_arm }
                }
                pub fn bank<T, const COUNT: usize>(value: impl FnMut(usize) -> T) -> Box<[T; COUNT]> {
                    Vec::from_iter((0..COUNT).map(value)).try_into().ok().unwrap()
                }
            }
        }
    }
}
