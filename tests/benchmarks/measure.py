"""Runs whole processes and their environments, and prints tables of what they took (Linux and macOS)."""

import contextlib
import itertools
import os
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import NamedTuple

import psutil

HERE = Path(__file__).parent
ROOT = HERE.parent.parent
WORK = ROOT / ".venv-bench"
DATA = WORK / "data"
PEERS = ("gboml", "linopy", "flixopt", "pypsa", "oemof", "calliope")
RELEASE = "9da30ff"
"""The commit of release 0.1.0."""
TAKEN = ["Wall, s", "CPU, s", "Peak, MiB"]


class Taken(NamedTuple):
    wall: float
    cpu: float
    mib: float
    output: str
    killed: bool


def _wanted(name):
    if name == "ehdsl":
        return [f"{ROOT}[typical,hipo]"]
    if name == "release":
        archive = WORK / "release.tar.gz"
        subprocess.run(["git", "archive", "--prefix=ehdsl/", "-o", archive, RELEASE], cwd=ROOT, check=True)
        return [f"ehdsl[typical] @ {archive.as_uri()}"]
    return ["-r", HERE / "peers" / "requirements" / f"{name}.txt"]


def install(name):
    """Return the `bin` folder of a tool's own environment, or None if its Python is missing."""
    home = WORK / name
    python = shutil.which("python3.12") if name == "calliope" else sys.executable
    pip = [home / "bin" / "python", "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if not (home / "installed").exists():
        if python is None or subprocess.run([python, "-m", "venv", home], check=False).returncode:
            print(f"{name} is left out: it needs python3.12 on the PATH", file=sys.stderr)
            return None
        subprocess.run([*pip, *_wanted(name)], check=True)
        (home / "installed").touch()
    elif name == "ehdsl":
        subprocess.run([*pip, "--force-reinstall", "--no-deps", ROOT], check=True)
    return home / "bin"


class _Watch(threading.Thread):
    """Adds up the memory of a process and its children ten times a second, and ends them at a limit."""

    def __init__(self, pid, limit):
        super().__init__(daemon=True)
        self.process, self.deadline = psutil.Process(pid), time.perf_counter() + limit
        self.ended, self.peak = threading.Event(), 0

    def run(self):
        while not self.ended.wait(0.1):
            with contextlib.suppress(psutil.Error):
                tree = [self.process, *self.process.children(recursive=True)]
                if time.perf_counter() > self.deadline:
                    for process in tree:
                        process.kill()
                # A set, since a child shows its parent's memory until it has loaded its own program.
                self.peak = max(
                    self.peak, sum(use.rss for use in {process.memory_info() for process in tree})
                )


def once(command, limit=1800.0, cores=None):
    def pin():
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[-cores:])

    # With PYTHONPATH, the release's program could run today's code.
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        child = subprocess.Popen(
            list(map(str, command)),
            stdout=output,
            stderr=log,
            env=environment,
            preexec_fn=pin if cores else None,
        )
        watch = _Watch(child.pid, limit)
        watch.start()
        _, status, usage = os.wait4(child.pid, 0)
        wall = time.perf_counter() - start
        watch.ended.set()
        child.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        log.seek(0)
        if child.returncode and wall < limit:
            print(f"{command[:2]} ended with {child.returncode}: {log.read()[-300:]}", file=sys.stderr)
        # A child's peak starts at its parent's, so a lower one is known only from the samples.
        own = usage.ru_maxrss * (usage.ru_maxrss > resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
        mib = max(own * (1 if sys.platform == "darwin" else 2**10), watch.peak) / 2**20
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
    """Print each row as soon as `rows` gives it."""
    print(f"\n### {title}\n")
    for row in itertools.chain([header, ["---"] * len(header)], rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def cells(taken):
    over = "over " * taken.killed
    return [f"{over}{taken.wall:.2f}", f"{taken.cpu:.2f}", f"{taken.mib:.0f}"]


def ratio(slow, fast):
    return f"{'over ' * slow.killed}{slow.wall / fast.wall:.1f}"
