"""Excel's older .xls workbooks. Formats are not read: a percentage is a share, and an error is empty."""

from __future__ import annotations

from ehdsl.data.core.frame import FileInfo
from ehdsl.data.core.options import TableOptions
from ehdsl.data.formats.workbook import convert_sheet, reading_workbook


def read_sheet(data: bytes, shown: str, options: TableOptions) -> tuple[bytes, FileInfo]:
    """Return the sheet that holds the table as tab-separated UTF-8, and what is known of the file."""
    with reading_workbook(f"{shown} is damaged, has a password, or is no .xls workbook"):
        return convert_sheet(data, shown, options, "xls", lambda _: ())
