"""Excel's .xlsx workbooks. A sheet is converted to tab-separated text, and then read like any table."""

from __future__ import annotations

import io
import zipfile

from ehdsl import codes, limits
from ehdsl.data.core.errors import DataError, too_large
from ehdsl.data.core.frame import FileInfo
from ehdsl.data.core.options import TableOptions
from ehdsl.data.formats.text import SAVE_AGAIN
from ehdsl.data.formats.workbook import check_area, check_unpacked, convert_sheet, reading_workbook, unpack
from ehdsl.data.formats.xlsx_xml import filled_cells, is_sheet, marked_cells, shared_strings


def read_sheet(data: bytes, shown: str, options: TableOptions) -> tuple[bytes, FileInfo]:
    """Return the sheet that holds the table as tab-separated UTF-8, and what is known of the file."""
    with reading_workbook(f"{shown} is damaged, or is no .xlsx workbook"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        _check_size(archive, shown)
        return convert_sheet(data, shown, options, "xlsx", lambda name: marked_cells(archive, name))


def _check_size(archive: zipfile.ZipFile, shown: str) -> None:
    """Refuse a workbook that would take far more memory than its size suggests."""
    members = archive.infolist()
    check_unpacked(sum(member.file_size for member in members), shown)
    names = [member.filename.lower().replace("\\", "/") for member in members]
    if (
        "xl/workbook.xml" not in names
        or "content.xml" in names
        or any(n.endswith("workbook.bin") for n in names)
    ):
        raise DataError(
            codes.UNREADABLE_TABLE,
            f"{shown} is an archive, but no .xlsx workbook",
            f"unpack it, or {SAVE_AGAIN}",
        )

    lengths: list[int] = []
    for name, member in sorted(
        zip(names, members, strict=True), key=lambda pair: "sharedstrings" not in pair[0]
    ):
        content = unpack(archive, member, shown)
        if "sharedstrings" in name:
            lengths, claimed = shared_strings(content)
            if claimed > limits.TABLE_CELLS:
                raise too_large(shown, "cells", limits.TABLE_CELLS)
        elif is_sheet(content):
            check_unpacked(_check_sheet(content, lengths, shown), shown)


def _check_sheet(content: bytes, lengths: list[int], shown: str) -> int:
    """Check the area that a sheet's cells span, and return the bytes of the shared texts that they use."""
    height = width = filled = shared = 0
    for cell in filled_cells(content):
        filled, height, width = filled + 1, max(height, cell.row), max(width, cell.column)
        if cell.type == "s" and cell.value.isdecimal() and int(cell.value) < len(lengths):
            shared += lengths[int(cell.value)]
    check_area(height, width, filled, shown)
    return shared
