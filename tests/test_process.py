"""A script's process is left as it was found, and its threads may load models at once."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.check.support import number
from tests.support import ROOT

SCRIPT = """
import csv, decimal, gc, locale, logging, os, random, signal, sys, threading, warnings
import numpy as np

def state():
    return {
        "recursion": sys.getrecursionlimit(),
        "stack": threading.stack_size(),
        "signals": [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)],
        "environment": dict(os.environ),
        "warnings": list(warnings.filters),
        "gc": (gc.isenabled(), gc.get_threshold(), gc.get_freeze_count()),
        "numpy": (np.geterr(), np.get_printoptions(), np.random.get_state()[1].tolist()),
        "random": random.getstate(),
        "folder": os.getcwd(),
        "path": list(sys.path),
        "streams": (sys.stdout, sys.stderr, sys.excepthook),
        "logging": (logging.root.level, list(logging.root.handlers)),
        "csv": csv.field_size_limit(),
        "locale": locale.setlocale(locale.LC_ALL),
        "decimal": decimal.getcontext().prec,
    }

np.seterr(all="raise")
before = state()
import ehdsl
model = ehdsl.load(sys.argv[1])
model.write("model.lp")
result = model.solve()
result.write("results")
ehdsl.write_report("report.html", model, result)
print(result.status, [name for name, value in state().items() if value != before[name]])
"""


def test_nothing_is_left_behind(tmp_path):
    command = [sys.executable, "-c", SCRIPT, ROOT / "ehdsl/cli/starter/model.hub"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.stdout == "optimal []\n", done.stderr


def test_deep_models_load_in_threads(monkeypatch):
    def deep(count):
        params = (f"param p{k + 1} = p{k} + 1" for k in range(count))
        return number(f"p{count}", "\n".join([*params, "param p0 = 0"]))

    monkeypatch.setattr(sys, "setrecursionlimit", lambda _: pytest.fail("the limit is the caller's"))
    counts = [400, 3, 300, 3]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(deep, counts)) == counts
