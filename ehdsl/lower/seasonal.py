"""A store whose level carries through the real order of days, while typical days hold its flows.

The level is the sum of two parts, as in Kotzur and others (2018): what is left of the real day's start,
and the rise since then, which all days of one kind share.
"""

from __future__ import annotations

import numpy as np

from ehdsl.ir.axis import Axis
from ehdsl.ir.hub import Storage
from ehdsl.ir.linear import Linear, Term, Var, spread
from ehdsl.lower.builder import ProblemBuilder
from ehdsl.lower.problem import Rule


def carry_through_days(
    b: ProblemBuilder, store: Storage, gain: Linear, size: Linear | None, rule: Rule
) -> None:
    """Add a seasonal store's balance and limits. `gain` is what each step adds to its level."""
    time, unit, steps = b.time, store.level.unit, b.time.steps
    assert time.typical is not None and store.mean_start is not None
    kinds, count, length = time.group("period"), len(time.typical.assignment), time.period_steps
    year, day = np.divmod(np.arange(count * (time.years or 1)), count)
    days = Axis("real day", len(day))
    kind = time.typical.assignment[day] + year * len(time.weights)

    def column(name: str, axis: Axis, low: float = -np.inf) -> Linear:
        return b.column(Var(f"{rule.owner}.{name}", axis, rule.span, unit, rule.owner), low)

    def named(name: str, says: str, kind: str = "") -> Rule:
        return rule._replace(name=f"{rule.owner}.{name}", says=says, kind=kind)

    def by_day(value: Linear) -> Linear:
        return value.on(time.plan).at(year, days)

    rise, start = column("rise", steps), column("day_start", days, 0.0)
    left = np.maximum(np.cumprod(spread(store.keep, time.count).reshape(-1, length), axis=1).ravel(), 1e-6)
    b.row(rule, rise, "==", b.before(rise, Linear()) * store.keep + gain, unit)
    last = kind * length + length - 1
    end = start * left[last] + rise.at(last, days)
    carried = end.at(days.range - day + (day - 1) % count, days)
    if store.initial is not None:
        carried = carried * (day > 0).astype(np.float64) + by_day(store.initial) * (day == 0).astype(
            np.float64
        )
    b.row(
        named("carry", "a day starts where the one before it ended", "store"),
        start,
        "==",
        carried,
        unit,
        days,
    )
    for name, sense, bound in zip(("final.min", "final.max"), (">=", "<="), store.final or (), strict=False):
        if bound is not None:
            b.row(
                named(name, "the calendar ends at `final`", "boundary"),
                end,
                sense,
                by_day(bound),
                unit,
                days,
                day == count - 1,
            )

    # Every step of every real day keeps within the limits if each kind's lowest and highest start does.
    # A bound of 0 on the lowest would imply that of each start. HiGHS's presolve then substitutes the starts
    # into each other, and with a `loss` the factors of that long chain vanish and cut off the optimum.
    lowest, highest = column("lowest_start", kinds), column("highest_start", kinds, 0.0)
    b.row(
        named("lowest", "no day of a kind starts below its lowest"),
        start,
        ">=",
        lowest.at(kind, days),
        unit,
        days,
    )
    b.row(named("highest", "nor above its highest"), start, "<=", highest.at(kind, days), unit, days)
    floor = Linear() if size is None else b.each_step(size, store.min_level)
    b.row(
        named("min", "the level is at least `min_level * size`"),
        lowest.on(steps) * left + rise,
        ">=",
        floor,
        unit,
    )
    if size is not None:
        says = "the level is at most `max_level * size`"
        b.row(
            named("max", says, "size"),
            highest.on(steps) * left + rise,
            "<=",
            b.each_step(size, store.max_level),
            unit,
        )
    mean = b.column(store.mean_start)
    shares = Linear([Term(start.terms[0].var, kinds, unit.size / np.bincount(kind)[kind], days.range, kind)])
    b.row(named("mean", "the mean start of the days of a kind"), mean, "==", shares, unit, kinds)
    b.row(
        named("shown", "`level` is the mean over the days of a kind"),
        store.level.value,
        "==",
        mean.on(steps) * left + rise,
        unit,
    )
