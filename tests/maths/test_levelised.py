"""`levelised( )`, `grant( )`, and totals by stage."""

from pytest import approx, mark

from tests.support import codes, errors, solve

FOUR_YEARS = 0.1 / (1 - 1.1**-4)
"""The annuity of four years at 10%."""


def plan(plant, years="[2, 3]", timing="end", rest=""):
    return f"""carrier heat
    metric cost in EUR {{ interest = 10%; timing = "{timing}"; residual = "annuity" }}
    time {{ steps = 1; step = 1 h; weights = 8760; years = {years} }}
    demand rooms: heat = if year > 2 then 3 kW else 1 kW
    source plant: heat {{ size = 0 ..; {plant} }}
    kpi yearly in EUR = total(levelised(cost), year)
    kpi whole in EUR = levelised(cost)
    {rest}
    minimize cost"""


def kpis(text):
    return solve(text).to_json(series=False)["kpis"]


def test_a_purchase_goes_on_when_it_is_replaced_and_a_grant_does_not():
    found = kpis(plan("lifetime = 4 yr; cost += invest(1000 EUR/kW * size) - once(400 EUR/kW * size)"))
    assert found["yearly"]["values"] == approx([FOUR_YEARS * own for own in (600, 600, 1800, 1800, 2200)])


def test_the_cost_of_heat_in_each_stage():
    rest = """kpi price in EUR/MWh = total(levelised(plant.cost), stage) / total(rooms.flow, stage)
    kpi sold in MWh = total(rooms.flow, stage)
    kpi load in kW = mean(year * rooms.flow, stage)"""
    found = kpis(
        plan("lifetime = 4 yr; cost += invest(876 EUR/kW * size) + year * 10 EUR/MWh * flow", rest=rest)
    )
    assert found["price"]["by_stage"] == approx([100 * FOUR_YEARS + 15, 100 * FOUR_YEARS + 40])
    assert found["sold"]["values"] == approx([17.52] * 2 + [78.84] * 3)
    assert found["load"]["by_stage"] == approx([1.5, 12])
    assert "by_stage" in found["sold"]
    assert "by_stage" not in found["yearly"]


@mark.parametrize("timing", ["start", "end"])
@mark.parametrize("years", ["5", "[2, 3]"])
@mark.parametrize(
    "life", ["2.5 yr", "2 yr; retire = true", "2.5 yr; retire = true", "3.5 yr; retire = true", "20 yr"]
)
def test_the_present_value_stays(timing, years, life):
    charge = "invest(1000 EUR/kW * 0.9 ^ year * size + 50 EUR) + 0.1 EUR/kWh * flow"
    document = solve(plan(f"lifetime = {life}; cost += {charge}", years, timing)).to_json(series=False)
    assert document["kpis"]["whole"]["value"] == approx(document["objective"]["value"])


def test_a_grant_in_instalments_and_one_of_no_component():
    """110 at the end of the first year are worth 100. What has no lifetime is spread over the plan."""
    plant = "lifetime = 4 yr; cost += 1 EUR/kW/yr * size - once(110 EUR, paid: [100%])"
    found = kpis(plan(plant, "4", rest="cost -= once(200 EUR)"))
    assert found["yearly"]["values"] == approx([size - 300 * FOUR_YEARS for size in (1, 1, 3, 3)])


def test_a_price_on_another_metrics_purchase_is_spread_too():
    rest = "metric co2 in t\ncost += 100 EUR/t * co2"
    found = kpis(
        plan("lifetime = 10 yr; co2 += invest(1 t/kW * size); cost += 1 EUR/kW/yr * size", rest=rest)
    )
    assert found["yearly"]["values"] == approx([11, 11, 33, 33, 33])


def test_without_years_it_changes_nothing():
    text = plan("lifetime = 4 yr; cost += invest(1000 EUR/kW * size)", "none")
    assert kpis(text)["whole"]["value"] == approx(1000 * FOUR_YEARS)


@mark.parametrize(
    ("years", "rest", "code"),
    [
        ("5", "constraint c: levelised(cost) <= 5 EUR", "E0214"),
        ("5", "constraint c: total(cost, stage) <= 5 EUR", "E0409"),
        ("5", "kpi k = peak(plant.flow, stage)", "E0409"),
        ("none", "kpi k = total(plant.flow, stage)", "E0412"),
    ],
)
def test_what_is_refused(years, rest, code):
    assert codes(errors(plan("cost += 1 EUR/kWh * flow", years, rest=rest))) == [code]


@mark.parametrize("years", ["5", "[2, 3]"])
def test_a_grant_lowers_the_residual_value(years):
    """Each year bears the annuity of 60% of the price. With once( ), the size would have no end."""
    document = solve(
        plan("lifetime = 40 yr; cost += invest(1000 EUR/kW * size) - grant(400 EUR/kW * size)", years)
    ).to_json(series=False)
    yearly = [600 * 0.1 / (1 - 1.1**-40) * size for size in (1, 1, 3, 3, 3)]
    assert document["kpis"]["yearly"]["values"] == approx(yearly)
    assert document["objective"]["value"] == approx(sum(own / 1.1**k for k, own in enumerate(yearly, 1)))
    assert [year["investment"] for year in document["metrics"]["cost"]["by_year"]] == approx(
        [600, 0, 1200, 0, 0]
    )


def test_a_replacement_gets_no_grant():
    text = plan("lifetime = 2 yr; cost += invest(1000 EUR) - grant(400 EUR)", "4").replace("0 ..", "3 kW")
    assert solve(text).objective == approx(600 + 1000 / 1.21)
