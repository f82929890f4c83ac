//! Each process in words: where it is, its locals, what it holds and what it waits for.

use super::resources::Want;
use super::{JOIN, Process, Scheduler};
use crate::schema::{ProcessTables, SavedLocal, Schema};

impl Scheduler {
    /// From the words of its variable.
    pub fn loaded(tables: &'static ProcessTables, mut words: &[i64]) -> Self {
        let mut scheduler = Self::new(tables);
        scheduler.load_without_levels(&mut words);
        scheduler
    }

    /// A sentence for each process, in which those that are alike are counted.
    pub fn describe(&self, schema: &Schema) -> Vec<String> {
        self.describe_those(schema, self.live().map(|(id, _)| id))
    }

    pub(super) fn describe_those(&self, schema: &Schema, ids: impl Iterator<Item = u32>) -> Vec<String> {
        let mut processes =
            Vec::from_iter(ids.map(|id| self.process(id)).filter(|process| process.point != JOIN));
        processes.sort_by_key(|process| (process.point, process.object));
        let texts = Vec::from_iter(processes.iter().map(|process| self.text_of(schema, process)));
        let counted = |alike: &[String]| match alike.len() {
            1 => alike[0].clone(),
            count => format!("{count} × {}", alike[0]),
        };
        texts.chunk_by(|one, next| one == next).map(counted).collect()
    }

    fn text_of(&self, schema: &Schema, process: &Process) -> String {
        let point = &self.tables.points[process.point as usize];
        let kind = &self.tables.processes[point.process];
        let owner = kind.class.map(|class| schema.object_name(class, process.object as usize) + ".");
        let locals =
            Vec::from_iter(point.locals.iter().map(|local| local_text(schema, local, &process.frame)));
        let units = |resource: u32, units: i64| match units {
            1 => schema.resource_name(resource as usize),
            _ => format!("{units} * {}", schema.resource_name(resource as usize)),
        };
        let holds = |is_displaced: bool| {
            let holds = process.holds.iter().filter(|hold| hold.is_displaced == is_displaced);
            Vec::from_iter(holds.map(|hold| units(hold.resource, hold.units)))
        };
        let item = |wants: &[Want]| {
            Vec::from_iter(wants.iter().map(|want| units(want.resource, want.units))).join(" or ")
        };
        let mut awaited =
            Vec::from_iter(process.request.wants.chunk_by(|one, next| one.item == next.item).map(item));
        match (process.children.len(), process.awaits_any) {
            (0, _) => {}
            (1, _) => awaited.push("a process".to_owned()),
            (count, true) => awaited.push(format!("any of {count} processes")),
            (count, false) => awaited.push(format!("{count} processes")),
        }
        let mut text = format!(
            "{}{}({}) at {}",
            owner.unwrap_or_default(),
            kind.name,
            locals.join(", "),
            schema.location_of(point.site)
        );
        for (verb, things) in
            [("holds", holds(false)), ("is displaced from", holds(true)), ("waits for", awaited)]
        {
            if !things.is_empty() {
                text += &format!(", {verb} {}", things.join(" and "));
            }
        }
        if process.ticket != 0 { text + ", is ready" } else { text }
    }
}

fn local_text(schema: &Schema, local: &SavedLocal, frame: &[i64]) -> String {
    let value = |offset: usize| schema.value_text(local.of_type, frame.get(offset).copied().unwrap_or(0));
    match local.length {
        None => format!("{} = {}", local.name, value(local.offset)),
        Some(length) => {
            format!(
                "{} = [{}]",
                local.name,
                Vec::from_iter((local.offset..local.offset + length).map(value)).join(", ")
            )
        }
    }
}
