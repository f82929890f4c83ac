//! The exponential function, for drawing lognormal delays.

/// Within a few units of the last place of `f64::exp`, a call of which takes a quarter of the time of M/G/1.
#[inline(always)]
pub fn inline_exp(power: f64) -> f64 {
    const LN_2_HIGH: f64 = 0.693_147_180_369_123_8;
    const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;
    /// Adding it rounds to a whole number, which is left in the low bits.
    const ROUNDER: f64 = (3_u64 << 51) as f64;
    const FACTORIALS: [f64; 14] = [
        1.0,
        1.0,
        2.0,
        6.0,
        24.0,
        120.0,
        720.0,
        5040.0,
        40320.0,
        362880.0,
        3628800.0,
        39916800.0,
        479001600.0,
        6227020800.0,
    ];
    if power.abs() > 700.0 {
        return power.exp();
    }
    let rounded = power * std::f64::consts::LOG2_E + ROUNDER;
    let doublings = rounded - ROUNDER;
    let rest = power - doublings * LN_2_HIGH - doublings * LN_2_LOW;
    let pair = |index: usize| 1.0 / FACTORIALS[index] + rest * (1.0 / FACTORIALS[index + 1]);
    let square = rest * rest;
    let four = |index: usize| pair(index) + square * pair(index + 2);
    let fourth = square * square;
    let series = four(0) + fourth * (four(4) + fourth * (four(8) + fourth * pair(12)));
    series * f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52)
}

#[test]
fn agrees_with_the_standard_library() {
    for power in (-80_000..80_000).map(|step| f64::from(step) * 0.009_37) {
        let ours = inline_exp(power);
        let standard = power.exp();
        assert!(ours == standard || (ours / standard - 1.0).abs() < 1e-15, "at {power}: {ours:e}");
    }
}
