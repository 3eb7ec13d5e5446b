"""The interface to solvers, and what the machine can do to a solve."""

import sys
import tempfile
import types

import highspy
import pytest

from ehdsl.results.result import Result
from ehdsl.solve.backends.interface import Backend
from ehdsl.solve.driver import solve
from ehdsl.solve.monitor import Monitor
from ehdsl.solve.solution import Solution
from tests.support import HEAD, load

ENGINE = (
    HEAD
    + """time { steps = 2; step = 1 h }
    demand load: heat = [50, 10] kW
    source stove: heat { cost += 0.2 EUR/kWh * flow }
    source engine: heat { size = 50 kW; min_load = 40%; cost += 0.05 EUR/kWh * flow }"""
)
"""The engine serves the first step for 2.5. It cannot run at 10 kW, which cost 2 from the stove."""


def test_another_solver_is_one_module_with_one_method(monkeypatch):
    optimize, sparse = pytest.importorskip("scipy.optimize"), pytest.importorskip("scipy.sparse")

    class Scipy(Backend):
        def solve(self, lp, monitor, gap=1e-4, start=None, tuning=None):
            m = lp.matrix
            rows = sparse.coo_array((m.coefs, (m.rows, m.cols)), (lp.row_count, lp.column_count)).toarray()
            found = optimize.milp(
                lp.costs,
                integrality=m.integer,
                bounds=(m.lower, m.upper),
                constraints=(rows, m.row_lower, m.row_upper),
            )
            return Solution("optimal", found.x, found.mip_dual_bound)

    monkeypatch.setitem(sys.modules, "ehdsl.solve.backends.other", types.SimpleNamespace(BACKEND=Scipy()))
    model, monitor = load(ENGINE), Monitor()
    monkeypatch.setattr(highspy.Highs, "run", None)
    solution = solve(model.problem, "auto", 1e-6, monitor, solver="other")
    result = Result(model.hub, model.problem, solution, monitor, [])
    assert (result.status, result.objective) == ("optimal", pytest.approx(4.5))


def test_a_solver_that_runs_out_of_memory_says_so(monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda _: None)
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda _: highspy.HighsModelStatus.kMemoryLimit)
    result = load(ENGINE).solve()
    assert (result.status, result.interrupted) == ("stopped", False)
    assert "a lack of memory" in result.diagnostics[-1].message


def test_the_solver_gets_a_path_in_ascii_where_there_is_one(monkeypatch, tmp_path):
    model, read, paths = load(ENGINE), highspy.Highs.readModel, []
    (tmp_path / "jörg").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "jörg"))
    monkeypatch.setenv("PUBLIC", str(tmp_path))
    monkeypatch.setattr(highspy.Highs, "readModel", lambda self, path: paths.append(path) or read(self, path))
    assert model.solve().objective == pytest.approx(4.5)
    assert [path.isascii() for path in paths] == [True]
