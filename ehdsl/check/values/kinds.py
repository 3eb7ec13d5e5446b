"""What an expression can stand for while it is checked."""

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
    """An error in some elements of a value. It is reported only if those are used."""

    diagnostic: Diagnostic
    axis: Axis = SCALAR
    where: Mask = np.ones(1, bool)


class Origin(NamedTuple):
    """A named value that an expression uses."""

    label: Label
    is_param: bool


class Cells(NamedTuple):
    """The cells of a table behind a series. `hidden` is how far averaging lowered its largest value."""

    span: Span
    file: str
    header: str
    lines: NDArray[np.int32]
    peak_ratio: float
    bracket: str | None
    beside: str | None
    """The unit in a column next to them."""


class Purchase(NamedTuple):
    """Tags a term of `invest( )` until a charge says whose interest applies."""

    span: Span
    owner: ModelNode | None


class Value(NamedTuple):
    """A quantity: data, or linear in decisions. A `dimension` of None fits any, as that of 0 does."""

    linear: Linear
    dimension: Dimension | None
    carrier: str | None = None
    decision: Span | None = None
    """Where a decision enters it."""
    unit: Unit | None = None
    """The unit that it was written in, where that is still known."""
    faults: tuple[Fault, ...] = ()
    origins: tuple[Origin, ...] = ()
    cells: tuple[Cells, ...] = ()
    dropped: bool = False
    """It is a product with a constant 0."""
    first_year: bool = False
    """It comes from a fixed size inside invest( ), so only the first year's price applies to it."""

    @property
    def is_zero(self) -> bool:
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
        if self.unit and self.unit.dimension == self.dimension and self.unit.name != "%":
            return self.unit.name
        return describe(self.dimension or NUMBER)

    @property
    def phrase(self) -> str:
        """`in kW`, or `a pure number`."""
        return f"in {self.unit_name}" if self.dimension else "a pure number"


def data(profile: Profile, axis: Axis = SCALAR, dimension: Dimension | None = NUMBER) -> Value:
    if axis is SCALAR:
        profile = float(np.ravel(profile)[0])
    return Value(Linear.sum([Linear.constant(profile, axis)]), dimension)


def unknown(diagnostic: Diagnostic) -> Value:
    """Return a value that is an error unless it is multiplied by 0."""
    return Value(Linear(), None, faults=(Fault(diagnostic),))


class Condition(NamedTuple):
    holds: Mask
    axis: Axis = SCALAR
    faults: tuple[Fault, ...] = ()


class Interval(NamedTuple):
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
    items: tuple[str, ...]


Outcome = Value | Condition | Interval | CarrierName | Points | TextList | ModelNode | str | None


def what(outcome: Outcome) -> str:
    """Return what an outcome is, for a message."""
    if isinstance(outcome, Value):
        return "a quantity" if outcome.dimension else "a number"
    if isinstance(outcome, ModelNode):
        return f"a {outcome.kind}"
    names = {Condition: "a condition", Interval: "a range", CarrierName: "a carrier", Points: "a curve"}
    return (names | {TextList: "a list of texts", str: "a text"}).get(type(outcome), "`none`")
