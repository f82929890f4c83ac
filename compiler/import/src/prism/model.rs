//! Parses a PRISM model.

use super::{comment_on, tokens_of};
use crate::expression::{Definition, Expr, Kind, Meaning, Openness, Scope, TokenKind, Tokens, Type};
use crate::format::PRISM_MODEL_TYPES;
use crate::problems::{MOST_NESTING, Result, invalid, past_limit, unsupported};
use raylc_front::source::SourceFile;
use raylc_grammar::Span;
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

#[derive(Default)]
pub struct Model {
    pub globals: Vec<Variable>,
    pub modules: Vec<Module>,
    pub structures: Vec<RewardStructure>,
    pub labels: Vec<(String, Span)>,
    /// The condition of `init ... endinit`.
    pub initial: Option<Expr>,
}

#[derive(Default)]
pub struct Module {
    pub name: String,
    span: Span,
    base: Option<String>,
    /// What leads from the names in `body` to this module's own.
    pub renamings: Vec<HashMap<String, String>>,
    pub body: Rc<Body>,
}

#[derive(Default)]
pub struct Body {
    pub variables: Vec<Variable>,
    pub commands: Vec<Command>,
}

pub struct Variable {
    pub name: String,
    pub span: Span,
    pub comment: String,
    pub ty: Type,
    pub range: Option<[Expr; 2]>,
    pub initial: Option<Expr>,
}

pub struct Command {
    pub action: Option<String>,
    pub span: Span,
    pub comment: String,
    pub guard: Expr,
    pub updates: Vec<Update>,
}

pub struct Update {
    pub rate: Option<Expr>,
    /// Each variable, and its new value.
    pub assignments: Vec<(Expr, Expr)>,
}

pub struct RewardStructure {
    pub name: Option<String>,
    pub span: Span,
    pub items: Vec<RewardItem>,
}

pub struct RewardItem {
    /// Present for a transition reward, even one of `[]`.
    pub action: Option<Option<String>>,
    pub guard: Expr,
    pub amount: Expr,
}

/// Constants, formulas and labels go into the scope.
pub fn parse(file: &SourceFile, scope: &mut Scope) -> Result<Model> {
    let tokens = &mut tokens_of(file)?;
    let mut model = Model::default();
    let mut is_ctmc = false;
    let mut system = None;
    while !tokens.is_done() {
        let start = tokens.span();
        if tokens.text() == "label" {
            model.labels.push((tokens.ahead(1).text.clone(), tokens.ahead(1).span));
        }
        if definition(tokens, file, scope)? {
            continue;
        }
        let unexpected = tokens.expected("a declaration, such as `const` or `module`");
        match tokens.take().as_str() {
            "ctmc" | "stochastic" => is_ctmc = true,
            other if PRISM_MODEL_TYPES.contains(&other) => {
                let kind = other.replace("probabilistic", "dtmc").replace("nondeterministic", "mdp");
                let mut error = unsupported(start, format!("the model type {}", kind.to_uppercase()));
                error.note("only continuous-time Markov chains (`ctmc`) are imported");
                return Err(error);
            }
            "global" => model.globals.push(variable(tokens, file)?),
            "module" => model.modules.push(module(tokens, file)?),
            "rewards" => model.structures.push(reward_structure(tokens, start)?),
            "init" => {
                model.initial = Some(tokens.expression()?);
                tokens.expect("endinit")?;
            }
            "system" => system = Some((start, composed_modules(tokens)?)),
            _ => return Err(unexpected),
        }
    }
    if !is_ctmc {
        return Err(unsupported(
            Span::at(0),
            "a model without the keyword `ctmc`, which PRISM takes for an MDP,",
        ));
    }
    if model.modules.is_empty() {
        return Err(tokens.expected("a `module`"));
    }
    if let Some((span, composed)) = system
        && composed != model.modules.iter().map(|module| module.name.clone()).collect()
    {
        return Err(unsupported(span, "a `system` block that does not compose exactly the modules"));
    }
    copy_renamed_modules(&mut model.modules, scope)?;
    Ok(model)
}

/// Takes a constant, a formula or a label, if one comes next.
pub fn definition(tokens: &mut Tokens, file: &SourceFile, scope: &mut Scope) -> Result<bool> {
    let start = tokens.span();
    let is_label = tokens.text() == "label";
    let ty = if tokens.eat("formula") || tokens.eat("label") {
        None
    } else if tokens.eat("const")
        || matches!(tokens.text(), "rate" | "prob") && tokens.ahead(1).kind == TokenKind::Name
    {
        let types = [
            ("bool", Type::Bool),
            ("int", Type::Int),
            ("double", Type::Double),
            ("rate", Type::Double),
            ("prob", Type::Double),
        ];
        let is_typed = tokens.ahead(1).kind == TokenKind::Name;
        Some(types.into_iter().find(|ty| is_typed && tokens.eat(ty.0)).map_or(Type::Int, |ty| ty.1))
    } else {
        return Ok(false);
    };
    let key = tokens.text().to_owned();
    let name = if is_label {
        tokens.quoted().ok_or_else(|| tokens.expected("a name in quotes"))?
    } else {
        tokens.name()?
    };
    // A label often repeats the name of a formula.
    let name = if is_label && scope.meaning(&name).is_some() { name + "_label" } else { name };
    let value = if ty.is_some() && tokens.text() == ";" {
        None
    } else {
        Some(tokens.expect("=").and_then(|()| tokens.expression())?)
    };
    tokens.expect(";")?;
    let span = tokens.since(start);
    scope.define(
        &key,
        Definition {
            name,
            span,
            ty,
            openness: if value.is_none() { Openness::Open } else { Openness::Fixed },
            value,
            comment: comment_on(file, span),
        },
    )?;
    Ok(true)
}

fn variable(tokens: &mut Tokens, file: &SourceFile) -> Result<Variable> {
    let start = tokens.span();
    let name = tokens.name()?;
    tokens.expect(":")?;
    let (ty, range) = if tokens.eat("bool") {
        (Type::Bool, None)
    } else if tokens.eat("int") {
        (Type::Int, None)
    } else if tokens.text() == "clock" {
        return Err(unsupported(tokens.span(), "a clock of a timed automaton"));
    } else {
        tokens.expect("[")?;
        let low = tokens.expression()?;
        tokens.expect("..")?;
        let high = tokens.expression()?;
        tokens.expect("]")?;
        (Type::Int, Some([low, high]))
    };
    let initial = tokens.eat("init").then(|| tokens.expression()).transpose()?;
    tokens.expect(";")?;
    let span = tokens.since(start);
    Ok(Variable { name, span, comment: comment_on(file, span), ty, range, initial })
}

fn module(tokens: &mut Tokens, file: &SourceFile) -> Result<Module> {
    let mut module = Module { span: tokens.span(), name: tokens.name()?, ..Module::default() };
    // Some published models have a hyphen here.
    while tokens.eat("-") {
        module.name = format!("{}_{}", module.name, tokens.take());
    }
    let mut body = Body::default();
    if tokens.eat("=") {
        module.base = Some(tokens.name()?);
        tokens.expect("[")?;
        let pairs = tokens
            .list("]", |tokens| Ok((tokens.name()?, tokens.expect("=").and_then(|()| tokens.name())?)))?;
        module.renamings.push(pairs.into_iter().collect());
    }
    while module.base.is_none() && (tokens.text() == "[" || tokens.ahead(1).text == ":") {
        if tokens.text() == "[" {
            body.commands.push(command(tokens, file)?);
        } else {
            body.variables.push(variable(tokens, file)?);
        }
    }
    tokens.expect("endmodule")?;
    Ok(Module { body: Rc::new(body), ..module })
}

fn action(tokens: &mut Tokens) -> Result<Option<String>> {
    tokens.expect("[")?;
    let action = (tokens.text() != "]").then(|| tokens.name()).transpose()?;
    tokens.expect("]").map(|()| action)
}

fn command(tokens: &mut Tokens, file: &SourceFile) -> Result<Command> {
    let start = tokens.span();
    let action = action(tokens)?;
    let guard = tokens.expression()?;
    tokens.expect("->")?;
    let mut updates = vec![update(tokens)?];
    while tokens.eat("+") {
        updates.push(update(tokens)?);
    }
    tokens.expect(";")?;
    let span = tokens.since(start);
    Ok(Command { action, span, comment: comment_on(file, span), guard, updates })
}

fn update(tokens: &mut Tokens) -> Result<Update> {
    let mut update = Update { rate: None, assignments: Vec::new() };
    if tokens.text() != "true" && tokens.ahead(2).text != "'" {
        update.rate = Some(tokens.expression()?);
        tokens.expect(":")?;
    }
    loop {
        if !tokens.eat("true") {
            tokens.expect("(")?;
            let span = tokens.span();
            let target = Expr::leaf(Kind::Name(tokens.name()?), span);
            tokens.expect("'")?;
            tokens.expect("=")?;
            update.assignments.push((target, tokens.expression()?));
            tokens.expect(")")?;
        }
        if !tokens.eat("&") {
            return Ok(update);
        }
    }
}

fn reward_structure(tokens: &mut Tokens, span: Span) -> Result<RewardStructure> {
    let mut structure = RewardStructure { name: tokens.quoted(), span, items: Vec::new() };
    while !tokens.eat("endrewards") {
        let action = (tokens.text() == "[").then(|| action(tokens)).transpose()?;
        let guard = tokens.expression()?;
        tokens.expect(":")?;
        structure.items.push(RewardItem { action, guard, amount: tokens.expression()? });
        tokens.expect(";")?;
    }
    Ok(structure)
}

/// Only `||` is read, which is what a model without the block means too.
fn composed_modules(tokens: &mut Tokens) -> Result<HashSet<String>> {
    let mut modules = HashSet::new();
    while !tokens.eat("endsystem") {
        if tokens.is_done() {
            return Err(tokens.expected("`endsystem`"));
        } else if tokens.kind() == TokenKind::Name {
            modules.insert(tokens.take());
        } else if !["||", "(", ")"].into_iter().any(|symbol| tokens.eat(symbol)) {
            return Err(unsupported(tokens.span(), format!("`{}` in a `system` block", tokens.text())));
        }
    }
    Ok(modules)
}

fn copy_renamed_modules(modules: &mut [Module], scope: &Scope) -> Result {
    let mut positions = HashMap::new();
    for (position, module) in modules.iter().enumerate() {
        if positions.insert(module.name.clone(), position).is_some() {
            return Err(invalid(module.span, format!("the module `{}` is declared twice", module.name)));
        }
        let is_formula =
            |name: &&String| matches!(scope.meaning(name), Some(Meaning::Definition(it)) if it.ty.is_none());
        if let Some(formula) =
            module.renamings.iter().flatten().flat_map(|pair| [pair.0, pair.1]).filter(is_formula).min()
        {
            return Err(invalid(
                module.span,
                format!("the formula `{formula}` cannot be renamed: rename its variables"),
            ));
        }
    }
    for position in 0..modules.len() {
        while let Some(name) = modules[position].base.take() {
            let span = modules[position].span;
            let base = positions.get(&name).filter(|&&base| base != position);
            let base = &modules
                [*base.ok_or_else(|| invalid(span, format!("there is no other module `{name}` to copy")))?];
            let renamings = [&base.renamings[..], &modules[position].renamings].concat();
            if renamings.len() > MOST_NESTING {
                return Err(past_limit(span, MOST_NESTING, "renamings of a renaming"));
            }
            let name = modules[position].name.clone();
            modules[position] =
                Module { name, span, base: base.base.clone(), renamings, body: base.body.clone() };
        }
    }
    Ok(())
}
