//! Where each variable lies in [`Variables`]: the state first, and then what no event changes.

use crate::station::Station;
use crate::variables::{List, Segment, Variables};
use raylc_core::processes::Scheduler;
use raylc_middle::engine::{Layout, Primitive, Program, TiVec, Variable, VariableId, VariableKind};

/// A number of words and of lists.
#[derive(Clone, Copy, Default)]
pub struct Extent {
    pub words: usize,
    pub lists: usize,
}

impl Extent {
    /// Grows by a value of this layout, and gives the position of its first word or list.
    pub fn take(&mut self, layout: Layout) -> usize {
        let end = if layout.is_list { &mut self.lists } else { &mut self.words };
        std::mem::replace(end, *end + length(layout))
    }

    pub fn max(self, other: Self) -> Self {
        Self { words: self.words.max(other.words), lists: self.lists.max(other.lists) }
    }

    pub fn plus(self, other: Self) -> Self {
        Self { words: self.words + other.words, lists: self.lists + other.lists }
    }
}

pub fn length(layout: Layout) -> usize {
    layout.length.unwrap_or(1)
}

pub fn is_fixed(variable: &Variable) -> bool {
    matches!(variable.kind, VariableKind::Fixed | VariableKind::Table(_))
}

pub struct Placement {
    /// Among the words, the lists or the stations.
    pub first: TiVec<VariableId, usize>,
    state: Extent,
    whole: Extent,
}

impl Placement {
    pub fn of(program: &Program) -> Self {
        let mut first = TiVec::from(vec![0; program.variables.len()]);
        let mut whole = Extent::default();
        let mut stations = 0;
        for (id, variable) in program.variables.iter_enumerated() {
            match variable.kind {
                VariableKind::State => first[id] = whole.take(variable.layout),
                VariableKind::Station { .. } => {
                    first[id] = stations;
                    stations += 1;
                }
                VariableKind::Fixed
                | VariableKind::Table(_)
                | VariableKind::Scheduler
                | VariableKind::Level
                | VariableKind::Clocks { .. } => {}
            }
        }
        let state = whole;
        for (id, variable) in program.variables.iter_enumerated().filter(|(_, variable)| is_fixed(variable)) {
            first[id] = whole.take(variable.layout);
        }
        Self { first, state, whole }
    }

    /// All variables, before `main` has run.
    pub fn blank(&self, program: &Program) -> Variables {
        let mut words = vec![0; self.whole.words];
        let mut stations = Vec::new();
        for (id, variable) in program.variables.iter_enumerated() {
            let range = self.first[id]..self.first[id] + length(variable.layout);
            match variable.kind {
                VariableKind::Station { owners, fields, discipline, is_preemptive } => {
                    stations.push(Station::new(id.index(), owners, fields, discipline, is_preemptive));
                }
                VariableKind::Table(ref values) => {
                    for (word, value) in words[range].iter_mut().zip(values) {
                        *word = value.word();
                    }
                }
                VariableKind::Scheduler | VariableKind::Level | VariableKind::Clocks { .. } => {}
                _ if variable.layout.is_list => {}
                _ => words[range].fill(variable.initial.word()),
            }
        }
        let scheduler = Vec::from_iter(program.schema.process_tables().map(Scheduler::new));
        Variables { words, lists: vec![List::default(); self.whole.lists], stations, scheduler }
    }

    pub fn state_of(&self, all: &Variables) -> Variables {
        Variables {
            words: all.words[..self.state.words].to_vec(),
            lists: all.lists[..self.state.lists].to_vec(),
            stations: all.stations.clone(),
            scheduler: all.scheduler.clone(),
        }
    }

    pub fn segments(&self, program: &Program, variables: &[VariableId]) -> Vec<Segment> {
        let mut segments = Vec::new();
        for &id in variables {
            let Variable { layout, kind, .. } = &program.variables[id];
            let range = self.first[id]..self.first[id] + length(*layout);
            let are_doubles = layout.primitive == Primitive::F64;
            match segments.last_mut() {
                _ if matches!(kind, VariableKind::Station { .. }) => {
                    segments.push(Segment::Station(range.start))
                }
                _ if matches!(kind, VariableKind::Scheduler) => segments.push(Segment::Scheduler),
                _ if layout.is_list => segments.push(Segment::Lists { range, are_doubles }),
                Some(Segment::Words { range: before, are_doubles: were_doubles })
                    if before.end == range.start && *were_doubles == are_doubles =>
                {
                    before.end = range.end;
                }
                _ => segments.push(Segment::Words { range, are_doubles }),
            }
        }
        segments
    }
}
