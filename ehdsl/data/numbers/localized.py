"""The slow path for numbers with decimal commas, thousands separators, exponents or units.

It also works out which decimal mark a file uses.
"""

from __future__ import annotations

import math
import re
from functools import cache

import numpy as np

from ehdsl.data.core.arrays import Cells, Floats, Mask, text_of
from ehdsl.data.core.columns import Column, read_unit
from ehdsl.data.core.frame import Frame
from ehdsl.data.numbers.plain import MISSING_MARKS, Numbers, has_hundreds, looks_grouped, read_plain

_FORMATTED = re.compile(
    r"([-+]?) ?[€$£]? ?(-?)([\d.,][\d.,' ]*?(?:[eE][-+]?\d{1,3})?) ?(-|[^\d\s.,'].*)?", re.ASCII
)
_NO_VALUE = MISSING_MARKS | {"unavailable", "unknown"}
_NO_AMOUNT = r"(^|_)(time|date|datum|(uhr)?zeit|month|monat|period|code|obis|version|id|nr)($|_)"
"""Columns whose dots are no decimal points, as in `01.2023` and `06.15`."""


@cache
def _pattern(mark: str) -> re.Pattern[str]:
    other = "," if mark == "." else "."
    # The last form is the Indian one: 12,34,567.
    whole = (
        rf"\d*|[1-9]\d{{0,2}}([{other}' ])\d{{3}}(?:\1\d{{3}})*|[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}}"
    )
    return re.compile(rf"(?=[{mark}]?\d)(?:{whole})(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?")


def parse_both_ways(text: str, unit: str | None) -> tuple[float, float]:
    """Return a cell's number with a decimal point and with a decimal comma; NaN where it has none."""
    bracketed = text.startswith("(") and text.endswith(")")
    match = _FORMATTED.fullmatch(text[1:-1] if bracketed else text)
    if not match:
        return math.nan, math.nan
    tail = match[4] or ""
    minuses = bracketed + (match[1] + match[2]).count("-") + (tail == "-")
    if minuses > 1 or not (tail in ("", "-", "€", "$", "£") or (unit and _unit(tail) == unit)):
        return math.nan, math.nan

    def read(mark: str) -> float:
        if not _pattern(mark).fullmatch(match[3]):
            return math.nan
        number = float(re.sub(rf"[^-\deE{mark}]", "", match[3]).replace(",", "."))
        return (0 - number if minuses else number) if abs(number) < 1e300 else math.nan

    return read("."), read(",")


_unit = cache(read_unit)


def _both(cells: Cells, unit: str | None) -> tuple[Floats, Floats, Mask]:
    """Return the cells' numbers under either decimal mark, and which cells stand for no value."""
    point, comma = read_plain(cells, "."), read_plain(cells, ",")
    empty = cells == b""
    rest = point.grouped | comma.grouped | (np.isnan(point.values) & np.isnan(comma.values) & ~empty)
    if rest.any():
        distinct, which = np.unique(cells[rest], return_inverse=True)
        texts = [text_of(cell) for cell in distinct.tolist()]
        point.values[rest], comma.values[rest] = np.array([parse_both_ways(text, unit) for text in texts])[
            which
        ].T
        empty[rest] = np.array([text.lower() in _NO_VALUE for text in texts])[which]
    return point.values, comma.values, empty


def _votes(point: Floats, comma: Floats) -> tuple[int, int]:
    """Count the cells that only a decimal point can read, and those that only a comma can."""
    return int((np.isnan(comma) & ~np.isnan(point)).sum()), int((np.isnan(point) & ~np.isnan(comma)).sum())


def read_localized(frame: Frame, column: Column, cells: Cells, mark: str | None) -> Numbers:
    """Parse cells in any notation. If the decimal mark `mark` is None, it is inferred from the table."""
    point, comma, empty = _both(cells, column.unit)
    if column.unit == "%" and "%" not in column.header and (signed := np.strings.endswith(cells, b"%")).any():
        # Among percentages, a bare 0.5 may be either a half or a half of one percent.
        bare = ~signed & (point != 0)
        point[bare] = comma[bare] = np.nan
    differ = (point != comma) & ~(np.isnan(point) & np.isnan(comma))
    if mark is None and differ.any():
        mark = _decimal_mark(frame, cells, point, comma)
    return Numbers(comma if mark == "," else point, empty, differ & (mark is None))


def _has_both(cells: Cells) -> bool:
    return bool(((np.strings.find(cells, b",") >= 0) & (np.strings.find(cells, b".") >= 0)).any())


def _decimal_mark(frame: Frame, cells: Cells, point: Floats, comma: Floats) -> str | None:
    """Return the mark that the column or else its neighbours prove, or None if both fit or both are used."""
    points, commas = _votes(point, comma)
    # In a workbook the true numbers say nothing of how a column of text was typed.
    if not points and not commas and not frame.source.sheet:
        rows = frame.rows[:: len(frame) // 500 + 1]
        votes = frame.decimal_votes
        for other in () if votes else frame.columns[:200]:
            both = _both(frame.get_cells(other.position, rows), other.unit)
            votes[other.position] = (0, 0) if re.search(_NO_AMOUNT, other.name) else _votes(*both[:2])
        points, commas = map(sum, zip(*votes.values(), strict=True))
    # A workbook's true numbers have no comma, so they do not settle a text such as 1,234 among them.
    if frame.source.sheet and not commas and not _has_both(cells) and (np.abs(point) > np.abs(comma)).any():
        return None
    if points or commas:
        return None if points and commas else "." if points else ","
    if (np.abs(point) > np.abs(comma)).any():
        return None
    # Only cells such as 1.234 are left. A lone column counts as comma-separated, unless it holds a 987 too.
    if frame.source.separator == ",":
        return None if looks_grouped(cells, point) else "."
    return None if frame.source.separator or has_hundreds(cells, point) else "."
