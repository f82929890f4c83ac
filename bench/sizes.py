"""Processor time and peak memory at ten times a usual size, as ratios to those at the usual size."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from simulators import RAYLC

SWITCH = "bool on;\nevent flip: DELAY { on = !on; }\nrewards { share: steadyState = on; }\n"


def commented(size: int, _: Path) -> str:
    return "// A line of forty bytes, for the size.\n" * (size * 1000 // 40) + SWITCH.replace("DELAY", "Exp(1)")


def measured(rows: int, folder: Path) -> str:
    (folder / "times.csv").write_text("time\n" + "".join(f"{row % 9973 / 1000}\n" for row in range(rows)))
    return SWITCH.replace("DELAY", 'Empirical("times.csv", "time")')


def declared(events: int, _: Path) -> str:
    """A ring of places, each with a variable and an event of its own."""
    places = (
        f"int p{at} = 1;\nevent move{at}: Exp({1 + at % 7}) {{ precondition: p{at} > 0; p{at}--; p{(at + 1) % events}++; }}\n"
        for at in range(events)
    )
    return "".join(places) + "rewards { first: steadyState = p0; }\n"


def arrayed(size: int, _: Path) -> str:
    return f"""const int N = {size};
bool up[N];
event flip[i in 0..N]: Uniform(0, 2) {{ up[i] = !up[i]; }}
rewards {{ working: instanceOfTime(3) = sum(i in 0..N, up[i]); }}
"""


def queued(length: int, _: Path) -> str:
    return f"""class Desk {{ service help(int urgency): Exp(1) {{ order: by(urgency); patience: Uniform(0, {4 * length}); }} }}
main() {{ Desk desk(); for (k in 0..{length}) {{ desk.help(k * 7919 % 1000); }} }}
rewards {{ emptied: until(desk.help# == 0) = 1; }}
"""


def chained(states: int, _: Path) -> str:
    """Five short queues in a row. The first has as much room as the number of states needs."""
    return f"""int q[5];
event arrive: Exp(1) {{ precondition: q[0] < {states // 10_000 - 1}; q[0]++; }}
event pass[i in 0..4]: Exp(2) {{ precondition: q[i] > 0 && q[i + 1] < 9; q[i]--; q[i + 1]++; }}
event leave: Exp(2) {{ precondition: q[4] > 0; q[4]--; }}
rewards {{ waiting: steadyState = sum(i in 0..5, q[i]); }}
"""


@dataclass
class Size:
    what: str
    usual: int
    model: Callable[[int, Path], str]
    command: str


SIZES = [
    Size("kB of comments", 800, commented, "run --events 1e7"),
    Size("rows of a CSV file", 100_000, measured, "run --events 1e7"),
    Size("events, each with a variable", 100, declared, "run --events 1e7"),
    Size("elements of an array, each with an event", 100_000, arrayed, "run --replications 4"),
    Size("requests in a queue", 100_000, queued, "run --replications 2"),
    Size("states, solved", 100_000, chained, "solve --max-states 1e7"),
    Size("states, verified", 100_000, chained, "verify --max-states 1e7"),
]


def cost(*command: object) -> tuple[float, float]:
    """Processor seconds and peak megabytes, those of the processes that it starts included."""
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, command
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1000


def write_model(size: Size, factor: int, model: Path) -> None:
    # The last line keeps the cache from serving the build.
    model.write_text(f"{size.model(size.usual * factor, model.parent)}// {uuid.uuid4()}\n")


def costs(size: Size, factor: int, folder: Path) -> list[tuple[float, float]]:
    model, binary = folder / "model.ray", folder / "model"
    # In another process, since a child's peak memory starts at that of its parent.
    writer = multiprocessing.Process(target=write_model, args=(size, factor, model))
    writer.start()
    writer.join()
    threads = [] if size.command.startswith("verify") else ["--threads", "1"]
    return [
        cost(RAYLC, "check", model),
        cost(RAYLC, "build", model, "-o", binary),
        cost(binary, *size.command.split(), *threads),
    ]


def main() -> None:
    print("| what | usual size | `check` | `build` | running it |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        costs(SIZES[0], 0, Path(folder))  # Builds the runtime, if this is the first build.
        for size in SIZES:
            if all(word in size.what for word in sys.argv[1:]):
                cells = (
                    f"{large[0] / usual[0]:.1f}, {large[1] / usual[1]:.1f} ({large[0]:.2f} s, {large[1]:.0f} MB)"
                    for usual, large in zip(*(costs(size, factor, Path(folder)) for factor in (1, 10)), strict=True)
                )
                print(f"| {size.what} | {size.usual:,} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
