"""What ehdsl asks of a solver. A new one needs only `Backend.solve`."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import NamedTuple, Protocol

import numpy as np

from ehdsl.ir.axis import Floats, Indices
from ehdsl.lower.problem import Problem
from ehdsl.solve.lp import Lp, lp_of
from ehdsl.solve.monitor import Monitor
from ehdsl.solve.settings import Options
from ehdsl.solve.solution import Solution


class Tuning(NamedTuple):
    """Advice for one run. A backend may ignore any of it."""

    presolve: bool = True
    threads: int | None = None
    interior_point: bool = False
    integrality: float | None = None
    """How far an integer may be from a whole number."""
    node_limit: int | None = None
    plain_branching: bool = False
    """No sub-MIP heuristics, restarts or strong branching, which a very small MILP does not repay."""


DEFAULT_TUNING = Tuning()


class Backend(ABC):
    """A solver of LPs and MILPs."""

    title = "the solver"
    version = ""
    """Known at the latest once it has run."""

    def installed(self) -> str:
        """Return the version of its package or program, or '' if there is none."""
        return self.version

    def configured(self, options: Options) -> Backend:
        """Return the backend for one solve with a user's options, or raise `ModelError`."""
        return self

    def read(self, problem: Problem) -> Lp:
        """Return the problem's first stage as this solver sees its exported file."""
        return lp_of(problem)

    @abstractmethod
    def solve(
        self,
        lp: Lp,
        monitor: Monitor,
        gap: float = 1e-4,
        start: Floats | None = None,
        tuning: Tuning = DEFAULT_TUNING,
    ) -> Solution:
        """Minimise to the relative `gap`, from the warm start `start`, until `monitor.left` is 0."""


class Bounds(NamedTuple):
    """The bounds of an LP's columns and rows."""

    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats


class Vertex(NamedTuple):
    """How a simplex run ended: `optimal`, `infeasible`, `unbounded` or `failed`. Only the first has more."""

    status: str
    objective: float = math.nan
    values: Floats = np.zeros(0)
    duals: Floats = np.zeros(0)
    basis: object = None
    """In the solver's own form."""


class SubproblemLp(Protocol):
    """A matrix that is solved with ever new costs and bounds. Several threads may each solve their own."""

    def solve(self, costs: Floats, bounds: Bounds, start: object) -> Vertex:
        """Solve from a basis of this or a like LP, from an array of likely values, or from None."""


class LoadedLp(Protocol):
    """An LP that stays loaded, and is solved again from its last basis after each change."""

    def add_rows(self, lower: Floats, rows: Indices, cols: Indices, coefs: Floats) -> None:
        """Add rows without an upper bound. Their entries come in order of `rows`, which counts from 0."""

    def set_costs(self, columns: Indices, costs: Floats) -> None: ...
    def set_column_bounds(self, columns: Indices, lower: Floats, upper: Floats) -> None: ...
    def solve(self) -> Vertex: ...


class ProbedLp(Protocol):
    """An LP that stays loaded, and is asked again and again whether other bounds leave it a solution."""

    def probe(self, costs: Floats, bounds: Bounds) -> str:
        """Solve from the last basis, and return `optimal`, `infeasible` or `failed`."""

    def values(self) -> Floats:
        """Return the solution that the last probe found."""


class DecomposingBackend(Backend):
    """A solver that the faster methods can run on."""

    @abstractmethod
    def loaded(self, lp: Lp) -> LoadedLp:
        """Load an LP that will change a little at a time, such as the master of a Benders decomposition."""

    @abstractmethod
    def subproblem(self, lp: Lp) -> SubproblemLp:
        """Take the matrix of a Benders subproblem."""

    @abstractmethod
    def probed(self, lp: Lp) -> ProbedLp:
        """Load an LP of which many variants will be tried."""

    @abstractmethod
    def interior_point(self) -> tuple[str, str]:
        """Return the name of its interior point method, and the words for it in a result."""
