"""The finished runs in an output folder, each under a digest of all that it depends on."""

from __future__ import annotations

import hashlib
import io
import json
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np

from ehdsl.files import write_all
from ehdsl.solve import backends
from ehdsl.studies.run import Outcome, Run
from ehdsl.version import __version__


@cache
def _installed(solver: str) -> str:
    return "" if solver == "highs" else backends.named(solver).installed()


class RunFolder:
    """The folder `runs/`, from which an interrupted study goes on."""

    def __init__(self, output: str) -> None:
        self._path = Path(output, "runs")
        self._versions = __version__, version("highspy")
        write_all(self._path, {})  # a folder that cannot be made is an error before any solve

    def _key(self, run: Run) -> str:
        facts = (
            self._versions,
            run.model,
            run.scenario,
            run.settings,
            run.options._replace(logged=False),
            _installed(run.options.solver or "highs"),
            [*run.files.copies.values()],
            run.design,
            run.task and (type(run.task).__name__, run.task.key),
        )
        return hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:24]

    def find(self, run: Run) -> Outcome | None:
        """Return the outcome of the same run from an earlier study, if it was finished."""
        key = self._key(run)
        try:
            kept = json.loads((self._path / f"{key}.json").read_bytes())
            if kept["final"] is not True or "status" not in kept["result"]:
                return None
            point = np.load(self._path / f"{key}.npy") if kept["has_point"] else None
            return Outcome(kept["result"], [(plain, colour) for plain, colour in kept["notes"]], point, True)
        except (OSError, ValueError, LookupError, TypeError, EOFError):  # missing or damaged: solve it again
            return None

    def keep(self, run: Run, outcome: Outcome) -> None:
        """Save a run's outcome."""
        key, has_point = self._key(run), outcome.point is not None and run.options.reuse
        if has_point:
            point = io.BytesIO()
            np.save(point, np.asarray(outcome.point))
            write_all(self._path, {f"{key}.npy": point.getvalue()})
        kept = {
            "label": run.label,
            "final": outcome.final,
            "has_point": has_point,
            "result": outcome.document,
            "notes": outcome.notes,
        }
        write_all(self._path, {f"{key}.json": json.dumps(kept).encode() + b"\n"})
