//! Compound events (Sanders and Freire, 1993). The instances of an event that agree on all that its
//! guard and rate read of their own form a cohort. When something that they share changes, one of
//! each cohort is tested for all, and a cohort races as one rate times its size.

use super::{ManyRates, Pool, Rates};
use crate::random::{Random, below};
use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hash, Hasher};
use std::sync::Arc;

const NOWHERE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Key<K> {
    /// Instances are in the same group if they share the same elements of the state.
    group: u32,
    words: K,
}

#[derive(Clone, Debug)]
struct Cohort<K> {
    key: Key<K>,
    members: Vec<u32>,
    /// Of each member; 0 while they are disabled.
    rate: f64,
    position_in_group: u32,
}

#[derive(Clone, Copy, Debug)]
struct Membership {
    cohort: u32,
    position: u32,
}

/// `K` holds the words that the members of a cohort agree on.
#[derive(Clone, Debug)]
pub struct Cohorts<K> {
    group_of: Arc<Vec<u32>>,
    /// The first instance of each group.
    firsts: Arc<Vec<i64>>,
    memberships: Vec<Membership>,
    cohorts: Vec<Cohort<K>>,
    free: Vec<u32>,
    by_key: HashMap<Key<K>, u32, BuildHasherDefault<Multiplier>>,
    in_group: Vec<Vec<u32>>,
    rates: ManyRates,
    enabled: usize,
}

impl<K: Clone + Eq + Hash> Cohorts<K> {
    /// `shares` lists the elements that an instance may read and others may too.
    pub fn new(instances: usize, shares: impl Fn(i64, &mut dyn FnMut(usize, i64, usize))) -> Self {
        let mut groups = HashMap::new();
        let mut firsts = Vec::new();
        let mut shared = Vec::new();
        let group_of = (0..instances as i64).map(|instance| {
            shared.clear();
            shares(instance, &mut |source, first, extent| shared.push((source, first, extent)));
            groups.get(&shared).copied().unwrap_or_else(|| {
                firsts.push(instance);
                *groups.entry(shared.clone()).or_insert(firsts.len() as u32 - 1)
            })
        });
        Self {
            group_of: Arc::new(group_of.collect()),
            memberships: vec![Membership { cohort: NOWHERE, position: 0 }; instances],
            cohorts: Vec::new(),
            free: Vec::new(),
            by_key: HashMap::default(),
            in_group: vec![Vec::new(); firsts.len()],
            firsts: Arc::new(firsts),
            rates: ManyRates::default(),
            enabled: 0,
        }
    }

    pub fn first_of_group(&self, group: i64) -> i64 {
        self.firsts[group as usize]
    }

    /// The number of enabled instances.
    #[inline]
    #[expect(clippy::len_without_is_empty, reason = "generated code asks every set for its length alone")]
    pub fn len(&self) -> usize {
        self.enabled
    }

    pub fn clear(&mut self) {
        self.memberships.fill(Membership { cohort: NOWHERE, position: 0 });
        self.cohorts.clear();
        self.free.clear();
        self.by_key.clear();
        self.in_group.iter_mut().for_each(Vec::clear);
        self.rates.clear();
        self.enabled = 0;
    }

    /// Moves an instance to the cohort of `key`, or out of all. `rate` is its own present rate, and
    /// is asked only for a new cohort: an old one is tested when what it shares has changed.
    #[inline]
    pub fn place(&mut self, instance: i64, key: Option<K>, rate: impl FnOnce() -> f64) {
        let instance = instance as usize;
        let membership = self.memberships[instance];
        if self.cohorts.get(membership.cohort as usize).map(|cohort| &cohort.key.words) == key.as_ref() {
            return;
        }
        if membership.cohort != NOWHERE {
            self.leave(membership);
            self.memberships[instance].cohort = NOWHERE;
        }
        let Some(key) = key.map(|words| Key { group: self.group_of[instance], words }) else { return };
        let cohort = self.by_key.get(&key).copied().unwrap_or_else(|| self.found(key, rate()));
        let Cohort { members, rate, .. } = &mut self.cohorts[cohort as usize];
        self.memberships[instance] = Membership { cohort, position: members.len() as u32 };
        members.push(instance as u32);
        self.enabled += usize::from(*rate > 0.0);
        self.rates.set(cohort as usize, *rate * members.len() as f64);
    }

    /// Whether [`Cohorts::place`] would ask for a rate.
    pub fn lacks(&self, instance: i64, words: &K) -> bool {
        let own = self.cohorts.get(self.memberships[instance as usize].cohort as usize);
        own.is_none_or(|cohort| cohort.key.words != *words)
            && !self
                .by_key
                .contains_key(&Key { group: self.group_of[instance as usize], words: words.clone() })
    }

    fn found(&mut self, key: Key<K>, rate: f64) -> u32 {
        let neighbours = &mut self.in_group[key.group as usize];
        let cohort = self.free.pop().unwrap_or_else(|| {
            self.cohorts.push(Cohort { key: key.clone(), members: Vec::new(), rate, position_in_group: 0 });
            self.cohorts.len() as u32 - 1
        });
        let founded = &mut self.cohorts[cohort as usize];
        founded.key = key.clone();
        founded.rate = rate;
        founded.position_in_group = neighbours.len() as u32;
        neighbours.push(cohort);
        self.by_key.insert(key, cohort);
        cohort
    }

    fn leave(&mut self, membership: Membership) {
        let Cohort { key, members, rate, position_in_group } = &mut self.cohorts[membership.cohort as usize];
        self.memberships[members[members.len() - 1] as usize].position = membership.position;
        members.swap_remove(membership.position as usize);
        self.enabled -= usize::from(*rate > 0.0);
        self.rates.set(membership.cohort as usize, *rate * members.len() as f64);
        if members.is_empty() {
            let neighbours = &mut self.in_group[key.group as usize];
            let position = *position_in_group;
            self.by_key.remove(key);
            self.cohorts[neighbours[neighbours.len() - 1] as usize].position_in_group = position;
            neighbours.swap_remove(position as usize);
            self.free.push(membership.cohort);
        }
    }

    pub fn groups(&self) -> i64 {
        self.in_group.len() as i64
    }

    /// The cohort at this position among those of a group, and one of its members.
    #[inline]
    pub fn in_group(&self, group: i64, position: usize) -> Option<(i64, i64)> {
        let cohort = *self.in_group[group as usize].get(position)? as usize;
        Some((cohort as i64, self.cohorts[cohort].members[0].into()))
    }

    #[inline]
    pub fn member_of(&self, cohort: i64, position: usize) -> Option<i64> {
        self.cohorts[cohort as usize].members.get(position).map(|&member| member.into())
    }

    /// Returns whether the rate has changed.
    #[inline]
    pub fn set_rate(&mut self, cohort: i64, rate: f64) -> bool {
        let cohort = cohort as usize;
        let old = std::mem::replace(&mut self.cohorts[cohort].rate, rate);
        let size = self.cohorts[cohort].members.len();
        if old != rate {
            self.enabled = self.enabled + size * usize::from(rate > 0.0) - size * usize::from(old > 0.0);
            self.rates.set(cohort, rate * size as f64);
        }
        old != rate
    }

    #[inline]
    pub fn total(&self) -> f64 {
        self.rates.total()
    }

    #[inline]
    pub fn pick(&self, random: &mut Random) -> i64 {
        let members = &self.cohorts[self.rates.pick(self.total(), random)].members;
        members[below(random, members.len())].into()
    }
}

impl<K> Pool for Cohorts<K> {
    fn count(&self) -> usize {
        self.enabled
    }

    fn member(&self, mut position: usize) -> i64 {
        for cohort in self.rates.indices().map(|cohort| &self.cohorts[cohort]) {
            match cohort.members.get(position) {
                Some(&member) => return member.into(),
                None => position -= cohort.members.len(),
            }
        }
        unreachable!("the position is below the count")
    }
}

/// Keys come from the model, not from an adversary, so one multiplication is hash enough.
#[derive(Clone, Copy, Debug, Default)]
struct Multiplier(u64);

impl Hasher for Multiplier {
    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        for chunk in bytes.chunks(8) {
            let mut word = [0; 8];
            word[..chunk.len()].copy_from_slice(chunk);
            let product = u128::from(self.0 ^ u64::from_le_bytes(word)) * 0x9e37_79b9_7f4a_7c15;
            self.0 = product as u64 ^ (product >> 64) as u64;
        }
    }

    #[inline]
    fn finish(&self) -> u64 {
        self.0
    }
}
