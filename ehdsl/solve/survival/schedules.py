"""Finds on/off schedules that last, by rounding an LP's solution and repairing it where it fails.

The LP burns fuel as late as it can, so its batteries are near empty whenever a unit runs. They then have room
for what a rounded schedule makes too early, and little is lost if the schedule is cut short. Neighbouring
starts have much the same solution, and so share most of a schedule and its repairs. A schedule only counts
once the LP with all its integers held has a solution.
"""

from __future__ import annotations

import numpy as np

from ehdsl.ir.axis import Floats, Mask
from ehdsl.solve import backends, tolerances
from ehdsl.solve.backends.interface import Tuning
from ehdsl.solve.monitor import Monitor
from ehdsl.solve.survival.bisection import last_true
from ehdsl.solve.survival.steps import Steps
from ehdsl.solve.survival.window import Window

MARGINS = (np.inf, 1.06)
"""The ways to round: how many hours units run for each hour in the LP. The first rounds every step up. The
other lets units run at full load into a store, with a margin for its losses."""
_HEAD = 24
"""The first steps, in which starts differ most. They are repaired first, in a small LP."""
_TAIL = 8
"""The steps around a failure that are decided anew, if one more unit does not repair it."""
_FAR_SHORT = 0.85
"""The share of the LP's length below which that is worth its time."""
_OFTEN = 6
"""The mends which show that a plant has rules that rounding does not know."""
_ANY_SOLUTION = 1e9
"""A gap at which the first solution ends a MILP."""
_WHOLE = tolerances.FEASIBILITY


def _stretches(values: Floats) -> list[slice]:
    """Return the runs of steps in which a decision is above 0."""
    edges = np.flatnonzero(np.diff(values > _WHOLE, prepend=False, append=False)).tolist()
    return [slice(*pair) for pair in zip(edges[::2], edges[1::2], strict=True)]


def _rounded(values: Floats, margin: float) -> Floats:
    """Round so that the running total keeps just ahead of that of `values`, as in sum-up rounding."""
    floor = np.floor(values + _WHOLE)
    rest = np.where(values - floor > _WHOLE, values - floor, 0.0)
    more: Floats = np.ceil(rest)
    if np.isfinite(margin):
        more = np.diff(np.ceil(np.cumsum(np.minimum(rest * margin, 1.0)) - _WHOLE), prepend=0.0)
    return np.asarray(floor + more, np.float64)


class Schedules:
    """One way to round, with the schedule that it gave for the start before."""

    def __init__(self, steps: Steps, margin: float) -> None:
        self._margin, self._switches = margin, np.flatnonzero(steps.switch[steps.integer])
        self._short, self._long, self._window = Window(steps), Window(steps), Window(steps, guided=True)
        self._held = np.full((len(steps.lower), int(steps.integer.sum())), np.nan)
        """Only switches are held. The other integers follow from the flows, and are decided last."""
        self._relaxed = self._held.copy()
        self._mends = 0
        self._failed = 0, 0
        """The start and end for which one more unit did not help. The next starts need not try it."""

    def lasting(self, start: int, relaxed: Floats, guess: int, least: int = 0) -> int:
        """Return the end of a schedule that is made from the integers' values in the LP.

        An end before `least` is of no use, and may be given as `start`.
        """
        bound = start + len(relaxed)
        self._round(start, relaxed)
        end = start
        if least > start and np.isinf(self._margin):  # one more unit cannot repair this one
            if self._long.probe(start, least, self._held[start:least]) != "optimal":
                return start
            end = least
        elif bound - start > 2 * _HEAD:
            end = self._extended(self._short, start, start, start + _HEAD, start + _HEAD)
        if end in (start, start + _HEAD, least):
            end = self._extended(self._long, start, end, bound, guess)
        if len(self._switches) == relaxed.shape[1]:
            return end
        return last_true(
            lambda own: self._dived(start, own, self._held[start:own].copy()) is not None, start, end, end
        )

    def _round(self, start: int, relaxed: Floats) -> None:
        place = slice(start, start + len(relaxed))
        for k in self._switches:
            values, was, held = relaxed[:, k], self._relaxed[place, k], self._held[place, k]
            is_new = ~(np.abs(values - was) <= 1e-4)
            held[is_new & (values <= _WHOLE)] = 0.0
            # Where rounding breaks rules such as minimum times, all that was mended is kept if it can be.
            for run in _stretches(values * is_new if self._mends >= _OFTEN else values):
                if is_new[run].any():
                    held[run] = _rounded(values[run], self._margin)
        self._relaxed[place] = relaxed

    def _extended(self, window: Window, start: int, end: int, limit: int, guess: int) -> int:
        """Return how far the schedule lasts with repairs, given that it lasts until `end`."""
        while True:
            end = last_true(
                lambda own: window.probe(start, own, self._held[start:own]) == "optimal", end, limit, guess
            )
            if end == limit:
                return end
            if self._with_one_more(window, start, end + 1):
                end += 1
            elif end - start < _FAR_SHORT * (limit - start) and (further := self._mended(start, end, limit)):
                end = further
            else:
                return end

    def _with_one_more(self, window: Window, start: int, end: int) -> bool:
        """Turn on the latest unit that the LP runs and the schedule does not, if that helps."""
        held = self._held[start:end].copy()
        lacking = np.flatnonzero((held < self._relaxed[start:end] - _WHOLE)[-_TAIL:])
        if not len(lacking) or (end == self._failed[1] and start < self._failed[0] + _TAIL):
            return False
        held[-_TAIL:].flat[lacking[-1]] += 1
        if window.probe(start, end, held) != "optimal":
            self._failed = (start, end) if end - start > 2 * _HEAD else self._failed
            return False
        self._held[start:end] = held
        return True

    def _mended(self, start: int, end: int, limit: int) -> int | None:
        """Decide the steps around a failure anew, and return how far the schedule then lasts."""
        for further in dict.fromkeys((min(end + _TAIL, limit), end + 1)):
            held = self._held[start:further].copy()
            held[max(end - start - _TAIL, 0) :] = np.nan
            if (found := self._dived(start, further, held)) is not None:
                self._held[start:further, self._switches] = found[:, self._switches]
                self._mends += 1
                return further
        return None

    def _dived(self, start: int, end: int, held: Floats) -> Floats | None:
        """Give the open integers values in the order of time, and return them all if that works."""
        window = self._window
        if window.probe(start, end, held) != "optimal":
            return None
        while np.isnan(held).any():
            values, plain, hard = self._last_solution()
            if not (hard := hard & np.isnan(held)).any():
                held = np.where(np.isnan(held), plain, held)
                return held if window.probe(start, end, held) == "optimal" else None
            first = np.unravel_index(hard.argmax(), hard.shape)
            for value in (np.ceil(values[first]), np.floor(values[first])):
                held[first] = value
                if window.probe(start, end, held) == "optimal":
                    break
            else:
                return None
        return held

    def _last_solution(self) -> tuple[Floats, Floats, Mask]:
        """Return the integers' values, whole numbers for them, and where none suits all else as it is."""
        window = self._window
        m, point = window.lp.matrix, window.solution()
        near = np.round(point)
        entries = np.flatnonzero((m.integer & (np.abs(point - near) > _WHOLE))[m.cols])
        rows, cols, coefs = m.rows[entries], m.cols[entries], m.coefs[entries]
        activity, hard = m.activity(point)[rows], np.ones(len(point))
        for whole in (np.floor(point), np.ceil(point)):
            moved = activity + coefs * (whole - point)[cols]
            broken = np.zeros(len(point), bool)
            broken[cols[(moved < m.row_lower[rows] - _WHOLE) | (moved > m.row_upper[rows] + _WHOLE)]] = True
            near[cols] = np.where(broken[cols], near[cols], whole[cols])
            hard *= broken
        return window.integers(point), window.integers(near), window.integers(hard) > 0


def has_schedule(steps: Steps, start: int, end: int, monitor: Monitor, nodes: int | None) -> bool | None:
    """Say whether any schedule serves these steps; None if branch and bound does not decide that."""
    window = Window(steps, guided=True)
    tuning = Tuning(threads=1, node_limit=nodes, plain_branching=True)
    found = backends.built_in().solve(window.whole(start, end), monitor, _ANY_SOLUTION, tuning=tuning)
    if found.values is None:
        return False if found.status == "infeasible" else None
    return window.probe(start, end, np.round(window.integers(found.values))) == "optimal" or None
