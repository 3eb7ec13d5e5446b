"""The map, the ring and the table of stages."""

import math
import re
from itertools import combinations

from pytest import approx, mark

from tests.report.reading import rows
from tests.support import codes, errors, load, solve

PLAN = """carrier heat
metric cost in EUR
time { steps = 1; step = 1 h; weights = 8760; years = [2, 3] }
type Pipe = link heat { size = 0 .. 99 kW; lifetime = 5 yr; cost += invest(100 EUR/kW * size) }
hub works { x = 0 m; y = 0 m; source plant: heat }
hub east { x = 0.4 km; y = 0 m; demand rooms: heat = 10 kW }
hub north { x = 0 m; y = 100 m; demand rooms: heat = if year > 2 then 20 kW else 0 }
link first: Pipe from works to east
link second: Pipe from works to north
link spare: Pipe from east to north
kpi sold in kW = mean(east.rooms.flow + north.rooms.flow, stage)
minimize cost
"""
PLACES = r"x = [^;]+; y = [^;]+;"


def test_the_map_is_to_scale_and_says_what_is_built_when(solved, opened):
    page = opened(solved(PLAN), draw=False)
    works, east, north = page.locator("#map circle").evaluate_all(
        "all => all.map(own => [own.cx.baseVal.value, own.cy.baseVal.value])"
    )
    assert (east[1], north[0]) == (works[1], works[0])
    assert east[0] - works[0] == approx(4 * (works[1] - north[1]), abs=0.5)
    assert page.locator("#map > .unbuilt title").all_text_contents() == ["spare: not built"]
    assert {"10 kW", "year 1", "20 kW", "year 3"} <= set(page.locator("#map text").all_text_contents())
    assert rows(page, "#stages")[1:] == [
        "first 10 kW –",
        "second – 20 kW",
        "Purchases at the stage's start, EUR 1,000 2,000",
        "sold, kW 10 30",
    ]


def test_a_fixed_size_that_is_paid_for_is_in_the_first_stage(solved):
    text = solved(PLAN.replace("works to east", "works to east { size = 12 kW }")).read_text("utf-8")
    assert "first</td><td>12\N{NO-BREAK SPACE}kW</td><td>–</td>" in text


def test_the_ring_says_the_same(solved):
    text = solved(re.sub(PLACES, "", PLAN)).read_text("utf-8")
    assert 'id="map"' not in text
    assert "second: heat, 20 kW, year 3" in text
    assert re.findall(r'"link unbuilt".*<title>(.*)</title>', text) == ["spare: heat, not built"]


def test_hubs_at_one_place(solved):
    assert 'id="map"' in solved(re.sub(PLACES, "x = 5 m; y = 5 m;", PLAN)).read_text("utf-8")


def test_longitude_and_latitude():
    """A degree of latitude is 111.19 km, and at 60 degrees one of longitude is half of that."""
    places = iter(
        ["x = 179.5 deg; y = 59.5 deg;", "x = -179.5 deg; y = 59.5 deg;", "x = 179.5 deg; y = 61 deg;"]
    )
    found = load(re.sub(PLACES, lambda _: next(places), PLAN)).hub.places
    assert [*found["east"], *found["north"]] == approx([55_597, 0, 0, 166_792], abs=1)


@mark.parametrize(
    ("place", "code"), [("x = 1 m;", "E0406"), ("x = 1 deg; y = 1 deg;", "E0303"), ("x = 1; y = 1;", "E0303")]
)
def test_a_place_that_is_none(place, code):
    assert set(codes(errors(PLAN.replace("x = 0.4 km; y = 0 m;", place)))) == {code}


def test_a_models_own_x_and_y_keep_their_meaning():
    text = """import "more.hub"
    carrier heat; metric cost in EUR; minimize cost; time { steps = 1; step = 1 h }
    param y = 2 kW
    hub a { param x = 3 m; demand d: heat = x * y / 1 m; source y2: heat { cost += 1 EUR/kWh * flow } }
    hub b { source x: heat { cost += 1 EUR/kWh * flow }; demand y: heat = 1 kW }"""
    more = "scenario more { hub c { demand d: heat = y; source s: heat { cost += 1 EUR/kWh * flow } } }"
    result = solve(text, {"more.hub": more}, scenario="more")
    assert (result.objective, result.hub.places, result.diagnostics) == (approx(9), {}, [])


def test_no_label_covers_another_among_fifty(solved, opened):
    hubs = "".join(
        f"hub h{k} "
        f"{{ x = {k % 8 * 90 + 25 * math.sin(k * 7):.0f} m; y = {k // 8 * 90 + 25 * math.sin(k * 3):.0f} m\n"
        + ("demand rooms: heat = 7 kW }\n" if k else "source plant: heat }\n")
        + f"link p{k}: Pipe from h{k - 1 if k % 8 else k - 8} to h{k}\n" * (k > 0)
        for k in range(50)
    )
    page = opened(solved(PLAN.split("hub works")[0] + hubs + "minimize cost"), draw=False)
    boxes = page.locator("#map > .halo").evaluate_all(
        "all => all.map(own => own.getBBox()).map(b => [b.x + 1, b.y + 2, b.x + b.width - 1, b.y + "
        "b.height - 2])"
    )
    assert len(boxes) > 90
    assert not [
        (a, b)
        for a, b in combinations(boxes, 2)
        if a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]
    ]
