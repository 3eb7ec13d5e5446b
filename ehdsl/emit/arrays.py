"""An MPS writer for flat arrays: a problem that has been scaled, or has the rows of a later stage."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ehdsl.emit.stencil import template
from ehdsl.ir.axis import Floats
from ehdsl.lower.problem import Matrix

_PIECE = 50_000
"""The lines in one piece."""


def array_chunks(m: Matrix, costs: Floats) -> Iterator[str]:
    """Yield an MPS file in pieces. Columns and rows keep their order; each row has one side or is `==`."""
    macros = template("mps.j2")
    yield macros.header([], "obj")
    above = np.isfinite(m.row_upper)
    senses = np.where(m.row_lower == m.row_upper, "E", np.where(above, "L", "G"))
    yield from _lines(" {} r{}\n", senses, np.arange(len(senses)))
    yield macros.section("columns")
    # Every column begins with its cost, even a 0, so that none is missing.
    cols = np.append(np.arange(len(costs)), m.cols)
    order = np.argsort(cols, kind="stable")
    names = np.array(["obj", *(f"r{row}" for row in range(len(senses)))], object)
    rows = names[np.append(np.zeros(len(costs), np.intp), m.rows + 1)[order]]
    cols, coefs = cols[order], np.append(costs, m.coefs)[order]
    edges = [0, *(np.flatnonzero(np.diff(m.integer[cols])) + 1), len(cols)]
    for run in map(slice, edges, edges[1:]):
        integer = bool(m.integer[cols[run.start]])
        yield macros.marker(True) * integer
        yield from _lines(" c{} {} {!r}\n", cols[run], rows[run], coefs[run])
        yield macros.marker(False) * integer
    yield macros.section("rhs")
    sides = np.where(above, m.row_upper, m.row_lower)
    yield from _lines(" RHS r{} {!r}\n", np.flatnonzero(sides), sides[sides != 0])
    yield macros.section("bounds")
    fixed, floorless, open_ended = m.lower == m.upper, np.isinf(m.lower), np.isinf(m.upper)
    for line, where, values in (
        (" FX BND c{} {!r}\n", fixed, m.lower),
        (" FR BND c{}\n", floorless & open_ended, m.lower),
        (" MI BND c{}\n", floorless & ~open_ended, m.lower),
        (" LO BND c{} {!r}\n", ~fixed & ~floorless & (m.lower != 0), m.lower),
        (" UP BND c{} {!r}\n", ~fixed & ~open_ended, m.upper),
        (" PL BND c{}\n", ~floorless & open_ended & m.integer, m.upper),
    ):
        yield from _lines(line, np.flatnonzero(where), values[where])
    yield macros.section("end")


def _lines(line: str, *fields: np.ndarray) -> Iterator[str]:
    for start in range(0, len(fields[0]), _PIECE):
        yield "".join(map(line.format, *(field[start : start + _PIECE].tolist() for field in fields)))
