"""What an event costs while many processes wait, as a ratio to its cost while ten do."""

import statistics
import tempfile
from pathlib import Path

from simulators import build, simulate

MODEL = """
param int crowd = 10, kind = 0;
param double horizon = 1;
resource desk { }
bool isOpen;
int stock;
process regular() { while (true) { with (desk) { delay(Exp(1)); } } }
process outside() { await(isOpen); }
process hungry(int amount) { await(stock >= amount); }
event open: Deterministic(1e12) { isOpen = true; stock = 1; }
main() {
    for (i in 0..10) { regular(); }
    for (i in 0..crowd) { if (kind == 0) { regular(); } else if (kind == 1) { outside(); } else { hungry(1 + i); } }
}
rewards { served: intervalOfTime(0, horizon) { execute(desk) { return 1; } } }
"""
KINDS = ["a resource", "one condition", "a condition that reads a local"]


def seconds_of_an_event(binary: Path, kind: int, crowd: int) -> float:
    """From the difference of two runs, which leaves out the starting of the crowd."""
    short, long = (
        simulate(binary, "--replications=2", "-p", f"kind={kind}", "-p", f"crowd={crowd}", "-p", f"horizon={horizon}")
        for horizon in [200_000, 3_000_000]
    )
    return (long.seconds - short.seconds) / (long.events - short.events)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        model, binary = Path(folder, "crowd.ray"), Path(folder, "crowd")
        model.write_text(MODEL)
        build(model, binary)
        print("| 100,000 processes wait for | cost of an event, over that with ten |\n|---|---|")
        for kind, name in enumerate(KINDS):
            ratios = [
                seconds_of_an_event(binary, kind, 100_000) / seconds_of_an_event(binary, kind, 10) for _ in range(3)
            ]
            print(f"| {name} | {statistics.median(ratios):.1f} |", flush=True)
