"""`Records`, a table that is read row by row: each row is a thing, and its cells are of any kind."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ehdsl import codes
from ehdsl.data.core.columns import Column
from ehdsl.data.core.errors import quoted
from ehdsl.data.core.options import OptionValue, check_options
from ehdsl.data.formats.registry import read_as_text
from ehdsl.data.layout.listing import extract_listing, margin
from ehdsl.data.layout.reshape import reshape
from ehdsl.data.numbers.column import read_numbers
from ehdsl.data.timestamps.single import clock_hours, days_by_order
from ehdsl.diagnostics import Diagnostic


class Cell(NamedTuple):
    """One cell: its text, and what that can be read as."""

    text: str
    place: str
    """Such as "fleet.csv, line 7, column `battery`"."""
    empty: bool = False
    number: float | None = None
    day: int | None = None
    """A date, in days since 1970."""
    clock: float | None = None
    """A time of day, in hours."""
    doubt: Diagnostic | None = None
    """The error to report if it is used as a number or a date, since it can be read in two ways."""


class Records:
    """The rows of a table, by their position from 0."""

    def __init__(self, path: Path, shown: str, options: Mapping[str, OptionValue]) -> None:
        self._options = check_options(options)
        data, source, separator = read_as_text(path, shown, self._options)
        frame, rows = extract_listing(data, shown, self._options, source, separator)
        self.frame = reshape(frame, self._options._replace(layout="columns")) if self._options.keep else frame
        self._rows = [rows[index] for index in self.frame.rows.tolist()]
        self._margin = margin([[column.header for column in frame.columns], *rows.values()])
        self._cells: dict[int, list[Cell]] = {}

    def __len__(self) -> int:
        return len(self._rows)

    def key(self, row: int) -> str:
        """Return the text that names a row: that of its first cell."""
        return self.text(row, self._margin)

    def text(self, row: int, position: int) -> str:
        """Return a cell's text on one line."""
        cells = self._rows[row]
        return " ".join(cells[position].split()) if position < len(cells) else ""

    def cells(self, column: Column) -> list[Cell]:
        """Return all cells of a column."""
        if column.position not in self._cells:
            self._cells[column.position] = self._read(column) if len(self) else []
        return self._cells[column.position]

    def _read(self, column: Column) -> list[Cell]:
        texts = [self.text(row, column.position) for row in range(len(self))]
        numbers = read_numbers(self.frame, column, self._options)
        readings = days_by_order(texts, self._options.dates)
        # Among names, `NA` and `none` are names too.
        worded = np.isnan(numbers.values[~numbers.empty & ~numbers.ambiguous]).any() and not column.unit
        cells = []
        for row, text in enumerate(texts):
            place, number, doubt = self.frame.place(row, column), float(numbers.values[row]), None
            if numbers.ambiguous[row]:
                message = f"{place}: {quoted(text)} can be read with a decimal point or a decimal comma"
                doubt = Diagnostic(
                    codes.AMBIGUOUS_NUMBER, message, hint='say `decimal = "."` or `decimal = ","`'
                )
            elif readings[0][row] != readings[-1][row]:
                message = f"{place}: {quoted(text)} may have the day or the month first"
                hint = 'say `dates = "day-first"` or `dates = "month-first"`'
                doubt = Diagnostic(codes.AMBIGUOUS_DATE, message, hint=hint)
            is_name = worded and text.isalpha() and text not in self._options.missing_marks
            empty = not text or (bool(numbers.empty[row]) and not is_name)
            day = None if doubt else readings[0][row]
            cells.append(
                Cell(text, place, empty, None if np.isnan(number) else number, day, clock_hours(text), doubt)
            )
        return cells
