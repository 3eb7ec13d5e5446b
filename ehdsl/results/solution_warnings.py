"""Warns of answers that are legal but probably not meant."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np

from ehdsl import codes
from ehdsl.diagnostics import Diagnostic, Label, listing
from ehdsl.ir.axis import Floats, Indices, Mask
from ehdsl.ir.discounting import is_purchase
from ehdsl.ir.hub import Bus, Component, Flow, Hub
from ehdsl.ir.linear import Values
from ehdsl.lower.problem import Matrix, Problem
from ehdsl.results.wording import extent
from ehdsl.solve import backends
from ehdsl.solve.lp import Lp
from ehdsl.solve.monitor import Monitor
from ehdsl.units import Unit, per_hour

_NOISE_OF_BUS = 1e-4
"""A flow below this share of its bus's largest is noise: a solver's tolerances and gap allow as much."""
_NOISE_OF_PAIR = 1e-3
"""So is an overlap of two flows below this share of the largest value that both reach."""
_NOISE = 1e-6
"""And any flow below this, in its own unit."""
_Way = tuple[Component, list[Flow]]
"""Flows that keep their ratios: those of a converter, a mode, or one direction of a link."""


def solution_warnings(hub: Hub, problem: Problem, values: Values) -> list[Diagnostic]:
    """Return the warnings about a solution that is legal, but probably not what was meant."""
    noise = dict.fromkeys(hub.buses, _NOISE)
    for flow in (flow for part in hub.components for flow in part.flows):
        largest = float(np.abs(_amounts(hub, flow, values)).max())
        noise[flow.bus] = max(noise[flow.bus], _NOISE_OF_BUS * largest)
    return [
        *_both_at_once(hub, values, noise),
        *_buying_and_selling(hub, problem, values, noise),
        *_from_nothing(hub, values, noise),
    ]


def _amounts(hub: Hub, flow: Flow, values: Values) -> Floats:
    """Return what a flow gives to its bus in each step, in the bus's unit."""
    return flow.value.evaluate(values, hub.time.steps) * flow.sign / flow.bus.unit.size


def _overlap(hub: Hub, a: Floats, b: Floats, unit: Unit, noise: float) -> str:
    both = np.minimum(a, b)
    least = max(noise, _NOISE_OF_PAIR * min(a.max(), b.max()))
    return extent(hub.time, hub.time.steps, both * (both > least), unit.name)


def _both_at_once(hub: Hub, values: Values, noise: Mapping[Bus, float]) -> Iterator[Diagnostic]:
    for part in hub.components:
        if part.storage:
            pair, doing = (part.storage.charge, part.storage.discharge), "charges and discharges"
        elif part.kind == "link" and part.modes:
            pair, doing = (part.modes[0].columns[0], part.modes[1].columns[0]), "runs both ways"
        else:
            continue
        if where := _overlap(hub, values[pair[0]], values[pair[1]], pair[0].unit, noise[part.flows[0].bus]):
            hint = "that burns energy in its losses; if it cannot, add `exclusive = true`"
            yield Diagnostic(codes.BOTH_WAYS, f"`{part.name}` {doing} at once {where}", part.span, hint=hint)


def _buying_and_selling(
    hub: Hub, problem: Problem, values: Values, noise: Mapping[Bus, float]
) -> Iterator[Diagnostic]:
    costs = problem.stages[0].costs
    plants = {
        c.owner
        for metric in hub.metrics
        for c in metric.charges
        if any(is_purchase(t.tag) for t in c.amount.terms)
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
            if where := _overlap(hub, bought, sold, per_hour(bus.unit), noise[bus]):
                message = (
                    f"{bus.carrier} is bought from `{source.name}` and sold to `{sink.name}` at once {where}"
                )
                rule = f"constraint one_way: {source.name}.on + {sink.name}.on <= 1"
                hint = f"if one meter serves both, add `{rule}`"
                yield Diagnostic(
                    codes.BUYING_AND_SELLING, message, source.span, "buys", hint, (Label(sink.span, "sells"),)
                )


def _ways_on_cycles(hub: Hub) -> list[_Way]:
    """Return the ways that can lie on a cycle: those whose inputs all come from other such ways."""
    ways: dict[str, _Way] = {}
    makers: Counter[Bus] = Counter()
    takers: dict[Bus, list[str]] = {}
    for part in (part for part in hub.components if part.kind in ("converter", "link")):
        for flow in part.flows[: len(part.flows) - len(part.standing_losses)]:
            name = flow.name if part.kind == "link" else flow.name.rpartition(".")[0]
            ways.setdefault(name, (part, []))[1].append(flow)
            if flow.sign > 0:
                makers[flow.bus] += 1
            else:
                takers.setdefault(flow.bus, []).append(name)
    unmade = [bus for bus in takers if not makers[bus]]
    while unmade:
        for name in takers.get(unmade.pop(), ()):
            for flow in ways.pop(name)[1] if name in ways else ():
                if flow.sign > 0:
                    makers[flow.bus] -= 1
                    unmade += [] if makers[flow.bus] else [flow.bus]
    return list(ways.values())


def _from_nothing(hub: Hub, values: Values, noise: Mapping[Bus, float]) -> Iterator[Diagnostic]:
    """Look for converters that run together and, in some mix, give more of a carrier while taking none."""
    steps, ways = hub.time.steps, _ways_on_cycles(hub)
    if all(part.kind == "link" for part, _ in ways):
        return
    buses: dict[Bus, int] = {}
    entries: dict[tuple[int, int], Floats] = {}  # by bus and way, since a solver refuses an entry twice
    for k, (_, flows) in enumerate(ways):
        given = [(flow.bus, _amounts(hub, flow, values)) for flow in flows]
        # A way runs or not as a whole: without its small input it would seem to give something for nothing.
        runs = np.any([np.abs(amount) > noise[bus] for bus, amount in given], axis=0)
        for bus, amount in given:
            place = buses.setdefault(bus, len(buses)), k
            entries[place] = entries.get(place, 0.0) + amount * runs
    rows, cols = (np.array(index) for index in zip(*entries, strict=True))
    amounts = np.array(list(entries.values()))
    _, patterns = np.unique(amounts != 0, axis=1, return_index=True)
    for step in np.sort(patterns)[:50].tolist():
        looping = _gaining(rows, cols, amounts[:, step], len(buses), len(ways))
        if looping.any():
            parts = list(
                {part.name: part for (part, _), found in zip(ways, looping, strict=True) if found}.values()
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
