"""The state of a decomposition: the master, the subproblems, the incumbent and the bound."""

from __future__ import annotations

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from ehdsl.ir.time import Floats
from ehdsl.solve import tolerances
from ehdsl.solve.benders.magnitudes import magnitudes
from ehdsl.solve.benders.master import Master
from ehdsl.solve.benders.partition import MASTER, Partition
from ehdsl.solve.benders.subproblem import DecompositionFailed, Linking, Subproblem, SubproblemResult
from ehdsl.solve.lp import grouped, split_by_label
from ehdsl.solve.monitor import Monitor
from ehdsl.solve.parallel import in_threads

_PENALTY = 0.3 * tolerances.COST_SCALE
"""The price of violating one row by its typical size."""
_RAISES, _RAISE_FACTOR = 3, 20.0
"""How often the penalties may rise, and by how much each time."""


class OutOfTime(Exception):
    """The time limit or Ctrl-C ended the search."""


class Design(NamedTuple):
    """Values of the master's columns. `cost` includes `penalty`; a feasible design violates no row."""

    x: Floats
    cost: float = math.inf
    penalty: float = 0.0
    feasible: bool = False


class Search:
    """Evaluates designs, and keeps the incumbent and the bound. Costs are `factor` times the problem's."""

    def __init__(self, partition: Partition, start: Floats, monitor: Monitor) -> None:
        lp, m = partition.lp, partition.lp.matrix
        self.partition, self.monitor = partition, monitor
        start = partition.with_budgets(start)
        typical, typical_rows = magnitudes(lp, partition.block, start)
        total = (
            float(np.abs(lp.costs * start).sum())
            or float(np.abs(lp.costs * typical).sum())
            or tolerances.COST_SCALE
        )
        self.factor = 2.0 ** round(math.log2(tolerances.COST_SCALE / total))
        lp = lp._replace(costs=lp.costs * self.factor, offset=lp.offset * self.factor)
        (own, self._columns, self._rows), *self._parts = split_by_label(
            lp, partition.of_column + 1, partition.of_row + 1, partition.subproblems + 1
        )
        self.master = Master(own._replace(offset=lp.offset), partition.subproblems, typical[self._columns])
        # A level at a subproblem's end moves only the hours near it, so it may jump further than a size.
        self.reach = typical[self._columns] * np.where(partition.stepless[self._columns], 1.0, 3.0)
        self.reach[own.matrix.integer] = np.inf
        self.start = start[self._columns]
        self._subproblems = []
        linking = grouped(
            np.where(partition.of_column[m.cols] == MASTER, partition.of_row[m.rows], MASTER),
            partition.subproblems,
        )
        for index, ((part, _, rows), entries) in enumerate(zip(self._parts, linking, strict=True)):
            places = np.searchsorted(rows, m.rows[entries]), np.searchsorted(self._columns, m.cols[entries])
            links = Linking(*places, m.coefs[entries], len(self._columns))
            self._subproblems.append(
                Subproblem(index, part, rows, links, partition.balance[rows], _PENALTY / typical_rows[rows])
            )
        self.incumbent = Design(self.start)
        """The cheapest design so far that is feasible and has whole integers."""
        self.bound = -math.inf
        self._incumbent_results: list[SubproblemResult] = []
        self._raised = 0

    def check_time(self) -> None:
        """Raise `OutOfTime` if the solve must stop."""
        if not self.monitor.left:
            raise OutOfTime

    def raise_bound(self, bound: float) -> None:
        """Take note of a proven lower bound, and report progress."""
        self.bound = max(self.bound, bound)
        self.monitor.found(self.incumbent.cost / self.factor, self.bound / self.factor)

    def evaluate(self, x: Floats) -> Design:
        """Solve every subproblem for the master's values `x`, and add the cuts to the master."""
        feasibility_cuts = [cut for subproblem in self._subproblems if (cut := subproblem.set_design(x))]
        if feasibility_cuts:
            self.master.add(feasibility_cuts)
            return Design(x)
        done: dict[int, SubproblemResult] = {}

        def work(subproblem: Subproblem) -> None:
            done[subproblem.index] = subproblem.solve()

        if not in_threads([partial(work, subproblem) for subproblem in self._subproblems], self.monitor):
            raise OutOfTime
        results, lp = [done[index] for index in range(len(done))], self.master.lp
        self.master.add([result.cut for result in results])
        cost, penalty = (
            lp.value(x) + math.fsum(result.cost for result in results),
            math.fsum(result.penalty for result in results),
        )
        design = Design(
            x, cost, penalty, max(result.violation for result in results) <= tolerances.SUBPROBLEM_FEASIBILITY
        )
        if design.feasible and cost < self.incumbent.cost and self._suits_master(x):
            self.incumbent, self._incumbent_results = design, results
            self.raise_bound(self.bound)
        return design

    def _suits_master(self, x: Floats) -> bool:
        """Say whether the integers are whole and the master's own rows hold, in the problem's units."""
        lp, m = self.master.lp, self.master.lp.matrix
        sizes = m._replace(coefs=np.abs(m.coefs)).activity(np.abs(x))
        return bool(
            (x == np.round(x))[m.integer].all()
            and (lp.violations(x) <= tolerances.FEASIBILITY + tolerances.ROUNDOFF * sizes).all()
        )

    def raise_penalties(self) -> None:
        """Make violations dearer. If that never removes them, the problem may be infeasible."""
        self._raised += 1
        if self._raised > _RAISES:
            raise DecompositionFailed
        for subproblem in self._subproblems:
            subproblem.raise_penalties(_RAISE_FACTOR)

    def incumbent_point(self) -> Floats:
        """Return the incumbent's value for every column of the problem."""
        point = np.zeros(self.partition.lp.column_count)
        point[self._columns] = self.incumbent.x
        for (_, columns, _), result in zip(self._parts, self._incumbent_results, strict=True):
            point[columns] = result.values
        return point[: len(point) - self.partition.budgets]

    def duals(self) -> Floats:
        """Mix the duals behind the cuts as the master mixes the cuts, which gives duals of the whole LP."""
        m = self.master.lp.matrix
        if self.master.bound(m.lower, m.upper).point is None:
            raise DecompositionFailed
        own, weights = self.master.duals()
        duals = np.zeros(self.partition.lp.row_count)
        duals[self._rows] = own
        for index in np.flatnonzero(weights):
            cut = self.master.cuts[index]
            duals[cut.rows] += weights[index] * cut.duals
        return duals[: len(duals) - self.partition.budgets] / self.factor
