//! Random well-typed models over the whole language.
//!
//! No model faults, since every stored integer is 0, 1 or 2 and every partial operation is guarded. Each
//! keeps returning to its start, since every variable has an event that resets it. What events may change
//! is bought from a budget of bits, which keeps the states few enough to be solved.

mod actions;
mod classes;
mod expressions;
mod names;
mod rewards;
mod routines;
mod scope;
mod statements;
mod variables;

pub use names::awkward_words;

use crate::generator::Dice;
use names::Names;
use scope::{Scope, Type, Variable};
use std::cell::{Cell, RefCell};

/// The file that `Empirical` reads, beside the model.
pub const TIMES: (&str, &str) = ("generated_times.csv", "time\n0.25\n0.5\n0.5\n1.25\n");

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reach {
    /// A Markov chain of some thousands of states.
    Chain,
    /// Few states, and one or two clocks of any distribution.
    Proxels,
    /// Anything that can be simulated.
    Simulation,
}

pub struct Model {
    pub text: String,
    /// The rewards that the rare-event methods take.
    pub sampled: Vec<String>,
}

struct Writer {
    dice: RefCell<Dice>,
    names: RefCell<Names>,
    reach: Reach,
    bits: Cell<f64>,
    general_clocks: Cell<usize>,
    enumeration: (String, [String; 3]),
    /// A variable that is false at the start, and that keeps flipping. While it holds, every queue drains.
    open: String,
}

pub fn model(seed: u64, reach: Reach) -> Model {
    let mut names = Names::new(seed);
    let (bits, general_clocks) = match reach {
        Reach::Chain => (11.0, 0),
        Reach::Proxels => (6.0, 1 + seed as usize % 2),
        Reach::Simulation => (f64::INFINITY, usize::MAX),
    };
    let writer = Writer {
        dice: Dice::new(seed).into(),
        enumeration: (names.type_name(), [0; 3].map(|_| names.value())),
        open: names.value(),
        names: names.into(),
        reach,
        bits: bits.into(),
        general_clocks: general_clocks.into(),
    };
    writer.model()
}

impl Writer {
    fn model(&self) -> Model {
        let mut scope = Scope::default();
        let open = &self.open;
        let pool = self.value_name();
        let mut text = format!("enum {} {{ {} }}\n", self.enumeration.0, self.enumeration.1.join(", "));
        for modifier in ["const", "const", "param", "param"] {
            text += &self.setting(modifier, &mut scope);
        }
        let settings = scope.clone();
        let pool_type = self.integer_type();
        text += &format!("bool {open};\n{} {pool};\n", self.spelling(&pool_type));
        scope.variables.push(Variable::scalar(open, Type::Bool, false));
        let pool = Variable::scalar(&pool, pool_type, true);
        scope.variables.push(pool.clone());
        let mut resets = format!("{} = 0; ", pool.path);
        let class_count = self.of(if self.reach == Reach::Proxels { &[0, 1, 1] } else { &[0, 1, 1, 2, 2] });
        let kept_for_classes = if class_count > 0 { self.bits.get().min(100.0) * 0.75 } else { 0.0 };
        self.bits.update(|bits| bits - kept_for_classes);
        for _ in 0..2 + self.below(3) {
            text += &self.variable(&mut scope, &settings, 1, &mut resets);
        }
        self.bits.update(|bits| bits + kept_for_classes);
        text += &self.function(&mut scope, None);
        let objects = self.objects(class_count, &pool, &settings, &mut scope, &mut resets);
        text += &objects.text;
        text += &self.function(&mut scope, None);
        text += &self.events(&mut scope, 1);
        text += &format!("event {}: Exp(0.6) {{ {resets}}}\n", self.callable_name());
        text += &format!("event {}: Exp({open} ? 1 : 0.4) {{ {open} = !{open}; }}\n", self.callable_name());
        let opening = self.statement(&mut Scope { may_choose: false, ..self.in_action(&scope) }, 1);
        text += &format!("main() {{\n{}{opening}\n}}\n", objects.main);
        scope.include(objects.private);
        text += &format!("invariant: {} < 3 || {};\n", pool.path, self.truth(&scope, 1));
        let (rewards, sampled) = self.rewards(&scope);
        Model { text: text + &rewards, sampled }
    }

    fn of<T: Clone>(&self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    fn any<'a, T>(&self, choices: impl IntoIterator<Item = &'a T>) -> Option<&'a T> {
        let choices: Vec<_> = choices.into_iter().collect();
        (!choices.is_empty()).then(|| self.of(&choices))
    }

    fn below(&self, count: usize) -> usize {
        self.dice.borrow_mut().below(count)
    }

    fn one_in(&self, count: usize) -> bool {
        self.below(count) == 0
    }

    fn sometimes(&self, one_in: usize, text: impl FnOnce() -> String) -> String {
        if self.one_in(one_in) { text() } else { String::new() }
    }

    /// Whether the budget has room for `copies` of something with so many values. If so, it is spent.
    fn affords(&self, values: f64, copies: usize) -> bool {
        let left = self.bits.get() - values.log2() * copies as f64;
        if left >= 0.0 {
            self.bits.set(left);
        }
        left >= 0.0
    }

    /// The length of an array. The fast engine treats long ones differently.
    fn size(&self) -> usize {
        self.of(if self.reach == Reach::Simulation { &[1, 2, 3, 10, 20] } else { &[1, 2, 2, 3] })
    }

    fn value_name(&self) -> String {
        self.names.borrow_mut().value()
    }

    fn type_name(&self) -> String {
        self.names.borrow_mut().type_name()
    }

    fn callable_name(&self) -> String {
        self.names.borrow_mut().callable()
    }
}
