import pytest

from tests.lsp.support import LIBRARY, MODEL
from tests.support import ROOT


def marked(part, text=MODEL):
    """Put the cursor where the text has this part, or else add the part at the end."""
    plain = part.replace("|", "")
    return text.replace(plain, part, 1) if plain in text else text + part


@pytest.mark.parametrize(
    ("part", "facts"),
    [
        ("pri|ce * flow", ["param price = 2 * 30 EUR/MWh", "`60 EUR/MWh`", "supplier bills.\nInvented."]),
        ("param |price", ["`60 EUR/MWh`"]),
        ("price * fl|ow", ["mains.flow", "unit: `kW`", "carrier: `gas`", "depends on decisions"]),
        ("stove.g|as", ["flow stove.gas", "unit: `kW`", "carrier: `gas`"]),
        ("site.heat_de|mand", ["between `10 kW` and `33 kW` (24 values)", "Heat Demand [kW]"]),
        ('param t = site["Air (d|egC)"]', ["between `-5 degC` and `18 degC`"]),
        ("param t = site.HeatDe|mand", ["Heat Demand [kW]"]),
        ("si|ze = 0", ["from `0 MW` to `2 MW`", "carrier: `heat`", "a range is a decision"]),
        ("cap|ex = 50", ["`50 EUR/kW`", "The price per size."]),
        ("param e = stove.effic|iency", ["`80%`", "Heat per fuel."]),
        (
            "stove: St|ove",
            ["burns anything", "`efficiency = 80%`: Heat per fuel.", "`capex` (must be given)"],
        ),
        ("carrier wa|ter", ["amounts in `m3`, flows in `m3/h`"]),
        ("minimize co|st", ["unit: `EUR`"]),
        ("9 M|Wh", ["1 MWh is 1,000 kWh"]),
        ("param v = 2 b|bl", ["1 bbl is 0.159 m3"]),
        ("tot|al(", ["the integral over time"]),
        ("data si|te", ["24 rows", "`heat_demand`"]),
        ('import "pla|nts.hub"', ["plants.hub"]),
        ("sink s: heat { param price = 2 * pr|ice }", ["`60 EUR/MWh`"]),
        ("sink s: heat { cost += pr|ice * ", ["`60 EUR/MWh`"]),
        ("scenario more { sink s: heat { cost += price * fl|ow } }", ["carrier: `heat`"]),
    ],
)
def test_hover(editor, part, facts):
    text = editor.ask("hover", marked(part))["contents"]["value"]
    assert [fact for fact in facts if fact not in text] == [], text


@pytest.mark.parametrize(
    ("part", "fact"),
    [("at effi|ciency", "`80%`"), ("invest(ca|pex", "The price per size."), ("life|time", "`10 yr`")],
)
def test_hover_inside_a_type_of_a_library(editor, part, fact):
    assert fact in editor.ask("hover", marked(part, LIBRARY), "plants.hub")["contents"]["value"]


@pytest.mark.parametrize("part", ["# What the pri|ce", "15|9 L", "param z = nowh|ere", "mini|mize"])
def test_nothing_to_say(editor, part):
    assert editor.ask("hover", marked(part)) is None
    assert editor.ask("definition", marked(part)) is None


@pytest.mark.parametrize(
    ("part", "name", "line"),
    [
        ("pri|ce * flow", "model.hub", 9),
        ("dear { pri|ce", "model.hub", 9),
        ("total(sto|ve", "model.hub", 13),
        ("mains: g|as", "model.hub", 2),
        ("param v = 2 b|bl", "model.hub", 5),
        ("scenario worse: de|ar { }", "model.hub", 19),
        ("stove: St|ove", "plants.hub", 3),
        ("cap|ex = 50", "plants.hub", 6),
        ('"pla|nts.hub"', "plants.hub", 0),
        ('import "plants.hub" as own\nstore s: own.Ta|nk', "plants.hub", 11),
        ("site.heat_de|mand", "site.csv", 0),
        ('"si|te.csv"', "site.csv", 0),
    ],
)
def test_definition(editor, part, name, line):
    found = editor.ask("definition", marked(part))
    assert (found["uri"], found["range"]["start"]["line"]) == (editor.uri(name), line)


def test_definition_in_the_standard_library(editor):
    path = ROOT / "stdlib" / "heat.hub"
    assert editor.ask("definition", marked("std.he|at"))["uri"] == path.as_uri()
    found = editor.ask("definition", marked("boiler: Boi|ler"))
    assert found["uri"] == path.as_uri()
    assert path.read_text().split("\n")[found["range"]["start"]["line"]].startswith("type Boiler ")


@pytest.mark.parametrize(
    ("addition", "offered", "left_out"),
    [
        ("|", "converter carrier scenario", "size kW"),
        ("store s: heat {\n  |\n}", "duration loss cost param", "min_load carrier"),
        ("store s: heat {\n  dur|", "duration", "min_load"),
        ("converter s: Stove { |", "capex efficiency fuel min_load", "duration"),
        ("converter s: Stove {\n  size = 1 kW\n  |\n}", "capex", "kW"),
        ("converter s: |", "Stove Boiler gas", "Tank price"),
        ("store s: |", "Tank heat", "Stove"),
        ("converter s: gas -> |", "heat elec", "Stove price"),
        ("converter s: gas -> heat at 1, |", "elec", "price"),
        ("converter s: gas -> heat at |", "price", "Stove"),
        ("converter s: Stove { rated = | }", "heat gas", "price"),
        ("converter s { mode m: gas -> heat at 1 { | } }", "min_load", "exclusive"),
        ("type T = Stove { cost += | }", "capex size invest price", "Stove"),
        ("type T = |", "Stove Tank converter", "gas"),
        ("param p = 5 |", "kW MWh EUR bbl", "price"),
        ("param p = 5 EUR/|", "kWh yr", "price"),
        ("param p = 5 EUR / |", "price", "kWh"),
        ("carrier c in |", "Sm3", "price"),
        ("param p = site.|", "heat_demand air", "price sheet"),
        ("param p = stove.|", "gas heat size on capex", "elec level"),
        ("param p = total(mains.flow, |", "day month", "price"),
        ("param p = time.|", "step span", "price"),
        ('data d = "site.csv" { | }', "sheet timezone", "size"),
        ('data d = "|"', "site.csv", "plants.hub"),
        ('import "|', "plants.hub", "site.csv"),
        ("import std.|", "heat storage", "gas"),
        ("scenario s { stove.| }", "size enabled capex", "gas on"),
        ("scenario s { time.| }", "steps", "span"),
        ("hub a { }\nlink l: heat from |", "a", "heat"),
        ("param |", "", "price kW"),
        ("sink s: heat { size = 0 ..| }", "", "price kW"),
        ("# pr|", "", "price"),
    ],
)
def test_completion(editor, addition, offered, left_out):
    labels = {item["label"] for item in editor.ask("completion", MODEL + addition)}
    assert set(offered.split()) <= labels
    assert not set(left_out.split()) & labels


@pytest.mark.parametrize(
    ("line", "label", "completed"),
    [
        ("param p = 5 EUR/k|", "kWh", "param p = 5 EUR/kWh"),
        ("param p = site.he| * 2", "heat_demand", "param p = site.heat_demand * 2"),
        ('param p = site["Heat D|"]', "Heat Demand [kW]", 'param p = site["Heat Demand [kW]"]'),
    ],
)
def test_completion_replaces_what_is_typed(editor, line, label, completed):
    (edit,) = [item["textEdit"] for item in editor.ask("completion", MODEL + line) if item["label"] == label]
    start, end = (edit["range"][side]["character"] for side in ("start", "end"))
    plain = line.replace("|", "")
    assert plain[:start] + edit["newText"] + plain[end:] == completed


def test_outline(editor):
    text = (
        "carrier a, b\nhub north {\n  sink dump: a { param p = 1; size = 2 }\n}\nparam half = (\nminimize x\n"
    )

    def names(symbols):
        return [(s["name"], names(s["children"])) if s["children"] else s["name"] for s in symbols]

    found = names(editor.ask("documentSymbol", text))
    assert found == ["a", "b", ("north", [("dump", ["p"])]), "half", "minimize"]


def test_formatting(editor):
    options = {"tabSize": 8, "insertSpaces": False}
    (edit,) = editor.ask("formatting", "param a=1\nparam b=2#😀", options=options)
    assert edit["newText"] == "param a = 1\nparam b = 2  #😀\n"
    assert edit["range"] == {"start": {"line": 0, "character": 0}, "end": {"line": 1, "character": 12}}
    assert editor.ask("formatting", "param a=(1", options=options) == []
