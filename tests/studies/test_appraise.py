"""`ehdsl appraise`, against cash flows worked out by hand and REopt's published case."""

import json

from pytest import approx, mark

from tests.studies.support import run, study
from tests.support import shared

PLANT = """carrier elec
metric cost in EUR {{ interest = 5%; {money} }}
metric co2 in t
minimize cost
time {{ steps = 1; step = 1 h; weights = 8760; {time} }}
param price = 2000 EUR/kW/yr
param capex = 10000 EUR/kW
demand load: elec = 1 kW
source grid: elec {{ cost += price * flow; co2 += 4 t/kW/yr * flow }}
source plant: elec {{ size = {size}; lifetime = 10 yr; cost += invest(capex * size) }}
scenario today {{ plant.enabled = false }}
"""
ANNUITY = (1 - 1.05**-10) / 0.05


def appraised(folder, *arguments, money="", time="", size="0 .. 1 kW", more="", status=0):
    (folder / "plant.hub").write_text(PLANT.format(money=money, time=time, size=size) + more)
    return study(folder, "appraise", "--against", "today", *arguments, status=status)[0]


def test_an_outlay_of_10000_saves_2000_a_year(tmp_path):
    document = appraised(tmp_path)
    found = document["appraisal"]
    assert found["cash_flow"] == approx([-10_000, *[2000] * 10])
    assert (found["outlay"], found["payback_years"]) == approx((10_000, 5))
    assert found["npv"] == approx(5443.47, abs=0.005)
    assert found["irr"] == approx(0.15098, abs=5e-6)
    left = 10_000 - 2000 * (1 - 1.05**-5) / 0.05
    assert found["discounted_payback_years"] == approx(5 + left / (2000 / 1.05**6))
    assert found["savings"]["co2"]["value"] == approx(4)
    assert found["savings"]["co2"]["cost_per_unit"] == approx((10_000 / ANNUITY - 2000) / 4)
    assert [own["scenario"] for own in document["runs"]] == [None, "today"]


def test_more_years_buy_the_plant_again(tmp_path):
    found = appraised(tmp_path, "--years", "15")["appraisal"]
    assert found["cash_flow"] == approx([-10_000, *[2000] * 9, -8000, *[2000] * 4, 7000])


@mark.parametrize("years", ["12", "[12]", "[2, 10]"])
@mark.parametrize(("timing", "residual"), [("start", "linear"), ("middle", "none"), ("end", "annuity")])
def test_the_npv_of_a_plan_is_the_difference_of_the_objectives(tmp_path, years, timing, residual):
    document = appraised(
        tmp_path,
        "--set",
        "price = price * 1.04 ^ (year - 1)",
        money=f'timing = "{timing}"; residual = "{residual}"; tax = 20%',
        time=f"years = {years}",
        more='cost -= once(1000 EUR/kW * plant.size, paid: [50%, 50%]) as "Grant"\n',
    )
    project, today = (own["objective"]["value"] for own in document["runs"])
    assert document["appraisal"]["npv"] == approx(today - project)
    assert len(document["appraisal"]["cash_flow"]) == 13


def test_it_says_where_there_is_no_payback_and_no_irr(tmp_path):
    found = appraised(tmp_path, "--set", "price = 0", size="1 kW")["appraisal"]
    assert (found["npv"], found["irr"], found["payback_years"]) == (approx(-10_000), None, None)
    text = run("appraise", "plant.hub", "--against", "today", "--set", "price = 0", cwd=tmp_path).stdout
    assert "There is no IRR" in text
    assert "There is no payback within 10 years" in text


def test_varied_values_move_the_npv(tmp_path):
    """At 1000 a year nothing is built, unless the design is held."""
    vary = ["--vary", "price=0.5 * price,1.5 * price", "--vary", "capex=8000 EUR/kW"]
    found = appraised(tmp_path, *vary, "-o", "first")["appraisal"]["sensitivity"]
    expected = [0, 3000 * ANNUITY - 10_000, 2000 * ANNUITY - 8000]
    assert [own["npv"] for own in found] == approx(expected, abs=1e-6)
    held = appraised(tmp_path, *vary, "--design", "first")["appraisal"]["sensitivity"]
    assert [own["npv"] for own in held] == approx([1000 * ANNUITY - 10_000, *expected[1:]])


@mark.parametrize(
    ("arguments", "more", "says"),
    [
        (["--scenario", "today"], "", "the very model"),
        (["--against", "tody"], "", "today"),
        (["--against", "dear"], "scenario dear { cost.interest = 7% }", "`interest` is 5% in the model"),
        (["--metric", "co2"], "", "no metric `co2` in money"),
    ],
)
def test_what_cannot_be_set_against_each_other_is_refused(tmp_path, arguments, more, says):
    (found,) = appraised(tmp_path, *arguments, more=more, status=1)["diagnostics"]
    assert says in found["message"] + found["hint"]


RETAIL = """import std.us_tax
carrier elec
metric cost in USD {{ interest = 5.64%; timing = "end"; residual = "none"; tax = 40% }}
minimize cost
data site = "{data}"
time {{ calendar = site; years = [20] }}
param rise = 1.026 ^ year
param timed_price = site["demand_price_per_kW"]
demand store_load: elec = site["load_kW"] kW
source grid: elec {{
  cost += rise * site["energy_price_per_kWh"] USD/kWh * flow as "Energy"
  cost += rise * 21.30 USD/kW/month * peak(flow, month) as "Demand"
  cost += rise * 1 USD/kW/month * sum(
    p * peak(if timed_price == p then flow else 0, month) for p in [0.06, 5.88, 21.19]
  ) as "Demand"
  cost += rise * 45.08771 * 365.25 USD/yr as "Fixed"
}}
param q = 1.026 / 1.0564
param levelised = sum(q ^ y * 0.995 ^ (y - 1) for y in 1 .. 20) / sum(q ^ y for y in 1 .. 20)
source pv: elec {{
  size = 0 ..
  available = levelised * site["pv_kW_per_kW"]
  lifetime = 20 yr
  cost += invest(1592 USD/kW * size) + 17 USD/kW/yr * 1.025 ^ year * size
}}
qualifying = 1592 USD/kW * pv.size
bonus_depreciation = 80%
scenario today {{ pv.enabled = false }}
"""


def test_reopts_pv_for_a_retail_store(tmp_path):
    """REopt levelises the ageing of the modules, and so does this model."""
    folder = shared("cases/peers/reopt_pv_retail")
    expected = json.loads((folder / "expected.json").read_text())["own_optimum"]
    (tmp_path / "plant.hub").write_text(RETAIL.format(data=folder / "data.csv"))
    document, _ = study(tmp_path, "appraise", "--against", "today")
    project, today = document["runs"]
    assert project["sizes"]["pv"]["value"] == approx(expected["size_kW"], rel=1e-6)
    assert project["objective"]["value"] == approx(expected["lcc"], abs=0.01)
    assert today["objective"]["value"] == approx(expected["lcc_baseline"], abs=0.01)
    for key in ("outlay", "npv", "irr", "payback_years", "discounted_payback_years"):
        assert document["appraisal"][key] == approx(expected[key], rel=3e-6)


def test_a_price_that_only_the_project_has_gets_a_warning(tmp_path):
    more = "scenario dear { price = 2 * price; plant.size = 1 kW }\nscenario both: dear, today { }"
    (found,) = appraised(tmp_path, "--scenario", "dear", more=more)["diagnostics"]
    assert (found["code"], "scenario both: dear, today" in found["hint"]) == ("W0907", True)
    assert appraised(tmp_path, "--scenario", "dear", "--against", "both", more=more)["diagnostics"] == []


def test_a_plan_has_the_cost_per_tonne_of_its_one_year(tmp_path):
    found = appraised(tmp_path, money='timing = "end"', time="years = [10]")["appraisal"]["savings"]["co2"]
    assert (found["value"], found["cost_per_unit"]) == approx((40, (10_000 / ANNUITY - 2000) / 4))


def test_it_says_what_the_baseline_buys(tmp_path):
    more = "scenario half { plant.size = 0.25 kW }"
    found = appraised(tmp_path, "--against", "half", more=more)["appraisal"]
    assert found["outlay"] == approx(7500)
    assert "purchases too, of 2,500 EUR" in found["remarks"][-1]
    assert "10,000 EUR in all" in found["remarks"][-1]


SOLD = """carrier elec
metric profit in EUR
metric co2 in t
time { steps = 1; step = 1 h; weights = 8760 }
param price = 300 EUR/kW/yr
source pv: elec { size = 0 .. 1 kW; lifetime = 5 yr; profit -= invest(1000 EUR/kW * size) }
sink export: elec { profit += price * flow; co2 += 1 t/kW/yr * flow }
scenario dear { price = 400 EUR/kW/yr }
scenario today { pv.size = 0 kW }
"""
CASES = "uncertain base at 50%, dear at 50%\n"


@mark.parametrize("plan", [[], ["--set", "time.years = 10"]])
@mark.parametrize(
    ("more", "outlay"),
    [
        ("cost += 20% * plant.cost", 12_000),
        (
            "cost += 100 EUR/t * co2\n"
            "source roof: elec { size = 0 kW; lifetime = 10 yr; co2 += invest(2 t/kW * plant.size) }",
            10_200,
        ),
        ('metric gain in EUR { interest = 5%; timing = "end" }\ngain -= cost', 10_000),
    ],
)
def test_purchases_that_come_through_another_metric(tmp_path, more, outlay, plan):
    chosen = ["--metric", "gain"] * ("gain" in more)
    found = appraised(tmp_path, *plan, *chosen, money='timing = "end"', size="1 kW", more=more)["appraisal"]
    saving = 2400 if "co2" in more else 2000
    assert found["cash_flow"] == approx([-outlay, *[saving] * 10])
    assert found["npv"] == approx(saving * ANNUITY - outlay)


@mark.parametrize("horizon", [["--years", "4"], ["--set", "time.years = 4"]])
def test_the_unused_share_of_a_grant_comes_off_the_residual_value(tmp_path, horizon):
    more = "source roof: elec { size = 0 kW; lifetime = 10 yr; cost -= grant(4000 EUR/kW * plant.size) }\n"
    found = appraised(tmp_path, *horizon, money='timing = "end"', size="1 kW", more=more)["appraisal"]
    assert found["cash_flow"] == approx([-6000, 2000, 2000, 2000, 2000 + 0.6 * 6000])


@mark.parametrize(
    "goal",
    [
        "maximize profit",
        "maximize expected(profit)",
        "maximize -worst(-profit)",
        "minimize cvar(-profit, 90%)",
        "maximize co2",
    ],
)
def test_a_profit_is_an_income_whatever_the_objective(tmp_path, goal):
    (tmp_path / "plant.hub").write_text(SOLD + CASES + goal)
    found = study(tmp_path, "appraise", "--against", "today")[0]["appraisal"]
    assert found["cash_flow"] == approx([-1000, *[350] * 5])
    words = " ".join(run("appraise", "plant.hub", "--against", "today", cwd=tmp_path).stdout.split())
    assert "pv 1,000 EUR" in words
    front = study(tmp_path, "pareto", "profit", "co2", "--points", "3")[0]
    assert "profit" in front["maximized"]


def test_cases_at_different_interest_are_refused(tmp_path):
    (tmp_path / "plant.hub").write_text(
        SOLD.replace("price = 400 EUR/kW/yr", "profit.interest = 10%") + CASES + "maximize profit"
    )
    said = study(tmp_path, "appraise", "--against", "today", status=1)[1]
    assert "`interest` is 0% in the model's case `base`, but 10% in the model's case `dear`" in said


@mark.parametrize(("value", "warns"), [("2 kW", True), ("2 * wanted", False)])
def test_an_override_of_the_param_that_makes_the_baseline(tmp_path, value, warns):
    more = "param wanted = 1 kW\nscenario without { wanted = 0 kW }\n"
    (tmp_path / "plant.hub").write_text(PLANT.format(money="", time="", size="wanted") + more)
    said = study(tmp_path, "appraise", "--against", "without", "--vary", f"wanted={value}")[1]
    assert ("sets `wanted` in the baseline too" in said) == warns


def test_what_is_taken_out_or_costs_nothing_is_not_to_build(tmp_path):
    more = """sink export: elec { size = 5 kW }
source old: elec { size = 1 kW; enabled = false; cost += 9000 EUR/kW/yr * flow }
scenario before: today { export.enabled = false; old.enabled = true }
"""
    (tmp_path / "plant.hub").write_text(PLANT.format(money="", time="", size="0 .. 1 kW") + more)
    said = run("appraise", "plant.hub", "--against", "before", cwd=tmp_path).stdout
    built = said.partition("What to build, and its outlay")[2].partition("Cash flow")[0]
    assert built.split() == ["plant", "10,000", "EUR", "1", "kW", "(the", "most", "that", "is", "allowed)"]


def test_a_varied_value_has_the_one_that_the_model_states(tmp_path):
    found = appraised(tmp_path, "--vary", "price=0.5 * price", "--vary", "cost.interest=3%")["appraisal"]
    assert [own["stated"] for own in found["sensitivity"]] == ["2000 EUR/kW/yr", "5%"]


@mark.parametrize("time", ["", "years = 10"])
@mark.parametrize("kind", ["once", "invest"])
def test_a_cost_with_a_fixed_grant_is_no_income(tmp_path, time, kind):
    text = PLANT.format(money='timing = "end"', time=time, size="0 .. 1 kW")
    text = text.replace("capex * size)", f"capex * size); cost -= {kind}(12_000 EUR * built)")
    (tmp_path / "plant.hub").write_text(
        text.replace("minimize cost", "minimize co2 then 2 * co2").replace("1 kW", "2 kW")
    )
    found = study(
        tmp_path,
        "appraise",
        "--against",
        "today",
        "--set",
        "plant.size = 2 kW",
        "--set",
        "plant.optional = true",
    )[0]
    assert found["appraisal"]["cash_flow"] == approx([-8000, *[4000] * 10])


def test_a_correction_without_a_value_at_rest_leaves_a_cost_a_cost(tmp_path):
    more = "cost += after_solve(100 EUR/yr * peak(plant.flow + grid.flow) / mean(plant.flow + grid.flow), "
    found = appraised(tmp_path, more=more + "estimate: 200 EUR/yr)")["appraisal"]
    assert found["cash_flow"] == approx([-10_000, *[2000] * 10])


@mark.parametrize("goal", ["maximize farm.profit", "minimize -farm.profit"])
def test_a_hub_s_part_of_a_profit_is_an_income(tmp_path, goal):
    (tmp_path / "plant.hub").write_text(f"""carrier elec
metric profit in EUR
time {{ steps = 1; step = 1 h; weights = 8760 }}
hub farm {{
  source wind: elec {{ size = 0 .. 10 kW; profit -= 100 EUR/kW/yr * size }}
  sink sale: elec {{ profit += 0.1 EUR/kWh * flow }}
}}
{goal}
scenario today {{ farm.wind.size = 0 kW }}
""")
    assert study(tmp_path, "appraise", "--against", "today")[0]["appraisal"]["npv"] == approx(7760)


def test_a_fee_that_is_paid_once_sets_the_horizon_too(tmp_path):
    text = PLANT.format(money="", time="", size="0 .. 1 kW").replace("invest(", "once(")
    (tmp_path / "plant.hub").write_text(text)
    found = study(tmp_path, "appraise", "--against", "today")[0]["appraisal"]
    assert found["cash_flow"] == approx([-10_000, *[2000] * 10])
