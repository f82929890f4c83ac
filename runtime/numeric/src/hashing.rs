//! A quick hash of words, by folded multiplication. Results depend on it, since it also stands in for chance.

#[inline]
pub fn hash(key: &[u64]) -> u32 {
    let mix = |hash: u64, word: &u64| {
        let product = u128::from(hash ^ word) * 0x9e37_79b9_7f4a_7c15;
        product as u64 ^ (product >> 64) as u64
    };
    (key.iter().fold(0x2545_f491_4f6c_dd1d, mix).wrapping_mul(0xd6e8_feb8_6659_fd93) >> 32) as u32
}
