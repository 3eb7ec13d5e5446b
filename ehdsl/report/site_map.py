"""Lays out the map: hubs at their places, the links between them, and labels that keep clear of both."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import product

import numpy as np

from ehdsl.diagnostics import figure
from ehdsl.ir.hub import Place
from ehdsl.results.figures import Json

_WIDTH, _MARGIN, _FOOT = 1000.0, 56.0, 50.0
_FEW_HUBS = 20
_HEIGHTS = {True: 590.0, False: 1100.0}
"""The most, for few hubs and for many: half a printed page, and a whole one."""
_FONTS = {True: 13.0, False: 10.5}
_LETTER, _LINE = 0.6, 1.2
"""A letter's width and a line's height, as shares of the font's size."""
_AROUND = (1j, -1j, 1, -1, 1 + 1j, -1 + 1j, 1 - 1j, -1 - 1j)
_Box = tuple[complex, complex]
"""Its middle, and half its width and height."""


def positions(places: Mapping[str, Place]) -> tuple[dict[str, complex], float]:
    """Return each hub's point on the page, with north up, and the pixels for a metre."""
    xs, ys = np.array(list(places.values())).T
    room = (_WIDTH - 2 * _MARGIN, _HEIGHTS[len(places) <= _FEW_HUBS] - 2 * _MARGIN)
    scale = min(
        (own / float(np.ptp(v)) for own, v in zip(room, (xs, ys), strict=True) if np.ptp(v)), default=1.0
    )
    middle = float(xs.max() + xs.min()) / 2
    return {
        name: complex(_WIDTH / 2 + (x - middle) * scale, _MARGIN + (float(ys.max()) - y) * scale)
        for name, (x, y) in places.items()
    }, scale


def lay_out(hubs: Sequence[Json], links: Sequence[Json], scale: float) -> Json:
    """Return the map, in which each hub and link has its `text`. A link's is None where there is no room."""
    few = len(hubs) <= _FEW_HUBS
    height, font, radius = max(hub["at"].imag for hub in hubs) + _MARGIN, _FONTS[few], 8.0 if few else 5.0
    sheet = _Sheet(height, font, links)
    for hub in hubs:
        sheet.take((hub["at"], complex(radius, radius)))
    # Sizes and years have the least choice of place, so they come first, and the names of links last.
    for link in sorted(links, key=lambda link: abs(link["end"] - link["start"])):
        parts = link["note"].split(", ")
        boxes = [own for lines in (parts, [link["note"]]) for own in _along(link, lines, sheet)]
        link["text"] = sheet.write(boxes, anyway=True) if link["built"] and few else None
    for hub in hubs:
        lines = [hub["name"], *filter(None, [hub["note"]])]
        half = sheet.half(lines)
        spots = (_beside(hub["at"], way / abs(way), radius + 4, half) for way in _AROUND)
        hub["text"] = sheet.write([(lines, (spot, half)) for spot in spots], anyway=True)
    for link in links:
        parts = link["note"].split(", ")
        if link["built"] and not few:
            wordings = ([link["note"]], parts, parts[:1])
            link["text"] = sheet.write([own for lines in wordings for own in _along(link, lines, sheet)])
        link["title"] = sheet.write(list(_along(link, [link["name"]], sheet))) if few else None
    metres = 10.0 ** math.floor(math.log10(_WIDTH / 5 / scale))
    metres *= next(factor for factor in (5, 2, 1) if factor * metres * scale <= _WIDTH / 4.99)
    return {
        "width": _WIDTH,
        "height": height + _FOOT,
        "font": font,
        "radius": radius,
        "hubs": hubs,
        "links": links,
        "bar": {"length": metres * scale}
        | {"text": f"{figure(metres / 1000)} km" if metres >= 1000 else f"{figure(metres)} m"},
    }


def _beside(point: complex, way: complex, gap: float, half: complex) -> complex:
    """Return the middle of a box that lies `gap` from a point, in the direction `way`."""
    return point + way * gap + complex(half.real * _side(way.real), half.imag * _side(way.imag))


def _side(part: float) -> float:
    return min(max(3 * part, -1.0), 1.0)


def _along(link: Json, lines: Sequence[str], sheet: _Sheet) -> Iterator[tuple[Sequence[str], _Box]]:
    """Yield the places for a text beside a link, from its middle outwards."""
    along, half = link["end"] - link["start"], sheet.half(lines)
    across = 1j * along / abs(along) if along else 1j
    reach = abs(across.real) * half.real + abs(across.imag) * half.imag + link["width"] / 2 + 3
    for shift, side in product((0, -0.12, 0.12, -0.24, 0.24), (-1, 1)):
        yield lines, (link["middle"] + shift * along + side * across * reach, half)


class _Sheet:
    """What is drawn so far."""

    def __init__(self, height: float, font: float, links: Sequence[Json]) -> None:
        self._corner, self._font = complex(_WIDTH, height), font
        self._middles, self._halves = np.zeros((2, 0), complex)
        self._dots = np.concatenate([np.zeros(0, complex), *map(_points_of, links)])

    def half(self, lines: Sequence[str]) -> complex:
        """Return half the width and height of a text."""
        return complex(max(map(len, lines)) * _LETTER, len(lines) * _LINE) * self._font / 2

    def clash(self, box: _Box) -> float:
        """Return how badly a box would cover others, cover links, or leave the map."""
        middle, half = box
        apart, reach = self._middles - middle, self._halves + half + (3 + 1j)
        covered = np.maximum(reach.real - abs(apart.real), 0) @ np.maximum(reach.imag - abs(apart.imag), 0)
        near = self._dots - middle
        crossed = np.count_nonzero((abs(near.real) < half.real) & (abs(near.imag) < half.imag))
        low, high = middle - half, self._corner - middle - half
        return float(covered + 8 * crossed - 100 * min(low.real, low.imag, high.real, high.imag, 0))

    def take(self, box: _Box) -> None:
        """Keep a box clear of later labels."""
        self._middles, self._halves = np.append(self._middles, box[0]), np.append(self._halves, box[1])

    def write(self, options: Sequence[tuple[Sequence[str], _Box]], anyway: bool = False) -> Json | None:
        """Return the first text that has room: its middle `x`, and each line with its baseline.

        If none has, the one that covers least is written `anyway`.
        """
        lines, box = min(options, key=lambda option: self.clash(option[1]))
        if self.clash(box) and not anyway:
            return None
        self.take(box)
        top = box[0].imag - box[1].imag
        baselines = [top + (k * _LINE + 0.92) * self._font for k in range(len(lines))]
        return {"x": box[0].real, "lines": list(zip(lines, baselines, strict=True))}


def _points_of(link: Json) -> np.ndarray:
    share = np.linspace(0, 1, 2 + int(abs(link["end"] - link["start"]) / 4))
    curve = (
        (1 - share) ** 2 * link["start"] + 2 * share * (1 - share) * link["control"] + share**2 * link["end"]
    )
    return np.asarray(curve)
