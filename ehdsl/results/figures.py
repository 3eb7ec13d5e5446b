"""A solution's values under the model's names, in the form of `--json`."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ehdsl.ir.axis import SCALAR, Floats, Indices
from ehdsl.ir.discounting import CLOSING, is_invest, is_purchase
from ehdsl.ir.hub import Capacity, Flow, Hub, Metric, ReportBlock, Sizing
from ehdsl.ir.linear import Linear, Term, Values, Var
from ehdsl.ir.stages import in_real_years
from ehdsl.lower.problem import Problem
from ehdsl.results.cash import UNNAMED, payments
from ehdsl.results.kpis import kpis
from ehdsl.units import CURRENCIES, PER_TIME, PURE, Unit

Json = dict[str, Any]
_RATE = Unit("1/h", 1.0, PER_TIME)


def _one(value: Linear, values: Values, unit: Unit) -> float:
    return float(value.evaluate(values)[0]) / unit.size + 0.0


def objectives(hub: Hub, values: Values) -> list[Json]:
    """Return the value and unit of each stage of the objective."""
    return [
        {"value": _one(stage.value, values, stage.unit), "unit": stage.unit.name} for stage in hub.objective
    ]


def is_investment(term: Term) -> bool:
    """Say whether a term is a purchase, a grant that comes with one, or a residual value."""
    return is_purchase(term.tag) or term.tag == CLOSING


def is_money(metric: Metric) -> bool:
    """Say whether a metric's unit is a currency."""
    dimension = metric.unit.dimension
    return len(dimension) == 1 and dimension[0][0] in CURRENCIES and dimension[0][1] == 1


def falls_with_purchases(metric: Metric) -> bool:
    """Say whether all plant that is bought lowers a metric, as it does a profit. Grants do not count."""
    prices: dict[Var | None, float] = {}
    for charge in metric.charges:
        terms = [term for term in charge.amount.terms if is_invest(term.tag)]
        for term in [own for own in terms if own.var] or terms:  # beside a size, a constant is `existing`
            prices[term.var] = prices.get(term.var, 0.0) + float(np.sum(term.coef))
    return min(prices.values(), default=0.0) < 0 and max(prices.values()) <= 0


def _is_income(hub: Hub, metric: Metric, values: Values) -> bool:
    """Say whether more of a metric is better. The objective says so if it is that metric, or its negative."""
    own = sum(float(charge.amount.evaluate(values)[0]) for charge in metric.charges)
    for stage in hub.objective:
        goal = float(stage.value.evaluate(values)[0])
        if own and math.isclose(abs(goal), abs(own), rel_tol=1e-9):
            return stage.maximize == (goal * own > 0)
    return falls_with_purchases(metric)


def metrics(hub: Hub, values: Values) -> Json:
    """Return each metric's value, with each component's part, its charges and the investment in it."""
    found = {}
    for metric in hub.metrics:
        charged: dict[str, dict[str, float]] = {}
        invested: dict[str, float] = {}
        for owner, _, amount, name, *_ in metric.charges:
            if amount.terms:
                own = charged.setdefault(owner, {})
                own[name or UNNAMED] = own.get(name or UNNAMED, 0.0) + _one(amount, values, metric.unit)
            capital = Linear(filter(is_investment, amount.terms))
            if capital.terms:
                invested[owner] = invested.get(owner, 0.0) + _one(capital, values, metric.unit)
        parts = {owner: sum(own.values(), 0.0) for owner, own in charged.items()}
        found[metric.name] = {
            "value": sum(parts.values(), 0.0),
            "unit": metric.unit.name,
            "by_component": parts,
            "investment": invested,
            "by_charge": charged,
            "money": is_money(metric),
            "income": is_money(metric) and _is_income(hub, metric, values),
            "interest": metric.discounting.interest,
            "residual": metric.discounting.residual,
        } | ({"timing": metric.discounting.timing} if hub.time.years else {})
    return found


def sizes(hub: Hub, values: Values) -> Json:
    """Return each size and power, with what it is made of."""
    found = {
        name if capacity is sizing.size else capacity.name: _size(hub, values, sizing, capacity, part.enabled)
        for part in hub.components
        for name, sizing in part.sizings
        for capacity in sizing.capacities
    }
    if len(hub.objective) > 1:  # a later stage spends the 1e-9 that an earlier one leaves, on traces of plant
        most = {name: max(size.get("by_year", [size["value"]])) for name, size in found.items()}
        largest = {found[name]["unit"]: most[name] for name in sorted(most, key=most.__getitem__)}
        for name, size in found.items():
            if size["decided"] and most[name] < min(1e-7 * largest[size["unit"]], 1e-3):
                size |= {"value": 0.0} | {
                    key: [0.0] * len(size[key]) for key in size if key.endswith("by_year")
                }
    return found


def decided_sizes(
    hub: Hub, problem: Problem, columns: Indices, values: Floats
) -> dict[str, tuple[float, str]]:
    """Return the sizes that are decisions, from the values of the free columns that have no step."""
    point = np.clip(0.0, problem.matrix.lower, problem.matrix.upper)
    point[columns] = values
    found = sizes(hub, problem.split(point)).items()
    return {name: (size["value"], size["unit"]) for name, size in found if size["decided"]}


def _size(hub: Hub, values: Values, sizing: Sizing, capacity: Capacity, enabled: bool) -> Json:
    installed = (capacity.nominal if enabled else Linear()).evaluate(values, hub.time.plan)
    last, unit = float(installed[-1]), capacity.unit
    entry: Json = {
        "value": last / unit.size,
        "unit": unit.name,
        "decided": enabled and not capacity.installed.is_data,
    }
    if hub.time.years:
        entry["by_year"] = (installed / unit.size).tolist()
    if capacity.vintages and enabled:
        for key, value in (("bought", capacity.vintages.purchases), ("usable", capacity.vintages.usable)):
            entry[f"{key}_by_year"] = (value.evaluate(values, hub.time.plan) / unit.size + 0.0).tolist()
    if capacity.unit_size:
        entry["units"] = round(last / capacity.unit_size)
    if capacity.existing and enabled:
        entry["existing"] = capacity.existing / unit.size
    if enabled and capacity.var and capacity.low < capacity.high:
        if last >= capacity.high * (1 - 1e-7):
            entry["at_limit"] = "upper"
        elif capacity.lasting < capacity.low and abs(last - capacity.low) <= 1e-7 * capacity.low:
            entry["at_limit"] = "lower"
    return entry


def _built(hub: Hub, values: Values) -> dict[str, Floats]:
    """Return `built` in each year, for each component for which it is a decision."""
    found = [(name, sizing.built) for part in hub.components for name, sizing in part.sizings]
    return {name: values[var] for name, var in found if var in values}


def variables(hub: Hub, values: Values) -> Json:
    """Return users' own variables, but for those of each step, which are series."""
    return {
        var.name: {"value": float(values[var][0]), "unit": var.unit.name}
        if var.axis is SCALAR
        else {"values": values[var].tolist(), "unit": var.unit.name, "per": var.axis.name}
        for var, *_ in hub.variables
        if var.axis.name != "step"
    }


def named(hub: Hub, values: Values) -> Json:
    """Return all that a solution says but its objective and series.

    Lists and totals cover every real year.
    """
    real, expanded = in_real_years(hub, values)
    found = {
        "metrics": metrics(hub, values),
        "sizes": sizes(real, expanded),
        "built": {name: bool(own[-1] > 0.5) for name, own in _built(hub, values).items()},
        "variables": variables(real, expanded),
        "kpis": kpis(hub, values),
        "balances": balances(hub, values),
    }
    for size in found["sizes"].values() if hub.design else ():
        size.pop("at_limit", None)
    for metric in real.metrics:
        found["metrics"][metric.name] |= payments(metric, real.time, expanded)
    if hub.time.years:
        found["built_by_year"] = {name: (own > 0.5).tolist() for name, own in _built(real, expanded).items()}
    if hub.report != ReportBlock():
        found["report"] = hub.report._asdict() | {"headline": list(hub.report.headline)}
    for key, stated in zip(("labels", "colors"), zip(*hub.appearance.values(), strict=True), strict=False):
        found[key] = {name: own for name, own in zip(hub.appearance, stated, strict=True) if own}
    return found


def series(hub: Hub, values: Values) -> dict[str, tuple[Floats, str]]:
    """Return the values and the unit of everything that varies by step."""
    steps = hub.time.steps
    shown: dict[str, tuple[Linear, Unit]] = {}
    for part in hub.components:
        shown.update(part.series)
        for way in filter(None, (part.operation, *part.modes)):
            if way.on in values:
                shown[way.on.name] = way.on.value, PURE
            shown.update(
                {
                    var.name: (var.value * (1 / hub.time.step), _RATE)
                    for var in (way.starts, way.stops)
                    if var in values
                }
            )
    shown.update({var.name: (var.value, var.unit) for var, *_ in hub.variables if var.axis is steps})
    return {
        name: (value.evaluate(values, steps) / unit.size + 0.0, unit.name)
        for name, (value, unit) in shown.items()
    }


def flow_values(hub: Hub, values: Values, flow: Flow) -> Floats:
    """Return a flow in its carrier's unit per hour."""
    return flow.value.evaluate(values, hub.time.steps) / flow.bus.unit.size


def balances(hub: Hub, values: Values) -> Json:
    """Return where each carrier came from and went, over the time that the model stands for."""
    found: Json = {bus.name: {"unit": bus.unit.name, "from": {}, "to": {}} for bus in hub.buses}
    hours = hub.time.real_hours
    for part in hub.components:
        for flow in part.flows:
            side = found[flow.bus.name]["from" if flow.sign > 0 else "to"]
            total = float(np.sum(flow_values(hub, values, flow) * hours))
            side[part.name] = side.get(part.name, 0.0) + total
    return found


def timeline(hub: Hub) -> Json:
    """Return the JSON's `time`."""
    time = hub.time
    found: Json = {"steps": time.count, "step_hours": time.step, "span_hours": time.span}
    found["year_hours"] = time.year_hours
    if time.calendar:
        found |= {"start": time.calendar.label(0), "timezone": time.calendar.zone}
    if time.wraps:
        found["weights"] = time.weights.tolist()
    if time.years:
        found["years"] = sum(time.stages)
    if time.is_merged:
        found |= {"stages": list(time.stages), "averaged": hub.averaged}
    if time.typical:
        found["typical_days"] = len(time.weights)
        found["days"] = [time.dates[day] for day in time.typical.chosen.tolist()]
    return found
