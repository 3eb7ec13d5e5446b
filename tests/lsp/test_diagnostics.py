import sys

import pytest
from click.testing import CliRunner

from ehdsl.cli.main import cli
from ehdsl.diagnostics import ModelError
from tests.lsp.support import LIBRARY, MODEL, TABLE, position


def place(text, word):
    start = text.index(word)
    return {"start": position(text, start), "end": position(text, start + len(word))}


def test_an_error_comes_and_goes_as_you_type(editor):
    assert editor.errors(editor.write(MODEL)) == []
    text = MODEL.replace("price * flow", "prise * flow")
    (error,) = editor.errors(editor.write(text))
    assert (error["code"], error["range"]) == ("E0201", place(text, "prise"))
    assert "did you mean `price`?" in error["message"]
    assert editor.errors(editor.write(MODEL)) == []


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_columns_count_utf16_units(editor, line_end):
    (error,) = editor.errors(editor.write(f'# \u2028{line_end}param a = "😀ä"; param b = nope{line_end}'))
    assert error["range"] == {"start": {"line": 1, "character": 27}, "end": {"line": 1, "character": 31}}


def test_a_related_place_is_linked(editor):
    (error,) = editor.errors(editor.write("param a = 1\nparam a = 2\n"))
    (related,) = error["relatedInformation"]
    first = {"start": {"line": 0, "character": 6}, "end": {"line": 0, "character": 7}}
    assert related["location"] == {"uri": editor.uri("model.hub"), "range": first}


def test_an_importer_follows_the_unsaved_text_of_its_library(editor):
    version = editor.write(MODEL)
    assert editor.errors(version) == []
    faulty = LIBRARY.replace("10 yr", "decade")
    editor.write(faulty, "plants.hub")
    (error,) = editor.errors(version)
    assert "plants.hub:9" in error["message"]
    assert error["range"] == place(MODEL, "stove")
    true_place = {"uri": editor.uri("plants.hub"), "range": place(faulty, "decade")}
    assert error["relatedInformation"][0]["location"] == true_place
    editor.close("plants.hub")
    assert editor.errors(version) == []


def test_a_table_that_appears_on_disk_is_noticed(editor):
    version = editor.write(MODEL.replace("site.csv", "later.csv"))
    assert [error["code"] for error in editor.errors(version)] == ["E0501"]
    (editor.folder / "later.csv").write_text(TABLE)
    editor.notify("workspace/didChangeWatchedFiles", changes=[{"uri": editor.uri("later.csv"), "type": 1}])
    assert editor.errors(version) == []


def test_an_untitled_document_finds_the_files_of_the_workspace(editor):
    assert editor.errors(editor.write(MODEL, "untitled:Untitled-1")) == []
    found = editor.ask("definition", MODEL.replace("price * flow", "pr|ice * flow"), "untitled:Untitled-1")
    assert found == {"uri": "untitled:Untitled-1", "range": place(MODEL, "price")}


@pytest.mark.parametrize(
    ("addition", "words"),
    [
        ("source a: elec { size = 0 ..; min_load = 50% }\nsink b: elec\n", "upper"),
        ("scenario odd { stove.size = 5 kg }\n", "in the scenario `odd`"),
    ],
    ids=["lowering", "scenario"],
)
def test_saving_checks_further(editor, addition, words):
    version = editor.write(MODEL + addition)
    assert editor.errors(version) == []
    editor.notify("textDocument/didSave", textDocument={"uri": editor.uri("model.hub")})
    assert words in editor.errors(version)[0]["message"]


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pygls", None)
    error = CliRunner().invoke(cli, ["lsp"]).exception
    assert isinstance(error, ModelError) and "pip install '.[lsp]'" in str(error)
