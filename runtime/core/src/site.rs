//! Places in a model's source, which faults and the schema refer to by number.

/// An index into [`crate::schema::Schema::sites`].
pub type SiteId = u32;

/// A range of bytes in one of the model's files.
#[derive(Debug)]
pub struct Site {
    pub file: usize,
    pub start: usize,
    pub end: usize,
}
