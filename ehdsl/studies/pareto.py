"""The trade-off between two metrics, by epsilon constraints."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ehdsl import codes
from ehdsl.diagnostics import Diagnostic, ModelError, counted, did_you_mean, figure, listing
from ehdsl.ir.auxiliaries import Correction
from ehdsl.ir.axis import Floats
from ehdsl.ir.cases import settle
from ehdsl.ir.hub import Hub, Metric
from ehdsl.ir.linear import Linear, Var
from ehdsl.results.cases import probabilities
from ehdsl.results.figures import falls_with_purchases
from ehdsl.studies.run import Outcome, Run
from ehdsl.studies.study import Findings, Study, limit_runs
from ehdsl.units import CURRENCIES

Point = tuple[Run, Outcome]


def pareto(
    study: Study, scenario: str | None, names: tuple[str, str], count: int, cap: str | None = None
) -> Findings:
    """Find the two ends, then the best points under equally spaced caps on one of the metrics."""
    limit_runs(count)
    hub = _hub(study, scenario, names)
    free, capped = _roles(hub, names, cap)
    maximized = [name for name in names if is_wanted(study, scenario, _metric(hub, name))]
    signs = {name: -1.0 if name in maximized else 1.0 for name in names}
    best = {name: "most" if name in maximized else "least" for name in names}

    def plan(label: str, first: Metric, second: Metric, *more: str) -> Run:
        stages = [f"{'maximize' if m.name in maximized else 'minimize'} {m.name}" for m in (first, second)]
        run = study.plan(label, scenario, [*more, " then ".join(stages)], "pareto")
        if run.faults:
            raise ModelError(run.faults)
        return run

    ends = [plan(f"{best[a.name]} {a.name}", a, b) for a, b in ((capped, free), (free, capped))]
    study.display.expect(count)
    points = study.solve(ends, points=True)
    if all(outcome.solved for _, outcome in points) and len(_front(points, signs)) == 2:
        low, high = (_value(point, capped.name) for point in points)
        name, unit = _unused_name(hub), capped.unit.name
        sense = ">=" if capped.name in maximized else "<="
        mean = f"expected({capped.name})" if hub.cases else capped.name
        caps = np.linspace(low, high, count)[1:-1].tolist()
        digits = max(7, 2 + int(np.log10(max(abs(low), abs(high)) * count / abs(high - low))))
        between = [
            plan(
                f"{capped.name} {sense} {figure(limit, digits)} {unit}".strip(),
                free,
                capped,
                f"constraint {name}: {mean} {sense} {limit:.15g} {unit}".strip(),
            )
            for limit in caps
        ]
        # The caps loosen from one run to the next, so each start is feasible.
        points += study.solve(between, points[0][1].warm_start)
    solved = [point for point in points if point[1].solved]
    front = sorted(_front(solved, signs), key=lambda point: _value(point, names[0]))
    failed = [point for point in points if not point[1].solved]
    warnings = _warnings(names, len(front), len(solved))
    extras = {"metrics": list(names), "capped": capped.name, "maximized": maximized}
    return Findings("pareto", front + failed, extras, (), warnings)


def is_wanted(study: Study, scenario: str | None, metric: Metric) -> bool:
    """Say whether more of a metric improves the first stage of the model's objective that it changes.

    A gift to the metric shows that, also through params, factors and other metrics. It does not reach a part
    such as `north.profit`. If the objective names none, more of the metric is wanted if purchases lower it.
    """
    gift = f"{metric.name} += 1 {metric.unit.name} / 1 h"
    plain, given = (study.check(scenario, own, "pareto").hub for own in ([], [gift]))
    if plain and given:
        for stage, low, high in zip(plain.objective, _at_zero(plain), _at_zero(given), strict=True):
            if math.isfinite(high - low) and not math.isclose(low, high, rel_tol=1e-14):
                return (high > low) == stage.maximize
            if re.search(rf"\.{metric.name}\b", stage.span.text) and (alike := _alike(stage.value, metric)):
                return (alike > 0) == stage.maximize
    return falls_with_purchases(metric)


def _alike(objective: Linear, metric: Metric) -> float:
    """Return a number above 0 if the decisions move an objective and a metric the same way, on the whole."""
    slopes = [defaultdict[str, float](float) for _ in range(2)]
    for own, value in zip(slopes, (objective, Linear.sum(c.amount for c in metric.charges)), strict=True):
        for term in value.terms:
            if term.var:
                own[term.var.name] += float(np.sum(term.coef))
    return sum(slope * slopes[1][name] for name, slope in slopes[0].items())


class _Zeros(dict[Var, Floats]):
    def __missing__(self, var: Var) -> Floats:
        return np.zeros(var.axis.size)


def _at_zero(hub: Hub) -> list[float]:
    """Return the value of each stage of the objective if every decision is 0."""
    hubs = [case.hub for case in hub.cases] or [hub]
    shares = probabilities(hub) if hub.cases else np.ones(1)
    values = [_Zeros() for _ in hubs]
    # A correction is 0 in the problem, and may have no value here.
    helpers = [[own for own in one.auxiliaries if not isinstance(own, Correction)] for one in hubs]
    settle(helpers, values, shares)
    each = [
        [stage.value.evaluate(at)[0] for stage in own.objective] for own, at in zip(hubs, values, strict=True)
    ]
    return list(map(float, shares @ np.array(each)))


def _metric(hub: Hub, name: str) -> Metric:
    return next(metric for metric in hub.metrics if metric.name == name)


def _hub(study: Study, scenario: str | None, names: Sequence[str]) -> Hub:
    """Check the model, which needs no objective of its own here."""
    checked = study.check(scenario, ["minimize 0"], "pareto")
    if checked.context is None:
        raise ModelError(checked.diagnostics)
    shared = checked.context.program.shared
    known = [name for name, found in shared.items() if getattr(found, "kind", "") == "metric"]
    there = f"there {'are' if len(known) > 1 else 'is only'} {listing(known)}" if known else ""
    faults = [
        Diagnostic(
            codes.UNKNOWN_METRIC, f"the model has no metric `{name}`", hint=did_you_mean(name, known, there)
        )
        for name in names
        if name not in known
    ]
    if not faults:
        checked = study.check(scenario, [f"minimize {names[0]} then {names[1]}"], "pareto")
    if checked.hub is None:  # a mistake in a metric's declaration may be why it is not known
        raise ModelError(checked.diagnostics)
    if faults:
        raise ModelError(faults)
    return checked.hub


def _roles(hub: Hub, names: Sequence[str], cap: str | None) -> tuple[Metric, Metric]:
    """Return the metric to optimise and the one to cap. Money is optimised, in whichever order they come."""
    first, second = (_metric(hub, name) for name in names)
    money = [any(base in CURRENCIES for base, _ in metric.unit.dimension) for metric in (first, second)]
    swapped = cap == first.name if cap else money == [False, True]
    return (second, first) if swapped else (first, second)


def _unused_name(hub: Hub) -> str:
    """A constraint of the same name would be replaced."""
    name = "pareto_cap"
    while any(found.name == name for found in hub.constraints):
        name += "_"
    return name


def _value(point: Point, metric: str) -> float:
    return float(point[1].document["metrics"][metric]["value"])


def _front(points: Sequence[Point], signs: dict[str, float]) -> list[Point]:
    """Leave out each point that another is as good as in both metrics. Of two equal ones the first stays."""
    if not points:
        return []
    values = np.array([[sign * _value(point, name) for name, sign in signs.items()] for point in points])
    noise = 1e-6 * np.ptp(values, axis=0) + 1e-8 * np.abs(values).max(axis=0) + 1e-12
    kept: list[int] = []
    for index, value in enumerate(values):
        if not (values[kept] <= value + noise).all(axis=1).any():
            beaten = (value <= values[kept] + noise).all(axis=1)
            kept = [other for other, gone in zip(kept, beaten, strict=True) if not gone] + [index]
    return [points[index] for index in kept]


def _warnings(names: Sequence[str], kept: int, solved: int) -> list[Diagnostic]:
    if kept == solved:
        return []
    if kept == 1:
        message = f"`{names[0]}` and `{names[1]}` do not conflict: one solution is the best in both"
        return [Diagnostic(codes.NO_CONFLICT, message)]
    message = (
        f"the front has {counted(kept, 'point')}: {solved - kept} more repeated one of them, or were worse"
    )
    return [
        Diagnostic(codes.FEWER_POINTS, message, hint="a front has gaps where the model has yes/no decisions")
    ]
