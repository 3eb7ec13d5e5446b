"""The typical size of each column and row, in which trust regions, penalties and tolerances are measured."""

from __future__ import annotations

import numpy as np

from ehdsl.ir.axis import Floats, Indices
from ehdsl.ir.linear import summed
from ehdsl.solve import tolerances
from ehdsl.solve.lp import Lp

_PASSES = 4
_LEAST_SHARE = 0.05
"""Of the size at which a column would matter. In smaller units, the master would take its slopes for 0."""


def magnitudes(lp: Lp, block: Indices, point: Floats) -> tuple[Floats, Floats]:
    """Return the typical sizes of the columns and of the rows, judged from a likely point.

    A column that is 0 there gets the size at which it would matter beside the demands, and none is far less.
    """
    m, sizes, owner = lp.matrix, np.abs(lp.matrix.coefs), block[lp.matrix.cols]
    of_block = np.zeros(int(block.max()) + 1)
    np.maximum.at(of_block, block, np.abs(point))
    of_block[of_block < tolerances.ZERO_MAGNITUDE] = 0
    sides = np.maximum(
        *(np.where(np.isfinite(side), np.abs(side), 0.0) for side in (m.row_lower, m.row_upper))
    )

    def of_rows(known: Floats) -> Floats:
        rows = sides.copy()
        np.maximum.at(rows, m.rows, sizes * known[owner])
        return rows

    def spread(known: Floats) -> Floats:
        """Give each block without a size the geometric mean of what would fill its rows."""
        for _ in range(_PASSES):
            entries = np.flatnonzero(known[owner] == 0)
            filling = of_rows(known)[m.rows[entries]] / sizes[entries] if len(entries) else np.zeros(0)
            blocks = owner[entries[filling > 0]]
            if not len(blocks):
                break
            counts = np.bincount(blocks, minlength=len(known))
            logs = summed(blocks, np.log(filling[filling > 0]), len(known))
            known = np.where(counts > 0, np.exp(logs / np.maximum(counts, 1)), known)
        return known

    mattering = spread(np.zeros(len(of_block)))
    of_block = spread(np.where(of_block > 0, np.maximum(of_block, _LEAST_SHARE * mattering), mattering))
    columns, rows = np.where(of_block > 0, of_block, 1.0)[block], of_rows(of_block)
    columns = np.maximum(np.minimum(columns, m.upper - m.lower), tolerances.ZERO_MAGNITUDE)
    return columns, np.where(rows > 0, rows, 1.0)
