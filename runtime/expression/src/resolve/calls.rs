//! Calls of the built-in functions, of a list's `size`, and of the model's own functions.

use super::names::Receiver;
use super::types::as_number;
use super::{KnownFunction, Resolver, Scope};
use crate::error::{Error, Result, refuse};
use crate::sources::InFile;
use crate::term::{Function, FunctionId, LONG, Term, TermKind};
use raylc_core::schema::Type;
use raylc_grammar::Span;
use raylc_grammar::ast::{Argument, Expr, ExprKind, Name, Routine};
use raylc_grammar::built_ins::{FUNCTIONS, Math};
use raylc_text::did_you_mean;

#[derive(PartialEq)]
struct Signature<'a> {
    names: Vec<&'a str>,
    types: Vec<Type>,
    result: Type,
}

/// The arguments in the order of the parameters that have these names.
fn in_order<'a>(callee: &str, names: &[&str], given: &'a [Argument]) -> Result<Vec<&'a Expr>> {
    let mut ordered = vec![None; names.len()];
    for (position, argument) in given.iter().enumerate() {
        let position = match &argument.name {
            None => Some(position),
            Some(name) => names.iter().position(|known| *known == name.text),
        };
        if let Some(slot) = position.and_then(|position| ordered.get_mut(position)) {
            *slot = Some(&argument.value);
        }
    }
    match ordered.into_iter().collect() {
        Some(ordered) if given.len() == names.len() => Ok(ordered),
        _ => refuse(format!("`{callee}` is called as `{callee}({})`", names.join(", "))),
    }
}

impl<'a> Resolver<'a> {
    pub(super) fn call(&mut self, callee: &'a Expr, given: &'a [Argument], span: Span) -> Result<Term> {
        match &callee.kind {
            ExprKind::Name(name) => self.call_by_name(name, given, span),
            ExprKind::Member { object, name } => self.call_member(object, name, given, span),
            _ => Err(self.refusal(callee.span, "is not a function")),
        }
    }

    fn call_by_name(&mut self, name: &str, given: &'a [Argument], span: Span) -> Result<Term> {
        let sources = self.sources;
        if let Some(routine) = self.scope.class.and_then(|class| sources.member_function(class, name)) {
            return self.call_function(routine, self.this(), given);
        }
        let is_in_library = self.scope.file.is_some_and(|file| sources.is_library(file));
        let global = sources.global_functions().find(|routine| routine.syntax.name.text == name);
        if let Some(routine) = global.filter(|_| !is_in_library) {
            return self.call_function(routine, None, given);
        } else if let Some(&(_, function)) = FUNCTIONS.iter().find(|entry| entry.0 == name) {
            return self.call_built_in(name, function, given);
        }
        match name {
            "sample" => Err(self.refusal(span, "draws a random number, which would change the run")),
            "sum" | "any" | "all" => {
                refuse(format!("`{name}` takes a range and a term: `{name}(i in 0..N, ...)`"))
            }
            _ => {
                let own = sources.global_functions().map(|routine| routine.syntax.name.text.as_str());
                let known = Vec::from_iter(own.chain(FUNCTIONS.iter().map(|entry| entry.0)));
                refuse(format!("there is no function `{name}`; {}", did_you_mean(name, &known)))
            }
        }
    }

    fn call_built_in(&mut self, name: &str, function: Math, given: &'a [Argument]) -> Result<Term> {
        let names = match function {
            Math::Min | Math::Max => ["a", "b"].into_iter().cycle().take(given.len().max(2)).collect(),
            Math::Pow => vec!["base", "exponent"],
            _ => vec!["x"],
        };
        let mut arguments = Vec::new();
        for argument in in_order(name, &names, given)? {
            arguments.push(as_number(self.value(argument)?));
        }
        let needs_doubles = matches!(function, Math::Sqrt | Math::Exp | Math::Log | Math::Pow);
        let of_arguments =
            if !needs_doubles && arguments.iter().all(Term::is_integer) { LONG } else { Type::Double };
        let of_type =
            if matches!(function, Math::Floor | Math::Ceil | Math::Round) { LONG } else { of_arguments };
        let arguments = arguments.into_iter().map(|argument| argument.converted(of_arguments)).collect();
        Ok(Term::new(TermKind::Math { function, arguments }, of_type))
    }

    fn call_member(
        &mut self,
        object: &'a Expr,
        name: &Name,
        given: &'a [Argument],
        span: Span,
    ) -> Result<Term> {
        let object = match self.receiver(object, span)? {
            Receiver::Value(object) => object,
            Receiver::List(list) if name.text == "size" && given.is_empty() => {
                return Ok(Term::new(TermKind::Read(list), LONG));
            }
            Receiver::List(_) => {
                return Err(self.refusal(span, "is not `size()`, the one method that only reads a list"));
            }
        };
        let of_type = object.of_type;
        if let Type::Object(class) = of_type
            && let Some(routine) = self.sources.member_function(class, &name.text)
        {
            return self.call_function(routine, Some(Term::new(TermKind::NotNull(object), of_type)), given);
        } else if of_type == Type::AnyObject
            && let Some(signature) = self.promised_signature(name)?
        {
            return self.dispatch(object, &name.text, &signature, given);
        }
        Err(self.refusal(
            span,
            "calls no `function`; a service cannot be requested here, as it would change the state",
        ))
    }

    fn call_function(
        &mut self,
        routine: InFile<'a, Routine>,
        object: Option<Term>,
        given: &'a [Argument],
    ) -> Result<Term> {
        let signature = self.signature(routine)?;
        let class = object
            .as_ref()
            .and_then(|object| if let Type::Object(class) = object.of_type { Some(class) } else { None });
        let mut arguments = Vec::from_iter(object);
        arguments.extend(self.arguments(&routine.syntax.name.text, &signature, given)?);
        let function = self.function(routine, class, &signature)?;
        Ok(Term::new(TermKind::Call { function, arguments }, signature.result))
    }

    /// The schema does not say which interface a reference has, so all with this function must agree on it.
    fn promised_signature(&mut self, name: &Name) -> Result<Option<Signature<'a>>> {
        let mut promised = None;
        for routine in self.sources.interfaces().filter_map(|interface| interface.function(&name.text)) {
            let signature = self.signature(routine)?;
            if promised.as_ref().is_some_and(|earlier| *earlier != signature) {
                return Err(
                    self.refusal(name.span, "differs between two interfaces; call it on the object itself")
                );
            }
            promised = Some(signature);
        }
        Ok(promised)
    }

    fn dispatch(
        &mut self,
        object: Term,
        name: &str,
        promised: &Signature,
        given: &'a [Argument],
    ) -> Result<Term> {
        let arguments = self.arguments(name, promised, given)?;
        let mut functions = vec![None; self.schema.classes.len()];
        for class in (0..functions.len()).filter(|&class| self.schema.classes[class].count > 0) {
            if let Some(routine) = self.sources.member_function(class, name)
                && let Ok(own) = self.signature(routine)
                && own.types == promised.types
                && own.result == promised.result
            {
                functions[class] = Some(self.function(routine, Some(class), &own)?);
            }
        }
        Ok(Term::new(TermKind::Dispatch { object, functions, arguments }, promised.result))
    }

    fn arguments(&mut self, callee: &str, signature: &Signature, given: &'a [Argument]) -> Result<Vec<Term>> {
        let mut arguments = Vec::new();
        for (argument, &wanted) in
            in_order(callee, &signature.names, given)?.into_iter().zip(&signature.types)
        {
            arguments.push(self.stored(argument, wanted)?);
        }
        Ok(arguments)
    }

    fn signature(&mut self, routine: InFile<'a, Routine>) -> Result<Signature<'a>> {
        let Routine { name, parameters, result, .. } = routine.syntax;
        let signature = self.in_scope(Scope { file: Some(routine.file), ..Scope::default() }, |resolver| {
            let mut types = Vec::new();
            for parameter in parameters {
                if parameter.shared || !parameter.dimensions.is_empty() {
                    return Err(resolver.refusal(parameter.name.span, "is an array or a `shared` parameter"));
                }
                types.push(resolver.scalar_type(&parameter.ty)?);
            }
            let names = parameters.iter().map(|parameter| parameter.name.text.as_str()).collect();
            let result = resolver.scalar_type(result.as_ref().expect("a function has a type"))?;
            Ok(Signature { names, types, result })
        });
        signature.map_err(|error| within(name, error))
    }

    /// Resolves its body, if that has not been done or begun.
    fn function(
        &mut self,
        routine: InFile<'a, Routine>,
        class: Option<usize>,
        signature: &Signature<'a>,
    ) -> Result<FunctionId> {
        let InFile { file, syntax: Routine { name, body, .. } } = routine;
        if let Some(known) = self.functions.iter().find(|known| known.file == file && known.name == name.span)
        {
            self.summed = self.summed.max(known.summed);
            return Ok(known.id);
        }
        let id = FunctionId(self.program.functions.len());
        let position = self.functions.len();
        self.functions.push(KnownFunction { file, name: name.span, id, summed: None });
        self.program.functions.push(Function { body: refuse("this function is not a constant") });
        let before = self.summed.take();
        let body = self.in_scope(Scope { file: Some(file), class, locals: Vec::new() }, |resolver| {
            if let Some(class) = class {
                resolver.declare("this", Type::Object(class));
            }
            for (name, &of_type) in signature.names.iter().zip(&signature.types) {
                resolver.declare(name, of_type);
            }
            resolver.block(
                &body.as_ref().expect("only an interface's functions have none").statements,
                signature.result,
            )
        });
        self.functions[position].summed = self.summed;
        self.summed = self.summed.max(before);
        if let Err(Error::TooDeep) = body {
            return Err(Error::TooDeep);
        }
        self.program.functions[id.0].body = body.map_err(|error| within(name, error));
        Ok(id)
    }
}

fn within(function: &Name, error: Error) -> Error {
    match error {
        Error::Refused(reason) => {
            Error::Refused(format!("only the compiled model can call `{}`, in which {reason}", function.text))
        }
        other => other,
    }
}
