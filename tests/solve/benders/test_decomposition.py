"""The decomposition ends at the optimum that one plain HiGHS run finds."""

from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest

import ehdsl
from ehdsl.solve import backends
from ehdsl.solve.benders import master
from ehdsl.solve.benders.warm_start import warm_start
from ehdsl.solve.lp import lp_of
from ehdsl.solve.monitor import Monitor
from ehdsl.solve.structure import row_steps, structure_of
from tests.benchmarks import cases
from tests.solve.hubs import odd_hub, random_hub, seasonal_hub
from tests.solve.support import both, decomposed_lp
from tests.support import HEAD, load, shared, solve


@pytest.mark.parametrize("seeds", [[*range(8), 22], pytest.param(range(60), marks=pytest.mark.slow)])
def test_decomposition_agrees_with_one_run(seeds):
    results = [both(load(random_hub(seed))) for seed in seeds]
    assert {result.status for result in results} == {"optimal", "infeasible", "unbounded"}
    assert {result.method for result in results if result.status == "optimal"} == {"decompose"}


@pytest.mark.parametrize(
    "seed", [*range(1031, 1035), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(1036, 1100))]
)
def test_odd_hubs_agree(seed):
    both(load(odd_hub(seed)))


@pytest.mark.parametrize(
    "seed", [1, 4, 10, 11, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(19, 25))]
)
def test_years_with_seasons_agree(seed):
    assert both(load(seasonal_hub(seed))).method == "decompose"


def test_the_first_guess_sees_a_store_for_the_seasons():
    """The sun gives 20 kW for half of the year, and the store must hold 10 kW over the other half."""
    problem = load(
        HEAD
        + """time { start = "2023-01-01"; steps = 1460; step = 6 h }
        demand rooms: heat = 10 kW
        source sun: heat { size = 20 kW; available = if month >= 4 and month <= 9 then 1 else 0 }
        source stove: heat { cost += 1 EUR/kWh * flow }
        store pit: heat { size = 0 ..; cost += 0.01 EUR/kWh/yr * size }"""
    ).problem
    lp, structure = lp_of(problem), structure_of(problem)
    guessed = problem.split(warm_start(lp, structure, row_steps(lp, structure.step), Monitor()))
    (size,) = (values[0] for var, values in guessed.items() if var.name == "pit.size")
    assert size == pytest.approx(10 * 182 * 24, rel=0.2)


def wide_range(most):
    """A day's 12 kWh cost 1.2 at night and 3.6 by day. A store would save 876 a year, and costs 1000."""
    return load(
        HEAD
        + f"""time {{ steps = 730; step = 12 h }}
        demand load: elec = 1 kW
        source grid: elec {{ cost += (if hour < 12 then 0.1 else 0.3) EUR/kWh * flow }}
        store battery: elec {{
          size = 0 .. {most}; duration = 2 h; cost += 10 EUR/kWh/yr * size + 1000 EUR/yr * built
        }}"""
    )


@pytest.mark.parametrize("most", ["1 MWh", "1 TWh", "10 TWh", "1000 TWh"])
def test_a_very_wide_range_does_not_hide_the_optimum(most):
    result = wide_range(most).solve(method="decompose")
    assert (result.status, result.objective) == ("optimal", pytest.approx(365 * 4.8))


def test_a_master_s_false_verdict_of_infeasible_is_not_believed(monkeypatch):
    monkeypatch.setattr(master.Master, "tightened", lambda _, lower, upper: (lower, upper))
    result = wide_range("10 TWh").solve(method="decompose")
    assert (result.status, result.objective) == ("optimal", pytest.approx(365 * 4.8))


@pytest.mark.parametrize("method", ["direct", "decompose"])
@pytest.mark.parametrize("unit", ["Wh", "MWh", "GWh", "TWh"])
def test_a_carrier_s_unit_changes_nothing(unit, method):
    """The engine's 50 kW serve the first step for 2.5. It cannot run at 0.5 kW, which cost 0.1."""
    result = solve(
        HEAD.replace("heat\n", f"heat in {unit}\n")
        + """time { steps = 2; step = 1 h }
        demand load: heat = [50, 0.5] kW
        source stove: heat { cost += 0.2 EUR/kWh * flow }
        source engine: heat { size = 50 kW; min_load = 40%; cost += 0.05 EUR/kWh * flow }""",
        method=method,
    )
    assert (result.status, result.objective) == ("optimal", pytest.approx(2.6, rel=1e-9))


@pytest.mark.parametrize("factor", [0, 1e-7, 1e8, np.nan])
def test_a_start_from_an_unlike_model_changes_nothing(factor):
    model = load(odd_hub(2001))
    direct = model.solve(method="direct", gap=1e-8)
    started = model.solve(method="decompose", gap=1e-8, start=direct.point * factor)
    assert (started.status, started.objective) == ("optimal", pytest.approx(direct.objective, rel=1e-6))


def test_a_start_is_not_taken_for_the_optimum():
    """PV and the stove emit nothing. The decomposition stalls here, and hands one run a poor start."""
    result = load(odd_hub(1248)).solve(method="decompose", gap=1e-8)
    assert (result.status, result.objective) == ("optimal", pytest.approx(0, abs=1e-6))


@pytest.mark.parametrize(
    "seed", [*range(20), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(20, 40))]
)
def test_decomposition_gives_optimal_duals(seed):
    """Duals are optimal if the bound that they prove is the optimum."""
    problem = load(random_hub(seed)).problem
    lp = lp_of(problem).relaxed()
    direct = backends.built_in().solve(lp, Monitor())
    found = decomposed_lp(lp, problem)
    assert (found.duals is None) == (direct.duals is None)
    if found.duals is not None:
        m = lp.matrix
        reduced = lp.costs - np.bincount(m.cols, m.coefs * found.duals[m.rows], lp.column_count)
        bound = 0.0
        for prices, lower, upper in ((found.duals, m.row_lower, m.row_upper), (reduced, m.lower, m.upper)):
            side = np.where(prices > 0, lower, upper)
            assert np.abs(prices[np.isinf(side)]).max(initial=0) < 1e-6
            bound += prices[np.isfinite(side)] @ side[np.isfinite(side)]
        assert bound == pytest.approx(direct.bound, rel=1e-6)


@pytest.mark.parametrize(
    ("limit", "value"),
    [
        ("benders.trust_region._ITERATIONS", 2),
        ("benders.trust_region._PATIENCE", 1),
        ("backends.highs.simplex._MASTER_PIVOTS", 0),
    ],
)
def test_a_stalled_decomposition_falls_back(monkeypatch, limit, value):
    monkeypatch.setattr(f"ehdsl.solve.{limit}", value)
    assert both(load(random_hub(1, 96))).method == "direct"


def test_the_benchmark_year(tmp_path):
    result = ehdsl.load(cases.district(tmp_path, 8760)).solve()
    assert (result.status, result.method) == ("optimal", "decompose")
    assert result.objective == pytest.approx(cases.OPTIMA[8760], rel=1e-6)


@pytest.mark.slow
def test_the_hospital_with_free_sizes():
    result = ehdsl.load(shared("cases/hospital/hospital.hub")).solve()
    assert result.objective == pytest.approx(1373913.222, rel=1e-6)


@pytest.mark.slow
def test_the_build_variant(tmp_path):
    result = ehdsl.load(cases.build_variant(tmp_path, 8760)).solve(gap=1e-6)
    assert cases.BUILD_OPTIMUM[0] <= result.objective <= cases.BUILD_OPTIMUM[1] * (1 + 1e-6)


def test_a_caller_s_own_use_of_highs_does_not_stop_decomposition():
    def work():
        own = highspy.Highs()
        own.setOptionValue("threads", 3)
        own.addVar(0, 1)
        own.run()
        return load(random_hub(1, 96)).solve(method="decompose").method

    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(work).result() == "decompose"
