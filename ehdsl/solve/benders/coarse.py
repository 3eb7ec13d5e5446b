"""The same problem with longer steps, whose solution is a good first guess at the real one."""

from __future__ import annotations

import numpy as np

from ehdsl.ir.axis import Indices
from ehdsl.ir.linear import summed
from ehdsl.lower.problem import Matrix
from ehdsl.solve.lp import Lp, added_up
from ehdsl.solve.structure import NO_STEP, Structure, row_steps


def coarsened(lp: Lp, structure: Structure, length: int) -> tuple[Lp, Structure, Indices]:
    """Merge each `length` steps into one: their columns are made equal, and their rows are added up.

    Also return each column's place in the new problem.
    """
    if length == 1:
        return lp, structure, np.arange(lp.column_count)
    m = lp.matrix
    place, first = _runs(structure.step, length)
    row_place, first_row = _runs(row_steps(lp, structure.step).own, length)
    members = np.bincount(place)
    matrix = Matrix(
        *added_up(row_place[m.rows], place[m.cols], m.coefs),
        summed(row_place, m.row_lower, len(first_row)),
        summed(row_place, m.row_upper, len(first_row)),
        summed(place, m.lower, len(first)) / members,
        summed(place, m.upper, len(first)) / members,
        m.integer[first],
    )
    shape = structure.part(first, first_row)
    shape = shape._replace(step=shape.step // length, day=max(structure.day // length, 1))
    shape = shape._replace(case_starts=shape.case_starts // length)
    return Lp(matrix, summed(place, lp.costs, len(first)), lp.offset), shape, place


def _runs(step: Indices, length: int) -> tuple[Indices, Indices]:
    """Return a number for each row or column, the same within a long step, and the first with each number."""
    follows = np.append(False, (np.diff(step) == 1) & (step[:-1] != NO_STEP)) & (step % length != 0)
    return np.cumsum(~follows) - 1, np.flatnonzero(~follows)
