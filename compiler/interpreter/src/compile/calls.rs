//! Functions, and calls of them.

use super::compiler::{Compiler, Locals, site};
use super::value::Value;
use crate::frame::{self, Flow, Frame, Steps};
use crate::placement::Extent;
use crate::variables::List;
use raylc_core::ops;
use raylc_middle::engine::{Depth, Expr, Function, FunctionId, Inlining, Output, Primitive, Statement};
use std::mem::{replace, take};

/// Inlining stops once so much has been compiled, which takes a few milliseconds.
const MOST_NODES_WHILE_INLINING: usize = 50_000;
/// Room for the most deeply nested function, as closures or while it is compiled. With less than this left,
/// the stack is continued on the heap.
const STACK_OF_A_FUNCTION: usize = 4 << 20;

fn with_stack<T>(code: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(STACK_OF_A_FUNCTION, 8 * STACK_OF_A_FUNCTION, code)
}

fn result_type(function: &Function) -> Primitive {
    if let Output::Scalar(primitive) = function.output { primitive } else { Primitive::I64 }
}

fn compiled<'a>(frame: &Frame<'a>, id: FunctionId) -> &'a frame::Function {
    frame.functions[id].as_ref().expect("every callee is compiled")
}

impl Compiler<'_> {
    /// Compiles a function to be called, and gives the registers that it needs.
    pub fn define(&mut self, id: FunctionId, function: &Function) -> Extent {
        if let Some(defined) = &self.functions[id] {
            return defined.extent;
        }
        let locals = replace(&mut self.locals, Locals::new(&function.registers));
        let in_use = take(&mut self.in_use);
        let outer_extent = take(&mut self.extent);
        for &parameter in &function.parameters {
            self.bind(parameter);
        }
        let mut steps = Steps::default();
        let result = with_stack(|| self.body(function, &mut steps));
        self.locals = locals;
        self.in_use = in_use;
        let extent = replace(&mut self.extent, outer_extent);
        self.functions[id] = Some(frame::Function { body: result.after(steps).operand, extent });
        extent
    }

    /// Adds steps that neither return nor leave a loop, and gives the result once they have run.
    fn body(&mut self, function: &Function, steps: &mut Steps) -> Value {
        let (before, last_result) = match function.body.split_last() {
            Some((Statement::Return(result), before)) => (before, result.as_ref()),
            _ => (&function.body[..], None),
        };
        let mut own = Steps::default();
        self.statements(before, &mut own);
        let last_result = last_result.map_or(Value::constant(()), |result| self.expr(result));
        if !before.iter().any(|statement| statement.any(&|inner| matches!(inner, Statement::Return(_)))) {
            steps.append(own);
            return last_result.typed(result_type(function));
        }
        let last_result = last_result.operand;
        let result = Value::computed(move |frame| match own.run(frame) {
            Flow::Return => frame.result,
            _ => last_result.word(frame),
        });
        result.typed(result_type(function))
    }

    /// Adds the steps of a call, and gives its result, which must be evaluated before any other code.
    pub fn call(
        &mut self,
        id: FunctionId,
        arguments: &[Expr],
        depth: Option<Depth>,
        steps: &mut Steps,
    ) -> Value {
        let function = &self.inputs.program.functions[id];
        let is_inlined = !function.is_recursive
            && !matches!(function.inlining, Inlining::Never | Inlining::Cold)
            && self.nodes < MOST_NODES_WHILE_INLINING;
        self.scoped(|compiler| {
            if is_inlined {
                return compiler.inline(function, arguments, steps);
            }
            let first = compiler.in_use;
            for (&parameter, argument) in function.parameters.iter().zip(arguments) {
                let layout = function.registers[parameter].layout;
                let position = compiler.allocate(layout);
                compiler.assign_register(position, layout, argument, steps);
            }
            let result = match depth {
                Some(depth) => compiler.recursive_call(id, first, depth),
                None => {
                    let extent = compiler.define(id, function);
                    compiler.extent = compiler.extent.max(first.plus(extent));
                    Value::computed(move |frame| frame.call(compiled(frame, id), first))
                }
            };
            result.typed(result_type(function))
        })
    }

    fn inline(&mut self, function: &Function, arguments: &[Expr], steps: &mut Steps) -> Value {
        let mut locals = Locals::new(&function.registers);
        for (&parameter, argument) in function.parameters.iter().zip(arguments) {
            let binding =
                self.binding_of(locals.layouts[parameter], locals.is_mutable[parameter], argument, steps);
            locals.bindings[parameter] = Some(binding);
        }
        let outer = replace(&mut self.locals, locals);
        let result = with_stack(|| self.body(function, steps));
        self.locals = outer;
        result
    }

    /// The arguments are in the registers from `first` on. The callee gets registers of its own.
    fn recursive_call(&mut self, id: FunctionId, first: Extent, depth: Depth) -> Value {
        self.recursive_callees.push(id);
        let end = self.in_use;
        Value::computed(move |frame| {
            let depth = match depth {
                Depth::Zero => 0,
                Depth::Deeper { levels, site: at } => ops::deeper(frame.depth, levels as u32, site(at)),
            };
            let function = compiled(frame, id);
            let mut registers = Vec::with_capacity(function.extent.words);
            registers.extend_from_slice(&frame.registers[first.words..end.words]);
            registers.resize(function.extent.words, 0);
            let mut lists = Vec::from_iter(frame.list_registers[first.lists..end.lists].iter_mut().map(take));
            lists.resize(function.extent.lists, List::default());
            let mut callee = frame.with_registers(&mut registers, &mut lists);
            callee.depth = depth;
            with_stack(|| function.body.word(&mut callee))
        })
    }
}
