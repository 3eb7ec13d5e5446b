"""Puts a file's values into the problem's columns, if they belong there."""

from __future__ import annotations

import numpy as np

from ehdsl.diagnostics import counted, figure
from ehdsl.emit.names import Names
from ehdsl.ir.axis import Floats
from ehdsl.lower.problem import Problem
from ehdsl.solve.solution_files.contents import SolutionFile, damaged, of_another_model
from ehdsl.solve.tolerances import FILE_DECIMALS

_MAY_BE_CUT = "the file is of another scenario or other data, or it is cut short"


def in_columns(claimed: SolutionFile, problem: Problem) -> Floats:
    """Return the file's values in the order of the problem's columns."""
    count = problem.column_count
    if claimed.names is None:
        # HiGHS counts the objective as a row in GLPK's format.
        if len(claimed.values) != count or claimed.rows not in (problem.row_count, problem.row_count + 1):
            has = f"{counted(len(claimed.values), 'column')} and {counted(claimed.rows or 0, 'row')}"
            raise of_another_model(f"it has {has}, and the model has {count:,} and {problem.row_count:,}")
        return np.array(claimed.values)
    names = Names(problem).all_columns()
    place = {name: k for k, name in enumerate(names)}
    unknown = [name for name in claimed.names if name not in place]
    if unknown:
        raise of_another_model(f"the model has no column {_first(unknown)}")
    columns = np.array([place[name] for name in claimed.names], np.intp)
    given = np.bincount(columns, minlength=count)
    if given.max() > 1:
        raise damaged(f"`{names[int(given.argmax())]}` has more than one value")
    if not claimed.sparse and not given.all():
        missing = [names[k] for k in np.flatnonzero(given == 0).tolist()]
        raise of_another_model(f"it has no value for {_first(missing)}", _MAY_BE_CUT)
    values = np.zeros(count)
    values[columns] = claimed.values
    return values


def _first(names: list[str]) -> str:
    return f"`{names[0][:100]}`" + (f", nor {len(names) - 1:,} more" if len(names) > 1 else "")


def rounding_error(costs: Floats, values: Floats, digits: int) -> float:
    """Return how far the digits that a file dropped may move the objective."""
    error = np.abs(values) * max(10.0 ** (1 - digits), FILE_DECIMALS) + FILE_DECIMALS
    return float(np.abs(costs) @ error) + FILE_DECIMALS


def check_objective(claimed: SolutionFile, problem: Problem, values: Floats) -> None:
    """Refuse a file whose stated objective is not what its values give here, as with other prices."""
    if claimed.objective is None or not np.isfinite(values).all():
        return
    stage, costs = problem.stages[0], problem.costs()
    ours, stated = float(costs @ values), claimed.objective
    if stage.maximize and abs(ours + stated) < abs(ours - stated):  # an MPS file minimises the negative
        stated = -stated
    if not abs(ours - stated) <= rounding_error(costs, values, claimed.digits):
        theirs, here = (f"{figure(v / stage.scale, 9)} {stage.unit.name}".strip() for v in (stated, ours))
        detail = f"it states an objective of {theirs}, but its values give {here} here"
        raise of_another_model(detail, _MAY_BE_CUT if claimed.sparse else "")
