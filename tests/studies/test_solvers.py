"""The choice of solver, its threads, log and options, on the command line and in studies."""

import io
import json
import shutil
import threading

import pytest
from pytest import approx

from ehdsl.solve import parallel
from ehdsl.solve.monitor import Monitor
from ehdsl.solve.settings import SolverSettings
from tests.solve.hubs import random_hub
from tests.studies.support import field, run, study, values, write_plant
from tests.support import load

needs_cbc = pytest.mark.skipif(not shutil.which("cbc"), reason="needs cbc")


def test_the_command_line_wins_over_the_block(plant):
    write_plant(plant, "solver { time_limit = 0 s }\n")
    assert run("solve", "plant.hub", cwd=plant).returncode == 4
    assert field(study(plant, "compare", "cheap", status=4)[0], "status") == ["stopped"]
    assert values(study(plant, "compare", "cheap", "--time-limit", 60)[0]) == approx([5])
    done = run("solve", "plant.hub", "--time-limit", 60, "--log", "-", "--json", cwd=plant)
    assert json.loads(done.stdout)["solver"]["name"] == "highs"
    assert "Model status" in done.stderr


@needs_cbc
def test_workers_get_the_solver_and_send_their_logs(plant):
    write_plant(plant, 'scenario other { solver.name = "cbc" }\n')
    document, _ = study(plant, "compare", "cheap", "other", "-j", 2, "--log", "runs.log")
    assert values(document) == approx([5, 10])
    assert [found["name"] for found in field(document, "solver")] == ["highs", "cbc"]
    log = (plant / "runs.log").read_text()
    assert "=== cheap ===" in log and "CBC" in log.partition("=== other ===")[2]


@needs_cbc
def test_a_run_is_resumed_only_with_the_same_solver_and_options(plant):
    def earlier(*more):
        return "solved earlier" in study(plant, "compare", "cheap", "-o", "out", *more)[1]

    changes = [(), ("--solver", "cbc"), ("--threads", 1), ("--solver-option", "presolve=off")]
    assert [earlier(*more) for more in changes] == [False] * 4
    assert earlier("--solver", "cbc", "--log", "a.log")


@pytest.mark.parametrize("command", ["solve", "compare"])
@pytest.mark.parametrize("log", ["data/site.csv", "nowhere/a.log"])
def test_a_log_that_cannot_be_written(plant, command, log):
    done = run(command, "plant.hub", "--log", log, cwd=plant)
    assert (done.returncode, "E0802" in done.stderr) == (1, True)
    assert (plant / "data/site.csv").read_text().startswith("load")


@pytest.mark.parametrize(
    ("more", "status"),
    [
        (("--solver", "glpk"), 2),
        (("--threads", 0), 2),
        (("--solver-option", "presolve"), 2),
        (("--solver-option", "presolve=maybe"), 1),
        (("--solver-option", "presolve=off", "--method", "decompose"), 1),
        (("--solver", "cbc", "--method", "decompose"), 1),
    ],
)
def test_wrong_choices(plant, more, status):
    done = run("solve", "plant.hub", *more, cwd=plant)
    assert (done.returncode, "E0608" in done.stderr) == (status, status == 1)


def test_the_report_repeats_the_options_but_not_the_log(plant):
    more = "--solver-option", "presolve=off", "--log", "private.log", "--report", "a.html"
    assert run("solve", "plant.hub", *more, cwd=plant).returncode == 0
    page = (plant / "a.html").read_text(encoding="utf-8")
    assert "--solver-option presolve=off" in page and "private.log" not in page


@needs_cbc
def test_the_report_names_the_solver(plant):
    study(plant, "compare", "cheap", "--solver", "cbc", "--report", "a.html")
    assert ", CBC " in (plant / "a.html").read_text(encoding="utf-8")


@needs_cbc
def test_verifying_uses_the_same_solver(plant):
    pytest.importorskip("scipy")
    rows = "".join(f"2023-01-{1 + hour // 24:02} {hour % 24:02}:00,50\n" for hour in range(72))
    (plant / "data/site.csv").write_text("time,load [kW]\n" + rows)
    days = "time { calendar = site; typical_days = 1 }"
    done = run(
        "solve", "plant.hub", "--set", days, "--verify", "--solver", "cbc", "--log", "-", "--json", cwd=plant
    )
    assert json.loads(done.stdout)["verification"]["objective"]["value"] == approx(72 * 50 * 0.1)
    assert done.stderr.count("Welcome to the CBC") == 2


def test_the_decomposition_logs_its_progress():
    log = io.StringIO()
    assert load(random_hub(1, 96)).solve(method="decompose", log=log, threads=1).method == "decompose"
    assert ": decomposition" in log.getvalue()


def test_threads_limit_our_own(monkeypatch):
    def count(threads):
        monitor, seen = Monitor(settings=SolverSettings(threads=threads)), set()
        tasks = [lambda: seen.add(threading.current_thread())] * 20
        cores = parallel.in_own_thread(
            lambda: parallel.in_threads(tasks, monitor) and parallel.core_count(), monitor
        )
        assert len(seen) <= cores
        return cores

    monkeypatch.setattr(parallel, "_cores", lambda: 8)
    assert [count(1), count(3), count(100), count(None)] == [1, 3, 8, 8]
