"""What holds for every hub, tried on seeded random ones."""

import random

import pytest

from ehdsl.emit import Names
from ehdsl.lower import lower
from tests.maths.random_hubs import Case
from tests.maths.support import file_optimum
from tests.support import load


def optimum(text):
    return file_optimum(load(text).problem)


def same(value):
    return None if value is None else pytest.approx(value, rel=1e-6, abs=1e-5)


@pytest.mark.parametrize("seed", range(60))
def test_agrees_with_brute_force_with_derived_and_with_loose_bounds(seed):
    case = Case(seed)
    model, expected = load(case.text), same(case.optimum())
    loose = lower(model.hub, loose=True)
    assert file_optimum(model.problem, ("lp", "mps")[seed // 6 % 2]) == expected
    assert file_optimum(loose) == expected
    assert Names(loose).all_columns() == Names(model.problem).all_columns()
    assert Names(loose).all_rows() == Names(model.problem).all_rows()


@pytest.mark.parametrize("seed", range(100, 112))
def test_other_units_give_the_same_optimum(seed):
    text = Case(seed).text
    expected = optimum(text)
    for unit in ("MWh", "GJ", "Wh"):
        assert optimum(text.replace("gas, heat", f"gas, heat in {unit}")) == same(expected)
    for unit, euros, restated in (("kEUR", 1e3, text), ("Mt", 1e9, text.replace("EUR", "kg"))):
        found = optimum(restated.replace("in EUR", f"in {unit}").replace("in kg", f"in {unit}"))
        assert (found and found * euros) == same(expected)


@pytest.mark.parametrize("seed", range(200, 212))
def test_the_order_of_statements_does_not_matter(seed):
    text = Case(seed).text
    lines = text.splitlines()
    random.Random(seed).shuffle(lines)
    assert optimum("\n".join(lines)) == same(optimum(text))
