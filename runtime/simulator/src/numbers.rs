//! Numbers as users type them. An error is a phrase.

/// A finite number, with a word on the slips that text pasted from elsewhere brings.
pub fn number(text: &str) -> Result<f64, String> {
    let parse =
        |text: &str| text.trim().replace('_', "").parse().ok().filter(|value: &f64| value.is_finite());
    parse(text).ok_or_else(|| match (text.replace(',', "."), text.replace(['−', '–'], "-")) {
        (dotted, _) if parse(&dotted).is_some() => {
            format!("`{text}` is not a number. If that is a decimal comma, write `{dotted}`")
        }
        (_, plain) if parse(&plain).is_some() => {
            format!("`{text}` has a Unicode minus sign or dash; write `{plain}`")
        }
        _ => format!("`{text}` is not a number"),
    })
}

fn number_that(text: &str, holds: impl Fn(f64) -> bool, expected: &str) -> Result<f64, String> {
    number(text)
        .and_then(|value| if holds(value) { Ok(value) } else { Err(format!("it must be {expected}")) })
}

pub fn fraction(text: &str) -> Result<f64, String> {
    number_that(
        text,
        |value| value > 0.0 && value < 1.0,
        "a fraction between 0 and 1 (5% is 0.05, and 95% is 0.95)",
    )
}

pub fn duration(text: &str) -> Result<f64, String> {
    number_that(text, |value| value >= 0.0, "zero or more")
}

/// Takes `1e9` too.
pub fn count(text: &str) -> Result<u64, String> {
    let is_count = |value: f64| (1.0..=1e15).contains(&value) && value.fract() == 0.0;
    number_that(text, is_count, "a whole number from 1 to 1e15").map(|value| value as u64)
}

pub fn positive(text: &str) -> Result<f64, String> {
    number_that(text, |value| value > 0.0, "more than zero")
}
