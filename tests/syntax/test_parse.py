import pytest

from ehdsl import limits
from ehdsl.diagnostics import Source
from ehdsl.syntax import KEYWORDS, tokens, tree
from tests.syntax.support import SAMPLE, SHARED, parsed, shared_models, sketch, statements, value


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a - b - c", "(- (- a b) c)"),
        ("a + 2 * chp.elec as heat", "(+ a (As (* 2 (Member chp elec)) heat))"),
        ("-a ^ b ^ -1", "(- (^ a (^ b (- 1))))"),
        ("-5 degC", "(- (WithUnit 5 degC))"),
        ("a or b and not c < d + 1", "(or a (and b (not (< c (+ d 1)))))"),
        ("2 * if a then b else c + d", "(* 2 (If a b (+ c d)))"),
        ("if a then b else if c then d else e", "(If a b (If c d e))"),
        ("if a then (0 .. 1) else (0 ..)", "(If a (Group (Range 0 1)) (Group (Range 0)))"),
        ("0..2", "(Range 0 2)"),
        ("a / 1000 W/m2", "(/ a (WithUnit 1000 W/m2))"),
        ("0.2 EUR/kWh*flow", "(* (WithUnit 0.2 EUR/kWh) flow)"),
        ("500 kW/2", "(/ (WithUnit 500 kW) 2)"),
        ("500 kW / h", "(/ (WithUnit 500 kW) h)"),
        ("500 kW/site.cop", "(/ (WithUnit 500 kW) (Member site cop))"),
        ("5 kW/min(a, b)", "(/ (WithUnit 5 kW) (Call min a.b))"),
        ("5 kW/(a+b)", "(/ (WithUnit 5 kW) (Group (+ a b)))"),
        ("[30,0,90,] kW", "(WithUnit (SeriesLiteral [30 0 90]) kW)"),
        ('site["A #1"] kW', '(WithUnit (Subscript site "A #1") kW)'),
        ("site.in kW", "(WithUnit (Member site in) kW)"),
        ("(a) %", "(WithUnit (Group a) %)"),
        ("time.step", "(Member time step)"),
        ("curve(20%: 1,)", "(Call curve [(CurvePoint (WithUnit 20 %) 1)])"),
    ],
)
def test_expressions(text, expected):
    assert sketch(value(text)) == expected


@pytest.mark.parametrize("gap", ["", " ", "\u00a0"])
@pytest.mark.parametrize(
    "unit",
    [
        "EUR/kW/yr",
        "%/h",
        "W/m^2",
        "m²",
        "€/kWh",
        "k€",
        "°C",
        "W/(m2*K)",
        "kWh/Sm3",
        "month",
        "min",
        "EUR",
        "m^-1",
    ],
)
def test_units(gap, unit):
    quantity = value(f"2e3{gap}{unit}")
    assert (quantity.value.value, quantity.unit.text) == (2000, unit)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("import a.b as c", "(Import a.b c)"),
        ("carrier a, b in t", "(Carriers a.b t)"),
        ("metric m in 1/h", "(MetricDeclaration m 1/h)"),
        ("var x = 0 .. per step", "(VariableDeclaration x (Range 0) step False)"),
        ("var x in kW = -5 .. 5 per day integer", "(VariableDeclaration x kW (Range (- 5) 5) day True)"),
        ("var x integer per day", "(VariableDeclaration x day True)"),
        ("constraint c: a <= 1 where b", "(ConstraintDeclaration c (<= a 1) b)"),
        (
            "minimize a then maximize b then c",
            "(ObjectiveDeclaration "
            "[(ObjectiveStage False a) (ObjectiveStage True b) (ObjectiveStage True c)])",
        ),
        ("time.steps = 4", "(Assignment time.steps 4)"),
        ("cost -= a", "(ChargeDeclaration cost -1 a)"),
        ("demand d: T = a { b = 1 }", "(ComponentDeclaration d (demand T a [(Assignment b 1)]))"),
        ("converter n.c: vendor.Boiler", "(ComponentDeclaration n.c (converter vendor.Boiler))"),
        (
            "converter c { mode m { } }",
            "(ComponentDeclaration c (converter [(ComponentDeclaration m (mode))]))",
        ),
        ("mode m: a, b at 2 -> c", "(ComponentDeclaration m (mode [(Port a) (Port b 2)] [(Port c)]))"),
        ("link l: heat from a to b", "(ComponentDeclaration l (link heat [a b]))"),
        ("hub h: T { }", "(ComponentDeclaration h (hub T))"),
        ("type T = source elec { }", "(Type T (source elec))"),
        ("type T = converter { }", "(Type T (converter))"),
        ("type T = hub { }", "(Type T (hub))"),
        ("type T = lib.U { }", "(Type T (lib.U))"),
        ("scenario c: a, b { }", "(Scenario c a.b)"),
    ],
)
def test_statements(text, expected):
    (statement,) = statements(f"  {text}  # note")
    assert (sketch(statement), statement.span.text) == (expected, text)


@pytest.mark.parametrize(
    "text",
    [
        "x = a +|b *|c",
        "x =|[|1,|2|]",
        "x = if|a and|b|then|c|else|d",
        "x = a *|time.step",
        "carrier a,|b",
        "converter c: a ->|b at|2|{ x = 1 }",
        "constraint c:|a as|b <=|1|where|d",
        "minimize a then|maximize b",
        "type T =|source elec",
    ],
)
def test_a_statement_goes_on(text):
    assert sketch(statements(text.replace("|", " # c\n\n"))) == sketch(statements(text.replace("|", " ")))


def test_a_range_and_a_unit_stop_at_the_line_end():
    found = statements("a = 0 ..\nb = 5\nh = 1")
    assert sketch(found) == "[(Assignment a (Range 0)) (Assignment b 5) (Assignment h 1)]"


def test_text_from_a_word_processor():
    assert sketch(value("\u22125\t\u2013\u00a02")) == "(- (- 5) 2)"
    assert value("1_200e\u22122").value == 12
    assert value("“C:\\new\\”").value == "C:\\new\\"
    assert value("wa\u0308rme").text == "wärme"


@pytest.mark.parametrize("word", sorted(KEYWORDS))
def test_any_word_may_follow_a_dot(word):
    assert value(f"a.{word}").name.text == word


def test_tokens_cover_all_but_spaces():
    found = tokens(Source("model.hub", SAMPLE))
    assert "".join(token.span.text for token in found).replace(" ", "") == SAMPLE.replace(" ", "")


@pytest.mark.skipif(not SHARED.is_dir(), reason="the reference models in ../shared are absent")
def test_the_reference_models_parse():
    models = shared_models()
    assert len(models) > 10
    assert all(statements(model) for model in models)


def test_long_is_not_deep():
    assert len(value("[" + "1, " * 20_000 + "]").items) == 20_000
    assert value("a" + " + a" * 5_000).operator == "+"
    assert isinstance(value("if a then 1 else " * 1000 + "2"), tree.If)
    assert isinstance(value("(" * limits.NESTING + "1 kW" + ")" * limits.NESTING), tree.Group)
    assert statements("hub h {" * limits.NESTING + "}" * limits.NESTING)


@pytest.mark.parametrize("count", [1001, 5000])
@pytest.mark.parametrize(
    ("start", "before", "after"),
    [
        ("x = ", "(", ")"),
        ("x = ", "[", ""),
        ("x = ", "f(", ")"),
        ("x = ", "-", ""),
        ("x = ", "not ", ""),
        ("x = ", "2 ^ ", ""),
        ("x = ", "a.", ""),
        ("x = ", "", " as b"),
        ("x = ", "if a then ", " else 1"),
        ("x = ", "if a then 1 else ", ""),
        ("import ", "a.", ""),
        ("", "hub h {\n", "}"),
    ],
)
def test_too_deep(start, before, after, count):
    file = parsed(f"{start}{before * count}a{after * count}\nparam last = 1")
    assert [diagnostic.code for diagnostic in file.diagnostics] == ["E0109"]
    assert file.statements[-1].name.text == "last"
