"""Being on or off, minimum times and ramps. `gen` runs for nothing, so the cost is the grid's energy."""

import pytest

from tests.maths.support import binaries, has, reaches, served

UNIT = "size = 100 kW; min_load = 40%"
STEPS = (("15 min", 0.25), ("1 h", 1), ("4 h", 4))


def test_min_load():
    """30 kW is below 40."""
    has(reaches(served([30, 50], UNIT), 30), "gen.flow", [0, 50])


def test_min_load_as_a_series():
    """The first step allows 30 kW, the second not 50."""
    reaches(served([30, 50], "size = 100 kW; min_load = [0.2, 0.6]"), 50)


def test_min_load_with_a_free_size():
    """60 kW serve the first step and 60 of the second; 100 kW serve only the second and leave 30, 60 kW
    leave 40. With 0.4 a kW, 60 kW cost 24 + 40 and 100 kW cost 40 + 30.
    """
    result = reaches(served([30, 100], "size = 0 ..; min_load = 50%; cost += 0.2 EUR/kW/h * size"), 64)
    assert result.sizes["gen"] == pytest.approx(60)


def test_min_load_of_each_unit():
    """One unit gives 40 to 50 kW and two 80 to 100: 30 + 20 + 0."""
    reaches(served([30, 70, 90], "units = 2; unit_size = 50 kW; min_load = 80%"), 50)


def test_must_run():
    """40 kW at 2, and 10 from the grid, without a binary."""
    model = served([50], f"{UNIT}; must_run = true; cost += 2 EUR/kWh * flow")
    reaches(model, 90)
    assert binaries(model) == 0


def test_must_run_binds_only_what_is_built():
    """It could not run at 30 kW, so it is absent."""
    reaches(served([30, 50], f"{UNIT}; must_run = true; optional = true"), 80)


def test_cost_of_being_on():
    """20 an hour pays only for 50 kW."""
    reaches(served([10, 50], "size = 100 kW; cost += 20 EUR/h * on"), 30)


def test_a_start_costs_the_same_at_any_step():
    """Two starts at 3 and one stop at 1, and 10 kW from the grid for a step."""
    for step, hours in STEPS:
        plant = f"{UNIT}; cost += 3 EUR * starts + 1 EUR * stops"
        reaches(served([50, 10, 50], plant, step=step), 7 + 10 * hours)


def test_no_start_after_was_on_or_across_a_wrap():
    """It runs throughout. Only from rest does it start."""
    plant = f"{UNIT}; cost += 3 EUR * starts"
    reaches(served([50, 50], plant), 3)
    reaches(served([50, 50], f"{plant}; was_on = 1 h"), 0)
    reaches(served([50, 50], plant, time="weights = 2"), 0)


def test_min_up():
    """A run of two steps does not fit into the first, but the horizon may cut the last short."""
    for step, hours in STEPS:
        result = reaches(served([50, 0, 60], f"{UNIT}; min_up = {1.1 * hours} h", step=step), 50 * hours)
        has(result, "gen.flow", [0, 0, 60])
        reaches(served([50, 0, 60], f"{UNIT}; min_up = {step}", step=step), 0)


def test_min_down():
    """After a stop it rests for two steps, so it serves only the larger demand."""
    for step, hours in STEPS:
        reaches(served([50, 0, 60], f"{UNIT}; min_down = {2 * hours} h", step=step), 50 * hours)


def test_minimum_times_across_a_wrap():
    """The last step and the first make a run of two; a run or a pause of three does not fit."""
    reaches(served([50, 0, 60], f"{UNIT}; min_up = 2 h", time="weights = 1"), 0)
    reaches(served([50, 0, 60], f"{UNIT}; min_up = 3 h", time="weights = 1"), 110)
    reaches(served([0, 50, 60], f"{UNIT}; min_down = 2 h", time="weights = 1"), 50)


def test_each_period_wraps_by_itself():
    """The two steps with demand lie in different periods: 2 * 50 + 3 * 60."""
    reaches(served([0, 50, 60, 0], f"{UNIT}; min_up = 2 h", time="weights = [2, 3]"), 280)


def test_was_on():
    """One more step is due, at 40 kW that cost 1 more than the grid's."""
    for step, hours in STEPS:
        plant = f"{UNIT}; min_up = {3 * hours} h; was_on = {2 * hours} h; cost += 2 EUR/kWh * flow"
        reaches(served([50, 50], plant, step=step), 140 * hours)


def test_was_off():
    """One more step of the pause is due, with or without a minimum load."""
    for step, hours in STEPS:
        for plant in (UNIT, "size = 100 kW"):
            history = f"min_down = {3 * hours} h; was_off = {2 * hours} h"
            reaches(served([50, 60], f"{plant}; {history}", step=step), 50 * hours)


def test_minimum_times_alone_need_no_binary():
    """It can be on at no load."""
    model = served([50, 0, 60], "size = 100 kW; min_up = 3 h; min_down = 3 h")
    reaches(model, 0)
    assert binaries(model) == 0


def test_ramp_is_per_hour():
    """From 0 it reaches 5, 20 or 80 kW in a step."""
    for step, hours in STEPS:
        for ramp in ("20 %/h", "20 kW/h"):
            reaches(served([0, 90], f"size = 100 kW; ramp = {ramp}", step=step), (90 - 20 * hours) * hours)


def test_ramp_down():
    """To be at 0 next, it gives 20."""
    reaches(served([90, 0], "size = 100 kW; ramp = 20 %/h"), 70)


def test_ramp_across_a_wrap():
    """Without a wrap [0, 20, 40]; with one the last step must come back to 0: [0, 20, 20]."""
    reaches(served([0, 90, 90], "size = 100 kW; ramp = 20 %/h"), 120)
    reaches(served([0, 90, 90], "size = 100 kW; ramp = 20 %/h", time="weights = 1"), 140)


def test_first_step_is_free_unless_it_starts():
    """A start reaches 40 and then 60."""
    reaches(served([90, 90], "size = 100 kW; ramp = 20 %/h"), 0)
    reaches(served([90, 90], f"{UNIT}; ramp = 20 %/h; was_on = 1 h"), 0)
    reaches(served([90, 90], f"{UNIT}; ramp = 20 %/h"), 80)


def test_start_and_stop_take_the_larger_of_ramp_and_min_load():
    """One step of running: 40 kW at 15 minutes and at one hour, 80 kW at four hours."""
    for step, hours in STEPS:
        for size in ("100 kW", "0 .. 100 kW"):
            plant = f"size = {size}; min_load = 40%; ramp = 20 %/h"
            reaches(served([0, 90, 0], plant, step=step), (90 - max(40, 20 * hours)) * hours)


def test_ramp_of_a_free_size():
    """To rise by 50 kW at 25 %/h takes 200 kW, at 0.02 each; `built` costs 2."""
    reaches(served([0, 50], "size = 0 ..; ramp = 25 %/h; cost += 0.01 EUR/kW/h * size + 1 EUR/h * built"), 6)


def test_units_start_together_despite_a_ramp():
    """Both start at 40 kW, and the plant then rises by 10: 20 + 10."""
    reaches(served([100, 100], "units = 2; unit_size = 100 kW; min_load = 40%; ramp = 10 kW/h"), 30)


def test_only_running_units_ramp():
    """Each unit that is on costs 1 and rises by 10 kW, so two are on."""
    reaches(served([20], "units = 3; unit_size = 100 kW; ramp = 10 %/h; cost += 1 EUR/h * on"), 2)


def test_ramp_in_kw_of_a_plant_that_may_be_extended():
    """As it is, it starts at 20 kW and leaves 70; extended, at 40 for 5 or 25 more."""
    plant = f"{UNIT}; existing = 50 kW; optional = true; ramp = 10 kW/h; lifetime = 1 h"
    reaches(served([90], f"{plant}; cost += invest(5 EUR * built)"), 55)
    reaches(served([90], f"{plant}; cost += invest(25 EUR * built)"), 70)


@pytest.mark.parametrize(("ramp", "bought"), [("0", 80), ("10 kW/h", 50), ("60 kW/h", 0)])
def test_ramp_in_kw_of_a_free_size(ramp, bought):
    """A start gives at most the minimum load of 20 kW or the ramp, and no size above 80 kW is allowed."""
    plant = f"size = 0 .. 80 kW; min_load = 25%; ramp = {ramp}"
    reaches(served([20, 60, 60], plant), bought)


def test_a_unit_that_starts_does_not_let_the_others_fall_faster():
    """The first unit starts at 60 kW and rises to 80 and 100. The second would add at least 60.

    So for 120 kW in the last step the first must be at 60, and at 80 before. The grid gives 20 kW either way.
    """
    plant = "units = 2; unit_size = 100 kW; min_load = 60%; ramp = 20 %/h"
    reaches(served([60, 80, 100, 120], plant), 20)
