"""Finds the word, statement and scope at a position.

It works from tokens, since a half-written statement has no tree.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from itertools import takewhile
from typing import NamedTuple

from ehdsl import limits
from ehdsl.check.report import Failed, Report
from ehdsl.check.resolve.instantiate import Instantiator
from ehdsl.check.resolve.scope import Declared, Entity, Family, LoopVariable, ModelNode, Program, Row, Scope
from ehdsl.check.values.kinds import data
from ehdsl.diagnostics import ModelError, Source, Span
from ehdsl.syntax import Token, tokens, tree
from ehdsl.syntax.layout import BOUNDARIES, Layout
from ehdsl.syntax.lexer import KINDS
from ehdsl.syntax.recovery import is_word

_BLOCKS = {"metric": "metric", "data": "table", "time": "time", "carrier": "carrier", "kpi": "kpi"}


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
    body: Sequence[tree.Statement] = getattr(statement, "body", ())
    return body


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
    (*heads, current), rest = _statements(word)
    scope, statements = Scope(program.root), file.statements
    for head in heads:
        scope, statements = _enter(program, _with_loops(program, scope, head), head, tuple(statements))
    scope = _with_loops(program, scope, [*current[:-1], *rest])
    inside, _ = _enter(program, scope, current, statements)
    in_scenario = any(head[0].kind == "scenario" for head in heads if head)
    return Cursor(offset, word, current[:-1], scope, inside, in_scenario)


def sample(entity: Entity | None) -> Entity | None:
    """Return what stands for a family or a loop variable: its first member, or the table of its row."""
    if isinstance(entity, LoopVariable):
        return (
            entity.item.table
            if isinstance(entity.item, Row)
            else entity.item
            if isinstance(entity.item, ModelNode)
            else entity
        )
    return next(iter((entity.members or {}).values()), entity) if isinstance(entity, Family) else entity


def _with_loops(program: Program, scope: Scope, statement: list[Token]) -> Scope:
    """Return the scope with a statement's loop variables,
    each of which stands for its set's first element.
    """
    for name, each, over in zip(statement, statement[1:], statement[2:], strict=False):
        if each.kind == "EACH":
            item: object = sample(program.lookup(over.text, scope))
            if isinstance(item, ModelNode) and item.kind == "table":
                item = Row(item, 0)
            elif isinstance(item, Declared) and isinstance(item.statement, tree.Type):
                item = instantiate(program, item.statement.name, item.statement.definition, item.scope)
            elif not isinstance(item, ModelNode):
                item = data(1.0)
            span = name.span._replace(source=program.root.file.source)
            scope = scope.binding(LoopVariable(tree.Name(span, name.text), item, scope), scope.uses)
    return scope


def _statements(word: Token) -> tuple[list[list[Token]], list[Token]]:
    """Return the head of each body that is open at a word, and then its statement up to and with it.

    The second list has the rest of that statement, from the word on.
    """
    source, start = word.span.source, word.span.start
    # With a name at the cursor, the layout says which statement and body a word there would belong to.
    text = source.text if word.span.end > start else f"{source.text[:start]} x {source.text[start:]}"
    stop = start if word.span.end > start else start + 1
    open_: list[list[Token]] = [[]]
    rest: list[Token] = []
    laid_out = Layout(Source(source.path, text)).tokens
    for index, token in enumerate(laid_out):
        if token.span.start >= stop and token.span.end > token.span.start:
            rest = list(takewhile(lambda later: later.kind not in BOUNDARIES, laid_out[index:]))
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
    return open_, rest


def _enter(
    program: Program, scope: Scope, head: list[Token], statements: tuple[tree.Statement, ...]
) -> tuple[Scope, tuple[tree.Statement, ...]]:
    """Return the scope and the statements of the body that follows a head."""
    statement = next((found for found in statements if head and found.span.start == head[0].span.start), None)
    if statement is None:
        return scope, ()
    body, keyword = tuple(body_of(statement)), head[0].kind
    declared = [program.time, *program.settings.values(), *scope.node.members.values()]
    node = next(
        (node for node in declared if isinstance(node, ModelNode) and node.statement is statement), None
    )
    if node is None and isinstance(statement, tree.ComponentDeclaration | tree.Type):
        name = statement.name if isinstance(statement, tree.Type) else statement.name[-1]
        node = instantiate(program, tree.Name(name.span, name.text), statement.definition, scope)
    elif node is None and (keyword in KINDS or keyword in _BLOCKS) and head[1:2] and head[1].kind != ".":
        node = ModelNode(_BLOCKS.get(keyword, keyword), "", statement.span, scope.node)
    elif node is None and keyword in ("solver", "report"):  # in a scenario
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
