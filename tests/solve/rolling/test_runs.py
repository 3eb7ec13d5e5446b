"""What a rolling run refuses, how it fails and stops, and what it writes."""

import io
import json
import signal
import zipfile
from datetime import timedelta

import pytest
from pytest import approx

import ehdsl
from ehdsl.solve import backends
from ehdsl.solve.driver import in_stages
from ehdsl.solve.solution import Solution
from tests.solve.rolling.support import errors_of, hub, rolled
from tests.support import HEAD, codes, load, run

TANK = "store tank: elec { size = 20 kWh; initial = 0% }"
PRICES = [2, 1, 5, 4]
"""With TANK, two windows of 2 h cost 120. Foresight buys the last two hours in the second, for 50 in all."""
UNIT = "source engine: elec { size = 10 kW; min_load = 100%; cost += 3 EUR/kWh * flow }"


def refusal(model, **options):
    with pytest.raises(ehdsl.ModelError) as caught:
        model.solve(**options)
    (found,) = caught.value.diagnostics
    return found


@pytest.mark.parametrize(
    ("options", "says"),
    [
        ({"window": "2 h", "keep": "3 h"}, "a window of 2 h is shorter than the 3 h that it should keep"),
        ({"window": "90 min"}, "`--window` must be a whole number of steps of 1 h, but is 1.5"),
        ({"window": "2 h", "keep": "1 s"}, "`--keep` must be a whole number of steps"),
        ({"window": "0 h"}, "longer than 0"),
        ({"window": "-2 h"}, "longer than 0"),
        ({"window": "1e999 h"}, "have an end"),
        *(({"window": text}, "must be a length of time") for text in ("48", 48, "", "2 kW", "2 hrz", "h")),
        ({"keep": "2 h"}, "`--keep` needs `--window`"),
        ({"foresight": True}, "`--foresight` needs `--window`"),
    ],
)
def test_lengths_that_are_not_valid(options, says):
    found = refusal(hub("", PRICES), **options)
    assert found.code == "E0920"
    assert says in found.message


@pytest.mark.parametrize("window", ["30 min", "0.5h", timedelta(minutes=30)])
def test_other_steps_and_spellings(window):
    assert hub(TANK, PRICES, time="step = 15 min").solve(window=window).objective == approx(120 / 4)


@pytest.mark.parametrize(
    "plant", ["size = 0 .. 5 kW", "units = 0 .. 2; unit_size = 5 kW", "size = 5 kW; optional = true"]
)
def test_free_sizes_are_refused(plant):
    found = refusal(hub(f"source pv: elec {{ {plant} }}", PRICES), window="4 h")
    assert (found.code, "`pv`" in found.message, "--design" in found.hint) == ("E0921", True, True)


@pytest.mark.parametrize(
    "rule",
    [
        "total(grid.flow) <= 99 kWh",
        "total(grid.flow, year) >= 1 kWh",
        "cost <= 999 EUR",
        "grid.flow <= 2 * mean(grid.flow)",
        "total(peak(grid.flow, 2 h)) <= 99 kWh",
    ],
)
def test_a_rule_over_all_the_time_is_named_unless_one_window_holds_it(rule):
    model = hub(f"constraint cap: {rule}", PRICES)
    found = refusal(model, window="2 h")
    assert (found.code, found.message) == (
        "E0922",
        "the constraint `cap` cannot be split into windows of 2 h",
    )
    assert rolled(model, 4, 1).objective == approx(120)


def test_a_cap_on_the_peak_of_all_the_time_can_be_split():
    """The grid gives 4 kW at 12 in all, and the unit 6 kW at 9 in each of four hours."""
    body = "source engine: elec { cost += 9 EUR/kWh * flow }\nconstraint rule: peak(grid.flow) <= 4 kW"
    assert rolled(hub(body, PRICES), 2).objective == approx(4 * 12 + 6 * 9 * 4)


def test_weighted_periods_have_no_order():
    assert "weighted periods" in refusal(hub("", PRICES, time="weights = [3, 4]"), window="1 h").message


def test_uncertain_cases_are_refused():
    cases = "scenario a { site.flow = 1 kW }\nscenario b { site.flow = 2 kW }\nuncertain a at 50%, b at 50%"
    assert "`uncertain`" in refusal(hub(cases, PRICES), window="2 h").message


def test_a_window_without_a_solution_says_which_and_why():
    """Hour 4 wants 30 kW of a grid of 15, and the second window can store only 5 kWh for it."""
    model = hub(TANK, [1] * 4, [10, 10, 10, 30], overrides={"grid.size": "15 kW"})
    found = rolled(model, 2)
    (first, which), (_, why) = errors_of(found)
    assert (found.status, first, which) == (
        "infeasible",
        "E0923",
        "window 2 of 2 (step 3 to step 4) has no solution",
    )
    assert why.startswith("elec is short")
    assert "10 kW" in why
    assert "grid.size" in why
    assert rolled(model, 4).status == "feasible"


def test_a_cap_keeps_back_what_a_later_step_cannot_do_without():
    body = "source a: elec\nconstraint quota: total(a.flow, day) <= 120 kWh"
    found = rolled(hub(body, [1] * 4, [10, 10, 10, 30], "step = 6 h", overrides={"grid.size": "20 kW"}), 6)
    assert found.series["a.flow"] == approx([10, 0, 0, 10])


def test_a_cap_that_earlier_windows_used_up_is_named():
    """The last step needs 10 kW from `a` or from `b`, but could do without either."""
    body = "source a: elec\nsource b: elec\nconstraint quota: total(a.flow + b.flow, day) <= 120 kWh"
    found = rolled(hub(body, [1] * 4, [10, 10, 10, 30], "step = 6 h", overrides={"grid.size": "20 kW"}), 6)
    assert [message for _, message in errors_of(found)] == [
        "window 4 of 4 (step 4) has no solution",
        "the constraint `quota` cannot hold: it is missed by 60 kWh in day 1; grid.size is at its limit",
    ]


def test_a_cyclic_store_that_cannot_return_is_named():
    """The first window begins with 10 kWh for hour 1. Hour 3 needs them, and hour 4 has nothing to spare."""
    model = hub(
        "store tank: elec { size = 10 kWh }", [5, 1, 1, 1], [20, 0, 20, 10], overrides={"grid.size": "10 kW"}
    )
    assert (
        "`tank` cannot keep to its boundary: its level is short by 10 kWh"
        in errors_of(rolled(model, 2))[1][1]
    )


def test_a_window_that_does_not_see_a_cost_can_be_unbounded():
    body = """source a: elec
    sink buyer: elec { cost -= 1 EUR/kWh * flow }
    sink fine: elec { cost += 2 EUR/kWh * flow }
    constraint rule: fine.flow >= prev(buyer.flow, before: 0 kW)
    constraint last: buyer.flow <= 0 kW where hour == 3"""
    model = hub(body, PRICES)
    found = rolled(model, 2)
    assert (model.solve().status, found.status) == ("optimal", "unbounded")
    assert errors_of(found)[0] == ("E0923", "window 1 of 2 (step 1 to step 2) can gain without end")


def test_a_design_is_run_and_what_it_cannot_serve_is_reported(tmp_path):
    """A store of 20 kWh is the least for 35 kW from a grid of 15. The last window can fill it with 5."""
    tank = "store tank: elec { size = 0 .. 99 kWh; initial = 0%; cost += 1 EUR/kWh/h * size }"
    model = {"body": tank, "prices": [1] * 4, "demand": [0, 0, 10, 35], "overrides": {"grid.size": "15 kW"}}
    hub(**model).solve().write(tmp_path)
    held = hub(**model, design=tmp_path)
    assert rolled(held, 4).objective == approx(45 + 80)
    found = rolled(held, 2, foresight=True)
    assert found.to_json()["verification"]["unmet"]["elec"]["value"] == approx(15)
    assert {"W0904", "W0921"} <= set(codes(found.diagnostics))
    assert "cut short" not in str(found)


def test_hubs_with_a_link_in_large_units():
    """The tank in the north serves the south's dear hour through the link, once a window sees that hour."""
    text = """carrier elec in GWh\nmetric cost in EUR\nminimize cost\ntime { steps = 3; step = 1 h }
    hub north { store tank: elec { size = 10 kWh; initial = 0% } }
    hub south {
      demand site: elec = 10 kW
      source grid: elec { cost += [2, 1, 5] EUR/kWh * flow }
    }
    link line: elec from north to south { both_ways = true }"""
    found = rolled(load(text), 2, 1)
    assert found.objective == approx(20 + 20)
    assert found.prices["south.elec"][0] == approx(2e6)


def test_foresight_when_maximising():
    found = rolled(
        hub(f"{TANK}\nscenario gain {{ maximize -cost }}", PRICES, scenario="gain"), 2, foresight=True
    )
    best = found.to_json()["rolling"]["foresight"]
    assert (best["objective"]["value"], best["loss"], best["loss_share"]) == approx((-50, 70, 1.4))


@pytest.mark.parametrize("solver", ["scip", "cbc"])
def test_other_solvers(solver):
    """The unit serves the two dear hours at 3."""
    if not backends.named(solver).installed():
        pytest.skip(f"needs {solver}")
    found = rolled(hub(UNIT, PRICES), 2, solver=solver)
    assert (found.objective, found.solver["name"]) == (approx(90), solver)
    assert found.prices["elec"][:2] == approx([2, 1])


def test_progress_and_the_log_name_each_window():
    seen, log = [], io.StringIO()
    rolled(hub(TANK, PRICES), 2, progress=seen.append, log=log)
    assert [now.doing for now in seen] == ["solving window 1 of 2", "solving window 2 of 2"]
    assert "solving window 2 of 2" in log.getvalue()
    assert "Model status" in log.getvalue()


def test_without_time_there_is_no_schedule():
    found = rolled(hub(UNIT, PRICES), 2, time_limit=0)
    assert (found.status, found.objective) == ("stopped", None)
    assert errors_of(found)[0][1].startswith("the time limit stopped the run in window 1 of 2")


def interrupted_at(words):
    def listen(now):
        if words in now.doing:
            signal.getsignal(signal.SIGINT)(signal.SIGINT, None)

    return rolled(hub(TANK, PRICES), 2, foresight=True, progress=listen)


def test_ctrl_c_in_a_window_leaves_no_schedule():
    found = interrupted_at("window 2")
    assert (found.status, found.interrupted) == ("stopped", True)
    assert errors_of(found)[0][1].startswith("Ctrl-C stopped the run in window 2 of 2")


def test_ctrl_c_in_the_comparison_keeps_the_rolling_run():
    found = interrupted_at("foresight")
    assert (found.objective, found.interrupted) == (approx(120), True)
    assert "W0921" in codes(found.diagnostics)


def test_the_command_sets_foresight_beside_the_run_in_every_output(tmp_path):
    (tmp_path / "m.hub").write_text(
        f"{HEAD}time {{ steps = 4; step = 1 h }}\ndemand site: elec = 10 kW\n{TANK}\n"
        f"source grid: elec {{ cost += {PRICES} EUR/kWh * flow }}\n"
    )
    options = "solve", "m.hub", "--window", "2 h", "--keep", "2 h", "--foresight"
    done = run(*options, "-o", "m.xlsx", "--report", "m.html", cwd=tmp_path)
    with zipfile.ZipFile(tmp_path / "m.xlsx") as book:
        cells = "".join(book.read(name).decode() for name in book.namelist())
    for text in (done.stdout, cells, (tmp_path / "m.html").read_text()):
        assert "With perfect foresight: 50 EUR. The rolling run is 70 EUR (140%) worse." in text
        assert "is worth nothing to that window" in text
    found = json.loads(run(*options, "--json", cwd=tmp_path).stdout)
    assert (done.returncode, found["status"], found["gap"]) == (0, "feasible", None)
    assert found["rolling"] == {
        "window_hours": 2,
        "keep_hours": 2,
        "windows": 2,
        "stores": {"tank": "free"},
        "foresight": {
            "status": "optimal",
            "gap": 0,
            "objective": {"value": approx(50), "unit": "EUR"},
            "loss": approx(70),
            "loss_share": approx(1.4),
            "metrics": {"cost": {"value": approx(50), "unit": "EUR"}},
        },
    }


def test_a_run_that_is_late_settles_for_a_rough_gap(monkeypatch):
    gaps = []

    def slow_at_first(*arguments):
        gaps.append(arguments[5])
        return in_stages(*arguments) if len(gaps) > 1 else Solution("stopped")

    monkeypatch.setattr("ehdsl.solve.rolling.driver.in_stages", slow_at_first)
    assert rolled(hub(UNIT, PRICES), 2, time_limit=1000).status == "feasible"
    assert gaps == [1e-9, 0.05, 1e-9]
