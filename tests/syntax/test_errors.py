import pytest

from ehdsl import limits
from ehdsl.syntax import tree
from tests.syntax.support import parsed, statements

# A model with one mistake, which starts at the `§`; the code; and words of the message or hint.
MISTAKES = [
    ("converter b: gas ->§", "E0103", "expected a carrier after `->`"),
    ("param x = 1 +§", "E0103", "expected a value after `+`"),
    ("source a: b {\n  size =§\n  rated = c\n}", "E0103", "expected a value"),
    ("source grid §elec { x = 1 }", "E0103", "expected `:` after `grid`"),
    ("x = 0.28 EUR/kWh §flow", "E0103", "`*` missing"),
    ("x = 2 §(a + b)", "E0103", "`*` missing"),
    ("x = 2 §site.heat", "E0103", "`*` missing"),
    ("x = a §kW", "E0103", "`(a) kW`"),
    ("x = 500 k §W", "E0103", "write `kW`"),
    ("metric c in EUR §/ kW", "E0103", "no space"),
    ("x = 1 §200 kW", "E0103", "`1_200`"),
    ("constraint c: a §= b", "E0103", "`==`"),
    ("x = if a §= 1 then 2 else 3", "E0103", "`==`"),
    ("x = if a > 1 than §2 else 3", "E0103", "did you mean `then`"),
    ("x = if a then 2§", "E0103", "`else`"),
    ("constraint c: 1 < a §< 2", "E0103", "do not chain"),
    ("x = a *§* 2", "E0103", "`^`"),
    ("x = §{1, 2}", "E0103", "expected a value"),
    ("source a: b { x = 1§, y = 2 }", "E0103", "`;`"),
    ("source a: b { size§: 5 kW }", "E0103", "expected `=`"),
    ("source a: b §x = 1 }", "E0103", "source grid: elec {"),
    ("x = §(1 + 2\ny = 3", "E0104", "`(` is never closed"),
    ("x = §[1, 2,\n  3,", "E0104", "`[` is never closed"),
    ("source a: b { x = §(1; y = 2 }", "E0104", "`(` is never closed"),
    ("x = [1, 2§)", "E0104", "expected `]`"),
    ("x = 1 + 2§)", "E0104", "closes nothing"),
    ("§}", "E0104", "closes nothing"),
    ("source a: b §{\n  x = 1\nsource c: d {\n  y = 2\n}", "E0104", "`{` is never closed"),
    ("source a: b §{\nx = 1\nsink c: d", "E0104", "`{` is never closed"),
    ("hub h {\n  source a: b §{\n    x = 1\n}", "E0104", "`{` is never closed"),
    ("source a: b§\n  x = 1\n}", "E0104", "expected `{`"),
    ("x = 1 §// one", "E0105", "`#`"),
    ('data d = §"a.csv { x = 1 }', "E0105", "not closed"),
    ("x = §'a'", "E0105", '"a"'),
    ("x = 1  # one§\u2028y = 2", "E0105", "line break"),
    ("x = 0§...5", "E0105", "`..`"),
    ("x = 3 §× 4", "E0105", "`*`"),
    ("x = §0,35", "E0106", "`0.35`"),
    ("cost += §0,35 EUR/kWh * flow", "E0106", "`0.35`"),
    ("x = §1,200 kW", "E0106", "`1.200` or `1_200`"),
    ("x = §1.200,5", "E0106", "`1_200.5`"),
    ("converter b: a -> c at §0,92", "E0106", "`0.92`"),
    ("x = [§1,5; 2,5]", "E0106", "`1.5`"),
    ("x = max(a,§0,05)", "E0106", "`0.05`"),
    ("x = §1e999", "E0106", "too large"),
    ("x = §1e-999", "E0106", "too small"),
    ("x = §1.200.000", "E0106", "one decimal point"),
    ("param §data = 3", "E0107", "reserved"),
    ("carrier elec, §source", "E0107", "reserved"),
    ("source §to: elec { x = 1 }", "E0107", "reserved"),
    ("§unit = 3", "E0107", "reserved"),
    ("x = 2 * §time", "E0107", "time.step"),
    ("§sorce grid: elec { x = 1 }", "E0108", "did you mean `source`"),
    ("§minimise cost", "E0108", "did you mean `minimize`"),
    ("x = 1\n  §+ 2", "E0108", "at its end"),
    ("x = [§0,35, 0,4]", "W0101", "`0.35`"),
    ("x = min(a,§1,200 kW)", "W0101", "`1_200`"),
]


@pytest.mark.parametrize(("text", "code", "words"), MISTAKES)
def test_one_mistake_gives_one_message_and_spares_the_rest(text, code, words):
    file = parsed(text.replace("§", "") + "\nparam last = 1\n")
    (diagnostic,) = file.diagnostics
    assert (diagnostic.code, diagnostic.span.start) == (code, text.index("§"))
    assert words in f"{diagnostic.message} {diagnostic.hint}"
    assert file.statements[-1].span.text == "param last = 1"


def test_mistakes_are_found_together():
    file = parsed("\n".join(text.replace("§", "") for text, _, _ in MISTAKES if "{" not in text))
    expected = [code for text, code, _ in MISTAKES if "{" not in text]
    assert [diagnostic.code for diagnostic in file.diagnostics] == expected


@pytest.mark.parametrize(
    "text", ["[30,0,90]", "[10,20]", "[1,2,3, 4,5,6]", "max(0,5 kW)", "[0, 35]", "[0.5,1.5]"]
)
def test_commas_beyond_doubt(text):
    assert statements(f"x = {text}")


def test_a_faulty_statement_is_broken_in_its_body():
    (component,) = parsed("source a: b {\n  size = 1 +* c\n  rated = d\n}").statements
    broken, valid = component.definition.body
    assert (broken.span.text, broken.keyword, broken.words) == ("size = 1 +* c", "", {"size", "c"})
    assert isinstance(valid, tree.Assignment)


def test_the_body_of_a_faulty_head_is_still_read():
    file = parsed("source a b {\n  size = * c\n}")
    (broken,) = file.statements
    assert [diagnostic.line for diagnostic in file.diagnostics] == [1, 2]
    assert broken.words == {"source", "a", "b", "size", "c"}


@pytest.mark.parametrize(
    ("text", "keyword", "names"),
    [
        ("param p = 1 +", "param", ["p"]),
        ("carrier a b, c", "carrier", ["a", "b", "c"]),
        ("sorce grid: elec", "source", ["grid"]),
        ("boiler b: gas", "", ["b"]),
        ("chp.size = )", "", ["chp"]),
        ("import 3 as v", "import", ["v"]),
        ("minimize a +", "minimize", []),
    ],
)
def test_what_a_broken_statement_declares(text, keyword, names):
    (broken,) = parsed(text).statements
    assert (broken.keyword, [name.text for name in broken.names]) == (keyword, names)


def test_errors_past_the_limit_are_not_worded():
    file = parsed("hub h {\n" + "a b { c }\n" * 1000 + "}\nparam last = 1")
    assert len(file.diagnostics) == limits.ERRORS + 1
    assert file.statements[-1].name.text == "last"
