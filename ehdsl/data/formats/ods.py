"""OpenDocument spreadsheets (.ods), as LibreOffice saves them."""

from __future__ import annotations

import io
import zipfile
from collections import Counter
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from ehdsl.data.core.frame import FileInfo
from ehdsl.data.core.options import TableOptions
from ehdsl.data.formats.workbook import check_area, check_unpacked, convert_sheet, reading_workbook, unpack
from ehdsl.data.formats.xml_stream import elements


class _Block(NamedTuple):
    """A filled cell, which the file may repeat over several rows and columns."""

    sheet: str
    rows: range
    columns: range
    kind: str
    size: int
    """The bytes of its XML, with runs of spaces written out."""


def read_sheet(data: bytes, shown: str, options: TableOptions) -> tuple[bytes, FileInfo]:
    """Return the sheet that holds the table as tab-separated UTF-8, and what is known of the file."""
    with reading_workbook(f"{shown} is damaged, has a password, or is no .ods workbook"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        check_unpacked(sum(member.file_size for member in archive.infolist()), shown)
        if any(name.lower().startswith("xl") for name in archive.namelist()):
            raise ValueError("it would be opened as an Excel workbook")
        unpack(archive, archive.getinfo("META-INF/manifest.xml"), shown)
        marked = _check_size(unpack(archive, archive.getinfo("content.xml"), shown), shown)

        def marked_cells(name: str) -> Iterator[tuple[int, int, str]]:
            for block in (block for block in marked if block.sheet == name):
                for row, column in product(block.rows, block.columns):
                    yield row, column, "#VALUE!" if block.kind == "error" else ""

        return convert_sheet(data, shown, options, "ods", marked_cells)


def _check_size(content: bytes, shown: str) -> list[_Block]:
    """Refuse sheets that are too large once repeated cells are written out. Return errors and percentages."""
    heights, widths, marked = Counter[str](), Counter[str](), []
    filled = size = 0
    for block in _blocks(content):
        heights[block.sheet] = max(heights[block.sheet], block.rows.stop)
        widths[block.sheet] = max(widths[block.sheet], block.columns.stop)
        count = len(block.rows) * len(block.columns)
        filled, size = filled + count, size + count * block.size
        if block.kind in ("error", "percentage"):
            marked.append(block)
    for sheet in heights:
        check_area(heights[sheet], widths[sheet], filled, shown)
    # All sheets are held at once.
    check_area(sum(heights[sheet] * widths[sheet] for sheet in heights), 1, filled, shown)
    check_unpacked(size, shown)
    return marked


def _blocks(content: bytes) -> Iterator[_Block]:
    sheet, rows, columns = "", range(0), range(0)
    opened: _Block | None = None
    for element in elements(content):
        stated = {key.rpartition(":")[2]: value for key, value in element.attributes.items()}
        if element.name == "s" and opened:
            opened = opened._replace(size=opened.size + _count(stated, "c"))
        if element.name not in ("table", "table-row", "table-cell", "covered-table-cell"):
            continue
        if opened:
            yield opened._replace(size=opened.size + element.offset)
            opened = None
        if element.name == "table":
            sheet, rows = stated.get("name", ""), range(0)
        elif element.name == "table-row":
            rows, columns = range(rows.stop, rows.stop + _count(stated, "number-rows-repeated")), range(0)
        else:
            columns = range(columns.stop, columns.stop + _count(stated, "number-columns-repeated"))
            if any(key.endswith(("value", "value-type", "formula")) for key in stated):
                kinds = {value for key, value in element.attributes.items() if key.endswith("value-type")}
                kind = "error" if "error" in kinds else min(kinds, default="")
                opened = _Block(sheet, rows, columns, kind, -element.offset)
    if opened:
        yield opened._replace(size=opened.size + len(content))


def _count(stated: dict[str, str], name: str) -> int:
    if (count := int(stated.get(name, "1"))) < 0:
        raise ValueError("a count is negative")
    return count
