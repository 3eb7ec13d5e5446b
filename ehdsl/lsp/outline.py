"""Builds the document outline: a file's declarations, nested as they are written."""

from __future__ import annotations

from collections.abc import Sequence

from lsprotocol import types

from ehdsl.lsp.cursor import body_of
from ehdsl.lsp.positions import PositionMapper
from ehdsl.syntax import tree
from ehdsl.syntax.lexer import NAMING

_Kind = types.SymbolKind
_KINDS = {
    "carrier": _Kind.EnumMember, "metric": _Kind.Number, "param": _Kind.Constant, "data": _Kind.File,
    "var": _Kind.Variable, "constraint": _Kind.Boolean, "scenario": _Kind.Event, "type": _Kind.Class,
    "hub": _Kind.Namespace, "mode": _Kind.Method, "unit": _Kind.TypeParameter, "time": _Kind.Struct,
    "solver": _Kind.Struct, "report": _Kind.Struct, "kpi": _Kind.Number, "uncertain": _Kind.Event,
    "minimize": _Kind.Function, "maximize": _Kind.Function,
}  # fmt: skip


def outline(statements: Sequence[tree.Statement], positions: PositionMapper) -> list[types.DocumentSymbol]:
    """Return a document symbol for each name that the statements declare."""
    found = []
    for statement in statements:
        span = statement.span
        keyword = next((word for word in (*_KINDS, *NAMING) if span.text.startswith(word)), "")
        for name in _names(statement, keyword):
            symbol = types.DocumentSymbol(
                name=name.text,
                detail=keyword,
                kind=_KINDS.get(keyword, _Kind.Object),
                range=positions.range(span),
                selection_range=positions.range(name.span),
                children=outline(body_of(statement), positions),
            )
            found.append(symbol)
    return found


def _names(statement: tree.Statement, keyword: str) -> Sequence[tree.Name]:
    match statement:
        case tree.Import() | tree.Assignment() | tree.ChargeDeclaration():
            return ()
        case tree.ErrorNode():
            return statement.names if statement.keyword in NAMING else ()
        case tree.Carriers():
            return statement.names
        case tree.ComponentDeclaration():
            return [tree.Name(tree.span_of(statement.name), tree.dotted(statement.name))]
        case tree.Time() | tree.Settings() | tree.ObjectiveDeclaration() | tree.Uncertain():
            return [tree.Name(statement.span._replace(end=statement.span.start + len(keyword)), keyword)]
        case _:
            return [statement.name]
