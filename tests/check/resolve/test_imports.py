"""Imports, and `ehdsl check` on libraries and several files."""

import json

import pytest

from tests.check.support import faults, model, near, number
from tests.support import codes, errors, load, run, solve

VENDOR = "param rate = 2 EUR/kWh\ntype Supply = source heat { param price = rate; cost += price * flow }\n"
WANTED = "demand d: heat = 1 kW\n"


def test_paths_are_relative_to_the_file_and_each_is_read_once():
    files = {
        "lib/a.hub": 'import "base.hub"\nparam a = x + 1',
        "lib/b.hub": 'import "../lib/base.hub"\ndata t = "t.csv"\nparam b = x * rows(t)',
        "lib/base.hub": "param x = 5",
        "lib/t.csv": "v\n1\n2\n",
    }
    assert number("a + b + x", 'import "lib/a.hub"\nimport "lib/b.hub"', files=files) == 21


def test_an_alias_keeps_names_apart():
    body = f'import "v.hub" as v\n{WANTED}param rate = 9 EUR/kWh\nsource s: v.Supply\ncost += rate * s.flow'
    assert solve(model(body), {"v.hub": VENDOR}).objective == near(33)
    assert solve(model(body), {"v.hub": VENDOR}, overrides={"v.rate": "1 EUR/kWh"}).objective == near(30)


def test_a_model_overrides_a_param_of_its_library():
    body = f'import "v.hub"\n{WANTED}rate = 2 * rate\nsource s: Supply'
    assert solve(model(body), {"v.hub": VENDOR}).objective == near(12)


def test_a_name_in_two_files():
    assert faults('import "v.hub"\nparam rate = 1', files={"v.hub": VENDOR}) == ["E0202"]


def test_a_cycle_is_named():
    (found,) = errors(model('import "a.hub"'), {"a.hub": 'import "b.hub"', "b.hub": 'import "a.hub"'})
    assert found.code == "E0210"
    assert [part.rpartition("/")[2] for part in found.message.split(" -> ")] == ["a.hub", "b.hub", "a.hub"]


def test_a_missing_library_is_the_only_error():
    assert faults('import "v.hub"\nsource s: Supply { price = rate }') == ["E0101"]


def test_an_error_in_a_library_points_at_the_line_that_uses_it():
    (found,) = errors(model('import "v.hub"\nsource s: T'), {"v.hub": "type T = source elec { size = 5 kg }"})
    assert found.file.endswith("v.hub")
    assert [(label.span.text, label.span.source.path[-9:]) for label in found.related] == [("s", "model.hub")]


def test_check_takes_libraries_and_models(tmp_path):
    files = {
        "lib.hub": VENDOR + "param given\nparam twice = 2 * given",
        "good.hub": model("demand d: elec = 1 kW"),
        "bad.hub": "carrier elec\nsource s: elec { size = 5 kg }",
        "scenario.hub": model("demand d: elec = 1 kW\nscenario s { d.flw = 2 kW }"),
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    done = run("check", "lib.hub", "good.hub", cwd=tmp_path)
    assert done.returncode == 0
    assert done.stdout.startswith("lib.hub: a library without errors\ngood.hub: 2 components, 3 steps")
    done = run("check", *files, "--json", cwd=tmp_path)
    found = [
        (d["file"], d["code"]) for d in json.loads(done.stdout)["diagnostics"] if d["severity"] == "error"
    ]
    assert (done.returncode, found) == (1, [("bad.hub", "E0303"), ("scenario.hub", "E0204")])


def test_a_new_param_that_hides_one_of_the_library_gets_a_warning():
    for own, warned in (("rate", True), ("price", False), ("margin", False)):
        body = f'import "v.hub" as v\n{WANTED}source s: v.Supply {{ param {own} = 1 EUR/kWh }}'
        assert ("W0205" in codes(load(model(body), {"v.hub": VENDOR}).diagnostics)) == warned


def test_a_scenarios_param_takes_no_components_place():
    body = f"source s: heat\n{WANTED}scenario more {{ param d = 2 kW }}"
    assert codes(errors(model(body), scenario="more")) == ["E0202"]


@pytest.mark.parametrize(
    ("body", "cost"),
    [
        ("d.flow = 2 * d.flow", 6),
        ("load = 3 kW", 9),
        ("demand d: elec = 4 kW", 12),
        ("demand more: elec = load", 6),
        ("cost += 1 EUR/kWh * grid.flow", 6),
        ("source dear: elec { cost += 3 EUR/kWh * flow }; constraint cap: grid.flow <= 0", 9),
        ("time.steps = 5", 5),
        ("minimize cost + 1 EUR/kWh * total(grid.flow)", 6),
    ],
)
@pytest.mark.parametrize("alias", ["", " as cases"])
def test_a_scenario_in_an_imported_file_sees_the_importer(body, cost, alias):
    """Without it, 1 kW for 3 h cost 3 EUR."""
    text = model(f'import "cases.hub"{alias}\nparam load = 1 kW\ndemand d: elec = load')
    if alias and body.startswith("demand d:"):
        cost += 3  # under an alias it is another demand, `cases.d`
    assert solve(text, {"cases.hub": f"scenario s {{ {body} }}"}, scenario="s").objective == near(cost)


def test_an_imported_scenario_prefers_the_names_of_its_own_file():
    files = {"v.hub": "param rate = 2\nscenario s { rate = 5 }"}
    assert (
        number("10 * rate + v.rate", 'import "v.hub" as v\nparam rate = 1', files=files, scenario="s") == 15
    )
