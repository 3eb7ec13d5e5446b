"""tiered( ), rollover( ), expired( ), after_solve( ) and same_hub( ), against optima worked out by hand."""

import numpy as np
import pytest

from ehdsl import ModelError
from tests.support import HEAD, errors, load, solve, warnings

HOUR = HEAD + "time { steps = 1; step = 1 h }\n"
MONTHS = HEAD + 'time { start = "2025-01-01"; steps = 120; step = 24 h%s }\n'


def bought(tiers, demand=100, own=0.2):
    return HOUR + (
        f"demand load: elec = {demand} kW\nsource engine: elec {{ cost += {own} EUR/kWh * flow }}\n"
        f"source grid: elec {{ cost += tiered(flow, {tiers}) }}\n"
    )


def test_rising_tiers_need_no_binaries():
    """40 kW at 0.1, and the other 60 kW from the engine at 0.2."""
    result = solve(bought("0: 0.1 EUR/kWh, 40 kW: 0.3 EUR/kWh"))
    assert result.objective == pytest.approx(16)
    assert not result.to_json()["prices_with_integers_fixed"]


@pytest.mark.parametrize(("demand", "cost"), [(60, 12), (100, 18)])
def test_falling_tiers_are_filled_in_order(demand, cost):
    """The grid costs 12 + 0.1 for each kW over 40: 14 against the engine's 12, and 18 against its 20."""
    assert solve(bought("0: 0.3 EUR/kWh, 40 kW: 0.1 EUR/kWh", demand)).objective == pytest.approx(cost)


def test_any_tiers_give_the_sum_of_their_slices():
    """The objective that the solver proves, and the reported one, with prices that go both ways."""
    random = np.random.default_rng(0)
    loads, starts = np.array([5, 15, 25, 35, 45]), np.array([0, 10, 20, 30, 40])
    for prices in random.integers(0, 9, (6, 5, 5)):
        tiers = ", ".join(f"{at} kW: {own.tolist()} EUR/kWh" for at, own in zip(starts, prices, strict=True))
        slices = np.clip(loads - starts[:, None], 0, 10)
        result = solve(
            HEAD + f"time {{ steps = 5; step = 1 h }}\ndemand load: elec = {loads.tolist()} kW\n"
            f"source grid: elec {{ cost += tiered(flow, {tiers}) }}"
        )
        assert (result.objective, result.gap) == pytest.approx(((slices * prices).sum(), 0), abs=1e-6)


def test_tiers_of_data_and_below_zero():
    tiers = "0: 3 EUR/kWh, 10 kW: 1 EUR/kWh"
    text = HOUR + f"var x in kW = -5 kW .. 0\ncost += tiered(x, {tiers}) + tiered(12 kW, {tiers})"
    assert solve(text).objective == pytest.approx(-5 + 32)


def test_most_stands_in_for_a_bound_and_never_cuts_off():
    """The falls change the bill by 8 at 0 kW, and by 12 at 100 kW."""
    model = (
        HOUR + "demand load: elec = 100 kW\nsink dump: elec\nsource grid: elec { cost += tiered(flow, %s) }"
    )
    tiers = "0: 0.3 EUR/kWh, 40 kW: 0.1 EUR/kWh"
    with pytest.raises(ModelError, match="E0415"):
        solve(model % tiers)
    for most, wanted in ((20, []), (5, ["W0608"])):
        result = solve(model % f"{tiers}, most: {most} EUR/h")
        assert (result.objective, warnings(result)) == (pytest.approx(18), wanted)


@pytest.mark.parametrize(("tier", "cost"), [(1, 20), (2, 18), ("none", 18)])
def test_an_assumed_tier_sets_the_price_at_the_margin(tier, cost):
    result = solve(bought(f"0: 0.3 EUR/kWh, 40 kW: 0.1 EUR/kWh, assume: {tier}"))
    assert result.objective == pytest.approx(cost)
    assert "estimate" not in result.to_json()["objective"]


def test_a_wrongly_assumed_tier_still_gives_the_exact_bill():
    """20 kW cost 6, and the second tier's line gives 8 + 2."""
    result = solve(bought("0: 0.3 EUR/kWh, 40 kW: 0.1 EUR/kWh, assume: 2", 20, 9))
    assert (result.objective, result.gap, warnings(result)) == (pytest.approx(6), 0, ["W0607"])
    assert result.to_json()["objective"]["estimate"] == pytest.approx(10)
    assert "The optimiser saw a linear estimate of 10 EUR" in str(result)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ("tiered(x, 1 kW: 1 EUR/kWh)", "no first tier from 0"),
        ("tiered(x, 0: 1 EUR/kWh, 2 kW)", "no tier"),
        ("tiered(x, 0: 1 EUR/kWh, 5 kW: 2 EUR/kWh, 4 kW: 3 EUR/kWh)", "must not begin before"),
        ("tiered(x, 0: 1 EUR/kWh, x: 2 EUR/kWh, 4 kW: 3 EUR/kWh)", "must not begin before"),
        ("tiered(x, 0: x * 1 EUR/kWh/kW)", "a tier's price"),
        ("tiered(x, 0: 2 EUR/kWh, 1 kW: 1 EUR/kWh, assume: 3)", "a tier from 1 to 2"),
        ("tiered(x, 0: 2 EUR/kWh, 1 kW: 1 EUR/kWh, most: 3 kW)", "`most`"),
        ("rollover(x) * 1 EUR/kWh", "no value for each month"),
        ("after_solve(x) * 1 EUR/kWh", "no `estimate`"),
        ("after_solve(x * x, estimate: x) * 1 EUR/kWh", "kW"),
        ("if same_hub(x) then 0 else 0", "a component"),
    ],
)
def test_misuse(call, words):
    assert words in errors(HOUR + f"var x in kW = 0 .. 9 kW\ncost += {call}")[0].message


@pytest.mark.parametrize(
    ("wraps", "until", "carried", "lost"),
    [
        ("", 12, [0, 5, 0, 4], [0, 0, 0, 7]),
        ("", 1, [0, 0, 0, 4], [5, 0, 0, 7]),
        ("; weights = 1", 1, [7, 0, 0, 4], [12, 0, 0, 0]),
        ("; weights = 1", 12, [0, 5, 0, 4], [0, 0, 0, 7]),
    ],
)
def test_a_surplus_is_carried_until_it_expires(wraps, until, carried, lost):
    result = solve(
        MONTHS % wraps + "var x in kWh = -9 kWh .. 9 kWh per month\n"
        "constraint given: x == (if month == 1 then 5 else if month == 2 then -8 else 7 - month) * 1 kWh\n"
        f"kpi carried in kWh = rollover(x, until: month == {until})\n"
        f"kpi lost in kWh = expired(x, until: month == {until})\n"
        f"cost += 1 EUR/kWh * expired(x, until: month == {until}) / span(month)"
    )
    assert (result.kpis["carried"], result.kpis["lost"]) == (pytest.approx(carried), pytest.approx(lost))
    assert result.objective == pytest.approx(sum(lost))


def test_after_solve_decides_by_the_estimate_and_reports_the_exact_value():
    """At 0.1 the grid beats the engine. Its 10 kW then cost 0.03 * 100, and a minimum sees that too."""
    result = solve(
        HOUR + "demand load: elec = 10 kW\nsource engine: elec { cost += 0.2 EUR/kWh * flow }\n"
        "source grid: elec {\n"
        "  param bill = after_solve(0.03 EUR/kWh/kW * flow * flow, estimate: 0.1 EUR/kWh * flow)\n"
        "  cost += max(bill, 1.5 EUR/h)\n  kpi paid in EUR = total(bill)\n}"
    )
    assert (result.objective, result.metrics["cost"], result.kpis["grid.paid"]) == pytest.approx((3, 3, 3))
    assert result.to_json()["objective"]["estimate"] == pytest.approx(1.5)


@pytest.mark.parametrize("charge", ["year * after_solve(%s)", "after_solve(year * %s)"])
def test_after_solve_is_exact_in_each_year_of_a_stage(charge):
    """The 2 kW cost 4 EUR/h in the first year, and as many times that as the year's number later."""
    rate = charge % "1 EUR/kWh/kW * flow * flow, estimate: 1 EUR/kWh * flow"
    result = solve(
        HEAD + "time { steps = 1; step = 1 h; weights = 8760; years = [1, 2] }\n"
        f"demand load: elec = 2 kW\nsource grid: elec {{ cost += {rate} }}"
    )
    years = result.to_json()["metrics"]["cost"]["by_year"]
    assert [year["operation"] / 8760 for year in years] == pytest.approx([4, 8, 12])
    assert result.objective == pytest.approx(24 * 8760)


def test_a_choice_by_season_stays_a_value_for_each_month():
    """February bills once, as in a charge, and not for its 28 days."""
    rate = "if month == 2 then 7 EUR/kW/month * peak(flow, month) else 0"
    text = f"demand load: elec = 1 kW\nsource grid: elec {{ cost += after_solve({rate}, estimate: 0) }}"
    assert solve(MONTHS % "" + text).objective == pytest.approx(7)


def test_after_solve_over_several_futures():
    """1 kW or 3 kW cost 1 or 9, where the optimiser sees 1 or 3."""
    result = solve(
        HOUR
        + "demand load: elec = 1 kW\nscenario busy { load.flow = 3 kW }\nuncertain base at 50%, busy at 50%\n"
        "source grid: elec { cost += after_solve(1 EUR/kWh/kW * flow * flow, estimate: 1 EUR/kWh * flow) }"
    )
    assert (result.objective, result.gap, result.to_json()["objective"]["estimate"]) == pytest.approx(
        (5, 0, 2)
    )


def test_same_hub():
    text = HOUR + (
        "type Load = demand elec { flow = 1 kW }\ntype Site = hub {\n  param count\n"
        "  demand load[k in 1 .. count]: Load\n"
        "  source grid: elec { kpi served in kW = mean(sum(d.flow for d in Load where same_hub(d))) }\n"
        "  kpi loads = sum(1 for d in Load where same_hub(d))\n}\n"
        "hub a: Site { count = 2 }\nhub b: Site { count = 3 }"
    )
    assert load(text).solve().kpis == {"a.grid.served": 2, "b.grid.served": 3, "a.loads": 2, "b.loads": 3}


def test_a_peak_within_some_hours_is_never_below_the_zeros_outside():
    text = HEAD + "time { steps = 2; step = 1 h }\nvar x in kW = -5 kW .. 9 kW per step\n"
    assert solve(text + "cost += 1 EUR/kWh * peak(if hour < 1 then x else 0)").objective == pytest.approx(0)
