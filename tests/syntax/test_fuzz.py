"""Seeded random models, valid and damaged."""

import random

import pytest

from ehdsl.diagnostics import Source
from ehdsl.syntax import KEYWORDS, tokens, tree
from ehdsl.syntax.format import format_source, same_model
from tests.syntax.support import SAMPLE, parsed

PIECES = [
    *sorted(KEYWORDS),
    *"()[]{}\"',;:.=+-*/^<%#\n\t€\u2212\u2028\0",
    "..",
    "->",
    "0,5",
    "1e999",
    " # c\n",
    "//",
]
ATOMS = ["a", "a_rather_long_name.of_a_column", "1_200 EUR/kW", "35%", "0", 'site["a b"] kW', "time.step"]
# A `~` stands for an expression, and a `|` for a place where the line may end.
SHAPES = ["~ +|~", "~ *|~", "~ ^|-~", "(|~|)", "f(|~|, ~: ~,|~,|)", "[|~,|~,|~|] kW", "[|]", "(~ as|b)"]
SHAPES += ["(not|~ <|~ and|~)", "(if ~|then|~|else|~)"]
STATEMENTS = [
    "x =|~",
    "x = ~ ..",
    "constraint c:|~ <= ~|where ~",
    "minimize ~ then|maximize ~",
    "carrier a,|b",
]
HEADS = ["time|", "converter c: a at ~ ->|b at|~,|c|", "type T =|hub|", "data d = ~|"]
GAPS = [" "] * 20 + ["\n   ", "\n\n   ", " # beside\n   ", "\n# above\n\n   "]
ENDS = ["\n", "\n", ";", "\n\n\n", " # beside\n", "; # beside\n# above\n", "\n\n# apart\n\n"]


def filled(rng, shape, depth):
    def piece(character):
        if character == "~":
            return filled(rng, rng.choice(SHAPES), depth - 1) if depth > 0 else rng.choice(ATOMS)
        return rng.choice(GAPS) if character == "|" else character

    return "".join(map(piece, shape))


def block(rng, depth):
    text = rng.choice(["", *ENDS])
    for _ in range(rng.randrange(4)):
        has_body = depth and rng.random() < 0.4
        text += filled(rng, rng.choice(HEADS if has_body else STATEMENTS), rng.randrange(4))
        text += ("{" + block(rng, depth - 1) + "}" if has_body else "") + rng.choice(ENDS)
    return text


def mutated(rng):
    pieces = [token.span.text + " " * rng.randrange(1, 3) for token in tokens(Source("", SAMPLE))]
    for _ in range(rng.choice([1, 1, 1, 2, 30])):
        at = rng.randrange(len(pieces))
        pieces[at : at + rng.randrange(3)] = rng.choices(rng.choice([PIECES, pieces]), k=rng.randrange(3))
    return "".join(pieces)


def assert_formats(file):
    once = parsed(format_source(file.source))
    assert same_model(file, once)
    assert format_source(once.source) == once.source.text
    assert "\n\n\n" not in once.source.text


@pytest.mark.parametrize("seed", range(4))
def test_formatting_is_stable_and_keeps_the_tree_and_comments(seed):
    rng = random.Random(seed)
    for _ in range(60):
        assert_formats(parsed(block(rng, 3)))


@pytest.mark.parametrize("seed", range(4))
def test_a_damaged_model_gives_diagnostics_or_formats(seed):
    rng = random.Random(seed)
    for _ in range(100):
        file = parsed(mutated(rng))
        for diagnostic in file.diagnostics:
            assert 0 <= diagnostic.span.start <= diagnostic.span.end <= len(file.source.text)
            assert not any(kind in diagnostic.render() for kind in ("NAME", "NUMBER", "END", "STRAY", "DEEP"))
        if not file.diagnostics:
            assert not any(isinstance(statement, tree.ErrorNode) for statement in file.statements)
            assert_formats(file)
