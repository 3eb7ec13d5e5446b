"""OMIE's files of marginal prices: year, month, day, period, and the prices of Portugal and Spain."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ehdsl import codes
from ehdsl.data.core.columns import make_columns, with_implied
from ehdsl.data.core.errors import DataError
from ehdsl.data.core.frame import FileInfo, Frame
from ehdsl.data.core.options import TableOptions
from ehdsl.data.core.zones import Zone
from ehdsl.data.layout.grid import Grid

_HEADERS = ("year", "month", "day", "period", "Portugal", "Spain")


def read(data: bytes, shown: str, options: TableOptions, source: FileInfo) -> Frame:
    """Return the rows of one day's file, or of several joined. Periods count from Spain's midnight."""
    separator = next((mark for mark in ";\t," if mark.encode() in data[:100]), ";")
    grid = Grid(data, separator, shown)
    rows = np.flatnonzero(~grid.blank() & (grid.lines <= (options.last_line or grid.lines[-1])))
    firsts = grid.cells(0, rows)
    rows = rows[~np.strings.startswith(firsts, b"MARGINALPDBC") & ~np.strings.startswith(firsts, b"*")]
    if not len(rows):
        raise DataError(codes.NO_TABLE, f"{shown} begins as a file of OMIE but holds no prices")
    # Early files are in cents, and do not say so.
    units = dict.fromkeys(_HEADERS[4:], "EUR/MWh") if grid.row(rows[0])[0] > "2010" else {}
    columns = with_implied(make_columns(_HEADERS, [""] * len(_HEADERS)), units)
    source = replace(
        source, kind="OMIE", separator=separator, has_quotes=grid.has_quotes, zone=Zone("Europe/Madrid")
    )
    width = len(_HEADERS)
    return Frame(
        shown,
        source,
        columns,
        grid.lines[rows],
        grid.cells,
        rows,
        grid.overflowing(width, rows),
        grid.widths[rows] < width,
    )
