"""What a solution file says, whichever solver wrote it."""

from __future__ import annotations

from typing import NamedTuple

from ehdsl import codes


class SolutionFile(NamedTuple):
    """The values and claims in one solution file."""

    solver: str
    optimal: bool
    """Whether the file itself claims so."""
    names: list[str] | None
    """None if the values are in the order of the columns."""
    values: list[float]
    objective: float | None = None
    digits: int = 15
    """The significant digits of the values."""
    sparse: bool = False
    """Whether zeros are left out."""
    rows: int | None = None
    gap: float = 0.0


class SolutionFileError(Exception):
    """Why a file gives no solution. The message follows the file's name."""

    def __init__(self, code: str, message: str, hint: str = "") -> None:
        super().__init__(message)
        self.code = code
        self.hint = hint


def damaged(detail: str) -> SolutionFileError:
    """Return the error for a file that is cut short or damaged."""
    return SolutionFileError(
        codes.UNREADABLE_SOLUTION, f"is cut short or damaged: {detail}", "have the solver write it again"
    )


def no_solution(solver: str, status: str) -> SolutionFileError:
    """Return the error for a file whose solver found no solution."""
    hint = "`ehdsl solve` says why a model is infeasible or unbounded; after a time limit, allow more time"
    return SolutionFileError(
        codes.NO_SOLUTION_IN_FILE, f"holds no solution: {solver} ended with `{status[:80]}`", hint
    )


def of_another_model(detail: str, hint: str = "") -> SolutionFileError:
    """Return the error for a solution that does not fit this model."""
    usual = "give `read` the same model, data, --scenario and --set that `compile` had"
    return SolutionFileError(codes.OTHER_MODEL, f"is not a solution of this model: {detail}", hint or usual)
