"""Each month's bill and each year's cash: by hand, and adding up to the metric."""

from pytest import approx, mark

from tests.support import solve

SITE = """carrier elec
metric cost in EUR {{ interest = 10%; {money} }}
minimize cost
time {{ start = "2023-01-01"; steps = 365; step = 24 h; {time} }}
demand load: elec = if month == 7 then 20 kW else 10 kW
source grid: elec {{
  cost += 0.1 EUR/kWh * {rise} * flow as "Energy"
  cost += 5 EUR/kW/month * peak(flow, month) as "Demand"
  cost += 1 EUR/day
  cost += 7 EUR/month as "Fixed"
}}
source own: elec {{ size = 2 kW; lifetime = 4 yr; cost += invest(100 EUR/kW * size) }}
"""


def cost(time="", money="", rise="1"):
    return solve(SITE.format(time=time, money=money, rise=rise)).to_json()["metrics"]["cost"]


def test_a_month_has_its_own_days_and_its_own_peak():
    """The grid gives 8 kW, and 18 kW in July."""
    months = {month["month"]: month for month in cost()["by_month"]}
    assert list(months) == [f"2023-{number:02}" for number in range(1, 13)]
    assert months["2023-02"]["by_charge"]["grid"] == approx(
        {"Energy": 28 * 19.2, "Demand": 40, "other": 28, "Fixed": 7}
    )
    assert months["2023-07"]["by_component"]["grid"] == approx(31 * 43.2 + 90 + 31 + 7)


@mark.parametrize("time", ["", "weights = 1", "weights = 3", "typical_days = 4"])
def test_the_months_and_the_investment_add_up(time):
    found = cost(time)
    bills = sum(month["value"] for month in found["by_month"])
    assert bills + sum(found["investment"].values()) == approx(found["value"])
    for month in found["by_month"]:
        assert sum(month["by_component"].values()) == approx(month["value"])


@mark.parametrize("years", ["6", "[6]", "[1, 5]"])
@mark.parametrize(("timing", "delay"), [("start", 0), ("middle", 0.5), ("end", 1)])
def test_the_years_of_a_plan_discount_to_the_metric(years, timing, delay):
    """The plant is bought in years 1 and 5, and half of the second is left."""
    found = cost(f"years = {years}", f'timing = "{timing}"', "1.03 ^ (year - 1)")
    cash = found["by_year"]
    assert [year["investment"] for year in cash] == approx([200, 0, 0, 0, 200, 0])
    assert [year["residual"] for year in cash] == approx([0, 0, 0, 0, 0, -100])
    energy = 334 * 19.2 + 31 * 43.2
    assert [year["operation"] for year in cash] == approx(
        [energy * 1.03**k + 530 + 365 + 84 for k in range(6)]
    )
    present = sum(
        (year["investment"] + year["operation"] / 1.1**delay + year["residual"] / 1.1) / 1.1**k
        for k, year in enumerate(cash)
    )
    assert present == approx(found["value"])
    for year in cash:
        own = [month["value"] for month in found["by_month"] if month["year"] == year["year"]]
        assert (len(own), sum(own)) == (12, approx(year["operation"]))
