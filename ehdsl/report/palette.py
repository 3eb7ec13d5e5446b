"""One colour for each component and each carrier."""

from __future__ import annotations

import colorsys

from ehdsl.ir.hub import Hub

NEUTRAL = "#9aa3ad"
_COMPONENTS = (
    *("#3b75af", "#8c6d4f", "#f2b72e", "#d9534f", "#ef8a3c", "#4fa363", "#45b8d1", "#9070c0"),
    *("#e07fb4", "#a9bf3e", "#1f7f78", "#a03558", "#8fb0ee", "#d6b58a", "#5647a0", "#8fd6b0"),
)
_DEMANDS = ("#46566b", "#7d6470", "#66868c", "#87846a", "#737aa0", "#5f7563")
_CARRIERS = ("#27476e", "#75592b", "#96382f", "#1f6f7d", "#4c6b2f", "#62467f", "#874068", "#4a4f57")
_DISTINCT = 24


def local_name(name: str) -> str:
    """Return `boiler` for `north.boiler`."""
    return name.rpartition(".")[2]


class Palette:
    """Past two dozen components nobody tells colours apart, so like-named parts of hubs then share one."""

    def __init__(self, hub: Hub) -> None:
        self._by_local_name = len(hub.components) > _DISTINCT
        demands = dict.fromkeys(self._key(part.name) for part in hub.components if part.kind == "demand")
        self._given = dict(zip(demands, _DEMANDS, strict=False))
        self._used = 0
        carriers = dict.fromkeys(bus.carrier for bus in hub.buses)
        self.carriers = {name: _CARRIERS[k % len(_CARRIERS)] for k, name in enumerate(carriers)}
        for part in sorted(hub.components, key=lambda part: part.kind == "sink"):
            self.of(part.name)

    def _key(self, name: str) -> str:
        return local_name(name) if self._by_local_name else name

    def of(self, name: str) -> str:
        """Return a component's colour. One that only a scenario has gets the next free one."""
        key = self._key(name)
        if key not in self._given:
            self._given[key] = _colour(self._used)
            self._used += 1
        return self._given[key]

    def of_part(self, name: str) -> str:
        """Return the colour of the component that a size such as `battery.power` belongs to."""
        owner = name
        while owner and self._key(owner) not in self._given:
            owner = owner.rpartition(".")[0]
        return self.of(owner or name.removesuffix(".power"))


def _colour(index: int) -> str:
    if index < len(_COMPONENTS):
        return _COMPONENTS[index]
    # Steps of the golden ratio keep neighbours' hues far apart.
    parts = colorsys.hls_to_rgb(index * 0.618034 % 1, (0.38, 0.52, 0.66)[index % 3], 0.55)
    return "#" + "".join(f"{round(255 * part):02x}" for part in parts)
