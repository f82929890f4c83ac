//! `solve` with lumping, `solve` without it and `run`, on generated Markov models.
//! `RAYLC_MODELS=200` tries that many, in place of a few.

use crate::differential::seeds;
use crate::generator::{Dice, queue_clauses};
use crate::report::{raylc, saved};

fn delay(dice: &mut Dice, variable: &str) -> String {
    let delays = [
        "Exp(0.7)",
        "Exp(0.5 + V)",
        "Erlang(2, 2 + V)",
        "HyperExp(0.3, 0.5, 0.7, 2)",
        "V == 1 ? Erlang(2, 3) : Exp(1 + V)",
    ];
    dice.of(&delays).replace('V', variable)
}

/// Replicas at two levels, which feed a station. It has some thousands of states at most.
fn model(seed: u64) -> String {
    let dice = &mut Dice::new(seed);
    let (nodes, cells) = dice.of(&[(2, 2), (3, 1), (1, 3)]);
    let wear = delay(dice, "worn");
    let reset = delay(dice, "mode");
    let serve = delay(dice, "k");
    let wear_clause = dice.of(&["", "memory: resume;", "reactivation: mode == 1;"]);
    let choice = dice.of(&["", "weight: 1 + worn;", "priority: worn;"]);
    let queue = queue_clauses(dice, "Exp", "1 + mode", "mode == 0 || k == 1")
        .replace("capacity: 4; ", "")
        .replace("capacity: 2 + k; ", "");
    let pace = dice.of(&["1", "1 + i / 2"]);
    format!(
        "int mode;
bool isOffered;
class Cell {{
    shared int worn;
    bool up = true;
    immediate service Cell(shared int worn) {{ this.worn = worn; }}
    event wear: {wear} {{ precondition: up && mode == 0; {wear_clause} up = false; worn++; }}
    event mend: Immediate {{
        precondition: !up && isOffered; {choice}
        case {{ 0.25: mode = 0; 0.5: up = true; worn--; isOffered = false; else: isOffered = false; }}
    }}
}}
class Node {{
    int worn, pace;
    parts {{ Cell cells[{cells}](worn); }}
    immediate service Node(int pace) {{ this.pace = pace; }}
    event ask: Exp(0.5 * pace) {{ precondition: worn > 0; desk.serve(worn % 2); }}
}}
class Desk {{ service serve(int k): {serve} {{ {queue} capacity: 2; isOffered = true; }} }}
event toggle: {reset} {{ mode = 1 - mode; }}
main() {{ Desk desk(); Node nodes[i in 0..{nodes}]((int) ({pace})); }}
rewards {{
    worn: instanceOfTime(4) = sum(i in 0..{nodes}, nodes[i].worn * nodes[i].worn);
    mended: intervalOfTime(1, 6) {{ execute(Cell.mend) {{ return 1 + mode; }} }}
    queued: steadyState = desk.serve#;
    full: until(desk.serve# == 2) = 1 + mode;
    offered: probability(isOffered, 3);
}}
"
    )
}

#[test]
fn lumping_listing_and_simulating_agree() {
    let mut was_lumped = false;
    for seed in seeds(4) {
        let path = saved(&format!("solved_{seed}"), &model(seed));
        let [lumped, listed, simulated] =
            ["solve", "solve --no-lumping", "run --precision 0.02"].map(|words| raylc(&path, words));
        assert_eq!(lumped.status, 0, "{}", lumped.text);
        was_lumped |= lumped.states() < listed.states();
        for (name, exact) in lumped.estimates() {
            let other = listed.estimate(&name);
            let estimate = simulated.estimate(&name);
            assert!(
                (other.value / exact.value - 1.0).abs() <= 2e-8,
                "{name}: {}{}",
                lumped.text,
                listed.text
            );
            let allowed = 5.0 / 1.96 * estimate.half_width;
            assert!(
                (estimate.value - exact.value).abs() <= allowed,
                "{name}: {}{}",
                lumped.text,
                simulated.text
            );
        }
    }
    assert!(was_lumped);
}
