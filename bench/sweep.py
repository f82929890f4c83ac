"""Times a sweep of 100 points against the sum of the same simulations, each run alone."""

import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from simulators import HERE, RAYLC, build, simulate

MODEL = HERE / "models/intervals/percentile.ray"
LOADS = [round(0.005 * step, 3) for step in range(1, 101)]
ROUNDS = 3


def sweep(threads: int, output: Path) -> float:
    """The whole command, with the compiler's start and the saving of rows."""
    options = f"-p load=0.005:0.005:0.5 --precision 0.02 --threads {threads}".split()
    start = time.perf_counter()
    subprocess.run([RAYLC, "run", MODEL, "--backend=native", *options, "-o", output], check=True, capture_output=True)
    seconds = time.perf_counter() - start
    output.unlink()
    return seconds


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        simulator, ratios = Path(folder, "simulator"), []
        build(MODEL, simulator)
        for _ in range(ROUNDS):
            alone = sum(simulate(simulator, "-p", f"load={load}", "--precision", 0.02).seconds for load in LOADS)
            ratios.append([sweep(threads, Path(folder, "rows.csv")) / alone for threads in (1, 2)])
    one, two = (statistics.median(column) for column in zip(*ratios, strict=True))
    print(f"the simulations take {alone:.1f} s; the sweep {one:.2f} times that on one thread, and {two:.2f} on two")


if __name__ == "__main__":
    main()
