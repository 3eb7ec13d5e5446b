"""Which seeds run. `EHDSL_SEEDS=100:400` runs those from 100 to 399 in every test."""

import os
from functools import cache

import pytest

from tests.differential.description import Curve, Part, walk, words
from tests.differential.draw.hub import draw

_SEARCHED = 800


def seeds(usual):
    """Parametrize a test by its usual seeds, or by those that the environment asks for."""
    asked = os.environ.get("EHDSL_SEEDS")
    if asked:
        first, _, end = asked.rpartition(":")
        usual = range(int(first or 0), int(end))
    return pytest.mark.parametrize("seed", usual)


def features(hub):
    """Return a description's words, its properties by kind, and its `prev` and `span` by group."""
    found = {("time", name) for name, value in vars(hub.time).items() if value}
    found |= {("metric", name) for props in hub.metrics.values() for name in props}
    found |= {("hub", name) for props in hub.hubs.values() for name in props}
    found |= {word.rsplit(".")[-1].rstrip("0123456789") for word in words(hub)}
    for node in walk(hub):
        match node:
            case Part(kind=kind, props=props):
                found |= {(kind, name) for name in props}
            case Curve():
                found.add("curve")
            case ("prev", ("total" | "mean" | "peak", _, group)):
                found.add(("prev", group))
            case ("span", _):
                found.add(node)
    return found


@cache
def covering():
    """Return few seeds that between them have every feature that is drawn."""
    left, chosen = {seed: features(draw(seed)) for seed in range(_SEARCHED)}, []
    while any(left.values()):
        chosen.append(max(left, key=lambda seed: len(left[seed])))
        left = {seed: found - left[chosen[-1]] for seed, found in left.items()}
    return chosen
