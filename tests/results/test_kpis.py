"""KPIs, named charges, labels and the `report` block."""

import pytest

from tests.maths.support import hub, reaches
from tests.support import codes, errors, load

SITE = """demand load: elec = [10, 40, 0, 30] kW
source pv: elec { size = 20 kW; kpi full_load in h = total(flow) / size }
source grid: elec {
  cost += 1 EUR/kWh * flow as "Energy"
  cost += 2 EUR/kW/h * peak(flow) as "Demand charge"
  cost += 3 EUR/h
}
source idle: elec { size = 0 ..; cost += 9 EUR/kWh * size }
"""


def solved(more="", **time):
    return load(hub(SITE + more, 4, **time)).solve()


@pytest.mark.parametrize(
    ("kpi", "expected"),
    [
        ("in % = 1 - total(grid.flow) / total(load.flow)", 62.5),
        ("in EUR/MWh = cost / total(load.flow)", 202 / 0.08),
        ("= grid.flow / (grid.flow + pv.flow)", [0, 0.5, None, 1 / 3]),
        ("= mean(if load.flow > 0 then pv.flow / (grid.flow + pv.flow) else 1)", (1 + 0.5 + 1 + 2 / 3) / 4),
        ("in h = total(if grid.flow > 0 and not pv.flow < 20 kW then 1 else 0)", 2),
        ("= total(idle.flow) / idle.size", None),
        ("= 1 / 0", None),
        ("= sqrt(mean(grid.flow ^ 2))", 125**0.5),
        ("= total(grid.flow * pv.flow) / 1 kWh", 600),
        ("= -peak(-pv.flow) + peak(grid.flow) + abs(min(-total(pv.flow), 0)) / 1 h", 70),
        ("= total(grid.flow, 2 h)", [20, 10]),
        ("= grid.flow - prev(grid.flow)", [None, 20, -20, 10]),
        ("in min = pv.full_load", 150),
        ("= total(grid.on) / 1 h + 10 * total(grid.starts) + 100 * idle.built", 22),
        ("in degC = 20 degC + peak(grid.flow) / 10 kW/K", 22),
        ("= piecewise(grid.flow, 0: 0, 10 kW: 1)", [0, None, 0, 1]),
    ],
)
def test_a_kpi_is_any_arithmetic_on_the_solution(kpi, expected):
    result = solved(f"kpi figure {kpi}")
    assert result.kpis["figure"] == pytest.approx(expected)
    assert (result.objective, result.kpis["pv.full_load"]) == pytest.approx((202, 2.5))


def test_a_kpi_changes_nothing_in_the_problem():
    plain, more = (load(hub(SITE + kpi, 4)).problem for kpi in ("", "kpi k = peak(max(grid.on, idle.built))"))
    assert (more.column_count, more.row_count, more.integer_count) == (plain.column_count, plain.row_count, 0)


def test_kpis_with_weights_and_stages():
    more = "kpi bought in MWh = total(grid.flow, year) * year; kpi now = grid.flow * year"
    found = solved(more, time="weights = 2190; years = [2, 1]").to_json()["kpis"]
    assert found["bought"] == {"unit": "MWh", "per": "year", "values": pytest.approx([65.7, 131.4, 197.1])}
    assert found["now"]["values"] == pytest.approx([0, 30, 0, 15, 0, 60, 0, 30])


def test_a_disabled_component_has_no_kpi():
    assert load(hub(SITE + "kpi k = pv.full_load", 4), overrides={"pv.enabled": False}).solve().kpis == {
        "k": 0
    }


@pytest.mark.parametrize(
    ("more", "code"),
    [
        ("constraint c: pv.full_load <= 1 h", "E0214"),
        ("kpi k in kW = total(pv.flow)", "E0303"),
        ("kpi k = pv.flow + cost", "E0304"),
        ("kpi k = k + 1", "E0207"),
        ("report { headline = [kost] }", "E0205"),
        ("kpi k = pv.flow; report { headline = [k] }", "E0403"),
        ("report { titel = 1 }", "E0204"),
        ('source s: elec { color = "url(x)" }', "E0404"),
        ("source s: elec { label = 3 }", "E0205"),
        ('carrier a, b { label = "A" }', "E0206"),
    ],
)
def test_mistakes(more, code):
    assert codes(errors(hub(SITE + more, 4))) == [code]


def test_named_charges():
    result = reaches(hub(SITE, 4), 202)
    charges = result.to_json()["metrics"]["cost"]["by_charge"]
    assert charges["grid"] == pytest.approx({"Energy": 30, "Demand charge": 160, "other": 12})
    assert "Demand charge" in str(result) and "pv.full_load" in str(result)


def test_labels_are_for_people_and_can_be_overridden():
    more = """carrier steam { label = "Steam"; color = "#ABC" }; kpi k = 1 { label = "One" }
    report { title = "Mill Lane"; headline = [cost, k, pv.full_load]; source = false }"""
    model = load(
        hub(SITE + more, 4),
        overrides={"grid.label": '"Grid"', "elec.color": '"red"', "report.title": '"Lane"'},
    )
    found = model.solve().to_json()
    assert (
        found["labels"] == {"steam": "Steam", "grid": "Grid", "k": "One"}
        and "grid" in found["metrics"]["cost"]["by_component"]
    )
    assert found["colors"] == {"elec": "#d62728", "steam": "#aabbcc"}
    assert model.hub.report == ("Lane", ("cost", "k", "pv.full_load"), False)
