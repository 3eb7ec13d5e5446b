"""The CPLEX-LP writer."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ehdsl.emit.names import OBJECTIVE, Names
from ehdsl.emit.stencil import Indexes, Stencil, template
from ehdsl.ir.linear import spread, take
from ehdsl.lower.problem import Problem, Rows

_LINE = 250
_ROOM = 34  # for a number, an index and the spaces


def lp_chunks(problem: Problem, names: Names, indexes: Indexes, comments: list[str]) -> Iterator[bytes]:
    """Yield the bytes of an LP file, piece by piece."""
    macros, objective = template("lp.j2"), problem.stages[0]
    yield macros.header(comments, objective.maximize, OBJECTIVE).encode()
    # Every column is listed here, so that all solvers number them as we do.
    for var, stem in names.columns.items():
        stencil = Stencil(var.axis.size, indexes)
        cost = stencil.number(objective.costs.get(var, 0.0), signed=True)
        yield from stencil.fill(macros.line(macros.term(cost, stencil.name(stem, var.axis, var.axis.range))))
    yield macros.section("rows").encode()
    for block, stem in zip(problem.rows, names.rows, strict=True):
        regular = all(term.rows is None for term in block.terms)
        yield from (_regular if regular else _ragged)(block, stem, names, indexes)
    yield macros.section("bounds").encode()
    for var, lower, upper, _, *_ in problem.columns:
        stated = np.logical_or(lower != 0, upper != np.inf)
        if stated.any():
            stencil = Stencil(var.axis.size, indexes)
            name = stencil.name(names.columns[var], var.axis, var.axis.range)
            yield from stencil.fill(
                stencil.only(stated, macros.bounds(name, stencil.number(lower), stencil.number(upper)))
            )
    integers = [block.var for block in problem.columns if block.integer]
    if integers:
        yield macros.section("integers").encode()
    for var in integers:
        stencil = Stencil(var.axis.size, indexes)
        yield from stencil.fill(macros.integer(stencil.name(names.columns[var], var.axis, var.axis.range)))
    yield macros.section("end").encode()


def _regular(block: Rows, stem: str, names: Names, indexes: Indexes) -> Iterator[bytes]:
    """Write rows that all have the same terms."""
    macros, stencil = template("lp.j2"), Stencil(block.size, indexes)
    lines, width = [""], len(stem) + 12
    for k, term in enumerate(block.terms):
        assert term.var is not None
        column = names.columns[term.var]
        text = macros.term(
            stencil.number(term.coef, signed=True), stencil.name(column, term.var.axis, term.columns)
        )
        width += len(column) + _ROOM
        if width > _LINE - 28 and k:
            lines.append("")
            width = len(column) + _ROOM
        lines[-1] += stencil.only(term.coef != 0, text) if k else text  # a row needs one term, even a 0
    label = macros.label(stencil.name(stem, block.axis, block.elements))
    yield from stencil.fill(macros.row(label, lines, macros.relation(block.sense, stencil.number(block.rhs))))


def _ragged(block: Rows, stem: str, names: Names, indexes: Indexes) -> Iterator[bytes]:
    """Write rows of sums, one term on a line."""
    terms = block.terms
    rows = [term.axis.range if term.rows is None else term.rows for term in terms]
    coefs = [spread(term.coef, len(found)) for term, found in zip(terms, rows, strict=True)]
    row, coef = np.concatenate(rows), np.concatenate(coefs)
    which = np.repeat(np.arange(len(terms)), [len(found) for found in rows])
    column = np.concatenate([term.columns for term in terms])
    row, coef, which, column = (values[coef != 0] for values in (row, coef, which, column))
    empty = np.flatnonzero(np.bincount(row, minlength=block.size) == 0)
    row, coef, which, column = (
        np.append(row, empty),
        *(np.append(values, np.zeros(len(empty), values.dtype)) for values in (coef, which, column)),
    )
    order = np.argsort(row, kind="stable")
    row, coef, which, column = row[order], coef[order], which[order], column[order]
    macros, stencil = template("lp.j2"), Stencil(len(row), indexes)
    name = stencil.names(
        [(names.columns[term.var], term.var.axis) for term in terms if term.var], which, column
    )
    label = stencil.only(
        np.diff(row, prepend=-1) > 0, macros.label(stencil.name(stem, block.axis, block.elements[row]))
    )
    relation = macros.relation(block.sense, stencil.number(take(block.rhs, row)))
    last = stencil.only(np.diff(row, append=block.size) > 0, relation)
    yield from stencil.fill(macros.row(label, [macros.term(stencil.number(coef, signed=True), name)], last))
