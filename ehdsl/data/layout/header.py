"""Finds the separator, the header and the first data row among a file's first lines."""

from __future__ import annotations

import re
from typing import NamedTuple

from ehdsl import codes
from ehdsl.data.core.columns import read_unit, unbracketed
from ehdsl.data.core.errors import DataError, quoted
from ehdsl.data.core.options import TableOptions
from ehdsl.data.layout.grid import Grid
from ehdsl.data.numbers.plain import MISSING_MARKS
from ehdsl.data.timestamps.parse import is_stamp

_NUMERIC = re.compile(r"['\-+(€$£ ]*[.,]?\d[-+\d.,:/' eETZ]*(?:[^\d\s]{1,4}(?:/\w{1,4})?)?")
_SPREADSHEET_ERROR = r"#(?:N/[ABD]|NV|Н/Д|[¡¿]?[A-ZÀ-ÝА-Я/0]+[!?]|#{2,40})"  # noqa: RUF001
_INVALID_VALUE = re.compile(
    rf"{_SPREADSHEET_ERROR}|(?i:[-+]?inf(?:inity)?)|(?:[<>~]|about|approx\.?|ca\.) ?[\d.,]+"
)
_ONE_NUMBER = r"[-+]?\d[\d.' ]*(,\d+)?([eE][-+]?\d+)?"
_OTHER_UNIT = r"°\w?|deg ?F|[kM]?(VAr?|var)h?|[hk]Pa|m?bar|Hz|ppm|\S{1,5}/[kM]?Wh"
"""Units that files often hold and models do not know."""
SEPARATORS = {"tab": "\t", "space": "\t"}
Row = list[str]


class HeaderRows(NamedTuple):
    """The grid's row indices of the header, of the row of units, and of the first row below them."""

    header: int | None
    units: int | None
    first: int


def is_value(cell: str) -> bool:
    """Say whether a cell looks like a number or a time stamp."""
    return bool(_NUMERIC.fullmatch(cell)) or is_stamp(cell)


def is_data(row: Row) -> bool:
    """Say whether a row holds a value, or a mark that stands for one."""
    marks = [cell for cell in row if cell.lower() in MISSING_MARKS]
    invalid = any(len(mark) > 2 for mark in marks) or any(map(_INVALID_VALUE.fullmatch, row))
    return any(map(is_value, row)) or len(marks) == len(row) or invalid


def is_comment(row: Row) -> bool:
    """Say whether a row is a comment. A label such as `#1` begins none."""
    return row[0].startswith(("#", "//", "```")) and not re.fullmatch(rf"{_SPREADSHEET_ERROR}|#\d+", row[0])


def filled_width(row: Row) -> int:
    """Return the number of cells up to and including the last that is not empty."""
    return max((position + 1 for position, cell in enumerate(row) if cell), default=0)


def find_header(
    data: bytes, shown: str, options: TableOptions, separator: str | None
) -> tuple[str, HeaderRows]:
    """Return the separator and where the table begins. A `separator` of None is detected."""
    if separator is None and options.separator:
        separator = SEPARATORS.get(options.separator, options.separator)
    best: tuple[str, HeaderRows] | None = None
    for more in (60, 3000):
        sample = _first_lines(data, more + min(options.header or 0, 3000))
        found: list[tuple[float, str, HeaderRows]] = []
        for mark in [separator] if separator else [*(m for m in "\t;|," if m.encode() in sample), ""]:
            if not mark and any(head.header is not None and score >= 15 for score, _, head in found):
                break
            grid = Grid(sample, mark, shown)
            rows = [grid.row(index) for index in range(len(grid))]
            head, block = _locate(rows, grid.lines.tolist(), options.header)
            split = sum(len(rows[index]) > 1 for index in block)
            if not block or (mark and not separator and 2 * split < len(block)):
                continue
            if mark == "," and not separator and _is_one_column(rows, head, block, shown, options):
                continue
            found.append((len(block) / (3 if head.header is None else 1), mark, head))
        # Decimal commas split rows too, so a comma wins only where the others fit far worse.
        most = max((score for score, mark, _ in found if mark), default=0)
        best = next(((mark, head) for score, mark, head in found if 2 * score >= most), None)
        if len(sample) == len(data) or max((score for score, _, _ in found), default=0) >= 15:
            break
    if best is None and options.header:
        raise DataError(
            codes.FAULTY_OPTION, f"{shown} has no data below line {options.header}", option="header"
        )
    if best is None:
        page = data.lstrip()[:1] in (b"<", b"{")
        hint = "this looks like a web page, XML or JSON; export the data as CSV" if page else ""
        raise DataError(codes.NO_TABLE, f"{shown} holds no rows of numbers", hint)
    return best


def _first_lines(data: bytes, count: int) -> bytes:
    end = 0
    while count and end < min(len(data), 1_000_000):
        end, count = data.index(b"\n", end) + 1, count - 1
    return data[:end]


def _is_one_column(
    rows: list[Row], head: HeaderRows, block: list[int], shown: str, options: TableOptions
) -> bool:
    """Say whether the commas are marks within the numbers of a single column."""
    if head.header is not None and len(rows[head.header]) > 1:
        return False
    lines = [",".join(rows[index]) for index in block]
    if head.header is not None or head.first > 0:
        return all(re.fullmatch(_ONE_NUMBER, line) or "," not in line for line in lines)
    if not all(re.fullmatch(r"-?\d+(,\d+)?", line) for line in lines) or options.decimal == ".":
        return False
    if options.decimal is None:
        message = f"{shown} has no header, and {quoted(max(lines, key=len))} may be one number or two"
        raise DataError(
            codes.AMBIGUOUS_NUMBER, message, 'say `decimal = ","` for one, or `separator = ","` for two'
        )
    return True


def _locate(rows: list[Row], lines: list[int], header_line: int | None) -> tuple[HeaderRows, list[int]]:
    """Return where the table begins, and those of the rows that hold its data."""
    filled = [index for index, row in enumerate(rows) if any(row) and not is_comment(row)]
    if header_line is not None:
        header = lines.index(header_line) if header_line in lines else None
        below = [index for index in filled if lines[index] > header_line]
        if not below or (header_line and header is None):
            return HeaderRows(None, None, 0), []
        return (
            (HeaderRows(None, None, below[0]), below)
            if header is None
            else _below_header(rows, header, below)
        )
    block = _largest_block(rows, filled)
    if not block:
        return HeaderRows(None, None, 0), []
    width = sorted(filled_width(rows[index]) for index in block)[len(block) // 2]

    def fits(index: int) -> bool:
        return filled_width(rows[index]) >= max(width / 2, min(width, 2))

    above = [index for index in filled if index < block[0]]
    names = [index for index in above if fits(index) and not is_data(rows[index])]
    while len(names) > 1 and _is_unfilled(rows[names[-1]]) and not is_units(rows[names[-1]], rows[names[-2]]):
        names.pop()
    # A header may itself hold numbers or times, as in `hour,2023,2024`.
    wide = [index for index in block if fits(index)]
    numeric = len(wide) > 1 and _is_header_of(rows[wide[0]], [rows[index] for index in wide[1:4]])
    if names and not (numeric and filled_width(rows[names[-1]]) < filled_width(rows[wide[0]])):
        if len(names) > 1 and is_units(rows[names[-1]], rows[names[-2]]):
            return HeaderRows(names[-2], names[-1], names[-1] + 1), block
        if len(block) > 1 and _is_unitless(rows[block[0]], rows[block[1]]):
            return HeaderRows(names[-1], block[0], block[0] + 1), block
        return HeaderRows(names[-1], None, names[-1] + 1), block
    if numeric:
        return HeaderRows(wide[0], None, wide[0] + 1), [index for index in block if index > wide[0]]
    before = rows[block[0] - 1] if block[0] else [""]
    if is_comment(before) and filled_width(before) == width:
        return HeaderRows(block[0] - 1, None, block[0]), block
    return HeaderRows(None, None, block[0]), block


def _below_header(rows: list[Row], header: int, below: list[int]) -> tuple[HeaderRows, list[int]]:
    """Pass over the row of units and, above rows with stamps, over the header's further lines."""
    start = next((place for place, index in enumerate(below) if any(map(is_value, rows[index]))), 0)
    units = next((index for index in below[:start] if is_units(rows[index], rows[header])), None)
    if start and not any(map(is_stamp, rows[below[start]])):
        if units == below[0] or _is_unitless(rows[below[0]], rows[below[1]]):
            return HeaderRows(header, below[0], below[1]), below[1:]
        return HeaderRows(header, None, below[0]), below
    return HeaderRows(header, units, below[start]), below[start:]


def _is_header_of(row: Row, below: list[Row]) -> bool:
    """Say whether a row has a name where the rows below it have values."""
    return any(
        not is_value(cell) and (cell.lower() not in MISSING_MARKS or (cell, position) == ("", 0))
        for position, cell in enumerate(row)
        if all(position < len(other) and is_value(other[position]) for other in below)
    )


def _largest_block(rows: list[Row], filled: list[int]) -> list[int]:
    """Return the run of data rows with the most cells; titles may hold numbers too."""
    blocks: list[list[int]] = []
    texts: list[int] = []
    for index in filled:
        if not is_data(rows[index]):
            texts.append(index)
            continue
        joins = bool(blocks) and not texts
        if blocks and texts:
            # Text amid rows of one pattern is a faulty row, unless it opens a second table.
            last = blocks[-1][-1]
            alike = list(map(is_value, rows[last])) == list(map(is_value, rows[index]))
            again = any(rows[texts[-1]] == rows[other] for other in filled if other < blocks[-1][0])
            joins = again or (alike and (len(blocks[-1]) > 5 or (texts[0] == last + 1 and last > filled[0])))
        if not joins:
            blocks.append([])
        blocks[-1].append(index)
        texts = []
    return max(blocks, key=lambda block: sum(sum(map(bool, rows[index])) for index in block), default=[])


def is_units(row: Row, header: Row) -> bool:
    """Say whether a row below the header gives the columns' units."""
    cells = [cell for cell in row[1:] or row if cell]
    units = [c for c in cells if unbracketed(c) != c or read_unit(c) or re.fullmatch(_OTHER_UNIT, c)]
    if len(row) > 1 and not cells and read_unit(unbracketed(row[0])):
        return True
    fits = filled_width(header) >= filled_width(row) and not any(map(is_value, row))
    # Dashes beside a label such as `winter` are missing values.
    named = bool(units) or ("-" in cells and bool(re.search(r"^[\[(]|[:/]|^UTC$|(?i:^units?$)", row[0])))
    return fits and named and 2 * (len(units) + cells.count("-")) >= len(cells)


def _is_unfilled(row: Row) -> bool:
    return len(row) > 1 and MISSING_MARKS.issuperset(row[1:])


def _is_unitless(row: Row, below: Row) -> bool:
    """Say whether a row of dashes gives units, not missing values: it lacks the others' stamp or label."""
    labelled = below[0] != "" and not re.fullmatch(_ONE_NUMBER, below[0])
    return len(row) > 1 and labelled and set(row) <= {"", "-"}
