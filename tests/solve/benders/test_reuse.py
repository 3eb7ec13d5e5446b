"""Cuts from an earlier solve save rounds, and never change the optimum."""

import pickle

import pytest

from ehdsl.solve.benders.search import Search
from tests.solve.hubs import plan_hub, seasonal_hub
from tests.support import load


@pytest.fixture
def rounds(monkeypatch):
    counted, evaluate = [], Search.evaluate
    monkeypatch.setattr(
        Search, "evaluate", lambda *given, **named: counted.append(1) or evaluate(*given, **named)
    )
    return counted


def test_cuts_are_used_again_when_only_the_interest_changes(rounds):
    first = load(seasonal_hub(1)).solve()
    model, counts = load(seasonal_hub(1).replace("interest = 5%", "interest = 5.5%")), []
    for start in (first.point, pickle.loads(pickle.dumps(first.warm_start))):
        rounds.clear()
        found = model.solve(start=start)
        counts.append(len(rounds))
    assert counts[1] < counts[0]
    assert found.objective == pytest.approx(model.solve(method="direct").objective, rel=1e-6)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("60 EUR/MWh", "20 EUR/MWh"),
        ("heat at 3", "heat at 5"),
        ("12 EUR/kW/month", "1 EUR/kW/month"),
        ("700 EUR/kW", "7 EUR/kW"),
        ("0 .. 1 MW", "0 .. 50 kW"),
        ("demand rooms: heat = ", "demand rooms: heat = 0.3 * "),
    ],
)
def test_cuts_of_another_model_cut_nothing_off(old, new):
    assert old in plan_hub(2)
    model = load(plan_hub(2).replace(old, new))
    found, direct = model.solve(start=load(plan_hub(2)).solve().warm_start), model.solve(method="direct")
    assert (found.method, found.objective) == ("decompose", pytest.approx(direct.objective, rel=1e-6))
