"""Bound tightening: proves how large flows and sizes can be, so that no big-M is guessed.

Propagation: each row limits one of its columns once the others are limited.

Dominance: a size that only costs need not be larger than the largest use that can be made of it.

Tighteners: a component may add reasoning of its own, as a store does.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from ehdsl import codes
from ehdsl.diagnostics import Diagnostic
from ehdsl.ir.linear import Linear, Var, spread, summed, take
from ehdsl.ir.time import Axis, Floats, Indices, Mask, Profile
from ehdsl.lower.problem import Columns, Matrix, Objective, Problem, Rows, Rule

_PASSES = 40
_INFINITE = 1e100
_MAX_BIG_M = 1e6
"""A tightener's larger bound would let flow past a binary that is 0 within tolerance, so it is ignored."""
FOLLOWS_SIZE = "follows size"
"""The kind of a rule that stays true when a size is lowered along with what depends on it."""
Tightener = Callable[["ProvenBounds"], Iterable[tuple[Var, Floats]]]
"""Yields upper bounds, in base units, that follow from those proven so far."""


class _Inequalities:
    """Rows as `sum(coefs * x) <= limit`."""

    def __init__(self, matrix: Matrix) -> None:
        count = len(matrix.row_lower)
        above, below = np.isfinite(matrix.row_upper)[matrix.rows], np.isfinite(matrix.row_lower)[matrix.rows]
        self.rows = np.concatenate([matrix.rows[above], matrix.rows[below] + count])
        self.cols = np.concatenate([matrix.cols[above], matrix.cols[below]])
        self.coefs = np.concatenate([matrix.coefs[above], -matrix.coefs[below]])
        self.limit = np.concatenate([matrix.row_upper, -matrix.row_lower])

    def touching(self, columns: Mask) -> Indices:
        """Return the entries of the rows that hold any of these columns."""
        rows = np.zeros(len(self.limit), bool)
        rows[self.rows[columns[self.cols]]] = True
        return np.flatnonzero(rows[self.rows])

    def implied_bound(self, entries: Indices, lower: Floats, upper: Floats, least: bool) -> Floats:
        """Return the bound that each entry's row puts on its column, the others at their least or most."""
        rows, cols, coefs = self.rows[entries], self.cols[entries], self.coefs[entries]
        parts = coefs * np.where((coefs > 0) == least, lower[cols], upper[cols])
        infinite = np.isinf(parts)
        parts[infinite] = 0
        count, sign = len(self.limit), 1 if least else -1
        noise = 1e-14 * summed(rows, np.abs(parts), count)
        implied_bound = (self.limit + sign * noise - summed(rows, parts, count))[rows] + parts
        implied_bound[np.bincount(rows[infinite], minlength=count)[rows] > infinite] = sign * np.inf
        return np.asarray(implied_bound / coefs, np.float64)


class ProvenBounds:
    """Bounds on every column that some optimum keeps, from which each big-M is taken."""

    def __init__(
        self,
        columns: Sequence[Columns],
        rows: Sequence[Rows],
        implied: Sequence[Rows],
        dominance_rows: Sequence[Rows],
        stages: Sequence[Objective],
        sizes: Iterable[Var],
        tighteners: Sequence[Tightener],
        loose: bool,
    ) -> None:
        self._problem = Problem("", columns, [*rows, *implied], ())
        matrix = self._problem.matrix
        self._stated = matrix.lower, matrix.upper
        self._lower, self._upper, self._integer = matrix.lower.copy(), matrix.upper.copy(), matrix.integer
        self._loose = loose
        self.faults: dict[str, Diagnostic] = {}
        valid = _Inequalities(matrix)
        self._propagate(valid, np.ones(len(self._lower), bool))
        free = [var for var in sizes if all(_only_costs(stage, var) for stage in stages)]
        locking = [block for block in rows if block.rule.kind != FOLLOWS_SIZE]
        locks = _Inequalities(Problem("", columns, [*locking, *dominance_rows], ()).matrix) if free else None
        for _ in range(3):
            self._tighten(valid, tighteners)
            changed = self._cap(self._dominate(locks, free) if locks else ())
            if not changed.any():
                break
            self._propagate(valid, changed)

    def _tighten(self, valid: _Inequalities, tighteners: Sequence[Tightener]) -> None:
        """Repeat the tighteners while they bound more columns, as they do along a chain of links."""
        for _ in range(_PASSES):
            infinite = np.isinf(self._upper)
            changed = self._cap(
                (var, np.where(most <= _MAX_BIG_M * var.unit.size, most, np.inf))
                for tighten in tighteners
                for var, most in tighten(self)
            )
            self._propagate(valid, changed)
            if not (changed & infinite).any():
                return

    def _cap(self, bounds: Iterable[tuple[Var, Profile]]) -> Mask:
        """Lower these upper bounds, and return the columns that this changes."""
        upper = self._upper.copy()
        for var, most in bounds:
            upper[self._problem.columns_of(var)] = most / var.unit.size
        upper = np.maximum(upper, self._lower)
        changed = upper < self._upper - 1e-9 * np.abs(upper)
        self._upper[changed] = upper[changed]
        return changed

    def _propagate(self, valid: _Inequalities, changed: Mask) -> None:
        for _ in range(_PASSES if changed.any() else 0):
            entries = valid.touching(changed)
            if not len(entries):
                return
            implied_bound, cols = (
                valid.implied_bound(entries, self._lower, self._upper, True),
                valid.cols[entries],
            )
            caps = valid.coefs[entries] > 0
            lower, upper = self._lower.copy(), self._upper.copy()
            np.minimum.at(upper, cols[caps], implied_bound[caps])
            np.maximum.at(lower, cols[~caps], implied_bound[~caps])
            upper[self._integer] = np.floor(upper[self._integer] + 1e-6)
            lower[self._integer] = np.ceil(lower[self._integer] - 1e-6)
            feasible = lower <= upper  # elsewhere the model is infeasible, which is for the solver to say
            fell = upper + 1e-6 * np.abs(upper) + 1e-12 < self._upper
            changed = feasible & (fell | (lower - 1e-6 * np.abs(lower) - 1e-12 > self._lower))
            self._lower[changed], self._upper[changed] = lower[changed], upper[changed]

    def _dominate(self, locks: _Inequalities, sizes: list[Var]) -> list[tuple[Var, float]]:
        """Return the most that any row can ask of each size. One cap for all years keeps it from falling."""
        chosen = np.zeros(len(self._lower), bool)
        for var in sizes:
            chosen[self._problem.columns_of(var)] = True
        entries = locks.touching(chosen)
        implied_bound = locks.implied_bound(entries, self._lower, self._upper, False)
        asks = (locks.coefs[entries] < 0) & chosen[locks.cols[entries]]
        need = self._lower.copy()
        np.maximum.at(need, locks.cols[entries][asks], implied_bound[asks])
        need[need > _INFINITE] = np.inf
        need[self._integer] = np.ceil(need[self._integer] - 1e-9)
        return [(var, need[self._problem.columns_of(var)].max() * var.unit.size) for var in sizes]

    def _largest(self, value: Linear, axis: Axis, lower: Floats, upper: Floats) -> Floats:
        total = np.zeros(axis.size) + value.data(axis)
        for term in value.terms:
            if term.var is not None:
                columns = self._problem.start_of[term.var] + term.columns
                coef = spread(term.coef, len(columns))
                parts = coef * np.where(coef > 0, upper[columns], np.where(coef < 0, lower[columns], 0.0))
                index = axis.within(term.axis)
                assert index is not None
                total += take(parts if term.rows is None else summed(term.rows, parts, term.axis.size), index)
        return total

    def upper_bound(self, value: Linear, axis: Axis) -> Floats:
        """Return an upper bound on a value, at least 0; infinite where none is known."""
        most = np.maximum(self._largest(value, axis, self._lower, self._upper), 0.0)
        top = most[np.isfinite(most)].max(initial=0.0)
        if self._loose:
            stated = np.maximum(self._largest(value, axis, *self._stated), 0.0)
            return np.asarray(np.minimum(stated, 10 * (most + top) + 1), np.float64)
        # A bound far below the others is mostly rounding noise, and solvers would drop it.
        most = np.where(most > 1e-11, np.maximum(most, 1e-6 * top), 0.0)
        digit = 10.0 ** (np.floor(np.log10(np.where((most > 0) & (most < np.inf), most, 1.0))) - 8)
        return np.asarray(np.ceil(most / digit - 1e-3) * digit + 0.0, np.float64)

    def big_m(self, value: Linear, axis: Axis, rule: Rule, also: Floats | None = None) -> Floats:
        """Return a finite upper bound on a value, for a rule's big-M; `also` is another bound that holds.

        Where none can be proven, an error is noted in `faults`.
        """
        most = self.upper_bound(value, axis)
        most = most if also is None else np.minimum(most, also)
        if np.isinf(most).any():
            name = next((var.name for var in value.variables), rule.owner)
            message = f"`{rule.owner}` has a yes/no decision, which needs an upper end for `{name}`"
            hint = f"give `{rule.owner}` a size with an upper end, such as `size = 0 .. 10 MW`"
            if name.endswith((".size", ".power", ".units", ".level")):
                hint = "end its range at the most that could ever be built"
            self.faults.setdefault(
                rule.owner, Diagnostic(codes.NO_BIG_M, message, rule.span, "none can be proven", hint)
            )
            return np.ones(axis.size)
        return most


def _only_costs(stage: Objective, var: Var) -> bool:
    """Say whether capping a size can never make the objective worse.

    A cap takes no less from a later year than from an earlier, so the costs from each year on count.
    """
    cost = spread(stage.costs.get(var, 0.0), var.axis.size) * (-1 if stage.maximize else 1)
    return bool((np.cumsum(cost[::-1]) >= -1e-12 * np.abs(cost).max()).all())
