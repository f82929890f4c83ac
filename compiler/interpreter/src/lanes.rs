//! The step for vector lanes.

use crate::columns::Columns;
use crate::concretisation::Concretisation;
use crate::frame::Host;
use crate::start::{Loaded, Start};
use crate::variables::{Segment, Variables};
use multiversion::multiversion;
use raylc_core::effects::Setup;
use raylc_core::lanes::{self, Block, Column, LANES, LaneSum, Lockstep};
use raylc_core::schema::Type;
use raylc_middle::engine::{
    Environment, Expr, FastEngine, Function, Inlining, Lanes, Output, Primitive, Statement, SumKind, Yield,
};

/// None if the parameters rule lanes out.
pub fn new(start: &Start, fast: &'static FastEngine, lanes: &'static Lanes) -> Option<Box<dyn lanes::Lanes>> {
    let Loaded { program, placement, .. } = start.loaded;
    let inputs = inputs(start, lanes)?;
    let mut columns = Columns::new(lanes.registers.len());
    for (&register, input) in lanes.inputs.iter().zip(inputs) {
        columns.bind(register, input);
    }
    let cells = lanes.cells.iter().enumerate();
    let reads =
        cells.clone().filter_map(|(index, cell)| Some((index, columns.bind(cell.register?, 0.0)))).collect();
    let uniforms = lanes.uniforms.iter().map(|&register| columns.bind(register, 0.0)).collect();
    for statement in &lanes.step {
        let Statement::Let { register, value } = statement else {
            unreachable!("a step only binds registers")
        };
        columns.define(*register, value);
    }
    let writes =
        cells.filter_map(|(index, cell)| Some((index, columns.column(cell.next.as_ref()?)))).collect();
    let amounts = [&lanes.holding_time].into_iter().chain(lanes.sums.iter().map(|(_, amount)| amount));
    let amounts = amounts.map(|amount| columns.column(amount)).collect();
    let fault_mask = (lanes.fault_mask.as_bool() != Some(false)).then(|| columns.column(&lanes.fault_mask));
    let untraced = columns.instruction_count();
    let chosen = columns.column(&lanes.chosen);
    let sums = lanes.sums.iter().map(|(sum, _)| match sum.kind {
        SumKind::Earned => LaneSum::Earned { slot: sum.slot },
        SumKind::Observations => LaneSum::Observations { slot: sum.slot },
    });
    let activities =
        lanes.activities.iter().map(|activity| (activity.event.index() as u32, activity.instance as u32));
    let step = Step {
        columns,
        reads,
        uniforms,
        writes,
        amounts,
        fault_mask,
        untraced,
        chosen,
        types: lanes.cells.iter().map(|cell| cell.ty).collect(),
        sums: sums.collect(),
        activities: activities.collect(),
        initial: placement.state_of(&start.initial),
        cell_segments: placement.segments(program, &fast.state),
        concretisation: Concretisation::new(start, fast),
    };
    let mut words = Vec::new();
    step.initial.store(&step.cell_segments, &mut words);
    Some(Box::new(Lockstep::new(step, &words)))
}

/// Runs the set-up, as a function that yields whether lanes are possible, and then each input.
fn inputs(start: &Start, lanes: &Lanes) -> Option<Vec<f64>> {
    let of_bool = |value: Expr| Expr::FromBool { value: value.into(), to: Primitive::F64 };
    let inputs = lanes.inputs.iter().map(|&input| match lanes.registers[input].layout.primitive {
        Primitive::Bool => of_bool(Expr::Register(input)),
        _ => Expr::Register(input),
    });
    let results = [of_bool(lanes.is_possible.clone())].into_iter().chain(inputs);
    let function = Function {
        name: String::new(),
        origin: None,
        parameters: Vec::new(),
        registers: lanes.registers.clone(),
        output: Output::Times,
        environment: Environment::READS,
        is_recursive: false,
        inlining: Inlining::Free,
        body: lanes
            .setup
            .iter()
            .cloned()
            .chain(results.map(|value| Statement::Yield(Yield::Time(value))))
            .collect(),
    };
    // It calls nothing, so it can take the place of any function.
    let entry = start.loaded.program.machine.reward_times;
    let mut runner = start.runner(&start.compile_as(&[(entry, &function)]));
    let () = runner.call(entry, [], Host::Context(&mut Setup));
    let (&is_possible, inputs) = runner.output.times.split_first()?;
    (is_possible != 0.0).then(|| inputs.to_vec())
}

struct Step {
    columns: Columns,
    /// Pairs of a cell and a column.
    reads: Vec<(usize, usize)>,
    writes: Vec<(usize, usize)>,
    uniforms: Vec<usize>,
    /// For each total.
    amounts: Vec<usize>,
    fault_mask: Option<usize>,
    /// The instructions after so many serve only `chosen`.
    untraced: usize,
    chosen: usize,
    types: Vec<Type>,
    sums: Vec<LaneSum>,
    activities: Vec<(u32, u32)>,
    initial: Variables,
    cell_segments: Vec<Segment>,
    concretisation: Concretisation,
}

impl lanes::Program for Step {
    type Cells = Vec<Column>;
    type Totals = Vec<Column>;

    fn types(&self) -> &[Type] {
        &self.types
    }

    fn sums(&self) -> &[LaneSum] {
        &self.sums
    }

    fn activities(&self) -> &[(u32, u32)] {
        &self.activities
    }

    fn store(&self, cells: &[i64], words: &mut Vec<i64>) {
        let mut state = self.initial.clone();
        state.load(&self.cell_segments, cells);
        self.concretisation.store(&state, words);
    }

    fn step<const TRACES: bool>(&mut self, block: &mut Block<Self::Cells, Self::Totals>) {
        take_step(self, block, if TRACES { self.columns.instruction_count() } else { self.untraced });
        if TRACES {
            block.chosen = self.columns[self.chosen];
        }
    }
}

/// `raylc` is built for any processor, so this is compiled for wider vectors too, and chosen when it runs.
#[multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn take_step(step: &mut Step, block: &mut Block<Vec<Column>, Vec<Column>>, instructions: usize) {
    let columns = &mut step.columns;
    for &(cell, column) in &step.reads {
        columns[column] = block.cells[cell];
    }
    for &column in &step.uniforms {
        let mut uniforms = [0.0; LANES];
        for (lane, uniform) in uniforms.iter_mut().enumerate() {
            *uniform = block.uniform(lane);
        }
        columns[column] = uniforms;
    }
    columns.run(instructions);
    for &(cell, column) in &step.writes {
        block.cells[cell] = columns[column];
    }
    for (total, &column) in block.totals.iter_mut().zip(&step.amounts) {
        for (total, amount) in total.iter_mut().zip(&columns[column]) {
            *total += amount;
        }
    }
    if let Some(column) = step.fault_mask {
        for (flag, &faults) in block.fault_mask.iter_mut().zip(&columns[column]) {
            *flag |= u64::from(faults != 0.0);
        }
    }
}
