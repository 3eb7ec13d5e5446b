"""The examples that are no published study, and what holds for all shipped models."""

import runpy

import numpy as np
import pytest

import ehdsl
from examples.generate.__main__ import JOBS
from tests.support import ROOT, run

EXAMPLES = ROOT / "examples"


def solve(name, scenario=None, **overrides):
    model = ehdsl.load(EXAMPLES / name / "model.hub", scenario, overrides)
    result = model.solve()
    assert (result.status, result.diagnostics) == ("optimal", [])
    return result


def columns(path, which):
    return np.loadtxt(EXAMPLES / path, delimiter=",", skiprows=1, usecols=which)


def test_shipped_models_are_formatted():
    done = run("fmt", "--check", "stdlib", "examples", "ehdsl/cli/starter", cwd=ROOT)
    assert (done.returncode, done.stdout) == (0, "")


def test_the_readme_lists_every_example():
    page = (EXAMPLES / "README.md").read_text(encoding="utf-8")
    names = [path.parent.name for path in EXAMPLES.glob("*/model.hub")]
    assert names
    assert [name for name in names if f"[{name}](" not in page] == []


@pytest.mark.parametrize("name", ["cannata2019_year", "district"])
def test_data_is_what_its_generator_writes(name, tmp_path):
    runpy.run_path(str(EXAMPLES / name / "generate.py"))["write"](tmp_path / "site.csv")
    assert (tmp_path / "site.csv").read_text() == (EXAMPLES / name / "site.csv").read_text()


@pytest.mark.parametrize("job", JOBS)
def test_a_jobs_data_is_what_its_generator_writes(job):
    for name, text in JOBS[job]().items():
        assert (text == (EXAMPLES / job / name).read_text("utf-8")) is True, name


def test_quickstart_builds_a_mix():
    sizes = solve("quickstart").sizes
    assert all(sizes[name] > 1 for name in ("pv", "chp", "heat_pump", "tank"))


def test_the_network_reaches_only_the_near_blocks():
    result = solve("district")
    assert [result.sizes[f"to_{name}"] > 0 for name in ("flats", "offices", "terraces")] == [
        True,
        True,
        False,
    ]
    assert result.objective < solve("district", "no_network").objective
    assert result.metrics["co2"] > solve("district", "carbon_price").metrics["co2"]


def test_the_year_resembles_the_four_days_and_repeats_no_hour():
    year, days = (
        columns("cannata2019_year/site.csv", range(1, 5)),
        columns("cannata2019/italy.csv", range(2, 6)),
    )
    assert len(np.unique(year, axis=0)) == 8760
    assert year.mean(axis=0) == pytest.approx(days.mean(axis=0), rel=0.05)
    assert (year[:, 1] + year[:, 2]).max() <= 300  # so the largest heat pump alone can serve it


def test_the_year_has_all_its_binaries():
    model = ehdsl.load(EXAMPLES / "cannata2019_year" / "model.hub")
    assert (model.problem.integer_count, model.diagnostics) == (8 + 2 * 8760, [])
