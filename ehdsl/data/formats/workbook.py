"""What all workbook formats share: choosing the sheet, and converting its cells to text."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import date, datetime, time, timedelta

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ehdsl import codes
from ehdsl.data.core.errors import DataError, quoted
from ehdsl.data.core.unicode import normalize
from ehdsl.data.layout.header import is_value
from ehdsl.diagnostics import did_you_mean, listing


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
