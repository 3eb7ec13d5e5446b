"""A warm start for the decomposition: the optimum of a few sample days that include each demand's peak."""

from __future__ import annotations

import numpy as np

from ehdsl.ir.time import Floats, Indices
from ehdsl.solve import backends, tolerances
from ehdsl.solve.lp import Lp
from ehdsl.solve.monitor import Monitor
from ehdsl.solve.structure import NO_STEP, Structure

_DAYS, _PEAKS = 12, 6
"""The evenly spaced days of the sample, and the most days of peak demand."""
_LONG = 12
"""A row with more steps than this is a sum over time."""
_SLACK_PRICE = 1e3
"""For a row that the sample cannot meet, in multiples of the highest cost."""


def _weights(lp: Lp, structure: Structure, row_step: Indices, days: int) -> Floats:
    """Return for each day how many days it stands for."""
    demand = np.where(structure.balance, lp.matrix.row_lower, 0.0)
    balance = np.flatnonzero(structure.balance)
    buses = np.split(balance, np.flatnonzero(np.diff(row_step[balance]) < 0) + 1)
    tops = sorted((rows[demand[rows].argmax()] for rows in buses if len(rows)), key=lambda row: -demand[row])
    peaks = [row_step[row] // structure.day for row in tops if demand[row] > 0][:_PEAKS]
    count = min(_DAYS + min(int((structure.step == NO_STEP).sum()) // 30 * 6, 2 * _DAYS), days)
    even = ((np.arange(count) + 0.5) * days / count).astype(np.intp)
    for k in range(count):  # an even spacing may hit one weekday again and again
        near = np.clip(even[k] + np.arange(-3, 4), 0, days - 1)
        even[k] = near[np.abs(near % 7 - 3 * k % 7).argmin()] if days >= 7 * count else even[k]
    weights = np.zeros(days)
    weights[even] = (days - len(set(peaks) - set(even))) / count
    weights[peaks] = np.maximum(weights[peaks], 1.0)
    return weights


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


def warm_start(lp: Lp, structure: Structure, monitor: Monitor) -> Floats | None:
    """Return a value for every column: those of other days are taken from the nearest sampled one."""
    m, step, length = lp.matrix, structure.step, structure.day
    days = int(step.max()) // length + 1
    timed = step[m.cols] != NO_STEP
    count = np.bincount(m.rows[timed], minlength=lp.row_count)
    first, last = np.full(lp.row_count, step.max()), np.full(lp.row_count, NO_STEP)
    np.minimum.at(first, m.rows[timed], step[m.cols[timed]])
    np.maximum.at(last, m.rows[timed], step[m.cols[timed]])
    long = (count > _LONG) & (last // length > first // length)
    at_first = np.bincount(m.rows[timed], step[m.cols[timed]] == first[m.rows[timed]], lp.row_count)
    row_step = np.where(2 * at_first > count, first, last)
    weights = _weights(lp, structure, row_step, days)
    weight = np.where(step == NO_STEP, 1.0, weights[step // length])
    reach = np.bincount(m.rows[timed], weight[m.cols[timed]], lp.row_count)
    rows = np.where(long, reach > 0, (count == 0) | (weights[row_step // length] > 0))

    # What a sampled day's rows read of another day is read from the same hour of its own.
    keys = structure.block * (days + 1) * length + step
    order = np.argsort(keys, kind="stable")

    def same_hour(columns: Indices, day: Indices) -> Indices:
        wanted = keys[columns] + (day - step[columns] // length) * length
        found = order[np.minimum(np.searchsorted(keys[order], wanted), len(order) - 1)]
        return np.where(keys[found] == wanted, found, columns)

    cols, coefs = m.cols.copy(), m.coefs.copy()
    wrapped = np.flatnonzero(
        timed & (rows & ~long)[m.rows] & (step[m.cols] // length != row_step[m.rows] // length)
    )
    cols[wrapped] = same_hour(cols[wrapped], row_step[m.rows[wrapped]] // length)
    summing = timed & long[m.rows]
    coefs[summing] *= (
        weight[cols[summing]] * (count / np.maximum(reach, tolerances.ROUNDOFF))[m.rows[summing]]
    )
    kept = np.flatnonzero(rows[m.rows] & (weight[cols] > 0))
    pairs, inverse = np.unique(m.rows[kept] * lp.column_count + cols[kept], return_inverse=True)
    merged = m._replace(
        rows=pairs // lp.column_count,
        cols=pairs % lp.column_count,
        coefs=np.bincount(inverse, coefs[kept]).astype(np.float64),
    )
    costs = lp.costs * weight
    # A peak of a month that is not sampled would fall without end, so it is left at 0 for now.
    unseen = np.zeros(lp.column_count, bool)
    unseen[m.cols[(count > 0)[m.rows]]] = True
    unseen[merged.cols[(count > 0)[merged.rows]]] = False
    unseen &= (step == NO_STEP) & np.isinf(m.lower)
    whole = Lp(merged._replace(lower=np.where(unseen, np.minimum(m.upper, 0.0), m.lower)), costs).relaxed()
    levels = wrapped[(m.row_lower == m.row_upper)[m.rows[wrapped]] & (weight[cols[wrapped]] > 0)]
    levels = levels[np.unique(keys[cols[levels]], return_index=True)[1]]
    whole = _drifting(whole, m.rows[levels], cols[levels], m.coefs[levels], weight, structure.block)
    added = np.ones(len(levels), bool)
    small = whole.part(np.append(weight > 0, added), np.append(rows, added))
    found = backends.built_in().solve(small, monitor)
    if found.status == "infeasible":  # a cap or a store's boundary may need the other days
        soft = np.tile(np.flatnonzero(~structure.balance[rows] & (count[rows] > 0)), 2)
        signs, price = np.repeat([1.0, -1.0], len(soft) // 2), _SLACK_PRICE * float(np.abs(costs).max())
        found = backends.built_in().solve(small.with_slack(soft, signs, np.full(len(soft), price)), monitor)
    if found.values is None:
        return None
    values = np.zeros(lp.column_count)
    values[weight > 0] = found.values[: np.count_nonzero(weight)]
    tops = np.zeros(int(structure.block.max()) + 1)
    np.maximum.at(tops, structure.block, values)
    values[unseen] = tops[structure.block[unseen]]
    others, sampled = np.flatnonzero(weight == 0), np.flatnonzero(weights)
    nearest = sampled[np.abs(np.arange(days)[:, None] - sampled).argmin(axis=1)]
    values[others] = values[same_hour(others, nearest[step[others] // length])]
    return values
