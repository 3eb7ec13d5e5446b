"""Splits delimited text into rows and cells. Only offsets are kept; text is copied out on demand."""

from __future__ import annotations

import re

import numpy as np

from ehdsl import limits
from ehdsl.data.core.arrays import Bytes, Cells, Ints, Mask, characters
from ehdsl.data.core.errors import too_large
from ehdsl.data.core.frame import MAX_ROWS

MAX_COLUMNS = 20_000
PADDING = " \t\"'="
"""What spreadsheets put around a value, as in `="123"`."""
_WIDTH = 96
"""Longer cells are truncated, so that one long remark cannot widen a whole column."""
_NEWLINE, _QUOTE = 10, 34


class Grid:
    """The cells of a text that ends in a line end. An empty separator makes each line one cell."""

    def __init__(self, data: bytes, separator: str, shown: str) -> None:
        self.separator = separator
        self.has_quotes = b'"' in data
        self._data = data + bytes(_WIDTH)
        self._bytes: Bytes = np.frombuffer(self._data, np.uint8)
        marks = self._bytes == _NEWLINE
        line_count = np.count_nonzero(marks)
        if line_count > MAX_ROWS:
            raise too_large(shown, "lines", MAX_ROWS)
        if separator:
            marks |= self._bytes == ord(separator)
        if self.has_quotes:
            marks &= ~self._quoted()
        if np.count_nonzero(marks) > limits.TABLE_CELLS:
            raise too_large(shown, "cells", limits.TABLE_CELLS)
        self._ends = np.flatnonzero(marks)
        del marks
        last = np.flatnonzero(self._bytes[self._ends] == _NEWLINE)
        self.widths: Ints = np.diff(last, prepend=-1)
        if self.widths.max() > MAX_COLUMNS:
            raise too_large(shown, "columns", MAX_COLUMNS)
        self._first = last - self.widths + 1
        self._starts = np.concatenate(([0], self._ends[last[:-1]] + 1))
        self.lines: Ints = np.arange(1, len(last) + 1)
        if len(last) != line_count:
            self.lines = np.searchsorted(np.flatnonzero(self._bytes == _NEWLINE), self._starts) + 1

    def __len__(self) -> int:
        return len(self.lines)

    def _quoted(self) -> Mask:
        """Mark what stands within the quotes around a cell."""
        toggles = self._bytes == _QUOTE
        between = f"\n{self.separator}"
        regular = int(np.count_nonzero(toggles)) <= 2 * limits.TABLE_CELLS
        if regular:
            places = np.flatnonzero(toggles)
            opens = _among(self._bytes[places[0::2] - 1], between + '"=\0')
            closes = _among(self._bytes[places[1::2] + 1], between + '"')
            regular = len(opens) == len(closes) and bool(opens.all() and closes.all())
        if not regular:
            # Some quotes are mere text, as in `3" pipe`, and must not swallow the rows that follow.
            toggles[:] = False
            cell = f'(?<![^{between}]) *+=?("(?:[^"]++|"")*+") *+(?=[{between}])'
            for match in re.finditer(cell.encode(), self._data):
                toggles[match.start(1)] = toggles[match.end(1) - 1] = True
        return np.logical_xor.accumulate(toggles)

    def initials(self) -> Bytes:
        """Return each row's first byte."""
        return self._bytes[self._starts]

    def blank(self) -> Mask:
        """Mark the rows in which no cell holds anything."""
        nothing = f'\n\0 \t"{self.separator}'
        maybe = _among(self.initials(), nothing)
        return ~np.logical_or.reduceat(~_among(self._bytes, nothing), self._starts) if maybe.any() else maybe

    def row(self, index: int) -> list[str]:
        """Return one row's cells as strings, without their quotes and padding."""
        start, cells = int(self._starts[index]), []
        for end in self._ends[self._first[index] :][: self.widths[index]].tolist():
            text = self._data[start : min(end, start + 1000)].decode(errors="replace").strip()
            if text.startswith(('"', '="')) and text.endswith('"'):
                text = text.removeprefix("=")[1:-1].replace('""', '"').strip()
            cells.append(text)
            start = end + 1
        return cells

    def cells(self, column: int, rows: Ints) -> Cells:
        """Return a column's text in the given rows; a row that is too short gives an empty cell."""
        present = self.widths[rows] > column
        index = np.where(present, self._first[rows] + column, 0)
        starts = self._ends[index - 1] + 1 if column else self._starts[rows]
        lengths = np.where(present, self._ends[index] - starts, 0)
        width = int(np.clip(lengths.max(initial=1), 1, _WIDTH))
        # Gathering whole strings and masking them flat is far quicker than indexing bytes.
        kind = f"S{width}"
        cells: Cells = np.ndarray(len(self._data) - width, kind, self._data, strides=(1,))[starts]
        matrix = characters(cells)
        if (lengths < width).any():
            masks = np.tri(width + 1, width, -1, np.uint8).view(kind)[:, 0]
            matrix *= characters(masks.take(lengths, mode="clip"))
        matrix[lengths > width, -1] = ord("~")
        if _among(matrix[:, 0], PADDING).any() or _among(self._bytes[starts + lengths - 1], PADDING).any():
            return np.strings.strip(cells, PADDING.encode())
        return cells

    def overflowing(self, width: int, rows: Ints) -> Mask:
        """Mark the rows that hold something beyond their first `width` cells."""
        found = self.widths[rows] > width
        if found.any():
            long = rows[found]
            solid = np.cumsum(~_among(self._bytes, f' \t"{self.separator}'), dtype=np.int32)
            last = self._ends[self._first[long] + self.widths[long] - 1]
            found[found] = solid[last - 1] > solid[self._ends[self._first[long] + width - 1]]
        return found


def _among(codes: Bytes, wanted: str) -> Mask:
    found = np.zeros(codes.shape, np.bool_)
    for code in wanted.encode():
        found |= codes == code
    return found
