"""The master problem: its own columns and rows, and what the cuts say of each subproblem's cost."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ehdsl.ir.axis import Floats, Indices
from ehdsl.ir.linear import summed
from ehdsl.solve import backends, tolerances
from ehdsl.solve.backends.interface import LoadedLp
from ehdsl.solve.benders.subproblem import Cut, DecompositionFailed
from ehdsl.solve.lp import Lp, narrowed
from ehdsl.solve.monitor import Monitor

# A cut from a design that leaves demand unmet is a million times steeper than the others. HiGHS's own
# scaling fails on that, so columns are in units of their typical size and costs in units of _UNIT.
_UNIT = tolerances.COST_SCALE / 100
_STEEPEST = 1e5
"""The largest coefficient of a scaled optimality cut."""
_ROW_SIZE = 100
"""The largest coefficient of any other scaled row."""


class MasterResult(NamedTuple):
    """The master's optimum. The value is infinite, and there is no point, if it has none."""

    value: float
    point: Floats | None = None


class Master:
    """The master LP. It is loaded twice, each with its own basis: for the trust region, and for the bound."""

    def __init__(self, lp: Lp, reads: Sequence[Indices], scale: Floats) -> None:
        """`reads` holds the columns that each subproblem reads, and `scale` each column's typical size."""
        m, count = lp.matrix, len(reads)
        self.lp, self.cuts, self.reads = lp, list[Cut](), reads
        self.optimality_cuts: list[list[Cut]] = [[] for _ in reads]
        """By subproblem."""
        self._table: tuple[Floats, Floats, Indices] | None = None
        self.limits = lp.without_costs().relaxed()
        self.scale = np.where(m.integer, 1.0, scale)
        self._columns = np.arange(lp.column_count)
        coefs, tops = m.coefs * self.scale[m.cols], np.zeros(lp.row_count)
        np.maximum.at(tops, m.rows, np.abs(coefs))
        self._row_units = np.where(tops > 0, tops / _ROW_SIZE, 1.0)
        units, free = self._row_units, np.full(count, np.inf)
        scaled = m._replace(
            coefs=coefs / units[m.rows],
            row_lower=m.row_lower / units,
            row_upper=m.row_upper / units,
            lower=np.append(m.lower, -free),
            upper=np.append(m.upper, free),
            integer=np.zeros(lp.column_count + count, bool),
        )
        whole = Lp(scaled, np.append(lp.costs * self.scale / _UNIT, np.zeros(count)), lp.offset / _UNIT)
        self._whole = whole
        self._added: list[tuple[Indices, Indices, Floats, Floats, Floats]] = []
        self._regional, self._global = (backends.built_in().loaded(whole) for _ in range(2))
        self.has_costs = False
        """Whether the subproblems' costs count yet."""
        self._duals = np.zeros(0)

    def add(self, cuts: Sequence[Cut]) -> None:
        """Add cuts. The first that has an optimality cut must have one for each subproblem."""
        if not cuts:
            return
        cols, coefs, units = [], [], np.zeros(len(cuts))
        for k, cut in enumerate(cuts):
            reads = self.reads[cut.subproblem]
            own, slope = reads[cut.slope != 0], -(cut.slope * self.scale[reads])[cut.slope != 0]
            top = float(np.abs(slope).max(initial=0.0))
            if cut.duals is None:
                units[k] = top / _ROW_SIZE or 1.0
                self.limits = self.limits.with_row(summed(reads, cut.slope, len(self.scale)), -cut.constant)
            else:
                self.optimality_cuts[cut.subproblem].append(cut)
                units[k] = max(top / _STEEPEST, _UNIT)
                own, slope = np.append(own, len(self.scale) + cut.subproblem), np.append(slope, _UNIT)
            cols.append(own)
            coefs.append(slope / units[k])
        rows = np.repeat(np.arange(len(cuts)), [len(own) for own in cols])
        lower = np.array([cut.constant for cut in cuts]) / units
        optimality = np.array([cut.duals is not None for cut in cuts])
        self._added.append(
            (rows, np.concatenate(cols), np.concatenate(coefs), lower, np.full(len(cuts), np.inf))
        )
        for solver in (self._regional, self._global):
            solver.add_rows(lower, *self._added[-1][:3])
            if optimality.any() and not self.has_costs:
                solver.set_costs(len(self.scale) + np.arange(len(self.reads)), np.ones(len(self.reads)))
        self.has_costs |= bool(optimality.any())
        self.cuts, self._table = [*self.cuts, *cuts], None
        self._row_units = np.append(self._row_units, units)

    def in_trust_region(self, lower: Floats, upper: Floats) -> MasterResult:
        """Return the best point within a trust region. Its value is no bound on the problem."""
        return self._solve(self._regional, lower, upper)

    def bound(self, lower: Floats, upper: Floats) -> MasterResult:
        """Return the least value that the cuts allow within these bounds, which no design there can beat."""
        try:
            found = self._solve(self._global, lower, upper)
        except DecompositionFailed:  # HiGHS may fail where the cuts leave the master all but unbounded
            return MasterResult(-math.inf)
        return (
            MasterResult(-math.inf) if found.value == math.inf and not self.is_empty(lower, upper) else found
        )

    def furthest(self, column: int, sign: float, most_cost: float) -> MasterResult:
        """Return the most of `sign` times a column that the cuts allow at a cost, with whole integers."""
        lp, count = self._whole, len(self.scale)
        for added in self._added:
            lp = lp.with_rows(*added)
        m, costs = lp.matrix, np.append(lp.costs[:count], np.ones(len(self.reads)))
        scale, integer = np.append(self.scale, np.ones(len(self.reads))), m.integer.copy()
        integer[:count] = self.lp.matrix.integer
        matrix = m._replace(lower=m.lower / scale, upper=m.upper / scale, integer=integer)
        lp = Lp(matrix, -sign * (np.arange(len(costs)) == column)).with_row(
            costs, most_cost / _UNIT - lp.offset
        )
        found = backends.built_in().solve(lp, Monitor(), tolerances.OPTIMALITY)
        if found.status in ("unbounded", "undecided"):
            return MasterResult(math.inf)
        if found.values is None:
            raise DecompositionFailed
        point = np.clip(found.values[:count] * self.scale, self.lp.matrix.lower, self.lp.matrix.upper)
        point = np.where(self.lp.matrix.integer, np.round(point), point)
        return MasterResult(sign * float(point[column]), point)

    def is_empty(self, lower: Floats, upper: Floats) -> bool:
        """Say whether no design lies within bounds. Steep cuts can mislead a solver, so they are left out."""
        limits = self.limits._replace(matrix=self.limits.matrix._replace(lower=lower, upper=upper))
        return backends.built_in().solve(limits, Monitor()).status == "infeasible"

    def allows(self, x: Floats) -> bool:
        """Say whether a design meets the master's own rows and the feasibility cuts."""
        return bool((self.limits.violations(x) <= tolerances.LP_FEASIBILITY).all())

    def tightened(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """Turn rows such as `size <= most * built` into bounds, where their integers are settled.

        With a very large `most`, simplex takes the size's entry in that row for 0.
        """
        m, rows = self.lp.matrix, self.lp.row_count
        settled = m.integer & (lower == upper)
        open_ = ~settled[m.cols]
        alone = (np.bincount(m.rows[open_], minlength=rows) == 1) & self.lp.rows_with(settled)
        entries = np.flatnonzero(open_ & alone[m.rows] & ~m.integer[m.cols])
        shift, own = m.activity(np.where(settled, lower, 0.0)), m.rows[entries]
        ends = [(side - shift)[own] / m.coefs[entries] for side in (m.row_lower, m.row_upper)]
        floors, ceilings = narrowed(lower, upper, m.cols[entries], ends)
        return (floors, ceilings) if (floors <= ceilings).all() else (lower, upper)

    def _solve(self, solver: LoadedLp, lower: Floats, upper: Floats) -> MasterResult:
        solver.set_column_bounds(self._columns, lower / self.scale, upper / self.scale)
        found = solver.solve()
        if found.status == "failed":
            raise DecompositionFailed
        if found.status != "optimal":
            return MasterResult(math.inf if found.status == "infeasible" else -math.inf)
        if solver is self._global:
            self._duals = found.duals
        point = found.values[: len(self._columns)]
        return MasterResult(found.objective * _UNIT, np.clip(point * self.scale, lower, upper))

    def duals(self) -> tuple[Floats, Floats]:
        """Return the last bound's duals: of the master's own rows, and of the cuts."""
        duals = self._duals * _UNIT / self._row_units
        return duals[: self.lp.row_count], duals[self.lp.row_count :]

    def cut_table(self) -> tuple[Floats, Floats, Indices]:
        """Return the optimality cuts' constants and slopes, and the columns that they read, by subproblem.

        Rows that only fill the table have the constant -inf.
        """
        if self._table:
            return self._table
        own = self.optimality_cuts
        shape = len(own), max(map(len, own)), max(map(len, self.reads))
        constants, slopes = np.full(shape[:2], -np.inf), np.zeros(shape)
        columns = np.zeros(shape[::2], np.intp)
        for k, (cuts, reads) in enumerate(zip(own, self.reads, strict=True)):
            constants[k, : len(cuts)] = [cut.constant for cut in cuts]
            slopes[k, : len(cuts), : len(reads)] = [cut.slope for cut in cuts]
            columns[k, : len(reads)] = reads
        self._table = constants, slopes, columns
        return self._table

    def estimates(self, x: Floats) -> Floats:
        """Return what the cuts say of each subproblem's cost at a design."""
        constants, slopes, reads = self.cut_table()
        return np.asarray((constants + (slopes @ x[reads][:, :, None])[:, :, 0]).max(axis=1))
