//! What a running function sees, and the closures that functions are made of.

use crate::placement::Extent;
use crate::station::Station;
use crate::structures::Structures;
use crate::variables::{List, Variables};
use crate::word::Scalar;
use raylc_core::distribution::Distribution;
use raylc_core::effects::Effects;
use raylc_core::model::{Activity, Blocker, Context, Delay};
use raylc_core::processes::Scheduler;
use raylc_core::schema::SiteId;
use raylc_middle::engine::{FunctionId, TiVec};

pub type Closure<T> = Box<dyn Fn(&mut Frame) -> T + Send + Sync>;

/// A scalar expression. The leaves are no closures, which saves a call for each.
pub enum Operand {
    Constant(i64),
    Register(usize),
    /// A word of the state.
    Word(usize),
    Computed(Closure<i64>),
}

impl Operand {
    pub fn computed<T: Scalar>(code: impl Fn(&mut Frame) -> T + Send + Sync + 'static) -> Self {
        Self::Computed(Box::new(move |frame| code(frame).word()))
    }

    pub fn constant<T: Scalar>(&self) -> Option<T> {
        if let Self::Constant(word) = *self { Some(T::of(word)) } else { None }
    }

    #[inline(always)]
    pub fn word(&self, frame: &mut Frame) -> i64 {
        // Tests in turn, since one table of jumps would be an indirect branch as dear as the call.
        if let Self::Computed(code) = self {
            return code(frame);
        }
        match *self {
            Self::Register(register) => frame.registers[register],
            Self::Constant(word) => word,
            Self::Word(position) => frame.words[position],
            Self::Computed(_) => 0,
        }
    }

    #[inline(always)]
    pub fn double(&self, frame: &mut Frame) -> f64 {
        f64::of(self.word(frame))
    }

    #[inline(always)]
    pub fn holds(&self, frame: &mut Frame) -> bool {
        bool::of(self.word(frame))
    }

    #[inline(always)]
    pub fn index(&self, frame: &mut Frame) -> usize {
        self.word(frame) as usize
    }
}

/// Where control goes after a statement.
#[derive(Clone, Copy, PartialEq)]
pub enum Flow {
    Next,
    Break,
    Continue,
    /// The value, if any, is in [`Frame::result`].
    Return,
}

#[derive(Default)]
pub struct Steps(Vec<Closure<Flow>>);

impl Steps {
    pub fn push(&mut self, step: impl Fn(&mut Frame) -> Flow + Send + Sync + 'static) {
        self.0.push(Box::new(step));
    }

    /// Adds a step after which control goes on.
    pub fn action(&mut self, action: impl Fn(&mut Frame) + Send + Sync + 'static) {
        self.push(move |frame| {
            action(frame);
            Flow::Next
        });
    }

    pub fn append(&mut self, mut later: Steps) {
        self.0.append(&mut later.0);
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline(always)]
    pub fn run(&self, frame: &mut Frame) -> Flow {
        for step in &self.0 {
            let flow = step(frame);
            if flow != Flow::Next {
                return flow;
            }
        }
        Flow::Next
    }
}

/// A function that is called, and not inlined. Its parameters are its first registers.
pub struct Function {
    pub body: Operand,
    /// The registers that it needs, with those of all that it calls without recursion.
    pub extent: Extent,
}

pub type Functions = TiVec<FunctionId, Option<Function>>;

pub struct Frame<'a> {
    pub registers: &'a mut [i64],
    pub list_registers: &'a mut [List],
    pub words: &'a mut [i64],
    pub lists: &'a mut [List],
    pub stations: &'a mut [Station],
    pub scheduler: &'a mut [Scheduler],
    /// All variables as `main` left them.
    pub initial: &'a Variables,
    pub functions: &'a Functions,
    pub output: &'a mut Output,
    pub host: Host<'a>,
    pub depth: u32,
    pub result: i64,
}

impl Frame<'_> {
    /// Calls a function whose registers begin at `first` among this one's.
    #[inline(always)]
    pub fn call(&mut self, function: &Function, first: Extent) -> i64 {
        function.body.word(&mut Frame {
            registers: &mut self.registers[first.words..],
            list_registers: &mut self.list_registers[first.lists..],
            words: self.words,
            lists: self.lists,
            stations: self.stations,
            scheduler: self.scheduler,
            initial: self.initial,
            functions: self.functions,
            output: self.output,
            host: self.host.reborrow(),
            depth: self.depth,
            result: 0,
        })
    }

    /// The frame of a function that has registers of its own.
    pub fn with_registers<'b>(
        &'b mut self,
        registers: &'b mut [i64],
        list_registers: &'b mut [List],
    ) -> Frame<'b> {
        Frame {
            registers,
            list_registers,
            words: self.words,
            lists: self.lists,
            stations: self.stations,
            scheduler: self.scheduler,
            initial: self.initial,
            functions: self.functions,
            output: self.output,
            host: self.host.reborrow(),
            depth: self.depth,
            result: 0,
        }
    }

    /// From left to right.
    #[inline(always)]
    pub fn words_of<const N: usize>(&mut self, operands: &[Operand; N]) -> [i64; N] {
        let mut words = [0; N];
        for (word, operand) in words.iter_mut().zip(operands) {
            *word = operand.word(self);
        }
        words
    }

    #[inline(always)]
    pub fn engine(&mut self) -> &mut Structures {
        match &mut self.host {
            Host::Engine(structures) => structures,
            Host::Context(_) => unreachable!("only a fast engine's functions use its kernel"),
        }
    }
}

/// The results that are no scalars.
#[derive(Default)]
pub struct Output {
    pub activities: Vec<(Activity, f64)>,
    /// A source, its first element and how many follow.
    pub reads: Vec<(usize, i64, usize)>,
    pub times: Vec<f64>,
    pub delay: Option<Delay>,
    pub blocker: Option<Blocker>,
    /// Buffers for loops over requests, kept so that these do not allocate.
    pub spare_slots: Vec<Vec<i64>>,
}

/// Gives time and chance to the model's code.
pub enum Host<'a> {
    Context(&'a mut dyn Context),
    Engine(&'a mut Structures),
}

impl Host<'_> {
    #[inline(always)]
    pub fn reborrow(&mut self) -> Host<'_> {
        match self {
            Self::Context(context) => Host::Context(*context),
            Self::Engine(structures) => Host::Engine(structures),
        }
    }
}

/// Calls the fast engine's context directly, so that it can be inlined.
macro_rules! on_context {
    ($host:ident.$method:ident($($argument:expr),*)) => {
        match $host {
            Host::Context(context) => context.$method($($argument),*),
            Host::Engine(structures) => structures.kernel.run.$method($($argument),*),
        }
    };
}

impl Context for Host<'_> {
    #[inline(always)]
    fn now(&mut self, site: SiteId) -> f64 {
        on_context!(self.now(site))
    }

    #[inline(always)]
    fn timestamp(&self) -> f64 {
        on_context!(self.timestamp())
    }

    #[inline(always)]
    fn choose(&mut self, probabilities: &[f64]) -> usize {
        on_context!(self.choose(probabilities))
    }

    #[inline(always)]
    fn pick(&mut self, count: usize) -> usize {
        on_context!(self.pick(count))
    }

    #[inline(always)]
    fn sample(&mut self, distribution: &Distribution<'_>, site: SiteId) -> f64 {
        on_context!(self.sample(distribution, site))
    }

    #[inline(always)]
    fn earn(&mut self, slot: usize, amount: f64) {
        on_context!(self.earn(slot, amount))
    }

    #[inline(always)]
    fn observe(&mut self, slot: usize, value: f64) {
        on_context!(self.observe(slot, value))
    }
}

impl Effects for Host<'_> {
    #[inline(always)]
    fn wrote(&mut self, variable: usize, element: usize) {
        on_context!(self.wrote(variable, element))
    }

    #[inline(always)]
    fn moved(&mut self, variable: usize, slot: usize) {
        on_context!(self.moved(variable, slot))
    }
}
