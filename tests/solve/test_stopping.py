"""Ctrl-C and time limits end a solve with the best solution so far."""

import os
import signal

import pytest

import ehdsl
from tests.benchmarks import cases
from tests.support import codes, run, shared


@pytest.mark.parametrize(("method", "steps"), [("auto", 1440), ("direct", 168)])
def test_ctrl_c_keeps_the_best_design(tmp_path, method, steps):
    model, seen = ehdsl.load(cases.build_variant(tmp_path, steps)), []

    def interrupt(progress):
        if progress.best is not None:
            seen.append(progress)
            os.kill(os.getpid(), signal.SIGINT)

    before = signal.getsignal(signal.SIGINT)
    result = model.solve(method=method, gap=0, progress=interrupt)
    assert (result.status, result.interrupted) == ("feasible", True)
    assert result.objective <= seen[0].best * (1 + 1e-9)
    assert signal.getsignal(signal.SIGINT) is before
    optimum = model.solve(gap=1e-7).objective
    assert result.gap is None or result.objective * (1 - result.gap) <= optimum * (1 + 1e-9)
    assert optimum <= result.objective * (1 + 1e-7)


@pytest.mark.parametrize("method", ["auto", "direct", "decompose"])
def test_no_time_gives_no_solution(tmp_path, method):
    result = ehdsl.load(cases.district(tmp_path, 720)).solve(method=method, time_limit=0)
    assert (result.status, result.objective, codes(result.diagnostics)) == ("stopped", None, ["E0605"])


@pytest.fixture
def committed():
    overrides = {"chp.min_load": "50%", "time.steps": 720}
    return ehdsl.load(shared("cases/hospital/hospital.hub"), overrides=overrides)


def test_a_first_design_within_the_gap_ends_the_solve(committed):
    result = committed.solve(gap=0.02)
    assert (result.status, result.method) == ("optimal", "decompose, made whole in windows")
    assert result.gap <= 0.02
    flow = result.series["chp.elec"]
    assert flow[flow > 1e-5].min() >= 0.5 * result.sizes["chp"] - 1e-5


def test_ctrl_c_keeps_the_first_design_and_its_gap(committed):
    def interrupt(progress):
        if progress.best is not None:
            os.kill(os.getpid(), signal.SIGINT)

    result = committed.solve(gap=0, progress=interrupt)
    assert (result.status, result.interrupted) == ("feasible", True)
    assert 0 < result.gap <= 0.02


def test_a_stopped_solve_exits_with_4(tmp_path):
    done = run("solve", cases.district(tmp_path, 8760), "--method", "direct", "--time-limit", "2")
    assert done.returncode == 4
    assert "time limit" in done.stderr


def test_the_solver_prints_nothing(tmp_path, capfd):
    ehdsl.load(cases.district(tmp_path, 24)).solve()
    assert capfd.readouterr() == ("", "")


def test_ctrl_c_while_the_command_is_imported(tmp_path):
    # `-m` imports from the working folder first.
    (tmp_path / "click.py").write_text("raise KeyboardInterrupt")
    done = run("--version", cwd=tmp_path)
    assert (done.returncode, done.stderr) == (4, "stopped\n")
