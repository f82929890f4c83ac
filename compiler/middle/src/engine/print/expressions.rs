//! Expressions, each on one line.

use super::Printer;
use crate::engine::code::*;
use crate::engine::ids::{ClocksId, LogId, SiteId, StructureId};
use crate::listing::{Listing, commas, literal, snake_case, symbol};
use raylc_front::model::{Family, VariableId};

impl Printer<'_> {
    pub fn site(&self, site: SiteId) -> String {
        let position = &self.program.sites[site];
        let file = position.file.as_ref().map(|file| format!("{file}:")).unwrap_or_default();
        format!("@{file}{}:{}", position.line, position.column)
    }

    pub fn variable(&self, variable: VariableId) -> &str {
        &self.program.variables[variable].name
    }

    pub fn structure(&self, structure: StructureId) -> &str {
        &self.fast().structures[structure].name
    }

    pub fn log(&self, log: LogId) -> &str {
        &self.fast().logs[log].name
    }

    pub fn clocks(&self, clocks: ClocksId) -> &str {
        &self.fast().clocks[clocks].name
    }

    pub fn element(&self, element: &Element) -> String {
        let array = match element.array {
            Array::Variable(variable) => self.variable(variable),
            Array::Register(register) => &self.registers[register],
        };
        element.offset.as_ref().map_or(array.to_owned(), |offset| format!("{array}[{}]", self.expr(offset)))
    }

    pub fn range(&self, range: &Range) -> String {
        let counted = range.counted_at.map(|site| format!(" counted{}", self.site(site))).unwrap_or_default();
        format!(
            "{} in {}..{}{counted}",
            self.registers[range.index],
            self.operand(&range.from),
            self.operand(&range.to)
        )
    }

    /// `function(arguments)`.
    pub fn applied<'e>(
        &self,
        function: impl std::fmt::Display,
        arguments: impl IntoIterator<Item = &'e Expr>,
    ) -> String {
        format!("{function}({})", commas(arguments.into_iter().map(|argument| self.expr(argument))))
    }

    /// `receiver.method(arguments)`.
    pub fn method<'e>(
        &self,
        receiver: &str,
        method: &str,
        arguments: impl IntoIterator<Item = &'e Expr>,
    ) -> String {
        self.applied(format_args!("{receiver}.{method}"), arguments)
    }

    fn operand(&self, expr: &Expr) -> String {
        match expr {
            Expr::Negate(_) | Expr::Binary { .. } | Expr::Conditional { .. } => {
                format!("({})", self.expr(expr))
            }
            _ => self.expr(expr),
        }
    }

    pub fn expr(&self, expr: &Expr) -> String {
        match expr {
            Expr::Literal(value) => literal(*value),
            Expr::Register(register) => self.registers[*register].clone(),
            Expr::Load(element) => self.element(element),
            Expr::Filled { layout, value } => {
                format!("{}(all {})", super::layout_text(*layout), literal(*value))
            }
            Expr::Array { layout, elements } => self.applied(super::layout_text(*layout), elements),
            Expr::List { primitive, items } => {
                self.applied(format_args!("list<{}>", snake_case(primitive)), items)
            }
            Expr::Not(operand) => format!("!{}", self.operand(operand)),
            Expr::Negate(operand) => format!("-{}", self.operand(operand)),
            Expr::Binary { operator, left, right } => {
                format!("{} {} {}", self.operand(left), symbol(*operator), self.operand(right))
            }
            Expr::Conditional { condition, then, otherwise } => {
                format!("{} ? {} : {}", self.operand(condition), self.operand(then), self.operand(otherwise))
            }
            Expr::Select { condition, then, otherwise } => {
                self.applied("select", [&**condition, then, otherwise])
            }
            Expr::Switch { subject, arms, otherwise } => {
                let arms = arms.iter().map(|arm| format!("{} => {}", arm.number, self.expr(&arm.body)));
                let otherwise =
                    otherwise.as_ref().map(|otherwise| format!("else => {}", self.expr(otherwise)));
                format!("switch {} {{ {} }}", self.expr(subject), commas(arms.chain(otherwise)))
            }
            Expr::IntegerToDouble(value) => self.applied("f64", [&**value]),
            Expr::FromBool { value, to } => self.applied(snake_case(to), [&**value]),
            Expr::ToWord { value, .. } => self.applied("word", [&**value]),
            Expr::Upcast { object, first } => format!("upcast({}, {first})", self.expr(object)),
            Expr::Intrinsic { function, arguments } => self.applied(snake_case(function), arguments),
            Expr::Checked { operation, site } => self.checked(operation) + &self.site(*site),
            Expr::Call { function, arguments, depth } => {
                let call = self.applied(&self.functions[*function], arguments);
                match depth {
                    Some(Depth::Deeper { levels, site }) => {
                        format!("{call} {levels} deeper{}", self.site(*site))
                    }
                    _ => call,
                }
            }
            Expr::Fold { kind, range, term } => {
                let kind = match kind {
                    Fold::IntegerSum { site } => format!("sum{}", self.site(*site)),
                    Fold::CancellingSum { additions } => format!("cancelling_sum<{additions}>"),
                    other => snake_case(other),
                };
                format!("{kind}({}, {})", self.range(range), self.expr(term))
            }
            Expr::CancellingSum { terms, additions } => {
                self.applied(format_args!("cancelling_sum<{additions}>"), terms)
            }
            Expr::Sequence { statements, value } => {
                let mut listing = Listing::default();
                self.statements(statements, &mut listing);
                format!("{{ {}{} }}", listing.into_text().replace('\n', "; "), self.expr(value))
            }
            Expr::FalseOnFault(condition) => self.applied("false_on_fault", [&**condition]),
            Expr::Setting { variable, element, default, .. } => {
                format!("setting({}[{element}]) or {}", self.variable(*variable), self.operand(default))
            }
            Expr::ListLength(list) => self.method(&self.element(list), "size", []),
            Expr::ListItem { list, index, site } => {
                self.method(&self.element(list), "get", [&**index]) + &self.site(*site)
            }
            Expr::ListTake { list, position, site } => {
                format!("{}.pop_{}(){}", self.element(list), snake_case(position), self.site(*site))
            }
            Expr::ListRemove { list, index, site } => {
                self.method(&self.element(list), "remove", [&**index]) + &self.site(*site)
            }
            Expr::Now(site) => format!("now{}", self.site(*site)),
            Expr::Timestamp => "timestamp".to_owned(),
            Expr::Sample { distribution, site } => {
                format!("sample({}){}", self.distribution(distribution), self.site(*site))
            }
            Expr::Delay { distribution, arm } => {
                format!("delay({}, arm {arm})", self.distribution(distribution))
            }
            Expr::Blocker(None) => "no blocker".to_owned(),
            Expr::Blocker(Some(Blocker { site, reads })) => {
                let read = |(variable, element): &(VariableId, Option<Expr>)| {
                    format!(
                        "{}[{}]",
                        self.variable(*variable),
                        element.as_ref().map_or("any".to_owned(), |element| self.expr(element))
                    )
                };
                format!("blocker({}){}", commas(reads.iter().map(read)), self.site(*site))
            }
            Expr::Scheduler { scheduler, query, arguments, .. } => {
                self.method(self.variable(*scheduler), &snake_case(query), arguments)
            }
            Expr::Station { station, query } => self.station_query(self.variable(*station), query),
            Expr::Kernel(query) => self.kernel_query(query),
        }
    }

    fn checked(&self, operation: &Checked) -> String {
        match operation {
            Checked::Integer { operator, left, right } => self.applied(snake_case(operator), [left, right]),
            Checked::Unary { check, value } => self.applied(snake_case(check), [value]),
            Checked::Narrow { value, bits } => self.applied(format_args!("narrow<{bits}>"), [value]),
            Checked::Index { index, from, len } => {
                format!("index({}, from {from}, of {len})", self.expr(index))
            }
            Checked::NotNegative { value, .. } | Checked::Count { value, .. } => {
                self.applied("not_negative", [value])
            }
        }
    }

    fn distribution(&self, distribution: &Distribution) -> String {
        let made = match distribution.family {
            Family::Empirical(Some(sample)) => format!("Empirical(sample {})", sample.index()),
            family => self.applied(format_args!("{family:?}"), &distribution.arguments),
        };
        made + &self.site(distribution.site)
    }

    fn station_query(&self, station: &str, query: &StationQuery) -> String {
        match query {
            StationQuery::Request { slot, part: RequestPart::Field { field, .. } } => {
                format!("{}.fields[{field}]", self.method(station, "request", [slot]))
            }
            StationQuery::Request { slot, part } => {
                format!("{}.{}", self.method(station, "request", [slot]), snake_case(part))
            }
            StationQuery::ServedCount { owner } => self.method(station, "served_count", [owner]),
            StationQuery::OutranksService { slot } => self.method(station, "outranks_service", [slot]),
            StationQuery::FirstRequest { owner } => self.method(station, "first_request", [owner]),
        }
    }

    fn kernel_query(&self, query: &KernelQuery) -> String {
        match query {
            KernelQuery::Size(set) => self.method(self.structure(*set), "size", []),
            KernelQuery::TotalRate(rates) => self.method(self.structure(*rates), "total", []),
            KernelQuery::GroupCount(cohorts) => self.method(self.structure(*cohorts), "groups", []),
            KernelQuery::RunningTotal { total, owner, site } => {
                self.method(self.structure(*total), "total", [owner]) + &self.site(*site)
            }
            KernelQuery::SetTerm { total, owner, term, value } => {
                self.method(self.structure(*total), "set", [owner, term, value])
            }
            KernelQuery::SetCohortRate { cohorts, cohort, rate } => {
                self.method(self.structure(*cohorts), "set_rate", [cohort, rate])
            }
            KernelQuery::IsLogEmpty(log) => self.method(self.log(*log), "is_empty", []),
            KernelQuery::IsWatched { slot, condition } => {
                self.method(&snake_case(condition), "is_watched", [slot])
            }
            KernelQuery::NeedsDraw { clocks, instance } => {
                self.method(self.clocks(*clocks), "needs_draw", [instance])
            }
            KernelQuery::DrawnArm { clocks, instance } => {
                self.method(self.clocks(*clocks), "arm", [instance])
            }
            KernelQuery::UnitExponential => "draw(Exp(1))".to_owned(),
            KernelQuery::Draw { distribution, buffer: None } => {
                format!("draw({})", self.distribution(distribution))
            }
            KernelQuery::Draw { distribution, buffer: Some(buffer) } => {
                format!("{}.draw({})", self.structure(*buffer), self.distribution(distribution))
            }
        }
    }
}
