//! What is gathered while a large model is printed, whose like events share their code.
//!
//! The Rust compiler needs time and memory for each function and each field. So functions of one shape
//! become one function, fields of one type become one array, and a table holds the numbers that differ.

use crate::rows::Rows;
use crate::shapes::{Member, Shapes};
use proc_macro2::Ident;
use raylc_middle::engine::{FunctionId, LogId, Program, StructureId, VariableId};
use std::collections::{HashMap, HashSet};

/// Beyond this many, events are not inlined in the event loop anyway.
const MOST_EVENTS: usize = 256;
const MOST_VARIABLES_AND_REWARDS: usize = 1000;

/// How a model's code is laid out. The simulator's numbers are the same with either.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    /// Each event has its own code, which is the fastest to run while it is small.
    Direct,
    /// Like events are driven from a table. A model that runs in vector lanes is direct all the same.
    Shared,
}

impl Form {
    pub fn suiting(program: &Program) -> Self {
        let is_large = program.schema.events.len() > MOST_EVENTS
            || program.variables.len() + program.schema.rewards.len() > MOST_VARIABLES_AND_REWARDS;
        if is_large { Self::Shared } else { Self::Direct }
    }
}

/// What would be a field of its own in the direct form.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Field {
    Variable(VariableId),
    Structure(StructureId),
    Log(LogId),
}

/// An element of the array that holds like fields.
#[derive(Clone)]
pub struct Place {
    pub bank: Ident,
    pub position: usize,
}

#[derive(Default)]
pub struct Sharing {
    pub rows: Rows,
    pub places: HashMap<Field, Place>,
    pub functions: Shapes,
    /// For each shape of function, the first that had it, which gives it its name.
    pub first_functions: Vec<FunctionId>,
    pub members: HashMap<FunctionId, Member>,
    /// The functions that keep their own names and parameters.
    pub unshared: HashSet<FunctionId>,
    /// How many functions are being printed, each for a call in the one before.
    pub nesting: usize,
    /// The calls that bring the fast engine up to date, and each list of them that some function makes.
    pub updates: Shapes,
    pub update_lists: Vec<Vec<Member>>,
}

impl Sharing {
    pub fn of(program: &Program) -> Self {
        let machine = &program.machine;
        let mut unshared = HashSet::from([
            machine.initialise,
            machine.reward_times,
            machine.activities,
            machine.delay,
            machine.followed_rate,
            machine.biased_delay,
            machine.priority,
            machine.weight,
            machine.reactivates,
            machine.fire,
            machine.blocker,
            machine.rate,
            machine.goal,
            machine.stop,
            machine.importance,
            machine.critical_value,
        ]);
        if let Some(fast) = &program.fast {
            let entries = &fast.entries;
            unshared.extend([entries.begin, entries.fire, entries.priority, entries.weight]);
            unshared.extend([entries.update_rate, entries.check_conditions]);
            unshared.extend(&fast.concretisations);
        }
        unshared.extend(program.functions.keys().filter(|&id| program.functions[id].is_recursive));
        Self { unshared, ..Self::default() }
    }
}
