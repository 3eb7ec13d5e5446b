"""What the workbook library does not tell: where cells lie, and which show a percentage or an error."""

from __future__ import annotations

import re
from collections.abc import Iterator
from html import unescape
from zipfile import ZipFile

_TAG = re.compile(
    rb"<(?:\w+:)?(c|row)(?=[\s>/])([^<>]*)>"
    rb"(?:\s*<(?:\w+:)?f\b[^<>]*+>(?:(?<=/>)|[^<]*+</[\w:]++>))?(?:\s*<(?:\w+:)?v>([^<]{1,40})<)?"
)
_PLACE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]*)(\d*)""")
_STYLE = re.compile(rb"""\ss=["'](\d{1,9})""")
_ERROR = re.compile(rb"""\st=["']e["']""")


def filled_cells(sheet: bytes) -> Iterator[tuple[int, int, bytes, bytes]]:
    """Yield each cell's row and column, counted from 1, its attributes and its value."""
    row = column = 0
    for match in _TAG.finditer(sheet):
        tag, attributes, value = match.groups(b"")
        place = _PLACE.search(attributes)
        if tag == b"row":
            row, column = int(place[2][:12]) if place and place[2] else row + 1, 0
            continue
        column += 1
        if place and place[1]:
            row, column = int(place[2][:12] or row), 0
            for letter in place[1][:8].upper():
                column = column * 26 + letter - ord("A") + 1
        if not attributes.endswith(b"/"):
            yield row, column, attributes, value


def marked_cells(archive: ZipFile, name: str) -> Iterator[tuple[int, int, str]]:
    """Yield the row and column, from 0, of each error with its text, and of each percentage with ''."""
    members = {member.lower().replace("\\", "/"): member for member in archive.namelist()}

    def read(member: str) -> bytes:
        return archive.read(members[member]) if member in members else b""

    key = next(tag["id"] for tag in _tags(read("xl/workbook.xml"), "sheet") if tag["name"] == name)
    links = _tags(read("xl/_rels/workbook.xml.rels"), "Relationship")
    target = next(link["Target"] for link in links if link["Id"] == key)
    sheet = read("xl/" + target.lower().removeprefix("/").removeprefix("xl/"))
    styles = _percent_styles(read("xl/styles.xml"))
    if b"sheetData" not in sheet or not (styles or _ERROR.search(sheet)):
        return
    for row, column, attributes, value in filled_cells(sheet):
        if value and _ERROR.search(attributes):
            yield row - 1, column - 1, value.decode(errors="replace")
        elif value and (style := _STYLE.search(attributes)) and int(style[1]) in styles:
            yield row - 1, column - 1, ""


def _percent_styles(styles: bytes) -> set[int]:
    """Return the styles that show a number times 100. A `%` in quotes is only a text."""
    formats = {"9": "0%", "10": "0.00%"} | {f["numFmtId"]: f["formatCode"] for f in _tags(styles, "numFmt")}
    percent = {key for key, code in formats.items() if "%" in re.sub(r'"[^"]*"|[\\_*].', "", code)}
    of_cells = [*styles.split(b"cellXfs", 2), b""][1]
    return {index for index, style in enumerate(_tags(of_cells, "xf")) if style.get("numFmtId") in percent}


def _tags(xml: bytes, name: str) -> Iterator[dict[str, str]]:
    """Yield the attributes of each element of that name, without their prefixes."""
    pair = r"""\s++(?:\w++:)?(\w++)\s*+=\s*+("[^"<]*+"|'[^'<]*+')"""
    for element in re.finditer(rf"<(?:\w++:)?{name}((?:{pair})*+)\s*+/?>", xml.decode(errors="replace")):
        yield {key: unescape(value[1:-1]) for key, value in re.findall(pair, element[1])}
