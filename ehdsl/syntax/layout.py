"""The layout pass between the lexer and the parser, which finds where statements and bodies end.

Line ends and `;` become END tokens, and braces come out balanced. Indentation means nothing in a valid file;
error recovery uses it to tell where a bracket or brace was most likely forgotten.
"""

from __future__ import annotations

from bisect import bisect_left
from dataclasses import dataclass

from ehdsl import codes, limits
from ehdsl.diagnostics import Diagnostic, Label, Source, Span
from ehdsl.syntax.lexer import (
    ASSIGNMENTS,
    CLOSERS,
    KINDS,
    OPERATORS,
    SENSES,
    STATEMENT_WORDS,
    Token,
    tokens,
)

BOUNDARIES = ("END", "{", "}")
"""The tokens between which a statement, or the head of one with a body, lies."""

_CONTINUES_AFTER = OPERATORS | ASSIGNMENTS | {",", ":", "->", "in", "if", "then", "else", "at", "where"}
_CONTINUES_BEFORE = frozenset({"then", "else", "where", "{"})
_UNRESERVED = {"solver": "{", "report": "{", "kpi": "NAME", "uncertain": "NAME"}
"""Words that start a statement if this kind of token follows, and are names anywhere else."""
_HAS_BODY = KINDS | {"metric", "data", "time", "type", "scenario"}
_OUTSIDE_COMPONENTS = STATEMENT_WORDS - {"param", "var", "constraint", "mode"}


@dataclass
class _OpenBody:
    """A `{` whose `}` has not been reached yet."""

    brace: Token
    keyword: str
    indent: int
    """The indentation of the line on which its statement starts."""
    indented: bool = False
    """Whether its content is indented further than that line."""


class Layout:
    """A source's tokens as the parser takes them, and the `errors` found in its braces and comments.

    `tokens` ends in an END. A `}` that closes nothing has the kind STRAY, and a bracket or brace beyond the
    nesting limit has the kind DEEP.
    """

    def __init__(self, source: Source) -> None:
        self.tokens: list[Token] = []
        self.errors: list[Diagnostic] = []
        self._source = source
        self._code: list[Token] = []
        self._indents: dict[int, int] = {}  # by the index of each line's first token
        self._bodies: list[_OpenBody] = []
        self._brackets = 0
        self._keyword = ""  # the kind of the statement's first token; empty between statements
        self._indent = 0
        self._read_lines()
        self._unclosed, self._stray = self._unmatched_braces()
        self._closed = 0
        self._lay_out()

    def _read_lines(self) -> None:
        line_start: int | None = 0
        for token in tokens(self._source):
            if token.kind == "NEWLINE":
                line_start = token.span.end
            elif token.kind != "COMMENT":
                if line_start is not None:
                    margin = self._source.text[line_start : token.span.start]
                    self._indents[len(self._code)] = len(margin.expandtabs(4))
                    line_start = None
                self._code.append(token)
            elif token.text[0] != "#":
                span = token.span._replace(end=token.span.start + 2)
                message = f"a comment starts with `#`, not `{span.text}`"
                self.errors.append(Diagnostic(codes.UNKNOWN_CHARACTER, message, span))

    def _unmatched_braces(self) -> tuple[list[int], list[int]]:
        opened: list[int] = []
        stray: list[int] = []
        for index, token in enumerate(self._code):
            if token.kind == "{":
                opened.append(index)
            elif token.kind == "}" and opened:
                opened.pop()
            elif token.kind == "}":
                stray.append(index)
        return opened, stray

    def _lay_out(self) -> None:
        skipped = 0  # how far we are inside a body that is nested too deeply
        for index, token in enumerate(self._code):
            if skipped:
                skipped += (token.kind == "{") - (token.kind == "}")
                continue
            if index in self._indents and not self._continues(index):
                self._start_line(index)
            if token.kind == "{" and len(self._bodies) == limits.NESTING:
                self.tokens.append(token._replace(kind="DEEP"))
                skipped = 1
            else:
                self._add(index, token)
        while self._bodies:
            self._close_unclosed(None, quietly=skipped > 0)
        self._insert("END")

    def _add(self, index: int, token: Token) -> None:
        kind = token.kind
        if kind == ";" and (not self._brackets or self._starts_statement(index + 1)):
            self._end_statement(token.span)
            return
        if kind == "as" and self._kind(index + 1) == "TEXT":
            token = token._replace(kind="NAMED")
        if not self._keyword:
            kind = self._keyword = self._first_word(index)
            token = token._replace(kind=kind)
            if self._bodies and kind != "}" and self._indents.get(index, 1 + self._indent) > self._margin():
                self._bodies[-1].indented = True
        if kind in CLOSERS:
            self._brackets += 1
            token = token._replace(kind="DEEP") if self._brackets > limits.NESTING else token
        elif kind in (")", "]"):
            self._brackets = max(0, self._brackets - 1)
        elif kind == "{":
            self._open(token)
        elif kind == "}" and self._bodies:
            self._close()
        elif kind == "}":
            token, self._brackets = token._replace(kind="STRAY"), 0
        self.tokens.append(token)

    def _first_word(self, index: int) -> str:
        """Return the kind of a statement's first token. Some words are keywords only there."""
        token, following = self._code[index], self._kind(index + 1)
        if token.kind == "NAME" and following == _UNRESERVED.get(token.text):
            return token.text
        in_report = bool(self._bodies) and self._bodies[-1].keyword == "report"
        return "NAME" if in_report and (token.kind, following) == ("source", "=") else token.kind

    def _margin(self) -> int:
        return self._bodies[-1].indent

    def _kind(self, index: int) -> str:
        return self._code[index].kind if index < len(self._code) else ""

    def _continues(self, index: int) -> bool:
        """Say whether the line that starts at `index` is part of the statement before it."""
        if not self._keyword:
            return False
        kind, last = self._kind(index), self.tokens[-1].kind
        if kind in _CONTINUES_BEFORE:
            return last != "}"
        if kind == "}" or not (self._brackets or last in _CONTINUES_AFTER):
            return False
        if last == "then" and kind in SENSES and self._keyword in SENSES:
            return True
        if last == "=" and kind in KINDS and self._keyword == "type":
            return self._kind(index + 2) != ":"
        # An unfinished statement must not take the next one with it.
        set_off = kind == "NAME" and self._indents[index] > self._indent
        return set_off or not self._starts_statement(index)

    def _starts_statement(self, index: int) -> bool:
        kind, following = self._kind(index), self._kind(index + 1)
        if kind in SENSES or (kind in STATEMENT_WORDS and following in ("NAME", "TEXT", "{")):
            return True
        if (kind, following, self._kind(index + 2)) == ("NAME", "NAME", ":"):  # a misspelt keyword
            return True
        if kind == following == "NAME" and self._first_word(index) != kind:
            return True
        farthest = index + 2 * limits.NESTING
        while index < farthest and self._kind(index + 1) == "." and self._kind(index + 2) == "NAME":
            index += 2
        return kind in ("NAME", "time") and self._kind(index + 1) in ASSIGNMENTS

    def _start_line(self, index: int) -> None:
        indent = self._indents[index]
        while self._bodies and bisect_left(self._unclosed, index) > self._closed and self._leaves_body(index):
            self._close_unclosed(self._code[index])
        if self._lacks_opener(index):
            self._stray.pop()
            brace = self._insert("{")
            self._open(brace)
            self.errors.append(
                Diagnostic(codes.UNMATCHED_BRACKET, "expected `{` before the lines that follow", brace.span)
            )
        else:
            self._end_statement(None)
        self._indent = indent

    def _leaves_body(self, index: int) -> bool:
        body, kind, indent = self._bodies[-1], self._kind(index), self._indents[index]
        if kind == "}":
            return indent < body.indent
        misplaced = kind in _OUTSIDE_COMPONENTS and body.keyword not in ("hub", "scenario")
        return indent <= body.indent and (body.indented or misplaced)

    def _lacks_opener(self, index: int) -> bool:
        return (
            bool(self._stray)
            and self._stray[-1] > index
            and self._keyword in _HAS_BODY
            and self._indents[index] > self._indent
            and self.tokens[-1].kind != "}"
            and len(self._bodies) < limits.NESTING
        )

    def _end_statement(self, span: Span | None) -> None:
        if self._keyword:
            self._insert("END", span)
        self._keyword, self._brackets = "", 0

    def _open(self, brace: Token) -> None:
        self._bodies.append(_OpenBody(brace, self._keyword, self._indent))
        self._keyword, self._brackets = "", 0

    def _close(self) -> _OpenBody:
        body = self._bodies.pop()
        self._keyword, self._indent, self._brackets = body.keyword, body.indent, 0
        return body

    def _close_unclosed(self, before: Token | None, quietly: bool = False) -> None:
        brace = self._close().brace
        self._closed += 1
        self._insert("}")
        if not quietly:
            related = (Label(before.span, "expected `}` before this"),) if before else ()
            self.errors.append(
                Diagnostic(codes.UNMATCHED_BRACKET, "this `{` is never closed", brace.span, related=related)
            )

    def _insert(self, kind: str, span: Span | None = None) -> Token:
        end = self.tokens[-1].span.end if self.tokens else 0
        self.tokens.append(Token(span or Span(self._source, end, end), kind, ""))
        return self.tokens[-1]
