"""Each faster method is chosen where it suits, and ends at the optimum."""

from functools import partial

import numpy as np
import pytest

import ehdsl
from ehdsl.solve import backends
from ehdsl.solve.backends.highs import backend as highs
from ehdsl.solve.benders import driver as benders
from ehdsl.solve.lp import added_up, lp_of
from ehdsl.solve.monitor import Monitor
from ehdsl.solve.solution import Solution
from ehdsl.solve.strategies import auto
from tests.benchmarks import cases
from tests.solve.hubs import network_hub, odd_hub, plan_hub, random_hub
from tests.solve.support import both, decomposed_lp
from tests.support import HEAD, ROOT, load, solve


def seeds(quick, slow):
    return [*quick, *(pytest.param(seed, marks=pytest.mark.slow) for seed in slow)]


def agrees_with_direct(model):
    direct, fast = (model.solve(method=method, gap=1e-8) for method in ("direct", "auto"))
    assert (fast.status, fast.method) == (direct.status, "decompose")
    assert fast.objective == pytest.approx(direct.objective, rel=1e-6)


@pytest.mark.parametrize("seed", seeds([2, 3], [1, *range(4, 30)]))
def test_networks_agree(seed):
    agrees_with_direct(load(network_hub(seed)))


@pytest.mark.parametrize("seed", seeds([0, 1, 10], range(11, 40)))
def test_plans_agree(seed):
    """In seed 10 the sample days make the tank a million times too small."""
    agrees_with_direct(load(plan_hub(seed)))


@pytest.mark.parametrize("seed", seeds([3], range(4, 12)))
def test_quarter_hours_start_from_hours(monkeypatch, seed):
    monkeypatch.setattr(benders, "_LARGE", 1000)
    monkeypatch.setattr(auto, "_LONG", 300)
    text = random_hub(seed, 384).replace("step = 1 h", "step = 15 min")
    model, phases = load(text.replace("[22.8125]", "[91.25]") if "years" in text else text), set()
    fast = model.solve(gap=1e-7, progress=lambda now: phases.add(now.doing))
    plain = model.solve(method="direct", gap=1e-8)
    assert "sizing with hourly steps" in phases
    assert fast.status == plain.status
    assert fast.objective == (plain.objective and pytest.approx(plain.objective, rel=1e-6))


@pytest.mark.parametrize("seed", seeds(range(1031, 1043), range(1043, 1200)))
def test_a_long_model_s_arrays_are_those_of_its_file(seed):
    """A long model is solved from its arrays, which must hold the numbers that HiGHS reads."""
    same = partial(np.allclose, rtol=1e-14, atol=0)  # the file has 15 digits
    problem = load(odd_hub(seed, exclusive=seed % 2)).problem
    own, read = lp_of(problem), backends.built_in().read(problem)
    assert same(own.costs, read.costs)
    for ours, theirs in zip(own.matrix[3:], read.matrix[3:], strict=True):
        assert same(ours, theirs)
    for ours, theirs in zip(added_up(*own.matrix[:3]), added_up(*read.matrix[:3]), strict=True):
        assert same(ours, theirs)
    assert len(own.matrix.coefs) == len(read.matrix.coefs)


def test_a_design_outlives_a_failed_run(monkeypatch):
    decomposed, problem = benders.solve_benders, load(odd_hub(2001)).problem
    lp = lp_of(problem).relaxed()
    monkeypatch.setattr(
        benders, "solve_benders", lambda *given: Solution("failed", decomposed(*given).values)
    )
    monkeypatch.setattr(auto, "_one_run", lambda *_: Solution("failed"))
    found = decomposed_lp(lp, problem)
    assert found.status == "feasible"
    assert lp.value(found.values) == pytest.approx(backends.built_in().solve(lp, Monitor()).bound, rel=1e-6)


@pytest.mark.parametrize("seed", seeds(range(300, 306), range(306, 312)))
def test_exclusivity_is_kept(seed):
    result = both(load(random_hub(seed, 24, exclusive=True)))
    for store in ("battery", "tank") if result.series else ():
        assert np.minimum(result.series[f"{store}.charge"], result.series[f"{store}.discharge"]).max() < 1e-6


def test_exclusivity_comes_back_where_it_binds():
    """At a negative price the battery would burn energy, and earn 0.19 in the one step."""
    result = solve(
        HEAD
        + """time { steps = 1; step = 1 h }
        source grid: elec { cost -= 0.1 EUR/kWh * flow }
        store battery: elec {
          size = 10 kWh; power = 10 kW; charge_efficiency = 90%; discharge_efficiency = 90%; exclusive = true
        }""",
        method="decompose",
    )
    assert (result.status, result.objective) == ("optimal", pytest.approx(0, abs=1e-9))


def test_a_long_run_with_fixed_sizes_is_made_whole_in_windows():
    """The engine makes 40 kW or more for a load of 20 kW, so it must take turns with the store.

    It then makes all 12,960 kWh at 0.05, and the grid none.
    """
    result = load(
        HEAD
        + """time { steps = 648; step = 1 h }
        demand load: elec = 20 kW
        source grid: elec { cost += 0.2 EUR/kWh * flow }
        source engine: elec { size = 100 kW; min_load = 40%; cost += 0.05 EUR/kWh * flow }
        store battery: elec { size = 200 kWh }"""
    ).solve()
    assert (result.status, result.method) == ("optimal", "decompose, made whole in windows")
    assert result.objective == pytest.approx(648, rel=1e-4)


def test_periods_are_solved_apart():
    """The engine runs at 40 kW or more: 50 kW cost 2.5 from it, 30 kW cost 6 from the grid."""
    result = solve(
        HEAD
        + f"""time {{ steps = 48; step = 1 h; weights = [1, 2, 3, 4] }}
        demand load: elec = {[50, 30] * 6} kW
        source grid: elec {{ cost += 0.2 EUR/kWh * flow }}
        source engine: elec {{ size = 100 kW; min_load = 40%; cost += 0.05 EUR/kWh * flow + 1 EUR * starts }}
        cost += 7 EUR / time.span"""
    )
    assert (result.method, result.gap) == ("apart", 0)
    assert result.objective == pytest.approx(10 * 6 * (2.5 + 6 + 1) + 7)


@pytest.mark.parametrize(("demand", "status"), [(5, "unbounded"), (50, "infeasible")])
def test_an_infeasible_part_outweighs_an_unbounded_one(demand, status):
    """In the first period power sells for more than it costs. The second needs heat from a 10 kW stove."""
    result = solve(
        HEAD
        + f"""time {{ steps = 48; step = 1 h; weights = [1, 1] }}
        demand rooms: heat = if period == 2 then {demand} kW else 0
        source stove: heat {{ size = 10 kW; min_load = 40%; cost += 1 EUR * starts }}
        source grid: elec {{ cost += 0.2 EUR/kWh * flow }}
        sink export: elec {{ cost -= (if period == 1 then 0.3 else 0.1) * 1 EUR/kWh * flow }}"""
    )
    assert (result.status, result.method) == (status, "apart")


@pytest.mark.parametrize(("present", "method"), [(True, "hipo"), (False, "ipx, since HiPO is missing")])
def test_one_large_run_uses_an_interior_point(monkeypatch, tmp_path, present, method):
    if present and not highs.has_hipo():
        pytest.skip("needs the extra `hipo`")
    monkeypatch.setattr(highs, "has_hipo", lambda: present)
    monkeypatch.setattr(benders, "solve_benders", lambda *_: Solution("failed"))
    monkeypatch.setattr(auto, "_LARGE", 100)
    monkeypatch.setattr(auto, "_LONG", 50)
    result = ehdsl.load(cases.district(tmp_path, 168)).solve()
    assert result.method.startswith(method)
    assert result.objective == pytest.approx(cases.OPTIMA[168], rel=1e-6)


@pytest.mark.slow
def test_a_year_with_all_its_binaries():
    result = ehdsl.load(ROOT / "examples/cannata2019_year/model.hub").solve()
    assert result.status == "optimal"
    assert result.gap <= 1e-4
