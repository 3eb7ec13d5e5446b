"""Reads a whole column as numbers: by the fast path where it can, else by the localized one."""

from __future__ import annotations

import re

import numpy as np

from ehdsl.data.core.columns import Column
from ehdsl.data.core.frame import Frame
from ehdsl.data.core.options import TableOptions
from ehdsl.data.numbers.plain import Numbers, looks_grouped, read_plain


def read_numbers(frame: Frame, column: Column, options: TableOptions) -> Numbers:
    """Return a column's numbers, with its missing and ambiguous cells marked."""
    cells = frame.cells(column.position)
    decimal = frame.source.decimal or options.decimal
    plain = read_plain(cells, decimal or ".")
    values, empty, ambiguous = plain.values, cells == b"", np.zeros(len(cells), np.bool_)
    source = frame.source
    only_grouped = plain.grouped.any() and not (plain.marked & ~plain.grouped).any()
    # Without quotes, a comma-separated file has no way to write a decimal comma.
    points_only = source.separator == "," and not source.has_quotes
    points_only &= not (only_grouped and looks_grouped(cells, plain.values))
    settled = decimal or points_only or not only_grouped
    if not settled or (np.isnan(values) & ~empty).any():
        from ehdsl.data.numbers.localized import read_localized

        values, empty, ambiguous = read_localized(
            frame, column, cells, decimal or ("." if points_only else None)
        )
    if column.position in source.missing_codes:
        code = source.missing_codes[column.position]
        empty |= values >= code if code > 0 else values == code
    for text in options.missing_marks:
        empty |= cells == text.encode(errors="replace")
        if re.fullmatch(r"-?\d+(\.\d+)?", text):
            empty |= values == float(text)
    values[empty | ambiguous] = np.nan
    return Numbers(values, empty, ambiguous & ~empty)
