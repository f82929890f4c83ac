//! A net whatever its format: a variable for each place, an event for each transition.

use super::place::{Arc, ArcKind, Place};
use super::transition::Transition;
use crate::draft::{self, Draft};
use crate::expression::{Meaning, Scope, Term, Type};
use crate::problems::{Result, invalid};
use raylc_grammar::Span;
use std::collections::HashMap;

#[derive(Default)]
pub struct Net {
    pub places: Vec<Place>,
    pub transitions: Vec<Transition>,
    /// By the identifiers that arcs use.
    nodes: HashMap<String, NetElement>,
}

#[derive(Clone, Copy)]
enum NetElement {
    Place(usize),
    Transition(usize),
}

impl Net {
    /// Expressions can then use its marking as `#id`.
    pub fn add_place(&mut self, id: &str, name: &str, span: Span, scope: &mut Scope) -> Result {
        self.add_node(id, span, NetElement::Place(self.places.len()))?;
        let tokens = Term::variable(&scope.variable_name(name), Type::Int);
        scope.declare(&format!("#{id}"), span, Meaning::Value(tokens.clone()))?;
        self.places.push(Place {
            name: name.to_owned(),
            span,
            tokens,
            initial: Term::int(0),
            capacity: None,
        });
        Ok(())
    }

    pub fn add_transition(&mut self, id: &str, transition: Transition) -> Result {
        self.add_node(id, transition.span, NetElement::Transition(self.transitions.len()))?;
        self.transitions.push(transition);
        Ok(())
    }

    /// Makes `id` stand for the node `original`.
    pub fn add_reference(&mut self, id: &str, original: &str, span: Span) -> Result {
        self.add_node(id, span, self.node(original, span)?)
    }

    fn add_node(&mut self, id: &str, span: Span, node: NetElement) -> Result {
        self.nodes
            .insert(id.to_owned(), node)
            .map_or(Ok(()), |_| Err(invalid(span, format!("`{id}` is declared twice"))))
    }

    fn node(&self, id: &str, span: Span) -> Result<NetElement> {
        self.nodes
            .get(id)
            .copied()
            .ok_or_else(|| invalid(span, format!("there is no place or transition `{id}`")))
    }

    /// Without a kind, it is an input or an output by its direction.
    pub fn add_arc(
        &mut self,
        [from, to]: [&str; 2],
        kind: Option<ArcKind>,
        weight: Term,
        span: Span,
    ) -> Result {
        let (place, transition, direction) = match (self.node(from, span)?, self.node(to, span)?) {
            (NetElement::Place(place), NetElement::Transition(transition)) => {
                (place, transition, ArcKind::Input)
            }
            (NetElement::Transition(transition), NetElement::Place(place)) => {
                (place, transition, ArcKind::Output)
            }
            _ => return Err(invalid(span, "an arc must join a place and a transition")),
        };
        self.transitions[transition]
            .arcs
            .entry(place)
            .or_default()
            .push(Arc { kind: kind.unwrap_or(direction), weight });
        Ok(())
    }

    pub fn write(&self, scope: &mut Scope, draft: &mut Draft) -> Result {
        scope.write_definitions(draft)?;
        let mut rewards = Draft::default();
        for Place { name, span, tokens, initial, .. } in &self.places {
            if !initial.reads.is_empty() || initial.text.starts_with('-') {
                return Err(invalid(*span, "an initial marking must be constant, and not negative"));
            }
            let value = if initial.number() == Some(0.0) { String::new() } else { format!(" = {initial}") };
            draft.add(*span, &format!("int {tokens}{value};"))?;
            rewards.add(
                *span,
                &draft::reward(&scope.rewards.claim_reward(name), "steadyState", Some(tokens), ""),
            )?;
        }
        draft.gap();
        for transition in &self.transitions {
            let event = scope.callables.claim_callable(&transition.name);
            draft.add(transition.span, &transition.event(&event, &self.places, scope))?;
            let name = scope.rewards.claim_reward(&transition.name);
            let impulse = draft::impulse(&event, &Term::int(1));
            rewards.add(transition.span, &draft::reward(&name, "steadyState", None, &impulse))?;
        }
        draft.append_rewards(rewards);
        Ok(())
    }
}
