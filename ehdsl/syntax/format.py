"""The one canonical layout of a model."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import zip_longest

from ehdsl.diagnostics import ModelError, Source, Span
from ehdsl.syntax import tree
from ehdsl.syntax.lexer import tokens
from ehdsl.syntax.parser import parse
from ehdsl.syntax.writer import INDENT, Writer

_COMPACT = (tree.Time, tree.MetricDeclaration, tree.Data)


def format_source(source: Source) -> str:
    """Return the model's text in the canonical layout.

    A doubtful comma raises ModelError just as an error does: a space after it would hide the doubt.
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
    def __init__(self, source: Source) -> None:
        self._writer = Writer(source)
        self._starts = {token.span.start: index for index, token in enumerate(self._writer.code)}
        self._stops = {token.span.end: index + 1 for index, token in enumerate(self._writer.code)}

    def file(self, statements: Sequence[tree.Statement]) -> str:
        self._block(statements, 0, len(self._writer.code))
        return self._writer.text()

    def _block(self, statements: Sequence[tree.Statement], indent: int, stop: int) -> None:
        for number, statement in enumerate(statements):
            self._writer.new_line(self._starts[statement.span.start], indent, spaced=number > 0)
            self._statement(statement, indent)
        self._writer.comments(stop, indent, spaced=bool(statements))

    def _statement(self, statement: tree.Statement, indent: int) -> None:
        writer = self._writer
        start, stop = self._starts[statement.span.start], self._stops[statement.span.end]
        if writer.code[stop - 1].kind != "}":
            writer.wrap(start, stop, indent + INDENT)
            return
        joints = self._joints(statement)
        if joints is not None and writer.fits(start, stop, len(joints)):
            for joint in joints:
                writer.write(start, joint, indent)
                writer.append(";")
                start = joint
            writer.write(start, stop, indent)
            return
        brace, body = writer.partner[stop - 1], _body(statement)
        is_empty = not body and not writer.has_comment(brace, stop)
        # A head's further lines are set off from those of its body.
        writer.wrap(start, brace, indent + 2 * INDENT, len(" { }" if is_empty else " {"))
        writer.write(brace, brace + 1, indent)
        if not is_empty:
            self._block(body, indent + INDENT, stop - 1)
            writer.start_line(indent)
        writer.write(stop - 1, stop, indent)

    def _joints(self, statement: tree.Statement) -> list[int] | None:
        """Return the tokens that a `;` precedes on a single line, or None if the body needs more lines."""
        body = _body(statement)
        settings = isinstance(statement, tree.ComponentDeclaration | tree.Scenario) and all(
            isinstance(inner, tree.Assignment) for inner in body
        )
        if len(body) > 1 and not settings and not isinstance(statement, _COMPACT):
            return None
        joints: list[int] = []
        for number, inner in enumerate(body):
            found = self._joints(inner)
            if found is None:
                return None
            joints += [self._starts[inner.span.start]] * (number > 0) + found
        return joints
