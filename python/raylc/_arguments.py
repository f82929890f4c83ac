"""Python's values as words of the command line."""

import enum
import numbers
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Literal, TypedDict

from raylc._errors import UsageError

Value = bool | int | float | str | enum.Enum
Params = Mapping[str, Value | Iterable[Value]]


class Options(TypedDict, total=False):
    """Those of the command line, with `_` for `-`."""

    reward: str | Iterable[str]
    precision: float
    method: Literal["mc", "is", "restart", "ctmc", "proxel"]
    backend: Literal["auto", "native", "interpreter"]
    threads: int
    max_seconds: float
    output: str | os.PathLike[str]
    report: str | os.PathLike[str]
    # Of `run` alone.
    level: float
    seed: int
    events: float
    replications: float
    warmup: float
    engine: Literal["auto", "reference"]
    trace: str | os.PathLike[str]
    trace_events: int
    # Of `solve` alone.
    step: float
    cutoff: float
    no_lumping: bool
    max_states: int
    export: str | os.PathLike[str]


PATHS = ("output", "report", "trace", "export")


def word(value: object) -> str:
    if isinstance(value, enum.Enum):
        return value.name
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
        return repr(float(value))
    return {"True": "true", "False": "false"}.get(str(value), str(value)) if not isinstance(value, str) else value


def is_several(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def elements(name: str, value: object) -> Iterator[tuple[str, str]]:
    if isinstance(value, Iterable) and is_several(value):
        for index, element in enumerate(value):
            yield from elements(f"{name}[{index}]", element)
    elif any(sign in word(value) for sign in ",:"):
        raise UsageError(f"`{name}` takes one value, not `{value}`; decimals follow a dot, and `sweep` takes a list")
    else:
        yield name, word(value)


def settings(params: Params) -> list[str]:
    return [f"--param={element}={text}" for name, value in params.items() for element, text in elements(name, value)]


def axis(name: str, values: Iterable[Value]) -> list[str]:
    words = [text for value in values for _, text in elements(name, value)] if is_several(values) else []
    if not words:
        raise UsageError(f"a sweep of `{name}` takes a list of values, not {values!r}")
    return words


def flags(options: Mapping[str, object]) -> list[str]:
    words = []
    for name, value in options.items():
        if name not in Options.__annotations__:
            raise TypeError(f"there is no option `{name}`; a model's parameters go in a dict, as the first argument")
        flag = f"--{name.replace('_', '-')}"
        if isinstance(value, bool) or value is None:
            words += [flag] if value else []
        elif name in PATHS:
            words.append(f"{flag}={Path(str(value)).absolute()}")
        else:
            several = value if isinstance(value, Iterable) and is_several(value) else [value]
            words += [f"{flag}={word(each)}" for each in several]
    return words
