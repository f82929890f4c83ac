//! The time from an edit to its diagnostics, through the real server: `cargo bench --bench diagnostics`.

#[path = "../tests/lsp/client.rs"]
mod client;

use client::Client;
use std::process::ExitCode;
use std::time::Instant;

const LIMIT_MS: f64 = 50.0;
/// For ten times the lines. Larger models fit the processor's caches less well.
const LIMIT_RATIO: f64 = 15.0;
const EDITS: usize = 21;

/// Each `@` becomes the number of the copy.
const PART: &str = "/// Jobs an hour.
param double rate@ = 0.9;
int waiting@[4];
class Station@ {
    int served = 0;
    Station@ next;
    immediate service Station@(Station@ next) { this.next = next; }
    function double load(int extra) { return (serve# + extra) / 4.0 + sqrt(served); }
    service serve(double size): Erlang(2, size * rate@) {
        precondition: next.serve# < 10 && load(1) < 100;
        served = (served + 1) % 1000;
        if (size > 2) { next.serve(size / 2); } else { waiting@[served % 4]++; }
    }
}
event leave@[i in 0..4]: Exp(rate@ * waiting@[i]) {
    precondition: waiting@[i] > 0;
    case { 0.9: waiting@[i]--; else: stations@[i].serve(1.5); }
}
rewards { length@: steadyState = sum(i in 0..4, waiting@[i] + stations@[i].serve#); }
";
const OBJECTS: &str = "    Station@ stations@[i in 0..4](stations@[(i + 1) % 4]);\n";

/// The name, a statement to type into the middle of the model, and how many diagnostics it draws.
const CASES: [(&str, &str, usize); 4] = [
    ("clean", "served = 1;", 0),
    ("syntax error", "served = 1 +", 1),
    ("unclosed brace", "if (served > 1) {", 1),
    ("unknown name", "serverd = 1;", 1),
];

fn model(lines: usize) -> String {
    let copies = lines / (PART.lines().count() + 1);
    let repeated =
        |text: &str| (0..copies).map(|copy| text.replace('@', &copy.to_string())).collect::<String>();
    format!("{}main() {{\n{}}}\n", repeated(PART), repeated(OBJECTS))
}

fn median_ms(lines: usize, statement: &str, expected: usize) -> f64 {
    let mut client = Client::start();
    let text = model(lines);
    let (line, _) =
        text.lines().enumerate().skip(lines / 2).find(|(_, line)| line.contains("% 1000")).unwrap();
    let end = text.lines().nth(line).unwrap().len();
    client.open("m.ray", &text);
    client.receive();
    let time = |edit: usize| {
        let started = Instant::now();
        client.edit("m.ray", (line, end, end + 100), &format!(" {statement} // {edit}"));
        client.receive();
        let elapsed = started.elapsed();
        let found = &client.diagnostics[&client.uri("m.ray")];
        assert!(found.as_array().unwrap().len() == expected && client.logged.is_empty(), "{found}");
        elapsed.as_secs_f64() * 1e3
    };
    let mut times: Vec<f64> = (0..EDITS).map(time).collect();
    times.sort_by(f64::total_cmp);
    times[EDITS / 2]
}

fn main() -> ExitCode {
    println!("{:16}{:>14}{:>14}{:>8}", "edit", "5,000 lines", "50,000 lines", "ratio");
    let mut holds = true;
    for (name, statement, expected) in CASES {
        let [small, large] = [5_000, 50_000].map(|lines| median_ms(lines, statement, expected));
        println!("{name:16}{small:>11.1} ms{large:>11.1} ms{:>8.1}", large / small);
        holds &= small <= LIMIT_MS && large / small <= LIMIT_RATIO;
    }
    if holds { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
