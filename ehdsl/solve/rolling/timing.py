"""When each column and row of a problem is part of a window.

A decision of one step is settled once that step is kept. One for a day or a month stays open until that is
over. An auxiliary decision, such as a peak, stays open for as long as any row still reads it, since a solver
may leave it above its true value until then.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ehdsl.ir.auxiliaries import Peak, Running
from ehdsl.ir.axis import SCALAR, Axis, Indices, Mask
from ehdsl.ir.hub import Hub
from ehdsl.lower.problem import Matrix, Problem

NEVER = -1
"""The step of a column whose value is given."""


class Timing(NamedTuple):
    """Steps for each column, and then for each row."""

    first: Indices
    last: Indices
    """The first and the last step that a column stands for."""
    enters: Indices
    """A column is in each window that reaches this step,"""
    leaves: Indices
    """until a window starts after this one."""
    cluster: Indices
    """A label that open columns share if rows join them; -1 for a decision of one step."""
    begins: Indices
    ends: Indices
    """The first and the last step that a row is for."""
    complete: Indices
    """The step by which all of a row's columns have entered."""
    opens: Indices
    closes: Indices
    """As `enters` and `leaves`."""


def timing_of(hub: Hub, problem: Problem, given: Mask) -> Timing:
    """Return the timing of a problem in which some columns are given."""
    m, count, steps = problem.matrix, hub.time.count, hub.time.steps
    extents = {axis: _extent(axis, count) for axis in {block.var.axis for block in problem.columns}}
    extents |= {axis: _extent(axis, count) for axis in {rows.axis for rows in problem.rows} - extents.keys()}
    first, last = np.hstack([extents[block.var.axis] for block in problem.columns])
    begins, ends = np.hstack([extents[rows.axis][:, rows.elements] for rows in problem.rows])
    if (unknown := first == NEVER).any():  # such a column belongs where its rows do
        known = begins[m.rows] != NEVER
        first[unknown] = _least(m.cols[known], begins[m.rows[known]], len(first), count - 1)[unknown]
        last[unknown] = np.maximum(_most(m.cols[known], ends[m.rows[known]], len(first)), first)[unknown]
    enters, leaves = np.where(given, NEVER, first), np.where(given, NEVER, last)
    for helper in hub.auxiliaries:
        if isinstance(helper, Running):
            _with_what_follows(enters[problem.columns_of(helper.var)], helper.follows)
    for part in hub.components:  # a cyclic store's last level is its start, which the first window decides
        if part.enabled and part.storage and part.storage.initial is None and not part.storage.seasonal:
            at = problem.start_of[part.storage.level] + np.arange(0, count, hub.time.period_steps)
            closing = at + hub.time.period_steps - 1
            enters[closing] = leaves[closing] = np.where(given[closing], NEVER, first[at])

    complete = _most(m.rows, enters[m.cols], problem.row_count)
    begins, ends = (np.where(side == NEVER, np.maximum(complete, 0), side) for side in (begins, ends))
    opens = np.where(complete == NEVER, begins, np.minimum(begins, complete))
    for rows, cols in _of_moving_windows(hub, problem):  # one that wraps must not enter without its rows
        opens[rows] = np.minimum(opens[rows], enters[cols])
    sizes = np.diff(problem.column_starts)
    auxiliary = np.repeat(_auxiliary_blocks(hub, problem), sizes) & ~given
    grouped = np.repeat([block.var.axis is not steps for block in problem.columns], sizes) & ~given
    label, read = _clusters(m, auxiliary), auxiliary[m.cols]
    reach = _most(m.rows, leaves[m.cols], problem.row_count)
    until = _most(label[m.cols[read]], reach[m.rows[read]], len(label))
    leaves = np.where(auxiliary, np.maximum(until[label], leaves), leaves)
    closes = np.maximum(_most(m.rows, leaves[m.cols], problem.row_count), opens)
    cluster = np.where(auxiliary | grouped, _clusters(m, auxiliary | grouped), -1)
    return Timing(first, last, enters, leaves, cluster, begins, ends, complete, opens, closes)


def _extent(axis: Axis, count: int) -> Indices:
    """Return the first and the last step of each element, or NEVER if the axis does not say."""
    if axis is SCALAR:
        return np.array([[0], [count - 1]])
    if axis.members is None:
        return np.full((2, axis.size), NEVER)
    groups, steps, _ = axis.members
    return np.array([_least(groups, steps, axis.size, count - 1), _most(groups, steps, axis.size)])


def _most(labels: Indices, values: Indices, size: int) -> Indices:
    found = np.full(size, NEVER)
    np.maximum.at(found, labels, values)
    return found


def _least(labels: Indices, values: Indices, size: int, otherwise: int) -> Indices:
    found = np.full(size, otherwise)
    np.minimum.at(found, labels, values)
    return found


def _with_what_follows(enters: Indices, follows: Indices) -> None:
    """Let all that a running total takes in enter with it: half of a moving window runs backwards."""
    follows = follows.copy()
    while len(linked := np.flatnonzero(follows >= 0)):  # each round doubles the reach of every element
        np.minimum.at(enters, follows[linked], enters[linked])
        follows[linked] = follows[follows[linked]]


def _of_moving_windows(hub: Hub, problem: Problem) -> Iterator[tuple[slice, Indices]]:
    """Yield the rows that define running totals and moving peaks, with the column that each defines."""
    helpers = {helper.var for helper in hub.auxiliaries if isinstance(helper, Running | Peak)}
    for k, rows in enumerate(problem.rows):
        own = {t.var: t for t in rows.terms if t.var and t.var in helpers and t.var.span == rows.rule.span}
        for var, term in own.items():
            if rows.rule.name == f"{var.name}.is":
                yield problem.rows_of(k), problem.start_of[var] + rows.elements
            elif rows.rule.name == f"{var.name}.over" and rows.axis.members is None and term.rows is None:
                yield problem.rows_of(k), problem.start_of[var] + term.columns


def _auxiliary_blocks(hub: Hub, problem: Problem) -> list[bool]:
    """Say which blocks are a function's result, or its segments and binaries, which share its place."""
    places = {(helper.var.span, helper.var.axis) for helper in hub.auxiliaries}
    return [(block.var.span, block.var.axis) in places for block in problem.columns]


def _clusters(m: Matrix, among: Mask) -> Indices:
    """Return a label for each column. Those of `among` share one if a chain of rows joins them."""
    rows, cols = m.rows[among[m.cols]], m.cols[among[m.cols]]
    anchor, root = np.zeros(len(m.row_lower), np.intp), np.arange(len(among))
    anchor[rows] = cols
    a, b = anchor[rows], cols
    while (apart := root[a] != root[b]).any():
        a, b = a[apart], b[apart]
        np.minimum.at(root, np.maximum(root[a], root[b]), np.minimum(root[a], root[b]))
        while not np.array_equal(root, root[root]):
            root = root[root]
    return root
