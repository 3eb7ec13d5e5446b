"""Assigns a colour and a label to each component and each carrier."""

from __future__ import annotations

import colorsys
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import count

from ehdsl.ir.hub import Hub
from ehdsl.results.figures import Json
from ehdsl.results.labels import Labels, family_of, local_name, parts_of, without_key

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
_LINES = ("#27476e", "#4fa363", "#ef8a3c", "#45b8d1", "#a03558", "#f2b72e", "#9070c0", "#8c6d4f", "#9aa3ad")
_DISTINCT, _FEW_MEMBERS = 24, 6


class Palette:
    """The colours and labels of one model's components and carriers.

    Beyond two dozen components, those with the same name in different hubs share a colour. The members of a
    large family share a colour and a label.
    """

    def __init__(self, hub: Hub, results: Sequence[Json] = ()) -> None:
        stated = {name: label for own in results for name, label in own.get("labels", {}).items()}
        self.labels = Labels(stated | {name: own.label for name, own in hub.appearance.items() if own.label})
        names = [part.name for part in hub.components]
        self._families, self._siblings = Counter(map(family_of, names)), Counter(map(without_key, names))
        self._links = {part.name for part in hub.components if part.kind == "link"}
        self._by_local_name = len({self._member(name) for name in names}) > _DISTINCT
        self._stated = {name: own.color for name, own in hub.appearance.items() if own.color}
        demands = dict.fromkeys(self._key(part.name) for part in hub.components if part.kind == "demand")
        self._given = dict(zip(demands, _DEMANDS, strict=False))
        others = [self._key(name) for name in names if self._key(name) not in self._given]
        self._given |= _conventional_colours(others, _COMPONENTS)
        self._free = _unused(_COMPONENTS, self._given)
        for name in others:
            self.of(name)
        carriers = list(dict.fromkeys(bus.carrier for bus in hub.buses))
        self.carriers = _conventional_colours(carriers, _CARRIERS)
        free = _unused(_CARRIERS, self.carriers)
        self.carriers |= {name: next(free) for name in carriers if name not in self.carriers}
        self.carriers |= {name: self._stated[name] for name in carriers if name in self._stated}

    def _member(self, name: str) -> str:
        return without_key(name) if self.siblings(name) > 1 else name

    def _key(self, name: str) -> str:
        return local_name(self._member(name)) if self._by_local_name else self._member(name)

    def siblings(self, name: str) -> int:
        """Return how many components of a hub are shown as one with this one."""
        count = self._siblings[without_key(name)]
        return count if count > _FEW_MEMBERS else 1

    def local(self, name: str) -> str:
        """Return what a component is called within its hub."""
        if (count := self.siblings(name)) == 1:
            return self.labels.local(name)
        # A hub sees only some of a family's links.
        return self.labels.family(family_of(name), local=True) + f" ({count})" * (name not in self._links)

    def overall(self, name: str, counted: bool = True) -> str:
        """Return what a component is called among those of all hubs."""
        if (count := self._families[family_of(name)]) <= _FEW_MEMBERS:
            return self.labels(name)
        return self.labels.family(family_of(name)) + f" ({count})" * counted

    def of(self, name: str) -> str:
        """Return a component's colour. One that only a scenario has gets the next free one."""
        key = self._key(name)
        if key not in self._given:
            self._given[key] = next(self._free)
        return self._stated.get(name, self._given[key])

    def stated(self, name: str) -> str | None:
        """Return the colour that the model gives something, if any."""
        return self._stated.get(name)

    def of_hub(self, name: str) -> str:
        """Return the colour of a hub's mark."""
        return self._stated.get(name, "#1d2733")

    def of_part(self, name: str) -> str:
        """Return the colour of the component that a size such as `battery.power` belongs to."""
        parts = parts_of(name)
        owners = (".".join(parts[:count]) for count in range(len(parts), 0, -1))
        return self.of(
            next((own for own in owners if self._key(own) in self._given), name.removesuffix(".power"))
        )


def colours() -> Iterator[str]:
    """Yield colours that are told apart easily, for what is no component."""
    return _unused(_LINES, {})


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
