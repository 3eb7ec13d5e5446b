"""The model's steps, and the groups that they form."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Profile = float | Floats
"""One value for all elements of an axis, or one for each."""


class Clock(Protocol):
    """What the model needs of a calendar."""

    @property
    def zone(self) -> str | None:
        """The name of the time zone, if there is one."""

    @property
    def local(self) -> NDArray[np.datetime64]:
        """The start of each step on the local clock."""

    @property
    def starts(self) -> NDArray[np.int64]:
        """The start of each step, in seconds since 1970."""

    def label(self, index: int, /) -> str:
        """Return a step's time stamp for messages."""

    def iso(self) -> list[str]:
        """Return every step's time stamp in ISO 8601."""

    def hours_between(self, a: NDArray[np.datetime64], b: NDArray[np.datetime64], /) -> Floats:
        """Return the hours that pass between local times, allowing for changes of the clock."""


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


class TypicalDays(NamedTuple):
    """The real days that stand for the calendar, and for each real day the one that stands for it."""

    chosen: Indices
    assignment: Indices
    extreme: Mask
    """Which of the chosen days were kept for what happens on them, and not as the middle of a cluster."""
    stated: tuple[str, ...] = ()
    """The dates of `keep_days`."""


class Timeline:
    """Equal steps, in periods of equal length, repeated for each year of the plan."""

    def __init__(
        self,
        step: float,
        period_steps: int,
        weights: Floats | None = None,
        years: int | None = None,
        calendar: Clock | None = None,
        year_hours: float = 8760.0,
        typical: TypicalDays | None = None,
    ) -> None:
        self.step = step
        self.period_steps = period_steps
        self.wraps = weights is not None
        self.weights = np.ones(1) if weights is None else weights
        self.years = years
        self.calendar = calendar
        self.year_hours = year_hours
        self.typical = typical
        self.year_steps = period_steps * len(self.weights)
        self.count = self.year_steps * (years or 1)
        index = np.arange(self.count)
        hours = step * self.weights[index % self.year_steps // period_steps]
        year = index // self.year_steps if years else None
        self.steps = Axis("step", self.count, index, Members(index, index, hours), hours, year)
        self.span = float(step * period_steps * self.weights.sum() * (years or 1))

    @cached_property
    def position(self) -> Indices:
        """Each step's place in its period, from 0."""
        return self.steps.range % self.period_steps

    @cached_property
    def real_step(self) -> Indices:
        """Each step's place in the calendar."""
        index = self.steps.range % self.year_steps
        if self.typical is None:
            return index
        return self.typical.chosen[index // self.period_steps] * self.period_steps + self.position

    def earlier(self, count: int = 1) -> Indices:
        """Return the step `count` before each, going round within its period."""
        return self.steps.range - self.position + (self.position - count) % self.period_steps

    @cached_property
    def previous(self) -> Indices:
        """The step before each; a period's first step gets its last."""
        return self.earlier()

    def group_before(self, group: Axis) -> tuple[Indices, Mask]:
        """Return the group before each, and the groups that have none.

        Days go round within their period and months within their year, where the model wraps. The years
        of a plan never do.
        """
        run = group.year
        if group.name in ("day", "period"):
            assert group.of_step is not None
            run = np.unique(group.of_step, return_index=True)[1] // self.period_steps
        elif group.name == "year":
            run = np.zeros(group.size, np.intp)
        first = np.diff(run, prepend=-1) != 0
        before = np.where(first, np.searchsorted(run, run, "right") - 1, group.range - 1)
        wraps = group.name == "period" or (self.wraps and group is not self.plan)
        return before, first & (not wraps)

    @cached_property
    def dates(self) -> list[str]:
        """The date of each 24 hours of the calendar, which is that of their middle."""
        assert self.calendar is not None
        day = round(24 / self.step)
        return [str(date) for date in self.calendar.local[(day - 1) // 2 :: day].astype("datetime64[D]")]

    @cached_property
    def local(self) -> NDArray[np.datetime64]:
        """The start of each step on the local clock."""
        assert self.calendar is not None
        return self.calendar.local[self.real_step]

    @cached_property
    def hour(self) -> Floats:
        """The hour of the day at the start of each step."""
        if self.calendar is None:
            return np.round(self.position * self.step, 9) % 24
        seconds: Floats = (self.local - self.local.astype("datetime64[D]")).astype(np.float64)
        return seconds / 3600

    @property
    def plan(self) -> Axis:
        """The axis that a size varies over: the years of a plan, or else nothing."""
        return self.group("year") if self.years else SCALAR

    def group(self, name: str) -> Axis:
        """Return the axis of `step`, `day`, `period`, `month` or `year`."""
        axis: Axis = getattr(self, "steps" if name == "step" else f"_{name}s")
        return axis

    def _grouped(self, name: str, key: NDArray[np.integer], weighted: bool) -> tuple[Axis, Indices]:
        """Return the groups of steps with the same key, and the first step of each."""
        _, first, of_step = np.unique(key, return_index=True, return_inverse=True)
        steps = self.steps
        members = Members(of_step, steps.range, steps.hours if weighted else np.full(self.count, self.step))
        hours = np.bincount(of_step, steps.hours).astype(np.float64)
        return Axis(name, len(first), of_step, members, hours, steps.year[first]), first

    @cached_property
    def _periods(self) -> Axis:
        return self._grouped("period", self.steps.range // self.period_steps, False)[0]

    @cached_property
    def _years(self) -> Axis:
        key: NDArray[np.integer] = self.steps.year
        if not self.years and not self.wraps:  # a horizon of several years, counted from its start
            if self.calendar is None:
                key = (np.round(self.position * self.step, 9) // 8760).astype(np.intp)
            else:
                month = self.local.astype("datetime64[M]")
                into = self.local - month
                key = np.maximum((month - month[0]).astype(np.intp) - (into < into[0]), 0) // 12
        return self._grouped("year", key, True)[0]

    @cached_property
    def _days(self) -> Axis:
        period = self.steps.range // self.period_steps << 32
        if self.calendar is None or self.typical:
            day = (np.round(self.position * self.step, 9) // 24).astype(np.intp)
            return self._grouped("day", period + day, False)[0]
        dates = self.local.astype("datetime64[D]")
        axis, first = self._grouped("day", period + (dates - dates[0]).astype(np.intp), False)
        axis.hours *= 24 / self.calendar.hours_between(dates[first], dates[first] + np.timedelta64(1, "D"))
        return axis

    @cached_property
    def _months(self) -> Axis:
        assert self.calendar is not None
        real = self.calendar.local.astype("datetime64[M]")
        number = (real - real[0]).astype(np.intp)
        if self.typical is None:
            axis, first = self._grouped("month", (self.steps.year << 32) + number[self.real_step], True)
            months = real[self.real_step[first]]
        else:
            axis = self._typical_months(number, self.typical)
            months = real[0] + (axis.range % (number[-1] + 1)).astype("timedelta64[M]")
        ends = months + np.timedelta64(1, "M")
        axis.hours *= self.year_hours / 12 / self.calendar.hours_between(months, ends)
        return axis

    @property
    def month_numbers(self) -> Floats:
        """For each of the model's months, its number from 1 to 12."""
        assert self.calendar is not None
        first, months = self.calendar.local[0].astype("datetime64[M]").astype(np.intp), self._months
        return np.asarray((first + months.range % (months.size // (self.years or 1))) % 12 + 1, np.float64)

    def _typical_months(self, month: Indices, typical: TypicalDays) -> Axis:
        """Return the months, in each of which a typical day counts once for each day that it stands for."""
        count, years = int(month[-1]) + 1, np.arange(self.years or 1)[:, None]
        day, position = np.divmod(np.arange(len(month)), self.period_steps)
        step = typical.assignment[day] * self.period_steps + position + years * self.year_steps
        pairs, times = np.unique((month + years * count) * self.count + step, return_counts=True)
        members = Members(pairs // self.count, pairs % self.count, times.astype(np.float64) * self.step)
        hours = np.bincount(members.groups, members.hours).astype(np.float64)
        return Axis("month", len(hours), None, members, hours, np.arange(len(hours)) // count)

    def members(self, group: Axis, axis: Axis) -> Members:
        """Return how the elements of `axis` make up each element of `group`."""
        if axis is SCALAR:
            hours = np.array([self.span])
            if group.members is not None:
                hours = np.bincount(group.members.groups, group.members.hours).astype(np.float64)
            return Members(group.range, np.zeros(group.size, np.intp), hours)
        if group is SCALAR:
            return Members(np.broadcast_to(np.intp(0), axis.size), axis.range, axis.hours)
        assert group.members is not None
        if axis is self.steps:
            return group.members
        if axis.of_step is None:
            owners = axis.within(group)
            assert owners is not None
            return Members(owners, axis.range, axis.hours)
        groups, steps, hours = group.members
        pairs, inverse = np.unique(groups * axis.size + axis.of_step[steps], return_inverse=True)
        scale = axis.hours / np.bincount(axis.of_step, self.steps.hours)
        elements = pairs % axis.size
        return Members(pairs // axis.size, elements, np.bincount(inverse, hours) * scale[elements])

    def stamp(self, step: int) -> str:
        """Return a step's time stamp, or `step 12` without a calendar."""
        text = self.calendar.label(int(self.real_step[step])) if self.calendar else f"step {step + 1}"
        return text + (f" (year {step // self.year_steps + 1})" if self.years else "")

    def where(self, axis: Axis, index: int) -> str:
        """Return words such as ` in step 3 (2023-01-01 02:00)`, or '' for a single value."""
        if axis is SCALAR:
            return ""
        stamp = f" ({self.stamp(index)})" if axis is self.steps and self.calendar else ""
        return f" in {axis.name} {index + 1}{stamp}"
