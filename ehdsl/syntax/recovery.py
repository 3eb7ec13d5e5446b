"""Error recovery: builds the `ErrorNode` that stands in for a statement with a syntax error."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import takewhile

from ehdsl.diagnostics import closest
from ehdsl.syntax.lexer import KEYWORDS, NAMING, STATEMENT_WORDS, Token
from ehdsl.syntax.tree import ErrorNode, Name

_OTHER_WORDS = {
    "storage": "store", "battery": "store", "supply": "source", "load": "demand", "bus": "carrier",
    "let": "param", "const": "param", "include": "import", "use": "import", "variable": "var",
    "min": "minimize", "max": "maximize", "objective": "minimize",
}  # fmt: skip


def is_word(token: Token) -> bool:
    """Say whether a token is a name or a keyword."""
    return token.kind == "NAME" or token.kind in KEYWORDS


def intended_keyword(statement: Sequence[Token]) -> str | None:
    """Return the keyword that a statement's first word is a typo or a synonym of, or None."""
    if len(statement) < 2 or statement[0].kind != "NAME" or statement[1].kind not in ("NAME", "TEXT", "{"):
        return None
    word = statement[0].text
    return _OTHER_WORDS.get(word.lower()) or closest(word, STATEMENT_WORDS)


def error_node(statement: Sequence[Token]) -> ErrorNode:
    """Return the node for a statement that did not parse, with the names that it seems to declare."""
    first = statement[0]
    keyword = (
        first.kind if first.kind in KEYWORDS | {"kpi", "uncertain"} else intended_keyword(statement) or ""
    )
    words = frozenset(token.text for token in statement if is_word(token) or token.kind == "UNIT")
    names = tuple(Name(token.span, token.text) for token in _declared(keyword, statement) if is_word(token))
    return ErrorNode(first.span.to(statement[-1].span), keyword, names, words)


def _declared(keyword: str, statement: Sequence[Token]) -> Sequence[Token]:
    kinds = [token.kind for token in statement[:2]]
    if keyword == "carrier":
        return list(takewhile(lambda token: token.kind != "{", statement[1:]))
    if keyword == "import":
        return statement[-1:] if len(statement) > 2 and statement[-2].kind == "as" else ()
    if keyword in NAMING | {"kpi"} or (not keyword and kinds == ["NAME", "NAME"]):
        return statement[1:2]
    return statement[:1] if not keyword or kinds == ["time", "."] else ()
