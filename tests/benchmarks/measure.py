"""Runs whole processes and their environments, and prints tables of what they took (Linux and macOS)."""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import NamedTuple

HERE = Path(__file__).parent
ROOT = HERE.parent.parent
WORK = ROOT / ".venv-bench"
PEERS = ("gboml", "linopy", "flixopt", "pypsa", "oemof", "calliope")


class Taken(NamedTuple):
    wall: float
    cpu: float
    mib: float
    output: str
    killed: bool


def install(name):
    """Return the `bin` folder of a tool's own environment, or None if its Python is missing."""
    home = WORK / name
    python = shutil.which("python3.12") if name == "calliope" else sys.executable
    pip = [home / "bin" / "python", "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if not (home / "installed").exists():
        if python is None or subprocess.run([python, "-m", "venv", home], check=False).returncode:
            print(f"{name} is left out: it needs python3.12 on the PATH", file=sys.stderr)
            return None
        wanted = (
            [f"{ROOT}[typical,hipo]"]
            if name == "ehdsl"
            else ["-r", HERE / "peers" / "requirements" / f"{name}.txt"]
        )
        subprocess.run([*pip, *wanted], check=True)
        (home / "installed").touch()
    elif name == "ehdsl":
        subprocess.run([*pip, "--force-reinstall", "--no-deps", ROOT], check=True)
    return home / "bin"


def once(command, limit=1800.0, one_core=False):
    def pin():
        os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])

    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        child = subprocess.Popen(
            list(map(str, command)), stdout=output, stderr=log, preexec_fn=pin if one_core else None
        )
        timer = threading.Timer(limit, child.kill)
        timer.start()
        _, status, usage = os.wait4(child.pid, 0)
        wall = time.perf_counter() - start
        timer.cancel()
        child.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        log.seek(0)
        if child.returncode and wall < limit:
            print(f"{command[:2]} ended with {child.returncode}: {log.read()[-300:]}", file=sys.stderr)
        mib = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        return Taken(wall, usage.ru_utime + usage.ru_stime, mib, output.read(), child.returncode != 0)


def in_turn(commands, repeats=5, budget=15.0, **options):
    """Run commands in turn, each until it has used its repeats or its budget, and return the medians."""
    runs = {name: [] for name in commands}
    for _ in range(repeats):
        for name, command in commands.items():
            if sum(run.wall for run in runs[name]) < budget:
                runs[name].append(once(command, **options))
    return {
        name: Taken(*(statistics.median(run[k] for run in found) for k in range(3)), *found[-1][3:])
        for name, found in runs.items()
    }


def table(title, header, rows):
    print(f"\n### {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def cells(taken):
    over = "over " * taken.killed
    return [f"{over}{taken.wall:.2f}", f"{taken.cpu:.2f}", f"{taken.mib:.0f}"]


def ratio(slow, fast):
    return f"{'over ' * slow.killed}{slow.wall / fast.wall:.1f}"
