"""The answer to each request of an editor."""

from __future__ import annotations

from lsprotocol import types

from ehdsl.check.values.context import Context
from ehdsl.diagnostics import ModelError, Span
from ehdsl.lsp.completion import completions
from ehdsl.lsp.cursor import Cursor, locate
from ehdsl.lsp.expected import written
from ehdsl.lsp.hover import hover
from ehdsl.lsp.outline import outline
from ehdsl.lsp.places import Places
from ehdsl.lsp.problems import problem
from ehdsl.syntax.format import format_source


class Answers:
    """For one open document."""

    def __init__(self, places: Places, uri: str) -> None:
        self._places = places
        self._uri = uri
        self._file = places.workspace.file(uri)

    def _at(self, position: types.Position) -> tuple[Context, Cursor] | None:
        ctx = self._places.workspace.analysis(self._uri).context
        cursor = ctx and locate(ctx.program, self._places.offset(self._file.source, position))
        return (ctx, cursor) if ctx and cursor else None

    def diagnostics(self) -> list[types.Diagnostic]:
        found = self._places.workspace.analysis(self._uri).diagnostics
        return [problem(diagnostic, self._file.source, self._places) for diagnostic in found]

    def hover(self, position: types.Position) -> types.Hover | None:
        at = self._at(position)
        if at is None or (symbol := written(*at)) is None:
            return None
        ctx, cursor = at
        content = types.MarkupContent(types.MarkupKind.Markdown, hover(ctx, symbol))
        return types.Hover(content, self._places.range(cursor.word.span))

    def definition(self, position: types.Position) -> types.Location | None:
        at = self._at(position)
        symbol = written(*at) if at else None
        return self._places.location(symbol.place) if symbol and symbol.place else None

    def completion(self, position: types.Position) -> list[types.CompletionItem]:
        at = self._at(position)
        return completions(*at, self._places) if at else []

    def outline(self) -> list[types.DocumentSymbol]:
        return outline(self._file.statements, self._places)

    def formatting(self) -> list[types.TextEdit]:
        """Editors put their own line ends into an edit. Text with a syntax error is left alone."""
        source = self._file.source
        try:
            text = format_source(source)
        except ModelError:
            return []
        whole = self._places.range(Span(source, 0, len(source.text)))
        return [types.TextEdit(whole, text)] if text != source.text else []
