"""An operation's matrix, laid out step after step so that any stretch of time can be cut from it."""

from __future__ import annotations

import hashlib
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from ehdsl.ir.axis import Floats, Indices, Mask
from ehdsl.ir.linear import Var
from ehdsl.ir.time import Timeline
from ehdsl.lower.stepwise import Stepwise
from ehdsl.solve import tolerances
from ehdsl.solve.lp import narrowed


class Steps(NamedTuple):
    """Each step's columns and rows. Arrays of two dimensions go by step and then by decision."""

    lower: Floats
    upper: Floats
    history: Floats
    """What a decision was, for a start that comes after its step; NaN leaves it open."""
    impossible: Mask
    """The steps that cannot be served, whatever came before."""
    first_row: Indices
    """Where each step's rows begin, and at last where they end."""
    row_lower: Floats
    row_upper: Floats
    first_entry: Indices
    """Where each row's entries begin, and at last where they end."""
    places: Indices
    """Each entry's column, counted from the first of its row's step. Those of earlier steps are negative."""
    coefs: Floats
    integer: Mask
    """For each decision."""
    switch: Mask
    """For each decision, whether it counts the units that are on."""
    worth: Floats
    """For each decision, what a unit of it is worth in each step. It only guides the search."""
    reach: int
    """How many steps a row looks back at most."""

    def taken(self, steps: Indices) -> Steps:
        """Return these steps in this order. One may come several times."""
        rows, first_row = ranges(self.first_row, steps)
        entries, first_entry = ranges(self.first_entry, rows)
        return self._replace(
            lower=self.lower[steps],
            upper=self.upper[steps],
            history=self.history[steps],
            impossible=self.impossible[steps],
            first_row=first_row,
            row_lower=self.row_lower[rows],
            row_upper=self.row_upper[rows],
            first_entry=first_entry,
            places=self.places[entries],
            coefs=self.coefs[entries],
        )

    def digest(self) -> str:
        """Return a text that differs if any number does."""
        found = hashlib.sha256()
        for part in map(np.asarray, self):
            found.update(str(part.shape).encode() + part.tobytes())
        return found.hexdigest()


def ranges(firsts: Indices, chosen: Indices) -> tuple[Indices, Indices]:
    """Return the members of the chosen ranges one after another, and where each range now begins."""
    counts = firsts[chosen + 1] - firsts[chosen]
    begins = np.append(0, np.cumsum(counts))
    return np.arange(begins[-1]) + (firsts[chosen] - begins[:-1]).repeat(counts), begins


def steps_of(
    lowered: Stepwise,
    time: Timeline,
    history: Mapping[Var, Floats],
    worth: Mapping[Var, float],
    switches: Collection[Var],
) -> Steps:
    """Lay a problem out by steps. Rules for the design alone are left out. Values are in their own units."""
    problem, m, count = lowered.problem, lowered.problem.matrix, time.count
    own = [b for b in problem.columns if b.var.axis is time.steps and b.var not in lowered.earlier]
    number = {block.var: k for k, block in enumerate(own)}
    decision, step = np.full(problem.column_count, -1), np.zeros(problem.column_count, np.intp)
    shift = np.zeros(problem.column_count, np.intp)
    for var in (*number, *lowered.earlier):
        place = problem.columns_of(var)
        decision[place], step[place] = number[lowered.earlier.get(var, var)], time.steps.range
        shift[place] = var in lowered.earlier

    of_row = np.full(problem.row_count, -1)
    for k, rows in enumerate(problem.rows):
        operates = any(term.var and term.var.axis is time.steps for term in rows.terms)
        if rows.axis is time.steps and (operates or rows.rule.kind in ("balance", "constraint")):
            of_row[problem.rows_of(k)] = rows.elements
    given = m.activity(np.where(decision < 0, m.lower, 0.0))
    row_lower, row_upper = m.row_lower - given, m.row_upper - given
    kept = (decision[m.cols] >= 0) & (of_row[m.rows] >= 0)
    rows_at, cols, coefs = m.rows[kept], m.cols[kept], m.coefs[kept]
    lags = (of_row[rows_at] - step[cols]) % time.period_steps + shift[cols]

    # With the sizes known, many rows are only bounds.
    entries = np.bincount(rows_at, minlength=problem.row_count)
    single = (entries[rows_at] == 1) & (lags == 0)
    ends = [side[rows_at[single]] / coefs[single] for side in (row_lower, row_upper)]
    lower, upper = narrowed(m.lower, m.upper, cols[single], ends)
    slack = tolerances.FEASIBILITY
    lower = np.where(m.integer, np.ceil(lower - slack), lower)
    upper = np.where(m.integer, np.floor(upper + slack), upper)
    impossible = np.zeros(count, bool)
    impossible[step[(decision >= 0) & (lower > upper + slack)]] = True
    impossible[of_row[(of_row >= 0) & (entries == 0) & ((row_lower > slack) | (row_upper < -slack))]] = True
    lower = np.minimum(lower, upper)
    rows_at, cols, coefs, lags = (part[~single] for part in (rows_at, cols, coefs, lags))

    left = np.unique(rows_at)
    left = left[np.argsort(of_row[left], kind="stable")]
    rank = np.zeros(problem.row_count, np.intp)
    rank[left] = np.arange(len(left))
    order = np.argsort(rank[rows_at], kind="stable")
    columns = time.steps.range[:, None] + np.array([problem.start_of[var] for var in number], np.intp)
    past = np.full(columns.shape, np.nan)
    for var in number.keys() & history.keys():
        most = upper[columns[:, number[var]]].reshape(-1, time.period_steps).max(axis=1)
        past[:, number[var]] = np.minimum(history[var], most.repeat(time.period_steps))
    return Steps(
        lower[columns],
        upper[columns],
        past,
        impossible,
        np.searchsorted(of_row[left], np.arange(count + 1)),
        row_lower[left],
        row_upper[left],
        np.searchsorted(rank[rows_at][order], np.arange(len(left) + 1)),
        (decision[cols] - lags * len(own))[order],
        coefs[order],
        np.array([block.integer for block in own], bool),
        np.array([block.integer and block.var in switches for block in own], bool),
        np.array([worth.get(var, 0.0) for var in number]),
        int(lags.max(initial=0)),
    )
