import pytest
from click.testing import CliRunner

from ehdsl.cli.main import cli
from ehdsl.diagnostics import ModelError, Source
from ehdsl.syntax.format import format_source, same_model
from tests.syntax.support import SAMPLE, SHARED, parsed, shared_models

A, B, C = "a" * 40, "b" * 40, "c" * 40


def formatted(text):
    return format_source(Source("model.hub", text))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("", ""),
        ("\n\n\ta=1;b=2\n\n\n\nc=3", "a = 1\nb = 2\n\nc = 3\n"),
        ("x=-  1_0.50E+3kW^2*( a . b-5 %)^-f ( 1 :2 , )", "x = -1_0.50E+3 kW^2 * (a.b - 5%) ^ -f(1: 2)\n"),
        ("x = \u22125 + “a”", 'x = -5 + "a"\n'),
        ("sink d:heat\n{\n\nsize=0..\n}", "sink d: heat { size = 0 .. }\n"),
        ("sink d:heat{a=1;b=2}", "sink d: heat { a = 1; b = 2 }\n"),
        ("sink d:heat{a=1 #c\n}", "sink d: heat {\n  a = 1  #c\n}\n"),
        ("sink d:heat{ #c\n\n#d\n\n}", "sink d: heat {  #c\n  #d\n}\n"),
        ("time{\nsteps=4\nstep=1h\n}", "time { steps = 4; step = 1 h }\n"),
        ("a=1#x\nlong=2 #y\nb=3\nc=4#z", "a = 1     #x\nlong = 2  #y\nb = 3\nc = 4  #z\n"),
        (f"x = {A} + {B} + 2 * {C}", f"x = {A} + {B} +\n  2 * {C}\n"),
        (f"x = 2 * [{A}, {B}, {C}] kW", f"x = 2 * [\n  {A}, {B},\n  {C},\n] kW\n"),
        (
            f"x = if a then {A} else if b then {B} else 0",
            f"x = if a then {A}\n  else if b then {B}\n  else 0\n",
        ),
        (f"constraint c: {A} <= {B} where hour < 6", f"constraint c: {A} <= {B}\n  where hour < 6\n"),
        (f"mode m: {A} -> {B}, {C} {{ x = 1 }}", f"mode m: {A} ->\n    {B}, {C} {{\n  x = 1\n}}\n"),
        (SAMPLE, SAMPLE),
    ],
)
def test_layout(text, expected):
    assert formatted(text) == expected
    assert formatted(expected) == expected


@pytest.mark.parametrize("text", ["x = (", "x = [0,35, 0,4]"])
def test_errors_and_doubtful_commas_are_refused(text):
    with pytest.raises(ModelError):
        formatted(text)


@pytest.mark.parametrize("other", ["x = a - b # c", "x = a + b", "x = (a + b) # c", "x = a + b # c\n)"])
def test_the_guard_sees_a_change(other):
    assert not same_model(parsed("x = a + b # c"), parsed(other))


@pytest.mark.parametrize(
    "text",
    [
        "x = a" + " + a" * 3000,
        "x = " + "(" * 99 + "a" + " * b + c < d and e or f)" * 99,
        "hub h {" * 99 + "}" * 99,
    ],
    ids=["long", "brackets", "braces"],
)
def test_the_largest_statements(text):
    assert same_model(parsed(text), parsed(formatted(text)))


@pytest.mark.skipif(not SHARED.is_dir(), reason="the reference models in ../shared are absent")
def test_the_reference_models_are_stable():
    once = [formatted(model) for model in shared_models()]
    assert [formatted(model) for model in once] == once


def run(*arguments, **options):
    return CliRunner().invoke(cli, ["fmt", *map(str, arguments)], **options)


def test_a_folder_is_checked_and_formatted(tmp_path):
    model, others = tmp_path / "lib" / "a.hub", [tmp_path / "a.txt", tmp_path / ".hidden" / "a.hub"]
    for path in (model, *others):
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(b"a=1")
    result = run("--check", tmp_path)
    assert (result.exit_code, result.stdout, model.read_bytes()) == (1, f"would format {model}\n", b"a=1")
    assert (run(tmp_path).exit_code, model.read_bytes()) == (0, b"a = 1\n")
    assert run("--check", tmp_path).exit_code == 0
    assert [path.read_bytes() for path in others] == [b"a=1", b"a=1"]


def test_a_faulty_file_is_left_alone_and_the_next_is_formatted(tmp_path):
    (tmp_path / "a.hub").write_bytes(b"a=(1")
    (tmp_path / "b.hub").write_bytes("ä=1\r\n".encode("utf-16"))
    result = run(tmp_path / "missing.hub", tmp_path)
    assert result.exit_code == 1
    assert "E0101" in result.stderr and "E0104" in result.stderr
    assert (tmp_path / "a.hub").read_bytes() == b"a=(1"
    assert (tmp_path / "b.hub").read_bytes() == "ä = 1\r\n".encode()


def test_standard_input():
    assert run("-", input="a=1").stdout == "a = 1\n"
    assert run("--check", "-", input="a=1").exit_code == 1
    assert run("-", input="a=").stdout == ""
