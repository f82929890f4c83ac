"""What a run, a solution or a sweep found."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True)
class Result:
    """A value that is not known is NaN, and an end that is not known is infinite."""

    name: str
    value: float
    low: float
    high: float
    converged: bool
    at: tuple[float, ...] = ()
    quantile: float | None = None
    level: float | None = None
    """The confidence level of a simulated result."""
    error: str | None = None
    """For a computed one, whether its interval is a "bound" or an "estimate"."""


def _result(found: dict[str, Any]) -> Result:
    unknown = {"value": math.nan, "low": -math.inf, "high": math.inf}
    value, low, high = (otherwise if found[key] is None else found[key] for key, otherwise in unknown.items())
    rest = (found.get(key) for key in ("quantile", "level", "error"))
    return Result(found["name"], value, low, high, found["converged"], tuple(found.get("at", ())), *rest)


class Results:
    """The results for one set of parameters. `results["wait"]` is one of them."""

    def __init__(self, json: dict[str, Any]) -> None:
        self.json = json
        """All that `--format json` prints."""
        self.params: dict[str, Any] = json.get("params", {})
        self.point: dict[str, Any] = json.get("point", {})
        """In a sweep, the values of what is swept."""
        self.fault: str | None = json.get("fault")
        """In a sweep, why this point has no results."""
        self.warnings: list[str] = json["warnings"]
        self._results = [_result(found) for found in json["results"]]

    @property
    def converged(self) -> bool:
        return self.fault is None and all(result.converged for result in self)

    def __iter__(self) -> Iterator[Result]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    def __getitem__(self, name: str) -> Result:
        return self.get(name)

    def get(self, name: str, *, at: float | tuple[float, float] | None = None, quantile: float | None = None) -> Result:
        """`at` chooses among the times of a reward that has several. Without `quantile` it is the mean."""
        times = at if at is None or isinstance(at, tuple) else (at,)
        named = [result for result in self if result.name == name]
        found = [result for result in named if result.quantile == quantile and times in (None, result.at)]
        if len(found) == 1:
            return found[0]
        if not named:
            known = ", ".join(dict.fromkeys(result.name for result in self))
            raise KeyError(f"no result is called {name}: {self.fault or f'there are {known}'}")
        known = ", ".join(f"quantile={each.quantile}" if each.quantile else f"at={each.at}" for each in named)
        raise KeyError(f"choose one result of {name} with `get`: it has {known}")

    def __repr__(self) -> str:
        return "\n".join([f"Results({self.fault or self.params}):", *(f"  {result}" for result in self)])

    def to_pandas(self) -> "pandas.DataFrame":
        """With the columns of `--format csv`."""
        return _table([self])


class Sweep(tuple[Results, ...]):
    """The results of each point, with the last name varying fastest."""

    __slots__ = ()

    def to_pandas(self) -> "pandas.DataFrame":
        """With the columns of `--format csv`. A point that failed has one row, with the fault in `note`."""
        return _table(self)


def _table(points: Sequence[Results]) -> "pandas.DataFrame":
    import pandas  # Optional, and slow to import.

    meaning = "error" if any(result.error for point in points for result in point) else "level"
    rows = []
    for point in points:
        for result in list(point) or [Result("", math.nan, math.nan, math.nan, converged=False)]:
            start, end = (math.nan, math.nan, *result.at)[-2:]
            row = {"name": result.name or None, "from": start, "at": end, "quantile": result.quantile or math.nan}
            row |= {key: getattr(result, key) for key in ("value", "low", "high", meaning, "converged")}
            row |= {"note": point.fault or ". ".join(point.warnings)} if point.point else {}
            rows.append({f"param.{name}" if name in row else name: value for name, value in point.point.items()} | row)
    return pandas.DataFrame(rows)
