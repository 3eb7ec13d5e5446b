"""Turns the candidate names at the cursor into the protocol's completion items."""

from __future__ import annotations

import re

from lsprotocol import types

from ehdsl.check.values.context import Context
from ehdsl.diagnostics import Span
from ehdsl.lsp.candidates import candidates
from ehdsl.lsp.cursor import Cursor
from ehdsl.lsp.hover import documentation, title
from ehdsl.lsp.positions import PositionMapper

_Kind = types.CompletionItemKind
# In the order in which they are offered.
_KINDS = {
    "key": _Kind.EnumMember, "loop variable": _Kind.Variable, "kpi": _Kind.Value,
    "column": _Kind.Field, "flow": _Kind.Field, "series": _Kind.Field, "param": _Kind.Variable,
    "property": _Kind.Property, "type": _Kind.Class, "carrier": _Kind.EnumMember, "metric": _Kind.Value,
    "variable": _Kind.Variable, "": _Kind.Struct, "table": _Kind.File, "library": _Kind.Module,
    "file": _Kind.File, "folder": _Kind.Folder, "group": _Kind.Constant, "calendar": _Kind.Constant,
    "function": _Kind.Function, "unit": _Kind.Unit, "keyword": _Kind.Keyword,
}  # fmt: skip
_RANKS = {kind: rank for rank, kind in enumerate(_KINDS)}


def completions(ctx: Context, cursor: Cursor, positions: PositionMapper) -> list[types.CompletionItem]:
    """Return the completion items at the cursor, ranked by their kind."""
    last = cursor.before[-1] if cursor.before else None
    if last and last.kind in ("..", "TEXT", "NUMBER") and last.span.end == cursor.offset:
        return []  # the line may well end here, and Enter would pick from the list
    replaced = positions.range(_replaced(cursor))
    items = []
    for name, symbol in candidates(ctx, cursor).items():
        kind, doc = symbol.kind if symbol.kind in _KINDS else "", documentation(symbol)
        item = types.CompletionItem(
            label=name,
            kind=_KINDS[kind],
            detail=title(symbol),
            documentation=types.MarkupContent(types.MarkupKind.Markdown, doc) if doc else None,
            sort_text=f"{_RANKS[kind]:02}{name}",
            text_edit=types.TextEdit(replaced, name),
        )
        items.append(item)
    return items


def _replaced(cursor: Cursor) -> Span:
    """Return what is typed of the name: of a unit its last factor, and of a path its last part."""
    word = cursor.word
    typed = word.span.source.text[word.span.start : cursor.offset]
    if word.kind == "UNIT":
        typed = re.split("[/*(·]", typed)[-1]
    elif word.kind == "TEXT":
        typed = typed[1:] if cursor.kinds[-1:] == ["["] else typed[1:].rpartition("/")[2]
    return Span(word.span.source, cursor.offset - len(typed), cursor.offset)
