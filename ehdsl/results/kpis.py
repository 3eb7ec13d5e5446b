"""Works out a model's KPIs from a solution."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np

from ehdsl.ir.axis import SCALAR, Floats
from ehdsl.ir.cases import settle
from ehdsl.ir.hub import Component, Hub, Operation, Sizing
from ehdsl.ir.linear import Values, Var
from ehdsl.ir.plan import added, new_part
from ehdsl.ir.stages import in_real_years

_TRACE = 1e-6
"""A smaller flow or size, in its own unit, is the solver's noise."""


def kpis(hub: Hub, solved: Values) -> dict[str, Any]:
    """Return the JSON's `kpis`. A series has the steps that were solved, and other lists every real year."""
    return kpis_of_cases([hub], [solved], np.ones(1))[0]


def kpis_of_cases(
    hubs: Sequence[Hub], solved: Sequence[Values], probabilities: Floats
) -> list[dict[str, Any]]:
    """Return the `kpis` of each case of `uncertain`. They may read all the cases, as with cvar( )."""
    reals, values = zip(*map(_with_implied, hubs, solved), strict=True)
    settle([real.kpi_auxiliaries for real in reals], values, probabilities)
    return list(map(_listed, hubs, reals, values))


def _with_implied(hub: Hub, solved: Values) -> tuple[Hub, dict[Var, Floats]]:
    real, known = in_real_years(hub, solved) if hub.kpis else (hub, solved)
    values = dict(known)
    read = {var for own in (*real.kpis, *real.kpi_auxiliaries) for var in own.value.variables} - values.keys()
    for part in real.components if read else ():
        _add_implied(real, part, read, values)
    return real, values


def _listed(hub: Hub, real: Hub, values: Values) -> dict[str, Any]:
    found = {}
    for name, _, value, axis, unit, missing in real.kpis:
        numbers = np.where(missing, np.nan, (value.evaluate(values, axis) - unit.offset) / unit.size)
        if axis is real.time.steps and hub.time.is_merged:
            numbers = real.time.stage_means(numbers)
        listed = [number + 0.0 if np.isfinite(number) else None for number in numbers.tolist()]
        found[name] = {"unit": unit.name} | (
            {"value": listed[0]} if axis is SCALAR else {"values": listed, "per": axis.name}
        )
        if axis is real.time.plan and hub.time.is_merged and len(real.time.stages) > 1:
            starts = real.time.stage_starts
            if np.allclose(numbers[starts].repeat(real.time.stages), numbers, 1e-9, 1e-12, equal_nan=True):
                found[name]["by_stage"] = [listed[year] for year in starts.tolist()]
    return found


def _add_implied(hub: Hub, part: Component, read: set[Var], values: dict[Var, Floats]) -> None:
    """Add the yes/no decisions that only KPIs read.

    The problem has none for them, since a KPI must not change it.
    """
    for _, sizing in part.sizings:
        if not read.isdisjoint((sizing.built, sizing.adds)):
            _add_built(hub, part, sizing, values)
    operations = [*part.modes, *filter(None, [part.operation])]
    if any(not read.isdisjoint((op.on, op.starts, op.stops)) for op in operations):
        for op in operations:
            if op.on not in values:
                values[op.on] = _units_on(hub, part, op, values)
            _add_changes(hub, op, values)


def _add_built(hub: Hub, part: Component, sizing: Sizing, values: dict[Var, Floats]) -> None:
    plan = hub.time.plan
    there, adds = np.zeros((2, plan.size), bool)
    for capacity in sizing.capacities if part.enabled else ():
        there |= new_part(capacity, plan).evaluate(values, plan) > _TRACE * capacity.unit.size
        adds |= added(capacity, plan).evaluate(values, plan) > _TRACE * capacity.unit.size
    values.setdefault(sizing.built, there.astype(np.float64))
    values.setdefault(sizing.adds, adds.astype(np.float64))


def _units_on(hub: Hub, part: Component, op: Operation, values: Values) -> Floats:
    """Return the fewest units that give the flow."""
    steps = hub.time.steps
    if not op.flow.terms:
        return reduce(np.maximum, (values[mode.on] for mode in part.modes), np.zeros(steps.size))
    sizing = op.sizing or part.sizing
    size = sizing.size if sizing else None
    if op.must_run:
        built = size.nominal.evaluate(values, steps) if size else np.ones(steps.size)
        return (
            np.round(built / size.unit_size)
            if size and size.unit_size
            else (built > _TRACE).astype(np.float64)
        )
    flow = op.flow.evaluate(values, steps)
    runs = flow > _TRACE * op.unit.size
    if size and size.unit_size:
        return np.where(runs, np.ceil(flow / (size.unit_size * op.available) - _TRACE), 0.0)
    return runs.astype(np.float64)


def _add_changes(hub: Hub, op: Operation, values: dict[Var, Floats]) -> None:
    time, on = hub.time, values[op.on]
    before = on[time.previous]
    if not time.wraps:
        before = np.where(time.position > 0, before, 0.0 if op.was_on is None else np.maximum(on, 1.0))
    values.setdefault(op.starts, np.maximum(on - before, 0.0))
    values.setdefault(op.stops, np.maximum(before - on, 0.0))
