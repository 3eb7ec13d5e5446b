"""A table's data rows, before any cell is understood."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ehdsl import limits
from ehdsl.data.core.arrays import Cells, Ints, Mask, text_of
from ehdsl.data.core.columns import Column, find_column
from ehdsl.data.core.errors import DataError, quoted
from ehdsl.data.core.zones import Zone
from ehdsl.diagnostics import Diagnostic

ROWS = 5 * limits.STEPS
"""The most rows that a table may have, also after reshaping."""


@dataclass(frozen=True)
class Source:
    """What is known of a file beyond its rows."""

    kind: str
    """Such as `CSV`, `xlsx` or `EPW`."""
    encoding: str | None = None
    sheet: str | None = None
    separator: str = ""
    has_quotes: bool = False
    header_line: int | None = None
    zone: Zone | None = None
    column_zones: Mapping[str, Zone] = field(default_factory=dict)
    """The clock of single columns, by their headers."""
    clock_remark: str = ""
    """What a title line says of the time zone."""
    stamps: str | None = None
    """Which moment a stamp marks: as the option, or `within` for any moment of a whole hour."""
    typical: bool | None = None
    missing_codes: Mapping[int, float] = field(default_factory=dict)
    """The number that stands for a missing value, by a column's position."""
    hours_from_one: bool = False
    """Whether the hour column runs from 1 to 24 and the minute column gives a row's end, as in EPW."""
    end_stamped: str | None = None
    """A pattern for the names of the columns that the service stamps with the end of their interval."""


@dataclass(frozen=True)
class Frame:
    shown: str
    source: Source
    columns: list[Column]
    lines: Ints
    cut: Callable[[int, Ints], Cells]
    """Returns a column's cells for some entries of `rows`."""
    rows: Ints
    overflowing: Mask
    """Rows with more cells than the header has."""
    short: Mask
    """Rows with fewer cells than most have."""
    notes: tuple[Diagnostic, ...] = ()
    row_notes: tuple[Diagnostic, ...] = ()
    """Doubts that matter only where the table is matched by row."""

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def headers(self) -> list[str]:
        return [column.header for column in self.columns]

    def cells(self, position: int) -> Cells:
        return self.cut(position, self.rows)

    def text(self, position: int, row: int) -> str:
        return text_of(self.cut(position, self.rows[row : row + 1])[0])

    def sample(self, position: int) -> list[str]:
        """Return the filled cells among the column's first few and some spread over the rest."""
        rows = np.concatenate((self.rows[:5], self.rows[5 :: len(self) // 5 + 1]))
        return [text_of(cell) for cell in self.cut(position, rows).tolist() if cell]

    def take(self, kept: Mask) -> Frame:
        parts = {name: getattr(self, name)[kept] for name in ("lines", "rows", "overflowing", "short")}
        return replace(self, **parts)

    def column(self, name: str, exact: bool, option: str | None = None) -> Column:
        line, encoding = self.source.header_line, self.source.encoding
        advice = "" if line == 1 else "; `header = N` says which line holds the names"
        if encoding and not encoding.startswith("utf"):
            advice += f"; the file was read as {encoding}, which `encoding` changes"
        try:
            return find_column(self.columns, name, exact, self.shown, advice)
        except DataError as error:
            error.option = option
            raise

    def place(self, row: int, column: Column | None = None) -> str:
        where = f"{self.shown}, {'row' if self.source.sheet else 'line'} {self.lines[row]}"
        return f"{where}, column {quoted(column.header or column.name)}" if column else where
