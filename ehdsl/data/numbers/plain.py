"""The fast path for numbers such as `-12.5`, which parses all rows of a column at once."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ehdsl.data.core.arrays import Cells, Floats, Mask, characters
from ehdsl.data.core.columns import read_unit

MISSING_MARKS = frozenset(
    ("", "-", "--", "—", "?", "na", "n/a", "n.a.", "n/e", "nan", "null", "none", "#n/a", "#nv")
)
"""The cell texts, in lower case, that stand for a missing value."""
_EXACT_DIGITS = 15
"""So many digits make an exact float, which one division by a power of ten rounds correctly."""
_POWERS = np.array([float(10**power) for power in range(_EXACT_DIGITS + 1)])


class Numbers(NamedTuple):
    """A column parsed as numbers."""

    values: Floats
    """NaN where a cell gives no number."""
    empty: Mask
    """Cells that are blank or hold a mark for a missing value."""
    ambiguous: Mask
    """Cells whose number depends on a decimal mark that the file does not settle."""


class PlainNumbers(NamedTuple):
    """The result of `read_plain`."""

    values: Floats
    """NaN where a cell is not a plain number."""
    marked: Mask
    """Cells that have a decimal mark."""
    grouped: Mask
    """Cells such as `1.234`, whose mark might be a thousands separator."""


def unit_in_cells(cell: str) -> str:
    """Return the unit of a cell such as `35%`. A currency's sign is only a format, and no unit."""
    match = re.fullmatch(r"[-+]?\d[\d.,' ]*(%|[a-zA-Z°][\w/]*)", cell[:60])
    return match[1] if match and match[1] not in ("h", "t") and read_unit(match[1]) else ""


def read_plain(cells: Cells, mark: str = ".") -> PlainNumbers:
    """Parse the cells that are digits with at most a minus sign and one decimal mark `mark`."""
    count = len(cells)
    places = np.ascontiguousarray(characters(cells).T)
    total = np.zeros(count)
    digits, decimals, marks = np.zeros((3, count), np.uint8)
    negative = places[0] == ord("-")
    valid = np.ones(count, np.bool_)
    for place, codes in enumerate(places):
        digit = codes - np.uint8(ord("0"))
        is_digit, is_mark = digit < 10, codes == ord(mark)
        valid &= is_digit | is_mark | (codes == 0 if place else negative)
        total *= is_digit * np.uint8(9) + np.uint8(1)
        total += digit * is_digit
        digits += is_digit
        decimals += is_digit & (marks > 0)
        marks += is_mark
    valid &= (digits > 0) & (marks <= 1)
    grouped = valid & (decimals == 3) & (digits <= 6) & (total >= 1000)
    total /= _POWERS[np.minimum(decimals, _EXACT_DIGITS)]
    np.negative(total, out=total, where=negative & (total > 0))
    if (long := valid & (digits > _EXACT_DIGITS)).any():
        texts = cells[long] if mark == "." else np.strings.replace(cells[long], b",", b".")
        total[long] = texts.astype(np.float64)
    total[~valid] = np.nan
    return PlainNumbers(total, valid & (marks > 0), grouped)


def has_hundreds(cells: Cells, values: Floats) -> bool:
    """Say whether a cell is a whole number of three digits, as those just below `1.000` would be."""
    return bool(
        ((np.strings.find(cells, b".") < 0) & (np.abs(values) >= 100) & (np.abs(values) < 1000)).any()
    )


def looks_grouped(cells: Cells, values: Floats) -> bool:
    """Say whether the dots look like thousands separators: cells such as `987` and `1.230` both occur."""
    padded = np.strings.endswith(cells, b"0") & (np.strings.find(cells, b".") >= 0)
    return bool(padded.any()) and has_hundreds(cells, values)
