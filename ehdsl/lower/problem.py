"""The optimisation problem, as named blocks of columns and rows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import accumulate
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from ehdsl.diagnostics import Span
from ehdsl.ir.axis import SCALAR, Axis, Floats, Indices, Mask, Profile
from ehdsl.ir.linear import Term, Var, spread
from ehdsl.units import Unit


class Rule(NamedTuple):
    """Why a row or bound is there. `kind` is for the passes that treat some rules in their own way."""

    name: str
    span: Span
    says: str
    owner: str = ""
    kind: str = ""
    case: str = ""
    """The case of `uncertain` that it belongs to, if any."""


class Bound(NamedTuple):
    """A limit that a rule puts on a block of columns."""

    rule: Rule
    sense: str
    value: Profile


class Columns(NamedTuple):
    """A decision's columns, with bounds in its own unit."""

    var: Var
    lower: Profile
    upper: Profile
    integer: bool
    bounds: tuple[Bound, ...] = ()
    """The rules behind `lower` and `upper`."""
    case: str = ""
    """The case of `uncertain` that it belongs to; '' if all share it."""


class Rows(NamedTuple):
    """One row for each element of `axis`, or for those in `index`. No row holds a column twice."""

    rule: Rule
    axis: Axis
    index: Indices | None  # type: ignore[assignment]
    terms: tuple[Term, ...]
    """Each on an axis with one element for each row."""
    sense: str
    rhs: Profile
    unit: Unit
    scale: float = 1.0
    """What the rows were multiplied by, so that solvers keep every coefficient."""

    @property
    def size(self) -> int:
        """The number of rows."""
        return self.axis.size if self.index is None else len(self.index)

    @property
    def elements(self) -> Indices:
        """The element of `axis` that each row is for."""
        return self.axis.range if self.index is None else self.index


class Objective(NamedTuple):
    """The costs as a file has them: `scale` times the value in `unit`."""

    costs: Mapping[Var, Profile]
    maximize: bool
    unit: Unit
    scale: float
    span: Span
    is_shown: bool = True
    """Whether progress reports give its value. What a design leaves unserved is no cost."""


def row_of_costs(stage: Objective, cap: float) -> Rows:
    """Return the row that keeps a stage at most `cap`, as it is minimised."""
    sign = -1.0 if stage.maximize else 1.0
    terms = tuple(
        Term(
            var, SCALAR, sign * spread(cost, var.axis.size), var.axis.range, np.zeros(var.axis.size, np.intp)
        )
        for var, cost in stage.costs.items()
    )
    rule = Rule("objective.cap", stage.span, "the objective stays near its optimum")
    return Rows(rule, SCALAR, None, terms, "<=", cap, stage.unit, stage.scale)


class Matrix(NamedTuple):
    """The whole problem in flat arrays, with an entry for each coefficient."""

    rows: Indices
    cols: Indices
    coefs: Floats
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Mask

    def activity(self, values: Floats) -> Floats:
        """Return the left side of each row for these values of the columns."""
        return np.bincount(self.rows, self.coefs * values[self.cols], len(self.row_lower)).astype(np.float64)


class CaseProblem(NamedTuple):
    """One case's own problem, and where it lies in that of all cases."""

    name: str
    problem: Problem
    first_block: int
    """The first of its blocks of rows."""
    first_step: int
    """Where it starts if the cases' steps are laid end to end."""


class Cases(NamedTuple):
    """How a problem is made up of the cases of `uncertain`."""

    parts: tuple[CaseProblem, ...] = ()
    aliases: Mapping[Var, Var] = MappingProxyType({})
    """For each case's own name for a shared decision, the decision that has the columns."""
    tie_break: Mapping[Var, Profile] = MappingProxyType({})
    """Costs for the operation that the objective does not care about, as in all but the worst case."""


def qualified(case: str, name: str) -> str:
    """Return a name with that of its case before it."""
    return f"{case}.{name}" if case else name


def _joined(parts: Sequence[np.ndarray], dtype: type) -> np.ndarray:
    return np.concatenate([np.zeros(0, dtype), *parts])


class Problem:
    """A linear or mixed-integer problem: blocks of columns and rows, and the stages of its objective."""

    def __init__(
        self,
        name: str,
        columns: Sequence[Columns],
        rows: Sequence[Rows],
        stages: Sequence[Objective],
        step_hours: float = 1.0,
        cases: Cases | None = None,
    ):
        self.cases = cases or Cases()
        self.name = name
        self.step_hours = step_hours
        self.columns = tuple(columns)
        self.rows = tuple(rows)
        self.stages = tuple(stages)
        self.column_starts = list(accumulate((block.var.axis.size for block in columns), initial=0))
        self.row_starts = list(accumulate((block.size for block in rows), initial=0))
        self.start_of = {block.var: start for block, start in zip(columns, self.column_starts, strict=False)}
        self.start_of |= {own: self.start_of[shared] for own, shared in self.cases.aliases.items()}

    @property
    def column_count(self) -> int:
        return self.column_starts[-1]

    @property
    def row_count(self) -> int:
        return self.row_starts[-1]

    @property
    def integer_count(self) -> int:
        return sum(block.var.axis.size for block in self.columns if block.integer)

    @property
    def nonzero_count(self) -> int:
        return sum(
            int(np.count_nonzero(spread(term.coef, len(term.columns))))
            for block in self.rows
            for term in block.terms
        )

    def columns_of(self, var: Var) -> slice:
        """Return the positions of a decision's columns among all columns."""
        return slice(self.start_of[var], self.start_of[var] + var.axis.size)

    def rows_of(self, block: int) -> slice:
        """Return the positions of a block's rows among all rows."""
        return slice(self.row_starts[block], self.row_starts[block + 1])

    def column_at(self, index: int) -> tuple[Columns, int]:
        """Return a column's block, and its element there."""
        block = int(np.searchsorted(self.column_starts, index, "right")) - 1
        return self.columns[block], index - self.column_starts[block]

    def row_at(self, index: int) -> tuple[Rows, int]:
        """Return a row's block, and its element there."""
        block = int(np.searchsorted(self.row_starts, index, "right")) - 1
        return self.rows[block], int(self.rows[block].elements[index - self.row_starts[block]])

    def split(self, values: Floats) -> dict[Var, Floats]:
        """Return each decision's part of a solution, as a view."""
        return {var: values[self.columns_of(var)] for var in self.start_of}

    def costs(self, stage: int = 0) -> Floats:
        """Return the cost of every column in one stage of the objective."""
        costs = np.zeros(self.column_count)
        for var, cost in self.stages[stage].costs.items():
            costs[self.columns_of(var)] = cost
        return costs

    @cached_property
    def matrix(self) -> Matrix:
        """The constraint matrix in coordinate form, with all bounds."""
        rows, cols, coefs, low, high = [], [], [], [], []
        for block, start in zip(self.rows, self.row_starts, strict=False):
            for term in block.terms:
                assert term.var is not None
                rows.append(start + (term.axis.range if term.rows is None else term.rows))
                cols.append(self.start_of[term.var] + term.columns)
                coefs.append(spread(term.coef, len(cols[-1])))
            low.append(spread(-np.inf if block.sense == "<=" else block.rhs, block.size))
            high.append(spread(np.inf if block.sense == ">=" else block.rhs, block.size))
        values = _joined(coefs, np.float64)
        kept = values != 0
        return Matrix(
            _joined(rows, np.intp)[kept],
            _joined(cols, np.intp)[kept],
            values[kept],
            _joined(low, np.float64),
            _joined(high, np.float64),
            _joined([spread(block.lower, block.var.axis.size) for block in self.columns], np.float64),
            _joined([spread(block.upper, block.var.axis.size) for block in self.columns], np.float64),
            _joined([np.full(block.var.axis.size, block.integer) for block in self.columns], np.bool_),
        )
