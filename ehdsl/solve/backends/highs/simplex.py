"""The LPs that HiGHS solves again and again, such as those of Benders decomposition."""

from __future__ import annotations

import math
import struct
import threading
from collections.abc import Mapping
from typing import Any

import highspy
import numpy as np

from ehdsl.ir.axis import Floats, Indices
from ehdsl.solve import tolerances
from ehdsl.solve.backends.highs.instance import Silent, configure, load
from ehdsl.solve.backends.interface import Bounds, Vertex
from ehdsl.solve.lp import Lp

_Status = highspy.HighsModelStatus
_SUBPROBLEM = {
    "solver": "simplex",
    "threads": 1,
    "presolve": "off",
    "simplex_dual_edge_weight_strategy": 1,
    "large_matrix_value": math.inf,
}
_QUICK = {"simplex_scale_strategy": 0, "dual_simplex_cost_perturbation_multiplier": 0.0}
"""Most solves take a few pivots, beside which scaling and perturbing the LP anew each time is slow."""
_CAREFUL = {"simplex_scale_strategy": 2, "dual_simplex_cost_perturbation_multiplier": 1.0}
"""HiGHS's defaults, for a matrix with a wider spread than _WELL_SCALED, and where a quick solve fails."""
_WELL_SCALED = 1e-4, 1e2
_QUICK_PIVOTS = 5
"""For each row. With more, simplex without perturbation has stalled."""
# No scaling: HiGHS's own fails on steep cuts, so the master scales itself.
_MASTER = {
    "solver": "simplex",
    "threads": 1,
    "presolve": "off",
    "simplex_scale_strategy": 0,
    "small_matrix_value": 1e-12,  # the least that HiGHS allows; a cut without a small slope is not valid
    "simplex_dual_edge_weight_strategy": 1,
    "primal_feasibility_tolerance": tolerances.MASTER_TOLERANCE,
    "dual_feasibility_tolerance": tolerances.MASTER_TOLERANCE,
}
_MASTER_RETRIES: tuple[dict[str, object], ...] = ({}, {"simplex_strategy": 4}, {"presolve": "on"})
_MASTER_PIVOTS = 20
"""For each row and column. With more, simplex is cycling."""
_of_thread = threading.local()


def _status(highs: Any) -> str:
    status = highs.getModelStatus()
    if status in (_Status.kOptimal, _Status.kModelEmpty):
        return "optimal"
    return {_Status.kInfeasible: "infeasible", _Status.kUnbounded: "unbounded"}.get(status, "failed")


def _floats(numbers: list[float]) -> Floats:
    """Convert a list in half the time that numpy takes."""
    return np.frombuffer(struct.pack(f"{len(numbers)}d", *numbers))


class _Basis:
    """A HiGHS basis that can be sent to a study's workers."""

    def __init__(self, own: Any) -> None:
        self.own = own

    def __getstate__(self) -> tuple[bytes, bytes]:
        return bytes(map(int, self.own.col_status)), bytes(map(int, self.own.row_status))

    def __setstate__(self, state: tuple[bytes, bytes]) -> None:
        statuses = {int(status): status for status in highspy.HighsBasisStatus.__members__.values()}
        self.own = highspy.HighsBasis()
        self.own.col_status, self.own.row_status = ([statuses[code] for code in part] for part in state)
        self.own.valid, self.own.alien = True, False


class HighsSubproblem:
    """Passes the LP to its thread's instance for each solve.

    That takes no longer than changing the bounds of a loaded one, which would hold megabytes all the time.
    """

    def __init__(self, lp: Lp) -> None:
        m = lp.matrix
        order = np.argsort(m.cols, kind="stable")
        starts = np.searchsorted(m.cols[order], np.arange(lp.column_count)).astype(np.int32)
        self._sizes = lp.column_count, lp.row_count, len(order)
        self._entries = starts, m.rows[order].astype(np.int32), m.coefs[order]
        sizes = np.abs(m.coefs)
        self._quick = bool(((_WELL_SCALED[0] <= sizes) & (sizes <= _WELL_SCALED[1])).all())

    def solve(self, costs: Floats, bounds: Bounds, start: object) -> Vertex:
        if self._quick:
            most = _QUICK_PIVOTS * len(bounds.row_lower) + 100
            found = self._run(costs, bounds, start, _QUICK | {"simplex_iteration_limit": most})
            if found.status == "optimal":
                return found
        return self._run(costs, bounds, start, _CAREFUL | {"simplex_iteration_limit": highspy.kHighsIInf})

    def _run(self, costs: Floats, bounds: Bounds, start: object, options: Mapping[str, object]) -> Vertex:
        if not hasattr(_of_thread, "highs"):
            _of_thread.highs = Silent()
            configure(_of_thread.highs, _SUBPROBLEM)
        highs, continuous = _of_thread.highs, np.zeros(len(costs), np.int32)
        configure(highs, options)
        passed = highs.passModel(*self._sizes, 1, 1, 0.0, costs, *bounds, *self._entries, continuous)
        if passed == highspy.HighsStatus.kError:
            return Vertex("failed")
        if isinstance(start, np.ndarray):  # HiGHS makes a basis of the columns that are off their bounds
            guess = highspy.HighsSolution()
            guess.col_value = np.clip(start, bounds.lower, bounds.upper)
            highs.setSolution(guess)
        elif isinstance(start, _Basis):
            highs.setBasis(start.own)
        highs.run()
        if (status := _status(highs)) != "optimal":
            return Vertex(status)
        found = highs.getSolution()
        values, duals = _floats(found.col_value), _floats(found.row_dual)
        return Vertex(status, highs.getObjectiveValue(), values, duals, _Basis(highs.getBasis()))


class HighsLoaded:
    """Stays loaded. Where dual simplex fails, it starts anew, then tries primal simplex, then presolve."""

    def __init__(self, lp: Lp) -> None:
        self._highs = load(lp, _MASTER)

    def add_rows(self, lower: Floats, rows: Indices, cols: Indices, coefs: Floats) -> None:
        starts = np.searchsorted(rows, np.arange(len(lower))).astype(np.int32)
        upper = np.full(len(lower), np.inf)
        self._highs.addRows(len(lower), lower, upper, len(rows), starts, cols.astype(np.int32), coefs)

    def set_costs(self, columns: Indices, costs: Floats) -> None:
        self._highs.changeColsCost(len(columns), columns.astype(np.int32), costs)

    def set_column_bounds(self, columns: Indices, lower: Floats, upper: Floats) -> None:
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def solve(self) -> Vertex:
        highs = self._highs
        highs.setOptionValue(
            "simplex_iteration_limit", _MASTER_PIVOTS * (highs.getNumRow() + highs.getNumCol())
        )
        highs.run()
        for options in _MASTER_RETRIES:
            if _status(highs) == "failed":
                highs.clearSolver()
                configure(highs, options)
                highs.run()
                configure(highs, {"simplex_strategy": 1, "presolve": "off"})
        if (status := _status(highs)) != "optimal":
            return Vertex(status)
        found = highs.getSolution()
        return Vertex(status, highs.getObjectiveValue(), _floats(found.col_value), _floats(found.row_dual))


class HighsProbed:
    """Stays loaded, and passes on only what differs from the last probe."""

    def __init__(self, lp: Lp) -> None:
        m, sizes = lp.matrix, np.abs(lp.matrix.coefs)
        is_quick = ((_WELL_SCALED[0] <= sizes) & (sizes <= _WELL_SCALED[1] * 100)).all()
        self._usual = (_QUICK if is_quick else _CAREFUL) | {
            "presolve": "off",
            "simplex_iteration_limit": _QUICK_PIVOTS * lp.row_count + 100,
        }
        tolerance = {"primal_feasibility_tolerance": tolerances.FEASIBILITY}
        self._highs = load(lp.relaxed(), _SUBPROBLEM | self._usual | tolerance)
        self._costs, self._bounds = lp.costs, Bounds(m.lower, m.upper, m.row_lower, m.row_upper)

    def probe(self, costs: Floats, bounds: Bounds) -> str:
        highs, was = self._highs, self._bounds
        if costs is not self._costs and len(places := np.flatnonzero(costs != self._costs)):
            highs.changeColsCost(len(places), places.astype(np.int32), costs[places])
        places = np.flatnonzero((bounds.lower != was.lower) | (bounds.upper != was.upper))
        if len(places):
            ends = bounds.lower[places], bounds.upper[places]
            highs.changeColsBounds(len(places), places.astype(np.int32), *ends)
        places = np.flatnonzero((bounds.row_lower != was.row_lower) | (bounds.row_upper != was.row_upper))
        ends = bounds.row_lower[places], bounds.row_upper[places]
        if hasattr(highs, "changeRowsBounds"):
            highs.changeRowsBounds(len(places), places.astype(np.int32), *ends)
        else:
            for row in zip(places.tolist(), *ends, strict=True):
                highs.changeRowBounds(*row)
        self._costs, self._bounds = costs, bounds
        highs.run()
        for presolve in ("off", "on"):
            if (status := _status(highs)) in ("optimal", "infeasible"):
                return status
            highs.clearSolver()
            configure(highs, _CAREFUL | {"presolve": presolve, "simplex_iteration_limit": highspy.kHighsIInf})
            highs.run()
            configure(highs, self._usual)
        return status if (status := _status(highs)) in ("optimal", "infeasible") else "failed"

    def values(self) -> Floats:
        return _floats(self._highs.getSolution().col_value)
