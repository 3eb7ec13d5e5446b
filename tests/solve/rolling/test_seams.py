"""Nothing is lost between two windows. Each optimum is worked out in its docstring."""

import pytest
from pytest import approx

from tests.solve.rolling.support import hub, rolled

MONTH_ENDS = 'start = "2023-01-31 20:00"'
"""Four hours of January, and then February."""


def test_a_level_is_handed_on_with_its_loss():
    """40 kWh halve each hour. The first window leaves them, as the grid pays; 40 / 8 = 5 serve hour 3."""
    store = "store tank: elec { size = 40 kWh; initial = 100%; loss = 50 %/h; max_charge = 0 kW }"
    found = rolled(hub(store, [-1, -1, 2, 1]), 2)
    assert found.series["tank.level"] == approx([20, 10, 0, 0])
    assert (found.status, found.objective) == ("feasible", approx(-20 + 2 * 5 + 10))


@pytest.mark.parametrize(("window", "keep", "cost"), [(2, 2, 120), (2, 1, 80), (3, 1, 50), (4, 1, 50)])
def test_a_window_stores_only_for_what_it_sees(window, keep, cost):
    """Prices are 2, 1, 5, 4, and the store holds two hours. In hour 2 a window sees none, one or both dear
    hours: 20 + 10 + 50 + 40 = 120; 20 + 20 + 0 + 40 = 80; 20 + 30 = 50.
    """
    found = rolled(hub("store tank: elec { size = 20 kWh; initial = 0% }", [2, 1, 5, 4]), window, keep)
    assert found.objective == approx(cost)


def test_a_unit_that_starts_in_the_second_hour_is_on_through_the_fifth():
    unit = "source engine: elec { size = 10 kW; min_load = 100%; min_up = 4 h; cost += 2 EUR/kWh * flow }"
    found = rolled(hub(unit, [1, 9, 1, 1, 1, 1, 1, 1]), 2)
    assert found.series["engine.on"].tolist() == [0, 1, 1, 1, 1, 0, 0, 0]
    assert found.objective == approx(4 * 10 + 4 * 20)


def test_a_pause_goes_on_and_a_run_is_not_started_twice():
    """It stops for the cheap hour 2 and must rest for three. The run from hour 5 crosses a seam: 2 starts."""
    unit = """source engine: elec {
      size = 10 kW; min_load = 100%; min_down = 3 h; cost += 2 EUR/kWh * flow + 1 EUR * starts }"""
    found = rolled(hub(unit, [9, 1, 9, 9, 9, 9, 9, 9]), 2)
    assert found.series["engine.on"].tolist() == [1, 0, 0, 0, 1, 1, 1, 1]
    assert found.objective == approx(5 * 20 + 10 + 2 * 90 + 2)


def test_a_ramp_starts_from_the_flow_that_was_kept():
    unit = "source engine: elec { size = 10 kW; ramp = 3 kW/h; cost += 2 EUR/kWh * flow }"
    assert rolled(hub(unit, [1, 1, 9, 9, 9, 9]), 2).series["engine.flow"] == approx([0, 0, 3, 6, 9, 10])


def test_a_lag_reaches_back_over_several_windows():
    body = """source a: elec { size = 4 kW; available = [25%, 50%, 75%, 100%, 0%, 0%] }
    source b: elec
    constraint rule: b.flow == prev(a.flow, 3 h, before: 0 kW)"""
    assert rolled(hub(body, [1] * 6), 1).series["b.flow"] == approx([0, 0, 0, 1, 2, 3])


@pytest.mark.parametrize("hours", [3, 8])
def test_a_moving_cap_counts_what_was_kept(hours):
    """25 kWh in any 3 or 8 hours. Prices fall, so each window takes them as early as it may."""
    body = f"source free: elec\nconstraint rule: total(free.flow, last: {hours} h) <= 25 kWh"
    found = rolled(hub(body, list(range(40, 20, -1))), 2, 1)
    assert found.series["free.flow"] == approx((([10, 10, 5] + [0] * (hours - 3)) * 7)[:20])


@pytest.mark.parametrize("hours", [3, 8])
def test_a_moving_peak_is_paid_for_as_long_as_it_lasts(hours):
    """30 kW in hour 2 are billed in 3 or 8 hours, in which the cheap grid may carry the demand of 20 kW.

    After that a kW of grid would cost 1 + 5, and the unit has it for 3.
    """
    body = f"""source engine: elec {{ size = 20 kW; cost += 3 EUR/kWh * flow }}
    cost += 5 EUR/kWh * peak(grid.flow, last: {hours} h)"""
    found = rolled(hub(body, [1] * 12, [20, 50] + [20] * 10), 1)
    assert found.series["grid.flow"][:2] == approx([0, 30])
    assert found.series["grid.flow"][2 : hours + 1] == approx(20)


def test_a_months_peak_is_free_once_it_is_set_and_is_billed_once():
    """Hour 1 needs 20 kW of grid beside the unit's 10. So January's other hours take their 10 kW from it.

    A kW of February's peak costs 6720 * 4 / 672 = 40, and would save 2 in each of four hours.
    """
    body = """source engine: elec { size = 10 kW; cost += 3 EUR/kWh * flow }
    cost += 6720 EUR/kW/month * peak(grid.flow, month)"""
    found = rolled(hub(body, [1] * 8, [30] + [10] * 7, MONTH_ENDS), 2, 1)
    assert found.series["grid.flow"] == approx([20, 10, 10, 10, 0, 0, 0, 0])
    assert found.objective == approx(50 + 3 * 50 + 6720 * 4 / 744 * 20)


def test_a_window_does_not_bear_the_whole_price_of_a_months_peak():
    """A kW of peak costs 12, and saves 0.1 * 24 on each of 28 days. Two days alone would not repay it."""
    body = """source engine: elec { cost += 0.2 EUR/kWh * flow }
    cost += 12 EUR/kW/month * peak(grid.flow, month)"""
    found = rolled(hub(body, [0.1] * 28, time='step = 24 h; start = "2023-02-01"'), 48, 24)
    assert found.objective == approx(0.1 * 10 * 672 + 120)


def test_a_ratchet_remembers_a_peak_that_had_no_price():
    """February pays for its own peak or for January's 20 kW, so it may take 20 of its 25 kW for nothing."""
    body = """source engine: elec { size = 10 kW; cost += 3 EUR/kWh * flow }
    param monthly = peak(grid.flow, month)
    cost += (if month == 2 then 6720 else 0) * 1 EUR/kW/month * max(monthly, prev(monthly, before: 0 kW))"""
    found = rolled(hub(body, [1] * 8, [20, 5, 5, 5, 25, 25, 25, 25], MONTH_ENDS), 1)
    assert found.series["grid.flow"] == approx([20, 5, 5, 5, 20, 20, 20, 20])


def test_a_months_cap_counts_the_total_so_far_and_begins_anew():
    body = "source free: elec\nconstraint rule: total(free.flow, month) <= 25 kWh"
    found = rolled(hub(body, [8, 7, 6, 5, 4, 3, 2, 1], time=MONTH_ENDS), 3, 1)
    assert found.series["free.flow"] == approx([10, 10, 5, 0] * 2)


def test_a_days_floor_is_put_off_no_longer_than_it_can_be():
    """A day needs 150 kWh from a dear unit of 10 kW, and its last step of 6 h can give only 60."""
    body = """source engine: elec { size = 10 kW; cost += 5 EUR/kWh * flow }
    constraint rule: total(engine.flow, day) >= 150 kWh"""
    found = rolled(hub(body, [1] * 8, time="step = 6 h"), 6)
    assert found.series["engine.flow"] == approx([0, 5, 10, 10] * 2)


@pytest.mark.parametrize(
    "charge",
    [
        "cost += 4 EUR/kWh * max(total(grid.flow, day) - 90 kWh, 0 kWh) / 1 day",
        "cost += piecewise(total(grid.flow, day), 0 kWh: 0 EUR, 90 kWh: 0 EUR, 290 kWh: 800 EUR) / 1 day",
        "var over in kWh = 0 kWh .. per day\nconstraint rule: over >= total(grid.flow, day) - 90 kWh\n"
        "cost += 4 EUR/kWh * over / 1 day",
    ],
)
def test_a_tier_goes_by_the_total_so_far(charge):
    """The first 90 kWh of a day cost 1 and the rest 5, so the unit at 3 then takes over."""
    body = f"source engine: elec {{ cost += 3 EUR/kWh * flow }}\n{charge}"
    found = rolled(hub(body, [1] * 8, time="step = 6 h"), 6)
    assert found.series["grid.flow"] == approx([10, 5, 0, 0] * 2)
    assert found.objective == approx(2 * (90 + 3 * 150))


def test_a_credit_rolls_over_into_the_next_month():
    """January exports 4 * 5 kWh. February needs 40 and pays 4 more for what the credit does not cover, so the
    grid gives 20 kWh and the engine the rest.
    """
    body = """source pv: elec { size = 15 kW; curtailable = false; available = [1, 1, 1, 1, 0, 0, 0, 0] }
    source engine: elec { size = 10 kW; cost += 3 EUR/kWh * flow }
    sink export: elec { size = 5 kW }
    param net = total(grid.flow - export.flow, month)
    cost += 672 EUR/kWh * max(net - rollover(-net), 0 kWh) / 1 month"""
    found = rolled(hub(body, [1] * 8, time=MONTH_ENDS), 1)
    assert found.series["grid.flow"] == approx([0, 0, 0, 0, 10, 10, 0, 0])


def test_a_net_total_does_not_count_on_exports_that_may_never_come():
    """Net imports cost 4 more, so the unit at 3 is cheaper. It could export later, but never does."""
    body = """source engine: elec { size = 100 kW; cost += 3 EUR/kWh * flow }
    sink export: elec { cost += 9 EUR/kWh * flow }
    cost += 4 EUR/kWh * max(total(grid.flow - export.flow, day), 0 kWh) / 1 day"""
    assert rolled(hub(body, [1] * 4, time="step = 6 h"), 6).objective == approx(3 * 240)


def test_a_cyclic_store_ends_where_the_first_window_began():
    """The first window uses 10 kWh in hour 1 and buys them back in hour 2. The second empties the store in
    hour 3. The last must buy 10 kWh for it at 3: 0 + 20 + 0 + 20 + 60 + 40.
    """
    found = rolled(hub("store tank: elec { size = 10 kWh }", [5, 1, 6, 2, 3, 4]), 2)
    assert found.series["tank.level"] == approx([0, 10, 0, 0, 10, 10])
    assert found.objective == approx(140)


def test_a_cyclic_store_starts_no_fuller_than_pays():
    found = rolled(hub("store tank: elec { size = 900 kWh; max_charge = 10 kW }", [1, 2, 1, 2]), 2)
    assert found.series["tank.level"] == approx([10, 0, 10, 0])


def test_final_holds_at_the_very_end_and_stays_within_reach():
    """Filling 25 kWh at 10 kW takes three hours, of which the last window has one."""
    store = "store tank: elec { size = 25 kWh; initial = 10 kWh; final = 100%; max_charge = 10 kW }"
    assert rolled(hub(store, [1] * 5), 1).series["tank.level"] == approx([0, 0, 5, 15, 25])


def test_a_ramp_that_wraps_leads_back_to_the_first_step():
    """The unit starts at 10 kW, falls by 4 in each cheap hour, and must be back at 6 kW in the last."""
    unit = "source engine: elec { size = 10 kW; ramp = 4 kW/h; cost += 2 EUR/kWh * flow }"
    found = rolled(hub(unit, [9, 9, 1, 1, 1, 1, 1, 1], time="weights = 1"), 2)
    assert found.series["engine.flow"] == approx([10, 10, 6, 2, 0, 0, 2, 6])


def test_a_moving_total_that_wraps_has_a_value_in_the_first_window():
    """Each kWh lies in 7 windows, so the grid costs 1 + 7 * 0.1 against the engine's 9."""
    body = """source engine: elec { cost += 9 EUR/kWh * flow }
    cost += 0.1 EUR/kWh * total(grid.flow, last: 7 h) / 1 h"""
    assert rolled(hub(body, [1] * 10, time="weights = 1"), 2).objective == approx(170)


def test_a_moving_peak_that_wraps_has_a_value_in_the_first_window():
    """The demand is 10 kW in each of six hours, for 1 and for 2."""
    body = "cost += 2 EUR/kWh * peak(mean(grid.flow, last: 3 h), last: 3 h)"
    assert rolled(hub(body, [1] * 6, time="weights = 1"), 2).objective == approx(180)


def test_each_year_of_a_plan_starts_anew():
    """In each year the 10 kWh at the start serve the dear hour 2, and windows do not cross into the next."""
    model = hub(
        "store tank: elec { size = 10 kWh; initial = 100% }", [1, 3, 2], time="weights = 2920; years = 2"
    )
    found = rolled(model, 2)
    assert found.series["tank.level"] == approx([10, 0, 0] * 2)
    assert found.to_json()["rolling"]["windows"] == 4


def test_later_stages_of_the_objective_hold_in_each_window():
    model = hub(
        "metric co2 in kg\nsource clean: elec { size = 4 kW; cost += 1 EUR/kWh * flow }\n"
        "co2 += 1 kg/kWh * grid.flow\nscenario both { minimize cost then co2 }",
        [1, 1, 0.5, 1],
        scenario="both",
    )
    assert rolled(model, 2, 1).series["clean.flow"] == approx([4, 4, 0, 4], abs=1e-5)


def test_prices_are_those_of_the_window_that_kept_the_step():
    """With foresight a store without limits would bring the price of hour 1 to all hours."""
    body = "store tank: elec { initial = 0 kWh }"
    assert rolled(hub(body, [1, 2, 3, 4]), 2).prices["elec"] == approx([1, 1, 3, 3])
    unit = "source engine: elec { size = 90 kW; min_load = 50%; cost += 9 EUR/kWh * flow }"
    assert rolled(hub(f"{body}\n{unit}", [1, 2, 3, 4]), 2).prices["elec"] == approx([1, 1, 3, 3])
