"""The free MPS writer."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ehdsl.emit.names import OBJECTIVE, Names
from ehdsl.emit.stencil import Indexes, Stencil, template
from ehdsl.ir.axis import SCALAR, Axis, Indices, Profile
from ehdsl.ir.linear import Term, Var, spread
from ehdsl.lower.problem import Columns, Problem

_PAIR = 170  # the most letters in three names that leave a line under 255 characters


class _Use(NamedTuple):
    """A decision's entries in one block of rows."""

    stem: str
    axis: Axis
    elements: Indices
    term: Term


def mps_chunks(problem: Problem, names: Names, indexes: Indexes, comments: list[str]) -> Iterator[bytes]:
    """Yield the bytes of an MPS file, piece by piece."""
    macros, objective = template("mps.j2"), problem.stages[0]
    yield macros.header(comments, OBJECTIVE).encode()
    uses: dict[Var | None, list[_Use]] = {}
    for block, stem in zip(problem.rows, names.rows, strict=True):
        stencil = Stencil(block.size, indexes)
        yield from stencil.fill(macros.row(block.sense, stencil.name(stem, block.axis, block.elements)))
        for term in block.terms:
            elements = block.elements if term.rows is None else block.elements[term.rows]
            uses.setdefault(term.var, []).append(_Use(stem, block.axis, elements, term))
    yield macros.section("columns").encode()
    for integer, blocks in groupby(problem.columns, lambda block: block.integer):
        yield macros.marker(True).encode() * integer
        for var, *_ in blocks:
            cost = objective.costs.get(var, 0.0) * (-1.0 if objective.maximize else 1.0)
            yield from _entries(var, names.columns[var], cost, uses.get(var, []), indexes)
        yield macros.marker(False).encode() * integer
    yield macros.section("rhs").encode()
    for block, stem in zip(problem.rows, names.rows, strict=True):
        if np.any(block.rhs):
            stencil = Stencil(block.size, indexes)
            text = macros.rhs(stencil.name(stem, block.axis, block.elements), stencil.number(block.rhs))
            yield from stencil.fill(stencil.only(block.rhs != 0, text))
    yield macros.section("bounds").encode()
    for columns in problem.columns:
        yield from _bounds(columns, names.columns[columns.var], indexes)
    yield macros.section("end").encode()


def _entries(var: Var, stem: str, cost: Profile, uses: list[_Use], indexes: Indexes) -> Iterator[bytes]:
    """Write a decision's columns, each in one piece. A column in no row is known by its cost, even a 0."""
    macros, count = template("mps.j2"), var.axis.size
    if var.axis is SCALAR:
        number = Stencil(1, indexes).number(float(np.sum(cost)))
        yield macros.line(stem, [macros.entry(OBJECTIVE, number)]).encode()
        for use in uses:
            stencil = Stencil(len(use.elements), indexes)
            entry = macros.entry(
                stencil.name(use.stem, use.axis, use.elements), stencil.number(use.term.coef)
            )
            yield from stencil.fill(stencil.only(use.term.coef != 0, macros.line(stem, [entry])))
        return
    if any(use.term.cols is not None and np.bincount(use.term.cols, minlength=1).max() > 1 for use in uses):
        yield from _scattered(var, stem, cost, uses, indexes)
        return
    stencil = Stencil(count, indexes)
    name = stencil.name(stem, var.axis, var.axis.range)
    everywhere, partly = [], []
    for use in uses:
        elements, coef = use.elements, use.term.coef
        if use.term.cols is not None:
            elements, coef = np.zeros(count, np.intp), np.zeros(count)
            elements[use.term.cols], coef[use.term.cols] = use.elements, use.term.coef
        entry = macros.entry(stencil.name(use.stem, use.axis, elements), stencil.number(coef))
        if np.all(coef):
            everywhere.append(entry)
        else:
            partly.append(stencil.only(coef != 0, macros.line(name, [entry])))
    if np.any(cost) or not everywhere:
        everywhere.insert(0, macros.entry(OBJECTIVE, stencil.number(cost)))
    per_line = 2 if len(stem) + 2 * max((len(use.stem) for use in uses), default=0) <= _PAIR else 1
    lines = [macros.line(name, everywhere[k : k + per_line]) for k in range(0, len(everywhere), per_line)]
    yield from stencil.fill("".join(lines + partly))


def _scattered(var: Var, stem: str, cost: Profile, uses: list[_Use], indexes: Indexes) -> Iterator[bytes]:
    """Write columns that each stand in many rows of a block, such as a monthly peak."""
    count = var.axis.size
    columns = [var.axis.range, *(use.term.columns for use in uses)]
    coefs = [spread(cost, count), *(spread(use.term.coef, len(use.elements)) for use in uses)]
    which = np.repeat(np.arange(len(columns)), [len(found) for found in columns])
    column, coef = np.concatenate(columns), np.concatenate(coefs)
    kept = np.flatnonzero((coef != 0) | (which == 0))
    kept = kept[np.argsort(column[kept], kind="stable")]
    macros, stencil = template("mps.j2"), Stencil(len(kept), indexes)
    elements = np.concatenate([np.zeros(count, np.intp), *(use.elements for use in uses)])
    blocks = [(OBJECTIVE, SCALAR), *((use.stem, use.axis) for use in uses)]
    entry = macros.entry(stencil.names(blocks, which[kept], elements[kept]), stencil.number(coef[kept]))
    yield from stencil.fill(macros.line(stencil.name(stem, var.axis, column[kept]), [entry]))


def _bounds(block: Columns, stem: str, indexes: Indexes) -> Iterator[bytes]:
    """Write a block's bounds: the lower first, and always an upper for integers, as defaults differ."""
    var, lower, upper, integer, *_ = block
    if not integer and not np.any(lower) and np.all(upper == np.inf):
        return
    macros, stencil = template("mps.j2"), Stencil(var.axis.size, indexes)
    name = stencil.name(stem, var.axis, var.axis.range)
    fixed, floorless, open_ended = np.equal(lower, upper), np.isinf(lower), np.isinf(upper)
    kinds = (
        ("FX", fixed, lower),
        ("FR", floorless & open_ended, None),
        ("MI", floorless & ~open_ended, None),
        ("LO", ~fixed & ~floorless & np.not_equal(lower, 0), lower),
        ("UP", ~fixed & ~open_ended, upper),
        ("PL", ~floorless & open_ended & integer, None),
    )
    lines = [
        stencil.only(where, macros.bound(kind, name, "" if value is None else stencil.number(value)))
        for kind, where, value in kinds
        if where.any()
    ]
    yield from stencil.fill("".join(lines))
