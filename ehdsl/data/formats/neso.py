"""Historic demand data of NESO, Great Britain's system operator: settlement periods in local time, and MW."""

from __future__ import annotations

import re
from dataclasses import replace

from ehdsl.data.core.columns import with_implied
from ehdsl.data.core.frame import Frame
from ehdsl.data.core.zones import Zone
from ehdsl.data.layout.metadata import Metadata

_POWER = r"ND|TSD|\w+_(DEMAND|GENERATION|CAPACITY|FLOW|PUMPING)"


def recognize(frame: Frame, metadata: Metadata) -> Frame | None:
    """Return the frame with NESO's conventions applied, or None if its headers are not NESO's."""
    if not {"SETTLEMENT_DATE", "SETTLEMENT_PERIOD", "ND"}.issubset(frame.headers):
        return None
    units = {header: "MW" for header in frame.headers if re.fullmatch(_POWER, header)}
    source = replace(frame.source, kind="NESO", zone=frame.source.zone or Zone("Europe/London"))
    return replace(frame, source=source, columns=with_implied(frame.columns, units))
