//! Writes assignments that happen at once as statements that run in turn.

use super::{Scope, Term};

#[derive(Clone)]
pub struct Assignment {
    pub variable: Term,
    pub value: Term,
    /// If the value is of that form.
    pub change: Option<Change>,
}

/// What is added (`'+'`) or taken away (`'-'`).
#[derive(Clone)]
pub struct Change {
    pub sign: char,
    pub amount: Term,
}

impl Assignment {
    fn statement(&self) -> String {
        let variable = &self.variable;
        match &self.change {
            Some(Change { sign, amount }) if amount.text == "1" => format!("{variable}{sign}{sign}; "),
            Some(Change { sign, amount }) => format!("{variable} {sign}= {amount}; "),
            None => format!("{variable} = {}; ", self.value),
        }
    }
}

/// Orders the assignments so that each reads the old state, and breaks cycles with locals.
pub fn simultaneous(mut pending: Vec<Assignment>, scope: &mut Scope) -> String {
    pending.retain(|assignment| assignment.value.text != assignment.variable.text);
    let mut statements = String::new();
    let mut postponed = String::new();
    scope.start_body();
    while !pending.is_empty() {
        let is_needed = |at: usize| {
            let reads_it = |other: &Assignment| other.value.reads.contains(&pending[at].variable.text);
            pending[..at].iter().chain(&pending[at + 1..]).any(reads_it)
        };
        match (0..pending.len()).find(|&at| !is_needed(at)) {
            Some(at) => statements += &pending.remove(at).statement(),
            None => {
                let Assignment { variable, value, .. } = pending.remove(0);
                let next = scope.local_name(&format!("next_{variable}"));
                statements += &format!("{} {next} = {value}; ", variable.ty.keyword());
                postponed += &format!("{variable} = {next}; ");
            }
        }
    }
    statements + &postponed
}
