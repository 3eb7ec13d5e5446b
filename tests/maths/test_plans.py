"""Plans: when money is paid, what is left at the end, stages, retirement, ageing, grants and tax."""

import json
import random

import pytest

from tests.maths.support import reaches
from tests.support import codes, errors, load, run, solve, warnings


def plan(body, years, metric="", time="steps = 1; step = 1 h; weights = 8760"):
    return (
        f"carrier elec; metric cost in EUR {{ {metric} }}; "
        f"minimize cost\ntime {{ {time}; years = {years} }}\n{body}"
    )


def near(value):
    return pytest.approx(value, rel=1e-7, abs=1e-6)


def grid_or_plant(price, lifetime=10):
    return f"""demand load: elec = 100 kW
source grid: elec {{ cost += {price} EUR/kW/yr * flow }}
source plant: elec {{ size = 0 ..; lifetime = {lifetime} yr; cost += invest(1000 EUR/kW * size) }}"""


BOTH = 'interest = 10%; timing = "end"; residual = "annuity"'


@pytest.mark.parametrize(
    ("price", "years", "metric", "cost", "size"),
    [
        (155, "none", "interest = 10%", 15_500, 0),
        (155, 10, 'interest = 10%; timing = "end"', 95_240.79, 0),
        (170, 3, BOTH, 40_472.37, 100),
        (155, 3, BOTH, 38_546.21, 0),
        (170, [3], BOTH, 40_472.37, 100),
        (100, 1, 'interest = 21%; timing = "middle"', 10_000 / 1.1, 0),
        (900, 2, 'residual = "none"', 100_000, 100),
    ],
)
def test_timing_and_residual_value(price, years, metric, cost, size):
    assert reaches(plan(grid_or_plant(price), years, metric), cost, 2e-7).sizes["plant"] == near(size)


@pytest.mark.parametrize("seed", range(12))
def test_a_plan_of_any_length_costs_the_annuity_in_each_year(seed):
    pick = random.Random(seed).choice
    life, rate, years = pick([0.5, 2, 3.5, 10]), pick([0.03, 0.1]), pick([[1], [7], [2, 3, 6], [1, 1, 1]])
    annuity = 100_000 * rate / (1 - (1 + rate) ** -life)
    model = plan(grid_or_plant(9000, life), years, BOTH.replace("10%", str(rate)))
    reaches(model, sum(annuity / (1 + rate) ** year for year in range(1, sum(years) + 1)))


FALLING = """demand load: elec = if year <= 2 then 100 kW else 0 kW
source plant: elec {{
  size = 0 ..; lifetime = 2 yr; cost += invest(100 EUR/kW * size) + 10 EUR/kW/yr * size; {} }}"""


@pytest.mark.parametrize("years", [4, [2, 2]])
def test_retirement(years):
    """One purchase and two years of upkeep. Without `retire` there are two and four."""
    sizes = reaches(plan(FALLING.format("retire = true"), years), 12_000).to_json()["sizes"]
    assert sizes["plant"]["by_year"] == near([100, 100, 0, 0])
    reaches(plan(FALLING.format(""), years), 24_000)


@pytest.mark.parametrize("years", [4, [2, 2], [4], [1, 3]])
@pytest.mark.parametrize(
    "size",
    ["size = 100 kW", "size = 0 ..", "units = 0 .. 3; unit_size = 50 kW", "size = 100 kW; optional = true"],
)
def test_a_replacement_at_a_later_price(years, size):
    body = f"""demand load: elec = 100 kW
    source plant: elec {{
      {size}; lifetime = 2 yr; retire = true
      cost += invest(by_year([500, 500, 300, 300] EUR/kW) * size + 7 EUR * built) + invest(1 EUR)
    }}"""
    found = reaches(plan(body, years), 80_000 + 14 + 2).to_json()["sizes"]["plant"]
    assert found["bought_by_year"] == near([100, 0, 100, 0])


AGEING = """demand load: elec = 100 kW
source plant: elec {{
  size = 0 ..; lifetime = 3 yr; degradation = 10 %/yr; cost += invest(100 EUR/kW * size); {} }}"""


def test_ageing():
    result = reaches(plan(AGEING.format("invest_once = true"), 3), 10_000 / 0.81)
    assert result.sizes["plant"] == near(123.45679)
    assert result.to_json()["sizes"]["plant"]["usable_by_year"] == near([100 / 0.81, 100 / 0.9, 100])


def test_each_purchase_ages_from_its_own_year():
    """100 kW, then 10 kW in each year. Of these the residual value takes back a third, and two thirds."""
    reaches(plan(AGEING.format(""), 3), 10_000 + 1000 * 2 / 3 + 1000 / 3)


def test_a_replacement_is_new_again():
    body = """demand load: elec = 100 kW; source grid: elec { cost += 1 EUR/kW/yr * flow }
    source plant: elec { size = 100 kW; lifetime = 2 yr; degradation = 10 %/yr }"""
    reaches(plan(body, 4), 20)
    assert reaches(plan(body, [4]), 20).to_json()["approximate"]


def test_a_store_ages():
    """It shifts 100, 90 and 81 kWh a day from the free half to the dear one."""
    body = """demand load: elec = [0, 100] kW; source grid: elec { cost += [0, 1] EUR/kWh * flow }
    store battery: elec { size = 100 kWh; degradation = 10 %/yr }"""
    reaches(plan(body, 3, time="steps = 2; step = 1 h; weights = 4380"), 4380 * (10 + 19))


OLD = """demand load: elec = 100 kW; source grid: elec {{ cost += 80 EUR/kW/yr * flow }}
source plant: elec {{
  existing = 100 kW; existing_life = 2 yr; lifetime = 2 yr; {}
  cost += invest(100 EUR/kW * size) + 1 EUR/yr * built
}}"""


@pytest.mark.parametrize(
    ("size", "years", "cost", "sizes"),
    [
        ("size = 0 ..", 4, 10_004, [100] * 4),
        ("size = 0 ..", [2, 2], 10_004, [100] * 4),
        ("size = 100 kW", 4, 16_002, [100, 100, 0, 0]),
        ("size = 100 kW; retire = true", [4], 10_004, [100] * 4),
    ],
)
def test_what_exists_leaves(size, years, cost, sizes):
    result = reaches(plan(OLD.format(size), years), cost)
    assert (result.to_json()["sizes"]["plant"]["by_year"], warnings(result)) == (near(sizes), [])


def test_what_leaves_inside_a_stage_is_not_counted_on():
    result = reaches(plan(OLD.format("size = 0 .."), [1, 3]), 15_004)
    assert warnings(result) == ["W0414"]


def test_money_is_exact_in_each_year_of_a_stage():
    body = "demand load: elec = 1 kW; source grid: elec { cost += 0.10 EUR/kWh * 1.05 ^ (year - 1) * flow }"
    result = reaches(plan(body, [2, 3], 'interest = 10%; timing = "end"'), 3635.918, 2e-7)
    found = result.to_json()
    assert (found["approximate"], found["time"]["steps"], found["time"]["years"]) == (False, 2, 5)
    assert found["balances"]["elec"]["from"]["grid"] == near(5 * 8760)
    assert result.prices["elec"][0] == near((0.1 / 1.1 + 0.105 / 1.21) / (1 / 1.1 + 1 / 1.21))


def test_a_charge_that_is_not_linear_is_exact_too():
    """The bill is 10, 20 and 30 EUR a year, but at least 20. The mean would give 60."""
    body = (
        "demand load: elec = 1 kW; source grid: elec { cost += max(10 EUR/kW/yr * year * flow, 20 EUR/yr) }"
    )
    assert not reaches(plan(body, [3]), 70).to_json()["approximate"]


GROWING = """demand load: elec = 100 kW * year
source plant: elec { size = 0 ..; lifetime = 3 yr; cost += invest(1 EUR/kW * size) }"""


def test_other_data_takes_its_mean_and_verify_finds_what_that_misses(tmp_path):
    assert reaches(plan(GROWING, [3]), 200).to_json()["approximate"]
    (tmp_path / "m.hub").write_text(plan(GROWING, [3]))
    found = json.loads(run("solve", tmp_path / "m.hub", "--verify", "--json").stdout)
    assert found["verification"]["unmet"]["elec"]["value"] == near(100 * 8760)
    assert [own["code"] for own in found["diagnostics"]] == ["W0904"]
    printed = run("solve", tmp_path / "m.hub", "--verify").stdout
    assert "Approximate" in printed and "in each real year" in printed and "each year's start" in printed


def test_a_ratio_takes_its_mean():
    body = """carrier gas; demand load: elec = 60 kW; source main: gas { cost += 1 EUR/kW/yr * flow }
    converter engine: gas -> elec at by_year([0.4, 0.2])"""
    reaches(plan(body, [2]), 400)


@pytest.mark.parametrize(
    ("rule", "cheap"),
    [
        ("total(cheap.flow, year) <= by_year([10, 30, 50, 50, 80]) * 8760 kWh", 2 * 20 + 3 * 60),
        ("cheap.flow <= 40 kW where year == 4", 200 + 120),
        ("cheap.size <= prev(cheap.size, before: 0) + 30 kW", 2 * 30 + 3 * 60),
        ("total(cheap.flow) <= 8760 h * 70 kW", 70),
    ],
)
def test_constraints_in_stages(rule, cheap):
    body = f"""demand load: elec = 100 kW; source grid: elec {{ cost += 1 EUR/kW/yr * flow }}
    source cheap: elec {{ size = 0 .. }}; constraint rule: {rule}"""
    reaches(plan(body, [2, 3]), 500 - cheap)


@pytest.mark.parametrize("days", ["", "; typical_days = 2"])
def test_stages_with_months_windows_and_typical_days(days):
    """Demand charges on 100 kW in January and 75 kW after it, at prices of 10, 20 and 30 EUR."""
    body = """demand load: elec = if month == 1 then 100 kW else 10 kW
    source grid: elec {
      param monthly = peak(flow, month)
      cost += 10 EUR/kW/month * year * max(monthly, 75% * peak(monthly, last: 12 month))
    }"""
    time = f'start = "2023-01-01"; steps = 365; step = 24 h{days}'
    reaches(plan(body, [2, 1], time=time), 60 * (100 + 11 * 75))


BOUGHT = """demand load: elec = 1 kW
source plant: elec {{ size = {}; lifetime = 2 yr; cost += invest(1000 EUR/kW * size) + 100 EUR/yr; {} }}"""


@pytest.mark.parametrize("size", ["1 kW", "0 .."])
@pytest.mark.parametrize("years", [3, [3]])
def test_a_grant_is_paid_once_and_has_no_residual_value(size, years):
    """Two purchases, half a residual value and three years of upkeep, less one grant."""
    reaches(plan(BOUGHT.format(size, "cost -= once(400 EUR/kW * size)"), years), 1800 - 400)


def test_a_grant_without_years_is_spread_over_the_lifetime():
    """At 100% interest the annuity factor is 4 / 3, and 800 EUR after a year are worth 400."""
    grant = "cost -= once(800 EUR/kW * size, paid: [100%])"
    reaches(plan(BOUGHT.format("0 ..", grant), "none", "interest = 100%"), 600 * 4 / 3 + 100)


def test_income_tax_and_depreciation():
    """Upkeep costs 60 after tax. Writing off 70% and 30% saves 280 and 120."""
    writing_off = 'cost -= once(cost.tax * 1000 EUR/kW * size, paid: [70%, 30%]) as "Depreciation"'
    model = plan(BOUGHT.format("0 ..", writing_off), [2], 'interest = 25%; timing = "end"; tax = 40%')
    charges = reaches(model, 1000 + (60 - 280) * 0.8 + (60 - 120) * 0.64).to_json()["metrics"]["cost"][
        "by_charge"
    ]
    assert charges["plant"]["Depreciation"] == near(-280 * 0.8 - 120 * 0.64)
    assert charges["(top level)"] == {"Income tax": near(-40 * 1.44)}


@pytest.mark.parametrize(
    ("plant", "years", "code"),
    [
        ("size = 1 kW; retire = true", 2, "E0406"),
        ("size = 1 kW; existing_life = 2 yr", 2, "E0406"),
        ("size = 1 kW; degradation = 1%", 2, "E0303"),
        ("degradation = 1 %/yr", 2, "E0406"),
        ("size = 1 kW", [2, 1.5], "E0404"),
        ("size = 1 kW", [2, 0], "E0404"),
        ("size = 1 kW", [150, 51], "E0801"),
    ],
)
def test_mistakes(plant, years, code):
    assert codes(errors(plan(f"demand load: elec = 1 kW; source plant: elec {{ {plant} }}", years))) == [code]


def test_ageing_needs_years():
    assert codes(load(plan(AGEING.format(""), "none")).diagnostics) == ["W0413"]


def test_a_param_hides_a_property_of_the_same_name():
    reaches(
        plan(
            AGEING.replace("degradation", "param degradation").format("param label = 1; param retire = 1"), 3
        ),
        10_000,
    )


@pytest.mark.parametrize("years", [0, 1, 3])
def test_the_power_of_an_existing_store_is_no_extension(years):
    """It shifts all to the cheap hour: 20 kW * 0.1 EUR/kWh * 4380 h, and 100 EUR a year for the power."""
    text = f"""carrier elec
metric cost in EUR
time {{ steps = 2; step = 1 h; weights = 4380; {f"years = {years}" * bool(years)} }}
demand site: elec = 10 kW
source grid: elec {{ cost += [0.1, 0.2] EUR/kWh * flow }}
store battery: elec {{
  size = 0 .. 200 kWh; existing = 20 kWh; power = 0 .. 50 kW; lifetime = 1 yr
  cost += invest(50 EUR/kWh * size + 10 EUR/kW * power + 5000 EUR * built)
}}
minimize cost
"""
    assert solve(text).objective == pytest.approx(8860 * max(years, 1))


def test_plant_that_has_retired_keeps_its_earlier_sizes_under_a_staged_objective():
    body = """demand site: elec = 100 kW
source grid: elec { size = 200 kW; cost += by_year([0.5, 0.5, 0.01, 0.01] EUR/kWh) * flow }
source gen: elec { size = 0 .. 100 kW; lifetime = 2 yr; retire = true; cost += invest(1000 EUR/kW * size) }
"""
    result = solve(plan(body, 4).replace("minimize cost", "minimize cost then total(grid.flow)"))
    assert result.to_json()["sizes"]["gen"]["by_year"] == pytest.approx([100, 100, 0, 0], abs=1e-4)


def test_a_yearly_figure_by_stage_is_the_mean_of_the_cases():
    body = """param load = 100 kW
demand site: elec = load
source grid: elec { cost += 0.1 EUR/kWh * flow }
kpi bought in MWh = total(grid.flow, year)
scenario high { load = 300 kW }
uncertain base at 50%, high at 50%
"""
    assert solve(plan(body, [2, 2])).to_json()["kpis"]["bought"]["by_stage"] == pytest.approx([1752, 1752])


def test_a_purchase_that_is_renewed_within_a_stage_is_verified(tmp_path):
    body = """demand site: elec = 10 kW
source gen: elec {
  size = 0 .. 100 kW; lifetime = 2 yr; retire = true; cost += invest(100 EUR/kW * size + 50 EUR * built)
}
"""
    (tmp_path / "plant.hub").write_text(plan(body, [4]))
    found = json.loads(run("solve", "plant.hub", "--verify", "--json", cwd=tmp_path).stdout)["verification"]
    assert (found["metrics"]["cost"]["value"], found["unmet"]) == (pytest.approx(2100), {})


def test_levelised_reaches_through_another_figure():
    body = """demand site: elec = 1 kW
source gen: elec { size = 1 kW; lifetime = 4 yr; cost += invest(1000 EUR/kW * size) }
kpi paid in EUR = total(cost, year)
kpi spread in EUR = levelised(paid)
"""
    found = solve(plan(body, 4)).to_json()["kpis"]
    assert found["paid"]["values"] == pytest.approx([1000, 0, 0, 0])
    assert found["spread"]["values"] == pytest.approx([250] * 4)
