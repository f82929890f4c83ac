//! The values of a model's variables, and their form as the words of a state.

use crate::station::Station;
use raylc_core::processes::Scheduler;
use raylc_core::storage::{self, Stored, Word};
use std::ops::Range;

pub type List = storage::List<i64>;

#[derive(Default)]
pub struct Variables {
    pub words: Vec<i64>,
    pub lists: Vec<List>,
    pub stations: Vec<Station>,
    /// One, or none in a model without processes.
    pub scheduler: Vec<Scheduler>,
}

/// Neighbours in [`Variables`] that are stored one after another.
pub enum Segment {
    Words { range: Range<usize>, are_doubles: bool },
    Lists { range: Range<usize>, are_doubles: bool },
    Station(usize),
    Scheduler,
}

impl Variables {
    pub fn store(&self, segments: &[Segment], words: &mut Vec<i64>) {
        for segment in segments {
            match segment {
                Segment::Words { range, are_doubles } => {
                    let first = words.len();
                    words.extend_from_slice(&self.words[range.clone()]);
                    if *are_doubles {
                        unify_zeros(&mut words[first..]);
                    }
                }
                Segment::Lists { range, are_doubles } => {
                    for list in &self.lists[range.clone()] {
                        let first_item = words.len() + 1;
                        list.store(words);
                        if *are_doubles {
                            unify_zeros(&mut words[first_item..]);
                        }
                    }
                }
                Segment::Station(station) => self.stations[*station].store(words),
                Segment::Scheduler => self.scheduler[0].store(words),
            }
        }
    }

    pub fn load(&mut self, segments: &[Segment], mut words: &[i64]) {
        for segment in segments {
            match segment {
                Segment::Words { range, .. } => {
                    let (own, rest) = words.split_at(range.len());
                    self.words[range.clone()].copy_from_slice(own);
                    words = rest;
                }
                Segment::Lists { range, .. } => {
                    for list in &mut self.lists[range.clone()] {
                        list.load(&mut words);
                    }
                }
                Segment::Station(station) => self.stations[*station].load(&mut words),
                Segment::Scheduler => self.scheduler[0].load(&mut words),
            }
        }
    }
}

fn unify_zeros(doubles: &mut [i64]) {
    for word in doubles {
        *word = f64::from_word(*word).to_word();
    }
}

impl Clone for Variables {
    fn clone(&self) -> Self {
        Self {
            words: self.words.clone(),
            lists: self.lists.clone(),
            stations: self.stations.clone(),
            scheduler: self.scheduler.clone(),
        }
    }

    fn clone_from(&mut self, source: &Self) {
        self.words.clone_from(&source.words);
        self.lists.clone_from(&source.lists);
        self.stations.clone_from(&source.stations);
        self.scheduler.clone_from(&source.scheduler);
    }
}
