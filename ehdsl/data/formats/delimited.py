"""CSV, TSV and other delimited text: the format of every file that is no workbook."""

from __future__ import annotations

import re

from ehdsl.data.core.frame import FileInfo
from ehdsl.data.core.options import TableOptions
from ehdsl.data.formats.text import decode


def read_text(data: bytes, shown: str, options: TableOptions) -> tuple[bytes, FileInfo]:
    """Return the file as UTF-8, and what is known of it. Spaces that separate cells become tabs."""
    data, encoding = decode(data, shown, options.encoding)
    if options.separator == "space":
        data = re.sub(rb"[ \t]+", b"\t", data).replace(b"\n\t", b"\n").removeprefix(b"\t")
    return data, FileInfo("CSV", encoding)
