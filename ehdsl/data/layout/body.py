"""Separates a table's data rows from the comments, empty rows, totals and legends around them."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ehdsl import codes
from ehdsl.data.core.arrays import Ints, Mask, characters, first, text_of
from ehdsl.data.layout.grid import Grid
from ehdsl.data.layout.header import HeaderRows, Row, is_comment, is_data, is_value
from ehdsl.data.numbers.plain import MISSING_MARKS
from ehdsl.data.timestamps.parse import is_stamp
from ehdsl.diagnostics import Diagnostic, counted

_TOTAL = r"(?i)(grand |sub|annual |yearly )?(tota+l[es]?|sum|summe|somme|suma|gesamt(summe)?|razem|итого)\b.*"
_STATISTIC = r"(?i)(average|avg|mean|median|min(imum)?|max(imum)?|mittel(wert)?|durchschnitt|count)\b.*"
_MAX_EXAMINED = 2000
"""Rows that may be examined one by one."""


class BodyRows(NamedTuple):
    """The result of `find_body`. The notes are as in `Frame`."""

    rows: Ints
    """The grid's indices of the data rows."""
    below: list[Row]
    """The rows after the table's end, such as a legend."""
    notes: tuple[Diagnostic, ...]
    row_notes: tuple[Diagnostic, ...]


def find_body(grid: Grid, head: HeaderRows, shown: str, last_line: int | None) -> BodyRows:
    """Return the data rows below the header, up to the line `last_line` if that is given."""
    blank = grid.blank()
    kept = ~blank
    kept[: head.first] = False
    if last_line is not None:
        kept &= grid.lines <= last_line
    below: list[Row] = []
    notes: tuple[Diagnostic, ...] = ()
    # Rows that all begin with a digit need no closer look.
    if (grid.initials()[kept] - ord("0") > 9).any():
        _drop_non_data_rows(grid, head, kept)
        rows = np.flatnonzero(kept)
        end = len(rows) if last_line is not None or not len(rows) else _end(grid, rows, blank)
        kept[rows[end:]] = False
        below = [grid.row(index) for index in rows[end:][:_MAX_EXAMINED]]
        if below and _resumes(below, grid.row(rows[0])):
            line = grid.lines[rows[end - 1]]
            message = f"{shown}: the table is taken to end on line {line}, but numbers follow"
            notes = (
                Diagnostic(codes.UNCLEAR_ROWS, message, hint="`last_line = N` says where the data ends"),
            )
    rows = np.flatnonzero(kept)
    if not len(rows):
        return BodyRows(rows, below, notes, ())
    blank[: head.first] = blank[rows[-1] :] = False
    if grid.widths[rows].max() == 1:
        # In a single column an empty line is an empty cell: dropping it would shift the rest.
        return BodyRows(np.flatnonzero(kept | blank), below, notes, ())
    empty_cells = blank & (grid.widths > 1)
    row_notes: tuple[Diagnostic, ...] = ()
    if (index := first(empty_cells)) is not None:
        count = counted(int(empty_cells.sum()), "row")
        message = f"{shown}: skipped {count} of empty cells, the first on line {grid.lines[index]}"
        row_notes = (
            Diagnostic(codes.UNCLEAR_ROWS, message, hint="if such a row stands for a step, fill it in"),
        )
    return BodyRows(rows, below, notes, row_notes)


def _drop_non_data_rows(grid: Grid, head: HeaderRows, kept: Mask) -> None:
    """Clear the rows that are comments, subtotals, or the header again as in files that were joined."""
    rows = np.flatnonzero(kept)
    cells = grid.cells(0, rows)
    worded = (characters(cells)[:, 0] - ord("0") > 9) & (cells != b"")
    keyed = 2 * worded.sum() < len(rows)
    heads = [grid.row(index) for index in (head.header, head.units) if index is not None]
    distinct, which = np.unique(cells[worded], return_inverse=True)
    labels = [text_of(cell) for cell in distinct.tolist()]
    dropped = [is_comment([label]) or (keyed and bool(re.fullmatch(_TOTAL, label))) for label in labels]
    kept[rows[worded][np.array(dropped, np.bool_)[which]]] = False
    for row in heads:
        for index in rows[cells == row[0].encode()][:_MAX_EXAMINED]:
            kept[index] &= grid.row(index) != row


def _end(grid: Grid, rows: Ints, blank: Mask) -> int:
    """Return how many of the rows belong to the table."""
    top = grid.row(rows[0])
    keyed = is_value(top[0])
    unlabelled = is_value(next(filter(None, top), "")) or any(map(is_stamp, top))
    end = len(rows)
    for position in np.flatnonzero(blank[rows[1:] - 1])[:_MAX_EXAMINED] + 1:
        row = grid.row(rows[position])
        if not is_data(row) and (len(top) > 1 or _is_prose(row) or position == len(rows) - 1):
            end = int(position)
            break
    for _ in range(min(end - 1, _MAX_EXAMINED)):
        row = grid.row(rows[end - 1])
        label = row[0] if not is_value(row[0]) and row[0].lower() not in MISSING_MARKS else ""
        alone = not is_data(row) and (_is_prose(row) or (len(top) > 1 and (keyed or len(row) < len(top))))
        remark = label.endswith(":") or (is_stamp(top[0]) and label != "" and sum(map(is_value, row)) < 2)
        remark &= len(top) > 2 or label.endswith(":") or bool(blank[rows[end - 1] - 1])
        # A label that other rows share, such as a day called `total`, marks no summary.
        summary = _is_summary(row, unlabelled) and grid.row(rows[end - 2])[0] != (row[0] or None)
        # Nor does the label of a row with a stamp, as in a long table.
        summary &= not any(is_stamp(cell) and is_stamp(other) for cell, other in zip(row, top, strict=False))
        if not (alone or remark or summary):
            break
        end -= 1
    return end


def _resumes(below: list[Row], top: Row) -> bool:
    """Say whether the rows below a table hold more than a legend and totals would."""
    patterns = [list(map(is_value, row)) for row in below if not _is_summary(row, True)]
    usual = list(map(is_value, top))
    return any(pattern[0] or sum(pattern) > 1 or pattern == usual for pattern in patterns)


def _is_prose(row: Row) -> bool:
    return bool(re.search(r"\w[:,]? +\S*\w", " ".join(row))) and not any(row[1:])


def _is_summary(row: Row, keyed: bool) -> bool:
    """Say whether a row is labelled as a total or, below rows that have no labels, as another statistic."""
    label = next((cell for cell in row if cell), "")
    return bool(re.fullmatch(_TOTAL, label) or (keyed and re.fullmatch(_STATISTIC, label)))
