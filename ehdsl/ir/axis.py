"""What a value varies over, and the types of the arrays that lie on it."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Profile = float | Floats
"""One value for all elements of an axis, or one for each."""


class Members(NamedTuple):
    """Which elements make up each group, and the hours that each adds to the group's total."""

    groups: Indices
    elements: Indices
    hours: Floats


class Axis:
    """What a value varies over: nothing, the steps, or groups of steps."""

    def __init__(
        self,
        name: str,
        size: int,
        of_step: Indices | None = None,
        members: Members | None = None,
        hours: Floats | None = None,
        year: Indices | None = None,
    ) -> None:
        self.name = name
        self.length = 0.0
        """The hours that an element lasts as a rule; 0 for an axis that does not run along time."""
        self.first_step: Indices | None = None
        """The step at which each element starts, if the elements last at most a day."""
        self.size = size
        self.of_step = of_step
        """The element that each step lies in; None if a step may lie in several."""
        self.members = members
        self.hours = np.zeros(0) if hours is None else hours
        """How long each element lasts in a metric, weights included."""
        self.year = np.broadcast_to(np.intp(0), size) if year is None else year
        """The year of the plan that each element lies in, from 0."""
        self._maps: dict[Axis, Indices | None] = {}

    @cached_property
    def range(self) -> Indices:
        """The indices of its elements, from 0."""
        return np.arange(self.size)

    def within(self, outer: Axis) -> Indices | None:
        """Return the element of `outer` that each element lies in, or None if some lie in several."""
        if outer is self:
            return self.range
        if outer is SCALAR:
            return np.broadcast_to(np.intp(0), self.size)
        if self.name == "step":
            return outer.of_step
        if self is SCALAR or outer.name == "step" or self.members is None or outer.of_step is None:
            return None
        if outer not in self._maps:
            found, owners = np.zeros(self.size, np.intp), outer.of_step[self.members.elements]
            found[self.members.groups] = owners
            self._maps[outer] = found if np.array_equal(found[self.members.groups], owners) else None
        return self._maps[outer]

    def __reduce_ex__(self, protocol: object) -> str | tuple[object, ...]:
        return "SCALAR" if self is SCALAR else super().__reduce_ex__(4)


SCALAR = Axis("nothing", 1)
