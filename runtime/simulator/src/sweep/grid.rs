//! The values of `-p a,b,c` and `-p from:step:to`, and the points that they span.

use crate::numbers::number;
use crate::output::rounded;

const MOST_POINTS: usize = 100_000;

#[derive(Clone, Debug)]
pub struct Axis {
    pub name: String,
    pub written: String,
    /// At least one.
    pub values: Vec<String>,
}

impl Axis {
    /// None for a single value. A comma at the end makes a sweep of even that.
    pub fn parse(name: &str, written: &str) -> Result<Option<Self>, String> {
        if !written.contains([',', ':']) {
            return Ok(None);
        }
        let written = written.trim();
        let mut values = Vec::new();
        let complain = |problem: String| format!("cannot sweep `{name}={written}`: {problem}");
        for item in written.strip_suffix(',').unwrap_or(written).split(',').map(str::trim) {
            match item {
                "" => return Err(complain("a value is missing between two commas".into())),
                _ if item.contains(':') => values.extend(range(item).map_err(complain)?),
                _ => values.push(item.to_owned()),
            }
        }
        Ok(Some(Self { name: name.replace(' ', ""), written: written.into(), values }))
    }

    /// For a `double`, whose commas may be decimal ones: an error where they surely are, and otherwise
    /// a warning where they could be.
    pub fn check_commas(&self) -> Result<Option<String>, String> {
        let Self { name, written, .. } = self;
        let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
        let is_grouped =
            |whole: &str| whole.split('.').skip(1).all(|group| group.len() == 3) && !whole.starts_with("0.");
        fn halves(text: &str) -> (&str, &str) {
            let (whole, decimals) = text.split_once(',').unwrap_or((text, "0"));
            (whole.trim_start_matches('-'), decimals.split(['e', 'E']).next().unwrap_or_default())
        }
        let is_number = |text: &str| {
            let (whole, decimals) = halves(text);
            text.matches(',').count() <= 1
                && is_grouped(whole)
                && whole.split('.').chain([decimals]).all(is_digits)
        };
        if !written.contains(',') || !written.split(':').all(is_number) {
            return Ok(None);
        }
        let advice = format!(
            "If that is a decimal comma, write `{name}={}`; to sweep, end the list with a comma: `{name}={written},`",
            written.replace('.', "").replace(',', ".")
        );
        let (whole, decimals) = halves(written);
        if written.contains(':') || whole == "0" || decimals.starts_with('0') {
            return Err(format!("`{name}={written}` could be meant in two ways. {advice}"));
        }
        Ok(Some(format!("`{name}={written}` sweeps two values. {advice}")))
    }
}

fn range(text: &str) -> Result<Vec<String>, String> {
    let (from, step, to) = match text.split(':').map(number).collect::<Result<Vec<_>, _>>()?[..] {
        [from, to] => (from, 1.0, to),
        [from, step, to] => (from, step, to),
        _ => return Err(format!("`{text}` is not a range, which is `from:step:to`")),
    };
    // The end belongs to the range even if rounding falls just short of it.
    let steps = ((to - from) / step + 1e-9).floor();
    if step == 0.0 || steps < 0.0 {
        let [from, step, to] = [from, step, to].map(|value| rounded(value, 15));
        return Err(format!("steps of {step} do not lead from {from} to {to}; a range is `from:step:to`"));
    }
    if steps == 0.0 && (to != from || step != 1.0) {
        return Err(format!(
            "`{text}` holds only its start; a range is `from:step:to`, and `from:to` has steps of 1"
        ));
    }
    if steps >= MOST_POINTS as f64 {
        return Err(format!("that is more than the limit of {MOST_POINTS} points"));
    }
    // Written to as many decimals as the user's own numbers, so that 0.1 + 0.2 is 0.3.
    let decimals = |value: f64| value.to_string().split_once('.').map_or(0, |(_, decimals)| decimals.len());
    let decimals = decimals(from).max(decimals(step));
    let value = |index: usize| format!("{:.decimals$}", from + index as f64 * step);
    let shortest = |text: String| text.parse().map_or(text, |value: f64| (value + 0.0).to_string());
    Ok((0..=steps as usize).map(value).map(shortest).collect())
}

/// The last axis varies fastest.
#[derive(Clone, Debug, Default)]
pub struct Grid {
    pub axes: Vec<Axis>,
}

impl Grid {
    pub fn new(axes: Vec<Axis>) -> Result<Self, String> {
        match axes.iter().map(|axis| axis.values.len() as f64).product::<f64>() {
            points if points > MOST_POINTS as f64 => {
                Err(format!("the sweep has {} points, and the limit is {MOST_POINTS}", rounded(points, 9)))
            }
            _ => Ok(Self { axes }),
        }
    }

    pub fn size(&self) -> usize {
        self.axes.iter().map(|axis| axis.values.len()).product()
    }

    pub fn names(&self) -> Vec<String> {
        self.axes.iter().map(|axis| axis.name.clone()).collect()
    }

    /// For each axis, the position of a point's value.
    pub fn coordinates(&self, index: usize) -> impl Iterator<Item = usize> {
        let mut stride = self.size();
        self.axes.iter().map(move |axis| {
            stride /= axis.values.len();
            index / stride % axis.values.len()
        })
    }

    /// The names and values of one point.
    pub fn point(&self, index: usize) -> Vec<(&str, &str)> {
        let settings = self.axes.iter().zip(self.coordinates(index));
        settings.map(|(axis, position)| (&*axis.name, &*axis.values[position])).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn axis(written: &str) -> Axis {
        Axis::parse("x", written).unwrap().unwrap()
    }

    #[test]
    fn ranges_hold_the_decimals_that_were_meant() {
        for (written, values) in [
            ("0.1:0.1:0.7", "0.1 0.2 0.3 0.4 0.5 0.6 0.7"),
            ("0.3:-0.1:-0.1", "0.3 0.2 0.1 0 -0.1"),
            ("1, 2,10:5:22", "1 2 10 15 20"),
            ("1:3", "1 2 3"),
            ("1e-9:1e-9:3e-9", "0.000000001 0.000000002 0.000000003"),
            ("Fast,", "Fast"),
        ] {
            assert_eq!(axis(written).values.join(" "), values);
        }
        for wrong in ["1:0:2", "2:1:1", "1:2:3:4", "1,,2", "a:b", "0:1e-9:1", ",", "0.1:0.5:0.1", "0.1:0.9"] {
            assert!(Axis::parse("x", wrong).is_err(), "{wrong}");
        }
    }

    #[test]
    fn a_comma_that_could_be_decimal_never_passes_in_silence() {
        let verdict = |written| axis(written).check_commas().map(|warning| warning.is_some()).ok();
        assert_eq!(["0,5", "-0,25", "1,05", "0,5e-3", "1:1,5:9"].map(verdict), [None; 5]);
        assert_eq!(["1,5", "10,20", "1.000,5"].map(verdict), [Some(true); 3]);
        assert_eq!(
            ["0,5,", "0,1,2", "0.0,5", "0, 5", "1:3", "0,1e-9,", "0.125,1"].map(verdict),
            [Some(false); 7]
        );
    }

    #[test]
    fn the_last_axis_varies_fastest() {
        let grid = Grid::new(vec![axis("1,2"), axis("a,b,c")]).unwrap();
        let values = |index| grid.point(index).into_iter().map(|(_, value)| value).collect::<String>();
        assert_eq!(Vec::from_iter((0..grid.size()).map(values)), ["1a", "1b", "1c", "2a", "2b", "2c"]);
    }
}
