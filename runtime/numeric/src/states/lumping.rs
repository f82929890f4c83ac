//! A state with its replicas counted: of each group, the distinct local states in sorted order, each
//! after the number of replicas that are in it. This is Sanders and Meyer's reduced base model (1991).

use super::segments::{Segment, find_chunks};
use super::symmetry::{Object, ReplicaTree};
use raylc_core::schema::{Layout, Schema};
use std::ops::Range;

/// Neighbouring replicas in one local state, which lies at `words`.
struct Run {
    words: Range<usize>,
    count: i64,
}

pub struct Lumper<'a> {
    root: &'a ReplicaTree,
    segments: &'a [Segment],
    /// Where the chunks are in the full words.
    starts: Vec<usize>,
    has_fixed_length: bool,
    /// For each chunk its segment, and where it was in the counted words that were last spread.
    chunks: Vec<(&'a Segment, Range<usize>)>,
    /// For each class and object, how many it stands for in the state that was last spread: 0 for
    /// all but the first of equal replicas.
    pub multiplicities: Vec<Vec<f64>>,
    runs: Vec<Run>,
    sorted: Vec<i64>,
}

impl<'a> Lumper<'a> {
    pub fn new(schema: &Schema, root: &'a ReplicaTree, segments: &'a [Segment]) -> Self {
        Self {
            root,
            segments,
            starts: Vec::new(),
            has_fixed_length: segments.iter().all(|segment| matches!(segment.layout, Layout::Scalar(_))),
            chunks: segments.iter().flat_map(|segment| vec![(segment, 0..0); segment.objects]).collect(),
            multiplicities: schema.classes.iter().map(|class| vec![1.0; class.count]).collect(),
            runs: Vec::new(),
            sorted: Vec::new(),
        }
    }

    /// Replaces `counted`.
    pub fn count(&mut self, words: &[i64], counted: &mut Vec<i64>) {
        if !self.has_fixed_length || self.starts.is_empty() {
            find_chunks(self.segments, words, &mut self.starts);
        }
        counted.clear();
        self.count_tree(self.root, words, counted);
    }

    #[inline]
    fn count_tree(&mut self, tree: &ReplicaTree, words: &[i64], counted: &mut Vec<i64>) {
        for &chunk in &tree.chunks {
            for &word in words[self.starts[chunk]..self.starts[chunk + 1]].iter() {
                counted.push(word);
            }
        }
        for group in tree.groups.iter() {
            self.count_group(group, words, counted);
        }
    }

    fn count_group(&mut self, group: &[ReplicaTree], words: &[i64], counted: &mut Vec<i64>) {
        let start = counted.len();
        let first_run = self.runs.len();
        // An event changes few replicas of a sorted group, so most equal their neighbours.
        for replica in group {
            let from = counted.len();
            self.count_tree(replica, words, counted);
            match self.runs[first_run..].last_mut() {
                Some(run) if counted[run.words.clone()].iter().eq(&counted[from..]) => {
                    run.count += 1;
                    counted.truncate(from);
                }
                _ => self.runs.push(Run { words: from..counted.len(), count: 1 }),
            }
        }
        let runs = &mut self.runs[first_run..];
        let local = |run: &Run| &counted[run.words.clone()];
        runs.sort_by_key(local);
        self.sorted.clear();
        for equal in runs.chunk_by(|one, other| local(one) == local(other)) {
            self.sorted.push(equal.iter().map(|run| run.count).sum());
            self.sorted.extend(local(&equal[0]));
        }
        self.runs.truncate(first_run);
        counted.truncate(start);
        counted.extend(&self.sorted);
    }

    /// Replaces `words` by one of the states that `counted` stands for.
    pub fn spread(&mut self, counted: &[i64], words: &mut Vec<i64>) {
        self.spread_tree(self.root, counted, 0, 1.0);
        words.clear();
        self.chunks.iter().flat_map(|chunk| &counted[chunk.1.clone()]).for_each(|&word| words.push(word));
    }

    /// Returns the position after the node's words.
    fn spread_tree(
        &mut self,
        tree: &ReplicaTree,
        counted: &[i64],
        mut position: usize,
        multiplicity: f64,
    ) -> usize {
        for &Object { class, index } in tree.objects.iter() {
            self.multiplicities[class][index] = multiplicity;
        }
        for &chunk in &tree.chunks {
            let (segment, place) = &mut self.chunks[chunk];
            *place = position..position + segment.words_of_object(&counted[position..]);
            position = place.end;
        }
        for group in &tree.groups {
            let mut replicas = group.iter();
            while let Some(first) = replicas.next() {
                let count = counted[position];
                let start = position + 1;
                position = self.spread_tree(first, counted, start, multiplicity * count as f64);
                for other in replicas.by_ref().take(count as usize - 1) {
                    self.spread_tree(other, counted, start, 0.0);
                }
            }
        }
        position
    }
}
