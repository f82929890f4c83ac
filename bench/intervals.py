"""Counts how often the 95% intervals of hard models cover the truth, over many seeds. Fails below 93%."""

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from simulators import HERE, build

OWN, EXAMPLES = HERE / "models/intervals", HERE.parent / "examples"
LOOSE, DEFAULT = "0.1", "0.01"
IMPRECISE = 3
LEAST_COVERAGE = 0.93


class Case(NamedTuple):
    model: Path
    truth: float
    """Of the last result, in closed form."""
    options: str = ""
    precisions: tuple[str, ...] = (LOOSE, DEFAULT)
    """The hardest cases take hours at the default precision, so each has a milder twin."""


def heavy_tail(sigma: float, load: float, *precisions: str) -> Case:
    pollaczek_khinchine = load + load**2 * math.exp(sigma**2) / (2 * (1 - load))
    return Case(OWN / "heavy_tail.ray", pollaczek_khinchine, f"-p sigma={sigma} -p load={load}", precisions)


def rare_indicator(length: int, *precisions: str) -> Case:
    return Case(OWN / "rare_indicator.ray", 0.5**length, f"-p length={length}", precisions)


def percentile(load: float, *precisions: str) -> Case:
    return Case(OWN / "percentile.ray", math.log(100) / (1 - load), f"-p load={load}", precisions)


def skewed_lifetime(sigma: float, *precisions: str) -> Case:
    return Case(OWN / "skewed_lifetime.ray", math.exp(sigma**2 / 2), f"-p sigma={sigma}", precisions)


def queue_tail(method: str, level: int, *precisions: str) -> Case:
    return Case(EXAMPLES / "rare_queue_length.ray", 0.5**level, f"--method {method} -p level={level}", precisions)


CASES = {
    "busy_queue": Case(OWN / "busy_queue.ray", 0.95 / 0.05),
    "heavy_tail": heavy_tail(1.5, 0.5, LOOSE),
    "heavy_tail_mild": heavy_tail(1.2, 0.2, LOOSE, DEFAULT),
    "long_transient": Case(OWN / "long_transient.ray", 0.8 / 0.2),
    "periodic": Case(OWN / "periodic.ray", 511.5),
    "rare_indicator": rare_indicator(11, LOOSE),
    "rare_indicator_mild": rare_indicator(9, LOOSE, DEFAULT),
    "percentile": percentile(0.8, LOOSE),
    "percentile_mild": percentile(0.5, LOOSE, DEFAULT),
    "closed_classes": Case(OWN / "closed_classes.ray", 0.9 * 1 + 0.1 * 3),
    "skewed_lifetime": skewed_lifetime(2.5, LOOSE),
    "skewed_lifetime_mild": skewed_lifetime(1.75, LOOSE, DEFAULT),
    "is_automatic": queue_tail("is", 30, LOOSE),
    "is_automatic_mild": queue_tail("is", 14, LOOSE, DEFAULT),
    "is_hinted": Case(OWN / "short_mission.ray", math.expm1(-((10 / 500) ** 1.5)) ** 2, "--method is"),
    "restart_long_run": queue_tail("restart", 20, LOOSE),
    "restart_long_run_mild": queue_tail("restart", 7, LOOSE, DEFAULT),
    "restart_transient": Case(
        EXAMPLES / "rare_group_repair.ray", 1.9196e-6, "--method restart --reward lostBy100", (LOOSE,)
    ),
}


class Outcome(NamedTuple):
    covers: bool
    warns: bool
    events: int


def run(simulator: Path, case: Case, precision: str, seed: int) -> Outcome:
    options = f"--seed {seed} --precision {precision} --threads 1 --format json {case.options}".split()
    ended = subprocess.run([simulator, *options], capture_output=True, check=False)
    if ended.returncode not in (0, IMPRECISE):
        raise SystemExit(ended.stderr.decode())
    report = json.loads(ended.stdout)
    result, warns = report["results"][-1], ended.returncode == IMPRECISE
    return Outcome(not warns and result["low"] <= case.truth <= result["high"], warns, report["events"])


def measure(simulator: Path, name: str, precision: str, seeds: range) -> bool:
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        outcomes = list(pool.map(lambda seed: run(simulator, CASES[name], precision, seed), seeds))
    covered, warned, events = (sum(column) for column in zip(*outcomes, strict=True))
    holds = covered >= LEAST_COVERAGE * (len(seeds) - warned)
    figures = f"{covered} of {len(seeds) - warned} covered, {warned} warned, {events / len(seeds):.1e} events a run"
    print(f"{name:22} {precision:5} {figures}{'' if holds else '  TOO LOW'}", flush=True)
    return holds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=list(CASES))
    parser.add_argument("--seeds", type=int, default=400)
    parser.add_argument("--precision", help="only this one, even for a case that takes hours with it")
    arguments = parser.parse_args()
    verdicts = []
    with tempfile.TemporaryDirectory() as folder:
        for name in arguments.cases:
            simulator = Path(folder, name)
            build(CASES[name].model, simulator)
            for precision in [arguments.precision] if arguments.precision else CASES[name].precisions:
                verdicts.append(measure(simulator, name, precision, range(1, arguments.seeds + 1)))
    sys.exit(not all(verdicts))


if __name__ == "__main__":
    main()
