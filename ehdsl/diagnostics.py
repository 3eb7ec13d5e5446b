"""Errors and warnings as data, and their text. docs/diagnostics/ has an entry for each code."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from ehdsl import codes, limits

_LINE_WIDTH = 160
_OPPOSITES = [
    set(pair.split())
    for pair in ("min max", "up down", "on off", "in out", "charge discharge", "import export", "heat cool")
]
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


class Source:
    """The text of one file, with `\\n` as its only line end."""

    def __init__(self, path: str, text: str) -> None:
        self.path = path
        self.text = text

    @cached_property
    def _starts(self) -> list[int]:
        return [0, *(match.end() for match in re.finditer("\n", self.text))]

    def position(self, offset: int) -> tuple[int, int]:
        """Return the line and column of an offset, each counted from 1."""
        line = bisect_right(self._starts, offset)
        return line, offset - self._starts[line - 1] + 1

    def line(self, number: int) -> str:
        """Return one line, counted from 1."""
        start = self._starts[number - 1]
        end = self.text.find("\n", start)
        return self.text[start : end if end >= 0 else None]


class Span(NamedTuple):
    """The characters from `start` up to, and without, `end`."""

    source: Source
    start: int
    end: int

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]

    @property
    def place(self) -> str:
        """Its start, as `file:line:column`."""
        line, column = self.source.position(self.start)
        return f"{self.source.path}:{line}:{column}"

    def to(self, last: Span) -> Span:
        """Return the span from this one's start to the end of `last`."""
        return Span(self.source, self.start, last.end)


class Label(NamedTuple):
    """A further place that a diagnostic points at."""

    span: Span
    text: str


class Diagnostic(NamedTuple):
    """One error (its code starts with E) or warning (W)."""

    code: str
    message: str
    span: Span | None = None
    label: str = ""
    hint: str = ""
    related: tuple[Label, ...] = ()

    def in_cases(self, names: Sequence[str]) -> Diagnostic:
        """Return it with the cases of `uncertain` that it was found in."""
        own = [f"`{name}`" for name in dict.fromkeys(names)]
        return self._replace(message=f"{self.message} (in the case{'s' * (len(own) > 1)} {listing(own)})")

    @property
    def severity(self) -> str:
        """`error` or `warning`."""
        return "error" if self.code.startswith("E") else "warning"

    @property
    def file(self) -> str | None:
        return self.span.source.path if self.span else None

    @property
    def line(self) -> int | None:
        return self.span.source.position(self.span.start)[0] if self.span else None

    @property
    def column(self) -> int | None:
        return self.span.source.position(self.span.start)[1] if self.span else None

    def to_json(self) -> dict[str, object]:
        related = [
            {"message": text, "file": span.source.path}
            | dict(zip(("line", "column"), span.source.position(span.start), strict=True))
            for span, text in self.related
        ]
        keys = ("severity", "code", "message", "file", "line", "column", "label", "hint")
        return {key: getattr(self, key) for key in keys} | {"related": related}

    def render(self, colour: bool = False) -> str:
        """Return the text for a terminal, with the source lines and the hint."""

        def paint(text: str, style: str) -> str:
            return f"\x1b[{style}m{text}\x1b[0m" if colour else text

        accent = "1;31" if self.severity == "error" else "1;33"
        places = [*([Label(self.span, self.label)] if self.span else []), *self.related]
        numbers = [span.source.position(span.start)[0] for span, _ in places]
        margin = " " * len(str(max(numbers, default=1)))
        bar = paint(f"{margin} |", "34")
        lines = [paint(f"{self.severity}[{self.code}]", accent) + paint(f": {printable(self.message)}", "1")]
        for (span, text), number in zip(places, numbers, strict=True):
            primary = self.span is not None and len(lines) == 1
            shown, indent, length = _excerpt(span)
            marks = (("^" if primary else "-") * length + " " + printable(text)).rstrip()
            lines += [
                paint(margin + ("-->" if primary else ":::"), "34") + " " + printable(span.place),
                bar,
                paint(f"{number:>{len(margin)}} |", "34") + f" {shown}".rstrip(),
                f"{bar} {' ' * indent}{paint(marks, accent if primary else '34')}",
            ]
        if self.hint:
            lines += [bar] * bool(places) + [paint(f"{margin} =", "34") + f" hint: {printable(self.hint)}"]
        return "\n".join(lines)

    def __str__(self) -> str:
        return self.render()


def _excerpt(span: Span) -> tuple[str, int, int]:
    """Return the span's first line, cut to a readable width, and where the span lies in it."""
    number, column = span.source.position(span.start)
    text, start = span.source.line(number), column - 1
    if start > _LINE_WIDTH - 40:
        text, start = "..." + text[start - 40 :], 43
    if len(text) > _LINE_WIDTH:
        text = text[:_LINE_WIDTH] + "..."
    length = max(1, min(span.end - span.start, len(text) - start))
    return printable(text.replace("\t", " ")), start, length


def printable(text: str) -> str:
    """Keep a user's text from steering the terminal that shows it."""
    return _CONTROL.sub("\ufffd", text)


def within_limit(diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
    """Return the diagnostics up to the limit on errors, and then one error that says so."""
    kept: list[Diagnostic] = []
    errors = 0
    for diagnostic in diagnostics:
        errors += diagnostic.severity == "error"
        if errors > limits.ERRORS:
            return [*kept, Diagnostic(codes.PAST_LIMIT, f"checking stops after {limits.ERRORS} errors")]
        kept.append(diagnostic)
    return kept


class ModelError(Exception):
    """A fault in a model, its data or a solution file. `diagnostics` holds all that was found."""

    def __init__(self, diagnostics: Sequence[Diagnostic]) -> None:
        self.diagnostics = within_limit(diagnostics)
        super().__init__(list(self.diagnostics))

    def __str__(self) -> str:
        return "\n\n".join(diagnostic.render() for diagnostic in self.diagnostics)


def closest(word: str, known: Iterable[str]) -> str | None:
    """Return the known word that `word` is most likely a typo for."""
    from difflib import get_close_matches

    by_case = {name.lower(): name for name in sorted(known) if name != word}
    if word.lower() in by_case:
        return by_case[word.lower()]
    matches = get_close_matches(word.lower()[:200], by_case, n=1, cutoff=0.65)
    return by_case[matches[0]] if matches and not _are_opposites(word.lower(), matches[0]) else None


def _are_opposites(a: str, b: str) -> bool:
    """Say whether two names differ as `max_load` and `min_load` do, which is no slip of the finger."""
    ours, theirs = set(a.split("_")), set(b.split("_"))
    return any(pair & (ours - theirs) and pair & (theirs - ours) for pair in _OPPOSITES)


def did_you_mean(word: str, known: Iterable[str], otherwise: str = "") -> str:
    """Return a hint that names the nearest known word, or `otherwise` if none is near."""
    match = closest(word, known)
    return f"did you mean `{match}`?" if match else otherwise


def listing(words: Sequence[str], joint: str = "and", most: int = 12) -> str:
    """Return `a, b and c`."""
    if len(words) > most:
        return f"{', '.join(words[:most])} {joint} {len(words) - most} more"
    return f"{', '.join(words[:-1])} {joint} {words[-1]}" if len(words) > 1 else "".join(words)


def counted(count: int, noun: str) -> str:
    """Return `1 step` or `8,760 steps`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def figure(value: float, digits: int = 4) -> str:
    """Return a number as a person would write it: a few digits, and thousands marked."""
    if value != 0 and not 1e-4 <= abs(value) < 1e15:
        return f"{value:.{digits}g}"
    rounded = round(value) if abs(value) >= 10 ** (digits - 1) else float(f"{value:.{digits}g}")
    return f"{rounded + 0:,.15g}"


def once_per_family(diagnostics: Iterable[Diagnostic]) -> list[Diagnostic]:
    """Keep only the first of those that say the same, at the same place, of several members of a family."""
    alike: dict[object, list[Diagnostic]] = {}
    for index, found in enumerate(diagnostics):
        names = re.findall(r"`\w[^`\[]*\[[^`]*`", found.message)
        key = (found.code, found.span, re.sub(r"\[.*?\](?=[.`])", "[]", names[0])) if names else index
        alike.setdefault(key, []).append(found)
    return [
        first._replace(message=f"{first.message} (and so for {counted(len(more), 'more member')})")
        if more
        else first
        for first, *more in alike.values()
    ]


def missing_package(user: str, package: str, extra: str, span: Span | None = None) -> Diagnostic:
    """Return the error that `user` needs a package, which one of ehdsl's extras installs."""
    hint = f"install it with the extra: pip install '.[{extra}]' in ehdsl's folder"
    return Diagnostic(codes.MISSING_PACKAGE, f"{user} needs the package {package}", span, hint=hint)
