"""The layout of a Sankey diagram.

A ribbon that skips columns gets a lane in each of them, so that it runs past the nodes there and never
behind one. plotly's own layout has no such lanes.
"""

from __future__ import annotations

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from itertools import accumulate, combinations, pairwise
from typing import NamedTuple

from ehdsl.results.figures import Json

_NODE, _LABEL, _GAP, _THICKEST, _WIDTH, _PITCH = 10, 26, 9, 340, 900, 104
_EFFORT = 1200
"""Shared among the pieces of ribbon, so that a large diagram tries fewer orders."""


class SankeyNode(NamedTuple):
    """A labelled bar of a Sankey diagram: a carrier, a component or a loss."""

    name: str
    colour: str


class Ribbon(NamedTuple):
    """A flow between two nodes, drawn as wide as its amount."""

    start: SankeyNode
    end: SankeyNode
    amount: float
    colour: str


@dataclass(eq=False)
class _Slot:
    """A node, or one ribbon's lane through a column."""

    node: SankeyNode | None
    column: int
    amount: float = 0.0
    y: float = 0.0
    """The middle."""
    before: list[_Piece] = field(default_factory=list)
    after: list[_Piece] = field(default_factory=list)


@dataclass(eq=False)
class _Piece:
    """A ribbon from one column to the next, and how far below their middles it meets each slot."""

    left: _Slot
    right: _Slot
    amount: float
    out: float = 0.0
    into: float = 0.0


def _break_cycles(ribbons: Sequence[Ribbon]) -> tuple[list[Ribbon], list[SankeyNode]]:
    """Cut each loop at its thinnest ribbon, into two ends that name each other. Also sort the nodes."""
    kept = list(ribbons)
    while True:
        sorter: TopologicalSorter[SankeyNode] = TopologicalSorter()
        for ribbon in kept:
            sorter.add(ribbon.end, ribbon.start)
        try:
            return kept, list(sorter.static_order())
        except CycleError as error:
            loop = set(pairwise(error.args[1]))
        cut = min((one for one in kept if (one.start, one.end) in loop), key=lambda one: one.amount)
        kept.remove(cut)
        kept.append(cut._replace(end=SankeyNode(f"on to {cut.end.name}", cut.colour)))
        kept.append(cut._replace(start=SankeyNode(f"back from {cut.start.name}", cut.colour)))


def _columns(ribbons: list[Ribbon], nodes: list[SankeyNode]) -> tuple[list[list[_Slot]], list[list[_Piece]]]:
    """Return the slots of each column, and the pieces of each ribbon."""
    depth: dict[SankeyNode, int] = {}
    for node in nodes:
        depth[node] = max((depth[one.start] + 1 for one in ribbons if one.end == node), default=0)
    for node in [node for node in nodes if not depth[node]]:
        depth[node] = min(depth[one.end] for one in ribbons if one.start == node) - 1
    slots = {node: _Slot(node, depth[node]) for node in nodes}
    every, paths = list(slots.values()), []
    for start, end, amount, _ in ribbons:
        lanes = [_Slot(None, column) for column in range(depth[start] + 1, depth[end])]
        every += lanes
        paths.append([_Piece(a, b, amount) for a, b in pairwise([slots[start], *lanes, slots[end]])])
        for piece in paths[-1]:
            piece.left.after.append(piece)
            piece.right.before.append(piece)
    for slot in every:
        slot.amount = max(sum(piece.amount for piece in side) for side in (slot.before, slot.after))
    return [[slot for slot in every if slot.column == k] for k in range(max(depth.values()) + 1)], paths


def _crossings(columns: list[list[_Slot]]) -> float:
    return sum(
        math.sqrt(a.amount * b.amount)
        for column in columns
        for a, b in combinations([piece for slot in column for piece in slot.after], 2)
        if (a.left.y - b.left.y) * (a.right.y - b.right.y) < 0
    )


def _rank(column: list[_Slot]) -> None:
    for k, slot in enumerate(column):
        slot.y = (k + 0.5) / len(column)


def _barycentre(slot: _Slot, forward: bool) -> float:
    """Return the mean height of a slot's neighbours in the column before or after, weighted by flow."""
    pieces = slot.before if forward else slot.after
    total = sum(piece.amount for piece in pieces)
    return sum((p.left if forward else p.right).y * p.amount for p in pieces) / total if total else slot.y


def _reduce_crossings(columns: list[list[_Slot]], tries: int) -> list[list[_Slot]]:
    """Sort each column by its neighbours' places, from several starts, and keep the fewest crossings."""
    best, fewest, shuffler = columns, math.inf, random.Random(0)
    for _ in range(tries):
        for column in columns:
            shuffler.shuffle(column)
            _rank(column)
        for forward in (True, False, True, False):
            for column in columns if forward else columns[::-1]:
                column.sort(key=lambda slot: _barycentre(slot, forward))
                _rank(column)
            if (found := _crossings(columns)) < fewest:
                best, fewest = [list(column) for column in columns], found
    return best


def _room(slot: _Slot, scale: float) -> float:
    return max(slot.amount * scale, _LABEL if slot.node else 0) + _GAP


def _place_vertically(column: list[_Slot], scale: float) -> None:
    """Move slots to where their ribbons run level, as nearly as their order allows."""
    rooms = [_room(slot, scale) for slot in column]
    offsets = [end - room / 2 for end, room in zip(accumulate(rooms), rooms, strict=True)]
    blocks: list[tuple[float, float, int]] = []  # slots that touch: their weighted wish, weight and count
    for slot, offset in zip(column, offsets, strict=True):
        wishes = [(p.left.y + p.out - p.into, p.amount) for p in slot.before]
        wishes += [(p.right.y + p.into - p.out, p.amount) for p in slot.after]
        wish, weight, count = sum((y - offset) * w for y, w in wishes), sum(w for _, w in wishes), 1
        while blocks and blocks[-1][0] / blocks[-1][1] > wish / weight:
            last = blocks.pop()
            wish, weight, count = wish + last[0], weight + last[1], count + last[2]
        blocks.append((wish, weight, count))
    tops = [wish / weight for wish, weight, count in blocks for _ in range(count)]
    for slot, offset, top in zip(column, offsets, tops, strict=True):
        slot.y = top + offset


def _stack(pieces: list[_Piece], scale: float) -> list[float]:
    ends = list(accumulate(piece.amount * scale for piece in pieces))
    return [end - piece.amount * scale / 2 - ends[-1] / 2 for piece, end in zip(pieces, ends, strict=True)]


def lay_out(ribbons: Sequence[Ribbon]) -> Json:
    """Return a diagram's size, the positions of its nodes, and the SVG outline of each ribbon."""
    ribbons, nodes = _break_cycles(ribbons)
    columns, paths = _columns(ribbons, nodes)
    columns = _reduce_crossings(columns, max(1, _EFFORT // sum(map(len, paths)) // (1 + len(paths) // 30)))
    scale = min(_THICKEST, 14 * len(nodes)) / max(sum(slot.amount for slot in one) for one in columns)
    slots = [slot for column in columns for slot in column]
    for column in columns:
        _rank(column)
    for slot in slots:
        slot.before.sort(key=lambda piece: piece.left.y)
        slot.after.sort(key=lambda piece: piece.right.y)
        for piece, offset in zip(slot.before, _stack(slot.before, scale), strict=True):
            piece.into = offset
        for piece, offset in zip(slot.after, _stack(slot.after, scale), strict=True):
            piece.out = offset
    for column in (columns + columns[::-1]) * 12:
        _place_vertically(column, scale)
    top = min(slot.y - _room(slot, scale) / 2 for slot in slots)
    longest = max(len(slot.node.name) for slot in slots if slot.node and slot.column < len(columns) - 1)
    pitch = max(_WIDTH / (len(columns) - 1), _PITCH, min(20 + 7.0 * longest, 150))
    return {
        "top": top,
        "height": max(slot.y + _room(slot, scale) / 2 for slot in slots) - top,
        "width": pitch * (len(columns) - 1) + 24 + 7.2 * max(len(s.node.name) for s in columns[-1] if s.node),
        "nodes": [
            slot.node._asdict()
            | {"x": slot.column * pitch, "y": slot.y, "width": _NODE, "amount": slot.amount}
            | {"height": max(slot.amount * scale, 2)}
            for slot in slots
            if slot.node
        ],
        "ribbons": [
            ribbon._asdict() | {"outline": _outline(path, pitch, max(ribbon.amount * scale, 0.8) / 2)}
            for ribbon, path in zip(ribbons, paths, strict=True)
        ],
    }


def _outline(path: list[_Piece], pitch: float, half: float) -> str:
    """Return an SVG path along a ribbon's upper edge and back along its lower one."""
    spans = [
        (p.left.column * pitch + _NODE, p.left.y + p.out, p.right.column * pitch, p.right.y + p.into)
        for p in path
    ]
    edges = [(x0, y0 - half, x1, y1 - half) for x0, y0, x1, y1 in spans]
    edges += [(x1, y1 + half, x0, y0 + half) for x0, y0, x1, y1 in spans[::-1]]
    curves = (
        f"{x0:.1f} {y0:.1f}C{(x0 + x1) / 2:.1f} {y0:.1f} {(x0 + x1) / 2:.1f} {y1:.1f} {x1:.1f} {y1:.1f}"
        for x0, y0, x1, y1 in edges
    )
    return "M" + "L".join(curves) + "Z"
