"""Drives the LALR parser, with error recovery at the end of each statement."""

from __future__ import annotations

from collections.abc import Callable
from operator import itemgetter
from typing import Any

import lark

from ehdsl import codes, limits
from ehdsl.diagnostics import Diagnostic, Source
from ehdsl.syntax import tree
from ehdsl.syntax.builder import BuildError, TreeBuilder
from ehdsl.syntax.comma_lint import lint_commas
from ehdsl.syntax.errors import explain
from ehdsl.syntax.layout import BOUNDARIES, Layout
from ehdsl.syntax.parse_tables import grammar
from ehdsl.syntax.recovery import error_node


def parse(source: Source) -> tree.File:
    """Return a model's tree and diagnostics. An `ErrorNode` stands for each statement with a syntax error."""
    layout = Layout(source)
    parser = _Parser(source, layout)
    statements = parser.run()

    errors = layout.errors[: limits.ERRORS + 1]
    found = parser.diagnostics + [error for error in errors if error.code != codes.UNMATCHED_BRACKET]
    # A quote or bracket that is left open hides the braces on its line.
    lines = {
        diagnostic.line
        for diagnostic in found
        if diagnostic.code in (codes.UNMATCHED_BRACKET, codes.UNKNOWN_CHARACTER, codes.NESTED_TOO_DEEPLY)
    }
    found += [error for error in errors if error.code == codes.UNMATCHED_BRACKET and error.line not in lines]
    found.sort(key=lambda diagnostic: diagnostic.span.start if diagnostic.span else 0)
    return tree.File(source, statements, tuple(found))


class _Parser:
    """Feeds tokens to lark one by one, so that it can unwind lark's stack after an error."""

    def __init__(self, source: Source, layout: Layout) -> None:
        self.diagnostics: list[Diagnostic] = []
        self._tokens = layout.tokens
        self._index = 0
        self._builder = TreeBuilder(source)
        self._errors = 0
        self._last_failed = -1  # the first token of the last statement that had an error
        self._suppress_until = -1  # an offset in the text

        language: Any = grammar()  # lark's annotations do not cover its interactive parser
        self._lalr = language.parse_interactive()
        self._state = self._lalr.parser_state
        self._state.parse_conf.callbacks = {rule: self._callback(rule) for rule in language.rules}
        self._kinds = {terminal.name: terminal.pattern.value for terminal in language.terminals}
        self._terminals = {kind: lark.Token(name, kind) for name, kind in self._kinds.items()}
        # For the statement that is being read in each open body: its first token, and the height of
        # the parser's stack before it.
        self._starts = [(0, 0)]

    def _callback(self, rule: lark.grammar.Rule) -> Callable[[list[Any]], Any]:
        name = rule.alias or (rule.origin.name if len(rule.expansion) != 1 else "")
        if not name:
            return itemgetter(0)
        method = getattr(self._builder, name)
        return lambda children: method(*children)

    def run(self) -> tuple[tree.Statement, ...]:
        """Parse all tokens, and return the top-level statements."""
        while self._index < len(self._tokens):
            try:
                self._advance()
            except lark.UnexpectedToken:
                self._recover(None)
            except BuildError as build_error:
                self._recover(build_error.diagnostic)
        return tuple(self._lalr.feed_token(lark.Token("$END", "")))

    def _feed(self, kind: str, value: object) -> None:
        if kind not in self._terminals:
            self._terminals[kind] = lark.Token(kind, kind)
        self._state.feed_token(self._terminals[kind])
        self._state.value_stack[-1] = value

    def _advance(self) -> None:
        token = self._tokens[self._index]
        first = self._starts[-1][0]
        self._feed(token.kind, token)
        self._builder.end = token.span.end
        if token.kind in BOUNDARIES:
            if first != self._last_failed and self._tokens[self._index - 1].kind != "}":
                self.diagnostics += lint_commas(self._tokens[first : self._index])
            if token.kind != "{":
                self._starts.pop()
            if token.kind != "}":
                self._starts.append((self._index + 1, len(self._state.value_stack)))
        self._index += 1

    def _recover(self, build_error: Diagnostic | None) -> None:
        """Replace the statement so far with an `ErrorNode`, and go on at its body or its end."""
        first, height = self._starts[-1]
        stop = self._index
        while self._tokens[stop].kind not in BOUNDARIES:
            stop += 1
        self._report(build_error, first, stop)
        if self._errors > limits.ERRORS:  # no more will be shown, so the rest is one `ErrorNode`
            stop = self._end_of_body(stop)
        del self._state.value_stack[height:], self._state.state_stack[height + 1 :]
        self._feed("BROKEN", lambda: error_node(self._tokens[first : self._index]))
        self._index, self._last_failed = stop, first

    def _end_of_body(self, start: int) -> int:
        depth = 0
        for index in range(start, len(self._tokens)):
            kind = self._tokens[index].kind
            depth += (kind == "{") - (kind == "}")
            if depth < 0:
                return index
        return len(self._tokens) - 1

    def _report(self, build_error: Diagnostic | None, first: int, stop: int) -> None:
        token = self._tokens[self._index]
        # One error more than is shown lets the caller say that there are more.
        if (
            first == self._last_failed
            or token.span.start <= self._suppress_until
            or self._errors > limits.ERRORS
        ):
            return
        self._errors += 1
        if build_error:
            self.diagnostics.append(build_error)
            return
        accepted = {self._kinds.get(name, name) for name in self._lalr.accepts()}
        self.diagnostics.append(explain(self._tokens[first : stop + 1], self._index - first, accepted))
        if token.kind == "{":  # as in `x = {1, 2}`: what follows was never meant as a body
            text = token.span.source.text
            self._suppress_until = text.find("\n", token.span.start) % (len(text) + 1)
