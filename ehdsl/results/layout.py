"""Numbers, columns and sentences as plain text."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterable, Sequence
from itertools import zip_longest

from ehdsl.diagnostics import figure

_LARGER = {"Wh": "kWh", "kWh": "MWh", "MWh": "GWh", "GWh": "TWh", "kg": "t", "L": "m3"}


def aligned(rows: Iterable[Sequence[str]], right: str) -> list[str]:
    """Return rows as indented columns. `right` has `>` for each that is set flush right."""
    table = [list(row) for row in rows]
    widths = [max(map(len, column)) for column in zip_longest(*table, fillvalue="")]
    sides = right.ljust(len(widths), right[-1])
    return [
        (
            "  "
            + "  ".join(
                f"{cell:{side}{width}}"
                for cell, side, width in zip(row, sides, widths, strict=False)
                if width
            )
        ).rstrip()
        for row in table
    ]


def alike(values: Iterable[float], digits: int = 4) -> int:
    """Return the decimals that give the largest of some values its digits."""
    top = max((abs(value) for value in values), default=0.0)
    return min(max(digits - 1 - math.floor(math.log10(top)), 0), 12) if top > 1e-12 else 0


def fixed(value: float, decimals: int) -> str:
    """Return a number with so many decimals, and thousands marked."""
    return f"{round(value, decimals) + 0.0:,.{decimals}f}"


def percent(gap: float) -> str:
    """Return a gap in percent."""
    return "under 0.0001%" if 0 < gap < 1e-6 else f"{figure(100 * gap, 2)}%"


def readable(largest: float, unit: str) -> tuple[float, str]:
    """Return the factor and the unit that keep amounts up to `largest` short."""
    factor = 1.0
    while largest * factor >= 1e5 and unit in _LARGER:
        factor, unit = factor / 1e3, _LARGER[unit]
    return factor, unit


def percent_of(share: float) -> str:
    """Return a share in percent."""
    return f"{figure(100 * share, 3)}%"


def wrapped(texts: Iterable[str]) -> list[str]:
    """Return sentences as indented lines that fit a terminal."""
    return [
        line
        for text in texts
        for line in textwrap.wrap(text, 108, initial_indent="  ", subsequent_indent="  ")
    ]
