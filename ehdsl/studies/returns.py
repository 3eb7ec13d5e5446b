"""What a cash flow returns: its present value, its internal rates and its payback time."""

from __future__ import annotations

import numpy as np

from ehdsl.ir.axis import Floats

_RATES = np.expm1(np.linspace(np.log(1e-3), np.log(1e6), 8001))
"""The rates between which an IRR is sought: from -99.9% to a million times the outlay."""
_NOISE = 1e-9


def present_value(amounts: Floats, times: Floats, rate: float) -> float:
    """Return what amounts are worth at the start. `times` are in years."""
    return float(amounts @ (1 + rate) ** -times)


def internal_rates(amounts: Floats, times: Floats) -> list[float]:
    """Return every rate at which the present value changes its sign."""
    times, which = np.unique(times, return_inverse=True)
    amounts = np.bincount(which, amounts).astype(np.float64)
    counts = np.abs(amounts) > _NOISE * np.abs(amounts).max(initial=0.0)
    amounts, times = amounts[counts], times[counts]
    if len(amounts) < 2:
        return []

    def is_positive(rates: Floats) -> np.ndarray:
        exponents = -np.log1p(rates)[:, None] * times
        return np.asarray(np.exp(exponents - exponents.max(axis=1, keepdims=True)) @ amounts > 0)

    signs = is_positive(_RATES)
    changes = np.flatnonzero(signs[1:] != signs[:-1])
    low, high = _RATES[changes], _RATES[changes + 1]
    for _ in range(60 * bool(len(changes))):
        middle = (low + high) / 2
        same = is_positive(middle) == signs[changes]
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    return [round(rate, 13) + 0.0 for rate in high.tolist()]


def recoveries(flow: Floats) -> list[float]:
    """Return each time at which the running sum of a cash flow comes back up to 0, linear within the year."""
    running = np.cumsum(flow)
    short = running < -_NOISE * np.abs(flow).max(initial=0.0)
    years = np.flatnonzero(short[:-1] & ~short[1:])
    return [float(year + min(-running[year] / flow[year + 1], 1.0)) for year in years]


def payback(flow: Floats) -> float | None:
    """Return the years after which the running sum stays at or above 0; None if it ends below."""
    if flow.sum() < -_NOISE * np.abs(flow).max(initial=0.0):
        return None
    return max(recoveries(flow), default=0.0)
