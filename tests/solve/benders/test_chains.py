"""A subproblem without its implied levels has the optimum of the whole, and duals that prove it."""

import numpy as np
import pytest

from ehdsl.lower.problem import Matrix
from ehdsl.solve import backends
from ehdsl.solve.backends.interface import Bounds
from ehdsl.solve.benders.chains import Shortened
from ehdsl.solve.lp import Lp
from ehdsl.solve.monitor import Monitor
from ehdsl.solve.parallel import in_own_thread
from tests.support import solve

STEPS = 24


def store(random):
    """Return a cyclic store with random prices, trips and limits. Its levels are the first columns."""
    own, sign = np.arange(STEPS), random.choice([-2.0, 1.0])
    drains = 4.0 * (random.random(STEPS) < 0.12)
    gives = -1.0 * (random.random(STEPS) < 0.1)
    low, high = (random.choice(ends, STEPS, p=[0.9, 0.1]) for ends in ([0.0, 2.0], [9.0, 7.0]))
    matrix = Matrix(
        np.concatenate([own, (own + 1) % STEPS, own]),
        np.concatenate([own, own, STEPS + own]),
        sign * np.repeat([1.0, -1.0, -0.9], STEPS),
        -sign * drains,
        -sign * drains,
        np.append(low, gives),
        np.append(high, random.choice([0.0, 3.0], STEPS, p=[0.3, 0.7])),
        np.zeros(2 * STEPS, bool),
    )
    return Lp(matrix, np.append(np.zeros(STEPS), random.normal(size=STEPS)))


def optimum(lp):
    """In a thread of its own, since HiGHS keeps each thread to the cores that it first ran with."""
    bounds = Bounds(lp.matrix.lower, lp.matrix.upper, lp.matrix.row_lower, lp.matrix.row_upper)
    return in_own_thread(lambda: backends.built_in().subproblem(lp).solve(lp.costs, bounds, None), Monitor())


def test_random_stores():
    shortened = 0
    for seed in range(150):
        lp = store(np.random.default_rng(seed))
        short = Shortened(lp, np.ones(2 * STEPS, bool), np.ones(STEPS, bool))
        whole, found, m = optimum(lp), optimum(short.lp), lp.matrix
        assert found.status == whole.status
        if found.status == "optimal":
            shortened += short.lp.row_count < STEPS
            found = short.restored(found)
            reduced = lp.costs - np.bincount(m.cols, m.coefs * found.duals[m.rows])
            proven = found.duals @ m.row_lower + reduced @ np.where(reduced > 0, m.lower, m.upper)
            assert lp.is_feasible(found.values)
            assert [lp.value(found.values), proven] == pytest.approx([whole.objective] * 2, abs=1e-7)
    assert shortened > 100


def test_a_fleet():
    """Each of 8 days, the van buys 20 kWh at 0.1 and 10 at 0.3. One kW more would cost 0.5 and save 0.4."""
    text = """import std.vehicles; carrier elec; metric cost in EUR; minimize cost
    time { steps = 192; step = 1 h }
    source grid: elec {
      size = 10 kW .. 20 kW
      cost += (if hour < 2 then 0.1 else 0.3) * 1 EUR/kWh * flow + 0.5 EUR/kW/day * size
    }
    store van: Vehicle { battery = 60 kWh; energy = 27 kWh; leaves = "07:00"; returns = "17:00" }"""
    result = solve(text, method="decompose")
    assert (result.to_json()["method"], result.objective) == ("decompose", pytest.approx(8 * (5 + 5)))
