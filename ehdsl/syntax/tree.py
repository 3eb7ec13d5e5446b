"""The syntax tree: immutable nodes, each with the span of its text."""

from __future__ import annotations

from typing import NamedTuple

from ehdsl.diagnostics import Diagnostic, Source, Span


class Name(NamedTuple):
    """A word, in an expression or a declaration. Its text is in Unicode's composed form (NFC)."""

    span: Span
    text: str


class Key(NamedTuple):
    """The key of a family's member in a path, as in `house["Town Hall"].pv`."""

    span: Span
    value: Expression

    @property
    def text(self) -> str:
        """It as written, with its brackets."""
        return self.span.text


Path = tuple[Name | Key, ...]
"""Words joined by dots, with keys among them. The first is a word."""


class UnitText(NamedTuple):
    """A unit as written, such as `EUR/kW/yr` or `%`."""

    span: Span
    text: str


class Number(NamedTuple):
    """A number literal, without its sign or unit."""

    span: Span
    value: float


class Text(NamedTuple):
    """A string literal. `value` is without the quotes."""

    span: Span
    value: str


class Constant(NamedTuple):
    """`true`, `false` or `none`."""

    span: Span
    value: bool | None


class Member(NamedTuple):
    """A member access, `base.name`. In `time.step` the base is the name `time`."""

    span: Span
    base: Expression
    name: Name


class Subscript(NamedTuple):
    """A column chosen by its header, or a family's member by its key: `table["header"]`, `engine[2]`."""

    span: Span
    base: Expression
    key: Expression


class WithUnit(NamedTuple):
    """A value followed by a unit, as in `5 kW`."""

    span: Span
    value: Expression
    unit: UnitText


class SeriesLiteral(NamedTuple):
    """A list of values: `[a, b, c]`."""

    span: Span
    items: tuple[Expression, ...]


class Group(NamedTuple):
    """An expression in parentheses."""

    span: Span
    inner: Expression


class Unary(NamedTuple):
    """A prefix operation: `-`, `+` or `not`. `-5 degC` is `-` around `5 degC`."""

    span: Span
    operator: str
    operand: Expression


class Binary(NamedTuple):
    """An infix operation: one of `+ - * / ^ < <= > >= == != in and or`."""

    span: Span
    operator: str
    left: Expression
    right: Expression


class As(NamedTuple):
    """A value that is given a carrier: `value as carrier`."""

    span: Span
    value: Expression
    carrier: Path


class If(NamedTuple):
    """A conditional expression: `if condition then a else b`."""

    span: Span
    condition: Expression
    then: Expression
    otherwise: Expression


class CurvePoint(NamedTuple):
    """A pair `x: y` among a call's arguments: a point, or a named argument such as `last: 4 h`."""

    span: Span
    x: Expression
    y: Expression


class Call(NamedTuple):
    """A function call: `function(a, b)`."""

    span: Span
    function: Name
    arguments: tuple[Expression, ...]


class Loop(NamedTuple):
    """`NAME in SET [where CONDITION]`, in a family's declaration or in an aggregate."""

    span: Span
    name: Name
    over: Expression
    where: Expression | None


class Aggregate(NamedTuple):
    """A function of one value for each element of a set: `sum(v.charge for v in van)`."""

    span: Span
    function: Name
    value: Expression
    loop: Loop


class Range(NamedTuple):
    """A range `low .. high`, whose upper end may be left out."""

    span: Span
    low: Expression
    high: Expression | None


Expression = (
    Name | Number | Text | Constant | Member | Subscript | WithUnit | SeriesLiteral | Group
    | Unary | Binary | As | If | CurvePoint | Call | Aggregate | Range
)  # fmt: skip


class Import(NamedTuple):
    """An import. `import std.heat` has a path as its target, `import "file.hub"` a text."""

    span: Span
    target: Path | Text
    alias: Name | None


class UnitDeclaration(NamedTuple):
    """A new unit: `unit NAME = VALUE`."""

    span: Span
    name: Name
    value: Expression


class Carriers(NamedTuple):
    """A declaration of carriers: `carrier A, B [in UNIT]`. A single one may have a body."""

    span: Span
    names: tuple[Name, ...]
    unit: UnitText | None
    body: tuple[Statement, ...]


class MetricDeclaration(NamedTuple):
    """A metric: `metric NAME [in UNIT] [{ ... }]`. Without a unit it is a pure number."""

    span: Span
    name: Name
    unit: UnitText | None
    body: tuple[Statement, ...]


class Param(NamedTuple):
    """A parameter: `param NAME [= VALUE]`."""

    span: Span
    name: Name
    value: Expression | None


class Data(NamedTuple):
    """A table: `data NAME = FILE [{ options }]`."""

    span: Span
    name: Name
    file: Expression
    body: tuple[Statement, ...]


class Time(NamedTuple):
    """The model's time settings: `time { ... }`."""

    span: Span
    body: tuple[Statement, ...]


class Settings(NamedTuple):
    """How the model is to be solved or shown: `solver { ... }` or `report { ... }`."""

    span: Span
    kind: str
    body: tuple[Statement, ...]


class VariableDeclaration(NamedTuple):
    """A decision variable: `var NAME [in UNIT] [= RANGE] [per WORD] [integer]`."""

    span: Span
    name: Name
    unit: UnitText | None
    bounds: Expression | None
    per: Name | None
    integer: bool
    family: Loop | None


class ConstraintDeclaration(NamedTuple):
    """A constraint: `constraint NAME: RELATION [where CONDITION]`.

    `relation` may be any expression here; the checker requires a comparison.
    """

    span: Span
    name: Name
    relation: Expression
    where: Expression | None
    family: Loop | None


class KpiDeclaration(NamedTuple):
    """A figure that is worked out from the solution: `kpi NAME [in UNIT] = VALUE [{ label = ... }]`."""

    span: Span
    name: Name
    unit: UnitText | None
    value: Expression
    body: tuple[Statement, ...]
    family: Loop | None


class ObjectiveStage(NamedTuple):
    """One stage of an objective. After `then` it keeps the sense before it, unless it states one."""

    maximize: bool
    value: Expression


class ObjectiveDeclaration(NamedTuple):
    """The objective: `minimize A [then B ...]`, or the same with `maximize`."""

    span: Span
    stages: tuple[ObjectiveStage, ...]


class Case(NamedTuple):
    """A scenario's name with its probability."""

    name: Name
    probability: Expression


class Uncertain(NamedTuple):
    """`uncertain A at P, B at Q`."""

    span: Span
    cases: tuple[Case, ...]


class Assignment(NamedTuple):
    """`a.b = value`: a property or an override. `time` may be the first word."""

    span: Span
    target: Path
    value: Expression


class ChargeDeclaration(NamedTuple):
    """A contribution to a metric. `metric += rate` has sign 1, `metric -= rate` sign -1.

    `title` is the text after `as`.
    """

    span: Span
    metric: Name
    sign: int
    rate: Expression
    title: Text | None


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
    family: Loop | None


class Type(NamedTuple):
    """A reusable component type: `type NAME = DEFINITION`."""

    span: Span
    name: Name
    definition: Definition


class Scenario(NamedTuple):
    """A named set of changes to the model, on top of those of its `parents`."""

    span: Span
    name: Name
    parents: tuple[Name, ...]
    body: tuple[Statement, ...]


class ErrorNode(NamedTuple):
    """A statement with a syntax error. It lets the checker suppress the errors that follow from it.

    `keyword` is the reserved word that it starts with or meant to, else ''. `names` are what it declares, or
    the target that it assigns or charges (its first word). `words` are all the words in it.
    """

    span: Span
    keyword: str
    names: tuple[Name, ...]
    words: frozenset[str]


Statement = (
    Import | UnitDeclaration | Carriers | MetricDeclaration | Param | Data | Time | VariableDeclaration
    | ConstraintDeclaration | ObjectiveDeclaration | Assignment | ChargeDeclaration | ComponentDeclaration
    | KpiDeclaration | Type | Scenario | Settings | Uncertain | ErrorNode
)  # fmt: skip


class File(NamedTuple):
    """A parsed file, with its syntax errors and warnings.

    Any statement parses in any body; the checker says where one does not belong.
    """

    source: Source
    statements: tuple[Statement, ...]
    diagnostics: tuple[Diagnostic, ...]


def dotted(path: Path) -> str:
    """Return a path as text, such as `north.boiler`."""
    return "".join("." * isinstance(word, Name) + word.text for word in path).removeprefix(".")


def as_expression(path: Path) -> Expression:
    """Return a path as the expression that is written in the same way."""
    assert isinstance(path[0], Name)
    found: Expression = path[0]
    for word in path[1:]:
        span = path[0].span.to(word.span)
        found = Member(span, found, word) if isinstance(word, Name) else Subscript(span, found, word.value)
    return found


def span_of(path: Path) -> Span:
    """Return the span from a path's first word to its last."""
    return path[0].span.to(path[-1].span)
