"""One solve of a study: what it is asked, and what it gives."""

from __future__ import annotations

import io
import os
from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from ehdsl import codes
from ehdsl.api import Model, open_model
from ehdsl.diagnostics import Diagnostic, ModelError
from ehdsl.ir.axis import Floats
from ehdsl.ir.solver import SolverBlock
from ehdsl.results.figures import Json
from ehdsl.results.result import Result
from ehdsl.solve.monitor import Progress
from ehdsl.solve.settings import Options
from ehdsl.solve.solution import Cuts, WarmStart
from ehdsl.studies.files import Copies, Manifest
from ehdsl.version import FORMAT


class RunOptions(NamedTuple):
    """The solver options that all runs of a study share."""

    gap: float | None = None
    time_limit: float | None = None
    method: str = "auto"
    reuse: bool = True
    """Whether a run may start from another's solution."""
    solver: str | None = None
    threads: int | None = None
    solver_options: Options = ()
    logged: bool = False

    def within(self, block: SolverBlock) -> RunOptions:
        """Return the options, with a model's `solver` block for those that are None."""
        solver, gap, time_limit, threads = block.overridden(
            self.solver, self.gap, self.time_limit, self.threads
        )
        return self._replace(solver=solver, gap=gap, time_limit=time_limit, threads=threads)


class Task(Protocol):
    """What a run does in place of a plain solve. It is pickled for other processes and machines."""

    @property
    def key(self) -> str:
        """A text that differs whenever the task's own data could give another outcome."""

    def __call__(
        self,
        run: Run,
        start: WarmStart | None,
        inputs: Copies,
        listener: Callable[[Progress], None] | None,
        log: io.StringIO | None,
    ) -> Outcome:
        """Do the work, or raise `ModelError`. The outcome's document needs a `status`."""


class Run(NamedTuple):
    """All that is needed to solve one variant of the model, on any machine."""

    label: str
    model: str
    scenario: str | None
    settings: tuple[str, ...]
    options: RunOptions
    files: Manifest
    faults: tuple[Diagnostic, ...] = ()
    """What checking found, if there is an error among it."""
    design: str | None = None
    task: Task | None = None
    """None stands for `solve`."""


class Outcome(NamedTuple):
    """What a run gave: its JSON, its messages and its solution."""

    document: Json
    notes: list[tuple[str, str]]
    """Each diagnostic's text, plain and in colour."""
    point: Floats | None = None
    final: bool = False
    """Nothing cut it short, so another try would give the same."""
    interrupted: bool = False
    log: str = ""
    cuts: Cuts | None = None
    whole: tuple[Model, Result] | None = None
    """The model and its result with all series, where the caller asked for them."""

    @property
    def warm_start(self) -> WarmStart | None:
        """What a like run can start from."""
        return None if self.point is None else WarmStart(self.point, self.cuts or {})

    @property
    def solved(self) -> bool:
        """Whether the run has a solution."""
        return "metrics" in self.document


def _notes(diagnostics: Sequence[Diagnostic]) -> list[tuple[str, str]]:
    return [(found.render(), found.render(colour=True)) for found in diagnostics]


def unsolved(status: str, diagnostics: Sequence[Diagnostic] = ()) -> Outcome:
    """Return the outcome of a run without a solution."""
    document = {"format": FORMAT, "status": status, "diagnostics": [d.to_json() for d in diagnostics]}
    return Outcome(document, _notes(diagnostics))


def lost(reason: str) -> Outcome:
    """Return the outcome of a run that failed for a reason outside the model."""
    hint = "with `-o DIR`, the same command solves only the runs that are missing"
    return unsolved("error", [Diagnostic(codes.RUN_LOST, f"the run was lost: {reason}", hint=hint)])


def perform(
    run: Run,
    start: WarmStart | None,
    inputs: Copies,
    listener: Callable[[Progress], None] | None = None,
    whole: bool = False,
) -> Outcome:
    """Solve a run. Whatever goes wrong is its outcome, so that the other runs go on."""
    log = io.StringIO() if run.options.logged else None
    outcome = _perform(run, start, inputs, listener, log)
    return outcome._replace(log=log.getvalue() if log else "", whole=outcome.whole if whole else None)


def _perform(
    run: Run,
    start: WarmStart | None,
    inputs: Copies,
    listener: Callable[[Progress], None] | None,
    log: io.StringIO | None,
) -> Outcome:
    inputs.known.links.update(run.files.links)
    inputs.known.copies.update(run.files.copies)
    try:
        return (run.task or solve)(run, start, inputs, listener, log)
    except ModelError as error:
        return unsolved("error", error.diagnostics)
    except MemoryError:
        return lost("the machine has too little memory for it")
    except Exception as error:
        if os.environ.get("EHDSL_TRACEBACK"):
            raise
        return lost(f"ehdsl itself has a fault ({type(error).__name__}: {error})")


def solve(
    run: Run,
    start: WarmStart | None,
    inputs: Copies,
    listener: Callable[[Progress], None] | None,
    log: io.StringIO | None,
) -> Outcome:
    """Solve a run's model. This is the task of a run that has no other."""
    options, time_limit = run.options, run.options.time_limit
    model = open_model(run.model, run.scenario, run.settings, inputs, design=run.design)
    result = model.solve(
        gap=options.gap,
        time_limit=time_limit,
        method=options.method,
        progress=listener,
        start=start,
        solver=options.solver,
        threads=options.threads,
        log=log,
        solver_options=dict(options.solver_options),
    )
    document = result.to_json(series=False)
    in_time = not result.interrupted and (time_limit is None or result.seconds < time_limit)
    final = in_time and result.status in ("optimal", "infeasible", "unbounded")
    cuts = result.warm_start.cuts if result.warm_start and options.reuse else None
    return Outcome(
        document,
        _notes(result.diagnostics),
        result.point,
        final,
        result.interrupted,
        cuts=cuts,
        whole=(model, result),
    )
