"""Finds the word, statement and scope at a position.

It works from tokens, since a half-written statement has no tree.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from ehdsl import limits
from ehdsl.check.report import Failed, Report
from ehdsl.check.resolve.instantiate import Instantiator
from ehdsl.check.resolve.scope import Declared, ModelNode, Program, Scope
from ehdsl.diagnostics import ModelError, Source, Span
from ehdsl.syntax import Token, tokens, tree
from ehdsl.syntax.layout import BOUNDARIES, Layout
from ehdsl.syntax.lexer import KINDS
from ehdsl.syntax.recovery import is_word

_BLOCKS = {"metric": "metric", "data": "table", "time": "time"}


class Cursor(NamedTuple):
    """A position in a document, with the word, statement and scope around it."""

    offset: int
    word: Token
    """The word, unit or text at the cursor; an empty NAME if there is none."""
    before: list[Token]
    """The tokens of its statement that precede the word."""
    scope: Scope
    """The body that the statement stands in."""
    inside: Scope
    """The statement's own body, where a signature finds its params; else the same as `scope`."""
    in_scenario: bool

    @property
    def kinds(self) -> list[str]:
        """The kinds of the tokens in `before`."""
        return [token.kind for token in self.before]


def body_of(statement: tree.Statement) -> Sequence[tree.Statement]:
    """Return the statements within a statement's braces; none if it has no body."""
    if isinstance(statement, tree.ComponentDeclaration | tree.Type):
        return statement.definition.body
    return (
        statement.body
        if isinstance(statement, tree.Time | tree.Solver | tree.MetricDeclaration | tree.Data | tree.Scenario)
        else ()
    )


def locate(program: Program, offset: int) -> Cursor | None:
    """Return the cursor at an offset in the program's main file, or None in a comment or a number."""
    file = program.root.file
    word = Token(Span(file.source, offset, offset), "NAME", "")
    for token in tokens(file.source):
        start, end = token.span.start, token.span.end
        if start > offset:
            break
        if token.kind == "COMMENT" and start < offset <= end or token.kind == "NUMBER" and offset < end:
            return None
        is_text = token.kind in ("TEXT", "BAD") and token.span.text.startswith('"')
        if is_text and start <= offset < end + (token.kind == "BAD"):
            word = token._replace(kind="TEXT", text=token.span.text.strip('"'))
        elif (is_word(token) or token.kind == "UNIT") and offset <= end:
            word = token
    *heads, current = _statements(word)
    scope, statements = Scope(program.root), file.statements
    for head in heads:
        scope, statements = _enter(program, scope, head, tuple(statements))
    inside, _ = _enter(program, scope, current, statements)
    in_scenario = any(head[0].kind == "scenario" for head in heads if head)
    return Cursor(offset, word, current[:-1], scope, inside, in_scenario)


def _statements(word: Token) -> list[list[Token]]:
    """Return the head of each body that is open at a word, and then its statement up to and with it."""
    source, start = word.span.source, word.span.start
    # With a name at the cursor, the layout says which statement and body a word there would belong to.
    text = source.text if word.span.end > start else f"{source.text[:start]} x {source.text[start:]}"
    stop = start if word.span.end > start else start + 1
    open_: list[list[Token]] = [[]]
    for token in Layout(Source(source.path, text)).tokens:
        if token.span.start >= stop and token.span.end > token.span.start:
            break
        if token.kind == "{":
            open_.append([])
        elif token.kind == "}":
            open_.pop()
        if token.kind not in BOUNDARIES:
            open_[-1].append(token._replace(span=token.span._replace(source=source)))
        elif token.kind != "{":
            open_[-1] = []
    open_[-1].append(word)
    return open_


def _enter(
    program: Program, scope: Scope, head: list[Token], statements: tuple[tree.Statement, ...]
) -> tuple[Scope, tuple[tree.Statement, ...]]:
    """Return the scope and the statements of the body that follows a head."""
    statement = next((found for found in statements if head and found.span.start == head[0].span.start), None)
    if statement is None:
        return scope, ()
    body, keyword = tuple(body_of(statement)), head[0].kind
    declared = [program.time, program.solver, *scope.node.members.values()]
    node = next(
        (node for node in declared if isinstance(node, ModelNode) and node.statement is statement), None
    )
    if node is None and isinstance(statement, tree.ComponentDeclaration | tree.Type):
        name = statement.name if isinstance(statement, tree.Type) else statement.name[-1]
        node = instantiate(program, name, statement.definition, scope)
    elif node is None and (keyword in KINDS or keyword in _BLOCKS) and head[1:2] and head[1].kind != ".":
        node = ModelNode(_BLOCKS.get(keyword, keyword), "", statement.span, scope.node)
    elif node is None and keyword == "solver":  # in a scenario
        node = ModelNode(keyword, keyword, statement.span, scope.node)
    return (Scope(node, scope) if node else scope), body


def layers_of(
    program: Program, definition: tree.Definition, scope: Scope
) -> list[tuple[tree.Definition, Scope]]:
    """Return a definition after the types that it builds on, as far as they are known."""
    layers = [(definition, scope)]
    while definition.head and len(layers) <= limits.TYPE_DEPTH:
        base = program.lookup(definition.head[0].text, scope)
        for word in definition.head[1:]:
            base = base.find(word.text) if isinstance(base, ModelNode) else None
        if not (isinstance(base, Declared) and isinstance(base.statement, tree.Type)):
            break
        definition, scope = base.statement.definition, base.scope
        layers.insert(0, (definition, scope))
    return layers


def instantiate(program: Program, name: tree.Name, definition: tree.Definition, scope: Scope) -> ModelNode:
    """Return a node for a type, or for a component that the model lacks, with its defaults filled in.

    Its carriers need not exist.
    """
    layers = layers_of(program, definition, scope)
    kind = next((layer.kind for layer, _ in layers if layer.kind), "type")
    node = ModelNode(kind, name.text, name.span, scope.node)
    node.scope, node.signature = scope, (layers[0][0], Scope(node, layers[0][1]))
    instantiator = Instantiator(program, Report())
    with suppress(Failed, ModelError):
        for layer, outer in layers:
            instantiator.fill(node, layer.body, Scope(node, outer))
    return node
