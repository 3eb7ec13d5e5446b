"""`ehdsl alternatives`, against ranges worked out by hand."""

import numpy as np
from pytest import approx, mark

from ehdsl.studies.choices import cheapest_known
from tests.studies.support import run, study

TWO = """carrier elec
metric cost in EUR
minimize cost
time { steps = 1; step = 1 h }
param want = 100 kW
demand load: elec = want
source a: elec { size = 0 ..; cost += 1.0 EUR/kWh * size }
source b: elec { size = 0 ..; cost += 1.1 EUR/kWh * size }
"""


def ranges(folder, text, *arguments):
    (folder / "plant.hub").write_text(text)
    found = study(folder, "alternatives", *arguments)[0]["alternatives"]
    return [own[end] for own in found.values() for end in ("least", "optimal", "most")]


@mark.parametrize("method", ["auto", "direct"])
def test_two_plants_of_nearly_the_same_price(tmp_path, method):
    assert ranges(tmp_path, TWO, "--within", "2%", "--method", method) == approx([80, 100, 102, 0, 0, 20])


def test_it_says_what_is_a_must_and_what_is_taste(tmp_path):
    (tmp_path / "plant.hub").write_text(TWO)
    text = " ".join(run("alternatives", "plant.hub", "-o", "out.xlsx", cwd=tmp_path).stdout.split())
    assert "A must: every design within 2% of the best has a (at least 80 kW)." in text
    assert "the best design lacks b (up to 20 kW)" in text


def test_a_size_may_pass_the_bound_that_only_an_optimum_keeps(tmp_path):
    """`a` costs 110 with its fee, and `b` 115. Of 113.3, 3.3 are left to oversize `a`."""
    text = TWO.replace("* size }", "* size + 10 EUR/h * built }", 1).replace("1.1 EUR", "1.15 EUR")
    assert ranges(tmp_path, text, "--within", "3%") == approx([78, 100, 103.3, 0, 0, 22])


def test_a_profit_may_be_that_much_lower(tmp_path):
    text = TWO.replace("minimize cost", "maximize 150 EUR - cost")
    assert ranges(tmp_path, text) == approx([90, 100, 101, 0, 0, 10])


def test_a_size_that_costs_nothing_has_no_most(tmp_path):
    found = ranges(tmp_path, TWO + "source c: elec { size = 0 ..; available = 0 }")
    assert found[-3:] == [0, 0, None]


def test_cases_share_the_range(tmp_path):
    text = TWO + "scenario high { want = 200 kW }\nuncertain base at 70%, high at 30%"
    assert ranges(tmp_path, text) == approx([160, 200, 204, 0, 0, 40])


def test_a_plan_gives_the_last_years_size(tmp_path):
    """Of 200 for two years, 4 are left. They buy 4 kW more in the last, but `b` is needed in both."""
    text = TWO.replace("1 h }", "1 h; weights = 8760; years = 2 }")
    assert ranges(tmp_path, text) == approx([80, 100, 104, 0, 0, 20])


@mark.parametrize("fee", [0, 3])
@mark.parametrize("seed", range(2))
def test_the_decomposition_finds_the_ranges_of_plain_solves(tmp_path, seed, fee):
    random = np.random.default_rng(seed)
    load, sun, price = (
        np.round(random.uniform(*ends, 48), 2).tolist() for ends in ((20, 90), (0, 1), (0.1, 0.5))
    )
    text = f"""carrier elec; metric cost in EUR; minimize cost
    time {{ steps = 48; step = 1 h }}
    demand load: elec = {load} kW
    source grid: elec {{ size = 0 .. 200 kW; cost += {price} EUR/kWh * flow + 0.02 EUR/kWh * size }}
    source pv: elec {{ size = 0 .. 300 kW; available = {sun}
      cost += 0.1 EUR/kWh * size + {fee} EUR/day * built }}
    store cell: elec {{ size = 0 .. 500 kWh; charge_efficiency = 90%; cost += 0.02 EUR/kWh/h * size }}"""
    plain = ranges(tmp_path, text, "--method", "direct", "--gap", "1e-9")
    assert ranges(tmp_path, text, "--method", "decompose", "--gap", "1e-9") == approx(
        plain, rel=2e-3, abs=0.15
    )


def test_a_second_call_takes_the_runs_from_the_folder(tmp_path):
    first = ranges(tmp_path, TWO, "-o", "out", "--jobs", "2")
    again, said = study(tmp_path, "alternatives", "-o", "out")
    assert "2 runs taken from out" in said
    assert again["alternatives"]["a"]["most"] == first[2]
    assert (tmp_path / "out/alternatives.csv").read_text().splitlines()[1] == "a,80,100,102,kW,needed"


@mark.parametrize("share", ["2", "-1%", "nan", "two"])
def test_a_share_that_is_none_is_refused(tmp_path, share):
    (tmp_path / "plant.hub").write_text(TWO)
    done = run("alternatives", "plant.hub", f"--within={share}", cwd=tmp_path)
    assert (done.returncode, "such as `2%`" in done.stderr) == (2, True)


CHOICES = """carrier elec
metric cost in EUR
minimize cost
time { steps = 1; step = 1 h }
demand load: elec = 100 kW
source near: elec { optional = true; cost += 100 EUR/h * built }
source far: elec { optional = true; size = 200 kW; cost += 101 EUR/h * built }
source dear: elec { size = 0 .. 200 kW; cost += 150 EUR/h * built }
var permit = 0 .. 1 integer
constraint allowed: near.built + far.built + dear.built <= 3 * permit
"""


def choices(folder, text, *arguments):
    (folder / "plant.hub").write_text(text)
    return study(folder, "alternatives", "--gap", "1e-9", *arguments)[0]


def test_each_yes_or_no_has_the_price_of_the_other_way(tmp_path):
    found = choices(tmp_path, CHOICES, "-o", "out")
    assert found["choices"] == {
        "near": {"best": True, "extra": approx(1), "also": {"far": True}, "proven": True},
        "far": {"best": False, "extra": approx(1), "also": {"near": False}, "proven": True},
        "permit": {"best": True, "extra": None, "also": {}, "proven": True},
    }
    assert list(found["alternatives"]) == ["dear"]
    lines = (tmp_path / "out/choices.csv").read_text().splitlines()
    assert lines[1::2] == ["near,yes,1,0.01,close call,with far", "permit,yes,,,needed,"]


def test_only_whether_a_named_part_is_built(tmp_path):
    text = CHOICES.replace("minimize cost", "maximize -cost")
    found = choices(tmp_path, text, "--yes-no", "--only", "dear", "-o", "out.xlsx", "--report", "out.html")
    assert (found["alternatives"], list(found["choices"])) == ({}, ["dear"])
    assert found["choices"]["dear"]["extra"] == approx(50)
    assert "ruled out" in (tmp_path / "out.html").read_text("utf-8")


def test_a_plans_choice_is_whether_it_is_ever_built(tmp_path):
    """Only the last stage's three years need a plant."""
    text = CHOICES.replace("1 h }", "1 h; weights = 8760; years = [2, 3] }").replace("EUR/h", "EUR/yr")
    text = text.replace("= 100 kW", "= if year > 2 then 100 kW else 0")
    text += "scenario other { cost += 1 EUR/yr }\nuncertain base at 50%, other at 50%"
    found = choices(tmp_path, text, "--only", "far", "--only", "near")["choices"]
    assert [own["extra"] for own in found.values()] == approx([3, 3])


def test_a_name_that_is_no_decision_is_refused(tmp_path):
    (tmp_path / "plant.hub").write_text(CHOICES)
    done = run("alternatives", "plant.hub", "--only", "neer", cwd=tmp_path)
    assert (done.returncode, "did you mean `near`" in done.stderr) == (1, True)


def test_a_choice_takes_a_cheaper_design_from_anothers_solve():
    a = {"best": True, "extra": 5.0, "also": {"b": True, "c": False}}
    found = cheapest_known({"a": a, "b": {"best": False, "extra": 6.0, "also": {}}})
    assert found == {"a": a, "b": {"best": False, "extra": 5.0, "also": {"a": False, "c": False}}}


def test_a_plant_of_no_size_is_not_in_the_best_design(tmp_path):
    gold = "source gold: elec { size = 0 .. 50 kW; optional = true; cost += 9 EUR/kWh * size }\n"
    (tmp_path / "plant.hub").write_text(TWO + gold)
    found = study(tmp_path, "alternatives", "--within", "1%", "--yes-no")[0]["choices"]["gold"]
    assert (found["best"], found["empty"]) == (False, True)
    assert (
        "no least size" in run("alternatives", "plant.hub", "--within", "1%", "--yes-no", cwd=tmp_path).stdout
    )
