//! The initial values of parameters, global variables and fields.

use super::Checker;
use super::names::Role;
use crate::model::{Block, Expr, Op, Statement, StatementKind, Type, VariableId, VariableKind};
use raylc_grammar::{Span, ast};
use std::collections::{HashMap, HashSet};

impl Checker<'_> {
    pub(super) fn check_initialisers(&mut self) {
        let mut defaults = HashMap::new();
        let mut order = Vec::new();
        let mut globals = Vec::new();
        for (variable, declarator, _) in self.declared.variables.clone() {
            let class = self.model.variables[variable].class;
            let assignments =
                self.within(class, Role::Expression, |checker| checker.initialiser(variable, declarator));
            match class {
                _ if self.model.variables[variable].kind == VariableKind::Param => {
                    defaults.insert(variable, assignments);
                    order.push(variable);
                }
                Some(class) => self.model.classes[class].initialisers.extend(assignments),
                None => globals.extend(assignments),
            }
        }
        let mut under_way = HashSet::new();
        for parameter in order {
            self.place_default(parameter, &mut defaults, &mut under_way);
        }
        self.model.initialisers.extend(globals);
    }

    fn initialiser(&mut self, variable: VariableId, declarator: &ast::Declarator) -> Block {
        let declared = self.model.variables[variable].clone();
        let span = declarator.name.span;
        let is_param = declared.kind == VariableKind::Param;
        let value =
            match &declarator.initial {
                ast::Initial::None if is_param => {
                    let example = self.example_value(declared.storage.ty);
                    self.report("E0305", span, format!("the parameter `{}` needs a default", declared.name))
                        .fix("give it one", Span::at(declarator.span.end), example);
                    return Vec::new();
                }
                ast::Initial::None => return Vec::new(),
                ast::Initial::Construct(_)
                    if self.refuse_constructed_record(declared.storage.ty, declarator) =>
                {
                    return Vec::new();
                }
                ast::Initial::Construct(_) => {
                    self.report("E0206", declarator.span, "objects are made only in `main` or in `parts`")
                        .note(if declared.class.is_some() {
                            "to own it, put it in `parts { ... }`"
                        } else {
                            "put it in `main() { ... }`"
                        });
                    return Vec::new();
                }
                ast::Initial::Value(value) if declared.kind == VariableKind::Shared => {
                    self.report("E0310", value.span, "a `shared` field has no value of its own")
                        .note("initialise the variable that it stands for");
                    return Vec::new();
                }
                ast::Initial::Value(value) => self.stored_value(value, &declared.storage),
            };
        if is_param {
            self.require_parameters_only(&value, "the default of a parameter");
        } else {
            self.refuse_later_variables(variable, &value);
        }
        let row = self.model.this(declared.class, span);
        let mut block = Block::new();
        let declare = &mut |local, value| block.push(Statement::declare(local, value));
        let elements =
            if declared.storage.dimensions.is_empty() { vec![value] } else { value.into_elements(declare) };
        let assign = |(element, value): (usize, Expr)| {
            let offset = row.clone().offset(declared.storage.elements(), Expr::int(element as i64, span));
            let value = if is_param {
                value.wrap(|default| Op::Setting { variable, element, default }, declared.storage.ty)
            } else {
                value
            };
            Statement::assign(self.model.element(variable, offset, span), value)
        };
        block.extend(elements.into_iter().enumerate().map(assign));
        block
    }

    /// What a fix offers after a name that needs a value.
    pub(super) fn example_value(&self, ty: Type) -> String {
        match ty {
            Type::Record(record) => format!(" = {}()", self.model.records[record].name),
            Type::Bool => " = true".to_owned(),
            _ => " = 1".to_owned(),
        }
    }

    pub(super) fn require_parameters_only(&mut self, value: &Expr, purpose: &str) {
        if let Some(span) = self.beyond_parameters(value) {
            self.report("E0305", span, format!("{purpose} may use only constants and parameters"));
        }
    }

    pub(super) fn is_of_parameters(&self, value: &Expr) -> bool {
        self.beyond_parameters(value).is_none() && !value.any(&|node| node.as_local().is_some())
    }

    fn beyond_parameters(&self, value: &Expr) -> Option<Span> {
        let mut offender = None;
        value.visit(&mut |node| {
            let is_allowed = match node.op {
                Op::Element { variable, .. } => matches!(
                    self.model.variables[variable].kind,
                    VariableKind::Param | VariableKind::Table(_)
                ),
                Op::LocalElement { .. } | Op::SharedElement { .. } => false,
                Op::Resource { .. } | Op::Scheduler { .. } => false,
                Op::Call { .. } | Op::Now | Op::Sample(_) | Op::QueueLength { .. } => false,
                _ => true,
            };
            offender = offender.or((!is_allowed).then_some(node.span));
        });
        offender
    }

    fn refuse_later_variables(&mut self, variable: VariableId, value: &Expr) {
        let mut offender = None;
        value.visit(&mut |node| {
            let Some(read) = node.as_variable().filter(|&read| read >= variable) else { return };
            let read = &self.model.variables[read];
            let own = &self.model.variables[variable];
            if read.kind == VariableKind::Plain && read.class == own.class {
                offender = offender.take().or(Some((node.span, read.name.clone(), read.span)));
            }
        });
        if let Some((span, name, declared)) = offender {
            self.report("E0208", span, format!("`{name}` has no value yet"))
                .also(declared, "declared here")
                .note("variables are initialised in the order of their declarations");
        }
    }

    /// Puts a parameter's default after those of the parameters that it uses.
    fn place_default(
        &mut self,
        parameter: VariableId,
        defaults: &mut HashMap<VariableId, Block>,
        under_way: &mut HashSet<VariableId>,
    ) {
        let Some(assignments) = defaults.remove(&parameter) else { return };
        under_way.insert(parameter);
        let mut used = Vec::new();
        for assignment in &assignments {
            let StatementKind::Assign { value, .. } = &assignment.kind else { continue };
            value.visit(&mut |node| used.extend(node.as_variable().map(|variable| (variable, node.span))));
        }
        for (variable, span) in used {
            if under_way.contains(&variable) {
                let name = self.model.variables[variable].name.clone();
                self.report("E0208", span, format!("the value of `{name}` depends on itself"));
            }
            self.place_default(variable, defaults, under_way);
        }
        under_way.remove(&parameter);
        self.model.initialisers.extend(assignments);
    }
}
