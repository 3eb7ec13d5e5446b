import json
import subprocess
import sys

import pytest
from click.testing import CliRunner

from ehdsl.cli.main import cli
from ehdsl.data.formats.registry import FIXED_LAYOUTS, SERVICES, WORKBOOKS
from tests.data.tables import stamped, times


@pytest.fixture
def run(tmp_path):
    def run(text, *arguments):
        (tmp_path / "t.csv").write_text(text)
        return CliRunner().invoke(cli, ["data", str(tmp_path / "t.csv"), *arguments], catch_exceptions=False)

    return run


def test_the_summary(run):
    result = run(stamped(times("2023-01-01", 4, 0.25), header="time,Heat Demand [kW]"))
    assert "2023-01-01 00:00 to 2023-01-01 01:00" in result.stdout
    assert "15 min" in result.stdout
    assert result.stdout.split()[-9:] == [
        ".heat_demand",
        "Heat",
        "Demand",
        "[kW]",
        "kW",
        "1",
        "2.5",
        "4",
        "10",
    ]
    assert (result.exit_code, result.stderr) == (0, "")


def test_json_and_options(run):
    result = run("k;x\na;1.234\nb;5\nc;7\n", "--json", "--set", "decimal=,", "--set", 'keep=["k=a", "k=b"]')
    column = json.loads(result.stdout)["columns"][1]
    assert (column["write"], column["values"], column["sum"]) == (".x", 2, 1239)


def test_faults(run):
    assert run("n,x\n1,1\n2,\n").exit_code == 0
    assert "error[E0508]" in run("n,x\n1,1\n2,\n").stderr
    assert run("x\n1\n\n2\n").exit_code == 1
    assert run("x\n1\n", "--set", "oops").exit_code == 2
    result = run("", "--json")
    assert (result.exit_code, json.loads(result.stdout)["diagnostics"][0]["code"]) == (1, "E0504")


def test_a_clean_file_needs_no_heavy_module(tmp_path):
    (tmp_path / "t.csv").write_text(stamped(times("2023-01-01", 100), [1.234] * 100))
    script = """if True:
        import pathlib, sys
        from ehdsl.data import make_calendar, read_table
        table = read_table(pathlib.Path("t.csv"), "t.csv", {})
        table.series(table.column("x"), make_calendar(table, None, None, None, None))
        print(*sys.modules)"""
    modules = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, check=True, text=True
    )
    heavy = {"charset_normalizer", "python_calamine", "zoneinfo", "numpy.ma"}
    heavy |= {f"ehdsl.data.{name}" for name in ("numbers.localized", "layout.reshape", "layout.metadata")}
    heavy |= {f"ehdsl.data.formats.{name}" for name in (*WORKBOOKS, *FIXED_LAYOUTS, *SERVICES)}
    assert not heavy & set(modules.stdout.split())
