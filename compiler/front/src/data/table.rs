//! Finds a table's delimiter and its row of headings.

use csv::StringRecord;
use raylc_text::pasting_hint;

/// How far down the headings may be, below a title and notes.
const ROWS_SEARCHED: usize = 100;

/// With one column, every delimiter fits; `;` comes first so that a decimal comma splits nothing.
const DELIMITERS: [u8; 4] = *b";\t,|";

pub(super) struct Row {
    /// The line that it starts on, counted from 1.
    pub number: usize,
    pub cells: StringRecord,
}

pub(super) struct Table<'text> {
    text: &'text str,
    pub delimiter: u8,
    pub header: Row,
    pub column: usize,
}

fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = Row> {
    let mut format = csv::ReaderBuilder::new();
    let reader = format.delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes());
    // Text in memory, with rows of any length, leaves the reader nothing to fail on.
    reader.into_records().map_while(Result::ok).map(move |cells| {
        let (line, byte) = cells.position().map_or((1, 0), |at| (at.line() as usize, at.byte() as usize));
        let blank = text.as_bytes()[byte..].iter().take_while(|byte| matches!(byte, b'\r' | b'\n'));
        Row { number: line + blank.filter(|&&byte| byte == b'\n').count(), cells }
    })
}

fn simplified(heading: &str) -> String {
    let words = heading.split(|sign: char| sign.is_whitespace() || "_\"\u{feff}\u{200b}".contains(sign));
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ").to_lowercase()
}

impl Row {
    fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(str::trim).filter(|cell| !cell.is_empty())
    }

    fn columns_where(&self, wanted: impl Fn(&str) -> bool) -> Vec<usize> {
        self.cells.iter().enumerate().filter(|(_, cell)| wanted(cell)).map(|(column, _)| column).collect()
    }
}

impl<'text> Table<'text> {
    pub fn with_heading(text: &'text str, name: &str) -> Result<Self, String> {
        // Of the rows that could be the headings, the widest: a title may well repeat a heading.
        let widest = |wanted: &dyn Fn(&Row) -> bool| {
            let readings = DELIMITERS.iter().flat_map(|&delimiter| {
                rows(text, delimiter).take(ROWS_SEARCHED).map(move |row| (delimiter, row))
            });
            readings
                .filter(|(_, row)| wanted(row))
                .min_by_key(|(_, row)| std::cmp::Reverse(row.filled().count()))
        };
        let simple_name = simplified(name);
        let is_similar = |cell: &str| simplified(cell) == simple_name;
        let Some((mut delimiter, mut header)) = widest(&|row| row.filled().any(is_similar)) else {
            let has_only_words = |row: &Row| row.filled().all(|cell| cell.contains(char::is_alphabetic));
            return Err(no_such_column(name, widest(&has_only_words).map(|(_, row)| row)));
        };
        let mut columns = header.columns_where(|cell| cell.trim() == name);
        if columns.is_empty() {
            columns = header.columns_where(is_similar);
        }
        let [column] = columns[..] else {
            return Err(format!("row {} has {} columns called \"{name}\"", header.number, columns.len()));
        };
        if header.cells.len() == 1 {
            delimiter = DELIMITERS[0];
            header.cells.trim();
        }
        Ok(Self { text, delimiter, header, column })
    }

    /// The rows below the headings.
    pub fn rows(&self) -> impl Iterator<Item = Result<Row, String>> {
        let mut below =
            rows(self.text, self.delimiter).filter(|row| row.number > self.header.number).peekable();
        std::iter::from_fn(move || {
            let row = below.next()?;
            // A quote that is never closed takes in every row after it, and so is found in the last.
            let start = row.cells.position().map_or(0, |at| at.byte() as usize);
            let spans_lines = || row.filled().any(|cell| cell.contains('\n'));
            if below.peek().is_none() && spans_lines() && self.text[start..].matches('"').count() % 2 == 1 {
                return Some(Err(format!("row {} has a quote that is never closed", row.number)));
            }
            Some(Ok(row))
        })
    }
}

fn no_such_column(name: &str, header: Option<Row>) -> String {
    let Some(header) = header.filter(|header| header.filled().next().is_some()) else {
        return format!("there is no column \"{name}\": the file has no row of headings");
    };
    let headings: Vec<_> = header.filled().take(20).map(|heading| format!("\"{heading:.60}\"")).collect();
    let headings = headings.join(", ");
    format!(
        "there is no column \"{name}\": the headings in row {} are {headings}{}",
        header.number,
        pasting_hint(&headings)
    )
}
