//! Densities and tails of the delay distributions, in logarithms so that far tails keep their digits.

use crate::distribution::{Distribution, exponential};
use crate::random::Random;
use std::f64::consts::{PI, SQRT_2};

/// The least and greatest values of a distribution with a density.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Support {
    pub least: f64,
    pub greatest: f64,
}

impl Distribution<'_> {
    /// Infinite where there is none.
    pub fn mean(&self) -> f64 {
        match *self {
            Self::Exp { rate } => 1.0 / rate,
            Self::Deterministic { time } => time,
            Self::Uniform { min, max } => (min + max) / 2.0,
            Self::Normal { mean, .. } | Self::PositiveNormal { mean, sd: 0.0 } => mean,
            Self::PositiveNormal { mean, sd } => {
                mean + sd * (log_normal_density(mean / sd) - log_normal_tail(-mean / sd)).exp()
            }
            Self::LogNormal { mu, sigma } => (mu + sigma * sigma / 2.0).exp(),
            Self::Weibull { shape, scale } => scale * libm::tgamma(1.0 + 1.0 / shape),
            Self::Pareto { shape, scale } => {
                if shape > 1.0 {
                    scale * shape / (shape - 1.0)
                } else {
                    f64::INFINITY
                }
            }
            Self::Erlang { k, rate } => k as f64 / rate,
            Self::Gamma { shape, rate } => shape / rate,
            Self::HyperExp(ref phases) => phases.iter().map(|(share, rate)| share / rate).sum(),
            Self::Triangular { min, mode, max } => (min + mode + max) / 3.0,
            Self::Empirical(values) => values.iter().sum::<f64>() / values.len() as f64,
        }
    }

    /// None unless it is a delay with a density.
    pub fn support(&self) -> Option<Support> {
        match *self {
            Self::Deterministic { .. } | Self::Empirical(_) | Self::Normal { .. } => None,
            Self::PositiveNormal { sd: 0.0, .. } | Self::LogNormal { sigma: 0.0, .. } => None,
            Self::Uniform { min, max } | Self::Triangular { min, max, .. } => {
                (min < max).then_some(Support { least: min, greatest: max })
            }
            Self::Pareto { scale, .. } => Some(Support { least: scale, greatest: f64::INFINITY }),
            _ => Some(Support { least: 0.0, greatest: f64::INFINITY }),
        }
    }

    /// The logarithm of the probability that a delay exceeds `time`.
    pub fn log_survival(&self, time: f64) -> f64 {
        match *self {
            Self::Empirical(values) => {
                (values.iter().filter(|&&value| value > time).count() as f64 / values.len() as f64).ln()
            }
            _ if self.support().is_none() => f64::from(self.mean() > time).ln(),
            _ if self.support().is_some_and(|support| time <= support.least) => 0.0,
            _ if self.support().is_some_and(|support| time >= support.greatest) => f64::NEG_INFINITY,
            Self::Exp { rate } => -rate * time,
            Self::Uniform { min, max } => ((max - time) / (max - min)).ln(),
            Self::PositiveNormal { mean, sd } => {
                log_normal_tail((time - mean) / sd) - log_normal_tail(-mean / sd)
            }
            Self::LogNormal { mu, sigma } => log_normal_tail((time.ln() - mu) / sigma),
            Self::Weibull { shape, scale } => -(time / scale).powf(shape),
            Self::Pareto { shape, scale } => shape * (scale / time).ln(),
            Self::Erlang { k, rate } => log_gamma_tail(k as f64, rate * time),
            Self::Gamma { shape, rate } => log_gamma_tail(shape, rate * time),
            Self::HyperExp(ref phases) => {
                log_sum_exp(phases.iter().map(|(share, rate)| share.ln() - rate * time))
            }
            Self::Triangular { min, mode, max } if time < mode => {
                (-(time - min).powi(2) / ((max - min) * (mode - min))).ln_1p()
            }
            Self::Triangular { min, mode, max } => ((max - time).powi(2) / ((max - min) * (max - mode))).ln(),
            Self::Deterministic { .. } | Self::Normal { .. } => unreachable!("these have no support"),
        }
    }

    /// Minus infinity outside the [`Self::support`], or if there is none.
    pub fn log_density(&self, time: f64) -> f64 {
        let gamma = |shape: f64, rate: f64| {
            rate.ln() + (shape - 1.0) * (rate * time).ln() - rate * time - libm::lgamma(shape)
        };
        match *self {
            _ if self.support().is_none_or(|Support { least, greatest }| time < least || time > greatest) => {
                f64::NEG_INFINITY
            }
            Self::Exp { rate } => rate.ln() - rate * time,
            Self::Uniform { min, max } => -(max - min).ln(),
            Self::PositiveNormal { mean, sd } => {
                log_normal_density((time - mean) / sd) - sd.ln() - log_normal_tail(-mean / sd)
            }
            Self::LogNormal { mu, sigma } => {
                log_normal_density((time.ln() - mu) / sigma) - (sigma * time).ln()
            }
            Self::Weibull { shape, scale } => {
                (shape / scale).ln() + (shape - 1.0) * (time / scale).ln() - (time / scale).powf(shape)
            }
            Self::Pareto { shape, scale } => (shape / time).ln() + shape * (scale / time).ln(),
            Self::Erlang { k, rate } => gamma(k as f64, rate),
            Self::Gamma { shape, rate } => gamma(shape, rate),
            Self::HyperExp(ref phases) => {
                log_sum_exp(phases.iter().map(|(share, rate)| (share * rate).ln() - rate * time))
            }
            Self::Triangular { min, mode, max } if time < mode => {
                (2.0 * (time - min) / ((max - min) * (mode - min))).ln()
            }
            Self::Triangular { min, mode, max } => (2.0 * (max - time) / ((max - min) * (max - mode))).ln(),
            Self::Deterministic { .. } | Self::Normal { .. } | Self::Empirical(_) => {
                unreachable!("these have no support")
            }
        }
    }

    /// A draw from a distribution with a density, given that it exceeds `age`.
    pub fn sample_beyond(&self, age: f64, random: &mut Random) -> f64 {
        if let Some(draw) = (0..16).map(|_| self.sample(random)).find(|&draw| draw > age) {
            return draw;
        }
        let wanted = self.log_survival(age) - exponential(random);
        let mut low = age;
        let mut high = 2.0 * age + f64::MIN_POSITIVE;
        while self.log_survival(high) > wanted {
            low = high;
            high *= 2.0;
        }
        for _ in 0..40 {
            let middle = (low + high) / 2.0;
            if self.log_survival(middle) > wanted {
                low = middle;
            } else {
                high = middle;
            }
        }
        (low + high) / 2.0
    }
}

fn log_sum_exp(terms: impl Iterator<Item = f64> + Clone) -> f64 {
    let largest = terms.clone().fold(f64::NEG_INFINITY, f64::max);
    largest + terms.map(|term| (term - largest).exp()).sum::<f64>().ln()
}

/// Of the standard normal distribution.
fn log_normal_density(z: f64) -> f64 {
    -(z * z + (2.0 * PI).ln()) / 2.0
}

fn log_normal_tail(z: f64) -> f64 {
    match z {
        ..0.0 => (-libm::erfc(-z / SQRT_2) / 2.0).ln_1p(),
        ..30.0 => (libm::erfc(z / SQRT_2) / 2.0).ln(),
        // Laplace's continued fraction, where `erfc` would underflow.
        _ => log_normal_density(z) - (1..=12).rev().fold(z, |rest, term| z + f64::from(term) / rest).ln(),
    }
}

/// Of the regularised upper incomplete gamma function: by its series below the mean, and above
/// that by Legendre's continued fraction, in Lentz's form.
fn log_gamma_tail(shape: f64, x: f64) -> f64 {
    let front = shape * x.ln() - x - libm::lgamma(shape);
    if x < shape + 1.0 {
        let mut term = 1.0 / shape;
        let mut sum = 1.0 / shape;
        let mut divisor = shape;
        while term > sum * f64::EPSILON {
            divisor += 1.0;
            term *= x / divisor;
            sum += term;
        }
        return (-front.exp() * sum).ln_1p();
    }
    let mut b = x + 1.0 - shape;
    let mut c = f64::MAX;
    let mut d = 1.0 / b;
    let mut fraction = 1.0 / b;
    for step in (1..100_000).map(f64::from) {
        let a = step * (shape - step);
        b += 2.0;
        c = b + a / c;
        d = 1.0 / (b + a * d);
        fraction *= c * d;
        if (c * d - 1.0).abs() < 4.0 * f64::EPSILON {
            break;
        }
    }
    front + fraction.ln()
}

#[cfg(test)]
mod tests {
    use super::Distribution::{self, *};

    #[test]
    fn densities_tails_means_and_draws_agree() {
        let all: [Distribution; 10] = [
            Exp { rate: 0.7 },
            Uniform { min: 0.5, max: 4.0 },
            PositiveNormal { mean: -1.0, sd: 2.0 },
            LogNormal { mu: 0.2, sigma: 0.6 },
            Weibull { shape: 1.7, scale: 2.0 },
            Pareto { shape: 4.5, scale: 0.8 },
            Erlang { k: 4, rate: 5.0 },
            Gamma { shape: 0.4, rate: 0.5 },
            HyperExp(vec![(0.3, 0.5), (0.7, 4.0)].into()),
            Triangular { min: 0.0, mode: 1.5, max: 4.0 },
        ];
        let random = &mut crate::random::stream(1, 0);
        for delay in all {
            let survival = |time: f64| delay.log_survival(time).exp();
            for time in [1.0, 3.0] {
                let slope = (survival(time - 1e-5) - survival(time + 1e-5)) / 2e-5;
                assert!((slope / delay.log_density(time).exp() - 1.0).abs() < 1e-5, "{delay:?} at {time}");
            }
            let area: f64 = (0..20_000).map(|step| survival((f64::from(step) + 0.5) * 0.002) * 0.002).sum();
            assert!((area / delay.mean() - 1.0).abs() < 1e-3, "{delay:?}");
            let beyond = (0..4000).filter(|_| delay.sample_beyond(3.0, random) > 3.3).count() as f64 / 4000.0;
            assert!((beyond - survival(3.3) / survival(3.0)).abs() < 4.0 * 0.5 / 4000f64.sqrt(), "{delay:?}");
        }
    }

    #[test]
    fn far_tails_keep_their_digits() {
        assert!((Erlang { k: 2, rate: 1.0 }.log_survival(900.0) - (901f64.ln() - 900.0)).abs() < 1e-9);
        let [below, above] = [30.0 - 1e-9, 30.0].map(super::log_normal_tail);
        assert!((below - above).abs() < 1e-7);
    }
}
