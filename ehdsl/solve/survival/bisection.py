"""Finds where something stops holding, in few trials if a guess is near."""

from __future__ import annotations

from collections.abc import Callable


def last_true(holds: Callable[[int], bool], low: int, high: int, guess: int) -> int:
    """Return the greatest number up to `high` for which something holds, given that it does for `low`."""
    trial, stride, rose = guess, 1, None
    while low < high:
        trial = min(max(trial, low + 1), high)
        if holding := holds(trial):
            low = trial
        else:
            high = trial - 1
        if rose not in (None, holding):
            stride = 0
        if not stride:
            trial = (low + high + 1) // 2
        else:
            trial += stride if holding else -stride
            stride, rose = stride * (1 if rose is None else 2), holding
    return low
