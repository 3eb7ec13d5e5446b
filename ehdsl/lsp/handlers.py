"""Computes the response to each request of an editor."""

from __future__ import annotations

from lsprotocol import types

from ehdsl.check.values.context import Context
from ehdsl.diagnostics import ModelError, Span
from ehdsl.lsp.candidates import symbol_at
from ehdsl.lsp.completion import completions
from ehdsl.lsp.cursor import Cursor, locate
from ehdsl.lsp.diagnostics import to_lsp_diagnostic
from ehdsl.lsp.hover import hover
from ehdsl.lsp.outline import outline
from ehdsl.lsp.positions import PositionMapper
from ehdsl.syntax.format import format_source


class RequestHandlers:
    """The language features for one open document, with one method for each request."""

    def __init__(self, positions: PositionMapper, uri: str) -> None:
        self._positions = positions
        self._uri = uri
        self._file = positions.workspace.file(uri)

    def _at(self, position: types.Position) -> tuple[Context, Cursor] | None:
        ctx = self._positions.workspace.analysis(self._uri).context
        cursor = ctx and locate(ctx.program, self._positions.offset(self._file.source, position))
        return (ctx, cursor) if ctx and cursor else None

    def diagnostics(self) -> list[types.Diagnostic]:
        """Return the document's errors and warnings."""
        found = self._positions.workspace.analysis(self._uri).diagnostics
        return [to_lsp_diagnostic(diagnostic, self._file.source, self._positions) for diagnostic in found]

    def hover(self, position: types.Position) -> types.Hover | None:
        """Return the description of the name at a position, if it is known."""
        at = self._at(position)
        if at is None or (symbol := symbol_at(*at)) is None:
            return None
        ctx, cursor = at
        content = types.MarkupContent(types.MarkupKind.Markdown, hover(ctx, symbol))
        return types.Hover(content, self._positions.range(cursor.word.span))

    def definition(self, position: types.Position) -> types.Location | None:
        """Return where the name at a position is defined, if it is known."""
        at = self._at(position)
        symbol = symbol_at(*at) if at else None
        return self._positions.location(symbol.place) if symbol and symbol.place else None

    def completion(self, position: types.Position) -> list[types.CompletionItem]:
        """Return the names that may be written at a position."""
        at = self._at(position)
        return completions(*at, self._positions) if at else []

    def outline(self) -> list[types.DocumentSymbol]:
        """Return the document's declarations as a tree of symbols."""
        return outline(self._file.statements, self._positions)

    def formatting(self) -> list[types.TextEdit]:
        """Return the edit that formats the document; none if it is formatted or has a syntax error.

        The text has Unix line ends, which editors convert to their own.
        """
        source = self._file.source
        try:
            text = format_source(source)
        except ModelError:
            return []
        whole = self._positions.range(Span(source, 0, len(source.text)))
        return [types.TextEdit(whole, text)] if text != source.text else []
