"""Excel's .xlsx workbooks. A sheet is converted to tab-separated text, and then read like any table."""

from __future__ import annotations

import io
import zipfile
from copy import copy

from python_calamine import CalamineWorkbook

from ehdsl import codes, limits
from ehdsl.data.core.errors import DataError, too_large
from ehdsl.data.core.frame import FileInfo
from ehdsl.data.core.options import TableOptions
from ehdsl.data.formats.text import SAVE_AGAIN
from ehdsl.data.formats.workbook import cell_text, choose_sheet, sheet_text
from ehdsl.data.formats.xlsx_xml import filled_cells, is_sheet, marked_cells, shared_strings

_SPARSE_CELLS = 2_000_000
"""The empty cells that a sheet may span beyond ten for each filled one: all of them take memory."""


def read_sheet(data: bytes, shown: str, options: TableOptions) -> tuple[bytes, FileInfo]:
    """Return the sheet that holds the table as tab-separated UTF-8, and what is known of the file."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        _check_size(archive, shown)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        name = choose_sheet(book, shown, options.sheet)
        rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        mark = options.decimal or "."
        for row, column, error in marked_cells(archive, name):
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            if error:
                rows[row][column] = error
            elif isinstance(share := rows[row][column], float):
                rows[row][column] = cell_text(float(f"{100 * share:.15g}"), mark) + "%"
        text = sheet_text(rows, mark)
    except (DataError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # A panic in the workbook library is no Exception.
        raise DataError(
            codes.UNREADABLE_TABLE, f"{shown} is damaged, or is no .xlsx workbook", SAVE_AGAIN
        ) from None
    return text, FileInfo("xlsx", sheet=name)


def _check_size(archive: zipfile.ZipFile, shown: str) -> None:
    """Refuse a workbook that would take far more memory than its size suggests."""
    inflated = too_large(shown, "bytes once it is unpacked", limits.TABLE_BYTES)
    members = archive.infolist()
    if sum(member.file_size for member in members) > limits.TABLE_BYTES:
        raise inflated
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

    def read(member: zipfile.ZipInfo) -> bytes:
        # One byte more than it claims, so that a member which understates its size fails its checksum.
        member = copy(member)
        member.file_size += 1
        with archive.open(member) as file:
            content = file.read(member.file_size)
        if len(content) == member.file_size:
            raise inflated
        return content

    lengths: list[int] = []
    for name, member in sorted(
        zip(names, members, strict=True), key=lambda pair: "sharedstrings" not in pair[0]
    ):
        content = read(member)
        if "sharedstrings" in name:
            lengths, claimed = shared_strings(content)
            if claimed > limits.TABLE_CELLS:
                raise too_large(shown, "cells", limits.TABLE_CELLS)
        elif is_sheet(content) and _check_sheet(content, lengths, shown) > limits.TABLE_BYTES:
            raise inflated


def _check_sheet(content: bytes, lengths: list[int], shown: str) -> int:
    """Check the area that a sheet's cells span, and return the bytes of the shared texts that they use."""
    height = width = filled = shared = 0
    for cell in filled_cells(content):
        filled, height, width = filled + 1, max(height, cell.row), max(width, cell.column)
        if cell.type == "s" and cell.value.isdecimal() and int(cell.value) < len(lengths):
            shared += lengths[int(cell.value)]
    if height * width > limits.TABLE_CELLS:
        raise too_large(shown, "cells", limits.TABLE_CELLS)
    if height * width > _SPARSE_CELLS + 10 * filled:
        message = (
            f"{shown} is too large: a sheet spans {height:,} rows and {width:,} columns, nearly all empty"
        )
        raise DataError(
            codes.TABLE_TOO_LARGE, message, "delete the stray cells far below or beside the table"
        )
    return shared
