"""The table of built-in functions."""

from ehdsl.check.expressions.functions.calls import BUILTINS
from ehdsl.check.vocabulary import FUNCTIONS


def test_every_function_has_both_an_implementation_and_a_line_of_help():
    assert BUILTINS.keys() == FUNCTIONS.keys()
