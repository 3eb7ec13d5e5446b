"""The open documents, each checked again only when something that it rests on has changed."""

from __future__ import annotations

import os
from collections.abc import Hashable
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from pygls.uris import to_fs_path

from ehdsl.check import Inputs, check
from ehdsl.check.values.context import Context
from ehdsl.diagnostics import Diagnostic, ModelError, Source
from ehdsl.syntax import tree


class Analysis(NamedTuple):
    file: tree.File
    diagnostics: list[Diagnostic]
    context: Context | None
    stamps: dict[Path, Hashable]
    """The state of each file that the check read."""


class _Inputs(Inputs):
    """Also notes unsaved files as read, and where each file lies that messages name."""

    def __init__(self) -> None:
        super().__init__()
        self.paths: dict[str, Path] = {}

    def model(self, path: Path, shown: str) -> tree.File:
        self.read[path] = None
        self.paths[shown] = path
        return super().model(path, shown)


class Workspace:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        """Where a document that has no file yet looks for its imports and tables."""
        self.documents: dict[str, Path] = {}
        self._inputs = _Inputs()
        self._texts: dict[str, str] = {}
        self._analyses: dict[str, Analysis] = {}

    def edit(self, uri: str, text: str) -> None:
        if uri not in self.documents:
            on_disk = to_fs_path(uri) if uri.startswith("file:") else None
            self.documents[uri] = Path(os.path.realpath(on_disk or self.folder / quote(uri, safe="")))
        self._texts[uri] = text.replace("\r\n", "\n").replace("\r", "\n")
        self._inputs.unsaved[self.documents[uri]] = self._texts[uri]

    def close(self, uri: str) -> None:
        self._analyses.pop(uri, None)
        self._texts.pop(uri, None)
        self.documents.pop(uri, None)
        self._inputs.unsaved = {self.documents[other]: text for other, text in self._texts.items()}
        if not self.documents:
            self._inputs = _Inputs()  # lets go of the tables

    def file(self, uri: str) -> tree.File:
        path = self.documents[uri]
        return self._inputs.model(path, str(path))

    def path_of(self, source: Source) -> Path:
        return self._inputs.paths[source.path]

    def uri_of(self, path: Path) -> str:
        """Prefer the editor's own spelling, which may go through a link or name no file."""
        return next((uri for uri, known in self.documents.items() if known == path), path.as_uri())

    def analysis(self, uri: str) -> Analysis:
        """Return the check that is quick enough for each key: it picks no typical days."""
        known = self._analyses.get(uri)
        if known is None or any(self._stamp(path) != stamp for path, stamp in known.stamps.items()):
            self._inputs.read = {}
            checked = check(self.documents[uri], inputs=self._inputs, library=True, cluster=False)
            stamps = {path: self._stamp(path) for path in self._inputs.read}
            known = Analysis(self.file(uri), checked.diagnostics, checked.context, stamps)
            self._analyses[uri] = known
        return known

    def compile(self, uri: str) -> None:
        """Add what only lowering and the scenarios show. It stands until the next change."""
        from ehdsl.api import open_model, scenario_diagnostics

        known = self.analysis(uri)
        if known.context is None or known.context.program.time is None:
            return
        if any(found.severity == "error" for found in known.diagnostics):
            return
        self._inputs.read = {}
        path = self.documents[uri]
        try:
            model = open_model(path, None, (), self._inputs)
            found = model.diagnostics + scenario_diagnostics(model, path, known.context.program.scenarios)
        except ModelError as error:
            found = error.diagnostics
        stamps = known.stamps | {read: self._stamp(read) for read in self._inputs.read}
        self._analyses[uri] = known._replace(diagnostics=found, stamps=stamps)

    def _stamp(self, path: Path) -> Hashable:
        if path in self._inputs.unsaved:
            return self._inputs.unsaved[path]
        try:
            status = path.stat()
        except (OSError, ValueError):
            return None
        return status.st_mtime_ns, status.st_size
