"""Excel's older .xls workbooks. Their records are first scanned for sizes, errors and percentages."""

from __future__ import annotations

from collections.abc import Iterator
from struct import unpack_from

from ehdsl.data.core.frame import FileInfo
from ehdsl.data.core.options import TableOptions
from ehdsl.data.formats.compound_file import read_stream
from ehdsl.data.formats.workbook import check_area, convert_sheet, is_percentage, reading_workbook

_FORMULA, _END, _SHEET, _NUMBERS, _STYLE, _TEXTS = 0x6, 0xA, 0x85, 0xBD, 0xE0, 0xFC
_DIMENSIONS, _FLAG_OR_ERROR, _FORMAT = 0x200, 0x205, 0x41E
_CELLS = {_FORMULA, _NUMBERS, _FLAG_OR_ERROR, 0xD6, 0xFD, 0x203, 0x204, 0x27E}
_EXCEL_97 = b"\x00\x06"

Marks = list[tuple[int, int, str]]


def read_sheet(data: bytes, shown: str, options: TableOptions) -> tuple[bytes, FileInfo]:
    """Return the sheet that holds the table as tab-separated UTF-8, and what is known of the file."""
    with reading_workbook(f"{shown} is damaged, has a password, or is no .xls workbook"):
        stream = read_stream(data, ("Workbook", "Book"))
        starts, percentages = _sheets_and_styles(stream)
        marks: dict[str, Marks] = {}
        area = filled = 0
        for name, start in starts.items():
            marks[name], spanned, count = _scan_sheet(stream, start, percentages, shown)
            # All sheets are held at once.
            area, filled = area + spanned, filled + count
            check_area(area, 1, filled, shown)
        return convert_sheet(data, shown, options, "xls", lambda name: marks.get(name, ()))


def _records(stream: bytes, offset: int) -> Iterator[tuple[int, bytes]]:
    """Yield the type and the content of each record, up to the end of the part that starts at `offset`."""
    while True:
        kind, length = unpack_from("<HH", stream, offset)
        if kind == _END:
            return
        yield kind, stream[offset + 4 : offset + 4 + length]
        offset += 4 + length


def _sheets_and_styles(stream: bytes) -> tuple[dict[str, int], list[bool]]:
    """Return where each sheet starts, and for each cell style whether it shows a percentage."""
    modern = stream[4:6] == _EXCEL_97

    def text(content: bytes) -> str:
        return content[modern:].decode("utf-16-le" if modern and content[0] & 1 else "latin-1", "replace")

    starts, styles, percentages = {}, [], {9: True, 10: True}
    for kind, content in _records(stream, 0):
        if kind == _SHEET:
            if (name := text(content[7:])) in starts:
                raise ValueError("two sheets have one name")
            starts[name] = unpack_from("<I", content)[0]
        elif kind == _FORMAT:
            percentages[unpack_from("<H", content)[0]] = is_percentage(text(content[3 + modern :]))
        elif kind == _STYLE:
            styles.append(unpack_from("<H", content, 2)[0])
        elif kind == _TEXTS and unpack_from("<I", content, 4)[0] > len(stream):
            raise ValueError("it claims more texts than it has bytes")
    if len(set(starts.values())) < len(starts):
        raise ValueError("two sheets start in one place")
    return starts, [percentages.get(number, False) for number in styles]


def _scan_sheet(stream: bytes, start: int, percentages: list[bool], shown: str) -> tuple[Marks, int, int]:
    """Return a sheet's errors and percentages, the cells that it spans, and those that it fills."""
    marks: Marks = []
    height = width = filled = 0
    for kind, content in _records(stream, start):
        if kind == _DIMENSIONS:
            top, bottom, left, right = unpack_from("<IIHH" if len(content) > 10 else "<HHHH", content)
            # The reader sets memory aside for what a sheet claims.
            check_area(
                bottom and (bottom - top) % 2**32, right and (right - left) % 2**16, len(stream), shown
            )
        elif kind in _CELLS:
            row, first = unpack_from("<HH", content)
            count = (len(content) - 6) // 6 if kind == _NUMBERS else 1
            height, width, filled = max(height, row + 1), max(width, first + count), filled + count
            if (kind == _FLAG_OR_ERROR and content[7]) or (
                kind == _FORMULA and content[6] == 2 and content[12:14] == b"\xff\xff"
            ):
                marks.append((row, first, "#VALUE!"))
                continue
            for index in range(count):
                (style,) = unpack_from("<H", content, 4 + 6 * index)
                if style < len(percentages) and percentages[style]:
                    marks.append((row, first + index, ""))
    check_area(height, width, filled, shown)
    return marks, height * width, filled
