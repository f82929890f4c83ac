//! Numbers the distinct keys in the order in which they come.

use crate::hashing::hash;

/// A list of keys, end to end.
#[derive(Default)]
pub struct Keys {
    words: Vec<u64>,
    /// Empty for as long as every key is one word.
    ends: Vec<usize>,
}

impl Keys {
    pub fn count(&self) -> usize {
        if self.ends.is_empty() { self.words.len() } else { self.ends.len() }
    }

    #[inline]
    pub fn get(&self, index: usize) -> &[u64] {
        match index {
            _ if self.ends.is_empty() => &self.words[index..=index],
            0 => &self.words[..self.ends[0]],
            _ => &self.words[self.ends[index - 1]..self.ends[index]],
        }
    }

    #[inline]
    pub fn push(&mut self, key: &[u64]) {
        if self.ends.is_empty() {
            if let [word] = key {
                return self.words.push(*word);
            }
            self.ends.extend(1..=self.words.len());
        }
        self.words.extend_from_slice(key);
        self.ends.push(self.words.len());
    }

    pub fn clear(&mut self) {
        self.words.clear();
        self.ends.clear();
    }
}

/// An open table whose slots hold a hash above a number, so that a search seldom reads a key that
/// it does not want, and growing reads none.
pub struct Interner {
    pub keys: Keys,
    slots: Vec<u64>,
}

const EMPTY: u64 = u64::MAX;
const FEWEST_SLOTS: usize = 16;

impl Default for Interner {
    fn default() -> Self {
        Self { keys: Keys::default(), slots: vec![EMPTY; FEWEST_SLOTS] }
    }
}

impl Interner {
    pub fn count(&self) -> usize {
        self.keys.count()
    }

    pub fn bytes(&self) -> usize {
        8 * (self.keys.words.len() + self.keys.ends.len() + self.slots.len())
    }

    pub fn clear(&mut self) {
        self.keys.clear();
        self.slots.truncate(FEWEST_SLOTS);
        self.slots.fill(EMPTY);
    }

    /// The key's number, if it has one.
    pub fn get(&self, key: &[u64]) -> Option<usize> {
        self.find(key, hash(key)).ok().map(|number| number as usize)
    }

    #[inline]
    fn home(&self, hash: u32) -> usize {
        ((u128::from(hash) * self.slots.len() as u128) >> 32) as usize
    }

    /// Reads the slots of many hashes at once, so that the searches that follow find them in the cache.
    pub fn prefetch(&self, hashes: &[u32]) {
        std::hint::black_box(hashes.iter().fold(0, |all, &hash| all ^ self.slots[self.home(hash)]));
    }

    /// The key's number, or else the slot where it belongs.
    #[inline]
    pub fn find(&self, key: &[u64], hash: u32) -> Result<u32, usize> {
        let mut position = self.home(hash);
        loop {
            let slot = self.slots[position];
            if slot == EMPTY {
                return Err(position);
            } else if (slot >> 32) as u32 == hash && self.keys.get(slot as u32 as usize).iter().eq(key) {
                return Ok(slot as u32);
            }
            position = (position + 1) & (self.slots.len() - 1);
        }
    }

    #[inline]
    pub fn number_of(&mut self, key: &[u64]) -> u32 {
        let hash = hash(key);
        self.find(key, hash).unwrap_or_else(|position| {
            let number = self.count() as u32;
            self.keys.push(key);
            self.slots[position] = (u64::from(hash) << 32) | u64::from(number);
            if 10 * self.count() > 7 * self.slots.len() {
                self.grow();
            }
            number
        })
    }

    fn grow(&mut self) {
        let larger = vec![EMPTY; 2 * self.slots.len()];
        for slot in std::mem::replace(&mut self.slots, larger).into_iter().filter(|&slot| slot != EMPTY) {
            let mut position = self.home((slot >> 32) as u32);
            while self.slots[position] != EMPTY {
                position = (position + 1) & (self.slots.len() - 1);
            }
            self.slots[position] = slot;
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn numbers_keys_of_any_length_once() {
        let key = |number: u64| vec![number; 1 + (number / 500) as usize];
        let mut interner = super::Interner::default();
        for number in (0..2000).chain(0..2000) {
            assert_eq!(u64::from(interner.number_of(&key(number))), number);
            assert_eq!(interner.keys.get(number as usize), key(number));
        }
    }
}
