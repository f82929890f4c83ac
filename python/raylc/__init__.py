"""Simulate, solve and sweep `.ray` models. Start from `Model`."""

from raylc._errors import ModelError, RaylcError, RaylcWarning, UsageError
from raylc._model import Model
from raylc._results import Result, Results, Sweep

__all__ = ["Model", "ModelError", "RaylcError", "RaylcWarning", "Result", "Results", "Sweep", "UsageError"]
