"""Collects what the checker finds, so that one mistake gives one message."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from ehdsl import limits
from ehdsl.diagnostics import Diagnostic, Label, ModelError, Span

T = TypeVar("T")
U = TypeVar("U")


class Failed(Exception):
    """Stands in for a value whose error is reported, so that all that needs it keeps quiet."""


class Report:
    def __init__(self) -> None:
        self.diagnostics: list[Diagnostic] = []
        self.errors = 0
        self.uses: tuple[Label, ...] = ()
        """The user's lines that led to the library text being checked."""
        self._seen: set[Hashable] = set()

    def add(self, diagnostic: Diagnostic, causes: Sequence[Hashable] = ()) -> None:
        """Keep a diagnostic, unless one with the same place or cause is there."""
        place = (diagnostic.code, diagnostic.span or diagnostic.message, diagnostic.related)
        if place in self._seen or not self._seen.isdisjoint(causes):
            return
        self._seen.update([place, *causes])
        shown = [diagnostic.span, *(label.span for label in diagnostic.related)]
        uses = (use for use in self.uses if not any(_same_line(use.span, span) for span in shown))
        self.diagnostics.append(diagnostic._replace(related=(*diagnostic.related, *uses)))
        self.errors += diagnostic.severity == "error"
        if self.errors >= limits.ERRORS:
            raise self.limit_exceeded(f"checking stops after {limits.ERRORS} errors", None)

    def has(self, code: str, span: Span) -> bool:
        """Lets a type's mistake skip the search for a hint at each further use of the type."""
        return (code, span, ()) in self._seen

    def error(
        self,
        code: str,
        message: str,
        span: Span | None,
        label: str = "",
        hint: str = "",
        related: Iterable[Label] = (),
    ) -> Failed:
        """Report, and return the exception to raise where the work cannot go on."""
        self.add(Diagnostic(code, message, span, label, hint, tuple(related)))
        return Failed()

    def warn(self, code: str, message: str, span: Span, label: str = "", hint: str = "") -> None:
        self.add(Diagnostic(code, message, span, label, hint))

    def limit_exceeded(self, message: str, span: Span | None) -> ModelError:
        """Return the exception that ends checking because a limit is passed."""
        return ModelError([*self.in_order(), Diagnostic("E0801", message, span)])

    def in_order(self) -> list[Diagnostic]:
        def key(found: Diagnostic) -> tuple[bool, str, int]:
            return found.span is None, found.file or "", found.span.start if found.span else 0

        return sorted(self.diagnostics, key=key)

    @contextmanager
    def within(self, uses: tuple[Label, ...]) -> Iterator[None]:
        before, self.uses = self.uses, uses
        try:
            yield
        finally:
            self.uses = before


def _same_line(a: Span, b: Span | None) -> bool:
    if b is None or a.source is not b.source:
        return False
    return a.source.position(a.start)[0] == b.source.position(b.start)[0]


def each(function: Callable[[T], U], items: Iterable[T]) -> list[U]:
    """Apply a function to every item, so that each reports its errors, and only then fail."""
    results, failed = [], False
    for item in items:
        try:
            results.append(function(item))
        except Failed:
            failed = True
    if failed:
        raise Failed
    return results
