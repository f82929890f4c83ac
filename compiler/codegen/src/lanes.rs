//! The model's step for vector lanes: one line for each operation, in a loop over the lanes.

use super::names::ident;
use super::schema::word_type;
use super::{Emitter, number, variant};
use proc_macro2::{Ident, TokenStream};
use quote::quote;
use raylc_front::model::{Math, Type};
use raylc_middle::lanes::{Node, NodeId, Operator, Step};

fn name(node: NodeId) -> Ident {
    ident(&format!("v{node}_"))
}

impl Emitter<'_> {
    pub(super) fn lanes(&self, step: &Step) -> TokenStream {
        let (graph, needed) = (&step.graph, step.needed(true));
        let inputs: Vec<NodeId> = needed
            .iter()
            .copied()
            .filter(|&node| {
                !graph.varies(node) && !matches!(graph.node(node), Node::Number(_) | Node::Truth(_))
            })
            .collect();
        let lines = |wanted: &dyn Fn(NodeId) -> bool| -> TokenStream {
            needed.iter().filter(|&&node| wanted(node)).map(|&node| self.line(step, node)).collect()
        };
        let (fixed, varying) =
            (lines(&|node| !graph.varies(node)), lines(&|node| inputs.binary_search(&node).is_err()));
        let (input_types, inputs): (Vec<_>, Vec<_>) = inputs
            .iter()
            .map(|&node| (if graph.is_truth(node) { quote!(bool) } else { quote!(f64) }, name(node)))
            .unzip();
        let changed = step
            .cells
            .iter()
            .enumerate()
            .filter(|&(cell, &(_, value))| *graph.node(value) != Node::Cell(cell));
        let (cells, values): (Vec<_>, Vec<_>) =
            changed.map(|(cell, &(_, value))| (number(cell), name(value))).unzip();
        let (totals, amounts): (Vec<_>, Vec<_>) = [&step.hold]
            .into_iter()
            .chain(step.totals.values())
            .enumerate()
            .map(|(total, &amount)| (number(total), name(amount)))
            .unzip();
        let flag =
            (graph.as_truth(step.is_troubled) != Some(false)).then(|| name(step.is_troubled)).into_iter();
        let (types, slots, activities) = (
            step.cells.iter().map(|cell| word_type(cell.0)),
            step.totals.keys().map(variant),
            variant(&step.activities),
        );
        let (cell_count, total_count, is_possible, chosen) =
            (number(step.cells.len()), number(totals.len()), name(step.is_possible), name(step.chosen));
        let variables: Vec<_> =
            self.flat.state_variables().into_iter().map(|variable| &self.names.variables[variable]).collect();
        quote! {
            /// The values that the parameters decide, for the model's step in vector lanes.
            struct LaneStep { start: Arc<Start>, #(#inputs: #input_types),* }
            impl LaneStep {
                fn lanes(start_: &Arc<Start>) -> Option<Box<dyn Lanes>> {
                    let (fixed, mut words_) = (&start_.fixed, Vec::new());
                    #fixed
                    #(start_.state.#variables.store(&mut words_);)*
                    if #is_possible { Some(Box::new(Lockstep::new(Self { start: start_.clone(), #(#inputs),* }, &words_))) } else { None }
                }
            }
            impl Program<#cell_count, #total_count> for LaneStep {
                const TYPES: [schema::Type; #cell_count] = [#(#types),*];
                const TOTALS: &'static [(usize, bool)] = &[#(#slots),*];
                const ACTIVITIES: &'static [(u32, u32)] = &#activities;
                fn store(&self, mut cells: &[i64], words: &mut Vec<i64>) {
                    let mut state = self.start.state.clone();
                    #(state.#variables.load(&mut cells);)*
                    state.store_for_engine(&self.start.fixed, words);
                }
                #[inline(always)]
                fn step<const TRACES: bool>(&self, block_: &mut Block<#cell_count, #total_count>) {
                    let Self { #(#inputs,)* .. } = *self;
                    for lane_ in 0..LANES {
                        #varying
                        #(block_.cells[#cells][lane_] = #values;)*
                        #(block_.totals[#totals][lane_] += #amounts;)*
                        #(block_.is_troubled[lane_] |= u64::from(#flag);)*
                        if TRACES { block_.chosen[lane_] = #chosen; }
                    }
                }
            }
        }
    }

    fn line(&self, step: &Step, node: NodeId) -> TokenStream {
        let value = match step.graph.node(node) {
            Node::Number(bits) => match f64::from_bits(*bits) {
                value if value.is_finite() => variant(value),
                _ => quote!(f64::from_bits(#bits)),
            },
            Node::Truth(holds) => quote!(#holds),
            Node::Cell(cell) => {
                let cell = number(*cell);
                quote!(block_.cells[#cell][lane_])
            }
            Node::Random(_) => quote!(block_.uniform(lane_)),
            &Node::Fixed(variable, element, item) => {
                let (whole, element) = (
                    self.function().variable(variable),
                    (self.flat.model.length_of(variable) != 1).then(|| number(element)).into_iter(),
                );
                let (item, as_number) = (
                    item.map(number).into_iter(),
                    (self.storage_of(variable).ty == Type::Bool).then(|| quote!(as u8)),
                );
                quote!(#whole #([#element])* #(.get(#item, 0))* #as_number as f64)
            }
            Node::Apply(operator, operands) => {
                operation(*operator, &operands.iter().map(|&operand| name(operand)).collect::<Vec<_>>())
            }
        };
        let name = name(node);
        quote!(let #name = #value;)
    }
}

fn operation(operator: Operator, operands: &[Ident]) -> TokenStream {
    let (first, last) = (&operands[0], &operands[operands.len() - 1]);
    match operator {
        Operator::Binary(op) => {
            let symbol = super::expressions::spelling(op).0;
            quote!(#first #symbol #last)
        }
        Operator::Not => quote!(!#first),
        Operator::Select => quote!(std::hint::select_unpredictable(#(#operands),*)),
        Operator::Math(Math::Min) => quote!(std::hint::select_unpredictable(#first < #last, #first, #last)),
        Operator::Math(Math::Max) => quote!(std::hint::select_unpredictable(#first > #last, #first, #last)),
        Operator::Math(function) => {
            let function = match function {
                Math::Round => ident("trunc"),
                Math::Log => ident("ln"),
                other => super::expressions::method(other),
            };
            quote!(f64::#function(#(#operands),*))
        }
    }
}
