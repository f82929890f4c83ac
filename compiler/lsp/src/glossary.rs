//! What the language's own words mean.

use raylc_front::model::Family;

#[derive(Clone, Copy, PartialEq)]
pub enum Group {
    Clause,
    ResourceClause,
    RewardClause,
    /// A value of the clause of this name.
    Choice(&'static str),
    Distribution,
    RewardKind,
    Trigger,
    Function,
    /// Known only in a process.
    Process,
    /// Known only in a trigger.
    RequestTime,
    ListMethod,
}

pub struct Word {
    pub group: Group,
    /// How it is written. That of a distribution is just its name.
    form: &'static str,
    pub meaning: &'static str,
}

impl Word {
    pub fn name(&self) -> &'static str {
        self.form.split([':', '(']).next().unwrap_or(self.form)
    }

    pub fn parameters(&self) -> Vec<&'static str> {
        let listed = self.form.split_once('(').map_or("", |(_, rest)| rest.trim_end_matches(')'));
        let own = || listed.split(", ").filter(|parameter| !parameter.is_empty()).collect();
        Family::named(self.form).map_or_else(own, |family| family.parameters().to_vec())
    }

    pub fn form(&self) -> String {
        match Family::named(self.form) {
            Some(_) => format!("{}({})", self.form, self.parameters().join(", ")),
            None => self.form.into(),
        }
    }
}

pub fn words() -> impl Iterator<Item = Word> {
    GROUPS
        .iter()
        .flat_map(|&(group, words)| words.iter().map(move |&(form, meaning)| Word { group, form, meaning }))
}

#[derive(Clone, Copy, PartialEq)]
pub enum WordPosition {
    Alone,
    /// Only the methods of a list have a meaning there.
    AfterDot,
}

pub fn look_up(name: &str, position: WordPosition) -> Option<Word> {
    let is_member = position == WordPosition::AfterDot;
    words().find(|word| word.name() == name && (word.group == Group::ListMethod) == is_member)
}

#[rustfmt::skip]
const GROUPS: &[(Group, &[(&str, &str)])] = &[
    (Group::Clause, &[
        ("precondition: condition;", "It is enabled only while the condition holds."),
        ("priority: number;", "Among events due at one instant, zero delays come first and then the highest priority. Default 1."),
        ("weight: number;", "Its share of the chance among events that are due together and have one priority. Default 1."),
        ("reactivation: condition;", "Whenever this holds after an event, the delay is drawn again."),
        ("memory: restart | resume | repeat;", "What becomes of a delay that is interrupted. Default `restart`."),
        ("servers: count | infinite;", "How many can be under way at once, each with its own clock. Default 1."),
        ("order: fifo | lifo | random | sharing | by;", "Which waiting request is served next. Default `fifo`."),
        ("urgent: true;", "When its fixed delay runs out, it competes by priority with the events of zero delay."),
        ("preemptive: true;", "A request that ranks ahead takes the server of one in service, whose delay follows `memory`."),
        ("patience: distribution;", "How long a request waits to be started before it abandons the queue."),
        ("capacity: count;", "The most requests present, waiting or in service. Any more are rejected."),
        ("isdelay: distribution;", "The delay that importance sampling draws instead of the real one."),
    ]),
    (Group::ResourceClause, &[
        ("units: count | infinite;", "How many units the resource has. It may follow the state. Default 1."),
        ("order: fifo | lifo | random;", "Which of the waiting requests with equal keys is next. Default `fifo`."),
        ("preemptive: true;", "A request with a smaller key, or a fall in `units`, displaces the holder with the largest."),
        ("memory: restart | resume | repeat;", "What becomes of the delay of a displaced holder. Default `resume`."),
        ("overtaking: true;", "A request that lacks units does not hold up those behind it."),
    ]),
    (Group::Process, &[
        ("delay(time)", "Waits for a number of time units, or for a draw from a distribution."),
        ("await(condition)", "Waits until a condition holds; or starts processes, and waits for their end."),
        ("with(resources)", "Waits for resources, and holds them for its block. It may have `by = key` and `patience = time`."),
        ("seize(resources)", "Waits for resources, and holds them until `release`."),
        ("release(resources)", "Gives back what the process holds."),
        ("within(time)", "Cancels its block if the time runs out first, and then runs its `else`."),
        ("unless(condition)", "Cancels its block as soon as the condition holds, and then runs its `else`."),
        ("holds(resource)", "Whether the process holds a unit of the resource."),
    ]),
    (Group::RewardClause, &[
        ("confidence: level, relativeHalfWidth;", "The precision to reach, unless the command line asks for another."),
        ("importance: number;", "How near the state is to the rare event, for splitting."),
        ("missed: infinite;", "Makes an `until` reward infinite if its goal may never hold, as in PRISM."),
        ("quantiles: p, ...;", "Also estimates these quantiles of what is observed."),
    ]),
    (Group::Choice("memory"), &[
        ("restart", "After an interruption, a new delay is drawn."),
        ("resume", "After an interruption, the rest of the delay runs."),
        ("repeat", "After an interruption, the same delay runs again in full."),
    ]),
    (Group::Choice("order"), &[
        ("fifo", "The oldest request is next."),
        ("lifo", "The newest request is next."),
        ("random", "Every waiting request is equally likely to be next."),
        ("sharing", "Processor sharing: all requests advance together, and divide the servers equally."),
        ("by(key)", "The request with the smallest key is next. Keys are worked out on arrival, and ties go to the oldest."),
    ]),
    (Group::Choice("servers"), &[("infinite", "Every request starts at once.")]),
    (Group::Distribution, &[
        ("Exp", "Exponential, with mean 1 / rate. The rate follows the state, and 0 means never."),
        ("Exponential", "Another name for `Exp`, with mean 1 / rate."),
        ("Immediate", "No delay: `Deterministic(0)`."),
        ("Deterministic", "Always this time."),
        ("Uniform", "Evenly spread between two bounds, with mean (min + max) / 2."),
        ("Normal", "Gaussian. As a delay it is conditioned on being positive, which raises its mean."),
        ("LogNormal", "Its logarithm is `Normal(mu, sigma)`, so its mean is exp(mu + sigma² / 2)."),
        ("Weibull", "Has mean scale × Γ(1 + 1 / shape). Give the arguments by name."),
        ("Pareto", "A heavy tail from `scale` upwards, with mean shape × scale / (shape - 1) if shape > 1. Give the arguments by name."),
        ("Erlang", "The sum of k exponential phases, with mean k / rate."),
        ("Gamma", "Has mean shape / rate."),
        ("HyperExp", "Exponential with `rate1` with probability `p1`, and so on for any number of pairs."),
        ("Triangular", "Has mean (min + mode + max) / 3."),
        ("Empirical", "Draws from a column of a CSV file, which is read when the model is built."),
    ]),
    (Group::RewardKind, &[
        ("steadyState", "The long-run average: over time, or over completions for `observe`."),
        ("instanceOfTime(time, ...)", "The expected value at each of these times."),
        ("intervalOfTime(from, to, ...)", "The expected total earned in each interval."),
        ("averagedIntervalOfTime(from, to, ...)", "The expected total earned in each interval, divided by its length."),
        ("until(condition)", "The expected total earned before the condition first holds. With `= 1`, the mean time until then."),
        ("probability(condition, time, ...)", "The chance that the condition has held by each of these times."),
        ("probabilityBefore(condition, stop, time)", "The chance that `condition` holds no later than `stop`, and by `time` if that is given."),
    ]),
    (Group::Trigger, &[
        ("execute(action)", "Earns what its body returns each time the event or service completes. It sees the state just before."),
        ("observe(action)", "Takes what its body returns as one observation at each completion, and averages over those."),
        ("abandon(service)", "Earns what its body returns each time a request runs out of `patience`."),
        ("reject(service)", "Earns what its body returns each time a request is lost to `capacity`."),
    ]),
    (Group::Function, &[
        ("min(a, b, ...)", "The smallest of the numbers."),
        ("max(a, b, ...)", "The largest of the numbers."),
        ("abs(x)", "The absolute value."),
        ("floor(x)", "The largest integer that is not above x."),
        ("ceil(x)", "The smallest integer that is not below x."),
        ("round(x)", "The nearest integer."),
        ("sqrt(x)", "The square root."),
        ("exp(x)", "e to the power x. The distribution is `Exp`."),
        ("log(x)", "The natural logarithm."),
        ("pow(base, exponent)", "The base raised to the exponent."),
        ("sample(distribution)", "A random draw. Not allowed in a precondition, a rate or a rate reward."),
        ("sum(i in from..to, term)", "The total of the term over a range, which excludes its end."),
        ("any(i in from..to, condition)", "Whether the condition holds somewhere in a range, which excludes its end."),
        ("all(i in from..to, condition)", "Whether the condition holds throughout a range, which excludes its end."),
        ("now", "The model's time. Not allowed in a precondition, a rate or a rate reward."),
    ]),
    (Group::RequestTime, &[
        ("arrived", "When this request joined the queue."),
        ("started", "When this request first went into service."),
    ]),
    (Group::ListMethod, &[
        ("size()", "How many items the list has."),
        ("push(item)", "Adds an item at the end."),
        ("popFront()", "Removes the first item, and gives it."),
        ("popBack()", "Removes the last item, and gives it."),
        ("insert(index, item)", "Adds an item so that it has this index."),
        ("remove(index)", "Removes the item at this index, and gives it."),
    ]),
];

#[test]
fn every_word_that_the_checker_knows_is_explained() {
    use raylc_front::check::vocabulary::{self as known, words as names};
    let plain = [
        known::CLAUSES,
        known::RESOURCE_CLAUSES,
        known::REWARD_CLAUSES,
        known::PROCESS_STATEMENTS,
        known::LIST_METHODS,
    ]
    .concat();
    let tabled = names(known::REWARD_KINDS).chain(names(known::TRIGGERS)).chain(names(known::FUNCTIONS));
    for name in tabled.chain(names(known::AGGREGATES)).chain(names(raylc_front::model::FAMILIES)).chain(plain)
    {
        assert!(words().any(|word| word.name() == name), "{name}");
    }
}
