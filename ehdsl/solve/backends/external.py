"""What all solvers but HiGHS share: each reads an MPS file in a child process."""

from __future__ import annotations

import copy
import math
import os
from abc import abstractmethod
from collections.abc import Mapping
from functools import partial
from importlib.util import find_spec
from typing import NamedTuple

import numpy as np

from ehdsl import emit
from ehdsl.diagnostics import ModelError
from ehdsl.emit.arrays import array_chunks
from ehdsl.files import solver_folder
from ehdsl.ir.axis import Floats
from ehdsl.lower.problem import Problem
from ehdsl.solve import tolerances
from ehdsl.solve.backends import faults
from ehdsl.solve.backends.child import Channel
from ehdsl.solve.backends.interface import DEFAULT_TUNING, Backend, Tuning
from ehdsl.solve.backends.process import NoProcess, in_child
from ehdsl.solve.lp import Lp, lp_of, minimised
from ehdsl.solve.monitor import Monitor
from ehdsl.solve.parallel import solver_threads
from ehdsl.solve.settings import Options
from ehdsl.solve.solution import Solution

_INFINITE = 1e19
"""Solvers write a bound that they do not have as 1e20 or more."""


class Job(NamedTuple):
    """One run. The file minimises, and has its columns and rows in the problem's order."""

    path: str
    columns: int
    rows: int
    integer: bool
    gap: float
    start: Floats | None
    tuning: Tuning
    options: Options
    logged: bool

    @property
    def gap_of_larger(self) -> float:
        """The gap for a solver that divides by the bound, if that is larger in size than the value."""
        return self.gap / (1 + self.gap)


def known(bound: float) -> float:
    """Return a solver's bound, or minus infinity if it stands for none."""
    return float(bound) if abs(bound) < _INFINITE else -math.inf


class External(Backend):
    """A solver that may not be installed. Its package is imported in the child alone."""

    package = ""
    reserved: Mapping[str, str] = {}
    """Patterns for the options that users cannot set, each with a hint."""
    patience = 0.3
    """The seconds between asking it to stop and killing it."""
    _options: Options = ()
    _problem: Problem | None = None

    @staticmethod
    @abstractmethod
    def run(job: Job, channel: Channel) -> Solution:
        """Solve in the child, and report the version and each incumbent. An optimal LP needs no bound."""

    def require(self) -> None:
        """Raise `ModelError` unless the solver is installed."""
        if find_spec(self.package) is None:
            raise faults.missing(self.title, f"install it with `pip install {self.package}`")

    def installed(self) -> str:
        from importlib.metadata import PackageNotFoundError, version

        try:
            return version(self.package)
        except PackageNotFoundError:
            return ""

    def configured(self, options: Options) -> Backend:
        self.require()
        for name, _ in options:
            faults.refuse_reserved(self.title, name, self.reserved)
        own = copy.copy(self)
        own._options = options
        return own

    def read(self, problem: Problem) -> Lp:
        self._problem = problem
        return lp_of(problem)

    def solve(
        self,
        lp: Lp,
        monitor: Monitor,
        gap: float = 1e-4,
        start: Floats | None = None,
        tuning: Tuning = DEFAULT_TUNING,
    ) -> Solution:
        tuning = tuning._replace(threads=tuning.threads or solver_threads(monitor))
        with solver_folder() as folder:
            path = os.path.join(folder, "model.mps")
            self._write(lp, path, monitor)
            if not monitor.left:
                return Solution("stopped")
            shape, start = (lp.column_count, lp.row_count, lp.is_integer), start if lp.is_integer else None
            job = Job(path, *shape, gap, start, tuning, self._options, monitor.log is not None)
            work = partial(_guarded, type(self), job)
            try:
                found = in_child(work, monitor, self.patience, folder, partial(setattr, self, "version"))
            except NoProcess as error:
                raise faults.failed(self.title, f"no process could be started for it: {error}") from None
        return self._checked(found, lp, gap)

    def _write(self, lp: Lp, path: str, monitor: Monitor) -> None:
        """Write the exported file, unless scaling or an earlier stage has changed the problem."""
        problem = self._problem
        if problem and lp.matrix is problem.matrix and np.array_equal(lp.costs, minimised(problem)):
            emit.write(problem, path)
            return
        with open(path, "w", encoding="ascii") as file:
            for chunk in array_chunks(lp.matrix, lp.costs):
                if not monitor.left:
                    return
                file.write(chunk)

    def _checked(self, found: Solution, lp: Lp, gap: float) -> Solution:
        """Call a solution optimal only if the solver's own bound bears that out."""
        if found.values is None:
            return found
        if len(found.values) != lp.column_count:
            raise faults.failed(self.title, "it did not read the exported file as it was written")
        value = lp.value(found.values)
        if not lp.is_integer:
            return found._replace(bound=value if found.status == "optimal" else -math.inf)
        bound = min(found.bound + lp.offset, value)
        within = value - bound <= (gap + tolerances.PROMISED_LP_GAP) * abs(value) + tolerances.FEASIBILITY
        return found._replace(status=found.status if within else "feasible", bound=bound)


def _guarded(solver: type[External], job: Job, channel: Channel) -> Solution:
    try:
        return solver.run(job, channel)
    except (ModelError, MemoryError):
        raise
    except Exception as error:  # each package has errors of its own, even on import
        raise faults.failed(solver.title, str(error) or type(error).__name__) from None
