"""Collects the checker's errors and warnings, so that one mistake gives one message."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

from ehdsl import codes, limits
from ehdsl.diagnostics import Diagnostic, Label, ModelError, Span

T = TypeVar("T")
U = TypeVar("U")


class Failed(Exception):
    """Raised once an error is reported, so that whatever needs the failed value stops without a message."""


class MemberLabel(Label):
    """Among `Report.uses`, the member of a family or the element of a sum that is being checked."""


class Report:
    """The diagnostics of one check, without duplicates."""

    def __init__(self, implied_units: bool = False) -> None:
        self.implied_units = implied_units
        """Whether this run gives a column the unit that its file only implies, as `heat_kw` does."""
        self.met_implied_unit = False
        self.diagnostics: list[Diagnostic] = []
        self.errors = 0
        self.uses: tuple[Label, ...] = ()
        """The user's lines that led to the library text being checked."""
        self._seen: set[Hashable] = set()

    def add(self, diagnostic: Diagnostic, causes: Sequence[Hashable] = ()) -> None:
        """Keep a diagnostic, unless one with the same code and place, or with one of `causes`, is there."""
        place = (diagnostic.code, diagnostic.span or diagnostic.message, diagnostic.related)
        if any(
            isinstance(use, MemberLabel) for use in self.uses
        ):  # their labels differ from member to member
            place = (place[0], place[1], ())
        if place in self._seen or not self._seen.isdisjoint(causes):
            return
        self._seen.update([place, *causes])
        shown = [diagnostic.span, *(label.span for label in diagnostic.related)]
        members = [use.text for use in self.uses if isinstance(use, MemberLabel)]
        if members:
            which, _, line = members[0].rpartition(", from ")
            members[0] = which if which and f"{line}," in diagnostic.message else members[0]
            diagnostic = diagnostic._replace(message=f"{diagnostic.message} ({'; '.join(members[:2])})")
        uses = (use for use in self.uses if not isinstance(use, MemberLabel))
        uses = (use for use in uses if not any(_same_line(use.span, span) for span in shown))
        self.diagnostics.append(diagnostic._replace(related=(*diagnostic.related, *uses)))
        self.errors += diagnostic.severity == "error"
        if self.errors >= limits.ERRORS:
            raise self.limit_exceeded(f"checking stops after {limits.ERRORS} errors", None)

    def has(self, code: str, span: Span) -> bool:
        """Say whether this error is already reported, which saves searching for its hint again."""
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
        """Report an error, and return a `Failed` for the caller to raise if it cannot go on."""
        self.add(Diagnostic(code, message, span, label, hint, tuple(related)))
        return Failed()

    def warn(self, code: str, message: str, span: Span, label: str = "", hint: str = "") -> None:
        """Report a warning."""
        self.add(Diagnostic(code, message, span, label, hint))

    def limit_exceeded(self, message: str, span: Span | None) -> ModelError:
        """Return the exception that ends checking because a limit is passed."""
        return ModelError([*self.in_order(), Diagnostic(codes.PAST_LIMIT, message, span)])

    def in_order(self) -> list[Diagnostic]:
        """Return the diagnostics sorted by file and position."""

        def key(found: Diagnostic) -> tuple[bool, str, int]:
            return found.span is None, found.file or "", found.span.start if found.span else 0

        return sorted(self.diagnostics, key=key)

    @contextmanager
    def within(self, uses: tuple[Label, ...]) -> Iterator[None]:
        """Attach `uses`, the lines that brought in a type or library, to all that is reported inside."""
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
    """Return `function` of every item. If any fails, the rest still run before `Failed` is raised."""
    results, failed = [], False
    for item in items:
        try:
            results.append(function(item))
        except Failed:
            failed = True
    if failed:
        raise Failed
    return results
