"""Lowers a hub's operation so that any stretch of its steps is a valid problem by itself.

The usual big-M values rest on the whole period, such as on a store that ends where it began. Here each is
proven from its own step alone.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ehdsl.ir.axis import Axis, Floats, Mask, Profile
from ehdsl.ir.hub import Hub
from ehdsl.ir.linear import Linear, Var
from ehdsl.lower.builder import ProblemBuilder
from ehdsl.lower.driver import lower
from ehdsl.lower.problem import Problem, Rows, Rule
from ehdsl.units import Unit


class Stepwise(NamedTuple):
    """A problem in which only the decisions for each step are open."""

    problem: Problem
    earlier: Mapping[Var, Var]
    """The columns that stand for a store's level one step earlier, each with that level."""


class NotGiven(Exception):
    """A decision for many steps, such as a size, has no value."""

    def __init__(self, var: Var) -> None:
        super().__init__(var.name)
        self.var = var


def reaches_back(value: Linear, steps: Axis) -> bool:
    """Say whether a value for each step holds a decision of another step."""
    return any(
        not np.array_equal(term.columns, steps.range if term.rows is None else term.rows)
        for term in value.terms
        if term.var is not None and term.var.axis is steps
    )


class _Builder(ProblemBuilder):
    whole_periods = False

    def __init__(self, hub: Hub, given: Mapping[str, Floats], fullest: Mapping[Var, float]) -> None:
        super().__init__(hub)
        self._given, self._fullest = given, fullest
        self.earlier: dict[Var, Var] = {}
        self.across: list[Rows] = []
        """The rows that join steps, which no proof may see."""

    def column(self, var: Var, low: Profile = 0.0, high: Profile = np.inf, integer: bool = False) -> Linear:
        if var.axis is self.time.steps or var is self._one:
            return super().column(var, low, high, integer)
        if len(self._given.get(var.name, ())) != var.axis.size:
            raise NotGiven(var)
        return super().column(var, self._given[var.name], self._given[var.name])

    def before(self, value: Linear, start: Linear | None = None) -> Linear:
        level = value.variables[0] if len(value.variables) == 1 else None
        if level is None or level not in self._fullest:
            return super().before(value, start)
        var = Var(f"{level.name}.before", level.axis, level.span, level.unit, level.owner)
        self.earlier[var] = level
        return self.column(var, 0.0, self._fullest[level])

    def row(
        self,
        rule: Rule,
        left: Linear,
        sense: str,
        right: Linear,
        unit: Unit,
        axis: Axis | None = None,
        where: Mask | None = None,
        into: list[Rows] | None = None,
    ) -> None:
        if any(reaches_back(side, self.time.steps) for side in (left, right)):
            into = self.across if into is None else []
        super().row(rule, left, sense, right, unit, axis, where, into)


def lower_stepwise(hub: Hub, given: Mapping[str, Floats], fullest: Mapping[Var, float]) -> Stepwise:
    """Lower a hub whose periods wrap, or raise `NotGiven` or `ModelError`.

    `given` has, by name, the decisions that are not for each step. `fullest` has the most that each store's
    level can be. Both are in base units.
    """
    b = _Builder(hub._replace(held={}), given, fullest)
    own = lower(b.hub, builder=b)
    return Stepwise(Problem(own.name, own.columns, [*own.rows, *b.across], (), own.step_hours), b.earlier)
