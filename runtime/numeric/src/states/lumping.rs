//! A state with its replicas counted: of each group, the distinct local states in sorted order, each
//! after the number of replicas that are in it. This is Sanders and Meyer's reduced base model.

use super::shape::{Column, find_chunks};
use super::symmetry::Node;
use raylc_core::schema::{Layout, Schema};
use std::ops::Range;

pub struct Lumper<'a> {
    root: &'a Node,
    columns: &'a [Column],
    /// Where the chunks are in the full words.
    starts: Vec<usize>,
    has_fixed_length: bool,
    /// For each chunk its column, and where it was in the counted words that were last spread.
    chunks: Vec<(&'a Column, Range<usize>)>,
    /// For each class and object, how many it stands for in the state that was last spread: 0 for
    /// all but the first of equal replicas.
    pub multiplicities: Vec<Vec<f64>>,
    runs: Vec<(Range<usize>, i64)>,
    sorted: Vec<i64>,
}

impl<'a> Lumper<'a> {
    pub fn new(schema: &Schema, root: &'a Node, columns: &'a [Column]) -> Self {
        Self {
            root,
            columns,
            starts: Vec::new(),
            has_fixed_length: columns.iter().all(|column| matches!(column.layout, Layout::Scalar(_))),
            chunks: columns.iter().flat_map(|column| vec![(column, 0..0); column.objects]).collect(),
            multiplicities: schema.classes.iter().map(|class| vec![1.0; class.count]).collect(),
            runs: Vec::new(),
            sorted: Vec::new(),
        }
    }

    /// Replaces `counted`.
    pub fn count(&mut self, words: &[i64], counted: &mut Vec<i64>) {
        if !self.has_fixed_length || self.starts.is_empty() {
            find_chunks(self.columns, words, &mut self.starts);
        }
        counted.clear();
        self.count_node(self.root, words, counted);
    }

    #[inline]
    fn count_node(&mut self, node: &Node, words: &[i64], counted: &mut Vec<i64>) {
        for &chunk in &node.chunks {
            words[self.starts[chunk]..self.starts[chunk + 1]].iter().for_each(|&word| counted.push(word));
        }
        node.groups.iter().for_each(|group| self.count_group(group, words, counted));
    }

    fn count_group(&mut self, group: &[Node], words: &[i64], counted: &mut Vec<i64>) {
        let start = counted.len();
        let first_run = self.runs.len();
        // An event changes few replicas of a sorted group, so most equal their neighbours.
        for replica in group {
            let from = counted.len();
            self.count_node(replica, words, counted);
            match self.runs[first_run..].last_mut() {
                Some((run, count)) if counted[run.clone()].iter().eq(&counted[from..]) => {
                    *count += 1;
                    counted.truncate(from);
                }
                _ => self.runs.push((from..counted.len(), 1)),
            }
        }
        let runs = &mut self.runs[first_run..];
        let local = |run: &(Range<usize>, i64)| &counted[run.0.clone()];
        runs.sort_by_key(local);
        self.sorted.clear();
        for equal in runs.chunk_by(|one, other| local(one) == local(other)) {
            self.sorted.push(equal.iter().map(|run| run.1).sum());
            self.sorted.extend(local(&equal[0]));
        }
        self.runs.truncate(first_run);
        counted.truncate(start);
        counted.extend(&self.sorted);
    }

    /// Replaces `words` by one of the states that `counted` stands for.
    pub fn spread(&mut self, counted: &[i64], words: &mut Vec<i64>) {
        self.spread_node(self.root, counted, 0, 1.0);
        words.clear();
        self.chunks.iter().flat_map(|chunk| &counted[chunk.1.clone()]).for_each(|&word| words.push(word));
    }

    /// Returns the position after the node's words.
    fn spread_node(&mut self, node: &Node, counted: &[i64], mut position: usize, multiplicity: f64) -> usize {
        node.objects.iter().for_each(|&(class, index)| self.multiplicities[class][index] = multiplicity);
        for &chunk in &node.chunks {
            let (column, place) = &mut self.chunks[chunk];
            *place = position..position + column.words_of_object(&counted[position..]);
            position = place.end;
        }
        for group in &node.groups {
            let mut replicas = group.iter();
            while let Some(first) = replicas.next() {
                let count = counted[position];
                let start = position + 1;
                position = self.spread_node(first, counted, start, multiplicity * count as f64);
                for other in replicas.by_ref().take(count as usize - 1) {
                    self.spread_node(other, counted, start, 0.0);
                }
            }
        }
        position
    }
}
