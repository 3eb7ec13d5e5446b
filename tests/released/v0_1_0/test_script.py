"""A user's script for 0.1.0: every public name, attribute and argument, by position and by keyword."""

import gzip
import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import ehdsl
from ehdsl import Diagnostic, Model, ModelError, Result, __version__, load, write_report

pytestmark = pytest.mark.usefixtures("folder")


def test_names():
    assert {"Diagnostic", "Model", "ModelError", "Result", "load", "write_report"} <= set(dir(ehdsl))
    assert tuple(map(int, __version__.split(".")[:2])) >= (0, 1)


def test_load():
    assert load("plant.hub").solve().objective == approx(9)
    for model in (
        load(Path("plant.hub"), "cheap", {"load.flow": "10 kW"}),
        load(path="plant.hub", scenario="cheap", overrides={"load.flow": "10 kW"}),
    ):
        assert isinstance(model, Model)
        assert (model.scenario, model.settings) == ("cheap", ("load.flow = 10 kW",))
        assert model.solve().objective == approx(1)
    assert load("plant.hub", None, None).scenario is None
    with pytest.raises(TypeError):
        load("plant.hub", overrides=["price = 0"])


@pytest.mark.parametrize(
    ("overrides", "objective"),
    [
        ({"price": "2 * price"}, 18),
        ({"price": 0}, 0),
        ({"time.weights": 2.5}, 22.5),
        ({"grid.enabled": False}, 29.9),
        ({"grid.enabled": np.False_}, 29.9),
        ({"time.weights": None}, 9),
        ({"time.weights": [1, 2]}, 13),
        ({"time.weights": np.array([1.0, 2.0])}, 13),
    ],
)
def test_overrides(overrides, objective):
    assert load("plant.hub", overrides=overrides).solve().objective == approx(objective)


def test_a_path_overrides_a_table(inputs):
    model = load(inputs / "data/calendar.hub", overrides={"site": inputs / "data/double.csv"})
    assert model.solve().objective == approx(40)


def test_model(inputs):
    model = load("plant.hub")
    assert isinstance(model.diagnostics, list) and "plant.hub" in repr(model)
    assert model.hub is not None and model.problem is not None
    (path,) = model.inputs.read
    assert not model.has_changed(path)
    path.write_text(path.read_text() + "# edited\n")
    assert model.has_changed(path=path)
    for again in (
        Model(model.hub, [], None, [], model.inputs),
        Model(hub=model.hub, warnings=[], scenario=None, settings=[], inputs=model.inputs),
    ):
        assert again.solve().objective == approx(9)
    assert "W0201" in [found.code for found in load(inputs / "faults/W0201.hub").diagnostics]
    assert "W0402" in [
        found.code for found in load(inputs / "language/metrics.hub", "stages").export_warnings
    ]


def test_write():
    model = load("plant.hub")
    model.write("plant.lp")
    model.write(path=Path("plant.mps"))
    for name, word in (("plant.lp", b"Minimize"), ("plant.mps", b"COLUMNS")):
        model.write(f"{name}.gz")
        assert word in Path(name).read_bytes()
        assert gzip.decompress(Path(f"{name}.gz").read_bytes()) == Path(name).read_bytes()
    with pytest.raises(ValueError):
        model.write("plant.unknown")


def test_explain():
    model = load("plant.hub")
    assert "green.flow" in model.explain("green")
    assert model.explain("elec", 2) == model.explain(name="elec", step=2) != model.explain("elec", 1)
    with pytest.raises(ValueError):
        model.explain("nothing")


@pytest.mark.parametrize("method", ["auto", "direct", "decompose"])
def test_solve(method):
    model = load("plant.hub", "dear")
    first = model.solve(gap=1e-6, time_limit=600, method=method, progress=lambda progress: None, start=None)
    assert first.objective == approx(29.9)
    for start in (first.point, np.zeros(1)):  # a start that does not fit is passed over
        assert model.solve(time_limit=None, progress=None, start=start).objective == approx(29.9)


@pytest.mark.parametrize("wrong", [{"gap": -1}, {"time_limit": -1}, {"method": "no such method"}])
def test_wrong_arguments_of_solve(wrong):
    with pytest.raises(ValueError):
        load("plant.hub").solve(**wrong)


def test_progress(inputs):
    told = []
    load(inputs / "examples/district/model.hub").solve(gap=0.05, progress=told.append)
    assert told  # how often it is called depends on the time taken
    for progress in told:
        assert isinstance(progress.doing, str)
        assert isinstance(progress.best, float | None) and isinstance(progress.gap, float | None)


def test_read():
    model = load("plant.hub")
    for result in (
        model.read("plant.sol"),
        model.read(path=Path("plant.sol"), gap=1e-3, time_limit=600, progress=lambda progress: None),
    ):
        assert isinstance(result, Result)
        assert (result.status, result.objective, result.method) == ("optimal", approx(9), "read from CBC")
    with pytest.raises(ModelError) as caught:
        load("plant.hub", "dear").read("plant.sol")
    assert "E0703" in [found.code for found in caught.value.diagnostics]


def test_result():
    model = load("plant.hub", "dear")
    result = model.solve()
    assert isinstance(result, Result) and result.hub is model.hub
    assert (result.status, result.objective, result.interrupted) == ("optimal", approx(29.9), False)
    assert isinstance(result.objective, float) and isinstance(result.method, str)
    assert 0 <= result.gap <= 1e-4 and result.seconds >= 0
    assert result.metrics == approx({"cost": 29.9, "co2": 0}, abs=1e-4) and isinstance(result.metrics, dict)
    assert result.sizes == approx({"green": 50}) and isinstance(result.sizes, dict)
    assert isinstance(result.series["green.flow"], np.ndarray) and isinstance(result.point, np.ndarray)
    assert result.series["green.flow"] == approx([50, 40])
    assert isinstance(result.prices["elec"], np.ndarray) and result.prices["elec"] == approx([0.35, 0.31])
    assert isinstance(result.diagnostics, list) and result.values is not None
    assert [path.name for path in result.inputs] == ["plant.hub"]
    assert "optimal" in repr(result) and "green" in str(result)
    for named in (result.metrics, result.sizes, result.series, result.prices):
        assert named.get("nothing") is None
        with pytest.raises(KeyError):
            named["nothing"]


def test_shadow_prices(inputs):
    shadow = load(inputs / "language/prices.hub").solve().shadow
    carriers, constraints = shadow
    assert carriers is shadow.carriers and constraints is shadow.constraints
    values, unit, per, equation = elec = carriers["elec"]
    assert values is elec.values and values == approx([0.15, 0.25, 0.35, 0.45])
    assert (unit, per, equation) == (elec.unit, elec.per, elec.equation) == ("EUR/kWh", "step", False)
    assert (constraints["cap"].values, constraints["cap"].unit) == (approx([0.1]), "EUR/kg")
    assert constraints["agreed"].equation
    assert shadow.constraints_json()["cap"]["value"] == approx(0.1)


def test_a_result_without_a_solution():
    result = load("plant.hub", "short").solve()
    assert (result.status, result.objective, result.gap, result.point) == ("infeasible", None, None, None)
    assert result.metrics == result.sizes == result.series == result.prices == {}
    assert "E0601" in [found.code for found in result.diagnostics]
    assert {"format", "status", "diagnostics"} <= result.to_json().keys()


def test_to_json_and_write():
    result = load("plant.hub").solve()
    result.extras["mine"] = 1
    whole = result.to_json()
    assert whole == result.to_json(True) == result.to_json(series=True)
    assert whole["mine"] == 1 and whole["series"]["grid.flow"]["values"] == approx([50, 40])
    for short in (result.to_json(False), result.to_json(series=False)):
        assert short["objective"] == whole["objective"] and not {"series", "prices"} & short.keys()
    result.write("one")
    result.write(folder=Path("two"))
    for folder in map(Path, ("one", "two")):
        assert json.loads((folder / "result.json").read_text("utf-8"))["objective"] == whole["objective"]
        assert {"sizes", "metrics", "balances", "series", "prices"} <= {p.stem for p in folder.glob("*.csv")}


def test_to_pandas(inputs):
    pandas = pytest.importorskip("pandas")
    frame = load("plant.hub").solve().to_pandas()
    assert (frame.index.name, list(frame.index)) == ("step", [1, 2])
    assert (list(frame["grid.flow"]), frame.attrs["units"]["grid.flow"]) == (approx([50, 40]), "kW")
    index = load(inputs / "language/time.hub", "spring").solve().to_pandas().index
    assert (index.name, index[2]) == ("time", pandas.Timestamp("2023-03-26 03:00", tz="Europe/Berlin"))
    index = load(inputs / "language/years.hub").solve().to_pandas().index
    assert (list(index.names), index[-1]) == (["year", "step"], (3, 2))


def test_write_report():
    model, short = load("plant.hub"), load("plant.hub", "short")
    write_report("one.html", model, model.solve())
    write_report(path=Path("two.html"), model=short, result=short.solve())
    assert "grid" in Path("one.html").read_text("utf-8") and "E0601" in Path("two.html").read_text("utf-8")
    with pytest.raises(ValueError):
        write_report("three.html", short, model.solve())


def test_a_fault():
    Path("twice.hub").write_text(Path("plant.hub").read_text() + "param price = 0\n")
    with pytest.raises(ModelError) as caught:
        load("twice.hub")
    (found,) = [found for found in caught.value.diagnostics if found.severity == "error"]
    assert isinstance(found, Diagnostic)
    assert (found.code, found.file, found.line, found.column) == ("E0202", "twice.hub", 22, 7)
    assert (found.span.text, found.span.place, found.span.source.path) == (
        "price",
        "twice.hub:22:7",
        "twice.hub",
    )
    assert all(isinstance(text, str) for text in (found.message, found.label, found.hint))
    assert found.related[0].span.place == "twice.hub:8:7" and isinstance(found.related[0].text, str)
    assert found.to_json()["related"][0]["line"] == 8
    assert str(found) == found.render() == found.render(False) and str(found) in str(caught.value)
    assert "error[E0202]" in found.render() and "\x1b[" in found.render(colour=True)
    assert "E0202" in str(pickle.loads(pickle.dumps(caught.value)))


def test_diagnostics_of_one_s_own():
    found = Diagnostic("W0001", "message", None, "label", "hint", ())
    assert found == Diagnostic(
        code="W0001", message="message", span=None, label="label", hint="hint", related=()
    )
    code, message, span, label, hint, related = found
    assert (code, message, span, label, hint, related) == ("W0001", "message", None, "label", "hint", ())
    assert (found.severity, found.file, found.line, found.column) == ("warning", None, None, None)
    assert found._replace(code="E0001").severity == Diagnostic("E0001", "message").severity == "error"
    assert ModelError([found]).diagnostics == ModelError(diagnostics=(found,)).diagnostics == [found]
    assert issubclass(ModelError, Exception)
