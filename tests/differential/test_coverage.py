"""The seeds that always run reach all of the language that bears on the mathematics."""

from ehdsl.check.vocabulary import CALENDAR, FUNCTIONS, GROUPS, PROPERTIES, SERIES
from tests.differential.draw.hub import draw
from tests.differential.seeds import covering, features

NEVER_DRAWN = {("store", "rated"), ("source", "rated"), ("sink", "rated"), ("link", "rated")}
"""These have one carrier, so `rated` has no choice to make."""
SHOWN = {"label", "color", "x", "y"}
"""These are for people, as the whole of `report` is."""
DATA_ONLY = {"sqrt", "exp", "log", "sin", "cos", "tan", "floor", "ceil", "round", "mod", "rows", "interval"}
DATA_ONLY |= {"by_row", "plane_irradiance", "air_temperature", "wind_speed"}
"""These make data, and no rows."""
TIMETABLES = {"during", "begins", "ends", "backlog", "require"}
"""So do these, which `std.vehicles` is made of."""
CHOOSING = {"after_solve", "same_hub"}
"""These only choose what counts: an estimate in place of a value, or the components of one hub."""
RESTATED = {"levelised", "grant"}
"""These move the payments of `invest( )` and `once( )`, which are drawn. tests/maths holds them to those."""
UNCERTAIN = {"expected", "worst", "cvar"}
"""These join several futures, and the reference models only one."""


def drawn():
    return set().union(*(features(draw(seed)) for seed in covering()))


def test_every_property_is_drawn_for_every_kind():
    known = {(kind, name) for kind, names in PROPERTIES.items() for name in names if name not in SHOWN}
    known = {(kind, name) for kind, name in known if kind not in ("solver", "report")}
    assert known - drawn() == NEVER_DRAWN


def test_every_function_group_and_series_is_drawn():
    assert (
        set().union(FUNCTIONS, GROUPS, CALENDAR, *SERIES.values()) - drawn()
        == DATA_ONLY | TIMETABLES | CHOOSING | RESTATED | UNCERTAIN
    )


def test_prev_and_span_are_drawn_for_every_group():
    assert {(function, group) for function in ("prev", "span") for group in GROUPS} <= drawn()
