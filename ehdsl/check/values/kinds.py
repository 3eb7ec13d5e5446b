"""The kinds of value that an expression can have: quantity, condition, range, carrier and so on."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ehdsl.check.resolve.scope import Declared, ModelNode
from ehdsl.diagnostics import Diagnostic, Label, Span
from ehdsl.ir.linear import Linear
from ehdsl.ir.time import SCALAR, Axis, Mask, Profile
from ehdsl.units import NUMBER, Dimension, Unit, base_unit, describe


class Fault(NamedTuple):
    """A deferred error in some elements of a value. It is reported only if those elements are used."""

    diagnostic: Diagnostic
    axis: Axis = SCALAR
    where: Mask = np.ones(1, bool)


class Origin(NamedTuple):
    """A param or property that a value comes from, for messages to point at."""

    label: Label
    is_param: bool


class SourceCells(NamedTuple):
    """The table cells that a series was read from, for messages.

    `peak_ratio` is the largest reading divided by the largest value after averaging to the model's steps.
    """

    span: Span
    file: str
    header: str
    lines: NDArray[np.int32]
    peak_ratio: float
    bracket: str | None
    beside: str | None
    """The unit in a column next to them."""


class Purchase(NamedTuple):
    """The tag on a term of `invest( )`, until a charge turns the term into a rate."""

    span: Span
    owner: ModelNode | None


class GroupCall(NamedTuple):
    """A call such as `total(x, month)` that a value comes from, for the lint on partly covered groups."""

    function: str
    span: Span
    group: Axis


class Value(NamedTuple):
    """A quantity: data, or linear in decisions. A `dimension` of None, as 0 has, unifies with any."""

    linear: Linear
    dimension: Dimension | None
    carrier: str | None = None
    decision: Span | None = None
    """Where a decision enters it."""
    unit: Unit | None = None
    """The unit that it was written in, where that is still known."""
    faults: tuple[Fault, ...] = ()
    origins: tuple[Origin, ...] = ()
    cells: tuple[SourceCells, ...] = ()
    dropped: bool = False
    """It is a product with a constant 0, whose other factors were dropped."""
    first_year: bool = False
    """It comes from a fixed size inside invest( ), so only the first year's price applies to it."""
    group_calls: tuple[GroupCall, ...] = ()

    @property
    def is_zero(self) -> bool:
        """Whether it is the constant 0."""
        return not self.linear.terms and not self.faults

    @property
    def celsius(self) -> Unit | None:
        """The unit, if it marks an absolute temperature."""
        return self.unit if self.unit and self.unit.offset else None

    @property
    def own_unit(self) -> Unit:
        """The unit to count it in: the written one where that can serve, else the base unit."""
        if self.unit and self.unit.dimension == self.dimension and self.dimension and not self.unit.offset:
            return self.unit
        return base_unit(self.dimension or NUMBER)

    @property
    def unit_name(self) -> str:
        """Its unit as messages name it."""
        if self.unit and self.unit.dimension == self.dimension and self.unit.name != "%":
            return self.unit.name
        return describe(self.dimension or NUMBER)

    @property
    def phrase(self) -> str:
        """Its unit as part of a sentence: `in kW`, or `a pure number`."""
        return f"in {self.unit_name}" if self.dimension else "a pure number"


def data(profile: Profile, axis: Axis = SCALAR, dimension: Dimension | None = NUMBER) -> Value:
    """Return a constant value from numbers in base units."""
    if axis is SCALAR:
        profile = float(np.ravel(profile)[0])
    return Value(Linear.sum([Linear.constant(profile, axis)]), dimension)


def unknown(diagnostic: Diagnostic) -> Value:
    """Return a value that is an error unless it is multiplied by 0."""
    return Value(Linear(), None, faults=(Fault(diagnostic),))


class Condition(NamedTuple):
    """A truth value for each element of an axis."""

    holds: Mask
    axis: Axis = SCALAR
    faults: tuple[Fault, ...] = ()


class Interval(NamedTuple):
    """A range `low .. high`. `high` is None if it has no upper end."""

    low: Value
    high: Value | None
    low_span: Span
    high_span: Span


class CarrierName(NamedTuple):
    """A carrier; in the arithmetic of `owner` it stands for that component's flow."""

    carrier: Declared
    owner: ModelNode | None


class Points(NamedTuple):
    """The points of `curve( )`."""

    span: Span
    loads: tuple[float, ...]
    ratios: tuple[Value, ...]


class TextList(NamedTuple):
    """A list of texts, which some options of a table take."""

    items: tuple[str, ...]


EvalOutcome = Value | Condition | Interval | CarrierName | Points | TextList | ModelNode | str | None
"""Whatever an expression can evaluate to."""


def what(outcome: EvalOutcome) -> str:
    """Return what an outcome is, for a message."""
    if isinstance(outcome, Value):
        return "a quantity" if outcome.dimension else "a number"
    if isinstance(outcome, ModelNode):
        return f"a {outcome.kind}"
    names = {Condition: "a condition", Interval: "a range", CarrierName: "a carrier", Points: "a curve"}
    return (names | {TextList: "a list of texts", str: "a text"}).get(type(outcome), "`none`")
