"""The warning that averaging hides peaks names only demands that can move the peak."""

import pytest

from tests.support import codes, load

METER = "time,heat [kW]\n" + "".join(
    f"2025-01-01 0{k // 2}:{k % 2 * 3}0,{10 + 20 * (k == 1)}\n" for k in range(4)
)
SITE = """\
carrier elec, heat
metric cost in EUR
data meter = "meter.csv"
time { calendar = meter; step = 1 h }
demand lights: elec = 10 kW
demand rooms: heat = meter.heat
source grid: elec { cost += 0.2 EUR/kWh * flow }
source main: heat { cost += 0.1 EUR/kWh * flow }
minimize cost
"""
PEAK = "cost += 12 EUR/kW/month * peak({})\n"


@pytest.mark.parametrize(
    ("more", "warns"),
    [
        (PEAK.format("grid.flow"), False),
        (PEAK.format("main.flow"), True),
        (PEAK.format("lights.flow"), False),
        ("source second: heat { size = 0 .. 9 kW; cost += 9 EUR/kW/yr * size }", True),
        ("source second: elec { size = 0 .. 9 kW; cost += 9 EUR/kW/yr * size }", False),
        (PEAK.format("meter.heat"), True),
        (PEAK.format("max(main.flow, 5 kW)"), True),
        (PEAK.format("grid.flow") + "converter pump: elec -> heat at 3", True),
        (PEAK.format("grid.flow") + "converter pump: elec -> heat at 3 { enabled = false }", False),
        (
            PEAK.format("grid.flow")
            + "sink fans: elec\nconstraint tie: fans.flow >= (2% * main.flow) as elec",
            True,
        ),
    ],
)
def test_a_demand_is_named_if_it_bears_on_the_peak(more, warns):
    assert ("W0403" in codes(load(SITE + more, {"meter.csv": METER}).diagnostics)) == warns
