"""A link's `standing_loss`."""

from pytest import approx, mark

from tests.support import HEAD, codes, errors, solve

HOURS = "time { steps = 2; step = 1 h }"


def hubs(link, time=HOURS, own="3 EUR/kWh", load="[10, 0] kW"):
    return f"""{HEAD}{time}
    hub a {{ source plant: heat {{ cost += 1 EUR/kWh * flow }} }}
    hub b {{ demand rooms: heat = {load}; source boiler: heat {{ cost += {own} * flow }} }}
    link pipe: heat from a to b {{ {link} }}"""


@mark.parametrize("ways", ["false", "true"])
def test_it_is_lost_whatever_flows_and_half_at_each_end(ways):
    result = solve(hubs(f"standing_loss = 2 kW; both_ways = {ways}"))
    assert result.objective == approx(14)
    assert result.series["pipe.flow"] == approx([11, 1])


def test_it_adds_to_the_loss_of_what_flows():
    assert solve(hubs("standing_loss = [2, 4] kW; efficiency = 50%")).objective == approx(23 + 6)


@mark.parametrize("size", ["optional = true", "size = 0 ..", "size = 0 ..; both_ways = true"])
@mark.parametrize(("loss", "cost"), [(9, 28), (11, 30)])
def test_only_what_is_built_loses(size, loss, cost):
    """The boiler costs 30, and the pipe 10 and twice its loss."""
    assert solve(hubs(f"{size}; standing_loss = {loss} kW")).objective == approx(cost)


def test_weights_and_longer_steps():
    time = "time { steps = 2; step = 12 h; weights = 365 }"
    assert solve(hubs("size = 0 ..; standing_loss = 2 kW", time)).objective == approx(14 * 4380)


def test_typical_days():
    time = 'time { start = "2025-01-01"; steps = 10; step = 24 h; typical_days = 2 }'
    assert solve(hubs("size = 0 ..; standing_loss = 2 kW", time, load="10 kW")).objective == approx(12 * 240)


@mark.parametrize("years", ["4", "[2, 2]"])
def test_it_begins_in_the_year_of_building(years):
    time = f"time {{ steps = 1; step = 1 h; weights = 8760; years = {years} }}"
    text = hubs("size = 0 ..; standing_loss = 2 kW", time, load="if year > 2 then 10 kW else 0")
    assert solve(text).objective == approx(2 * 12 * 8760)


def test_it_is_a_flow():
    assert codes(errors(hubs("standing_loss = 2%"))) == ["E0303"]


def test_a_param_of_that_name_keeps_its_meaning():
    assert solve(hubs("param standing_loss = 50%; efficiency = 1 - standing_loss")).objective == approx(20)
