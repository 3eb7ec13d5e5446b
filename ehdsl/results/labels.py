"""What people read in place of a model's names."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from itertools import accumulate

from ehdsl.ir.hub import TOP_LEVEL

_PART = re.compile(r"[^.\[]+(?:\[.*?\](?=\.|$))?")


def parts_of(name: str) -> list[str]:
    """Return the parts of a name between its dots. A member's key may hold dots too."""
    return _PART.findall(name) or [name]


def local_name(name: str) -> str:
    """Return `boiler` for `north.boiler`."""
    return parts_of(name)[-1]


def family_of(name: str) -> str:
    """Return a name without the keys of members: `house.pv` for `house[Town Hall].pv`."""
    return ".".join(part.partition("[")[0] for part in parts_of(name))


def key_of(name: str) -> str:
    """Return `Town Hall` for `house[Town Hall].pv`, and nothing for what is in no family."""
    return " ".join(part.partition("[")[2][:-1] for part in parts_of(name) if "[" in part)


def _with_holders(name: str) -> list[str]:
    return list(accumulate(parts_of(name), "{}.{}".format))


def without_key(name: str) -> str:
    """Return a member's name without its own key: `house[a].van` for `house[a].van[3]`."""
    *holders, last = parts_of(name)
    return ".".join([*holders, last.partition("[")[0]])


class Labels:
    """A model's labels. What has none keeps its name."""

    def __init__(self, stated: Mapping[str, str]) -> None:
        self._stated = stated = {TOP_LEVEL: "Other charges", **stated}
        self._alike = Counter((without_key(name), label) for name, label in stated.items())
        of_families: dict[str, set[str]] = {}
        for name, label in stated.items():
            of_families.setdefault(family_of(name), set()).add(label)
        # Where each member has a label of its own, the family's name stands among labels.
        self._of_families = {
            name: own.pop() if len(own) == 1 else local_name(name).replace("_", " ").capitalize()
            for name, own in of_families.items()
        }

    def __call__(self, name: str) -> str:
        """Return the label of a part, after those of its hub and its owner."""
        names = _with_holders(name)
        if not any(own in self._stated for own in names):
            return name
        return ", ".join(map(self.local, names))

    def local(self, name: str) -> str:
        """Return the label of a part alone. Members of a family that share one also get their keys."""
        label, last = self._stated.get(name), local_name(name)
        if label is None:
            return last
        return (
            f"{label} {last.partition('[')[2][:-1]}" if self._alike[without_key(name), label] > 1 else label
        )

    def family(self, name: str, local: bool = False) -> str:
        """Return the label that all members of a family share. `name` is as `family_of` gives it."""
        names = _with_holders(name)[-1 if local else 0 :]
        if not any(own in self._of_families for own in names):
            return local_name(name) if local else name
        return ", ".join(self._of_families.get(own, local_name(own)) for own in names)
