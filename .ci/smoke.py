"""Holds the installed Python package and the program that is named to a queue's closed form, on any system."""

import json
import math
import subprocess
import sys
import tempfile
from pathlib import Path

import raylc

QUEUE = """int n;
event arrive: Exp(1) { precondition: n < 3; n++; }
event leave: Exp(2) { precondition: n > 0; n--; }
rewards { length: steadyState = n; }
"""
MEAN_LENGTH = 11 / 15


def check(what: str, value: float) -> None:
    print(f"{what}: {value}")
    if not math.isclose(value, MEAN_LENGTH, rel_tol=0.02):
        sys.exit(f"the answer is {MEAN_LENGTH}")


def first_value(*command: str | Path) -> float:
    finished = subprocess.run([*command, "--format=json"], check=True, stdout=subprocess.PIPE)
    return float(json.loads(finished.stdout)["results"][0]["value"])


def main() -> None:
    program = Path(sys.argv[1]).resolve()
    check("Python, run", raylc.Model(QUEUE).run(seed=1)["length"].value)
    check("Python, solve", raylc.Model(QUEUE).solve()["length"].value)
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "queue.ray")
        model.write_text(QUEUE, encoding="utf-8")
        check("the program", first_value(program, "run", model, "--seed=1"))
        for cpu in ("native", "portable"):
            simulator = Path(folder, cpu + program.suffix)
            subprocess.run([program, "build", model, "--cpu", cpu, "-o", simulator], check=True)
            check(f"a {cpu} simulator", first_value(simulator, "--seed=1"))


if __name__ == "__main__":
    main()
