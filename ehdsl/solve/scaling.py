"""HiGHS's tolerances are absolute: in GW they let a whole kW go missing. So it works in smaller units."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ehdsl.ir.time import Floats
from ehdsl.lower.problem import Problem
from ehdsl.solve.lp import Lp
from ehdsl.solve.run import Solution
from ehdsl.units import ENERGY, POWER, Unit


class Scaling(NamedTuple):
    """What each column's values and each row are multiplied by. Powers of two lose no digit."""

    columns: Floats
    rows: Floats

    def applied(self, lp: Lp) -> Lp:
        m = lp.matrix
        matrix = m._replace(
            coefs=m.coefs * self.rows[m.rows] / self.columns[m.cols],
            row_lower=m.row_lower * self.rows,
            row_upper=m.row_upper * self.rows,
            lower=m.lower * self.columns,
            upper=m.upper * self.columns,
        )
        return lp._replace(matrix=matrix)

    def costs(self, costs: Floats) -> tuple[Floats, float]:
        """Return the new columns' costs, and the factor in them that keeps them above the tolerances."""
        costs = costs / self.columns
        sizes = np.abs(costs[costs != 0])
        lift = min(1e-2 / float(np.median(sizes)), 1e6 / sizes.max()) if len(sizes) else 1.0
        factor = float(2.0 ** np.floor(np.log2(max(lift, 1.0))))
        return costs * factor, factor

    def covering(self, lp: Lp) -> Scaling:
        """Cover slack columns that were added to the problem; each is scaled as its row is."""
        m, known = lp.matrix, len(self.columns)
        columns = np.append(self.columns, np.ones(lp.column_count - known))
        columns[m.cols[m.cols >= known]] = self.rows[m.rows[m.cols >= known]]
        return self._replace(columns=columns)

    def undone(self, found: Solution, lift: float) -> Solution:
        if found.values is None:
            return found
        duals = None if found.duals is None else found.duals * self.rows / lift
        return found._replace(values=found.values / self.columns, bound=found.bound / lift, duals=duals)


def scaling_of(problem: Problem, lp: Lp) -> Scaling | None:
    """Return None unless some unit of energy or power is larger than the hub's largest demand."""

    def size(unit: Unit) -> float:
        return unit.size if unit.dimension in (ENERGY, POWER) else 0.0

    m = lp.matrix
    units = [0.0 if block.integer else size(block.var.unit) for block in problem.columns]
    if max(units, default=0.0) <= 1:
        return None
    counts = np.diff(problem.row_starts)
    columns = np.repeat(units, [block.var.axis.size for block in problem.columns])
    rows = np.repeat([size(block.unit) / block.scale for block in problem.rows], counts)
    balance = np.repeat([block.rule.kind == "balance" for block in problem.rows], counts).astype(bool)
    peak = np.abs(m.row_lower[balance] * rows[balance]).max(initial=0.0)
    if not peak:  # a hub that only trades
        peak = (np.where(np.isfinite(m.upper), m.upper, 0.0) * columns).max()
    if not 0 < peak < max(units):
        return None

    def factors(sizes: Floats) -> Floats:
        return np.asarray(np.where(sizes > peak, np.maximum(sizes / max(peak / 100, 1.0), 1.0), 1.0))

    columns, rows = _binary(factors(columns)), factors(rows)
    # A row in another unit, such as Mt, must not end with coefficients so small that HiGHS drops them.
    np.maximum.at(rows, m.rows, np.minimum(1e-6 / np.maximum(np.abs(m.coefs), 1e-6), 1.0) * columns[m.cols])
    return Scaling(columns, _binary(rows))


def _binary(factors: Floats) -> Floats:
    return np.asarray(np.exp2(np.round(np.log2(factors))))
