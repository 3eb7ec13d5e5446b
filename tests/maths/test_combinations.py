"""Features in combination, each with an optimum worked out by hand."""

import pytest

from tests.maths.support import grid, hub, reaches, served
from tests.support import codes, errors, load

YEARS = "weights = 8760; years = 3"
JANUARY = {"steps": 31, "step": "24 h", "time": 'start = "2023-01-01"'}


@pytest.mark.parametrize(
    "charge",
    [
        "invest(by_year([90, 80, 70] EUR/kW) * size)",
        "invest(90 EUR/kW * size) * 0.9 ^ (year - 1)",
        "invest(900 EUR * 0.9 ^ (year - 1) * built)",
        "invest(450 EUR * units / year)",
        "invest(900 EUR * (size / 10 kW) ^ -0.3 * year)",
        "invest(if year < 3 then 90 EUR/kW * size else 50 EUR/kW * size)",
        "if year == 1 then invest(900 EUR) else 0",
    ],
)
def test_a_fixed_size_is_bought_once_at_the_first_years_price(charge):
    reaches(served([1], f"units = 2; unit_size = 5 kW; lifetime = 3 yr; cost += {charge}", time=YEARS), 900)


def test_a_purchase_may_be_dated():
    """An overhaul in the last year uses a third of its life."""
    plant = "size = 5 kW; lifetime = 3 yr; cost += invest(if year == 3 then 900 EUR else 0)"
    reaches(served([1], plant, time=YEARS), 300)


@pytest.mark.parametrize("size", ["size = 10 kW; optional = true", "units = 0 .. 1; unit_size = 10 kW"])
def test_a_grant_is_paid_only_in_a_year_that_adds(size):
    reaches(served([10], f"{size}; lifetime = 3 yr; cost -= invest(300 EUR * built)", time=YEARS), -300)


def test_what_is_built_has_a_unit():
    plant = "units = 0 .. 3; unit_size = 5 kW; cost += 1 EUR/h * units; constraint there: built == 1"
    reaches(served([0], plant), 1)


def test_what_must_run_is_off_until_it_is_there():
    """It comes in the third year."""
    plant = "size = 10 kW .. 20 kW; must_run = true; cost += 1 EUR/yr * on"
    reaches(served([0], plant, time=YEARS), 1)


@pytest.mark.parametrize(("time", "bought"), [("", 10), (YEARS, 3 * 87600)])
@pytest.mark.parametrize(
    "extra", ["drain = 1 kW", "power = 50 kW; cost += invest(1 EUR/kW * power)", "initial = 1 kWh"]
)
def test_a_store_from_0_is_wholly_absent_once_built_is_used(extra, time, bought):
    store = (
        f"store tank: elec {{ size = 0 .. 99 kWh; lifetime = 1 h; cost += invest(9 EUR * built); {extra} }}"
    )
    reaches(hub(f"{grid(1)}demand load: elec = 10 kW\n{store}", time=time), bought)


def test_a_size_of_0_is_absent():
    parts = "store tank: elec { size = 0 kWh; drain = 1 kW }"
    reaches(served([0], "size = 0 kW; must_run = true; cost += 1 EUR/h * on") + parts, 0)


@pytest.mark.parametrize("size", ["size = 0 .. 50 kWh", "size = 50 kWh; optional = true"])
@pytest.mark.parametrize("power", ["5 kW", "0 .. 5 kW"])
def test_a_store_that_exists_has_its_power(size, power):
    store = f"{size}; existing = 5 kWh; power = {power}; lifetime = 2 h; cost += invest(1 EUR * built)"
    reaches(served([0, 5], "size = 9 kW; available = [1, 0]") + f"store tank: elec {{ {store} }}", 0)


def test_the_level_before_is_priced_as_the_step_before():
    """The 8 kWh at the start count at the last step's 3, and the 4 that are left after the first at 1."""
    store = "size = 10 kWh; initial = 80%; cost += prev([1, 3] EUR/kWh/h * level)"
    body = f"demand load: elec = [4, 0] kW\nstore tank: elec {{ {store} }}"
    reaches(hub(body, 2, time="weights = 1"), 28)
    assert codes(errors(hub(body, 2))) == ["E0410"]


@pytest.mark.parametrize(
    ("charge", "cost"),
    [
        ("1 EUR/kW * mean(peak(flow, month)) / time.span", 10),
        ("1 EUR/kW/month * mean(peak(flow, month), month)", 10),
        ("12 EUR/kW/month * (peak(flow, month) - 8 kW)", 24),
        ("(piecewise(total(flow, month), 0: 0, 7440 kWh: 100 EUR) + 5 EUR) / 1 month", 105),
    ],
)
def test_a_month_of_31_days_is_one_month(charge, cost):
    reaches(hub(f"demand load: elec = 10 kW\nsource main: elec {{ cost += {charge} }}", **JANUARY), cost)


@pytest.mark.parametrize(
    "charge",
    [
        "cost += price * peak(flow, month)",
        "cost += if month == 2 then 3 EUR/kW/month * peak(flow, month) else 0",
        "cost += 1 EUR/kW/month * billed; constraint c: billed >= 3 * peak(flow, month) where month == 2",
        "cost += 1 EUR/kW/month * billed; constraint c: billed >= (if month == 2 then 30 kW else 0)",
    ],
)
def test_a_month_that_no_typical_day_is_taken_from_has_its_own_price(charge):
    """One day stands for all, and February bills 3 EUR/kW."""
    pytest.importorskip("scipy")
    body = f"""param price = (if month == 2 then 3 else 0) EUR/kW/month
    var billed in kW = 0 .. per month
    demand load: elec = 10 kW
    source main: elec {{ {charge} }}"""
    reaches(hub(body, 365, "24 h", 'start = "2022-07-01"; typical_days = 1'), 30)


@pytest.mark.parametrize("objective", ["1 EUR/t * co2 + cost", "everything"])
def test_shadow_prices_are_freed_of_the_discount_of_the_objectives_metric(objective):
    body = f"metric co2 in t\nparam everything = cost\n{grid(0.1)}demand load: elec = 1 kW"
    model = hub(body, time=YEARS).replace("in EUR", "in EUR { interest = 25% }")
    result = load(model.replace("minimize cost", f"minimize {objective}")).solve()
    assert result.to_json()["prices"]["elec"]["values"] == pytest.approx([0.1] * 3)


def pump(whole, heating="", cooling=""):
    """Return a hub that wants 5 kW of heat; electricity is free, and so is a dump for gas."""
    return hub(f"""demand load: heat = 5 kW
    source main: elec
    sink dump: gas
    source bought: heat {{ cost += 1 EUR/kWh * flow }}
    converter pump {{
      mode heating: elec -> heat {{ rated = heat; {heating} }}
      mode other: elec -> gas {{ rated = gas; {cooling} }}
      {whole}
    }}""")


@pytest.mark.parametrize("size", ["10 kW", "6 kW .. 10 kW"])
def test_the_modes_of_an_absent_converter_have_no_size(size):
    reaches(pump("optional = true", f"size = {size}; cost += 1 EUR/kW/h * size", "size = 1 kW"), 5)


def test_a_converter_that_is_built_has_all_its_fixed_modes():
    reaches(pump("optional = true", "size = 5 kW", "size = 3 kW; cost += 1 EUR/kW/h * size"), 3)


def test_a_modes_range_needs_its_converter():
    whole = "optional = true; cost += 9 EUR/h * built; constraint reserve: other.size >= 1 kW"
    reaches(pump(whole, "size = 5 kW", "size = 0 .. 3 kW"), 9)


@pytest.mark.parametrize(
    "forced", ["must_run = true; min_load = 20%", "curtailable = false; available = 20%"]
)
def test_only_a_mode_that_is_built_has_to_run(forced):
    mode = f"optional = true; {forced}; cost += 1 EUR/kWh * gas + 7 EUR/h * built"
    reaches(pump("size = 10 kW; exclusive = false", cooling=mode), 0)
    built = f"{mode}; constraint there: built == 1"
    reaches(pump("size = 20 kW; exclusive = false", "", built).replace("= 5 kW", "= 0 kW"), 4 + 7)


def test_an_absent_mode_cannot_meet_must_run():
    """Heating cannot go as low as 5 kW, so the other mode is built."""
    reaches(
        pump("size = 10 kW; must_run = true", "min_load = 60%", "optional = true; cost += 7 EUR/h * built"),
        12,
    )


def test_the_starts_of_a_mode_need_its_own_past():
    assert codes(errors(pump("size = 10 kW; was_on = 1 h", "cost += 1 EUR * starts"))) == ["E0408"]


def test_a_ramp_without_rated_limits_the_first_output():
    body = """source main: gas
    demand load: heat = [0, 10] kW
    converter boiler: gas -> heat at [0, 0.5] { ramp = 10 kW/h }"""
    reaches(hub(body, 2), 0)


def test_the_units_of_an_exclusive_link_run_one_way():
    """Of 10 kW, 5 arrive and 3 must be dumped. A loop would burn them."""
    body = """hub north { source waste: heat { size = 10 kW; curtailable = false } }
    hub south { demand load: heat = 2 kW; sink dump: heat { cost += 1 EUR/kWh * flow } }
    link pipe: heat from north to south {
      efficiency = 50%; units = 2; unit_size = 50 kW; both_ways = true; exclusive = true
    }"""
    reaches(hub(body), 3)


def test_an_absent_grid_has_no_standing_charge():
    model = "import std.grid\n" + served([1], "") + "source main: Grid { standing_charge = 5 EUR/h }"
    reaches(model, 5)
    reaches(load(model, overrides={"main.optional": "true"}), 0)


@pytest.mark.parametrize(
    ("billed", "cost"),
    [
        ("peak(grid.flow, month) - agreed", 5 + 4),
        ("max(peak(load.flow, month) / 2, agreed)", 5 + 6),
        ("if month == 1 then peak(grid.flow, month) else agreed", 10 + 6),
        ("piecewise(peak(grid.flow, month) - agreed, 0: 0, 10 kW: 20 kW)", 10 + 8),
    ],
)
@pytest.mark.parametrize("days", ["", "typical_days = 2"])
def test_data_that_changes_with_the_month_bills_once_a_month(billed, cost, days):
    if days:
        pytest.importorskip("scipy")
    body = f"""source grid: elec; demand load: elec = 10 kW
    param agreed = if month == 1 then 5 kW else 6 kW
    cost += 1 EUR/kW/month * ({billed})"""
    reaches(hub(body, 59, "24 h", f'start = "2023-01-01"; {days}'), cost)


@pytest.mark.parametrize(
    ("amount", "warned"),
    [
        ("by_year([3, 2, 1] EUR/kW) * peak(flow)", True),
        ("3 EUR/kW * peak(flow)", False),
        ("if year == 2 then 3 EUR/kW * peak(flow) else 0", False),
        ("by_year([3, 2, 1] EUR/kW) * size", False),
    ],
)
def test_one_decision_at_a_yearly_price_gets_a_warning(amount, warned):
    model = load(served([1], f"size = 0 ..; lifetime = 3 yr; cost += invest({amount})", time=YEARS))
    assert ("W0410" in codes(model.diagnostics)) == warned


@pytest.mark.parametrize(
    "plant",
    ["size = 400 m2; available = [1, 2, 3] W/m2", "size = 0 ..; available = 5 W/m2"],
)
def test_a_disabled_source_needs_no_profile_but_keeps_the_unit_of_its_size(plant):
    reaches(served([7], f"enabled = false; {plant}") + "constraint roof: gen.size <= 10 m2", 7)


def test_a_store_that_ends_as_it_began_is_not_refilled():
    body = "store tank: elec { size = 3 kWh; initial = 10%; final = 0.3 kWh }"
    assert "W0409" not in codes(load(hub(grid(1) + body, time="weights = 2")).diagnostics)
