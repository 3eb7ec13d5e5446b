"""Reads and caches the model files and tables that a check needs."""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from ehdsl.check.outline import Outline, outline_of
from ehdsl.diagnostics import Source
from ehdsl.syntax import parse, read_source
from ehdsl.syntax.tree import File

if TYPE_CHECKING:
    from ehdsl.data import Table
    from ehdsl.data.records import Records

T = TypeVar("T")
_OF_A_FILE = ("sheet", "encoding", "separator", "header", "last_line", "decimal", "dates")
"""The options that say how a file is written, and so do not hold for a table from Python."""


def stand_in_name(name: str) -> str:
    """Return the file name that stands for a model or table which a program has handed over."""
    return f"<{name}>"


class Inputs:
    """Reads models and tables, and keeps them for as long as they are unchanged on disk."""

    def __init__(self) -> None:
        self.unsaved: dict[Path, str] = {}
        """Text that takes the place of a file's, as in an editor."""
        self.stand_ins: dict[Path, Path] = {}
        """For each path with a `stand_in_name`, the file that holds what was handed over."""
        self.read: dict[Path, None] = {}
        """Every file that was asked for, in order."""
        self._kept: dict[tuple[Any, ...], tuple[Hashable, Any]] = {}
        self._outlines: dict[str, tuple[File, Outline]] = {}

    @property
    def sources(self) -> dict[Path, Source]:
        """The text of each model file, as it was last read."""
        return {key[0]: file.source for key, (_, file) in self._kept.items() if isinstance(file, File)}

    def resolve(self, written: str, inside: Path | None = None) -> Path:
        """Return the absolute path, without links, that a path means on the user's machine.

        `inside` is the model file that it is written in, if any.
        """
        return Path(os.path.realpath(inside.parent / written if inside else written))

    def locate(self, path: Path) -> Path:
        """Return where the file with this absolute path is on this machine."""
        return self.stand_ins.get(path, path)

    def exists(self, path: Path) -> bool:
        """Say whether the file is on disk, or open in an editor."""
        return path in self.unsaved or os.path.exists(self.locate(path))

    def _version(self, path: Path) -> Hashable:
        self.read[path] = None
        try:
            status = self.locate(path).stat()
        except (OSError, ValueError):
            return None
        return status.st_mtime_ns, status.st_size

    def model(self, path: Path, shown: str) -> File:
        """Return a model file's syntax tree. `shown` is its path in messages."""
        key, text = (path, shown), self.unsaved.get(path)
        version = self._version(path) if text is None else text
        if key not in self._kept or self._kept[key][0] != version:
            source = read_source(self.locate(path), shown) if text is None else Source(shown, text)
            self._kept[key] = version, parse(source)
        file: File = self._kept[key][1]
        return file

    def outline(self, file: File) -> Outline:
        """Return the outline of a file that `model` gave."""
        kept = self._outlines.get(file.source.path)
        if kept is None or kept[0] is not file:
            kept = self._outlines[file.source.path] = file, outline_of(file)
        return kept[1]

    def table(self, path: Path, shown: str, options: Mapping[str, Any]) -> Table:
        """Return a data file's table, or raise `DataError`. `shown` is its path in messages."""
        from ehdsl.data import read_table

        return self._data(read_table, path, shown, options)

    def records(self, path: Path, shown: str, options: Mapping[str, Any]) -> Records:
        """Return a data file's rows, for going through them one by one, or raise `DataError`."""
        from ehdsl.data.records import Records

        return self._data(Records, path, shown, options)

    def _data(
        self,
        read: Callable[[Path, str, Mapping[str, Any]], T],
        path: Path,
        shown: str,
        options: Mapping[str, Any],
    ) -> T:
        from ehdsl.data import DataError

        if path.name == stand_in_name(path.name[1:-1]):
            options = {name: own for name, own in options.items() if name not in _OF_A_FILE}
            options |= {"encoding": "utf-8", "separator": ",", "header": 1, "decimal": "."}
        key, version = (path, shown, tuple(sorted(options.items())), read), self._version(path)
        if key not in self._kept or self._kept[key][0] != version:
            try:
                self._kept[key] = version, read(self.locate(path), shown, options)
            except DataError as error:
                self._kept[key] = version, error
        found: T | DataError = self._kept[key][1]
        if isinstance(found, DataError):
            raise found.with_traceback(None)
        return found
