"""CBC, as the program `cbc`. It hands over its solution only when it ends, so it gets longer to stop."""

from __future__ import annotations

import math
import os
import re
import shutil
import signal
import subprocess
from pathlib import Path

import numpy as np

from ehdsl.solve import tolerances
from ehdsl.solve.backends import faults
from ehdsl.solve.backends.child import Channel
from ehdsl.solve.backends.external import External, Job, known
from ehdsl.solve.solution import Solution

_TITLE = "CBC"
_NUMBER = r"(-?\d[\d.]*(?:e[-+]?\d+)?)"
_TIME_SHARE = 0.95
"""Its own limit comes a little early, since its heuristics heed that and not a signal."""
_PRINTED = 1e-7
"""The relative error of a number in its log."""
_SUMMARY_DECIMALS = 5e-4
"""The error of the bound in its summary, which has three decimals."""


class Cbc(External):
    title, patience = _TITLE, 1.2
    # It takes the start of a name for the whole.
    reserved = {
        "ratio.*|allow.*": faults.USE_GAP,
        "sec|seco.*|timeM.*": faults.USE_TIME_LIMIT,
        "thread|threads": faults.USE_THREADS,
        "log.*|messages?|mess.*": faults.USE_LOG,
        "directi.*|objectiveS.*": faults.OTHER_PROBLEM,
    }

    def require(self) -> None:
        if shutil.which("cbc") is None:
            raise faults.missing(_TITLE, "put the program `cbc` on the PATH (Debian: coinor-cbc)")

    def installed(self) -> str:
        return _version(_answer()) if shutil.which("cbc") else ""

    @staticmethod
    def run(job: Job, channel: Channel) -> Solution:
        channel.send("version", _version(_answer()))
        for name, text in job.options:
            _check(name, text)
        folder = Path(job.path).parent
        status, numbers = folder / "status.txt", folder / "solution.bin"
        arguments = [job.path, *_arguments(job, channel.left)]
        log = _output([*arguments, "-solve", "-solu", str(status), "-saveS", str(numbers)], channel)
        if not (status.exists() and numbers.exists()):
            if not channel.left:
                return Solution("stopped")
            raise faults.failed(_TITLE, f"it wrote no solution, and ended with: {log[-200:]}")
        with open(status, encoding="latin-1") as file:
            found = _outcome(file.readline(), numbers, log, job)
        # It calls a model infeasible whose preprocessing was cut short.
        return found if found.values is not None or channel.left else Solution("stopped")


def _answer(*arguments: str) -> str:
    """Return what CBC prints without a model."""
    command = ["cbc", *arguments, "-quit"]
    return subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True).stdout.decode("latin-1")


def _version(banner: str) -> str:
    found = re.search(r"Version: *(\S+)", banner)
    return found[1] if found else "unknown"


def _check(name: str, text: str) -> None:
    """Try an option by itself, since CBC goes on after one that it does not understand."""
    if not re.fullmatch(r"[A-Za-z]\w*", name):
        raise faults.unknown_option(_TITLE, name)
    # With `??` it describes the name and does nothing. A command, such as `import`, has no values to list.
    described = _answer(f"-{name}??")
    if "Multiple matches" in described or not re.search("Possible options|Range of values", described):
        raise faults.unknown_option(_TITLE, name)
    answer = _answer(f"-{name}", text) if re.fullmatch(r"[-+]?[\w.+-]+", text) else "illegal"
    if re.search("illegal|valid range|Possible options|No match|Short match", answer):
        allowed = re.search(r"<((?:Possible options|Range of values)[^;>]*)", described)
        raise faults.bad_value(_TITLE, name, text, allowed[1][0].lower() + allowed[1][1:] if allowed else "")


def _arguments(job: Job, seconds: float) -> list[str]:
    threads = job.tuning.threads
    own = {
        "timeMode": "elapsed",
        "seconds": _TIME_SHARE * seconds if math.isfinite(seconds) else None,
        "ratioGap": job.gap_of_larger,
        "allowableGap": tolerances.ROUNDOFF,
        "increment": tolerances.ROUNDOFF,
        "threads": threads if threads and threads > 1 else None,
        "integerTolerance": job.tuning.integrality,
        "presolve": None if job.tuning.presolve else "off",
        "preprocess": None if job.tuning.presolve else "off",
    }
    pairs = [*((name, str(value)) for name, value in own.items() if value is not None), *job.options]
    return [word for name, text in pairs for word in (f"-{name}", text)]


def _output(arguments: list[str], channel: Channel) -> str:
    """Run CBC, and return its log."""
    if os.name == "posix":  # a study's workers block Ctrl-C, and CBC would inherit that
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
    lines = []
    with subprocess.Popen(
        ["cbc", *arguments], stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    ) as program:
        channel.on_orphaned = program.kill
        if os.name == "posix":
            channel.on_stop = lambda: program.send_signal(signal.SIGINT)
        for line in program.stdout or ():
            lines.append(line.decode("latin-1").rstrip("\r\n") + "\n")
            channel.log(lines[-1])
    return "".join(lines)


def _outcome(status: str, numbers: Path, log: str, job: Job) -> Solution:
    """Read the status first: CBC writes values without a solution too."""
    if status.startswith(("Infeasible", "Integer infeasible", "Unbounded")):
        return Solution("undecided" if "nbounded" in status + log else "infeasible")
    optimal = status.startswith("Optimal")
    if not optimal and not (job.integer and status.startswith("Stopped") and "no integer" not in status):
        return Solution("failed" if "difficulties" in status or "unknown" in status else "stopped")
    # After two counts: the objective, the rows' activities and duals, the columns' values and reduced costs.
    rows, columns = np.fromfile(numbers, np.intc, 2).tolist()
    data = np.fromfile(numbers, np.float64, offset=2 * np.dtype(np.intc).itemsize)
    value, duals, values = data[0], data[1 + rows : 1 + 2 * rows], data[1 + 2 * rows :][:columns]
    if not job.integer:
        return Solution("optimal", values, duals=duals if rows == job.rows else None)
    return Solution("optimal" if optimal else "feasible", values, _bound(float(value), optimal, log))


def _bound(value: float, optimal: bool, log: str) -> float:
    """Return the bound that the log proves, allowing for its few digits."""
    if optimal:
        gaps = map(float, re.findall(rf"Exiting as integer gap of {_NUMBER}", log))
        return value - max(gaps, default=0.0) * (1 + _PRINTED)
    stated = re.findall(rf"Lower bound: *{_NUMBER}", log)
    return known(float(stated[-1])) - _SUMMARY_DECIMALS if stated else -math.inf


BACKEND = Cbc()
