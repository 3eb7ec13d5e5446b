"""Writes sheets as an `.xlsx` workbook. A text is always written as a text, never as a formula or a link."""

from __future__ import annotations

import datetime
import io
import math
import os
import tempfile
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ehdsl.files import cannot_write, protect_inputs, replacing
from ehdsl.results.layout import alike
from ehdsl.results.tables import Row, Table

_MOST_ROWS, _MOST_COLUMNS, _MOST_LETTERS = 1_048_576, 16_384, 32_767
_SAMPLE = 300
"""The rows that a column's width is judged by."""
_INK, _WASH = "#27476e", "#e9edf3"
_DATES = {"time": "yyyy-mm-dd hh:mm", "month": "mmm yyyy"}


class Shown(NamedTuple):
    """A cell with a number format of its own."""

    value: object
    format: str


class Heading(tuple[object, ...]):
    """A row that heads a part of a sheet."""


class Total(tuple[object, ...]):
    """A row that sums those above it."""


class Remark(tuple[object, ...]):
    """A row with one sentence, which runs across the sheet."""


class Sheet(NamedTuple):
    """One sheet. Its `header` and its first `frozen` columns stay in view."""

    name: str
    header: Sequence[object]
    rows: Sequence[Row]
    title: str = ""
    frozen: int = 1
    number_format: str = ""
    """That of all its numbers. Without one, each column's largest number gets four digits."""
    filtered: bool = False


def decimals_format(decimals: int) -> str:
    """Return the number format with thousands marked and so many decimals."""
    return "#,##0" + ("." + "0" * decimals) * bool(decimals)


def rounded(value: float | None, digits: int = 4) -> Shown:
    """Return a number that shows so many digits, and keeps all of them."""
    return Shown(value, decimals_format(alike([round(value or 0.0, 9)], digits)))


def month_cell(month: str) -> Shown:
    """Return a month such as `2018-01` as a date."""
    return Shown(datetime.datetime.fromisoformat(f"{month}-01"), _DATES["month"])


def sheet_of(table: Table) -> Sheet:
    """Return a table as a sheet. A time is that on the local clock, since a workbook knows no time zones."""
    rows: list[Any] = list(table.rows)
    for index, name in enumerate(table.header):
        if name in _DATES and rows and isinstance(rows[0][index], str):
            rows = [(*row[:index], _date(row[index], name), *row[index + 1 :]) for row in rows]
    if "unit" in table.header:  # each row has its own unit, and so its own digits
        rows = [[rounded(cell) if isinstance(cell, float) else cell for cell in row] for row in rows]
    name, frozen = table.name.replace("_", " ").capitalize(), 1 + ("time" in table.header[:2])
    return Sheet("KPIs" if name == "Kpis" else name, table.header, rows, frozen=frozen, filtered=True)


def _date(text: str, kind: str) -> Shown | str:
    try:
        if kind == "month":
            return month_cell(text)
        return Shown(datetime.datetime.fromisoformat(text).replace(tzinfo=None), _DATES[kind])
    except ValueError:
        return text


def write_workbook(path: str | os.PathLike[str], sheets: Sequence[Sheet], inputs: Collection[Path]) -> None:
    """Write the sheets as one file."""
    import xlsxwriter

    protect_inputs(inputs, path)
    for sheet in sheets:
        if len(sheet.rows) + 3 > _MOST_ROWS or len(sheet.header) > _MOST_COLUMNS:
            reason = f"a sheet has at most {_MOST_ROWS:,} rows and {_MOST_COLUMNS:,} columns"
            raise cannot_write(path, OSError(f"{reason}, too few for `{sheet.name}`; name a folder instead"))
    content = io.BytesIO()
    with tempfile.TemporaryDirectory(prefix="ehdsl-") as folder:
        book = xlsxwriter.Workbook(content, {"constant_memory": True, "tmpdir": folder, "use_zip64": True})
        # A fixed date keeps the bytes the same for the same result.
        book.set_properties({"title": sheets[0].title[:250], "created": datetime.datetime(2000, 1, 1)})
        writer = _Writer(book)
        for sheet in sheets:
            writer.add(sheet)
        book.close()
    with replacing(path) as file:
        file.write(content.getbuffer())


def _value(cell: object) -> object:
    return cell.value if isinstance(cell, Shown) else cell


def _width(cell: object) -> int:
    value = _value(cell)
    if isinstance(value, datetime.datetime):
        return len(cell.format) + 1 if isinstance(cell, Shown) else 17
    return len(f"{value:,.2f}") if isinstance(value, float) else len(str(value or ""))


class _Writer:
    """Adds sheets to a workbook, and makes each cell format once."""

    def __init__(self, book: Any) -> None:
        self._book = book
        self._formats: dict[tuple[object, ...], Any] = {}

    def _format(self, kind: type, number: str, right: bool = False) -> Any:
        if (key := (kind, number, right)) not in self._formats:
            looks: dict[type, dict[str, object]] = {
                Sheet: {"bold": True, "font_color": "#ffffff", "bg_color": _INK, "text_wrap": True},
                Heading: {"bold": True, "font_color": _INK, "bg_color": _WASH},
                Total: {"bold": True, "top": 1},
                Remark: {"text_wrap": True, "valign": "top"},
                str: {"bold": True, "font_size": 15, "font_color": _INK},
            }
            own = {"num_format": number or "General", "align": "right" if right else "left", "indent": 1}
            self._formats[key] = self._book.add_format(own | looks.get(kind, {}))
        return self._formats[key]

    def add(self, sheet: Sheet) -> None:
        page = self._book.add_worksheet(sheet.name)
        plain = [row for row in sheet.rows[:_SAMPLE] if not isinstance(row, Remark)]
        count = max(len(sheet.header), *map(len, plain), 1)
        columns = [[row[k] for row in plain if k < len(row)] for k in range(count)]
        is_number = [any(isinstance(_value(cell), int | float) for cell in own) for own in columns]
        formats = [sheet.number_format or _column_format(sheet.rows, k) for k in range(count)]
        widths = [
            min(max(8, *map(_width, own), *(min(_width(top), 20) for top in sheet.header[k : k + 1])), 60) + 3
            for k, own in enumerate(columns)
        ]
        for k, width in enumerate(widths):
            page.set_column(k, k, width)
        top = 2 * bool(sheet.title)
        if sheet.title:
            page.set_row(0, 24)
            self._write(page, 0, 0, sheet.title, str, "")
        if sheet.header:
            page.set_row(
                top,
                3
                + 15
                * max(math.ceil(_width(c) / (w - 3)) for c, w in zip(sheet.header, widths, strict=False)),
            )
            for k, cell in enumerate(sheet.header):
                self._write(page, top, k, cell, Sheet, "", is_number[k])
            top += 1
            page.repeat_rows(top - 1)
        page.freeze_panes(top, sheet.frozen)
        for index, row in enumerate(sheet.rows, top):
            if isinstance(row, Remark):
                page.set_row(index, 15 * math.ceil(_width(row[0]) / sum(widths) + 0.05))
                if count > 1:
                    page.merge_range(index, 0, index, count - 1, "", self._format(Remark, ""))
            elif isinstance(row, Heading):
                row = Heading((*row, *[None] * (count - len(row))))  # noqa: PLW2901
            for k, cell in enumerate(row):
                self._write(
                    page, index, k, cell, type(row), formats[k], is_number[k] and not isinstance(row, Remark)
                )
        if sheet.filtered and sheet.rows:
            page.autofilter(top - 1, 0, top - 1 + len(sheet.rows), count - 1)
        else:
            page.hide_gridlines(2)
        if sum(widths) > 100:
            page.set_landscape()
        page.fit_to_pages(math.ceil(sum(widths) / 260), 0)

    def _write(
        self, page: Any, row: int, column: int, cell: object, kind: type, number: str, right: bool = False
    ) -> None:
        value, number = cell if isinstance(cell, Shown) else (cell, number)
        if isinstance(value, datetime.datetime):
            page.write_datetime(row, column, value, self._format(kind, number, right))
        elif isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value):
            whole = isinstance(value, int) and not isinstance(cell, Shown)
            page.write_number(row, column, value, self._format(kind, "0" if whole else number, right))
        elif value is None or value == "":
            page.write_blank(row, column, None, self._format(kind, ""))
        else:
            text = str(value)[:_MOST_LETTERS].encode(errors="replace").decode()
            # XlsxWriter takes a text between these tags for its own XML.
            text += " " * (text.startswith("<r>") and text.endswith("</r>"))
            page.write_string(row, column, text, self._format(kind, "", right))


def _column_format(rows: Sequence[Row], column: int) -> str:
    cells = (row[column] for row in rows if column < len(row))
    return decimals_format(min(alike(cell for cell in cells if isinstance(cell, float)), 6))
