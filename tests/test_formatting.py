"""Layout carries no meaning: neither disturbing it nor formatting changes the export."""

import random
import shutil

import pytest

import ehdsl
from ehdsl.diagnostics import Source
from ehdsl.syntax import parse, tokens, tree
from ehdsl.syntax.format import format_source
from tests.support import ROOT, STUDIES, run

MODELS = [
    path
    for path in sorted(path for model in STUDIES for path in model.parent.glob("*.hub"))
    if any(
        isinstance(found, tree.ObjectiveDeclaration)
        for found in parse(Source("", path.read_text("utf-8"))).statements
    )
]
SPACED = {"=", "+=", "-=", "+", "*", "->", ",", ":", "{", "}", ";", "<=", ">=", "NEWLINE"}
GOES_ON = {"=", "+=", "+", "*", ",", "->", "(", "[", "{"}


def disturbed(text, chance):
    """Change spaces and line ends, and add comments, wherever the language allows it."""
    pieces, end, last = [], 0, "NEWLINE"
    for token in tokens(Source("", text)):
        gap = text[end : token.span.start]
        if gap or last in SPACED or token.kind in SPACED:
            gap = chance.choice([" ", "  ", "\t", *[""] * (last in SPACED or token.kind in SPACED)])
        gap += " " * (last == ",")  # `1,200` would be a doubtful comma
        if last in GOES_ON | {"NEWLINE"} and chance.random() < 0.2:
            gap += chance.choice(["\n", "\n\n\n", "# note\n"]) + " " * chance.randrange(8)
        pieces += [gap, token.span.text]
        end, last = token.span.end, token.kind
    return "".join(pieces)


def comments(text):
    return [token.text.rstrip() for token in tokens(Source("", text)) if token.kind == "COMMENT"]


@pytest.mark.parametrize("model", MODELS, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_formatting_never_changes_the_export(model, tmp_path):
    copy = shutil.copytree(ROOT / "examples", tmp_path / "examples") / model.relative_to(ROOT / "examples")

    def export():
        ehdsl.load(copy).write(tmp_path / "model.lp")
        return (tmp_path / "model.lp").read_bytes()

    original, chance = export(), random.Random(model.parent.name)
    texts = {path: path.read_text("utf-8") for path in sorted(copy.parent.glob("*.hub"))}
    for path, text in texts.items():
        texts[path] = disturbed(text, chance)
        assert texts[path] != text
        path.write_text(texts[path], "utf-8")
    assert export() == original
    for path, text in texts.items():
        tidy = format_source(Source(path.name, text))
        assert comments(tidy) == comments(text)
        assert format_source(Source(path.name, tidy)) == tidy
        path.write_text(tidy, "utf-8")
    assert export() == original


def test_the_library_and_the_examples_are_formatted():
    result = run("fmt", "--check", "stdlib", "examples", cwd=ROOT)
    assert (result.returncode, result.stdout, result.stderr) == (0, "", "")
