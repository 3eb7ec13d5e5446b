import pytest

from tests.lsp.support import MODEL

FAMILY = "source van[n in 1 .. 2]: elec { param seats = 3; size = n * 1 kW }\n"


@pytest.mark.parametrize(
    ("part", "offered"),
    [
        ("k|", {"kpi", "report"}),
        ("report { | }", {"title", "headline", "source"}),
        ("carrier steam { | }", {"label", "color"}),
        ("param p = sum(v.| for v in van)", {"flow", "seats"}),
        ("param p = sum(1 for v in |)", {"van"}),
        ("param p = van[1].|", {"flow", "seats"}),
        ('param p = van["|"]', {"1", "2"}),
        ("scenario s { van.| }", {"seats", "size"}),
        ("param p = total(grid.flow, |)", {"week", "last"}),
        ("param p = hol|", {"holiday"}),
        ("source more[k in 1 .. 2]: elec { size = | }", {"k"}),
    ],
)
def test_completion(editor, part, offered):
    found = editor.ask("completion", MODEL + FAMILY + part)
    assert offered <= {item["label"] for item in (found["items"] if isinstance(found, dict) else found)}


@pytest.mark.parametrize(
    ("part", "fact"),
    [
        ("param p = sum(v.size for v in v|an)", "2 members"),
        ("param p = sum(v.se|ats for v in van)", "`3`"),
        ("kpi sh|are in % = total(van[1].flow) / total(van[2].flow)", "after the solve"),
        ("source s: elec { ret|ire = false }", "leaves at the end"),
    ],
)
def test_hover(editor, part, fact):
    assert fact in editor.ask("hover", MODEL + FAMILY + part)["contents"]["value"]
