//! The body of a function. The compiler has accepted it, so it changes nothing but its own locals.

use super::Resolver;
use crate::error::Result;
use crate::term::{LONG, Statement, Term, TermKind};
use raylc_core::schema::Type;
use raylc_grammar::Span;
use raylc_grammar::ast::{self, BinaryOp, Declaration, Expr, ExprKind, Initial, StatementKind};

impl<'a> Resolver<'a> {
    /// `result` is the function's type.
    pub(super) fn block(&mut self, statements: &'a [ast::Statement], result: Type) -> Result<Vec<Statement>> {
        self.stack.check()?;
        self.in_block(|resolver| {
            let mut block = Vec::new();
            for statement in statements {
                resolver.statement(statement, result, &mut block)?;
            }
            Ok(block)
        })
    }

    fn statement(
        &mut self,
        syntax: &'a ast::Statement,
        result: Type,
        block: &mut Vec<Statement>,
    ) -> Result<()> {
        match &syntax.kind {
            StatementKind::Declare(declaration) => self.declaration(declaration, block)?,
            StatementKind::Assign { target, operator, value } => {
                let before = self.summed.take();
                let value = self.value(value)?;
                block.push(self.assignment(target, *operator, value, syntax.span)?);
                self.summed = self.summed.max(before);
            }
            StatementKind::Step { target, by } => {
                let before = self.summed.take();
                block.push(self.assignment(
                    target,
                    Some(BinaryOp::Add),
                    Term::literal(*by, LONG),
                    syntax.span,
                )?);
                self.summed = before;
            }
            StatementKind::Expr(call) => block.push(Statement::Discard(self.value(call)?)),
            StatementKind::If { condition, then, otherwise } => block.push(Statement::If {
                condition: self.condition(condition)?,
                then: self.block(&then.statements, result)?,
                otherwise: self.block(otherwise.as_deref().map_or(&[], std::slice::from_ref), result)?,
            }),
            StatementKind::While { condition, body } => block.push(Statement::While {
                condition: self.condition(condition)?,
                body: self.block(&body.statements, result)?,
                step: Vec::new(),
            }),
            StatementKind::ForRange { binder, body } => self.in_block(|resolver| {
                let range = resolver.index_range(binder)?;
                resolver
                    .block(&body.statements, result)
                    .map(|body| block.push(Statement::For { range, body }))
            })?,
            StatementKind::For { start, condition, step, body } => self.in_block(|resolver| {
                for statement in start {
                    resolver.statement(statement, result, block)?;
                }
                let condition = match condition {
                    Some(condition) => resolver.condition(condition)?,
                    None => Term::literal(true.into(), Type::Bool),
                };
                let body = resolver.block(&body.statements, result)?;
                resolver
                    .block(step, result)
                    .map(|step| block.push(Statement::While { condition, body, step }))
            })?,
            StatementKind::Block(inner) => block.extend(self.block(&inner.statements, result)?),
            StatementKind::Break => block.push(Statement::Break),
            StatementKind::Continue => block.push(Statement::Continue),
            StatementKind::Return(Some(value)) => block.push(Statement::Return(self.stored(value, result)?)),
            StatementKind::Case(_) => {
                let keyword = Span::new(syntax.span.start, syntax.span.start + "case".len());
                return Err(self.refusal(keyword, "makes a random choice"));
            }
            StatementKind::Return(None)
            | StatementKind::Clause(_)
            | StatementKind::Guarded(_)
            | StatementKind::Error => {
                return Err(self.refusal(syntax.span, "has no place in a function"));
            }
        }
        Ok(())
    }

    fn declaration(&mut self, declaration: &'a Declaration, block: &mut Vec<Statement>) -> Result<()> {
        let of_type = self.scalar_type(&declaration.ty)?;
        for declarator in &declaration.declarators {
            let value = match &declarator.initial {
                _ if !declarator.dimensions.is_empty() => {
                    return Err(self.refusal(declarator.name.span, "is a local array"));
                }
                Initial::Value(value) => self.stored(value, of_type)?,
                _ if matches!(of_type, Type::Object(_) | Type::AnyObject) => Term::null().converted(of_type),
                _ => Term::literal(0, of_type),
            };
            block.push(Statement::Assign { local: self.declare(&declarator.name.text, of_type), value });
        }
        Ok(())
    }

    fn assignment(
        &self,
        target: &Expr,
        operator: Option<BinaryOp>,
        value: Term,
        span: Span,
    ) -> Result<Statement> {
        let local = if let ExprKind::Name(name) = &target.kind { self.local(name) } else { None };
        let local = local.ok_or_else(|| self.refusal(target.span, "is not the plain name of a local"))?;
        let of_type = self.scope.locals[local.0].of_type;
        let value = match operator {
            Some(operator) => {
                self.combine(operator, Term::new(TermKind::Local(local), of_type), value, span)?
            }
            None => value,
        };
        Ok(Statement::Assign { local, value: value.converted(of_type) })
    }
}
