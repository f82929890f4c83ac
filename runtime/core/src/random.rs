//! Random streams. Stream `i` of a seed is the same on every machine and at any thread count.

use rand::{Rng, SeedableRng};

pub type Random = rand_xoshiro::Xoshiro256PlusPlus;

/// The finaliser of SplitMix64, a bijection.
fn mix(mut bits: u64) -> u64 {
    bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}

/// Distinct pairs give distinct states, scattered over a period of 2^256.
pub fn stream(seed: u64, index: u64) -> Random {
    const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
    // The halves of a Feistel network.
    let mut left = mix(seed.wrapping_add(GOLDEN));
    let mut right = index;
    let mut bytes = [0; 32];
    for word in bytes.chunks_exact_mut(8) {
        let stepped = right.wrapping_add(GOLDEN);
        right = left ^ mix(stepped);
        left = stepped;
        word.copy_from_slice(&mix(right).to_le_bytes());
    }
    Random::from_seed(bytes)
}

/// In [0, 1).
#[inline(always)]
pub fn uniform(random: &mut Random) -> f64 {
    (random.next_u64() >> 11) as i64 as f64 * (1.0 / (1u64 << 53) as f64)
}

/// In `0..count`. The bias, `count` in 2^64, is beyond any run's reach.
#[inline(always)]
pub fn below(random: &mut Random, count: usize) -> usize {
    ((u128::from(random.next_u64()) * count as u128) >> 64) as usize
}

/// An index drawn by its probability; never one whose probability is 0.
#[inline(always)]
pub fn choose(random: &mut Random, probabilities: impl IntoIterator<Item = f64>) -> usize {
    let mut left = uniform(random);
    let mut chosen = 0;
    for (index, probability) in probabilities.into_iter().enumerate() {
        if left >= 0.0 && probability > 0.0 {
            chosen = index;
        }
        left -= probability;
    }
    chosen
}

#[cfg(test)]
mod tests {
    use crate::distribution::Distribution;

    /// A new version of `rand` or `rand_distr`, or a feature that another crate turns on, could
    /// change what a seed gives.
    #[test]
    fn streams_are_pinned() {
        let random = &mut super::stream(1, 2);
        let distributions = [
            Distribution::Exp { rate: 1.0 },
            Distribution::Normal { mean: 0.0, sd: 1.0 },
            Distribution::Gamma { shape: 2.5, rate: 1.0 },
        ];
        let sums =
            distributions.map(|distribution| (0..10_000).map(|_| distribution.sample(random)).sum::<f64>());
        assert_eq!(format!("{sums:.6?}"), "[9956.242407, -137.184012, 25139.673640]");
    }
}
