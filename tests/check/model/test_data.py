"""Tables in a model."""

import json

import pytest

from tests.check.support import faults, flow, model, near, series
from tests.support import HEAD, load, shared

SITE = {
    "site.csv": "time,Elec Demand [MW],share,Temp [degC]\n"
    + "".join(f"2023-01-01 0{k}:00,{k + 1},{10 * k},{k - 1}\n" for k in range(4))
}
DATA = 'data site = "site.csv"'


@pytest.mark.parametrize(
    ("expression", "time", "expected"),
    [
        ("site.elec_demand / 1 MW", "", [1, 2, 3, 4]),
        ('site["Elec Demand [MW]"] MW / 1 MW', "", [1, 2, 3, 4]),
        ("site.share %", "", [0, 0.1, 0.2, 0.3]),
        ("site.temp / 1 K", "", [272.15, 273.15, 274.15, 275.15]),
        ("-site.temp degC / 1 K", "", [274.15, 273.15, 272.15, 271.15]),
        ("(0 degC - (site.temp - 0 degC)) / 1 K", "", [274.15, 273.15, 272.15, 271.15]),
        ("(-site.temp + 15 degC) / 1 K", "", [16, 15, 14, 13]),
        ("site.share", "step = 2 h", [5, 25]),
        ("site.share", "step = 30 min; steps = 3", [0, 0, 10]),
        ("site.share", 'start = "2023-01-01 02:00"', [20, 30]),
        ("site.share kWh / interval(site) / 1 kW", "step = 2 h", [5, 25]),
        ("rows(site)", "steps = 2", [4, 4]),
    ],
)
def test_columns(expression, time, expected):
    assert series(expression, DATA, f"time {{ calendar = site; {time} }}", SITE) == near(expected)


def test_tables_meet_by_instant_unless_told_otherwise():
    files = SITE | {"b.csv": "time,x\n2023-01-01 01:00,7\n2023-01-01 02:00,8\n2023-01-01 03:00,9\n"}
    time = 'time { calendar = site; start = "2023-01-01 02:00" }'
    assert series("b.x", f'{DATA}\ndata b = "b.csv"', time, files) == [8, 9]
    time = "time { calendar = site; steps = 3 }"
    assert series("b.x", f'{DATA}\ndata b = "b.csv" {{ align = "rows" }}', time, files) == [7, 8, 9]


def test_a_scenario_picks_another_file():
    files = {"a.csv": "x\n1\n2\n", "b.csv": "x\n3\n4\n5\n"}
    body, time = 'data t = "a.csv"\nscenario b { t = "b.csv" }', "time { steps = rows(t); step = 1 h }"
    assert series("t.x", body, time, files, scenario="b") == [3, 4, 5]


@pytest.mark.parametrize(
    ("value", "time", "code"),
    [
        ("site.elec_demand kW", "calendar = site", "E0308"),
        ("site.share", "calendar = site", "E0303"),
        ("site.share kW", "steps = 5; step = 1 h", "E0403"),
        ("site.share kW", "steps = 4; step = 2 h", "E0412"),
    ],
)
def test_faults(value, time, code):
    assert faults(f"{DATA}\ndemand d: elec = {value}", f"time {{ {time} }}", SITE) == [code]


FLUVIUS = (
    'keep = ["Register=Afname Dag", "Register=Afname Nacht"]; missing = "zero"; timezone = "Europe/Brussels"'
)
REAL = {
    # The start of the file's name: the options of the manual, and each row's number in the file's unit.
    "pvgis": ("", "t.p / 1 W"),
    "renewables": ("", "t.electricity / 1 kW"),
    "entsoe": ("", "t.day_ahead_price / 1 EUR/MWh"),
    "smard": ('timezone = "Europe/Berlin"', "t.netzlast_originalauflösungen / interval(t) * 15 min / 1 MWh"),
    "chicago": ("", "(t.temperature - 0 degC) / 1 K"),
    "tmy3": ("", "t.ghi / 1 W/m2"),
    "pvwatts": ("", "t.ac_system_output / 1 W"),
    "open": ("", "(t.temperature_2m - 0 degC) / 1 K"),
    "fluvius": (FLUVIUS, "t.volume kWh / interval(t) * time.step / 1 kWh"),
    "enel": ('timezone = "Europe/Rome"', "t.value kWh / interval(t) * time.step / 1 kWh"),
    "slimmemeterportal": ('stamps = "end"; missing = "zero"', "t.levering m3 / interval(t) / 1 m3/h"),
    "eneco": ("", "t.verbruik_hoog_tarief kWh / interval(t) / 1 kWh/day"),
    "district": ("", "t.heat_demand_MW MW / 1 MW"),
}


@pytest.mark.parametrize("source", REAL)
def test_files_as_users_download_them(source):
    cases = json.loads(shared("cases/files/files.json").read_text("utf-8"))
    (case,) = (case for case in cases if case["file"].startswith(source))
    options, value = REAL[source]
    body = f'data t = "{shared("cases/files") / case["file"]}" {{ {options} }}\n'
    body += f"demand probe: elec = ({value} + 1000) kW"  # a demand cannot be negative
    values = flow(load(model(body, "time { calendar = t }")))
    assert len(values) == case["n_values"] + (source == "slimmemeterportal")
    assert sum(values) - 1000 * len(values) == pytest.approx(case["sum"], rel=1e-8)


@pytest.mark.parametrize(
    ("header", "unit", "advice"),
    [
        ("x_mw", "kW", "(site.column_1 * 1000) kW"),
        ("x (mwh)", "kWh", "(site.column_1 * 1000) kWh"),
        ("x_kw", "MW", "(site.column_1 / 1000) MW"),
        ("x_eur_mwh", "EUR/kWh", "(site.column_1 / 1000) EUR/kWh"),
        ("x [$/MWh]", "USD/kWh", "(site.column_1 / 1000) USD/kWh"),
        ("x [ct/kWh]", "EUR/kWh", "(site.column_1 / 100) EUR/kWh"),
        ("x (p/kWh)", "GBP/kWh", "(site.column_1 / 100) GBP/kWh"),
        ("x [°F]", "degC", "site.column_1 degF"),
        ("x [gal]", "L", "site.column_1 gal"),
        ("x_kw", "kW", None),
        ("x_kwh", "kW", None),
        ("x [$/MWh]", "USD/MWh", None),
        ("elec_kwh", "EUR/kWh", None),
        ("Turbine 2 MW", "kW", None),
        ("roof_w", "kW", None),
    ],
)
def test_a_header_that_names_another_unit(header, unit, advice):
    text = (
        HEAD
        + f"""data site = "site.csv"
    time {{ steps = 2; step = 1 h }}
    param x = site.column_1 {unit}
    demand load: elec = if x > 0 {unit} then 1 kW else 0
    source grid: elec {{ cost += 1 EUR/kWh * flow }}"""
    )
    found = load(text, {"site.csv": f"{header}\n3\n4\n"}).diagnostics
    assert [warning.hint.split("`")[1] for warning in found if warning.code == "W0511"] == [advice] * bool(
        advice
    )


@pytest.mark.parametrize(
    ("table", "unit", "found"),
    [
        ("x,Unit\n3,kWh\n4,KWH", "kWh", []),
        ("x,Unit\n3,Wh\n4,Wh", "kWh", [("W0511", "site.x Wh")]),
        ("x;Eenheid\n3;kWh\n4;kWh", "kW", [("W0511", "site.x kWh / interval(site)")]),
        ("Unit of measure,x\nMW,3\nMW,4", "kW", [("W0511", "site.x MW")]),
        ("x,Einheit\n3,ct/kWh\n4,ct/kWh", "EUR/kWh", [("W0511", "(site.x / 100) EUR/kWh")]),
        ("x,UOM\n3,Wh\n4,kWh", "kWh", [("W0512", 'keep = "UOM=Wh"')]),
        ("x [kWh],UOM\n3,kWh\n4,kVArh", "kWh", [("W0512", 'keep = "UOM=kWh"')]),
        ("x,Unit\n3,\n4,kWh", "kWh", []),
        ("usage,Units,x\n1,kWh,3\n2,kWh,4", "EUR", []),
        ("x,units\n3,1\n4,2", "kW", []),
        ("Unit,x\nBoiler A,3\nBoiler B,4", "kW", []),
    ],
)
def test_a_column_of_units(table, unit, found):
    text = f"""{HEAD}{DATA}
    time {{ steps = 2; step = 1 h }}
    demand load: elec = if site.x {unit} > 0 {unit} then 1 kW else 0
    source grid: elec {{ cost += 1 EUR/kWh * flow }}"""
    warnings = load(text, {"site.csv": table}).diagnostics
    assert [
        (warning.code, warning.hint.split("`")[1]) for warning in warnings if warning.code >= "W05"
    ] == found
