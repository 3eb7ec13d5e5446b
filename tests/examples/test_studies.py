"""Every scenario of the five studies against its reference. `pytest -m "" tests/examples` runs them all."""

import json
from pathlib import Path

import pytest

import ehdsl
from tests.examples import figures
from tests.support import ROOT

EXPECTED = {
    path.stem: json.loads(path.read_text())["scenarios"]
    for path in sorted(Path(__file__).with_name("expected").glob("*.json"))
}
QUICK = {
    "attardo2018": EXPECTED["attardo2018"],
    "cannata2019": ["italy_min_cost", "italy_min_gwp", "vietnam_cap25", "vietnam_weighted"],
    "disomma": ["traditional"],
    "tay2021": EXPECTED["tay2021"],
    "thang2019": ["case1", "case2"],
}
CASES = [
    pytest.param(study, name, marks=[] if name in QUICK[study] else pytest.mark.slow)
    for study, scenarios in EXPECTED.items()
    for name in scenarios
]


@pytest.mark.parametrize(("study", "scenario"), CASES)
def test_scenario_reaches_its_reference(study, scenario):
    expected = EXPECTED[study][scenario]
    model = ehdsl.load(ROOT / "examples" / study / "model.hub", scenario)
    result = model.solve(gap=1e-7)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(expected["objective"], rel=1e-6)

    found = result.to_json(series=False)
    if "second_objective" in expected:
        assert found["stages"][1]["value"] == pytest.approx(expected["second_objective"], rel=1e-6)

    ours = getattr(figures, study)(result, found, scenario) | {"cost": result.metrics["cost"]}
    theirs = expected["sizes"] | expected["totals"]
    unique = expected["unique"]
    assert {key: ours[key] for key in unique} == pytest.approx(
        {key: theirs[key] for key in unique}, rel=1e-3, abs=0.05
    )
    if expected.get("build_years_unique"):
        assert {key: ours["build_year"][key] for key in expected["build_year"]} == expected["build_year"]
    for season, day in expected.get("per_day", {}).items():
        for key in day.keys() & unique:
            assert ours["per_day"][season][key] == pytest.approx(day[key], rel=1e-3), (season, key)


@pytest.mark.parametrize("study", EXPECTED)
def test_every_scenario_compiles_without_a_warning(study):
    for scenario in (None, *EXPECTED[study]):
        assert ehdsl.load(ROOT / "examples" / study / "model.hub", scenario).diagnostics == []


@pytest.mark.parametrize(
    ("study", "scenario", "price", "expected"),
    [
        ("tay2021", "C", "0.115 MYR/kWh", 27_616_560.34),
        ("disomma", "traditional", "0", 0.3102 * 201_477.2667),
    ],
)
def test_gas_price_can_be_set(study, scenario, price, expected):
    model = ehdsl.load(ROOT / "examples" / study / "model.hub", scenario, {"gas_price": price})
    assert model.solve(gap=1e-7).objective == pytest.approx(expected, rel=1e-6)
