"""Reads from a workbook's XML what calamine does not report: cell positions, percentages and errors.

The XML is streamed through expat. A part that is not well-formed raises `ExpatError`. One that has a DTD, and
so might declare entities, or that is nested too deeply raises `ValueError`.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from xml.parsers import expat
from zipfile import ZipFile

from ehdsl import limits

_CHUNK = 1 << 16
_REFERENCE = re.compile(r"([A-Za-z]*)([0-9]*)")
"""A cell's reference such as `B12`, or a row's such as `12`."""
_CONTROLS = bytes(code for code in range(32) if code not in b"\t\n\r")
"""Characters that XML forbids. Some exporters leave them in texts, and calamine accepts them."""
_CONTROLS_TO_SPACES = bytes.maketrans(_CONTROLS, b" " * len(_CONTROLS))
_LONGEST_VALUE = 40


@dataclass(slots=True)
class _Element:
    """An XML element, without its children."""

    name: str
    """The tag without its namespace prefix."""
    attributes: dict[str, str]
    parent: str
    offset: int
    """The byte at which its start tag begins."""
    text: str = ""
    """The text before its first child."""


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
    for element in _elements(sheet):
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
            if name == "v" and len(element.text) <= _LONGEST_VALUE:
                cell.value = element.text
    if cell and filled:
        yield cell


def shared_strings(xml: bytes) -> tuple[list[int], int]:
    """Return the size in bytes of each shared string, markup included, and the count that the file claims."""
    starts, claimed = [], 0
    for element in _elements(xml):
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
    """Return the indices of the styles that show a number times 100. A `%` in quotes is only a text."""
    formats = {"9": "0%", "10": "0.00%"}
    used = []
    for element in _elements(styles):
        if element.name == "numFmt":
            formats[element.attributes["numFmtId"]] = element.attributes["formatCode"]
        elif (element.parent, element.name) == ("cellXfs", "xf"):
            used.append(element.attributes.get("numFmtId"))
    percent = {key for key, code in formats.items() if "%" in re.sub(r'"[^"]*"|[\\_*].', "", code)}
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
    for element in _elements(xml):
        if element.name == name:
            yield {key.rpartition(":")[2]: value for key, value in element.attributes.items()}


def _elements(xml: bytes) -> Iterator[_Element]:
    """Yield the elements in the order of their start tags. An empty part has none."""
    parser = expat.ParserCreate()
    found: list[_Element] = []
    ancestors = [""]
    reading: _Element | None = None

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal reading
        if len(ancestors) > limits.NESTING:
            raise ValueError("the XML is nested too deeply")
        name = tag.rpartition(":")[2]
        reading = _Element(name, attributes, ancestors[-1], parser.CurrentByteIndex)
        found.append(reading)
        ancestors.append(name)

    def end(_: str) -> None:
        nonlocal reading
        reading = None
        ancestors.pop()

    def text(data: str) -> None:
        # No caller needs a long text, and adding to one piece by piece would take quadratic time.
        if reading and len(reading.text) <= _LONGEST_VALUE:
            reading.text += data

    def refuse_dtd(*_: object) -> None:
        raise ValueError("the XML has a DTD")

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text
    parser.StartDoctypeDeclHandler = refuse_dtd
    xml, fed, size = xml.lstrip(), 0, _CHUNK
    while fed < len(xml):
        parser.Parse(xml[fed : fed + size].translate(_CONTROLS_TO_SPACES), fed + size >= len(xml))
        fed += size
        # Older versions of expat scan an unfinished tag again with each chunk, so chunks grow within one.
        size = _CHUNK if len(found) > 1 else min(2 * size, 16 * _CHUNK)
        yield from found[:-1]  # the last one's text may go on in the next chunk
        del found[:-1]
    yield from found
