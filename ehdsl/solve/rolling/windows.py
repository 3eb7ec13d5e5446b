"""The windows of a rolling run, from the lengths that the user gave."""

from __future__ import annotations

import math
import re
from datetime import timedelta
from typing import NamedTuple

from ehdsl import codes
from ehdsl.diagnostics import Diagnostic, ModelError, figure, printable
from ehdsl.ir.time import Timeline
from ehdsl.units import TIME, UnitError, UnitTable

Length = str | timedelta
"""A length of time, such as "48 h"."""
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(\S*)\s*")


class Window(NamedTuple):
    """The steps from `start` up to `end` are solved, and those up to `kept` stand."""

    start: int
    kept: int
    end: int


class Horizon(NamedTuple):
    """The steps that a window sees and keeps, and the windows in order."""

    length: int
    keep: int
    windows: list[Window]


def horizon_of(time: Timeline, window: Length | None, keep: Length | None, foresight: bool) -> Horizon | None:
    """Return the windows if there are any, or raise `ModelError`. Without `keep`, each is kept whole."""
    if window is None:
        if keep is None and not foresight:
            return None
        option = "--foresight" if keep is None else "--keep"
        raise _fault(f"`{option}` needs `--window`", "as in `--window '48 h' --keep '24 h'`")
    length = _steps(time, window, "--window")
    kept = length if keep is None else _steps(time, keep, "--keep")
    if kept > length:
        seen, wanted = (f"{figure(steps * time.step, 7)} h" for steps in (length, kept))
        raise _fault(
            f"a window of {seen} is shorter than the {wanted} that it should keep",
            "`--window` is how far each solve sees, and `--keep` is the first part of that",
        )
    if length >= time.count:
        return Horizon(length, kept, [Window(0, time.count, time.count)])
    windows = []
    for first in range(0, time.count, time.period_steps):  # each year of a plan stands alone
        end = first + time.period_steps
        starts = range(first, end - length, kept)
        windows += [Window(start, start + kept, start + length) for start in starts]
        # A window that sees the end is kept whole, since a later one would know no more.
        windows.append(Window(first + len(starts) * kept, end, end))
    return Horizon(length, kept, windows)


def _fault(message: str, hint: str = "") -> ModelError:
    return ModelError([Diagnostic(codes.WRONG_WINDOW, message, hint=hint)])


def _steps(time: Timeline, length: Length, option: str) -> int:
    hours, step = _hours(time, length, option), f"{figure(time.step)} h"
    count = hours / time.step
    if not 0 < count < 1e15:
        raise _fault(f"`{option}` must be longer than 0, and have an end")
    if abs(count - round(count)) > 1e-9 * count:
        nearest = (f"'{n * time.step:.12g} h'" for n in (math.floor(count), math.ceil(count)) if n)
        raise _fault(
            f"`{option}` must be a whole number of steps of {step}, but is {figure(count, 7)}",
            f"try {' or '.join(nearest)}",
        )
    return round(count)


def _hours(time: Timeline, length: Length, option: str) -> float:
    if isinstance(length, timedelta):
        return length.total_seconds() / 3600
    found, hint = _QUANTITY.fullmatch(str(length)), "write a number and a unit, such as '48 h' or '7 day'"
    try:
        unit = UnitTable(year_hours=lambda: time.year_hours).parse(found[2]) if found and found[2] else None
    except UnitError as error:
        unit, hint = None, error.hint or hint
    if found is None or unit is None or unit.dimension != TIME:
        raise _fault(f"`{option}` must be a length of time, but is `{printable(str(length))}`", hint)
    return float(found[1]) * unit.size
