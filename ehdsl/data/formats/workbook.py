"""What all workbook formats share: limits on size, the choice of sheet, and cells as text."""

from __future__ import annotations

import io
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from copy import copy
from datetime import date, datetime, time, timedelta
from zipfile import ZipFile, ZipInfo

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ehdsl import codes, limits
from ehdsl.data.core.errors import DataError, quoted, too_large
from ehdsl.data.core.frame import FileInfo
from ehdsl.data.core.options import TableOptions
from ehdsl.data.core.unicode import normalize
from ehdsl.data.formats.text import SAVE_AGAIN
from ehdsl.data.layout.header import is_value
from ehdsl.diagnostics import did_you_mean, listing

_SPARSE_CELLS = 2_000_000
"""The empty cells that a sheet may span beyond ten for each filled one: all of them take memory."""

MarkedCells = Callable[[str], Iterable[tuple[int, int, str]]]
"""Gives the row, column and text of each error in a sheet, and of each percentage with '', from 0."""


@contextmanager
def reading_workbook(message: str) -> Iterator[None]:
    """Turn any failure inside into a `DataError` with this message."""
    try:
        yield
    except (DataError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # A panic in the workbook library is no Exception.
        raise DataError(codes.UNREADABLE_TABLE, message, SAVE_AGAIN) from None


def check_unpacked(size: int, shown: str) -> None:
    """Refuse a workbook that takes `size` bytes once it is unpacked, if that is past the limit."""
    if size > limits.TABLE_BYTES:
        raise too_large(shown, "bytes once it is unpacked", limits.TABLE_BYTES)


def unpack(archive: ZipFile, member: ZipInfo, shown: str) -> bytes:
    """Return a member of an archive, and refuse one that is larger than it claims."""
    # One byte more than it claims, so that a member which understates its size fails its checksum.
    member = copy(member)
    member.file_size += 1
    with archive.open(member) as file:
        content = file.read(member.file_size)
    if len(content) == member.file_size:
        raise too_large(shown, "bytes once it is unpacked", limits.TABLE_BYTES)
    return content


def check_area(height: int, width: int, filled: int, shown: str) -> None:
    """Refuse a sheet that spans too many cells, of which `filled` hold something."""
    if height * width > limits.TABLE_CELLS:
        raise too_large(shown, "cells", limits.TABLE_CELLS)
    if height * width > _SPARSE_CELLS + 10 * filled:
        message = (
            f"{shown} is too large: a sheet spans {height:,} rows and {width:,} columns, nearly all empty"
        )
        raise DataError(
            codes.TABLE_TOO_LARGE, message, "delete the stray cells far below or beside the table"
        )


def is_percentage(number_format: str) -> bool:
    """Say whether one of Excel's number formats shows a number times 100. A `%` in quotes is only a text."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format)


def convert_sheet(
    data: bytes, shown: str, options: TableOptions, kind: str, marked: MarkedCells
) -> tuple[bytes, FileInfo]:
    """Return the sheet that holds the table as tab-separated UTF-8, and what is known of the file."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    name = choose_sheet(book, shown, options.sheet)
    sheet = book.get_sheet_by_name(name)
    check_area(sheet.total_height, sheet.total_width, limits.TABLE_CELLS, shown)
    rows, mark = sheet.to_python(skip_empty_area=False), options.decimal or "."
    for row, column, error in marked(name):
        rows += [[] for _ in range(row + 1 - len(rows))]
        rows[row] += [""] * (column + 1 - len(rows[row]))
        if error:
            rows[row][column] = error
        elif isinstance(share := rows[row][column], float):
            rows[row][column] = cell_text(float(f"{100 * share:.15g}"), mark) + "%"
    return sheet_text(rows, mark), FileInfo(kind, sheet=name)


def choose_sheet(book: CalamineWorkbook, shown: str, wanted: str | None) -> str:
    """Return the name of the sheet `wanted`, or else of the only visible sheet that holds numbers."""
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets]
    if wanted is not None:
        for name in names:
            if name.strip().casefold() == wanted.strip().casefold():
                return name
        hint = did_you_mean(wanted, names, f"its sheets are {listing([quoted(name) for name in names])}")
        raise DataError(codes.FAULTY_OPTION, f"{shown} has no sheet {quoted(wanted)}", hint, "sheet")
    names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible] or names
    if 1 < len(names) <= 20:
        names = [name for name in names if _holds_numbers(book, name)] or names[:1]
    if len(names) > 1:
        message = f"{shown} has several sheets: {listing([quoted(name) for name in names])}"
        raise DataError(codes.NO_TABLE, message, f'pick one, as in `sheet = "{names[0]}"`')
    return names[0]


def _holds_numbers(book: CalamineWorkbook, name: str) -> bool:
    sheet = book.get_sheet_by_name(name)
    rows = sheet.to_python(nrows=200) if sheet.height > 1 else []
    return sum(any(is_value(str(cell)[:100]) for cell in row) for row in rows) > 1


def sheet_text(rows: Iterable[Iterable[object]], mark: str) -> bytes:
    """Return a sheet's rows as tab-separated UTF-8, with `mark` as the decimal mark."""
    text = "\n".join("\t".join([cell_text(cell, mark) for cell in row]) for row in rows)
    return normalize(text).encode(errors="replace") + b"\n"


def cell_text(cell: object, mark: str) -> str:
    """Return a cell's value as the text that a CSV file would hold, with `mark` as the decimal mark."""
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        # A fourth decimal keeps a true number from looking like thousands.
        return (text + "0" if text[-4:-3] == "." else text).replace(".", mark)
    if isinstance(cell, str):
        return '"' + " ".join(cell.replace("\0", "").split()).replace('"', '""') + '"'
    if isinstance(cell, datetime):
        cell = (cell + timedelta(milliseconds=500)).replace(microsecond=0)
        # Excel counts the time of day 24:00 as its first date.
        return "24:00:00" if cell.year <= 1900 and cell.time() == time() else cell.isoformat(" ")
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(cell, date):
        return "24:00:00" if cell <= date(1900, 1, 1) else cell.isoformat()
    return str(int(cell) if isinstance(cell, bool) else cell)
