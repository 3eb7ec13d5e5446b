"""Finds the header and the rows of a table that lists things, such as buildings or vans.

Such a table may hold no number at all, so nothing is inferred from what its cells look like. Every filled row
below the header counts: a row that was left out would be a building that nobody heats.
"""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from ehdsl import codes, limits
from ehdsl.data.core.columns import make_columns, unbracketed
from ehdsl.data.core.errors import DataError, quoted, too_large
from ehdsl.data.core.frame import FileInfo, Frame
from ehdsl.data.core.options import TableOptions
from ehdsl.data.layout.grid import Grid
from ehdsl.data.layout.header import SEPARATORS, Row, filled_width, is_units
from ehdsl.data.numbers.plain import unit_in_cells

_TOTAL = r"(?i)(grand |sub-?)?(tota+l[es]?|sum|summe|somme|suma|gesamt(summe)?|razem|итого)([: (].*)?"
_SAMPLE = 200
"""The lines from which the separator is chosen."""


def _rows(grid: Grid, most: int) -> dict[int, Row]:
    """Return the first rows that are neither empty nor comments, by their index in the grid."""
    rows = {index: grid.row(index) for index in np.flatnonzero(~grid.blank())[:most].tolist()}
    return {index: row for index, row in rows.items() if any(row) and not _is_comment(row)}


def _is_comment(row: Row) -> bool:
    """A key may be `#1` or `#A`, but a comment has a space after its sign or nothing beside it."""
    return bool(re.match(r"(#|//)(\s|$)" if len(row) > 1 else r"#(?!\d)|//", row[0]))


def _separator(data: bytes, shown: str) -> str:
    """Return the mark that splits most rows alike. Decimal commas split rows too, so a comma comes last."""
    best, most = "", 0
    for mark in (mark for mark in "\t;|," if mark.encode() in data):
        widths = [len(row) for row in _rows(Grid(data, mark, shown), _SAMPLE).values()]
        split = Counter(width for width in widths if width > 1)
        alike = max(split.values(), default=0)
        if alike > most and 2 * split.total() >= len(widths) and (widths[0] > 1 or alike > 1):
            best, most = mark, alike
    return best


def _header(grid: Grid, rows: dict[int, Row], shown: str, line: int | None) -> int | None:
    """Return the index of the header: the first row that is as wide as most, since titles are narrower."""
    if line == 0:
        return None
    if line is not None:
        found = np.flatnonzero(grid.lines == line)
        if not len(found) or not any(grid.row(int(found[0]))):
            raise DataError(codes.FAULTY_OPTION, f"{shown} has nothing in line {line}", option="header")
        return int(found[0])
    if not rows:
        raise DataError(codes.NO_TABLE, f"{shown} holds no table")
    usual = sorted(map(filled_width, rows.values()))[len(rows) // 2]
    return next(
        (k for k, row in rows.items() if filled_width(row) >= usual and sum(map(bool, row)) >= min(usual, 2)),
        next(iter(rows)),
    )


def margin(rows: list[Row]) -> int:
    """Return the number of empty columns on the left, as in a sheet whose table begins in column B."""
    return min((next(k for k, cell in enumerate(row) if cell) for row in rows if any(row)), default=0)


def extract_listing(
    data: bytes, shown: str, options: TableOptions, source: FileInfo, separator: str | None
) -> tuple[Frame, dict[int, Row]]:
    """Return the table in a UTF-8 text, and the whole text of each row by its entry in `Frame.rows`."""
    if separator is None:
        stated = options.separator
        separator = SEPARATORS.get(stated, stated) if stated else _separator(data, shown)
    grid = Grid(data, separator, shown)
    rows = _rows(grid, limits.MEMBERS + _SAMPLE)
    rows = {
        k: row for k, row in rows.items() if options.last_line is None or grid.lines[k] <= options.last_line
    }
    header = _header(grid, rows, shown, options.header)
    headers = [""] * max(map(len, rows.values()), default=1) if header is None else grid.row(header)
    rows = {index: row for index, row in rows.items() if header is None or index > header}
    if len(rows) > limits.MEMBERS:
        raise too_large(shown, "rows to go through one by one", limits.MEMBERS)
    units = [""] * len(headers)
    first = margin([headers, *rows.values()])
    for index, row in list(rows.items())[:1]:
        is_unnamed = re.fullmatch(r"(?i)|-|units?|[\[(].*", row[first])
        if is_unnamed and (is_units(row, headers) or set(row) <= {"", "-"}):
            units = [*map(unbracketed, rows.pop(index)), *units][: len(headers)]
    for k, unit in enumerate(units):
        units[k] = unit or unit_in_cells(next((row[k] for row in rows.values() if row[k : k + 1] > [""]), ""))
    kept = np.array(list(rows), np.int64)
    frame = Frame(
        shown,
        replace(
            source,
            separator=separator,
            has_quotes=grid.has_quotes,
            header_line=None if header is None else int(grid.lines[header]),
        ),
        make_columns(headers, units),
        grid.lines[kept],
        grid.cells,
        kept,
        grid.overflowing(len(headers), kept),
        np.zeros(len(kept), np.bool_),
    )
    _refuse_faulty_rows(frame, [row[first] for row in rows.values()], options)
    return frame, rows


def _refuse_faulty_rows(frame: Frame, keys: list[str], options: TableOptions) -> None:
    if frame.overflowing.any():
        message = f"{frame.place(int(frame.overflowing.argmax()))} has more cells than the header"
        raise DataError(
            codes.LONG_ROW, message, "a cell that holds the separator must stand in double quotes"
        )
    if len(keys) > 1 and options.last_line is None and re.fullmatch(_TOTAL, keys[-1]):
        message = f"{frame.place(len(keys) - 1)} is called {quoted(keys[-1])}, so it may sum up the others"
        hint = (
            f"say `last_line = {frame.lines[-2]}` to leave it out, "
            f"or `last_line = {frame.lines[-1]}` to keep it"
        )
        raise DataError(codes.UNCLEAR_LAST_ROW, message, hint)
