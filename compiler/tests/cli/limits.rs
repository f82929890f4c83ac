//! Past each limit of `docs/limits.md` comes a short refusal, in 2 GB of address space.

use crate::project::{Finished, Project, finish};

fn capped(project: &Project, arguments: &str) -> Finished {
    let said = finish(&mut project.in_shell(&format!("ulimit -v 2000000; exec \"$RAYLC\" {arguments}")));
    assert!(said.stderr.len() < 2500, "{:.5000}", said.stderr);
    said
}

fn numbered(count: usize, template: &str) -> String {
    let each =
        |number: usize| template.replace('@', &number.to_string()).replace('^', &(number + 1).to_string());
    (0..count).map(each).collect()
}

#[test]
fn a_model_that_is_too_large_is_refused() {
    let in_event =
        |body: String| format!("int n; event e: Exp(1) {{ {body} }} rewards {{ r: steadyState = n; }}");
    for (model, refusal) in [
        (" ".repeat((8 << 20) + 1), "limit of 8 MiB"),
        (in_event("n++;".repeat(2_000_000)), "at most 1000000 words"),
        (in_event(format!("n = {}1{};", "(".repeat(300), ")".repeat(300))), "more than 256 deep"),
        (in_event(format!("n = {}1;", "n + ".repeat(2001))), "2000"),
        ("int _a[50000001];".into(), "more than 50000000 elements"),
        ("int _a[30000000], _b[30000000];".into(), "more than 50000000 elements in all"),
        ("class C {} main() { C c[100000][100000](); }".into(), "more than 50000000 objects"),
        ("event e[i in 0..50000001] {}".into(), "more than 50000000"),
        (format!("int _a{};", "[1]".repeat(33)), "more than 32 dimensions"),
        (in_event("int _a[10001];".into()), "at most 10000 elements"),
        ("int a[10001], _b[10001]; event e { _b = a; }".into(), "more than 10000 elements cannot be copied"),
        (
            format!("int a[10000], _b[10000]; event e {{ {} }}", "_b = a;".repeat(5000)),
            "more than 200000 elements",
        ),
        (numbered(300, "const int c@ = c^;\n") + "const int c300 = 1;", "more than 200 constants"),
        (numbered(10_001, "event e@ {}\n"), "more than 10000 events"),
        (numbered(10_001, "function int f@() { return 1; }\n"), "more than 10000 functions"),
        (numbered(10_001, "class C@ {}\n"), "more than 10000 types"),
        (numbered(50_001, "int _v@;\n"), "more than 50000 declared variables"),
        (format!("rewards {{ {} }}", numbered(10_001, "r@: steadyState = 1;\n")), "more than 10000 rewards"),
        (format!("int _{0}; invariant: b{0} > 0;", "a".repeat(100_000)), "is not declared"),
    ] {
        capped(&Project::new(model), "check m.ray").ends(1, refusal);
    }
}

#[test]
fn only_so_many_diagnostics_of_a_kind_are_shown() {
    let project = Project::new(numbered(1000, "invariant: v@;\n") + "invariant: 1;");
    let said = project.raylc("check m.ray").ends(1, "900 more of these kinds");
    assert!(said.stderr.matches("error[E0201]").count() == 100 && said.stderr.contains("E0301"));
}

#[test]
fn imports_may_form_a_cycle_but_not_go_on_for_ever() {
    let project = Project::new("import \"f0.ray\";");
    project.write("f0.ray", "import \"m.ray\"; import \"f0.ray\"; import \"./sub/../f0.ray\"; int _once;");
    capped(&project, "check m.ray").ends(0, "");
    for (text, files, refusal) in [
        (String::new(), 1000, "at most 1000 files"),
        (" ".repeat(7 << 20), 5, "at most 32 MiB"),
        (";".repeat(600_000), 2, "at most 1000000 words"),
    ] {
        for file in 0..files {
            project.write(&format!("f{file}.ray"), format!("import \"f{}.ray\";\n{text}", file + 1));
        }
        capped(&project, "check m.ray").ends(1, refusal);
    }
}

#[test]
fn measured_values_count_once_however_often_they_are_used() {
    let events = numbered(50, "event e@: Empirical(\"t.csv\", \"a\") {}\n");
    let project = Project::new(events + &numbered(6, "event f@: Empirical(\"t.csv\", \"c@\") {}\n"));
    project.write("t.csv", format!("a,c0,c1,c2,c3,c4,c5\n{}", "1,1,1,1,1,1,1\n".repeat(500_000)));
    project.write("u.csv", format!("a\n{}", "1\n".repeat(1_600_000)));
    project.write("m.ray", project.read("m.ray") + "event g: Empirical(\"u.csv\", \"a\") {}");
    let said =
        capped(&project, "check m.ray").ends(1, "u.csv: a model may have at most 5000000 measured values");
    assert_eq!(said.stderr.matches("error").count(), 1);
}

const ENDLESS: &str = "param int way = 0;
param long far = 4000000000000;
int n;
list<byte> items;
list<long> heaps[100];
class Desk { service help(bool urgent): Exp(1) {} }
function int deep(int k) { return deep(k + 1) + n; }
function int wide(int k) { long pad[10000]; pad[k % 10000] = n; return wide(k + 1) + (int) pad[n]; }
event go: Exp(1) {
    if (way == 1) { for (i in 0..far) { n = 1 - n; } }
    if (way == 2) { n = sum(i in 0..far, i % 7 == n); }
    if (way == 3) { for (i in 0..999999999) { for (j in 0..999999999) { n = j % (n + 2); } } }
    if (way == 4) { for (i in 0..999999990) {
        while (n < 2) { n = 1 - n; }
    } }
    if (way == 5) { n = deep(0); }
    if (way == 6) { n = wide(0); }
    if (way == 7) { while (true) { items.push(1); } }
    if (way == 8) { while (true) { desk.help(true); } }
    if (way == 9) { for (i in 0..100) { heaps[i].push(1); while (heaps[i].size() < 9000000) { heaps[i].push(1); } } }
    if (way == 10) { n++; }
    if (way == 11) { for (i in 0..far) { for (j in 0..far) { break; } if (i == 9) { n = 1; break; } } }
}
event spin: Immediate { precondition: way == 12; n = 1 - n; }
main() { Desk desk(); }
rewards { r: until(n == 1 && way == 11 || n < 0) = 1 + n + items.size() + heaps[0].size(); }
";

#[test]
fn a_run_that_would_never_end_is_stopped() {
    let project = Project::new(ENDLESS);
    project.raylc("run m.ray -p way=11 --precision 0.1").ends(0, "");
    for (arguments, status, refusal) in [
        ("run -p way=1", 1, "more than 1000000000 rounds\n  --> m.ray:10:"),
        ("run -p way=2", 1, "more than 1000000000 rounds\n  --> m.ray:11:"),
        ("run -p way=3", 1, "more than 1000000000 rounds\n  --> m.ray:12:"),
        ("run -p way=4", 1, "more than 1000000000 rounds\n  --> m.ray:14:"),
        ("run -p way=5", 1, "more than 10000 deep"),
        ("run -p way=6", 1, "more than 10000 deep"),
        ("run -p way=7", 3, "grew past 10000000"),
        ("run -p way=8", 3, "grew past 10000000"),
        ("run -p way=9", 1, "error: out of memory"),
        ("run -p way=12", 1, "time stands still"),
        ("solve -p way=10 --max-states 5000", 3, "`n` keeps growing"),
        ("verify -p way=10 --max-states 5000", 3, "`n` keeps growing"),
    ] {
        for backend in ["native", "interpreter"] {
            // A billion rounds take the interpreter too long for a test.
            if backend == "native" || arguments != "run -p way=4" {
                capped(&project, &format!("{arguments} m.ray --backend {backend}")).ends(status, refusal);
            }
        }
    }
}

#[test]
fn long_code_is_cut_into_functions_and_keeps_its_meaning() {
    let list = numbered(200, "@, ");
    let project = Project::new(format!(
        "int a[200] = {{{list}}}, b[200], turn, {}total;
        function int last(int c[200], list<int> d) {{ return c[199] + d[198]; }}
        {}
        event copy: Exp(1) {{ precondition: turn == 260; b = a; turn++; for (i in 0..9) {{ {} break; }} }}
        rewards {{ r: instanceOfTime(1000) = last(b, a) + total + p259; }}",
        numbered(260, "p@, "),
        numbered(260, "event e@: Exp(1) { precondition: turn == @; p@ = @; turn++; }\n"),
        "total++; ".repeat(150)
    ));
    for command in ["run --replications 2", "run --replications 2 --engine reference", "solve"] {
        let value = project.raylc(&format!("{command} m.ray --format json")).value();
        assert!((value - (199 + 198 + 150 + 259) as f64).abs() < 1e-5, "{command}: {value}");
    }
}

#[test]
fn the_longest_chain_of_choices_builds() {
    let chain = numbered(1900, "if (n == -^) { n = 0; } else ");
    let model = format!(
        "int n; event e: Deterministic(1) {{ {chain}{{ n++; }} }} rewards {{ r: instanceOfTime(3) = n; }}"
    );
    let project = Project::new(model);
    for backend in ["native", "interpreter"] {
        assert_eq!(project.raylc(&format!("run m.ray --format json --backend {backend}")).value(), 3.0);
    }
}
