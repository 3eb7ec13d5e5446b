import pytest

from tests.lsp.support import MODEL


@pytest.mark.parametrize(
    ("part", "offered"),
    [
        ("sol|", {"solver"}),
        ("solver { | }", {"name", "gap", "time_limit", "threads"}),
        ("scenario s { solver { | } }", {"gap"}),
        ("scenario s { solver.| }", {"gap", "threads"}),
    ],
)
def test_completion(editor, part, offered):
    found = editor.ask("completion", MODEL + part)
    assert offered <= {item["label"] for item in (found["items"] if isinstance(found, dict) else found)}


@pytest.mark.parametrize(
    ("part", "fact"),
    [
        ("sol|ver { gap = 1%; time_limit = 1 min }", "HiGHS, to a gap of 1% or 60 s"),
        ("solver { g|ap = 1% }", "counts as solved"),
        ("scenario s { solver.thr|eads = 2 }", "most cores"),
    ],
)
def test_hover(editor, part, fact):
    assert fact in editor.ask("hover", MODEL + part)["contents"]["value"]
