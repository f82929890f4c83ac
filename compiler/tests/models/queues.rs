//! The queueing clauses, against closed forms and against the laws that any queue obeys.

use crate::closed_forms::{birth_death, erlang_b, erlang_c, expectation, mean_wait};
use crate::generator::{Dice, queue_clauses};
use crate::report::{raylc, saved};

#[test]
fn several_servers_agree_with_erlang_b_c_and_a() {
    let model = "class Q {
            service loss(): Uniform(0, 2) { servers: 5; capacity: 5; }
            service delay(): Exp(1) { servers: 5; }
            service leave(): Exp(1) { servers: 3; patience: Exp(0.7); }
        }
        event arrive: Exp(4) { q.loss(); q.delay(); q.leave(); }
        main() { Q q(); }
        rewards {
            lost: steadyState { reject(q.loss) { return 0.25; } }
            wait: steadyState { observe(q.delay) { return started - arrived; } quantiles: 0.3, 0.9; }
            left: steadyState { abandon(q.leave) { return 1; } }
        }";
    let leaving = |n: f64| 0.7 * (n - 3.0).max(0.0);
    raylc(&saved("erlang", model), "run")
        .gives("lost", erlang_b(5, 4.0))
        .gives("wait", erlang_c(5, 4.0))
        .gives("wait%0.3", 0.0)
        .gives("wait%0.9", (erlang_c(5, 4.0) / 0.1).ln())
        .gives("left", expectation(&birth_death(100, |_| 4.0, |n| n.min(3.0) + leaving(n)), leaving));
}

/// Class 1 is a third of the arrivals and takes 0.6; class 2 takes 1.2.
#[test]
fn orders_agree_with_pollaczek_khinchine_cobham_and_processor_sharing() {
    let orders = [
        ("lifo", "order: lifo;"),
        ("random", "order: random;"),
        ("ranked", "order: by(kind);"),
        ("resumed", "order: by(kind); preemptive: true; memory: resume;"),
        ("latest", "order: lifo; preemptive: true; memory: resume;"),
        ("shared", "order: sharing;"),
    ];
    let each =
        |line: &dyn Fn(&str, &str) -> String| orders.map(|(name, clauses)| line(name, clauses)).concat();
    let model = format!(
        "class Q {{ {} }}\nevent arrive[kind in 1..3]: Exp(0.2 * kind) {{ {} }}\nmain() {{ Q q(); }}\nrewards {{ {} }}",
        each(&|name, clauses| format!(
            "service {name}(long kind): Deterministic(0.6 * kind) {{ {clauses} }}\n"
        )),
        each(&|name, _| format!("q.{name}(kind); ")),
        each(&|name, _| {
            [1, 2].map(|kind| format!("{name}{kind}: steadyState {{ observe(q.{name}) {{ if (kind == {kind}) {{ return now - arrived; }} }} }}\n")).concat()
        }),
    );
    let first_load = 0.12;
    let load = 0.6;
    let residual = (0.2 * 0.36 + 0.4 * 1.44) / 2.0;
    let wait = mean_wait(0.6, 1.0, (0.36 + 2.0 * 1.44) / 3.0);
    raylc(&saved("orders", &model), "run --precision 0.005")
        .gives("lifo1", 0.6 + wait)
        .gives("random2", 1.2 + wait)
        .gives("ranked1", 0.6 + residual / (1.0 - first_load))
        .gives("ranked2", 1.2 + residual / (1.0 - first_load) / (1.0 - load))
        .gives("resumed1", 0.6 + mean_wait(0.2, 0.6, 0.36))
        .gives("resumed2", (1.2 + residual / (1.0 - load)) / (1.0 - first_load))
        .gives("latest1", 0.6 / (1.0 - load))
        .gives("shared1", 0.6 / (1.0 - load))
        .gives("shared2", 1.2 / (1.0 - load));
}

/// Arrivals, shifts and many delays are multiples of a quarter, so that instants are crowded.
#[test]
fn requests_are_conserved_and_time_runs_forwards_under_random_clauses() {
    const SERVICES: usize = 12;
    for seed in 0..3 {
        let mut dice = Dice::new(seed);
        let mut services = String::new();
        let mut requests = String::new();
        let mut rewards = String::new();
        for n in 0..SERVICES {
            let delay = dice.of(&[
                "Deterministic(0.25 * (k + 1))",
                "Exp(1.5)",
                "Exp(1 + k)",
                "Uniform(0, 1.5)",
                "k == 0 ? Immediate : Deterministic(1)",
            ]);
            let clauses = queue_clauses(&mut dice, delay, "shift", "open || k == 1");
            services += &format!("service s{n}(int k): {delay} {{ {clauses} note(); }}\n");
            requests += &format!("s{n}(k); ");
            let earns = |trigger: &str, clause: &str| {
                if clauses.contains(clause) {
                    format!("{trigger}(q.s{n}) {{ return 1; }}")
                } else {
                    String::new()
                }
            };
            let ordered = "return arrived <= started && started <= now;";
            rewards += &format!(
                "gone{n}: intervalOfTime(0, 30) {{ execute(q.s{n}) {{ {ordered} }} {} {} }}\n",
                earns("abandon", "patience"),
                earns("reject", "capacity")
            );
            rewards += &format!("present{n}: instanceOfTime(30) = q.s{n}#;\n");
        }
        let model = format!(
            "int shift = 2; bool open = true; double last, backwards;
            invariant: backwards == 0;
            class Q {{
                immediate service note() {{ backwards = max(last - now, 0); last = now; }}
                event arrive: open ? Deterministic(0.5) : Exp(2) {{ int k = floor(sample(Uniform(0, 3))); note(); {requests} }}
                {services}
            }}
            event change: Deterministic(2.25) {{ shift = (shift + 1) % 4; open = shift != 3; }}
            main() {{ Q q(); }}
            rewards {{ came: intervalOfTime(0, 30) {{ execute(q.arrive) {{ return 1; }} }} {rewards} }}"
        );
        let path = saved(&format!("conservation_{seed}"), &model);
        for report in ["auto", "reference"]
            .map(|engine| raylc(&path, &format!("run --replications 100 --engine {engine}")))
        {
            for n in 0..SERVICES {
                let [came, gone, present] =
                    ["came@0,30".to_owned(), format!("gone{n}@0,30"), format!("present{n}@30")]
                        .map(|name| report.estimate(&name).value);
                assert!(
                    came > 0.0 && (came - gone - present).abs() < 1e-9,
                    "s{n}: {came} came, {gone} went, {present} stay: {}",
                    report.text
                );
            }
        }
        crate::differential::assert_engines_agree(&path, "--replications 400");
    }
}
