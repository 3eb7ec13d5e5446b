"""Assigns a colour to each component and each carrier."""

from __future__ import annotations

import colorsys
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count

from ehdsl.ir.hub import Hub

NEUTRAL = "#9aa3ad"
# Each colour, with the names that readers expect it for.
_COMPONENTS = {
    "#3b75af": "grid",
    "#d9534f": "chp",
    "#4fa363": "heat_pump|hp$",
    "#f2b72e": "pv|solar",
    "#9070c0": "",
    "#45b8d1": "chiller|wind",
    "#ef8a3c": "boiler",
    "#e07fb4": "batter",
    "#a9bf3e": "",
    "#1f7f78": "",
    "#8c6d4f": "gas|diesel|oil",
    "#a03558": "",
    "#8fb0ee": "",
    "#d6b58a": "",
    "#5647a0": "",
    "#8fd6b0": "",
}
_CARRIERS = {
    "#62467f": "",
    "#4c6b2f": "h2|hydrogen",
    "#874068": "",
    "#4a4f57": "",
    "#27476e": "elec|power",
    "#75592b": "gas|fuel",
    "#96382f": "heat",
    "#1f6f7d": "cool|cold",
}
_DEMANDS = ("#46566b", "#7d6470", "#66868c", "#87846a", "#737aa0", "#5f7563")
_DISTINCT = 24


def local_name(name: str) -> str:
    """Return `boiler` for `north.boiler`."""
    return name.rpartition(".")[2]


class Palette:
    """The colours of one model's components and carriers.

    Beyond two dozen components, those with the same name in different hubs share a colour.
    """

    def __init__(self, hub: Hub) -> None:
        self._by_local_name = len(hub.components) > _DISTINCT
        demands = dict.fromkeys(self._key(part.name) for part in hub.components if part.kind == "demand")
        self._given = dict(zip(demands, _DEMANDS, strict=False))
        others = [self._key(part.name) for part in hub.components if self._key(part.name) not in self._given]
        self._given |= _conventional_colours(others, _COMPONENTS)
        self._free = _unused(_COMPONENTS, self._given)
        for name in others:
            self.of(name)
        carriers = list(dict.fromkeys(bus.carrier for bus in hub.buses))
        self.carriers = _conventional_colours(carriers, _CARRIERS)
        free = _unused(_CARRIERS, self.carriers)
        self.carriers |= {name: next(free) for name in carriers if name not in self.carriers}

    def _key(self, name: str) -> str:
        return local_name(name) if self._by_local_name else name

    def of(self, name: str) -> str:
        """Return a component's colour. One that only a scenario has gets the next free one."""
        key = self._key(name)
        if key not in self._given:
            self._given[key] = next(self._free)
        return self._given[key]

    def of_part(self, name: str) -> str:
        """Return the colour of the component that a size such as `battery.power` belongs to."""
        owner = name
        while owner and self._key(owner) not in self._given:
            owner = owner.rpartition(".")[0]
        return self.of(owner or name.removesuffix(".power"))


def _conventional_colours(names: Sequence[str], colours: Mapping[str, str]) -> dict[str, str]:
    """Give each colour to the first name that calls for it."""
    found: dict[str, str] = {}
    for colour, pattern in colours.items():
        fits = (name for name in names if name not in found and re.match(pattern, local_name(name).lower()))
        if pattern and (name := next(fits, None)):
            found[name] = colour
    return found


def _unused(colours: Iterable[str], given: Mapping[str, str]) -> Iterator[str]:
    yield from (colour for colour in colours if colour not in given.values())
    for k in count():  # steps of the golden ratio keep neighbours' hues far apart
        parts = colorsys.hls_to_rgb(k * 0.618034 % 1, (0.36, 0.46, 0.58)[k % 3], 0.55)
        yield "#" + "".join(f"{round(255 * part):02x}" for part in parts)
