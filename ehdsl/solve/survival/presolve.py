"""Takes out the decisions that the others determine, once for all starts.

A solver's own presolve would run again for every probe, and lose the basis. Only whether there is a solution
is asked, so nothing needs to be put back.
"""

from __future__ import annotations

import numpy as np

from ehdsl.ir.axis import Floats, Indices
from ehdsl.solve import tolerances
from ehdsl.solve.lp import added_up
from ehdsl.solve.survival.steps import Steps, ranges

_LARGEST_FACTOR = 1e3
"""A row is added to another at most so many times, which keeps the solver's tolerance meaningful."""
_CANCELLED = 1e-13


class _Presolve:
    """The entries of all steps. An entry's place counts from the earliest step that any row looks back at."""

    def __init__(self, steps: Steps) -> None:
        self.steps, self.width = steps, len(steps.integer)
        self.now = steps.reach * self.width
        self.rows: Indices = np.arange(len(steps.row_lower)).repeat(np.diff(steps.first_entry))
        self.places: Indices = steps.places + self.now
        self.coefs: Floats = steps.coefs
        self.lower, self.upper = steps.row_lower.copy(), steps.row_upper.copy()
        self.step = np.arange(len(steps.lower)).repeat(np.diff(steps.first_row))
        self.kept = np.ones(self.width, bool)

    def take_out(self, decision: int) -> bool:
        """Remove a decision that is fixed, or in one row a step, or in two of which one is an equation."""
        own = np.flatnonzero(self.places % self.width == decision)
        if (self.places[own] < self.now).any():
            return False
        step = self.step[self.rows[own]]
        low, high = self.steps.lower[step, decision], self.steps.upper[step, decision]
        again = np.flatnonzero((step[1:] == step[:-1]) & (low != high)[1:])
        if (np.diff(again) == 1).any():
            return False
        is_equation = (self.lower == self.upper)[self.rows[own]]
        lengths = np.bincount(self.rows, minlength=len(self.lower))[self.rows[own]]
        second = is_equation[again + 1] & ~(is_equation[again] & (lengths[again] <= lengths[again + 1]))
        pivots, others = again + second, again + ~second
        factors = -self.coefs[own[others]] / self.coefs[own[pivots]]
        if not is_equation[pivots].all() or (np.abs(np.log(np.abs(factors))) > np.log(_LARGEST_FACTOR)).any():
            return False
        sources, targets = self.rows[own[pivots]], self.rows[own[others]]
        for side in (self.lower, self.upper):
            side[targets] += factors * side[sources]
        entries, begins = ranges(np.searchsorted(self.rows, np.arange(len(self.lower) + 1)), sources)
        counts, alone = np.diff(begins), np.delete(np.arange(len(own)), others)
        ends = self.coefs[own[alone]] * np.array([low[alone], high[alone]])
        self.lower[self.rows[own[alone]]] -= ends.max(axis=0)
        self.upper[self.rows[own[alone]]] -= ends.min(axis=0)
        rows, places, coefs = added_up(
            np.append(self.rows, targets.repeat(counts)),
            np.append(self.places, self.places[entries]),
            np.append(self.coefs, self.coefs[entries] * factors.repeat(counts)),
        )
        binds = np.isfinite(self.lower) | np.isfinite(self.upper)
        left = (places % self.width != decision) & (np.abs(coefs) > _CANCELLED) & binds[rows]
        self.rows, self.places, self.coefs = rows[left], places[left], coefs[left]
        self.kept[decision] = False
        return True

    def result(self) -> Steps:
        steps, kept, slack = self.steps, self.kept, tolerances.FEASIBILITY
        lengths = np.bincount(self.rows, minlength=len(self.lower))
        impossible, filled = steps.impossible.copy(), lengths > 0
        impossible[self.step[~filled & ((self.lower > slack) | (self.upper < -slack))]] = True
        shift, decision = np.divmod(self.places - self.now, self.width)
        return Steps(
            steps.lower[:, kept],
            steps.upper[:, kept],
            steps.history[:, kept],
            impossible,
            np.searchsorted(self.step[filled], np.arange(len(steps.first_row))),
            self.lower[filled],
            self.upper[filled],
            np.append(0, np.cumsum(lengths[filled])),
            shift * int(kept.sum()) + (np.cumsum(kept) - 1)[decision],
            self.coefs,
            steps.integer[kept],
            steps.switch[kept],
            steps.worth[kept],
            steps.reach,
        )


def presolved(steps: Steps) -> Steps:
    """Return steps with fewer columns and rows, of which the same stretches can be served."""
    if not len(steps.coefs):
        return steps
    work = _Presolve(steps)
    is_open = steps.integer & (steps.lower != steps.upper).any(axis=0)
    while [k for k in np.flatnonzero(work.kept & ~is_open).tolist() if work.take_out(k)]:
        pass
    return work.result()
