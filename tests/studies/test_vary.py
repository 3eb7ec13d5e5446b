import pytest

from ehdsl.studies.vary import VaryError, read_vary
from ehdsl.units import UnitTable


def choices(values):
    return read_vary(f"x={values}", UnitTable().parse).choices


@pytest.mark.parametrize(
    ("values", "texts"),
    [
        ("1 kW, 2 MW,3 W", ["1 kW", "2 MW", "3 W"]),
        ("[1, 2] kW,max(1, 2)", ["[1, 2] kW", "max(1, 2)"]),
        ('"a,b.csv","c:d.csv"', ['"a,b.csv"', '"c:d.csv"']),
        ("0..1 MW,none,true", ["0..1 MW", "none", "true"]),
        ("500 kW..2 MW:4", ["500 kW", "1000 kW", "1500 kW", "2000 kW"]),
        ("0..1 MW:3", ["0 MW", "0.5 MW", "1 MW"]),
        ("-5 degC..288.15 K:3", ["-5 degC", "5 degC", "15 degC"]),
        ("30%..10%:3", ["30%", "20%", "10%"]),
        ("1..3:3,1_000", ["1", "2", "3", "1_000"]),
        ("-0.1..0.2:4", ["-0.1", "0", "0.1", "0.2"]),
    ],
)
def test_values_are_listed_and_spaced(values, texts):
    assert [choice.text for choice in choices(values)] == texts


def test_numbers_share_the_first_unit():
    found = [(choice.value, choice.unit) for choice in choices("0,500 kW,2 MW,2 * y")]
    assert found == [(0, "kW"), (500, "kW"), (2000, "kW"), (None, "")]


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ("1,,2", "empty value"),
        ("1,000 kW", "thousand"),
        ("100..500 kW:3", "both ends"),
        ("1 kW..2 kg:3", "cannot be given in kW"),
        ("0..20 degC:3", "cannot be given in degC"),
        ("1 kw..2 MW:3", "did you mean `kW`"),
        ("1..2:1", "count"),
        ("1..2:2.5", "count"),
        ("a..b:3", "plain quantities"),
        ("1; y = 2", "only values"),
    ],
)
def test_faulty_values_say_why(values, words):
    with pytest.raises(VaryError, match=words):
        choices(values)
