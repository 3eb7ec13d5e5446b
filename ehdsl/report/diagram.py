"""Lays out the boxes and lines of the report's hub and network diagrams.

In a hub each carrier is an upright bar. A component stands beside the bar that it draws on, in a row that it
has to itself as far as its lines reach, so that no line crosses a box.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from itertools import accumulate

from ehdsl.ir.hub import Bus, Component, Hub
from ehdsl.report import network
from ehdsl.report.network import Site
from ehdsl.report.palette import Palette
from ehdsl.results.figures import Json
from ehdsl.units import per_hour

_LETTER, _LEAD, _TOP, _PORT, _LONGEST = 7.4, 32, 52, 13, 26
_FEW_HUBS = 12


def _short(text: str) -> str:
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
    name = _short(palette.local(part.name))
    return {
        "title": part.name,
        "name": name,
        "note": _short(note),
        "kind": part.kind,
        "gap": gap,
        "reach": set(range(min(gap, ports[0][0] + 1), max(gap, ports[-1][0]) + 1)),
        "sides": sides,
        "width": max(len(name) * _LETTER, len(_short(note)) * _LETTER * 0.85, 60) + 28,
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
    labels = [f"{_short(palette.labels(bus.carrier))} ({per_hour(bus.unit).name})" for bus in buses]
    room = max(map(len, labels)) * _LETTER + 16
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


def _ring(names: list[str], links: list[Component]) -> list[str]:
    """Return the hubs in the order of a walk along the links, so that most links join neighbours."""
    near: dict[str, list[str]] = {name: [] for name in names}
    for start, end, _ in map(network.ends, links):
        near[start.hub].append(end.hub)
        near[end.hub].append(start.hub)
    order: dict[str, None] = {}
    waiting = names[::-1]
    while waiting:
        if (name := waiting.pop()) not in order:
            order[name] = None
            waiting += near[name][::-1]
    return list(order)


def network_diagram(hub: Hub, names: list[str], palette: Palette, sizes: Mapping[str, str] | None) -> Json:
    """Return the positions of the hubs and their links. Hubs lie on a ring, so no link crosses one."""
    links = [part for part in network.active(hub) if part.kind == "link"]
    few, margin = (
        len(names) <= _FEW_HUBS,
        max(len(_short(palette.labels(name))) for name in names) * _LETTER + 40,
    )
    across = 280.0 if few else max(220.0, 2.6 * len(names))
    down = min(45.0 * len(names), 240) if few else across
    hubs: dict[str, Json] = {}
    for k, name in enumerate(_ring(names, links)):
        angle = 2 * math.pi * k / len(names)
        x, y = -across * math.cos(angle), -down * math.sin(angle)
        hubs[name] = {
            "name": _short(palette.labels(name)),
            "colour": palette.of_hub(name),
            "x": x,
            "y": y,
            "left": x < -1e-6,
        }
        hubs[name]["turn"] = 0 if few else math.degrees(angle) + 180 * (x >= -1e-6)
        hubs[name]["lift"] = 14 * y / down if few else 0
    pairs = [tuple(sorted(bus.hub for bus in network.ends(link)[:2])) for link in links]
    counts, seen = Counter(pairs), Counter[tuple[str, ...]]()
    arcs: list[Json] = []
    for link, pair in zip(links, pairs, strict=True):
        start, end, both_ways = network.ends(link)
        a, b = (complex(hubs[bus.hub]["x"], hubs[bus.hub]["y"]) for bus in (start, end))
        along = (b - a) / abs(b - a) * (1 if start.hub == pair[0] else -1)
        bend = 1j * along * (seen[pair] - (counts[pair] - 1) / 2) * (46 if few else 8)
        seen[pair] += 1
        middle = (a + b) / 2 + bend
        arcs.append(
            {"start": a, "end": b, "control": middle + bend, "middle": middle, "both_ways": both_ways}
            | {"name": palette.labels(link.name)}
            | {"note": f"{palette.labels(start.carrier)}, {network.caption(link, sizes, 'unlimited')}"}
            | {"colour": palette.of(link.name)}
        )
    tops = [abs(place["y"]) for place in hubs.values()] + [abs(arc["middle"].imag) for arc in arcs]
    height = max(tops) + (40 if few else margin)
    return {"few": few, "hubs": list(hubs.values()), "links": arcs, "x": across + margin, "y": height}
