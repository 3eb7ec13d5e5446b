"""The formatter's pretty-printer, which places spaces, comments and line breaks between tokens."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

from ehdsl.diagnostics import Source
from ehdsl.syntax.lexer import CLOSERS, COMPARISONS, VALUE_ENDS, Token, tokens

WIDTH = 100
INDENT = 2

_DEEPEST_WRAP = 60  # further in, a line break gains no room
# Where a long statement breaks, the best first.
_BREAKS = (
    {"->"}, {","}, {"for"}, {"where"}, {"else"}, {"then"}, {"or"}, {"and"}, COMPARISONS,
    {"+", "-"}, {"*", "/"},
)  # fmt: skip
_RANKS = {kind: rank for rank, kinds in enumerate(_BREAKS) for kind in kinds}
_LEADING = ("for", "where", "else", "then")


class _Comment(NamedTuple):
    """A comment that is waiting to be written."""

    text: str
    line_ends: int
    """How many come before it; with none, it stands beside code."""


@dataclass
class _Line:
    """One line of output, and the comment at its end."""

    code: str
    comment: str = ""


class Printer:
    """Collects the formatted lines of one source.

    Tokens are addressed by their index in `code`, and a range of them by `start` and `stop`, as in a slice.
    """

    def __init__(self, source: Source) -> None:
        self.code: list[Token] = []
        self.partner: dict[int, int] = {}
        """The other end of each bracket and brace."""
        self._comments: dict[int, list[_Comment]] = {}  # by the token that follows, until they are written
        self._after_blank: set[int] = set()
        self._read(source)
        self._pair()
        self._texts = [f'"{token.text}"' if token.kind == "TEXT" else token.text for token in self.code]
        self._spaces = [self._is_spaced(index) for index in range(len(self.code))]
        widths = (len(text) + space for text, space in zip(self._texts, self._spaces, strict=True))
        self._offsets = [0, *accumulate(widths)]
        self._commented = [0, *accumulate(index in self._comments for index in range(len(self.code)))]
        self._lines: list[_Line] = []
        self._indent = 0

    def _read(self, source: Source) -> None:
        line_ends = 1
        significant = [token for token in tokens(source) if token.kind != ";"]
        for token in _without_trailing_commas(significant):
            if token.kind == "NEWLINE":
                line_ends += 1
                continue
            if token.kind == "COMMENT":
                self._comments.setdefault(len(self.code), []).append(_Comment(token.text.rstrip(), line_ends))
            else:
                if line_ends > 1:
                    self._after_blank.add(len(self.code))
                self.code.append(token)
            line_ends = 0

    def _pair(self) -> None:
        opened: list[int] = []
        for index, token in enumerate(self.code):
            if token.kind in ("(", "[", "{"):
                opened.append(index)
            elif token.kind in (")", "]", "}"):
                self.partner[index] = opened.pop()
                self.partner[self.partner[index]] = index

    def _is_unary(self, index: int) -> bool:
        return self.code[index].kind in ("+", "-") and self.code[index - 1].kind not in VALUE_ENDS

    def _is_spaced(self, index: int) -> bool:
        token, last = self.code[index], self.code[index - 1].kind
        if token.kind in (",", ":", ".", ")", "]") or last in (".", "(", "[") or self._is_unary(index - 1):
            return False
        if token.kind in CLOSERS:
            return last not in ("NAME", "]")
        return (last, token.kind, token.text) != ("NUMBER", "UNIT", "%")

    # Lines

    def new_line(self, index: int, indent: int, *, spaced: bool = False) -> None:
        """Start a line for the token at `index`. `spaced` allows a blank line first."""
        spaced = self.comments(index, indent, spaced=spaced)
        self.start_line(indent, blank=spaced and index in self._after_blank)

    def start_line(self, indent: int, *, blank: bool = False) -> None:
        """Start an empty line at `indent`, after a blank one if `blank`."""
        self._lines += [_Line("")] * blank + [_Line(" " * indent)]
        self._indent = indent

    def comments(self, index: int, indent: int, *, spaced: bool) -> bool:
        """Write the comments before a token, and say whether a blank line may follow."""
        for text, line_ends in self._comments.pop(index, ()):
            if line_ends:
                self.start_line(indent, blank=spaced and line_ends > 1)
                self.append(text)
                spaced = True
            else:
                self._lines[-1].comment = text
        return spaced

    def append(self, text: str) -> None:
        """Add text to the current line."""
        self._lines[-1].code += text

    def text(self) -> str:
        """Return all lines as one text, with the trailing comments of adjacent lines aligned."""
        written = []
        for commented, group in groupby(self._lines, key=lambda line: bool(line.comment)):
            lines = list(group)
            column = max(len(line.code) for line in lines) if commented else 0
            if column + 2 + max(len(line.comment) for line in lines) > WIDTH:
                column = 0
            written += [f"{line.code:{column}}  {line.comment}".rstrip() + "\n" for line in lines]
        return "".join(written)

    # Ranges of tokens

    def has_comment(self, start: int, stop: int) -> bool:
        """Say whether a comment stands between any two of the tokens."""
        return self._commented[stop] > self._commented[start + 1]

    def fits(self, start: int, stop: int, more: int = 0, indent: int | None = None) -> bool:
        """Say whether tokens and `more` columns fit on this line, or on a new one with `indent`."""
        column = len(self._lines[-1].code) if indent is None else indent
        fresh = indent is not None or column == self._indent
        width = self._offsets[stop] - self._offsets[start] - (fresh and self._spaces[start])
        return column + width + more <= WIDTH and not self.has_comment(start, stop)

    def write(self, start: int, stop: int, indent: int) -> None:
        """Write tokens with no line break but those that their comments force."""
        for index in range(start, stop):
            if index in self._comments:
                self.new_line(index, indent)
            spaced = self._spaces[index] and len(self._lines[-1].code) > self._indent
            self.append(" " * spaced + self._texts[index])

    def wrap(self, start: int, stop: int, indent: int, more: int = 0) -> None:
        """Write tokens, going on at `indent` if they and `more` columns do not fit."""
        if indent > _DEEPEST_WRAP or self.fits(start, stop, more):
            self.write(start, stop, indent)
            return
        kind, cuts = self._cuts(start, stop)
        if not cuts:
            self._open_brackets(start, stop, indent, more)
            return
        first_line = len(self._lines)
        for left, right in pairwise([start, *cuts, stop]):
            tail = more if right == stop else 0
            if left > start and self._needs_line(left, right, indent, tail, kind, first_line):
                self.new_line(left, indent)
            first_line = len(self._lines)
            self.wrap(left, right, indent + INDENT, tail)

    def _needs_line(self, start: int, stop: int, indent: int, more: int, kind: str, first_line: int) -> bool:
        if start in self._comments or kind == "else" or (kind == "," and len(self._lines) > first_line):
            return True
        if self.fits(start, stop, more):
            return False
        if kind == "," or kind in _LEADING or self.fits(start, stop, more, indent):
            return True
        # What must be broken anyway may open its bracket here: `2 * [`.
        opener = next((index for index in self._outermost(start, stop) if index in self.partner), stop - 1)
        return not self.fits(start, opener + 1)

    def _outermost(self, start: int, stop: int) -> Iterator[int]:
        while start < stop:
            yield start
            start = self.partner.get(start, start) + 1

    def _cuts(self, start: int, stop: int) -> tuple[str, list[int]]:
        """Return the best kind of break, and the tokens that may start a line by it."""
        found: dict[int, list[int]] = {}
        for index in self._outermost(start, stop):
            kind = self.code[index].kind
            cut = index + (kind not in _LEADING)
            if kind in _RANKS and start < cut < stop and not self._is_unary(index):
                found.setdefault(_RANKS[kind], []).append(cut)
        return (min(_BREAKS[min(found)]), found[min(found)]) if found else ("", [])

    def _open_brackets(self, start: int, stop: int, indent: int, more: int) -> None:
        openers = [index for index in self._outermost(start, stop) if index in self.partner]
        for opener, following in pairwise([*openers, stop]):
            self.write(start, opener, indent)
            start, closer = opener, self.partner[opener]
            is_short = closer - opener < 3 and not self.has_comment(opener, closer + 1)
            if is_short or self.fits(opener, following, more if following == stop else 0):
                continue
            self.write(opener, opener + 1, indent)
            outer = self._indent
            is_list = any(self.code[index].kind == "," for index in self._outermost(opener + 1, closer))
            if closer > opener + 1:
                self.new_line(opener + 1, outer + INDENT)
                self.wrap(opener + 1, closer, outer + INDENT, is_list)
                self.append("," * is_list)
            self.comments(closer, outer + INDENT, spaced=False)
            self.start_line(outer)
            start = closer
        self.write(start, stop, indent)


def _without_trailing_commas(found: list[Token]) -> Iterator[Token]:
    code = (token for token in found if token.kind not in ("NEWLINE", "COMMENT"))
    trailing = {
        token.span for token, after in pairwise(code) if token.kind == "," and after.kind in (")", "]")
    }
    return (token for token in found if token.span not in trailing)
