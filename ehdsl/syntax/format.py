"""The formatter behind `ehdsl fmt`, which gives a model its one canonical layout."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import zip_longest

from ehdsl.diagnostics import ModelError, Source, Span
from ehdsl.syntax import tree
from ehdsl.syntax.lexer import tokens
from ehdsl.syntax.parser import parse
from ehdsl.syntax.printer import INDENT, Printer

_COMPACT = (tree.Time, tree.Settings, tree.MetricDeclaration, tree.Data, tree.Carriers, tree.KpiDeclaration)


def format_source(source: Source) -> str:
    """Return the model's text in the canonical layout.

    Raise ModelError at a syntax error, and also at a warning about a comma: formatting would put a space
    after the comma and so hide the mistake.
    """
    file = parse(source)
    if file.diagnostics:
        raise ModelError(file.diagnostics)
    text = _Formatter(source).file(file.statements)
    if text != source.text and not same_model(file, parse(Source(source.path, text))):
        raise RuntimeError(f"formatting would have changed the meaning of {source.path}")
    return text


def same_model(one: tree.File, other: tree.File) -> bool:
    """Say whether two files have the same tree and comments."""
    pairs = zip_longest(_content(one), _content(other), fillvalue=...)
    return not other.diagnostics and all(left == right for left, right in pairs)


def _content(file: tree.File) -> Iterator[object]:
    yield [token.text.rstrip() for token in tokens(file.source) if token.kind == "COMMENT"]
    pending: list[object] = [file.statements]
    while pending:  # a long sum is too deep for recursion
        node = pending.pop()
        if not isinstance(node, tuple):
            yield node
        elif not isinstance(node, Span):
            yield type(node), len(node)
            pending += node


def _body(statement: tree.Statement) -> Sequence[tree.Statement]:
    if isinstance(statement, tree.ComponentDeclaration | tree.Type):
        return statement.definition.body
    return statement.body if isinstance(statement, (*_COMPACT, tree.Scenario)) else ()


class _Formatter:
    """Walks the statements, and decides which bodies go on one line."""

    def __init__(self, source: Source) -> None:
        self._printer = Printer(source)
        self._starts = {token.span.start: index for index, token in enumerate(self._printer.code)}
        self._stops = {token.span.end: index + 1 for index, token in enumerate(self._printer.code)}

    def file(self, statements: Sequence[tree.Statement]) -> str:
        """Return the formatted text of a file's statements."""
        self._block(statements, 0, len(self._printer.code))
        return self._printer.text()

    def _block(self, statements: Sequence[tree.Statement], indent: int, stop: int) -> None:
        for number, statement in enumerate(statements):
            self._printer.new_line(self._starts[statement.span.start], indent, spaced=number > 0)
            self._statement(statement, indent)
        self._printer.comments(stop, indent, spaced=bool(statements))

    def _statement(self, statement: tree.Statement, indent: int) -> None:
        printer = self._printer
        start, stop = self._starts[statement.span.start], self._stops[statement.span.end]
        if printer.code[stop - 1].kind != "}":
            printer.wrap(start, stop, indent + INDENT)
            return
        semicolons = self._semicolons(statement)
        if semicolons is not None and printer.fits(start, stop, len(semicolons)):
            for semicolon in semicolons:
                printer.write(start, semicolon, indent)
                printer.append(";")
                start = semicolon
            printer.write(start, stop, indent)
            return
        brace, body = printer.partner[stop - 1], _body(statement)
        is_empty = not body and not printer.has_comment(brace, stop)
        # A head's further lines are set off from those of its body.
        printer.wrap(start, brace, indent + 2 * INDENT, len(" { }" if is_empty else " {"))
        printer.write(brace, brace + 1, indent)
        if not is_empty:
            self._block(body, indent + INDENT, stop - 1)
            printer.start_line(indent)
        printer.write(stop - 1, stop, indent)

    def _semicolons(self, statement: tree.Statement) -> list[int] | None:
        """Return the tokens that a `;` precedes on a single line, or None if the body needs more lines."""
        body = _body(statement)
        settings = isinstance(statement, tree.ComponentDeclaration | tree.Scenario) and all(
            isinstance(inner, tree.Assignment) for inner in body
        )
        if len(body) > 1 and not settings and not isinstance(statement, _COMPACT):
            return None
        semicolons: list[int] = []
        for number, inner in enumerate(body):
            found = self._semicolons(inner)
            if found is None:
                return None
            semicolons += [self._starts[inner.span.start]] * (number > 0) + found
        return semicolons
