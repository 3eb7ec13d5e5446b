"""Files in real export formats, through `ehdsl data` and through a model, against their recorded values."""

import json
import re
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import ehdsl
from ehdsl.cli.main import cli
from ehdsl.data import make_calendar, read_table
from tests.support import HEAD, codes

FOLDER = Path(__file__).parent / "exports"
CASES = json.loads((FOLDER / "expected.json").read_text("utf-8"))
REFUSED = {
    "running_total.csv": "E0522",
    "spring_row_value.csv": "E0515",
    "home_assistant_history.csv": "E0516",
}
UNITS = {"home_assistant_history.csv": " kWh"}
"""What a model must add, because the file does not say it."""
DEMANDS = {
    # At 1 EUR/kWh, each makes the cost the total in the case's unit, or the mean price plus 1000.
    "energy": "{} / interval(m)",
    "power": "{}",
    "irradiance": "{} * 1 m2",
    "price": "({} / (1 {unit}) + 1000) * 1 kWh / ({hours} h)",
}


def model(folder, case, options, column=None):
    settings = "; ".join(f"{name} = {json.dumps(value)}" for name, value in options.items())
    column = column or f'm["{case["column"]}"]{UNITS.get(case["file"], "")}'
    demand = DEMANDS[case["kind"]].format(
        column, unit=case["unit"], hours=case["steps"] * case["step_minutes"] / 60
    )
    step = "; step = 1 h" * (case["file"] in UNITS)
    (folder / "m.hub").write_text(
        f"""{HEAD}data m = "{(FOLDER / case["file"]).as_posix()}" {{ {settings} }}
        time {{ calendar = m{step} }}
        demand load: elec = {demand}
        source grid: elec {{ cost += 1 EUR/{"MWh" if case["unit"] == "MWh" else "kWh"} * flow }}""",
        encoding="utf-8",
    )
    return ehdsl.load(folder / "m.hub")


def figure(result, case):
    return result.objective - 1000 * (case["kind"] == "price")


def following_the_hint(folder, case):
    """Return the case's options and, if the file is refused with those, the first one that the hint names."""
    if case["file"] not in REFUSED:
        return case["options"]
    assert case["either_refused"]
    with pytest.raises(ehdsl.ModelError) as caught:
        model(folder, case, case["options"])
    (error,) = [found for found in caught.value.diagnostics if found.severity == "error"]
    assert error.code == REFUSED[case["file"]]
    name, value = re.search(r"`(\w+) = ([^`]+)`", error.hint).groups()
    return case["options"] | {name: json.loads(value)}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_an_export(tmp_path, case):
    options = following_the_hint(tmp_path, case)
    result = model(tmp_path, case, options).solve()
    assert figure(result, case) == pytest.approx(case["total"], abs=5e-7)

    given = {name: tuple(value) if isinstance(value, list) else value for name, value in options.items()}
    table = read_table(FOLDER / case["file"], case["file"], given)
    calendar = make_calendar(table, None, None, 1.0 if case["file"] in UNITS else None, None)
    peak = int(np.argmax(table.series(table.column(case["column"], True), calendar).values))
    start, step = datetime.fromisoformat(calendar.iso()[0]), timedelta(seconds=calendar.step)
    assert start == datetime.fromisoformat(case["first_step_utc"])
    assert (step, calendar.steps) == (timedelta(minutes=case["step_minutes"]), case["steps"])
    assert start + peak * step == datetime.fromisoformat(case["peak_step_utc"])

    settings = [f"--set={name}={json.dumps(value)}" for name, value in options.items()]
    shown = CliRunner().invoke(cli, ["data", str(FOLDER / case["file"]), *settings], catch_exceptions=False)
    assert (shown.exit_code, "error" in shown.stderr) == (0, False)


@pytest.mark.parametrize(
    ("file", "column"),
    [
        ("enedis_load_curve.csv", "m.valeur W"),
        ("enedis_load_curve.csv", "m.valeur * 1 W"),
        ("enedis_load_curve.csv", "(m.valeur / 1000) kW"),
        ("uk_settlement_spring.csv", "m.nd MW"),
        ("marginalpdbc_20240618.1", "m.spain EUR/MWh"),
        ("pvgis_tmy.csv", 'm["G(h)"] W/m2'),
        ("sma_explorer.csv", "m.analog"),
    ],
)
def test_other_ways_to_write_a_column(tmp_path, file, column):
    (case,) = [case for case in CASES if case["file"] == file]
    loaded = model(tmp_path, case, case["options"], column)
    assert "W0511" not in codes(loaded.diagnostics)
    assert figure(loaded.solve(), case) == pytest.approx(case["total"], abs=5e-7)


def test_a_unit_that_the_title_contradicts(tmp_path):
    (warning,) = [
        found for found in model(tmp_path, CASES[-1], {}, "m.valeur kW").diagnostics if found.code == "W0511"
    ]
    assert "`m.valeur W`" in warning.hint


def test_an_epw_file_is_not_shifted_twice():
    path = FOLDER / "pvgis.epw"
    assert "hour 1 is read as 00:00 to 01:00" in CliRunner().invoke(cli, ["data", str(path)]).stdout
    assert (
        make_calendar(read_table(path, "w", {"stamps": "end"}), None, None, None, None).label(0)
        == "2023-01-01 00:00"
    )


def test_a_list_of_holidays(tmp_path):
    (tmp_path / "h.csv").write_text(
        "date,name\n2023-01-01,New Year\n2023-06-24,Midsummer\n2023-12-26,Boxing Day\n"
    )
    shown = CliRunner().invoke(cli, ["data", str(tmp_path / "h.csv")])
    assert (shown.exit_code, shown.stderr, "a list, and no series" in shown.stdout) == (0, "", True)
