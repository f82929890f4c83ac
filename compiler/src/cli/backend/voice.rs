//! Lets a command say each thing about its back end once, however many processes it has.

use std::fs::File;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

#[derive(Clone, Copy, Debug)]
pub enum Topic {
    Speed,
    Runtime,
    Failure,
}

#[derive(Default)]
pub struct Voice {
    has_spoken: [AtomicBool; 3],
    /// The first process to speak of a topic makes a file for it there.
    folder: Option<PathBuf>,
}

impl Voice {
    pub fn shared(folder: PathBuf) -> Self {
        Self { folder: Some(folder), ..Self::default() }
    }

    /// Whether the caller is the first to ask for this topic.
    pub fn claim(&self, topic: Topic) -> bool {
        let is_first_of_all = |folder: &PathBuf| File::create_new(folder.join(format!("{topic:?}"))).is_ok();
        !self.has_spoken[topic as usize].swap(true, Relaxed)
            && self.folder.as_ref().is_none_or(is_first_of_all)
    }
}
