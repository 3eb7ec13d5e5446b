"""Auxiliary decisions: those that stand for the result of a function, such as peak( ) or max( ).

Each has a `var`, a `value` with all that it depends on, and a method `result`. That gives its exact value in
a solution, in base units.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import reduce
from typing import NamedTuple

import numpy as np

from ehdsl.ir.axis import Axis, Floats, Indices, Members
from ehdsl.ir.linear import Linear, Values, Var, summed
from ehdsl.units import Unit


def _largest(members: Members, values: Floats, size: int) -> Floats:
    result = np.full(size, -np.inf)
    np.maximum.at(result, members.groups, values[members.elements])
    return result


def _together(arguments: tuple[Linear, ...]) -> Linear:
    return Linear(term for argument in arguments for term in argument.terms)


class Alias(NamedTuple):
    """A decision that equals a long sum, so that the sum is written once."""

    var: Var
    value: Linear

    def result(self, values: Values) -> Floats:
        return self.value.evaluate(values, self.var.axis)


class Peak(NamedTuple):
    """A decision that is at least `value` in all the elements of each group."""

    var: Var
    value: Linear
    axis: Axis
    members: Members

    def result(self, values: Values) -> Floats:
        return _largest(self.members, self.value.evaluate(values, self.axis), self.var.axis.size)


class Running(NamedTuple):
    """A running total or running peak, from which moving windows are made.

    Each element takes in its members of `value`, and the result of the element that it `follows` (-1: none).
    """

    var: Var
    value: Linear
    members: Members
    follows: Indices
    is_peak: bool

    def result(self, values: Values) -> Floats:
        axis, (groups, elements, hours) = self.var.axis, self.members
        own = self.value.evaluate(values, axis)
        if self.is_peak:
            result = _largest(self.members, own, axis.size)
        else:
            result = summed(groups, own[elements] * hours, axis.size)
        follows = self.follows.copy()
        while len(open_ := np.flatnonzero(follows >= 0)):  # each round doubles the reach of every element
            result[open_] = (np.maximum if self.is_peak else np.add)(result[open_], result[follows[open_]])
            follows[open_] = follows[follows[open_]]
        return result


class Piecewise(NamedTuple):
    """A decision that is a piecewise linear function of `value`, whose unit is `unit`."""

    var: Var
    value: Linear
    unit: Unit
    xs: Floats
    ys: Floats
    directions: frozenset[int] = frozenset()
    """Its monotonicity: whether the model gains from a lower (-1) or a higher (1) result."""

    def result(self, values: Values) -> Floats:
        return np.interp(self.value.evaluate(values, self.var.axis), self.xs, self.ys)


class Maximum(NamedTuple):
    """A decision that is the greatest of its arguments. min( ) and abs( ) are made from it too."""

    var: Var
    arguments: tuple[Linear, ...]
    rewarded: bool = False
    """Whether the model gains from a higher result, so that binaries must hold it down."""
    fallback: float | None = None
    """How far apart the arguments are taken to lie at most, where no bound can be proven."""

    @property
    def value(self) -> Linear:
        return _together(self.arguments)

    def result(self, values: Values) -> Floats:
        return reduce(np.maximum, (argument.evaluate(values, self.var.axis) for argument in self.arguments))


class OverCases(NamedTuple):
    """A decision that all cases share: the `expected`, `cvar` or `worst` of each case's own `value`."""

    var: Var
    value: Linear
    kind: str
    level: float
    """For `cvar`, the share of the probability that is left out."""

    def result(self, values: Values) -> Floats:
        """One case cannot work it out, so it is as `ir.cases.settle` has left it."""
        if self.var in values:
            return values[self.var] * self.var.unit.size
        return self.value.evaluate(values, self.var.axis)

    def combined(self, own: Floats, probabilities: Floats) -> Floats:
        """Return the result for values that have a row for each case."""
        if self.kind == "worst":
            return np.asarray(own.max(axis=0))
        order, tail = np.argsort(-own, axis=0), 1 - self.level
        shares = np.diff(np.minimum(np.cumsum(probabilities[order], axis=0), tail), axis=0, prepend=0.0)
        return np.asarray((shares * np.take_along_axis(own, order, axis=0)).sum(axis=0) / tail)


class Formula(NamedTuple):
    """Any function of decisions. Only a KPI can have one, since it is worked out after the solve."""

    var: Var
    arguments: tuple[Linear, ...]
    function: Callable[..., Floats]

    @property
    def value(self) -> Linear:
        return _together(self.arguments)

    def result(self, values: Values) -> Floats:
        return self.function(*(argument.evaluate(values, self.var.axis) for argument in self.arguments))


class Correction(NamedTuple):
    """What after_solve( ) adds to its estimate. It is 0 in the problem, and worked out from the solution.

    `difference` lies on `axis` and reads `inputs` and `helpers`. In a plan these keep their real years, and
    `place` has the element of `var` that each element of `axis` falls on.
    """

    var: Var
    inputs: Mapping[Var, Linear]
    helpers: tuple[Auxiliary, ...]
    difference: Linear
    axis: Axis
    place: Indices

    @property
    def value(self) -> Linear:
        return _together(tuple(self.inputs.values()))

    def result(self, values: Values) -> Floats:
        known = {var: value.evaluate(values, var.axis) / var.unit.size for var, value in self.inputs.items()}
        for helper in self.helpers:
            known[helper.var] = helper.result(known) / helper.var.unit.size
        found, size = self.difference.evaluate(known, self.axis), self.var.axis.size
        return summed(self.place, found, size) / summed(self.place, 1.0, size)


Auxiliary = Alias | Peak | Running | Piecewise | Maximum | OverCases | Formula | Correction
