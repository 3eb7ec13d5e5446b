"""The stored command lines of each release, and what running one gives."""

import csv
import json
import shlex
from pathlib import Path
from typing import NamedTuple

from tests.released.running import run, run_process

RELEASES = sorted(path for path in Path(__file__).parent.glob("v*_*_*") if path.is_dir())
WRITERS = ("solve", "read", "compare", "sweep", "pareto")


class Case(NamedTuple):
    """One line of a cases.txt, whose head says what the marks mean."""

    release: Path
    name: str
    marks: list[str]
    arguments: list[str]

    @property
    def stored(self):
        return self.release / "results" / f"{self.name}.json"

    def option(self, flag, default=None):
        return self.arguments[self.arguments.index(flag) + 1] if flag in self.arguments else default


def cases_of(release):
    for line in (release / "cases.txt").read_text("utf-8").splitlines():
        if line and not line.startswith("#"):
            head, _, command = line.partition(": ehdsl ")
            name, *marks = head.split()
            yield Case(release, name, marks, shlex.split(command))


def load(path):
    return json.loads(path.read_text("utf-8"))


def outcome(case, inputs, output, *more):
    """Return the exit status, the JSON and each CSV table's columns."""
    writes = ["-o", output] if case.arguments[0] in WRITERS else []
    done = (run_process if "process" in case.marks else run)(
        inputs, *case.arguments, "--json", *writes, *more
    )
    assert done.out, done.err
    result = json.loads(done.out)
    if writes and result.get("status") != "error":
        assert load(output / "result.json") == result
    tables = {}
    for path in sorted(output.glob("*.csv")):
        with path.open(encoding="utf-8-sig", newline="") as file:
            columns, *rows = csv.reader(file)
        assert all(len(row) == len(columns) for row in rows)
        tables[path.name] = columns
    return {"exit_status": done.status, "tables": tables, "result": result}
