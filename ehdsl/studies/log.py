"""A study's `--log`. Runs may be on other machines, so each one's log is written whole when it has ended."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path

from ehdsl.diagnostics import printable
from ehdsl.solve.log import Log, opened


class StudyLog:
    """The log of all runs; it does nothing without a target."""

    def __init__(self, target: str | None) -> None:
        self._target, self._files = target, ExitStack()
        self._log: Log | None = None

    def begin(self, inputs: Iterable[Path]) -> None:
        """Open the log, once the files that it must not replace are known."""
        if self._log is None and (stream := self._files.enter_context(opened(self._target, inputs))):
            self._log = Log(stream)

    def add(self, label: str, text: str) -> None:
        """Write one run's log under its label."""
        if self._log and text:
            self._log.write(f"=== {printable(label)} ===\n{text}")

    def close(self) -> None:
        self._files.close()
