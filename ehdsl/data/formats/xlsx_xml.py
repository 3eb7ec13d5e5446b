"""Reads from a workbook's XML what calamine does not report: cell positions, percentages and errors."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from zipfile import ZipFile

from ehdsl.data.formats.workbook import is_percentage
from ehdsl.data.formats.xml_stream import LONGEST_VALUE, elements

_REFERENCE = re.compile(r"([A-Za-z]*)([0-9]*)")
"""A cell's reference such as `B12`, or a row's such as `12`."""


@dataclass(slots=True)
class SheetCell:
    """A `<c>` element of a sheet. Rows and columns count from 1."""

    row: int
    column: int
    type: str
    """`s` for an index into the shared strings, `e` for an error, and so on."""
    style: str
    value: str = ""


def is_sheet(content: bytes) -> bool:
    """Say whether a member of the archive may hold cells. A sheet may be stored under any name."""
    return b"<sheetData" in content or b":sheetData" in content


def filled_cells(sheet: bytes) -> Iterator[SheetCell]:
    """Yield each cell that has a value, a formula or a text, in the file's order."""
    row = column = 0
    cell, filled = None, False
    for element in elements(sheet):
        name, attributes = element.name, element.attributes
        if name == "c":
            if cell and filled:
                yield cell
            # A cell without a reference follows the one before it.
            stated_row, stated_column = _position(attributes.get("r", ""))
            row, column = (stated_row or row, stated_column) if stated_column else (row, column + 1)
            cell, filled = SheetCell(row, column, attributes.get("t", ""), attributes.get("s", "")), False
        elif name == "row":
            row, column = _position(attributes.get("r", ""))[0] or row + 1, 0
        elif cell and element.parent == "c":
            filled = True
            if name == "v" and len(element.text) <= LONGEST_VALUE:
                cell.value = element.text
    if cell and filled:
        yield cell


def shared_strings(xml: bytes) -> tuple[list[int], int]:
    """Return the size in bytes of each shared string, markup included, and the count that the file claims."""
    starts, claimed = [], 0
    for element in elements(xml):
        if element.name == "si":
            starts.append(element.offset)
        elif (count := element.attributes.get("uniqueCount", "")).isdecimal():
            claimed = max(claimed, int(count[:30]))
    return [end - start - len("<si>") for start, end in pairwise([*starts, len(xml)])], claimed


def marked_cells(archive: ZipFile, name: str) -> Iterator[tuple[int, int, str]]:
    """Yield the row, column and text of each error in the sheet `name`, and of each percentage with ''.

    Rows and columns count from 0.
    """
    members = {member.lower().replace("\\", "/"): member for member in archive.namelist()}

    def read(member: str) -> bytes:
        return archive.read(members[member]) if member in members else b""

    key = next(tag["id"] for tag in _attributes(read("xl/workbook.xml"), "sheet") if tag["name"] == name)
    links = _attributes(read("xl/_rels/workbook.xml.rels"), "Relationship")
    target = next(link["Target"] for link in links if link["Id"] == key)
    sheet = read("xl/" + target.lower().removeprefix("/").removeprefix("xl/"))
    styles = _percent_styles(read("xl/styles.xml"))
    # Most sheets have neither percentages nor errors, and need not be parsed again.
    if not is_sheet(sheet) or not (styles or b'"e"' in sheet or b"'e'" in sheet):
        return
    for cell in filled_cells(sheet):
        if cell.value and cell.type == "e":
            yield cell.row - 1, cell.column - 1, cell.value
        elif cell.value and cell.style.isdecimal() and int(cell.style[:9]) in styles:
            yield cell.row - 1, cell.column - 1, ""


def _percent_styles(styles: bytes) -> set[int]:
    """Return the indices of the styles that show a number times 100."""
    formats = {"9": "0%", "10": "0.00%"}
    used = []
    for element in elements(styles):
        if element.name == "numFmt":
            formats[element.attributes["numFmtId"]] = element.attributes["formatCode"]
        elif (element.parent, element.name) == ("cellXfs", "xf"):
            used.append(element.attributes.get("numFmtId"))
    percent = {key for key, code in formats.items() if is_percentage(code)}
    return {index for index, key in enumerate(used) if key in percent}


def _position(reference: str) -> tuple[int, int]:
    """Return the row and column of a reference such as `B12`, with 0 for a part that is absent."""
    match = _REFERENCE.match(reference)
    assert match  # the pattern also matches no text
    return int(match[2][:12] or 0), _column_number(match[1][:8])


@lru_cache(maxsize=1024)
def _column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number


def _attributes(xml: bytes, name: str) -> Iterator[dict[str, str]]:
    """Yield the attributes of each element of that name, without their namespace prefixes."""
    for element in elements(xml):
        if element.name == name:
            yield {key.rpartition(":")[2]: value for key, value in element.attributes.items()}
