"""Hands cuts from one search to the next. They stay valid while only the master changes.

So a sweep of interest rates or plant prices, and the solve for a MILP's prices, start near their end.
"""

from __future__ import annotations

import hashlib

import numpy as np

from ehdsl.solve.benders.search import Search
from ehdsl.solve.benders.subproblem import Cut, Subproblem

_KEPT = 30
"""The latest cuts of each subproblem that are handed on."""
_MOST_GROWTH = 8
"""Cuts whose costs were scaled down further than this are not exact enough."""


def take_cuts(search: Search) -> None:
    """Begin with the cuts and bases that an earlier search has left, if it had the same subproblems."""
    kept, cuts = search.monitor.cuts, list[Cut]()
    for subproblem in search.subproblems if kept else ():
        size, own, basis = kept.get(_fingerprint(subproblem), (0.0, [], None))
        if _cost_size(subproblem) > _MOST_GROWTH * size:
            return
        cuts += [_scaled(cut, subproblem.index, _cost_size(subproblem) / size) for cut in own]
        subproblem.basis = basis
    search.master.add(cuts)


def leave_cuts(search: Search) -> None:
    """Leave each subproblem's basis and its latest optimality cuts for a later search."""
    for subproblem, cuts in zip(search.subproblems, search.master.optimality_cuts, strict=True):
        if cuts and subproblem.lp.costs.any():
            basis = None if subproblem.all_slack else subproblem.basis  # a new one has fewer columns
            search.monitor.cuts[_fingerprint(subproblem)] = _cost_size(subproblem), cuts[-_KEPT:], basis


def _cost_size(subproblem: Subproblem) -> float:
    return float(np.abs(subproblem.lp.costs).max(initial=0.0)) or 1.0


def _fingerprint(subproblem: Subproblem) -> bytes:
    """Return what only subproblems share that are the same, but for the scale of their costs."""
    lp, links, digest = subproblem.lp, subproblem.links, hashlib.sha256()
    costs = (lp.costs / _cost_size(subproblem)).astype(np.float32)  # a cut is no more exact than that
    for part in (*lp.matrix, links.rows, links.cols, links.coefs, costs):
        digest.update(np.int64(len(part)).tobytes() + part.tobytes())
    return digest.digest()


def _scaled(cut: Cut, subproblem: int, factor: float) -> Cut:
    assert cut.duals is not None
    return Cut(subproblem, cut.constant * factor, cut.slope * factor, cut.x, cut.duals * factor)
