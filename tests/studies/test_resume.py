"""Output folders, interruptions and processes that die."""

import json
import os
import signal
import subprocess
import sys
from concurrent.futures import wait

import pytest
from pytest import approx

from ehdsl.studies.pools import Processes, signals_deferred
from ehdsl.studies.run import RunOptions
from ehdsl.studies.study import Study
from tests.studies.support import field, study, values, write_plant


def test_only_what_changed_is_solved_again(plant):
    first, _ = study(plant, "compare", "-o", "out")
    assert json.loads((plant / "out/result.json").read_text()) == first
    again, said = study(plant, "compare", "-o", "out")
    assert again == first and said.count("solved earlier") == 3
    (plant / "data/double.csv").write_text("load [kW]\n150\n150\n")
    changed, said = study(plant, "compare", "-o", "out")
    assert values(changed) == approx([5, 32, 30]) and said.count("solved earlier") == 2
    for more in (("--gap", "0.01"), ("--set", "grid.size=1 MW")):
        assert "solved earlier" not in study(plant, "compare", "-o", "out", *more)[1]
    write_plant(plant, "cost += 1 EUR/h\n")
    assert values(study(plant, "compare", "-o", "out")[0]) == approx([7, 34, 22])


def test_a_damaged_or_cut_short_run_is_solved_again(plant):
    study(plant, "compare", "cheap", "-o", "out")
    (kept,) = (plant / "out/runs").glob("*.json")
    kept.write_text(kept.read_text()[:100])
    document, said = study(plant, "compare", "cheap", "-o", "out")
    assert values(document) == approx([5]) and "solved earlier" not in said
    for _ in range(2):
        document, said = study(plant, "compare", "cheap", "-o", "out", "--time-limit", 0, status=4)
        assert field(document, "status") == ["stopped"] and "solved earlier" not in said


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(
    ("sign", "jobs"), [("SIGINT", "1"), ("SIGTERM", "2"), ("SIGHUP", "1"), ("SIGKILL", "2")]
)
def test_an_interrupted_study_goes_on(plant, sign, jobs):
    arguments = ["--vary", "price=0.01 EUR/kWh..0.3 EUR/kWh:30", "-o", "out", "--jobs", jobs]
    (plant / "scratch").mkdir()
    with subprocess.Popen(
        [sys.executable, "-m", "ehdsl", "sweep", "plant.hub", *arguments],
        cwd=plant,
        env=os.environ | {"TMPDIR": str(plant / "scratch")},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job would ignore it
    ) as process:
        assert process.stderr.readline().startswith("[1/30]")
        process.send_signal(getattr(signal, sign))
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == (-9 if sign == "SIGKILL" else 4)
    assert sign == "SIGKILL" or not list((plant / "scratch").iterdir())
    document, said = study(plant, "sweep", *arguments)
    assert 1 <= said.count("solved earlier") < 30
    assert values(document) == approx(list(range(1, 31)))


def test_a_dead_process_loses_one_run_and_edits_do_not_reach_the_others(plant):
    with Study(str(plant / "plant.hub"), [], RunOptions(), None) as planned:
        run = planned.plan("cheap", "cheap")
        (plant / "data/site.csv").unlink()
        pool = Processes(planned.inputs.folder, 2)
        try:
            futures = [pool.submit(run, None), pool.submit(run, None)]
            next(iter(pool._all[0]._processes.values())).terminate()
            wait(futures)
            lost, *solved = (future.result().document for future in [*futures, pool.submit(run, None)])
        finally:
            pool.close()
    assert lost["diagnostics"][0]["code"] == "E0904"
    assert [found["objective"]["value"] for found in solved] == approx([5, 5])


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_signal_waits_until_a_queue_is_done_with_its_lock():
    reached, before = [], signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), signals_deferred():
            signal.raise_signal(signal.SIGTERM)
            reached.append("the end")
    finally:
        signal.signal(signal.SIGTERM, before)
    assert reached == ["the end"]
