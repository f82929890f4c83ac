"""Runs simulators on the workers of a Dask cluster, which need neither Rust nor this package."""

import errno
import math
import os
import subprocess
import tempfile
import time
import uuid
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from raylc._process import Ended, call

if TYPE_CHECKING:
    from distributed import Client

Outcome = tuple[int, str, str]
"""The fields of `Ended`, which a worker without this package could not send."""


class Simulation(NamedTuple):
    """A portable simulator, or else `raylc` itself, whose `prefix` makes it interpret the model in `input`."""

    program: str
    prefix: list[str]
    arguments: list[str]
    input: str


def _task() -> Callable[..., Outcome]:
    """Nested, so that it travels by value."""

    def simulate(program: bytes, text: bytes, arguments: list[str], shards: list[Outcome], abandoned: str) -> Outcome:
        from distributed import Event, get_client

        with tempfile.TemporaryDirectory(prefix="raylc-") as folder, tempfile.TemporaryFile() as stdin:
            stdin.write(text)
            stdin.seek(0)
            simulator = Path(folder, "simulator.exe" if os.name == "nt" else "simulator")
            paths = [Path(folder, str(each)) for each in range(len(shards))]
            simulator.write_bytes(program)
            simulator.chmod(0o700)
            for path, shard in zip(paths, shards, strict=True):
                path.write_text(shard[1], encoding="utf-8")
            command, pipe = [str(simulator), *arguments, *map(str, paths)], subprocess.PIPE
            for tries_left in reversed(range(100)):
                try:
                    process = subprocess.Popen(command, stdin=stdin, stdout=pipe, stderr=pipe, encoding="utf-8")
                    break
                except OSError as error:
                    # Another thread's child may hold the new file open for a moment.
                    if error.errno != errno.ETXTBSY or not tries_left:
                        raise
                    time.sleep(0.01)
            with process:
                try:
                    while True:
                        try:
                            stdout, stderr = process.communicate(timeout=0.5)
                            return process.returncode, stdout, stderr
                        except subprocess.TimeoutExpired:
                            # Dask cannot stop a task that has begun.
                            if Event(abandoned, get_client()).is_set():
                                process.kill()
                finally:
                    process.kill()

    return simulate


class Cluster:
    """Leaving its `with` block stops whatever still runs. A task that is lost with its worker is done again."""

    def __init__(self, client: "Client") -> None:
        self._client: Any = client
        self._abandoned = f"raylc-{uuid.uuid4()}"
        self._programs: dict[str, Any] = {}
        self._inputs: dict[str, Any] = {}
        self._futures: list[Any] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        from distributed import Event

        if not all(future.done() for future in self._futures):
            self._client.cancel(self._futures)
            Event(self._abandoned, self._client).set()

    def _threads(self) -> list[str | None]:
        """The worker of each. A cluster that is still starting has one thread, anywhere."""
        return [worker for worker, count in self._client.nthreads().items() for _ in range(count)] or [None]

    def turns_for(self, tasks: int) -> int:
        return math.ceil(tasks / len(self._threads()))

    def _send(self, contents: bytes) -> Any:
        """As a task, not scattered: the scheduler can then make it again when a worker is lost."""
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(bytes, contents, pure=False)

    def _submit(
        self, simulation: Simulation, arguments: list[str], shards: Sequence[Any] = (), worker: str | None = None
    ) -> Any:
        program, prefix, _, text = simulation
        if program not in self._programs:
            self._programs[program] = self._send(Path(program).read_bytes())
        if text not in self._inputs:
            self._inputs[text] = self._send(text.encode())
        if not any(argument.startswith("--threads") for argument in arguments):
            arguments = [*arguments, "--threads=1"]
        task = (self._programs[program], self._inputs[text], [*prefix, *arguments], list(shards), self._abandoned)
        # Left to itself, the scheduler would crowd a round's tasks onto the worker that has the shards.
        wish = {"workers": [worker], "allow_other_workers": True} if worker else {}
        self._futures.append(self._client.submit(_task(), *task, pure=False, **wish))
        return self._futures[-1]

    def each(self, simulations: list[Simulation]) -> list[Ended]:
        futures = [self._submit(each, [*each.arguments, "--format=json"]) for each in simulations]
        return [Ended(*outcome) for outcome in self._client.gather(futures)]

    def in_rounds(self, simulation: Simulation, max_seconds: float | None) -> dict[str, Any]:
        """The simulator plans each round from the shards so far, and the workers divide it."""
        start = time.monotonic()
        options = ["round", *simulation.arguments[1:]]
        shards: list[Any] = []

        def seconds_left() -> float | None:
            return None if max_seconds is None else max(0.001, start + max_seconds - time.monotonic())

        with tempfile.TemporaryDirectory(prefix="raylc-") as folder:
            while True:
                paths = [str(Path(folder, str(number))) for number in range(len(shards))]
                report = call([simulation.program, *simulation.prefix, *options, *paths], simulation.input).reports()[0]
                workers = self._threads()[: report.pop("pending")]
                futures = [
                    self._submit(simulation, [*options, f"--shard={number}/{len(workers)}"], shards, worker)
                    for number, worker in enumerate(workers, start=1)
                ]
                try:
                    outcomes = [future.result(seconds_left()) for future in futures]
                except TimeoutError:
                    outcomes = []
                if not outcomes:
                    return report | {"seconds": time.monotonic() - start}
                for number, outcome in enumerate(outcomes, start=len(shards)):
                    if outcome[0]:
                        raise Ended(*outcome).error()
                    Path(folder, str(number)).write_text(outcome[1], encoding="utf-8")
                shards += futures
