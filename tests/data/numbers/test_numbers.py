import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ehdsl.data.numbers.plain import read_plain
from tests.data.tables import fault, notes, stamped, times, values


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(st.lists(st.from_regex(r"-?[0-9]{1,12}(\.[0-9]{0,12})?", fullmatch=True), min_size=1))
def test_plain_numbers_are_rounded_as_python_does(texts):
    assert read_plain(np.array([text.encode() for text in texts])).values.tolist() == list(map(float, texts))


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("n,x\n1,1.234\n", {}, [1.234]),
        ("n;x\n1;1.234\n2;0.125\n", {}, [1.234, 0.125]),
        ("n;x\n1;1.234\n2;7,5\n", {}, [1234, 7.5]),
        ("n;x\n1,5;1.234\n", {}, [1234]),
        ("n;x\n1;1.234\n", {"decimal": ","}, [1234]),
        ("n;x\n1;1,234\n", {"decimal": ","}, [1.234]),
        ("n;x\n1;1,234\n2;1,234,567\n", {}, [1234, 1234567]),
        ("n;x\n1;12,34,567.5\n", {}, [1234567.5]),
        ("n;x\n1;(5)\n2;5-\n3;€ 2,5\n", {}, [-5, -5, 2.5]),
        ("n,x\n1,-999\n2,x\n3,4\n", {"missing_marks": ("-999", "x"), "missing": "zero"}, [0, 0, 4]),
    ],
)
def test_notations(read, text, options, expected):
    assert values(read(text, **options)) == expected


@pytest.mark.parametrize(
    "text",
    [
        "n;x\n1;1.234\n",
        "n\tx\n1\t1,234\n",
        'n,x\n1,"1,234"\n',
        "x\n987\n1.234\n",
        "n;x\n1;1.5\n2;2,5\n",
        "n,x\n1,987\n2,1.230\n",
        "month;x\n01.2023;1.200\n",
    ],
)
def test_two_readings_are_never_guessed(read, text):
    assert "`decimal = " in fault("E0509", values, read(text))


@pytest.mark.parametrize("cell", ["inf", "1e999", "1_000", "1.2.3", "5 MW", "--5", "1 2", "0x10", "9" * 200])
def test_what_is_no_number_is_never_filled(read, cell):
    assert "line 3, column `x`" in fault("E0507", values, read(f"n,x\n1,1\n2,{cell}\n3,1\n", missing="zero"))


def test_a_unit_in_the_cells_is_the_columns(read):
    table = read("n,x\n1,35%\n2,7.5 %\n")
    assert (table.column("x").unit, values(table)) == ("%", [35, 7.5])
    assert values(read("n,x\n1,0\n2,35%\n")) == [0, 35]
    assert fault("E0507", values, read("n,x\n1,35%\n2,0.5\n"))


@pytest.mark.parametrize(("how", "middle"), [("zero", 0), ("previous", 10), ("interpolate", 20)])
def test_an_empty_cell(read, how, middle):
    text = "n,x\n1,10\n2,\n3,30\n"
    assert "t.csv, line 3, column `x`: the cell is empty" in fault("E0508", values, read(text))
    assert (values(read(text, missing=how)), notes(read(text, missing=how))) == ([10, middle, 30], ["W0501"])


def test_interpolation_needs_both_neighbours(read):
    assert "none comes after" in fault("E0508", values, read("n,x\n1,10\n2,\n", missing="interpolate"))


def test_doubtful_numbers_give_a_warning(read):
    assert notes(read("x\n1\n-9999\n")) == ["W0506"]
    assert notes(read(stamped(times("2023-01-01", 24), header="time,x [kWh]"))) == ["W0509"]
