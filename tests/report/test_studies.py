from pytest import approx

from ehdsl.report import write_study_report
from tests.report.models import FRONT, PLANT
from tests.report.reading import rows, series, titles, traces
from tests.support import load


def test_comparison_with_a_failed_run(opened, reported):
    page = opened(reported("compare", PLANT, "base", "dear", "small"))
    # The 40 kWh of gas cost 2 EUR, or 4.
    assert rows(page, "#runs")[:2] == [
        "Unit base dear small infeasible",
        "cost EUR 6.140 8.140 +2.000 (+32.6%) –",
    ]
    drawn = series(page, "stack")
    assert drawn["mains"] == approx([2, 4, 0])
    assert drawn["total"] == [approx(6.14), approx(8.14), None]
    assert "In small" in page.locator(".note.error").first.inner_text()


def test_sweep_of_two_values(opened, reported):
    vary = ["--vary", "gas_price=0.1 EUR/kWh,0.05 EUR/kWh", "--vary", "battery.enabled=true,false"]
    page = opened(reported("sweep", PLANT, *vary))
    # Without the battery the grid costs 0.5 + 5 + 1 + 1.5 EUR, 4.5 more.
    assert series(page, "curves") == {
        "battery.enabled = true": approx([6.14, 8.14]),
        "battery.enabled = false": approx([10.64, 12.64]),
    }
    assert traces(page, "curves")[0]["x"] == [0.05, 0.1]
    assert titles(page, "curves") == {"gas_price (EUR/kWh)", "cost (EUR)"}
    assert page.locator("figure.curves").last.locator(".xtick").all_text_contents() == ["true", "false"]


def test_front_with_each_design(opened, reported):
    page = opened(reported("pareto", FRONT, "cost", "co2", "--points", "3"))
    (front,) = traces(page, "front")
    assert front["x"] == approx([50, 25, 0], abs=1e-5)
    assert front["y"] == approx([10, 20, 30])
    assert titles(page, "front") == {"co2 (kg)", "cost (EUR)"}
    assert series(page, "columns") == {"green": approx([0, 50, 100], abs=1e-5)}
    assert rows(page, "#runs")[3].endswith("EUR per kg – 0.4 0.4")
    assert "ehdsl pareto plant.hub cost co2 --points 3" in page.locator("#repeat").inner_text()


def test_markup_in_names_is_shown_as_text(opened, tmp_path):
    name = '</script><!--<b id="loud">&amp; %{y}</b>'
    model = load(f"{FRONT}# {name}\n")
    run = model.solve().to_json(series=False) | {"label": name, "scenario": None, "settings": [name]}
    run["metrics"]["cost"]["by_component"] = {name: 10.0}
    run["point"] = {name: {"text": name, "value": None, "unit": ""}}
    write_study_report(tmp_path / "r.html", model, {"study": "sweep", "varied": [name], "runs": [run]})
    page = opened(tmp_path / "r.html")
    assert page.locator("#loud").count() == 0
    assert name in rows(page, "#runs")[0]
    assert name in titles(page, "curves")
    assert page.locator("figure.stack .xtick").first.text_content() == name
    assert page.locator("figure.stack .legendtext").first.text_content() == name


def test_a_study_that_was_stopped_before_any_run(opened, tmp_path):
    document = {"study": "pareto", "metrics": ["cost", "co2"], "runs": [], "interrupted": True}
    write_study_report(tmp_path / "r.html", load(FRONT), document)
    assert "stopped before its end" in opened(tmp_path / "r.html").locator(".notice").inner_text()
