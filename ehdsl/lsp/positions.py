"""Converts between the compiler's offsets and the editor's lines and columns."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

from lsprotocol import types

from ehdsl.diagnostics import Source, Span
from ehdsl.lsp.workspace import Workspace

TOP = types.Range(types.Position(0, 0), types.Position(0, 0))


class PositionMapper(NamedTuple):
    """Converts offsets, spans and paths to the protocol's positions, ranges and locations."""

    workspace: Workspace
    width: Callable[[str], int]
    """The length of a text as the editor counts it, which is mostly in UTF-16."""

    def offset(self, source: Source, position: types.Position) -> int:
        """Return the offset in the text of an editor's position."""
        lines = source.text.split("\n")
        if position.line >= len(lines):
            return len(source.text)
        column = bisect_right(list(accumulate(map(self.width, lines[position.line]))), position.character)
        return sum(map(len, lines[: position.line])) + position.line + column

    def position(self, source: Source, offset: int) -> types.Position:
        """Return the editor's line and column of an offset."""
        line, column = source.position(offset)
        return types.Position(line - 1, self.width(source.text[offset - column + 1 : offset]))

    def range(self, span: Span) -> types.Range:
        """Return the editor's range of a span."""
        return types.Range(self.position(span.source, span.start), self.position(span.source, span.end))

    def location(self, place: Span | Path) -> types.Location:
        """Return the URI and range of a span, or of the start of a file."""
        if isinstance(place, Path):
            return types.Location(self.workspace.uri_of(place), TOP)
        return types.Location(self.workspace.uri_of(self.workspace.path_of(place.source)), self.range(place))
