//! What a model's variables are stored in.

use crate::fault::{Cause, LENGTH_LIMIT, raise};
use crate::ops;
use crate::schema::{SiteId, Type};
use std::collections::VecDeque;
use std::ops::{Deref, DerefMut};

/// Something that can be written as words, in the form that [`crate::schema::Layout`] gives.
pub trait Stored: Clone {
    fn store(&self, words: &mut Vec<i64>);
    /// Takes its words from the front.
    fn load(&mut self, words: &mut &[i64]);
}

#[inline]
pub(crate) fn next_word(words: &mut &[i64]) -> i64 {
    let word = words[0];
    *words = &words[1..];
    word
}

/// A word as a number: a double's value, and otherwise the word itself.
#[inline]
pub fn number(of_type: Type, word: i64) -> f64 {
    if of_type == Type::Double { f64::from_bits(word as u64) } else { word as f64 }
}

/// A value of one word.
pub trait Word: Copy {
    fn to_word(self) -> i64;
    fn from_word(word: i64) -> Self;
}

macro_rules! integer_words {
    ($($integer:ty),*) => {$(
        impl Word for $integer {
            #[inline(always)]
            fn to_word(self) -> i64 {
                self.into()
            }

            #[inline(always)]
            fn from_word(word: i64) -> Self {
                word as Self
            }
        }
    )*};
}

integer_words!(i8, i16, i32, i64);

impl Word for bool {
    #[inline(always)]
    fn to_word(self) -> i64 {
        self.into()
    }

    #[inline(always)]
    fn from_word(word: i64) -> Self {
        word != 0
    }
}

impl Word for f64 {
    #[inline(always)]
    fn to_word(self) -> i64 {
        // Adding zero makes -0.0 the same word as 0.0.
        (self + 0.0).to_bits() as i64
    }

    #[inline(always)]
    fn from_word(word: i64) -> Self {
        f64::from_bits(word as u64)
    }
}

impl<T: Word> Stored for T {
    #[inline]
    fn store(&self, words: &mut Vec<i64>) {
        words.push(self.to_word());
    }

    #[inline]
    fn load(&mut self, words: &mut &[i64]) {
        *self = T::from_word(next_word(words));
    }
}

impl<T: Stored, const N: usize> Stored for [T; N] {
    #[inline]
    fn store(&self, words: &mut Vec<i64>) {
        self.iter().for_each(|element| element.store(words));
    }

    #[inline]
    fn load(&mut self, words: &mut &[i64]) {
        self.iter_mut().for_each(|element| element.load(words));
    }
}

/// An array that is too large for the stack. Its length stays a constant, for the optimiser.
#[derive(Debug)]
pub struct Cells<T, const N: usize>(Box<[T; N]>);

impl<T: Clone, const N: usize> Cells<T, N> {
    pub fn filled(value: T) -> Self {
        Self::of(vec![value; N])
    }

    fn of(values: Vec<T>) -> Self {
        Self(values.try_into().unwrap_or_else(|_| unreachable!("there are N values")))
    }
}

impl<T: Clone, const N: usize> Clone for Cells<T, N> {
    fn clone(&self) -> Self {
        Self::of(self.to_vec())
    }

    fn clone_from(&mut self, source: &Self) {
        self.clone_from_slice(source.as_slice());
    }
}

impl<T, const N: usize> Deref for Cells<T, N> {
    type Target = [T; N];

    #[inline(always)]
    fn deref(&self) -> &[T; N] {
        &self.0
    }
}

impl<T, const N: usize> DerefMut for Cells<T, N> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T; N] {
        &mut self.0
    }
}

impl<T: Stored, const N: usize> Stored for Cells<T, N> {
    fn store(&self, words: &mut Vec<i64>) {
        self.0.store(words);
    }

    fn load(&mut self, words: &mut &[i64]) {
        self.0.load(words);
    }
}

/// The language's `list<T>`.
#[derive(Debug, Default)]
pub struct List<T>(VecDeque<T>);

impl<T: Clone> Clone for List<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }

    fn clone_from(&mut self, source: &Self) {
        self.0.clone_from(&source.0);
    }
}

impl<T: Copy> List<T> {
    pub fn of(items: &[T]) -> Self {
        Self(items.iter().copied().collect())
    }

    #[inline(always)]
    pub fn size(&self) -> i64 {
        self.0.len() as i64
    }

    #[inline(always)]
    fn position(&self, index: i64, site: SiteId) -> usize {
        ops::index(index, 0, self.0.len(), site) as usize
    }

    #[inline(always)]
    pub fn get(&self, index: i64, site: SiteId) -> T {
        self.0[self.position(index, site)]
    }

    #[inline(always)]
    pub fn set(&mut self, index: i64, item: T, site: SiteId) {
        let position = self.position(index, site);
        self.0[position] = item;
    }

    #[inline(always)]
    pub fn push(&mut self, item: T, site: SiteId) {
        ops::require(self.0.len() < LENGTH_LIMIT, site, Cause::LengthLimit);
        self.0.push_back(item);
    }

    pub fn insert(&mut self, index: i64, item: T, site: SiteId) {
        ops::require(self.0.len() < LENGTH_LIMIT, site, Cause::LengthLimit);
        self.0.insert(ops::index(index, 0, self.0.len() + 1, site) as usize, item);
    }

    #[inline(always)]
    pub fn pop_front(&mut self, site: SiteId) -> T {
        self.0.pop_front().unwrap_or_else(|| raise(site, Cause::EmptyList))
    }

    #[inline(always)]
    pub fn pop_back(&mut self, site: SiteId) -> T {
        self.0.pop_back().unwrap_or_else(|| raise(site, Cause::EmptyList))
    }

    pub fn remove(&mut self, index: i64, site: SiteId) -> T {
        let item = self.get(index, site);
        self.0.remove(index as usize);
        item
    }
}

impl<T: Word> Stored for List<T> {
    fn store(&self, words: &mut Vec<i64>) {
        words.push(self.size());
        words.extend(self.0.iter().map(|item| item.to_word()));
    }

    fn load(&mut self, words: &mut &[i64]) {
        self.0.clear();
        let size = next_word(words);
        self.0.extend((0..size).map(|_| T::from_word(next_word(words))));
    }
}

/// The doubles that these little-endian bytes hold.
pub fn doubles(bytes: &[u8]) -> Vec<f64> {
    bytes.as_chunks().0.iter().copied().map(f64::from_le_bytes).collect()
}
