"""A real Dask scheduler and two workers, each a process on loopback."""

import json
import os
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest
from pytest import approx

from tests.studies.support import field, study, values, write_plant

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with ExitStack() as stack:

        def start(role, *arguments):
            folder = tmp_path_factory.mktemp(role)
            command = [sys.executable, "-m", f"distributed.cli.dask_{role}", *map(str, arguments)]
            local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
            process = subprocess.Popen(
                command + local,
                cwd=folder,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"TMPDIR": str(folder)},
            )
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        card = tmp_path_factory.mktemp("card") / "scheduler.json"
        scheduler = start("scheduler", "--port", 0, "--scheduler-file", card)
        workers = [start("worker", "--scheduler-file", card, "--nthreads", 1, "--no-nanny") for _ in range(2)]
        deadline = time.monotonic() + 120
        while not card.exists() and time.monotonic() < deadline:
            time.sleep(0.1)
        assert card.exists(), "the scheduler did not start"
        with distributed.Client(scheduler_file=str(card), timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield json.loads(card.read_text())["address"], workers, scheduler


def test_messages_from_workers_show_the_user_s_paths(plant, cluster):
    write_plant(plant, 'import "lib/more.hub"\nscenario short { load.flow = huge }\n')
    (plant / "library").mkdir()
    (plant / "library/more.hub").write_text("import std.grid\nparam huge = 1 MW\n")
    (plant / "lib").symlink_to("library")
    document, said = study(plant, "compare", "doubled", "short", "--scheduler", cluster[0])
    assert document == study(plant, "compare", "doubled", "short")[0]
    assert field(document, "status") == ["optimal", "infeasible"]
    assert "--> plant.hub:" in said


def test_an_outage_s_starts_run_on_workers(plant, cluster):
    """120 kWh serve two hours of 50 kW."""
    failed = "grid.enabled = false; green.enabled = false"
    write_plant(
        plant, f"scenario cut {{ {failed}; store battery: elec {{ size = 120 kWh; initial = 100% }} }}\n"
    )
    document, _ = study(plant, "outage", "--during", "cut", "--scheduler", cluster[0])
    assert document["outage"]["hours"] == [2, 2]


def sweep_until(plant, address, mishap):
    """Return a sweep's JSON and exit status, with `mishap` called after its first run."""
    vary = [
        "--vary",
        "price=0.01 EUR/kWh..0.3 EUR/kWh:30",
        "--vary",
        'site="data/site.csv","data/double.csv"',
    ]
    command = [sys.executable, "-m", "ehdsl", "sweep", "plant.hub", *vary, "--json", "--scheduler", address]
    with subprocess.Popen(
        command, cwd=plant, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            assert process.stderr.readline().startswith("[1/60]")
            mishap()
            assert process.poll() is None
            printed, said = process.communicate(timeout=120)
        finally:
            process.kill()
    assert "Traceback" not in said, said
    return json.loads(printed), process.returncode


def test_a_study_outlives_a_worker_and_its_own_files(plant, cluster):
    address, workers, _ = cluster

    def mishap():
        for path in (plant / "plant.hub", *plant.glob("data/*")):  # so that no worker can read them here
            path.unlink()
        workers[0].kill()

    document, status = sweep_until(plant, address, mishap)
    assert (values(document), status) == (approx([k * n for k in range(1, 31) for n in (1, 2)]), 0)


def test_finished_runs_outlive_the_scheduler(plant, cluster):
    address, _, scheduler = cluster
    document, status = sweep_until(plant, address, scheduler.kill)
    assert (set(field(document, "status")), status) == ({"optimal", "error"}, 1)
