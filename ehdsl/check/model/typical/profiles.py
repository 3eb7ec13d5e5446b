"""All the data of a model that varies over its calendar, each with the place where it is written."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from ehdsl.diagnostics import Span
from ehdsl.ir.axis import Axis, Floats, Mask, Profile
from ehdsl.ir.hub import Bus, Component, Constraint, Hub
from ehdsl.ir.linear import Linear, spread

Role = Literal["demand", "availability", "limit", "condition", "price"]


class DayProfile(NamedTuple):
    """One year of one series, with a row for each day."""

    values: Floats
    role: Role
    name: str
    span: Span
    buses: frozenset[Bus]
    """Where it acts."""


_Found = tuple[Profile, Role, str, Span, frozenset[Bus]]


def by_day(hub: Hub, values: Floats) -> Floats:
    """Return a series with one table for each year, and in it one row for each day."""
    return values.reshape(hub.time.years or 1, -1, round(24 / hub.time.step))


def day_profiles(hub: Hub) -> list[DayProfile]:
    """Return each series that varies. A later year is listed too if it has another shape."""
    found = []
    for profile, *about in _series(hub):
        if isinstance(profile, np.ndarray) and len(profile) == hub.time.count:
            finite = np.isfinite(profile)  # a missing limit counts as a high one
            top = 2 * np.abs(profile[finite]).max(initial=1.0)
            years = {
                shape_key(year): year for year in by_day(hub, np.clip(profile, -top, top)) if np.ptp(year)
            }
            found += [DayProfile(year, *about) for year in years.values()]  # type: ignore[arg-type]
    return found


def normalised(values: Floats) -> Floats:
    """Return values that vary, moved and scaled to run from 0 to 1."""
    return np.asarray((values - values.min()) / np.ptp(values))


def shape_key(values: Floats) -> bytes:
    """Return a key that is the same for series that differ only by a factor and an offset."""
    shape = normalised(values)
    return min(np.round(shape, 6).tobytes(), np.round(1 - shape, 6).tobytes())


def _on_steps(profile: Profile, axis: Axis) -> Profile:
    """Repeat a value for each block or day over its steps."""
    daily = axis.name in ("block", "day") and axis.of_step is not None
    return spread(profile, axis.size)[axis.of_step] if daily else profile


def months_of(hub: Hub, rule: Constraint) -> Mask | None:
    """Return the steps of the months that a monthly constraint singles out; None if it singles out none."""
    if rule.axis.name != "month" or rule.axis.of_step is None:
        return None
    holds = np.zeros(rule.axis.size, bool)
    for term in (term for term in rule.value.terms if term.var):
        rows = term.axis.range if term.rows is None else term.rows
        holds[rows[spread(term.coef, len(rows)) != 0]] = True
    holds &= True if rule.where is None else rule.where
    return holds[rule.axis.of_step] if holds.any() and not holds.all() else None


def _coefficients(value: Linear) -> Iterator[Profile]:
    return (term.coef if term.rows is not None else _on_steps(term.coef, term.axis) for term in value.terms)


def _series(hub: Hub) -> Iterator[_Found]:
    buses = {part.name: frozenset(flow.bus for flow in part.flows) for part in hub.components}

    def near(value: Linear) -> frozenset[Bus]:
        return frozenset(bus for var in value.variables for bus in buses.get(var.owner, ()))

    for part in hub.components:
        yield from ((*found, buses[part.name]) for found in _of_component(part))
    for charge in (charge for metric in hub.metrics for charge in metric.charges):
        for coef in _coefficients(charge.amount):
            yield coef, "price", "this charge", charge.span, near(charge.amount)
    for rule in hub.constraints:
        about = f"the constraint `{rule.name}`", rule.span, near(rule.value)
        yield from ((coef, "limit", *about) for coef in _coefficients(rule.value))
        if (months := months_of(hub, rule)) is not None:
            yield months.astype(np.float64), "condition", *about
        elif rule.where is not None:
            yield _on_steps(rule.where.astype(np.float64), rule.axis), "condition", *about
    for helper in hub.auxiliaries:
        for coef in _coefficients(helper.value):
            yield coef, "limit", "this expression", helper.var.span, near(helper.value)
    for var, low, high, _ in hub.variables:
        for bound in (low, high):
            yield _on_steps(bound, var.axis), "limit", f"the range of `{var.name}`", var.span, frozenset()


def _of_component(part: Component) -> Iterator[tuple[Profile, Role, str, Span]]:
    role: Role = "demand" if part.kind == "demand" else "limit"
    for flow in part.flows:
        yield from ((coef, role, f"`{part.name}`", part.span) for coef in _coefficients(flow.value))
    for op in filter(None, (part.operation, *part.modes)):
        yield op.available, "availability", f"`{op.name}.available`", op.spans.get("available", op.span)
        for name, profile in (("min_load", op.min_load), ("ramp", op.ramp)):
            yield (
                0.0 if profile is None else profile,
                "limit",
                f"`{op.name}.{name}`",
                op.spans.get(name, op.span),
            )
        for _, shares in op.curve.flows if op.curve else ():
            yield from ((share, "limit", f"the curve of `{op.name}`", op.span) for share in shares)
    if store := part.storage:
        names = ("drain", "min_level", "max_level", "max_charge", "max_discharge", "duration")
        limits = {
            name: getattr(store, name) for name in (*names, "charge_efficiency", "discharge_efficiency")
        }
        for name, profile in (limits | {"loss": store.keep}).items():
            yield profile, "limit", f"`{part.name}.{name}`", store.spans.get(name, part.span)
