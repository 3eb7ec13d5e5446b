"""The kinds of value that an expression can have: quantity, condition, range, carrier and so on."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ehdsl.check.resolve.scope import Declared, Family, ModelNode, Row
from ehdsl.diagnostics import Diagnostic, Label, Span
from ehdsl.ir.axis import SCALAR, Axis, Mask, Profile
from ehdsl.ir.linear import Linear
from ehdsl.units import NUMBER, Dimension, Unit, base_unit, describe

if TYPE_CHECKING:
    from ehdsl.data.records import Cell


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
    implied: str | None = None
    """The unit that their header's last word, a title line or the publisher gives."""
    running: tuple[Diagnostic, NDArray[np.float64]] | None = None
    """If they look like a meter's running totals: what to report once they are amounts, and their values."""


class Purchase(NamedTuple):
    """The tag on a term of `invest( )` or `once( )`, until a charge turns the term into a rate."""

    span: Span
    owner: ModelNode | None
    once: bool = False
    shares: tuple[float, ...] = ()
    """The part of `once( )` that is paid in each year from the purchase on; empty if all is paid with it."""
    is_grant: bool = False
    """Whether it is `grant( )`, which is paid once but has a residual value."""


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
    cell: Cell | None = None
    """The cell of a row that it is, unchanged."""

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


def cell_of(outcome: EvalOutcome) -> Cell | None:
    """Return the cell of a row that an outcome is, or None."""
    return outcome.cell if isinstance(outcome, Value | CellText) else None


class Condition(NamedTuple):
    """A truth value for each element of an axis."""

    holds: Mask
    axis: Axis = SCALAR
    faults: tuple[Fault, ...] = ()
    decided: Linear | None = None
    """In a KPI, a condition on decisions is this, 1 or 0. `holds` then means nothing."""


class Moment(NamedTuple):
    """A `date`, in hours since 1970, or a `clock` time, in hours since midnight."""

    kind: str
    hours: Value


class CellText(str):
    """The text in a cell of a row."""

    cell: Cell
    owner: ModelNode | None
    """The component whose param it is. If it names a carrier, it stands for that component's flow."""

    @staticmethod
    def of(cell: Cell, owner: ModelNode | None = None) -> CellText:
        """Return a cell's text."""
        text = CellText(cell.text)
        text.cell, text.owner = cell, owner
        return text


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


class ColumnCells(NamedTuple):
    """The cells of a column, where it stands for a set."""

    items: tuple[Value | CellText, ...]


EvalOutcome = (
    Value | Condition | Interval | CarrierName | Points | TextList | ColumnCells | Moment
    | ModelNode | Family | Row | str | None
)  # fmt: skip
"""Whatever an expression can evaluate to."""


def what(outcome: EvalOutcome) -> str:
    """Return what an outcome is, for a message."""
    if isinstance(outcome, Value):
        if outcome.cell and outcome.cell.empty:
            return f"an empty cell ({outcome.cell.place})"
        return "a quantity" if outcome.dimension else "a number"
    if isinstance(outcome, ModelNode | Family):
        return f"a {outcome.kind}"
    if isinstance(outcome, Moment):
        return "a date" if outcome.kind == "date" else "a time of day"
    if isinstance(outcome, CellText):
        return f"the text `{outcome[:40]}` ({outcome.cell.place})"
    names = {Condition: "a condition", Interval: "a range", CarrierName: "a carrier", Points: "a curve"}
    return (names | {TextList: "a list of texts", str: "a text", Row: "a row", ColumnCells: "a column"}).get(
        type(outcome), "`none`"
    )
