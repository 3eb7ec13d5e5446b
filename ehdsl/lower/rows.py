"""Turns a linear expression into a block of rows that every solver reads alike."""

from __future__ import annotations

import math

import numpy as np

from ehdsl.ir.axis import Axis, Indices, Mask, Profile
from ehdsl.ir.linear import Linear, Term, Var, spread, take
from ehdsl.lower.problem import Rows, Rule
from ehdsl.units import Unit


def compact(profile: Profile) -> Profile:
    """Return one number for an array that holds only that."""
    if not isinstance(profile, np.ndarray) or not profile.ndim:
        return float(profile)
    return (
        float(profile[0])
        if len(profile) and profile[0] == profile[-1] and (profile == profile[0]).all()
        else profile
    )


def make_rows(
    rule: Rule, value: Linear, sense: str, unit: Unit, axis: Axis, where: Mask | None
) -> Rows | None:
    """Return the rows `value SENSE 0`, or None if there are none."""
    index = None if where is None or where.all() else np.flatnonzero(where)
    if index is not None and not len(index):
        return None
    shape = axis if index is None else Axis(axis.name, len(index))
    by_var: dict[Var, list[Term]] = {}
    for term in value.terms:
        if term.var is not None:
            kept = term.on(axis) if index is None else _restricted(term.on(axis), index, shape)
            by_var.setdefault(term.var, []).append(kept)
    terms = [term for same in by_var.values() for term in _merged(same, shape) if _any(term.coef)]
    constant = value.data(axis)
    scale = _scale(terms, unit)
    factor = scale / unit.size
    rhs = compact((constant if index is None else take(constant, index)) * -factor + 0.0)
    terms = [
        Term(t.var, shape, compact(t.coef if factor == 1 else t.coef * factor), t.cols, t.rows) for t in terms
    ]
    return Rows(rule, axis, index, tuple(terms), sense, rhs, unit, scale)


def some_rows(rows: Rows, chosen: Mask) -> Rows | None:
    """Return the chosen rows of a block, or None if there are none."""
    if not len(index := np.flatnonzero(chosen)):
        return None
    shape = Axis(rows.axis.name, len(index))
    terms = tuple(_restricted(term, index, shape) for term in rows.terms)
    return rows._replace(index=rows.elements[index], terms=terms, rhs=take(rows.rhs, index))


def _any(coef: Profile) -> bool:
    return bool(coef.any()) if isinstance(coef, np.ndarray) else coef != 0


def _restricted(term: Term, index: Indices, shape: Axis) -> Term:
    if term.rows is None:
        return term.at(index, shape)
    place = np.full(term.axis.size, -1)
    place[index] = shape.range
    kept = np.flatnonzero(place[term.rows] >= 0)
    return Term(term.var, shape, take(term.coef, kept), term.columns[kept], place[term.rows[kept]])


def _merged(terms: list[Term], shape: Axis) -> list[Term]:
    """Return terms of one decision in which no column stands twice in a row."""
    var = terms[0].var
    assert var is not None
    if all(term.rows is None for term in terms):
        if len(terms) == 1:
            return terms
        columns = np.stack([term.columns for term in terms])
        if (columns == columns[0]).all():
            return [terms[0]._replace(coef=sum(term.coef for term in terms))]
        if (np.diff(np.sort(columns, axis=0), axis=0) != 0).all():
            return terms
    rows = np.concatenate([shape.range if term.rows is None else term.rows for term in terms])
    cols = np.concatenate([term.columns for term in terms])
    coefs = np.concatenate([spread(term.coef, len(term.columns)) for term in terms])
    pairs, inverse = np.unique(rows * var.axis.size + cols, return_inverse=True)
    sums = np.bincount(inverse, coefs, len(pairs)).astype(np.float64)
    kept = np.abs(sums) > 1e-13 * np.bincount(inverse, np.abs(coefs), len(pairs))  # else they cancel
    return [Term(var, shape, sums[kept], pairs[kept] % var.axis.size, pairs[kept] // var.axis.size)]


def largest(coef: Profile) -> float:
    """Return the largest absolute value."""
    return float(np.abs(coef).max()) if isinstance(coef, np.ndarray) else abs(coef)


def _scale(terms: list[Term], unit: Unit) -> float:
    """Return a power of ten that lifts a whole term above 1e-9, where solvers drop coefficients."""
    sizes = [largest(term.coef) / unit.size for term in terms]
    if not sizes or min(sizes) >= 1e-6 or not 1e-200 < min(sizes) <= max(sizes) < 1e200:
        return 1.0
    return 10.0 ** max(
        0, min(round(-math.log10(min(sizes) * max(sizes)) / 2), int(9 - math.log10(max(sizes))))
    )


def is_trivially_true(rows: Rows) -> bool:
    """Say whether rows without a decision are true."""
    rhs, noise = spread(rows.rhs, rows.size), 1e-9
    return bool(
        (rows.sense == ">=" or (rhs >= -noise).all()) and (rows.sense == "<=" or (rhs <= noise).all())
    )


def single_column(value: Linear) -> Term | None:
    """Return the only term, if it is one decision times a positive factor, element for element."""
    if len(value.terms) != 1:
        return None
    term = value.terms[0]
    same = term.var is not None and term.var.axis is term.axis and term.cols is None and term.rows is None
    return term if same and np.min(term.coef) > 0 else None
