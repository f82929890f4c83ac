//! Sets of instances, from which one is drawn in constant time.

use crate::random::{Random, below};

const ABSENT: u32 = u32::MAX;

/// The instances of one event that compete.
pub trait Pool {
    fn count(&self) -> usize;
    fn member(&self, position: usize) -> i64;
}

/// Any number of instances; it grows to hold whichever it is given.
#[derive(Clone, Debug, Default)]
pub struct Members {
    members: Vec<u32>,
    positions: Vec<u32>,
}

impl Members {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.members.len()
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.members.is_empty()
    }

    #[inline(always)]
    pub fn as_slice(&self) -> &[u32] {
        &self.members
    }

    #[inline(always)]
    pub fn contains(&self, instance: i64) -> bool {
        self.positions.get(instance as usize).is_some_and(|&position| position != ABSENT)
    }

    #[inline(always)]
    pub fn set(&mut self, instance: i64, is_member: bool) {
        match (self.contains(instance), is_member) {
            (false, true) => self.insert(instance as usize),
            (true, false) => self.remove(instance as usize),
            _ => {}
        }
    }

    #[inline(always)]
    fn insert(&mut self, instance: usize) {
        if instance >= self.positions.len() {
            self.make_room(instance);
        }
        self.positions[instance] = self.members.len() as u32;
        self.members.push(instance as u32);
    }

    #[cold]
    fn make_room(&mut self, instance: usize) {
        self.positions.resize(instance + 1, ABSENT);
    }

    #[inline(always)]
    fn remove(&mut self, instance: usize) {
        let position = self.positions[instance];
        let last = self.members[self.members.len() - 1];
        self.members.swap_remove(position as usize);
        self.positions[last as usize] = position;
        self.positions[instance] = ABSENT;
    }

    #[inline(always)]
    pub fn pick(&self, random: &mut Random) -> i64 {
        self.members[below(random, self.members.len())].into()
    }

    #[inline]
    pub fn pop(&mut self) -> Option<usize> {
        self.members.pop().map(|last| last as usize).inspect(|&last| self.positions[last] = ABSENT)
    }

    #[inline]
    pub fn clear(&mut self) {
        while self.pop().is_some() {}
    }
}

impl Pool for Members {
    fn count(&self) -> usize {
        self.len()
    }

    fn member(&self, position: usize) -> i64 {
        self.members[position].into()
    }
}

/// At most `N` instances, up to 255. Joining and leaving take no branch, since whether an instance
/// is enabled is just what a processor cannot predict.
#[derive(Clone, Debug)]
pub struct FewMembers<const N: usize> {
    /// Every instance, the members first.
    order: [u8; 256],
    positions: [u8; 256],
    len: u8,
}

impl<const N: usize> Default for FewMembers<N> {
    fn default() -> Self {
        let identity = std::array::from_fn(|instance| instance as u8);
        Self { order: identity, positions: identity, len: 0 }
    }
}

impl<const N: usize> FewMembers<N> {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len.into()
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline(always)]
    pub fn set(&mut self, instance: i64, is_member: bool) {
        let instance = instance as u8;
        let position = self.positions[instance as usize];
        let was_member = position < self.len;
        // It trades places with the one at the border, or with itself if nothing changes.
        let border = self.len.wrapping_sub(u8::from(was_member));
        let target = std::hint::select_unpredictable(was_member == is_member, position, border);
        let other = self.order[usize::from(target)];
        self.order[usize::from(position)] = other;
        self.positions[usize::from(other)] = position;
        self.order[usize::from(target)] = instance;
        self.positions[usize::from(instance)] = target;
        self.len = border.wrapping_add(u8::from(is_member));
    }

    #[inline(always)]
    pub fn pick(&self, random: &mut Random) -> i64 {
        self.member(below(random, self.len()))
    }

    pub fn clear(&mut self) {
        for instance in 0..N {
            self.order[instance] = instance as u8;
            self.positions[instance] = instance as u8;
        }
        self.len = 0;
    }
}

impl<const N: usize> Pool for FewMembers<N> {
    fn count(&self) -> usize {
        self.len()
    }

    #[inline(always)]
    fn member(&self, position: usize) -> i64 {
        self.order[position as u8 as usize].into()
    }
}
