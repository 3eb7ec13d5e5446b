"""Picks the fastest way to a problem's optimum."""

from __future__ import annotations

from ehdsl.ir.time import Floats
from ehdsl.solve import highs
from ehdsl.solve.lp import Lp
from ehdsl.solve.run import Solution, Watch
from ehdsl.solve.structure import Structure


def fastest(
    lp: Lp,
    structure: Structure,
    gap: float,
    watch: Watch,
    decompose: bool = False,
    start: Floats | None = None,
) -> Solution:
    watch.doing("solving")
    return highs.solve_once(lp, watch, gap, start)._replace(method="direct")
