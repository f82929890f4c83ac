//! Measured values, from tables as spreadsheets save them.

mod numbers;
mod summaries;
mod table;
#[cfg(test)]
mod tests;

use numbers::{Cell, Mark};
use summaries::{Entry, Label, Shape};
use table::{Row, Table};

#[derive(Debug, PartialEq)]
pub struct Measurements {
    pub values: Vec<f64>,
    /// Each names rows that are skipped as summaries, or that may be such.
    pub warnings: Vec<String>,
}

/// The numbers under the heading `name`, without blank cells and summaries. An error is a full message.
pub fn column(text: &str, name: &str) -> Result<Measurements, String> {
    let table = Table::with_heading(text, name)?;
    let mut cells = Vec::new();
    let mut looks = Vec::new();
    for row in table.rows() {
        let row = row?;
        let written = row.cells.get(table.column).map_or("", str::trim);
        let repeats_header = table.header.cells.get(table.column).map(str::trim) == Some(written);
        if !written.is_empty() && !repeats_header {
            check_shape(&table, &row)?;
            cells.push(Cell::read(written, row.number)?);
            looks.push((Label::of(&row.cells, table.column), Shape::of(&row.cells, table.column)));
        }
    }
    if cells.is_empty() {
        return Err(format!(
            "the column \"{name}\" has no values under its heading in row {}",
            table.header.number
        ));
    }
    // Spreadsheets separate cells by `;` exactly where the decimal mark is a comma.
    let usual_mark = (table.delimiter != b';' || table.header.cells.len() == 1).then_some(Mark::Point);
    let mark = numbers::decimal_mark(&cells, usual_mark)?;
    let entry = |(cell, (label, shape)): (&Cell, _)| {
        Some(Entry { row: cell.row, value: cell.value(mark)?, unit: cell.unit(mark), label, shape })
    };
    summaries::measurements(&Vec::from_iter(cells.iter().zip(looks).filter_map(entry)))
}

fn check_shape(table: &Table, row: &Row) -> Result<(), String> {
    let number = row.number;
    let headings = table.header.cells.len();
    if row.cells.iter().skip(headings).any(|cell| !cell.trim().is_empty()) {
        let hint = if table.delimiter == b',' { "; a number with a decimal comma needs quotes" } else { "" };
        return Err(format!(
            "row {number} has {} cells but there are {headings} headings{hint}",
            row.cells.len()
        ));
    }
    Ok(())
}
