"""A meter's running totals: recognises them, and turns them into the amount of each interval."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ehdsl.data.core.arrays import Floats, Ints, Mask
from ehdsl.data.core.columns import Column
from ehdsl.data.core.zones import DAY

TOTALS_HINT = "give the table `totals = true`, which gives the amount between each reading and the next"
_NAMED = r"(?i)reading|stand\b|stand[ _]|z[äa]e?hler|counter|[ck]umul|index|register|lectura|lettura|relev"
_SUSPECT_JUMP, _IMPOSSIBLE_JUMP = 30, 300
"""How many times steeper than all ordinary rises one must be for a warning, and to count as another meter."""


class Rises(NamedTuple):
    """What a meter counted from each reading to the next."""

    amounts: Floats
    """NaN where the readings do not tell."""
    restarts: Mask
    """Where it began again from zero, by a reset or by running out of digits."""
    jumps: Mask
    """Rises that are kept, though they are far steeper than all others."""


def may_count(column: Column) -> bool:
    """Say whether a column's unit, if it has one, is that of an amount."""
    unit = column.unit or column.implied
    return not unit or bool(re.fullmatch(r"\w*(Wh|J|m3|ft3|therm|Btu|gal)|[Ll]|kg|t", unit))


def may_be_totals(values: Floats, column: Column) -> bool:
    """Say whether values change as little, for their size, as those of a short, slow or net register do."""
    values = values[~np.isnan(values)]
    steps = np.diff(values)
    if len(steps) < 2 or not steps.any() or not may_count(column):
        return False
    if steps.min() >= 0:
        return bool(values[0] > 20 * steps.max() or re.search(_NAMED, column.header))
    return runs_both_ways(values, 50 if re.search(_NAMED, column.header) else 500)


def runs_both_ways(values: Floats, ratio: float = 50) -> bool:
    """Say whether values wander as a net meter's do, at `ratio` times their largest change or more."""
    steps = np.abs(np.diff(values))
    return bool(np.abs(values).min() > ratio * steps.max() and np.ptp(values) > 2 * steps.max())


def looks_like_totals(values: Floats, seconds: int, column: Column) -> bool:
    """Say whether values over a span of `seconds` rise unevenly, and fall only where a meter starts again.

    A plan that grows smoothly does not, nor does a morning's load.
    """
    if not may_count(column):
        return False
    values = values[~np.isnan(values)]
    steps = np.diff(values)
    rises, falls = steps[steps > 0], steps < 0
    if len(rises) < 2 or seconds >= 360 * DAY * (len(values) - 1):
        return False
    restarts = bool((values[1:][falls] < values[:-1][falls] / 2).all())
    if np.count_nonzero(falls) * (5 if restarts else 20) > len(rises):
        return False
    high = bool(np.median(values) > 20 * np.median(rises))
    if falls.any() and not (restarts or high):
        return False
    if high and not falls.any() and re.search(_NAMED, column.header):
        return True
    bends = np.diff(steps[~falls])
    uneven = len(bends) > 1 and min(bends.max(), -bends.min()) > 0.1 * np.median(rises)
    if high and len(rises) >= 8:
        return bool(uneven)
    return bool(
        uneven
        and len(rises) >= 10
        and (values[0] > 3 * rises.max() or (len(values) >= 24 and seconds >= DAY))
    )


def dropouts(values: Floats) -> Mask:
    """Mark the readings that fall and are followed by the old level: a lone one, or a run of zeros."""
    found = np.zeros(len(values), np.bool_)
    found[1:-1] = (values[1:-1] < values[:-2]) & (values[2:] >= values[:-2])
    counted = np.flatnonzero(values != 0)
    resumed = (np.diff(counted) > 1) & (np.diff(values[counted]) >= 0)
    for before, after in zip(counted[:-1][resumed].tolist(), counted[1:][resumed].tolist(), strict=True):
        found[before + 1 : after] = True
    # A total that is so small may as well have been counted anew since the fall.
    rises = np.diff(values[counted])
    level = np.maximum.accumulate(np.where(found, -1, np.arange(len(values))))
    return found & (values[level] > (np.median(rises[rises > 0]) if (rises > 0).any() else 0) * 3)


def rises_between(values: Floats, instants: Ints) -> Rises:
    """Return what was counted between readings, across resets, roll-overs and changes of the meter."""
    steps, seconds = np.diff(values), np.diff(instants)
    # A meter counts in whole digits, so a rise within a short time overstates the rate.
    spans = np.maximum(seconds, max(np.median(seconds), 1))
    rates = np.maximum(steps, 0) / spans
    ranked = np.sort(rates[rates > 0])[::-1]
    few = min(max(3, len(ranked) // 100), (len(ranked) - 1) // 3) if len(ranked) else 0
    cliffs = np.flatnonzero(ranked[:few] > _SUSPECT_JUMP * ranked[1 : few + 1])
    top = ranked[cliffs[-1] + 1 if len(cliffs) else 0] if len(ranked) else 0.0
    before, after, plausible = values[:-1], values[1:], 2 * top * spans
    rolled = 10 ** np.ceil(np.log10(np.maximum(before, 1e-9))) - before + after
    rolls = (steps < 0) & (after >= 0) & (rolled <= plausible) & (before > 20 * plausible)
    resets = (
        (steps < 0)
        & (after >= 0)
        & (after <= plausible)
        & ((after < before / 2) | (steps < -0.01 * plausible))
    )
    amounts = np.select([rolls, resets, steps < 0], [rolled, after, np.nan], steps)
    amounts[rates > _IMPOSSIBLE_JUMP * top] = np.nan
    # A leap that the next reading takes back is one wrong reading.
    amounts[:-1][(rates[:-1] > top) & np.isnan(amounts[1:]) & (steps[1:] < 0)] = np.nan
    # Two readings with one stamp are the old meter's last and the new one's first.
    swaps = (seconds == 0) & ((steps < 0) | (rates > top))
    amounts[swaps] = 0
    return Rises(amounts, rolls | resets | swaps, (rates > top) & (amounts > 0))
