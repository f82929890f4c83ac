//! Which objects are replicas of each other. The compiler says which arrays the model's code treats
//! alike; their elements are replicas if their fixed variables are equal.

use super::shape::{Column, chunks_of, find_chunks, variable_columns};
use raylc_core::model::Instance;
use raylc_core::schema::{Layout, Objects, Schema, Type, element_count};
use std::collections::BTreeMap;

/// A class and an index in it.
pub type Object = (usize, usize);

/// An object with its parts, or the whole model.
#[derive(Default)]
pub struct Node {
    /// Itself and the parts that are in no group, and their chunks of the state.
    pub objects: Vec<Object>,
    pub chunks: Vec<usize>,
    /// Each has two or more replicas.
    pub groups: Vec<Vec<Node>>,
}

struct Survey<'a> {
    schema: &'a Schema,
    columns: &'a [Column],
    fixed_columns: Vec<Column>,
    fixed_words: Vec<i64>,
    fixed_starts: Vec<usize>,
}

/// None if there are no replicas.
pub fn find_replicas(schema: &Schema, instance: &dyn Instance, columns: &[Column]) -> Option<Node> {
    schema.objects.iter().find(|objects| objects.interchangeable)?;
    let fixed_columns = variable_columns(schema, true);
    let mut fixed_words = vec![];
    let mut fixed_starts = vec![];
    instance.store_fixed(&mut fixed_words);
    find_chunks(&fixed_columns, &fixed_words, &mut fixed_starts);
    let survey = Survey { schema, columns, fixed_columns, fixed_words, fixed_starts };
    let mut root = Node::default();
    survey.describe(None, &mut root);
    (!root.groups.is_empty()).then_some(root)
}

impl Survey<'_> {
    fn parts(&self, owner: Option<Object>) -> impl Iterator<Item = (&Objects, Vec<Object>)> {
        let class = owner.map(|owner| owner.0);
        let index = owner.map_or(0, |owner| owner.1);
        self.schema.objects.iter().filter(move |objects| objects.owner == class).map(move |objects| {
            let count = element_count(objects.shape);
            (objects, (0..count).map(|each| (objects.class, objects.first + index * count + each)).collect())
        })
    }

    fn with_parts(&self, object: Object, family: &mut Vec<Object>) {
        family.push(object);
        self.parts(Some(object)).flat_map(|parts| parts.1).for_each(|part| self.with_parts(part, family));
    }

    /// Each fixed word of an object, with its type.
    fn fixed_values(&self, (class, index): Object) -> Vec<(Type, i64)> {
        let mut values = Vec::new();
        for (column, chunk) in chunks_of(&self.fixed_columns, Some(class), index) {
            let mut items_left = 0;
            for &word in &self.fixed_words[self.fixed_starts[chunk]..self.fixed_starts[chunk + 1]] {
                let of_type;
                (of_type, items_left) = match column.layout {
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
                .and_then(|target| positions.get(&target).copied())
                .ok_or(word)
        };
        values.filter(|value| value.0 != Type::Binding).map(relative).collect()
    }

    fn describe(&self, object: Option<Object>, node: &mut Node) {
        let class = object.map(|object| object.0);
        let index = object.map_or(0, |object| object.1);
        node.objects.extend(object);
        node.chunks.extend(chunks_of(self.columns, class, index).map(|(_, chunk)| chunk));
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
                    self.describe(Some(alone), node);
                } else {
                    let mut replicas: Vec<_> = group.iter().map(|_| Node::default()).collect();
                    group.iter().zip(&mut replicas).for_each(|(&each, node)| self.describe(Some(each), node));
                    node.groups.push(replicas);
                }
            }
        }
    }
}
