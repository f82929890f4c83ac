//! Where the rows of a sweep go: to standard output as they finish, to the file, and to the report.

use super::journal::Journal;
use super::plan::SweepPlan;
use super::row::{PointOutcome, Row};
use crate::backend::{Execution, Handover, Outlook};
use crate::codec::{Stored, stored_struct};
use crate::console::{complain, print, warn};
use crate::deliver::{Illustration, write_report};
use crate::error::{Error, Status};
use crate::invocation::{Action, Invocation};
use crate::numbers::number;
use crate::output::{Format, ProgressBar, ResultKind, Rows, rounded, sweep_progress};
use crate::supervisor::interrupt;
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

pub struct Sheet<'a> {
    invocation: &'a Invocation,
    plan: &'a SweepPlan,
    layout: Rows,
    rows: BTreeMap<usize, Row>,
    journal: Option<Journal>,
    is_saved: bool,
    bar: ProgressBar,
    execution: Option<&'a Execution>,
    /// Each a [`ShownPoint`], if the sweep may be handed over.
    shown: Vec<Value>,
}

struct ShownPoint {
    index: usize,
    outcome: PointOutcome,
}

stored_struct!(ShownPoint: index, outcome);

impl<'a> Sheet<'a> {
    pub fn open(
        invocation: &'a Invocation,
        plan: &'a SweepPlan,
        execution: Option<&'a Execution>,
    ) -> Result<Self, Error> {
        let path = invocation.destinations.output.as_ref();
        let journal =
            path.map(|path| Journal::open(path, invocation.format_of(path), &plan.study)).transpose()?;
        let width = |value: &String| number(value).map_or(value.len(), |value| rounded(value, 17).len());
        let widths = plan.grid.axes.iter().map(|axis| axis.values.iter().map(width).max().unwrap_or(0));
        let kind =
            if invocation.action == Action::Solve { ResultKind::Solved } else { ResultKind::Simulated };
        let layout = Rows::new(plan.grid.names(), kind, widths.collect());
        let bar = ProgressBar::default();
        Ok(Self {
            invocation,
            plan,
            layout,
            rows: BTreeMap::new(),
            journal,
            is_saved: true,
            bar,
            execution,
            shown: Vec::new(),
        })
    }

    /// Shows the points that the file has, and gives the others. After a handover, those that are done have
    /// been shown already.
    pub fn resume(&mut self) -> Result<Vec<usize>, Error> {
        let was_handed_over = self.execution.is_some_and(Execution::was_handed_over);
        let received = self.execution.map(|execution| std::mem::take(&mut execution.received().points));
        let received = Vec::from_iter(received.iter().flatten().filter_map(ShownPoint::load));
        let received_indices = BTreeSet::from_iter(received.iter().map(|point| point.index));
        let mut open = Vec::new();
        let mut seen = BTreeSet::new();
        for index in (0..self.plan.grid.size()).filter(|index| !received_indices.contains(index)) {
            let key = self.key_of(index);
            let earlier =
                self.journal.as_mut().filter(|journal| journal.earlier.get(&key).is_some_and(Row::is_final));
            match earlier.and_then(|journal| journal.earlier.remove(&key)) {
                Some(row) if was_handed_over => drop(self.enter(index, row)),
                Some(row) => self.show(index, row)?,
                None if seen.contains(&key) => {
                    return Err(Error::Usage(format!(
                        "the sweep has the point {} twice",
                        self.name_of(index)
                    )));
                }
                None => open.push(index),
            }
            seen.insert(key);
        }
        for ShownPoint { index, outcome } in received {
            let row = self.new_row(index, outcome);
            self.enter(index, row);
        }
        Ok(open)
    }

    fn key_of(&self, index: usize) -> String {
        Value::from(self.plan.point(index)).to_string()
    }

    fn name_of(&self, index: usize) -> String {
        let settings = self.plan.grid.point(index).into_iter().map(|(name, value)| format!("{name}={value}"));
        settings.collect::<Vec<_>>().join(" ")
    }

    pub fn add(&mut self, index: usize, outcome: PointOutcome) -> Result<(), Error> {
        let point = ShownPoint { index, outcome };
        if self.execution.is_some_and(Execution::may_hand_over) {
            self.shown.push(point.store());
        }
        let row = self.new_row(index, point.outcome);
        self.show(index, row)
    }

    fn new_row(&mut self, index: usize, outcome: PointOutcome) -> Row {
        let key = self.key_of(index);
        if let Some(journal) = &mut self.journal {
            journal.earlier.remove(&key);
        }
        self.is_saved = false;
        Row::new(self.plan, index, outcome)
    }

    /// Gives its text for standard output.
    fn enter(&mut self, index: usize, mut row: Row) -> String {
        row.entry.json["index"] = index.into();
        let text = self.layout.next(self.invocation.format, &row.entry);
        self.rows.insert(index, row);
        text
    }

    fn show(&mut self, index: usize, row: Row) -> Result<(), Error> {
        self.bar = ProgressBar::default();
        let printed = print(&self.enter(index, row));
        let row = &self.rows[&index];
        let name = self.name_of(index);
        for warning in &row.entry.warnings {
            warn(&format!("at {name}: {warning}"));
        }
        if let Some(fault) = &row.entry.fault {
            complain(&format!("at {name}: {fault}"));
        }
        printed
    }

    pub fn consider_handover(&mut self, outlook: Outlook) {
        let Some(execution) = self.execution else { return };
        let done = || Handover { points: self.shown.clone(), ..Handover::default() };
        execution.consider_handover(outlook, &mut self.bar, done, || interrupt().store(true, Relaxed));
    }

    pub fn tick(&mut self, start: Instant) -> Result<(), Error> {
        let done = self.rows.len();
        let all = self.plan.grid.size();
        self.bar.draw(start.elapsed().as_secs_f64(), |seconds| sweep_progress(done, all, seconds));
        if self.journal.as_ref().is_some_and(Journal::is_due) { self.save() } else { Ok(()) }
    }

    fn save(&mut self) -> Result<(), Error> {
        match &mut self.journal {
            Some(journal) if !std::mem::replace(&mut self.is_saved, true) => {
                journal.save(&self.layout, self.rows.values())
            }
            _ => Ok(()),
        }
    }

    /// `illustrate` is given the first point that did not fail.
    pub fn close(
        mut self,
        start: Instant,
        illustrate: &dyn Fn(Option<usize>) -> Illustration,
    ) -> Result<Status, Error> {
        self.bar = ProgressBar::default();
        // The file may have been cut short while its journal was not.
        self.is_saved &= self.rows.is_empty();
        self.save()?;
        let done = self.rows.len();
        let all = self.plan.grid.size();
        let first_sound =
            self.rows.iter().find(|(_, row)| row.entry.fault.is_none()).map(|(&index, _)| index);
        let rows: Vec<_> = self.rows.values().map(|row| &row.entry.json).collect();
        write_report(self.invocation, &rows, &|| illustrate(first_sound))?;
        if self.invocation.format == Format::Table {
            print(&format!("\n{done} points in {} s\n", rounded(start.elapsed().as_secs_f64(), 2)))?;
        }
        if done < all {
            let advice = if self.journal.is_some() { "; the same command goes on from here" } else { "" };
            warn(&format!("the sweep was stopped after {done} of {all} points{advice}"));
        }
        let has = |status: Status| self.rows.values().any(|row| row.status == status);
        if has(Status::Fault) {
            Ok(Status::Fault)
        } else if has(Status::Imprecise) || done < all {
            Ok(Status::Imprecise)
        } else {
            Ok(Status::Done)
        }
    }
}
