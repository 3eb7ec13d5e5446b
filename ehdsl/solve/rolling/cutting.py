"""Cuts a window's problem out of the whole one.

Settled columns stand at their values. A row for a later step is left out. A row that has begun but reaches
past the window, as a month's total does, is cut: its later columns count with whatever they could still add.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ehdsl.ir.axis import Floats, Indices, Mask
from ehdsl.ir.hub import Hub
from ehdsl.ir.linear import summed
from ehdsl.lower.inequalities import Inequalities
from ehdsl.lower.problem import Matrix, Problem
from ehdsl.solve import tolerances
from ehdsl.solve.lp import Lp, narrowed
from ehdsl.solve.rolling.stores import Reach, ending_stores, reach_of
from ehdsl.solve.rolling.timing import NEVER, Timing
from ehdsl.solve.rolling.windows import Window
from ehdsl.solve.strategies.commitment.slices import Groups

_ROUNDS = 4
"""How many rows deep a step's bounds are followed, as from a size through a converter to its fuel."""
_RECURRENCE = 0.75
"""A peak's price weighs by this power of the window's share of the rest of the month.

At 0 a window would burn dear fuel all month to avoid a peak that pays only over weeks. At 1 it would take
each rare chance for one that comes again in every window. docs/rolling.md has the measurements.
"""


class Guides(NamedTuple):
    """What steers a window beyond the model's own rows. Each is given up if it leaves no solution."""

    so_far: bool = True
    """A total with a price counts as it stands, without what later steps may add."""
    cycle: bool = True
    """The first window brings a cyclic store back to its start."""
    reach: bool = True
    """A store ends where it can still reach its last level."""


class Part(NamedTuple):
    """A window's columns and rows, in order."""

    window: Window
    columns: Indices
    rows: Indices


class Cut(NamedTuple):
    """A window's problem, without costs. Rows that it adds come after those of the model."""

    lp: Lp
    rows: Indices
    """The model's rows that it has."""
    guides: Guides
    """Those that made a difference."""
    starts: Indices
    """The places of the levels at which cyclic stores begin, if this window decides them."""


def parts_of(timing: Timing, windows: Sequence[Window]) -> Iterator[Part]:
    """Yield each window's part, in a time that does not grow with the whole problem."""
    columns, rows = (
        _present(timing.enters, timing.leaves, windows),
        _present(timing.opens, timing.closes, windows),
    )
    return map(Part, windows, columns, rows)


def _present(enters: Indices, leaves: Indices, windows: Sequence[Window]) -> Iterator[Indices]:
    order = np.argsort(enters, kind="stable")
    edges = np.searchsorted(enters[order], [0, *(window.end for window in windows)])
    found = order[:0]
    for window, start, end in zip(windows, edges, edges[1:], strict=False):
        found = np.sort(np.append(found, order[start:end]))
        found = found[leaves[found] >= window.start]
        yield found


class Cutter:
    """The whole problem, ready to be cut. Its columns are those of `problem`, times `scale`."""

    def __init__(
        self, hub: Hub, problem: Problem, matrix: Matrix, timing: Timing, costed: Mask, scale: Floats
    ) -> None:
        self._hub, self._problem, self._scale = hub, problem, scale
        self.matrix, self.timing = matrix, timing
        m, cluster = matrix, timing.cluster
        self._entries = Groups(m.rows, len(m.row_lower))
        self._priced = np.zeros(len(m.row_lower), bool)
        self._priced[m.rows[np.isin(cluster[m.cols], cluster[costed & (cluster >= 0)])]] = True
        # The longest time over which a row adds up what leads to a column. Label -1 takes the last place.
        sums = np.where(timing.complete > timing.begins, timing.ends - timing.begins, 0)
        longest = np.zeros(len(cluster) + 1, np.intp)
        np.maximum.at(longest, cluster[m.cols], sums[m.rows])
        self._lasting = (cluster >= 0) & (timing.last - timing.first > longest[cluster])
        """The columns that hold for all of a day or month, as its peak does, and are no total of it."""

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        """The least and the most of each column, by the rows that lie within one step."""
        m, timing = self.matrix, self.timing
        rows = timing.begins == timing.ends
        elsewhere = (timing.first[m.cols] != timing.begins[m.rows]) & (timing.enters[m.cols] != NEVER)
        rows[m.rows[elsewhere]] = False
        inequalities, lower, upper = Inequalities(m), m.lower.copy(), m.upper.copy()
        chosen = np.flatnonzero(np.tile(rows, 2))
        for _ in range(_ROUNDS):
            cols, coefs, found = inequalities.implied_bounds(chosen, lower, upper, True)
            found = np.clip(found, lower[cols], upper[cols])  # a fault in a later step is not this window's
            np.minimum.at(upper, cols[coefs > 0], found[coefs > 0])
            np.maximum.at(lower, cols[coefs < 0], found[coefs < 0])
            lower = np.minimum(lower, upper)
        return lower, upper

    @cached_property
    def _stores(self) -> list[Reach]:
        return [
            reach_of(self._hub, self._problem, part, *(side / self._scale for side in self.bounds))
            for part in ending_stores(self._hub)
        ]

    def weights(self, part: Part) -> Floats:
        """Return how much of each column's cost weighs in a window.

        A higher peak serves the rest of its month too. So a window bears only a part of its price.
        """
        timing, (start, _, end) = self.timing, part.window
        first, last = np.maximum(timing.first[part.columns], start), timing.last[part.columns]
        shared = self._lasting[part.columns] & (last >= end) & (first < end)
        return np.where(shared, (end - first) / np.maximum(last + 1 - first, 1), 1.0) ** _RECURRENCE

    def cut(self, part: Part, point: Floats, guides: Guides) -> Cut | None:
        """Return a window's problem after the values in `point`, or None if it plainly has no solution."""
        m, timing, (window, columns, rows) = self.matrix, self.timing, part
        entries, row = self._entries.of(rows)
        cols, coefs = m.cols[entries], m.coefs[entries]
        settled, later = timing.leaves[cols] < window.start, timing.enters[cols] >= window.end
        known = coefs[settled] * point[cols[settled]]
        least = most = summed(row[settled], known, len(rows))
        guessed = False
        if later.any():
            ends = [coefs[later] * side[cols[later]] for side in self.bounds]
            low, high = (
                summed(row[later], side, len(rows)) for side in (np.minimum(*ends), np.maximum(*ends))
            )
            priced = self._priced[rows] & (low < high) & guides.so_far
            low, high = (np.where(priced, np.clip(0.0, low, high), side) for side in (low, high))
            least, most, guessed = least + low, most + high, bool(priced.any())
        free = ~(settled | later)
        matrix = Matrix(
            row[free],
            np.searchsorted(columns, cols[free]),
            coefs[free],
            m.row_lower[rows] - np.where(np.isinf(m.row_lower[rows]), 0.0, most),
            m.row_upper[rows] - np.where(np.isinf(m.row_upper[rows]), 0.0, least),
            m.lower[columns],
            m.upper[columns],
            m.integer[columns],
        )
        noise = tolerances.FEASIBILITY + tolerances.ROUNDOFF * summed(row[settled], np.abs(known), len(rows))
        found = _without_idle_rows(matrix, timing.ends[rows] < window.start, noise)
        if found is None:
            return None
        return self._with_stores(
            Cut(found[0], rows[found[1]], Guides(guessed), columns[:0]), part, point, guides
        )

    def _with_stores(self, cut: Cut, part: Part, point: Floats, guides: Guides) -> Cut | None:
        (start, _, end), lp, period = part.window, cut.lp, self._hub.time.period_steps
        if end % period == 0:
            return cut._replace(guides=Guides(cut.guides.so_far, False, False))
        starts, reaches, last = [], False, start - start % period + period - 1
        lower, upper = lp.matrix.lower, lp.matrix.upper
        for store in self._stores:
            level, target = store.start + end - 1, store.start + last
            if self.timing.enters[level] == NEVER:
                continue
            at = int(np.searchsorted(part.columns, level))
            if store.is_cyclic and self.timing.leaves[target] >= start:
                starts.append(int(np.searchsorted(part.columns, target)))
                if guides.cycle:
                    pair, signs = np.array([at, starts[-1]]), np.array([1.0, -1.0])
                    lp = lp.with_rows(np.zeros(2, np.intp), pair, signs, np.zeros(1), np.zeros(1))
            elif guides.reach:
                ends = [point[target]] * 2 if store.is_cyclic else [side[target] for side in self.bounds]
                low, high = store.levels(end - 1, *(side / self._scale[target] for side in ends))
                low, high = np.clip(np.array([low, high]) * self._scale[level], lower[at], upper[at])
                reaches |= low > self.bounds[0][level] or high < self.bounds[1][level]
                lower[at], upper[at] = min(low, high), high
        lp = lp._replace(matrix=lp.matrix._replace(lower=lower, upper=upper))
        used = Guides(cut.guides.so_far, guides.cycle and bool(starts), bool(reaches))
        return Cut(lp, cut.rows, used, np.array(starts, np.intp))


def _without_idle_rows(m: Matrix, past: Mask, noise: Floats) -> tuple[Lp, Mask] | None:
    """Drop the rows that limit nothing, and turn those of the past that have one column into bounds."""
    count = np.bincount(m.rows, minlength=len(past))
    if ((count == 0) & ((m.row_lower > noise) | (m.row_upper < -noise))).any():
        return None
    single = past & (count == 1) & ~np.isin(np.arange(len(past)), m.rows[m.integer[m.cols]])
    own = single[m.rows]
    lower, upper = narrowed(
        m.lower,
        m.upper,
        m.cols[own],
        [side[m.rows[own]] / m.coefs[own] for side in (m.row_lower, m.row_upper)],
    )
    # These rows held in the window before, so bounds cross by no more than a solver's tolerance.
    lower = np.minimum(lower, m.upper)
    lp = Lp(m._replace(lower=lower, upper=np.maximum(lower, upper)), np.zeros(len(lower)))
    kept = (count > 0) & ~single & (np.isfinite(m.row_lower) | np.isfinite(m.row_upper))
    return lp.part(np.ones(len(lower), bool), kept), kept
