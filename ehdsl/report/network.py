"""A model's topology: its hubs, buses and components, from which every diagram is drawn."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from ehdsl.diagnostics import figure
from ehdsl.ir.hub import Bus, Capacity, Component, Hub


class Site(NamedTuple):
    """One hub, with all that flows to or from it. A model without `hub` has one, named ''."""

    name: str
    buses: list[Bus]
    parts: list[Component]


def of_all_cases(hub: Hub) -> Hub:
    """Return a hub with each bus and component that any case of `uncertain` has."""
    hubs = [case.hub for case in hub.cases] or [hub]
    parts: dict[str, Component] = {}
    for part in (part for own in hubs for part in own.components):
        parts[part.name] = parts[part.name] if part.name in parts and parts[part.name].enabled else part
    buses = {bus.name: bus for own in hubs for bus in own.buses}
    return hub._replace(components=tuple(parts.values()), buses=tuple(buses.values()))


def active(hub: Hub) -> list[Component]:
    """Return the components that are enabled and have flows."""
    return [part for part in hub.components if part.enabled and part.flows]


def sites(hub: Hub) -> list[Site]:
    """Return each hub that has flows, with its buses and components."""
    found: dict[str, Site] = {}
    used = {flow.bus.name for part in active(hub) for flow in part.flows}
    for bus in hub.buses:
        if bus.name in used:
            found.setdefault(bus.hub, Site(bus.hub, [], [])).buses.append(bus)
    for part in active(hub):
        for name in dict.fromkeys(flow.bus.hub for flow in part.flows):
            found[name].parts.append(part)
    return list(found.values())


def ports(part: Component) -> list[tuple[Bus, int]]:
    """Return each bus that a component takes from (-1) or gives to (1), once however many modes use it."""
    return list({(flow.bus.name, flow.sign): (flow.bus, flow.sign) for flow in part.flows}.values())


def ends(link: Component) -> tuple[Bus, Bus, bool]:
    """Return where a link starts and ends, and whether it also runs back."""
    return link.flows[0].bus, link.flows[1].bus, bool(link.modes)


def _stated(capacity: Capacity) -> str:
    low, high = (value / capacity.unit.size for value in (capacity.low, capacity.high))
    if high == float("inf"):
        return "any size" if not low else f"from {figure(low)} {capacity.unit.name}"
    return f"{figure(low)} to " * (low < high) + f"{figure(high)} {capacity.unit.name}".strip()


def caption(part: Component, sizes: Mapping[str, str] | None = None, without: str = "") -> str:
    """Return a component's size: as solved if `sizes` is given, else as the model allows it."""
    texts = [
        _stated(capacity) if sizes is None else sizes[name if capacity is sizing.size else capacity.name]
        for name, sizing in part.sizings
        for capacity in sizing.capacities
    ]
    return ", ".join(texts) or without or part.kind
