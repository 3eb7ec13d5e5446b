import hashlib
from itertools import combinations

import pytest
from pytest import approx

import ehdsl
from ehdsl.report import single, write_report
from tests.report.models import FUELS, LOOP, PLANT, district, over
from tests.report.reading import on_screen, ribbons, rows, series, titles, traces, wait_until
from tests.support import HEAD, load

YEAR = 'start = "2023-01-01"; steps = 8760; step = 1 h'


def test_figures_and_charts_are_the_results(opened, reported):
    page = opened(reported("solve", PLANT, "--set", "gas_price=0.06 EUR/kWh", "--gap", "0.001"))
    # The grid sells 15 kWh at 0.1 and 10 kWh at 0.2. The boiler burns 40 kWh; 16 kW cost 0.16 EUR/h.
    assert rows(page, "#metrics .block:nth-of-type(1)")[1:] == [
        "grid – 3.500 3.500",
        "mains – 2.400 2.400",
        "boiler 0.640 – 0.640",
        "Total 0.640 5.900 6.540",
    ]
    assert page.locator(".card strong").all_inner_texts() == ["6.540 EUR", "18.00 kg", "1,402 EUR"]
    assert rows(page, "#sizes")[1:] == ["boiler 16 kW optimised", "battery 10 kWh fixed"]
    assert series(page, "shares", field="x")["boiler, investment"] == approx([0.64])
    drawn = {(t["name"], t.get("stackgroup")): t["y"][:-1] for t in traces(page, "dispatch")}
    assert drawn["grid", "1"] == approx([15, 0, 10, 0])
    assert drawn["lights", "-1"] == approx([-5, -10, -5, -5])
    assert drawn["battery", None] == approx([10, 0, 5, 0])
    assert [drawn["shadow price", None][k] for k in (0, 2, 3)] == approx([0.1, 0.2, 0.2])
    assert titles(page, "dispatch") == {"flow (kW)", "level (kWh)", "price (EUR/kWh)", "time from start (h)"}
    assert {"gas → boiler: 40 kWh", "boiler → heat: 32 kWh", "boiler → boiler loss: 8 kWh"} < ribbons(page)
    repeat = page.locator("#repeat").inner_text()
    assert "ehdsl solve plant.hub --set 'gas_price=0.06 EUR/kWh' --gap 0.001\n" in repeat
    assert f"ehdsl {ehdsl.__version__}" in repeat
    assert page.locator(".model").text_content() == PLANT

    bar = next(t for t in traces(page, "shares") if t["name"].startswith("grid"))["marker"]["color"]
    layer = next(t for t in traces(page, "dispatch") if t["name"] == "grid")["fillcolor"]
    boxes = page.locator(".box rect").evaluate_all("boxes => boxes.map(box => box.getAttribute('fill'))")
    assert bar == layer == page.locator(".box", has_text="grid").locator("rect").get_attribute("fill")
    assert len(set(boxes)) == 6


def test_a_year_has_a_heat_map_that_is_drawn_for_print(opened, solved):
    path = solved(over(f'{YEAR}; timezone = "Europe/Rome"'))
    assert path.stat().st_size < 5.5e6
    page = opened(path, draw=False)
    assert page.locator("figure.map .plot-container").count() == 0
    assert page.pdf().startswith(b"%PDF")
    assert page.locator(".chart .plot-container").count() == page.locator(".chart").count() == 4

    cells = traces(page, "map")[0]
    assert [row[40] for row in cells["z"]] == approx(list(range(10, 34)))
    assert [row[200] for row in cells["z"]] == approx(list(range(10, 34)))
    assert cells["z"][2][cells["x"].index("2023-03-26")] is None  # the clocks skip that hour
    chart = page.locator("figure.dispatch .chart")
    assert chart.evaluate("chart => chart.layout.width") == 940  # before anything can scroll it into view

    page.select_option("select", "shadow price")
    wait_until(page, "map", "Math.abs(chart.data[0].z[3][40] - 13) > 1")
    assert traces(page, "map")[0]["z"][3][40] == approx(0.2)
    assert on_screen(chart).evaluate("chart => chart.layout.width") > 940


def test_a_year_zooms_from_daily_means_to_steps(opened, solved):
    page = opened(solved(over(f'{YEAR}; timezone = "Europe/Rome"')), draw=False)
    chart = on_screen(page.locator("figure.dispatch .chart"))
    assert series(page, "dispatch")["grid"][:3] == approx([21.5] * 3)
    assert "local time (Europe/Rome); means over 24 h" in titles(page, "dispatch")
    box = chart.locator(".nsewdrag").first.bounding_box()
    page.mouse.move(box["x"] + box["width"] * 0.52, box["y"] + 50)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] * 0.56, box["y"] + 50, steps=3)
    page.mouse.up()
    wait_until(page, "dispatch", "!chart.textContent.includes('means')")
    grid = next(t for t in traces(page, "dispatch") if t["name"] == "grid")
    assert grid["x"][0].startswith("2023-07")
    assert grid["y"][:-1] == approx([10 + int(stamp[11:13]) for stamp in grid["x"][:-1]])
    page.click("[data-zoom=all]")
    wait_until(page, "dispatch", "chart.textContent.includes('means')")
    page.click("[data-zoom=peak]")
    wait_until(page, "dispatch", "!chart.textContent.includes('means')")
    assert len(series(page, "dispatch")["grid"]) == 169


def test_weighted_periods_over_several_years(opened, solved):
    page = opened(solved(over("steps = 48; step = 1 h; weights = [300, 65]; years = 2", "year * 10 kW")))
    marks = page.locator(".annotation-text").all_text_contents()
    assert marks[1:3] == ["year 1period 2× 65", "year 2period 1× 300"]
    assert series(page, "dispatch")["grid"][:-1] == approx([10] * 48 + [20] * 48)
    assert rows(page, "#sizes")[1] == "grid 20 kW optimised +10 kW in year 1 +10 kW in year 2"
    assert "grid → elec: 262.8 MWh" in ribbons(page)
    assert page.locator("figure.map").count() == 0


def test_typical_days_are_marked_and_fill_the_calendar(opened, reported):
    pytest.importorskip("scipy")
    text = over(
        'start = "2023-01-17"; steps = 720; step = 1 h; typical_days = 3', "(month * 100 + hour) * 1 kW"
    )
    page = opened(reported("solve", text, "--verify"))
    assert "typical days stand for the calendar" in page.locator(".notice").first.inner_text()
    assert "All demand is met" in page.locator("#verification").inner_text()
    assert traces(page, "map")[0]["z"][5] == approx([105] * 15 + [205] * 15)


def test_a_carrier_that_is_no_energy_has_its_own_sankey(opened, solved):
    page = opened(solved(FUELS))
    assert ribbons(page, 0) == {
        "engine (from gas) → elec: 20 kWh",
        "elec → pump: 20 kWh",
        "pump gain → pump: 50 kWh",
        "pump → heat: 30 kWh",
        "pump → cool: 40 kWh",
        "heat → rooms: 30 kWh",
        "cool → fridge: 40 kWh",
    }
    assert ribbons(page, 1) == {"mains → gas: 5 Sm3", "gas → engine (to elec): 5 Sm3"}
    assert series(page, "dispatch")["pump"][:-1] == approx([-10, -10])
    assert {"flow (Sm3/h)", "price (EUR/Sm3)"} < titles(page, "dispatch", 3)


def test_a_loop_is_cut_and_widths_are_to_scale(opened, solved):
    page = opened(solved(LOOP))
    assert {"cell → on to elec: 10 kWh", "back from cell → elec: 10 kWh"} < ribbons(page)
    nodes = page.locator(".sankey g").evaluate_all(
        "all => all.map(g => [g.children[1].textContent, g.children[0].height.baseVal.value])"
    )
    assert [dict(nodes)[name] / dict(nodes)["load"] for name in ("elec", "sun", "h2")] == approx(
        [5, 4, 2], rel=0.01
    )


def test_no_line_of_the_diagram_crosses_a_box(opened, solved):
    page = opened(solved(PLANT + "converter chp: gas -> elec at 30%, heat at 50%\nsink dump: heat\n"), False)
    shapes = "all => all.map(one => one.getBoundingClientRect().toJSON())"
    boxes = page.locator(".box rect").evaluate_all(shapes)
    lines = page.locator(".diagram > path").evaluate_all(shapes)
    assert len(boxes) == 8
    for a, b in [*combinations(boxes, 2), *((box, line) for box in boxes for line in lines)]:
        across = min(a["right"], b["right"]) - max(a["left"], b["left"])
        assert across < 2 or a["bottom"] < b["top"] or b["bottom"] < a["top"]


def test_hubs_and_links(opened, solved):
    page = opened(solved(district(3)))
    assert page.locator(".link").count() == 2
    # 87.6 MWh reach each house, so 87.6 / 0.99 enter the second pipe, and (87.6 + 88.48) / 0.99 the first.
    assert {"h0.plant → heat: 177.9 MWh", "heat → links (net): 2.663 MWh"} < ribbons(page, 0)
    assert "heat → pipe2 (out): 88.48 MWh" in ribbons(page, 2)
    assert page.locator("figure.dispatch .plot-container").count() == 3


def test_a_hundred_hubs_draw_only_what_is_unfolded(opened, solved):
    page = opened(solved(district(100)))
    assert page.locator("figure.dispatch").count() == 100
    assert page.locator("figure.dispatch .plot-container").count() == 1
    assert "heat → rooms: 8,672 MWh" in ribbons(page)
    last = page.locator("#operation details").last
    last.locator("summary").click()
    on_screen(last.locator(".chart"))
    assert series(page, "dispatch", 99)["rooms"] == approx([-10] * 25)


def test_series_past_the_budget_are_left_out_with_a_note(solved, monkeypatch):
    monkeypatch.setattr(single, "_MOST_VALUES", 1)
    text = solved(district(3)).read_text("utf-8")
    assert text.count("series are left out") == 2
    assert text.count('<figure class="dispatch">') == 1


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("source grid: elec { size = 1 kW }", "infeasible"),
        ("source grid: elec\nsink sale: elec { cost -= 1 EUR/kWh * flow }", "unbounded"),
    ],
)
def test_no_solution_shows_the_explanation(opened, reported, change, words):
    text = f"{HEAD}time {{ steps = 2; step = 1 h }}\ndemand load: elec = 5 kW\n{change}\n"
    page = opened(reported("solve", text, status=3))
    assert words in page.locator(".lead").inner_text()
    assert page.locator(".note.error").first.inner_text().startswith("error[E06")
    assert page.locator(".box", has_text="grid").count() == 1


def test_files_are_those_that_were_solved(tmp_path):
    table = b"load [kW]\n1\n2\n"
    (tmp_path / "site.csv").write_bytes(table)
    (tmp_path / "prices.hub").write_text("param fee = 1 EUR/kWh # a < b & c\n")
    text = 'import "prices.hub"\ndata site = "site.csv"\n' + over("steps = 2; step = 1 h", "site.load")
    (tmp_path / "plant.hub").write_text(text)
    model = ehdsl.load(tmp_path / "plant.hub")
    result = model.solve()
    (tmp_path / "prices.hub").write_text("# edited later\n")
    write_report(tmp_path / "report.html", model, result)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "param fee = 1 EUR/kWh # a &lt; b &amp; c" in page
    assert "edited later" not in page
    assert hashlib.sha256(table).hexdigest() in page
    for target in ("plant.hub", "absent/report.html"):
        with pytest.raises(ehdsl.ModelError, match="cannot write"):
            write_report(tmp_path / target, model, result)
    assert (tmp_path / "plant.hub").read_text() == text


def test_the_hour_that_the_clocks_repeat_is_stacked_twice(opened, solved):
    time = 'start = "2023-10-29"; steps = 6; step = 1 h; timezone = "Europe/Rome"'
    text = over(time, "[1, 2, 3, 4, 5, 6] kW") + "source sun: elec { size = 1 kW }\n"
    chart = opened(solved(text)).locator("figure.dispatch .chart")
    tops = chart.evaluate("chart => chart.calcdata.find(c => c[0].trace.name == 'sun').map(point => point.y)")
    assert tops[:-1] == approx([1, 2, 3, 4, 5, 6])


def test_a_model_in_which_nothing_flows(opened, solved):
    page = opened(solved(over("steps = 2; step = 1 h", "0 kW")))
    assert "Nothing flows" in page.locator("#flows").inner_text()
    assert page.locator(".box.idle").count() == 2


def test_plant_that_is_bought_is_not_drawn_as_unused(opened, solved):
    """Nothing flows through the sockets. The charge for them stands outside any component."""
    more = "sink sockets: elec { size = 5 kW .. 9 kW; constraint shut: flow <= 0 kW }"
    more += "\ncost += 1 EUR/kWh * sockets.size"
    page = opened(solved(over("steps = 2; step = 1 h", "1 kW") + more))
    assert page.locator(".box.idle").count() == 0
    assert "Other charges" in page.inner_text("main")
    assert "top level" not in page.inner_text("main")


def test_report_of_another_solvers_solution(opened, reported, tmp_path):
    import highspy

    load(PLANT).write(tmp_path / "plant.lp")
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(tmp_path / "plant.lp"))
    solver.run()
    solver.writeSolution(str(tmp_path / "plant.sol"), 0)
    page = opened(reported("read", PLANT, tmp_path / "plant.sol"))
    assert page.locator(".card strong").first.inner_text() == "6.140 EUR"
