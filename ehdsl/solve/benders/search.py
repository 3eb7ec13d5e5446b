"""The state of a decomposition: the master, the subproblems, the incumbent and the bound."""

from __future__ import annotations

import math
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from ehdsl.ir.axis import Floats, Indices
from ehdsl.solve import tolerances
from ehdsl.solve.benders.magnitudes import magnitudes
from ehdsl.solve.benders.master import Master
from ehdsl.solve.benders.partition import MASTER, Partition
from ehdsl.solve.benders.penalties import Penalties
from ehdsl.solve.benders.subproblem import (
    BoundsCross,
    DecompositionFailed,
    Linking,
    Subproblem,
    SubproblemResult,
    Unbounded,
)
from ehdsl.solve.lp import Lp, grouped, split_by_label
from ehdsl.solve.monitor import Monitor
from ehdsl.solve.parallel import in_threads
from ehdsl.solve.structure import NO_STEP

_BATCHES = (0.05, 0.2, 0.5)
"""The shares of the subproblems after which a design that has already failed is given up."""
_NO_LIMIT = 9.0
"""A budget with this much more room, in units of its typical size, does not bind."""
_LEVEL_REACH, _BUDGET_REACH = 3.0, 0.5
"""How far these may move beside a size. A level moves only the hours near it, and a budget all of them."""
_CHAINS = 4
"""The subproblems that start without a basis. Their number is fixed, so that the cores change no result."""


class OutOfTime(Exception):
    """The time limit or Ctrl-C ended the search."""


class Design(NamedTuple):
    """Values of the master's columns. `cost` includes `penalty`; a feasible design violates no row.

    Of a design that was given up, the cost is only a lower bound.
    """

    x: Floats
    cost: float = math.inf
    penalty: float = 0.0
    feasible: bool = False
    violations: tuple[tuple[int, Indices, Floats], ...] = ()
    """Each subproblem that violates rows, with those rows of the problem, and by how much."""
    complete: bool = False
    """Every subproblem was solved."""


class Search:
    """Evaluates designs, and keeps the incumbent and the bound. Costs are `factor` times the problem's."""

    def __init__(self, partition: Partition, start: Floats, monitor: Monitor) -> None:
        lp = partition.lp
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
        self.subproblems = self._made_subproblems(lp, start)
        self.penalties = Penalties(partition, typical_rows)
        reads = [subproblem.links.reads for subproblem in self.subproblems]
        self.master = Master(own._replace(offset=lp.offset), reads, typical[self._columns])
        self.stepless = np.append(partition.step == NO_STEP, np.zeros(partition.budgets, bool))[self._columns]
        timed = np.where(self._columns < len(partition.step), _LEVEL_REACH, _BUDGET_REACH)
        self.reach = typical[self._columns] * np.where(self.stepless, 1.0, timed)
        self.start = start[self._columns]
        self.incumbent = Design(self.start)
        """The cheapest design so far that is feasible and has whole integers."""
        self.bound = -math.inf
        self.rounds = 0.0
        """How often each subproblem has been solved, on average."""
        self._incumbent_values: list[Floats] = []
        self._errors = np.zeros(partition.subproblems)
        """By how much the cuts fell short of each subproblem's cost, when it was last solved."""

    def _made_subproblems(self, lp: Lp, start: Floats) -> list[Subproblem]:
        m, partition, made = lp.matrix, self.partition, dict[int, Subproblem]()
        owners = np.where(partition.of_column[m.cols] == MASTER, partition.of_row[m.rows], MASTER)

        def make(index: int, entries: Indices) -> None:
            part, columns, rows = self._parts[index]
            reads, cols = np.unique(np.searchsorted(self._columns, m.cols[entries]), return_inverse=True)
            links = Linking(np.searchsorted(rows, m.rows[entries]), cols, m.coefs[entries], reads)
            made[index] = Subproblem(index, part, links, partition.balance[rows], start[columns])

        linking = enumerate(grouped(owners, partition.subproblems))
        if not in_threads([partial(make, *own) for own in linking], self.monitor):
            raise OutOfTime
        return [made[index] for index in range(len(made))]

    def fit_budgets(self) -> None:
        """Start each budget at what its subproblem uses without a limit. Sample days are too few to tell."""
        m, count = self.partition.lp.matrix, self.partition.budgets
        if not count or self.master.has_costs:
            return
        room = np.isinf(m.row_lower[-count:]) * 1.0 - np.isinf(m.row_upper[-count:])
        x = self.start.copy()
        x[-count:] += _NO_LIMIT * room * self.master.scale[-count:]
        with suppress(BoundsCross):
            results = self._solved(np.arange(len(self.subproblems)), x)
            self.master.add([results[index].cut for index in sorted(results)])
            point = self._point(x, [results[index].values for index in sorted(results)])
            self.start[-count:] = self.partition.with_budgets(point)[-count:]

    def check_time(self) -> None:
        """Raise `OutOfTime` if the solve must stop."""
        if not self.monitor.left:
            raise OutOfTime

    def raise_bound(self, bound: float) -> None:
        """Take note of a proven lower bound, and report progress."""
        self.bound = max(self.bound, bound)
        self.monitor.found(self.incumbent.cost / self.factor, self.bound / self.factor)

    def evaluate(self, x: Floats, give_up: float = math.inf, must_hold: bool = False) -> Design:
        """Solve the subproblems for the master's values `x`, and add the cuts to the master.

        Those whose cuts were worst come first. The rest are left out once the cost must exceed `give_up`,
        or with `must_hold`, once a row is violated.
        """
        try:
            return self._evaluate(x, give_up, must_hold)
        except BoundsCross:
            self.master.add(
                [cut for subproblem in self.subproblems if (cut := subproblem.feasibility_cut(x))]
            )
            return Design(x)

    def _evaluate(self, x: Floats, give_up: float, must_hold: bool) -> Design:
        count, own, known = len(self.subproblems), self.master.lp.value(x), self.master.has_costs
        costs, batches = self.master.estimates(x) if known else np.full(count, -np.inf), [np.arange(count)]
        if known and (must_hold or math.isfinite(give_up)):
            ends = [2 * math.ceil(count * share / 2) for share in _BATCHES]
            batches = np.split(np.argsort(-self._errors, kind="stable"), ends)
        done: dict[int, SubproblemResult] = {}
        for batch in batches:
            done |= self._solved(batch, x)
            found = np.array([done[index].cost for index in batch.tolist()])
            self._errors[batch] = found - costs[batch] if known else [done[k].penalty for k in batch.tolist()]
            costs[batch] = np.maximum(found, costs[batch])  # a cut from higher penalties may say more
            if own + math.fsum(costs) > give_up or (must_hold and any(len(r.slack) for r in done.values())):
                break
        results = [done[index] for index in sorted(done)]
        self.rounds += len(done) / count
        self.master.add([r.cut for r in results if not known or self._errors[r.cut.subproblem] > 0])
        return self._design(x, own + math.fsum(costs), results)

    def _design(self, x: Floats, cost: float, results: list[SubproblemResult]) -> Design:
        """Return the design that these results make, and keep it if it is the best."""
        violations = tuple(
            (r.cut.subproblem, self._parts[r.cut.subproblem][2][r.violated], r.slack)
            for r in results
            if len(r.slack)
        )
        complete, pairs = (
            len(results) == len(self.subproblems),
            zip(self.subproblems, results, strict=False),
        )
        feasible = (
            complete
            and not violations
            and all(sub.violation(result) <= tolerances.SUBPROBLEM_FEASIBILITY for sub, result in pairs)
        )
        design = Design(x, cost, math.fsum(r.penalty for r in results), feasible, violations, complete)
        if feasible and cost < self.incumbent.cost and self._suits_master(x):
            self.incumbent, self._incumbent_values = design, [result.values for result in results]
            self.monitor.found(cost / self.factor, self.bound / self.factor, self.incumbent_point())
        return design

    def _solved(self, batch: Indices, x: Floats) -> dict[int, SubproblemResult]:
        """Solve some subproblems. One that has no basis yet starts from the latest of a like one."""
        done: dict[int, SubproblemResult] = {}

        def work(chain: Indices) -> None:
            bases: dict[tuple[int, int], object] = {}
            for index in chain.tolist():
                self.check_time()
                subproblem, rows = self.subproblems[index], self._parts[index][2]
                subproblem.basis = subproblem.basis or bases.get(subproblem.shape)
                done[index] = subproblem.solve(x, self.penalties.of_row[rows])
                bases[subproblem.shape] = subproblem.basis

        cold = any(self.subproblems[index].basis is None for index in batch)
        batch = batch[np.argsort([self.subproblems[k].shape[1] * cold for k in batch], kind="stable")]
        chains = np.array_split(batch, _CHAINS if cold else max(len(batch), 1))
        before = [subproblem.basis for subproblem in self.subproblems]
        try:
            if not in_threads([partial(work, chain) for chain in chains], self.monitor):
                raise OutOfTime
        except (BoundsCross, Unbounded) as error:
            for subproblem, basis in zip(self.subproblems, before, strict=True):
                subproblem.basis = basis  # how far the other threads got must change no result
            if isinstance(error, BoundsCross) or not self.penalties.make_high():
                raise
            return self._solved(batch, x)
        return done

    def _suits_master(self, x: Floats) -> bool:
        """Say whether the integers are whole and the master's own rows hold, in the problem's units."""
        lp, m = self.master.lp, self.master.lp.matrix
        sizes = m._replace(coefs=np.abs(m.coefs)).activity(np.abs(x))
        return bool(
            (x == np.round(x))[m.integer].all()
            and (lp.violations(x) <= tolerances.FEASIBILITY + tolerances.ROUNDOFF * sizes).all()
        )

    def dearer(self, design: Design) -> Design | None:
        """Raise the penalties that a design pays, and return it at its new cost; None if none can rise."""
        risen = [self.penalties.raise_like(rows, self._parts[k][2]) for k, rows, _ in design.violations]
        if not any(risen):
            return None
        paid = math.fsum(slack @ self.penalties.of_row[rows] for _, rows, slack in design.violations)
        for index, _, _ in design.violations:
            self._errors[index] += paid
        return design._replace(cost=design.cost + max(paid - design.penalty, 0.0), penalty=paid)

    def incumbent_point(self) -> Floats:
        """Return the incumbent's value for every column of the problem."""
        return self._point(self.incumbent.x, self._incumbent_values)

    def _point(self, x: Floats, operation: list[Floats]) -> Floats:
        point = np.zeros(self.partition.lp.column_count)
        point[self._columns] = x
        for (_, columns, _), values in zip(self._parts, operation, strict=True):
            point[columns] = values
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
            duals[self._parts[cut.subproblem][2]] += weights[index] * self.subproblems[cut.subproblem].duals(
                cut
            )
        return duals[: len(duals) - self.partition.budgets] / self.factor
