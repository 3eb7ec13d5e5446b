"""European grid connections beyond their worked values in test_types.py."""

from pytest import approx, mark

from tests.support import solve

BANDS = {
    "bands.csv": "name,capacity [kW],price [EUR/yr],connection_fee [EUR]\na,50,1000,0\nb,100,2000,30000\n"
}
HEAD = """import std.europe
carrier elec
metric cost in EUR
minimize cost
data bands = "bands.csv"
"""


@mark.parametrize(
    "grid", ["SpotGrid { size = 50 kW; standing_charge = 1000 EUR/yr", "BandedGrid { bands = bands"]
)
@mark.parametrize(("price", "cost"), [(0.11, 9636), (0.12, 9760)])
def test_an_optional_connection_that_is_absent_costs_nothing(grid, price, cost):
    """The site takes 87,600 kWh: at its own price, or at 0.1 EUR/kWh and 1000 EUR a year."""
    body = f"""time {{ steps = 1; step = 1 h; weights = 8760 }}
demand site: elec = 10 kW
source own: elec {{ cost += {price} EUR/kWh * flow }}
source grid: {grid}; spot = 0.1 EUR/kWh; optional = true }}
"""
    assert solve(HEAD + body, BANDS).objective == approx(cost)


def test_a_connection_fee_is_paid_once_in_a_long_plan():
    body = """time { steps = 1; step = 1 h; weights = 8760; years = [40] }
demand site: elec = 80 kW
source grid: UpgradableGrid { spot = 0; bands = bands }
"""
    assert solve(HEAD + body, BANDS).objective == approx(40 * 2000 + 30_000)
