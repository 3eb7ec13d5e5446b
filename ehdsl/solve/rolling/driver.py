"""Solves the windows in order, and joins what they keep."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ehdsl.ir.axis import Floats, Mask
from ehdsl.ir.hub import Hub
from ehdsl.lower.problem import Problem
from ehdsl.solve import backends
from ehdsl.solve.backends.interface import DEFAULT_TUNING, Backend, Tuning
from ehdsl.solve.driver import backend_for, in_stages
from ehdsl.solve.lp import Lp, lp_of, minimised
from ehdsl.solve.monitor import Monitor
from ehdsl.solve.parallel import in_own_thread
from ehdsl.solve.rolling.cutting import Cut, Cutter, Guides, Part, parts_of
from ehdsl.solve.rolling.refusals import require_short_rules
from ehdsl.solve.rolling.timing import timing_of
from ehdsl.solve.rolling.windows import Horizon
from ehdsl.solve.scaling import Scaling, scaling_of
from ehdsl.solve.solution import Solution, relative_gap
from ehdsl.solve.strategies.auto import is_long
from ehdsl.solve.structure import NO_STEP, structure_of

METHOD = "rolling horizon"
_HEADROOM, _ROUGH = 1.5, 0.05
"""A run is late if it has less than so many times the time that its pace needs. It then takes this gap."""
_SMALL = 5000
_LEAN_LP, _LEAN_MILP = Tuning(presolve=False, threads=1), Tuning(threads=1, plain_branching=True)
"""Up to so many columns, HiGHS is two or three times as fast with these as with its defaults."""
_FEWER_GUIDES = (
    Guides(so_far=False),
    Guides(cycle=False),
    Guides(so_far=False, cycle=False),
    Guides(reach=False),
    Guides(False, False, False),
)


class Failure(NamedTuple):
    """The window at which a run ended, with what explains it. Values are in the model's units."""

    number: int
    """From 1."""
    part: Part
    lower: Floats
    upper: Floats
    """Bounds that hold settled columns at their values, and later ones within what they can be."""


class Rolled(NamedTuple):
    """A run's solution, whose duals are those of the windows."""

    solution: Solution
    failure: Failure | None = None
    hurried: int = 0
    """The windows that ran out of their share of the time before they were solved to the gap."""


def roll(
    hub: Hub,
    problem: Problem,
    loose: Problem | None,
    horizon: Horizon,
    method: str,
    gap: float,
    monitor: Monitor,
) -> Rolled:
    """Solve a problem window by window. `loose` is the same without derived bounds, if prices are wanted."""
    backend = backend_for(method, monitor)
    found = in_own_thread(
        lambda: _Run(hub, problem, loose, horizon, backend, method, gap, monitor).rolled(), monitor
    )
    solver = monitor.settings.name, backend.version
    return found._replace(solution=found.solution._replace(method=METHOD, solver=solver))


class _Run:
    """One pass over the windows."""

    def __init__(
        self,
        hub: Hub,
        problem: Problem,
        loose: Problem | None,
        horizon: Horizon,
        backend: Backend,
        method: str,
        gap: float,
        monitor: Monitor,
    ) -> None:
        self._windows, self._backend, self._gap, self._monitor = horizon.windows, backend, gap, monitor
        self._method = method if backend is backends.built_in() else "direct"
        self._structure, lp = structure_of(problem), lp_of(problem)
        scaling = scaling_of(problem, lp)
        self._scaling = scaling or Scaling(np.ones(lp.column_count), np.ones(lp.row_count))
        stages = [minimised(problem, k) for k in range(len(problem.stages))]
        self._stages = [scaling.costs(costs) if scaling else (costs, 1.0) for costs in stages]
        lp = self._scaling.applied(lp)
        given = lp.matrix.lower == lp.matrix.upper
        self._point = np.where(given, lp.matrix.lower, 0.0)
        """The values that are settled, and the latest of those that are not."""
        if len(self._windows) > 1:
            given |= self._settle_plant(lp, _plant_columns(hub, problem) & ~given, given)
        timing = timing_of(hub, problem, given)
        require_short_rules(hub, problem, timing, horizon)
        costed = np.any([costs != 0 for costs in stages], axis=0)
        whole = _first_switches(hub, problem) & ~given & (len(self._windows) > 1)

        def cutter(own: Problem) -> Cutter:
            matrix = self._scaling.applied(lp_of(own)).fixed(given, self._point).matrix
            matrix = matrix._replace(integer=matrix.integer | whole)
            return Cutter(hub, own, matrix, timing, costed, self._scaling.columns)

        self._cutter = cutter(problem)
        self._loose = self._cutter if loose is None or loose is problem else cutter(loose)
        self._began = monitor.elapsed
        self._duals = None if loose is None else np.zeros(lp.row_count)

    def _settle_plant(self, lp: Lp, plant: Mask, given: Mask) -> Mask:
        """Work out what follows from the sizes, such as each year's purchase, and return those columns."""
        if plant.any():
            rows = lp.rows_with(plant) & ~lp.rows_with(~plant & ~given)
            own = lp._replace(costs=self._stages[0][0]).part(plant, rows, self._point)
            found = backends.built_in().solve(own._replace(offset=0.0), self._monitor.child(), 0.0).values
            if found is not None:
                self._point[plant] = np.where(own.matrix.integer, np.round(found), found)
                return plant
        return given

    def rolled(self) -> Rolled:
        """Solve each window in turn, up to the first that has no solution."""
        count, hurried = len(self._windows), 0
        for number, part in enumerate(parts_of(self._cutter.timing, self._windows), 1):
            self._monitor.doing(f"solving window {number:,} of {count:,}")
            found = self._solve(part, count - number + 1)
            if found.values is None:
                return Rolled(found._replace(bound=-np.inf), self._failure(number, part))
            m = self._cutter.matrix
            self._point[part.columns] = np.clip(found.values, m.lower[part.columns], m.upper[part.columns])
            hurried += found.status != "optimal"
        joined = Solution("feasible", self._point, duals=self._duals)
        return Rolled(self._scaling.undone(joined, self._stages[0][1]), None, hurried)

    def _solve(self, part: Part, remaining: int) -> Solution:
        """Solve a window, with as many of its guides as leave it a solution."""
        found, tried, weights = Solution("infeasible"), set(), self._cutter.weights(part)
        stages = [costs[part.columns] * weights for costs, _ in self._stages]
        for guides in (Guides(), *_FEWER_GUIDES):
            cut = self._cutter.cut(part, self._point, guides)
            if cut is None or cut.guides in tried:
                continue
            tried.add(cut.guides)
            found = self._in_time(
                partial(self._optimum, cut, part, stages), cut.lp._replace(costs=stages[0]), remaining
            )
            if found.values is not None:
                self._price(cut, part, guides, stages[0], found)
            if found.status != "infeasible":
                break
        return found

    def _in_time(self, solve: Callable[[float, Monitor], Solution], lp: Lp, remaining: int) -> Solution:
        """Give a MILP twice its even share of the time, and settle for a rough gap once the run is late."""
        monitor, done = self._monitor, len(self._windows) - remaining

        def within(seconds: float, gap: float) -> Solution:
            own = monitor.child(seconds)
            own.log = monitor.log
            return solve(gap, own)

        if not lp.is_integer or monitor.left == np.inf:
            return within(np.inf, self._gap) if monitor.left else Solution("stopped")
        share, found = monitor.left / (remaining + 1), Solution("stopped")
        if not done or share >= _HEADROOM * (monitor.elapsed - self._began) / done:
            found = within(2 * share, self._gap)
        if found.status != "stopped" or not monitor.left:
            return found
        found = within(np.inf, max(self._gap, _ROUGH))
        if found.values is not None and relative_gap(lp.value(found.values), found.bound) > self._gap:
            return found._replace(status="feasible")
        return found

    def _optimum(self, cut: Cut, part: Part, stages: list[Floats], gap: float, monitor: Monitor) -> Solution:
        if not cut.lp.column_count:
            return Solution("optimal", np.zeros(0), duals=np.zeros(0))
        if len(cut.starts):  # of equally good starts the lowest, to which it is easiest to return
            lowest = np.zeros(cut.lp.column_count)
            lowest[cut.starts] = 1.0
            stages = [*stages, lowest]
        structure, (start, _, end) = (
            self._structure.part(part.columns, cut.rows).covering(cut.lp),
            part.window,
        )
        structure = structure._replace(
            step=np.where(
                structure.step == NO_STEP, NO_STEP, np.clip(structure.step, start, end - 1) - start
            ),
            years=structure.years if len(self._windows) == 1 else 1,
        )
        method = "direct" if self._method == "auto" and not is_long(structure) else self._method
        tuning = _LEAN_MILP if cut.lp.is_integer else _LEAN_LP
        if cut.lp.column_count > _SMALL or self._backend is not backends.built_in():
            tuning = DEFAULT_TUNING
        factors = [(costs, 1.0) for costs in stages]
        return in_stages(self._backend, cut.lp, structure, factors, method, gap, monitor, None, tuning)

    def _price(self, cut: Cut, part: Part, guides: Guides, costs: Floats, found: Solution) -> None:
        """Take a window's duals. A MILP has some only once its integers are held."""
        if self._duals is None or found.values is None:
            return
        duals = found.duals
        if duals is None or cut.lp.is_integer:
            again, duals = self._loose.cut(part, self._point, guides), None
            if again is not None:
                cut, lp = again, again.lp.fixed(again.lp.matrix.integer, found.values)
                own = self._monitor.child()
                duals = (
                    backends.built_in().solve(lp._replace(costs=costs), own, tuning=Tuning(threads=1)).duals
                )
        if duals is None:
            self._duals = None
            return
        current = self._cutter.timing.ends[cut.rows] >= part.window.start
        self._duals[cut.rows[current]] = duals[: len(cut.rows)][current]

    def _failure(self, number: int, part: Part) -> Failure:
        cutter = self._loose
        timing, m = cutter.timing, cutter.matrix
        settled, later = timing.leaves < part.window.start, timing.enters >= part.window.end
        lower, upper = (
            np.where(settled, self._point, np.where(later, implied, own)) / self._scaling.columns
            for own, implied in zip((m.lower, m.upper), cutter.bounds, strict=True)
        )
        return Failure(number, part, lower, upper)


def _plant_columns(hub: Hub, problem: Problem) -> Mask:
    """Return the columns that say what is built, bought and usable."""
    found = np.zeros(problem.column_count, bool)
    for _, sizing in (pair for part in hub.components for pair in part.sizings):
        own = [sizing.built, sizing.adds]
        for capacity in sizing.capacities:
            own += capacity.installed.variables
            own += [capacity.vintages.bought] if capacity.vintages and capacity.vintages.bought else []
        for var in own:
            if var in problem.start_of:
                found[problem.columns_of(var)] = True
    return found


def _first_switches(hub: Hub, problem: Problem) -> Mask:
    """Return the starts and stops in the first step of a period that wraps.

    They are whole by themselves only once the last step's `on` is, which the first window does not see.
    """
    found = np.zeros(problem.column_count, bool)
    for part in hub.components if hub.time.wraps and problem.integer_count else ():
        for way in filter(None, (part.operation, *part.modes)):
            for var in problem.start_of.keys() & {way.starts, way.stops}:
                found[problem.columns_of(var)] = hub.time.position == 0
    return found
