"""Every solver that is installed, against optima that are worked out by hand."""

import io
import shutil
import sys
from importlib.util import find_spec

import numpy as np
import pytest

import ehdsl
from ehdsl.lower.problem import Matrix
from ehdsl.solve import backends
from ehdsl.solve.log import Log
from ehdsl.solve.lp import Lp
from ehdsl.solve.monitor import CTRL_C, Monitor
from tests.benchmarks import cases
from tests.solve.backends.test_interface import ENGINE
from tests.support import codes, load, warnings


def case(name, present, *marks):
    return pytest.param(name, marks=[pytest.mark.skipif(not present, reason=f"needs {name}"), *marks])


LICENSED = [
    case(name, find_spec(package), pytest.mark.slow)
    for name, package in (("gurobi", "gurobipy"), ("cplex", "cplex"), ("xpress", "xpress"))
]
OTHERS = [case("scip", find_spec("pyscipopt")), case("cbc", shutil.which("cbc")), *LICENSED]
every_solver = pytest.mark.parametrize("solver", ["highs", *OTHERS])
NODE_LIMIT = {
    "highs": "mip_max_nodes",
    "gurobi": "NodeLimit",
    "cplex": "mip.limits.nodes",
    "xpress": "maxnode",
    "scip": "limits/nodes",
    "cbc": "maxNodes",
}
TWO_STEPS = "time { steps = 2; step = 1 h }\n"


def refusal(model, **options):
    with pytest.raises(ehdsl.ModelError) as caught:
        model.solve(**options)
    (found,) = caught.value.diagnostics
    return found


@every_solver
def test_a_milp_with_its_log_and_an_option(solver, capfd):
    log, options = io.StringIO(), {NODE_LIMIT[solver]: 1000}
    result = load(ENGINE).solve(solver=solver, threads=2, log=log, solver_options=options)
    assert (result.status, result.objective, warnings(result)) == ("optimal", pytest.approx(4.5), [])
    assert result.gap <= 1e-4
    assert result.series["engine.flow"] == pytest.approx([50, 0])
    stated = result.to_json()["solver"]
    assert (stated["name"], stated["options"]) == (solver, {NODE_LIMIT[solver]: "1000"})
    assert stated["version"][0].isdigit()
    assert len([line for line in log.getvalue().splitlines() if not line.startswith("ehdsl")]) > 5
    assert ": optimal, best 4.5" in log.getvalue().splitlines()[-1]
    assert capfd.readouterr() == ("", "")


@every_solver
def test_a_maximum_and_its_prices(solver):
    """The plant's 30 kW cost 0.1 and sell at 0.3. With 10 kW of own demand, 20 earn 6 - 3; with 40, the
    grid adds 10 at 0.5, and the hour loses 3 + 5."""
    result = load(
        "carrier elec\nmetric profit in EUR\nmaximize profit\n"
        + TWO_STEPS
        + """demand load: elec = [10, 40] kW
        source plant: elec { size = 30 kW; profit -= 0.1 EUR/kWh * flow }
        source grid: elec { profit -= 0.5 EUR/kWh * flow }
        sink market: elec { profit += 0.3 EUR/kWh * flow }"""
    ).solve(solver=solver)
    assert (result.status, result.objective, result.gap) == ("optimal", pytest.approx(-5), 0)
    assert result.prices["elec"] == pytest.approx([0.3, 0.5])


@every_solver
def test_stages_in_large_units(solver):
    """Engine and stove cost the same, 60 kWh at 0.2. The engine is the cleaner, and cannot run at 10 kW."""
    result = load(
        "carrier heat in MWh\nmetric cost in EUR\nmetric co2 in kg\nminimize cost then co2\n"
        + TWO_STEPS
        + """demand load: heat = [50, 10] kW
        source dear: heat { cost += 0.9 EUR/kWh * flow }
        source stove: heat { cost += 0.2 EUR/kWh * flow; co2 += 2 kg/kWh * flow }
        source engine: heat {
          size = 50 kW; min_load = 40%; cost += 0.2 EUR/kWh * flow; co2 += 1 kg/kWh * flow
        }"""
    ).solve(solver=solver)
    assert (result.status, result.metrics) == ("optimal", pytest.approx({"cost": 12, "co2": 70}, rel=1e-5))


@every_solver
def test_infeasible(solver):
    result = load(ENGINE, overrides={"stove.size": "5 kW"}).solve(solver=solver)
    assert (result.status, result.to_json()["solver"]["name"]) == ("infeasible", solver)
    assert "E0602" in codes(result.diagnostics)


@every_solver
@pytest.mark.parametrize("integers", [pytest.param(False, marks=pytest.mark.slow), True])
def test_unbounded(solver, integers):
    text = ENGINE + "\nsink market: heat { cost -= 0.3 EUR/kWh * flow }"
    result = load(text, overrides={"engine.enabled": integers}).solve(solver=solver)
    assert (result.status, codes(result.diagnostics)[-1]) == ("unbounded", "E0604")


def market_split():
    """Return a MILP that has solutions at once, and that no solver finishes. Its optimum is 100.5."""
    random = np.random.default_rng(1)
    weights = random.integers(0, 100, (8, 70)).astype(float)
    sums = weights @ random.integers(0, 2, 70) + np.eye(8)[0] / 2
    dense = np.hstack([weights, np.eye(8), -np.eye(8), np.zeros((8, 1))])
    rows, cols = np.nonzero(dense)
    integer = np.arange(87) < 70
    lower, upper = np.eye(87)[86] * 100, np.where(integer, 1.0, np.inf)
    return Lp(Matrix(rows, cols, dense[rows, cols], sums, sums, lower, upper, integer), 1.0 * ~integer)


@every_solver
def test_ctrl_c_keeps_the_incumbent_and_a_true_bound(solver):
    class Watching(io.StringIO):
        def write(self, text):
            if ", best " in text or "Integer solution of" in text:
                monitor.stop(CTRL_C)

    def listen(progress):
        monitor.stop(CTRL_C)

    lp, monitor = market_split(), Monitor(60, listen, log=Log(Watching()))
    found = backends.named(solver).configured(()).solve(lp, monitor, 0.0)
    assert (found.status, monitor.interrupted) == ("feasible", True)
    assert lp.is_feasible(found.values)
    assert found.bound <= 100.5 + 1e-6


@pytest.mark.slow
@every_solver
def test_the_time_limit_and_the_gap_end_a_run(solver):
    lp, backend = market_split(), backends.named(solver).configured(())
    found = backend.solve(lp, Monitor(3), 0.0)
    assert (found.status, 99.9 <= found.bound <= 100.5 + 1e-6) == ("feasible", True)
    found = backend.solve(lp, Monitor(60), 0.6)
    assert (found.status, found.bound <= 100.5 + 1e-6) == ("optimal", True)
    assert found.bound >= 0.4 * lp.value(found.values)


@every_solver
@pytest.mark.parametrize(
    ("value", "says"),
    [
        (None, "has no option"),
        ("many", "cannot be `many`"),
        pytest.param("-7", "cannot be `-7`", marks=pytest.mark.slow),
    ],
)
def test_a_wrong_option(solver, value, says):
    if (solver, value) == ("xpress", "-7"):
        pytest.skip("Xpress has no ranges to ask for, and takes this")
    options = {NODE_LIMIT[solver]: value} if value else {"nonsense": 1}
    found = refusal(load(ENGINE), solver=solver, solver_options=options)
    assert (found.code, says in found.message) == ("E0608", True)


@every_solver
def test_an_option_of_our_own_is_refused(solver):
    assert (
        refusal(
            load(ENGINE), solver=solver, solver_options={"lp/threads" if solver == "scip" else "threads": 1}
        ).hint
        == "use `--threads` instead"
    )


@pytest.mark.parametrize("solver", ["gurobi", "cplex", "xpress", "scip", "cbc"])
def test_a_missing_solver(solver, monkeypatch):
    for package in ("gurobipy", "cplex", "xpress", "pyscipopt"):
        monkeypatch.setitem(sys.modules, package, None)
    monkeypatch.setenv("PATH", "")
    assert refusal(load(ENGINE), solver=solver).code == "E0606"


@pytest.mark.parametrize("solver", LICENSED)
def test_a_free_licence_that_is_too_small(solver, tmp_path):
    try:
        ehdsl.load(cases.district(tmp_path, 720)).solve(solver=solver)
    except ehdsl.ModelError as error:
        assert codes(error.diagnostics) == ["E0607"]
        assert "too small" in error.diagnostics[0].message
    else:
        pytest.skip("this licence is a full one")


@pytest.mark.parametrize("solver", [LICENSED[0], LICENSED[2]])
def test_a_damaged_licence(solver, tmp_path, monkeypatch):
    (tmp_path / "licence").write_text("nonsense\n")
    for name in ("GRB_LICENSE_FILE", "XPAUTH_PATH"):
        monkeypatch.setenv(name, str(tmp_path / "licence"))
    assert refusal(load(ENGINE), solver=solver).code == "E0607"
