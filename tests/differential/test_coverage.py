"""The generators reach all of the language that bears on the mathematics."""

from ehdsl.check.vocabulary import CALENDAR, FUNCTIONS, GROUPS, PROPERTIES, SERIES
from tests.differential.description import Curve, Part, walk, words
from tests.differential.draw.hub import draw
from tests.differential.support import SEEDS

NEVER_DRAWN = {("store", "rated"), ("source", "rated"), ("sink", "rated"), ("link", "rated")}
"""These have one carrier, so `rated` has no choice to make."""
DATA_ONLY = {"min", "max", "abs", "sqrt", "exp", "log", "floor", "rows", "interval"}
"""These make data, and no rows."""


def stated(hub):
    found = {("time", name) for name, value in vars(hub.time).items() if value} | {("metric", "interest")}
    found |= {("hub", name) for props in hub.hubs.values() for name in props}
    return found | {(part.kind, name) for part in walk(hub) if isinstance(part, Part) for name in part.props}


def drawn(seeds):
    return set().union(*(stated(draw(seed)) for seed in seeds))


def test_every_property_is_drawn_for_every_kind():
    known = {(kind, name) for kind, names in PROPERTIES.items() for name in names}
    assert known - drawn(range(sum(SEEDS))) == NEVER_DRAWN


def test_the_seeds_that_always_run_draw_every_property():
    known = {name for names in PROPERTIES.values() for name in names}
    assert known == {name for _, name in drawn(range(SEEDS[0]))}


def test_the_seeds_that_always_run_draw_every_function_group_and_series():
    hubs = [draw(seed) for seed in range(SEEDS[0])]
    found = {word.rsplit(".")[-1] for word in words(hubs)}
    found |= {"curve" for node in walk(hubs) if isinstance(node, Curve)}
    assert set().union(FUNCTIONS, GROUPS, CALENDAR, *SERIES.values()) - found == DATA_ONLY
