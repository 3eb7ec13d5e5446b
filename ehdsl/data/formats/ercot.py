"""Settlement point prices of ERCOT, the market of Texas: month-first dates in Central time, and USD/MWh."""

from __future__ import annotations

from dataclasses import replace

from ehdsl.data.core.columns import with_implied
from ehdsl.data.core.frame import Frame
from ehdsl.data.core.zones import Zone
from ehdsl.data.layout.metadata import Metadata


def recognize(frame: Frame, metadata: Metadata) -> Frame | None:
    """Return the frame with ERCOT's conventions applied, or None if its headers are not ERCOT's."""
    names = {column.header.replace(" ", ""): column.header for column in frame.columns}
    if "DeliveryDate" not in names or "SettlementPointPrice" not in names:
        return None
    source = replace(
        frame.source, kind="ERCOT", dates="month-first", zone=frame.source.zone or Zone("America/Chicago")
    )
    return replace(
        frame, source=source, columns=with_implied(frame.columns, {names["SettlementPointPrice"]: "USD/MWh"})
    )
