//! Words as a string of bits, in Elias's gamma code: 0 takes one bit, 1 three, and 2 or 3 five. No
//! ranges need be known beforehand, and states may differ in length.

/// So many zeros and a one announce a word that follows in full.
const ESCAPE: u32 = 32;

struct BitWriter<'a> {
    key: &'a mut Vec<u64>,
    pending: u64,
    used: u32,
}

impl BitWriter<'_> {
    /// Fewer than 64 bits.
    #[inline(always)]
    fn write(&mut self, bits: u64, count: u32) {
        self.pending |= bits << self.used;
        self.used += count;
        if self.used >= 64 {
            self.key.push(self.pending);
            self.used -= 64;
            self.pending = bits >> (count - self.used);
        }
    }
}

/// Replaces the key. It is never empty.
pub fn pack(words: &[i64], key: &mut Vec<u64>) {
    key.clear();
    let mut writer = BitWriter { key, pending: 0, used: 0 };
    for &word in words {
        if word.unsigned_abs() < 1 << 30 {
            let code = (word.unsigned_abs() << 1) | u64::from(word <= 0);
            let zeros = code.ilog2();
            writer.write((((code ^ (1 << zeros)) << 1) | 1) << zeros, 2 * zeros + 1);
        } else {
            writer.write(1 << ESCAPE, ESCAPE + 1);
            writer.write(word as u64 & 0xffff_ffff, 32);
            writer.write(word as u64 >> 32, 32);
        }
    }
    if writer.used > 0 || writer.key.is_empty() {
        writer.key.push(writer.pending);
    }
}

/// Replaces the words.
pub fn unpack(key: &[u64], words: &mut Vec<i64>) {
    let bits_from = |position: usize| {
        let part = |index: usize| u128::from(key.get(index).copied().unwrap_or(0));
        ((part(position / 64) | (part(position / 64 + 1) << 64)) >> (position % 64)) as u64
    };
    words.clear();
    let mut position = 0;
    while let bits @ 1.. = bits_from(position) {
        let zeros = bits.trailing_zeros();
        position += zeros as usize + 1;
        if zeros == ESCAPE {
            words.push(bits_from(position) as i64);
            position += 64;
        } else {
            let code = (1 << zeros) | ((bits >> (zeros + 1)) & ((1 << zeros) - 1));
            let size = (code >> 1) as i64;
            words.push(if code & 1 == 1 { -size } else { size });
            position += zeros as usize;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use raylc_core::random::{below, stream};

    #[test]
    fn any_words_come_back() {
        let choices = [0, 0, 1, -1, 5, 1023, (1 << 30) - 1, 1 << 30, -(1 << 30), i64::MIN, i64::MAX];
        let mut random = stream(1, 0);
        let mut key = Vec::new();
        let mut back = Vec::new();
        for length in (0..2000).map(|round| round % 70) {
            let words: Vec<i64> = (0..length).map(|_| choices[below(&mut random, choices.len())]).collect();
            pack(&words, &mut key);
            unpack(&key, &mut back);
            assert_eq!(back, words);
        }
    }

    #[test]
    fn a_dozen_small_counters_fit_one_word() {
        let mut key = Vec::new();
        pack(&[3; 12], &mut key);
        assert_eq!(key.len(), 1);
    }
}
