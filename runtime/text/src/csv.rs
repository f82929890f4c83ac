//! Rows of CSV. Traces and exports write millions of them, and this crate is always optimised.

/// With its line end. A spreadsheet reads no cell of it as a formula.
pub fn csv_row(cells: &[String]) -> String {
    let mut row = String::new();
    for (column, cell) in cells.iter().enumerate() {
        if column > 0 {
            row.push(',');
        }
        let is_formula =
            cell.starts_with(['=', '+', '-', '@', '\t', '\r']) && !cell.parse().is_ok_and(f64::is_finite);
        let guard = if is_formula { "'" } else { "" };
        if cell.contains([',', ';', '"', '\n', '\r']) {
            row.extend(["\"", guard, &cell.replace('"', "\"\""), "\""]);
        } else {
            row.extend([guard, cell]);
        }
    }
    row + "\n"
}

#[test]
fn cells_are_never_formulas() {
    let cells = ["=1+1", "-2.5", "-inf", "a,\"b\""].map(String::from);
    assert_eq!(csv_row(&cells), "'=1+1,-2.5,'-inf,\"a,\"\"b\"\"\"\n");
}
