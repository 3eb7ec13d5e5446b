"""Builds the tree's nodes as the parser reduces the rules of grammar/ehdsl.lark."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from ehdsl import codes, limits
from ehdsl.diagnostics import Diagnostic, Source, Span
from ehdsl.syntax import tree
from ehdsl.syntax.lexer import Token
from ehdsl.syntax.tree import Definition, Expression, Name, Path, Statement, UnitText

ELSE_IFS = 1000

T = TypeVar("T")
ExpressionT = TypeVar("ExpressionT", bound=Expression)
Body = tuple[Statement, ...]
Traits = tuple[Name | None, bool]
Stages = tuple[Token, list[tree.ObjectiveStage]]


class BuildError(Exception):
    """Raised for a statement that fits the grammar but is past a limit, such as a number too large."""

    def __init__(self, diagnostic: Diagnostic) -> None:
        self.diagnostic = diagnostic


def too_deep(span: Span) -> Diagnostic:
    """Return the error for nesting beyond the limit."""
    message = f"this is nested more than {limits.NESTING} deep"
    return Diagnostic(codes.NESTED_TOO_DEEPLY, message, span, hint="give its parts names of their own")


class TreeBuilder:
    """The parser's semantic actions: one method for each rule or alias of the same name in the grammar.

    A method gets all the children of its rule, keywords and signs too, and returns the rule's value.
    """

    def __init__(self, source: Source) -> None:
        self.end = 0
        """The end of the last token that the parser took, and so of the rule that it reduces."""
        self._source = source
        self._depths: dict[Span, int] = {}
        self._else_ifs: dict[Span, int] = {}

    def _from(self, first: Token | Expression) -> Span:
        return Span(self._source, first.span.start, self.end)

    def _nested(
        self, node: ExpressionT, inner: Iterable[Expression], beside: Expression | None = None
    ) -> ExpressionT:
        """Record a node's depth and return the node. Raise `BuildError` if it is too deep.

        `beside` is the rest of a chain such as `a + b + c`. It adds no depth, since later passes walk it in a
        loop.
        """
        depth = 1 + max((self._depths.get(child.span, 0) for child in inner), default=0)
        depth = max(depth, self._depths.get(beside.span, 0)) if beside else depth
        if depth > limits.NESTING:
            raise BuildError(too_deep(node.span))
        self._depths[node.span] = depth
        return node

    # Lists and optional parts

    def nothing(self) -> None:
        """Return the value of an optional part that is absent."""
        return

    def no_items(self) -> tuple[()]:
        return ()

    def first(self, item: T, _: Token) -> T:
        """Return the first of two children, and drop the token after it."""
        return item

    def second(self, _: Token, item: T) -> T:
        """Return the second of two children, and drop the token before it."""
        return item

    def first_item(self, item: T) -> list[T]:
        return [item]

    def next_item(self, items: list[T], _: Token, item: T) -> list[T]:
        items.append(item)
        return items

    def first_statement(self, statement: Statement | None) -> list[Statement]:
        return [statement] if statement else []

    def next_statement(self, found: list[Statement], end: Token, last: Statement | None) -> list[Statement]:
        return self.next_item(found, end, last) if last else found

    def body(self, _open: Token, statements: list[Statement], _close: Token) -> Body:
        return tuple(statements)

    # Words

    def name(self, token: Token) -> Name:
        return Name(token.span, token.text)

    def unit(self, token: Token) -> UnitText:
        return UnitText(token.span, token.text)

    def text(self, token: Token) -> tree.Text:
        return tree.Text(token.span, token.text)

    def first_word(self, name: Name) -> Path:
        return (name,)

    def next_word(self, path: Path, _: Token, name: Name) -> Path:
        if len(path) > limits.NESTING:
            raise BuildError(too_deep(path[0].span.to(name.span)))
        return (*path, name)

    def next_key(self, path: Path, opener: Token, key: Expression, _: Token) -> Path:
        if len(path) > limits.NESTING:
            raise BuildError(too_deep(path[0].span.to(opener.span)))
        return (*path, tree.Key(self._from(opener), key))

    def time_path(self, time: Name, _: Token, path: Path) -> Path:
        return (time, *path)

    # Statements

    def import_(self, word: Token, target: Path | tree.Text, alias: Name | None) -> Statement:
        return tree.Import(self._from(word), target, alias)

    def unit_declaration(self, word: Token, name: Name, _: Token, value: Expression) -> Statement:
        return tree.UnitDeclaration(self._from(word), name, value)

    def carriers(self, word: Token, names: list[Name], unit: UnitText | None, body: Body) -> Statement:
        return tree.Carriers(self._from(word), tuple(names), unit, body)

    def metric(self, word: Token, name: Name, unit: UnitText | None, body: Body) -> Statement:
        return tree.MetricDeclaration(self._from(word), name, unit, body)

    def param(self, word: Token, name: Name, value: Expression | None) -> Statement:
        return tree.Param(self._from(word), name, value)

    def data(self, word: Token, name: Name, _: Token, file: Expression, body: Body) -> Statement:
        return tree.Data(self._from(word), name, file, body)

    def time(self, word: Token, body: Body) -> Statement:
        return tree.Time(self._from(word), body)

    def settings(self, word: Token, body: Body) -> Statement:
        return tree.Settings(self._from(word), word.kind, body)

    def loop(self, name: Name, _: Token, over: Expression, where: Expression | None) -> tree.Loop:
        return tree.Loop(self._from(name), name, over, where)

    def bracketed(self, _open: Token, item: T, _close: Token) -> T:
        """Return what stands between two brackets."""
        return item

    def kpi(
        self,
        word: Token,
        name: Name,
        family: tree.Loop | None,
        unit: UnitText | None,
        _: Token,
        value: Expression,
        body: Body,
    ) -> Statement:
        return tree.KpiDeclaration(self._from(word), name, unit, value, body, family)

    def variable(
        self,
        word: Token,
        name: Name,
        family: tree.Loop | None,
        unit: UnitText | None,
        bounds: Expression | None,
        traits: Traits,
    ) -> Statement:
        return tree.VariableDeclaration(self._from(word), name, unit, bounds, *traits, family)

    def continuous(self, per: Name | None) -> Traits:
        """Return the traits of a `var` without `integer`."""
        return per, False

    def whole(self, _: Token, per: Name | None) -> Traits:
        """Return the traits of a `var` that ends in `integer` or `integer per WORD`."""
        return per, True

    def per_whole(self, _per: Token, per: Name, _integer: Token) -> Traits:
        """Return the traits of a `var` that ends in `per WORD integer`."""
        return per, True

    def constraint(
        self,
        word: Token,
        name: Name,
        family: tree.Loop | None,
        _: Token,
        relation: Expression,
        where: Expression | None,
    ) -> Statement:
        return tree.ConstraintDeclaration(self._from(word), name, relation, where, family)

    def first_stage(self, sense: Token, value: Expression) -> Stages:
        return sense, [tree.ObjectiveStage(sense.kind == "maximize", value)]

    def next_stage(self, stages: Stages, _: Token, sense: Token, value: Expression) -> Stages:
        stages[1].append(tree.ObjectiveStage(sense.kind == "maximize", value))
        return stages

    def same_sense(self, stages: Stages, _: Token, value: Expression) -> Stages:
        """Add a stage that names no sense, and so keeps that of the stage before it."""
        stages[1].append(stages[1][-1]._replace(value=value))
        return stages

    def objective(self, stages: Stages) -> Statement:
        return tree.ObjectiveDeclaration(self._from(stages[0]), tuple(stages[1]))

    def case(self, name: Name, _: Token, probability: Expression) -> tree.Case:
        return tree.Case(name, probability)

    def uncertain(self, word: Token, cases: Sequence[tree.Case]) -> Statement:
        return tree.Uncertain(self._from(word), tuple(cases))

    def assignment(self, target: Path, _: Token, value: Expression) -> Statement:
        return tree.Assignment(target[0].span._replace(end=self.end), target, value)

    def charge(self, metric: Name, operator: Token, rate: Expression, title: tree.Text | None) -> Statement:
        sign = 1 if operator.kind == "+=" else -1
        return tree.ChargeDeclaration(self._from(metric), metric, sign, rate, title)

    def scenario(self, word: Token, name: Name, parents: Sequence[Name], body: Body) -> Statement:
        return tree.Scenario(self._from(word), name, tuple(parents), body)

    def broken(self, finish: Callable[[], tree.ErrorNode], _: Body) -> Statement:
        """Return the `ErrorNode` that error recovery prepared, now that its body is read too."""
        return finish()

    # Components

    def declared(self, name: Path, family: tree.Loop | None = None) -> tuple[Path, tree.Loop | None]:
        """Return a component's name, and the loop that makes it a family."""
        return name, family

    def component(self, kind: Token, declared: tuple[Path, tree.Loop | None], *rest: Definition) -> Statement:
        name, family = declared
        return tree.ComponentDeclaration(self._from(kind), name, self.of_kind(kind, rest[-1]), family)

    def type_(self, word: Token, name: Name, _: Token, definition: Definition) -> Statement:
        return tree.Type(self._from(word), name, definition)

    def of_kind(self, kind: Token, definition: Definition) -> Definition:
        """Return the definition with its kind, such as `source`, filled in."""
        return definition._replace(kind=kind.kind)

    def headed(self, head: Path | None, body: Body) -> Definition:
        """Return a definition that names a carrier or a type before its body."""
        return Definition(None, head, (), (), None, None, body)

    def headless(self, body: Body) -> Definition:
        """Return a definition that has only a body."""
        return self.headed(None, body)

    def with_flow(self, head: Path, _: Token, flow: Expression, body: Body) -> Definition:
        """Return the definition of a demand in the short form `heat = site.heat`."""
        return self.headed(head, body)._replace(flow=flow)

    def with_ports(
        self, inputs: list[tree.Port], _: Token, outputs: list[tree.Port], body: Body
    ) -> Definition:
        """Return the definition of a converter or mode, as in `gas -> heat at 92%`."""
        return self.headless(body)._replace(inputs=tuple(inputs), outputs=tuple(outputs))

    def with_ends(
        self, head: Path, _from: Token, start: Path, _to: Token, end: Path, body: Body
    ) -> Definition:
        """Return the definition of a link, as in `heat from north to south`."""
        return self.headed(head, body)._replace(ends=(start, end))

    def port(self, carrier: Path, _: Token | None = None, ratio: Expression | None = None) -> tree.Port:
        return tree.Port(carrier, ratio)

    # Expressions

    def number(self, token: Token) -> Expression:
        value = float(token.text)
        if math.isinf(value) or (value == 0 and token.text.lower().partition("e")[0].strip("0._")):
            message = f"this number is too {'large' if value else 'small'} to compute with"
            hint = "a range without an upper end is `0 ..`" if value else ""
            raise BuildError(Diagnostic(codes.MALFORMED_NUMBER, message, token.span, hint=hint))
        return tree.Number(token.span, value)

    def constant(self, token: Token) -> Expression:
        return tree.Constant(token.span, {"true": True, "false": False}.get(token.kind))

    def with_unit(self, value: Expression, unit: UnitText) -> Expression:
        node = tree.WithUnit(self._from(value), value, unit)
        if value.span in self._depths:
            self._depths[node.span] = self._depths[value.span]
        return node

    def member(self, base: Expression, _: Token, name: Name) -> Expression:
        return self._nested(tree.Member(self._from(base), base, name), [base])

    def subscript(self, base: Expression, _open: Token, key: Expression, _close: Token) -> Expression:
        return self._nested(tree.Subscript(self._from(base), base, key), [base, key])

    def group(self, opener: Token, inner: Expression, _: Token) -> Expression:
        return self._nested(tree.Group(self._from(opener), inner), [inner])

    def series(self, opener: Token, items: Sequence[Expression], _: Token) -> Expression:
        return self._nested(tree.SeriesLiteral(self._from(opener), tuple(items)), items)

    def call(self, name: Name, _open: Token, arguments: Sequence[Expression], _close: Token) -> Expression:
        return self._nested(tree.Call(self._from(name), name, tuple(arguments)), arguments)

    def aggregate(
        self, name: Name, _open: Token, value: Expression, _for: Token, loop: tree.Loop, _close: Token
    ) -> Expression:
        node = tree.Aggregate(self._from(name), name, value, loop)
        return self._nested(node, [value, loop.over, loop.where or value])

    def point(self, x: Expression, _: Token, y: Expression) -> Expression:
        return self._nested(tree.CurvePoint(self._from(x), x, y), [x, y])

    def unary(self, operator: Token, operand: Expression) -> Expression:
        return self._nested(tree.Unary(self._from(operator), operator.kind, operand), [operand])

    def binary(self, left: Expression, operator: Token, right: Expression) -> Expression:
        return self._nested(tree.Binary(self._from(left), operator.kind, left, right), [right], left)

    def as_(self, value: Expression, _: Token, carrier: Path) -> Expression:
        return self._nested(tree.As(self._from(value), value, carrier), [value])

    def conditional(
        self, word: Token, test: Expression, _then: Token, then: Expression, _else: Token, other: Expression
    ) -> Expression:
        node = tree.If(self._from(word), test, then, other)
        self._else_ifs[node.span] = self._else_ifs.get(other.span, 0) + 1
        if self._else_ifs[node.span] > ELSE_IFS:
            message = f"this `if` has more than {ELSE_IFS:,} conditions"
            raise BuildError(
                Diagnostic(
                    codes.NESTED_TOO_DEEPLY, message, word.span, hint="keep the values in a list or a table"
                )
            )
        if isinstance(other, tree.If):
            return self._nested(node, [test, then], other)
        return self._nested(node, [test, then, other])

    def range_(self, low: Expression, _: Token, high: Expression | None = None) -> Expression:
        return self._nested(tree.Range(self._from(low), low, high), [low, high or low])
