"""The model's steps, and the groups that they form."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ehdsl.ir.axis import SCALAR, Axis, Floats, Indices, Mask, Members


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


class TypicalDays(NamedTuple):
    """The real days that stand for the calendar, and for each real day the one that stands for it."""

    chosen: Indices
    assignment: Indices
    extreme: Mask
    """Which of the chosen days were kept for what happens on them, and not as the middle of a cluster."""
    stated: tuple[str, ...] = ()
    """The dates of `keep_days`."""


class Timeline:
    """Equal steps, in periods of equal length, repeated for each year of the plan.

    `stages` has the real years of each stage. `years` counts those that are modelled: all real years while a
    model is checked, and one for each stage once they are merged.
    """

    def __init__(
        self,
        step: float,
        period_steps: int,
        weights: Floats | None = None,
        years: int | None = None,
        calendar: Clock | None = None,
        year_hours: float = 8760.0,
        typical: TypicalDays | None = None,
        stages: tuple[int, ...] | None = None,
    ) -> None:
        self.stages = stages or (1,) * (years or 0)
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
        self.steps.length, self.steps.first_step = step, index
        self.span = float(step * period_steps * self.weights.sum() * (sum(self.stages) or 1))
        self._blocks: dict[int, Axis] = {}

    @property
    def is_merged(self) -> bool:
        """Whether a modelled year stands for several real ones."""
        return sum(self.stages) != (self.years or 0)

    @cached_property
    def stage_starts(self) -> Indices:
        """The first real year of each stage, from 0."""
        return np.cumsum([0, *self.stages[:-1]])

    @cached_property
    def real_hours(self) -> Floats:
        """The hours that each step stands for, with its weight and all the years of its stage."""
        return (
            self.steps.hours * np.array(self.stages)[self.steps.year] if self.is_merged else self.steps.hours
        )

    def stage_means(self, values: Floats) -> Floats:
        """Return the mean over each stage of values that are given for all real years, one after another."""
        years = values.reshape(sum(self.stages), -1)
        means = []
        for start, length in zip(self.stage_starts.tolist(), self.stages, strict=True):
            own = years[start : start + length]
            means.append(np.where((own == own[0]).all(axis=0), own[0], own.mean(axis=0)))  # no rounding error
        return np.concatenate(means)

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
        """Return the axis of `step`, `day`, `week`, `period`, `month` or `year`."""
        axis: Axis = getattr(self, "steps" if name == "step" else f"_{name}s")
        nominal = {"day": 24.0, "week": 168.0, "month": self.year_hours / 12, "year": self.year_hours}
        axis.length = nominal.get(name, axis.length)
        return axis

    def block(self, hours: float) -> Axis:
        """Return the blocks of a length that divides a day, on the clock, or of one that is whole days."""
        seconds = round(hours * 3600)
        if seconds not in self._blocks:
            into = np.round(self.hour * 3600).astype(np.intp)
            day = self._days.of_step
            assert day is not None
            day = day - day[self.steps.range - self.position]
            number = (day * 86400 + into) // seconds
            # Where the clock is put back, the same times come again.
            begins = (
                (np.diff(number, prepend=-1) != 0)
                | (self.position == 0)
                | ((into % seconds == 0) & (hours <= 1))
            )
            axis, first = self._grouped("block", np.cumsum(begins), False)
            axis.length, axis.first_step = hours, first if hours <= 24 else None
            self._blocks[seconds] = axis
        return self._blocks[seconds]

    def like(self, axis: Axis) -> Axis:
        """Return this timeline's counterpart of another's axis."""
        if axis is SCALAR:
            return axis
        return self.block(axis.length) if axis.name == "block" else self.group(axis.name)

    def _grouped(self, name: str, key: NDArray[np.integer], weighted: bool) -> tuple[Axis, Indices]:
        """Return the groups of steps with the same key, and the first step of each."""
        if (rises := np.diff(key, prepend=key[0] - 1)).min() >= 0:  # far quicker than sorting
            first, of_step = np.flatnonzero(rises), np.cumsum(rises > 0) - 1
        else:
            _, first, of_step = np.unique(key, return_index=True, return_inverse=True)
        steps = self.steps
        members = Members(of_step, steps.range, steps.hours if weighted else np.full(self.count, self.step))
        hours = np.bincount(of_step, steps.hours).astype(np.float64)
        return Axis(name, len(first), of_step, members, hours, steps.year[first]), first

    @cached_property
    def _periods(self) -> Axis:
        axis = self._grouped("period", self.steps.range // self.period_steps, False)[0]
        axis.length = self.step * self.period_steps
        return axis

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
            axis, first = self._grouped("day", period + day, False)
            axis.first_step = first
            return axis
        dates = self.local.astype("datetime64[D]")
        axis, first = self._grouped("day", period + (dates - dates[0]).astype(np.intp), False)
        axis.hours *= 24 / self.calendar.hours_between(dates[first], dates[first] + np.timedelta64(1, "D"))
        axis.first_step = first
        return axis

    @cached_property
    def _weeks(self) -> Axis:
        period = self.steps.range // self.period_steps << 32
        if self.calendar is None:
            week = (np.round(self.position * self.step, 9) // 168).astype(np.intp)
            return self._grouped("week", period + week, False)[0]
        days = self.local.astype("datetime64[D]").astype(np.intp)
        mondays = days - (days + 3) % 7
        axis, first = self._grouped("week", period + mondays - mondays[0], False)
        starts = mondays[first].astype("datetime64[D]")
        axis.hours *= 168 / self.calendar.hours_between(starts, starts + np.timedelta64(7, "D"))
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

    @property
    def picked_months(self) -> Indices:
        """For each step, the month in which its own date lies. A typical day stands for others too."""
        assert self.calendar is not None
        real = self.calendar.local.astype("datetime64[M]")
        number = (real - real[0]).astype(np.intp)
        return np.asarray(number[self.real_step] + self.steps.year * (number[-1] + 1))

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
        return text + (f" ({self.year_name(step // self.year_steps)})" if self.years else "")

    def year_name(self, index: int) -> str:
        """Return `year 3` for a modelled year, or `years 6 to 10` if it stands for a stage."""
        if not self.is_merged:
            return f"year {index + 1}"
        first, length = int(self.stage_starts[index]) + 1, self.stages[index]
        return f"year {first}" if length == 1 else f"years {first} to {first + length - 1}"

    def where(self, axis: Axis, index: int) -> str:
        """Return words such as ` in step 3 (2023-01-01 02:00)`, or '' for a single value."""
        if axis is SCALAR:
            return ""
        if axis.name == "year" and self.is_merged:
            return f" in {self.year_name(index)}"
        stamp = f" ({self.stamp(index)})" if axis is self.steps and self.calendar else ""
        return f" in {axis.name} {index + 1}{stamp}"
