//! The scheduler's variable, and those of its levels, whose words follow its own.

use super::Lowering;
use crate::flat::Level;
use raylc_front::model::{Storage, Type, Variable, VariableId, VariableKind};
use std::collections::BTreeMap;

impl Lowering<'_> {
    fn add_global(&mut self, name: String, ty: Type, kind: VariableKind) -> VariableId {
        self.flat.model.add_variable(Variable {
            name,
            span: self.span,
            class: None,
            storage: Storage::scalar(ty),
            kind,
        })
    }

    pub(super) fn add_scheduler(&mut self) {
        let scheduler = self.add_global("processes".to_owned(), Type::LONG, VariableKind::Scheduler);
        self.flat.tables().scheduler = scheduler;
        let tables = self.flat.tables().clone();
        let mut first = 0;
        for (points, kind) in
            tables.points.chunk_by(|one, next| one.process == next.process).zip(&tables.kinds)
        {
            let process = self.flat.model.qualified(kind.class, &kind.name);
            let mut levels = Vec::new();
            // No process is at its first point while time passes.
            for point in 1..points.len() {
                levels.push((
                    format!("{process}.wait{point}#"),
                    Type::LONG,
                    first + point..first + point + 1,
                    None,
                ));
            }
            let saved: BTreeMap<_, _> =
                points.iter().flat_map(|point| point.locals.iter().copied()).collect();
            for (local, offset) in saved {
                let declared = &self.flat.model.locals[local];
                if declared.storage.is_scalar() && declared.storage.ty.is_number() {
                    let name = format!("{process}.{}", declared.name);
                    levels.push((
                        name,
                        declared.storage.ty,
                        first..first + points.len(),
                        Some((local, offset)),
                    ));
                }
            }
            for (name, ty, points, saved) in levels {
                let kind = VariableKind::Level(self.flat.tables().levels.len());
                let variable = self.add_global(name, ty, kind);
                let (local, offset) = saved.unzip();
                self.flat.tables().levels.push(Level {
                    variable,
                    points,
                    local,
                    offset: offset.unwrap_or(0),
                });
            }
            first += points.len();
        }
    }
}
