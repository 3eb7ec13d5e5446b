"""Families of components, hubs, links, variables and constraints, and sums over sets."""

import csv
import json
import re

import pytest

from ehdsl import ModelError
from tests.maths.support import hub, reaches
from tests.support import codes, errors, load, run, warnings

PLANTS = "name,size [kW],price [EUR/kWh],site\nold,10,3,north\nnew,20,1,south\nspare,30,2,north\n"
FAMILY = """data plants = "plants.csv"; demand load: elec = 45 kW
source plant[p in plants]: elec { size = p.size; cost += p.price * flow }
"""


def with_plants(more="", table=PLANTS, **options):
    return load(
        hub(FAMILY + more),
        {"plants.csv": table, "two.csv": PLANTS.replace("old,10,3", "big,99,0")},
        **options,
    )


def test_members_are_named_by_their_keys_in_the_tables_order():
    result = reaches(with_plants("source last: elec { size = 0 kW }"), 20 + 50)
    assert list(result.sizes) == ["plant[old]", "plant[new]", "plant[spare]", "last"]


@pytest.mark.parametrize(
    ("more", "cost"),
    [
        ('constraint c: plant["new"].flow <= 10 kW', 10 + 60 + 15),
        ("constraint c[p in plants]: plant[p.name].flow >= 5 kW", 15 + 20 + 40),
        ("constraint c[m in plant]: m.flow >= m.size / 2", 15 + 20 + 40),
        ('constraint c: sum(plant[p].flow for p in plants where p.site == "north") >= 30 kW', 15 + 60),
        ("constraint c: max(m.flow for m in plant) <= 18 kW", 18 + 36 + 27),
        ("cost += 1 EUR/kW/h * min(p.size for p in plants) + sum(1 EUR/h for n in 3 .. 1)", 80),
        ("var x[n in 1 .. 3] in EUR = n * 1 EUR ..; cost += sum(x[n] for n in [1, 3]) / 1 h", 74),
        ("cost += rows(plants) * 1 EUR/h", 73),
    ],
)
def test_reaching_members(more, cost):
    reaches(with_plants(more), cost)


@pytest.mark.parametrize(
    ("overrides", "cost"),
    [
        ('plant["new"].enabled = false; load.flow = 35 kW', 75),
        ("plant.size = 2 * plant.size", 50),
        ('plant["new"].size = 5 kW; plant.size = 40 kW', 85),
        ('plants = "two.csv"', 0),
    ],
)
def test_overrides(overrides, cost):
    reaches(with_plants(f"scenario s {{ {overrides} }}", scenario="s"), cost)


def test_a_later_override_of_the_family_wins():
    scenario = 'scenario s { plant["new"].size = 5 kW }'
    reaches(with_plants(scenario, scenario="s", overrides={"plant.size": "45 kW"}), 45)


def test_the_number_of_members_follows_a_param():
    body = """param count = 2; demand load: elec = 25 kW; source grid: elec { cost += 1 EUR/kWh * flow }
    type Engine = source elec { param n = 99; size = 10 kW; optional = true }
    source engine[n in 1 .. count]: Engine { cost += n * 2 EUR/h * built }
    constraint in_order[n in 1 .. count]: engine[n].built <= if n > 1 then engine[n - 1].built else 1"""
    reaches(hub(body), 6 + 5)
    reaches(load(hub(body), overrides={"count": 1}), 2 + 15)


NETWORK = """data houses = "houses.csv"; data pipes = "pipes.csv"; data meters = "meters.csv"
type Boiler = source heat { param price = 1 EUR/kWh; cost += price * flow }
type Big = Boiler { size = 100 kW }
hub works { source waste: Big { price = 0 } }
hub house[h in houses]: House { load = meters[h.name]; count = h.boilers }
type House = hub {
  param load; param count
  demand rooms: heat = load
  source boiler[n in 1 .. count]: Boiler { size = 20 kW }
}
link pipe[p in pipes]: heat from p.start to p.end { size = if p.limit == none then none else p.limit }
"""
TABLES = {
    "houses.csv": "name;boilers\nTown Hall;2\n7;1\n",
    "pipes.csv": "name,start,end,limit [kW]\na,works,Town Hall,\nb,Town Hall,7,4\n",
    "meters.csv": "Town Hall [kW],7 [kW]\n30,10\n",
}


def test_hubs_and_links_from_tables():
    result = reaches(load(hub(NETWORK), TABLES), 6)
    assert result.series["house[7].boiler[1].flow"] == pytest.approx([6])


def test_a_sum_over_a_type_has_its_enabled_components_in_every_hub():
    text = hub(NETWORK + "kpi plant = sum(b.size for b in Boiler); kpi homes = sum(1 for h in House)")
    assert load(text, TABLES).solve().kpis == {"plant": 160, "homes": 2}
    overrides = {'house["Town Hall"].boiler[2].enabled': False}
    assert load(text, TABLES, overrides=overrides).solve().kpis["plant"] == 140


def test_a_scenario_adds_to_every_member_or_to_one():
    more = """scenario every { source house.stove: heat { size = 1 kW } }
    scenario one { source house[7].stove: heat { size = 2 kW }; house.boiler.price = 2 EUR/kWh }"""
    reaches(load(hub(NETWORK + more), TABLES, scenario="every"), 5)
    reaches(load(hub(NETWORK + more), TABLES, scenario="one"), 8)


def test_a_cell_picks_a_carrier():
    body = """data t = "t.csv"; demand load: heat = 12 kW
    type Boiler = converter fuel -> heat at 50% {
      param fuel; size = 10 kW; rated = heat; cost += 1 EUR/kWh * fuel }
    converter boiler[r in t]: Boiler { fuel = r.fuel }
    source supply[r in t]: r.fuel { cost += r.price EUR/kWh * flow }"""
    reaches(load(hub(body), {"t.csv": "name,fuel,price\na,gas,1\nb,elec,2\n"}), 20 * 2 + 4 * 3)


@pytest.mark.parametrize(
    "table",
    [
        PLANTS.replace(",", ";").replace(";3;", ";3,0;"),
        "Our plants\n\n" + PLANTS + "\n\n",
        PLANTS.replace(" [kW]", "").replace(" [EUR/kWh]", "").replace("site\n", "site\n,kW,EUR/kWh,\n"),
        PLANTS.replace("old", "#1").replace("new", "NA").replace("spare", "2024-01-01"),
    ],
)
def test_tables_as_people_save_them(table):
    reaches(with_plants(table=table), 70)


@pytest.mark.parametrize(
    ("old", "new", "code", "words"),
    [
        ("spare", "old", "E0212", "plants.csv, line 4"),
        ("spare", "", "E0212", "plants.csv, line 4"),
        ("spare", "Total", "E0524", "plants.csv, line 4"),
        ("spare", "Total (2 plants)", "E0524", "plants.csv, line 4"),
        ("20,1", "twenty,1", "E0205", r"`plant\[new]`, from .*plants.csv, line 3"),
        ("20,1", "20,free", "E0507", "plants.csv, line 3"),
        ("20,1", ",1", "E0508", "plants.csv, line 3"),
        ("20,1", "-20,1", "E0404", r"`plant\[new]`, from .*plants.csv, line 3"),
        ("20,1", "20,1,5", "E0510", "plants.csv, line 3"),
        ("price", "cost", "E0505", "plants.csv, line 2"),
    ],
)
def test_a_faulty_table_names_its_line(old, new, code, words):
    (found,) = errors(hub(FAMILY), {"plants.csv": PLANTS.replace(old, new)})
    assert found.code == code and re.search(words, found.message)


@pytest.mark.parametrize("name", ["Town Hal", "works"])
def test_a_link_to_a_hub_that_is_not_there_or_is_there_twice(name):
    tables = TABLES | {"pipes.csv": TABLES["pipes.csv"].replace("b,Town Hall", f"b,{name}")}
    if name == "works":
        tables |= {
            "houses.csv": TABLES["houses.csv"] + "works;1\n",
            "meters.csv": "Town Hall [kW],7 [kW],works [kW]\n3,1,1\n",
        }
    (found,) = errors(hub(NETWORK), tables)
    assert found.code == "E0213" and "pipes.csv, line" in found.message


@pytest.mark.parametrize(
    "body",
    [
        "size = n",
        "size = 1 kW; cost += 1 EUR * flow",
        "sise = 1 kW",
        "size = 0 ..; min_load = 9%; cost -= 1 EUR/kW/h * size",
        "size = n * 1 kW + 1 EUR",
    ],
)
def test_one_mistake_in_500_members_is_one_message(body):
    (found,) = errors(hub(f"sink dump: elec; source s[n in 1 .. 500]: elec {{ {body} }}"))
    assert "s[1]" in found.message


@pytest.mark.parametrize(
    ("more", "code"),
    [
        ('constraint c: plant["nwe"].flow <= 0', "E0213"),
        ("constraint c: plant.flow <= 0", "E0205"),
        ('scenario s { plant["nwe"].size = 0 }', "E0213"),
        ("scenario s { plant.sise = 0 }", "E0204"),
        ("scenario s { load[1].flow = 0 }", "E0205"),
        ('scenario s { source plant["old"]: elec }', "E0205"),
        ("constraint c: sum(m.flow for m in plant where hour < 1 or m.flow > 0) <= 0", "E0402"),
        ("constraint c: sum(m.flow for m in load) <= 0", "E0205"),
        ("constraint c: total(m.flow for m in plant) <= 0", "E0409"),
        ("constraint c: max(1 kW for n in 2 .. 1) <= 0", "E0405"),
        ("constraint c[n in 1 .. 2.5]: 0 <= 0", "E0404"),
        ("source s[n in 1 .. 2]: elec { param n = 1 }", "E0202"),
        ("source s[n in 1 .. sum(1 for m in s)]: elec", "E0207"),
        ("type T = source elec; source s[m in T]: elec", "E0207"),
        ("source s[n in 1 .. 1e9]: elec", "E0801"),
        ("param p = sum(sum(1 for a in 1 .. 50000 where false) for b in 1 .. 50000)", "E0801"),
    ],
)
def test_mistakes(more, code, monkeypatch):
    monkeypatch.setattr("ehdsl.limits.STATEMENTS", 120_000)
    with pytest.raises(Exception, match=code) as caught:
        with_plants(more, scenario="s" if "scenario" in more else None)
    assert [own for own in codes(caught.value.diagnostics) if own[0] == "E"] == [code]


def test_keys_stay_text_in_every_output(tmp_path):
    keys = ["=1+1", 'say "hi"', "a b", "a_b", "<b>x</b>", "1.5"]
    with (tmp_path / "t.csv").open("w", newline="") as file:
        csv.writer(file).writerows([["name", "price"], *([key, k] for k, key in enumerate(keys, 1))])
    body = (
        'data t = "t.csv"; demand load: elec = 6 kW; source s[r in t]: elec { size = 1 kW; '
        "cost += r.price EUR/kWh * flow }"
    )
    (tmp_path / "m.hub").write_text(hub(body))
    done = run("solve", "m.hub", "--json", "-o", "out", "--report", "r.html", cwd=tmp_path)
    assert list(json.loads(done.stdout)["sizes"]) == [f"s[{key}]" for key in keys]
    with (tmp_path / "out/sizes.csv").open(newline="") as file:
        assert [row[0] for row in csv.reader(file)][1:] == [f"s[{key}]" for key in keys]
    assert "<b>x</b>" not in (tmp_path / "r.html").read_text("utf-8")
    model = load(hub(body), {"t.csv": (tmp_path / "t.csv").read_text()})
    reaches(model, 21)
    assert "s[a b].flow" in model.explain('s["a b"]') and "s[1.5].flow" in model.explain("s")


def test_a_table_may_begin_in_a_later_column():
    table = "".join(f",{line}\n" for line in PLANTS.splitlines())
    assert list(reaches(with_plants(table=table), 70).sizes) == ["plant[old]", "plant[new]", "plant[spare]"]
    with pytest.raises(ModelError, match="may sum up the others"):
        with_plants(table=table + ",Total,60,2,\n")


@pytest.mark.parametrize("test", ['p.site == "north"', '"north" != p.site', 'p.site in ["north", "east"]'])
@pytest.mark.parametrize(("cell", "expected"), [("North", ["W0206"]), ("north.", ["W0206"]), ("west", [])])
def test_a_text_that_is_nearly_the_same_gets_a_warning(test, cell, expected):
    more = f"kpi count = sum(1 for p in plants where {test})"
    assert warnings(with_plants(more, PLANTS.replace("3,north", f"3,{cell}"))) == expected


def test_a_line_of_units_may_hold_only_dashes():
    reaches(with_plants(table=PLANTS.replace("old,", ",-,-,\nold,")), 70)


def test_a_cell_of_1_or_0_is_a_condition():
    """So are a workbook's TRUE and FALSE. Only the old plant must give 10 kW."""
    table = PLANTS.replace("3,north", "3,1").replace("south", "0").replace("north", "0")
    more = "constraint c[p in plants where p.site]: plant[p].flow >= 10 kW"
    reaches(with_plants(more, table), 30 + 20 + 30)
