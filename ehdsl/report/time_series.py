"""Prepares the report's charts over time, and packs their series for the page."""

from __future__ import annotations

import base64
import zlib
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ehdsl.diagnostics import figure
from ehdsl.ir.axis import Floats
from ehdsl.ir.hub import Bus
from ehdsl.ir.time import Timeline
from ehdsl.report.network import Site
from ehdsl.report.palette import Palette
from ehdsl.results.figures import Json, flow_values
from ehdsl.units import per_hour

if TYPE_CHECKING:
    from ehdsl.results.result import Result

_LEAST_DAYS = 14
_PRICE_COLOUR = "#1d2733"


class PackedArrays:
    """Stores a page's series as 32-bit floats in one block. Equal series are stored once."""

    def __init__(self) -> None:
        self._places: dict[bytes, list[int]] = {}
        self.count = 0

    def add(self, values: NDArray[Any]) -> list[int]:
        """Store the values, and return the start and the length by which the page finds them."""
        raw = values.astype("<f4").tobytes()
        if raw not in self._places:
            self._places[raw] = [self.count, len(values)]
            self.count += len(values)
        return self._places[raw]

    def packed(self) -> str:
        """Return the block, compressed with zlib and encoded in base64."""
        return base64.b64encode(zlib.compress(b"".join(self._places), 3)).decode()


def _per_day(time: Timeline) -> int:
    """Return the steps in a day, or 0 if they make no whole day."""
    count = round(24 / time.step)
    return count if abs(count * time.step - 24) < 1e-6 else 0


def _marks(time: Timeline) -> list[Json]:
    """Return where each period or year starts, and its name."""
    marks = []
    for k in range(time.count // time.period_steps if time.wraps or time.years else 0):
        (year, period), step = divmod(k, len(time.weights)), k * time.period_steps
        words = [time.year_name(year)] if time.years else []
        if time.typical:
            words.append(str(time.local[step].astype("datetime64[D]")))
        elif len(time.weights) > 1:
            words.append(f"period {period + 1}")
        words += [f"× {figure(float(time.weights[period]))}"] if time.wraps else []
        marks.append({"step": step, "lines": words})
    return marks


def _grid(time: Timeline, arrays: PackedArrays) -> Json | None:
    """Return the heat map's cell for each real step, and the model's step that fills it."""
    rows = _per_day(time)
    if rows < 2 or (time.wraps and not time.typical):
        return None
    steps = np.arange(time.year_steps)
    cells, first = steps, None
    if time.calendar:
        local = time.calendar.local
        first = local[0].astype("datetime64[D]")
        cells = (local - first).astype(np.int64) // round(time.step * 3600)
    if time.typical:
        day, position = np.divmod(np.arange(len(cells)), time.period_steps)
        steps = time.typical.assignment[day] * time.period_steps + position
    days, years = int(cells.max()) // rows + 1, np.arange(time.years or 1)[:, None]
    if days < _LEAST_DAYS:
        return None
    return {
        "rows": rows,
        "days": days * len(years),
        "first": None if first is None or len(years) > 1 else str(first),
        "cells": arrays.add((cells + years * days * rows).ravel()),
        "steps": arrays.add((steps + years * time.year_steps).ravel()),
    }


def time_axis(time: Timeline, arrays: PackedArrays) -> Json:
    """Return the time axis that all charts share."""
    day = _per_day(time)
    # A mean must not mix two periods, which need not be neighbours in time.
    whole = [k for k in (day, 7 * day) if k > 1 and not (time.wraps and time.period_steps % k)]
    found: Json = {"count": time.count, "step": time.step, "buckets": [1, *whole], "marks": _marks(time)}
    found["title"] = "time, periods end to end (h)" if len(found["marks"]) > 1 else "time from start (h)"
    if time.calendar and not time.typical and (time.years or 1) == 1:
        seconds = time.local.astype(np.int64)
        shift = seconds - seconds[0] - time.steps.range * round(time.step * 3600)
        zone = f" ({time.calendar.zone})" if time.calendar.zone else ""
        found |= {"start": int(seconds[0]), "shift": arrays.add(shift), "title": f"local time{zone}"}
    return found | {"grid": _grid(time, arrays)}


def dispatch(site: Site, bus: Bus, result: Result, palette: Palette, arrays: PackedArrays) -> Json | None:
    """Return a carrier's flows, store levels and price; None if nothing ever flows."""
    hub = result.hub
    flows: dict[tuple[str, str, int], Floats] = {}
    stored: dict[tuple[str, str], Floats] = {}
    for part in site.parts:
        look = palette.local(part.name), palette.of(part.name)
        own = [flow for flow in part.flows if flow.bus.name == bus.name]
        for flow in own:
            flows[*look, flow.sign] = flows.get((*look, flow.sign), 0.0) + flow_values(
                hub, result.values, flow
            )
        if part.storage and own:
            level = part.storage.level.value.evaluate(result.values, hub.time.steps) / bus.unit.size
            stored[look] = stored.get(look, 0.0) + level
    layers: list[Json] = [
        {"name": name, "colour": colour, "sign": sign, "values": arrays.add(values)}
        | {"total": float(np.sum(values * hub.time.steps.hours))}
        for (name, colour, sign), values in flows.items()
        if np.max(values) > 1e-7
    ]
    levels = [
        {"name": name, "colour": colour, "values": arrays.add(level)}
        for (name, colour), level in stored.items()
        if np.abs(level).max() > 1e-9
    ]
    if not layers:
        return None
    price = result.shadow.carriers.get(bus.name)
    return {
        "bus": bus.name,
        "unit": per_hour(bus.unit).name,
        "amount": bus.unit.name,
        "layers": sorted(layers, key=lambda layer: -layer["total"]),
        "levels": levels,
        "price": price
        and {"name": "shadow price", "colour": _PRICE_COLOUR, "unit": price.unit}
        | {"values": arrays.add(price.values)},
        "height": 330 + 110 * (bool(levels) + bool(price)),
    }
