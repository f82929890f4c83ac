//! Constants, formulas and labels. One that reads the state becomes a function.

use super::{Definition, Meaning, Openness, Scope, Term, Type};
use crate::draft::Draft;
use crate::problems::{OPEN_CONSTANT, Result, invalid};
use raylc_grammar::Diagnostic;
use std::collections::HashMap;
use std::rc::Rc;

#[derive(Default)]
pub struct Definitions {
    in_order: Vec<(String, Rc<Definition>)>,
    /// `None` while one is being translated.
    translated: HashMap<String, Option<Result<Translated>>>,
    /// Those of the PRISM module at hand, to be applied in turn.
    renamings: Vec<HashMap<String, String>>,
    /// What the formulas are under those renamings.
    expanded: HashMap<String, Term>,
}

#[derive(Clone)]
struct Translated {
    reference: Term,
    value: String,
    declaration: String,
}

impl Scope<'_> {
    /// `key` is how expressions refer to it.
    pub fn define(&mut self, key: &str, definition: Definition) -> Result {
        let definition = Rc::new(definition);
        self.reserve(&definition.name);
        self.definitions.in_order.push((key.to_owned(), definition.clone()));
        self.declare(key, definition.span, Meaning::Definition(definition))
    }

    pub fn set_renamings(&mut self, renamings: &[HashMap<String, String>]) {
        self.definitions.renamings = renamings.to_vec();
        self.definitions.expanded.clear();
    }

    pub fn renamed(&self, name: &str) -> String {
        let rename = |name: &'_ str, renaming: &HashMap<String, String>| {
            renaming.get(name).cloned().unwrap_or_else(|| name.to_owned())
        };
        self.definitions.renamings.iter().fold(name.to_owned(), |name, renaming| rename(&name, renaming))
    }

    /// Writes every definition, but for those that lack a value and were not needed.
    pub fn write_definitions(&mut self, draft: &mut Draft) -> Result {
        self.start_body();
        let mut functions = Draft::default();
        for (key, definition) in self.definitions.in_order.clone() {
            match self.translated(&key, &definition) {
                Err(error) if error.code == OPEN_CONSTANT => {}
                translated => {
                    let Translated { reference, declaration, .. } = translated?;
                    let part = if reference.reads.is_empty() { &mut *draft } else { &mut functions };
                    part.comment(&definition.comment);
                    part.add(definition.span, &declaration)?;
                }
            }
        }
        draft.gap();
        draft.append(functions);
        draft.gap();
        Ok(())
    }

    pub fn constant_names(&self) -> Vec<(String, String)> {
        let named = |(key, definition): &(String, Rc<Definition>)| match self.definitions.translated.get(key)
        {
            Some(Some(Ok(done))) if definition.ty.is_some() && done.reference.reads.is_empty() => {
                Some((definition.name.clone(), done.reference.text.clone()))
            }
            _ => None,
        };
        self.definitions.in_order.iter().filter_map(named).collect()
    }

    pub(super) fn use_of(&mut self, key: &str, definition: &Definition) -> Result<Term> {
        let translated = self.translated(key, definition)?;
        // PRISM expands formulas before it renames.
        let formula = definition.value.as_ref().filter(|_| definition.ty.is_none());
        let Some(formula) = formula.filter(|_| !self.definitions.renamings.is_empty()) else {
            return Ok(translated.reference);
        };
        if !self.definitions.expanded.contains_key(key) {
            let expanded = self.term(formula)?;
            let term = if expanded.text == translated.value { translated.reference } else { expanded };
            self.definitions.expanded.insert(key.to_owned(), term);
        }
        Ok(self.definitions.expanded[key].clone())
    }

    fn translated(&mut self, key: &str, definition: &Definition) -> Result<Translated> {
        if let Some(known) = self.definitions.translated.get(key) {
            let cycle = || Err(invalid(definition.span, format!("`{}` depends on itself", definition.name)));
            return known.clone().unwrap_or_else(cycle);
        }
        self.definitions.translated.insert(key.to_owned(), None);
        let outer = (std::mem::take(&mut self.definitions.renamings), std::mem::take(&mut self.locals));
        let translated = self.value_for(definition).map(|value| self.declaration_of(definition, value));
        (self.definitions.renamings, self.locals) = outer;
        self.definitions.translated.insert(key.to_owned(), Some(translated.clone()));
        translated
    }

    fn value_for(&mut self, definition: &Definition) -> Result<Term> {
        let name = &definition.name;
        let setting = self.settings.iter().rfind(|setting| setting.0 == *name);
        match (definition.ty, setting, &definition.value) {
            (Some(ty), Some((_, text)), _) => Ok(literal(text, ty).unwrap_or_else(|| {
                let wanted = ["`true` or `false`", "a whole number", "a number"][ty as usize];
                let hint = if text.contains(',') {
                    "; write one value, with a decimal point and no comma"
                } else {
                    ""
                };
                let pasted = raylc_text::pasting_hint(text);
                self.usage_errors.push(format!("`-p {name}={text}`: `{name}` takes {wanted}{hint}{pasted}"));
                if ty == Type::Bool { Term::bool(true) } else { Term::int(1) }
            })),
            (Some(ty), _, Some(value)) => self.expect(value, ty),
            (None, _, Some(value)) => self.term(value),
            (_, _, None) => {
                let is_open = |other: &&Definition| {
                    other.value.is_none() && self.settings.iter().all(|setting| setting.0 != other.name)
                };
                let open = self.definitions.in_order.iter().map(|entry| &*entry.1).filter(is_open);
                let flags: Vec<_> = open.take(20).map(|other| format!("-p {}=VALUE", other.name)).collect();
                let mut error = Diagnostic::new(
                    OPEN_CONSTANT,
                    definition.span,
                    format!("the constant `{name}` has no value"),
                );
                error.note(format!("set the open constants with `{}`", flags.join(" ")));
                Err(Box::new(error))
            }
        }
    }

    fn declaration_of(&mut self, definition: &Definition, value: Term) -> Translated {
        let ty = definition.ty.unwrap_or(value.ty);
        let keyword = ty.keyword();
        if !value.reads.is_empty() {
            let name = self.callables.claim_callable(&definition.name);
            // Arithmetic has 64 bits, so a formula's value must too.
            let keyword = if ty == Type::Int { "long" } else { keyword };
            let declaration = format!("function {keyword} {name}() {{ return {value}; }}");
            return Translated {
                reference: Term::atom(format!("{name}()"), ty, &[&value]),
                value: value.text,
                declaration,
            };
        }
        let name = if value.uses_param {
            self.variable_name(&definition.name)
        } else {
            self.values.claim(&definition.name)
        };
        // Integers stay constants: they bound the state, and the compiler gains from knowing them.
        let is_param = value.uses_param
            || definition.openness == Openness::Open && ty == Type::Double && !self.unread.contains(&name);
        let declaration = format!("{} {keyword} {name} = {value};", if is_param { "param" } else { "const" });
        let mut reference = Term::atom(name, ty, &[]);
        reference.uses_param = is_param;
        Translated { reference, value: value.text, declaration }
    }
}

fn literal(text: &str, ty: Type) -> Option<Term> {
    let number = text.parse::<f64>().ok().filter(|number| number.is_finite());
    let spelling = match ty {
        Type::Bool => text.parse::<bool>().ok()?.to_string(),
        Type::Int => {
            number.filter(|number| number.fract() == 0.0 && number.abs() <= i32::MAX.into())?.to_string()
        }
        Type::Double => format!("{:?}", number?),
    };
    Some(Term::atom(spelling, ty, &[]))
}
