"""Cells to numbers. Plain ones are read for all rows at once; `notation` takes the others."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ehdsl.data.core.arrays import Cells, Floats, Mask, characters
from ehdsl.data.core.columns import read_unit

NO_VALUE = frozenset(
    ("", "-", "--", "—", "?", "na", "n/a", "n.a.", "n/e", "nan", "null", "none", "#n/a", "#nv")
)
_EXACT_DIGITS = 15
"""So many digits make an exact float, which one division by a power of ten rounds correctly."""
_POWERS = np.array([float(10**power) for power in range(_EXACT_DIGITS + 1)])


class Numbers(NamedTuple):
    values: Floats
    """NaN where a cell gives no number."""
    empty: Mask
    ambiguous: Mask
    """Cells whose number depends on a decimal mark that the file does not settle."""


class Plain(NamedTuple):
    """Cells that are digits with at most a sign and one decimal mark."""

    values: Floats
    marked: Mask
    grouped: Mask
    """Cells such as `1.234`, whose mark might set off thousands."""


def unit_in_cells(cell: str) -> str:
    """Return the unit of a cell such as `35%`. A currency's sign is only a format, and no unit."""
    match = re.fullmatch(r"[-+]?\d[\d.,' ]*(%|[a-zA-Z°][\w/]*)", cell[:60])
    return match[1] if match and match[1] not in ("h", "t") and read_unit(match[1]) else ""


def read_plain(cells: Cells, mark: str = ".") -> Plain:
    count = len(cells)
    places = np.ascontiguousarray(characters(cells).T)
    total = np.zeros(count)
    digits, decimals, marks = np.zeros((3, count), np.uint8)
    negative = places[0] == ord("-")
    sound = np.ones(count, np.bool_)
    for place, codes in enumerate(places):
        digit = codes - np.uint8(ord("0"))
        is_digit, is_mark = digit < 10, codes == ord(mark)
        sound &= is_digit | is_mark | (codes == 0 if place else negative)
        total *= is_digit * np.uint8(9) + np.uint8(1)
        total += digit * is_digit
        digits += is_digit
        decimals += is_digit & (marks > 0)
        marks += is_mark
    sound &= (digits > 0) & (marks <= 1)
    grouped = sound & (decimals == 3) & (digits <= 6) & (total >= 1000)
    total /= _POWERS[np.minimum(decimals, _EXACT_DIGITS)]
    np.negative(total, out=total, where=negative & (total > 0))
    if (long := sound & (digits > _EXACT_DIGITS)).any():
        texts = cells[long] if mark == "." else np.strings.replace(cells[long], b",", b".")
        total[long] = texts.astype(np.float64)
    total[~sound] = np.nan
    return Plain(total, sound & (marks > 0), grouped)


def has_hundreds(cells: Cells, values: Floats) -> bool:
    """Say whether a cell is a whole number of three digits, as those just below `1.000` would be."""
    return bool(
        ((np.strings.find(cells, b".") < 0) & (np.abs(values) >= 100) & (np.abs(values) < 1000)).any()
    )


def looks_grouped(cells: Cells, values: Floats) -> bool:
    """Say whether cells such as `987` and `1.230` stand together, which no format of decimals gives."""
    padded = np.strings.endswith(cells, b"0") & (np.strings.find(cells, b".") >= 0)
    return bool(padded.any()) and has_hundreds(cells, values)
