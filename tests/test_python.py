"""The Python API: tables and text in place of files, the studies, and what a notebook shows."""

import gc
import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pytest import approx, mark

import ehdsl
from tests.studies.support import write_plant
from tests.studies.test_alternatives import TWO
from tests.support import ROOT

pd = pytest.importorskip("pandas")
TEXT = """carrier elec
metric cost in EUR
minimize cost
data site = "absent.xlsx" { sheet = "a"; decimal = "," }
time { calendar = site }
param price = 0.1 EUR/kWh
demand load: elec = site.load
source grid: elec { cost += (if hour == 3 then 10 * price else price) * flow }
"""
STAMPS = pd.date_range("2023-03-26", periods=4, freq="h")


@mark.parametrize(
    "table",
    [
        pd.DataFrame({"load [MW]": [0.001, 0.002, 0.003, 1.125]}, index=STAMPS),
        pd.DataFrame({"when": STAMPS, "Load (kW)": [1, 2, 3, 1125]}, index=[7, 8, 9, 11]),
        pd.Series([1, 2, 3, 1125.0], index=STAMPS.to_period("h"), name="load [kW]"),
        {"time": STAMPS.to_numpy(), "load [kW]": np.array([1, 2, 3, 1125], np.float32)},
        {"time": list(STAMPS.to_pydatetime()), "load [W]": (1e3, 2e3, 3e3, 1125e3)},
    ],
)
def test_a_table_takes_the_place_of_a_file(table):
    assert ehdsl.loads(TEXT, tables={"site": table}).solve().objective == approx(0.6 + 1125)


def test_a_time_zone_gives_the_local_clock():
    """The clocks go from 2:00 to 3:00, so the third hour is the dear one."""
    index = pd.date_range("2023-03-26", periods=4, freq="h", tz="Europe/Rome")
    result = ehdsl.loads(
        TEXT, tables={"site": pd.DataFrame({"load [kW]": [1, 2, 3, 4]}, index=index)}
    ).solve()
    assert result.objective == approx(3.7)


def test_a_results_series_can_be_the_next_models_table():
    first = ehdsl.loads(TEXT, tables={"site": {"time": STAMPS, "load [kW]": [1, 2, 3, 4]}}).solve()
    again = ehdsl.loads(
        TEXT.replace("site.load", 'site["grid.flow [kW]"]'), tables={"site": first.to_pandas()}
    )
    assert again.solve().objective == approx(first.objective)


@mark.parametrize("gap", [np.nan, None, pd.NA])
def test_a_missing_value_is_an_error_and_shifts_nothing(gap):
    text = TEXT.replace("calendar = site", "steps = 3; step = 1 h")
    with pytest.raises(ehdsl.ModelError, match="<site>"):
        ehdsl.loads(text, tables={"site": {"load [kW]": [1, gap, 3, 4]}})


def test_a_frame_of_things_makes_a_family():
    text = """carrier elec; metric cost in EUR; minimize cost; time { steps = 1; step = 1 h }
    data plants = "plants.csv"; demand load: elec = 15 kW
    source plant[p in plants where p.allowed]: elec { size = p.size; cost += p.price * flow }"""
    columns = {"size [kW]": [10, 10, 10], "price [EUR/kWh]": [1, 2, 0], "allowed": [True, True, False]}
    result = ehdsl.loads(text, tables={"plants": pd.DataFrame(columns, index=["a, b", "=c", "d"])}).solve()
    assert (result.objective, list(result.sizes)) == (approx(20), ["plant[a, b]", "plant[=c]"])


@mark.parametrize(
    ("table", "error"), [({"a": [1], "b": [1, 2]}, ValueError), ({"a": 1}, ValueError), ([1, 2], TypeError)]
)
def test_what_is_no_table_is_refused(table, error):
    with pytest.raises(error, match="`site`"):
        ehdsl.loads(TEXT, tables={"site": table})


def test_quantities_as_overrides():
    pint = pytest.importorskip("pint")
    for want in ((0.2, "MW"), (np.float64(200), "kW"), ([200], "kW"), pint.Quantity(200, "kW")):
        assert ehdsl.loads(TWO, overrides={"want": want}).solve().objective == approx(200)


def test_a_result_is_a_design():
    first = ehdsl.loads(TWO).solve()
    assert ehdsl.loads(TWO, overrides={"want": "50 kW"}, design=first).solve().objective == approx(100)


def test_text_finds_its_files_in_the_folder_and_leaves_none_behind(tmp_path):
    write_plant(tmp_path)
    model = ehdsl.loads((tmp_path / "plant.hub").read_text(), folder=tmp_path, scenario="doubled")
    assert model.solve().objective == approx(20)
    (kept,) = model.inputs.stand_ins.values()
    del model
    gc.collect()
    assert not kept.exists()
    with pytest.raises(ehdsl.ModelError, match="<model>:1:9"):
        ehdsl.loads("carrier 5")


@pytest.fixture
def model(tmp_path, monkeypatch):
    """It is loaded by a relative path, with a table from memory, and the working folder then changes."""
    write_plant(
        tmp_path, "scenario none_green { green.enabled = false }\nscenario down { grid.enabled = false }"
    )
    monkeypatch.chdir(tmp_path)
    found = ehdsl.load("plant.hub", tables={"site": {"load [kW]": [100, 100]}})
    os.chdir(tmp_path / "data")
    return found


@mark.parametrize("jobs", [1, 2])
def test_a_sweep(model, jobs):
    seen = []
    study = ehdsl.sweep(
        model,
        {"price": ["50 EUR/MWh", (0.5, "EUR/kWh")]},
        jobs=jobs,
        progress=lambda *now: seen.append(now[:2]),
    )
    assert study.to_pandas()["cost [EUR]"].tolist() == approx([10, 64])
    assert seen == [(1, 2), (2, 2)]


def test_the_other_studies(model, tmp_path):
    assert ehdsl.compare(model, ["base", "dear"]).to_pandas()["cost [EUR]"].tolist() == approx([20, 64])
    assert ehdsl.sweep(model, {"price": ([50, 80], "EUR/MWh")}).to_pandas()["cost [EUR]"].tolist() == approx(
        [10, 16]
    )
    assert ehdsl.pareto(model, "cost", "co2", points=3).to_pandas()["co2 [kg]"].tolist() == approx(
        [100, 50, 0], abs=1e-6
    )
    assert ehdsl.alternatives(model, 0.1)["alternatives"]["green"]["most"] == approx(50)
    dear = ehdsl.load(tmp_path / "plant.hub", "dear")
    assert ehdsl.outage(dear, "down", longest=(5, "h"))["outage"]["hours"] == [5, 5]
    study = ehdsl.appraise(dear, "cheap", years=2)
    assert study.to_pandas()["Net cash flow [EUR]"].tolist() == approx([0, -27 * 4380, -27 * 4380])
    assert study.result.series["green.flow"] == approx([50, 50])
    for name in study.tables:
        assert len(study.to_pandas(name))


def test_a_study_writes_its_files(model, tmp_path):
    study = ehdsl.compare(model, ["base", "dear"])
    study.write(tmp_path / "out")
    study.write(tmp_path / "out.xlsx")
    study.write_report(tmp_path / "out.html")
    assert "dear" in (tmp_path / "out/runs.csv").read_text()
    assert "not known" not in (tmp_path / "out.html").read_text("utf-8").partition('id="repeat"')[2][:3000]


def test_mistakes_in_a_call_are_named(model):
    with pytest.raises(TypeError, match="no option `job`"):
        ehdsl.compare(model, job=2)
    with pytest.raises(ehdsl.ModelError) as caught:
        ehdsl.sweep(model, {"prize": [1, 2]})
    assert "prize" in str(caught.value)
    with pytest.raises(KeyError, match="did you mean `sizes`"):
        model.solve().to_pandas("size")


def test_every_table_of_a_result_is_a_frame(model):
    result = model.solve()
    assert result.tables == ["sizes", "metrics", "balances", "series", "prices"]
    assert result.to_pandas("sizes").set_index("component")["size"].to_dict() == {"grid": 200, "green": 0}
    assert result.to_pandas("prices")["elec"].tolist() == approx([0.1, 0.1])


def test_a_notebook_shows_the_diagram_and_the_summary():
    model = ehdsl.loads(TWO.replace("size = 0 ..;", 'label = "<b>"; size = 0 ..;', 1))
    assert "<svg" in model._repr_html_()
    assert "<b>" not in model._repr_html_()
    assert "Objective: 100 EUR" in model.solve()._repr_html_()
    assert "A must" in ehdsl.alternatives(model)._repr_html_()


def test_several_threads_at_once(model):
    def work(k):
        own = ehdsl.loads(TWO, overrides={"want": (k, "kW")})
        study = ehdsl.sweep(model, {"price": [(k / 100, "EUR/kWh")]})
        return own.solve().objective, study.runs[0]["objective"]["value"], model.solve().objective

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(work, range(1, 9))) == [approx((k, 2 * k, 20)) for k in range(1, 9)]


def test_the_manuals_script_runs(capsys):
    page = (ROOT / "docs/python.md").read_text("utf-8")
    exec(page.partition("```python")[2].partition("```")[0], {})
    assert capsys.readouterr().out.startswith("80.0 ")


SITE = 'carrier elec\nmetric cost in EUR\nminimize cost\ndata site = "site.csv"\n'
SITE += "demand home: elec = site.load\nsource grid: elec { cost += 1 EUR/kWh * flow }\n"


def test_an_index_keeps_its_time_zone_between_its_stamps():
    """Sydney's clocks go back on 7 April, which so has 25 hours."""
    months = pd.date_range("2024-04-01", periods=3, freq="MS", tz="Australia/Sydney")
    text = SITE + "time { calendar = site; step = 1 h }\n"
    text += 'kpi sunday in h = total(if date == "2024-04-07" then 1 else 0)'
    result = ehdsl.loads(text, tables={"site": pd.DataFrame({"load [kW]": [1, 2, 3]}, index=months)}).solve()
    assert result.to_json()["kpis"]["sunday"]["value"] == pytest.approx(25)


def test_a_dict_that_would_lose_its_values_or_stamps_is_refused():
    frame = pd.DataFrame({"load [kW]": [10, 20]}, index=pd.date_range("2024-07-01", periods=2, freq="h"))
    for table, words in ((frame.to_dict(), "a list or an array"), (dict(frame.items()), "lose its index")):
        with pytest.raises(ValueError, match=words):
            ehdsl.loads(SITE + "time { steps = 2; step = 1 h }", tables={"site": table})
