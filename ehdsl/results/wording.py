"""Phrases that several explanations share."""

from __future__ import annotations

import numpy as np

from ehdsl.diagnostics import counted, figure
from ehdsl.ir.axis import SCALAR, Axis, Floats
from ehdsl.ir.time import Timeline


def amount(value: float, unit: str, digits: int = 4) -> str:
    """Return a number with its unit."""
    return f"{figure(value, digits)} {unit}".strip()


def ratio(above: str, below: str) -> str:
    """Return the name of one unit divided by another."""
    if not below:
        return above
    return f"{above or 1}/({below})" if "/" in below or "*" in below else f"{above or 1}/{below}"


def moment(time: Timeline, axis: Axis, index: int) -> str:
    """Return `at 2023-01-18 06:00`, `in step 3` or `in month 2`."""
    if axis is time.steps:
        return f"{'at' if time.calendar else 'in'} {time.stamp(index)}"
    return time.where(axis, index).strip()


def extent(time: Timeline, axis: Axis, amounts: Floats, unit: str) -> str:
    """Return `in 9 steps, by up to 35 kW at 2023-01-18 06:00`, or '' if all amounts are 0."""
    count, worst = int(np.count_nonzero(amounts)), int(np.argmax(amounts))
    if not count:
        return ""
    size = amount(float(amounts[worst]), unit)
    if axis is SCALAR:
        return f"by {size}"
    if count == 1:
        return f"by {size} {moment(time, axis, worst)}"
    return f"in {counted(count, axis.name)}, by up to {size} {moment(time, axis, worst)}"
