"""Compares the methods on one model."""

import pytest

from ehdsl.solve.monitor import Monitor
from ehdsl.solve.parallel import in_own_thread
from ehdsl.solve.strategies.auto import solve_auto
from ehdsl.solve.structure import structure_of


def decomposed_lp(lp, problem):
    """As every solve does, this runs in a new thread: another test may have run HiGHS in this one."""
    monitor = Monitor()
    return in_own_thread(lambda: solve_auto(lp, structure_of(problem), 0.0, monitor, decompose=True), monitor)


def both(model):
    direct, decomposed = (model.solve(method=method, gap=1e-8) for method in ("direct", "decompose"))
    assert decomposed.status == direct.status
    if direct.status == "optimal":
        assert decomposed.objective == pytest.approx(direct.objective, rel=1e-6)
        assert decomposed.gap <= 1e-6
        assert decomposed.series.keys() == direct.series.keys()
    return decomposed
