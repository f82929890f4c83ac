"""A model, and what can be asked of it."""

import itertools
import os
import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Unpack

from raylc import _arguments, _cluster, _process
from raylc._arguments import Options, Params, Value
from raylc._errors import ModelError, RaylcWarning, UsageError
from raylc._results import Results, Sweep

if TYPE_CHECKING:
    from distributed import Client


class Model:
    """A `.ray` file or text, or a file that `raylc import` reads. Mistakes in it raise `ModelError` at once.

    `params` holds values of `param`s and `const`s for every call, and `properties` is the file of a PRISM
    model's properties. A file is read again at each call.
    """

    def __init__(
        self,
        model: str | os.PathLike[str],
        params: Params | None = None,
        *,
        properties: str | os.PathLike[str] | None = None,
    ) -> None:
        is_text = isinstance(model, str) and any(sign in model for sign in "\n;{") and not os.path.exists(model)
        self._text = os.fspath(model) if is_text else None
        self._path = "model.ray" if is_text else os.fspath(model)
        self._folder = os.getcwd()
        self._common = _arguments.settings(params or {})
        self._common += [f"--properties={os.fspath(properties)}"] if properties else []
        checked = self._call("check", [])
        if checked.status:
            raise checked.error()
        for diagnostic in checked.diagnostics():
            warnings.warn(diagnostic["rendered"].rstrip(), RaylcWarning, stacklevel=2)

    @classmethod
    def from_string(cls, text: str, params: Params | None = None) -> "Model":
        """Its imports and data are found from the working folder."""
        return cls(text if "\n" in text else text + "\n", params)

    def __repr__(self) -> str:
        return f"Model({self._text or self._path!r})"

    def run(
        self, params: Params | None = None, *, client: "Client | None" = None, **options: Unpack[Options]
    ) -> Results:
        """Simulates. A Dask `client` spreads the work over its workers, and gives the same numbers."""
        return _announced([self._single("run", params or {}, client, options)])[0]

    def solve(
        self, params: Params | None = None, *, client: "Client | None" = None, **options: Unpack[Options]
    ) -> Results:
        """Computes the rewards numerically; with a Dask `client`, on one of its workers."""
        return _announced([self._single("solve", params or {}, client, options)])[0]

    def sweep(
        self,
        grid: Mapping[str, Iterable[Value]],
        params: Params | None = None,
        *,
        solve: bool = False,
        client: "Client | None" = None,
        **options: Unpack[Options],
    ) -> Sweep:
        """Simulates, or solves, at every combination of the values. A point that fails has a `fault`."""
        command = "solve" if solve else "run"
        listed = {name: list(values) if _arguments.is_several(values) else values for name, values in grid.items()}
        axes = {name: _arguments.axis(name, values) for name, values in listed.items()}
        if not axes:
            raise UsageError("a sweep takes at least one name with its values")
        points = [dict(zip(listed, values, strict=True)) for values in itertools.product(*listed.values())]
        if client is not None:
            return Sweep(_announced(self._sweep_on(client, command, points, params or {}, options)))
        # The last comma makes a list of one value a sweep, and `0,5` no decimal number.
        swept = [f"--param={name}={','.join(words)}," for name, words in axes.items()]
        arguments = [*_arguments.settings(params or {}), *swept, *_arguments.flags(options), "--format=json"]
        reports = self._call(command, arguments).reports()
        return Sweep(_announced(sorted(reports, key=lambda report: report["index"])))

    def _call(self, command: str, arguments: list[str]) -> _process.Ended:
        source = ["--", self._path] if self._text is None else ["--stdin", self._path]
        words = [_process.compiler(), command, "--message-format=json", *self._common, *arguments, *source]
        ended = _process.call(words, self._text or "", self._folder)
        for hint in ended.hints():
            # From this line, so that Python shows it once and not for every call.
            warnings.warn(hint, RaylcWarning, stacklevel=1)
        return ended

    def _single(
        self, command: str, params: Params, client: "Client | None", options: Mapping[str, Any]
    ) -> dict[str, Any]:
        if client is None:
            arguments = [*_arguments.settings(params), *_arguments.flags(options), "--format=json"]
            return self._call(command, arguments).reports()[0]
        simulation = self._portable(command, params, options)
        with _cluster.Cluster(client) as cluster:
            if command == "run":
                return cluster.in_rounds(simulation, options.get("max_seconds"))
            return cluster.each([simulation])[0].reports()[0]

    def _portable(self, command: str, params: Params, options: Mapping[str, Any]) -> _cluster.Simulation:
        """What runs this on any processor."""
        for name in _arguments.PATHS:
            if options.get(name):
                raise UsageError(f"`{name}` writes a file, which a run with a `client` does not")
        arguments = [*_arguments.settings(params), *_arguments.flags(options), "--cpu=portable", "--print-command"]
        built = self._call(command, arguments)
        if built.status:
            raise built.error()
        return _cluster.Simulation(**built.objects()[-1])

    def _sweep_on(
        self, client: "Client", command: str, points: list[dict[str, Value]], params: Params, options: Mapping[str, Any]
    ) -> list[dict[str, Any]]:
        def failed(error: ModelError) -> dict[str, Any]:
            return {"fault": str(error).removeprefix("error: "), "warnings": [], "results": []}

        reports, simulations = {}, {}
        with _cluster.Cluster(client) as cluster:
            if options.get("max_seconds"):
                options = {**options, "max_seconds": options["max_seconds"] / cluster.turns_for(len(points))}
            for index, point in enumerate(points):
                try:
                    simulations[index] = self._portable(command, {**params, **point}, options)
                except ModelError as error:
                    reports[index] = failed(error)
            for index, ended in zip(simulations, cluster.each(list(simulations.values())), strict=True):
                try:
                    reports[index] = ended.reports()[0]
                except ModelError as error:
                    reports[index] = failed(error)
        for index, point in enumerate(points):
            reports[index] |= {"point": point, "params": reports[index].get("params", {}) | point}
        return [reports[index] for index in range(len(points))]


def _announced(reports: list[dict[str, Any]]) -> list[Results]:
    every = [Results(report) for report in reports]
    for results in every:
        place = "".join(f" {name}={value}" for name, value in results.point.items())
        for message in [*results.warnings, *filter(None, [results.fault])]:
            warnings.warn(f"at{place}: {message}" if place else message, RaylcWarning, stacklevel=3)
    return every
