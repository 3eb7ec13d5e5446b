"""How stamps are spaced, where they keep to no one step: scattered, nearly regular, or in several steps."""

from __future__ import annotations

import numpy as np

from ehdsl.data.core.arrays import Ints, most_frequent
from ehdsl.data.core.zones import DAY, HOUR

_ROUND_STEPS = np.array([5, 10, 15, 30, 60, 120, 180, 300, 600, 900, 1200, 1800, HOUR, DAY])


def distances(wall: Ints) -> Ints:
    """Return the seconds from each stamp to the next later one."""
    ordered: Ints = np.unique(wall)
    return ordered[1:] - ordered[:-1]


def are_scattered(wall: Ints) -> bool:
    """Say whether stamps keep to no step, as those of a log of changes do."""
    steps = distances(wall)
    if len(steps) <= 4 or not (wall % 300).any():
        return False
    return 2 * int(np.count_nonzero(steps == most_frequent(steps))) < len(steps)


def changes_step(wall: Ints) -> bool:
    """Say whether the stamps have runs of six steps or more that differ in their step."""
    steps = distances(wall)
    starts = np.append(0, np.flatnonzero(np.diff(steps)) + 1)
    long_runs = starts[np.diff(np.append(starts, len(steps))) >= 6]
    return len(np.unique(steps[long_runs])) > 1


def rounded(wall: Ints, tolerance: float) -> Ints | None:
    """Return the stamps moved to the nearest whole step, or None if one is over `tolerance` steps from it."""
    steps = distances(wall)
    if not len(steps):
        return None
    usual = np.median(steps)
    step = int(_ROUND_STEPS[np.abs(np.log(_ROUND_STEPS / usual)).argmin()])
    moved = (wall + step // 2) // step * step
    return moved if max(np.abs(moved - wall).max(), abs(usual - step)) <= tolerance * step else None
