"""The three studies, on the plant of support.py."""

import csv
import json
import os
import subprocess
import sys
from contextlib import suppress

import pytest
from pytest import approx

from tests.studies.support import field, run, study, values, write_plant

ALL_OR_NOTHING = "scenario lumpy { green.size = 40 kW .. 50 kW; green.optional = true }\n"


def test_compare_solves_all_scenarios(plant):
    document, _ = study(plant, "compare")
    assert field(document, "label") == field(document, "scenario") == ["cheap", "dear", "doubled"]
    assert values(document) == approx([5, 32, 20])
    assert not {"series", "prices"} & set(document["runs"][0])


def test_compare_shows_differences_from_the_first(plant):
    shown = run("compare", "plant.hub", "cheap", "dear", "--scenario", "base", cwd=plant).stdout
    assert "against base -5 (-50.0%) +22 (+220.0%)" in " ".join(shown.split())


def test_a_faulty_scenario_does_not_lose_the_others(plant):
    write_plant(
        plant, "scenario wrong { price = 3 kW }\nscenario none_left { constraint c: cost <= 1 EUR }\n"
    )
    document, said = study(plant, "compare", "wrong", "none_left", "cheap", status=1)
    assert field(document, "status") == ["error", "infeasible", "optimal"]
    assert "in `wrong`:" in said and "plant.hub:" in said
    study(plant, "compare", "none_left", "cheap", status=0)
    study(plant, "compare", "none_left", status=3)


def test_sweep_takes_every_combination_whatever_the_jobs(plant):
    vary = "--vary", "price=0.1 EUR/kWh..500 EUR/MWh:3", "--vary", 'site="data/site.csv","data/double.csv"'
    document, _ = study(plant, "sweep", *vary)
    assert values(document) == approx([10, 20, 30, 60, 32, 64])
    assert document["varied"] == ["price", "site"]
    assert document["runs"][2]["point"] == {
        "price": {"text": "0.3 EUR/kWh", "value": 0.3, "unit": "EUR/kWh"},
        "site": {"text": '"data/site.csv"', "value": None, "unit": ""},
    }
    assert study(plant, "sweep", *vary, "--jobs", 2)[0] == document
    assert values(study(plant, "sweep", *vary, "--no-reuse")[0]) == approx(values(document))


def test_a_range_may_use_the_model_s_own_units(plant):
    write_plant(plant, "unit USD = 0.5 EUR\n")
    document, _ = study(plant, "sweep", "--vary", "price=0.1 EUR/kWh..0.6 USD/kWh:3")
    assert values(document) == approx([10, 20, 30])


@pytest.mark.parametrize(
    ("vary", "status", "words"),
    [
        ("prize=1 EUR/kWh", 1, "did you mean `price`?"),
        ("price=0.1 EUR/kWh,3 kW", 1, "--vary:1:"),
        ('site="data/site.csv","data/absent.csv"', 1, "data/absent.csv"),
        ("price", 2, "must be NAME="),
    ],
)
def test_a_bad_name_or_value_comes_before_any_solve(plant, vary, status, words):
    done = run("sweep", "plant.hub", "--vary", vary, "-o", "out", cwd=plant)
    assert (done.returncode, done.stdout) == (status, "")
    assert words in done.stderr and "[1/" not in done.stderr
    assert not (plant / "out").exists()


def test_values_that_only_clash_fail_their_own_run(plant):
    write_plant(plant, "param low = 0 kW\nparam high = 1 kW\nscenario s { green.size = low .. high }\n")
    vary = "--vary", "low=0 kW,20 kW", "--vary", "high=10 kW,30 kW"
    document, _ = study(plant, "sweep", "--scenario", "s", *vary, status=1)
    assert values(document) == approx([10, 10, None, 10.8])


def test_the_front_is_the_same_in_either_order(plant):
    """Each kg less costs 22 / 50 EUR."""
    document, _ = study(plant, "pareto", "cost", "co2", "--points", 3, "-o", "out")
    assert (values(document), values(document, "co2")) == (
        approx([10, 21, 32]),
        approx([50, 25, 0], abs=1e-6),
    )
    with open(plant / "out/runs.csv", newline="") as file:
        assert [float(row["cost [EUR]"]) for row in csv.DictReader(file)] == approx([10, 21, 32])
    turned, _ = study(plant, "pareto", "co2", "cost", "--points", 3, "--jobs", 2)
    assert turned["runs"] == document["runs"][::-1]
    assert turned["metrics"] == ["co2", "cost"]


def test_a_front_with_a_gap_has_no_repeated_or_dominated_point(plant):
    """The least `green` is 40 kW, always in full use: 80 * 0.32 + 20 * 0.1 = 27.6 EUR, and 10 kg.

    Nothing lies between 50 kg and 10 kg, so three caps give one point.
    """
    write_plant(plant, ALL_OR_NOTHING)
    more = "--scenario", "lumpy", "--set", "green.curtailable=false"
    document, said = study(plant, "pareto", "cost", "co2", *more)
    assert (values(document), values(document, "co2")) == (
        approx([10, 27.6, 32]),
        approx([50, 10, 0], abs=1e-6),
    )
    assert "W0902" in said


def test_the_ends_are_lexicographic(plant):
    """At 0.32 EUR/kWh all mixes cost 32 EUR, so only the one without CO2 is on the front."""
    document, said = study(plant, "pareto", "cost", "co2", "--set", "price=0.32 EUR/kWh")
    assert (values(document), values(document, "co2")) == (approx([32]), approx([0], abs=1e-6))
    assert "W0901" in said


def test_the_cap_can_be_on_money_and_keeps_the_model_s_constraints(plant):
    write_plant(plant, "constraint pareto_cap: co2 <= 40 kg\n")
    document, _ = study(plant, "pareto", "cost", "co2", "--cap", "cost", "--points", 3)
    assert field(document, "label")[1] == "cost <= 23.2 EUR"
    assert values(document, "co2") == approx([40, 20, 0], abs=1e-5)


def test_an_infeasible_model_has_no_front(plant):
    document, _ = study(plant, "pareto", "cost", "co2", "--set", "load.flow=1 MW", status=3)
    assert set(field(document, "status")) == {"infeasible"}


@pytest.mark.parametrize(
    "arguments", [("compare",), ("sweep", "--vary", "price=0,1 EUR/kWh"), ("pareto", "cost", "co2")]
)
def test_each_study_writes_a_report(plant, arguments):
    document, _ = study(plant, *arguments, "--report", "study.html")
    page = (plant / "study.html").read_text(encoding="utf-8")
    assert "plant.hub" in page and document["runs"][0]["label"].split()[-1] in page


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_bar_and_standard_output_only_the_result(plant):
    reader, terminal = os.openpty()
    command = [sys.executable, "-m", "ehdsl", "compare", "plant.hub", "--json"]
    environment, shown = os.environ | {"TERM": "xterm"}, b""
    with subprocess.Popen(
        command, cwd=plant, stdout=subprocess.PIPE, stderr=terminal, env=environment
    ) as process:
        os.close(terminal)
        with suppress(OSError), open(reader, "rb", buffering=0) as screen:
            while chunk := screen.read(4096):
                shown += chunk
        assert values(json.load(process.stdout)) == approx([5, 32, 20])
    assert b"3/3" in shown and b"[3/3]" not in shown


@pytest.mark.parametrize(
    ("objective", "cap"),
    [
        ("maximize profit", "co2"),
        ("maximize profit", "profit"),
        ("maximize 2 * profit", "co2"),
        ("minimize -profit", "profit"),
        ("minimize 1 EUR/t * co2 - profit", "co2"),
        ("maximize -co2 then (profit)", "co2"),
        ("maximize worth", "co2"),
    ],
)
def test_a_front_maximises_what_the_model_does(plant, objective, cap):
    """Sales of 40 EUR, less the cost. Minimised, the profit would buy all of `green` for nothing."""
    more = "metric profit in EUR\nprofit += 20 EUR/h - cost\nparam worth = profit / 2\n"
    write_plant(plant, f"{more}scenario firm {{ {objective} }}\n")
    arguments = ["profit", "co2", "--points", 3, "--scenario", "firm", "--cap", cap, "--report", "r.html"]
    document, _ = study(plant, "pareto", *arguments)
    assert values(document, "profit") == approx([8, 19, 30])
    assert values(document, "co2") == approx([0, 25, 50], abs=1e-5)
    assert field(document, "label")[::2] == ["least co2", "most profit"]
    assert "between the most profit and the least co2" in (plant / "r.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("text", "arguments"),
    [("metric jobs in in", ["pareto", "cost", "jobs"]), ("scenario jobs jobs { }", ["compare", "jobs"])],
)
def test_a_slip_in_a_declaration_is_not_reported_as_an_unknown_name(plant, text, arguments):
    write_plant(plant, f"{text}\n")
    _, said = study(plant, *arguments, status=1)
    assert text in said


def test_a_comparison_says_if_its_runs_differ_in_length(plant):
    write_plant(plant, "scenario yearly { time.weights = 4380 }\n")
    done = run("compare", "plant.hub", "base", "yearly", cwd=plant)
    assert "The runs stand for different lengths of time: 2 h and 1 year." in done.stdout
