"""What the blocks say about how a problem hangs together."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ehdsl.ir.axis import Axis, Indices, Mask
from ehdsl.lower.problem import Bound, Problem, Rows
from ehdsl.solve.lp import Lp

NO_STEP = -1
"""The step of a column that holds for many, as a size does."""


class Structure(NamedTuple):
    """What the faster methods need to know of each column and row."""

    step: Indices
    """For each column its step, or the first of its block or day, or NO_STEP."""
    block: Indices
    """For each column its decision."""
    origin: Indices
    """For each column its number in the problem, or -1 if it was added."""
    lazy: Mask
    """The binaries that rarely bind."""
    balance: Mask
    """The rows in which a carrier balances."""
    day: int
    """The steps in a day."""
    years: int
    """The years of a plan, each with as many steps, times the cases, whose steps lie end to end."""
    forced: bool
    """Some flow cannot be curtailed."""
    risk: Mask
    """The rows that define cvar( ) and worst( )."""
    case_starts: Indices
    """The first step of each case; only 0 without `uncertain`."""

    def part(self, columns: Mask | Indices, rows: Mask | Indices) -> Structure:
        """Return the structure of some columns and rows."""
        if columns.dtype == bool and columns.all() and rows.all():
            return self
        return self._replace(
            step=self.step[columns],
            block=self.block[columns],
            origin=self.origin[columns],
            lazy=self.lazy[columns],
            balance=self.balance[rows],
            risk=self.risk[rows],
        )

    def covering(self, lp: Lp) -> Structure:
        """Cover the rows and columns that were added to the problem; a slack has the step of its row."""
        m, known = lp.matrix, len(self.step)
        more = lp.column_count - known
        if not more and lp.row_count == len(self.balance):
            return self._replace(lazy=self.lazy & m.integer)
        step = np.append(self.step, np.full(more, NO_STEP))
        if more:
            of_row = np.full(lp.row_count, NO_STEP)
            np.maximum.at(of_row, m.rows, step[m.cols])
            step[m.cols[m.cols >= known]] = of_row[m.rows[m.cols >= known]]
        return self._replace(
            step=step,
            block=np.append(self.block, np.full(more, self.block.max(initial=0) + 1)),
            origin=np.append(self.origin, np.full(more, -1)),
            lazy=np.append(self.lazy, np.zeros(more, bool)) & m.integer,
            balance=np.append(self.balance, np.zeros(lp.row_count - len(self.balance), bool)),
            risk=np.append(self.risk, np.zeros(lp.row_count - len(self.risk), bool)),
        )


class RowSteps(NamedTuple):
    """The steps of each row's columns. A row without any has NO_STEP as its `last` and `own`."""

    entries: Indices
    first: Indices
    last: Indices
    own: Indices
    """The step that the row belongs to: its last, unless it wraps around to that."""


def row_steps(lp: Lp, step: Indices) -> RowSteps:
    """Return the steps of each row, given those of the columns."""
    steps = step[lp.matrix.cols]
    rows, steps = lp.matrix.rows[steps != NO_STEP], steps[steps != NO_STEP]
    count = np.bincount(rows, minlength=lp.row_count)
    first, last = np.full(lp.row_count, step.max()), np.full(lp.row_count, NO_STEP)
    np.minimum.at(first, rows, steps)
    np.maximum.at(last, rows, steps)
    at_first = np.bincount(rows, steps == first[rows], lp.row_count)
    return RowSteps(count, first, last, np.where(2 * at_first > count, first, last))


def _steps_of(axis: Axis, start: int) -> Indices:
    return np.full(axis.size, NO_STEP) if axis.first_step is None else axis.first_step + start


def structure_of(problem: Problem) -> Structure:
    """Read the structure from a problem's blocks."""
    axes = [block.var.axis for block in problem.columns]
    sizes = [axis.size for axis in axes]
    limits: list[Rows | Bound] = [
        *problem.rows,
        *(bound for block in problem.columns for bound in block.bounds),
    ]
    exclusive = {term.var for rows in problem.rows if rows.rule.kind == "exclusive" for term in rows.terms}
    starts = {part.name: part.first_step for part in problem.cases.parts}
    return Structure(
        np.concatenate([_steps_of(block.var.axis, starts.get(block.case, 0)) for block in problem.columns]),
        np.repeat(np.arange(len(axes)), sizes),
        np.arange(problem.column_count),
        np.repeat([block.integer and block.var in exclusive for block in problem.columns], sizes),
        np.repeat([rows.rule.kind == "balance" for rows in problem.rows], np.diff(problem.row_starts)),
        max(round(24 / problem.step_hours), 1),
        (max(int(axis.year.max(initial=0)) for axis in set(axes)) + 1) * (len(starts) or 1),
        any(limit.rule.kind == "size" and limit.sense == "==" for limit in limits),
        np.repeat([rows.rule.kind == "risk" for rows in problem.rows], np.diff(problem.row_starts)),
        np.array([*starts.values()] or [0]),
    )
