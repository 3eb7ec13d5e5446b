"""Finds a column that holds the unit of its neighbour, as `Unit` does in `Usage,Unit,Cost`."""

from __future__ import annotations

import re

import numpy as np

from ehdsl import codes
from ehdsl.data.core.arrays import Ints, first, text_of
from ehdsl.data.core.columns import Column, read_unit, unbracketed
from ehdsl.data.core.errors import quoted
from ehdsl.data.core.frame import Frame
from ehdsl.data.layout.header import is_value
from ehdsl.data.timestamps.parse import is_stamp
from ehdsl.diagnostics import Diagnostic

_NAME = re.compile(
    r"(\w+_)?(units?|uom|\w*einheit|eenheid|unit[ée]s?|unità|unidade?|enhe[dt]|jednos?tka|yksikkö)"
    r"(_(of|de|di)_\w+)?"
)
_SPELLINGS = 100


def _holds_numbers(frame: Frame, position: int) -> bool:
    cells = frame.sample(position) if 0 <= position < len(frame.columns) else []
    return any(is_value(cell) and not is_stamp(cell) for cell in cells)


def _unit_column(frame: Frame, column: Column) -> Column | None:
    """Return the column of units to the right of `column`, or else to its left, or None."""
    for side in (1, -1):
        position = column.position + side
        if not 0 <= position < len(frame.columns) or not _NAME.fullmatch(frame.columns[position].name):
            continue
        taken = side < 0 and _holds_numbers(frame, position - 1)
        if not taken and not _holds_numbers(frame, position):
            return frame.columns[position]
    return None


def unit_beside(frame: Frame, column: Column, rows: Ints) -> tuple[str | None, list[Diagnostic]]:
    """Return the unit that these rows state beside the column's numbers, or a warning if they differ."""
    beside = _unit_column(frame, column)
    if beside is None:
        return None, []
    rows = np.sort(rows)
    cells = frame.cells(beside.position)[rows]
    rows, cells = rows[cells != b""], cells[cells != b""]
    if not len(rows):
        return None, []

    def meaning(cell: bytes) -> str:
        text = unbracketed(text_of(cell))
        return read_unit(text) or text

    unit = meaning(cells[0])
    meanings = {cell: meaning(cell) for cell in np.unique(cells)[:_SPELLINGS].tolist()}
    if not any(read_unit(text) or text.endswith("Wh") for text in meanings.values()):
        return None, []  # a unit may also be a plant or a flat
    alike = [cell for cell, text in meanings.items() if text == unit]
    if (index := first(~np.isin(cells, [cells[0], *alike]))) is None:
        return unit, []
    change = f"the unit changes from {quoted(unit)} to {quoted(meaning(cells[index]))}"
    message = f"{frame.place(rows[index], beside)}: {change}, but {quoted(column.header)} is read in one"
    hint = f'pick the rows of one unit, as with `keep = "{beside.header}={text_of(cells[0])[:30]}"`'
    return None, [Diagnostic(codes.MIXED_UNITS, message, hint=hint)]
