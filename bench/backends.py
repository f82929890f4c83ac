"""The interpreter beside native code and SimPy; the time to a first result; and what `auto` loses."""

import json
import math
import os
import re
import resource
import statistics
import subprocess
import sys
import tempfile
import time
import uuid
from pathlib import Path
from typing import Any, NamedTuple

import simpy_queues
from simulators import HERE, RAYLC

# Each model's replications.
QUEUES = {"impatience": 100, "rework": 30, "preemption": 100, "balancing": 16, "time_sharing": 150}
NO_RUST = {"RUSTC": "no-rustc"}


class Ran(NamedTuple):
    seconds: float
    processor_seconds: float
    report: Any


def raylc(*words: object, environment: dict[str, str] | None = None) -> Ran:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    start = time.perf_counter()
    command = [RAYLC, *map(str, words)]
    variables = os.environ | (environment or {})
    ended = subprocess.run(command, input="", capture_output=True, text=True, env=variables, check=False)
    seconds = time.perf_counter() - start
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    if ended.returncode:
        sys.exit(f"{' '.join(command)}\n{ended.stderr}")
    report = json.loads(ended.stdout) if "--format=json" in words else None
    return Ran(seconds, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, report)


def pairs(*words: object) -> tuple[float, Ran]:
    """The interpreter's share of the native speed, as the median of three pairs; and its last run."""
    shares = []
    # The first pair has the build.
    for _ in range(4):
        native = raylc(*words, "--threads=1", "--format=json", "--backend=native")
        interpreted = raylc(*words, "--threads=1", "--format=json", "--backend=interpreter")
        if native.report["results"] != interpreted.report["results"]:
            sys.exit(f"the back ends disagree on {words}")
        shares.append(native.processor_seconds / interpreted.processor_seconds)
    return statistics.median(shares[1:]), interpreted


def speed() -> None:
    print("| model | million events a second | share of native speed | times as fast as SimPy |\n|---|---|---|---|")
    for name, replications in QUEUES.items():
        share, run = pairs("run", HERE / f"models/queues/{name}.ray", f"--replications={replications}")
        start = time.process_time()
        means = [statistics.fmean(getattr(simpy_queues, name)()) for _ in range(2)]
        times = (time.process_time() - start) / len(means) / (run.processor_seconds / replications)
        result = run.report["results"][0]
        allowed = (result["high"] - result["low"]) * math.sqrt(1 + replications / len(means))
        if abs(statistics.fmean(means) - result["value"]) > allowed:
            sys.exit(f"SimPy gives {means} for {name}, and raylc {result}")
        print(f"| {name} | {run.report['events'] / run.processor_seconds / 1e6:.1f} | {share:.2f} | {times:.0f} |")
    for name in ["one_queue", "three_queues"]:
        share, run = pairs("run", HERE / f"models/{name}.ray", "--events=2e8")
        print(f"| {name}, in lanes | {run.report['events'] / run.processor_seconds / 1e6:.0f} | {share:.2f} | |")
    share, _ = pairs("solve", HERE / "models/kanban.ray", "-p", "cards=4")
    print(f"| kanban with four cards, solved | | {share:.2f} | |", flush=True)


def first_results(scratch: Path) -> None:
    sample = scratch / "sample.ray"
    sample.write_text(re.findall(r"```ray\n(.*?)```", (HERE.parent / "README.md").read_text(), re.DOTALL)[0])
    small = HERE.parent / "examples/readers_writers.ray"
    print("\n| with no Rust and an empty cache | seconds |\n|---|---|")
    for what, words in {
        "the README's model, to 5%": ["run", sample, "--precision=0.05"],
        "`solve` of `readers_writers.ray`": ["solve", small],
        "`verify` of it": ["verify", small],
        "`step` of it": ["step", small],
    }.items():
        environment = NO_RUST | {"RAYLC_CACHE": str(scratch / "empty")}
        seconds = statistics.median(raylc(*words, environment=environment).seconds for _ in range(3))
        print(f"| {what} | {seconds:.2g} |", flush=True)


def automatic(scratch: Path) -> None:
    """Each run is of a model that no cache has, with the runtime built."""
    text = (HERE / "models/queues/impatience.ray").read_text()

    def run(backend: str, replications: int) -> Ran:
        model = scratch / "edited.ray"
        model.write_text(f"// {uuid.uuid4()}\n{text}")
        return raylc("run", model, f"--replications={replications}", f"--backend={backend}", "--format=json")

    of_one = run("native", 2000).report["seconds"] / 2000
    print("\n| seconds of native work | native, with its build | interpreter | `auto` | `auto` over the better |")
    print("|---|---|---|---|---|")
    for seconds in [0.1, 1, 5, 60]:
        replications = round(seconds / of_one)
        native, interpreted, chosen = (run(backend, replications) for backend in ["native", "interpreter", "auto"])
        if not native.report["results"] == interpreted.report["results"] == chosen.report["results"]:
            sys.exit(f"the back ends disagree on {replications} replications")
        loss = chosen.seconds / min(native.seconds, interpreted.seconds)
        times = " | ".join(f"{each.seconds:.3g}" for each in [native, interpreted, chosen])
        print(f"| {seconds} | {times} | {loss:.2f} |", flush=True)


if __name__ == "__main__":
    speed()
    with tempfile.TemporaryDirectory() as folder:
        first_results(Path(folder))
        automatic(Path(folder))
