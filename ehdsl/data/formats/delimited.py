"""CSV, TSV and other delimited text: the format of every file that is no workbook."""

from __future__ import annotations

import re

from ehdsl.data.core.frame import Source
from ehdsl.data.core.options import Options
from ehdsl.data.formats.text import decode


def read_text(data: bytes, shown: str, options: Options) -> tuple[bytes, Source]:
    """Return the file as UTF-8, and what is known of it. Spaces that separate cells become tabs."""
    data, encoding = decode(data, shown, options.encoding)
    if options.separator == "space":
        data = re.sub(rb"[ \t]+", b"\t", data).replace(b"\n\t", b"\n").removeprefix(b"\t")
    return data, Source("CSV", encoding)
