"""Bound tightening: proves how large flows and sizes can be, so that no big-M is guessed.

Propagation: each row limits one of its columns once the others are limited.

Dominance: a size that only costs need not be larger than the largest use that can be made of it.

Tighteners: a component may add reasoning of its own, as a store does.

All three first run for a fixed number of passes, which settles most models. A long chain of links or
converters needs a pass for each, so they then go on with large gains only. Each decision takes a limited
number of those, so that cycles end, and the work is in proportion to the model. Stopping early only ever
leaves a bound wider.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ehdsl import codes
from ehdsl.diagnostics import Diagnostic
from ehdsl.ir.axis import Axis, Floats, Indices, Profile
from ehdsl.ir.linear import Linear, Var, spread, summed, take
from ehdsl.lower.inequalities import Inequalities, distinct
from ehdsl.lower.problem import Cases, Columns, Objective, Problem, Rows, Rule

_PASSES = 40
_DOMINANCE_PASSES = 3
_LARGE_GAIN = 0.1
"""The share of a column's range that a bound must cut off to be followed along a chain."""
_LONG_ROW = 64
_INFINITE = 1e100
_MAX_BIG_M = 1e6
"""A tightener's larger bound would let flow past a binary that is 0 within tolerance, so it is ignored."""
FOLLOWS_SIZE = "follows size"
"""The kind of a rule that stays true when a size is lowered along with what depends on it."""
Tightener = Callable[["ProvenBounds"], Iterable[tuple[Var, Floats]]]
"""Yields upper bounds, in base units, that follow from those proven so far."""


class DecidedSize(NamedTuple):
    """A size for the proof by dominance: the decision on what to buy, and those that the rows ask something
    of.

    They are the same unless purchases age or retire. `uses` has how much must be bought for each unit asked.
    """

    bought: Var
    uses: Mapping[Var, float]


class ProvenBounds:
    """Bounds on every column that some optimum keeps, from which each big-M is taken."""

    def __init__(
        self,
        columns: Sequence[Columns],
        rows: Sequence[Rows],
        implied: Sequence[Rows],
        dominance_rows: Sequence[Rows],
        stages: Sequence[Objective],
        sizes: Iterable[DecidedSize],
        tighteners: Sequence[Tightener],
        loose: bool,
        cases: Cases | None = None,
    ) -> None:
        self._problem = Problem("", columns, [*rows, *implied], (), cases=cases)
        matrix = self._problem.matrix
        self._stated = matrix.lower, matrix.upper
        self._lower, self._upper, self._integer = matrix.lower.copy(), matrix.upper.copy(), matrix.integer
        self._scratch = np.empty_like(self._lower), np.empty_like(self._upper)
        self._loose = False
        self.faults: dict[str, Diagnostic] = {}
        self._block = np.arange(len(columns)).repeat(np.diff(self._problem.column_starts))
        """For each column, the number of its decision."""
        self._valid = Inequalities(matrix)
        self._tighteners = tighteners
        self._stale = set(range(len(tighteners)))
        """The tighteners that have not seen the latest bounds."""
        self._readers: dict[Var, set[int]] = {}
        self._read: set[Var] = set()
        self._free = np.zeros(len(columns), bool)
        """For each decision, whether it is a size that only costs."""
        self._sizes: dict[int, DecidedSize] = {}
        for size in sizes:
            if all(_only_costs(stage, size) for stage in stages):
                self._sizes |= {int(self._block[self._problem.start_of[var]]): size for var in size.uses}
        self._free[list(self._sizes)] = True
        locking = [*(block for block in rows if block.rule.kind != FOLLOWS_SIZE), *dominance_rows]
        self._locks = None
        if self._free.any():
            self._locks = Inequalities(Problem("", columns, locking, (), cases=cases).matrix)
        self._unfinished = False
        self._strides: Indices | None = None
        """While chains are followed: for each decision, the passes that have changed it."""
        everything = np.arange(len(self._lower))
        self._settle(everything)
        if self._unfinished:
            self._follow_chains(everything)
        self._loose = loose  # only now, or a bound that follows from another would be widened twice

    def _settle(self, everything: Indices) -> None:
        """Take every gain, however small, for a fixed number of passes."""
        self._propagate(everything)
        for _ in range(_DOMINANCE_PASSES):
            for _ in range(_PASSES):
                infinite = np.isinf(self._upper)
                changed = self._cap(self._tightened())
                self._propagate(changed)
                if not infinite[changed].any():
                    break
            changed = self._cap(self._dominated(np.flatnonzero(self._free)))
            if not len(changed):
                self._unfinished |= bool(self._stale) and bool(np.isinf(self._upper).any())
                return
            self._propagate(changed)
        self._unfinished = True

    def _propagate(self, changed: Indices) -> None:
        for _ in range(_PASSES):
            if not len(changed):
                return
            changed = self._pass(self._valid.rows_with(changed))
        self._unfinished |= bool(len(changed))

    def _follow_chains(self, changed: Indices) -> None:
        """Go on for as long as there are large gains, looking only at what each one touches.

        Long rows wait until the short ones give no more, or a sum over a chain would be read at each link.
        """
        self._strides = np.zeros(len(self._free), np.intp)
        valid, locks = self._valid, self._locks
        moved: list[Indices] = []
        long_rows: list[Indices] = []
        long_locks: list[Indices] = []
        while True:
            while len(changed):
                moved.append(changed)
                changed = self._pass(_short(valid, valid.rows_with(changed), long_rows))
            rows = _short(locks, locks.rows_with(_drained(moved)), long_locks) if locks else _drained([])
            changed = self._cap([*self._tightened(), *self._dominated(self._sizes_in(rows))])
            if not len(changed):
                capped = self._cap(self._dominated(self._sizes_in(_drained(long_locks))))
                changed = _drained([capped, self._pass(_drained(long_rows))])
            if not len(changed):
                return

    def _pass(self, rows: Indices) -> Indices:
        """Apply the bounds that these rows imply, and return the columns that this changes."""
        cols, coefs, bounds = self._valid.implied_bounds(rows, self._lower, self._upper, True)
        touched, caps = distinct(cols, len(self._lower)), coefs > 0
        was_lower, was_upper = self._lower[touched], self._upper[touched]
        lower, upper = self._scratch
        lower[touched], upper[touched] = was_lower, was_upper
        np.minimum.at(upper, cols[caps], bounds[caps])
        np.maximum.at(lower, cols[~caps], bounds[~caps])
        lower, upper, integer = lower[touched], upper[touched], self._integer[touched]
        upper[integer] = np.floor(upper[integer] + 1e-6)
        lower[integer] = np.ceil(lower[integer] - 1e-6)
        feasible = lower <= upper  # elsewhere the model is infeasible, which is for the solver to say
        fell = upper + 1e-6 * np.abs(upper) + 1e-12 < was_upper
        changed = feasible & (fell | (lower - 1e-6 * np.abs(lower) - 1e-12 > was_lower))
        return self._narrow(touched[changed], lower[changed], upper[changed])

    def _cap(self, bounds: Iterable[tuple[Var, Profile]]) -> Indices:
        """Lower these upper bounds, and return the columns that this changes."""
        upper, parts = self._scratch[1], []
        for var, most in bounds:
            place = self._problem.columns_of(var)
            upper[place] = most / var.unit.size
            parts.append(np.arange(place.start, place.stop))
        cols = _drained(parts)
        upper = np.maximum(upper[cols], self._lower[cols])
        changed = upper < self._upper[cols] - 1e-9 * np.abs(upper)
        return self._narrow(cols[changed], self._lower[cols[changed]], upper[changed])

    def _narrow(self, cols: Indices, lower: Floats, upper: Floats) -> Indices:
        """Take tighter bounds (along chains, only large gains), and return the columns that took them."""
        if self._strides is not None:
            was_lower, was_upper = self._lower[cols], self._upper[cols]
            large = (np.isinf(was_upper) > np.isinf(upper)) | (np.isinf(was_lower) > np.isinf(lower))
            large |= upper - lower < (1 - _LARGE_GAIN) * (was_upper - was_lower)
            large &= self._strides[self._block[cols]] < _PASSES
            cols, lower, upper = cols[large], lower[large], upper[large]
            self._strides[self._block[cols]] += 1  # once for a decision, however many of its columns
        self._lower[cols], self._upper[cols] = lower, upper
        for block in distinct(self._block[cols], len(self._free)).tolist() if self._readers else ():
            self._stale.update(self._readers.pop(self._problem.columns[block].var, ()))
        return cols

    def _tightened(self) -> list[tuple[Var, Floats]]:
        """Return the bounds of each tightener for which something that it read has changed."""
        bounds: list[tuple[Var, Floats]] = []
        stale, self._stale = sorted(self._stale), set()
        for index in stale:
            self._read = set()
            for var, most in self._tighteners[index](self):
                bounds.append((var, np.where(most <= _MAX_BIG_M * var.unit.size, most, np.inf)))
            for var in self._read:
                self._readers.setdefault(var, set()).add(index)
        return bounds

    def _sizes_in(self, rows: Indices) -> Indices:
        """Return the free sizes that these locking rows ask something of."""
        if self._locks is None:
            return rows
        cols, coefs = self._locks.entries(rows)
        blocks = self._block[cols[coefs < 0]]
        return distinct(blocks[self._free[blocks]], len(self._free))

    def _dominated(self, blocks: Indices) -> list[tuple[Var, float]]:
        """Return the most that any row can ask of each size. One cap for all years keeps it from falling."""
        if self._locks is None or not len(blocks):
            return []
        sizes = {self._sizes[block].bought: self._sizes[block].uses for block in blocks.tolist()}
        places = {var: self._problem.columns_of(var) for uses in sizes.values() for var in uses}
        chosen = _drained([np.arange(place.start, place.stop) for place in places.values()])
        rows = self._locks.rows_with(chosen)
        cols, coefs, bounds = self._locks.implied_bounds(rows, self._lower, self._upper, False)
        need = self._scratch[0]
        need[cols], need[chosen] = self._lower[cols], self._lower[chosen]
        np.maximum.at(need, cols[coefs < 0], bounds[coefs < 0])
        most = np.where(need[chosen] > _INFINITE, np.inf, need[chosen])
        need[chosen] = np.where(self._integer[chosen], np.ceil(most - 1e-9), most)
        caps = []
        for bought, uses in sizes.items():
            cap = max(need[places[var]].max() * factor for var, factor in uses.items())
            whole = self._integer[self._problem.start_of[bought]]
            caps.append((bought, (np.ceil(cap - 1e-9) if whole else cap) * bought.unit.size))
        return caps

    def _largest(self, value: Linear, axis: Axis, lower: Floats, upper: Floats) -> Floats:
        total = np.zeros(axis.size) + value.data(axis)
        for term in value.terms:
            if term.var is not None:
                self._read.add(self._problem.cases.aliases.get(term.var, term.var))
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
            if rule.kind == "maximum":
                message = f"this needs a yes/no decision, and so a limit on `{name}`"
                hint = "give each decision in its arguments an upper end, such as a `size`"
            elif name.endswith((".size", ".bought", ".power", ".units", ".level")):
                hint = "end its range at the most that could ever be built"
            self.faults.setdefault(
                rule.owner or rule.span.place,
                Diagnostic(codes.NO_BIG_M, message, rule.span, "none can be proven", hint),
            )
            return np.ones(axis.size)
        return most


def _drained(parts: list[Indices]) -> Indices:
    """Empty a list of arrays, and return each of their numbers once, in order."""
    joined = np.concatenate([np.zeros(0, np.intp), *parts])
    parts.clear()
    return distinct(joined, int(joined.max(initial=0)) + 1)


def _short(inequalities: Inequalities, rows: Indices, waiting: list[Indices]) -> Indices:
    """Return the short ones of these rows, and add the long ones to `waiting`."""
    long = inequalities.lengths[rows] > _LONG_ROW
    if long.any():
        waiting.append(rows[long])
    return rows[~long]


def _only_costs(stage: Objective, size: DecidedSize) -> bool:
    """Say whether capping a size can never make the objective worse.

    A cap takes no less from a later year than from an earlier, so the costs from each year on count.
    """
    sign, var = -1 if stage.maximize else 1, size.bought
    if var not in size.uses:
        return all(np.all(stage.costs.get(own, 0.0) * sign >= 0) for own in (var, *size.uses))
    cost = spread(stage.costs.get(var, 0.0), var.axis.size) * sign
    return bool((np.cumsum(cost[::-1]) >= -1e-12 * np.abs(cost).max()).all())
