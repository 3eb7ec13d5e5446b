"""Shadow prices: what one more unit of a carrier, or of room in a constraint, is worth."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ehdsl.ir.axis import Floats
from ehdsl.ir.hub import Hub
from ehdsl.ir.linear import summed
from ehdsl.lower import lower
from ehdsl.lower.problem import Problem
from ehdsl.results.figures import Json
from ehdsl.results.wording import ratio
from ehdsl.solve import backends, tolerances
from ehdsl.solve.driver import solve_variant
from ehdsl.solve.lp import grouped, lp_of
from ehdsl.solve.monitor import Monitor


class Priced(NamedTuple):
    """The shadow prices of one carrier or constraint, one for each step or group."""

    values: Floats
    unit: str
    per: str = "step"
    equation: bool = False


class Prices(NamedTuple):
    """All shadow prices, by name."""

    carriers: dict[str, Priced]
    constraints: dict[str, Priced]

    def constraints_json(self) -> Json:
        """Return the JSON's `constraints`."""
        return {
            name: {"unit": unit}
            | ({"value": float(values[0])} if per == "nothing" else {"values": values.tolist(), "per": per})
            | ({"equation": True} if equation else {})
            for name, (values, unit, per, equation) in self.constraints.items()
        }


def duals_at(hub: Hub, problem: Problem, values: Floats, monitor: Monitor) -> Floats | None:
    """Solve again for the duals; a MILP has some only once its integers are held."""
    if not monitor.left:
        return None
    loose = lower(hub, loose=True) if problem.integer_count else problem
    loose = (
        loose if loose.column_count == problem.column_count else problem
    )  # one with slack is loose already
    lp = lp_of(loose)
    monitor.doing("finding the shadow prices")
    lp = lp.fixed(lp.matrix.integer, values)
    found = solve_variant(loose, lp, tolerances.PROMISED_LP_GAP, monitor.child(), start=values)
    found = backends.built_in().solve(lp, monitor.child()) if found.duals is None else found
    if found.duals is None or found.values is None:
        return None
    return for_one_more(loose, found.values, found.duals)


def for_one_more(problem: Problem, values: Floats, duals: Floats) -> Floats:
    """Raise each carrier's dual as far as it stays optimal.

    Where nothing flows, any price up to that of the next supplier is a dual, and solvers often give 0.
    """
    lp, duals = lp_of(problem), duals.copy()
    m = lp.matrix
    reduced = lp.costs - summed(m.cols, m.coefs * duals[m.rows], lp.column_count)
    held = m.integer | (m.lower == m.upper)
    can_rise, can_fall = ~held & (values < m.upper - 1e-9), ~held & (values > m.lower + 1e-9)
    starts = [(k, problem.rows_of(k)) for k, rows in enumerate(problem.rows) if rows.rule.kind == "balance"]
    block = np.repeat(np.arange(len(problem.rows)), np.diff(problem.row_starts))
    entries = grouped(block[m.rows], len(problem.rows))
    for k, own in starts * 3:  # one idle carrier may be made of another
        rows, cols, coefs = m.rows[entries[k]] - own.start, m.cols[entries[k]], m.coefs[entries[k]]
        _, inverse, uses = np.unique(cols, return_inverse=True, return_counts=True)
        gives, takes = (
            np.where(coefs > 0, a[cols], b[cols]) for a, b in ((can_rise, can_fall), (can_fall, can_rise))
        )
        room = np.where(gives, np.maximum(reduced[cols] / coefs, 0.0), np.inf)
        room[gives & (takes | (uses[inverse] > 1))] = 0.0
        lift = np.full(own.stop - own.start, np.inf)
        np.minimum.at(lift, rows, room)
        lift[np.isinf(lift)] = 0.0
        duals[own] += lift
        np.subtract.at(reduced, cols, coefs * lift[rows])
    return duals


def prices_of(hub: Hub, problem: Problem, duals: Floats) -> Prices:
    """Name the duals. Only a carrier's price is freed of step length, weight and discounting."""
    objective, time = problem.stages[0], hub.time
    hours = time.steps.hours * hub.objective[0].worth[time.steps.year]
    amounts = {bus.name: bus.unit.name for bus in hub.buses}
    prices = Prices({}, {})
    for k, rows in enumerate(problem.rows):
        if rows.rule.kind in ("balance", "constraint"):
            worth = np.zeros(rows.axis.size)
            worth[rows.elements] = duals[problem.rows_of(k)] * rows.scale / objective.scale
            if rows.rule.kind == "balance":
                unit = ratio(objective.unit.name, amounts[rows.rule.owner])
                prices.carriers[rows.rule.owner] = Priced(
                    worth / np.where(hours > 0, hours, np.inf) + 0.0, unit
                )
            else:  # the gain from loosening it; for `==`, from raising its right side
                gain = worth if rows.sense == ">=" else -worth
                unit = ratio(objective.unit.name, rows.unit.name)
                prices.constraints[rows.rule.name] = Priced(
                    gain + 0.0, unit, rows.axis.name, rows.sense == "=="
                )
    return prices
