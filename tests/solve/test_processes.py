"""A solve leaves nothing behind: no thread, no process, and no mark on the caller's own HiGHS."""

import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import psutil
import pytest

import ehdsl
from ehdsl.solve.backends import process
from ehdsl.solve.backends.highs import backend
from ehdsl.solve.monitor import Monitor
from ehdsl.solve.parallel import THREAD_NAME
from tests.benchmarks import cases
from tests.solve.backends.test_interface import ENGINE
from tests.solve.hubs import random_hub
from tests.support import ROOT, load


def own_highs(threads):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", threads)
    highs.addVar(0, 1)
    highs.run()
    return highs.getModelStatus()


@pytest.fixture
def nothing_left():
    before = psutil.Process().children(recursive=True)
    yield
    assert not [thread for thread in threading.enumerate() if thread.name == THREAD_NAME]
    assert set(psutil.Process().children(recursive=True)) <= set(before)


@pytest.mark.parametrize("threads", [1, 3])
def test_the_caller_s_own_highs_works_after_and_before_ours(threads):
    def work():
        model = load(random_hub(1, 96))
        first = model.solve(method="decompose")
        assert load(ENGINE).solve().prices
        assert own_highs(threads) == highspy.HighsModelStatus.kOptimal
        assert model.solve(method="decompose").method == first.method == "decompose"
        assert own_highs(threads) == highspy.HighsModelStatus.kOptimal

    with ThreadPoolExecutor(1) as pool:
        pool.submit(work).result()


def test_a_large_run_gives_the_same_in_a_child(monkeypatch, nothing_left):
    monkeypatch.setattr(backend, "_LARGE", 0)
    monkeypatch.setattr(highspy.Highs, "run", None)
    result = load(ENGINE).solve(method="direct")
    assert (result.status, result.objective) == ("optimal", pytest.approx(4.5))


def test_without_a_python_to_start_a_thread_does_it(monkeypatch):
    monkeypatch.setattr(backend, "_LARGE", 0)
    monkeypatch.setattr(sys, "executable", "")
    assert load(ENGINE).solve(method="direct").objective == pytest.approx(4.5)


def deaf(channel):
    channel.improved(np.array([float(os.getpid())]), 5.0, 4.0)
    time.sleep(600)


def crashing(channel):
    channel.improved(np.zeros(1), 5.0, 4.0)
    os._exit(7)


def test_a_solver_that_does_not_stop_is_killed_and_its_incumbent_kept(nothing_left):
    monitor = Monitor(listener=lambda _: monitor.stop("Ctrl-C"))
    found = process.in_child(deaf, monitor, 0.0)
    assert (found.status, found.bound) == ("feasible", 4.0)
    assert not psutil.pid_exists(int(found.values[0]))


def test_a_crash_keeps_the_incumbent(nothing_left):
    monitor = Monitor()
    assert process.in_child(crashing, monitor, 0.0).status == "feasible"
    assert monitor.stop_reason == "a crash"


def test_the_child_dies_with_a_script_that_has_no_main_guard(tmp_path):
    (tmp_path / "script.py").write_text(
        "from ehdsl.solve.backends.process import in_child\n"
        "from ehdsl.solve.monitor import Monitor\n"
        "from tests.solve.test_processes import deaf\n"
        "in_child(deaf, Monitor(listener=lambda _: print('running', flush=True)), 0.0)\n"
    )
    options = {"env": os.environ | {"PYTHONPATH": str(ROOT)}, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, tmp_path / "script.py"], **options) as script:
        assert script.stdout.readline().strip() == b"running"
        child = psutil.Process(script.pid).children(recursive=True)[-1]
        script.kill()
    for _ in range(3000):
        try:
            if child.status() == psutil.STATUS_ZOMBIE:
                return
        except psutil.NoSuchProcess:
            return
        time.sleep(0.01)
    child.kill()
    pytest.fail("the child ran on")


@pytest.mark.skipif(os.name == "nt", reason="needs signals")
def test_a_signal_that_raises_ends_the_solve_first(tmp_path, nothing_left):
    def terminate(progress):
        if progress.doing == "solving" and not sent:
            sent.append(os.kill(os.getpid(), signal.SIGTERM))

    sent, before = [], signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            ehdsl.load(cases.build_variant(tmp_path, 336)).solve(method="direct", gap=0, progress=terminate)
    finally:
        signal.signal(signal.SIGTERM, before)


def test_all_work_after_the_limit_shares_one_overtime():
    monitor = Monitor(100)
    assert monitor.afterwards(60).left == pytest.approx(47, abs=1)
    assert monitor.afterwards(105).left <= 2.001
    assert monitor.afterwards(108).left == 0
    assert Monitor().afterwards(108).left == np.inf
