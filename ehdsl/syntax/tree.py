"""The syntax tree: immutable nodes, each with the span of its text."""

from __future__ import annotations

from typing import NamedTuple

from ehdsl.diagnostics import Diagnostic, Source, Span


class Name(NamedTuple):
    """A word, in an expression or a declaration. Its text is in Unicode's composed form (NFC)."""

    span: Span
    text: str


Path = tuple[Name, ...]
"""Words joined by dots."""


class UnitText(NamedTuple):
    """A unit as written, such as `EUR/kW/yr` or `%`."""

    span: Span
    text: str


class Number(NamedTuple):
    span: Span
    value: float


class Text(NamedTuple):
    span: Span
    value: str


class Constant(NamedTuple):
    """`true`, `false` or `none`."""

    span: Span
    value: bool | None


class Member(NamedTuple):
    """`base.name`; in `time.step` the base is the name `time`."""

    span: Span
    base: Expression
    name: Name


class Header(NamedTuple):
    """`table["header"]`."""

    span: Span
    base: Expression
    header: Text


class WithUnit(NamedTuple):
    span: Span
    value: Expression
    unit: UnitText


class SeriesLiteral(NamedTuple):
    """`[a, b, c]`."""

    span: Span
    items: tuple[Expression, ...]


class Group(NamedTuple):
    """`( inner )`."""

    span: Span
    inner: Expression


class Unary(NamedTuple):
    """`-`, `+` or `not`. `-5 degC` is `-` around `5 degC`."""

    span: Span
    operator: str
    operand: Expression


class Binary(NamedTuple):
    """One of `+ - * / ^ < <= > >= == != and or`."""

    span: Span
    operator: str
    left: Expression
    right: Expression


class As(NamedTuple):
    """`value as carrier`."""

    span: Span
    value: Expression
    carrier: Path


class If(NamedTuple):
    span: Span
    condition: Expression
    then: Expression
    otherwise: Expression


class CurvePoint(NamedTuple):
    """`x: y`, as an argument of a call."""

    span: Span
    x: Expression
    y: Expression


class Call(NamedTuple):
    span: Span
    function: Name
    arguments: tuple[Expression, ...]


class Range(NamedTuple):
    span: Span
    low: Expression
    high: Expression | None


Expression = (
    Name | Number | Text | Constant | Member | Header | WithUnit | SeriesLiteral | Group
    | Unary | Binary | As | If | CurvePoint | Call | Range
)  # fmt: skip


class Import(NamedTuple):
    """`import std.heat` has a path as its target, `import "file.hub"` a text."""

    span: Span
    target: Path | Text
    alias: Name | None


class UnitDeclaration(NamedTuple):
    span: Span
    name: Name
    value: Expression


class Carriers(NamedTuple):
    span: Span
    names: tuple[Name, ...]
    unit: UnitText | None


class MetricDeclaration(NamedTuple):
    """Without `in UNIT` a metric is a pure number."""

    span: Span
    name: Name
    unit: UnitText | None
    body: tuple[Statement, ...]


class Param(NamedTuple):
    span: Span
    name: Name
    value: Expression | None


class Data(NamedTuple):
    span: Span
    name: Name
    file: Expression
    body: tuple[Statement, ...]


class Time(NamedTuple):
    span: Span
    body: tuple[Statement, ...]


class VariableDeclaration(NamedTuple):
    """`var NAME [in UNIT] [= RANGE] [per WORD] [integer]`."""

    span: Span
    name: Name
    unit: UnitText | None
    bounds: Expression | None
    per: Name | None
    integer: bool


class ConstraintDeclaration(NamedTuple):
    """`relation` is any expression; the checker asks for a comparison."""

    span: Span
    name: Name
    relation: Expression
    where: Expression | None


class ObjectiveStage(NamedTuple):
    """One stage of an objective. After `then` it keeps the sense before it, unless it states one."""

    maximize: bool
    value: Expression


class ObjectiveDeclaration(NamedTuple):
    span: Span
    stages: tuple[ObjectiveStage, ...]


class Assignment(NamedTuple):
    """`a.b = value`: a property or an override. `time` may be the first word."""

    span: Span
    target: Path
    value: Expression


class ChargeDeclaration(NamedTuple):
    """`metric += rate` has sign 1, `metric -= rate` sign -1."""

    span: Span
    metric: Name
    sign: int
    rate: Expression


class Port(NamedTuple):
    """A carrier in a converter's signature, with its ratio after `at`."""

    carrier: Path
    ratio: Expression | None


class Definition(NamedTuple):
    """What follows a component's name, or the `=` of a type.

    `kind` is source, sink, demand, converter, store, mode, link or hub; it is None in `type A = B`.
    `head` is the lone carrier or type. A converter or mode has ports in its place.
    `ends` are a link's hubs, and `flow` is the short form of a demand.
    """

    kind: str | None
    head: Path | None
    inputs: tuple[Port, ...]
    outputs: tuple[Port, ...]
    ends: tuple[Path, Path] | None
    flow: Expression | None
    body: tuple[Statement, ...]


class ComponentDeclaration(NamedTuple):
    """A component, mode or hub. A scenario adds one to a hub under a dotted name."""

    span: Span
    name: Path
    definition: Definition


class Type(NamedTuple):
    span: Span
    name: Name
    definition: Definition


class Scenario(NamedTuple):
    span: Span
    name: Name
    parents: tuple[Name, ...]
    body: tuple[Statement, ...]


class ErrorNode(NamedTuple):
    """A statement with a syntax error, so that the checker can keep quiet about what follows from it.

    `keyword` is the reserved word that it starts with or meant to, else ''. `names` are what it declares,
    or the target that it assigns or charges (its first word). `words` are all the words in it.
    """

    span: Span
    keyword: str
    names: tuple[Name, ...]
    words: frozenset[str]


Statement = (
    Import | UnitDeclaration | Carriers | MetricDeclaration | Param | Data | Time | VariableDeclaration
    | ConstraintDeclaration | ObjectiveDeclaration | Assignment | ChargeDeclaration | ComponentDeclaration
    | Type | Scenario | ErrorNode
)  # fmt: skip


class File(NamedTuple):
    """Any statement parses in any body; the checker says where one does not belong."""

    source: Source
    statements: tuple[Statement, ...]
    diagnostics: tuple[Diagnostic, ...]


def dotted(path: Path) -> str:
    return ".".join(name.text for name in path)


def span_of(path: Path) -> Span:
    return path[0].span.to(path[-1].span)
