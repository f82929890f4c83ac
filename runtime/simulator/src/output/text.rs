//! Numbers, tables and commands as text.

/// To so many significant digits, without trailing zeros.
pub fn rounded(value: f64, digits: usize) -> String {
    let value: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    match value.abs() {
        size if size.is_nan() => "?".into(),
        0.0 => "0".into(),
        1e-4..1e9 => value.to_string(),
        _ => format!("{value:e}"),
    }
}

/// Lines up the cells of the rows.
pub fn columns(rows: &[Vec<String>]) -> String {
    columns_at_least(&mut Vec::new(), rows)
}

/// Widens the columns as far as these rows need.
pub fn columns_at_least(widths: &mut Vec<usize>, rows: &[Vec<String>]) -> String {
    for row in rows {
        widths.resize(widths.len().max(row.len()), 0);
        for (width, cell) in widths.iter_mut().zip(row) {
            *width = cell.chars().count().max(*width);
        }
    }
    let line = |row: &Vec<String>| {
        let cells: Vec<_> = row.iter().zip(&*widths).map(|(cell, &width)| format!("{cell:width$}")).collect();
        cells.join("  ").trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

/// Words as a POSIX shell reads them back.
pub fn shell_line(words: impl IntoIterator<Item = std::ffi::OsString>) -> String {
    let is_plain = |sign: char| sign.is_alphanumeric() || "-_=.,:/+@%".contains(sign);
    let quoted = |word: std::ffi::OsString| match word.to_string_lossy() {
        word if !word.is_empty() && word.chars().all(is_plain) => word.into_owned(),
        word => format!("'{}'", word.replace('\'', r"'\''")),
    };
    words.into_iter().map(quoted).collect::<Vec<_>>().join(" ")
}

/// A hash that stays the same from release to release, as users' files hold it.
pub fn fingerprint(parts: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let hash = |seed, part: &str| xxhash_rust::xxh3::xxh3_64_with_seed(part.as_bytes(), seed);
    format!("{:016x}", parts.into_iter().fold(0, |seed, part| hash(seed, part.as_ref())))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounds_to_significant_digits() {
        let texts = [8.987654, 0.5, -1.23456e-7, 123456.0, f64::INFINITY].map(|value| rounded(value, 3));
        assert_eq!(texts, ["8.99", "0.5", "-1.23e-7", "123000", "inf"]);
    }
}
