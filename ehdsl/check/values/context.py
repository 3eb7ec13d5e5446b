"""The state of one check. Every value is worked out once, when it is first needed."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable
from functools import cached_property, partial
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ehdsl import codes, limits
from ehdsl.check.design import Design
from ehdsl.check.inputs import Inputs
from ehdsl.check.report import Failed, Report
from ehdsl.check.resolve.instantiate import Instantiator
from ehdsl.check.resolve.scope import Declared, ModelNode, Scope, Slot
from ehdsl.check.values import stack
from ehdsl.check.values.kinds import CarrierName, EvalOutcome, SourceCells, Value
from ehdsl.check.vocabulary import SERIES
from ehdsl.diagnostics import Label, Span
from ehdsl.ir.auxiliaries import Auxiliary
from ehdsl.ir.axis import Floats, Profile
from ehdsl.ir.linear import Linear, Var
from ehdsl.ir.time import Timeline, TypicalDays
from ehdsl.syntax import tree
from ehdsl.units import Unit, UnitError, UnitTable

T = TypeVar("T")

INVESTING = 1
"""Inside invest( ): sizes mean what is added."""
RATES = 2
"""In a charge or total( ): metrics mean their rates."""
LISTS = 4
"""In `weights`: a list has a value for each period, not for each step."""
MONTHLY = 8
"""Beside a value for each month: `month` is that month, not the one that a typical day was taken from."""
BESIDE = {"month": MONTHLY, "day": 16, "week": 32, "year": 64}
"""Beside a value for each of these: prev( ) of data that changes only with it goes back by one of them."""
ANY_GROUP = sum(BESIDE.values())
SETS = 128
"""After `in`, together with LISTS: a column means its cells, of any kind."""
SOLVED = 256
"""In a KPI: decisions are known, so that any arithmetic on them is allowed."""
RETIRING = 512
"""Inside the invest( ) of a component with `retire`."""
ONCE = 1024
"""Inside once( ), together with INVESTING."""
LOOKING_BACK = 2048
"""In a lag or window: what is fixed or disabled still has a value for each year or step."""
LEVELISED = 4096
"""Inside levelised( ): a metric's purchases are spread over their lives."""


class NotGiven(Exception):
    """A required param has no value, and only a value that nothing reads asked for it."""


class Env(NamedTuple):
    """Where an expression stands.

    `mode` holds the flags above. `slot` and `layer` say which value the expression defines, if any.
    """

    scope: Scope
    mode: int = 0
    slot: Slot | None = None
    layer: int = 0


class Callbacks(NamedTuple):
    """The functions of later parts that earlier parts must call. The driver fills them in.

    Checking is recursive: an expression may name a component's flow, and the component's properties are
    expressions. These calls are the only ones that go against the order of the parts.
    """

    evaluate: Callable[[Context, tree.Expression, Env], EvalOutcome]
    slot_value: Callable[[Context, Slot, int, int], EvalOutcome]
    carrier: Callable[[Context, tree.Path, Env], CarrierName]
    own_unit: Callable[[Context, str], Unit]
    timeline: Callable[[Context], Timeline]
    year_hours: Callable[[Context], float]
    hub_named: Callable[[Context, tree.Path, Env], ModelNode]


class Context:
    """The state of one check: the declarations, the report, and a cache of all that is worked out."""

    def __init__(
        self,
        instantiator: Instantiator,
        report: Report,
        inputs: Inputs,
        callbacks: Callbacks,
        typical: TypicalDays | None = None,
        optional: frozenset[str] = frozenset(),
        each_year: bool = False,
        design: Design | None = None,
    ) -> None:
        self.instantiator = instantiator
        program = self.program = instantiator.program
        self.each_year = each_year
        """Whether the years of a stage stay apart, so that a design can be run through each."""
        self.design = design
        self.held: dict[str, Floats | None] = {}
        """The design's sizes in base units, by name; None for one that the command line overrides."""
        self.averaged = False
        """Whether any data was replaced by its mean over a stage."""
        self.lags_data = False
        """Whether a prev( ) of data went back by steps."""
        self.elements = 0
        """How many elements of sets were gone through."""
        self.report = report
        self.inputs = inputs
        self.callbacks = callbacks
        self.typical = typical
        self.optional = optional
        """The stores that an earlier pass found to be optional, because their `built` is used."""
        self.all_enabled = False
        """Set while what is disabled is checked as if it ran."""
        self.probing = False
        """Set while a value that nothing reads is checked."""
        self.units, self.header_units = (
            UnitTable(
                program.units, partial(callbacks.own_unit, self), partial(callbacks.year_hours, self), headers
            )
            for headers in (False, True)
        )
        self.auxiliaries: dict[Var, Auxiliary] = {}
        self.guarded: set[Var] = set()
        """The decisions that stand in a branch of `if`, so that some of their elements may go unread."""
        self.peaks: dict[Span, list[SourceCells]] = {}
        """Each peak( ) that may be billed, with the cells that its argument reads."""
        """The peak( ) calls in charges."""
        self.integrated: list[Value] = []
        """The rates that are summed over time, in charges and in total( )."""
        self.compared: list[list[Value]] = []
        """The two sides of each constraint."""
        self.left_out: list[tuple[Declared, Linear]] = []
        """The constraints that are left out at the start for lack of a prev( ), with the difference of their
        sides.
        """
        self.demand_cells: list[tuple[str, SourceCells]] = []
        """The cells that each demand reads, with its name."""
        self.no_time = Timeline(1.0, 1)
        self._done: dict[Hashable, Any] = {}
        self._open: dict[Hashable, Label] = {}
        self._units: dict[str, Unit] = {}
        self._held = 0
        self._computed = 0

    @property
    def time(self) -> Timeline:
        """The model's steps, or a stand-in if `time` is faulty, so that the rest is still checked."""
        try:
            return self.callbacks.timeline(self)
        except Failed:
            if self.is_open("timeline") or self.is_open("grid"):
                raise
            return self.no_time

    def stage_mean(self, profile: Profile) -> Profile:
        """Return data for each step, with its mean over each stage in the place of each year's own."""
        time = self.time
        if self.each_year or not isinstance(profile, np.ndarray) or max(time.stages, default=1) == 1:
            return profile
        means = time.stage_means(profile).reshape(len(time.stages), -1).repeat(time.stages, axis=0).ravel()
        self.averaged |= not np.allclose(means, profile, 1e-12, 0)
        return means

    def with_all_enabled(self) -> Context:
        """Return a new context for the same model, with everything enabled and a report of its own."""
        copy = Context(
            self.instantiator, Report(self.report.implied_units), self.inputs, self.callbacks, self.typical
        )
        copy.all_enabled = True
        return copy

    def evaluate(self, expression: tree.Expression, env: Env) -> EvalOutcome:
        """Return the value of an expression."""
        return self.callbacks.evaluate(self, expression, env)

    def slot_value(self, slot: Slot, mode: int = 0) -> EvalOutcome:
        """Return the value of a param or property, after all overrides."""
        return self.callbacks.slot_value(self, slot, len(slot.layers) - 1, mode)

    def unit(self, written: tree.UnitText) -> Unit:
        """Return the unit that a text names, or report that there is none."""
        if written.text not in self._units:
            if self.report.has(codes.UNKNOWN_UNIT, written.span):
                raise Failed
            try:
                self._units[written.text] = self.units.parse(written.text)
                self.warn_milli(written.text, written.span)
            except UnitError as error:
                hint = error.hint
                last = written.text.rpartition("/")[2]
                if "/" in written.text and f"`{last}`" in str(error) and self._is_name(last):
                    hint = f"a unit holds no space; to divide by `{last}`, put spaces around the `/`"
                elif self._is_name(written.text):
                    hint = f"to multiply, write `* {written.text}`"
                raise self.report.error(codes.UNKNOWN_UNIT, str(error), written.span, hint=hint) from None
        return self._units[written.text]

    def warn_milli(self, unit: str, span: Span) -> None:
        """Warn of `mW` and `mWh`, which are mostly typos for `MW` and `MWh`."""
        milli = re.search(r"\bm(Wh?)\b", unit)
        if milli:
            message = f"`{milli[0]}` is a thousandth of a {milli[1]}, not a million"
            self.report.warn(
                codes.MILLIWATTS, message, span, hint=f"did you mean `{unit.replace('mW', 'MW')}`?"
            )

    def _is_name(self, word: str) -> bool:
        return word in self._names

    @cached_property
    def _names(self) -> set[str]:
        declared = (name for node in self.program.nodes() for name in node.members)
        return {"size", "units", "power", *declared, *(name for own in SERIES.values() for name in own)}

    def is_open(self, key: Hashable) -> bool:
        """Say whether `once` is in the middle of working out this key."""
        return key in self._open

    def known(self, key: Hashable) -> Any:
        """Return what has been worked out under a key, or None."""
        found = self._done.get(key)
        return None if found is Failed else found

    def once(self, key: Hashable, name: str, span: Span, work: Callable[[], T]) -> T:
        """Return the result of `work`, memoised under `key`. A definition that needs itself is an error."""
        if key not in self._done:
            if key in self._open:
                raise self._cycle(key)
            if len(self._open) > limits.DEFINITION_DEPTH:
                message = f"definitions build on one another over {limits.DEFINITION_DEPTH:,} deep"
                raise self.report.limit_exceeded(message, span)
            self._open[key] = Label(span, name)
            try:
                self._done[key] = stack.on_new_stack(work) if stack.is_full() else work()
                self._hold(self._done[key], span)
            except Failed:
                self._done[key] = Failed
            finally:
                del self._open[key]
        result: T = self._done[key]
        if result is Failed:
            raise Failed
        return result

    def _cycle(self, key: Hashable) -> Failed:
        keys = list(self._open)
        steps = list(
            {label.text: label for label in map(self._open.__getitem__, keys[keys.index(key) :])}.values()
        )
        first = steps[0]
        names = [label.text for label in steps[:8]] + ["..."] * (len(steps) > 8) + [first.text]
        related = [Label(label.span, f"`{user.text}` needs this") for user, label in pairwise(steps[:5])]
        message = f"`{first.text}` is defined by itself: {' -> '.join(names)}"
        return self.report.error(codes.CIRCULAR_DEFINITION, message, first.span, related=related)

    def _hold(self, result: object, span: Span) -> None:
        if isinstance(result, Value):
            if len(result.linear.terms) + len(result.faults) > limits.TERMS:
                raise self.report.limit_exceeded(f"this value has over {limits.TERMS:,} terms", span)
            self._held += _entries(result)
            self.reserve(self._held, span)

    def spend(self, value: Value, span: Span) -> None:
        """Count a computed value against the limit on work, which stops a model that would take too long."""
        entries = _entries(value)
        self._computed += entries
        self.reserve(max(entries, self._computed // 20), span)

    def reserve(self, entries: int, span: Span) -> None:
        """End the check if this many coefficients exceed the limit."""
        if entries > limits.NONZEROS:
            message, time = f"the model needs over {limits.NONZEROS:,} coefficients", self.known("timeline")
            if time and max(time.stages, default=1) > 1:
                message += ", since every real year of a stage is checked; use longer steps or `typical_days`"
            raise self.report.limit_exceeded(message, span)


def _entries(value: Value) -> int:
    """Return the numbers that a value holds; a term counts as at least as much as it costs to keep."""
    return sum(
        100 + (np.size(term.coef) if term.cols is None else len(term.cols)) for term in value.linear.terms
    )
