//! Each model in `examples/`, against its closed form or its published values.

use crate::closed_forms::{Chain, birth_death, erlang_c, expectation, mean_values, mean_wait};
use crate::report::{Report, files, in_repository, raylc};

fn example(name: &str, options: &str) -> Report {
    raylc(&in_repository(&format!("examples/{name}.ray")), &format!("run {options}"))
}

#[test]
fn every_example_has_a_test_here() {
    for path in files("examples", "ray") {
        let name = format!("example(\"{}\"", path.file_stem().unwrap().display());
        assert!(include_str!("examples.rs").contains(&name), "{name}");
    }
}

/// The paper's Table 1. It prints 0.0164 for the waiting readers, where its own model gives 0.1604.
#[test]
fn readers_writers() {
    example("readers_writers", "")
        .gives("readers", 2.5344)
        .gives("writers", 0.0998)
        .gives("waitingReaders", 0.1604)
        .gives("waitingWriters", 0.7060);
}

#[test]
fn single_server() {
    example("single_server", "")
        .gives("meanPresent", 0.8 * (1.0 + mean_wait(0.8, 1.0, 1.5)))
        .gives("utilisation", 0.8)
        .gives("busyPeriodStarts", 1.25);
}

#[test]
fn machine_shop() {
    for (machines, fitters) in [(12, 2.0), (400, 38.0)] {
        let broken = birth_death(machines, |n| 0.1 * (machines as f64 - n), |n| n.min(fitters));
        example("machine_shop", &format!("-p MACHINES={machines} -p fitters={fitters} --precision 0.002"))
            .gives("running", machines as f64 - expectation(&broken, |n| n))
            .gives("fitterLoad", expectation(&broken, |n| n.min(fitters) / fitters));
    }
}

#[test]
fn mirrored_disks() {
    let fail = 0.01f64;
    let rebuild = 0.5f64;
    let sum = 3.0 * fail + rebuild;
    let product = 2.0 * fail * fail;
    let [slow, fast] = [-1.0, 1.0].map(|sign| (sum + sign * (sum * sum - 4.0 * product).sqrt()) / 2.0);
    let survives = (fast * (-slow * 1000.0).exp() - slow * (-fast * 1000.0).exp()) / (fast - slow);
    example("mirrored_disks", "")
        .gives("timeToLoss", sum / product)
        .gives("lossInMission@1000", 1.0 - survives)
        .gives("rebuildsBeforeLoss", rebuild / fail);
}

/// Erlang A, with a limit on the lines.
#[test]
fn call_centre() {
    let hanging_up = |n: f64| (n - 12.0).max(0.0) / 2.0;
    let present = birth_death(20, |_| 4.0, |n| n.min(12.0) / 3.0 + hanging_up(n));
    example("call_centre", "")
        .gives("hangUpShare", expectation(&present, hanging_up) / 4.0)
        .gives("busySignalShare", present[20])
        .gives("occupancy", expectation(&present, |n| n.min(12.0) / 12.0));
}

/// With no shifts, critical patients see an M/M/c queue of their own, as far as triage leaves their
/// arrivals Poisson: at a tenth of the load they hardly ever wait for a doctor.
#[test]
fn emergency_department() {
    example("emergency_department", "-p nightDoctors=4 --reward triageWait --reward criticalStay")
        .gives("triageWait", mean_wait(5.0, 0.1, 0.015))
        .gives("criticalStay", 1.0 + erlang_c(4, 0.5) / 3.5);
}

/// With connections to spare, an attempt fails only if both of its calls are slow.
#[test]
fn web_service() {
    let survives = |time: f64| 0.9 * (-0.2 * time).exp() + 0.1 * (-0.02 * time).exp();
    let options =
        "-p attempts=1 -p connections=1000 -p deadline=10 -p hedgeAfter=5 --reward goodput --precision 0.002";
    example("web_service", options).gives("goodput", 0.25 * (1.0 - survives(10.0) * survives(5.0)));
}

/// So few come that none walks out. The Python tests compare the rest with SimPy, as for the next three.
#[test]
fn clinic() {
    example("clinic", "-p arrivalRate=0.02 --reward nursesBusy").gives("nursesBusy", 0.02 * 9.0);
}

#[test]
fn job_shop() {
    example("job_shop", "--reward busy").gives("busy[0]", 1.4).gives("busy[1]", 1.0).gives("busy[2]", 0.62);
}

/// The position is uniform above the reorder point, and the demand in a lead time is Poisson.
#[test]
fn inventory() {
    let demand = birth_death(60, |_| 8.0, |n| n);
    let mean = |value: &dyn Fn(f64) -> f64| {
        (9..=20).map(|position| expectation(&demand, |n| value(f64::from(position) - n)) / 12.0).sum::<f64>()
    };
    example("inventory", "")
        .gives("stock", mean(&|left| left.max(0.0)))
        .gives("wait", mean(&|left| (-left).max(0.0)) / 4.0)
        .gives("orders", 4.0 / 12.0);
}

#[test]
fn skills() {
    let finer = example("skills", "--reward generalistsBusy --precision 0.002").estimate("generalistsBusy");
    example("skills", "--reward generalistsBusy --engine reference").gives("generalistsBusy", finer.value);
}

#[test]
fn production_line() {
    let line = Chain::solve((0, false, 0), |(weld, holds, paint): (i32, bool, i32)| {
        let welded = if paint < 3 { (weld - 1, false, paint + 1) } else { (weld, true, paint) };
        let painted = if holds { (weld - 1, false, paint) } else { (weld, false, paint - 1) };
        vec![
            ((weld + 1, holds, paint), 1.1 * f64::from(weld < 3)),
            (welded, f64::from(weld > 0 && !holds)),
            (painted, 1.2 * f64::from(paint > 0)),
        ]
    });
    example("production_line", "--precision 0.002")
        .gives("weld.meanLength", line.mean(|state| state.0.into()))
        .gives("shipped.throughput", line.mean(|state| 1.2 * f64::from(state.2 > 0)));
}

#[test]
fn kanban_cell() {
    let (throughput, lengths) =
        mean_values(5, &[1.0 / 3.0, 1.0 / 0.9 / 2.0, 1.0 / 0.9 / 2.5, 1.0 / 4.0], 0.0);
    example("kanban_cell", "--precision 0.002")
        .gives("ship.throughput", throughput)
        .gives("freeCards.meanTokens", lengths[0])
        .gives("lathe.meanLength", lengths[1])
        .gives("mill.meanLength", lengths[2]);
}

#[test]
fn data_centre() {
    let cluster = birth_death(3, |down| 0.02 * (3.0 - down), |_| 0.5);
    let power = birth_death(2, |_| 0.01, |down| 0.2 * down);
    let [cluster_up, power_up] = [&cluster, &power].map(|down| down[0] + down[1]);
    example("data_centre", "--reward availability --reward utilisation --precision 0.002")
        .gives("cluster.availability", cluster_up)
        .gives("site.availability", cluster_up * power_up)
        .gives("crew.utilisation", 1.0 - cluster[0]);
}

#[test]
fn rare_queue_length() {
    example("rare_queue_length", "--method is -p level=100 --precision 0.05").gives("long", 0.5f64.powi(100));
    // In G/M/1 the tail is the load times a power of the root of σ = E[exp(-3 (1 - σ) gap)].
    let gaps = || {
        (0..5000)
            .map(|step| (f64::from(step) + 0.5) / 1000.0)
            .map(|gap| (gap, (-(gap - 1.0).powi(2) / 0.32).exp()))
    };
    let mean = |value: &dyn Fn(f64) -> f64| {
        gaps().map(|(gap, weight)| weight * value(gap)).sum::<f64>() / gaps().map(|gap| gap.1).sum::<f64>()
    };
    let root = (0..100).fold(0.0, |root, _| mean(&|gap| (-3.0 * (1.0 - root) * gap).exp()));
    example("rare_queue_length", "--method restart -p KIND=GM1 -p level=8 --precision 0.1")
        .gives("long", root.powi(7) / (3.0 * mean(&|gap| gap)));
}

/// By Jackson's theorem the two lengths are independent and geometric.
#[test]
fn rare_tandem() {
    let first = 0.5f64.powi(12);
    let second = 3f64.powi(-12);
    for method in ["is", "restart"] {
        example("rare_tandem", &format!("--method {method} -p level=12 --precision 0.1"))
            .gives("second", second)
            .gives("together", 2.0 * first - second)
            .gives("each", first * second);
    }
}

#[test]
fn rare_wear() {
    let worn_out = birth_death(3, |_| 0.001, |_| 1.0)[3];
    example("rare_wear", "--method is --precision 0.05").gives("down", 1.0 - (1.0 - worn_out).powi(10));
}

/// The paper's 1.91e-6, to the digits that `solve` gives.
#[test]
fn rare_group_repair() {
    for method in ["is", "restart"] {
        example("rare_group_repair", &format!("--method {method} --reward lostBy100 --precision 0.05"))
            .gives("lostBy100@100", 1.9196e-6);
    }
    let solved = raylc(&in_repository("examples/rare_group_repair.ray"), "solve").estimate("lifetime").value;
    example("rare_group_repair", "--method is --reward lifetime").gives("lifetime", solved);
}
