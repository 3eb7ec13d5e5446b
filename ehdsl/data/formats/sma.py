"""Exports of SMA inverters, from Sunny Explorer or the web page: a long header, and stamps as ends."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace

from ehdsl.data.core.columns import make_columns
from ehdsl.data.core.frame import Frame
from ehdsl.data.layout.metadata import Metadata

_TYPES = {"", "Analog", "Counter", "Status"}


def recognize(frame: Frame, metadata: Metadata) -> Frame | None:
    """Return the frame with its channels' names and SMA's conventions, or None if the file is not SMA's."""
    if not re.search(r"Version CSV\d\W+Tool", metadata.text):
        return None
    source = replace(frame.source, kind="SMA")
    # A row with a time holds the mean since the row before it. One with a date holds that day's yield.
    if any(
        re.search(r"\d:\d\d", text)
        for column in frame.columns[:200]
        for text in frame.sample(column.position)
    ):
        source = replace(source, stamps="end")
    if form := re.search(r"(?i)\b(dd|mm)\W(dd|mm)", " ".join(c.bracket or "" for c in frame.columns)):
        source = replace(source, dates="day-first" if form[1].lower() == "dd" else "month-first")
    if not _TYPES.issuperset(frame.headers) or len(metadata.above) < 3:
        return replace(frame, source=source)
    serials, names = ([*row, *[""] * len(frame.columns)][: len(frame.columns)] for row in metadata.above[-2:])
    uses = Counter(names)
    headers = [
        f"{name} ({serial})" if name and uses[name] > 1 else name
        for name, serial in zip(names, serials, strict=True)
    ]
    named = make_columns(headers, [column.unit or column.bracket or "" for column in frame.columns])
    columns = [new._replace(alias=old.header) for new, old in zip(named, frame.columns, strict=True)]
    line = source.header_line - 1 if source.header_line else None
    return replace(frame, source=replace(source, header_line=line), columns=columns)
