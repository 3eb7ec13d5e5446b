"""The typical size of each column and row, in which trust regions and penalties are measured."""

from __future__ import annotations

import numpy as np

from ehdsl.ir.time import Floats, Indices
from ehdsl.solve import tolerances
from ehdsl.solve.lp import Lp


def magnitudes(lp: Lp, block: Indices, point: Floats) -> tuple[Floats, Floats]:
    """Return the typical sizes of the columns and of the rows, judged from a likely point.

    A column that is 0 there gets the size at which it would matter in its rows.
    """
    m, sizes = lp.matrix, np.abs(lp.matrix.coefs)
    of_block = np.zeros(int(block.max()) + 1)
    np.maximum.at(of_block, block, np.abs(point))
    of_block[of_block < tolerances.ZERO_MAGNITUDE] = 0
    sides = np.maximum(
        *(np.where(np.isfinite(side), np.abs(side), 0.0) for side in (m.row_lower, m.row_upper))
    )
    for _ in range(4):
        rows = sides.copy()
        np.maximum.at(rows, m.rows, sizes * of_block[block[m.cols]])
        open_ = np.flatnonzero((of_block[block[m.cols]] == 0) & (rows[m.rows] > 0))
        if not len(open_):
            break
        found = np.full(len(of_block), np.inf)
        np.minimum.at(found, block[m.cols[open_]], rows[m.rows[open_]] / sizes[open_])
        of_block = np.where(np.isfinite(found), found, of_block)
    columns = np.where(of_block > 0, of_block, 1.0)[block]
    return np.maximum(np.minimum(columns, m.upper - m.lower), tolerances.ZERO_MAGNITUDE), np.where(
        rows > 0, rows, 1.0
    )
