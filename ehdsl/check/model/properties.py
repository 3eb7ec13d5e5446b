"""Reads a body's properties, each checked for its kind, unit and range."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from ehdsl import codes
from ehdsl.check.report import Failed
from ehdsl.check.resolve.scope import ModelNode, Slot
from ehdsl.check.values.arithmetic import numbers, single
from ehdsl.check.values.axes import common
from ehdsl.check.values.context import Context
from ehdsl.check.values.kinds import Condition, EvalOutcome, Value, cell_of, what
from ehdsl.check.values.unify import report_faults, require, require_data, same_carrier, unit_hint
from ehdsl.check.vocabulary import OPERATION, YIELDING
from ehdsl.diagnostics import Span, did_you_mean, figure, listing
from ehdsl.ir.axis import SCALAR, Profile
from ehdsl.units import NUMBER, TIME, Dimension

_INHERITED = {*OPERATION, "rated", "lifetime", "retire", "degradation"} - {"was_on", "was_off"}


def wrong_kind(
    ctx: Context, outcome: EvalOutcome, span: Span, name: str, wanted: str, hint: str = ""
) -> Failed:
    """Report that `name` must be another kind of value, such as a text and not a number."""
    return ctx.report.error(
        codes.WRONG_KIND, f"{name} must be {wanted}", span, f"this is {what(outcome)}", hint
    )


def in_range(
    ctx: Context,
    value: Value,
    span: Span,
    name: str,
    low: float = 0.0,
    high: float = np.inf,
    positive: bool = False,
) -> None:
    """Check that data lies within its limits, naming the first step and row where it does not."""
    require_data(ctx, value, span, name)
    report_faults(ctx, value.faults)
    (values,), axis = numbers(ctx, [value], span)
    noise = 1e-12 * float(np.abs(values).max())
    bad = np.flatnonzero((values <= low if positive else values < low - noise) | (values > high + noise))
    if not len(bad):
        return
    index, hint = int(bad[0]), ""
    unit = value.unit if value.unit and value.unit.dimension == value.dimension else None
    shown = (
        f"{figure(values[index] / (unit.size if unit else 1), 6)} {unit.name if unit else value.unit_name}"
    )
    if values[index] > high:
        rule = f"at most {figure(high)}" if high != 1 else "at most 100%" + "/h" * bool(value.dimension)
        if high == 1 and unit is None and not value.dimension and axis is SCALAR and values[index] <= 100:
            hint = f"for a percentage write `{figure(values[index], 6)}%`"
    else:
        rule = f"above {figure(low)}" if positive else f"at least {figure(low)}"
    where = ctx.time.where(axis, index) if axis.members else ""
    where += f" and {len(bad) - 1:,} more" if len(bad) > 1 else ""
    rows = [
        f"{c.file}, line {c.lines[index]}, column `{c.header}`" for c in value.cells if axis.name == "step"
    ]
    message = f"{name} must be {rule}, but is {shown.replace(' %', '%').strip()}{where}"
    related = [origin.label._replace(text="from this") for origin in value.origins[:1]]
    raise ctx.report.error(
        codes.OUT_OF_RANGE, message, span, "from " + "; ".join(rows) if rows else "", hint, related
    )


def on_steps(ctx: Context, value: Value, span: Span) -> Profile:
    """Return data as one number, or one for each step."""
    axes = [term.axis for term in value.linear.terms]
    if all(axis is SCALAR for axis in axes):
        return value.linear.data()
    return ctx.stage_mean(value.linear.data(common(ctx, [ctx.time.steps, *axes], span)))


def as_condition(outcome: EvalOutcome) -> EvalOutcome:
    """Return a cell that says yes or no as a condition, and any other outcome as it is."""
    cell = cell_of(outcome)
    if isinstance(outcome, Value) and cell and cell.empty:
        return Condition(np.zeros(1, bool), faults=outcome.faults)
    # A workbook's TRUE and FALSE are read as 1 and 0.
    if cell and cell.text.lower() in ("true", "yes", "1", "false", "no", "0"):
        return Condition(np.array([cell.text.lower() in ("true", "yes", "1")]))
    return outcome


class Properties:
    """The properties of one body. A mode takes its converter's where it states none."""

    def __init__(self, ctx: Context, node: ModelNode, mode: int = 0) -> None:
        self.ctx = ctx
        self.node = node
        self.mode = mode

    def slot(self, name: str) -> Slot | None:
        """Return the slot of a stated or inherited property, or None."""
        found = self.node.slot(name)
        if found is None and name in _INHERITED:
            found = self.node.whole.slot(name)
        return None if found and found.is_param and name in YIELDING else found

    def get(self, name: str) -> EvalOutcome:
        """Return a property's value of any kind, or None if it is not stated."""
        slot = self.slot(name)
        return self.ctx.slot_value(slot, self.mode) if slot else None

    def has(self, name: str) -> bool:
        """Say whether a property is stated, and is not `none`."""
        return self.get(name) is not None

    def span(self, name: str) -> Span:
        """Return where the property's value is written, or else the body's name."""
        slot = self.slot(name)
        if slot is None:
            return self.node.span
        layer = slot.layers[-1]
        return layer.value.span if layer.value else layer.span

    def spans(self) -> dict[str, Span]:
        """Return where each stated property is written."""
        names = [*self.node.members, *_INHERITED]
        return {name: self.span(name) for name in names if (slot := self.slot(name)) and not slot.is_param}

    def order(self, name: str) -> int:
        """Return a number that is higher for a property that was set later; -1 if it is not stated."""
        slot = self.slot(name)
        return slot.layers[-1].order if slot else -1

    @contextmanager
    def at(self, name: str) -> Iterator[Span]:
        """Yield a property's span. What is reported inside also points at the use of its type."""
        slot = self.slot(name)
        with self.ctx.report.within(slot.layers[-1].scope.uses if slot else ()):
            yield self.span(name)

    def error(self, code: str, name: str, message: str, hint: str = "") -> Failed:
        """Report an error at a property's value."""
        with self.at(name) as span:
            return self.ctx.report.error(code, message, span, hint=hint)

    def missing(self, message: str, hint: str = "") -> Failed:
        """Report what the body lacks, unless a faulty statement in it may have been just that."""
        if self.node.has_errors or self.node.whole.has_errors:
            return Failed()
        return self.ctx.report.error(codes.MISSING, message, self.node.span, hint=hint)

    def value(
        self, name: str, dimension: Dimension | None = None, carrier: str | None = None
    ) -> Value | None:
        """Return a property that must be a quantity, of this dimension and carrier if they are given."""
        outcome = self.get(name)
        if outcome is None:
            return None
        with self.at(name) as span:
            if not isinstance(outcome, Value):
                raise wrong_kind(self.ctx, outcome, span, f"`{name}`", "a value")
            if dimension is not None:
                outcome = require(self.ctx, outcome, dimension, span, f"`{name}`")
            same_carrier(self.ctx, carrier, outcome, span)
        return outcome

    def profile(
        self,
        name: str,
        default: float,
        dimension: Dimension = NUMBER,
        high: float = np.inf,
        positive: bool = False,
        carrier: str | None = None,
    ) -> Profile:
        """Return a property that must be data from 0 to `high`: one number, or one for each step."""
        value = self.value(name, dimension, carrier)
        if value is None:
            return default
        with self.at(name) as span:
            in_range(self.ctx, value, span, f"`{name}`", 0.0, high, positive)
            return np.clip(on_steps(self.ctx, value, span), 0.0, high)

    def number(
        self, name: str, dimension: Dimension = NUMBER, low: float = 0.0, positive: bool = False
    ) -> float | None:
        """Return a property that must be one number of at least `low`, in base units."""
        value = self.value(name, dimension)
        if value is None:
            return None
        with self.at(name) as span:
            in_range(self.ctx, value, span, f"`{name}`", low, positive=positive)
            return single(self.ctx, value, span, f"`{name}`")

    def hours(self, name: str, positive: bool = False) -> float | None:
        """Return a property that must be one duration, in hours."""
        stated = self.value(name)
        if stated is not None and stated.dimension == NUMBER:
            with self.at(name) as span:
                unit = "yr" if name in ("lifetime", "existing_life") else "h"
                written = (
                    stated.origins[0].label.span if span.text.isidentifier() and stated.origins else span
                )
                require(self.ctx, stated, TIME, span, f"`{name}`", unit_hint(written.text, unit))
        return self.number(name, TIME, positive=positive)

    def count(self, name: str) -> int | None:
        """Return a property that must be a whole number of at least 1."""
        number = self.number(name, low=1.0)
        if number is not None and abs(number - round(number)) > 1e-9 * number:
            raise self.error(
                codes.OUT_OF_RANGE, name, f"`{name}` must be a whole number, but is {figure(number, 8)}"
            )
        return None if number is None else round(number)

    def flag(self, name: str, default: bool = False) -> bool:
        """Return a property that must be `true` or `false`."""
        outcome = as_condition(self.get(name))
        if outcome is None:
            return default
        with self.at(name) as span:
            if not isinstance(outcome, Condition):
                raise wrong_kind(self.ctx, outcome, span, f"`{name}`", "`true` or `false`")
            report_faults(self.ctx, outcome.faults)
            if outcome.holds.any() != outcome.holds.all():
                message = f"`{name}` must be one value, not one for each {outcome.axis.name}"
                raise self.ctx.report.error(codes.WRONG_LENGTH, message, span)
        return bool(outcome.holds[0])

    def text(self, name: str) -> str | None:
        """Return a property that must be a text."""
        outcome = self.get(name)
        if outcome is None or isinstance(outcome, str):
            return outcome and str(outcome)
        with self.at(name) as span:
            if isinstance(outcome, Value) and outcome.cell:
                report_faults(self.ctx, outcome.faults if outcome.cell.empty else ())
                return outcome.cell.text
            raise wrong_kind(self.ctx, outcome, span, f"`{name or 'a file'}`", "a text in quotes")

    def choice(self, name: str, choices: Sequence[str]) -> str:
        """Return a property that must be one of these texts. The first is its default."""
        text = self.text(name)
        if text is not None and text not in choices:
            known = listing([f'"{choice}"' for choice in choices], "or")
            raise self.error(
                codes.OUT_OF_RANGE, name, f"`{name}` must be {known}", did_you_mean(text, choices)
            )
        return text or choices[0]
