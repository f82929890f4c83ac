"""Processor time and peak memory of a build, as the number of declared events grows."""

import sys
import tempfile
import uuid
from pathlib import Path

from large_models import SHAPES
from simulators import RAYLC
from sizes import cost

COUNTS = [500, 2000, 5000]


def build_cost(shape: str, events: int, folder: Path) -> tuple[float, float]:
    # A new name keeps the cache from serving the build.
    model = folder / f"m{uuid.uuid4().hex}{SHAPES[shape].suffix}"
    model.write_text(SHAPES[shape].text(events))
    return cost(RAYLC, "build", model, "-o", folder / "simulator")


def main() -> None:
    print("| model |", " | ".join(f"{count:,} events" for count in COUNTS), "|")
    print("|---" * (1 + len(COUNTS)) + "|")
    with tempfile.TemporaryDirectory() as folder:
        build_cost("net", 10, Path(folder))  # Builds the runtime, if this is the first build.
        for shape in sys.argv[1:] or SHAPES:
            costs = (build_cost(shape, count, Path(folder)) for count in COUNTS)
            cells = (f"{seconds:.1f} s, {megabytes:,.0f} MB" for seconds, megabytes in costs)
            print(f"| {shape} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
