"""Collects columns and rows. Values come in base units, and are kept in each block's own."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ehdsl import codes, limits
from ehdsl.diagnostics import Diagnostic, ModelError, Span
from ehdsl.ir.axis import SCALAR, Axis, Mask, Profile
from ehdsl.ir.hub import Hub
from ehdsl.ir.linear import Linear, Term, Var
from ehdsl.lower.bounds import ProvenBounds, Tightener
from ehdsl.lower.problem import Bound, Columns, Rows, Rule
from ehdsl.lower.rows import compact, is_trivially_true, make_rows, single_column
from ehdsl.units import Unit

ONE = Linear.constant(1.0)


class ProblemBuilder:
    """The columns and rows of a problem while a hub is lowered."""

    whole_periods = True
    """Whether bounds may rest on what happens in all of a period."""

    def __init__(self, hub: Hub) -> None:
        self.hub = hub
        self.time = hub.time
        self.columns: dict[Var, Columns] = {}
        self.rows: list[Rows] = []
        self.implied: list[Rows] = []
        """Valid inequalities. They are not written, and only help to prove bounds."""
        self.dominance_rows: list[Rows] = []
        """Rows that say how large a size has to be at most for any operation to stay possible."""
        self.tighteners: list[Tightener] = []
        self.deferred: list[Callable[[ProvenBounds], None]] = []
        """Functions that add the big-M rows, once bounds are proven."""
        self._one: Var | None = None
        self._entries = 0

    def column(self, var: Var, low: Profile = 0.0, high: Profile = np.inf, integer: bool = False) -> Linear:
        """Add a decision's columns, and return it as an expression."""
        self.reserve(var.axis.size, var.span)
        if var in self.hub.held:
            low, high, integer = self.hub.held[var], self.hub.held[var], False
        lower, upper = low / var.unit.size, high / var.unit.size
        if integer:  # GLPK refuses an integer column with a fractional bound
            lower, upper = np.ceil(lower - 1e-9) + 0.0, np.floor(upper + 1e-9)
        self.columns[var] = Columns(var, compact(lower), compact(upper), integer)
        return var.value

    @property
    def one(self) -> Var:
        """A column fixed at 1. Solvers disagree about constants in the objective, never about this."""
        if self._one is None:
            self._one = Var("const.one", SCALAR, self.hub.objective[0].span)
            self.column(self._one, 1.0, 1.0)
        return self._one

    def reserve(self, entries: int, span: Span) -> None:
        """Count coefficients, and raise `ModelError` once they exceed the limit."""
        self._entries += entries
        if self._entries > limits.NONZEROS:
            message = f"the model needs over {limits.NONZEROS:,} coefficients"
            raise ModelError([Diagnostic(codes.PAST_LIMIT, message, span)])

    def row(
        self,
        rule: Rule,
        left: Linear,
        sense: str,
        right: Linear,
        unit: Unit,
        axis: Axis | None = None,
        where: Mask | None = None,
        into: list[Rows] | None = None,
    ) -> None:
        """Add `left SENSE right` for each step, or each element of `axis`."""
        axis = axis or self.time.steps
        terms = (*left.terms, *(right * -1.0).terms)
        self.reserve(sum(axis.size if term.rows is None else len(term.rows) for term in terms), rule.span)
        rows = make_rows(rule, Linear(terms), sense, unit, axis, where)
        if rows is not None and not rows.terms:
            rows = None if is_trivially_true(rows) else self.empty(rows)
        if rows is not None:
            (self.rows if into is None else into).append(rows)

    def empty(self, rows: Rows) -> Rows:
        """Give rows without a decision the one term that a file needs."""
        return rows._replace(terms=(Term(self.one, Axis(rows.axis.name, rows.size), 0.0),))

    def limit(
        self, rule: Rule, left: Linear, sense: str, right: Linear, unit: Unit, axis: Axis | None = None
    ) -> None:
        """Add a limit: as bounds of a column where it is one, else as rows."""
        axis, term = axis or self.time.steps, single_column(left)
        if term and term.var and term.axis is axis and right.is_data:
            block, value = self.columns[term.var], compact(right.data(axis) / term.coef)
            lower = block.lower if sense == "<=" else compact(np.maximum(block.lower, value))
            upper = block.upper if sense == ">=" else compact(np.minimum(block.upper, value))
            if np.all(lower <= upper):  # solvers refuse bounds that cross, and report rows as infeasible
                bounds = (*block.bounds, Bound(rule, sense, value))
                self.columns[term.var] = block._replace(lower=lower, upper=upper, bounds=bounds)
                return
        finite = np.isfinite(np.zeros(axis.size) + right.data(axis))
        self.row(rule, left, sense, right, unit, axis, finite)

    def big_m_row(
        self, rule: Rule, value: Linear, switch: Linear, unit: Unit, axis: Axis | None = None
    ) -> None:
        """Add `value <= M * switch`, with the least M that can be proven once all other rows are there."""
        on = axis or self.time.steps

        def add(proven: ProvenBounds) -> None:
            self.row(rule, value, "<=", switch.on(on) * proven.big_m(value, on, rule), unit, on)

        self.deferred.append(add)

    def before(self, value: Linear, start: Linear | None = None) -> Linear:
        """Return a value one step earlier. With `start`, a period does not wrap and that comes first."""
        time = self.time
        earlier = value.on(time.steps).at(time.previous, time.steps)
        if start is None:
            return earlier
        first = (time.position == 0).astype(np.float64)
        return Linear([*(earlier * (1 - first)).terms, *(start.on(time.steps) * first).terms])

    def each_step(self, value: Linear, factor: Profile) -> Linear:
        """Return a value, such as a size, times a factor that may vary by step."""
        return value.on(self.time.steps) * factor
