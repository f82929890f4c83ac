//! A method becomes one expression where it can, and otherwise a function.

use super::csharp::{self, Block, Declaration, Statement};
use crate::draft::Draft;
use crate::expression::{Expr, Kind, Scope, Term, Type};
use crate::problems::{MOST_NESTING, Result};
use crate::xml::Element;
use raylc_grammar::Span;
use std::collections::HashMap;
use std::rc::Rc;

pub struct Translator<'a, 'b> {
    pub scope: &'a mut Scope<'b>,
    pub functions: Draft,
    /// Functions of the type `void`, which are written out where they are called.
    pub procedures: HashMap<String, Rc<(Vec<Declaration>, Block)>>,
    pub procedure_depth: usize,
    /// The type of the elements of each array, as it was declared.
    pub array_keywords: HashMap<String, &'static str>,
    /// The spelling of each event.
    pub events: HashMap<String, String>,
    /// Depends on all that the statements at hand have read.
    pub read_so_far: Term,
}

impl<'a, 'b> Translator<'a, 'b> {
    pub fn new(scope: &'a mut Scope<'b>) -> Self {
        Self {
            scope,
            functions: Draft::default(),
            procedures: HashMap::new(),
            procedure_depth: 0,
            array_keywords: HashMap::new(),
            events: HashMap::new(),
            read_so_far: Term::int(0),
        }
    }

    pub fn body_of(&self, method: Option<&Element>) -> Result<Block> {
        method.map_or(Ok(Vec::new()), |method| {
            csharp::body(super::detail(method, "funcbody").unwrap_or(&method.text))
        })
    }

    pub fn action(&mut self, body: &[Statement]) -> Result<String> {
        self.scope.start_body();
        self.block(body)
    }

    /// Nothing, if the method is absent or empty. `fallback` is its value where it returns none.
    pub fn method(
        &mut self,
        method: Option<&Element>,
        name: &str,
        ty: Type,
        fallback: Option<&Expr>,
    ) -> Result<Option<Term>> {
        let body = self.body_of(method)?;
        let Some(method) = method.filter(|_| !body.is_empty()) else { return Ok(None) };
        self.value_of(body, name, ty, fallback, method.span).map(Some)
    }

    pub fn value_of(
        &mut self,
        mut body: Block,
        name: &str,
        ty: Type,
        fallback: Option<&Expr>,
        span: Span,
    ) -> Result<Term> {
        self.scope.start_body();
        if let Some(expr) = as_expression(&body, fallback) {
            return self.scope.expect(&expr, ty);
        }
        if !matches!(body.last(), Some(Statement::Return(..))) {
            body.extend(fallback.map(|value| Statement::Return(Some(value.clone()))));
        }
        self.read_so_far = Term::int(0);
        let statements = self.action(&body)?;
        let name = self.scope.callables.invent(name);
        self.functions.add(span, &format!("function {} {name}() {{ {statements} }}", ty.keyword()))?;
        Ok(Term::atom(format!("{name}()"), ty, &[&self.read_so_far]))
    }
}

/// The value of a body that only chooses what to return.
pub fn as_expression(body: &[Statement], fallback: Option<&Expr>) -> Option<Expr> {
    if body.len() > MOST_NESTING {
        return None;
    }
    let mut value = fallback.cloned();
    for statement in body.iter().rev() {
        value = Some(match statement {
            Statement::Return(returned) => returned.clone()?,
            Statement::Block(inner) => as_expression(inner, value.as_ref())?,
            // What follows goes into the second branch only, so that the expression grows no faster than the text.
            Statement::If(condition, then, otherwise) => {
                let operands = vec![
                    condition.clone(),
                    as_expression(then, None)?,
                    as_expression(otherwise, value.as_ref())?,
                ];
                Expr::new(Kind::Operator("?".into()), operands, condition.span).ok()?
            }
            _ => return None,
        });
    }
    value
}

/// Applies `change` to every value that a body returns, and says whether it applied to all.
pub fn change_returns(body: &mut [Statement], change: &impl Fn(&Expr) -> Option<Expr>) -> bool {
    body.iter_mut().all(|statement| match statement {
        Statement::Return(value) => {
            *value = value.as_ref().and_then(change);
            value.is_some()
        }
        Statement::If(_, then, otherwise) => {
            change_returns(then, change) && change_returns(otherwise, change)
        }
        Statement::Block(body) | Statement::Loop { body, .. } | Statement::ForEach { body, .. } => {
            change_returns(body, change)
        }
        _ => true,
    })
}
