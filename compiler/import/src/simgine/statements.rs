//! Writes C# statements in the language.

use super::csharp::{Block, Declaration, Initial, LoopTest, Statement};
use super::methods::{Translator, change_returns};
use crate::draft::within_size;
use crate::expression::{Expr, Kind, Meaning, Term, Type};
use crate::problems::{Result, invalid, unsupported};
use raylc_grammar::Span;

const MOST_PROCEDURE_DEPTH: usize = 8;

/// An initial value.
#[derive(Default)]
pub struct Filling {
    /// None if it is all zeros.
    pub value: Option<Term>,
    pub sizes: Vec<Term>,
}

impl Translator<'_, '_> {
    /// Every local has a name of its own in its body, so an inner block needs no braces.
    pub fn block(&mut self, block: &[Statement]) -> Result<String> {
        let outer = self.scope.locals.len();
        let text = block.iter().map(|statement| self.statement(statement)).collect();
        self.scope.locals.truncate(outer);
        text
    }

    pub fn read(&mut self, expr: &Expr) -> Result<Term> {
        let term = self.scope.term(expr)?;
        self.read_so_far.reads.extend(term.reads.iter().cloned());
        Ok(term)
    }

    fn statement(&mut self, statement: &Statement) -> Result<String> {
        Ok(match statement {
            Statement::Declare(declaration) => self.local(declaration)?,
            Statement::Assign(target, operator, Initial::Value(value)) => {
                format!("{} {operator} {}; ", self.scope.term(target)?, self.read(value)?)
            }
            Statement::Assign(target, _, fresh) => self.refill(target, fresh)?,
            Statement::Step(target, step) => format!("{}{step}; ", self.scope.term(target)?),
            Statement::Call(call) => self.inline(call)?,
            Statement::Block(inner) => self.block(inner)?,
            Statement::If(condition, then, otherwise) => {
                let head = format!("if ({}) {{ {} }} ", self.read(condition)?, self.block(then)?);
                match &otherwise[..] {
                    [] => head,
                    [Statement::If(..)] => format!("{head}else {}", self.block(otherwise)?),
                    _ => format!("{head}else {{ {} }} ", self.block(otherwise)?),
                }
            }
            Statement::Loop { condition, step, body, test } => {
                let condition =
                    condition.as_ref().map_or(Ok(Term::bool(true)), |condition| self.read(condition))?;
                self.repeat(&condition, step, body, *test)?
            }
            Statement::ForEach { item, array, body } => {
                let (elements, sizes) = self.array(array)?;
                self.read_so_far.reads.extend(elements.reads.iter().cloned());
                let mut text = String::new();
                let mut element = elements.text.clone();
                for size in &sizes {
                    let index = self.scope.local_name("i");
                    text += &format!("for ({index} in 0..{size}) {{ ");
                    element += &format!("[{index}]");
                }
                self.scope.locals.push((item.clone(), Meaning::Value(Term::atom(element, elements.ty, &[]))));
                text += &self.block(body)?;
                self.scope.locals.pop();
                text + &"} ".repeat(sizes.len())
            }
            Statement::Jump(word, _) => format!("{word}; "),
            Statement::Return(Some(value)) => format!("return {}; ", self.read(value)?),
            Statement::Return(None) => "return; ".into(),
        })
    }

    fn repeat(&mut self, condition: &Term, step: &Block, body: &Block, test: LoopTest) -> Result<String> {
        let steps = self.block(step)?;
        let body = self.block(body)?;
        if step.len() == 1 {
            return Ok(format!("for (; {condition}; {}) {{ {body} }} ", steps.trim_end_matches([';', ' '])));
        } else if step.is_empty() && test == LoopTest::First {
            return Ok(format!("while ({condition}) {{ {body} }} "));
        }
        // The flag keeps `continue` right.
        let first = Term::atom(self.scope.local_name("first"), Type::Bool, &[]);
        Ok(match test {
            LoopTest::First => format!(
                "for (bool {first} = true; ; {first} = false) {{ if (!{first}) {{ {steps} }} if ({}) {{ break; }} {body} }} ",
                condition.negated()
            ),
            LoopTest::Last => format!(
                "for (bool {first} = true; {}; {first} = false) {{ {body} }} ",
                first.binary("||", condition)
            ),
        })
    }

    pub fn local(&mut self, declaration: &Declaration) -> Result<String> {
        let name = self.scope.local_name(&declaration.name);
        let (text, meaning) = self.storage(declaration, |ty| Term::atom(name, ty, &[]))?;
        self.scope.locals.push((declaration.name.clone(), meaning));
        Ok(text)
    }

    fn array(&self, expr: &Expr) -> Result<(Term, Vec<Term>)> {
        match &expr.kind {
            Kind::Name(name) if let Some(Meaning::Array(array, sizes)) = self.scope.meaning(name) => {
                Ok((array.clone(), sizes.clone()))
            }
            _ => Err(invalid(expr.span, "this is not an array")),
        }
    }

    /// `array = new int[3]`, where the sizes must stay as they are.
    fn refill(&mut self, target: &Expr, fresh: &Initial) -> Result<String> {
        let (array, sizes) = self.array(target)?;
        let Filling { value, sizes: new_sizes } = self.initial(fresh, target.span)?;
        if new_sizes != sizes {
            return Err(unsupported(target.span, "giving an array another size"));
        }
        let name = self.scope.local_name("fresh");
        let shape = shape(&sizes);
        let keyword = self.array_keywords.get(&array.text).copied().unwrap_or(array.ty.keyword());
        let value = value.map(|value| format!(" = {value}")).unwrap_or_default();
        Ok(format!("{keyword} {name}{shape}{value}; {array} = {name}; "))
    }

    fn inline(&mut self, call: &Expr) -> Result<String> {
        let Kind::Call(name) = &call.kind else { unreachable!("only a call is parsed as one") };
        let Some(procedure) = self.procedures.get(name).cloned() else {
            self.read(call)?;
            return Err(unsupported(call.span, "calling a function for its effects, unless it is `void`,"));
        };
        let parameters = &procedure.0;
        let mut body = procedure.1.clone();
        body.pop_if(|last| matches!(last, Statement::Return(None)));
        if self.procedure_depth >= MOST_PROCEDURE_DEPTH || !change_returns(&mut body, &|_| None) {
            return Err(unsupported(call.span, "a `void` function that recurses or returns early"));
        } else if parameters.len() != call.operands.len() {
            return Err(invalid(call.span, format!("`{name}` takes {} arguments", parameters.len())));
        }
        let mut text = String::new();
        let mut locals = Vec::new();
        for (parameter, argument) in parameters.iter().zip(&call.operands) {
            text += &self.local(&Declaration {
                initial: Some(Initial::Value(argument.clone())),
                ..parameter.clone()
            })?;
            locals.extend(self.scope.locals.pop());
        }
        let outer = std::mem::replace(&mut self.scope.locals, locals);
        self.procedure_depth += 1;
        text += &self.block(&body)?;
        self.procedure_depth -= 1;
        self.scope.locals = outer;
        within_size(&text, call.span).map(|()| text)
    }

    pub fn initial(&mut self, initial: &Initial, span: Span) -> Result<Filling> {
        match initial {
            Initial::Value(value) => Ok(Filling { value: Some(self.read(value)?), sizes: Vec::new() }),
            Initial::Zeros(ty) => Ok(Filling { value: None, sizes: self.scope.terms(&ty.sizes)? }),
            Initial::Elements(elements) => {
                let mut texts = Vec::new();
                let mut sizes = vec![Term::int(elements.len() as i64)];
                let mut ty = Type::Bool;
                for element in elements {
                    let Filling { value, sizes: inner } = self.initial(element, span)?;
                    let value = value.ok_or_else(|| unsupported(span, "an array of arrays"))?;
                    sizes.splice(1.., inner);
                    ty = ty.max(value.ty);
                    texts.push(value.text);
                }
                Ok(Filling { value: Some(Term::atom(format!("{{{}}}", texts.join(", ")), ty, &[])), sizes })
            }
        }
    }
}

pub fn shape(sizes: &[Term]) -> String {
    sizes.iter().map(|size| format!("[{size}]")).collect()
}
