"""Invented rates in models of each shape, against bills worked out by hand."""

import pytest

from tests.support import errors, solve, warnings
from tests.tariffs.support import converted, months

NOON = [[0] * 12 + [1] * 6 + [0] * 6] * 12
FLAT = [[0] * 24] * 12
TIMED = {
    "energyratestructure": [[{"rate": 0.1, "sell": 0.02}], [{"rate": 0.25, "adj": 0.05, "sell": 0.02}]],
    "energyweekdayschedule": NOON,
    "energyweekendschedule": FLAT,
    "demandratestructure": [[{"rate": 0}], [{"rate": 28}]],
    "demandweekdayschedule": NOON,
    "demandweekendschedule": FLAT,
    "fixedchargefirstmeter": 56,
    "fixedchargeunits": "$/month",
}
TIERED = {"energyratestructure": [[{"rate": 0.1, "max": 500}, {"rate": 0.2}]], "dgrules": "Net Metering"}
MONDAY = 'start = "2025-02-03"; steps = 4; step = 6 h'
YEAR = 'start = "2025-01-01"; steps = 365; step = 24 h'
LOAD = "demand load: elec = 1 kW\n"
GRID = "source grid: Tariff\n"
EXPORT = "sink export: TariffExport\n"


def model(rate, time, rest, **options):
    head = f'import "tariff.hub"\ncarrier elec\nmetric cost in USD\nminimize cost\ntime {{ {time} }}\n'
    return head + rest, {"tariff.hub": converted(rate, **options)[0]}


def charges(result, owner="grid"):
    return result.to_json(series=False)["metrics"]["cost"]["by_charge"][owner]


def test_a_day_bears_its_share_of_the_month():
    """18 h at 0.1 and 6 h at 0.3, and a 28th of February's other charges."""
    result = solve(*model(TIMED, MONDAY, LOAD + GRID))
    assert charges(result) == pytest.approx(
        {"Energy charge": 3.6, "Demand charge, peak": 1, "Fixed charge": 2}
    )
    assert not warnings(result)


def test_days_off_follow_the_weekend():
    time = MONDAY + '; holidays = ["2025-02-03"]'
    result = solve(*model(TIMED, time, LOAD + "source grid: Tariff { days_off = holiday }"))
    assert result.objective == pytest.approx(2.4 + 2)


@pytest.mark.parametrize(("metered", "demand"), [("flow", 8), ("mean(flow, 30 min)", 4)])
def test_quarter_hours(metered, demand):
    rest = 'demand load: elec = if clock == "13:00" then 8 kW else 0\n'
    rest += f"source grid: Tariff {{ metered = {metered} }}"
    found = charges(solve(*model(TIMED, 'start = "2025-02-03"; steps = 96; step = 15 min', rest)))
    assert (found["Energy charge"], found["Demand charge, peak"]) == pytest.approx((0.6, demand))


def test_each_hub_has_its_own_meter():
    """Site a earns 0.48 * 2 and is topped up to its minimum of 2 * 2; site b pays 5.6."""
    rest = (
        "hub a {\nsource pv: elec { size = 1 kW; curtailable = false }\n"
        f"source grid: Tariff {{ price_factor = 2; fixed_price = 0 }}\n{EXPORT}}}\n"
        f"hub b {{\n{LOAD}source grid: Tariff {{ peak_demand_price = 0 }}\n{EXPORT}}}"
    )
    result = solve(*model(TIMED | {"mincharge": 56, "minchargeunits": "$/month"}, MONDAY, rest))
    assert charges(result, "a.export") == pytest.approx({"Export credit": -0.96})
    assert charges(result, "a.grid")["Minimum charge"] == pytest.approx(4.96)
    assert result.objective == pytest.approx(4 + 5.6)


@pytest.mark.parametrize("grids", ["", GRID + "source other: Tariff\n"])
def test_an_export_needs_one_tariff(grids):
    result = solve(*model(TIMED, MONDAY, grids + "source pv: elec { size = 1 kW }\n" + EXPORT))
    assert result.status == "infeasible" and "needs_one_tariff" in result.diagnostics[0].message


def test_a_tariff_that_is_not_taken_costs_nothing():
    rest = LOAD + "source grid: Tariff { optional = true; size = 5 kW }\n"
    rest += "source engine: elec { cost += 0.15 USD/kWh * flow }"
    assert solve(*model(TIMED | {"minmonthlycharge": 90}, MONDAY, rest)).objective == pytest.approx(3.6)


def test_a_model_without_a_calendar_is_refused():
    assert "calendar" in str(errors(*model(TIMED, "steps = 4; step = 6 h", LOAD + GRID))[0])


def test_one_meter_does_not_buy_and_sell_at_once():
    """The 2 kW to spare earn 0.5 each, although buying costs only 0.1."""
    rate = {"energyratestructure": [[{"rate": 0.1, "sell": 0.5}]]}
    result = solve(*model(rate, MONDAY, LOAD + GRID + EXPORT + "source pv: elec { size = 3 kW }"))
    assert (result.objective, warnings(result)) == (pytest.approx(-24), ["W0607"])
    assert not result.series["grid.flow"].any()


@pytest.mark.parametrize(("true_up", "february"), [(12, 0), (1, 84.4)])
def test_net_metering_carries_a_surplus(true_up, february):
    """January has 744 kWh to spare. They cover February's 672 kWh, and 72 of March's 744 kWh."""
    rest = LOAD + EXPORT + f"source grid: Tariff {{ true_up_month = {true_up} }}\n"
    rest += "source pv: elec { size = 2 kW; available = if month == 1 then 1 else 0; curtailable = false }"
    bills = months(solve(*model(TIERED, YEAR, rest)))
    assert bills[:4] == pytest.approx([0, february, 98.8 if february else 84.4, 94])


def test_net_metering_does_not_pay_for_what_is_lost():
    """PV at 0.05 USD/kWh is worth building until it covers the year, and no further."""
    rest = LOAD + GRID + EXPORT + "source pv: elec { size = 0 ..; cost += 0.05 USD/kWh * size }"
    assert solve(*model(TIERED, YEAR, rest)).sizes["pv"] == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize("days", ["", "; typical_days = 2"])
def test_a_plan_in_stages_escalates_every_charge(days):
    """A year has 12 * 50 + 2,760 * 0.2 of energy and 4 * 20 + 8 * 5 of demand. The minimum adds 228."""
    rate = TIERED | {
        "flatdemandstructure": [[{"rate": 5}], [{"rate": 20}]],
        "flatdemandmonths": [0] * 5 + [1] * 4 + [0] * 3,
        "annualmincharge": 1500,
    }
    rest = LOAD + EXPORT + "source grid: Tariff { price_factor = year }"
    result = solve(*model(rate, YEAR + days + "; years = [1, 2]", rest), "direct")
    assert result.objective == pytest.approx(6 * 1500)
    assert charges(result)["Demand charge"] == pytest.approx(6 * 120)
    assert months(result, "Minimum") == pytest.approx(
        [228 * year * (month == 11) for year in (1, 2, 3) for month in range(12)], abs=1e-6
    )


@pytest.mark.parametrize(("wraps", "january"), [("", 1), ("; weights = 1", 5)])
def test_january_looks_back_at_december_where_the_calendar_wraps(wraps, january):
    rate = {"flatdemandstructure": [[{"rate": 1}]], "lookbackpercent": 0.5, "lookbackrange": 1}
    result = solve(
        *model(rate, YEAR + wraps, GRID + "demand load: elec = if month == 12 then 10 kW else 1 kW")
    )
    assert months(result) == pytest.approx([january, *[1] * 10, 10])


def test_seasons_may_differ_in_their_tiers():
    """Only July has tiers: 10 kWh a day at 0.1, and the other 14 at 0.3."""
    july = [[int(month == 6)] * 24 for month in range(12)]
    tiers = [{"rate": 0.1, "max": 10, "unit": "kWh daily"}, {"rate": 0.3}]
    rate = {"energyratestructure": [[{"rate": 0.2}], tiers]}
    rate |= {"energyweekdayschedule": july, "energyweekendschedule": july}
    assert months(solve(*model(rate, YEAR, LOAD + GRID)))[5:8] == pytest.approx([144, 31 * 5.2, 148.8])


def test_a_bill_under_falling_tiers_is_not_decomposed():
    """Each month has 500 kWh at 0.2, and the year's other 2,760 kWh cost 0.1."""
    rate = {"energyratestructure": [[{"rate": 0.2, "max": 500}, {"rate": 0.1}]]}
    result = solve(
        *model(rate, 'start = "2025-01-01"; steps = 1460; step = 6 h', LOAD + GRID + "sink dump: elec")
    )
    assert result.objective == pytest.approx(1476) and result.method != "decompose"


def test_a_day_of_23_hours_pays_a_whole_day_s_fixed_charge():
    rate = {
        "energyratestructure": [[{"rate": 0.1}]],
        "fixedchargefirstmeter": 10,
        "fixedchargeunits": "$/day",
    }
    march = 'start = "2025-03-01"; steps = 743; step = 1 h; timezone = "America/Chicago"'
    assert charges(solve(*model(rate, march, LOAD + GRID)))["Fixed charge"] == pytest.approx(310)
