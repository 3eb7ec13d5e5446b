"""Writes a model's graph as Mermaid or DOT text."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from ehdsl.diagnostics import printable
from ehdsl.ir.hub import Hub
from ehdsl.report import network
from ehdsl.report.palette import Palette
from ehdsl.units import per_hour

_MERMAID_SHAPES = {
    "carrier": "([{}])",
    "source": "[/{}/]",
    "sink": "[\\{}\\]",
    "demand": "[\\{}\\]",
    "converter": "[{}]",
    "store": "[({})]",
}
_DOT_SHAPES = {"carrier": "ellipse", "source": "parallelogram", "converter": "box", "store": "cylinder"}


class _GraphNode(NamedTuple):
    """A carrier or a component, with the two lines of its label."""

    key: str
    kind: str
    lines: tuple[str, str]
    colour: str


class _GraphEdge(NamedTuple):
    """A flow or a link between two nodes, given by their keys."""

    start: str
    end: str
    both_ways: bool
    lines: tuple[str, ...] = ()
    """A link's label."""


def _graph(hub: Hub) -> tuple[dict[str, list[_GraphNode]], list[_GraphEdge]]:
    """Return each hub's nodes, and the edges. Keys are numbered, since a name may be a keyword there."""
    palette, keys = Palette(hub), {bus.name: f"b{k}" for k, bus in enumerate(hub.buses)}
    clusters = {
        site.name: [
            _GraphNode(
                keys[bus.name],
                "carrier",
                (palette.labels(bus.carrier), per_hour(bus.unit).name),
                palette.carriers[bus.carrier],
            )
            for bus in site.buses
        ]
        for site in network.sites(hub)
    }
    edges = []
    for k, part in enumerate(network.active(hub)):
        key, lines = f"c{k}", (palette.labels.local(part.name), network.caption(part))
        if part.kind == "link":
            start, end, both_ways = network.ends(part)
            edges.append(_GraphEdge(keys[start.name], keys[end.name], both_ways, lines))
            continue
        clusters[part.flows[0].bus.hub].append(_GraphNode(key, part.kind, lines, palette.of(part.name)))
        signs: dict[str, list[int]] = {}
        for bus, sign in network.ports(part):
            signs.setdefault(keys[bus.name], []).append(sign)
        edges += [
            _GraphEdge(key, at, False) if found == [1] else _GraphEdge(at, key, len(found) > 1)
            for at, found in signs.items()
        ]
    return clusters, edges


def _mermaid_text(*lines: str) -> str:
    escaped = (re.sub(r'["#&<>`|\\]', lambda m: f"#{ord(m[0])};", printable(line)) for line in lines)
    return '"' + "<br/>".join(escaped) + '"'


def mermaid(hub: Hub) -> Iterator[str]:
    """Yield the lines of the model's graph as a Mermaid flowchart."""
    clusters, edges = _graph(hub)
    yield "flowchart LR"
    for k, (name, nodes) in enumerate(clusters.items()):
        if name:
            yield f"  subgraph h{k}[{_mermaid_text(name)}]"
        for node in nodes:
            shape = _MERMAID_SHAPES[node.kind].format(_mermaid_text(*node.lines))
            yield "  " * (1 + bool(name)) + node.key + shape
        if name:
            yield "  end"
    for edge in edges:
        arrow = f"==>|{_mermaid_text(*edge.lines)}|" if edge.lines else "-->"
        yield f"  {edge.start} {'<' * edge.both_ways}{arrow} {edge.end}"
    for nodes in clusters.values():
        for node in nodes:
            fill = f"fill:{node.colour},color:#fff" if node.kind == "carrier" else "fill:#fff,color:#000"
            yield f"  style {node.key} {fill},stroke:{node.colour},stroke-width:2px"


def _dot_text(*lines: str) -> str:
    escaped = (re.sub(r'["\\]', r"\\\g<0>", printable(line)).replace("&", "&amp;") for line in lines)
    return '"' + "\\n".join(escaped) + '"'


def dot(hub: Hub) -> Iterator[str]:
    """Yield the lines of the model's graph in Graphviz's DOT language."""
    clusters, edges = _graph(hub)
    yield f"digraph {_dot_text(hub.name)} {{"
    yield '  graph [rankdir=LR, fontname="Helvetica"];'
    yield '  node [fontname="Helvetica", penwidth=2];'
    yield '  edge [fontname="Helvetica"];'
    for k, (name, nodes) in enumerate(clusters.items()):
        if name:
            yield f"  subgraph cluster_{k} {{"
            yield f"    label={_dot_text(name)};"
        for node in nodes:
            look = f'shape={_DOT_SHAPES.get(node.kind, "trapezium")}, color="{node.colour}"'
            look += ", style=filled, fontcolor=white" if node.kind == "carrier" else ""
            yield "  " * (1 + bool(name)) + f"{node.key} [label={_dot_text(*node.lines)}, {look}];"
        if name:
            yield "  }"
    for edge in edges:
        looks = ["dir=both"] * edge.both_ways
        looks += [f"label={_dot_text(*edge.lines)}", "penwidth=3"] if edge.lines else []
        yield f"  {edge.start} -> {edge.end}" + f" [{', '.join(looks)}]" * bool(looks) + ";"
    yield "}"
