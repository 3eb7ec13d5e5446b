"""A metric as it is paid: its bill for each month, its cash in each year of a plan, and its purchases."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ehdsl.ir.axis import SCALAR, Axis, Floats, Members
from ehdsl.ir.discounting import CAPITAL, CLOSING, INSTALMENT, ONCE, Annuity
from ehdsl.ir.hub import Metric
from ehdsl.ir.linear import Linear, Values, summed, take
from ehdsl.ir.time import Timeline

UNNAMED = "other"
"""Stands for the charges without a name."""
_RUNNING = ""
_Charged = dict[tuple[str, str], Floats]
"""For a component and a charge's name, the amount in each month or year."""


def payments(metric: Metric, time: Timeline, values: Values) -> dict[str, Any]:
    """Return what the JSON of a metric says about when it is paid. All arguments have every real year."""
    found: dict[str, Any] = {}
    if time.calendar:
        found["by_month"] = _by_month(metric, time, values)
    if time.years:
        return found | {"by_year": _by_year(metric, time, values)}
    found["running"] = _nested(_charged(metric, time, values, SCALAR, _RUNNING), 1)[0]
    return found | {"purchases": list(_purchases(metric, time, values))}


def _purchases(metric: Metric, time: Timeline, values: Values) -> Iterator[dict[str, Any]]:
    """Yield the amounts behind a metric's annuities."""
    years = time.span / time.year_hours
    for charge in metric.charges:
        for term in charge.amount.terms:
            if isinstance(own := term.tag, Annuity) and (paid := float(Linear([term]).evaluate(values)[0])):
                amount = paid / years / own.yearly / metric.unit.size
                yield {
                    "component": charge.owner,
                    "charge": charge.name or UNNAMED,
                    "amount": float(f"{amount:.14g}"),
                    "lifetime": own.lifetime,
                    "once": own.once,
                    "grant": own.is_grant,
                    "paid": list(own.shares),
                }


def _charged(metric: Metric, time: Timeline, values: Values, group: Axis, *tags: str) -> _Charged:
    found: _Charged = {}
    members: dict[Axis, Members] = {}
    for charge in metric.charges:
        for term in (term for term in charge.rate.terms if term.tag in tags):
            if term.axis not in members:
                members[term.axis] = time.members(group, term.axis)
            groups, elements, hours = members[term.axis]
            if charge.monthly and group.name == "month" and term.axis.name in (SCALAR.name, "year"):
                shares = group.hours[groups]
                hours = shares * (np.bincount(elements, hours) / np.bincount(elements, shares))[elements]
            amounts = summed(groups, take(term.evaluate(values), elements) * hours, group.size)
            key = charge.owner, charge.name or UNNAMED
            found[key] = found.get(key, 0.0) + amounts / metric.unit.size
    return found


def _nested(charged: _Charged, count: int) -> list[dict[str, dict[str, float]]]:
    found: list[dict[str, dict[str, float]]] = [{} for _ in range(count)]
    for (owner, name), amounts in charged.items():
        for entry, amount in zip(found, (amounts + 0.0).tolist(), strict=True):
            entry.setdefault(owner, {})[name] = amount
    return found


def total(by_charge: Mapping[str, Mapping[str, float]]) -> float:
    """Return the sum of amounts that are listed by component and charge."""
    return sum((sum(own.values()) for own in by_charge.values()), 0.0)


def _by_month(metric: Metric, time: Timeline, values: Values) -> list[dict[str, Any]]:
    assert time.calendar is not None
    months = time.group("month")
    each_year = months.size // (time.years or 1)
    first = time.calendar.local[0].astype("datetime64[M]")
    names = first + (months.range % each_year + 12 * months.year).astype("timedelta64[M]")
    charges = _nested(_charged(metric, time, values, months, _RUNNING), months.size)
    return [
        {"month": str(name)}
        | ({"year": year + 1} if time.years else {})
        | {"value": total(own), "by_component": {owner: sum(parts.values()) for owner, parts in own.items()}}
        | {"by_charge": own}
        for name, year, own in zip(names, np.asarray(months.year).tolist(), charges, strict=True)
    ]


def _by_year(metric: Metric, time: Timeline, values: Values) -> list[dict[str, Any]]:
    plan = time.plan
    kinds = (
        _nested(_charged(metric, time, values, plan, *tags), plan.size)
        for tags in ([CAPITAL, ONCE], [_RUNNING], [INSTALMENT], [CLOSING])
    )
    return [
        {"year": year, "investment": total(bought), "operation": total(running) + total(instalments)}
        | {"residual": total(left)}
        | {"parts": {"investment": bought, "running": running, "instalments": instalments}}
        for year, (bought, running, instalments, left) in enumerate(zip(*kinds, strict=True), 1)
    ]
