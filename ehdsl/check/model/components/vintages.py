"""Purchases that age or leave during a plan: `degradation`, `retire` and `existing_life`."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ehdsl import codes
from ehdsl.check.model.properties import Properties
from ehdsl.check.resolve.scope import ModelNode
from ehdsl.check.values.context import Context
from ehdsl.check.values.unify import require
from ehdsl.ir.axis import Floats
from ehdsl.ir.hub import Capacity, Retirement, Vintages
from ehdsl.ir.linear import Linear, Var
from ehdsl.units import PER_TIME, PURE


class Ageing(NamedTuple):
    """What a component states of its life. Times are in years."""

    lifetime: float | None
    retires: bool
    existing_life: float | None
    degradation: float


class _Lives(NamedTuple):
    """What becomes of a purchase.

    Each matrix has a row for each year, and a column for the year of decision.
    """

    paid: Floats
    serves: Floats
    usable: Floats


def retires(ctx: Context, node: ModelNode) -> bool:
    """Say whether a component's purchases leave at the end of their lifetime."""
    return bool(ctx.time.years) and Properties(ctx, node).flag("retire")


def ageing_of(properties: Properties) -> Ageing | None:
    """Return how a component ages, or None if nothing that it has ever shrinks or leaves."""
    ctx, hours = properties.ctx, properties.ctx.time.year_hours
    if stated := properties.value("degradation"):
        with properties.at("degradation") as span:
            require(
                ctx, stated, PER_TIME, span, "`degradation`", "it is a share per year, such as `0.5 %/yr`"
            )
    loss = (properties.number("degradation", PER_TIME) or 0.0) * hours
    if loss >= 1:
        raise properties.error(codes.OUT_OF_RANGE, "degradation", "`degradation` must be below 100 %/yr")
    leaves, life = properties.flag("retire"), properties.hours("existing_life")
    if life is not None and not properties.has("existing"):
        raise properties.missing(f"`{properties.node.name}` has `existing_life`, so it needs `existing`")
    named = [
        name
        for name, on in (("degradation", loss), ("retire", leaves), ("existing_life", life is not None))
        if on
    ]
    if named and not ctx.time.years and ctx.time is not ctx.no_time:
        with properties.at(named[0]) as span:
            hint = "state them in `time`, as in `years = [25]`"
            ctx.report.warn(codes.NEEDS_YEARS, f"`{named[0]}` has no effect without `years`", span, hint=hint)
    if not named or not ctx.time.years:
        return None
    lifetime = properties.hours("lifetime", positive=True)
    if leaves and lifetime is None:
        raise properties.missing(f"`{properties.node.name}` has `retire`, so it needs a `lifetime`")
    if leaves and lifetime and lifetime < hours * (1 - 1e-9):
        raise properties.error(
            codes.OUT_OF_RANGE, "lifetime", "with `retire`, `lifetime` must be a year or more"
        )
    return Ageing(lifetime and lifetime / hours, leaves, None if life is None else life / hours, loss)


def _lives(ageing: Ageing, starts: list[int], years: int) -> _Lives:
    """A purchase that would leave inside a stage is bought again, since a stage has one set of sizes."""
    paid, serves, usable = np.zeros((3, years, years))
    life = ageing.lifetime or math.inf
    for decided in starts:
        paid[decided, decided], bought = 1, decided
        for year in range(decided, years):
            if ageing.retires and year - bought == math.floor(life + 1e-9):
                if year in starts:
                    break
                paid[year, decided], bought = 1, year
            elif not ageing.retires and math.ceil((year + 1 - decided) / life - 1e-9) > math.ceil(
                (year - decided) / life - 1e-9
            ):
                bought = year  # it is replaced
            serves[year, decided], usable[year, decided] = 1, (1 - ageing.degradation) ** (year - bought)
    return _Lives(paid, serves, usable)


def retirement(ctx: Context, ageing: Ageing | None, adds: Var, decided: bool) -> Retirement | None:
    """Return when a component with `retire` is bought.

    One without a decision is bought whenever it is due.
    """
    if ageing is None or not ageing.retires:
        return None
    plan = ctx.time.plan
    if not decided:
        return Retirement(
            Linear.constant(_lives(ageing, [0], plan.size).paid[:, 0], plan), Linear.constant(1.0)
        )
    lives = _lives(ageing, ctx.time.stage_starts.tolist(), plan.size)
    return Retirement(Linear.combination(lives.paid, adds), Linear.combination(lives.serves, adds))


def _remaining(properties: Properties, ageing: Ageing, existing: float, starts: list[int]) -> Floats:
    """Return what is left of `existing` in each year. What leaves inside a stage is gone from its start."""
    ctx, years = properties.ctx, properties.ctx.time.plan.range
    gone = (
        len(years)
        if ageing.existing_life is None or not existing
        else math.floor(ageing.existing_life + 1e-9)
    )
    if gone < len(years) and gone not in starts:
        start = max(year for year in starts if year < gone)
        message = (
            f"`existing` leaves after year {gone}, inside a stage, so it counts as gone from year {start + 1}"
        )
        with properties.at("existing_life") as span:
            ctx.report.warn(
                codes.LEAVES_INSIDE_STAGE, message, span, hint=f"let a stage of `years` end with year {gone}"
            )
        gone = start
    return existing * (years < gone).astype(np.float64)


def in_vintages(
    properties: Properties, ageing: Ageing, capacity: Capacity, optional: bool, stated_low: float
) -> Capacity:
    """Return a size or power with its purchases kept apart.

    `stated_low` is the start of its range as written.
    """
    time, unit = properties.ctx.time, capacity.unit
    plan, is_fixed = time.plan, capacity.var is None
    # A fixed size that is kept up is bought in the very year in which something leaves.
    starts = (plan.range if is_fixed and ageing.retires and not optional else time.stage_starts).tolist()
    lives, existing = (
        _lives(ageing, starts, plan.size),
        _remaining(properties, ageing, capacity.existing, starts),
    )
    old = existing * (1 - ageing.degradation) ** plan.range
    low, high = np.maximum(stated_low, existing), np.full(plan.size, capacity.high)
    if is_fixed:
        low = high = high if ageing.retires else high - capacity.existing + existing
    var = bought = None
    if is_fixed and not optional:
        amounts = np.zeros(plan.size)
        for year in starts:
            amounts[year] = max(high[year] - existing[year] - lives.serves[year] @ amounts, 0.0)
        amounts[amounts < 1e-12 * capacity.high] = 0.0
        purchases, in_service, usable = (
            Linear.constant(values, plan)
            for values in (lives.paid @ amounts, high, old + lives.usable @ amounts)
        )
        installed = usable
    else:
        own, each = PURE if capacity.unit_size else unit, capacity.unit_size or 1.0
        owner = properties.node.whole.name
        var = capacity.var or Var(
            properties.node.qualify("units") if capacity.unit_size else capacity.name,
            plan,
            capacity.span,
            own,
            owner,
        )
        bought = Var(f"{capacity.name}.bought", plan, capacity.span, own, owner)
        purchases, new, aged = (Linear.combination(matrix * each, bought) for matrix in lives)
        in_service, usable = new + Linear.constant(existing, plan), aged + Linear.constant(old, plan)
        aged_var = Var(f"{capacity.name}.usable", plan, capacity.span, unit, owner)
        installed = aged_var.value if ageing.degradation else var.value * each
    least = float(lives.usable[lives.serves > 0].min())
    vintages = Vintages(existing, low, high, bought, purchases, in_service, usable, max(least, 1e-300))
    return capacity._replace(
        low=float(low[-1]) if not is_fixed else capacity.high, installed=installed, var=var, vintages=vintages
    )
