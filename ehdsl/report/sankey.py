"""Builds Sankey diagrams from a result's balances.

Widths compare only within one unit, so each carrier that is not an energy gets its own diagram.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

from ehdsl.ir.hub import Bus, Component
from ehdsl.report import network
from ehdsl.report.palette import NEUTRAL, Palette
from ehdsl.report.sankey_layout import Ribbon, SankeyNode, lay_out
from ehdsl.results.figures import Json
from ehdsl.results.layout import readable
from ehdsl.results.summary import TRACE
from ehdsl.units import ENERGY

_MANY_PARTS = 30


def sankeys(buses: Sequence[Bus], parts: Sequence[Component], balances: Json, palette: Palette) -> list[Json]:
    """Return the diagrams of some buses. Those of one carrier in several hubs become one node."""
    groups: dict[str, list[Bus]] = {"": []}
    for bus in buses:
        groups.setdefault("" if bus.unit.dimension == ENERGY else bus.carrier, []).append(bus)
    found = [_sankey(name, group, parts, balances, palette) for name, group in groups.items() if group]
    return [chart for chart in found if chart]


def _sankey(
    carrier: str, buses: Sequence[Bus], parts: Sequence[Component], balances: Json, palette: Palette
) -> Json:
    shown, unit = {bus.name for bus in buses}, buses[0].unit
    short = len({bus.hub for bus in buses}) == 1 or len(parts) > _MANY_PARTS
    widths: dict[tuple[SankeyNode, SankeyNode], float] = defaultdict(float)
    for part in parts:
        amounts = [
            (bus, sign, balances[bus.name]["from" if sign > 0 else "to"][part.name] * bus.unit.size)
            for bus, sign in network.ports(part)
            if bus.name in shown
        ]
        name = palette.local(part.name) if short else palette.overall(part.name)
        for start, end, amount in _ribbons(part, name, amounts, palette) if amounts else ():
            widths[start, end] += amount / unit.size
    largest = max(widths.values(), default=0.0)
    factor, unit_name = readable(largest, unit.name)
    carriers = {(palette.labels(name), colour) for name, colour in palette.carriers.items()}
    ribbons = [
        Ribbon(
            start, end, width * factor, (end if start in carriers or end.colour == NEUTRAL else start).colour
        )
        for (start, end), width in widths.items()
        if width > max(TRACE * largest, 1e-9)
    ]
    return (
        lay_out(ribbons) | {"name": palette.labels(carrier) or "Energy", "unit": unit_name} if ribbons else {}
    )


def _ribbons(
    part: Component, name: str, amounts: list[tuple[Bus, int, float]], palette: Palette
) -> list[tuple[SankeyNode, SankeyNode, float]]:
    colour, whole = palette.of(part.name), len(amounts) == len(network.ports(part))
    surplus = sum(sign * amount for _, sign, amount in amounts)

    def ribbon(bus: Bus, sign: int, amount: float, node: SankeyNode) -> tuple[SankeyNode, SankeyNode, float]:
        at = SankeyNode(palette.labels(bus.carrier), palette.carriers[bus.carrier])
        return (node, at, amount) if sign > 0 else (at, node, amount)

    if part.kind in ("store", "link") and whole:  # what comes back to the same carrier is no new supply
        node = (
            SankeyNode("links (net)", NEUTRAL) if part.kind == "link" else SankeyNode(f"{name} (net)", colour)
        )
        return [ribbon(amounts[0][0], 1 if surplus > 0 else -1, abs(surplus), node)]
    if part.kind == "link":
        return [
            ribbon(*port, SankeyNode(f"{name} ({'in' if port[1] > 0 else 'out'})", colour))
            for port in amounts
        ]
    if not whole:  # its other side is in another unit, so its losses are not known
        here = {bus.name for bus, *_ in amounts}
        others = [
            f"{'to' if sign > 0 else 'from'} {palette.labels(bus.carrier)}"
            for bus, sign in network.ports(part)
            if bus.name not in here
        ]
        name += f" ({', '.join(others)})"
    node = SankeyNode(name, colour)
    found = [ribbon(*port, node) for port in amounts]
    if part.kind == "converter" and whole:
        gain, loss = SankeyNode(f"{name} gain", NEUTRAL), SankeyNode(f"{name} loss", NEUTRAL)
        found.append((gain, node, surplus) if surplus > 0 else (node, loss, -surplus))
    return found
