"""Linear expressions over families of decisions."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from ehdsl.diagnostics import Span
from ehdsl.ir.axis import SCALAR, Axis, Floats, Indices, Members, Profile
from ehdsl.units import PURE, Unit


class Var:
    """A family of decisions, one for each element of its axis."""

    __slots__ = ("axis", "name", "owner", "span", "unit")

    def __init__(self, name: str, axis: Axis, span: Span, unit: Unit = PURE, owner: str = "") -> None:
        self.name = name
        self.axis = axis
        self.span = span
        self.unit = unit
        self.owner = owner

    @property
    def value(self) -> Linear:
        """The decision as an expression, in base units."""
        return Linear((Term(self, self.axis, self.unit.size),))


Values = Mapping[Var, Floats]
"""A solution: each decision's values, in its own unit."""


def take(profile: Profile, index: Indices) -> Profile:
    """Return `profile[index]`; a single number stays as it is."""
    return profile[index] if isinstance(profile, np.ndarray) else profile


def spread(profile: Profile, size: int) -> Floats:
    """Broadcast a single number to an array of `size`; an array stays as it is."""
    return profile if isinstance(profile, np.ndarray) else np.broadcast_to(np.float64(profile), size)


def summed(index: Indices, weights: Profile, size: int) -> Floats:
    """Return `size` sums, in which `weights[k]` adds to element `index[k]`."""
    return np.bincount(index, spread(weights, len(index)), size).astype(np.float64, copy=False)


def without_noise(total: Profile, size: Profile) -> Floats:
    """Return sums of coefficients with 0 where they cancel, as in `max(bill, minimum) - bill`.

    `size` has the same sums without their signs.
    """
    return np.where(np.abs(total) < 1e-13 * size, 0.0, total)


class Term(NamedTuple):
    """`coef * var[cols]` for each element of `axis`; without `var`, a constant.

    `cols` is None for the decision with the same index, or the only one. With `rows` the term is a sum:
    entry k adds to element `rows[k]`.
    """

    var: Var | None
    axis: Axis
    coef: Profile
    cols: Indices | None = None
    rows: Indices | None = None
    tag: Hashable = ""

    @property
    def columns(self) -> Indices:
        """The element of `var` that each entry refers to."""
        assert self.var is not None
        if self.cols is not None:
            return self.cols
        return np.broadcast_to(np.intp(0), self.axis.size) if self.var.axis is SCALAR else self.axis.range

    def scaled(self, factor: Profile) -> Term:
        """Return the term times a factor: one number, or one for each element of its axis."""
        if self.rows is not None:
            factor = take(factor, self.rows)
        return Term(self.var, self.axis, self.coef * factor, self.cols, self.rows, self.tag)

    def at(self, index: Indices, axis: Axis) -> Term:
        """Return the term whose element k is this one's element `index[k]`."""
        assert self.rows is None
        cols = None
        if self.var is not None and self.var.axis is not SCALAR:
            cols = index if self.cols is None else self.cols[index]
        return Term(self.var, axis, take(self.coef, index), cols, None, self.tag)

    def on(self, axis: Axis) -> Term:
        """Repeat the term over a finer axis."""
        if axis is self.axis:
            return self
        index = axis.within(self.axis)
        assert index is not None
        return self.at(index, axis)

    def gathered(self, members: Members, axis: Axis) -> Term:
        """Return the weighted sums over groups. A term that is a sum must lie in one group."""
        groups, elements, hours = members
        if self.rows is not None:
            owner, weight = np.zeros(self.axis.size, np.intp), np.zeros(self.axis.size)
            owner[elements], weight[elements] = groups, hours
            return self.scaled(weight)._replace(axis=axis, rows=owner[self.rows])
        coef = take(self.coef, elements) * hours
        if self.var is None or self.var.axis is SCALAR:
            total = summed(groups, coef, axis.size)
            return Term(self.var, axis, float(total[0]) if axis is SCALAR else total, tag=self.tag)
        return Term(self.var, axis, coef, self.columns[elements], groups, self.tag)

    def evaluate(self, values: Values) -> Profile:
        """Return the term's value in a solution."""
        if self.var is None:
            return self.coef
        entries = self.coef * values[self.var][self.columns]
        return entries if self.rows is None else summed(self.rows, entries, self.axis.size)


def _added(one: Term, other: Term) -> Profile:
    total = one.coef + other.coef
    if one.rows is None:
        return total
    return without_noise(total, np.abs(one.coef)) if isinstance(total, np.ndarray) else total


class Linear:
    """A sum of terms. Arrays in arithmetic lie on the terms' axis."""

    __slots__ = ("terms",)
    __array_ufunc__ = None

    def __init__(self, terms: Iterable[Term] = ()) -> None:
        self.terms = tuple(terms)

    @staticmethod
    def constant(value: Profile, axis: Axis = SCALAR) -> Linear:
        """Return an expression without decisions."""
        return Linear((Term(None, axis, value),))

    @staticmethod
    def combination(matrix: Floats, var: Var) -> Linear:
        """Return `matrix @ var` on the decision's own axis, in base units."""
        rows, cols = np.nonzero(matrix)
        return Linear((Term(var, var.axis, matrix[rows, cols] * var.unit.size, cols, rows),))

    @staticmethod
    def sum(parts: Iterable[Linear]) -> Linear:
        """Add up, merging like terms and dropping those that cancel."""
        merged: dict[Hashable, Term] = {}
        for part in parts:
            for term in part.terms:
                key = (term.var, term.axis, id(term.cols), id(term.rows), term.tag)
                known = merged.get(key)
                merged[key] = term if known is None else known._replace(coef=_added(known, term))
        return Linear(t for t in merged.values() if isinstance(t.coef, np.ndarray) or t.coef != 0)

    def __add__(self, other: Linear) -> Linear:
        return Linear.sum((self, other))

    def __sub__(self, other: Linear) -> Linear:
        return self + other * -1.0

    def __mul__(self, factor: Profile) -> Linear:
        return Linear(term.scaled(factor) for term in self.terms)

    def on(self, axis: Axis) -> Linear:
        """Repeat the expression over a finer axis."""
        return Linear(term.on(axis) for term in self.terms)

    def at(self, index: Indices, axis: Axis) -> Linear:
        """Return the expression whose element k is this one's element `index[k]`."""
        return Linear(term.at(index, axis) for term in self.terms)

    @property
    def variables(self) -> list[Var]:
        """The decision of each term that has one."""
        return [term.var for term in self.terms if term.var is not None]

    @property
    def is_data(self) -> bool:
        """Whether it holds no decision."""
        return all(term.var is None for term in self.terms)

    def data(self, axis: Axis = SCALAR) -> Profile:
        """Return the constant part."""
        total: Profile = 0.0
        for term in self.terms:
            if term.var is None:
                total = total + term.on(axis).coef
        return total

    def evaluate(self, values: Values, axis: Axis = SCALAR) -> Floats:
        """Return its value in a solution, for each element of `axis`."""
        total = np.zeros(axis.size)
        for term in self.terms:
            index = axis.within(term.axis)
            assert index is not None
            total += take(term.evaluate(values), index)
        return total
