"""A file to its frame: the passes over its text, in order."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ehdsl.data.arrays import Ints, Mask, commonest
from ehdsl.data.body import find_body
from ehdsl.data.columns import make_columns, unbracketed
from ehdsl.data.errors import DataError
from ehdsl.data.frame import Frame, Source
from ehdsl.data.grid import Grid
from ehdsl.data.header import find_head
from ehdsl.data.numbers import read_plain, unit_in_cells
from ehdsl.data.options import Options
from ehdsl.data.text import decode, read_bytes


def read_frame(path: Path, shown: str, options: Options) -> Frame:
    data = read_bytes(path, shown)
    if data.startswith(b"PK\x03\x04"):
        from ehdsl.data.workbook import read_sheet

        data, sheet = read_sheet(data, shown, options)
        frame = _parse(data, shown, options, Source("xlsx", sheet=sheet), "\t")
    elif options.sheet is not None:
        raise DataError("E0503", f"{shown} is no workbook, so it has no sheets", option="sheet")
    else:
        data, encoding = decode(data, shown, options.encoding)
        if options.separator == "space":
            data = re.sub(rb"[ \t]+", b"\t", data).replace(b"\n\t", b"\n").removeprefix(b"\t")
        frame = _parse(data, shown, options, Source("CSV", encoding), None)
    if options.keep or options.layout == "matrix" or len(frame.columns) > 23:
        from ehdsl.data.reshape import reshape

        frame = reshape(frame, options)
    return frame


def _parse(data: bytes, shown: str, options: Options, source: Source, separator: str | None) -> Frame:
    if b"LOCATION" in data[:10] and b"DATA PERIODS" in data[:100_000]:
        from ehdsl.data.services import read_epw

        return read_epw(data, shown, options, source)
    separator, head = find_head(data, shown, options, separator)
    grid = Grid(data, separator, shown)
    body = find_body(grid, head, shown, options.last_line)
    if not len(body.rows):
        option = None if options.last_line is None else "last_line"
        raise DataError("E0504", f"{shown} holds no rows of numbers", option=option)
    usual = commonest(grid.widths[body.rows])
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
        grid.overflowing(len(headers), body.rows) | _spilling(grid, headers, body.rows),
        grid.widths[body.rows] < np.minimum(usual, len(headers)),
        body.notes,
        body.row_notes,
    )
    known = list(stated)
    if head.header or body.below:
        from ehdsl.data.services import read_remarks

        frame, remarked = read_remarks(
            frame, [grid.row(index) for index in range(head.header or 0)], body.below
        )
        known = [unit or other for unit, other in zip(known, remarked, strict=True)]
    for count, row in enumerate(body.rows[:: len(body.rows) // 4 + 1]):
        # Only percentages may begin further down, since a bare number among them is refused.
        cells = [cell * (not count or cell.endswith("%")) for cell in grid.row(row)] + [""] * len(headers)
        known = [unit or unit_in_cells(cell) for unit, cell in zip(known, cells, strict=False)]
    return frame if known == stated else replace(frame, columns=make_columns(headers, known))


def _spilling(grid: Grid, headers: list[str], rows: Ints) -> Mask:
    """Mark rows in which a comma within a number has pushed its digits into a last column that is empty."""
    wide: Mask = grid.widths[rows] > len(headers)
    if grid.separator != "," or not any(headers) or not wide.any() or (wide.all() and headers[-1]):
        return np.zeros_like(wide)
    last = grid.cells(len(headers) - 1, rows)
    return wide & ~np.isnan(read_plain(last).values) & bool((last[~wide] == b"").all())
