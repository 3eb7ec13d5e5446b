"""Builds a `Frame` from delimited text, by finding its header, its data rows and its units."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ehdsl import codes
from ehdsl.data.core.arrays import Ints, Mask, most_frequent
from ehdsl.data.core.columns import make_columns, unbracketed, with_implied
from ehdsl.data.core.errors import DataError
from ehdsl.data.core.frame import FileInfo, Frame
from ehdsl.data.core.options import TableOptions
from ehdsl.data.layout.body import find_body
from ehdsl.data.layout.grid import Grid
from ehdsl.data.layout.header import find_header
from ehdsl.data.numbers.plain import read_plain, unit_in_cells
from ehdsl.data.timestamps.parse import is_clock, is_stamp

if TYPE_CHECKING:
    from ehdsl.data.layout.metadata import Metadata


def extract_table(
    data: bytes, shown: str, options: TableOptions, source: FileInfo, separator: str | None
) -> tuple[Frame, Metadata | None]:
    """Return the table in a UTF-8 text, and the lines around it if there are any.

    A `separator` of None is taken from the options, or else detected.
    """
    separator, head = find_header(data, shown, options, separator)
    grid = Grid(data, separator, shown)
    body = find_body(grid, head, shown, options.last_line)
    if not len(body.rows):
        option = None if options.last_line is None else "last_line"
        raise DataError(codes.NO_TABLE, f"{shown} holds no rows of numbers", option=option)
    usual = most_frequent(grid.widths[body.rows])
    headers = [""] * usual if head.header is None else grid.row(head.header)
    headers[0] = re.sub(r"^(#|//) *(?=\S)", "", headers[0])
    units = [] if head.units is None else [unbracketed(cell) for cell in grid.row(head.units)]
    stated = [*units, *[""] * len(headers)][: len(headers)]
    header_line = None if head.header is None else int(grid.lines[head.header])
    frame = Frame(
        shown,
        replace(source, separator=separator, has_quotes=grid.has_quotes, header_line=header_line),
        make_columns(headers, stated),
        grid.lines[body.rows],
        grid.cells,
        body.rows,
        grid.overflowing(len(headers), body.rows) | _split_by_comma(grid, headers, body.rows),
        grid.widths[body.rows] < np.minimum(usual, len(headers)),
        body.notes,
        body.row_notes,
    )
    known, metadata = list(stated), None
    if (head.first if head.header is None else head.header) or body.below:
        from ehdsl.data.layout.metadata import collect_metadata, stated_units, with_stated_zones

        metadata = collect_metadata(
            [grid.row(index) for index in range(head.first if head.header is None else head.header)[-3000:]],
            body.below,
        )
        frame = replace(frame, source=with_stated_zones(frame.source, metadata))
        from_metadata = stated_units(metadata, frame.headers)
        known = [unit or other for unit, other in zip(known, from_metadata, strict=True)]
    for count, row in enumerate(body.rows[:: len(body.rows) // 4 + 1]):
        # Only percentages may begin further down, since a bare number among them is refused.
        cells = [cell * (not count or cell.endswith("%")) for cell in grid.row(row)] + [""] * len(headers)
        known = [unit or unit_in_cells(cell) for unit, cell in zip(known, cells, strict=False)]
    if known != stated:
        frame = replace(frame, columns=make_columns(headers, known))
    return _with_title_unit(frame, metadata) if metadata else frame, metadata


def _with_title_unit(frame: Frame, metadata: Metadata) -> Frame:
    """Return the frame in which the columns of numbers that name no unit imply the title's."""
    from ehdsl.data.layout.metadata import title_unit

    if not (unit := title_unit(metadata)):
        return frame
    bare = [column for column in frame.columns if not column.bracket]
    units = {
        c.header: unit for c in bare if not any(is_stamp(x) or is_clock(x) for x in frame.sample(c.position))
    }
    return replace(frame, columns=with_implied(frame.columns, units))


def _split_by_comma(grid: Grid, headers: list[str], rows: Ints) -> Mask:
    """Mark rows in which a comma within a number has pushed its digits into a last column that is empty."""
    wide: Mask = grid.widths[rows] > len(headers)
    if grid.separator != "," or not any(headers) or not wide.any() or (wide.all() and headers[-1]):
        return np.zeros_like(wide)
    last = grid.cells(len(headers) - 1, rows)
    return wide & ~np.isnan(read_plain(last).values) & bool((last[~wide] == b"").all())
