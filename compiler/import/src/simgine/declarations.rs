//! Constants, variables and functions.

use super::csharp::{self, Declaration, Initial, Statement, WrittenType};
use super::detail;
use super::methods::Translator;
use super::statements::Filling;
use super::statements::shape;
use crate::draft::Draft;
use crate::expression::{Definition, Kind, Meaning, Openness, Term, Type};
use crate::problems::{Result, invalid, malformed, unsupported};
use crate::xml::Element;
use std::rc::Rc;

impl Translator<'_, '_> {
    pub fn constant(&mut self, element: &Element, draft: &mut Draft) -> Result {
        let mut declaration = declaration(element)?;
        let tokens = &mut csharp::tokens_of(detail(element, "value").unwrap_or(&element.text))?;
        let initial = csharp::initial(tokens)?;
        tokens.expect_end()?;
        let name = declaration.name.clone();
        let span = element.span;
        if let Initial::Value(value) = initial {
            let ty = declaration.ty.map(|ty| ty.element);
            return self.scope.define(
                &name.clone(),
                Definition {
                    name,
                    span,
                    ty,
                    value: Some(value),
                    openness: Openness::Fixed,
                    comment: String::new(),
                },
            );
        }
        declaration.initial = Some(initial);
        let spelling = self.scope.values.claim(&name);
        let (text, meaning) = self.storage(&declaration, |ty| Term::atom(spelling, ty, &[]))?;
        self.scope.declare(&name, span, meaning)?;
        draft.add(span, &format!("const {text}"))
    }

    /// An array that is declared without a size takes the one that the initialiser gives it.
    pub fn variable(&mut self, element: &Element, initialiser: &[Statement], draft: &mut Draft) -> Result {
        if let Some(value) = detail(element, "value") {
            let mut error = unsupported(value.span(), "a `value` for a variable");
            error.note("assign it in the `<Initializer>`");
            return Err(error);
        }
        super::holds_no_code(element, "Initializer")?;
        let mut declaration = declaration(element)?;
        declaration.initial = initialiser.iter().find_map(|statement| match statement {
            Statement::Assign(target, _, fresh @ (Initial::Zeros(_) | Initial::Elements(_)))
                if target.kind == Kind::Name(declaration.name.clone()) =>
            {
                Some(fresh.clone())
            }
            _ => None,
        });
        let spelling = self.scope.variable_name(&declaration.name);
        let (text, meaning) = self.storage(&declaration, |ty| Term::variable(&spelling, ty))?;
        self.scope.declare(&declaration.name, element.span, meaning)?;
        // The initialiser sets the elements, in its own order.
        draft.add(element.span, &text.split_once(" = ").map_or(text.clone(), |(head, _)| format!("{head};")))
    }

    /// The text of a declaration, and what its name then means.
    pub fn storage(
        &mut self,
        declaration: &Declaration,
        named: impl FnOnce(Type) -> Term,
    ) -> Result<(String, Meaning)> {
        let Declaration { span, ty, initial, .. } = declaration;
        let Filling { value, mut sizes } =
            initial.as_ref().map_or(Ok(Filling::default()), |initial| self.initial(initial, *span))?;
        let made = if let Some(Initial::Zeros(ty)) = initial { Some(ty) } else { None };
        let (element, keyword) = match (ty.as_ref().or(made), &value) {
            (Some(ty), _) => (ty.element, ty.keyword),
            (None, Some(value)) => (value.ty, value.ty.keyword()),
            (None, None) => return Err(invalid(*span, "`var` needs a value")),
        };
        if let Some(ty) = ty.as_ref().filter(|ty| !ty.sizes.is_empty()) {
            sizes = self.scope.terms(&ty.sizes)?;
        }
        if sizes.is_empty() && ty.as_ref().is_some_and(|ty| ty.is_array) {
            return Err(unsupported(*span, "an array without a fixed size"));
        }
        let term = named(element);
        let value = value.map(|value| format!(" = {value}")).unwrap_or_default();
        let text = format!("{keyword} {term}{}{value}; ", shape(&sizes));
        self.array_keywords.insert(term.text.clone(), keyword);
        Ok((text, if sizes.is_empty() { Meaning::Value(term) } else { Meaning::Array(term, sizes) }))
    }

    pub fn functions(&mut self, elements: Vec<&Element>) -> Result {
        let mut functions = Vec::new();
        for element in elements {
            element.holds_only(&["funcparams", "funcparam", "funcbody"])?;
            let listed =
                element.all("funcparams").flat_map(|list| &list.children).chain(element.all("funcparam"));
            let parameters = listed.map(declaration).collect::<Result<Vec<_>>>()?;
            let body = self.body_of(Some(element))?;
            let id = element.required("id")?.trimmed();
            if element.word("type") == Some("void") {
                self.procedures.insert(id.to_owned(), Rc::new((parameters, body)));
                continue;
            }
            let ty = type_of(element)?;
            if ty.is_array {
                return Err(unsupported(element.span, "a function that returns an array"));
            }
            let function = Term::atom(self.scope.callables.claim_callable(id), ty.element, &[]);
            self.scope.declare(id, element.span, Meaning::Function(function.clone()))?;
            functions.push((id, element.span, function, ty.keyword, parameters, body));
        }
        // What a function reads includes what those that it calls read, wherever they are declared.
        loop {
            let mut has_grown = false;
            let mut written = Draft::default();
            for (id, span, function, keyword, parameters, body) in &mut functions {
                self.scope.start_body();
                self.read_so_far = function.clone();
                let parameters = parameters
                    .iter()
                    .map(|parameter| Ok(self.local(parameter)?.replace("; ", "")))
                    .collect::<Result<Vec<_>>>()?;
                written.add(
                    *span,
                    &format!(
                        "function {keyword} {function}({}) {{ {} }}",
                        parameters.join(", "),
                        self.block(body)?
                    ),
                )?;
                has_grown |= function.reads.is_empty() && !self.read_so_far.reads.is_empty();
                *function = self.read_so_far.clone();
                self.scope.redeclare(id, Meaning::Function(function.clone()));
            }
            if !has_grown {
                self.functions.append(written);
                return Ok(());
            }
        }
    }
}

fn declaration(element: &Element) -> Result<Declaration> {
    let name = element.required("id")?.trimmed().to_owned();
    Ok(Declaration { name, span: element.span, ty: Some(type_of(element)?), initial: None })
}

fn type_of(element: &Element) -> Result<WrittenType> {
    let holder = element.child("vartype").unwrap_or(element);
    let text = detail(holder, "type")
        .or(detail(element, "vartype"))
        .ok_or_else(|| malformed(element.span, "this needs a `type`"))?;
    let tokens = &mut csharp::tokens_of(text)?;
    let mut ty = csharp::written_type(tokens)?;
    tokens.expect_end()?;
    if let Some(size) = detail(holder, "size") {
        ty.sizes.push(csharp::tokens_of(size)?.only_expression()?);
    }
    Ok(ty)
}
