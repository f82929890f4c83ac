//! Where things are in a state's words: the machine's variables, and then the clocks.

use raylc_core::schema::{Layout, Schema, Timing, Type, Variable, element_count};
use raylc_core::words::word_count;

/// A variable, or the clocks of an event, over all objects of its class.
#[derive(Clone, Copy)]
pub struct Segment {
    /// None for clocks.
    pub variable: Option<usize>,
    pub class: Option<usize>,
    pub objects: usize,
    pub elements_each: usize,
    pub layout: Layout,
}

impl Segment {
    /// The words of one object, which are at the front of `words`.
    #[inline]
    pub fn words_of_object(&self, words: &[i64]) -> usize {
        match self.layout {
            Layout::Scalar(_) => self.elements_each,
            layout => (0..self.elements_each).fold(0, |used, _| used + word_count(layout, &words[used..])),
        }
    }
}

pub fn variable_segments(schema: &Schema, is_wanted: fn(&Variable) -> bool) -> Vec<Segment> {
    let variables = schema.variables.iter().enumerate().filter(|(_, each)| is_wanted(each));
    let segments = variables.map(|(index, variable)| Segment {
        variable: Some(index),
        class: variable.class,
        objects: schema.count_of(variable.class),
        elements_each: element_count(variable.shape),
        layout: variable.layout,
    });
    segments.collect()
}

pub fn state_segments(schema: &Schema) -> Vec<Segment> {
    let clocks = schema.events.iter().filter(|event| event.timing == Timing::General).map(|event| Segment {
        variable: None,
        class: event.class,
        objects: schema.count_of(event.class),
        elements_each: element_count(event.shape),
        layout: Layout::List(Type::Int(64)),
    });
    variable_segments(schema, |variable| !variable.is_fixed()).into_iter().chain(clocks).collect()
}

/// Where each chunk starts, and the last one ends. A chunk is one object's part of one segment.
pub fn find_chunks(segments: &[Segment], words: &[i64], starts: &mut Vec<usize>) {
    starts.clear();
    let mut position = 0;
    for segment in segments {
        for _ in 0..segment.objects {
            starts.push(position);
            position += segment.words_of_object(&words[position..]);
        }
    }
    starts.push(position);
}

/// For each segment of a class, the segment and the number of this object's chunk.
pub fn chunks_of(
    segments: &[Segment],
    class: Option<usize>,
    object: usize,
) -> impl Iterator<Item = (&Segment, usize)> {
    let numbered = segments.iter().scan(0, move |next, segment| {
        *next += segment.objects;
        Some((segment, *next - segment.objects + object))
    });
    numbered.filter(move |(segment, _)| segment.class == class)
}
