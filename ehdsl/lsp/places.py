"""Between the compiler's offsets and the editor's lines and columns."""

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


class Places(NamedTuple):
    workspace: Workspace
    width: Callable[[str], int]
    """The length of a text as the editor counts it, which is mostly in UTF-16."""

    def offset(self, source: Source, position: types.Position) -> int:
        lines = source.text.split("\n")
        if position.line >= len(lines):
            return len(source.text)
        column = bisect_right(list(accumulate(map(self.width, lines[position.line]))), position.character)
        return sum(map(len, lines[: position.line])) + position.line + column

    def position(self, source: Source, offset: int) -> types.Position:
        line, column = source.position(offset)
        return types.Position(line - 1, self.width(source.text[offset - column + 1 : offset]))

    def range(self, span: Span) -> types.Range:
        return types.Range(self.position(span.source, span.start), self.position(span.source, span.end))

    def location(self, place: Span | Path) -> types.Location:
        if isinstance(place, Path):
            return types.Location(self.workspace.uri_of(place), TOP)
        return types.Location(self.workspace.uri_of(self.workspace.path_of(place.source)), self.range(place))
