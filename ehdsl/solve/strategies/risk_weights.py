"""Minimises cvar( ) or worst( ) as a series of expected values, each with other weights for the cases.

The rows that define those functions hold every step of a case, which defeats the decomposition. So they move
into the objective, priced by their duals (Lagrangian relaxation). A small LP mixes the solutions so far and
gives the next duals (Dantzig-Wolfe). Mostly the order of the cases stays, and two solves are enough.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ehdsl.ir.axis import Floats, Mask
from ehdsl.ir.linear import summed
from ehdsl.solve import backends, tolerances
from ehdsl.solve.lp import Lp
from ehdsl.solve.monitor import Monitor
from ehdsl.solve.solution import Solution, relative_gap
from ehdsl.solve.structure import NO_STEP, Structure

Solver = Callable[[Lp, Structure, float, Monitor, Floats | None], Solution]
_ROUNDS = 40
_MOST_ROWS = 200
_FIRST_BLEND = 0.01
"""The share of even weights that is mixed in at first, if a case could else be run at random."""


def _own_columns(lp: Lp, structure: Structure) -> Mask:
    """Return the columns that stand in those rows alone, and can always grow to meet them."""
    m = lp.matrix
    inside, outside = np.zeros((2, lp.column_count), bool)
    inside[m.cols[structure.risk[m.rows]]], outside[m.cols[~structure.risk[m.rows]]] = True, True
    return np.asarray(inside & ~outside & (structure.step == NO_STEP) & np.isinf(m.upper) & ~m.integer)


def applies(lp: Lp, structure: Structure) -> bool:
    """Say whether the problem has such functions, and only in its objective."""
    if not 0 < structure.risk.sum() <= _MOST_ROWS:
        return False
    return bool(lp.rows_with(_own_columns(lp, structure))[structure.risk].all())


class _Mixer:
    """The rows of the functions, with a column for each solution of the rest."""

    def __init__(self, lp: Lp, own: Mask, rows: Mask) -> None:
        self.lp, self.own, self.rows = lp, own, rows
        self._small = lp.part(own, rows)._replace(offset=0.0)
        self.points: list[Floats] = []

    def _solved(self, activities: Floats, costs: Floats) -> Solution:
        count, m = len(costs), self._small.matrix
        scale = float(np.abs(activities).max()) or 1.0
        rows, cols = np.indices(activities.T.shape).reshape(2, -1)
        matrix = m._replace(
            rows=np.append(m.rows, rows),
            cols=np.append(m.cols, self._small.column_count + cols),
            coefs=np.append(m.coefs, activities.T.ravel() / scale),
            row_lower=m.row_lower / scale,
            row_upper=m.row_upper / scale,
            lower=np.append(m.lower / scale, np.zeros(count)),
            upper=np.append(m.upper, np.full(count, np.inf)),
            integer=np.zeros(self._small.column_count + count, bool),
        )
        lp = Lp(matrix, np.append(self._small.costs, (costs - costs.min()) / scale) * tolerances.COST_SCALE)
        mixed = np.arange(count) + self._small.column_count
        lp = lp.with_rows(np.zeros(count, np.intp), mixed, np.ones(count), np.ones(1), np.ones(1))
        found = backends.built_in().solve(lp, Monitor())
        if found.values is None or found.duals is None:
            return Solution("failed")
        values = found.values * np.append(np.full(self._small.column_count, scale), np.ones(count))
        return found._replace(values=values, duals=found.duals[:-1] / tolerances.COST_SCALE)

    def even_duals(self) -> Floats | None:
        """Return the mean of the duals that result if each row in turn is by far the hardest to meet."""
        m = self._small.matrix
        sides = np.where(np.isinf(m.row_lower), m.row_upper, m.row_lower)
        pushes = np.diag(np.where(np.isinf(m.row_lower), 1.0, -1.0) * (1 + np.abs(sides).max()))
        duals = [self._solved((sides + push)[None], np.zeros(1)).duals for push in pushes]
        return None if any(own is None for own in duals) else np.mean(np.array(duals), axis=0)

    def mixed(self, points: list[Floats]) -> Solution:
        """Return the best mix of some points, with the functions' own columns, and the rows' duals."""
        activities = np.array([self.lp.matrix.activity(point)[self.rows] for point in points])
        found = self._solved(activities, np.array([self.lp.value(point) for point in points]))
        if found.values is None:
            return found
        own, shares = np.split(found.values, [self._small.column_count])
        point = sum(
            (share * point for share, point in zip(shares / shares.sum(), points, strict=True) if share),
            0.0 * points[0],
        )
        point[self.own] = own
        return found._replace(values=point)


def solve_by_weights(
    lp: Lp, structure: Structure, gap: float, monitor: Monitor, start: Floats | None, solve: Solver
) -> Solution:
    """Return the solution. Its status is `failed` if another method must go on; it may still have a point."""
    own, risk, m = _own_columns(lp, structure), structure.risk, lp.matrix
    mixer, rest, shape = _Mixer(lp, own, risk), lp.part(~own, ~risk), structure.part(~own, ~risk)
    even = duals = mixer.even_duals()
    wanted = max(gap, tolerances.OPTIMALITY) if lp.is_integer else tolerances.PROMISED_LP_GAP / 2
    is_free = (lp.costs == 0)[m.cols] & risk[m.rows] & (structure.step != NO_STEP)[m.cols]
    best, blend, likely = (
        Solution("failed"),
        _FIRST_BLEND * bool(is_free.any()),
        None if start is None else start[~own],
    )
    sides, value = np.where(np.isinf(m.row_lower), m.row_upper, m.row_lower)[risk], math.inf
    monitor.doing("weighing the cases")
    for _ in range(_ROUNDS if even is not None else 0):
        assert duals is not None and even is not None
        prices = np.zeros(lp.row_count)
        prices[risk] = (
            duals if np.all(np.abs(duals) > blend * np.abs(even)) else duals + blend * (even - duals)
        )
        costs = lp.costs - summed(m.cols, m.coefs * prices[m.rows], lp.column_count)
        found = solve(rest._replace(costs=costs[~own]), shape, gap / 2, monitor.child(), likely)
        if found.values is None:
            return found if found.status == "infeasible" else best._replace(status=_unproven(best, monitor))
        likely, point = found.values, np.zeros(lp.column_count)
        point[~own] = likely
        if (bound := found.bound + float(prices[risk] @ sides)) > best.bound:
            prices[~risk] = 0.0 if found.duals is None else found.duals
            best = best._replace(
                bound=bound, method=found.method, duals=None if found.duals is None else prices
            )
        mixer.points.append(point)
        mix = mixer.mixed(mixer.points)
        candidate = mixer.mixed([point]).values if lp.is_integer else mix.values
        if candidate is None or mix.duals is None:
            break
        if lp.value(candidate) < value:
            best, value = best._replace(values=candidate), lp.value(candidate)
        monitor.about(structure).found(value, best.bound, best.values)
        if relative_gap(value, best.bound) <= wanted:
            return best._replace(status="optimal", bound=min(best.bound, value))
        if not monitor.left or found.status != "optimal":
            break
        if np.allclose(mix.duals, duals, 1e-9, 1e-9 * np.abs(duals).max()):
            if not blend:
                break
            blend = blend / 30 if blend > 1e-4 else 0.0
        duals = mix.duals
    return best._replace(status=_unproven(best, monitor), duals=None)


def _unproven(best: Solution, monitor: Monitor) -> str:
    return "failed" if monitor.left else "stopped" if best.values is None else "feasible"
