"""The diagram of the hubs and their links: a map if the hubs have places, and otherwise a ring."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence

from ehdsl.diagnostics import counted, listing
from ehdsl.ir.hub import Component, Hub
from ehdsl.report import network, site_map
from ehdsl.report.diagram import LETTER, short
from ehdsl.report.network import Site
from ehdsl.report.palette import NEUTRAL, Palette
from ehdsl.results.figures import Json
from ehdsl.results.statements import additions, is_there
from ehdsl.results.wording import amount

_FEW_HUBS = 12
_BY_STAGE = ("#7a1f1f", "#d9662b", "#2f86c4", "#4fa363", "#9070c0", "#8c6d4f")


def network_diagram(hub: Hub, sites: Sequence[Site], palette: Palette, result: Json | None) -> Json:
    """Return the positions of the hubs and their links, with what `result` builds of them."""
    links = [part for part in network.active(hub) if part.kind == "link"]
    if not hub.places:
        return _on_ring([site.name for site in sites], links, palette, result)
    points, scale = site_map.positions({site.name: hub.places[site.name] for site in sites})
    arcs = _arcs(links, points, 22, palette, result)
    years = sorted({arc["year"] for arc in arcs if arc["year"]})
    tints = dict(zip(years, _BY_STAGE, strict=False)) if len(years) <= len(_BY_STAGE) else {}
    largest = max((arc["size"] for arc in arcs), default=0.0) or 1.0
    one_carrier = len({network.ends(link)[0].carrier for link in links}) == 1
    for arc, link in zip(arcs, links, strict=True):
        carrier = network.ends(link)[0].carrier
        arc["width"] = 2.5 + 4.5 * math.sqrt(arc["size"] / largest) if arc["built"] else 1.5
        if arc["built"]:
            own = tints.get(arc["year"]) if one_carrier else None
            arc["colour"] = palette.stated(link.name) or own or palette.carriers[carrier]
        arc["note"] = arc["caption"] if one_carrier else arc["note"]
    marks = [_mark(site, palette, result) | {"at": points[site.name]} for site in sites]
    shown = {(arc["year"], arc["colour"]) for arc in arcs}
    legend = [(f"built in year {year}", tint) for year, tint in tints.items() if (year, tint) in shown]
    choices = {mark["choice"] for mark in marks} - {""}
    for mark in marks if len(choices) > 1 else ():  # the key cannot say what the mark is about
        mark["note"] = (
            mark["choice"] and f"{mark['choice']}: {mark['note'] or ('no' if mark['open'] else 'yes')}"
        )
    choice = choices.pop() if len(choices) == 1 else ""
    return site_map.lay_out(marks, arcs, scale) | {"is_map": True, "legend": legend, "choice": choice}


def _mark(site: Site, palette: Palette, result: Json | None) -> Json:
    """Return a hub's mark. If the hub has one yes/no choice without a size, the mark says how that fell."""
    mark = {
        "name": short(palette.labels(site.name)),
        "colour": palette.of_hub(site.name),
        "note": "",
        "choice": "",
        "open": False,
    }
    if result is None:
        return mark
    own = (part.name for part in site.parts if part.kind != "link")
    choices = [name for name in own if name in result["built"] and name not in result["sizes"]]
    if len(choices) != 1:
        return mark
    years = list(additions(result, choices[0]))
    mark |= {"choice": short(palette.local(choices[0])), "open": not is_there(result, choices[0])}
    return mark | {"note": f"from year {years[0]}" if years else ""}


def _state(link: Component, result: Json | None) -> Json:
    """Return whether a link is built, with its size, its first year, and the words for these."""
    if result is None:
        return {"built": True, "size": 0.0, "year": None, "caption": network.caption(link, None, "unlimited")}
    if not is_there(result, link.name):
        return {"built": False, "size": 0.0, "year": None, "caption": "not built"}
    size, years = result["sizes"].get(link.name), list(additions(result, link.name))
    value = max(size.get("by_year", [size["value"]])) if size else 0.0
    words = [amount(round(value, 9), size["unit"], 3) if size else "unlimited"]
    is_new = years and not (size and size.get("existing"))
    if years:
        when = f"{counted(len(years), 'year').split()[1]} {listing(list(map(str, years)))}"
        words.append(when if is_new else f"enlarged in {when}")
    return {"built": True, "size": value, "year": years[0] if is_new else None, "caption": ", ".join(words)}


def _arcs(
    links: Sequence[Component],
    points: Mapping[str, complex],
    spacing: float,
    palette: Palette,
    result: Json | None,
) -> list[Json]:
    """Return each link's curve. Those between the same hubs bend apart."""
    pairs = [tuple(sorted(bus.hub for bus in network.ends(link)[:2])) for link in links]
    counts, seen = Counter(pairs), Counter[tuple[str, ...]]()
    arcs: list[Json] = []
    for link, pair in zip(links, pairs, strict=True):
        start, end, both_ways = network.ends(link)
        a, b, state = points[start.hub], points[end.hub], _state(link, result)
        along = (b - a) / (abs(b - a) or 1) * (1 if start.hub == pair[0] else -1)
        bend = 1j * along * (seen[pair] - (counts[pair] - 1) / 2) * spacing
        seen[pair] += 1
        middle = (a + b) / 2 + bend
        arcs.append(
            {"start": a, "end": b, "control": middle + bend, "middle": middle, "both_ways": both_ways}
            | {
                "name": palette.labels(link.name),
                "note": f"{palette.labels(start.carrier)}, {state['caption']}",
            }
            | {"colour": palette.of(link.name) if state["built"] else NEUTRAL}
            | state
        )
    return arcs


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


def _on_ring(names: list[str], links: list[Component], palette: Palette, result: Json | None) -> Json:
    """Return the hubs on a ring, so that no link crosses one."""
    few = len(names) <= _FEW_HUBS
    margin = max(len(short(palette.labels(name))) for name in names) * LETTER + 40
    across = 280.0 if few else max(220.0, 2.6 * len(names))
    down = min(45.0 * len(names), 240) if few else across
    hubs: dict[str, Json] = {}
    for k, name in enumerate(_ring(names, links)):
        angle = 2 * math.pi * k / len(names)
        x, y = -across * math.cos(angle), -down * math.sin(angle)
        hubs[name] = {
            "name": short(palette.labels(name)),
            "colour": palette.of_hub(name),
            "x": x,
            "y": y,
            "left": x < -1e-6,
            "turn": 0 if few else math.degrees(angle) + 180 * (x >= -1e-6),
            "lift": 14 * y / down if few else 0,
        }
    points = {name: complex(own["x"], own["y"]) for name, own in hubs.items()}
    arcs = _arcs(links, points, 46 if few else 8, palette, result)
    tops = [abs(place["y"]) for place in hubs.values()] + [abs(arc["middle"].imag) for arc in arcs]
    size = {"x": across + margin, "y": max(tops) + (40 if few else margin)}
    return {"is_map": False, "few": few, "hubs": list(hubs.values()), "links": arcs} | size
