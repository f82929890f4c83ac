//! The rows as the page takes them. Every result stays; the data of their plots is cut to a bounded size.

use serde_json::Value;

/// Shared among all histograms, each of which keeps at least `FEWEST_BINS`.
const MOST_BINS: usize = 100_000;
const FEWEST_BINS: usize = 32;
/// Results after so many keep no plots.
const MOST_PLOTTED: usize = 20_000;
/// JavaScript would round a larger integer.
const LARGEST_EXACT: f64 = (1_u64 << 53) as f64;

pub fn thinned(rows: &[&Value]) -> String {
    let results = rows.iter().filter_map(|row| row["results"].as_array()).flatten();
    let histograms = results.take(MOST_PLOTTED).filter(|result| result["histogram"].is_array()).count();
    let bins = (MOST_BINS / histograms.max(1)).max(FEWEST_BINS);
    let mut seen = 0;
    let mut texts = Vec::new();
    for mut row in rows.iter().filter_map(|row| row.as_object()).cloned() {
        for (key, value) in &mut row {
            match (key.as_str(), value) {
                ("seed", seed) => keep_exact(seed),
                ("params" | "point", Value::Object(settings)) => {
                    for value in settings.values_mut() {
                        keep_exact(value);
                    }
                }
                ("results", Value::Array(results)) => {
                    for result in results.iter_mut().filter_map(Value::as_object_mut) {
                        seen += 1;
                        result.retain(|key, plot| {
                            thin(key, plot, bins) == Field::Other || seen <= MOST_PLOTTED
                        });
                    }
                }
                _ => {}
            }
        }
        texts.push(Value::Object(row).to_string());
    }
    format!("[{}]", texts.join(",\n"))
}

fn keep_exact(value: &mut Value) {
    if !value.is_f64() && value.as_f64().is_some_and(|number| number.abs() >= LARGEST_EXACT) {
        *value = value.to_string().into();
    }
}

#[derive(PartialEq)]
enum Field {
    Plot,
    Other,
}

fn thin(key: &str, value: &mut Value, most_bins: usize) -> Field {
    let ("histogram" | "history" | "profile", Value::Array(points)) = (key, value) else {
        return Field::Other;
    };
    if key == "histogram" && points.len() > most_bins {
        *points = merged(points, most_bins);
    }
    for number in points.iter_mut().filter_map(Value::as_array_mut).flatten().filter(|it| it.is_f64()) {
        *number = number.as_f64().and_then(|exact| format!("{exact:.7e}").parse::<f64>().ok()).into();
    }
    Field::Plot
}

/// About `count` bins. One that holds much of the mass, such as a wait of exactly 0, stays apart.
fn merged(bins: &[Value], count: usize) -> Vec<Value> {
    let most_members = bins.len().div_ceil(count / 2);
    let most_share = 2.0 / count as f64;
    let mut groups = Vec::<[f64; 3]>::new();
    let mut members = 0;
    for bin in bins {
        let [Some(low), Some(high), Some(share)] = [0, 1, 2].map(|index| bin[index].as_f64()) else {
            continue;
        };
        match groups.last_mut() {
            Some(group) if members < most_members && group[2] + share <= most_share => {
                *group = [group[0], high, group[2] + share];
                members += 1;
            }
            _ => {
                groups.push([low, high, share]);
                members = 1;
            }
        }
    }
    groups.into_iter().map(|group| group.to_vec().into()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    #[test]
    fn merging_keeps_the_mass_the_range_and_an_atom() {
        let spread = (1..=1000).map(|low| json!([low, low + 1, 0.0005]));
        let bins = merged(&Vec::from_iter([json!([0, 0, 0.5])].into_iter().chain(spread)), 32);
        let mass: f64 = bins.iter().filter_map(|bin| bin[2].as_f64()).sum();
        assert!(bins.len() <= 32 && (mass - 1.0).abs() < 1e-12);
        assert_eq!((&bins[0], &bins[bins.len() - 1][1]), (&json!([0.0, 0.0, 0.5]), &json!(1001.0)));
    }

    #[test]
    fn a_large_seed_is_not_rounded() {
        assert_eq!(thinned(&[&json!({"seed": u64::MAX})]), r#"[{"seed":"18446744073709551615"}]"#);
    }
}
