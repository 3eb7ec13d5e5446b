"""Load curves from Enedis, the French grid operator. Each row is the mean power of the interval before it."""

from __future__ import annotations

from dataclasses import replace

from ehdsl.data.core.frame import Frame
from ehdsl.data.layout.metadata import Metadata


def recognize(frame: Frame, metadata: Metadata) -> Frame | None:
    """Return the frame with stamps as ends, or None if the file is no load curve of Enedis."""
    if "courbe de charge" not in metadata.text.lower() or "horodate" not in (c.name for c in frame.columns):
        return None
    return replace(frame, source=replace(frame.source, kind="Enedis", stamps="end"))
