"""Makes big-M rows as tight as the ranges of the sizes allow. No solution with whole integers is lost."""

from __future__ import annotations

import numpy as np

from ehdsl.ir.axis import Floats, Mask
from ehdsl.ir.linear import summed
from ehdsl.lower.problem import Matrix

_PASSES = 3
"""Enough to get from a size to the size that is running, and on to the flows."""
_WORTH = 1e-6
"""The least share by which a coefficient must shrink to be changed."""


def tightened(m: Matrix, switches: Mask, lower: Floats, upper: Floats) -> Matrix:
    """Return the matrix within these bounds, with the coefficient of each binary switch as small as is valid.

    In `a.x + d z <= b`, let `excess` be the most by which the left side can exceed `b`. If `|d|` is more
    than that, the row is slack by the difference at the one value of `z`, and may be moved in by as much.
    """
    m = m._replace(lower=lower, upper=upper)
    low, high = _implied_bounds(m)
    sign = np.where(np.isinf(m.row_lower), 1.0, np.where(np.isinf(m.row_upper), -1.0, 0.0))
    coefs, side = m.coefs * sign[m.rows], np.where(sign > 0, m.row_upper, -m.row_lower)
    binary = (switches & (lower == 0) & (upper == 1))[m.cols]
    low, high = np.where(switches, lower, low), np.where(switches, upper, high)
    most = np.where(coefs > 0, high[m.cols], np.where(coefs < 0, low[m.cols], 0.0)) * coefs
    excess = (summed(m.rows, most, len(side)) - side)[m.rows]
    alone = np.bincount(m.rows[binary], minlength=len(side))[m.rows] == 1
    entries = np.flatnonzero(binary & alone & (excess > 0) & (excess < (1 - _WORTH) * np.abs(coefs)))
    rows, smaller = m.rows[entries], np.sign(coefs[entries]) * excess[entries]
    new, shift = m.coefs.copy(), np.zeros(len(side))
    new[entries] = smaller * sign[rows]
    shift[rows] = np.minimum(smaller - coefs[entries], 0.0) * sign[rows]
    return m._replace(coefs=new, row_lower=m.row_lower + shift, row_upper=m.row_upper + shift)


def _implied_bounds(m: Matrix) -> tuple[Floats, Floats]:
    """Return bounds that the rows imply."""
    low, high = m.lower.copy(), m.upper.copy()
    for _ in range(_PASSES):
        for coefs, side in ((m.coefs, m.row_upper), (-m.coefs, -m.row_lower)):
            own = np.where(coefs > 0, low[m.cols], high[m.cols])
            room = (side - summed(m.rows, coefs * own, len(side)))[m.rows]
            entries = np.flatnonzero(np.isfinite(room))
            ends, rising = own[entries] + room[entries] / coefs[entries], coefs[entries] > 0
            np.minimum.at(high, m.cols[entries[rising]], ends[rising])
            np.maximum.at(low, m.cols[entries[~rising]], ends[~rising])
    return low, high
