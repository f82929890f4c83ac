"""Runs `raylc` and its simulators, and reads what they say."""

import json
import os
import re
import shutil
import subprocess
from collections.abc import Sequence
from importlib import metadata
from typing import Any, NamedTuple

from raylc._errors import ModelError, RaylcError, UsageError

WRONG_USAGE = 2
SECONDS_TO_STOP = 2


def compiler() -> str:
    """The one that this package was installed with, unless `RAYLC` names another."""
    try:
        installed = metadata.files("raylc") or []
    except metadata.PackageNotFoundError:
        installed = []
    own = (str(file.locate()) for file in installed if file.name in ("raylc", "raylc.exe"))
    found = os.environ.get("RAYLC") or next(filter(os.path.isfile, own), None) or shutil.which("raylc")
    if not found:
        raise RaylcError("the raylc compiler was not found: install the package again, or name it in RAYLC")
    return found


class Ended(NamedTuple):
    status: int
    stdout: str
    stderr: str

    def objects(self) -> list[Any]:
        return [json.loads(line) for line in self.stdout.split("\n") if line]

    def diagnostics(self) -> list[dict[str, Any]]:
        return [each for each in self.objects() if "severity" in each]

    def hints(self) -> list[str]:
        """What raylc has to say of a run that stayed in the interpreter."""
        return re.findall(r"^hint: (.*)", self.stderr, re.MULTILINE)

    def reports(self) -> list[dict[str, Any]]:
        """Raises the error if there is none, or if it came after them."""
        reports = [each for each in self.objects() if "results" in each]
        if not reports or re.search(r"^error: (?!at )", self.stderr, re.MULTILINE):
            raise self.error()
        return reports

    def error(self) -> RaylcError:
        diagnostics = self.diagnostics()
        if any(each["severity"] == "error" for each in diagnostics):
            return ModelError("".join(each["rendered"] for each in diagnostics).rstrip(), diagnostics)
        start = re.search(r"^error", self.stderr, re.MULTILINE)
        if not start:
            return RaylcError(f"raylc ended with status {self.status} and no result\n{self.stderr}".rstrip())
        text = self.stderr[start.start() :].rstrip()
        return UsageError(text) if self.status == WRONG_USAGE else ModelError(text)


def call(command: Sequence[str], text: str = "", folder: str | None = None) -> Ended:
    """Whatever ends the wait, such as an interrupt, ends the program too."""
    pipe = subprocess.PIPE
    with subprocess.Popen(
        command, stdin=pipe, stdout=pipe, stderr=pipe, cwd=folder, encoding="utf-8", errors="replace"
    ) as process:
        try:
            stdout, stderr = process.communicate(text)
        except BaseException:
            process.terminate()
            try:
                process.communicate(timeout=SECONDS_TO_STOP)
            except subprocess.TimeoutExpired:
                pass
            finally:
                process.kill()
            raise
    return Ended(process.returncode, stdout, stderr)
