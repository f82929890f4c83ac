//! Numbers that sum up the processes, by which a run can see that they change slowly.

use super::Scheduler;
use crate::schema::{Level, Type};

impl Scheduler {
    pub(super) fn level(&self, level: &Level) -> i64 {
        let at = |process: &&super::Process| level.points.contains(&(process.point as usize));
        let processes = self.processes.iter().filter(at);
        let Some((offset, of_type)) = level.local else { return processes.count() as i64 };
        let words = processes.map(|process| process.frame.get(offset).copied().unwrap_or(0));
        words
            .max_by(|&one, &other| size(of_type, one).total_cmp(&size(of_type, other)).then(one.cmp(&other)))
            .unwrap_or(0)
    }
}

fn size(of_type: Type, word: i64) -> f64 {
    if of_type == Type::Double { f64::from_bits(word as u64).abs() } else { (word as f64).abs() }
}
