"""Warns of answers that are legal but probably not meant."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ehdsl import codes
from ehdsl.diagnostics import Diagnostic, Label, listing
from ehdsl.ir.hub import Bus, Component, Flow, Hub
from ehdsl.ir.linear import CAPITAL, Values
from ehdsl.ir.time import Floats, Indices, Mask
from ehdsl.lower.problem import Matrix, Problem
from ehdsl.results.wording import extent
from ehdsl.solve import backends
from ehdsl.solve.lp import Lp
from ehdsl.solve.monitor import Monitor
from ehdsl.units import Unit, per_hour


def solution_warnings(hub: Hub, problem: Problem, values: Values) -> list[Diagnostic]:
    """Return the warnings about a solution that is legal, but probably not what was meant."""
    return [
        *_both_at_once(hub, values),
        *_buying_and_selling(hub, problem, values),
        *_from_nothing(hub, values),
    ]


def _overlap(hub: Hub, a: Floats, b: Floats, unit: Unit) -> str:
    both = np.minimum(a, b)
    return extent(hub.time, hub.time.steps, both * (both > 1e-6 * max(a.max(), b.max(), 1.0)), unit.name)


def _both_at_once(hub: Hub, values: Values) -> Iterator[Diagnostic]:
    for part in hub.components:
        if part.storage:
            pair, doing = (part.storage.charge, part.storage.discharge), "charges and discharges"
        elif part.kind == "link" and part.modes:
            pair, doing = (part.modes[0].columns[0], part.modes[1].columns[0]), "runs both ways"
        else:
            continue
        if where := _overlap(hub, values[pair[0]], values[pair[1]], pair[0].unit):
            hint = "that burns energy in its losses; if it cannot, add `exclusive = true`"
            yield Diagnostic(codes.BOTH_WAYS, f"`{part.name}` {doing} at once {where}", part.span, hint=hint)


def _buying_and_selling(hub: Hub, problem: Problem, values: Values) -> Iterator[Diagnostic]:
    costs = problem.stages[0].costs
    plants = {
        c.owner
        for metric in hub.metrics
        for c in metric.charges
        if any(t.tag == CAPITAL for t in c.amount.terms)
    }
    markets: dict[Bus, dict[str, list[Component]]] = {}
    for part in hub.components:
        way = part.operation
        if part.kind in ("source", "sink") and way and way.columns[0] in costs:
            generates = part.name in plants or not way.spans.keys().isdisjoint(
                ("available", "min_load", "ramp")
            )
            if not generates:
                markets.setdefault(part.flows[0].bus, {"source": [], "sink": []})[part.kind].append(part)
    for bus, found in markets.items():
        for source, sink in ((source, sink) for source in found["source"] for sink in found["sink"]):
            bought, sold = (values[part.flows[0].value.variables[0]] for part in (source, sink))
            if where := _overlap(hub, bought, sold, per_hour(bus.unit)):
                message = (
                    f"{bus.carrier} is bought from `{source.name}` and sold to `{sink.name}` at once {where}"
                )
                rule = f"constraint one_way: {source.name}.on + {sink.name}.on <= 1"
                hint = f"if one meter serves both, add `{rule}`"
                yield Diagnostic(
                    codes.BUYING_AND_SELLING, message, source.span, "buys", hint, (Label(sink.span, "sells"),)
                )


def _from_nothing(hub: Hub, values: Values) -> Iterator[Diagnostic]:
    """Look for converters that run together and, in some mix, give more of a carrier while taking none."""
    steps = hub.time.steps
    ways: dict[str, tuple[Component, list[Flow]]] = {}
    for part in (part for part in hub.components if part.kind in ("converter", "link")):
        for flow in part.flows:
            ways.setdefault(flow.name.rpartition(".")[0], (part, []))[1].append(flow)
    while True:  # keep only the converters that can lie on a cycle
        made = {flow.bus for _, flows in ways.values() for flow in flows if flow.sign > 0}
        fed = {name: way for name, way in ways.items() if all(f.sign > 0 or f.bus in made for f in way[1])}
        if len(fed) == len(ways):
            break
        ways = fed
    if all(part.kind == "link" for part, _ in ways.values()):
        return
    entries = [(k, flow) for k, (_, flows) in enumerate(ways.values()) for flow in flows]
    amounts = np.array(
        [flow.value.evaluate(values, steps) * flow.sign / flow.bus.unit.size for _, flow in entries]
    )
    buses = {bus: k for k, bus in enumerate(dict.fromkeys(flow.bus for _, flow in entries))}
    rows, cols = np.array([buses[flow.bus] for _, flow in entries]), np.array([k for k, _ in entries])
    amounts[np.abs(amounts) < 1e-6] = 0
    _, patterns = np.unique(amounts != 0, axis=1, return_index=True)
    for step in np.sort(patterns)[:50].tolist():
        looping = _gaining(rows, cols, amounts[:, step], len(buses), len(ways))
        if looping.any():
            parts = list(
                {
                    part.name: part for (part, _), found in zip(ways.values(), looping, strict=True) if found
                }.values()
            )
            names = listing([f"`{part.name}`" for part in parts])
            message = f"{names} form a cycle that makes energy from nothing{hub.time.where(steps, step)}"
            related = tuple(Label(part.span, "in the cycle") for part in parts[1:])
            hint = "check their ratios; heat at two temperatures needs two carriers"
            yield Diagnostic(codes.ENERGY_FROM_NOTHING, message, parts[0].span, "in the cycle", hint, related)
            return


def _gaining(rows: Indices, cols: Indices, amounts: Floats, buses: int, ways: int) -> Mask:
    pairs, pair = np.unique(rows * ways + cols, return_inverse=True)  # a two-way link meets a bus twice
    matrix = Matrix(
        pairs // ways,
        pairs % ways,
        np.bincount(pair, amounts).astype(np.float64),
        np.zeros(buses),
        np.full(buses, np.inf),
        np.zeros(ways),
        np.ones(ways),
        np.zeros(ways, bool),
    )
    found = backends.built_in().solve(
        Lp(matrix, -np.bincount(cols, amounts, ways).astype(np.float64)), Monitor()
    )
    if found.values is None or found.bound > -1e-5 * np.abs(amounts).max():
        return np.zeros(ways, bool)
    return (found.values > 1e-6) & (np.bincount(cols, amounts < 0, ways) > 0)
