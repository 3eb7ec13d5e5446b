"""The list of file formats, and the function that picks one for a file.

A format is a module of this package, with one function and one entry in one of three tables:

- `WORKBOOKS` hold binary files. `read_sheet` converts one sheet to text, and reading goes on from there.
- `FIXED_LAYOUTS` hold text with a record structure of its own. `read` builds the frame directly.
- `SERVICES` hold ordinary tables from a known publisher. `recognize` adds what the publisher's conventions
  say, such as the time zone.

The first entry that fits wins. A file that fits none is read as delimited text. Modules are listed by name
and imported on first use, so that a plain CSV file pays for none of them.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from ehdsl import codes
from ehdsl.data.core.errors import DataError
from ehdsl.data.core.frame import FileInfo, Frame
from ehdsl.data.core.options import TableOptions
from ehdsl.data.formats import delimited
from ehdsl.data.formats.text import read_bytes
from ehdsl.data.layout.extract import extract_table

if TYPE_CHECKING:
    from ehdsl.data.layout.metadata import Metadata

Signature = Callable[[bytes], bool]
"""A quick test of whether some content is in a format."""
_NEM12 = rb'(?m)^"?(100\W+NEM12|200[,;\t"]+\w{10,11}[,;\t"][^\n]*\n"?300[,;\t"]+\d{8}\b)'

WORKBOOKS: dict[str, Signature] = {
    "xls": lambda data: data.startswith(b"\xd0\xcf\x11\xe0"),
    "ods": lambda data: data.startswith(b"PK\x03\x04") and b"META-INF/manifest.xml" in data,
    "xlsx": lambda data: data.startswith(b"PK\x03\x04"),  # any zip archive, so list other zip formats first
}
FIXED_LAYOUTS: dict[str, Signature] = {
    "epw": lambda text: b"LOCATION" in text[:10] and b"DATA PERIODS" in text[:100_000],
    "nem12": lambda text: (
        (b"NEM12" in text[:1000] or b"200" in text[:9]) and bool(re.search(_NEM12, text[:2000]))
    ),
    "omie": lambda text: text.lstrip(b'\n"')[:12] == b"MARGINALPDBC",
    "green_button": lambda text: text[:1000].lstrip()[:1] == b"<" and b"IntervalBlock" in text,
}
SERVICES = (
    "tmy3",
    "pvgis",
    "open_meteo",
    "nsrdb",
    "sma",
    "enedis",
    "ercot",
    "neso",
)
_BARE_SERVICES = {"settlementpointprice", "settlement_point_price", "settlement_period"}
"""Columns of the services whose tables have no lines around them."""


class WorkbookFormat(Protocol):
    """A module in `WORKBOOKS`. Its signature is tested on the file's raw bytes."""

    def read_sheet(self, data: bytes, shown: str, options: TableOptions) -> tuple[bytes, FileInfo]:
        """Return the sheet that holds the table as tab-separated UTF-8, and what is known of the file."""


class FixedLayoutFormat(Protocol):
    """A module in `FIXED_LAYOUTS`. Its signature is tested on the file's text, as UTF-8."""

    def read(self, data: bytes, shown: str, options: TableOptions, source: FileInfo) -> Frame:
        """Return the data rows of the text."""


class ServiceFormat(Protocol):
    """A module in `SERVICES`. It is tried only on a table with lines around it, or a telling header."""

    def recognize(self, frame: Frame, metadata: Metadata) -> Frame | None:
        """Return the frame with the service's conventions applied, or None if the file is not from it."""


def read_as_text(path: Path, shown: str, options: TableOptions) -> tuple[bytes, FileInfo, str | None]:
    """Return a text file or a sheet as UTF-8, with what is known of it and its separator if that is known."""
    data = read_bytes(path, shown)
    workbook: WorkbookFormat | None = _detect(WORKBOOKS, data)
    if workbook:
        return *workbook.read_sheet(data, shown, options), "\t"
    if options.sheet is not None:
        raise DataError(codes.FAULTY_OPTION, f"{shown} is no workbook, so it has no sheets", option="sheet")
    return *delimited.read_text(data, shown, options), None


def read_frame(path: Path, shown: str, options: TableOptions) -> Frame:
    """Read a file in any known format and return its data rows. Messages call the file `shown`."""
    data, source, separator = read_as_text(path, shown, options)
    frame = _read_rows(data, shown, options, source, separator)
    if options.keep or options.layout == "matrix" or len(frame.columns) > 23:
        from ehdsl.data.layout.reshape import reshape

        frame = reshape(frame, options)
    return frame


def _read_rows(
    text: bytes, shown: str, options: TableOptions, source: FileInfo, separator: str | None
) -> Frame:
    fixed: FixedLayoutFormat | None = _detect(FIXED_LAYOUTS, text)
    if fixed:
        return fixed.read(text, shown, options, source)
    frame, metadata = extract_table(text, shown, options, source, separator)
    if metadata is None and not _BARE_SERVICES.isdisjoint(column.name for column in frame.columns):
        from ehdsl.data.layout.metadata import collect_metadata

        metadata = collect_metadata([], [])
    if metadata is not None:
        for name in SERVICES:
            service: ServiceFormat = _load(name)
            if (recognized := service.recognize(frame, metadata)) is not None:
                return recognized
    return frame


def _detect(formats: Mapping[str, Signature], content: bytes) -> Any:
    """Return the module of the first format whose signature fits, or None."""
    return next((_load(name) for name, fits in formats.items() if fits(content)), None)


def _load(name: str) -> Any:
    return import_module(f"ehdsl.data.formats.{name}")
