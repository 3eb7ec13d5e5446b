"""Units in a title line, or in a header without brackets."""

import pytest

from tests.data.tables import stamped, times
from tests.support import HEAD, codes, load, solve

HOURS = times("2024-02-13", 2)


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("Import kWh", "kWh"),
        ("Import K Wh", "kWh"),
        ("kWh import", "kWh"),
        ("heat_kw", "kW"),
        ("power_w", "W"),
        ("P / W", "W"),
        ("Leistung in MW", "MW"),
        ("price_EUR_per_MWh", "EUR/MWh"),
        ("price_ct_kwh", None),
        ("kWh price", None),
        ("kWh per km", None),
        ("Turbine 2 MW", None),
        ("facade_w", None),
        ("load_mw", None),
    ],
)
def test_a_unit_in_a_header(read, header, unit):
    assert read(stamped(HOURS, header=f"time,{header}")).columns[1].implied == unit


@pytest.mark.parametrize(
    ("title", "unit"),
    [
        ("Unit: W", "W"),
        ("Einheit,kWh", "kWh"),
        ("Werte in Watt", "W"),
        ("Consumption (MWh) for site 3", "MWh"),
        ("Installed power in MW, 5", None),
        ("Plant size (MW)", None),
        ("Elevation (m)", None),
    ],
)
def test_a_unit_in_a_title(read, title, unit):
    assert read(f"{title}\n\n{stamped(HOURS)}").column("x").implied == unit


def hub(demand):
    return f"""{HEAD}data site = "s.csv"
        time {{ calendar = site }}
        demand d: heat = {demand}
        source g: heat {{ cost += 1 EUR/kWh * flow }}"""


@pytest.mark.parametrize(
    "demand", ["site.heat_kw", "site.heat_kw kW", "site.heat_kw * 1 kW", "(site.heat_kw / 1000) MW"]
)
def test_a_model_may_take_the_unit_give_it_or_use_the_pure_numbers(demand):
    files = {"s.csv": stamped(HOURS, header="time,heat_kw")}
    assert "W0511" not in codes(load(hub(demand), files).diagnostics)
    assert solve(hub(demand), files).objective == pytest.approx(3)
