"""`--design` holds an earlier result's sizes."""

import json

import pytest
from pytest import approx

import ehdsl
from tests.differential.draw.hub import draw
from tests.differential.support import accepted, closed, same
from tests.differential.text import Text
from tests.studies.support import run, study, values, write_plant
from tests.support import ROOT, codes, load


@pytest.fixture
def folder(tmp_path):
    """The folder `dear` has the design with 50 kW of `green`."""
    write_plant(tmp_path)
    assert run("solve", "plant.hub", "--scenario", "dear", "-o", "dear", cwd=tmp_path).returncode == 0
    return tmp_path


def test_the_design_is_paid_for_at_another_price(folder):
    """The 50 kW cost 2 EUR and stand idle."""
    result, _ = study(folder, "solve", "--design", "dear/result.json")
    assert (result["sizes"]["green"]["value"], result["objective"]["value"]) == approx((50, 12))
    assert values(study(folder, "compare", "cheap", "dear", "--design", "dear")[0]) == approx([7, 32])


def test_set_wins_over_the_design(folder):
    result, _ = study(folder, "solve", "--design", "dear", "--set", "green.size = 20 kW")
    assert result["objective"]["value"] == approx(10.8)


def test_what_the_design_cannot_serve_is_reported(folder):
    """Of 100 kW, the design gives 50 and the grid 30."""
    arguments = ["--design", "dear", "--scenario", "doubled", "--set", "grid.size = 30 kW"]
    result, said = study(folder, "solve", *arguments)
    assert result["verification"]["unmet"]["elec"]["value"] == approx(40)
    assert "W0904" in said


def test_an_export_holds_the_design_too(folder):
    assert run("compile", "plant.hub", "--design", "dear", "-o", "held.lp", cwd=folder).returncode == 0
    assert "50 <= green.size <= 50" in (folder / "held.lp").read_text()


@pytest.mark.parametrize(
    "text",
    [
        "",
        "[]",
        '{"format": 2}',
        '{"format": 1, "status": "infeasible"}',
        '{"format": 1, "sizes": {"green": 5}}',
    ]
    + ['{"format": 1, "sizes": {"green": {"value": NaN, "unit": "kW"}}}'],
)
def test_a_file_that_holds_no_design_is_refused(folder, text):
    (folder / "bad.json").write_text(text)
    result, _ = study(folder, "solve", "--design", "bad.json", status=1)
    assert [found["code"] for found in result["diagnostics"]] == ["E0906"]


def test_a_design_in_another_unit_is_converted(folder):
    (folder / "mw.json").write_text('{"format": 1, "sizes": {"green": {"value": 0.05, "unit": "MW"}}}')
    assert study(folder, "solve", "--design", "mw.json")[0]["objective"]["value"] == approx(12)


def test_a_result_of_the_first_release_is_a_design(tmp_path):
    stored = ROOT / "tests/released/v0_1_0"
    result = json.loads((stored / "results/examples/quickstart.json").read_text())["result"]
    (tmp_path / "result.json").write_text(json.dumps(result))
    again = ehdsl.load(stored / "inputs/examples/quickstart/model.hub", design=tmp_path).solve()
    assert again.sizes == approx({name: size["value"] for name, size in result["sizes"].items()})
    assert again.objective == approx(result["objective"]["value"])


@pytest.mark.parametrize("seed", range(8000, 8024))
def test_its_own_design_gives_a_random_hub_its_optimum_again(seed, tmp_path):
    description, model = accepted(closed(draw(seed)))
    result = model.solve(gap=1e-9)
    if result.objective is not None:
        (tmp_path / "result.json").write_text(json.dumps(result.to_json(series=False)))
        text = Text(description)
        again = load(text.model, text.files, design=tmp_path).solve(gap=1e-9)
        assert again.objective == same(result.objective)
        assert dict(again.sizes) == same(dict(result.sizes))
        assert not {"W0904", "W0906"} & set(codes(again.diagnostics))


@pytest.mark.parametrize(("stages", "gap"), [(2, None), (3, 0.2)])
def test_a_run_that_ends_while_it_seeks_the_least_shortfall(folder, monkeypatch, stages, gap):
    """The solves are the infeasible one, that for the shortfall, and that for the cost."""
    from ehdsl.solve import driver

    settled, calls, shown = driver._settled, [], []

    def cut_short(backend, found, lp, *rest):
        calls.append(found := settled(backend, found, lp, *rest))
        if len(calls) == stages:
            return found._replace(status="feasible", bound=0.8 * lp.value(found.values))
        return found

    monkeypatch.setattr(driver, "_settled", cut_short)
    model = ehdsl.load(folder / "plant.hub", "doubled", {"grid.size": "30 kW"}, design=folder / "dear")
    result = model.solve(progress=shown.append)
    assert result.gap == (gap and approx(gap))
    assert ("may be far too high" in str(result)) == (gap is None)
    assert {round(own.best, 6) for own in shown if own.best is not None} <= {round(result.objective, 6)}


def test_the_table_of_runs_says_that_a_design_fails(folder):
    arguments = ["--design", "dear", "--set", "grid.size = 30 kW", "-o", "tried"]
    assert run("compare", "plant.hub", "dear", "doubled", *arguments, cwd=folder).returncode == 0
    rows = (folder / "tried" / "runs.csv").read_text().splitlines()[1:]
    assert [row.split(",")[1] for row in rows] == ["optimal", "runs short of elec"]
