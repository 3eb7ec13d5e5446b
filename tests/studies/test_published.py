"""Whole studies against their reference optima."""

import json

import pytest
from pytest import approx

from tests.support import ROOT, run, shared


def study(command, name, *arguments):
    expected = json.loads(shared(f"cases/studies/{name}/expected.json").read_text())["scenarios"]
    done = run(command, ROOT / "examples" / name / "model.hub", *arguments, "--gap", "1e-9", "--json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)["runs"], expected


def close(value):
    return approx(value, rel=1e-3, abs=0.05)


@pytest.mark.slow
def test_compare_gives_the_table_of_tay2021():
    runs, expected = study("compare", "tay2021")
    assert [found["label"] for found in runs] == list(expected)
    for found, wanted in zip(runs, expected.values(), strict=True):
        assert found["objective"]["value"] == approx(wanted["objective"], rel=1e-6)
        assert found["metrics"]["co2"]["value"] == close(wanted["totals"]["co2_t"])
        sizes = found["sizes"]
        counts = {name: sizes[name].get("units", sizes[name]["value"] > 0) for name in wanted["sizes"]}
        assert counts == wanted["sizes"]


@pytest.mark.slow
@pytest.mark.parametrize(("site", "options"), [("italy", ()), ("vietnam", ("--scenario", "vietnam"))])
def test_pareto_gives_the_front_of_cannata2019(site, options):
    runs, expected = study("pareto", "cannata2019", "cost", "gwp", "--points", 5, *options)
    for found, name in zip(runs, ("min_cost", "cap75", "cap50", "cap25", "min_gwp"), strict=True):
        wanted = expected[f"{site}_{name}"]
        assert found["objective"]["value"] == approx(wanted["objective"], rel=1e-6)
        assert found["metrics"]["cost"]["value"] == close(wanted["totals"]["cost"])
        assert found["metrics"]["gwp"]["value"] == close(wanted["totals"]["gwp_kg"])
        for part, size in wanted["sizes"].items():
            assert found["sizes"][part]["value"] == close(size), (name, part)
