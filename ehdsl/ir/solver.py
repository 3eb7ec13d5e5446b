"""What a model's `solver` block asks for."""

from __future__ import annotations

from typing import NamedTuple

SOLVERS = {
    "highs": "HiGHS",
    "gurobi": "Gurobi",
    "cplex": "CPLEX",
    "xpress": "Xpress",
    "scip": "SCIP",
    "cbc": "CBC",
}
"""Each solver's name for users to write, and as its makers spell it."""


class SolverBlock(NamedTuple):
    """The choices that hold unless the command line or the caller makes others."""

    name: str = "highs"
    gap: float = 1e-4
    time_limit: float | None = None
    """In seconds."""
    threads: int | None = None

    def overridden(
        self, name: str | None, gap: float | None, time_limit: float | None, threads: int | None
    ) -> SolverBlock:
        """Return the block with those choices replaced that are not None."""
        return SolverBlock(
            self.name if name is None else name,
            self.gap if gap is None else gap,
            self.time_limit if time_limit is None else time_limit,
            self.threads if threads is None else threads,
        )
