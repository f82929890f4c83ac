//! Which objects are replicas of each other. The compiler says which arrays the model's code treats
//! alike; their elements are replicas if their fixed variables are equal.

use super::segments::{Segment, chunks_of, find_chunks, variable_segments};
use raylc_core::model::Instance;
use raylc_core::schema::{Layout, Objects, Schema, Type, Variable, element_count};
use std::collections::BTreeMap;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Object {
    pub class: usize,
    pub index: usize,
}

/// An object with its parts, or the whole model.
#[derive(Default)]
pub struct ReplicaTree {
    /// Itself and the parts that are in no group, and their chunks of the state.
    pub objects: Vec<Object>,
    pub chunks: Vec<usize>,
    /// Each has two or more replicas.
    pub groups: Vec<Vec<ReplicaTree>>,
}

struct ReplicaSearch<'a> {
    schema: &'a Schema,
    segments: &'a [Segment],
    fixed_segments: Vec<Segment>,
    fixed_words: Vec<i64>,
    fixed_starts: Vec<usize>,
}

/// None if there are no replicas.
pub fn find_replicas(schema: &Schema, instance: &dyn Instance, segments: &[Segment]) -> Option<ReplicaTree> {
    schema.objects.iter().find(|objects| objects.interchangeable)?;
    let fixed_segments = variable_segments(schema, Variable::is_fixed);
    let mut fixed_words = vec![];
    let mut fixed_starts = vec![];
    instance.store_fixed(&mut fixed_words);
    find_chunks(&fixed_segments, &fixed_words, &mut fixed_starts);
    let search = ReplicaSearch { schema, segments, fixed_segments, fixed_words, fixed_starts };
    let mut root = ReplicaTree::default();
    search.describe(None, &mut root);
    (!root.groups.is_empty()).then_some(root)
}

impl ReplicaSearch<'_> {
    fn parts(&self, owner: Option<Object>) -> impl Iterator<Item = (&Objects, Vec<Object>)> {
        let class = owner.map(|owner| owner.class);
        let index = owner.map_or(0, |owner| owner.index);
        self.schema.objects.iter().filter(move |objects| objects.owner == class).map(move |objects| {
            let count = element_count(objects.shape);
            (
                objects,
                (0..count)
                    .map(|each| Object { class: objects.class, index: objects.first + index * count + each })
                    .collect(),
            )
        })
    }

    fn with_parts(&self, object: Object, family: &mut Vec<Object>) {
        family.push(object);
        for part in self.parts(Some(object)).flat_map(|(_, elements)| elements) {
            self.with_parts(part, family);
        }
    }

    /// Each fixed word of an object, with its type.
    fn fixed_values(&self, Object { class, index }: Object) -> Vec<(Type, i64)> {
        let mut values = Vec::new();
        for (segment, chunk) in chunks_of(&self.fixed_segments, Some(class), index) {
            let mut items_left = 0;
            for &word in &self.fixed_words[self.fixed_starts[chunk]..self.fixed_starts[chunk + 1]] {
                let of_type;
                (of_type, items_left) = match segment.layout {
                    Layout::Scalar(of_type) => (of_type, 0),
                    Layout::List(of_type) if items_left > 0 => (of_type, items_left - 1),
                    _ => (Type::Int(64), word),
                };
                values.push((of_type, word));
            }
        }
        values
    }

    /// Equal for replicas. A reference to the object or one of its parts counts by its position there.
    fn signature(&self, object: Object) -> Vec<Result<usize, i64>> {
        let mut family = Vec::new();
        self.with_parts(object, &mut family);
        let positions: BTreeMap<_, _> = family.iter().copied().zip(0..).collect();
        let values = family.iter().flat_map(|&member| self.fixed_values(member));
        let relative = |(of_type, word)| {
            self.schema
                .object_of(of_type, word)
                .and_then(|(class, index)| positions.get(&Object { class, index }).copied())
                .ok_or(word)
        };
        values.filter(|value| value.0 != Type::Binding).map(relative).collect()
    }

    fn describe(&self, object: Option<Object>, tree: &mut ReplicaTree) {
        let class = object.map(|object| object.class);
        let index = object.map_or(0, |object| object.index);
        tree.objects.extend(object);
        tree.chunks.extend(chunks_of(self.segments, class, index).map(|(_, chunk)| chunk));
        for (declared, elements) in self.parts(object) {
            // In the order of their first members, which is the same in every replica of the owner.
            let mut groups = Vec::<Vec<Object>>::new();
            let mut known = BTreeMap::new();
            for element in elements {
                let mut group = groups.len();
                if declared.interchangeable {
                    group = *known.entry(self.signature(element)).or_insert(group);
                }
                groups.resize(groups.len().max(group + 1), Vec::new());
                groups[group].push(element);
            }
            for group in groups {
                if let [alone] = group[..] {
                    self.describe(Some(alone), tree);
                } else {
                    let mut replicas: Vec<_> = group.iter().map(|_| ReplicaTree::default()).collect();
                    for (&each, tree) in group.iter().zip(&mut replicas) {
                        self.describe(Some(each), tree);
                    }
                    tree.groups.push(replicas);
                }
            }
        }
    }
}
