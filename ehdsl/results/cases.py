"""The figures of a model with `uncertain`: each case's own, and their expectation."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ehdsl.ir.axis import Floats
from ehdsl.ir.cases import settle
from ehdsl.ir.hub import Hub
from ehdsl.ir.linear import Var
from ehdsl.lower.problem import CaseProblem, Problem
from ehdsl.results import figures
from ehdsl.results.audit import tidy_stores
from ehdsl.results.figures import Json
from ehdsl.results.kpis import kpis_of_cases
from ehdsl.results.prices import Priced, Prices, prices_of

_OWN = ("metrics", "kpis", "variables", "balances", "time", "series", "prices")
"""What the JSON has for each case."""


def probabilities(hub: Hub) -> Floats:
    """Return the probability of each case."""
    return np.array([case.probability for case in hub.cases])


def point_of(part: CaseProblem, problem: Problem, point: Floats) -> Floats:
    """Return one case's columns of a solution of all."""
    return np.concatenate([point[problem.columns_of(block.var)] for block in part.problem.columns])


def settled(hub: Hub, values: list[dict[Var, Floats]]) -> list[dict[Var, Floats]]:
    """Return each case's values, with its auxiliary decisions made exact in place."""
    for case, own in zip(hub.cases, values, strict=True):
        tidy_stores(case.hub, own)
    settle([case.hub.auxiliaries for case in hub.cases], values, probabilities(hub))
    return values


def objectives(hub: Hub, values: Sequence[Mapping[Var, Floats]]) -> list[Json]:
    """Return each stage of the objective over all cases."""
    each = [figures.objectives(case.hub, own) for case, own in zip(hub.cases, values, strict=True)]
    return list(_mean(each, probabilities(hub).tolist()))


def named(hub: Hub, values: Sequence[Mapping[Var, Floats]]) -> tuple[Json, list[Json]]:
    """Return the figures of the whole, which are the design and expectations, and those of each case."""
    hubs, shares = [case.hub for case in hub.cases], probabilities(hub)
    each = list(map(figures.named, hubs, values))
    for own, kpis in zip(each, kpis_of_cases(hubs, values, shares), strict=True):
        own["kpis"] = kpis
    whole = dict(each[0])
    for key in ("sizes", "built", "built_by_year", "labels", "colors"):
        if any(key in own for own in each):
            whole[key] = {name: found for own in each[::-1] for name, found in own.get(key, {}).items()}
    whole["sizes"] = _sizes(each)
    whole["variables"] = {
        name: found
        for own in each[::-1]
        for name, found in own["variables"].items()
        if found.get("per", "year") == "year"
    }
    for key in ("metrics", "balances"):
        whole[key] = _mean([own[key] for own in each], shares.tolist())
    for name, metric in whole["metrics"].items():
        _mend_lists(metric, [own["metrics"][name] for own in each], shares.tolist())
    whole["kpis"] = _kpis([own["kpis"] for own in each], shares.tolist())
    return whole, each


def _sizes(each: Sequence[Json]) -> Json:
    """Return each size as the first case has it in which it is a decision, or else is there at all."""
    names = dict.fromkeys(name for own in each for name in own["sizes"])
    known = {name: [own["sizes"][name] for own in each if name in own["sizes"]] for name in names}
    return {
        name: max(own, key=lambda size: (size["decided"], size["value"] > 0)) for name, own in known.items()
    }


def _mean(each: Sequence[Any], shares: Sequence[float]) -> Any:
    """Return the expectation of like JSON values. What a case lacks counts as 0 there."""
    first = next(own for own in each if own is not None)
    if isinstance(first, dict):
        keys = dict.fromkeys(key for own in each if own for key in own)
        parts = {key: [own.get(key) if own else None for own in each] for key in keys}
        return {key: _mean(own, shares) for key, own in parts.items()}
    if isinstance(first, list):
        if any(own is None or len(own) != len(first) for own in each):
            return []
        return [_mean(same, shares) for same in zip(*each, strict=True)]
    if isinstance(first, float) and any(own != first for own in each):
        return math.fsum(share * (own or 0.0) for share, own in zip(shares, each, strict=True))
    return first


def _mend_lists(metric: Json, each: Sequence[Json], shares: Sequence[float]) -> None:
    """Purchases are not in step between cases, and months need not be."""
    if "purchases" in metric:
        merged: dict[str, Json] = {}
        for share, own in zip(shares, each, strict=True):
            for purchase in own["purchases"]:
                known = merged.setdefault(repr(purchase | {"amount": 0}), purchase | {"amount": 0.0})
                known["amount"] += share * purchase["amount"]
        metric["purchases"] = list(merged.values())
    months = {tuple(month["month"][5:] for month in own.get("by_month", ())) for own in each}
    if len(months) > 1:
        del metric["by_month"]


def _kpis(each: Sequence[Json], shares: Sequence[float]) -> Json:
    """Return the expectation of the KPIs that every case has, with one value or one a year."""

    def mean(values: Sequence[float | None]) -> float | None:
        return None if None in values else float(_mean(values, shares))

    found = {}
    for name, kpi in each[0].items():
        same = [own.get(name, {}) for own in each]
        if all("value" in own for own in same):
            found[name] = kpi | {"value": mean([own["value"] for own in same])}
        elif all(own.get("per") == "year" and len(own["values"]) == len(kpi["values"]) for own in same):
            found[name] = {key: own for key, own in kpi.items() if key != "by_stage"} | {
                key: list(map(mean, zip(*(own[key] for own in same), strict=True)))
                for key in ("values", "by_stage")
                if all(key in own for own in same)
            }
    return found


def entry(probability: float, document: Json) -> Json:
    """Return what the JSON's `cases` has of one case's result."""
    return {"probability": probability} | {key: document[key] for key in _OWN if key in document}


def prices(hub: Hub, problem: Problem, duals: Floats) -> tuple[Prices, list[Prices]]:
    """Return the gain from loosening each constraint in all cases, and each case's prices.

    Those are freed of the case's probability, as they are of a step's weight.
    """
    each, constraints = [], dict[str, Priced]()
    for case, part in zip(hub.cases, problem.cases.parts, strict=True):
        start = problem.row_starts[part.first_block]
        factor = part.problem.stages[0].scale / problem.stages[0].scale / case.probability
        each.append(prices_of(case.hub, part.problem, duals[start : start + part.problem.row_count] * factor))
        for name, own in each[-1].constraints.items():
            values, known = own.values * case.probability, constraints.get(name)
            if known and len(known.values) != len(values):
                own, values = own._replace(per="nothing"), np.array([values.sum() + known.values.sum()])
            elif known:
                values = values + known.values
            constraints[name] = own._replace(values=values)
    return Prices({}, constraints), each
