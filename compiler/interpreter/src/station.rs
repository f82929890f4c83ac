//! A station whose requests have a number of fields that is known only at run time.

use raylc_core::effects::Effects;
use raylc_core::schema::SiteId;
use raylc_core::station::{self, Discipline};

pub struct Station {
    /// Its one field is a copy of the first, which may be the key of the order.
    pub requests: station::Station<1>,
    /// `width` words for each slot.
    fields: Vec<i64>,
    width: usize,
}

fn key(fields: &[i64]) -> [i64; 1] {
    [fields.first().copied().unwrap_or(0)]
}

impl Station {
    pub fn new(
        variable: usize,
        owners: usize,
        width: usize,
        discipline: Discipline,
        is_preemptive: bool,
    ) -> Self {
        let requests = station::Station::new(variable, owners, discipline, is_preemptive);
        Self { requests, fields: Vec::new(), width }
    }

    #[inline(always)]
    pub fn field(&self, slot: i64, field: usize) -> i64 {
        self.fields[slot as usize * self.width + field]
    }

    #[inline]
    pub fn arrive(&mut self, owner: i64, fields: &[i64], site: SiteId, context: &mut impl Effects) {
        let slot = self.requests.arrive(owner, key(fields), site, context);
        let first = slot as usize * self.width;
        if first == self.fields.len() {
            self.fields.extend(fields.iter().copied());
        } else {
            for (kept, &field) in self.fields[first..].iter_mut().zip(fields) {
                *kept = field;
            }
        }
    }

    pub fn store(&self, words: &mut Vec<i64>) {
        self.requests.store_with(words, |slot, words| {
            words.extend_from_slice(&self.fields[slot as usize * self.width..][..self.width]);
        });
    }

    pub fn load(&mut self, words: &mut &[i64]) {
        self.fields.clear();
        self.requests.load_with(words, |words| {
            let (fields, rest) = words.split_at(self.width);
            *words = rest;
            self.fields.extend_from_slice(fields);
            key(fields)
        });
    }
}

impl Clone for Station {
    fn clone(&self) -> Self {
        Self { requests: self.requests.clone(), fields: self.fields.clone(), width: self.width }
    }

    fn clone_from(&mut self, source: &Self) {
        self.requests.clone_from(&source.requests);
        self.fields.clone_from(&source.fields);
    }
}
