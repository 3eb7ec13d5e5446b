"""One loaded LP that serves many neighbouring starts and lengths.

The rows of the steps outside the stretch that is asked about are switched off by their bounds, and the
columns before it are held at their history. So simplex always goes on from the last answer.
"""

from __future__ import annotations

import numpy as np

from ehdsl.ir.axis import Floats
from ehdsl.lower.problem import Matrix
from ehdsl.solve import backends
from ehdsl.solve.backends.interface import Bounds, ProbedLp
from ehdsl.solve.lp import Lp, added_up
from ehdsl.solve.survival.steps import Steps

_LEAST_ROOM, _ROOM_SHARE = 16, 0.15
"""The steps that are loaded beyond those asked about. Each slows every probe, and puts off the next load."""


def lp_between(steps: Steps, start: int, end: int) -> Lp:
    """Return the steps from `start` up to `end` as a problem, with the columns that they look back at."""
    width, first = len(steps.integer), start - steps.reach
    rows = slice(steps.first_row[start], steps.first_row[end])
    begins = steps.first_entry[rows.start : rows.stop + 1]
    entries, row = slice(begins[0], begins[-1]), np.arange(len(begins) - 1).repeat(np.diff(begins))
    step = np.arange(steps.reach, end - first).repeat(np.diff(steps.first_row[start : end + 1]))
    matrix = Matrix(
        *added_up(row, step[row] * width + steps.places[entries], steps.coefs[entries]),
        steps.row_lower[rows],
        steps.row_upper[rows],
        steps.lower[first:end].ravel(),
        steps.upper[first:end].ravel(),
        np.tile(steps.integer, end - first),
    )
    return Lp(matrix, np.zeros(len(matrix.lower)))


class Window:
    """Says whether the steps from a start up to an end can be served, with integers relaxed or held."""

    def __init__(self, steps: Steps, guided: bool = False) -> None:
        """With `guided`, a solution draws on the stores as little and as late as it can."""
        self._steps, self._guided = steps, guided
        self._integers = np.flatnonzero(steps.integer)
        is_open = np.isnan(steps.history)
        self._past = (
            np.where(is_open, steps.lower, steps.history),
            np.where(is_open, steps.upper, steps.history),
        )
        self._start = self._end = 0
        self._loaded: ProbedLp | None = None
        self._asked = slice(0)

    def _load(self, start: int, end: int) -> None:
        room = max(_LEAST_ROOM, round(_ROOM_SHARE * (end - start)))
        self._start, self._end = start, min(end + room, len(self._steps.lower))
        self.lp = lp_between(self._steps, start, self._end)
        if self._guided:  # the steps that were loaded in advance have no rows to hold them
            worth = np.where(np.isfinite(self._steps.upper).all(axis=0), self._steps.worth, 0.0)
            self.lp = self.lp._replace(costs=np.resize(-worth, self.lp.column_count))
        self._loaded = backends.built_in().probed(self.lp)

    def _variant(self, start: int, end: int, held: Floats | None) -> tuple[Floats, Bounds]:
        steps, m, width = self._steps, self.lp.matrix, len(self._steps.integer)
        first = self._start - steps.reach
        self._asked = asked = slice((start - first) * width, (end - first) * width)
        lower, upper, costs = m.lower.copy(), m.upper.copy(), self.lp.costs
        for own, past in zip((lower, upper), self._past, strict=True):
            own[: asked.start] = past[first:start].ravel()
            if held is not None:
                inside = own[asked].reshape(-1, width)
                inside[:, self._integers] = np.where(np.isnan(held), inside[:, self._integers], held)
        row_lower, row_upper = m.row_lower.copy(), m.row_upper.copy()
        begin, stop = (
            steps.first_row[start] - steps.first_row[self._start],
            steps.first_row[end] - steps.first_row[self._start],
        )
        row_lower[:begin] = row_lower[stop:] = -np.inf
        row_upper[:begin] = row_upper[stop:] = np.inf
        return costs, Bounds(lower, upper, row_lower, row_upper)

    def probe(self, start: int, end: int, held: Floats | None = None) -> str:
        """Return `optimal`, `infeasible` or `failed`.

        `held` has the integers for each of these steps, and NaN for those that are relaxed.
        """
        loaded = self._end - self._start
        if start < self._start or end > self._end or loaded > 3 * (end - start + 2 * _LEAST_ROOM):
            self._load(start, end)
        assert self._loaded is not None
        return self._loaded.probe(*self._variant(start, end, held))

    def solution(self) -> Floats:
        """Return the last probe's values of all the loaded columns."""
        assert self._loaded is not None
        return self._loaded.values()

    def integers(self, values: Floats) -> Floats:
        """Return the entries for the integers in each of the last probe's steps."""
        return values[self._asked].reshape(-1, len(self._steps.integer))[:, self._integers]

    def whole(self, start: int, end: int) -> Lp:
        """Return these steps as a problem of their own, with its integers."""
        self._load(start, end)
        costs, bounds = self._variant(start, end, None)
        integer = self.lp.matrix.integer.copy()
        integer[: self._asked.start] = integer[self._asked.stop :] = False
        return Lp(self.lp.matrix._replace(**bounds._asdict(), integer=integer), costs)
