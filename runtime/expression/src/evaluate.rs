//! Walks terms and the bodies of functions.

use crate::arithmetic::{self, SITE};
use crate::error::{Error, Result, refuse};
use crate::stack::Stack;
use crate::state::{IndexedState, State};
use crate::term::{
    Aggregate, ElementOf, FunctionId, IfMissing, IndexRange, LocalId, Program, Statement, Term, TermKind,
    compares,
};
use raylc_core::schema::{Layout, Type};
use raylc_core::words::Element;
use raylc_core::{fault, ops};
use raylc_grammar::ast::{BinaryOp, UnaryOp};

/// Rounds of loops, terms of aggregates and calls in one evaluation. Chosen to take a few seconds, where the
/// model's own limit would take many minutes.
const MOST_ROUNDS: u64 = 10_000_000;

pub struct Evaluator<'p, 's> {
    program: &'p Program,
    /// None while a constant is worked out.
    state: Option<IndexedState<'s>>,
    stack: Stack,
    /// Those of the function that is running.
    locals: Vec<Option<i64>>,
    depth: u32,
    rounds: u64,
}

/// How a statement has ended.
enum Flow {
    Next,
    Break,
    Continue,
    Return(i64),
}

impl<'p, 's> Evaluator<'p, 's> {
    pub fn run<T>(
        program: &'p Program,
        state: Option<State<'s>>,
        stack: Stack,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let state = state.map(|state| IndexedState::new(program.schema, state));
        let mut evaluator = Self { program, state, stack, locals: Vec::new(), depth: 0, rounds: 0 };
        fault::catch(|| work(&mut evaluator)).map_err(|fault| Error::Fault(fault.cause))?
    }

    pub fn holds(&mut self, condition: &Term) -> Result<bool> {
        match self.value(condition) {
            Err(Error::NoSuchItem) => Ok(false),
            word => Ok(word? != 0),
        }
    }

    pub fn value(&mut self, term: &Term) -> Result<i64> {
        self.stack.check()?;
        match &*term.kind {
            TermKind::Literal(word) => Ok(*word),
            TermKind::Now => self.state().map(|indexed| arithmetic::finite(indexed.state.now)),
            TermKind::Local(local) => self.locals.get(local.0).copied().flatten().ok_or_else(not_constant),
            TermKind::Read(element) => self.read(element),
            TermKind::Item { list, index, if_missing } => self.item(list, index, *if_missing),
            TermKind::Subscript { row, range, index } => {
                let start = self.value(row)? * range.len as i64;
                self.value(index).map(|index| start + ops::index(index, range.from, range.len, SITE))
            }
            TermKind::NotNull(object) => self.value(object).map(|object| ops::not_null(object, SITE)),
            TermKind::Convert(operand) => self
                .value(operand)
                .map(|word| arithmetic::convert(self.program.schema, word, operand.of_type, term.of_type)),
            TermKind::Unary { operator: UnaryOp::Not, operand } => {
                self.holds(operand).map(|holds| (!holds).into())
            }
            TermKind::Unary { operator, operand } => {
                self.value(operand).map(|word| arithmetic::unary(*operator, operand.of_type, word))
            }
            TermKind::Binary { operator, left, right } => self.binary(*operator, left, right),
            TermKind::Conditional { condition, then, otherwise } => {
                let chosen = if self.holds(condition)? { then } else { otherwise };
                self.value(chosen)
            }
            TermKind::Math { function, arguments } => {
                self.values(arguments).map(|words| arithmetic::math(*function, arguments[0].of_type, &words))
            }
            TermKind::Balance { terms, count } => {
                self.values(terms).map(|words| arithmetic::cancelling_sum(&words, *count))
            }
            TermKind::Aggregate { kind, range, term } => self.aggregate(*kind, range, term),
            TermKind::Call { function, arguments } => {
                self.values(arguments).and_then(|words| self.call(*function, words))
            }
            TermKind::Dispatch { object, functions, arguments } => {
                self.dispatch(object, functions, arguments)
            }
        }
    }

    fn values(&mut self, terms: &[Term]) -> Result<Vec<i64>> {
        let mut words = Vec::with_capacity(terms.len());
        for term in terms {
            words.push(self.value(term)?);
        }
        Ok(words)
    }

    fn state(&self) -> Result<&IndexedState<'s>> {
        self.state.as_ref().ok_or_else(not_constant)
    }

    pub fn element(&mut self, of: &ElementOf) -> Result<Element<'s>> {
        let element = self.value(&of.element)? as usize;
        Ok(self.state()?.element(of.variable, element))
    }

    fn read(&mut self, of: &ElementOf) -> Result<i64> {
        let element = self.element(of)?;
        Ok(if let Layout::Scalar(_) = element.layout { element.words[0] } else { element.number() as i64 })
    }

    fn item(&mut self, list: &ElementOf, index: &Term, if_missing: IfMissing) -> Result<i64> {
        let items = &self.element(list)?.words[1..];
        let index = self.value(index)?;
        if if_missing == IfMissing::NoValue && index >= items.len() as i64 {
            return Err(Error::NoSuchItem);
        }
        Ok(items[ops::index(index, 0, items.len(), SITE) as usize])
    }

    fn binary(&mut self, operator: BinaryOp, left: &Term, right: &Term) -> Result<i64> {
        match operator {
            BinaryOp::And => return Ok((self.holds(left)? && self.holds(right)?).into()),
            BinaryOp::Or => return Ok((self.holds(left)? || self.holds(right)?).into()),
            _ => {}
        }
        let mut apply =
            || Ok(arithmetic::binary(operator, left.of_type, self.value(left)?, self.value(right)?));
        match apply() {
            Err(Error::NoSuchItem) if compares(operator) => Ok(false.into()),
            outcome => outcome,
        }
    }

    fn count_round(&mut self) -> Result<()> {
        self.rounds += 1;
        if self.rounds > MOST_ROUNDS {
            return refuse(format!("an expression may take at most {MOST_ROUNDS} rounds of loops and calls"));
        }
        Ok(())
    }

    fn set(&mut self, local: LocalId, word: i64) {
        if local.0 >= self.locals.len() {
            self.locals.resize(local.0 + 1, None);
        }
        self.locals[local.0] = Some(word);
    }

    fn aggregate(&mut self, kind: Aggregate, range: &IndexRange, term: &Term) -> Result<i64> {
        // The word of 0.0 is 0 too.
        let mut total = 0;
        let mut terms = Vec::new();
        for index in self.value(&range.from)?..self.value(&range.to)? {
            self.count_round()?;
            self.set(range.index, index);
            match kind {
                Aggregate::Sum => {
                    total = arithmetic::binary(BinaryOp::Add, term.of_type, total, self.value(term)?)
                }
                Aggregate::CancellingSum { .. } => terms.push(self.value(term)?),
                Aggregate::Any if self.holds(term)? => return Ok(true.into()),
                Aggregate::All if !self.holds(term)? => return Ok(false.into()),
                Aggregate::Any | Aggregate::All => {}
            }
        }
        Ok(match kind {
            Aggregate::Sum => total,
            Aggregate::CancellingSum { count } => arithmetic::cancelling_sum(&terms, count),
            Aggregate::Any => false.into(),
            Aggregate::All => true.into(),
        })
    }

    fn dispatch(
        &mut self,
        object: &Term,
        functions: &[Option<FunctionId>],
        arguments: &[Term],
    ) -> Result<i64> {
        let schema = self.program.schema;
        let word = ops::not_null(self.value(object)?, SITE);
        let (class, object) = schema.object_of(Type::AnyObject, word).expect("it is not null");
        let Some(function) = functions[class] else {
            return refuse(format!("`{}` has no such function", schema.object_name(class, object)));
        };
        let mut words = self.values(arguments)?;
        words.insert(0, object as i64);
        self.call(function, words)
    }

    fn call(&mut self, function: FunctionId, arguments: Vec<i64>) -> Result<i64> {
        self.count_round()?;
        let body = self.program.functions[function.0].body.as_ref().map_err(Error::clone)?;
        let depth = self.depth;
        self.depth = ops::deeper(depth, 1, SITE);
        let callers = std::mem::replace(&mut self.locals, arguments.into_iter().map(Some).collect());
        let flow = self.block(body);
        self.locals = callers;
        self.depth = depth;
        match flow? {
            Flow::Return(word) => Ok(word),
            _ => unreachable!("the compiler has shown that a function returns"),
        }
    }

    fn block(&mut self, statements: &[Statement]) -> Result<Flow> {
        self.stack.check()?;
        for statement in statements {
            match self.statement(statement)? {
                Flow::Next => {}
                other => return Ok(other),
            }
        }
        Ok(Flow::Next)
    }

    fn statement(&mut self, statement: &Statement) -> Result<Flow> {
        match statement {
            Statement::Assign { local, value } => {
                let word = self.value(value)?;
                self.set(*local, word);
                Ok(Flow::Next)
            }
            Statement::Discard(term) => self.value(term).map(|_| Flow::Next),
            Statement::If { condition, then, otherwise } => {
                let chosen = if self.holds(condition)? { then } else { otherwise };
                self.block(chosen)
            }
            Statement::While { condition, body, step } => self.repeat(condition, body, step),
            Statement::For { range, body } => self.count_through(range, body),
            Statement::Break => Ok(Flow::Break),
            Statement::Continue => Ok(Flow::Continue),
            Statement::Return(value) => self.value(value).map(Flow::Return),
        }
    }

    /// One round of a loop. Gives how the loop ends, if it does.
    fn round(&mut self, body: &[Statement]) -> Result<Option<Flow>> {
        self.count_round()?;
        Ok(match self.block(body)? {
            Flow::Next | Flow::Continue => None,
            Flow::Break => Some(Flow::Next),
            Flow::Return(word) => Some(Flow::Return(word)),
        })
    }

    fn repeat(&mut self, condition: &Term, body: &[Statement], step: &[Statement]) -> Result<Flow> {
        while self.holds(condition)? {
            if let Some(flow) = self.round(body)? {
                return Ok(flow);
            }
            self.block(step)?;
        }
        Ok(Flow::Next)
    }

    fn count_through(&mut self, range: &IndexRange, body: &[Statement]) -> Result<Flow> {
        for index in self.value(&range.from)?..self.value(&range.to)? {
            self.set(range.index, index);
            if let Some(flow) = self.round(body)? {
                return Ok(flow);
            }
        }
        Ok(Flow::Next)
    }
}

fn not_constant() -> Error {
    Error::Refused("this is not a constant".into())
}
