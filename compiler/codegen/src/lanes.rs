//! The model's step for vector lanes, in a loop over the lanes that the Rust compiler vectorises.

use crate::code::Generator;
use crate::tokens::{debug_form, layout_type, number};
use proc_macro2::TokenStream;
use quote::quote;
use raylc_middle::engine::{Environment, FastEngine, Inlining, SumKind};

impl Generator<'_> {
    pub fn lanes(&self, fast: &FastEngine) -> TokenStream {
        let Some(lanes) = &fast.lanes else { return quote!() };
        let mut code = self.code(&lanes.registers, Environment::READS, Inlining::Always);
        let setup = code.statements(&lanes.setup);
        let inputs: Vec<_> = lanes.inputs.iter().map(|&input| code.register(input)).collect();
        let input_types = lanes.inputs.iter().map(|&input| layout_type(lanes.registers[input].layout));
        let mut made =
            quote!(Some(Box::new(Lockstep::new(Self { start: start.clone(), #(#inputs),* }, &words))));
        if lanes.is_possible.as_bool() != Some(true) {
            let is_possible = code.expr(&lanes.is_possible);
            made = quote!(if #is_possible { #made } else { None });
        }

        let mut step = TokenStream::new();
        for (cell, register) in
            lanes.cells.iter().enumerate().filter_map(|(index, cell)| Some((number(index), cell.register?)))
        {
            let name = code.bind(register);
            step.extend(quote!(let #name = block.cells[#cell][lane];));
        }
        for &register in &lanes.uniforms {
            let name = code.bind(register);
            step.extend(quote!(let #name = block.uniform(lane);));
        }
        step.extend(code.statements(&lanes.step));
        for (cell, next) in lanes
            .cells
            .iter()
            .enumerate()
            .filter_map(|(index, cell)| Some((number(index), cell.next.as_ref()?)))
        {
            let next = code.expr(next);
            step.extend(quote!(block.cells[#cell][lane] = #next;));
        }
        let amounts =
            code.exprs([&lanes.holding_time].into_iter().chain(lanes.sums.iter().map(|(_, amount)| amount)));
        let totals = (0..amounts.len()).map(number);
        step.extend(quote!(#(block.totals[#totals][lane] += #amounts;)*));
        if lanes.fault_mask.as_bool() != Some(false) {
            let faults = code.expr(&lanes.fault_mask);
            step.extend(quote!(block.fault_mask[lane] |= u64::from(#faults);));
        }
        let chosen = code.expr(&lanes.chosen);

        let cell_count = number(lanes.cells.len());
        let total_count = number(amounts.len());
        let types = lanes.cells.iter().map(|cell| debug_form(cell.ty));
        let sums = lanes.sums.iter().map(|(sum, _)| {
            let slot = number(sum.slot);
            if sum.kind == SumKind::Earned {
                quote!(LaneSum::Earned { slot: #slot })
            } else {
                quote!(LaneSum::Observations { slot: #slot })
            }
        });
        let activities =
            lanes.activities.iter().map(|activity| debug_form((activity.event.index(), activity.instance)));
        let variables: Vec<_> = fast.state.iter().map(|&variable| &self.names.variables[variable]).collect();
        quote! {
            /// The values that the parameters decide, for the model's step in vector lanes.
            struct LaneStep { start: Arc<Start>, #(#inputs: #input_types),* }
            impl LaneStep {
                fn lanes(start: &Arc<Start>) -> Option<Box<dyn Lanes>> {
                    let fixed = &start.fixed;
                    let mut words = Vec::new();
                    #(start.state.#variables.store(&mut words);)*
                    #setup
                    #made
                }
            }
            impl Program for LaneStep {
                type Cells = [Column; #cell_count];
                type Totals = [Column; #total_count];
                fn types(&self) -> &[schema::Type] { &[#(schema::Type::#types),*] }
                fn sums(&self) -> &[LaneSum] { &[#(#sums),*] }
                fn activities(&self) -> &[(u32, u32)] { &[#(#activities),*] }
                fn store(&self, mut cells: &[i64], words: &mut Vec<i64>) {
                    let mut state = self.start.state.clone();
                    #(state.#variables.load(&mut cells);)*
                    state.store_with_objects(&self.start.fixed, words);
                }
                #[inline(always)]
                fn step<const TRACES: bool>(&mut self, block: &mut Block<Self::Cells, Self::Totals>) {
                    let Self { #(#inputs,)* .. } = *self;
                    for lane in 0..LANES {
                        #step
                        if TRACES { block.chosen[lane] = #chosen; }
                    }
                }
            }
        }
    }
}
