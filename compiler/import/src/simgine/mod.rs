//! SimGine's XML, whose methods are written in C#.

mod csharp;
mod declarations;
mod events;
mod methods;
mod rewards;
mod statements;

use super::draft::Draft;
use super::expression::{Dialect, Scope, Type};
use super::problems::{Result, malformed, unsupported};
use super::xml::{Element, Text};
use methods::Translator;

pub fn translate(model: &Element, scope: &mut Scope, draft: &mut Draft) -> Result {
    scope.dialect = Dialect::CSharp;
    model.holds_only(&["auxs", "aux", "variables", "events", "rewards"])?;
    let mut parts = Vec::new();
    gather(model, &mut parts)?;
    let all = |name: &'static str| parts.iter().copied().filter(move |part| part.name == name);
    if let Some(using) = all("using").find(|using| {
        !using.children.is_empty() || !using.text.trimmed().is_empty() || !using.attributes.is_empty()
    }) {
        return Err(unsupported(using.span, "`<Using>`, which brings in C# classes,"));
    }
    for name in parts.iter().filter_map(|part| part.word("id")) {
        scope.reserve(name);
    }
    let mut translator = Translator::new(scope);
    let mut state = Draft::default();
    let initialiser = translator.body_of(all("initializer").next())?;
    all("constant").try_for_each(|constant| translator.constant(constant, &mut state))?;
    all("variable").try_for_each(|variable| translator.variable(variable, &initialiser, &mut state))?;
    translator.functions(all("function").collect())?;
    if let Some(element) = all("initializer").next().filter(|_| !initialiser.is_empty()) {
        state.gap();
        state.add(element.span, &format!("main() {{ {} }}", translator.action(&initialiser)?))?;
    }
    for checker in all("condchecker") {
        if let Some(holds) = translator.method(Some(checker), "condChecker", Type::Bool, None)? {
            state.add(checker.span, &format!("invariant: {holds};"))?;
        }
    }
    let mut events = Draft::default();
    let mut rewards = Draft::default();
    let translated = all("event").map(|event| translator.event(event)).collect::<Result<Vec<_>>>()?;
    events::write(&translated, &mut events)?;
    model.all("rewards").try_for_each(|section| translator.rewards(section, &mut rewards))?;
    let functions = translator.functions;
    scope.write_definitions(draft)?;
    for part in [state, functions, events] {
        draft.append(part);
        draft.gap();
    }
    draft.append_rewards(rewards);
    Ok(())
}

fn gather<'a>(section: &'a Element, parts: &mut Vec<&'a Element>) -> Result {
    for part in &section.children {
        let known: &[&str] = match part.name.as_str() {
            "auxs" | "aux" => &["aux", "constant", "function", "using"],
            "variables" => &["variable", "initializer", "condchecker"],
            "events" => &["event"],
            "rewards" => &["reward", "time", "confidence"],
            _ => {
                parts.push(part);
                continue;
            }
        };
        part.holds_only(known)?;
        gather(part, parts)?;
    }
    Ok(())
}

/// For an element whose code belongs in one of its children, such as `example`.
fn holds_no_code(element: &Element, example: &str) -> Result {
    if element.text.trimmed().is_empty() {
        return Ok(());
    }
    let mut error =
        malformed(element.text.span(), format!("text cannot stand directly in `<{}>`", element.name));
    error.note(format!("put it in an element such as `<{example}>`"));
    Err(error)
}

/// A detail may be an attribute or a child.
fn detail<'a>(element: &'a Element, name: &str) -> Option<&'a Text> {
    element.attribute(name).or(element.child(name).map(|child| &child.text))
}
