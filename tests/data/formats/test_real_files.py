"""Files as users download them, against the counts and sums that are recorded with them."""

import json
from pathlib import Path

import pytest

from ehdsl.data import read_table
from tests.data.tables import calendar, fault, own_calendar

FOLDER = Path(__file__).parents[4] / "shared" / "cases" / "files"
pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason="other people's files in ../shared are absent")
CASES = json.loads((FOLDER / "files.json").read_text("utf-8")) if FOLDER.is_dir() else []
GAS = "slimmemeterportal_gas_hourly_2023.xlsx"
FLUVIUS = {"keep": ("Register=Afname Dag", "Register=Afname Nacht"), "missing": "zero"}
USES = {
    # The start of the file's name: the columns, the first one's unit, the options, the first step.
    "pvgis": ("P", "W", {}, "2023-01-01T00:00:00+00:00"),
    "renewables": ("electricity", "kW", {}, "2019-01-01T00:00:00+00:00"),
    "entsoe": ("day_ahead_price", "EUR/MWh", {}, "2022-01-01T00:00:00+01:00"),
    "smard": (
        "netzlast_originalauflösungen",
        "MWh",
        {"timezone": "Europe/Berlin"},
        "2024-03-01T00:00:00+01:00",
    ),
    "chicago": ("temperature ghi", "degC", {}, "2023-01-01T00:00:00-06:00"),
    "tmy3": ("ghi dry_bulb", "W/m2", {}, "2023-01-01T00:00:00-05:00"),
    "pvwatts": ("ac_system_output", "W", {}, "2023-01-01T00:00:00"),
    "open": ("temperature_2m", "degC", {}, "2023-01-01T00:00:00+02:00"),
    "fluvius": ("volume", None, FLUVIUS | {"timezone": "Europe/Brussels"}, "2021-10-16T00:00:00+02:00"),
    "enel": ("value", None, {}, "2024-09-01T00:00:00"),
    "slimmemeterportal": (
        "levering",
        None,
        {"stamps": "end", "missing": "zero"},
        "2023-01-01T00:00:00+01:00",
    ),
    "eneco": ("verbruik_hoog_tarief verbruik_laag_tarief", None, {}, "2020-01-01T00:00:00"),
    "district": ("heat_demand_MW", None, {}, "2020-01-01T00:00:00"),
}


@pytest.mark.parametrize("by_calendar", [True, False])
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_count_and_sum(case, by_calendar):
    names, unit, options, start = USES[case["file"].split("_")[0]]
    table = read_table(FOLDER / case["file"], case["file"], options)
    assert own_calendar(table).iso()[0] == start
    assert table.column(names.split()[0]).unit == unit
    for name, expected in zip(names.split(), (case, case.get("second_column")), strict=False):
        series = table.series(table.column(name), own_calendar(table) if by_calendar else None)
        assert len(series.values) == table.row_count == case["n_values"] + (case["file"] == GAS)
        assert series.values.sum() == pytest.approx(expected["sum"], rel=1e-12)
        found = {"first": series.values[0], "last": series.values[-1], "max": series.values.max()}
        assert all(value == expected.get(key, value) for key, value in found.items())
        assert [note.code for note in series.notes] == ["W0501"] * ("missing" in options)


def test_the_missing_hour_is_named():
    table = read_table(FOLDER / GAS, GAS, {"stamps": "end"})
    text = fault("E0513", table.series, table.column("levering"), own_calendar(table))
    assert "row 7227" in text
    assert "2023-10-29 02:00 +02:00 to 2023-10-29 02:00 +01:00 CET (1 h)" in text


def test_weather_fits_a_calendar_of_another_year_and_zone():
    """The first hour in Chicago, at -12.2 degC, begins at 07:00 in Berlin."""
    table = read_table(FOLDER / "chicago_tmy2_jan_mar.epw", "w", {})
    on = calendar("2031-01-01 07:00", 2, zone="Europe/Berlin")
    assert table.series(table.column("temperature"), on).values.tolist() == [-12.2, -11.7]
