//! Random models that never fault, stay bounded, and start afresh now and then.

use raylc_core::random::{Random, below, stream};

pub struct Dice(Random);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(stream(seed, 0))
    }

    pub fn of<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    pub fn below(&mut self, count: usize) -> usize {
        below(&mut self.0, count)
    }

    fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == 0
    }

    fn maybe(&mut self, one_in: usize, choices: &[&str]) -> String {
        if self.one_in(one_in) { self.of(choices).to_owned() } else { String::new() }
    }
}

/// Clauses that go together, for a service with an integer parameter `k`.
pub fn queue_clauses(dice: &mut Dice, delay: &str, varying_servers: &str, precondition: &str) -> String {
    let order = dice.of(&["fifo", "lifo", "random", "sharing", "by(k)", "by(-k)"]);
    let servers = dice.of(&["1", "2", "3", varying_servers, if order == "fifo" { "infinite" } else { "2" }]);
    let mut clauses = format!("order: {order}; servers: {servers}; ");
    let is_guarded = dice.one_in(3);
    if is_guarded {
        clauses += &format!("precondition: {precondition}; ");
    }
    if matches!(order, "lifo" | "by(k)" | "by(-k)") && !dice.one_in(3) {
        clauses += "preemptive: true; ";
    }
    if is_guarded || order != "sharing" && servers != "infinite" {
        let discrete = delay.contains("Deterministic");
        clauses += &dice.maybe(
            2,
            &[
                "patience: Exp(0.5 + k); ",
                if discrete { "patience: Deterministic(0.5); " } else { "patience: Exp(1); " },
            ],
        );
    }
    clauses +=
        &dice.maybe(2, &["memory: resume; ", if delay.contains("Exp") { "" } else { "memory: repeat; " }]);
    clauses + &dice.maybe(2, &["capacity: 4; ", "capacity: 2 + k; "])
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// Small and Markov, with no queue of parameters: most run in vector lanes.
    Flat,
    Markov,
    General,
}

/// What the code in one place can name. Every variable is 0, 1 or 2.
struct Place {
    variables: &'static [&'static str],
    conditions: &'static [&'static str],
    /// Set by timed events and cleared by the one immediate event, so that an instant ends.
    flag: &'static str,
    calls: &'static [&'static str],
}

const GLOBAL: Place = Place {
    variables: &["g", "h", "a[0]", "a[g % N]"],
    conditions: &["sum(j in 0..N, a[j]) < N", "any(j in 0..N, nodes[j].isHigh())", "nodes[1].isHigh()"],
    flag: "flags[0]",
    calls: &["nodes[h % N].poke(g);", "for (j in 0..min(N, 3)) { if (a[j] == 2) { continue; } a[j]++; }"],
};

const FAMILY: Place = Place {
    variables: &["a[i]", "a[i]", "a[(i + 1) % N]", "g", "h"],
    conditions: &["i % 2 == 0", "(i == 0 || a[i - 1] > 0)", "!nodes[i].isHigh()", "a[i] <= g"],
    flag: "flags[i]",
    calls: &["nodes[i].poke(a[i]);"],
};

const NODE: Place = Place {
    variables: &["x", "x", "y", "pool", "g"],
    conditions: &[
        "next.isHigh()",
        "x != pool",
        "!all(j in 0..N, a[j] == 0)",
        "sum(j in 0..PARTS, cells[j].level()) <= PARTS",
    ],
    flag: "flag",
    calls: &["next.poke(x);"],
};

const CELL: Place = Place {
    variables: &["z", "z", "home", "h"],
    conditions: &["z <= home", "(z == 1 ? g : home) != 1"],
    flag: "flag",
    calls: &["home = z;"],
};

/// Its own fields never take a shared value, so its objects can be counted.
const REPLICA: Place = Place {
    variables: &["x", "x", "y"],
    conditions: &["pool < 2", "x != pool", "g != 1", "sum(j in 0..N, nodes[j].level()) < N"],
    flag: "flag",
    calls: &["pool = (pool + x + 1) % 3;", "if (g == 2) { y = 0; }"],
};

/// Many like objects around two shared variables.
pub fn replicas(seed: u64, kind: Kind) -> String {
    let mut generator = Generator { dice: Dice::new(seed), kind, rewards: String::new() };
    let events = generator.events(&REPLICA, "Replica.", "");
    let rewards = generator.rewards;
    format!(
        "const int N = 20;
param double pace = 1;
int g, h;
class Replica {{
    shared int pool;
    int x = 1, y;
    bool flag;
    immediate service Replica(shared int pool) {{ this.pool = pool; }}
    function int level() {{ return x; }}
    invariant: x + y <= 4;
    event reset: Exp(0.5) {{ x = 0; y = 0; }}
{events}}}
event drift: Exp(1) {{ g = (g + 1) % 3; h = 0; }}
main() {{ Replica nodes[N](h); }}
rewards {{
    fields: KIND = sum(j in 0..N, nodes[j].x + 0.5 * nodes[j].y) + h;
    extreme: KIND = any(j in 0..N, nodes[j].x == 2 && nodes[j].y == 0);
{rewards}}}
"
    )
    .replace("KIND", kind.of_rewards())
}

impl Kind {
    fn of_rewards(self) -> &'static str {
        if self == Kind::Flat { "steadyState" } else { "intervalOfTime(0, 6)" }
    }
}

struct Generator {
    dice: Dice,
    kind: Kind,
    rewards: String,
}

pub fn model(seed: u64, kind: Kind) -> String {
    let mut generator = Generator { dice: Dice::new(seed), kind, rewards: String::new() };
    let (size, parts) =
        if kind == Kind::Flat { (2, 0) } else { generator.dice.of(&[(3, 2), (12, 1), (2, 10), (9, 0)]) };
    let cell = generator.events(&CELL, "Cell.", "");
    let node = generator.events(&NODE, "Node.", "");
    let service = generator.service();
    let family = generator.events(&FAMILY, "", "[i in 0..N]");
    let global = generator.events(&GLOBAL, "", "");
    let rewards = generator.rewards;
    format!(
        "const int N = {size}, PARTS = {parts};
param double pace = 1;
int g, h, a[N];
bool flags[N];
class Cell {{
    shared int home;
    int z;
    bool flag;
    immediate service Cell(shared int home) {{ this.home = home; }}
    function int level() {{ return z; }}
{cell}}}
class Node {{
    shared int pool;
    Node next;
    int x, y;
    bool flag;
    parts {{ Cell cells[PARTS](y); }}
    immediate service Node(shared int pool, Node next) {{ this.pool = pool; this.next = next; }}
    function bool isHigh() {{ return x == 2; }}
    immediate service poke(int by) {{ y = (y + by) % 3; }}
    immediate service reset() {{ x = 0; y = 0; }}
{node}{service}}}
{family}{global}event reset: Exp(0.4) {{ g = 0; h = 0; for (j in 0..N) {{ a[j] = 0; nodes[j].reset(); }} }}
main() {{ Node nodes[i in 0..N](h, nodes[(i + 1) % N]); }}
rewards {{
    globals: KIND = g + 3 * h;
    array: KIND = sum(j in 0..N, a[j] * 0.7);
    fields: KIND = sum(j in 0..N, nodes[j].x + sum(c in 0..PARTS, nodes[j].cells[c].z)) / (1.0 + g);
{rewards}}}
"
    )
    .replace("KIND", kind.of_rewards())
}

impl Generator {
    fn condition(&mut self, place: &Place) -> String {
        if self.dice.one_in(3) {
            return self.dice.of(place.conditions).to_owned();
        }
        format!("{} {}", self.dice.of(place.variables), self.dice.of(&["< 2", "!= 1", "> 0", "== 0"]))
    }

    fn statement(&mut self, place: &Place, depth: usize) -> String {
        let [target, source] = [0, 1].map(|_| self.dice.of(place.variables));
        match self.dice.of(if depth > 0 { &[0, 0, 1, 2] } else { &[0, 0, 1, 2, 3, 4] }) {
            0 => format!("{target} = ({target} + 1) % 3;"),
            1 => format!("{target} = min(2 - {source} / 2, {target} + 1);"),
            2 => self.dice.of(place.calls).to_owned(),
            3 => format!(
                "if ({}) {{ {} }} else {{ {} }}",
                self.condition(place),
                self.statement(place, 1),
                self.statement(place, 1)
            ),
            _ => format!(
                "case {{ 0.2 + 0.1 * {source}: {} else: {} }}",
                self.statement(place, 1),
                self.statement(place, 1)
            ),
        }
    }

    fn delay(&mut self, place: &Place) -> String {
        let [one, other] = [0, 1].map(|_| self.dice.of(place.variables));
        match self.dice.of(if self.kind == Kind::General { &[0, 1, 3, 3, 4, 5, 6] } else { &[0, 0, 1, 2] }) {
            0 => "Exp(pace)".to_owned(),
            1 => format!("Exp(0.4 + {one})"),
            2 => format!("{} ? Exp(2) : Exp(0.3 * {one} + 0.2 * {other})", self.condition(place)),
            3 => self.dice.of(&["Deterministic(0.3)", "Deterministic(0.6)", "Deterministic(0.9)"]).to_owned(),
            4 => format!("Uniform(0.1, 1 + {one})"),
            5 => self
                .dice
                .of(&["Weibull(shape = 2, scale = 1)", "Erlang(2, 3)", "HyperExp(0.5, 1, 0.5, 4)"])
                .to_owned(),
            _ => format!("{one} == 1 ? Deterministic(0.3) : Exp(0.5 * {other} + {one})"),
        }
    }

    fn events(&mut self, place: &Place, class: &str, family: &str) -> String {
        let mut events = String::new();
        for number in 0..if self.kind == Kind::Flat { 1 } else { 2 } {
            let delay = self.delay(place);
            let one = self.dice.of(place.variables);
            let guard: Vec<String> =
                (0..self.dice.of(&[0, 1, 1, 2])).map(|_| self.condition(place)).collect();
            let mut clauses = if guard.is_empty() {
                String::new()
            } else {
                format!("precondition: {}; ", guard.join(" && "))
            };
            clauses += &self.dice.maybe(
                3,
                &["memory: resume; ", if delay.contains("Exp(") { "" } else { "memory: repeat; " }],
            );
            clauses += &self
                .dice
                .maybe(3, &["priority: 2; ", &format!("priority: {one}; "), &format!("weight: 1 + {one}; ")]);
            clauses += &self
                .dice
                .maybe(5, &[&format!("reactivation: {one} == 2; "), &format!("servers: 2 - {one} / 2; ")]);
            let request = if class == "Node." && self.kind != Kind::Flat { "next.work(x);" } else { "" };
            let body = format!(
                "{} {} {request}",
                self.statement(place, 0),
                self.dice.maybe(2, &[&format!("{} = true;", place.flag)])
            );
            events += &self.event(class, number, family, &format!("{delay} {{ {clauses}{body} }}"));
        }
        if self.kind != Kind::Flat || self.dice.one_in(2) {
            let flag = place.flag;
            let one = self.dice.of(place.variables);
            let condition = self.condition(place);
            let choice = self.dice.maybe(2, &["priority: 2; ", &format!("weight: 1 + {one}; ")]);
            let body = format!(
                "Immediate {{ precondition: {flag} && {condition}; {choice}{flag} = false; {} }}",
                self.statement(place, 0)
            );
            events += &self.event(class, 9, family, &body);
        }
        events
    }

    fn event(&mut self, class: &str, number: usize, family: &str, rest: &str) -> String {
        let name = format!("{}{number}", if family.is_empty() { "e" } else { "f" });
        let reward = format!("{class}{name}").replace('.', "_");
        if self.kind != Kind::Flat || class != "Cell." {
            self.rewards += &format!("    {reward}: KIND {{ execute({class}{name}) {{ return 1 + g; }} }}\n");
        }
        format!("    event {name}{family}: {rest}\n")
    }

    fn service(&mut self) -> String {
        let delay = match self.kind {
            Kind::Flat => return String::new(),
            Kind::Markov => self.dice.of(&["Exp(2)", "Exp(1 + k + g)"]),
            Kind::General => self.dice.of(&["Deterministic(0.3 * k)", "Uniform(0, 1)", "Exp(1 + x)"]),
        };
        let precondition = format!("k == 2 || {}", self.condition(&NODE));
        let clauses = if self.dice.one_in(3) {
            format!("precondition: {precondition}; ")
        } else {
            queue_clauses(&mut self.dice, delay, "1 + pool", &precondition)
        };
        self.rewards += "    queued: KIND = sum(j in 0..N, nodes[j].work#);\n";
        format!("    service work(int k): {delay} {{ {clauses}x = k; {} }}\n", self.statement(&NODE, 0))
    }
}
