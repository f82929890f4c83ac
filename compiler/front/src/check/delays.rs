//! Distributions, as delays and in `sample`.

use super::imports::beside;
use super::limits::MOST_MEASUREMENTS;
use super::names::suggest;
use super::vocabulary::words;
use super::{Checker, bare_name, without_parentheses};
use crate::data::Measurements;
use crate::model::{DrawnAs, Expr, FAMILIES, Family, SampleId, Type, Value};
use raylc_grammar::Span;
use raylc_grammar::ast::{self, ExprKind};
use raylc_text::closest;
use std::path::Path;

impl Checker<'_> {
    pub(super) fn distribution(&mut self, expr: &ast::Expr, drawn_as: DrawnAs) -> Expr {
        let span = expr.span;
        let expr = without_parentheses(expr);
        let (name, given) = match &expr.kind {
            ExprKind::Error => return Expr::error(span),
            ExprKind::Conditional { condition, then, otherwise } => {
                let condition = self.expect(condition, Type::Bool);
                let then = self.distribution(then, drawn_as);
                let otherwise = self.distribution(otherwise, drawn_as);
                return Expr { ty: Type::Distribution, span, ..condition.choose(then, otherwise) };
            }
            ExprKind::Call { callee, arguments: given } => (bare_name(callee), given.as_slice()),
            _ => (bare_name(expr), [].as_slice()),
        };
        let draw = |family, arguments| Expr::distribution(family, arguments, span);
        let Some((name, family)) =
            name.clone().and_then(|name| Family::named(&name.text).map(|family| (name, family)))
        else {
            if name.as_ref().is_some_and(|name| name.text == "Immediate") && given.is_empty() {
                return draw(Family::Deterministic, vec![Expr::double(0.0, span)]);
            }
            self.visit_arguments(given);
            return self.unknown_distribution(name, span);
        };
        let Some(arguments) = self.distribution_arguments(&name, family, given, span) else {
            self.visit_arguments(given);
            return Expr::error(span);
        };
        if let Family::Empirical(_) = family {
            return self
                .empirical(&arguments, drawn_as, span)
                .inspect(|&family| self.note_mean(name.span, family, &[], drawn_as))
                .map_or(Expr::error(span), |family| draw(family, Vec::new()));
        }
        let check = |(position, argument)| {
            self.expect(
                argument,
                if family == Family::Erlang && position == 0 { Type::LONG } else { Type::Double },
            )
        };
        let arguments: Vec<Expr> = arguments.into_iter().enumerate().map(check).collect();
        let known: Option<Vec<Value>> =
            arguments.iter().map(|argument| self.model.evaluate(argument).ok()).collect();
        if let Some(Err(cause)) = known
            .and_then(|known| family.with_arguments(&known, drawn_as))
            .map(|known| known.validate(drawn_as))
        {
            self.report_fault(span, &cause);
        }
        self.note_mean(name.span, family, &arguments, drawn_as);
        draw(family, arguments)
    }

    fn unknown_distribution(&mut self, name: Option<ast::Name>, span: Span) -> Expr {
        let text = self.text(span);
        let meant = name.as_ref().and_then(|name| match name.text.to_lowercase().as_str() {
            "constant" | "fixed" | "det" | "const" => Some("Deterministic"),
            "gaussian" | "gauss" => Some("Normal"),
            "poisson" => Some("Exp"),
            "hyperexponential" => Some("HyperExp"),
            _ => closest(&name.text, words(FAMILIES).chain(["Immediate"])),
        });
        let diagnostic = self.report("E0404", span, format!("`{text}` is not a distribution"));
        match name {
            Some(name) if meant.is_some() => suggest(diagnostic, name.span, meant),
            Some(name) if name.text.starts_with(char::is_uppercase) && name.span != span => {
                diagnostic.note(format!(
                    "the distributions are Immediate, {}",
                    words(FAMILIES).collect::<Vec<_>>().join(", ")
                ))
            }
            _ => diagnostic.fix("if it is a rate", span, format!("Exp({text})")).fix(
                "if it is a fixed time",
                span,
                format!("Deterministic({text})"),
            ),
        };
        Expr::error(span)
    }

    fn distribution_arguments<'s>(
        &mut self,
        name: &ast::Name,
        family: Family,
        given: &'s [ast::Argument],
        span: Span,
    ) -> Option<Vec<&'s ast::Expr>> {
        match (family, given) {
            (Family::Weibull | Family::Pareto, [first, second])
                if first.name.is_none() || second.name.is_none() =>
            {
                let [a, b] = [first, second].map(|argument| self.text(argument.value.span));
                self.report(
                    "E0404",
                    span,
                    format!(
                        "`{}` takes its arguments by name, since tools disagree on their order",
                        name.text
                    ),
                )
                .fix("if the shape comes first", span, format!("{}(shape = {a}, scale = {b})", name.text))
                .fix(
                    "if the scale comes first",
                    span,
                    format!("{}(scale = {a}, shape = {b})", name.text),
                );
                None
            }
            (Family::Exp, [only @ ast::Argument { name: Some(label), .. }]) if label.text == "mean" => {
                let whole = label.span.to(only.value.span);
                let mean = self.text(only.value.span);
                self.report("E0303", label.span, "`Exp` takes a rate, not a mean").fix(
                    "the rate is its reciprocal",
                    whole,
                    format!("1.0 / ({mean})"),
                );
                None
            }
            (Family::HyperExp, _) => {
                let phases = 1..=given.len().div_ceil(2).max(1);
                let names: Vec<String> =
                    phases.flat_map(|phase| [format!("p{phase}"), format!("rate{phase}")]).collect();
                self.in_order(name, &names.iter().map(String::as_str).collect::<Vec<_>>(), given, span)
            }
            _ => self.in_order(name, family.parameters(), given, span),
        }
    }

    fn empirical(&mut self, arguments: &[&ast::Expr], drawn_as: DrawnAs, span: Span) -> Option<Family> {
        let (ExprKind::Text(file), ExprKind::Text(column)) = (&arguments[0].kind, &arguments[1].kind) else {
            self.report("E0404", span, "`Empirical` takes a file and a column, both in quotes")
                .note("`Empirical(\"times.csv\", \"duration\")`");
            return None;
        };
        let path = beside(&self.sources.file_of(span).path, file);
        let key = (path.clone(), column.clone());
        let sample = self.columns.get(&key).cloned().unwrap_or_else(|| self.read_column(&path, column, span));
        let usable = sample.clone().and_then(|sample| {
            let negative =
                self.model.samples[sample].iter().find(|value| drawn_as == DrawnAs::Delay && **value < 0.0);
            negative.map_or(Ok(sample), |value| {
                Err(format!("the column holds {value}, and a delay cannot be negative"))
            })
        });
        let family = usable.map_err(|reason| {
            self.report("E0406", span, format!("cannot use {}: {reason}", path.display()));
        });
        self.columns.insert(key, sample);
        Some(Family::Empirical(Some(family.ok()?)))
    }

    fn read_column(&mut self, path: &Path, column: &str, span: Span) -> Result<SampleId, String> {
        let Measurements { values, warnings } = crate::data::column(&self.loader.text(path)?, column)?;
        for warning in warnings {
            self.report("W0403", span, format!("in {}, {warning}", path.display()))
                .note("remove summaries from the file; to keep a measurement that looks like one, move it to another place");
        }
        if self.model.samples.iter().chain([&values]).map(Vec::len).sum::<usize>() > MOST_MEASUREMENTS {
            return Err(format!("a model may have at most {MOST_MEASUREMENTS} measured values"));
        }
        Ok(self.model.samples.push_and_get_key(values))
    }
}
