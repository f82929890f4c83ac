//! Rewards, with their times and confidence.

use super::methods::Translator;
use super::{csharp, detail, holds_no_code};
use crate::draft::{self, Draft, Earnings};
use crate::expression::{Expr, Kind, Term, Type};
use crate::problems::{ASSUMED, LEFT_OUT, Result, invalid, malformed};
use crate::xml::Element;

const INSTANTS: &str = "instanceOfTime";

impl Translator<'_, '_> {
    pub fn rewards(&mut self, section: &Element, draft: &mut Draft) -> Result {
        for (position, reward) in section.children.iter().enumerate().filter(|child| child.1.name == "reward")
        {
            reward.holds_only(&["ratereward", "rr", "impulsereward", "ir", "time", "confidence"])?;
            holds_no_code(reward, "RateReward")?;
            // The paper also writes these after the reward that they belong to.
            let part = |name| {
                reward.child(name).or(section.children[position..].iter().find(|later| later.name == name))
            };
            let id = reward.required("id")?.trimmed();
            let time = part("time")
                .ok_or_else(|| malformed(reward.span, format!("the reward `{id}` needs a `<Time>`")))?;
            let Earnings { rate, impulses } = self.earnings(reward, id)?;
            let confidence =
                part("confidence").map(|element| self.confidence(element)).transpose()?.unwrap_or_default();
            for (number, kind) in self.kinds(time)?.into_iter().enumerate() {
                let name = self.scope.rewards.claim_reward(id);
                if number > 0 {
                    self.scope.warn(
                        ASSUMED,
                        time.span,
                        format!("the instants of `{id}` are a reward of their own, `{name}`"),
                    );
                }
                let takes_impulses = !kind.starts_with(INSTANTS);
                if !takes_impulses && !impulses.is_empty() {
                    self.scope.warn(
                        LEFT_OUT,
                        time.span,
                        format!("the impulses of `{id}` are left out at an instant of time"),
                    );
                }
                let rest = format!("{}{confidence}", if takes_impulses { &impulses } else { "" });
                let rate = rate.clone().or((!takes_impulses || impulses.is_empty()).then(|| Term::int(0)));
                draft.add(reward.span, &draft::reward(&name, &kind, rate.as_ref(), &rest))?;
            }
        }
        Ok(())
    }

    /// The rate and the impulses. Where a method returns nothing, it earns nothing.
    fn earnings(&mut self, reward: &Element, id: &str) -> Result<Earnings> {
        let zero = Expr::leaf(Kind::Literal("0".into(), Type::Int), reward.span);
        let rate = self.method(
            reward.child("ratereward").or(reward.child("rr")),
            &format!("{id}_rate"),
            Type::Double,
            Some(&zero),
        )?;
        let mut impulses = String::new();
        for list in reward.all("impulsereward").chain(reward.all("ir")) {
            list.holds_only(&["incaseof"])?;
            for case in &list.children {
                let source = case.attribute("event").map_or_else(|| case.required("eventid"), Ok)?;
                let unknown = || invalid(source.span(), format!("there is no event `{}`", source.trimmed()));
                let event = self.events.get(source.trimmed()).cloned().ok_or_else(unknown)?;
                let amount = self.method(Some(case), &format!("{id}_{event}"), Type::Double, Some(&zero))?;
                impulses.extend(amount.map(|amount| draft::impulse(&event, &amount)));
            }
        }
        Ok(Earnings { rate, impulses })
    }

    fn number(&mut self, element: &Element, name: &str) -> Result<Term> {
        let text = detail(element, name)
            .ok_or_else(|| malformed(element.span, format!("this needs its `{name}`")))?;
        self.scope.start_body();
        self.scope.expect(&csharp::tokens_of(text)?.only_expression()?, Type::Double)
    }

    fn confidence(&mut self, element: &Element) -> Result<String> {
        Ok(format!("confidence: {}, {};", self.number(element, "level")?, self.number(element, "interval")?))
    }

    /// One kind, or two if instants and intervals are mixed.
    fn kinds(&mut self, time: &Element) -> Result<Vec<String>> {
        let letters = |name| {
            time.word(name).unwrap_or("").to_lowercase().replace(|letter: char| !letter.is_alphabetic(), "")
        };
        let interval_kind = match (letters("type").as_str(), letters("option").as_str()) {
            ("steadystate", _) => return Ok(vec!["steadyState".into()]),
            ("transient", "averaged") => "averagedIntervalOfTime",
            ("transient", "") => "intervalOfTime",
            _ => {
                return Err(malformed(
                    time.span,
                    "expected the type `steadystate`, or `transient` with at most the option `averaged`",
                ));
            }
        };
        time.holds_only(&["measurement"])?;
        let mut intervals = Vec::new();
        let mut instants = Vec::new();
        for measurement in &time.children {
            let start = self.number(measurement, "start")?;
            let end = self.number(measurement, "end")?;
            if start == end || start.number().is_some() && start.number() == end.number() {
                instants.push(start.text);
            } else {
                intervals.extend([start.text, end.text]);
            }
        }
        if time.children.is_empty() {
            return Err(malformed(time.span, "a transient reward needs a `<Measurement>`"));
        }
        let kinds =
            [(interval_kind, intervals), (INSTANTS, instants)].into_iter().filter(|kind| !kind.1.is_empty());
        Ok(kinds.map(|(kind, times)| format!("{kind}({})", times.join(", "))).collect())
    }
}
