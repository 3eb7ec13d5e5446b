"""A point on the central path of a small LP, by a primal-dual interior point method.

It only suggests the next design, so an error here costs time and never makes a result wrong. HiGHS's interior
point methods cannot be stopped at a given barrier weight, and do not use the dense blocks that cuts form.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ehdsl.ir.axis import Floats, Indices
from ehdsl.ir.linear import summed
from ehdsl.solve.monitor import Monitor

_ITERATIONS = 60
_TO_BOUNDARY = 0.99
"""The share of the way to the nearest bound that one step may go."""
_OFF_CENTRE = 0.5
"""How far each slack times its dual may be from 1."""
_REGULARISATION = 1e-11
"""Keeps the equations solvable where rows leave no interior."""


class Blocks(NamedTuple):
    """Dense blocks of rows, all of one shape: `coefs[k] @ z[cols[k]] >= lower[k]`."""

    coefs: Floats
    cols: Indices
    lower: Floats
    equal: bool = False
    """The rows are equations."""


class _Rows:
    """The products of all blocks with a vector."""

    def __init__(self, blocks: Sequence[Blocks], width: int) -> None:
        self._blocks, self._width = blocks, width
        self._ends = np.cumsum([part.lower.size for part in blocks])[:-1]
        self._cols = np.concatenate([part.cols.ravel() for part in blocks])
        self._pairs = np.concatenate(
            [(p.cols[:, :, None] * width + p.cols[:, None, :]).ravel() for p in blocks]
        )

    def _split(self, values: Floats) -> list[tuple[Floats, Floats]]:
        pairs = zip(self._blocks, np.split(values, self._ends), strict=True)
        return [(part.coefs, own.reshape(len(part.cols), 1, -1)) for part, own in pairs]

    def times(self, z: Floats) -> Floats:
        return np.concatenate([(part.coefs @ z[part.cols][:, :, None]).ravel() for part in self._blocks])

    def transposed_times(self, y: Floats) -> Floats:
        terms = np.concatenate([(own @ coefs).ravel() for coefs, own in self._split(y)])
        return summed(self._cols, terms, self._width)

    def normal_matrix(self, weights: Floats) -> Floats:
        terms = [((coefs.transpose(0, 2, 1) * own) @ coefs).ravel() for coefs, own in self._split(weights)]
        return summed(self._pairs, np.concatenate(terms), self._width**2).reshape(self._width, -1)


def central_point(costs: Floats, blocks: Sequence[Blocks], linked: int, monitor: Monitor) -> Floats | None:
    """Return about the `z` that minimises `costs . z - sum(log(slack))`, or None. The search starts at 0.

    No row holds two of the columns that come after the first `linked`.
    """
    rows, z = _Rows(blocks, len(costs)), np.zeros(len(costs))
    lower = np.concatenate([part.lower.ravel() for part in blocks])
    barrier = np.concatenate([np.full(part.lower.size, not part.equal) for part in blocks])
    weight = max(float(np.abs(costs).max()), 1.0)
    slack = np.where(barrier, np.maximum(-lower, 0.0) + 0.1, 0.0)
    duals, reached = np.where(barrier, weight / np.maximum(slack, 0.1), 0.0), 0.0
    for _ in range(_ITERATIONS):
        if not monitor.left:
            break
        weight = max(float(slack @ duals) / barrier.sum() * max((1 - reached) ** 2, 0.05), 1.0)
        positive = np.where(barrier, duals, 1.0)
        wanted, now = np.where(barrier, weight / positive, 0.0), rows.times(z) - lower
        scales = 1 / (slack / positive + _REGULARISATION / np.abs(duals).clip(1.0))
        normal = rows.normal_matrix(scales)
        normal.flat[:: len(z) + 1] += _REGULARISATION
        try:
            right = rows.transposed_times(duals + scales * (wanted - now)) - costs
            step = _solved(normal, right, linked)
        except np.linalg.LinAlgError:
            return None
        dual_step = scales * (wanted - now - rows.times(step))
        slack_step = np.where(barrier, wanted - slack - slack * dual_step / positive, 0.0)
        primal = _length(slack[barrier], slack_step[barrier])
        dual = _length(duals[barrier], dual_step[barrier])
        z, slack, duals = z + primal * step, slack + primal * slack_step, duals + dual * dual_step
        reached = min(primal, dual)
        if weight == 1 and reached == 1 and np.abs(slack * duals - 1)[barrier].max() < _OFF_CENTRE:
            return z if np.isfinite(z).all() else None
    return None


def _solved(matrix: Floats, right: Floats, dense: int) -> Floats:
    """Solve symmetric equations that are diagonal after the first `dense`, by their Schur complement."""
    border, diagonal = matrix[:dense, dense:], matrix.diagonal()[dense:]
    scaled = border / diagonal
    first = np.linalg.solve(
        matrix[:dense, :dense] - scaled @ border.T, right[:dense] - scaled @ right[dense:]
    )
    return np.append(first, (right[dense:] - first @ border) / diagonal)


def _length(values: Floats, step: Floats) -> float:
    """Return how much of a step keeps all values above 0."""
    return _TO_BOUNDARY / max(float((-step / values).max()), _TO_BOUNDARY)
