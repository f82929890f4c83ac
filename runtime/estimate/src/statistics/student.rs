//! Quantiles of Student's t, by Newton's method on its distribution function.

use std::f64::consts::FRAC_PI_2;

/// From here on the quantile is within 0.1% of the normal one, and on the safe side of it.
const MOST_FREEDOM: u64 = 2000;

/// The `t` for which `[-t, t]` holds a share `level` of the distribution.
pub fn student(level: f64, freedom: u64) -> f64 {
    if freedom == 0 {
        return f64::INFINITY;
    }
    let freedom = freedom.min(MOST_FREEDOM);
    // The share is concave in the angle, so the steps rise to the root without passing it.
    let mut angle = 0.0;
    for _ in 0..100 {
        let ShareAndSlope { share, slope } = central_share(angle, freedom);
        let step = (level - share) / slope;
        if step <= 1e-12 * angle {
            break;
        }
        angle += step;
    }
    (freedom as f64).sqrt() * angle.min(FRAC_PI_2).tan()
}

struct ShareAndSlope {
    share: f64,
    slope: f64,
}

/// P(|T| < sqrt(freedom) tan(angle)) and its derivative. With n degrees of freedom the density of
/// the angle is in proportion to cos^(n - 1), whose integral follows from that of cos^(n - 3).
fn central_share(angle: f64, freedom: u64) -> ShareAndSlope {
    let (sine, cosine) = angle.sin_cos();
    let (mut share, mut slope) =
        if freedom % 2 == 1 { (angle / FRAC_PI_2, 1.0 / FRAC_PI_2) } else { (sine, cosine) };
    for lower in (2 - freedom % 2..freedom).step_by(2).map(|lower| lower as f64) {
        share += slope * sine * cosine / lower;
        slope *= cosine * cosine * (lower + 1.0) / lower;
    }
    ShareAndSlope { share, slope }
}

/// The quantiles of one level, each worked out once: a model may have very many rewards.
#[derive(Debug, Default)]
pub struct StudentTable(Vec<TableEntry>);

#[derive(Debug)]
struct TableEntry {
    level: f64,
    freedom: u64,
    quantile: f64,
}

impl StudentTable {
    pub fn get(&mut self, level: f64, freedom: u64) -> f64 {
        let freedom = freedom.min(MOST_FREEDOM);
        let known = self.0.iter().find(|entry| entry.level == level && entry.freedom == freedom);
        known.map(|entry| entry.quantile).unwrap_or_else(|| {
            let quantile = student(level, freedom);
            self.0.push(TableEntry { level, freedom, quantile });
            quantile
        })
    }

    pub fn normal(&mut self, level: f64) -> f64 {
        self.get(level, MOST_FREEDOM)
    }
}

#[cfg(test)]
mod tests {
    use super::student;

    #[test]
    fn matches_the_tables() {
        let tables = [
            (0.95, 1, 12.7062),
            (0.95, 2, 4.30265),
            (0.99, 5, 4.03214),
            (0.95, 30, 2.04227),
            (0.999, 120, 3.37345),
            (0.5, 3, 0.76489),
        ];
        for (level, freedom, quantile) in tables {
            assert!((student(level, freedom) / quantile - 1.0).abs() < 1e-5, "{level} {freedom}");
        }
        assert!((student(0.95, 10_000_000) / 1.959964 - 1.0).abs() < 1e-3);
    }
}
