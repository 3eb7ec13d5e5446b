"""Typical days and their verification, on calendars with two steps a day."""

import json

import numpy as np
import pytest
from pytest import approx

import ehdsl
from ehdsl.studies.verify import verification
from tests.studies.support import run
from tests.support import HEAD, codes, errors, load, solve

pytest.importorskip("scipy")

GRID = "source grid: elec { cost += 1 EUR/kWh * flow }\n"
HOME = "demand home: elec = site.load\n"


def case(body, days, time="", **columns):
    """Return a model and its table. Each column lists its steps, and is in kW unless it is `sun`."""
    header = ",".join(name if name == "sun" else f"{name} [kW]" for name in columns)
    rows = [",".join(map(str, row)) for row in zip(*columns.values(), strict=True)]
    time = f'start = "2023-01-01"; steps = {len(rows)}; step = 12 h; typical_days = {days}; {time}'
    return f'{HEAD}data site = "site.csv"\ntime {{ {time} }}\n{body}', {
        "site.csv": "\n".join([header, *rows])
    }


def daily(*values):
    return np.repeat(values, 2).tolist()


def test_the_peak_day_stands_for_itself_and_totals_are_kept():
    """The medoid of 10, 11 and 15 kW is 11 kW; scaled to 12 kW it keeps the 76 kW * 24 h."""
    result = solve(*case(HOME + GRID, 2, load=daily(10, 40, 11, 15)))
    assert result.series["home.flow"] == approx(daily(40, 12))
    assert result.objective == approx(76 * 24)
    document = result.to_json(series=False)
    assert document["approximate"] and document["time"]["weights"] == [1, 3]
    assert "Approximate: 2 typical days" in str(result)


def test_each_hub_s_peak_is_kept():
    hubs = "".join(f"hub {name} {{\n{HOME.replace('load', name)}{GRID}}}\n" for name in "ab")
    columns = {"a": daily(1, 9, 1, 1, 1), "b": daily(2, 2, 2, 7, 2)}
    result = solve(*case(hubs, 3, **columns))
    assert (result.series["a.home.flow"].max(), result.series["b.home.flow"].max()) == (9, 7)
    assert result.objective == approx(28 * 24)
    assert codes(errors(*case(hubs, 2, **columns))) == ["E0404"]


def test_the_same_days_are_picked_every_time():
    noise = np.random.default_rng(1).uniform(1, 9, 120).round(2).tolist()
    first, second = (load(*case(HOME + GRID, 6, load=noise)).hub.time.typical for _ in range(2))
    assert first.assignment.tolist() == second.assignment.tolist()
    assert len(first.chosen) == 6 and int(np.argmax(noise)) // 2 in first.chosen


def test_codes_are_not_scaled():
    body = "demand home: elec = if site.sun == 2 then 5 kW else 1 kW\n" + GRID
    assert solve(*case(body, 2, sun=daily(2, 2, 2, 2, 2, 3))).objective >= 5 * 5 * 24


def test_a_monthly_charge_bills_each_month_its_own_peak():
    """January's peak is 50 kW and February's 20 kW."""
    grid = "source grid: elec { cost += 3 EUR/kW/month * peak(flow, month) }\n"
    result = solve(*case(HOME + grid, 3, load=daily(*[10] * 30, 50, *[20] * 28)))
    assert result.objective == approx(3 * (50 + 20))


def test_a_monthly_limit_counts_the_days_that_each_typical_day_stands_for():
    """January needs 8,400 kWh and February 6,720 kWh, so 400 kWh cost 2 EUR in place of 1."""
    more = "source spare: elec { cost += 2 EUR/kWh * flow }\nconstraint c: total(grid.flow, month) <= 8 MWh\n"
    result = solve(*case(HOME + GRID + more, 2, load=daily(*[10] * 30, 50, *[10] * 28)))
    assert result.objective == approx(8400 + 6720 + 400)


SEASONS = """\
demand home: elec = 1 kW
source pv: elec { size = 10 kW; available = site.sun }
source grid: elec { cost += 1 EUR/kWh * flow }
store tank: elec { size = 0 ..; seasonal = true; cost += 0.001 EUR/kWh/day * size }
"""


@pytest.mark.parametrize(
    ("sun", "overrides", "size", "bought"),
    [
        ((0.5, 0.5, 0.5, 0, 0, 0), {}, 72, 0),  # three dark days in a row
        ((0.5, 0, 0.5, 0, 0.5, 0), {}, 24, 0),  # the same days in another order
        ((0.5, 0.5, 0.5, 0, 0, 0), {"tank.seasonal": False}, 0, 72),
        ((0.5, 0.5, 0.5, 0, 0, 0), {"tank.discharge_efficiency": "80%"}, 90, 0),
        ((0, 0, 0, 0.5, 0.5, 0.5), {"tank.initial": "0 kWh"}, 0, 72),  # the dark comes first
    ],
)
def test_a_seasonal_store_follows_the_real_order_of_days(sun, overrides, size, bought):
    result = solve(*case(SEASONS, 2, sun=daily(*sun)), overrides=overrides)
    assert result.sizes["tank"] == approx(size, abs=1e-6)
    assert result.objective == approx(bought + 0.006 * size)


def test_a_seasonal_store_s_losses_are_those_of_the_whole_calendar():
    """Each of four dark steps takes 12 kWh, of which 0.99 ^ 12 lasts from one step to the next."""
    result = solve(*case(SEASONS, 2, sun=daily(0.9, 0, 0)), overrides={"tank.loss": "1 %/h"})
    assert result.sizes["tank"] == approx(sum(12 / 0.99 ** (12 * k) for k in range(1, 5)))


def test_years_repeat_the_typical_days():
    """165 dark days need 3,960 kWh, which are paid for on each day of two years."""
    result = solve(*case(SEASONS, 2, "years = 2", sun=daily(*[0.5] * 200, *[0] * 165)))
    assert result.sizes["tank"] == approx(3960)
    assert result.objective == approx(3960 * 0.001 * 730)


# The three days without the peak of 2 kW become one with 50% sun, which 2 kW of modules serve.
SOLAR = HOME + "source pv: elec { size = 0 ..; available = site.sun; cost += 1 EUR/kW/day * size }\n"
WEATHER = {"load": daily(2, 1, 1, 1), "sun": daily(1, 0.25, 0.5, 0.75)}


def verified(folder, body, time="", **columns):
    text, files = case(body, 2, time, **columns or WEATHER)
    for name, content in {"model.hub": text, **files}.items():
        (folder / name).write_text(content)
    model = ehdsl.load(folder / "model.hub")
    result = model.solve(gap=1e-9)
    return result, verification(model, result, 1e-9, None)


def test_verify_gives_the_true_cost(tmp_path):
    """On the day with 25% sun, 12 kWh are bought."""
    result, found = verified(tmp_path, SOLAR + GRID)
    assert (result.objective, found["metrics"]["cost"]["value"]) == approx((8, 8 + 12))
    assert (found["unmet"], found["surplus"], found["broken"]) == ({}, {}, {})
    assert "W0904" not in codes(result.diagnostics)


@pytest.mark.parametrize(("income", "error"), [(0, -12 / 20), (1, -12 / 76)])
def test_too_low_a_value_has_a_negative_error_whatever_its_sign(tmp_path, income, error):
    """The typical days miss 12 EUR: of 20 EUR, or of -76 EUR with an income over the 96 h."""
    _, found = verified(tmp_path, f"{SOLAR}{GRID}cost -= {income} EUR/h\n")
    assert found["metrics"]["cost"]["error"] == approx(error)
    shown = run("solve", "model.hub", "--verify", "--report", "r.html", cwd=tmp_path).stdout
    assert f"off by {error:.2%}" in shown and f">{error:.2%}<" in (tmp_path / "r.html").read_text("utf-8")


def test_verify_finds_unmet_demand(tmp_path):
    result, found = verified(tmp_path, SOLAR)
    unmet = found["unmet"]["elec"]
    assert (unmet["value"], unmet["steps"], unmet["largest"]) == approx((12, 2, 0.5))
    assert "W0904" in codes(result.diagnostics)
    shown = run("solve", "model.hub", "--verify", cwd=tmp_path).stdout
    assert "unmet elec 12 kWh over 4 days, in 2 modelled steps, up to 0.5 kW" in " ".join(shown.split())
    document = json.loads(run("solve", "model.hub", "--verify", "--json", cwd=tmp_path).stdout)
    assert document["verification"]["metrics"]["cost"]["value"] == approx(8)


def test_verify_puts_a_shortage_down_to_the_demand(tmp_path):
    """The 12 kWh of electricity that are missing are 36 kWh of heat."""
    pump = "converter pump: elec -> heat at 3\n"
    _, found = verified(tmp_path, SOLAR.replace("elec = site.load", "heat = 3 * site.load") + pump)
    assert {name: gap["value"] for name, gap in found["unmet"].items()} == approx({"heat": 36})


def test_verify_finds_a_surplus_and_holds_whole_units(tmp_path):
    """Two units that cannot be curtailed make 0.5 kW too much on the day with 75% sun."""
    units = "units = 0 .. 5; unit_size = 1 kW; curtailable = false"
    _, found = verified(tmp_path, SOLAR.replace("size = 0 ..", units) + GRID)
    assert (found["surplus"]["elec"]["value"], found["unmet"]) == (approx(12), {})
    assert found["metrics"]["cost"]["value"] == approx(20)


def test_verify_holds_design_variables_and_finds_broken_constraints(tmp_path):
    """The contract is 0 kW on typical days; the dark day needs 0.5 kW."""
    contract = (
        "var contract in kW = 0 ..\ncost += 9 EUR/kW/day * contract\nconstraint c: grid.flow <= contract\n"
    )
    _, found = verified(tmp_path, SOLAR + GRID + contract)
    assert (found["broken"]["c"]["value"], found["broken"]["c"]["count"]) == approx((0.5, 2))
    assert (found["unmet"], found["metrics"]["cost"]["value"]) == ({}, approx(20))


def test_verify_holds_each_year_s_size_and_what_is_built(tmp_path):
    """The 91 days with 25% sun lack 12 kWh each, in both years."""
    columns = {"load": daily(2, *[1] * 364), "sun": daily(1, *[0.25, 0.5, 0.5, 0.75] * 91)}
    body = SOLAR.replace("size = 0 ..", "size = 1 kW .. 9 kW; optional = true")
    result, found = verified(tmp_path, body, "years = 2", **columns)
    assert found["unmet"]["elec"]["value"] == approx(2 * 91 * 12)
    assert found["metrics"]["cost"]["value"] == approx(2 * 730) == result.objective


@pytest.mark.parametrize("plan", ["", "years = [2]"])
def test_data_for_each_month_scales_the_days_of_that_month(plan):
    """January's days are 2 and 38 kW and the others 10 and 30, each with a mean of 20 kW."""
    days = [2, 38] * 31 + [10, 30] * (334 if plan else 28)
    bill = "(if month == 1 then 3 else 2) * mean(site.load, month)"
    body = f"demand home: elec = {bill} * site.load / mean(site.load, month)\n{GRID}"
    result = solve(*case(body, 3, plan, load=days))
    assert set(np.round(result.series["home.flow"], 6)) == {6, 114, 20, 60}
