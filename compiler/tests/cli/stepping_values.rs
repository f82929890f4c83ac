//! What the debugger prints for an expression, against what the compiled model makes of the same text.

use crate::project::Project;
use raylc_core::random::{Random, below, stream};

const MODEL: &str = r#"
enum Mode { Up, Slow, Down }
const int N = 3;
const double share[N] = {0.1, 0.1, 0.1};
param double mu = 0.25;
int a = 3, zero, one = 1;
byte b = -7;
long big = 9007199254740993;
double x = 2.5, y = -0.3, tenths[N] = {0.1, 0.1, 0.1};
short grid[2][3] = {{1, 2, 3}, {4, 5, 6}};
list<int> jobs = {5, 8, 2}, piles[2];
bool yes = true, no;
Mode mode = Mode.Slow;
Shape shape, nothing;

interface Shape { function double area(int times); }
class Square implements Shape {
    const int SIDE = N + 1;
    const int share[2] = {7, 9};
    const int BOTH = sum(k in 0..2, share[k]);
    function double area(int times) { return times * SIDE * SIDE; }
    function int shares(int k) { return k + BOTH + k * share[k]; }
}
class Disk {
    condition up = true;
    shared int failed;
    immediate service Disk(shared int failed, bool up) { this.failed = failed; this.up = up; }
    function int lost() { return failed; }
}
class Rack implements Shape {
    int failed, a;
    Rack next;
    parts { Disk disks[i in 1..3](failed, i != a); }
    immediate service Rack(int a, Rack next) { this.a = a; this.next = next; }
    service serve(int size) { a += size; }
    function double area(int times) { return a + this.working() / 4.0 + times; }
    function int working() { return sum(i in 1..3, disks[i].up); }
    function int around(int hops) { return hops == 0 ? a : next.around(hops - 1); }
}
function long factorial(int n) { if (n < 2) { return 1; } return n * factorial(n - 1); }
function int deep(int n) { return n == 0 ? 0 : 1 + deep(n - 1); }
function byte halved(int n) { return n / 2; }
function int job(int i) { return jobs[i]; }
function int loops(int n) {
    int total;
    for (int i = 0, j = 1; i < n; i++, j *= 2) { if (i == 1) { continue; } total += j; }
    for (i in 0..n) { int total = i; if (total == 2) { break; } else if (i > 5) { return -1; } }
    while (true) { total--; if (total % 5 == 0) { break; } }
    { Rack total; if (total != null) { return -2; } }
    return total;
}
function double weighed() { return sum(i in 0..N, tenths[i]); }
function int sorted() { int copy[2] = {a, b}; return copy[0]; }
event touch {
    a = a; zero = zero; one = one; b = b; big = big; x = x; y = y; yes = yes; no = no; tenths[0] = tenths[0];
    jobs.push(1); piles[0].push(1); shape = square;
}
main() {
    Square square();
    Rack racks[i in 0..N](i, racks[(i + 1) % N]);
    shape = racks[2];
    piles[1].push(4);
    racks[1].serve(6);
}
"#;

/// Each is stored in a variable of the type before it.
const WRITTEN: &str = "
long big + 2; 0x1F + 1_000; -7 / 2; b % a; 1 + a << 2 & 255 ^ 9 | 64; ~b; - -a; big * big; a / zero; a << 64 * one
long (int) x; (int) y; (byte) (a * 100); (int) yes; (int) mode; (long) (x * 1e300); round(x); round(-x); floor(y)
long ceil(x); floor(a); abs(b); min(a, b, 2); max(b = a, a = 2); grid[1][a - 1]; grid[a][0]; jobs[1]; jobs.size()
long piles[1][0]; piles[zero].size(); sum(i in 0..N, i * a); sum(i in 0..jobs.size(), jobs[i] > 4); sum(i in a..0, i)
long sum(i in 0..2, sum(i in 0..i + 2, i)); racks[1].serve#; sum(i in 0..N, racks[i].serve#); Square.SIDE; square.BOTH
long square.shares(1); racks[1].working(); racks[0].around(5); factorial(20); factorial(21 * one); loops(4); deep(5000)
long deep(20000); halved(a); halved(100 * a); job(2); job(3); factorial(n = a); yes ? a : big
double a / 2 + x; x % 1; mu * N; 1e3; yes ? a / 2 : x; (yes ? a : x) / 2; (double) yes; x / zero; x * 1e308; sqrt(x)
double sqrt(y); log(x); log(y); exp(x); pow(x, y); pow(exponent = a, base = 2); min(a, x); abs(y); now; share[2]
double sum(i in 0..N, tenths[i]); sum(i in 0..N, tenths[i]) + y; sum(i in 0..a, tenths[i]) - 0.3; weighed() - 0.3
double sum(i in 0..4, i < N ? tenths[i] : y); tenths[0] + tenths[1] + tenths[2] - 0.3; shape.area(2); square.area(a)
double nothing.area(1); shape.area(times = b)
bool big > big - 1; a < x; sum(i in 0..N, tenths[i]) <= 0.3; weighed() == -y; tenths[0] * 3 == 0.3; not yes or no
bool yes ^ no & yes; no && a / zero > 0; no & a / zero > 0; mode == Mode.Slow; shape == racks[2]; shape == square
bool nothing == null; racks[0] != null; racks[2].disks[2].up; racks[a - 2].disks[2].up; racks[1].disks[zero].up
bool any(i in 0..N, !racks[i].disks[1].up); all(i in 0..N, jobs[i] > 2); all(i in 0..0, no); a < 4 == yes
Mode yes ? Mode.Down : mode
Shape no ? shape : square; shape; racks[1]; nothing
";

fn pick<'a>(random: &mut Random, choices: &'a str) -> &'a str {
    let choices = Vec::from_iter(choices.split(' '));
    choices[below(random, choices.len())]
}

/// Operands and operators with few parentheses, so that precedence decides the value.
fn chain(random: &mut Random, of_type: &str, depth: u32) -> String {
    let operators = match of_type {
        "long" => "+ - * + - * / % & | ^ >>",
        "double" => "+ - * / + - * %",
        _ => "&& || & | ^ and or",
    };
    let mut text = operand(random, of_type, depth);
    for _ in 0..below(random, 4) {
        text = format!("{text} {} {}", pick(random, operators), operand(random, of_type, depth));
    }
    text
}

fn operand(random: &mut Random, of_type: &str, depth: u32) -> String {
    let forms = match (of_type, depth) {
        ("long", 0) => "a b one a jobs[0] grid[1][1] -b ~a big",
        ("double", 0) => "x y mu a -x tenths[1]",
        (_, 0) => "yes no !no",
        ("long", _) => {
            "a b (L) abs(L) min(L,L) (int)(D) round(D) (B?L:L) sum(i@in@0..a,i+L) halved((int)(L))"
        }
        ("double", _) => "x y (D) (L) max(D,L) sqrt(abs(D)) (B?D:L) pow(x,(L)%5) (double)(B)",
        _ => "yes (B) !(B) (L)<(L) D>=D (L)==(D) any(i@in@0..2,B) (B?B:B)",
    };
    let mut text = String::new();
    for sign in pick(random, forms).chars() {
        match sign {
            'L' => text += &chain(random, "long", depth - 1),
            'D' => text += &chain(random, "double", depth - 1),
            'B' => text += &chain(random, "bool", depth - 1),
            '@' => text.push(' '),
            _ => text.push(sign),
        }
    }
    text
}

/// The answers to these commands, with any errors in their places.
fn answers(project: &Project, commands: &str) -> Vec<String> {
    project.write("commands", commands);
    let output = project.in_shell(r#""$RAYLC" step m.ray <commands 2>&1"#).output().unwrap();
    let output = String::from_utf8(output.stdout).unwrap();
    let answer = |exchange: &str| exchange.split_once('\n').map_or("", |parts| parts.1).trim_end().to_owned();
    let answers = Vec::from_iter(output.split("\n> ").skip(1).map(answer));
    assert_eq!(answers.len(), commands.lines().count(), "{output}");
    answers
}

fn kind_of_fault(message: &str) -> Option<&str> {
    let kinds =
        ["does not fit", "overflow", "by zero", "out of range", "must be", "not a number", "null", "nest"];
    let first_line = message.strip_prefix("error: ")?.lines().next()?;
    let wording = String::from_iter(first_line.split('`').step_by(2));
    Some(kinds.into_iter().find(|kind| wording.contains(kind)).unwrap_or(first_line))
}

#[test]
fn the_debugger_and_the_compiled_model_agree_on_values_and_faults() {
    let mut cases = Vec::new();
    for (of_type, texts) in WRITTEN.lines().filter_map(|line| line.split_once(' ')) {
        cases.extend(texts.split("; ").map(|text| (of_type, text.to_owned())));
    }
    let random = &mut stream(1, 0);
    for of_type in ["long", "double", "bool"].repeat(60) {
        cases.push((of_type, chain(random, of_type, 1)));
    }
    let mut model = MODEL.to_owned();
    let mut commands = String::new();
    for (number, (of_type, text)) in cases.iter().enumerate() {
        model += &format!("{of_type} kept{number};\nevent keep{number} {{ kept{number} = {text}; }}\n");
        commands += &format!("print {text}\nfire keep{number}\nprint kept{number}\n");
    }
    let mut values = 0;
    for ((_, text), answers) in cases.iter().zip(answers(&Project::new(model), &commands).chunks(3)) {
        let [printed, fired, kept] = answers else { unreachable!() };
        assert_eq!(kind_of_fault(printed), kind_of_fault(fired), "{text}: {printed}");
        if kind_of_fault(fired).is_none() {
            // An integer that is stored in a `double` may lose digits, and be printed with an exponent.
            let is_widened =
                kept.contains('e') && printed.parse::<f64>().is_ok_and(|value| kept.parse() == Ok(value));
            assert!(printed == kept || is_widened, "{text} is {kept}, not {printed}");
            values += 1;
        }
    }
    assert!(values > 230 && cases.len() - values > 20, "{values} of {}", cases.len());
}

#[test]
fn it_reads_more_than_a_model_may_and_refuses_the_rest_by_name() {
    let long_chain = format!("1{}", "+1".repeat(999));
    let cases = [
        ("racks[1].next.next.a", "0"),
        ("racks[1].serve.size", "[6]"),
        ("racks[1].serve.size[0] + racks[1].serve.size.size()", "7"),
        ("piles[1]", "[4]"),
        ("yes + mode + !a", "2"),
        ("jobs[3] > 0 || jobs[3] <= 0", "false"),
        (&long_chain, "1000"),
        ("job(3) > 0", "error: index 3 is out of range in `job(3) > 0`: it must be from 0 to 2"),
        ("grid[0]", "error: `grid[0]` holds many values; pick one with a subscript"),
        (
            "x ^ 2",
            "error: `x ^ 2` works on bits, so it needs two integers; for a power, write `pow(base, exponent)`",
        ),
        ("factorial(x)", "error: `x` is a `double`, where an integer is needed"),
        ("pow(2)", "error: `pow` is called as `pow(base, exponent)`"),
        ("factorail(2)", "error: there is no function `factorail`; did you mean `factorial`?"),
        ("racks[1].srve#", "error: there is no variable `racks[1].srve#`; did you mean `racks[1].serve#`?"),
        ("a = 3", "error: `=` assigns, and an assignment is not a value; to compare, write `==`"),
        ("a ≤ 3", "error: `≤` is a less-than-or-equal sign (U+2264), not `<=`; write `<=`"),
        ("sample(Exp(1))", "error: `sample(Exp(1))` draws a random number, which would change the run"),
        ("jobs.popBack()", "error: `jobs.popBack()` is not `size()`, the one method that only reads a list"),
        ("sorted()", "error: only the compiled model can call `sorted`, in which `copy` is a local array"),
        (
            "racks[0].disks[1].lost()",
            "error: only the compiled model can call `lost`, in which `failed` is a `shared` field; name the variable that it stands for",
        ),
        ("sum(i in 0..big, 0)", "error: an expression may take at most 10000000 rounds of loops and calls"),
    ];
    let commands = String::from_iter(cases.map(|(text, _)| format!("print {text}\n")));
    for ((text, expected), answer) in cases.iter().zip(answers(&Project::new(MODEL), &commands)) {
        assert_eq!(answer, *expected, "{text}");
    }
}
