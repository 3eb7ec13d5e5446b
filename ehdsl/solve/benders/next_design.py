"""Chooses the next design from the middle of those that the cuts call good, in place of their corner."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ehdsl.ir.axis import Floats, Indices
from ehdsl.lower.problem import Matrix
from ehdsl.solve import tolerances
from ehdsl.solve.benders.central_point import Blocks, central_point
from ehdsl.solve.benders.search import Design, Search
from ehdsl.solve.benders.subproblem import DecompositionFailed

_MARGIN, _LAST_MARGIN, _NEAR = 0.3, 0.1, 3e-4
"""The share of the predicted gain that is given up to get away from the corner: at first, and once that
gain is below _NEAR of the cost, where the cuts are nearly exact."""
_SNAP = 1e-3
"""A column this near a bound, in units of its typical size, is put on it if the corner has it there."""
_EDGE = 0.8
"""A step of this share of the radius has reached the edge."""
_WIDER, _WIDER_AGAIN = 1.5, 3.0
"""The growth of a column's radius when a good step ends at its edge, and when the step before did too."""
_WIDENINGS = 50


class Step(NamedTuple):
    """The next design, if any. `cost` is what the cuts say of it, and `least` of the best near it."""

    least: float
    x: Floats | None = None
    cost: float = math.inf


class Region:
    """A trust region within bounds. Each column has a radius of its own, and integers have no limit."""

    def __init__(self, search: Search, lower: Floats, upper: Floats, radius: float) -> None:
        self.lower, self.upper = lower, upper
        self._radius = np.where(search.master.lp.matrix.integer, np.inf, radius * search.reach)
        self._edge = np.zeros(len(lower))

    def around(self, x: Floats) -> tuple[Floats, Floats]:
        return np.maximum(x - self._radius, self.lower), np.minimum(x + self._radius, self.upper)

    def widen(self, factor: float) -> None:
        self._radius = self._radius * factor

    def widen_along(self, step: Floats) -> None:
        """Give more room to the columns that a good step took to the edge."""
        edge = np.sign(step) * (np.abs(step) > _EDGE * self._radius)
        self._radius = self._radius * np.where(
            edge == 0, 1.0, np.where(edge == self._edge, _WIDER_AGAIN, _WIDER)
        )
        self._edge = edge


def next_design(search: Search, centre: Design, region: Region) -> Step:
    """Return the next design in the trust region, which is widened until it holds any."""
    for _ in range(_WIDENINGS):
        step = step_within(search, centre.x, centre.cost, *region.around(centre.x))
        if step.least == -math.inf:
            break
        if step.x is not None or search.master.is_empty(region.lower, region.upper):
            return step
        region.widen(2.0)
    raise DecompositionFailed


def step_within(search: Search, centre: Floats, cost: float, lower: Floats, upper: Floats) -> Step:
    """Return a design within bounds that the cuts price well below `cost`.

    The corner at which they are least is tried only at the very end, or if no central design is found.
    """
    master = search.master
    least, corner = master.in_trust_region(lower, upper)
    gain, m = cost - least, master.lp.matrix
    if corner is None or not tolerances.OPTIMALITY * abs(cost) < gain < math.inf:
        return Step(least, corner, least)
    held = ((corner == m.lower) | (corner == m.upper)) & (np.abs(corner - centre) < _SNAP * master.scale)
    held |= np.isinf(upper - lower)
    box = np.where(held, corner, lower), np.where(held, corner, upper)
    margin = _LAST_MARGIN if gain < _NEAR * abs(cost) else _MARGIN
    x = _central_design(search, (centre + corner) / 2, *box, margin * gain)
    estimate = math.inf if x is None else master.lp.value(x) + math.fsum(master.estimates(x))
    return (
        Step(least, x, estimate)
        if x is not None and estimate < cost and master.allows(x)
        else Step(least, corner, least)
    )


def _central_design(
    search: Search, near: Floats, lower: Floats, upper: Floats, margin: float
) -> Floats | None:
    """Return a design within bounds that the cuts price about `margin` above their least, or None.

    Of those it is the one furthest from all cuts, rows and bounds. `near` is where the search for it starts.
    """
    master = search.master
    free = upper - lower > tolerances.ROUNDOFF * master.scale
    near, widths, count = np.clip(near, lower, upper), np.where(free, upper - lower, 0.0), int(free.sum())
    # The columns are the free ones in units of their range, each subproblem's cost, and one for all others.
    subproblems = len(master.reads)
    weight, spare = margin / (count + subproblems), count + subproblems
    place = np.where(free, np.cumsum(free) - 1, spare)

    constants, slopes, reads = master.cut_table()
    heights = constants + (slopes @ near[reads][:, :, None])[:, :, 0]
    real = np.isfinite(heights)
    coefs = np.concatenate([-slopes * widths[reads][:, None, :] / weight, real[:, :, None]], axis=2)
    tops = np.maximum(np.abs(coefs).max(axis=2), 1.0)
    cuts = Blocks(
        coefs / tops[:, :, None],
        np.column_stack([place[reads], count + np.arange(subproblems)]),
        np.where(real, (heights - heights.max(axis=1, keepdims=True)) / weight / tops, -1.0),
    )
    ends = np.column_stack([lower - near, near - upper])[free] / widths[free, None]
    box = Blocks(np.tile([[1.0], [-1.0]], (count, 1, 1)), place[free, None], ends)
    own = _blocks(master.limits.matrix, near, widths, place)
    costs = np.concatenate([(master.lp.costs * widths)[free] / weight, np.ones(subproblems), [0.0]])
    with np.errstate(all="ignore"):
        found = central_point(costs, [cuts, box, *own], count, search.monitor) if count else None
    return None if found is None else np.clip(near + found[place] * widths, lower, upper)


def _blocks(m: Matrix, near: Floats, widths: Floats, place: Indices) -> Iterator[Blocks]:
    """Yield the rows that hold a free column, by their length and sense."""
    entries = np.flatnonzero(widths[m.cols] > 0)
    entries = entries[np.argsort(m.rows[entries], kind="stable")]
    lengths, activity = np.bincount(m.rows[entries], minlength=len(m.row_lower)), m.activity(near)
    equal = m.row_lower == m.row_upper
    senses = ((1, m.row_lower, equal), (1, m.row_lower, ~equal), (-1, m.row_upper, ~equal))
    for length in np.unique(lengths[lengths > 0]):
        for sign, side, kind in senses:
            rows = (lengths == length) & kind & np.isfinite(side)
            if rows.any():
                own = entries[rows[m.rows[entries]]].reshape(-1, length)
                coefs = sign * m.coefs[own] * widths[m.cols[own]]
                tops = np.abs(coefs).max(axis=1, keepdims=True)
                lower = sign * (side - activity)[rows, None] / tops
                yield Blocks((coefs / tops)[:, None, :], place[m.cols[own]], lower, kind is equal)
