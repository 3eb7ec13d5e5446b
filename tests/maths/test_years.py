"""Plans over years. One step stands for a year, and `gen` is the only supply."""

import pytest

from tests.maths.support import grid, hub, reaches


def plan(body, demand="year * 10 kW", interest=0):
    parts = f"""demand load: elec = {demand}
    source gen: elec {{ size = 0 ..; cost += invest(100 EUR/kW * size); {body} }}"""
    model = hub(parts, time="weights = 8760; years = 3")
    return model.replace("cost in EUR", f"cost in EUR {{ interest = {interest}% }}")


def by_year(result):
    return result.to_json(series=False)["sizes"]["gen"]["by_year"]


def test_growth_is_built_when_it_is_needed():
    """10 kW a year at 100; at 25% the years count 1, 0.8 and 0.64. Of three years' life, 1/3 and 2/3 are
    left, counting 0.512.
    """
    result = reaches(plan("lifetime = 3 yr", interest=25), 1000 * (2.44 - 0.512))
    assert by_year(result) == pytest.approx([10, 20, 30])
    assert result.sizes["gen"] == pytest.approx(30)


def test_invest_once():
    """All 30 kW in the first year."""
    result = reaches(plan("lifetime = 3 yr; invest_once = true", interest=25), 3000)
    assert by_year(result) == pytest.approx([30, 30, 30])


def test_built_is_paid_in_each_year_that_adds():
    """Without interest, building early wastes 1000 of life. Three visits use up 2 fees, and two use up
    4/3 and waste 1000/3.
    """
    reaches(plan("lifetime = 3 yr; cost += invest(300 EUR * built)"), 2000 + 600)
    reaches(plan("lifetime = 3 yr; cost += invest(3000 EUR * built)"), 3000 + 3000)


def test_replacement_and_residual_value():
    """1000 in the first year and again in the third, of which half is left: 1000 * (1 + 0.64 - 0.256)."""
    reaches(plan("lifetime = 2 yr", "10 kW", interest=25), 1384)


def test_operation_is_discounted():
    """8760 a year."""
    reaches(plan("lifetime = 3 yr; cost += 0.1 EUR/kWh * flow", "10 kW", interest=25), 1000 + 8760 * 2.44)


def test_totals_are_not_discounted():
    """87.6 MWh in each of three years."""
    model = plan("lifetime = 3 yr", "10 kW", interest=25)
    reaches(model.replace("minimize cost", "minimize total(gen.flow) / 1 MWh"), 262.8)


def test_existing_never_retires():
    """Only the third year adds 10 kW, and uses one year of their life."""
    reaches(plan("lifetime = 1 yr; existing = 20 kW"), 1000)


def test_a_size_never_falls():
    """30 kW stand for all three years, at 1 a year."""
    model = plan("lifetime = 3 yr; cost += 1 EUR/kW/yr * size", "(4 - year) * 10 kW")
    assert by_year(reaches(model, 3090)) == pytest.approx([30, 30, 30])


def test_the_range_bounds_the_last_year():
    """10, 20 and 50 kW, at 100/3 a year."""
    model = plan("lifetime = 3 yr").replace("size = 0 ..", "size = 50 kW .. 60 kW")
    assert by_year(reaches(model, 8000 / 3)) == pytest.approx([10, 20, 50])


def test_the_year_of_investment():
    """The grid costs 876, 1752 and 2628; the plant 1500 a year. It comes in the second."""
    model = plan("lifetime = 2 yr; optional = true").replace("size = 0 ..", "size = 30 kW")
    assert by_year(reaches(model + grid(0.01), 3876)) == pytest.approx([0, 30, 30])


def test_units_by_year():
    """Units of 25 kW: one, one and two, at 2500/3 a year."""
    model = plan("lifetime = 3 yr").replace("size = 0 ..", "units = 0 .. 9; unit_size = 25 kW")
    assert by_year(reaches(model, 10000 / 3)) == pytest.approx([25, 25, 50])


def test_a_rising_price_still_bounds_the_size():
    """A later kW costs more even after its residual value, so all 30 come at once, at 100 + 900, with one
    fee of 3.
    """
    model = plan("lifetime = 3 yr; cost += invest(900 EUR/kW * year^2 * size + 3 EUR * built)")
    reaches(model, 30003)
