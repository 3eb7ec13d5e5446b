"""Steps of several hours against the hours of a tariff."""

from tests.support import HEAD, load, warnings

DAY = """time {{ start = "{start}"; steps = 48; step = 2 h; timezone = "America/Denver" }}
demand load: elec = 1 kW
source grid: elec {{ cost += (if hour >= 14 then 2 else 1) EUR/kWh * flow }}"""


def test_daylight_saving_moves_an_hour_into_a_step():
    assert warnings(load(HEAD + DAY.format(start="2025-01-06"))) == []
    assert warnings(load(HEAD + DAY.format(start="2025-03-08"))) == ["W0412"]
