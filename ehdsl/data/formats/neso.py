"""Historic demand data of NESO, Great Britain's system operator: settlement periods in local time, and MW."""

from __future__ import annotations

import re
from dataclasses import replace

from ehdsl.data.core.columns import with_implied
from ehdsl.data.core.frame import Frame
from ehdsl.data.core.zones import Zone
from ehdsl.data.layout.metadata import Metadata

_POWER = r"nd|tsd|\w+_(demand|generation|capacity|flow|pumping)"


def recognize(frame: Frame, metadata: Metadata) -> Frame | None:
    """Return the frame with NESO's conventions applied, or None if its headers are not NESO's."""
    if not {"settlement_date", "settlement_period", "nd"}.issubset(column.name for column in frame.columns):
        return None
    units = {column.header: "MW" for column in frame.columns if re.fullmatch(_POWER, column.name)}
    source = replace(frame.source, kind="NESO", zone=frame.source.zone or Zone("Europe/London"))
    return replace(frame, source=source, columns=with_implied(frame.columns, units))
