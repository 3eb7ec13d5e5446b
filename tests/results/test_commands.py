"""What scripts rely on in `solve`, `read` and `explain`."""

import csv
import json
import os
import subprocess
import sys

import pytest

from ehdsl.results.folder import csv_bytes
from ehdsl.results.tables import Table
from tests.results.support import boiler, solved_by
from tests.support import HEAD, load, run, solve

MODEL = boiler(demand="[80, 20, 90] kW", time='time { start = "2023-03-01"; steps = 3; step = 1 h }\n')
COMMAND = [sys.executable, "-m", "ehdsl", "solve", "m.hub", "-o", "out"]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "m.hub").write_text(MODEL)
    solved_by("highs-0", load(MODEL), tmp_path)
    return tmp_path


def written(folder):
    return {path.name: path.read_bytes() for path in (folder / "out").iterdir()}


@pytest.mark.parametrize(
    ("arguments", "exit_status", "status"),
    [
        (["solve"], 0, "optimal"),
        (["solve", "--set", "boiler.size=50 kW"], 3, "infeasible"),
        (["solve", "--set", "boiler.sise=50 kW"], 1, "error"),
        (["solve", "--time-limit", "0"], 4, "stopped"),
        (["read", "highs-0.sol"], 0, "optimal"),
        (["read", "highs-0.sol", "--set", "boiler.size=50 kW"], 1, "error"),
        (["read", "absent.sol"], 1, "error"),
    ],
)
def test_one_object_and_the_exit_status(folder, arguments, exit_status, status):
    done = run(arguments[0], "m.hub", *arguments[1:], "--json", cwd=folder)
    document = json.loads(done.stdout)
    assert (done.returncode, document["format"], document["status"]) == (exit_status, 1, status)
    assert ("objective" in document) == (exit_status == 0) == ("error[" not in done.stderr)


@pytest.mark.parametrize("arguments", [["read"], ["read", "x", "--gap", "-1"], ["explain", "nothing"]])
def test_wrong_usage(folder, arguments):
    done = run(arguments[0], "m.hub", *arguments[1:], cwd=folder)
    assert (done.returncode, done.stdout) == (2, "")


def test_read_writes_what_solve_does(folder):
    run("solve", "m.hub", "-o", "out", cwd=folder)
    ours = written(folder)
    assert "Objective: 9.5 EUR" in run("read", "m.hub", "highs-0.sol", "-o", "out", cwd=folder).stdout
    assert {name for name, content in written(folder).items() if content != ours[name]} == {"result.json"}
    rows = list(csv.DictReader(ours["series.csv"].decode().splitlines()))
    assert [row["boiler.heat [kW]"] for row in rows] == ["80", "20", "90"]


def test_a_full_disk_leaves_earlier_output_whole(folder):
    resource = pytest.importorskip("resource")
    solve(MODEL).write(folder / "out")
    before = written(folder)
    done = run(
        *("read", "m.hub", "highs-0.sol", "-o", "out"),
        cwd=folder,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500)),
    )
    assert (done.returncode, written(folder)) == (1, before)
    assert "cannot write" in done.stderr


def test_a_closed_pipe_costs_no_file(folder):
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run(COMMAND, cwd=folder, stdout=writing, stderr=subprocess.PIPE, text=True, check=False)
    os.close(writing)
    assert "Traceback" not in done.stderr and "internal" not in done.stderr
    assert json.loads(written(folder)["result.json"])["status"] == "optimal"


@pytest.mark.parametrize("command", [["solve"], ["sweep", "--vary", "boiler.size=100 kW,110 kW"]])
def test_warnings_and_progress_that_nobody_reads_cost_no_file(folder, command):
    (folder / "m.hub").write_text(f"{MODEL}param unused = 1\n")
    reading, writing = os.pipe()
    os.close(reading)
    subprocess.run(
        [*COMMAND[:3], *command, *COMMAND[4:]], cwd=folder, stdout=writing, stderr=writing, check=False
    )
    os.close(writing)
    assert b"boiler" in (folder / "out/sizes.csv").read_bytes()


@pytest.mark.skipif(os.name != "posix", reason="closes a stream before the program starts")
@pytest.mark.parametrize("stream", [1, 2])
def test_a_stream_that_is_closed_from_the_start(folder, stream):
    done = run(*COMMAND[3:], cwd=folder, preexec_fn=lambda: os.close(stream))
    assert done.returncode == 0, done.stderr
    assert json.loads(written(folder)["result.json"])["status"] == "optimal"


def test_old_tables_do_not_pass_for_an_infeasible_runs(folder):
    solve(MODEL).write(folder / "out")
    solve(boiler()).write(folder / "out")
    assert list(written(folder)) == ["result.json"]


def test_cells_stay_text():
    assert csv_bytes(Table("t", ["=a", "b"], [["@x", -1.5]])) == b"'=a,b\n'@x,-1.5\n"


def test_to_pandas():
    pytest.importorskip("pandas")
    frame = solve(MODEL).to_pandas()
    assert frame.loc["2023-03-01 01:00", "boiler.heat"] == pytest.approx(20)
    assert frame.attrs["units"]["boiler.heat"] == "kW"


@pytest.mark.parametrize("command", [["solve"], ["sweep", "--vary", "load.flow=1 kW,2 kW"]])
def test_a_report_without_a_folder_is_refused_before_the_solve(tmp_path, command):
    text = """time { steps = 1; step = 1 h }
    demand load: elec = 1 kW
    source grid: elec { cost += 1 EUR/kWh * flow }"""
    (tmp_path / "plant.hub").write_text(HEAD + text)
    arguments = [*command, "plant.hub", "--report", "out/plant.html"]
    done = run(*arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (1, "")
    assert "cannot write out/plant.html: its folder does not exist" in done.stderr
    assert run(*arguments, "-o", "out", cwd=tmp_path).returncode == 0
    assert (tmp_path / "out/plant.html").exists()
