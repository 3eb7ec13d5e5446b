"""A warm start for the decomposition: the optimum of a few sample days that include each demand's peak."""

from __future__ import annotations

from functools import partial

import numpy as np

from ehdsl.ir.axis import Floats, Indices, Mask
from ehdsl.ir.linear import summed
from ehdsl.lower.problem import Matrix
from ehdsl.solve import backends, tolerances
from ehdsl.solve.backends.interface import Tuning
from ehdsl.solve.benders.coarse import coarsened
from ehdsl.solve.lp import Lp, added_up
from ehdsl.solve.monitor import Monitor
from ehdsl.solve.parallel import in_threads
from ehdsl.solve.structure import NO_STEP, RowSteps, Structure

_SAMPLES = 2
"""Samples that are solved side by side and averaged. That is much faster than one of twice the size."""
_DAYS, _DAYS_A_YEAR = 12, 6
"""The evenly spaced days of all samples together, and the least for each year of a plan."""
_PEAKS, _PEAKS_A_YEAR = 6, 3
"""The most days of peak demand, which every sample has, and the most for each year of a long plan."""
_COLUMNS, _LONGEST_STEP = 12_000, 3
"""A sample with more columns gets longer steps, of up to this many hours."""
_LONG = 12
"""A row with more steps than this is a sum over time."""
_SLACK_PRICE = 1e3
"""For a row that the sample cannot meet, in multiples of the highest cost."""


def warm_start(lp: Lp, structure: Structure, rows: RowSteps, monitor: Monitor) -> Floats | None:
    """Return a value for every column: those of other days are taken from the nearest sampled one."""
    days, found = _Days(lp, structure, rows), dict[int, Floats | None]()

    def work(index: int, weights: Floats) -> None:
        found[index] = days.optimum(weights, monitor)

    in_threads([partial(work, *sample) for sample in enumerate(days.samples())], monitor)
    points = [point for _, point in sorted(found.items()) if point is not None]
    return sum(points[1:], points[0]) / len(points) if points else None


class _Days:
    """A problem with the day of each row, from which samples are drawn."""

    def __init__(self, lp: Lp, structure: Structure, rows: RowSteps) -> None:
        step, length = structure.step, structure.day
        self.lp, self.structure, self.count = lp, structure, int(step.max()) // length + 1
        self.steps_in_row, self.row_step = rows.entries, rows.own
        self.long = (rows.entries > _LONG) & (rows.last // length > rows.first // length)
        self._peak_like = np.zeros(lp.column_count, bool)
        self._peak_like[lp.matrix.cols[(rows.entries > 0)[lp.matrix.rows]]] = True
        self._peak_like &= (step == NO_STEP) & np.isinf(lp.matrix.lower)
        self.keys = structure.block * (self.count + 1) * length + step
        self._order = np.argsort(self.keys, kind="stable")
        self._sorted_keys = self.keys[self._order]

    def _peaks(self) -> list[int]:
        """Return the days with each year's highest demands, one for each bus and the largest first."""
        structure, row_day = self.structure, self.row_step // self.structure.day
        demand, balance = self.lp.matrix.row_lower, np.flatnonzero(structure.balance)
        year = row_day[balance] * structure.years // self.count
        buses = np.split(
            balance, np.flatnonzero((np.diff(self.row_step[balance]) < 0) | (np.diff(year) != 0)) + 1
        )
        tops = sorted(
            (rows[demand[rows].argmax()] for rows in buses if len(rows)), key=lambda row: -demand[row]
        )
        of_year: dict[int, list[int]] = {}
        for day in dict.fromkeys(int(row_day[row]) for row in tops if demand[row] > 0):
            of_year.setdefault(day * structure.years // self.count, []).append(day)
        most = max(_PEAKS // structure.years, _PEAKS_A_YEAR)
        return [day for days in of_year.values() for day in days[:most]]

    def samples(self) -> list[Floats]:
        """Return each sample's weights: for each day, how many days it stands for."""
        days, peaks = self.count, self._peaks()
        count = min(max(_DAYS, _DAYS_A_YEAR * self.structure.years), days)
        even = ((np.arange(count) + 0.5) * days / count).astype(np.intp)
        for k in range(count):  # an even spacing may hit one weekday again and again
            near = np.clip(even[k] + np.arange(-3, 4), 0, days - 1)
            even[k] = near[np.abs(near % 7 - 3 * k % 7).argmin()] if days >= 7 * count else even[k]
        found, samples = [], _SAMPLES if count < days else 1
        for own in (even[k::samples] for k in range(samples)):
            weights = np.zeros(days)
            weights[own] = (days - len(set(peaks) - set(own))) / len(own)
            weights[peaks] = np.maximum(weights[peaks], 1.0)
            found.append(weights)
        return found

    def _same_hour(self, columns: Indices, day: Indices) -> Indices:
        """Return the columns of the same decisions at the same hours of other days, where there are any."""
        length = self.structure.day
        wanted = self.keys[columns] + (day - self.structure.step[columns] // length) * length
        found = self._order[np.minimum(np.searchsorted(self._sorted_keys, wanted), len(self._order) - 1)]
        return np.where(self.keys[found] == wanted, found, columns)

    def optimum(self, weights: Floats, monitor: Monitor) -> Floats | None:
        """Solve one sample, and spread its solution over all days."""
        step, length = self.structure.step, self.structure.day
        weight = np.where(step == NO_STEP, 1.0, weights[step // length])
        sample, shape, place = self._sample(weights, weight)
        wanted, most = sample.column_count / _COLUMNS, _LONGEST_STEP * length // 24
        merged = min([k for k in range(1, most + 1) if length % k == 0 and k >= wanted], default=max(most, 1))
        sample, shape, coarse = coarsened(sample, shape, merged)
        solver, alone = backends.built_in(), Tuning(threads=1)
        found = solver.solve(sample, monitor, tuning=alone)
        if found.status == "infeasible":  # a cap or a store's boundary may need the other days
            soft = np.flatnonzero(~shape.balance & sample.rows_with(shape.step != NO_STEP))
            signs, price = np.repeat([1.0, -1.0], len(soft)), _SLACK_PRICE * float(np.abs(sample.costs).max())
            sample = sample.with_slack(np.tile(soft, 2), signs, np.full(len(signs), price))
            found = solver.solve(sample, monitor, tuning=alone)
        if found.values is None:
            return None
        values = np.where(weight > 0, found.values[coarse][place], 0.0)
        others, sampled = np.flatnonzero(weight == 0), np.flatnonzero(weights)
        nearest = sampled[np.abs(np.arange(self.count)[:, None] - sampled).argmin(axis=1)]
        values[others] = values[self._same_hour(others, nearest[step[others] // length])]
        return values

    def _sample(self, weights: Floats, weight: Floats) -> tuple[Lp, Structure, Indices]:
        """Return a sample's LP and structure, and each column's place in it. `weight` is each column's."""
        lp, m, count = self.lp, self.lp.matrix, self.steps_in_row
        step, length = self.structure.step, self.structure.day
        wanted = self.long | (count == 0) | (weights[self.row_step // length] > 0)
        entries = np.flatnonzero(wanted[m.rows])
        rows, cols, coefs = m.rows[entries], m.cols[entries], m.coefs[entries]
        timed, day = step[cols] != NO_STEP, self.row_step[rows] // length
        reach = summed(rows[timed], weight[cols[timed]], lp.row_count)
        wanted &= ~self.long | (reach > 0)
        # What a sampled day's rows read of another day is read from the same hour of its own.
        wrapped = np.flatnonzero(timed & ~self.long[rows] & (step[cols] // length != day))
        cols[wrapped] = self._same_hour(cols[wrapped], day[wrapped])
        summing = timed & self.long[rows]
        coefs[summing] *= (
            weight[cols[summing]] * (count / np.maximum(reach, tolerances.ROUNDOFF))[rows[summing]]
        )
        kept, columns = wanted[rows] & (weight[cols] > 0), weight > 0
        place, row_place = np.cumsum(columns) - 1, np.cumsum(wanted) - 1
        matrix = Matrix(
            *added_up(row_place[rows[kept]], place[cols[kept]], coefs[kept]),
            m.row_lower[wanted],
            m.row_upper[wanted],
            m.lower[columns],
            m.upper[columns],
            np.zeros(place[-1] + 1, bool),
        )
        sample, shape = Lp(matrix, (lp.costs * weight)[columns]), self.structure.part(columns, wanted)
        seen = np.zeros(lp.column_count, bool)
        seen[cols[kept & (count > 0)[rows]]] = True
        sample = _with_unseen_peaks(sample, (self._peak_like & ~seen)[columns], seen[columns], shape.block)
        levels = wrapped[(m.row_lower == m.row_upper)[rows[wrapped]] & (weight[cols[wrapped]] > 0)]
        levels = levels[np.unique(self.keys[cols[levels]], return_index=True)[1]]
        carried = row_place[rows[levels]], place[cols[levels]], coefs[levels]
        sample = _drifting(sample, *carried, weight[columns], shape.block)
        more = np.full(len(levels), NO_STEP)
        return sample, shape.covering(sample)._replace(step=np.append(shape.step, more)), place


def _with_unseen_peaks(lp: Lp, unseen: Mask, seen: Mask, block: Indices) -> Lp:
    """Keep the peak of a month that is not sampled from falling without end: it follows the nearest one."""
    pairs = []
    for column in np.flatnonzero(unseen):
        others = np.flatnonzero(seen & (block == block[column]))
        pairs.append((column, others[np.abs(others - column).argmin()] if len(others) else -1))
    cols, count = np.array(pairs, np.intp).ravel(), len(pairs)
    rows, coefs = np.repeat(np.arange(count), 2), np.tile([1.0, -1.0], count)
    return lp.with_rows(
        rows[cols >= 0], cols[cols >= 0], coefs[cols >= 0], np.zeros(count), np.full(count, np.inf)
    )


def _drifting(lp: Lp, rows: Indices, cols: Indices, coefs: Floats, weight: Floats, block: Indices) -> Lp:
    """Let levels carry from one sampled day to the next, or a store for the seasons would be of no use.

    The given entries, in order of block and time, read a day's last level in place of the one before the
    day. Each gets a column for the day's gain, and the next sampled day starts `weight` gains higher.
    """
    own, zeros, blocks = np.arange(len(cols)), np.zeros(len(cols)), block[cols]
    first, end = (np.searchsorted(blocks, blocks, side) for side in ("left", "right"))
    after, gains = np.where(own + 1 < end, own + 1, first), lp.column_count + own
    moves = (after != own) * 1.0  # a block with one sampled day wraps
    columns = np.concatenate([gains, cols, gains[after], cols[after]])
    factors = np.concatenate([weight[cols] - moves, moves, moves, -moves])
    kept = factors != 0
    lp = lp.with_slack(rows, -coefs, zeros, lower=-np.inf)
    return lp.with_rows(np.tile(own, 4)[kept], columns[kept], factors[kept], zeros, zeros)
