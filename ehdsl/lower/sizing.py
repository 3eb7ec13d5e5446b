"""Sizes, and the decisions whether and when to build."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ehdsl.ir.axis import SCALAR, Axis, Members
from ehdsl.ir.hub import Capacity, Sizing
from ehdsl.ir.linear import Linear
from ehdsl.ir.plan import added, comes_later, is_optional, new_part, presence, year_before
from ehdsl.lower.bounds import FOLLOWS_SIZE, DecidedSize
from ehdsl.lower.builder import ONE, ProblemBuilder
from ehdsl.lower.problem import Rule
from ehdsl.units import PURE


class Plant(NamedTuple):
    """The installed size of a component or mode, and whether it is built."""

    size: Capacity | None
    present: Linear
    """1, or the decision to build it."""
    has_mode: Linear | None = None
    """For an optional mode that uses its converter's size, the decision to build that mode."""

    @property
    def is_counted(self) -> bool:
        """Whether it has `units`."""
        return self.size is not None and self.size.unit_size is not None

    @property
    def units(self) -> Linear:
        """The number of units."""
        if self.size and self.size.unit_size:
            return self.size.nominal * (1 / self.size.unit_size)
        return self.present

    @property
    def all_running(self) -> Linear:
        """The size that runs if all is on. A unit counts with its whole `unit_size`, however old it is."""
        if self.size is None:
            return Linear()
        return self.size.nominal if self.is_counted else self.size.installed

    @property
    def unit_size(self) -> float | None:
        """The size of one unit that is there, unless that is a decision."""
        size = self.size
        if size is None or size.unit_size:
            return size.unit_size if size else None
        if size.var or size.vintages:
            return None
        return size.high if size.installed.is_data or not size.existing else None


def decided_size(capacity: Capacity) -> DecidedSize:
    """Return a size that is a decision, as the proof of its upper bound needs it."""
    var, vintages = capacity.var, capacity.vintages
    assert var is not None
    if vintages is None or vintages.bought is None:
        return DecidedSize(var, {var: 1.0})
    per_usable = capacity.unit.size / (capacity.unit_size or capacity.unit.size) / vintages.least_share
    return DecidedSize(vintages.bought, dict.fromkeys(capacity.installed.variables, per_usable) | {var: 1.0})


def lower_sizing(
    b: ProblemBuilder, sizing: Sizing, name: str, presence_matters: bool, runs_if_built: bool = False
) -> Plant:
    """Add the decisions on size and on building.

    `presence_matters` says whether being built has an effect beyond the size, as with a drain or `on`.
    """
    plan, used, owner = b.time.plan, b.hub.used, sizing.built.owner
    tracks_adds = plan is not SCALAR and (sizing.adds in used or (sizing.once and plan.size > 1))
    can_be_absent = is_optional(sizing)
    matters = runs_if_built or (presence_matters and sizing.adds in used)
    switched = (
        sizing.optional or sizing.built in used or (matters and (can_be_absent or comes_later(sizing, plan)))
    )
    last = (plan.range == plan.size - 1).astype(np.float64)
    span = sizing.built.span
    if switched and sizing.built not in b.columns:  # a mode may share its converter's
        b.column(sizing.built, 0.0 if can_be_absent else last, 1.0, integer=True)
        if sizing.retirement is None:
            _never_falls(b, Rule(f"{name}.stays", span, "what is built stays", owner), sizing.built.value)
    if tracks_adds:
        b.column(sizing.adds, 0.0, 1.0, integer=True)
    for capacity in sizing.capacities:
        (_in_vintages if capacity.vintages else _capacity)(
            b, sizing, capacity, switched and (capacity is sizing.size or not sizing.exists)
        )
        if tracks_adds and (growth := _growth(sizing, capacity, plan)).terms:
            rule = Rule(
                f"{capacity.name}.added", capacity.span, "it grows only in a year that adds any", owner
            )
            b.big_m_row(rule, growth, sizing.adds.value, capacity.unit, plan)
    if tracks_adds:
        _link_adds(b, sizing, name, switched)
    return Plant(sizing.size, presence(sizing, plan, switched))


def _growth(sizing: Sizing, capacity: Capacity, plan: Axis) -> Linear:
    growth = added(capacity, plan)
    if sizing.exists and capacity is sizing.power:  # the power that it begins with is no extension
        later = (plan.range > 0).astype(np.float64)
        return growth.on(plan) * later if capacity.var and plan.size > 1 else Linear()
    if growth.is_data and not capacity.vintages:
        growth = growth.on(plan) * (plan.range == 0).astype(np.float64)
    return growth


def _never_falls(b: ProblemBuilder, rule: Rule, value: Linear) -> None:
    plan = b.time.plan
    if plan.size > 1:
        unit = value.variables[0].unit
        b.row(
            rule._replace(kind=FOLLOWS_SIZE),
            value,
            ">=",
            year_before(value, plan),
            unit,
            plan,
            plan.range > 0,
        )


def _capacity(b: ProblemBuilder, sizing: Sizing, capacity: Capacity, switched: bool) -> None:
    var, plan, owner = capacity.var, b.time.plan, sizing.built.owner
    if var is None:
        return
    last = (plan.range == plan.size - 1).astype(np.float64)
    extra = capacity.low - capacity.existing
    b.column(var, integer=capacity.unit_size is not None)
    rule = Rule(capacity.name, capacity.span, "the range of the size", owner, "range")
    can_be_absent = switched and is_optional(sizing)
    least = capacity.existing + (0.0 if can_be_absent else extra * last)
    for sense, end in ((">=", least), ("<=", capacity.high)):
        value = np.round(end / capacity.unit_size, 9) if capacity.unit_size else end
        b.limit(rule, var.value, sense, Linear.constant(value, plan), var.unit, plan)
    _never_falls(b, Rule(f"{capacity.name}.stays", capacity.span, "a size never falls", owner), var.value)
    if switched:
        new, built = capacity.installed - Linear.constant(capacity.existing), sizing.built.value
        b.big_m_row(
            Rule(f"{capacity.name}.max", capacity.span, "nothing is there unless it is built", owner),
            new,
            built,
            capacity.unit,
            plan,
        )
        if extra > 0 and can_be_absent:
            rule = Rule(
                f"{capacity.name}.min", capacity.span, "if it is built, it is within its range", owner
            )
            b.row(rule, new, ">=", built * extra, capacity.unit, plan, last > 0)
        if capacity.unit_size and (plan.size > 1 or (can_be_absent and not extra)):
            rule = Rule(f"{capacity.name}.one", capacity.span, "if it is built, it has a unit", owner)
            b.row(rule, new, ">=", built * capacity.unit_size, capacity.unit, plan)


def _in_vintages(b: ProblemBuilder, sizing: Sizing, capacity: Capacity, switched: bool) -> None:
    """Add a size whose purchases age or retire.

    Each year's purchase is a decision, and the size their sum.
    """
    var, vintages, plan, unit = capacity.var, capacity.vintages, b.time.plan, capacity.unit
    if var is None or vintages is None or vintages.bought is None:
        return

    def rule(name: str, says: str, kind: str = "") -> Rule:
        return Rule(f"{capacity.name}{name}", capacity.span, says, sizing.built.owner, kind)

    each, counted = capacity.unit_size or 1.0, capacity.unit_size is not None
    b.column(vintages.bought, 0.0, vintages.high / each, counted)
    b.column(var, integer=counted)
    says = "the size is what exists and what was bought, until it leaves"
    b.row(rule(".in_service", says, FOLLOWS_SIZE), capacity.nominal, "==", vintages.in_service, unit, plan)
    for usable in set(capacity.installed.variables) - {var}:
        says = "each purchase loses `degradation` in each year"
        b.row(rule(".aged", says, FOLLOWS_SIZE), b.column(usable), "==", vintages.usable, unit, plan)
    last, can_be_absent = plan.range == plan.size - 1, switched and is_optional(sizing)
    least = np.zeros(plan.size) if can_be_absent else vintages.low * last
    for sense, end in ((">=", least), ("<=", vintages.high)):
        value = Linear.constant(np.round(end / each, 9) if counted else end, plan)
        b.limit(rule("", "the range of the size", "range"), var.value, sense, value, var.unit, plan)
    if switched:
        new, built = new_part(capacity, plan), sizing.built.value
        b.big_m_row(rule(".max", "nothing is there unless it is built"), new, built, unit, plan)
        always = sizing.retirement is not None or capacity.low == capacity.high
        extra = (vintages.low - vintages.existing) * (last | always) * can_be_absent
        extra = np.maximum(extra, capacity.unit_size or 0.0)
        b.row(
            rule(".min", "if it is built, it is within its range"),
            new,
            ">=",
            built * extra,
            unit,
            plan,
            extra > 0,
        )


def _link_adds(b: ProblemBuilder, sizing: Sizing, name: str, switched: bool) -> None:
    plan, owner, span = b.time.plan, sizing.built.owner, sizing.built.span
    adds, built = sizing.adds.value, sizing.built.value
    if switched:
        rule = Rule(f"{name}.first", span, "it comes into being in a year that adds any", owner)
        b.row(rule, built - year_before(built, plan), "<=", adds, PURE, plan)
    if switched and not sizing.exists:
        rule = Rule(f"{name}.there", span, "once anything is added, it is there", owner)
        b.row(rule, adds, "<=", built, PURE, plan)
    if switched and sizing.retirement:
        rule = Rule(f"{name}.lasts", span, "it is there for as long as a purchase lasts", owner)
        b.row(rule, built, "<=" if sizing.capacities else "==", sizing.retirement.alive, PURE, plan)
    whole = (c.unit_size or not c.var or (c.vintages and c.low == c.high) for c in sizing.capacities)
    if all(whole) and (sizing.capacities or not sizing.retirement):
        # Only where sizes come in steps can a year that adds a little be told from one that adds none.
        steps = [
            _growth(sizing, capacity, plan) * (1 / (capacity.unit_size or _smallest_purchase(capacity)))
            for capacity in sizing.capacities
            if capacity.high > capacity.lasting
        ]
        grown = Linear.sum(steps) if sizing.capacities else built - year_before(built, plan)
        rule = Rule(f"{name}.some", span, "a year that adds any adds a whole unit", owner)
        b.row(rule, adds, "<=", grown, PURE, plan)
    if sizing.once:
        everything = Members(np.zeros(plan.size, np.intp), plan.range, np.ones(plan.size))
        count = Linear([adds.terms[0].gathered(everything, SCALAR)])
        b.row(Rule(f"{name}.once", span, "all is added in one year", owner), count, "<=", ONE, PURE, SCALAR)


def _smallest_purchase(capacity: Capacity) -> float:
    """Return the least that a fixed size is ever bought in: what lacks at first,
    or what `existing` leaves.
    """
    return min(
        part for part in (capacity.high - capacity.existing, capacity.existing - capacity.lasting) if part > 0
    )
