"""Finds what a design costs, by running every stretch, and keeps the best design and the cuts."""

from __future__ import annotations

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from ehdsl.ir.time import Floats
from ehdsl.solve import highs
from ehdsl.solve.lp import grouped, pieces
from ehdsl.solve.magnitudes import magnitudes
from ehdsl.solve.master import Master
from ehdsl.solve.run import Watch
from ehdsl.solve.split import MASTER, Split
from ehdsl.solve.stretch import MISSED, TOTAL, Links, Run, Stretch, Unsuited

_PENALTY = 0.3 * TOTAL  # for missing one row by its typical size
_RAISES = 3


class OutOfTime(Exception):
    pass


class Design(NamedTuple):
    """Values of the master's columns. `cost` includes `penalty`; a sound design needs no slack."""

    x: Floats
    cost: float = math.inf
    penalty: float = 0.0
    sound: bool = False


class Designs:
    """Costs here are `factor` times the problem's."""

    def __init__(self, split: Split, start: Floats, watch: Watch) -> None:
        lp, m = split.lp, split.lp.matrix
        self.split, self.watch = split, watch
        start = split.with_shares(start)
        typical, typical_rows = magnitudes(lp, split.block, start)
        total = float(np.abs(lp.costs * start).sum()) or float(np.abs(lp.costs * typical).sum()) or TOTAL
        self.factor = 2.0 ** round(math.log2(TOTAL / total))
        lp = lp._replace(costs=lp.costs * self.factor, offset=lp.offset * self.factor)
        (own, self._columns, self._rows), *self._parts = pieces(
            lp, split.of_column + 1, split.of_row + 1, split.stretches + 1
        )
        self.master = Master(own._replace(offset=lp.offset), split.stretches, typical[self._columns])
        # A level at a stretch's end moves only the hours near it, so it may jump further than a size.
        self.reach = typical[self._columns] * np.where(split.lasting[self._columns], 1.0, 3.0)
        self.reach[own.matrix.integer] = np.inf
        self.start = start[self._columns]
        self._stretches = []
        linking = grouped(
            np.where(split.of_column[m.cols] == MASTER, split.of_row[m.rows], MASTER), split.stretches
        )
        for index, ((part, _, rows), entries) in enumerate(zip(self._parts, linking, strict=True)):
            places = np.searchsorted(rows, m.rows[entries]), np.searchsorted(self._columns, m.cols[entries])
            links = Links(*places, m.coefs[entries], len(self._columns))
            self._stretches.append(
                Stretch(index, part, rows, links, split.balance[rows], _PENALTY / typical_rows[rows])
            )
        self.best = Design(self.start)
        self.bound = -math.inf
        self._best_runs: list[Run] = []
        self._raised = 0

    def check_time(self) -> None:
        if not self.watch.left:
            raise OutOfTime

    def proven(self, bound: float) -> None:
        self.bound = max(self.bound, bound)
        self.watch.found(self.best.cost / self.factor, self.bound / self.factor)

    def evaluate(self, x: Floats) -> Design:
        limits = [cut for stretch in self._stretches if (cut := stretch.place(x))]
        if limits:
            self.master.add(limits)
            return Design(x)
        done: dict[int, Run] = {}

        def work(stretch: Stretch) -> None:
            done[stretch.index] = stretch.run()

        if not highs.in_threads([partial(work, stretch) for stretch in self._stretches], self.watch):
            raise OutOfTime
        runs, lp = [done[index] for index in range(len(done))], self.master.lp
        self.master.add([run.cut for run in runs])
        cost, penalty = (
            lp.value(x) + math.fsum(run.cost for run in runs),
            math.fsum(run.penalty for run in runs),
        )
        design = Design(x, cost, penalty, max(run.missed for run in runs) <= MISSED)
        if design.sound and cost < self.best.cost and self._is_whole(x):
            self.best, self._best_runs = design, runs
            self.proven(self.bound)
        return design

    def _is_whole(self, x: Floats) -> bool:
        """Say whether the integers are whole and the master's own rows hold, in the problem's units."""
        lp, m = self.master.lp, self.master.lp.matrix
        sizes = m._replace(coefs=np.abs(m.coefs)).activity(np.abs(x))
        return bool((x == np.round(x))[m.integer].all() and (lp.excess(x) <= 1e-6 + 1e-9 * sizes).all())

    def raise_penalties(self) -> None:
        """The optimum at this price misses some row: the price is too low, or there is no solution."""
        self._raised += 1
        if self._raised > _RAISES:
            raise Unsuited
        for stretch in self._stretches:
            stretch.raise_penalties(20.0)

    def best_point(self) -> Floats:
        point = np.zeros(self.split.lp.column_count)
        point[self._columns] = self.best.x
        for (_, columns, _), run in zip(self._parts, self._best_runs, strict=True):
            point[columns] = run.values
        return point[: len(point) - self.split.shares]

    def duals(self) -> Floats:
        """Mix the duals behind the cuts as the master mixes the cuts, which gives duals of the whole LP."""
        m = self.master.lp.matrix
        if self.master.bound(m.lower, m.upper).point is None:
            raise Unsuited
        own, weights = self.master.duals()
        duals = np.zeros(self.split.lp.row_count)
        duals[self._rows] = own
        for index in np.flatnonzero(weights):
            cut = self.master.cuts[index]
            duals[cut.rows] += weights[index] * cut.duals
        return duals[: len(duals) - self.split.shares] / self.factor
