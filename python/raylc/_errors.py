"""What goes wrong, in the words of the command line."""

from collections.abc import Sequence
from typing import Any


class RaylcError(Exception):
    """Its text is what `raylc` prints."""


class ModelError(RaylcError):
    """A fault in the model or its input, found by the compiler or in a run."""

    def __init__(self, text: str, diagnostics: Sequence[dict[str, Any]] = ()) -> None:
        super().__init__(text)
        self.diagnostics = list(diagnostics)
        """The compiler's, as `--message-format json` gives them. Empty for a fault in a run."""


class UsageError(RaylcError, ValueError):
    """An option or a parameter that the model cannot take."""


class RaylcWarning(UserWarning):
    """A warning about a model or its results."""
