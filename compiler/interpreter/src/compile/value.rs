//! A compiled scalar with its type, and operations on it that are done at once if it is a constant.

use crate::frame::{Frame, Operand, Steps};
use crate::word::Scalar;
use raylc_core::fault::catch;
use raylc_middle::engine::Primitive;

pub struct Value {
    pub operand: Operand,
    /// `Bool`, `I64` or `F64`.
    pub primitive: Primitive,
}

impl Value {
    pub fn new(operand: Operand, primitive: Primitive) -> Self {
        Self { operand, primitive: primitive.widened() }
    }

    pub fn constant<T: Scalar>(value: T) -> Self {
        Self::new(Operand::Constant(value.word()), T::PRIMITIVE)
    }

    pub fn computed<T: Scalar>(code: impl Fn(&mut Frame) -> T + Send + Sync + 'static) -> Self {
        Self::new(Operand::computed(code), T::PRIMITIVE)
    }

    /// For code that the IR promises is never run.
    pub fn unreachable() -> Self {
        Self::computed(|_| -> i64 { unreachable!("the engine IR says that this is never reached") })
    }

    pub fn typed(self, primitive: Primitive) -> Self {
        Self::new(self.operand, primitive)
    }

    /// An operation that faults on a constant is left for when it is run, if it ever is.
    pub fn map<A: Scalar, R: Scalar>(self, operation: impl Fn(A) -> R + Send + Sync + 'static) -> Self {
        let operand = self.operand;
        match operand.constant().map(|value| catch(|| operation(value))) {
            Some(Ok(result)) => Self::constant(result),
            _ => Self::computed(move |frame| operation(A::of(operand.word(frame)))),
        }
    }

    pub fn combine<A: Scalar, R: Scalar>(
        self,
        right: Value,
        operation: impl Fn(A, A) -> R + Send + Sync + 'static,
    ) -> Self {
        if let Some(right) = right.operand.constant::<i64>() {
            return self.map(move |left| operation(left, A::of(right)));
        }
        let left = self.operand;
        let right = right.operand;
        Self::computed(move |frame| operation(A::of(left.word(frame)), A::of(right.word(frame))))
    }

    /// The steps neither return nor leave a loop.
    pub fn after(self, steps: Steps) -> Self {
        if steps.is_empty() {
            return self;
        }
        let Self { operand, primitive } = self;
        Self::computed(move |frame| {
            steps.run(frame);
            operand.word(frame)
        })
        .typed(primitive)
    }
}
