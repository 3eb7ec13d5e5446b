"""`Frame`, a table's data rows as unparsed text, and `FileInfo`, what else is known of its file."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ehdsl import limits
from ehdsl.data.core.arrays import Cells, Ints, Mask, text_of
from ehdsl.data.core.columns import Column, ColumnIndex, find_column
from ehdsl.data.core.errors import DataError, quoted
from ehdsl.data.core.site import Site
from ehdsl.data.core.zones import Zone
from ehdsl.diagnostics import Diagnostic

MAX_ROWS = 5 * limits.STEPS
"""The most rows that a table may have, also after reshaping."""


@dataclass(frozen=True)
class FileInfo:
    """What is known of a file beyond its rows: its format, its dialect and its conventions for time."""

    kind: str
    """Such as `CSV`, `xlsx` or `EPW`."""
    encoding: str | None = None
    sheet: str | None = None
    separator: str = ""
    has_quotes: bool = False
    header_line: int | None = None
    zone: Zone | None = None
    column_zones: Mapping[str, Zone] = field(default_factory=dict)
    """The time zones of single columns, by their headers."""
    zone_remark: str = ""
    """What a title line says of the time zone."""
    stamps: str | None = None
    """Which moment a stamp marks: as the option, or `within` for any moment of a whole hour."""
    own_intervals: bool = False
    """Whether the format says when each row begins and ends, so that `stamps = "end"` moves nothing."""
    dates: str | None = None
    """The order within a date, where the publisher fixes it."""
    decimal: str | None = None
    """The decimal mark, where the format fixes it."""
    typical: bool | None = None
    missing_codes: Mapping[int, float] = field(default_factory=dict)
    """The number that stands for a missing value, by a column's position."""
    hours_from_one: bool = False
    """Whether the hour column runs from 1 to 24 and the minute column gives a row's end, as in EPW."""
    end_stamped: str | None = None
    """A pattern for the names of the columns that the service stamps with the end of their interval."""
    site: Site = field(default_factory=Site)


@dataclass(frozen=True)
class Frame:
    """A table's columns and data rows. Cells are still text, and are fetched one column at a time.

    Every format produces one. `lines`, `rows`, `overflowing` and `short` have an entry for each data row.
    """

    shown: str
    """The file's name as messages give it."""
    source: FileInfo
    columns: list[Column]
    lines: Ints
    """Each row's line in the file, counted from 1."""
    get_cells: Callable[[int, Ints], Cells]
    """Returns the cells of the column at a position, for some entries of `rows`."""
    rows: Ints
    """Each row's index in the storage behind `get_cells`."""
    overflowing: Mask
    """Rows with more cells than the header has."""
    short: Mask
    """Rows with fewer cells than most have."""
    notes: tuple[Diagnostic, ...] = ()
    """Warnings about the table as a whole."""
    row_notes: tuple[Diagnostic, ...] = ()
    """Warnings that matter only if the table is aligned by row, not by time stamp."""

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def headers(self) -> list[str]:
        return [column.header for column in self.columns]

    @cached_property
    def _index(self) -> ColumnIndex:
        return ColumnIndex(self.columns)

    @cached_property
    def decimal_votes(self) -> dict[int, tuple[int, int]]:
        """A cache of how many cells prove a decimal point and a decimal comma, by a column's position."""
        return {}

    def cells(self, position: int) -> Cells:
        """Return all cells of the column at `position`."""
        return self.get_cells(position, self.rows)

    def text(self, position: int, row: int) -> str:
        """Return one cell as a string."""
        return text_of(self.get_cells(position, self.rows[row : row + 1])[0])

    def sample(self, position: int) -> list[str]:
        """Return the filled cells among the column's first few and some spread over the rest."""
        rows = np.concatenate((self.rows[:5], self.rows[5 :: len(self) // 5 + 1]))
        return [text_of(cell) for cell in self.get_cells(position, rows).tolist() if cell]

    def take(self, kept: Mask) -> Frame:
        """Return a frame with only the rows that `kept` marks."""
        parts = {name: getattr(self, name)[kept] for name in ("lines", "rows", "overflowing", "short")}
        return replace(self, **parts)

    def column(self, name: str, exact: bool, option: str | None = None) -> Column:
        """Return the column with this name or, if `exact`, this header. An error blames `option`."""
        line, encoding = self.source.header_line, self.source.encoding
        advice = "" if line == 1 else "; `header = N` says which line holds the names"
        if encoding and not encoding.startswith("utf"):
            advice += f"; the file was read as {encoding}, which `encoding` changes"
        try:
            return find_column(self._index, name, exact, self.shown, advice)
        except DataError as error:
            error.option = option
            raise

    def place(self, row: int, column: Column | None = None) -> str:
        """Return a location for a message, such as "site.csv, line 7, column `heat`"."""
        where = f"{self.shown}, {'row' if self.source.sheet else 'line'} {self.lines[row]}"
        return f"{where}, column {quoted(column.header or column.name)}" if column else where
