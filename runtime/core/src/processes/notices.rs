//! What the scheduler tells the model of changes that no code of the model has made.

/// Something that the model keeps count of, or that a reward may want to know.
#[derive(Clone, Copy, Debug)]
pub struct Notice {
    pub(super) topic: u32,
    /// Which of its declaration's resources, or the object of the process.
    pub(super) instance: u32,
    /// When the request was made.
    pub(super) time: f64,
}

impl Notice {
    pub const CHANGED: u32 = 0;
    pub const GRANTED: u32 = 1;
    pub const GIVEN_UP: u32 = 2;
    pub const CANCELLED: u32 = 3;

    /// One number for what happened, and to which declared resource or process.
    pub fn topic(what: u32, declaration: usize) -> u32 {
        4 * declaration as u32 + what
    }

    pub(super) fn cancelled(process: usize, object: u32) -> Self {
        Self { topic: Self::topic(Self::CANCELLED, process), instance: object, time: 0.0 }
    }
}
