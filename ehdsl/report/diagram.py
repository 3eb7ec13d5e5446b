"""Lays out the boxes and lines of the report's diagram of one hub.

In a hub each carrier is an upright bar. A component stands beside the bar that it draws on, in a row that it
has to itself as far as its lines reach, so that no line crosses a box.
"""

from __future__ import annotations

from collections.abc import Mapping
from itertools import accumulate

from ehdsl.ir.hub import Bus, Component
from ehdsl.report import network
from ehdsl.report.network import Site
from ehdsl.report.palette import Palette
from ehdsl.results.figures import Json
from ehdsl.units import per_hour

LETTER, _LEAD, _TOP, _PORT, _LONGEST = 7.4, 32, 52, 13, 26


def short(text: str) -> str:
    """Return a label cut to the length that a diagram has room for."""
    return text if len(text) <= _LONGEST else text[: _LONGEST - 1] + "…"


def _ordered(site: Site) -> list[Bus]:
    """Return the buses so that converters work from left to right, as far as loops allow."""
    feeders: dict[str, set[str]] = {bus.name: set() for bus in site.buses}
    for part in site.parts:
        for flow in part.flows if part.kind == "converter" else ():
            if flow.sign > 0:
                feeders[flow.bus.name] |= {other.bus.name for other in part.flows if other.sign < 0}
    left, order = {bus.name: bus for bus in site.buses}, []
    while left:
        order.append(left.pop(min(left, key=lambda name: len(feeders[name] & left.keys()))))
    return order


def _box(part: Component, site: Site, bars: Mapping[str, int], note: str, palette: Palette) -> Json:
    """Return a component's box, not yet placed. Gap `k` is the one on the left of bar `k`."""
    ports = sorted((bars[bus.name], sign) for bus, sign in network.ports(part) if bus.name in bars)
    taken = [bar for bar, sign in ports if sign < 0]
    gap = taken[0] + 1 if taken else ports[0][0]
    if part.kind == "link":
        start, end, both_ways = network.ends(part)
        way, other = ("to", end) if start.hub == site.name else ("from", start)
        note = f"{'with' if both_ways else way} {palette.labels(other.hub)}"
    sides = [[port for port in ports if port[0] < gap], [port for port in ports if port[0] >= gap]]
    name = short(palette.local(part.name))
    return {
        "title": part.name,
        "name": name,
        "note": short(note),
        "kind": part.kind,
        "gap": gap,
        "reach": set(range(min(gap, ports[0][0] + 1), max(gap, ports[-1][0]) + 1)),
        "sides": sides,
        "width": max(len(name) * LETTER, len(short(note)) * LETTER * 0.85, 60) + 28,
        "height": max(42, _PORT * (max(map(len, sides)) + 1)),
    }


def _caption(members: list[Component], sizes: Mapping[str, str] | None) -> str:
    captions = {network.caption(part, sizes) for part in members}
    if len(members) == 1 or captions == {members[0].kind}:
        return captions.pop()
    return f"each {captions.pop()}" if len(captions) == 1 else "several sizes"


def hub_diagram(site: Site, palette: Palette, sizes: Mapping[str, str] | None, idle: set[str]) -> Json:
    """Return the positions of one hub's bars, boxes and lines. `idle` names the unused components."""
    buses = _ordered(site)
    bars = {bus.name: k for k, bus in enumerate(buses)}
    kinds = ("source", "converter", "link", "store", "demand", "sink")
    groups: dict[object, list[Component]] = {}
    for part in sorted(site.parts, key=lambda part: kinds.index(part.kind)):
        ends = tuple((bus.name, sign) for bus, sign in network.ports(part))
        groups.setdefault(
            (palette.local(part.name), ends) if palette.siblings(part.name) > 1 else part.name, []
        ).append(part)
    boxes: list[Json] = [
        _box(first, site, bars, _caption([first, *others], sizes), palette)
        | {"colour": palette.of(first.name), "idle": all(part.name in idle for part in (first, *others))}
        for first, *others in groups.values()
    ]
    widths = [max((b["width"] for b in boxes if b["gap"] == k), default=0) for k in range(len(buses) + 1)]
    labels = [f"{short(palette.labels(bus.carrier))} ({per_hour(bus.unit).name})" for bus in buses]
    room = max(map(len, labels)) * LETTER + 16
    gaps = [max(width + 2 * _LEAD, room) for width in widths]
    for edge in (0, -1):
        gaps[edge] = max(widths[edge] + _LEAD + 2, room / 2)
    xs = [0.0, *accumulate(gaps)]
    pitch = max(box["height"] for box in boxes) + 14
    rows: list[set[int]] = []
    lines: list[Json] = []
    for box in boxes:
        row = next((k for k, used in enumerate(rows) if not used & box["reach"]), len(rows))
        rows += [set()] * (row == len(rows))
        rows[row] |= box["reach"]
        gap, width = box["gap"], widths[box["gap"]]
        x = xs[gap] + _LEAD if gap else xs[1] - _LEAD - width
        box |= {"x": x, "y": _TOP + (row + 0.5) * pitch - 12, "width": width}
        for edge_x, ports in zip((x, x + width), box["sides"], strict=True):
            for k, (bar, sign) in enumerate(ports):
                start, end = (edge_x, xs[bar + 1])[::sign]
                lines.append(
                    {"start": start, "end": end, "bar": xs[bar + 1], "gives": sign > 0}
                    | {"y": box["y"] + (k - (len(ports) - 1) / 2) * _PORT}
                    | {"colour": palette.carriers[buses[bar].carrier]}
                )
    return {
        "width": xs[-1],
        "height": _TOP + len(rows) * pitch - 8,
        "boxes": boxes,
        "lines": lines,
        "bars": [
            {"x": x, "label": label, "colour": palette.carriers[bus.carrier]}
            | {"end": max(line["y"] for line in lines if line["bar"] == x) + 14}
            for x, label, bus in zip(xs[1:], labels, buses, strict=False)
        ],
    }
