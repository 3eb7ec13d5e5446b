"""What a store does at a window's end, where the model says how it must end its period."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ehdsl.ir.axis import Floats
from ehdsl.ir.hub import Component, Hub
from ehdsl.ir.linear import spread
from ehdsl.lower.problem import Problem

_FORGOTTEN = 1e-6
"""If a smaller share of a level is left by the period's end, that level does not matter there."""


def ending_stores(hub: Hub) -> list[Component]:
    """Return the stores that are cyclic or have `final`."""
    return [
        part
        for part in hub.components
        if part.enabled and part.storage and not part.storage.seasonal
        if part.storage.initial is None or part.storage.final is not None
    ]


class Reach(NamedTuple):
    """For each step of a store, how its level bears on the one at the end of its period."""

    start: int
    """The column of its first level."""
    is_cyclic: bool
    left: Floats
    """The share of the level that is left by the end."""
    least: Floats
    most: Floats
    """What the later steps can add to that."""

    def levels(self, step: int, low: float, high: float) -> tuple[float, float]:
        """Return the levels after a step from which the store can still end between `low` and `high`."""
        left = self.left[step]
        if left < _FORGOTTEN:
            return -np.inf, np.inf
        return (low - self.most[step]) / left, (high - self.least[step]) / left


def reach_of(hub: Hub, problem: Problem, part: Component, lower: Floats, upper: Floats) -> Reach:
    """Return a store's reach, given bounds on all columns in the model's units."""
    store, time = part.storage, hub.time
    assert store is not None
    keep = spread(store.keep, time.count).reshape(-1, time.period_steps)
    left = np.ones(keep.shape)
    left[:, :-1] = np.cumprod(keep[:, :0:-1], axis=1)[:, ::-1]

    def added(charges: Floats, discharges: Floats) -> Floats:
        charge = charges[problem.columns_of(store.charge)] * store.charge.unit.size
        discharge = discharges[problem.columns_of(store.discharge)] * store.discharge.unit.size
        gain = charge * store.charge_efficiency - discharge / store.discharge_efficiency - store.drain
        counted = np.where(left > 0, gain.reshape(left.shape), 0.0) * left
        later = np.zeros(left.shape)
        later[:, :-1] = np.cumsum(counted[:, :0:-1], axis=1)[:, ::-1]
        return later.ravel() * (time.step / store.level.unit.size)

    start, is_cyclic = problem.start_of[store.level], store.initial is None
    return Reach(start, is_cyclic, left.ravel(), added(lower, upper), added(upper, lower))
