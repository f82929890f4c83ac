//! Generated models of processes: no unit is lost or made, and the engines and the solver agree.

use crate::differential::{assert_engines_agree, seeds};
use crate::generator::Dice;
use crate::report::{raylc, saved};

const PROCESSES: usize = 3;

struct Writer {
    dice: Dice,
    is_markov: bool,
    /// A process awaits only later ones.
    process: usize,
}

impl Writer {
    fn duration(&mut self) -> &'static str {
        match self.is_markov {
            true => self.dice.of(&["Exp(2)", "Exp(1 + k)", "Exp(up ? 3.0 : 1.0)", "Erlang(2, 5)"]),
            false => {
                self.dice.of(&["0.5", "0", "0.25 * k", "Exp(1 + k)", "Uniform(0, 1)", "up ? Exp(2) : 0.5"])
            }
        }
    }

    fn request(&mut self) -> String {
        let wanted = self.dice.of(&[
            "plain",
            "taken",
            "2 * pair, taken",
            "any(plain, pair)",
            "pair, any(taken, plain)",
            "array[k]",
        ]);
        format!("{wanted}{}", self.dice.of(&["", ", by = k", ", by = 2"]))
    }

    fn join(&mut self, depth: usize) -> String {
        let callee = self.process + 1 + self.dice.below(PROCESSES - self.process - 1);
        let word = self.dice.of(&["all", "any"]);
        match self.dice.below(if depth == 0 { 1 } else { 4 }) {
            0 => format!("p{callee}(1 - k)"),
            1 => format!("{word}(i in 0..2, p{callee}(i))"),
            _ => format!("{word}(p{callee}(k), {})", self.join(depth - 1)),
        }
    }

    fn statement(&mut self, depth: usize) -> String {
        if depth == 0 {
            let may_join = self.process + 1 < PROCESSES;
            return match self.dice.below(6) {
                0 | 1 if may_join => format!("await({});", self.join(if self.is_markov { 1 } else { 2 })),
                2 => format!("await(up || k == 1); delay({});", self.duration()),
                3 => format!("delay({}, precondition = up);", self.duration()),
                _ => format!("delay({});", self.duration()),
            };
        }
        let inner = self.statement(depth - 1);
        let request = self.request();
        match self.dice.below(8) {
            0 | 1 => format!("with ({request}) {{ {inner} }}"),
            2 => format!(
                "with ({request}, patience = {}) {{ {inner} }} else {{ k = 1 - k; }}",
                self.duration()
            ),
            3 => format!("within ({}) {{ {inner} }} else {{ {} }}", self.duration(), self.statement(0)),
            4 => format!("unless (!up && k == 0) {{ {inner} }}"),
            5 => format!("within (Exp(1)) {{ seize(pair); {inner} release(pair); }}"),
            6 => format!("for (round in 0..2) {{ with ({request}) {{ {inner} if (up) {{ break; }} }} }}"),
            _ => format!("case {{ 0.5: {inner} else: {} }}", self.statement(depth - 1)),
        }
    }
}

/// Every first process has a time limit, so no deadlock lasts.
fn model(seed: u64, is_markov: bool) -> String {
    let mut writer = Writer { dice: Dice::new(seed), is_markov, process: 0 };
    let mut text = format!(
        "bool up = true;
        event flip: Exp(up ? 0.5 : 2.0) {{ up = !up; }}
        resource plain {{ }}
        resource pair {{ units: 2; overtaking: {}; }}
        resource taken {{ units: up ? 2 : 1; preemptive: true; }}
        resource array[i in 0..2] {{ units: 1 + i; order: {}; }}
        process first(int k) {{ within (Exp(0.3)) {{ await(p0(k)); }} }}
        event come[k in 0..2]: Exp(0.5) {{ precondition: first# < {}; first(k); }}
        invariant: plain.busy <= 1 && pair.busy <= 2 && taken.busy <= 2 && array[1].busy <= 2 && p0# <= first#;
        invariant: first# > 0 || p1# + p2# + plain.busy + pair.busy + taken.busy + array[0].busy + array[1].busy
            + plain.waiting + pair.waiting + taken.waiting + array[0].waiting + array[1].waiting == 0;
        rewards {{
            present: intervalOfTime(0, 6) = first# + p1# + p2#;
            held: intervalOfTime(0, 6) = 1 + plain.busy + 2 * pair.busy + 3 * taken.busy + array[1].busy;
            ends: intervalOfTime(0, 6) {{ execute(p0) {{ return 1 + k; }} execute(first) {{ return 1; }} execute(pair) {{ return 1; }} }}
        }}\n",
        writer.dice.of(&[false, true]),
        writer.dice.of(&["fifo", "lifo", "random"]),
        if is_markov { 2 } else { 5 },
    );
    for process in 0..PROCESSES {
        writer.process = process;
        let depth = if is_markov { usize::from(process == 0) + 1 } else { 3 };
        text += &format!("process p{process}(int k) {{ {} }}\n", writer.statement(depth));
    }
    text
}

#[test]
fn the_engines_agree_on_generated_processes() {
    for seed in seeds(5) {
        assert_engines_agree(
            &saved(&format!("generated_processes_{seed}"), &model(seed, false)),
            "--replications 2000",
        );
    }
}

#[test]
fn the_solver_agrees_with_simulation_on_generated_processes() {
    for seed in seeds(5) {
        let path = saved(&format!("generated_markov_processes_{seed}"), &model(seed, true));
        let solved = raylc(&path, "solve");
        assert_eq!(solved.status, 0, "{}", solved.text);
        let simulated = raylc(&path, "run --replications 20000");
        for (name, exact) in solved.estimates() {
            let estimate = simulated.estimate(&name);
            assert!(
                (estimate.value - exact.value).abs() <= 5.0 / 1.96 * estimate.half_width,
                "{name} is {exact:?}: {}",
                simulated.text
            );
        }
    }
}
