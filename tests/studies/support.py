"""A model whose optima can be worked out by hand, and a way to run a study of it."""

import io
import json
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from subprocess import CompletedProcess
from unittest.mock import patch

from ehdsl.cli import main

PLANT = """\
carrier elec
metric cost in EUR
metric co2 in kg
minimize cost
data site = "data/site.csv"
time { steps = 2; step = 1 h }
param price = 0.1 EUR/kWh
demand load: elec = site.load
source grid: elec { size = 200 kW; cost += price * flow; co2 += 0.5 kg/kWh * flow }
source green: elec { size = 0 .. 100 kW; cost += 0.3 EUR/kWh * flow + 0.02 EUR/kWh * size }
scenario cheap { price = 0.05 EUR/kWh }
scenario dear { price = 0.5 EUR/kWh }
scenario doubled { site = "data/double.csv" }
"""
"""100 kWh cost 10 EUR and 50 kg from the grid, or 32 EUR and nothing from 50 kW of `green`."""


def write_plant(folder, more=""):
    (folder / "data").mkdir(exist_ok=True)
    (folder / "data/site.csv").write_text("load [kW]\n50\n50\n")
    (folder / "data/double.csv").write_text("load [kW]\n100\n100\n")
    (folder / "plant.hub").write_text(PLANT + more)


def run(*arguments, cwd):
    """Run `ehdsl` in this process, which saves starting one."""
    command, out, err = ["ehdsl", *map(str, arguments)], io.StringIO(), io.StringIO()
    with chdir(cwd), patch.object(sys, "argv", command), redirect_stdout(out), redirect_stderr(err):
        status = main._run()
    return CompletedProcess(command, status, out.getvalue(), err.getvalue())


def study(folder, command, *arguments, status=0):
    """Return the JSON of a study of plant.hub, and what it said on standard error."""
    done = run(command, "plant.hub", *arguments, "--json", cwd=folder)
    assert done.returncode == status, done.stderr
    return json.loads(done.stdout), done.stderr


def values(document, metric="cost"):
    return [found["metrics"][metric]["value"] if "metrics" in found else None for found in document["runs"]]


def field(document, name):
    return [found[name] for found in document["runs"]]
