"""Bound tighteners for flows that can circulate: through a store, or there and back over a link.

Propagation cannot find these bounds, since each part of a loop is limited only by the next.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from ehdsl.ir.axis import Floats, Profile
from ehdsl.ir.hub import Bus, Component, Storage
from ehdsl.ir.linear import Linear, Var, spread
from ehdsl.lower.bounds import ProvenBounds
from ehdsl.lower.builder import ProblemBuilder


def is_lossless(store: Storage) -> bool:
    """Say whether charging and discharging at once wastes nothing."""
    return bool(np.all(store.charge_efficiency == 1) and np.all(store.discharge_efficiency == 1))


def never_both(b: ProblemBuilder, store: Storage) -> bool:
    """Say whether some optimum never charges and discharges in one step."""
    return store.exclusive or (is_lossless(store) and b.hub.used.isdisjoint((store.charge, store.discharge)))


def store_bounds(
    b: ProblemBuilder, store: Storage, surplus: Linear, proven: ProvenBounds
) -> Iterator[tuple[Var, Floats]]:
    """Yield upper bounds that some optimum keeps. `surplus` is what the rest of the bus gives, net."""
    time, steps = b.time, b.time.steps
    into, out_of = store.charge_efficiency, 1 / store.discharge_efficiency

    def over_period(values: Profile, how: np.ufunc = np.add) -> Floats:
        periods = spread(values, time.count).reshape(-1, time.period_steps)
        return np.repeat(how.reduce(periods, axis=1), time.period_steps)

    charge, discharge, level = (
        proven.upper_bound(var.value, steps) for var in (store.charge, store.discharge, store.level)
    )
    if np.isfinite([charge, discharge, level]).all():
        return
    spare = np.minimum(charge, proven.upper_bound(surplus, steps))
    start = 0.0 if store.initial is None else proven.upper_bound(store.initial, steps)
    netted = never_both(b, store)
    if netted:
        charge, discharge = spare, np.minimum(discharge, proven.upper_bound(surplus * -1.0, steps))
    elif np.all(into < out_of):  # what goes round is partly lost, and only a surplus can make that up
        waste = over_period(spare * out_of) + start / time.step
        charge = np.minimum(charge, waste / (out_of - into))
        stored = waste * over_period(into / (out_of - into), np.maximum) + start / time.step
        discharge = np.minimum(discharge, stored / out_of)
    rise, left = over_period(spare * into * time.step), over_period(store.keep, np.multiply)
    if store.initial is not None:
        level = np.minimum(level, start + rise)
    elif np.all(left < 1):
        level = np.minimum(level, rise / (1 - left))
    elif np.all(left == 1) and not np.any(store.min_level) and store.level not in b.hub.used:
        # All levels can be lowered alike, until one is 0 or just covers the next step's discharge.
        taken = discharge * out_of * time.step
        swing = np.minimum(rise, over_period(taken + store.drain * time.step))
        level = np.minimum(level, swing + (0.0 if netted else over_period(taken, np.maximum)))
    if netted:
        charge = np.minimum(charge, (level / time.step + store.drain) / into)
        discharge = np.minimum(discharge, (over_period(level, np.maximum) + start) / time.step / out_of)
    yield from ((store.charge, charge), (store.discharge, discharge), (store.level, level))


def link_bounds(
    b: ProblemBuilder, link: Component, balances: Mapping[Bus, Linear], proven: ProvenBounds
) -> Iterator[tuple[Var, Floats]]:
    """Yield upper bounds on both directions of a link, from what the rest of each end gives or takes."""
    steps, ops = b.time.steps, link.modes
    if all(np.isfinite(proven.upper_bound(op.flow, steps)).all() for op in ops):
        return
    sent, arrived, sent_back, arrived_back = link.flows[:4]
    efficiency = arrived.value.terms[0].coef / sent.value.terms[0].coef
    surpluses = (
        balances[sent.bus] + sent.value - arrived_back.value,
        balances[sent_back.bus] + sent_back.value - arrived.value,
    )
    spare = [proven.upper_bound(surplus, steps) for surplus in surpluses]
    free = all(
        op.curtailable and op.ramp is None and not np.any(op.min_load) and op.columns[0] not in b.hub.used
        for op in ops
    )
    for op, start, end in zip(ops, (0, 1), (1, 0), strict=True):
        if link.sharing == "exclusive" or (free and np.all(efficiency == 1)):
            most = np.fmin(spare[start], proven.upper_bound(surpluses[end] * -1.0, steps) / efficiency)
        else:  # each round loses a part, and only a surplus can make that up
            most = (spare[start] + efficiency * spare[end]) / (1 - np.square(efficiency))
        yield op.columns[0], most
