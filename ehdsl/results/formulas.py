"""Rows as a person would write them: with units, and series shown by their range."""

from __future__ import annotations

import numpy as np

from ehdsl.diagnostics import figure
from ehdsl.ir.axis import SCALAR, Axis, Floats, Indices
from ehdsl.ir.linear import Term, Var, spread
from ehdsl.ir.time import Timeline
from ehdsl.lower.problem import Rows
from ehdsl.results.wording import ratio
from ehdsl.units import Unit, per_hour

_LISTED = 8  # a longer sum is not written out
_WIDTH = 100


def quantity(values: Floats, unit: str) -> str:
    """Return one value, or the range of several, with its unit."""
    low, high = (figure(float(v), 6) if np.isfinite(v) else str(v) for v in (values.min(), values.max()))
    return f"{low if low == high else f'({low} .. {high})'} {unit}".strip()


def letter(axis: Axis) -> str:
    """Return the index that formulas use for an axis, such as `t`."""
    return "t" if axis.name == "step" else axis.name


def element_at(axis: Axis, time: Timeline, step: int | None) -> int | None:
    """Return the element of an axis that a step lies in, if there is just one."""
    index = time.steps.within(axis)
    return None if step is None or index is None else int(index[step])


def indexed(var: Var, index: object) -> str:
    """Return a decision's name with its index, such as `chp.elec[t]`."""
    return var.name if var.axis is SCALAR else f"{var.name}[{index}]"


def _factor_unit(row: Unit, column: Unit) -> str:
    if row.name == column.name:
        return ""
    return "h" if per_hour(row).name == column.name else ratio(row.name, column.name)


def _product(coefs: Floats, unit: str, name: str) -> tuple[bool, str]:
    """Return whether a term is negative, and its text without that sign."""
    negative = bool(coefs.max() <= 0)
    factor = quantity(np.abs(coefs) if negative else coefs, unit)
    return negative, name if factor == "1" else f"{factor} * {name}"


def _index(var: Var, axis: Axis, elements: Indices, columns: Indices) -> str:
    if var.axis is not axis:
        return letter(var.axis)
    shifts, counts = np.unique(columns - elements, return_counts=True)
    shift = int(shifts[counts.argmax()])  # the others are where a period wraps
    return f"{letter(axis)}{shift:+}" if shift else letter(axis)


def _parts(rows: Rows, term: Term, row: int | None) -> list[tuple[bool, str]]:
    var = term.var
    assert var is not None
    places = term.axis.range if term.rows is None else term.rows
    coefs = spread(term.coef, len(places)) / rows.scale
    kept = np.full(len(places), True) if row is None else (places == row) & (coefs != 0)
    places, coefs, columns = places[kept], coefs[kept], term.columns[kept]
    unit = _factor_unit(rows.unit, var.unit)
    if row is not None and len(columns) <= _LISTED:
        return [_product(coefs[k : k + 1], unit, indexed(var, c + 1)) for k, c in enumerate(columns.tolist())]
    if not len(places):
        return []
    if np.bincount(places).max() == 1:
        return [_product(coefs, unit, indexed(var, _index(var, rows.axis, rows.elements[places], columns)))]
    negative, text = _product(coefs, unit, indexed(var, letter(var.axis)))
    scope = "" if rows.axis is SCALAR else " near t" if rows.axis is var.axis else f" in the {rows.axis.name}"
    return [(negative, f"sum({text}{',' * bool(scope)}{scope})")]


def _all_parts(rows: Rows, row: int | None) -> list[tuple[bool, str]]:
    """Return the left side less the right side."""
    parts = [part for term in rows.terms if np.any(term.coef) for part in _parts(rows, term, row)]
    rhs = spread(rows.rhs, rows.size)[slice(None) if row is None else slice(row, row + 1)] / rows.scale
    if rhs.any():
        negative = bool(rhs.min() >= 0 or rhs.max() > 0)
        parts.append((negative, quantity(rhs if negative else -rhs, rows.unit.name)))
    return parts


def _wrapped(pieces: list[str]) -> str:
    lines = [pieces[0]]
    for piece in pieces[1:]:
        if len(lines[-1]) + len(piece) < _WIDTH:
            lines[-1] += f" {piece}"
        else:
            lines.append(f"    {piece}")
    return "\n".join(lines)


def _side(texts: list[str], before: str) -> list[str]:
    return [("+ " if k else before) + text for k, text in enumerate(texts or ["0"])]


def equation(rows: Rows, row: int | None) -> str:
    """Return all rows as one formula, or just one. Negative terms change sides."""
    parts = _all_parts(rows, row)
    left, right = ([text for negative, text in parts if negative is side] for side in (False, True))
    return _wrapped([*_side(left, ""), *_side(right, "= " if rows.sense == "==" else f"{rows.sense} ")])


def definition(start: str, rows: Rows, row: int | None) -> str:
    """Return `start`, and then the value that the rows compare with 0."""
    pieces = [
        ("- " if negative else "+ " if k else "") + text
        for k, (negative, text) in enumerate(_all_parts(rows, row))
    ]
    return _wrapped([start, *(pieces or ["0"])])
