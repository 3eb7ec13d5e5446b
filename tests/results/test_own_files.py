"""Output never takes the place of a file that the model reads."""

import pytest

import ehdsl
from tests.support import HEAD, run

DATA = "load [kW]\n10\n"


def model(folder, table):
    (folder / table).write_text(DATA)
    (folder / "m.hub").write_text(
        HEAD
        + f"""data site = "{table}"
        time {{ steps = 1; step = 1 h }}
        demand d: elec = site.load
        source grid: elec {{ size = 20 kW; cost += 1 EUR/kWh * flow }}
        scenario small {{ grid.size = 5 kW }}"""
    )
    return folder / "m.hub"


@pytest.mark.parametrize(("command", "table"), [("solve", "prices.csv"), ("compare", "sizes.csv")])
def test_commands_refuse(tmp_path, command, table):
    done = run(command, model(tmp_path, table), "-o", tmp_path)
    assert (done.returncode, "the model reads it" in done.stderr) == (1, True)
    assert (tmp_path / table).read_text() == DATA


def test_the_api_refuses(tmp_path):
    with pytest.raises(ehdsl.ModelError, match="the model reads it"):
        ehdsl.load(model(tmp_path, "series.csv")).solve().write(tmp_path)
    assert (tmp_path / "series.csv").read_text() == DATA


def test_a_run_without_a_solution_deletes_only_an_earlier_run_s_tables(tmp_path):
    (tmp_path / "prices.csv").write_text("mine")
    assert run("solve", model(tmp_path, "site.csv"), "--scenario", "small", "-o", tmp_path).returncode == 3
    assert (tmp_path / "prices.csv").read_text() == "mine"


def test_another_name_of_the_same_file_is_refused_too(tmp_path):
    """A hard link stands in for a file system that ignores case."""
    path = model(tmp_path, "Prices.txt")
    (tmp_path / "prices.csv").hardlink_to(tmp_path / "Prices.txt")
    with pytest.raises(ehdsl.ModelError, match="the model reads it"):
        ehdsl.load(path).solve().write(tmp_path)
