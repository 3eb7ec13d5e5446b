"""Checks a study's runs, and has them solved in an order that does not change their results."""

from __future__ import annotations

import copy
import math
import os
import tempfile
from collections import deque
from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from pathlib import Path
from typing import NamedTuple, Protocol, Self

from ehdsl import codes, limits
from ehdsl.api import Model, sources
from ehdsl.check.driver import Checked, check
from ehdsl.diagnostics import Diagnostic, ModelError, Source
from ehdsl.results.figures import Json
from ehdsl.results.result import Result
from ehdsl.solve.monitor import Progress
from ehdsl.solve.solution import WarmStart
from ehdsl.studies.files import Snapshot
from ehdsl.studies.folder import RunFolder
from ehdsl.studies.log import StudyLog
from ehdsl.studies.pools import Pool, Processes, ThisProcess, signals_deferred
from ehdsl.studies.run import Outcome, Run, RunOptions, lost, perform, unsolved
from ehdsl.version import FORMAT


class Display(Protocol):
    """Shows a study's progress."""

    def expect(self, count: int) -> None:
        """Take the number of runs."""

    def solving(self, progress: Progress) -> None:
        """Show how the current run is going."""

    def finished(self, run: Run, outcome: Outcome, earlier: bool) -> None:
        """Show that a run has ended; `earlier` if it was found in the output folder."""

    def warn(self, diagnostic: Diagnostic) -> None:
        """Show a warning at once."""


class Findings(NamedTuple):
    """A study's runs in their order, with what its kind adds to the JSON and to each run's."""

    kind: str
    runs: Sequence[tuple[Run, Outcome]]
    extras: Json = {}
    run_extras: Sequence[Json] = ()
    warnings: Sequence[Diagnostic] = ()
    further: Sequence[tuple[Run, Outcome]] = ()
    """Runs that only serve the extras."""
    complete: bool = True
    """False if a run that the study needs has no solution."""

    @property
    def first(self) -> tuple[Model, Result] | None:
        """The first run's model and result, if they were kept whole."""
        return self.runs[0][1].whole if self.runs else None

    def to_json(self) -> Json:
        runs = [
            {"label": run.label, "scenario": run.scenario, "settings": list(run.settings), **extras}
            | outcome.document
            for (run, outcome), extras in zip(
                self.runs, self.run_extras or [{}] * len(self.runs), strict=True
            )
        ]
        diagnostics = [warning.to_json() for warning in self.warnings]
        return {"format": FORMAT, "study": self.kind, **self.extras, "runs": runs, "diagnostics": diagnostics}


def limit_runs(count: int) -> None:
    """Refuse a study with too many runs."""
    if count > limits.RUNS:
        message = f"the study has {count:,} runs, and the most is {limits.RUNS:,}"
        raise ModelError([Diagnostic(codes.TOO_MANY_RUNS, message)])


class Study:
    """One model, with the options and the workers that all its runs share."""

    def __init__(
        self,
        model: str,
        settings: Sequence[str],
        options: RunOptions,
        display: Display,
        jobs: int | None = None,
        scheduler: str | None = None,
        output: str | None = None,
        log: str | None = None,
        design: str | None = None,
        whole: bool = False,
    ) -> None:
        """`output` is the folder that keeps finished runs. `whole` asks for the first run's series."""
        self.design, self._whole = design, whole
        self.model, self.settings, self.options, self.display = model, tuple(settings), options, display
        self.interrupted = False
        self._log = StudyLog(log)
        self._jobs, self._scheduler, self._output = jobs, scheduler, output
        self._pool: Pool | None = None
        self._scratch = tempfile.TemporaryDirectory(prefix="ehdsl-", ignore_cleanup_errors=True)
        self.inputs = Snapshot(Path(self._scratch.name))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """End all work, and remove the copies of the files."""
        self.release()
        self.end_log()
        self._scratch.cleanup()

    def end_log(self) -> None:
        """Close the log's file."""
        self._log.close()

    def release(self) -> None:
        """End all work, and let the workers go."""
        pool, self._pool = self._pool, None
        if pool:
            pool.close()

    def check(self, scenario: str | None, own: Sequence[str] = (), origin: str = "") -> Checked:
        """Check the model with a run's own statements, which messages place in `origin`."""
        self.inputs.read.clear()
        overrides = [*sources(self.settings), *(Source(origin, text) for text in own)]
        return check(Path(self.model), scenario, overrides, self.inputs, cluster=False, design=self.design)

    def without_design(self) -> Self:
        """Return a study of the same files that holds no design. It only checks and plans."""
        plain = copy.copy(self)
        plain.design = None
        return plain

    def plan(self, label: str, scenario: str | None, own: Sequence[str] = (), origin: str = "") -> Run:
        """Check one variant of the model, and return it as a run."""
        return self.run_of(label, self.check(scenario, own, origin), scenario, own)

    def run_of(self, label: str, checked: Checked, scenario: str | None, own: Sequence[str] = ()) -> Run:
        """Return the run of the variant that was checked last."""
        faults = () if checked.hub else tuple(checked.diagnostics)
        settings = (*self.settings, *own)
        options = self.options.within(checked.hub.solver) if checked.hub else self.options
        return Run(
            label, self.model, scenario, settings, options, self.inputs.manifest(), faults, self.design
        )

    def solve_first(self, run: Run) -> Outcome:
        """Solve the run that the others build on, and keep its point. Its series stay in this process."""
        if not self._whole or run.faults:
            return self.solve([run], points=True)[0][1]
        self._log.begin(self.inputs.known.paths)
        outcome = perform(run, None, self.inputs, self.display.solving, whole=True)
        self._log.add(run.label, outcome.log)
        self.interrupted |= outcome.interrupted
        if self._output:
            RunFolder(self._output).keep(run, outcome)
        self.display.finished(run, outcome, False)
        return outcome

    def solve(
        self, runs: Sequence[Run], start: WarmStart | None = None, points: bool = False, chained: bool = True
    ) -> list[tuple[Run, Outcome]]:
        """Solve runs, and keep their points if asked. After Ctrl-C those that are left are `stopped`.

        The runs form chains, in which each starts from the one before it, and the first from `start`.
        Their length depends on the number of runs alone, and leaves at least its root to go in parallel.
        Unless they are `chained`, each run gets `start`.
        """
        length = max(math.isqrt(len(runs)), 1) if self.options.reuse and chained else 1
        folder = RunFolder(self._output) if self._output else None
        self._log.begin(self.inputs.known.paths)
        outcomes = [unsolved("stopped")] * len(runs)
        ready = deque(
            (index, start if self.options.reuse or not chained else None)
            for index in range(0, len(runs), length)
        )
        busy: dict[Future[Outcome], tuple[int, WarmStart | None]] = {}

        def finish(index: int, start: WarmStart | None, outcome: Outcome, earlier: bool = False) -> None:
            self._log.add(runs[index].label, outcome.log)
            outcome = outcome._replace(log="")
            outcomes[index] = outcome if points else outcome._replace(point=None, cuts=None)
            self.interrupted |= outcome.interrupted
            if folder and not earlier:
                folder.keep(runs[index], outcome)
            self.display.finished(runs[index], outcome, earlier)
            if (index + 1) % length and index + 1 < len(runs):
                ready.appendleft((index + 1, outcome.warm_start or start))

        try:
            while (ready or busy) and not self.interrupted:
                if ready and (self._pool is None or len(busy) < self._pool.width):
                    index, start = ready.popleft()
                    if runs[index].faults:
                        finish(index, start, unsolved("error", runs[index].faults))
                    elif folder and (found := folder.find(runs[index])):
                        finish(index, start, found, earlier=True)
                    else:
                        busy[self._submit(runs[index], start)] = index, start
                else:
                    with signals_deferred():
                        done = wait(busy, 0.2, FIRST_COMPLETED).done
                    for future in done:
                        finish(*busy.pop(future), _outcome(future))
        except KeyboardInterrupt:
            self.interrupted = True
        return list(zip(runs, outcomes, strict=True))

    def _submit(self, run: Run, start: WarmStart | None) -> Future[Outcome]:
        self._pool = self._pool or self._open_pool()
        try:
            return self._pool.submit(run, start)
        except Exception as error:  # no process can be started, or the scheduler is gone
            failed: Future[Outcome] = Future()
            failed.set_exception(error)
            return failed

    def _open_pool(self) -> Pool:
        if self._scheduler:
            from ehdsl.studies.cluster import Cluster

            cluster = Cluster(self._scheduler, self.inputs.folder, self._jobs)
            if not cluster.has_workers:
                message = f"the scheduler at {self._scheduler} has no workers yet, so the study waits for one"
                self.display.warn(Diagnostic(codes.NO_WORKERS, message))
            return cluster
        if self._jobs and self._jobs > 1:
            return Processes(self.inputs.folder, self._jobs)
        return ThisProcess(self.inputs, self.display.solving)


def _outcome(future: Future[Outcome]) -> Outcome:
    error = future.exception()
    if error and os.environ.get("EHDSL_TRACEBACK"):
        raise error
    return lost(f"{type(error).__name__}: {error}") if error else future.result()
