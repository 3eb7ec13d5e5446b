"""Scales a model in large units to smaller ones. Tolerances are absolute, so in GW a kW could go missing."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ehdsl.ir.axis import Floats
from ehdsl.lower.problem import Problem
from ehdsl.solve.lp import Lp
from ehdsl.solve.solution import Solution
from ehdsl.units import ENERGY, POWER, Unit

_MEDIAN_COST, _LARGEST_COST = 1e-2, 1e6
"""Costs are scaled up to this median, far above the dual tolerance, unless the largest would pass this."""
_SMALLEST_ENTRY = 1e-6
"""A thousand times the size at which HiGHS drops a coefficient."""


class Scaling(NamedTuple):
    """What each column's values and each row are multiplied by. Powers of two lose no digit."""

    columns: Floats
    rows: Floats

    def applied(self, lp: Lp) -> Lp:
        """Return the problem with scaled rows and bounds. `costs` scales its costs."""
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
        wanted = (
            min(_MEDIAN_COST / float(np.median(sizes)), _LARGEST_COST / sizes.max()) if len(sizes) else 1.0
        )
        factor = float(2.0 ** np.floor(np.log2(max(wanted, 1.0))))
        return costs * factor, factor

    def covering(self, lp: Lp) -> Scaling:
        """Cover slack columns that were added to the problem; each is scaled as its row is."""
        m, known = lp.matrix, len(self.columns)
        columns = np.append(self.columns, np.ones(lp.column_count - known))
        columns[m.cols[m.cols >= known]] = self.rows[m.rows[m.cols >= known]]
        return self._replace(columns=columns)

    def undone(self, found: Solution, cost_factor: float) -> Solution:
        """Return a solution of the scaled problem in the model's units."""
        if found.values is None:
            return found
        duals = None if found.duals is None else found.duals * self.rows / cost_factor
        return found._replace(
            values=found.values / self.columns, bound=found.bound / cost_factor, duals=duals
        )


def scaling_of(problem: Problem, lp: Lp) -> Scaling | None:
    """Return the scaling that a problem needs: none, unless some unit is larger than its largest demand."""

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
    np.maximum.at(
        rows,
        m.rows,
        np.minimum(_SMALLEST_ENTRY / np.maximum(np.abs(m.coefs), _SMALLEST_ENTRY), 1.0) * columns[m.cols],
    )
    return Scaling(columns, _binary(rows))


def _binary(factors: Floats) -> Floats:
    return np.asarray(np.exp2(np.round(np.log2(factors))))
