"""Tracks the open documents, and checks one again only when a file that it reads has changed."""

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
    """The cached result of checking one document."""

    file: tree.File
    diagnostics: list[Diagnostic]
    context: Context | None
    fingerprints: dict[Path, Hashable]
    """For each file that the check read, its unsaved text or its modification time and size."""


class _Inputs(Inputs):
    """The checker's inputs, extended to record unsaved files as read and the path behind each file's name."""

    def __init__(self) -> None:
        super().__init__()
        self.paths: dict[str, Path] = {}

    def model(self, path: Path, shown: str) -> tree.File:
        self.read[path] = None
        self.paths[shown] = path
        return super().model(path, shown)


class Workspace:
    """The open documents by URI, with their unsaved texts and their latest analyses."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        """Where a document that has no file yet looks for its imports and tables."""
        self.documents: dict[str, Path] = {}
        self._inputs = _Inputs()
        self._texts: dict[str, str] = {}
        self._analyses: dict[str, Analysis] = {}

    def edit(self, uri: str, text: str) -> None:
        """Set a document's text, and open the document if it is new."""
        if uri not in self.documents:
            on_disk = to_fs_path(uri) if uri.startswith("file:") else None
            self.documents[uri] = Path(os.path.realpath(on_disk or self.folder / quote(uri, safe="")))
        self._texts[uri] = text.replace("\r\n", "\n").replace("\r", "\n")
        self._inputs.unsaved[self.documents[uri]] = self._texts[uri]

    def close(self, uri: str) -> None:
        """Forget a document's unsaved text and its analysis."""
        self._analyses.pop(uri, None)
        self._texts.pop(uri, None)
        self.documents.pop(uri, None)
        self._inputs.unsaved = {self.documents[other]: text for other, text in self._texts.items()}
        if not self.documents:
            self._inputs = _Inputs()  # lets go of the tables

    def file(self, uri: str) -> tree.File:
        """Return a document's syntax tree."""
        path = self.documents[uri]
        return self._inputs.model(path, str(path))

    def path_of(self, source: Source) -> Path:
        """Return the path of a source that has been read."""
        return self._inputs.paths[source.path]

    def uri_of(self, path: Path) -> str:
        """Return a path's URI. An open document keeps the editor's, which may be a link or name no file."""
        return next((uri for uri, known in self.documents.items() if known == path), path.as_uri())

    def analysis(self, uri: str) -> Analysis:
        """Return a document's analysis. It skips clustering into typical days, to keep up with typing."""
        known = self._analyses.get(uri)
        if known is None or any(
            self._fingerprint(path) != fingerprint for path, fingerprint in known.fingerprints.items()
        ):
            self._inputs.read = {}
            checked = check(self.documents[uri], inputs=self._inputs, library=True, cluster=False)
            fingerprints = {path: self._fingerprint(path) for path in self._inputs.read}
            known = Analysis(self.file(uri), checked.diagnostics, checked.context, fingerprints)
            self._analyses[uri] = known
        return known

    def compile(self, uri: str) -> None:
        """Add the diagnostics from lowering and from the scenarios. They last until the next change."""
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
        fingerprints = known.fingerprints | {read: self._fingerprint(read) for read in self._inputs.read}
        self._analyses[uri] = known._replace(diagnostics=found, fingerprints=fingerprints)

    def _fingerprint(self, path: Path) -> Hashable:
        if path in self._inputs.unsaved:
            return self._inputs.unsaved[path]
        try:
            status = path.stat()
        except (OSError, ValueError):
            return None
        return status.st_mtime_ns, status.st_size
