"""The lexer, which splits a model's text into tokens."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

from ehdsl.diagnostics import Source, Span

KINDS = frozenset({"source", "sink", "demand", "converter", "store", "mode", "link", "hub"})
SENSES = frozenset({"minimize", "maximize"})
NAMING = KINDS | {"unit", "carrier", "metric", "param", "data", "var", "constraint", "scenario", "type"}
"""The keywords that a new name follows."""
STATEMENT_WORDS = NAMING | SENSES | {"import", "time"}
KEYWORDS: frozenset[str] = STATEMENT_WORDS | {
    "as", "at", "in", "from", "to", "per", "integer", "where",
    "if", "then", "else", "and", "or", "not", "true", "false", "none",
}  # fmt: skip
COMPARISONS = frozenset({"<", "<=", ">", ">=", "==", "!="})
ASSIGNMENTS = frozenset({"=", "+=", "-="})
OPERATORS = COMPARISONS | {"+", "-", "*", "/", "^", "and", "or", "not", "as"}
VALUE_ENDS = frozenset({"NUMBER", "UNIT", "NAME", "TEXT", ")", "]", "true", "false", "none"})
CLOSERS = {"(": ")", "[": "]"}


class Token(NamedTuple):
    """One token of a model's text.

    `kind` is NAME, NUMBER, UNIT, TEXT, COMMENT, NEWLINE, BAD or EACH (the `in` of a loop), or else the
    keyword or sign itself. `text` is its plain spelling: with an ASCII minus, composed letters and, for TEXT,
    no quotes.
    """

    span: Span
    kind: str
    text: str


SOFT_BREAKS = "\v\x85\u2028\u2029"
"""Characters that only some editors show as line ends. No text may follow one, even in a comment."""
_SPACE = rf"(?:[^\S\n{SOFT_BREAKS}]|[{SOFT_BREAKS}](?!.)|[\u200b\u2060\ufeff])*+"
_MINUSES = "\u2212\u2013\u2010\u2011"
_PLAIN_MINUS = str.maketrans(dict.fromkeys(_MINUSES, "-"))
_MINUS = f"[-{_MINUSES}]"
# `\w` leaves out the accents and vowel signs that combine with a letter.
_LETTER = r"[\w\u0300-\u036f\u0591-\u05c7\u064b-\u065f\u0900-\u0eff\u3099\u309a]"
_DIGITS = r"[0-9]++(?:_[0-9]++)*+"
_TOKEN = re.compile(
    rf"""{_SPACE}(?:
      (?P<NAME>[^\W\d]{_LETTER}*+)
    | (?P<NUMBER>(?:{_DIGITS}(?:\.{_DIGITS})?|\.{_DIGITS})(?:[eE](?:\+|{_MINUS})?[0-9]++)?)
    | (?P<NEWLINE>\n)
    | (?P<COMMENT>(?:\#|//)[^\n{SOFT_BREAKS}]*+|/\*++[^*]*+\*++/)
    | (?P<TEXT>"[^"\n]*+"|["“”„][^"“”„\n]*+["“”])
    | (?P<SIGN>{_MINUS}[>=]?|[+<>=]=?|!=|\.\.?(?!\.)|[*/^,:;()\[\]{{}}])
    | (?P<BAD>["“”„].*|(?<![0-9])['‘][^'‘’\n]*+['’]|\.++|.)
    )""",
    re.VERBOSE,
)
_FACTOR = re.compile(rf"(?:[°€£$¥%‰℃]|[^\W\d_])[\w°€£$¥]*+(?:\^{_MINUS}?[0-9]++(?!\.[0-9]))?")
_GAP = re.compile(_SPACE)
_NO_FACTOR = re.compile(r"[(\[]|\.[^\W\d]")
_FOR = re.compile(rf"for\s+(?!(?:{'|'.join(KEYWORDS)})\b)[^\W\d]{_LETTER}*+\s+in\b")
"""`for` is a keyword only before `NAME in`, where neither a name nor a unit could stand."""


class _Head:
    """Follows the head of a declaration, since only there is `in` followed by a unit."""

    def __init__(self) -> None:
        self.is_open = False
        self._brackets = 0

    def take(self, token: Token, before: Token | None) -> None:
        """Take in the next token."""
        kind = token.kind
        if kind in ("carrier", "metric", "var") or (
            kind == "NAME" and before and before[1:] == ("NAME", "kpi")
        ):
            self.is_open, self._brackets = True, 0
        elif kind in ("[", "]"):
            self._brackets = max(self._brackets + (1 if kind == "[" else -1), 0)
        elif (
            not self._brackets and kind not in ("NAME", ",", "in") and kind not in KEYWORDS - STATEMENT_WORDS
        ):
            self.is_open = False

    @property
    def takes_unit(self) -> bool:
        """Whether an `in` here is followed by a unit."""
        return self.is_open and not self._brackets


def _starts_loop(code: list[Token]) -> bool:
    """Say whether an `in` after these tokens is that of `for v in` or `van[v in`."""
    kinds = [token.kind for token in code[-3:]]
    return kinds[-2:] == ["for", "NAME"] or kinds == ["NAME", "[", "NAME"]


def tokens(source: Source) -> list[Token]:
    """Return the text's tokens, with comments and line ends. Text that fits no other kind is a BAD token."""
    text = source.text
    found: list[Token] = []
    code: list[Token] = []
    position, last, head = 0, "", _Head()
    while match := _TOKEN.match(text, position):
        kind = match.lastgroup or ""
        start, position = match.span(kind)
        plain = match[kind]
        if kind == "NAME":
            plain = _composed(plain)
            if last != "." and (plain in KEYWORDS or (plain == "for" and _FOR.match(text, start))):
                kind = "EACH" if plain == "in" and _starts_loop(code) else plain
        elif kind == "SIGN":
            kind = plain = plain.translate(_PLAIN_MINUS)
        elif kind == "NUMBER":
            plain = plain.translate(_PLAIN_MINUS)
        elif kind == "TEXT":
            plain = plain[1:-1]
        found.append(Token(Span(source, start, position), kind, plain))
        if kind not in ("NEWLINE", "COMMENT"):
            head.take(found[-1], code[-1] if code else None)
            code.append(found[-1])
        takes_unit = kind in ("NUMBER", ")", "]") or (kind == "NAME" and last == ".")
        takes_unit |= kind == "in" and head.takes_unit
        if takes_unit and (unit := _unit(source, position, kind == "in")):
            found.append(unit)
            position = unit.span.end
        last = kind
    return found


def _composed(word: str) -> str:
    # Sorting accents takes quadratic time, and no real word is this long.
    return unicodedata.normalize("NFC", word) if len(word) < 500 else word


def _unit(source: Source, position: int, declared: bool) -> Token | None:
    text = source.text
    gap = _GAP.match(text, position)
    start = gap.end() if gap else position
    end = start + 1 if declared and text.startswith("1/", start) else _product_end(text, start, "·")
    if end is None:
        return None
    while text.startswith("/", end) and (further := _divisor_end(text, end + 1)):
        end = further
    plain = _composed(text[start:end]).translate(_PLAIN_MINUS)
    return Token(Span(source, start, end), "UNIT", plain)


def _divisor_end(text: str, start: int) -> int | None:
    if not text.startswith("(", start):
        return _product_end(text, start, "·")
    end = _product_end(text, start + 1, "·*")
    return end + 1 if end and text.startswith(")", end) else None


def _product_end(text: str, start: int, operators: str) -> int | None:
    end = None
    # A call or a column is no part of a unit: `500 kW/site.cop` divides.
    while (factor := _FACTOR.match(text, start)) and factor[0] not in KEYWORDS:
        if _NO_FACTOR.match(text, factor.end()) or _FOR.match(text, start):
            break
        end = factor.end()
        if not text.startswith(tuple(operators), end):
            break
        start = end + 1
    return end
