//! Numbers with a decimal point or a decimal comma. The whole column decides which it has.

use raylc_text::pasting_hint;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mark {
    Point,
    Comma,
}

pub(super) struct Cell {
    pub row: usize,
    written: Box<str>,
    with_point: Option<f64>,
    with_comma: Option<f64>,
}

impl Cell {
    pub fn read(written: &str, row: usize) -> Result<Self, String> {
        let with_point = number(written, '.');
        let with_comma = number(written, ',');
        if with_point.or(with_comma).is_none() {
            return Err(format!(
                "row {row} has \"{written:.60}\", which is not a number{}",
                pasting_hint(written)
            ));
        }
        Ok(Self { row, written: written.into(), with_point, with_comma })
    }

    /// The worth of its last digit.
    pub fn unit(&self, mark: Mark) -> f64 {
        let (digits, exponent) = self.written.split_once(['e', 'E']).unwrap_or((&self.written, "0"));
        let fraction = digits
            .split_once(if mark == Mark::Point { '.' } else { ',' })
            .map_or("", |(_, fraction)| fraction);
        let power = exponent.parse().unwrap_or(0.0) - fraction.len() as f64;
        10.0_f64.powf(power.clamp(-300.0, 300.0))
    }

    pub fn value(&self, mark: Mark) -> Option<f64> {
        if mark == Mark::Point { self.with_point } else { self.with_comma }
    }
}

/// Other marks may group the digits of the whole part, but only in threes.
fn number(written: &str, decimal_mark: char) -> Option<f64> {
    if written.bytes().all(|byte| byte.is_ascii_digit()) {
        return written.parse().ok().filter(|value: &f64| value.is_finite());
    }
    let (sign, unsigned) = written.split_at(usize::from(written.starts_with(['-', '+'])));
    let whole_end = unsigned.find([decimal_mark, 'e', 'E']).unwrap_or(unsigned.len());
    let (whole, rest) = unsigned.split_at(whole_end);
    let groups: Vec<_> = whole.split(|sign: char| ".,'’".contains(sign) || sign.is_whitespace()).collect();
    let is_grouped_well = match &groups[..] {
        [first, others @ ..] if !others.is_empty() => {
            (1..=3).contains(&first.len())
                && !first.starts_with('0')
                && others.iter().all(|group| group.len() == 3)
        }
        _ => true,
    };
    let plain = format!("{sign}{}{}", groups.concat(), rest.replacen(decimal_mark, ".", 1));
    plain.parse().ok().filter(|value: &f64| is_grouped_well && value.is_finite())
}

/// `usual_mark` settles a column like `1.234`, in which no cell shows what the mark means.
pub(super) fn decimal_mark(cells: &[Cell], usual_mark: Option<Mark>) -> Result<Mark, String> {
    let excluding = |mark| cells.iter().find(|cell| cell.value(mark).is_none());
    Ok(match (excluding(Mark::Comma), excluding(Mark::Point)) {
        (Some(point), Some(comma)) => {
            return Err(format!(
                "row {} has \"{}\", with a decimal point, but row {} has \"{}\", with a decimal comma",
                point.row, point.written, comma.row, comma.written
            ));
        }
        (Some(_), None) => Mark::Point,
        (None, Some(_)) => Mark::Comma,
        (None, None) => {
            let is_in_doubt = |cell: &&Cell| {
                cell.with_point != cell.with_comma && (usual_mark.is_none() || cell.written.contains(','))
            };
            if let Some(Cell { row, written, with_point: Some(one), with_comma: Some(other) }) =
                cells.iter().find(is_in_doubt)
            {
                return Err(format!(
                    "row {row} has \"{written}\", which could be {one} or {other}: \
                     save the column without thousands separators, or with another decimal place"
                ));
            }
            Mark::Point
        }
    })
}
