"""Long problems with on/off decisions: every bound is true, and no gap delays the first design."""

import numpy as np
import pytest

from ehdsl.solve import backends
from ehdsl.solve.benders.driver import solve_benders
from ehdsl.solve.lp import lp_of
from ehdsl.solve.monitor import Monitor
from ehdsl.solve.parallel import in_own_thread
from ehdsl.solve.strategies import auto
from ehdsl.solve.strategies.commitment.big_m import tightened
from ehdsl.solve.strategies.commitment.diving import dive
from ehdsl.solve.strategies.commitment.lagrangian import lagrangian_bound
from ehdsl.solve.strategies.commitment.size_ranges import SizeRanges
from ehdsl.solve.structure import NO_STEP, structure_of
from tests.solve.hubs import engine_hub
from tests.support import HEAD, load

SEEDS = [*range(3), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(3, 40))]
CAP = "constraint cap: mean(engine.flow) <= 40 kW\n"


def solved(lp):
    return backends.built_in().solve(lp, Monitor(), 1e-9)


def parts(text):
    problem = load(text).problem
    lp, structure = lp_of(problem), structure_of(problem)
    return lp, structure, lp.matrix.integer & (structure.step != NO_STEP)


def test_a_narrow_range_makes_the_relaxation_pay_for_its_starts():
    """50 kW for an hour cost 5, and a start costs 2. Relaxed, the engine is on by 50 kW / big-M."""
    lp, structure, switches = parts(
        HEAD
        + """time { steps = 2; step = 1 h }
        demand load: elec = [50, 0] kW
        sink dump: elec
        source engine: elec {
          size = 0 .. 400 kW; min_load = 50%; cost += 0.1 EUR/kWh * flow + 2 EUR * starts
        }"""
    )
    upper = np.where(structure.step == NO_STEP, 80.0, lp.matrix.upper)
    narrow = lp._replace(matrix=tightened(lp.matrix, switches, lp.matrix.lower, upper))
    assert solved(narrow.relaxed()).bound == pytest.approx(5 + 2 * 50 / 80)
    assert solved(narrow).bound == pytest.approx(5 + 2)


@pytest.mark.parametrize("seed", SEEDS)
def test_tightening_keeps_the_optimum_of_any_range(seed):
    lp, structure, switches = parts(engine_hub(seed, 24))
    ends = np.sort(np.random.default_rng(seed).uniform(0, 250, 2))
    m, size = lp.matrix, structure.step == NO_STEP
    lower, upper = np.where(size, ends[0], m.lower), np.where(size, ends[1], m.upper)
    plain = solved(lp._replace(matrix=m._replace(lower=lower, upper=upper)))
    narrow = lp._replace(matrix=tightened(m, switches, lower, upper))
    assert not np.array_equal(narrow.matrix.coefs, m.coefs)
    assert narrow.is_feasible(plain.values)


@pytest.mark.parametrize("cap", ["", CAP])
@pytest.mark.parametrize("seed", SEEDS)
def test_every_bound_lies_between_the_relaxation_and_the_optimum(seed, cap):
    lp, structure, switches = parts(engine_hub(seed, 48) + cap)
    monitor, optimum = Monitor(), solved(lp).bound

    def bounds():
        root = solve_benders(lp.relaxed(switches), structure, 1e-7, monitor, None, relaxation=True)
        ranges = SizeRanges(lp, structure, root, 1e-6, monitor)
        whole = lagrangian_bound(lp, structure, root.duals, 12, monitor)
        return root.bound, [whole, *ranges.branched(), *ranges.strengthened(12)]

    relaxed, found = in_own_thread(bounds, monitor)
    assert all(relaxed * (1 - 2e-4) <= bound <= optimum * (1 + 1e-7) for bound in found)
    assert max(found) >= relaxed + 0.1 * (optimum - relaxed) - 1e-4 * optimum


@pytest.mark.parametrize("seed", SEEDS)
def test_a_dive_ends_at_a_solution(seed):
    lp, _, _ = parts(engine_hub(seed, 24))
    found = in_own_thread(lambda: dive(lp, 1.0), Monitor())
    assert lp.is_feasible(found.values)
    assert found.bound == pytest.approx(solved(lp.relaxed()).bound)


@pytest.mark.parametrize("seed", [1, *SEEDS[3:]])
def test_windows_and_bounds_end_at_the_optimum(monkeypatch, seed):
    model = load(engine_hub(seed, 100))
    direct, reports = model.solve(method="direct", gap=1e-7), []
    monkeypatch.setattr(auto, "_LONG", 50)
    fast = model.solve(gap=1e-6, progress=reports.append)
    assert "making the operation whole" in {report.doing for report in reports}
    assert (fast.status, fast.objective) == ("optimal", pytest.approx(direct.objective, rel=2e-6))
    assert all(
        best * (1 - gap) <= direct.objective * (1 + 1e-6) for _, best, gap in reports if gap is not None
    )


def test_the_work_before_the_first_design_is_the_same_for_every_gap(monkeypatch):
    monkeypatch.setattr(auto, "_LONG", 50)
    model, firsts = load(engine_hub(1, 100)), []
    for gap in (0.5, 1e-3):
        reports = []
        model.solve(gap=gap, progress=reports.append)
        firsts.append(reports[: next(k for k, report in enumerate(reports) if report.best) + 1])
    assert firsts[0] == firsts[1]
